"""Cases move as they did at this time in earlier years, and a departure from that fades."""

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide, lag
from lagebild.core.runtime.cache import cached
from lagebild.forecast.cases.history import History, damped_sum
from lagebild.forecast.config import HORIZONS, SeasonMember

YEAR = 365.25


def predict(history: History, weeks: int) -> Float[Floats, " origin"]:
    """Return the log growth over the next `weeks` weeks at each origin of the `history`."""
    return follow(history, weeks, *_earlier_years(history))


def follow(
    history: History, weeks: int, usual: Float[Floats, "week origin"], years: Floats
) -> Float[Floats, " origin"]:
    """Regress growth on the usual change, on growth beyond the usual, and on the level's distance.

    Args:
        history: The country's past.
        weeks: The horizon.
        usual: The usual log level, from two weeks before each origin to HORIZONS weeks after it.
        years: How many earlier years that rests on.
    """
    before_last, last, now, then = usual[0], usual[1], usual[2], usual[2 + weeks]
    shrinkage, scale = years / (years + 1), damped_sum(SeasonMember.sd_damping, weeks)
    growth = history.current_growth - shrinkage * (now - last)
    distance = (history.level - now).clip(-SeasonMember.max_distance, SeasonMember.max_distance)
    return history.regress(
        weeks,
        (shrinkage * (then - now), 1, SeasonMember.season_sd),
        (growth, damped_sum(SeasonMember.damping, weeks), SeasonMember.growth_sd * scale),
        (
            history.earlier_growth - shrinkage * (last - before_last),
            0,
            SeasonMember.earlier_sd * scale,
        ),
        (distance, -SeasonMember.reversion * weeks, SeasonMember.reversion * weeks),
    )


def prior_weight(history: History) -> Float[Floats, " origin"]:
    """The calendar is no guide to a wave that is far from the usual level for the time of year."""
    distance = np.nan_to_num(history.level - _earlier_years(history)[0][2]) * history.is_endemic
    return np.asarray(
        weight_of_years(history) / (1 + (distance / SeasonMember.unusual_distance) ** 4)
    )


def weight_of_years(history: History) -> Float[Floats, " origin"]:
    """One earlier year may be chance; with many, the season is the first thing to go by."""
    years = (np.arange(len(history.level)) * history.step / YEAR).astype(int)
    return np.asarray(
        SeasonMember.prior_weight * (years / (years + SeasonMember.weight_years)) ** 2
    )


@cached()
def _earlier_years(history: History) -> tuple[Float[Floats, "week origin"], Floats]:
    """Return the usual level from two weeks before each origin on, and of how many years."""
    days = np.arange(len(history.level)) * history.step
    years = np.arange(1, np.clip(days[-1] // YEAR, 1, SeasonMember.max_years) + 1)
    back = np.round(years[:, None] * YEAR - 7 * np.arange(-2, HORIZONS + 1))
    level = history.level
    if history.step == 1:
        level = np.mean([lag(level, 1), level, lag(level[::-1], 1)[::-1]], axis=0)
    past = np.interp(days - back[..., None], days, level, left=np.nan)  # year, week, origin
    whole = ~np.isnan(past).any(axis=1, keepdims=True)
    past = np.where(whole, past, np.nan)
    # A year that was unlike the others at this time counts less.
    deviation = np.nan_to_num(np.abs(past - _median(past)).mean(axis=1, keepdims=True))
    typical = (
        np.nan_to_num(_median(np.where(whole, deviation, np.nan))) + SeasonMember.min_deviation
    )
    weight = whole / (1 + (deviation / typical) ** 2)
    usual = divide((weight * np.nan_to_num(past)).sum(axis=0), weight.sum(axis=0))
    return usual, np.sum(whole, axis=(0, 1)) * 1.0


def _median(values: Floats) -> Floats:
    """Return the median of the known values along the first axis."""
    ordered, known = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0, keepdims=True)
    low, high = (np.take_along_axis(ordered, n.clip(0) // 2, axis=0) for n in (known - 1, known))
    return np.asarray((low + high)[0] / 2)
