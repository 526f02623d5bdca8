"""How much faster a seasonal disease spreads among those whom a measure has spared.

A wave of influenza or RSV turns long before most people have had it, since only some can catch the
season's strain, and the most exposed catch it first. The engine sees few of the susceptible used
up, and so puts the turn down to contacts, which a scenario would keep. Whoever was spared would
then never be infected. So R is taken to fall log-linearly with the share of a usual season's
infections that have happened, as it has in past seasons.
"""

import math
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo.regions import Region
from lagebild.forecast.model import FittedModel

# The fall of log R over a whole season in Germany: the median of the seasons in the RKI's weekly
# counts (benchmarks/reality/measures.py). All of it is put down to immunity, none to the weather.
FALL = MappingProxyType({"influenza": 0.35, "rsv": 0.73})
_YEARS = 3  # whose largest counts as a usual season
_FEWEST_CASES = 30  # in it
_ATTACK_RATE = 0.12  # assumed share infected in a season, where the counts do not tell


def season_cases(model: FittedModel, places: Sequence[Region]) -> Float[Floats, " place"]:
    """Return the reported cases of a usual season in some `places`, or 0 if `model` knows none."""
    counts = model.data.snapshot("cases", model.as_of).values[-365 * _YEARS :]
    counts = counts[::-1, [place.index for place in places]]
    years = [np.nansum(counts[day : day + 365], axis=0) for day in range(0, 365 * _YEARS, 365)]
    largest, reaches_back = np.max(years, axis=0), ~np.isnan(counts[300:]).all(axis=0)
    return np.asarray(largest * (reaches_back & (largest >= _FEWEST_CASES)))


class SeasonalRebound:
    """Keeps count of those whom a scenario has spared, week by week.

    Args:
        profile: Its disease is one of `FALL`.
        season: A usual season's infections per inhabitant, or 0 where that is not known.
        susceptible: The share whom the engine takes to be susceptible. It depletes these itself.
    """

    def __init__(
        self,
        profile: Profile,
        season: Float[Floats, "place path"],
        susceptible: Float[Floats, "place path"],
    ) -> None:
        self._fall, self._kept = FALL[profile.disease], math.exp(-7 / profile.immunity_days)
        self._season, self._susceptible = np.where(season > 0, season, _ATTACK_RATE), susceptible
        self._spared = self._infected = np.zeros_like(season)

    def after(
        self, infections: Float[Floats, "place path"], usual: Float[Floats, "place path"] | float
    ) -> Float[Floats, "place 1 path"]:
        """Return the factor on transmission after a week with `infections` instead of `usual` ones.

        Both are per inhabitant. A wave that outgrows the usual season counts as a season itself.
        """
        self._spared = self._kept * self._spared + usual - infections
        self._infected = self._kept * self._infected + usual
        slope = self._fall / np.maximum(self._season, self._infected) - 1 / self._susceptible
        return np.asarray(np.exp(slope.clip(0) * self._spared)[:, None])
