"""Drawing joint weekly paths for regions and targets, bottom-up, with and without scenarios."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import product
from typing import Protocol, TypeAlias

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.data.calendar import DAY
from lagebild.core.data.forecast import FORECAST_WEEKS, SAMPLES
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.workers import shared_out
from lagebild.forecast import config, randomness
from lagebild.forecast.cases.paths import CaseModel
from lagebild.forecast.methods import DEFAULT
from lagebild.forecast.methods.base import CaseMethod, DirectMethod
from lagebild.forecast.observation.weeks import Weeks, reports
from lagebild.forecast.run import Run
from lagebild.forecast.secondary.observed import Loads, SecondaryOutcome, occupancy_noise
from lagebild.forecast.trajectory import FORECAST_DAYS, Trajectory, constrain, report_delay

Cell: TypeAlias = tuple[str, Region]  # a target in a bottom-level region
_BATCH = 48_000  # values that are drawn at once: few enough for the processor's cache
_THREADS_FROM = 24  # regions in a pooling group


class ScenarioEffect(Protocol):
    """What a scenario does to a bottom-level region."""

    def cases(
        self, region: Region, paths: Trajectory, target: str, age: int | None = None
    ) -> Floats:
        """Return the paths' cases, scaled as the scenario scales what leads to the `target`.

        With `age`, they are scaled as it scales the age group of that number.
        """


@dataclass(eq=False)
class Paths:
    """Weekly paths. The first variant is the baseline; then follows each scenario's.

    Attributes:
        values: By target and a region's key, with a first axis of ages if asked for.
        adjusted: By a bottom-level region's key, the share of paths with a raised ascertainment.
    """

    values: dict[tuple[str, str], Float[Floats, "*age variant week sample"]]
    adjusted: dict[str, float] = field(default_factory=dict)


def draw(
    run: Run,
    weeks: Weeks,
    regions: Sequence[Region],
    targets: Sequence[str],
    effects: Sequence[ScenarioEffect] = (),
    *,
    by_age: bool = False,
) -> Paths:
    """Draw the bottom-level regions, and add them up.

    Args:
        run: The model, the method and the random numbers.
        weeks: Which weeks.
        regions: Of any level. One that has no forecast of a target is left out of the result.
        targets: Names from the registry of targets.
        effects: One for each scenario.
        by_age: Split each path into the age groups of `run.model.ages`.
    """
    if isinstance(method := run.method, DirectMethod):
        found = (
            (t, *pair) for t in targets for pair in method.paths(run, weeks, t, regions).items()
        )
        return Paths({(target, region.key): values[None] for target, region, values in found})

    paths = _draw(run, weeks, regions, targets, effects, by_age=by_age)
    for target in () if effects or by_age else targets:
        left = defaultdict(list)  # the regions without cases, by the run that forecasts them
        for region in (region for region in regions if (target, region.key) not in paths.values):
            left[run.for_target(target, region)].append(region)
        for other in left.keys() - {run}:
            paths.values |= _draw(other, weeks, left[other], [target], (), by_age=False).values
    return paths


def _draw(
    run: Run,
    weeks: Weeks,
    regions: Sequence[Region],
    targets: Sequence[str],
    effects: Sequence[ScenarioEffect],
    *,
    by_age: bool,
) -> Paths:
    model, (kept, adjusted) = run.model, _drawn_so_far(run)
    if effects or weeks.count > FORECAST_WEEKS or run.stream.samples > SAMPLES:
        kept = {}
    wanted = sorted(needed(run, regions, targets), key=_precedence)
    sums = {cell: kept[weeks, cell] for cell in wanted if (weeks, cell) in kept}
    missing = [cell for cell in wanted if cell not in sums]
    feeds = defaultdict(list)  # for each bottom-level region of cases, the cells that it leads to
    for cell in missing:
        for driver in model.hierarchy.drivers(cell[1]):
            feeds[driver].append(cell)

    ages = [None, *range(len(model.ages.groups) if by_age and effects else 0)]
    shifts: dict[Cell, Floats] = {}  # the loads, had every age changed as one did
    drivers = sorted(feeds, key=lambda region: region.index)
    # Scenarios and the other methods may need JAX, which has threads of its own.
    is_plain = not effects and run.method_name == DEFAULT
    each = partial(shared_out, threads=is_plain and _gains_from_threads(run, drivers))
    drawn = each(lambda driver: _loads(run, weeks, driver, feeds[driver], effects, ages), drivers)
    for driver, (adjusted[driver.key], loads) in zip(drivers, drawn, strict=True):
        for cell, load in zip(feeds[driver], loads, strict=True):
            sums[cell] = sums[cell] + load[0] if cell in sums else load[0]
            if len(ages) > 1:
                shifts[cell] = shifts.get(cell, 0) + load[1:]

    for target in dict.fromkeys(target for target, _ in missing):
        batches = _batches(run, weeks, target, (region for t, region in missing if t == target))
        counts = each(partial(_counts, run, weeks, target, sums), batches)
        for batch, values in zip(batches, counts, strict=True):
            for n, region in enumerate(batch):
                kept[weeks, (target, region)] = sums[target, region] = values[:, n]
    parts = {(t, region.key): run.parts(t, region) for t in targets for region in regions}
    for cell in {(t, part) for (t, _), of in parts.items() for part in of} if by_age else ():
        changes = divide(shifts[cell], shifts[cell][:, :1], 1) if effects else np.ones(1)
        sums[cell] = model.ages.split(*cell, sums[cell], changes, run.stream)
    summands = {key: [sums[key[0], part] for part in of] for key, of in parts.items() if of}
    return Paths({key: sum(of[1:], start=of[0]) for key, of in summands.items()}, adjusted)


def first_week(run: Run, weeks: Weeks, regions: Sequence[Region]) -> dict[Region, Floats]:
    """Return the samples that `draw` has for the cases of one week, with far less work.

    The population sets no limit to them, which shows only where 3 % of it is reported in a day.
    """

    def counts(batch: Sequence[Region]) -> Floats:
        loads = []
        for cases, column in map(run.model.cases, batch):
            days = cases.sample(column, weeks.ends[0], run.stream, since=weeks.start)
            loads.append(reports(cases.calendar, cases.group, weeks).weights[column] @ days[-7:])
        return _primary(run, weeks, batch, np.array([loads]))[0, :, 0]

    parts = {region: run.parts("cases", region) for region in regions}
    drivers = list(dict.fromkeys(part for of in parts.values() for part in of))
    batches = _batches(run, weeks, "cases", drivers)
    drawn = zip(
        batches, shared_out(counts, batches, threads=_gains_from_threads(run, drivers)), strict=True
    )
    found = {part: row for batch, rows in drawn for part, row in zip(batch, rows, strict=True)}
    return {region: np.sum([found[p] for p in of], axis=0) for region, of in parts.items() if of}


def needed(run: Run, regions: Sequence[Region], targets: Sequence[str]) -> set[Cell]:
    """Return the cells to draw for some regions and targets, with those that these build on."""
    asked = {(t, part) for t in targets for region in regions for part in run.parts(t, region)}
    secondary = ((target, region) for target, region in asked if target != run.model.primary)
    tied = ((other, region) for target, region in secondary if (other := TARGETS[target].needs))
    return asked | {(other, part) for other, region in tied for part in run.parts(other, region)}


def trajectory(run: Run, region: Region, weeks: Weeks) -> Trajectory:
    """Return the daily paths of a bottom-level region of cases, to the end of the `weeks`."""
    model, method = run.model, run.method
    profile = model.profile if model.primary == "cases" else None
    assert isinstance(method, CaseMethod)
    (cases, column), people = model.cases(region), model.population[region.index]
    today, known = (model.as_of - cases.first).days, (cases.group.last - cases.first).days + 1
    has_engine = profile is not None and not np.isnan(people) and method.uses_engine
    last = model.as_of + (FORECAST_DAYS - 1) * DAY
    last, delay = last if has_engine else max(last, weeks.ends[-1]), 0
    if profile:
        delay = report_delay(profile)
    paths = cases.sample(column, last + delay * DAY, run.stream)
    paths[known:] = method.expected_cases(run, region, paths[known:])
    if profile is None:
        paths = np.fmin(paths, people / config.Infections.min_days_to_infect_all)
        return Trajectory(paths, today, np.ones(1), people, np.zeros(1), np.zeros(1, bool))
    limit = people if has_engine else np.nan
    found = constrain(paths, model.immunity(cases.group), column, run.ascertainment, limit)
    days = max(FORECAST_DAYS, 7 * weeks.count)
    return method.project(run, region, found, days) if has_engine else found


@cached()
def _drawn_so_far(run: Run) -> tuple[dict[tuple[Weeks, Cell], Floats], dict[str, float]]:
    """The cells of plain forecasts, from which any region's is only a sum; and `Paths.adjusted`."""
    return {}, {}


