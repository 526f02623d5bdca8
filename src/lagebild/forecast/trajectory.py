"""From expected cases to infections, through the reporting delay and a sampled ascertainment."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, zero_filled
from lagebild.core.data.calendar import DAY
from lagebild.core.data.forecast import FORECAST_WEEKS
from lagebild.core.epi.profiles import Profile, ascertainment_change
from lagebild.forecast.config import Infections
from lagebild.forecast.pooling import PoolingGroup

FORECAST_DAYS = 7 * FORECAST_WEEKS  # of infections from the as-of day on; then comes a projection


def report_delay(profile: Profile) -> int:
    """Return the days from infection to report, rounded up, as paths move in whole days."""
    return math.ceil(profile.report_day)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One region's epidemic. A day's infections show in the cases `report_delay` days later."""

    cases: Float[Floats, "day sample"]  # expected, free of calendar effects
    today: int  # the row whose cases stem from infections on the as-of day
    ascertainment: Float[Floats, " sample"]  # share of infections that are reported
    people: float  # who can be infected; more than the inhabitants if protection was lowered
    immune: Float[Floats, " sample"]  # share, at the start of row `today`
    adjusted: Bool[Bools, " sample"]  # the sampled ascertainment left too few susceptible

    @property
    def infections(self) -> Float[Floats, "day sample"]:
        return self.cases / self.ascertainment

    def continued(self, cases: Float[Floats, "day sample"]) -> "Trajectory":
        """Return the same past with other cases from `today` on."""
        return replace(self, cases=np.concatenate([self.cases[: self.today], cases]))

    def extended(self, cases: Float[Floats, "day sample"], profile: Profile) -> "Trajectory":
        """Add `cases` after the forecast's end, slowed where they need more people than there are.

        The `profile` gives the mean duration of immunity.
        """
        known, kept = self.cases[: self.today + FORECAST_DAYS], math.exp(-1 / profile.immunity_days)
        reportable, slowed = self.people * self.ascertainment, cases.copy()
        immune = self.immune * reportable * kept**FORECAST_DAYS
        immune += kept ** np.arange(FORECAST_DAYS)[::-1] @ known[self.today :]
        for row in slowed:
            immune *= kept
            susceptible = Infections.max_infected * reportable - immune
            immune += np.minimum(row, Infections.max_attack_rate * susceptible, out=row)
        return replace(self, cases=np.concatenate([known, slowed]))


@dataclass(frozen=True, eq=False)
class Immunity:
    """How many of a group's reported cases are still immune, as protection wanes exponentially.

    Cases are counted as today's ascertainment would have them.
    """

    today: int  # as in `Trajectory`
    kept: float  # share of the protection that lasts another day
    earlier: Float[Floats, " region"]  # of the cases before the paths, on the data's last day
    past: Float[Floats, " known_day"]  # the weights of the paths' rows up to that day, on it
    future: Float[Floats, "later_day new_day"]  # those of the later rows, on it and each later day

    @classmethod
    def of(cls, group: PoolingGroup, first: date, as_of: date, profile: Profile) -> "Immunity":
        """Work it out for paths that begin on the day `first`, in a forecast as of a day."""
        today, known = (as_of - first).days + report_delay(profile), (group.last - first).days + 1
        before, kept = max((first - group.first).days, 0), math.exp(-1 / profile.immunity_days)
        end, new = before + known, np.arange(today + FORECAST_DAYS - known)
        change = ascertainment_change(profile, as_of, first - before * DAY, end + len(new))
        past = kept ** np.arange(end)[::-1] / change[:end]
        ages = np.arange(-1, len(new))[:, None] - new
        future = np.where(ages >= 0, kept ** ages.clip(0), 0) / change[end:]
        earlier = past[:before] @ zero_filled(group.daily[:before])
        return cls(today, kept, earlier, past[before:], future)


def constrain(
    cases: Float[Floats, "day sample"],
    immunity: Immunity,
    column: int,
    ascertainment: Float[Floats, " sample"],
    people: float,
) -> Trajectory:
    """Make paths of cases possible in a finite population.

    Cases are facts and immunity is an assumption: where too few would be left susceptible,
    ascertainment is raised, then protection lowered. Only a future that still needs too many
    people is slowed.

    Args:
        cases: Expected reported cases a day.
        immunity: That of the region's group.
        column: The region's place in the group.
        ascertainment: Each path's share of infections that are reported.
        people: The inhabitants. With NaN, nothing is constrained.
    """
    today, known, kept = immunity.today, len(immunity.past), immunity.kept
    if np.isnan(people):
        return Trajectory(cases, today, ascertainment, people, 0 * ascertainment, ascertainment < 0)
    # Reported cases who are still immune, at the end of each row from the last known one on.
    immune = immunity.future @ cases[known : today + FORECAST_DAYS]
    so_far = immunity.earlier[column] + immunity.past @ cases[:known]
    immune += kept ** np.arange(len(immune))[:, None] * so_far

    room, highest = 1 - Infections.min_susceptible, Infections.max_ascertainment
    people = max(people, immune[0].max() / highest / (room - Infections.min_susceptible))
    needed = immune.max(axis=0) / people / room
    raised = np.maximum(ascertainment, needed.clip(max=highest))

    if (short := np.flatnonzero(needed > raised)).size:
        cases, limit = cases.copy(), Infections.max_infected * (people * raised[short])
        for row in range(known, len(cases)):
            before_row = kept * immune[row - known, short]
            most = Infections.max_attack_rate * (limit - before_row)
            cases[row, short] = np.minimum(cases[row, short], most)
            if row - known + 1 == len(immune):
                break
            immune[row - known + 1, short] = before_row + cases[row, short]
    share = immune[today - known] / raised / people
    return Trajectory(cases, today, raised, people, share, needed > ascertainment)
