"""Eleven years of weekly counts of the fictional country's other diseases.

Each is a constant rate plus one bell-shaped wave a year, whose size and timing vary by year and by
district. Counts are negative binomial. In the last weeks an early influenza wave is under way, and
one district has an outbreak of salmonellosis.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.core.data.calendar import DAY, WEEK
from lagebild.sources.demo.country import Country
from lagebild.sources.demo.epidemic import DAYS, FIRST_DAY

WEEKS = 574
FIRST_SUNDAY = FIRST_DAY + (DAYS - 1) * DAY - (WEEKS - 1) * WEEK
OUTBREAK = ("salmonella", "XB03", (4, 11))  # its cases in the last weeks
_YEAR = 365.2425 / 7


@dataclass(frozen=True)
class _Wave:
    """Weekly cases per 100,000 all year and at the peak; its calendar week and sd in weeks."""

    base: float
    height: float = 0.0
    peak: float = 0.0
    width: float = 1.0
    last_peak: float | None = None  # in the last year, if it is not drawn


_DISEASES = {
    "influenza": _Wave(0.1, 40, 6, 3.8, last_peak=52),
    "rsv": _Wave(0.05, 9, 3, 4.5),
    "norovirus": _Wave(0.6, 4, 5, 7),
    "campylobacter": _Wave(0.8, 0.9, 31, 8),
    "salmonella": _Wave(0.2, 0.2, 36, 7),
    "pertussis": _Wave(0.3),
    "tick-borne-encephalitis": _Wave(0.002, 0.08, 27, 6),
    "hepatitis-a": _Wave(0.02),
    "measles": _Wave(0.002),
}


def simulate(country: Country, rng: np.random.Generator) -> dict[str, Int[Ints, "week district"]]:
    """Return each disease's cases in a `country` from `FIRST_SUNDAY` on, drawing from `rng`."""
    people = country.people.sum(axis=1) / 100_000
    cases = {}
    for name, wave in _DISEASES.items():
        mean = _rates(wave, len(people), rng) * people * rng.lognormal(0, 0.15, len(people))
        cases[name] = rng.poisson(mean * rng.gamma(30, 1 / 30, mean.shape))
    name, district, added = OUTBREAK
    cases[name][-len(added) :, country.keys.index(district)] += added
    return cases


def _rates(wave: _Wave, districts: int, rng: np.random.Generator) -> Float[Floats, "week district"]:
    years = np.arange(WEEKS // 52 + 2)
    new_year = (date(FIRST_SUNDAY.year, 1, 1) - FIRST_SUNDAY).days / 7 + _YEAR * years
    peaks = new_year + wave.peak + rng.normal(0, 1.5, len(years))
    if wave.last_peak is not None:
        peaks[-1] = new_year[-2] + wave.last_peak
    heights = wave.height * rng.lognormal(0, 0.3, len(years))
    local = peaks[:, None] + rng.normal(0, 0.5, (len(years), districts))
    bells = np.exp(-0.5 * ((np.arange(WEEKS)[:, None, None] - local) / wave.width) ** 2)
    return np.asarray(wave.base + np.einsum("wyd,y->wd", bells, heights))