def _precedence(cell: Cell) -> tuple[bool, str, int]:
    return bool(TARGETS[cell[0]].needs), cell[0], cell[1].index


def _gains_from_threads(run: Run, drivers: Sequence[Region]) -> bool:
    """On small arrays, and in fitting, threads would only wait for the interpreter."""
    models = {run.model.cases(region)[0] for region in drivers}
    return run.stream.samples >= SAMPLES and len(drivers) > _THREADS_FROM * len(models)


def _batches(run: Run, weeks: Weeks, target: str, regions: Iterable[Region]) -> list[list[Region]]:
    """Split the `regions` into small sets whose counts of a `target` follow the same model."""
    alike: dict[object, list[Region]] = defaultdict(list)
    for region in regions:
        alike[_follows(run, target, region)].append(region)
    size = max(_BATCH // (weeks.count * run.stream.samples), 1)
    return [of[n : n + size] for of in alike.values() for n in range(0, len(of), size)]


def _follows(run: Run, target: str, region: Region) -> CaseModel | SecondaryOutcome | None:
    if target == run.model.primary:
        return run.model.cases(region)[0]
    return None if target == "infections" else run.outcome(target, region)


def _loads(
    run: Run,
    weeks: Weeks,
    driver: Region,
    cells: Sequence[Cell],
    effects: Sequence[ScenarioEffect],
    ages: Sequence[int | None],
) -> tuple[float, list[Float[Floats, "age variant week sample"]]]:
    """Return a driver's share of `adjusted` paths, and what its cases add to each of the cells."""
    paths, found = trajectory(run, driver, weeks), list[Floats]()
    for cell in cells:
        window, per_infection = _window(run, weeks, cell, driver, paths)
        days = slice(int(window.any(axis=0).argmax()), window.shape[1])
        loads = np.empty((len(ages), 1 + len(effects), weeks.count, run.stream.samples))
        loads[:, 0] = window[:, days] @ paths.cases[days]
        for (row, age), (n, effect) in product(enumerate(ages), enumerate(effects, start=1)):
            loads[row, n] = window[:, days] @ effect.cases(driver, paths, cell[0], age)[days]
        found.append(loads / paths.ascertainment if per_infection else loads)
    return float(paths.adjusted.mean()), found


def _window(
    run: Run, weeks: Weeks, cell: Cell, driver: Region, paths: Trajectory
) -> tuple[Float[Floats, "week day"], bool]:
    """Return the matrix from a driver's days to a cell's loads, and whether per infection."""
    cases, column = run.model.cases(driver)
    if cell[0] == run.model.primary and TARGETS[cell[0]].is_occupancy:
        return weeks.convolution(np.ones(1), cases.first, is_occupancy=True), False
    if cell[0] == run.model.primary:
        weights = reports(cases.calendar, cases.group, weeks).weights[column]
        return weeks.window(weights, cases.first), False
    if cell[0] == "infections":
        return weeks.window(np.ones((weeks.count, 7)), run.model.as_of - paths.today * DAY), True
    outcome = run.outcome(*cell)
    return _outcome_window(outcome, weeks, cases.first), outcome.per_infection


@cached(most=8)
def _outcome_window(outcome: SecondaryOutcome, weeks: Weeks, first: date) -> Floats:
    return outcome.window(weeks, first)


def _counts(
    run: Run, weeks: Weeks, target: str, sums: dict[Cell, Floats], regions: Sequence[Region]
) -> Loads:
    """Draw counts from their loads in `sums`, which has the counts of what they build on."""
    record = TARGETS[target]
    if record.subset_of and target != run.model.primary:
        share, patients = run.model.subset(target), record.subset_of
        return np.stack([share.counts(r, weeks, sums[patients, r], run.stream) for r in regions], 1)
    loads = np.stack([sums[target, region] for region in regions], axis=1)
    if target == "infections":
        return loads
    if target == run.model.primary:
        return _primary(run, weeks, regions, loads)
    counts = run.outcome(target, regions[0]).counts(weeks, regions, loads)
    for n, region in enumerate(regions if record.at_least else ()):
        if parts := run.parts(record.at_least, region):
            counts[:, n] = np.maximum(counts[:, n], sum(sums[record.at_least, p] for p in parts))
    return counts


def _primary(run: Run, weeks: Weeks, regions: Sequence[Region], loads: Loads) -> Loads:
    """Draw the counts of the target that is forecast from its own past, in regions of one group."""
    record, stream = TARGETS[run.model.primary], run.stream
    if record.is_occupancy:
        normal = [occupancy_noise(stream, weeks, record.usual_stay, r.key) for r in regions]
        return randomness.poisson(loads, np.array(normal))
    cases, columns = run.model.cases(regions[0])[0], [run.model.cases(r)[1] for r in regions]
    reported = reports(cases.calendar, cases.group, weeks)
    return reported.counts(loads, columns, stream, record.name, unit=cases.unit)
