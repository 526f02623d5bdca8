"""The weeks that a forecast is for, and how daily paths are summed into them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.calendar import DAY, WEEK, WeekEnd
from lagebild.core.runtime.cache import cached
from lagebild.forecast import randomness
from lagebild.forecast.observation.calendar_effects import CalendarEffects
from lagebild.forecast.pooling import PoolingGroup
from lagebild.forecast.randomness import RandomStream


@dataclass(frozen=True)
class Weeks:
    """`count` calendar weeks. The first is the one that holds the day `as_of`."""

    as_of: date
    count: int
    week_end: WeekEnd

    @cached_property
    def ends(self) -> list[date]:
        first = calendar.week_ending(self.as_of, self.week_end)
        return [first + n * WEEK for n in range(self.count)]

    @property
    def start(self) -> date:
        return self.ends[0] - 6 * DAY

    def days_after(self, day: date) -> Float[Floats, " week"]:
        """Return the days from `day` to each week's end."""
        return np.array([(end - day).days for end in self.ends], dtype=float)

    def window(self, weights: Float[Floats, "week 7"], first: date) -> Float[Floats, "week day"]:
        """Return the matrix that sums each week's days with `weights`, for paths from `first`."""
        before, days = (self.start - first).days, np.arange(weights.size)
        matrix = np.zeros((len(weights), before + weights.size))
        matrix[days // 7, before + days] = weights.ravel()
        return matrix

    def convolution(
        self, weights: Float[Floats, " lag"], first: date, *, is_occupancy: bool
    ) -> Float[Floats, "week day"]:
        """Return the matrix that convolves daily paths from `first` with `weights` by lag in days.

        It gives each week's sum, or for an occupancy its last day.
        """
        combined = (weights if is_occupancy else np.convolve(np.ones(7), weights))[::-1]
        matrix = np.zeros((self.count, (self.ends[-1] - first).days + 1))
        for week, end in enumerate(self.ends):
            stop = (end - first).days + 1
            matrix[week, max(stop - len(combined), 0) : stop] = combined[-stop:]
        return matrix


@dataclass(frozen=True)
class Portion:
    """The interval of a larger region's counts, from 0 to 1, that goes to the region `key`."""

    key: str
    start: float = 0.0
    end: float = 1.0

    @property
    def share(self) -> float:
        return self.end - self.start

    def of(self, count: float) -> int:
        """Return its part of a count in whole people, so that the portions add up."""
        return round(count * self.end) - round(count * self.start)


@dataclass(frozen=True, eq=False)
class WeeklyReports:
    """A group's observation model: what is final, plus Poisson counts for the other days."""

    keys: Sequence[str]
    weights: Float[Floats, "region week 7"]  # reported over expected; zero on days that are final
    final: Float[Floats, " region"]  # the first week's count on those days
    at_least: Float[Floats, " region"]  # all that was reported for the first week so far
    variance: Float[
        Floats, " region"
    ]  # of the log of a factor on the first week, whose mean is one

    def counts(
        self,
        expected: Float[Floats, "variant region week sample"],
        columns: Sequence[int],
        stream: RandomStream,
        target: str,
        portions: Sequence[Portion] = (),
        unit: float = 1.0,
    ) -> Float[Floats, "variant region week sample"]:
        """Return weekly counts.

        Args:
            expected: The counts on the days that are not final.
            columns: Each region's place in the group.
            stream: The random numbers.
            target: What is counted, which keys the variates.
            portions: Each region's portion of its column, if any has less than all.
            unit: How many cases are drawn as one.
        """
        keys, final, at_least = [], self.final[columns], self.at_least[columns]
        expected = expected / unit
        for n, column in enumerate(columns):
            keys.append(self.keys[column])
            if variance := self.variance[column]:
                normal = stream.normal(1, "day", target, keys[n])
                expected[:, n, 0] *= np.exp(np.sqrt(variance) * normal - variance / 2)
            if portions and (part := portions[n]).share < 1:
                keys[n], final[n], at_least[n] = part.key, part.of(final[n]), part.of(at_least[n])
        normal = np.array([stream.normal(expected.shape[2], "count", target, key) for key in keys])
        counts = np.rint(unit * randomness.poisson(expected, normal))
        counts[:, :, 0] = np.maximum(counts[:, :, 0] + final[:, None], at_least.clip(0)[:, None])
        return np.asarray(counts)


@cached(most=8)
def reports(effects: CalendarEffects, group: PoolingGroup, weeks: Weeks) -> WeeklyReports:
    """Return how a `group` with these calendar `effects` reports in the `weeks`."""
    weights, row = effects.weights(weeks.start, weeks.count), (weeks.start - group.first).days
    reported = np.nan_to_num(group.reported[row : row + 7])
    final = group.final[row : row + 7] & (not group.by_report_date)
    weights[:, 0, : len(final)][final.T] = 0
    # The fitted errors are those of whole weeks. In a part of one, the days even out less.
    variance = np.log1p(effects.overdispersion * (1 / (7 - final.sum(axis=0)).clip(1) - 1 / 7))
    keys = [region.key for region in group.regions]
    return WeeklyReports(keys, weights, (reported * final).sum(0), reported.sum(0), variance)
