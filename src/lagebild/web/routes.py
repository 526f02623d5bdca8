"""The JSON API: one route for each method of `Data`."""

from collections.abc import AsyncIterator, Callable, Sequence
from typing import Annotated, Any

import polars as pl
from fastapi import APIRouter, Body, Depends, Query, Request, Response

from lagebild import Data, Scenario
from lagebild.api import hospital_load as load
from lagebild.api import overview as week
from lagebild.api.arguments import each_of
from lagebild.core.runtime import settings
from lagebild.core.runtime.errors import Message, listening
from lagebild.present.export import whole_numbers
from lagebild.web import queries, request_limits
from lagebild.web.queries import TableReply
from lagebild.web.state import language, outlines, state_of

DESCRIPTION = (
    'A table comes as {"disease", "is_demo", "notices", "rows"}, with one object per row. '
    'A wrong call gets status 400 and {"error"}, which says what to do. '
    "Status 429 means that the server is busy."
)
_EXAMPLE = [{"name": "Fewer contacts", "measure": [{"start": "2021-11-29", "contacts": 0.7}]}]


async def _listening(request: Request) -> AsyncIterator[None]:
    """Collect a route's warnings for `table_of`. Being async, it shares the route's context."""
    with listening() as request.state.warnings:
        yield


LISTENING = Depends(_listening)
router = APIRouter(dependencies=[LISTENING])


@router.get("/about")
def about(request: Request, query: Annotated[queries.DiseaseQuery, Query()]) -> queries.AboutReply:
    """The diseases, the days that can be asked for, and whom to credit."""
    data = data_of(request, query)
    return queries.AboutReply(
        disease=data.disease,
        diseases=state_of(request).diseases,
        is_demo=data.is_demo,
        oldest_day=data.oldest_day,
        newest_day=data.newest_day,
        credits=data.credits,
    )


@router.get("/regions")
def regions(request: Request, query: Annotated[queries.RegionsQuery, Query()]) -> TableReply:
    """The regions that have counts: location, name, level, parent."""
    data = data_of(request, query)
    return table_of(request, data, data.regions(region=query.region))


@router.get("/boundaries")
def boundaries(request: Request, query: Annotated[queries.BoundariesQuery, Query()]) -> Response:
    """Outlines as GeoJSON, with clockwise rings and the properties location and name."""
    content, _ = outlines(data_of(request, query), query.level)
    return Response(content, media_type="application/json")


@router.get("/assumptions")
def assumptions(request: Request, query: Annotated[queries.AsOfQuery, Query()]) -> TableReply:
    """The disease profile: profile, parameter, value, source. Without a source, it is assumed."""
    data = data_of(request, query)
    return table_of(request, data, data.assumptions(as_of=query.as_of))


@router.get("/series")
def series(request: Request, query: Annotated[queries.SeriesQuery, Query()]) -> TableReply:
    """The counts as understood: location, date, cases and the other targets, flags."""
    return _answer(request, query, Data.series)


@router.get("/situation")
def situation(request: Request, query: Annotated[queries.GroupedQuery, Query()]) -> TableReply:
    """The last seven days: location, name, date, cases_7d, incidence_7d, r, flags and more."""
    return _answer(request, query, Data.situation)


@router.get("/overview")
def overview(request: Request, query: Annotated[queries.AnalysisQuery, Query()]) -> TableReply:
    """The last week of every disease: disease, location, date, cases, expected, trend, level."""
    data, where = data_of(request, query), query.options()
    request_limits.check_rows(_of_all_diseases(request, query))
    rows = week.table(state_of(request).collection(), query.region, query.level, where.get("as_of"))
    reply = table_of(request, data, rows.filter(disease=query.disease) if query.disease else rows)
    return reply.model_copy(update={"disease": query.disease or "all"})


@router.get("/signals", dependencies=[request_limits.TURN])
def signals(request: Request, query: Annotated[queries.SignalsQuery, Query()]) -> TableReply:
    """Unusually high counts: disease, location, date, cases, expected, upper, score, alarm."""
    collection, options = state_of(request).collection(), query.options()
    request_limits.check_rows(_of_all_diseases(request, query))
    days, wants_all = collection.days(options.pop("as_of", None)), options.pop("all")
    options["single_case"] = query.single_case or None
    rows = collection.signals(only=query.disease, **options).table(days, all=wants_all)
    reply = table_of(request, data_of(request, query), rows)
    return reply.model_copy(update={"disease": query.disease or "all"})


