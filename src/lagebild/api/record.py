"""The track record: earlier forecasts beside what came. `Data` documents the arguments."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date

import polars as pl

from lagebild.api.arguments import Day, Names, each_of, several
from lagebild.api.context import Context
from lagebild.api.query import DataQuery, ForecastOptions
from lagebild.core.data import calendar
from lagebild.core.epi.targets import TARGETS
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.workers import Progress
from lagebild.forecast import assemble, scoring, stored
from lagebild.forecast.assemble import Request
from lagebild.forecast.methods import DEFAULT, METHODS, REFERENCE, flat
from lagebild.forecast.model import FittedModel
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.run import Run

PAST_WEEKS = 12
_Task = tuple[Request, list[str], int, int]  # with the methods, the samples and the seed


def past_forecasts(
    query: DataQuery, options: ForecastOptions, method: Names, until: Day, progress: Progress
) -> pl.DataFrame:
    """Stack the forecasts of all days, for `Data.past_forecasts`."""
    days = dict(_pairs(query, options, method, until, progress))
    return pl.concat(days[day] for day in sorted(days))


def backtest(
    query: DataQuery,
    options: ForecastOptions,
    method: Names,
    until: Day,
    progress: Progress,
    *,
    per_region: bool,
) -> pl.DataFrame:
    """Score the forecasts day by day, and combine the scores, for `Data.backtest`."""
    by = ["method", "target", "horizon", *["location"] * per_region]
    pairs = _pairs(query, options, method, until, progress)
    days = {day: scoring.scores(table, by) for day, table in pairs}
    table = scoring.combined([days[day] for day in sorted(days)], by)
    return table.select(pl.exclude("location"), *["location"] * per_region)


def _pairs(
    query: DataQuery, options: ForecastOptions, method: Names, until: Day, progress: Progress
) -> Iterator[tuple[date, pl.DataFrame]]:
    """Yield each day's forecasts with what came, in the order in which they are ready."""
    context, data = query.context, query.data
    targets = several(options.target) or [t for t in data.targets if TARGETS[t].is_scored]
    request = query.request(replace(options, target=targets))
    methods = each_of("method", method, METHODS) or [DEFAULT, REFERENCE]
    context.runs([], options.samples, options.seed)  # checks both
    task = request, list(methods), options.samples, options.seed
    known = calendar.parse_day(until) if until else data.known_span[1]
    data.check_day(known)
    last = min(known, data.newest_day)
    days = scoring.past_days(data, last, PAST_WEEKS) if query.as_of is None else query.days
    found = False
    with closing(_tables(context, task, days)) as tables:
        progress(0, len(days))
        for done, (day, table) in enumerate(tables, start=1):
            progress(done, len(days))
            if not table.is_empty():
                found = True
                yield day, scoring.with_observed(table, data, known)
    if not found:
        raise InputError(
            "There were too few data for a forecast on these days. Choose later ones.",
            "An diesen Tagen gab es zu wenige Daten für eine Prognose. Wählen Sie spätere.",
        )


def _tables(
    context: Context, task: _Task, days: list[date]
) -> Generator[tuple[date, pl.DataFrame], None, None]:
    left = []
    for day in days:
        if (table := context.cache.get(("past", task, day))) is None:
            left.append(day)
        else:
            yield day, table
    with closing(context.workers.each(_forecasts, (context, task), left)) as finished:
        for n, table in finished:
            context.cache.put(("past", task, left[n]), table)
            yield left[n], table


def _forecasts(shared: tuple[Context, _Task], day: date) -> pl.DataFrame:
    context, (request, methods, samples, seed) = shared
    model, tables = FittedModel(context.data, day, context.profile(day)), []
    if DEFAULT in methods and set(methods) <= {DEFAULT, REFERENCE}:  # others need all the counts
        model = _with_stored_fits(context, model, request)
    for name in methods:
        try:
            run = Run(model, RandomStream(seed, samples), name)
            table = assemble.forecast([run], request).table()
        except InputError:  # too few data on that day
            continue
        observable = table.filter(~pl.col("flags").str.contains("assumed"))
        tables.append(observable.with_columns(method=pl.lit(name)))
    return pl.concat(tables) if tables else pl.DataFrame()


def _with_stored_fits(context: Context, model: FittedModel, request: Request) -> FittedModel:
    """Fit a `model` only for the first of a country's regions whose past is asked for."""
    data = context.data
    countries = list(dict.fromkeys(data.regions.lineage(r)[-1] for r in request.regions))
    if 2 * len(request.regions) > sum(len(data.regions.within(whole)) for whole in countries):
        return model  # few are left to ask
    about = (
        [t for t in request.targets if t in data.targets],
        countries,
        flat.days_needed(request.weeks),
    )
    table = context.cache.get(key := ("fits", model.as_of, about))
    if table is not None and (fits := stored.load(table.item())):
        return replace(model, stored=fits)
    context.cache.put(key, pl.DataFrame({"fits": [stored.dump(model.fits(*about))]}))
    return model
