"""The analyses of the future. `Data` documents their arguments."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from lagebild.api.arguments import each_of
from lagebild.api.query import DataQuery, ForecastOptions
from lagebild.core.data.forecast import FORECAST_WEEKS, SAMPLES, Forecast
from lagebild.core.epi.planning import Planning
from lagebild.core.epi.targets import OCCUPANCIES
from lagebild.decide import capacity as capacities
from lagebild.decide import scenarios
from lagebild.decide.scenario_file import Scenario
from lagebild.forecast import assemble
from lagebild.forecast import season_peak as peaks
from lagebild.forecast.methods import DEFAULT


def forecast(
    query: DataQuery, options: ForecastOptions, method: str, planning: Planning
) -> Forecast:
    """Sample the targets' paths, for `Data.forecast`."""
    runs = query.context.runs(query.days, options.samples, options.seed, method, planning)
    request = query.checked_request(options) if method == DEFAULT else query.request(options)
    return assemble.forecast(runs, replace(request, with_unpublished=True))


def scenario(
    query: DataQuery,
    options: ForecastOptions,
    plans: Sequence[Scenario],
    planning: Planning,
    *,
    high_dark_figure: bool,
) -> Forecast:
    """Sample the paths of the baseline and of each scenario, for `Data.scenario`."""
    sampling = query.days, options.samples, options.seed
    runs = query.context.runs(*sampling, planning=planning, high_dark_figure=high_dark_figure)
    request = replace(query.checked_request(options), with_unpublished=True)
    result = scenarios.compare(runs, plans, request)
    ends = (measure.end for plan in plans for measure in plan.measure)
    weeks = scenarios.aftermath_weeks(query.days[0], options.weeks, ends)
    longer = replace(options, target=("infections", "deaths"), weeks=weeks)
    again = replace(query, by=None), longer, plans, planning
    result._run_on = partial(scenario, *again, high_dark_figure=high_dark_figure)
    return result


def ensemble_weights(query: DataQuery) -> pl.DataFrame:
    """Tabulate the members' weights, for `Data.ensemble_weights`."""
    request = query.request(ForecastOptions(None, FORECAST_WEEKS, None, SAMPLES, 0))
    runs = query.context.runs(query.days, SAMPLES, 0)
    return pl.concat(assemble.weights(run, request.regions) for run in runs)


def season_peak(query: DataQuery) -> pl.DataFrame:
    """Forecast the winter wave's highest week, for `Data.season_peak`."""
    regions = query.regions(peaks.target_of(query.data))
    return pl.concat(peaks.table(query.data, regions, day) for day in query.days)


def capacity(
    query: DataQuery, options: ForecastOptions, method: str, planning: Planning, *, together: bool
) -> pl.DataFrame:
    """Set the demand for care against its capacity, for `Data.capacity`."""
    request = query.request(replace(options, target=each_of("target", options.target, OCCUPANCIES)))
    runs = query.context.runs(query.days, options.samples, options.seed, method, planning)
    return pl.concat(capacities.table(run, request, planning, together=together) for run in runs)
