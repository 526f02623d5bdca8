"""Pooling groups: bottom-level regions that are fitted together, up to a common last day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Int, Ints, last_row
from lagebild.core.data.calendar import DAY
from lagebild.core.geo.regions import Region
from lagebild.forecast import config
from lagebild.forecast.inputs import Counts


@dataclass(frozen=True, eq=False)
class PoolingGroup:
    """The bottom-level regions of one country, with one target's daily counts from `first` on."""

    regions: list[Region]
    state: Int[Ints, " region"]  # the same number for the regions of one state
    first: date
    daily: Float[Floats, "day region"]  # nowcast and repaired; NaN only before a first report
    earlier: Float[Floats, "earlier_day region"]  # the same before `first`; NaN where missing
    reported: Float[Floats, "day region"]  # as they are, up to the as-of day
    final: Bool[Bools, "day region"]  # no more reports are to come
    has_gap: Bool[Bools, " region"]  # its last counts are imputed
    behind: Int[Ints, " region"]  # days by which its last count is older than the group's
    nowcast_sd: float  # relative, of the last seven days' sum
    weekly: bool
    by_report_date: bool  # deaths that are dated by their case's report
    is_forecast: Bool[Bools, " region"]  # from this group; the others only lend their past

    @property
    def last(self) -> date:
        return self.first + (len(self.daily) - 1) * DAY

    def recent(self) -> "PoolingGroup":
        """Return it with only the last week, which is all that drawing from a fit needs."""
        row = max(len(self.daily) - 7, 0)
        series = {name: getattr(self, name)[row:] for name in ("daily", "reported", "final")}
        return replace(self, first=self.first + row * DAY, earlier=self.earlier[:0], **series)


def groups(counts: Counts, regions: Sequence[Region], country: int) -> list[PoolingGroup]:
    """Return the group up to the day that most regions reach, then those for later days.

    An office's own counts are often days ahead of the official ones of its neighbours.

    Args:
        counts: The target in all regions.
        regions: Bottom-level regions that do not overlap.
        country: The column in `counts` of the region that holds them all.
    """
    panel, columns = counts.panel, np.array([region.index for region in regions])
    last = int(np.sort(counts.newest[columns])[(len(columns) - 1) // 2])
    daily = counts.repaired[: last + 1].take(columns, axis=1)
    # Begin where nearly all of today's cases have a series, lest newcomers look like growth.
    size = np.nansum(daily[-config.Pooling.size_days :], axis=0) + 1
    sparse = np.flatnonzero(np.isnan(daily) @ size > config.Pooling.max_missing * size.sum())
    start = int(min(max(sparse, default=-1) + 1, max(len(daily) - config.Inputs.min_days, 0)))
    daily = daily[start:]
    daily[np.isnan(daily).all(axis=1)] = daily[-7:].mean(axis=0)  # one week alone shows no growth
    sd = counts.nowcast_sd[last]
    common = PoolingGroup(
        list(regions),
        np.unique([region.parent or "" for region in regions], return_inverse=True)[1],
        panel.first + start * DAY,
        daily,
        _earlier(counts, columns, start),
        counts.reported[start:].take(columns, axis=1),
        counts.final[start:].take(columns, axis=1),
        _has_gap(counts.missing[: last + 1, columns]),
        (last - counts.newest[columns]).clip(0),
        float(sd[country] or np.average(sd[columns], weights=size)),
        bool(np.average(panel.weekly[last, columns], weights=size) > config.Pooling.weekly_share),
        bool(panel.by_report_date[columns].any()),
        np.ones(len(regions), bool),
    )
    reach = last_row(counts.final[:, columns])
    reach = np.where(panel.weekly[counts.newest[columns], columns], counts.newest[columns], reach)

    def until(day: int) -> PoolingGroup:
        rows = slice(last + 1, day + 1), columns
        known = np.where(counts.missing[rows], np.nan, counts.repaired[rows])
        sd = config.Pooling.imputed_sd * (day - last) / 7 * np.average(reach < day, weights=size)
        return replace(
            common,
            daily=_imputed(common.daily, known, is_occupancy=counts.is_occupancy),
            has_gap=_has_gap(counts.missing[: day + 1, columns]),
            nowcast_sd=float(np.hypot(common.nowcast_sd, sd)),
            is_forecast=reach >= day,
        )

    return [common, *map(until, np.unique(reach[reach > last])[-config.Pooling.max_later_days :])]


def _earlier(counts: Counts, columns: Ints, start: int) -> Float[Floats, "day region"]:
    """Return the days before the row `start`, from the first with any count on."""
    is_known = ~np.isnan(counts.complete[:start, columns])
    daily = np.where(is_known, counts.repaired[:start, columns], np.nan)
    return daily[np.logical_or.accumulate(is_known.any(axis=1))]


def _has_gap(missing: Bool[Bools, "day region"]) -> Bool[Bools, " region"]:
    share = missing[-config.Inputs.min_days :].mean(axis=0)
    return np.asarray(missing[-1] | (share > config.Pooling.gap_share))


def _imputed(past: Floats, known: Floats, *, is_occupancy: bool) -> Float[Floats, "day region"]:
    """Where nothing is known yet, occupancy stays, and the last week repeats with damped growth."""
    now, before = (np.nansum(w) + config.Pooling.prior_cases for w in (past[-7:], past[-14:-7]))
    values = np.concatenate([past, known])
    for ahead, row in enumerate(range(len(past), len(values))):
        growth = (now / before) ** (config.Pooling.damping ** (ahead // 7 + 1))
        expected = values[row - 1] if is_occupancy else values[row - 7] * growth
        values[row] = np.where(np.isnan(values[row]), expected, values[row])
    return values
