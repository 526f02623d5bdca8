"""The nowcast: a chain ladder's final counts, with intervals from its retrospective errors.

Taking the spread from earlier nowcasts' errors follows the baseline of Wolffram et al. (2023),
doi:10.1371/journal.pcbi.1011394. The equations are in docs/nowcast.md.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import scipy  # loads its modules on first use

from lagebild.core.data.arrays import Float, Floats, Int, Ints, divide, rolling_sum
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.runtime.cache import cached
from lagebild.estimate import triangle
from lagebild.estimate.delays import MAX_DELAY, ChainLadder, Development
from lagebild.estimate.triangle import Triangle

REACH = 14  # days past the newest publication for which counts are still estimated
_PAST_NOWCASTS = 40  # retrospective nowcasts whose errors give the interval
_USUAL_ERROR = 0.2  # of what is still to come, until past errors say otherwise
_DEGREES = 4  # degrees of freedom, at which the mean absolute value is one


@dataclass(frozen=True, eq=False)
class Nowcast:
    """The predictive distribution of recent counts, once all reports are in.

    Ages count periods (days or weeks) back from the newest one that has ended by the as-of day.

    Attributes:
        triangle: The reporting triangle.
        max_delay: Days after which a count is taken as final.
        ahead: Periods that have ended since the newest publication.
        reported: The panel's values, including those too incomplete to use.
    """

    triangle: Triangle
    max_delay: int
    ahead: int
    reported: Float[Floats, "day region"]

    @property
    def rows(self) -> Int[Ints, " age"]:
        """The panel's row on which each age ends."""
        ages = np.arange(-self.ahead, self.triangle.counts.shape[1])
        return np.asarray(self.triangle.newest - self.triangle.step * ages)

    @cached_property
    def development(self) -> Development:
        """The revisions that the newest vintage is still expected to get."""
        last = len(self.triangle.counts) - 1
        return self._ladder.develop(last, self.ahead, [self.max_delay + 1])

    @cached_property
    def _ladder(self) -> ChainLadder:
        return ChainLadder(self.triangle, self.max_delay)

    def expected(self) -> Float[Floats, "age region"]:
        """Return the final counts. Only ages after a region's last count are imputed."""
        counts = self._vintage(-1)
        begun = np.logical_or.accumulate(~np.isnan(counts), axis=0)
        fresh = (np.argmax(begun, axis=0) * self.triangle.step <= REACH + 7) & begun[-1]
        final = np.where(~begun & fresh, 0, counts) + self.development.added[0]
        return np.asarray(np.where(begun, final, np.maximum(final, self._so_far())))

    def _so_far(self) -> Float[Floats, "age region"]:
        inside = (self.rows >= 0) & (self.rows < len(self.reported))
        values = np.zeros((len(inside), self.reported.shape[1]))
        values[inside] = np.nan_to_num(self.reported[self.rows[inside]])
        return values

    @cached()
    def mean_error(self, periods: int) -> Float[Floats, "age region"]:
        """Return the mean absolute error of the sums of `periods` periods that end at each age."""
        return _scale(_sums(self.development.moved[0], periods)) * self._error(periods)

    def quantiles(self, periods: int, levels: Floats) -> Float[Floats, "age region level"]:
        """Return the quantiles at `levels` of the sums of `periods` periods that end at each age.

        The error is Student's t, skewed like a lognormal, the more so the larger it is beside the
        expected revisions. A quantile lies below the reported count only as far as withdrawals can
        take it.
        """
        gross, net = self.development.moved[0], self.development.added[0]
        centre, moved = _sums(self.expected(), periods), _sums(gross, periods)
        mean_error = self.mean_error(periods)
        skew = divide(mean_error, moved, 0).clip(1e-6, 0.2)[..., None]
        standard = scipy.special.stdtrit(_DEGREES, levels)
        values = centre[..., None] + mean_error[..., None] * np.expm1(skew * standard) / skew
        withdrawn = _sums(gross - net, periods).clip(0) / 2
        reported = _sums(self._so_far(), periods)
        least = (reported - 4 * (withdrawn + np.sqrt(withdrawn))).clip(0)
        return np.asarray(np.maximum(values, np.minimum(least, centre)[..., None]))

    def _vintage(self, vintage: int) -> Float[Floats, "age region"]:
        counts = self.triangle.counts[vintage]
        return np.pad(counts, ((self.ahead, 0), (0, 0)), constant_values=np.nan)

    def _added_since(self, vintage: int, since: int) -> Float[Floats, "age region"]:
        """Return what the next `since` vintages added to one, up to the longest delay."""
        counts, step = self.triangle.counts, self.triangle.step
        ages = np.arange(-self.ahead, counts.shape[1])
        later = (self.max_delay // step - ages).clip(0, since)
        now = np.where((ages + later >= 0)[:, None], counts[vintage + later, ages + later], np.nan)
        # What was not yet published at all can be judged only once most of it is in.
        then = self._vintage(vintage)
        return np.asarray(now - (np.nan_to_num(then) if since * step >= REACH else then))

    def _error(self, periods: int) -> Float[Floats, "age region"]:
        """Return the mean absolute error of retrospective nowcasts, in units of `_scale`."""
        last = len(self.triangle.counts) - 1
        errors, weights = np.zeros((2, *self._vintage(last).shape))
        for since in range(1, _PAST_NOWCASTS + 1):
            if not self.triangle.appeared[last - since]:
                continue
            then = self._ladder.develop(last - since, self.ahead, [since, self.max_delay + 1])
            error = _sums(self._added_since(last - since, since) - then.added[0], periods)
            moved, in_the_end = (_sums(values, periods) for values in then.moved)
            weight = np.where(np.isnan(error), 0, divide(moved, in_the_end, 0) ** 2)
            errors += weight * np.nan_to_num(divide(np.abs(error), _scale(moved), 0)).clip(max=8)
            weights += weight
        padded = (np.concatenate([v[:1], v, v[-1:]]) for v in (errors, weights))
        errors, weights = (rolling_sum(v, 3)[2:] / 3 for v in padded)
        common = (errors.sum(axis=1, keepdims=True) + 2) / (weights.sum(axis=1, keepdims=True) + 2)
        return np.asarray((errors + 10 * common) / (weights + 10))


@cached(most=2)
def fit(
    data: Dataset,
    target: str,
    as_of: date,
    group: tuple[str, str] = (ALL, ALL),
    max_delay: int = MAX_DELAY,
    days: int = 0,
) -> Nowcast:
    """Return the nowcast of all regions.

    Args:
        data: The dataset.
        target: What is counted.
        as_of: Only publications up to this day are used.
        group: Age group and sex.
        max_delay: Days after which a count is taken as final.
        days: The nowcast reaches at least this many days back.
    """
    panel = data.panel(target, as_of, *group)
    reach = max(max_delay, days, MAX_DELAY) + _PAST_NOWCASTS // 2
    today = panel.row(as_of)
    history = triangle.build(data, target, as_of, group, reach)
    history = history or triangle.without_history(panel, today, reach)
    ahead = min(today - history.newest, REACH) // history.step
    return Nowcast(history, max_delay, ahead, panel.values)


def _sums(values: Float[Floats, "age region"], periods: int) -> Float[Floats, "age region"]:
    padded = np.pad(values, ((0, periods - 1), (0, 0)), constant_values=np.nan)
    return np.asarray(sum(padded[n : n + len(values)] for n in range(periods)))


def _scale(moved: Floats) -> Floats:
    """Return the error scale of expected revisions: Poisson noise, and delays that change."""
    return np.asarray(np.sqrt(moved + (_USUAL_ERROR * moved) ** 2))
