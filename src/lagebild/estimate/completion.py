"""Daily counts completed by the nowcast, as the trend, R and the forecast use them."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, divide, rolling_sum
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.panel import Panel
from lagebild.core.epi.targets import STOCKS
from lagebild.core.runtime.cache import cached
from lagebild.estimate import nowcast, reporting, revisions
from lagebild.estimate.nowcast import Nowcast
from lagebild.estimate.triangle import Triangle

_USABLE = 0.5  # share of a count that must be in before it is scaled up
_LEAST_VINTAGES = 3


@dataclass(frozen=True, eq=False)
class Completed:
    """Counts plus the reports still expected. Without revisions, the counts as reported.

    Attributes:
        daily: Counts a day.
        usable: Where at least half of the final count is in, so that an estimate may rest on it.
        settled: Where little more is to come.
        nowcast: The nowcast that was added, if any.
    """

    daily: Float[Floats, "day region"]
    usable: Bool[Bools, "day region"]
    settled: Bool[Bools, "day region"]
    nowcast: Nowcast | None = None

    def relative_sd(self, window: int = 7) -> Float[Floats, "day region"]:
        """Return the nowcast's relative standard error of each sum over `window` days.

        The mean absolute error is converted as for a normal distribution, by the factor √(π/2).
        """
        error = np.zeros(self.daily.shape)
        if (fitted := self.nowcast) is None:
            return error
        step, revised = fitted.triangle.step, fitted.triangle.revised
        mean_error = np.nan_to_num(fitted.mean_error(max(window // step, 1))) * revised
        age = (fitted.rows[0] - np.arange(len(error))) // step
        inside = (age >= 0) & (age < len(mean_error))
        error[inside] = mean_error[age[inside]] * min(window / step, 1)
        return divide(np.sqrt(np.pi / 2) * error, rolling_sum(self.daily, window).clip(1), 0)


def complete(
    data: Dataset, target: str, as_of: date, group: tuple[str, str] = (ALL, ALL)
) -> Completed:
    """Add the nowcast to a target's counts; to daily ones if their revisions mostly go one way.

    Args:
        data: The dataset.
        target: What is counted. An occupancy stays as reported.
        as_of: Only publications up to this day are used.
        group: Age group and sex.
    """
    panel = data.snapshot(target, as_of, *group)
    reported, is_complete = panel.daily(), ~panel.incomplete
    plain = Completed(reported, is_complete, is_complete)
    if target in STOCKS or not revisions.of(data, target, group):
        return plain
    fitted = nowcast.fit(data, target, as_of, group)
    changes, revised = _net_revisions(fitted.triangle), fitted.triangle.revised
    if fitted.triangle.step == 7 and len(changes):  # weekly rates are robust to rare corrections
        return _scaled_up(panel, fitted, plain)
    if len(changes) < _LEAST_VINTAGES:
        return plain
    if abs(np.sign(changes).mean()) < 0.5:  # corrections now and then, which nothing foretells
        return replace(plain, usable=is_complete | revised, settled=is_complete | revised)
    return _scaled_up(panel, fitted, plain)


def may_nowcast(data: Dataset, target: str, as_of: date) -> bool:
    """Tell, without the work of `complete`, whether a `target` has enough vintages by `as_of`."""
    published = (rows["as_of"].unique() for _, rows in data.sources_on(target, as_of))
    return any((days <= as_of).sum() > _LEAST_VINTAGES for days in published)


@cached(most=12)
def repaired_cases(
    data: Dataset, as_of: date, group: tuple[str, str]
) -> tuple[Completed, reporting.Repaired]:
    """Return a `group`'s completed cases as of a day, before and after the repair of gaps."""
    completed = complete(data, "cases", as_of, group)
    return completed, reporting.repair(completed.daily, data.regions)


def with_rising_week(completed: Completed, panel: Panel) -> Completed:
    """Let a `panel`'s incomplete last week be used if its regions' sum is not below the one before.

    Until a nowcast says how much is to come, it is a lower bound, and so nearer the truth than
    an extrapolation that falls short of it.
    """
    waiting = panel.weekly & ~completed.usable & ~np.isnan(panel.values)
    rows = np.flatnonzero(waiting.any(axis=1))
    if not rows.size or (last := rows[-1]) < 7:
        return completed
    regions = waiting[last] & completed.usable[last - 7] & ~np.isnan(panel.values[last - 7])
    if completed.nowcast is not None:
        regions &= ~completed.nowcast.triangle.revised
    now, before = panel.values[[last, last - 7]][:, regions].sum(axis=1)
    usable = completed.usable.copy()
    usable[last - 6 : last + 1, regions] = now >= before
    return replace(completed, usable=usable)


def _net_revisions(triangle: Triangle) -> Float[Floats, " vintage"]:
    """Return by how much each of the last 28 vintages changed the two weeks before it."""
    ages = 2 * triangle.cycle
    steps = (triangle.counts[1:, 1 : ages + 1] - triangle.counts[:-1, :ages])[..., triangle.revised]
    compared = triangle.appeared[1:] & ~np.isnan(steps).all(axis=(1, 2))
    return np.asarray(np.nansum(steps[compared], axis=(1, 2))[-28:])


def _scaled_up(panel: Panel, fitted: Nowcast, plain: Completed) -> Completed:
    inside = (fitted.rows >= 0) & (fitted.rows < len(panel.values))
    rows, revised = fitted.rows[inside], fitted.triangle.revised
    values, usable = panel.values.copy(), plain.usable | revised
    is_empty_week = (values[rows] == 0) & (fitted.triangle.step == 7)  # to be seen as a gap
    values[rows] += fitted.development.added[0, inside] * revised * ~is_empty_week
    early = (fitted.development.share[inside] < _USABLE) & revised & ~np.isnan(values[rows])
    for back in range(fitted.triangle.step):
        usable[rows - back] &= ~early
    daily = replace(panel, values=values).daily()
    return Completed(daily, usable, plain.settled, fitted)
