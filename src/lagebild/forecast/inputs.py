"""One target's counts as the forecast takes them: nowcast, with gaps and backlogs repaired."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data import aggregation, counts
from lagebild.core.data.arrays import (
    Bool,
    Bools,
    Float,
    Floats,
    Int,
    Ints,
    carry_forward,
    lag,
    last_known,
    last_row,
)
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.panel import Panel
from lagebild.core.epi.targets import TARGETS
from lagebild.estimate import completion, reporting
from lagebild.estimate.situation import ICU_MAX_AGE
from lagebild.forecast import config


@dataclass(frozen=True, eq=False)
class Counts:
    """One target in all regions, up to the as-of day. Missing is NaN."""

    panel: Panel
    reported: Float[Floats, "day region"]  # with weekly counts spread over their days
    complete: Float[Floats, "day region"]  # as reported or nowcast
    repaired: Float[Floats, "day region"]
    newest: Int[Ints, " region"]  # the last row of `complete` that has a value
    is_current: Bool[Bools, " region"]  # it has enough recent counts to be forecast
    final: Bool[Bools, "day region"]  # no more reports are to come
    missing: Bool[Bools, "day region"]  # or implausibly zero
    nowcast_sd: Float[Floats, "day region"]  # relative, of the seven-day sum
    is_occupancy: bool


def prepare(data: Dataset, target: str, as_of: date) -> Counts:
    """Return a counted `target` as it was known on the day `as_of`."""
    panel, is_occupancy = data.snapshot(target, as_of), TARGETS[target].is_occupancy
    completed = completion.with_rising_week(completion.complete(data, target, as_of), panel)
    complete = np.where(completed.usable, completed.daily, np.nan)
    if panel.by_report_date.any():
        is_nowcast = completed.nowcast is not None and completed.nowcast.triangle.revised
        known = _deaths_known(data, target, as_of, len(complete))[:, None]
        np.divide(
            complete, known, out=complete, where=panel.by_report_date & ~np.asarray(is_nowcast)
        )
    is_known = ~np.isnan(complete)
    newest, missing = last_row(is_known), ~is_known
    max_age = ICU_MAX_AGE if is_occupancy else config.Inputs.max_age + 7 * panel.weekly.any(axis=0)
    is_weekly = np.asarray(panel.weekly[-config.Inputs.max_age :].any(axis=0))
    if is_occupancy:
        min_days, repaired = 1, carry_forward(complete.clip(0), ICU_MAX_AGE)
    else:
        min_days, usual = config.Inputs.min_days, _usual_zeros(panel)
        mended = reporting.repair(complete, data.regions, is_weekly & ~usual.any(axis=0))
        # A gap whose backlog has come in is as final as it will get.
        believed = usual & mended.gap
        gap, repaired = mended.gap & ~believed, mended.values
        repaired[believed] = 0
        missing |= gap & (np.arange(len(complete))[:, None] > last_row(is_known & ~gap))
    is_current = (newest >= 0) & (len(complete) - newest <= max_age)
    has_enough = is_known[-config.Inputs.min_days_within :].sum(axis=0) >= min_days
    # One week will do for a series that resumes, or that joins others.
    is_supported = (is_known.sum(axis=0) >= min_days) | (is_current & has_enough).any()
    is_current &= has_enough | (is_supported & is_weekly)
    final, sd = completed.settled & ~missing, completed.relative_sd()
    return Counts(
        panel,
        panel.daily() if completed.nowcast else completed.daily,
        complete,
        repaired,
        newest,
        is_current,
        final,
        missing,
        sd,
        is_occupancy,
    )


def _deaths_known(data: Dataset, target: str, as_of: date, days: int) -> Float[Floats, " day"]:
    """Return the share of the deaths among each day's cases that their publication can hold."""
    published = max(
        min(source.newest(), as_of if counts.has_revisions(rows) else date.max)
        for source, rows in data.sources_on(target, as_of)
        if source.about.deaths_by_report_date
    )
    late, age = config.LateDeaths, (published - data.first_day).days - np.arange(days)
    return np.asarray(np.interp(age.clip(late.unused_days), late.days, late.known))


def _usual_zeros(panel: Panel) -> Bool[Bools, "day region"]:
    """Mark the empty weeks that are no news, as the series often falls to zero so.

    Counts that are scaled up from a small sample do.
    """
    limits = config.Inputs
    if not panel.weekly.any():
        return panel.weekly
    rows = np.flatnonzero(~np.isnan(panel.values).all(axis=1))
    weeks, recent = panel.values[rows], panel.values[-limits.drops_within - 7 :]
    drops = np.nan_to_num(lag(recent, 7) * (recent == 0))[-limits.drops_within :]
    last = last_known(np.where(weeks > 0, weeks, np.nan))
    before = np.where(last < 0, np.nan, np.take_along_axis(weeks, last, axis=0))
    is_usual = np.zeros(panel.weekly.shape, bool)
    is_usual[rows] = (weeks == 0) & (before <= limits.drop_ratio * np.sort(drops, 0)[-limits.drops])
    return aggregation.weeks_ending(is_usual) & panel.weekly
