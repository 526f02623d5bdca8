"""The reporting triangle: each recent date's count as it stood in each recent vintage.

A vintage is the data as published on one day. See Höhle and an der Heiden (2014),
doi:10.1111/biom.12194.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Int, Ints, last_known
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.panel import Panel
from lagebild.estimate import revisions
from lagebild.estimate.revisions import Revisions

_VINTAGES = 84  # from which delays are estimated
_AGREEMENT = 0.002  # within which a history must add up to the counts in use


@dataclass(frozen=True, eq=False)
class Triangle:
    """Counts by vintage and age, in periods of a day or a week. The last vintage is the newest.

    Attributes:
        counts: NaN where not published. Age 0 is each vintage's youngest period.
        appeared: Whether a vintage was published. Otherwise it repeats the one before.
        newest: The panel's row on which the last vintage's youngest period ends.
        step: Days in a period, and between two vintages.
        revised: Whether a region's counts come with their revisions.
    """

    counts: Float[Floats, "vintage age region"]
    appeared: Bool[Bools, " vintage"]
    newest: int
    step: int
    revised: Bool[Bools, " region"]

    @property
    def cycle(self) -> int:
        """Periods in a week."""
        return 7 // self.step


def build(
    data: Dataset, target: str, as_of: date, group: tuple[str, str], days: int
) -> Triangle | None:
    """Return the triangle of the source that covers the most regions; None without two vintages.

    Args:
        data: The dataset.
        target: What is counted.
        as_of: Only publications up to this day are used.
        group: Age group and sex.
        days: The greatest age of a count, in days.
    """
    panel = data.panel(target, as_of, *group)
    today, found = panel.row(as_of), []
    for history in revisions.of(data, target, group):
        published = np.unique(history.published[history.published <= today])
        if len(published) > 1:
            found.append(_from_history(data, target, panel, history, int(published[-1]), days))
    found = [triangle for triangle in found if triangle.revised.any()]
    return max(found, key=lambda triangle: triangle.revised.sum(), default=None)


def without_history(panel: Panel, today: int, days: int) -> Triangle:
    """Return a triangle in which every period appeared in full, as late as the newest complete one.

    Args:
        panel: Counts without revisions.
        today: The panel's row of the as-of day.
        days: The greatest age of a count, in days.
    """
    values = np.where(panel.incomplete, np.nan, panel.values)[: today + 1]
    last = max(int(last_known(values).max(initial=0)), 0)
    step = _step(panel)
    rows = _rows(last, step, days)
    counts = _padded(values, last)[rows]
    return Triangle(counts, np.ones(len(rows), bool), last, step, np.zeros(values.shape[1], bool))


def _step(panel: Panel) -> int:
    known = ~np.isnan(panel.values)
    recent = np.flatnonzero(known.any(axis=1))[-3:]
    return 7 if len(recent) and panel.weekly[recent][known[recent]].all() else 1


def _rows(newest: int, step: int, days: int) -> Int[Ints, "vintage age"]:
    """Return the panel's row for each vintage and age, or -1 before its first."""
    ends = newest - step * np.arange(_VINTAGES)[::-1]
    return np.asarray((ends[:, None] - step * np.arange(days // step + 1)).clip(-1))


def _padded(values: Floats, newest: int) -> Floats:
    """Cut or extend to the row `newest`, and add a missing row for the index -1."""
    kept = values[: newest + 1]
    return np.pad(kept, ((0, newest + 2 - len(kept)), (0, 0)), constant_values=np.nan)


def _from_history(
    data: Dataset, target: str, panel: Panel, history: Revisions, last: int, days: int
) -> Triangle:
    step = _step(panel)
    newest = last - (last - data.last_weekday(target)) % step  # the panel begins on a Monday
    rows = _rows(newest, step, days)
    start = max(int(rows.min()), 0)
    kept = (history.published <= last) & (history.day >= start) & (history.day <= newest)
    vintage = (_VINTAGES - 1 - (last - history.published[kept]) // step).clip(0)
    period = (newest - history.day[kept]) // step  # counted back from the newest
    periods = _VINTAGES + rows.shape[1]

    # Walk through the vintages, keeping every period's running total.
    counts = np.full((*rows.shape, len(data.regions)), np.nan)
    running = np.zeros((periods, len(data.regions)))
    listed = np.zeros(running.shape, bool)
    region, change = history.region[kept], history.change[kept]
    edges = np.searchsorted(vintage, np.arange(_VINTAGES + 1))
    for number in range(_VINTAGES):
        new = slice(edges[number], edges[number + 1])
        np.add.at(running, (period[new], region[new]), change[new])
        if history.absent_is_zero:
            listed[period[new].min(initial=periods) :] = True
        else:  # a region that skips a publication has not reported a zero
            listed[period[new], region[new]] = True
        ages = slice(_VINTAGES - 1 - number, _VINTAGES - 1 - number + rows.shape[1])
        counts[number] = np.where(listed[ages], running[ages], np.nan)

    own = np.bincount(region, minlength=len(data.regions)) > 0
    covered = np.bincount(history.region, minlength=len(data.regions)) > 0
    for parent in reversed(data.regions):
        children = [child.index for child in data.regions.children(parent)]
        if children and not own[parent.index]:
            counts[..., parent.index] = counts[..., children].sum(axis=-1)
            covered[parent.index] |= covered[children].mean() > 0.5
    now = _padded(panel.values, newest)[rows]
    counts[np.isnan(now)] = np.nan
    young = slice(7 // step + 1)
    revised = _in_use(counts[-1, young], now[-1, young], covered)
    revised &= ~np.isnan(counts[-1]).all(axis=0) & ((step == 7) | ~is_weekly(panel))
    return Triangle(np.where(revised, counts, now), np.diff(edges) > 0, newest, step, revised)


def is_weekly(panel: Panel) -> Bool[Bools, " region"]:
    """Mark the regions whose newest count in the `panel` is that of a week."""
    last = last_known(panel.values)[-1]
    return np.asarray(panel.weekly[last, np.arange(len(last))] & (last >= 0))


def _in_use(newest: Floats, now: Floats, covered: Bools) -> Bool[Bools, " region"]:
    """Mark the regions whose newest vintage is the count in use, not replaced by a better one."""
    size = np.nansum(np.abs(now), axis=0) * (np.nansum(newest, axis=0) != 0)
    agrees = np.nansum(np.abs(newest - now), axis=0) <= _AGREEMENT * size
    # If most have been replaced, the others agree by chance.
    return np.asarray(agrees & covered & (size @ (agrees & covered) >= size @ covered / 2))
