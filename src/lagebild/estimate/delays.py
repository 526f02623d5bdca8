"""Reporting delays: a chain ladder with upward and downward revisions; see docs/nowcast.md.

From one vintage to the next, a count is multiplied by the development factor 1 + u − w, where u and
w are the shares added and withdrawn (Mack 1993, doi:10.2143/AST.23.2.2005092). They are estimated
by the count's age and, for daily counts, the weekday of publication. A region's rates are shrunk
towards the pooled rates of all regions.
"""

from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, discounted, divide, lag
from lagebild.estimate.triangle import Triangle

MAX_DELAY = 42  # days, by default
_MEMORY = 0.85, 0.25  # of daily revisions, per week: long and short
_PRIOR_COUNT = 20.0  # late reports from which a region's own rate counts as much as the pooled one
_CONGESTION = 0.2  # elasticity of late reports to the caseload: offices lag by days
_BACKLOG = 1.5  # times the usual, above which additions to the youngest counts are capped
_YOUNG = 3  # ages
_MIN_EXPOSURE = 0.1  # of younger counts, the least that an older age's denominator is
_WEEKLY_MEMORY, _WEEKLY_VINTAGES = 0.9, 30  # per vintage, and how many are used
_WEEKLY_HALF_COUNT = 10  # at which a week's revision weighs half
_WINSOR = 0.2  # on the log scale, around a region's median revision


@dataclass(frozen=True, eq=False)
class Development:
    """The revisions that one vintage's counts are expected to get.

    Attributes:
        added: Net change by each later vintage: additions less withdrawals.
        moved: Gross change: additions plus withdrawals. The nowcast's error scales with it.
        share: The share of the final count that the vintage already holds.
    """

    added: Float[Floats, "later age region"]
    moved: Float[Floats, "later age region"]
    share: Float[Floats, "age region"]


class ChainLadder:
    """Development factors, estimated at each vintage from the vintages up to it.

    Args:
        triangle: The reporting triangle.
        max_delay: Days after which a count is taken as final.
    """

    def __init__(self, triangle: Triangle, max_delay: int) -> None:
        self._triangle, self._ages = triangle, max(max_delay, MAX_DELAY) // triangle.step
        self._wanted = max_delay // triangle.step
        self._rates = (_DailyRates if triangle.step == 1 else _WeeklyRates)(triangle, self._ages)

    def develop(self, vintage: int, ahead: int, later: list[int]) -> Development:
        """Project one vintage's counts forward.

        Args:
            vintage: Its index in the triangle.
            ahead: Periods after its youngest that are not yet published. The result's ages begin
                there.
            later: The numbers of further vintages after which the revisions are wanted.
        """
        counts = self._triangle.counts[vintage]
        counts = np.pad(counts, ((ahead, 0), (0, 0)), constant_values=np.nan)
        up, down = self._rates.at(vintage).swapaxes(0, 1)
        congestion = self._rates.congestion[vintage] * self._triangle.revised
        net, both, stages = up - down, up + down, {}
        (grown, in_full), moved = np.ones((2, *counts.shape)), np.zeros(counts.shape)
        grown = in_full if self._wanted == self._ages else grown
        for step in range(self._ages):
            ages, wanted = self._ages - step, max(self._wanted - step, 0)
            young, factor = (
                slice(ahead, ahead + wanted),
                net[step % len(net), step:] * congestion[:ages],
            )
            np.maximum(np.add(factor, 1, out=factor), 0.1, out=factor)
            moved[young] += (
                both[step % len(net), step : step + wanted] * congestion[:wanted] * grown[young]
            )
            in_full[ahead : ahead + ages] *= factor
            if grown is not in_full:
                grown[young] *= factor[:wanted]
            if step + 1 in later:
                stages[step + 1] = grown.copy(), moved.copy()
        missing = np.isnan(counts)
        share = np.where(missing, 0, 1 / in_full)
        final = _final(np.nan_to_num(counts).clip(0), share, self._triangle.cycle)
        in_time = 1 / in_full[ahead + self._wanted]  # share of a period that has no reports yet
        added, gross = [], []
        for steps in later:
            growth, movement = stages.get(steps, (grown, moved))
            added.append(final * np.where(missing, in_time, (growth - 1) * share))
            gross.append(final * np.where(missing, in_time, movement * share))
        return Development(np.array(added), np.array(gross), share)