@router.get("/rt")
def rt(request: Request, query: Annotated[queries.RtQuery, Query()]) -> TableReply:
    """The reproduction number: location, date, mean, sd, lower, median, upper, flags."""
    return _answer(request, query, Data.rt)


@router.get("/nowcast")
def nowcast(request: Request, query: Annotated[queries.NowcastQuery, Query()]) -> TableReply:
    """What the last days will add up to once late reports are in, as the forecast table."""
    return _answer(request, query, Data.nowcast)


@router.get("/forecast")
def forecast(request: Request, query: Annotated[queries.ForecastQuery, Query()]) -> TableReply:
    """The forecast as 23 quantiles for each region, target and week, in the hubverse's layout."""
    data = data_of(request, query)
    query.check_size(data)
    result = data.forecast(**query.options())
    return table_of(request, data, result.table(), result.notices)


@router.get("/season-peak")
def season_peak(request: Request, query: Annotated[queries.AnalysisQuery, Query()]) -> TableReply:
    """When this winter's wave will peak, and how high: chance_passed, week, cases and more."""
    return _answer(request, query, Data.season_peak)


@router.get("/hospital-load")
def hospital_load(request: Request, query: Annotated[queries.LoadQuery, Query()]) -> TableReply:
    """Admissions and beds for influenza, RSV, COVID-19 and all, as the forecast table."""
    where = query.region, query.level, query.options().get("as_of")
    rows = state_of(request).collection().hospital_load(*where, query.seed)
    names = each_of("disease", query.disease, [*load.RATES, load.TOGETHER])
    shown = rows.filter(pl.col("disease").is_in(names)) if names else rows
    reply = table_of(request, state_of(request).data(None), shown, load.notices(rows))
    return reply.model_copy(update={"disease": query.disease or load.TOGETHER})


@router.get("/capacity")
def capacity(request: Request, query: Annotated[queries.CapacityQuery, Query()]) -> TableReply:
    """The peak demand for care against the capacity, and the chance that no ICU bed is free."""
    return _answer(request, query, Data.capacity)


@router.get("/backtest", dependencies=[request_limits.TURN])
def backtest(request: Request, query: Annotated[queries.BacktestQuery, Query()]) -> TableReply:
    """Scores of earlier forecasts: method, target, horizon, n, wis and more."""
    data = data_of(request, query)
    table = data.backtest(**query.options(), progress=request_limits.limited())
    return table_of(request, data, table)


@router.post("/scenario-file")
async def scenario_file(request: Request) -> dict[str, Any]:
    """Turn the request's body, a scenario file, into the JSON that /api/scenario takes."""
    values = settings.parse(await request.body())
    return Scenario(**values).model_dump(mode="json", exclude_defaults=True, exclude_unset=True)


@router.post("/scenario")
def scenario(
    request: Request,
    query: Annotated[queries.ScenarioQuery, Query()],
    scenarios: Annotated[list[dict[str, Any]], Body(min_length=1, examples=[_EXAMPLE])],
) -> TableReply:
    """The forecast table with the column scenario. The body lists scenario files as JSON."""
    data = data_of(request, query)
    query.check_size(data, 1 + len(scenarios))
    result = data.scenario(*(Scenario(**plan) for plan in scenarios), **query.options())
    summed = query.cumulative_difference
    table = result.difference(cumulative=summed) if query.difference or summed else result.table()
    return table_of(request, data, table, result.notices)


def data_of(request: Request, query: queries.DiseaseQuery) -> Data:
    """Return the data of the disease that `query` names, from the server that got `request`."""
    return state_of(request).data(query.disease)


def _of_all_diseases(request: Request, query: queries.AnalysisQuery) -> int:
    """Return how many rows are worked out for a `query`: every disease's in every region."""
    collection = state_of(request).collection()
    regions = sum(len(collection.dataset(name).regions) for name in collection.diseases)
    return regions * len(collection.days(query.as_of))


def _answer(
    request: Request, query: queries.AnalysisQuery, method: Callable[..., pl.DataFrame]
) -> TableReply:
    data = data_of(request, query)
    query.check_size(data)
    return table_of(request, data, method(data, **query.options()))


def table_of(
    request: Request, data: Data, rows: pl.DataFrame, notices: Sequence[Message] = ()
) -> TableReply:
    """Reply to `request` with `rows` from `data`, and with its warnings and `notices`."""
    return TableReply.model_construct(
        disease=data.disease,
        is_demo=data.is_demo,
        notices=[notice.text(language(request)) for notice in (*request.state.warnings, *notices)],
        rows=whole_numbers(rows).to_dicts(),
    )
