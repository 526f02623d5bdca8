"""Repair of reporting gaps and backlogs (batch reports), by the rules in docs/nowcast.md."""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import (
    Bool,
    Bools,
    Float,
    Floats,
    Int,
    Ints,
    divide,
    lag,
    rolling_sum,
    zero_filled,
)
from lagebild.core.geo.regions import Regions

_SILENT_DAYS = 3  # a weekend without reports is no gap
SILENT_CASES = 20  # that a run of zeros must be short of, to be more than chance
_ENOUGH = SILENT_CASES - 1e-6  # a week's days add up to its count only to rounding
_PATTERN_DAYS = 14  # before a gap, that say what to expect in it
_BACKLOG_DAYS = 3  # after a gap, on which its backlog may come
_BATCH_CASES = 50
_BATCH_REACH = 28  # days over which a backlog of unknown origin is spread
_LONGEST_GAP = 42  # days; after that a region has stopped reporting or has no more cases


@dataclass(frozen=True, eq=False)
class Repaired:
    """Daily counts as regular reporting would have given them.

    Attributes:
        values: Never negative. NaN only before a region's first count and long after its last.
        gap: Days whose count was missing or implausibly zero, and is imputed.
        batch: Days whose count held a backlog, which was moved to earlier days.
    """

    values: Float[Floats, "day region"]
    gap: Bool[Bools, "day region"]
    batch: Bool[Bools, "day region"]


def repair(
    daily: Float[Floats, "day region"], regions: Regions, is_weekly: Bools | None = None
) -> Repaired:
    """Move backlogs to the days that they belong to, and impute missing counts.

    Args:
        daily: Counts as reported, NaN where missing.
        regions: The columns' regions. A gap follows the trend of those with the same parent.
        is_weekly: The regions whose days are spread from weekly counts, so that the backlog of
            reported zeros fills a whole week.
    """
    values = daily.clip(0)
    reach = np.where(np.zeros(len(regions)) if is_weekly is None else is_weekly, 7, _BACKLOG_DAYS)
    if (corrected := np.flatnonzero((daily < 0).any(axis=0))).size:
        netted = _netted(daily[:, corrected])
        # A large negative count corrects the distant past, and says nothing about its own day.
        is_large = netted < -0.1 * lag(rolling_sum(netted), 1)
        values[:, corrected] = np.where(is_large, np.nan, netted.clip(0))
    found = Repaired(values, np.zeros(daily.shape, bool), np.zeros(daily.shape, bool))
    if rounds := _rounds(_silences(values), reach):
        neighbours = _neighbours(values, regions)
        is_heard = neighbours != 0
        alone_until = np.where(is_heard.any(axis=0), is_heard.argmax(axis=0), len(values))
        for silences in rounds:
            _fill(found, neighbours, alone_until, reach, silences)

    days, columns = np.nonzero(values[7:] > np.maximum(4 * values[:-7], _BATCH_CASES))
    week_before = values[days[:, None] + np.arange(7), columns[:, None]].sum(axis=1)
    odd = (values[days + 7, columns] > 1.5 * week_before) & (week_before >= 10)
    for day, region in zip(days[odd] + 7, columns[odd], strict=True):
        found.batch[day, region] |= _spread_batch(values[:, region], day)
    return found


def _netted(daily: Floats) -> Floats:
    """Where a negative count takes back the day before's excess, share what is left of both."""
    values, usual = daily.copy(), lag(daily, 8)
    both = daily + lag(daily, 1)
    for day, region in np.argwhere((daily < 0) & (both > 0.5 * usual) & (both > 0)):
        values[day - 1 : day + 1, region] = values[day - 1 : day + 1, region].mean()
    return values


def _neighbours(values: Floats, regions: Regions) -> Floats:
    """Return the summed counts of the other regions that lie in the same one."""
    others, observed = np.zeros(values.shape[::-1]), zero_filled(values).T
    for family in regions.families.values():
        own = observed[family]
        others[family] = own.sum(axis=0) - own
    return others.T


def _silences(values: Floats) -> Int[Ints, "3 run"]:
    """Return the region, start and end of each run of zero or missing days that may be a gap."""
    series = np.full((values.shape[1], len(values) + 2), np.nan)  # with a day added at each end
    series[:, 1:-1] = values.T
    is_missing = np.isnan(series)
    silent = ~(series > 0) & np.logical_or.accumulate(~is_missing, axis=1)
    silent[:, -1] = False
    edges = (np.flatnonzero(np.diff(silent.ravel())) + 1).reshape(-1, 2)
    edges[:, 1] = np.minimum(edges[:, 1], edges[:, 0] + _LONGEST_GAP)

    usual = np.zeros(series.shape)
    usual[:, 7:14] = series[:, :-7][:, :7]
    np.fmin(series[:, 7:-7], series[:, :-14], out=usual[:, 14:])
    due = np.add.reduceat(np.fmax(usual, 0, out=usual).ravel(), edges.ravel())[::2]
    long = (edges[:, 1] - edges[:, 0] >= _SILENT_DAYS) & (due >= _ENOUGH / 2)
    edges = edges[long | np.logical_or.reduceat(is_missing.ravel(), edges.ravel())[::2]]
    regions, days = np.divmod(edges.T - 1, series.shape[1])
    return np.array([regions[0], *days])


