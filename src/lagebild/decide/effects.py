"""Runs scenarios in batches of paths, and hands their effect back to the forecast's sampling."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi import mixing
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.decide import counterfactual, interventions, simulated_regions
from lagebild.decide.counterfactual import Baseline
from lagebild.decide.scenario_file import Scenario
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.forecast import assemble, sampling
from lagebild.forecast.model import FittedModel
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.trajectory import Trajectory

Quantity = tuple[str, int | None]  # what is counted, and of which of the result's age groups
_CELLS = 30_000  # places times ages times paths in one batch, so that it stays in the cache
_FEWEST_PATHS = 20  # in a batch
_KEPT_REGIONS = 24  # up to which a baseline is kept for the next request
# Weeks times paths on a district's page, and for how many such the baseline is kept (6 to 15 MB).
_SMALL, _KEPT_SMALL = 6_000, 16


@dataclass(frozen=True, eq=False)
class Effect:
    """One scenario's ratios to the baseline.

    Attributes:
        places: Each bottom-level region's position in `ratios`.
        kinds: The quantities along its second axis.
        lead: Its days begin this many days before the as-of day.
        ratios: By day of infection.
    """

    places: dict[Region, int]
    kinds: Sequence[Quantity]
    lead: int
    ratios: Float[Floats, "day kind place path"]

    def cases(
        self, region: Region, trajectory: Trajectory, target: str, age: int | None = None
    ) -> Floats:
        """Return the daily cases from which a target follows under the scenario.

        Args:
            region: A bottom-level region.
            trajectory: Its baseline.
            target: Decides whether reports or infections count, and each age's weight.
            age: The position of one age group, or None for all.
        """
        scaled = trajectory.cases.copy()
        rows = scaled[trajectory.today - self.lead :][: len(self.ratios)]
        rows *= self.ratios[: len(rows), self.kinds.index(_kind(target, age)), self.places[region]]
        return scaled


def of(
    scenarios: Sequence[Scenario],
    run: Run,
    weeks: Weeks,
    regions: Sequence[Region],
    targets: Sequence[str],
    *,
    by_age: bool,
) -> list[Effect]:
    """Return the effect of each scenario.

    Args:
        scenarios: What to run.
        run: The forecast that is their baseline.
        weeks: How far ahead.
        regions: The bottom-level regions whose results are needed.
        targets: The targets that will be drawn.
        by_age: Give each age group's ratios too.
    """
    assert run.model.profile is not None
    ages = [None, *range(len(run.model.ages.groups) if by_age else 0)]
    tied = [other for target in targets if (other := TARGETS[target].needs)]
    kinds = tuple(dict.fromkeys(_kind(target, age) for target in (*targets, *tied) for age in ages))
    lead = counterfactual.lead_days(run.model.profile)
    shape = (lead + 7 * weeks.count, len(kinds), len(regions), run.stream.samples)
    assemble.check_size(len(scenarios) * int(np.prod(shape)))
    asked = weeks, tuple(regions), kinds
    if len(regions) == 1 and max(weeks.count, 12) * run.stream.samples <= _SMALL:
        ratios = [_kept_ratios(run, *asked, _resolved(run, s)) for s in scenarios]
    else:
        batches = _kept if len(regions) <= _KEPT_REGIONS else _baselines
        found: dict[int, Floats] = {}
        for commuters in {scenario.commuters for scenario in scenarios}:
            alike = {n: s for n, s in enumerate(scenarios) if s.commuters == commuters}
            bases = batches(run, *asked, commuters)
            found |= dict(zip(alike, _ratios(run, bases, kinds, alike.values()), strict=True))
        ratios = [found[n] for n in range(len(scenarios))]
    places = {region: n for n, region in enumerate(regions)}
    return [Effect(places, kinds, lead, r) for r in ratios]


def _resolved(run: Run, scenario: Scenario) -> Scenario:
    """Return a scenario that equals another only if it has the same effect."""
    measures = tuple(measure.for_disease(run.model.data.disease) for measure in scenario.measure)
    return scenario.model_copy(update={"name": "", "measure": measures})


@cached(most=_KEPT_SMALL)
def _kept_ratios(
    run: Run, weeks: Weeks, regions: Sequence[Region], kinds: Sequence[Quantity], plan: Scenario
) -> Float[Floats, "day kind place path"]:
    """A slider changes only one of a page's scenarios."""
    bases = _kept_small(run, weeks, regions, kinds, plan.commuters)
    return _ratios(run, bases, kinds, [plan])[0]


def _ratios(
    run: Run, bases: Iterable[Baseline], kinds: Sequence[Quantity], scenarios: Collection[Scenario]
) -> list[Float[Floats, "day kind place path"]]:
    severe = [bool(TARGETS[name].severity) for name, _ in kinds]
    ratios: list[Floats] = []
    for base in bases:
        if not ratios:
            prepared = [interventions.prepare(scenario, run, base.area) for scenario in scenarios]
            ratios = [np.ones((*base.sums.shape[:-1], run.stream.samples), "f4") for _ in prepared]
        for scenario, ready, ratio in zip(scenarios, prepared, ratios, strict=True):
            hold = scenario.hold_contacts
            ratio[..., base.paths] = counterfactual.ratios(base, ready, hold=hold, severe=severe)
    return ratios


def _kind(target: str, age: int | None) -> Quantity:
    if TARGETS[target].follows == "cases":
        return "cases", age
    if not (severity := TARGETS[target].severity):
        return "infections", age
    return severity if age is None else "deaths", age  # within one age, all risks change alike


def _baselines(
    run: Run, weeks: Weeks, regions: Sequence[Region], kinds: Sequence[Quantity], commuters: bool
) -> Iterator[Baseline]:
    area = simulated_regions.around(run.model, regions, commuters=commuters)
    samples = run.stream.samples
    assemble.check_size(len(area.regions) * (7 * weeks.count + 100) * samples)
    trajectories = [sampling.trajectory(run, region, weeks) for region in area.regions]
    weights = np.array([_weights(run.model, area, kind) for kind in kinds])
    size = -(-samples // -(-samples // max(_CELLS // area.people.size, _FEWEST_PATHS)))
    for start in range(0, samples, size):
        paths = slice(start, start + size)
        yield counterfactual.baseline(area, trajectories, paths, weeks.count, weights)


@cached(most=4)
def _kept(run: Run, *arguments: Any) -> list[Baseline]:
    return list(_baselines(run, *arguments))


@cached(most=_KEPT_SMALL)
def _kept_small(run: Run, *arguments: Any) -> list[Baseline]:
    return list(_baselines(run, *arguments))


def _weights(model: FittedModel, area: SimulatedRegions, kind: Quantity) -> Float[Floats, "2 age"]:
    """Return how much each group's reports, and each group's infections, count."""
    name, age = kind
    weights = model.ages.severity(name, area.groups)
    if age is not None:
        inside = mixing.overlap(area.groups, model.ages.groups)[:, age]
        weights = inside if inside.any() else weights
    return np.outer([name == "cases", name != "cases"], weights)
