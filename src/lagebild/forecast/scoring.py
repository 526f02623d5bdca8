"""Past forecasts beside what came, and their scores."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import compress

import numpy as np
import polars as pl

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Floats, rolling_sum
from lagebild.core.data.calendar import WEEK
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.forecast import QUANTILES, quantiles
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError
from lagebild.forecast import config, sampling
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run


def with_observed(table: pl.DataFrame, data: Dataset, as_of: date) -> pl.DataFrame:
    """Add `observed` to a table: the counts known on `as_of`, if complete and not negative."""
    observed = np.full(table.height, np.nan)
    index = {key: data.regions.by_key[key].index for key in table["location"].unique()}
    place = table["location"].replace_strict(index, return_dtype=pl.Int64).to_numpy()
    day = (table["target_end_date"] - data.first_day).dt.total_days().to_numpy()
    for target in set(table["target"].unique()) & set(data.targets):
        values = _weeks_ending(data, target, as_of)
        rows = (table["target"] == target).to_numpy() & (day < len(values))
        observed[rows] = values[day[rows], place[rows]]
    return table.with_columns(
        observed=pl.Series(np.where(observed >= 0, observed, np.nan)).fill_nan(None)
    )


@cached(most=12)
def _weeks_ending(data: Dataset, target: str, as_of: date) -> Floats:
    panel = data.snapshot(target, as_of)
    daily = np.where(panel.incomplete, np.nan, panel.daily())
    return daily if TARGETS[target].is_occupancy else rolling_sum(daily).round(6)


def scores(pairs: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Score quantile forecasts.

    `wis` is the weighted interval score, twice the mean pinball loss (Bracher et al. 2021,
    doi:10.1371/journal.pcbi.1008618), and `log_wis` the same after log(1 + y) (Bosse et al. 2023,
    doi:10.1371/journal.pcbi.1011393). `cover50` and `cover95` are the intervals' coverage. `bias`
    is the share of medians that were too high, minus the share that were too low.
    `quantile_bias` is scoringutils' `bias`: the mean of 1 - 2 p, where p is the level of the first
    quantile, from the median outwards, that reaches the observation; 0 or 1 if none does.

    Args:
        pairs: A forecast table with `observed`.
        by: The columns for whose values the scores are averaged.
    """
    level, observed = pl.col("output_type_id"), pl.col("observed")

    def wis(scale: Callable[[pl.Expr], pl.Expr]) -> pl.Expr:
        error = scale(observed) - scale(pl.col("value"))
        return 2 * pl.max_horizontal(level * error, (level - 1) * error).mean()

    def share(condition: pl.Expr, at: float) -> pl.Expr:
        return condition.filter(level == at).mean()

    under, over = observed < pl.col("value"), observed > pl.col("value")
    # Each quantile that misses on the median's side adds twice the gap to the next level outwards.
    gaps = dict(zip(QUANTILES, 2 * np.diff([0, *QUANTILES]), strict=True))
    above = level.replace_strict(gaps) * (under & (level <= 0.5))
    below = (1 - level).round(3).replace_strict(gaps) * (over & (level >= 0.5))
    return (
        pairs.drop_nulls("observed")
        .group_by(by, maintain_order=True)
        .agg(
            n=(level == 0.5).sum(),
            wis=wis(lambda value: value),
            log_wis=wis(pl.Expr.log1p),
            cover50=1 - share(under, 0.25) - share(over, 0.75),
            cover95=1 - share(under, 0.025) - share(over, 0.975),
            bias=share(under, 0.5) - share(over, 0.5),
            quantile_bias=(above - below).sum() / (level == 0.5).sum(),
        )
    )


def combined(tables: Sequence[pl.DataFrame], by: Sequence[str]) -> pl.DataFrame:
    """Return the scores of all forecasts together, from those of some at a time."""
    means = (pl.exclude(*by, "n") * pl.col("n")).sum() / pl.col("n").sum()
    table = pl.concat(tables).group_by(by, maintain_order=True).agg(pl.col("n").sum(), means)
    if table.is_empty():
        raise InputError(
            "None of these forecasts can be scored yet. Choose earlier days with `as_of=` "
            "FROM..TO/7, and a target that is observed.",
            "Noch keine dieser Prognosen lässt sich bewerten. Wählen Sie frühere Tage mit `as_of=` "
            "VON..BIS/7 und eine beobachtete Zielgröße.",
        )
    return table


def past_days(data: Dataset, as_of: date, weeks: int) -> list[date]:
    """Return the Mondays whose week was over by a day, as far back as there are data."""
    last = calendar.week_ending(as_of) - 13 * calendar.DAY
    return [day for n in reversed(range(weeks)) if (day := last - n * WEEK) >= data.known_span[0]]


def missed(run_on: Callable[[date], Run], as_of: date, regions: Sequence[Region]) -> set[Region]:
    """Return the regions whose cases fell outside the 90 % interval in each of the last weeks.

    Args:
        run_on: Gives the run of any day.
        as_of: The day by which the cases were known.
        regions: Those to look at.
    """
    data = run_on(as_of).model.data
    panel = data.snapshot("cases", as_of)
    settled = np.flatnonzero(~panel.incomplete.any(axis=1))
    end = panel.first + (int(settled[-1]) + 1 if len(settled) else 0) * calendar.DAY
    days, left, daily = past_days(data, end, config.Caveats.misses), list(regions), panel.daily()
    for day in reversed(days):
        weeks = Weeks(day, 1, "sunday")
        drawn, stop = sampling.first_week(run_on(day), weeks, left), panel.row(weeks.ends[0]) + 1
        if not drawn or not 7 <= stop <= len(panel.values):
            return set()
        week = slice(stop - 7, stop)
        came = np.where(panel.incomplete[week], np.nan, daily[week]).sum(axis=0)
        came = came.round(6)[[region.index for region in drawn]]
        low, high = quantiles(np.array(list(drawn.values())), (0.05, 0.95)).round(3).T
        if not (left := list(compress(drawn, (came >= 0) & ((came < low) | (came > high))))):
            break
    return set(left) if len(days) == config.Caveats.misses else set()