def _rounds(runs: Int[Ints, "3 run"], reach: Int[Ints, " region"]) -> list[Int[Ints, "3 run"]]:
    """Sort the runs into sets that are repaired at once, each after those that it builds on."""
    (regions, starts, ends), number = runs, np.arange(runs.shape[1])
    is_near = starts - _PATTERN_DAYS < np.roll(ends, 1) + reach[regions]
    follows = is_near & (regions == np.roll(regions, 1))
    depth = number - np.maximum.accumulate(np.where(follows, 0, number))
    return [runs[:, depth == n] for n in range(depth.max(initial=-1) + 1)]


def _fill(
    found: Repaired, neighbours: Floats, alone_until: Ints, reach: Ints, runs: Int[Ints, "3 run"]
) -> None:
    """Impute those of some runs that are gaps, from the backlog after them if one came.

    A run with few zeros keeps them, and only its missing days are imputed. A region has no
    `neighbours` before its day in `alone_until`, and a backlog may come within its `reach` in days.
    """
    values, (regions, starts, ends) = found.values, runs
    span = starts + np.arange((ends - starts).max() + reach[regions].max())[:, None]  # day and run
    inside, days = span < ends, span.clip(max=len(values) - 1)
    counts, expected = values[days, regions], _expected(values, neighbours, regions, days)
    missing, zeros = np.isnan(counts) & inside, (counts == 0) & inside
    # A week without a count is unknown, and no promise that its cases will follow.
    until = ends + np.where(missing.any(axis=0), _BACKLOG_DAYS, reach[regions])
    after = ~inside & (span < until.clip(max=len(values)))
    silent = (expected * zeros).sum(axis=0) * (zeros.sum(axis=0) >= _SILENT_DAYS)
    is_imputed, wanted = missing.any(axis=0) & (silent < _ENOUGH), (expected * inside).sum(0)
    is_gap = ~is_imputed & (wanted >= _ENOUGH)

    excess = np.fmax(counts - expected, 0) * after
    backlog = excess.sum(axis=0)
    backlog *= is_gap & (backlog >= 0.5 * wanted)
    # What exceeds the expected on all these days is real growth, and is shared among them.
    share = divide(backlog * wanted, wanted + 0.5 * (expected * after).sum(axis=0), 0)
    moved = np.minimum(backlog, np.maximum(share, wanted))
    scale = np.where(backlog > 0, divide(moved, wanted), 1)
    for run in np.flatnonzero(is_imputed & (ends <= alone_until[regions])):
        scale[run] = _grown(values[:, regions[run]], starts[run], ends[run])

    gap, held = (inside & is_gap) | (missing & is_imputed), after & (backlog > 0)
    columns = np.broadcast_to(regions, days.shape)
    values[days[gap], columns[gap]] = (expected * scale)[gap]
    values[days[held], columns[held]] -= divide(excess * moved, backlog)[held]
    found.gap[days[gap], columns[gap]] = True
    found.batch[days[held], columns[held]] = (excess > 0.25 * backlog)[held]


def _expected(
    values: Floats, neighbours: Floats, regions: Ints, days: Int[Ints, "day run"]
) -> Float[Floats, "day run"]:
    """Continue the weekly pattern before the `days`, scaled by how the neighbours went on."""
    before, weekday = days[0] + np.arange(-_PATTERN_DAYS, 0)[:, None], np.arange(len(days)) % 7
    earlier, last = np.split(np.where(before < 0, np.nan, values[before.clip(0), regions]), 2)
    # One day's outbreak is no pattern.
    pattern = np.where(before[0] < 0, last, np.fmin(last, 2 * earlier + 2))[weekday]
    then = neighbours[before[7:].clip(0), regions][weekday]
    change = divide(neighbours[days, regions], then * (then >= SILENT_CASES), 1).clip(max=4)
    mean = zero_filled(last).sum(axis=0) / days[0].clip(1, 7)
    return np.asarray(np.where(np.isnan(last).any(axis=0), mean, pattern * change))


def _grown(series: Floats, start: int, end: int) -> float:
    """Return the ratio of the counts on both sides of a gap to those a week earlier."""
    days = np.arange(max(start - 3, 7), min(end + 3, len(series)))
    now, before = series[days], series[days - 7]
    observed = ~np.isnan(now + before)
    if not observed[days >= end].any() or before[observed].sum() < SILENT_CASES:
        return 1.0
    return min(float(now[observed].sum() / before[observed].sum()), 4.0)


def _spread_batch(series: Floats, day: int) -> bool:
    """Spread one day's excess over the weeks before, unless the next days show that it is real."""
    if np.nansum(series[day + 1 : day + 4]) > series[day]:
        return False
    earlier = series[max(day - _BATCH_REACH, 0) : day]
    usual = np.nanmean(earlier[-7:])
    earlier *= 1 + (series[day] - usual) / np.nansum(earlier)
    series[day] = usual
    return True
