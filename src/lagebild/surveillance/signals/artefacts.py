"""What the reporting, and not the disease, may have done to a count."""

from datetime import date

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bool, Bools, Float, Floats
from lagebild.surveillance.signals import negative_binomial
from lagebild.surveillance.signals.baseline import Prediction
from lagebild.surveillance.signals.config import YEAR, Reporting, Windows


def gaps(weekly: Prediction) -> Bool[Bools, " series"]:
    """Mark the series with so few cases in the newest week that reports seem to be missing."""
    newest = weekly[-1]
    few = newest.counts < Reporting.backlog_share * newest.mean
    few[few] = _at_most(newest[few]) < Reporting.gap
    return np.asarray(few)


def backlogs(weekly: Prediction) -> Bool[Bools, " series"]:
    """Mark the series whose newest week only makes up for a lull in the weeks before it."""
    recent = weekly[-Reporting.backlog_weeks - 1 :][::-1]
    # The sums of the newest week and ever more before it. A week without a count reported nothing.
    total = Prediction(*(np.nancumsum(values, axis=0) for values in recent))
    lull = Prediction(*(values[1:] - values[0] for values in total))
    is_lull = lull.counts < Reporting.backlog_share * lull.mean
    is_lull[is_lull] = _at_most(lull[is_lull]) < Reporting.backlog_p
    is_lull[is_lull] = negative_binomial.mid_p(*total[1:][is_lull]) > Windows.reset
    return np.asarray(is_lull.any(axis=0))


def _at_most(sums: Prediction) -> Floats:
    return 1 - negative_binomial.at_least(sums.counts + 1, sums.mean, sums.variance)


def since_duty(
    counts: Float[Floats, "week region"],
    last: date,
    disease: str,
    is_german: Bool[Bools, " region"],
) -> tuple[Float[Floats, "week region"], Bool[Bools, " region"]]:
    """Leave out the weeks before a duty to report, and mark where reporting is or may be new.

    A known duty is new for two years. Any other shows in that a country's first cases of all came
    within the last year, after at least a year of zeros, and are many.

    Args:
        counts: Weekly cases.
        last: The last day of their last week.
        disease: Its name.
        is_german: The regions in which the German duties apply.
    """
    is_new = np.zeros(counts.shape[1], bool)
    for start, diseases in Reporting.duties:
        if disease in diseases and start <= last:
            weeks = (last - start) // calendar.WEEK
            before = np.arange(len(counts))[::-1] >= max(weeks, 1)
            counts = np.where(before[:, None] & is_german, np.nan, counts)
            is_new = is_german & (weeks < Reporting.seasonal_weeks)
    cases = np.nansum(counts, axis=1)
    zeros = int((cases > 0).argmax())
    began = (
        zeros >= YEAR > len(cases) - zeros and (~np.isnan(counts[:zeros])).any(axis=1).sum() >= YEAR
    )
    return counts, is_new | (began and np.nansum(counts, axis=0).max() >= Reporting.first_cases)
