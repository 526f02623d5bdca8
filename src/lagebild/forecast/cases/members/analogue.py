"""Cases move as they did in earlier years at the same stage of the wave, whenever that was.

This is the method of analogues (Viboud et al. 2003, doi:10.1093/aje/kwg239), with a prior that
keeps them near the same time of year.
"""

import numpy as np

from lagebild.core.data.arrays import Float, Floats, discounted, divide
from lagebild.core.runtime.cache import cached
from lagebild.forecast.cases.history import History
from lagebild.forecast.cases.members import season
from lagebild.forecast.config import HORIZONS, Analogue, SeasonMember


def predict(history: History, weeks: int) -> Float[Floats, " origin"]:
    """Return the log growth over the next `weeks` weeks at each origin of the `history`."""
    if not history.is_endemic:
        return np.full(len(history.level), np.nan)
    return season.follow(history, weeks, *_matching_years(history))


def prior_weight(history: History) -> Float[Floats, " origin"]:
    return season.weight_of_years(history)


@cached()
def _matching_years(history: History) -> tuple[Float[Floats, "week origin"], Floats]:
    """Return the usual level from two weeks before each origin on, and of how many years.

    It is a mean over all earlier years, each shifted by every number of weeks. One of these weighs
    the more the smaller its shift, and the better it has matched the last weeks' course.
    """
    days = np.arange(len(history.level)) * history.step
    years = np.arange(1, np.clip(days[-1] // season.YEAR + 1, 1, SeasonMember.max_years) + 1)
    shifts = np.arange(-Analogue.max_shift, Analogue.max_shift + 1)
    back = np.round((years[:, None] * season.YEAR + 7 * shifts) / history.step).astype(int).ravel()
    then = np.arange(len(days))[:, None] - back  # by origin and candidate
    week = history.rows(1)
    level = np.r_[history.level, np.nan]
    is_whole = ~np.isnan(level[(then - 2 * week).clip(-1)])

    gap = np.nan_to_num(history.level[:, None] - level[then.clip(-1)])
    memory = Analogue.memory ** (1 / week)
    rows = discounted(is_whole * 1.0, memory) + 1e-9
    size, square = (discounted(is_whole * values, memory) / rows for values in (gap, gap**2))
    mismatch = square - (1 - Analogue.size_share) * size**2 + Analogue.min_mismatch
    is_whole &= rows > Analogue.min_weeks * week
    prior = np.tile(1 / (1 + (shifts / Analogue.shift_scale) ** 2), len(years))
    weight = is_whole * prior * mismatch**-Analogue.match_power
    level = np.nan_to_num(level)
    sums = [(weight * level[(then + n * week).clip(-1)]).sum(1) for n in range(-2, HORIZONS + 1)]
    count = is_whole.reshape(len(days), len(years), -1)[..., Analogue.max_shift].sum(axis=1)
    return np.where(count, divide(np.array(sums), weight.sum(axis=1)), np.nan), count * 1.0
