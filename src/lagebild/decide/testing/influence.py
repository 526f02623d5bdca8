"""How an outcome depends on each group's prevalence, by the adjoint of the daily steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.decide import counterfactual
from lagebild.decide.schedule import WEEK, Schedule
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.forecast.trajectory import Trajectory
from lagebild.model import metapopulation


@dataclass(frozen=True, eq=False)
class Influence:
    """Prevalence and its consequences in the chosen places, on the median path."""

    prevalence: Float[Floats, "place age"]  # infectious and not isolated, on the as-of day
    elasticity: Float[Floats, "place age"]  # of the outcome: per cent for one per cent more of them
    offspring: Float[Floats, "place age"]  # the infections in the chosen places that each leads to
    deaths: Float[Floats, "place age"]  # among those infections, whenever they come


def of(
    area: SimulatedRegions,
    trajectories: Sequence[Trajectory],
    lags: Float[Floats, " day"],
    severity: Float[Floats, " age"],
    fatality: Float[Floats, " age"],
    weeks: int,
) -> Influence:
    """Differentiate a weighted sum of the chosen places' infections by today's infectious people.

    Args:
        area: The places and age groups.
        trajectories: The forecast of each of its regions.
        lags: The weight of each day's infections in the outcome, up to the end of `weeks`.
        severity: The weight of each age group's infections.
        fatality: Each age group's risk of death per infection.
        weeks: How many to run from the as-of day.
    """
    profile = area.profile
    area = replace(area, attendance=replace(area.attendance, weekends=False))  # alike on any day
    central, one = [_median(trajectory) for trajectory in trajectories], slice(0, 1)
    base = counterfactual.baseline(area, central, one, weeks, np.ones((1, 2, len(severity))))
    schedule, factors = Schedule([], area, base.detection, one), base.factors * base.by_age
    before = schedule.drivers(-base.lead, factors[: base.lead], base.lead)
    ahead = schedule.drivers(0, factors[base.lead :], WEEK * weeks)
    now, past = metapopulation.run(base.past, profile, before)[0], metapopulation.lag_days(profile)
    recent, days = now.new[-past:], np.arange(-past, WEEK * weeks)
    people = area.people * (np.arange(len(area.regions)) < area.chosen)[:, None]
    ahead_only = [(days >= 0, people), (days >= 0, people * fatality / (fatality.max() or 1))]
    sums = [(lags[-len(days) :], people * severity), *ahead_only]
    weights = np.stack([np.multiply.outer(by_day, by_group) for by_day, by_group in sums], axis=-1)
    slopes = metapopulation.gradient(now, profile, ahead, weights[past:])
    slopes[:, 1] += weights[:past]
    # How each sum of infections grows with each past day's, in proportion.
    on_outcome, *on_infections = np.moveaxis((slopes * recent).sum(axis=1)[:, : area.chosen], -1, 0)
    (at_large,) = metapopulation.transmitting_weights(profile, profile.detection_day, hour=0)
    prevalence = (at_large * recent).sum(axis=(0, 1))[: area.chosen, :, 0].clip(0)

    def older_than(age: float) -> Floats:
        return np.asarray((-days[:past] - age).clip(0, 1))

    ended = older_than(profile.infectious_until)
    outcome = sum(
        lags @ c.infections[: c.today + WEEK * weeks][-len(lags) :, 0] * (shares @ severity)
        for c, shares in zip(central[: area.chosen], area.infection_shares, strict=False)
    )
    onward = np.tensordot(older_than(profile.infectious_from) - ended, on_infections, axes=(0, 1))
    offspring, deaths = divide(onward, prevalence * area.people[: area.chosen], 0).clip(0)
    return Influence(
        prevalence.clip(1e-9, 0.5),
        divide(np.tensordot(1 - ended, on_outcome, axes=1), outcome, 0),
        offspring,
        deaths * fatality.max(),
    )


def _median(trajectory: Trajectory) -> Trajectory:
    fields = ("cases", "ascertainment", "immune")
    medians = {name: np.median(getattr(trajectory, name), -1, keepdims=True) for name in fields}
    return replace(trajectory, **medians)
