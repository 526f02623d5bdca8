"""Admissions and beds for a respiratory disease where only a national rate of admissions is known.

The RKI's sentinel hospitals give the admissions with severe acute respiratory infection (SARI) by
pathogen. That series is forecast like any other. A region gets its share by inhabitants, times how
far its own wave is ahead. Its share of the cases would not do, as some regions test far more.
"""

import numpy as np

from lagebild.core.data.dataset import Dataset
from lagebild.core.data.forecast import TargetPaths
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import Message
from lagebild.forecast import caveats, randomness, sampling
from lagebild.forecast.config import Assumed, HospitalLoad
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.secondary import assumed

TARGETS = ("hospitalisations", "beds")
NOTES = {  # beyond those of `caveats`, or in their place
    "from_rates": Message(
        "Admissions follow from the RKI's national rates of severe respiratory infection (SARI). "
        "A region gets a share by its inhabitants and the stage of its wave.",
        "Die Aufnahmen folgen aus den bundesweiten Raten des RKI für schwere Atemwegsinfektionen "
        "(SARI). Eine Region erhält einen Anteil nach Einwohnern und Stand ihrer Welle.",
    ),
    "assumed": Message(
        "No beds are counted, so they rest on an assumed length of stay.",
        "Betten werden nicht gezählt; sie beruhen daher auf einer angenommenen Liegedauer.",
    ),
}


def from_rates(
    rates: Run, weeks: Weeks, region: Region, ahead: float, profile: Profile | None
) -> list[TargetPaths]:
    """Return paths of the `TARGETS`, or none if there are no current rates for the region.

    Args:
        rates: The run on the national admissions, which are stored as cases.
        weeks: Which weeks.
        region: A region of Germany.
        ahead: Its `relative_activity`, or 1 without notified cases.
        profile: Gives the mean length of stay.
    """
    model, stream = rates.model, rates.stream
    nation, own = (model.data.regions.by_key.get(key) for key in (germany.NATION, region.key))
    if nation is None or own is None:
        return []
    drawn = sampling.draw(rates, weeks, [nation], ["cases"])
    national = drawn.values.get(("cases", nation.key))
    share = model.population[own.index] / model.population[nation.index]
    if national is None or not share > 0:
        return []
    expected = national[0] * share
    if own != nation:
        error = HospitalLoad.regional_sd * stream.normal(1, "rate", region.key)
        expected = expected * np.exp(error) * ahead
    # Little's law, with last week's admissions: stays are short beside a wave.
    stay = assumed.stay("beds", profile) * np.exp(Assumed.stay_sd * stream.normal(1, "stay"))
    normal = stream.normal(weeks.count, "admitted", region.key)
    admitted, beds = (randomness.poisson(m, normal)[None] for m in (expected, expected * stay / 7))
    of_rates = caveats.flags(rates, drawn, "cases", nation)
    flags = ["from_rates", *(f for f in of_rates if f != "turn_of_year")]  # it is about reports
    return [
        TargetPaths(weeks.as_of, region.key, "hospitalisations", weeks.ends, admitted, flags),
        TargetPaths(weeks.as_of, region.key, "beds", weeks.ends, beds, [*flags, "assumed"]),
    ]


def relative_activity(cases: Dataset, region: Region, weeks: Weeks) -> float:
    """Return a region's recent share of the nation's cases, over its share in the last year."""
    known = cases.regions.by_key
    if "cases" not in cases.targets or not {region.key, germany.NATION} <= known.keys():
        return 1.0
    columns = [known[key].index for key in (region.key, germany.NATION)]
    counts = cases.weeks(weeks.as_of).values[-HospitalLoad.usual_weeks :, columns]
    counts = np.where(np.isnan(counts).any(axis=1, keepdims=True), 0, counts)
    (own, national), usual = counts[-HospitalLoad.recent_weeks :].sum(axis=0), counts.sum(axis=0)
    expected = national * usual[0] / max(usual[1], 1)
    return float((own + HospitalLoad.prior_cases) / (expected + HospitalLoad.prior_cases))
