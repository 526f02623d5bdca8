"""The analyses of the choices: what is uncertain, whom to test, which plan.

Each is about one as-of day, and adds its regions up. `Data` documents their arguments. They are
imported when they are called, as they need JAX and SALib.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ConfigDict

from lagebild.api.arguments import FilePath, Names, one_of, several
from lagebild.api.context import scenario_of
from lagebild.api.query import DataQuery, ForecastOptions
from lagebild.core.data import calendar
from lagebild.core.data.forecast import FEWER_SAMPLES
from lagebild.core.epi.planning import Planning
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.settings import Settings
from lagebild.core.runtime.workers import Progress, Workers, quiet
from lagebild.decide import aggregation
from lagebild.decide.model_file import ModelFile
from lagebild.decide.scenario_file import Scenario
from lagebild.decide.sensitivity.result import SUMMARIES, Sensitivity, Summary
from lagebild.decide.testing.result import TestPlan
from lagebild.decide.testing.settings import AIMS, Aim, Testing
from lagebild.decide.trade_offs.choices import Choices
from lagebild.forecast.run import Run

if TYPE_CHECKING:
    from lagebild.api.data import Data
    from lagebild.decide.trade_offs.result import TradeOffs

_FEWEST_SAMPLES = 64  # for Sobol indices


def scenario_sensitivity(
    query: DataQuery,
    options: ForecastOptions,
    scenario: Scenario | FilePath | None,
    summary: Summary | None,
    progress: Progress,
    *,
    difference: bool,
) -> Sensitivity:
    """Compute the Sobol indices of a forecast or a scenario, for `Data.sensitivity`."""
    from lagebild.decide.sensitivity import of_scenario

    if difference and scenario is None:
        raise InputError(
            "`difference=True` needs a scenario. Name its file.",
            "`difference=True` braucht ein Szenario. Nennen Sie dessen Datei.",
        )
    limits.check_range("samples", options.samples, _FEWEST_SAMPLES, limits.SAMPLES // 10)
    return of_scenario.analyse(
        query.context,
        _run(query, options),
        query.checked_request(options),
        None if scenario is None else scenario_of(scenario),
        one_of("summary", summary, [*SUMMARIES, None]),
        progress,
        difference=difference,
    )


def plan_tests(
    query: DataQuery,
    options: ForecastOptions,
    testing: Testing | FilePath | None,
    aim: Aim,
    budget: float | None,
    progress: Progress,
) -> TestPlan:
    """Allocate the budget for tests, for `Data.plan_tests`."""
    from lagebild.decide.testing import planner

    offer = Testing.read(testing) if isinstance(testing, str | Path) else testing or Testing()
    asked = _run(query, options), query.request(options)
    return planner.plan(*asked, offer, one_of("aim", aim, AIMS), budget, progress)


def trade_offs(
    query: DataQuery,
    options: ForecastOptions,
    choices: Choices | FilePath | None,
    planning: Planning,
    plans: int,
    progress: Progress,
) -> "TradeOffs":
    """Search for the Pareto front of plans, for `Data.trade_offs`."""
    from lagebild.decide.trade_offs import planner

    limits.check_range("plans", plans, 20, 500)
    offer = Choices.read(choices) if isinstance(choices, str | Path) else choices or Choices()
    run, request = _run(query, options), query.checked_request(options)
    return planner.optimise(query.context, run, request, offer, planning, plans, progress)


def _run(query: DataQuery, options: ForecastOptions) -> Run:
    if len(several(options.target)) > 1:
        raise InputError("Give one target only.", "Nennen Sie nur ein Ziel.")
    days = query.context.days(query.as_of and calendar.parse_day(query.as_of))
    return next(query.context.runs(days, options.samples, options.seed))


def sensitivity(
    model: FilePath,
    *,
    target: str | None = None,
    summary: Summary | None = None,
    samples: int = 4096,
    seed: int = 0,
    scheduler: str | None = None,
    progress: Progress = quiet,
) -> Sensitivity:
    """Say how much each distribution in a model file adds to the uncertainty of an outcome.

    Args:
        model: A model file in which some values are distributions.
        target: A column of `simulate`. Default: `infectious`.
        summary: Of the target's curve: `peak`, `peak-time`, `total` or `last`. Default: the peak
            of a load, the total of a count.
        samples: Draws, rounded up to a power of two. With d distributions, the model runs
            (2 d + 1) times as often.
        seed: The same input and seed give the same result.
        scheduler: The address of a Dask cluster. Default: this machine's cores.
        progress: Called with the steps done and their total.

    Returns:
        The Sobol indices, and the outcome's spread.

    Raises:
        InputError: The file or an argument is wrong.
    """
    from lagebild.decide.sensitivity import of_model

    limits.check_range("samples", samples, _FEWEST_SAMPLES, limits.SAMPLES)
    limits.check_range("seed", seed, 0, 2**32)
    file = ModelFile.read(model)
    return of_model.analyse(
        file,
        one_of("target of this model", target or "infectious", file.columns),
        one_of("summary", summary, [*SUMMARIES, None]),
        samples,
        seed,
        Workers(scheduler),
        progress,
    )


def places(data: "Data", region: Names, level: Names, as_of: str | None) -> int:
    """Count the places that the engine would run, by which a server can refuse too much work."""
    query = DataQuery(data._context, region, level, as_of)
    options = ForecastOptions(None, 1, "sunday", FEWER_SAMPLES, 0)
    run, request = _run(query, options), query.request(options)
    return len(aggregation.bottom_level(run.model, aggregation.disjoint(run, request.regions)))


class _AnyFile(Settings):
    model_config = ConfigDict(extra="allow")


def is_model_file(path: FilePath) -> bool:
    """Tell whether `path` is a model file and not a scenario file."""
    own = ModelFile.model_fields.keys() - Scenario.model_fields.keys()
    return not own.isdisjoint(_AnyFile.read(path).model_fields_set)
