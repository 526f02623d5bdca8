"""Plans run in full, as scenarios on every path, for the weeks that are shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lagebild.core.data.arrays import Float, Floats, convolve, divide
from lagebild.core.data.calendar import DAY
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.decide import aggregation, effects, scenarios
from lagebild.decide.provider import RunProvider
from lagebild.decide.trade_offs.choices import PRICES
from lagebild.decide.trade_offs.plans import Plan, PlanSpace
from lagebild.estimate.reproduction import serial_interval
from lagebild.forecast import sampling
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.run import Run

AIMS = ("r", "incidence", "icu")
ENDS = {"": 0.5, "_lower": 0.1, "_upper": 0.9}
_LONGEST_INTERVAL = 42  # days


@dataclass(frozen=True, eq=False)
class PlanningProblem:
    """All that a worker needs to evaluate plans.

    Attributes:
        provider: Gives the run there.
        stream: The seed and the number of paths.
        space: The possible plans.
        weeks: Over which they are judged.
        targets: Deaths, and the occupancies that the regions have.
        capacity: The places for patients in all regions, for each occupancy where that is known.
    """

    provider: RunProvider
    stream: RandomStream
    space: PlanSpace
    weeks: Weeks
    targets: Sequence[str]
    capacity: Mapping[str, float]

    @property
    def ranked(self) -> Sequence[str]:
        """Deaths, and the ICU if there is one. The ventilated are only a share of its patients."""
        return self.targets[:2]

    @property
    def objectives(self) -> tuple[str, ...]:
        return *(f"{target}_difference" for target in self.ranked), *PRICES

    @property
    def aftermath(self) -> Weeks:
        """The weeks that also hold what the plans put off."""
        end = self.space.as_of + (self.space.days - 1) * DAY
        count = scenarios.aftermath_weeks(self.space.as_of, self.weeks.count, [end])
        return replace(self.weeks, count=count)


@dataclass(frozen=True, eq=False)
class PlanEvaluation:
    """A `plan` with its `figures` for `TradeOffs.table`, and its quantiles for `TradeOffs.aims`."""

    plan: Plan
    figures: dict[str, float]
    aims: Float[Floats, "aim end region week"]


def evaluate(problem: PlanningProblem, plans: Sequence[Plan]) -> list[PlanEvaluation]:
    """Run some `plans` of a `problem` on all sample paths, with common random numbers."""
    space, weeks, regions = problem.space, problem.weeks, problem.space.regions
    run = problem.provider.run(space.as_of, problem.stream)
    targets = ["cases", "infections", *problem.targets]
    needed = [region for _, region in sampling.needed(run, regions, targets)]
    planned = [space.scenario(plan, "") for plan in plans]
    bottom = aggregation.bottom_level(run.model, needed)
    found = effects.of(planned, run, weeks, bottom, targets, by_age=False)
    paths = sampling.draw(run, weeks, regions, targets, found).values

    nothing = np.full((len(plans) + 1, weeks.count, problem.stream.samples), np.nan)
    figures = space.prices(plans)
    for target in problem.targets:
        weekly = np.nansum([paths.get((target, r.key), nothing)[1:] for r in regions], axis=0)
        by_path = over_time(target, weekly, axis=1)
        figures[target] = by_path.mean(axis=1)
        for end, values in zip(("median", "lower", "upper"), quantiles(by_path), strict=True):
            figures[f"{target}_{end}"] = values
        if target in problem.capacity:
            figures[f"{target}_chance"] = (by_path > problem.capacity[target]).mean(axis=1)

    def aims_of(region: Region) -> Floats:
        per_head = paths["cases", region.key][1:] * 100_000 / run.model.population[region.index]
        r = _reproduction(run, region, weeks, found)
        return quantiles(np.array([r, per_head, paths.get(("icu", region.key), nothing)[1:]]))

    aims = np.array([aims_of(region) for region in regions]).transpose(3, 2, 1, 0, 4)
    rows = [{k: round(float(of[n]), 6) for k, of in figures.items()} for n in range(len(plans))]
    return list(map(PlanEvaluation, plans, rows, aims))


def over_time(target: str, weekly: Floats, axis: int) -> Floats:
    """Return the peak of an occupancy, or the sum of events, along the weeks' `axis`."""
    return np.asarray(weekly.max(axis) if TARGETS[target].is_occupancy else weekly.sum(axis))


def _reproduction(
    run: Run, region: Region, weeks: Weeks, found: Sequence[effects.Effect]
) -> Float[Floats, "plan week sample"]:
    """Return R by week of infection (Cori et al. 2013, doi:10.1093/aje/kwt133)."""
    assert run.model.profile is not None
    drawn = {r: sampling.trajectory(run, r, weeks) for r in run.model.hierarchy.drivers(region)}
    lags = aggregation.lag_weights(run, [region], "infections", weeks, list(drawn.values()))
    mean, sd = run.model.profile.serial_interval_mean, run.model.profile.serial_interval_sd
    earlier = lags @ convolve(np.eye(lags.shape[1]), serial_interval(mean, sd, _LONGEST_INTERVAL))
    infections = np.zeros((len(found), lags.shape[1], run.stream.samples))
    for part, trajectory in drawn.items():
        for n, effect in enumerate(found):
            changed = effect.cases(part, trajectory, "infections") / trajectory.ascertainment
            infections[n] += changed[: trajectory.today + 7 * weeks.count][-lags.shape[1] :]
    return divide(lags @ infections, earlier @ infections)


def quantiles(values: Float[Floats, "*rest sample"]) -> Float[Floats, "end *rest"]:
    """Return the median and the ends of the 80 % interval of `values`, in the order of `ENDS`."""
    return np.asarray(np.quantile(values, list(ENDS.values()), axis=-1, method="inverted_cdf"))