class _DailyRates:
    """Revisions of daily counts, summed over the vintages with the same weekday."""

    def __init__(self, triangle: Triangle, ages: int) -> None:
        self.congestion = _congestion(triangle, ages)
        before, after = lag(triangle.counts, 1)[:, :ages], triangle.counts[:, 1 : ages + 1]
        usable = ~np.isnan(before + after) & _regular(triangle)[:, None, None] & triangle.revised
        base = np.where(usable, before.clip(0) * lag(self.congestion, 1), 0)
        change = np.where(usable, after - before, 0)
        parts = np.stack([base, _without_backlogs(change.clip(0), base), (-change).clip(0)], axis=1)
        self._long, self._short = (discounted(parts, memory, 7) for memory in _MEMORY)
        # Early in an outbreak, the few cases of old dates say little about today's many.
        for base in (self._long[:, 0], self._short[:, 0]):
            most = base[:, 0].copy()
            for age in base.swapaxes(0, 1):
                np.maximum(age, _MIN_EXPOSURE * np.maximum(most, age, out=most), out=age)

    def at(self, vintage: int) -> Float[Floats, "weekday sign age region"]:
        """Return the shares that are added and withdrawn, from the next vintage's weekday on."""
        week = slice(vintage - 6, vintage + 1)
        base, change = self._long[week, :1], self._long[week, 1:]
        all_base, all_change = (v.sum(axis=-1, keepdims=True) for v in (base, change))
        overall = divide(all_change.sum(axis=0), all_base.sum(axis=0), 0)
        prior = 0.02 * all_base.mean(axis=0)
        pooled = divide(all_change + prior * overall, all_base + prior, 0)
        usual = _rescaled(pooled, self._long[week], _PRIOR_COUNT / 5)
        own = usual * (change + _PRIOR_COUNT) / (usual * base + _PRIOR_COUNT)
        return np.asarray(_rescaled(own, self._short[week], _PRIOR_COUNT))


class _WeeklyRates:
    """Revisions of weekly counts, as a winsorised mean of each vintage's relative changes.

    Weekly series are now and then restated as a whole, which would rule any sum of revisions.
    """

    def __init__(self, triangle: Triangle, ages: int) -> None:
        before, after = lag(triangle.counts, 1)[:, :ages], triangle.counts[:, 1 : ages + 1]
        before, after, self._appeared = before.clip(0), after.clip(0), triangle.appeared
        usable = ~np.isnan(before + after) & _regular(triangle)[:, None, None] & triangle.revised
        usable &= triangle.appeared[:, None, None]
        self.congestion = np.ones(before.shape)
        self._change = np.where(usable, np.log((after + 1) / (before + 1)), 0)
        self._weight = np.where(usable, before / (before + _WEEKLY_HALF_COUNT), 0)

    def at(self, vintage: int) -> Float[Floats, "1 sign age region"]:
        """Return the shares that the next vintage adds and withdraws."""
        known = np.r_[0, np.flatnonzero(self._appeared[: vintage + 1])][::-1][:_WEEKLY_VINTAGES]
        change = self._change[known]
        weight = self._weight[known] * _WEEKLY_MEMORY ** np.arange(len(known))[:, None, None]
        median = _weighted_median(change, weight + 1e-9)
        change = np.expm1(change.clip(median - _WINSOR, median + _WINSOR))
        sums = (weight * np.array([change, -change]).clip(0)).sum(axis=1)
        vintages = weight.sum(axis=0)
        pooled = divide(sums.sum(axis=-1), vintages.sum(axis=-1), 0)[..., None]
        return np.asarray((sums + pooled) / (vintages + 1))[None]


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    """Along the first axis. NumPy's own loops over the other axes in Python."""
    order = values.argsort(axis=0)
    so_far = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    middle = (so_far < so_far[-1] / 2).sum(axis=0, keepdims=True)
    return np.asarray(np.take_along_axis(values, np.take_along_axis(order, middle, 0), 0)[0])


