"""Diseases of which one case matters: the limit is zero, needs no history, and is never false."""

import numpy as np

from lagebild.core.data.arrays import Float, Floats, last_row, zero_filled
from lagebild.surveillance.signals.config import Windows
from lagebild.surveillance.signals.verdicts import Verdicts

_LENGTHS = np.array([length for length, _ in Windows.weights])


def judge(judged: Verdicts, known: Float[Floats, "week series"] | None) -> Verdicts:
    """Raise an alarm for a case in the newest week, or for an earlier one that may be news.

    Args:
        judged: The verdicts by the usual test, which these replace.
        known: The last `Windows.single_case` weeks as they were known seven days ago; a case
            beyond these came late. None for daily counts. They are looked at on any day, and a
            list does not say when a case was entered, so there an alarm lasts for all those weeks.
    """
    weeks = zero_filled(judged.weekly.counts[-Windows.single_case :])[::-1]  # the newest first
    seen = weeks if known is None else zero_filled(known)[::-1]
    is_late = weeks[1:] > seen[1:]
    lasts = (weeks[1:] > 0) & (weeks[0] == 0) & (known is None)
    oldest = last_row(np.vstack([weeks[0] > 0, is_late | lasts]))
    alarm, length = oldest >= 0, _LENGTHS[_LENGTHS.searchsorted(oldest + 1)]
    cases = weeks.cumsum(axis=0)[length - 1, np.arange(len(length))]
    return judged.labelled(
        upper=0.0,
        alarm=alarm,
        single_case=alarm,
        late=is_late.any(axis=0),
        continuing=lasts.any(axis=0) | seen[1 : 1 + Windows.continuing].any(axis=0),
        weeks=np.where(alarm, length, np.nan),
        window_cases=np.where(alarm, cases, np.nan),
        usual_from=np.nan,
        usual_to=np.nan,
        excess=cases,
        false_per_year=0.0,
        too_short=False,
        no_seasons=False,
        batch=False,
    )