def _congestion(triangle: Triangle, ages: int) -> Float[Floats, "vintage age region"]:
    """Return a power of the reports of the week before each count's date, as known then."""
    weeks = np.nansum(triangle.counts[:, 1 : 1 + triangle.cycle].clip(0), axis=1) + 20
    then = np.subtract.outer(np.arange(len(weeks)), np.arange(ages))
    return np.asarray((weeks**_CONGESTION)[then.clip(np.argmax(triangle.appeared))])


def _regular(triangle: Triangle) -> Bool[Bools, " vintage"]:
    """Mark the vintages that neither failed to appear nor made up for one that did."""
    appeared, first = triangle.appeared * 1.0, np.argmax(triangle.appeared)
    earlier = np.nansum([lag(appeared, n * triangle.cycle) for n in (1, 2, 3)], axis=0)
    young = np.arange(len(appeared)) < first + 2 * triangle.cycle
    due = (earlier >= 2) | (young & (appeared[first:].mean() > 0.75))
    failed = ~triangle.appeared & due
    return np.asarray(~failed & ~np.r_[False, failed[:-1]])


def _without_backlogs(added: Floats, base: Floats) -> Float[Floats, "vintage age region"]:
    """Cap what a vintage adds after a gap in reporting, which is no guide to the next."""
    new, young = added[:, :_YOUNG].sum(axis=1), base[:, :_YOUNG].sum(axis=1)
    usual = young * divide(lag(discounted(new, 0.9), 1), lag(discounted(young, 0.9), 1))
    kept = np.fmin(divide(_BACKLOG * usual + 10, new), 1)
    return np.concatenate([added[:, :_YOUNG] * kept[:, None], added[:, _YOUNG:]], axis=1)


def _rescaled(rates: Floats, sums: Floats, prior_count: float) -> Floats:
    """Scale rates by observed over expected revisions, each plus `prior_count`.

    The two youngest ages stand alone; older ones are pooled over seven neighbours.
    """

    def nearby(values: Floats) -> Floats:
        from scipy.ndimage import uniform_filter1d  # slow to load, and only revisions need it

        older = 7 * uniform_filter1d(values[:, 2:], 7, axis=1, mode="constant").clip(0)
        return np.concatenate([values[:, :2], older], axis=1)

    seen = nearby(sums[:, 1:].sum(axis=0))
    expected = nearby(np.einsum("wsar,war->sar", rates, sums[:, 0]))
    return np.asarray(rates * ((seen + prior_count) / (expected + prior_count)))


def _final(counts: Floats, share: Floats, cycle: int) -> Float[Floats, "age region"]:
    """Return each period's expected count: the pattern of the weeks before, at its week's level.

    Late reports are a share of this, so a day on which an office was silent still gets some.
    """
    ages = np.arange(len(counts))[:, None]
    first = np.argmax(share > 0, axis=0)
    same = np.where(ages < first, first + (ages - first) % cycle, ages)  # a weekday with reports
    rows = ((same + n * cycle).clip(max=len(ages) - 1) for n in (1, 2, 3))
    scaled = divide(counts, share)
    earlier = np.array([np.take_along_axis(scaled, row, axis=0) for row in rows])
    pattern = divide(np.nansum(earlier, axis=0), (~np.isnan(earlier)).sum(axis=0), 0) + 0.1
    week = (same - first) // cycle
    cell = (week * counts.shape[1] + np.arange(counts.shape[1])).ravel()
    seen, expected = (np.bincount(cell, v.ravel())[cell] for v in (counts, share * pattern))
    return np.asarray(pattern * ((seen + 0.5) / (expected + 0.5)).reshape(counts.shape))
