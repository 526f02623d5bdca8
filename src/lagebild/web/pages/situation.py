"""Situation: where every region stands, as a map and a table."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

import polars as pl
from fastapi import APIRouter, Request, Response

from lagebild import Data
from lagebild.api import indicators
from lagebild.api.overview import incidence_classes
from lagebild.core.geo.regions import Level
from lagebild.core.runtime.cache import cached
from lagebild.present import sentences
from lagebild.present.charts import choropleth
from lagebild.present.charts.choropleth import Show
from lagebild.present.texts import Texts
from lagebild.web.downloads import TableFormat
from lagebild.web.pages import frame, overview
from lagebild.web.selection import Selected, select, select_for_all
from lagebild.web.state import Current

_NEEDS = {"r": {"profile"}, "dark": {"profile", "deaths"}, "icu": {"icu"}, "no_bed": {"icu_free"}}
router = APIRouter()


@router.get("/")
def start(
    request: Request,
    state: Current,
    show: Show = "incidence",
    level: Level | None = None,
    download: TableFormat | None = None,
) -> Response:
    """Show the overview, unless `request` to `state` has any option but the language.

    Such an address is the Situation page's, with its `show`, `level` and `download`.
    """
    given = request.query_params
    if given.keys() <= {"lang"}:
        return overview.page(select_for_all(request, state))
    chosen = {name: given.get(name, "") for name in ("region", "as_of", "disease", "near")}
    return page(select(request, state, **chosen), show, level, download)


@router.get("/situation")
def page(
    view: Selected,
    show: Show = "incidence",
    level: Level | None = None,
    download: TableFormat | None = None,
) -> Response:
    """Map the indicator `show` for the regions of `level`, or send their table as `download`."""
    level = level if level in view.levels else view.usual_level
    if download:
        table = view.data.situation(level=level, as_of=view.as_of)
        return view.download(table, "situation", download)
    links = urlencode({name: v for name, v in view.shared.items() if v and name != "region"})
    content = _of_level(view.data, view.t, view.as_of, level, show, links, view.outlines(level))
    return frame.render(
        "situation",
        view,
        **content | {"map": content["map"] and choropleth.with_outline(content["map"], view.key)},
        answer=sentences.situation(view.t, view.situation()),
        levels=view.levels,
    )


@cached(most=16)
def _of_level(
    data: Data,
    t: Texts,
    as_of: date,
    level: Level | None,
    show: Show,
    links: str,
    outlines: str | None,
) -> dict[str, Any]:
    """Return the table and the map, which are the same whichever region a visitor has chosen."""
    is_old = pl.col("flags").str.contains("stale")
    figures = ("cases_7d", "incidence_7d", "trend", "weekly_change", "r")
    table = data.situation(level=level, as_of=as_of)
    table = table.with_columns(pl.when(~is_old).then(pl.col(figures)))
    trends, current = table["trend"].to_list(), table.drop_nulls("cases_7d")
    offers = indicators.offers(data, as_of)
    shows = [name for name in choropleth.SHOWS if _NEEDS.get(name, set()) <= offers]
    flags = [set(names.split()) for names in table["flags"]]
    layout = {
        "columns": (
            "name",
            "cases",
            "incidence",
            "trend",
            *(n for n in ("r", "icu") if n in shows),
        ),
        "day": current["date"].mode().max() if current.height else None,
        "everywhere": set.intersection(*flags) if len(flags) > 1 else set(),
    }

    def link(key: str) -> str:
        return f"./region?{urlencode({'region': key})}&{links}"

    ordered = table.sort("incidence_7d", "cases_7d", descending=True, nulls_last=True).to_dicts()
    rows = {
        row["location"]: frame.part("situation-row", t=t, row=row, link=link, **layout)
        for row in ordered
    }
    chart = None
    if outlines:
        mapped = _with_indicator(data, table, show, level, as_of)
        classes = incidence_classes(data, level, as_of)
        chart = choropleth.chart(t, mapped, show, outlines, link, classes)
    return layout | {
        "tally": {"all": len(trends)} | {n: trends.count(n) for n in ("rising", "falling")},
        "old": table.filter(is_old).height,
        "show": show,
        "shows": shows,
        "level": level,
        "map": chart,
        "rows": rows,
    }


def _with_indicator(
    data: Data, table: pl.DataFrame, show: Show, level: Level | None, as_of: date
) -> pl.DataFrame:
    if show == "forecast":
        incidence = indicators.forecast_incidence(data, level, as_of)
        return table.with_columns(forecast_incidence=incidence)
    if show == "no_bed":
        chances = indicators.no_free_bed(data, level=level, as_of=as_of)
        return table.join(chances, on="location", how="left")
    if show == "dark":
        return table.join(indicators.dark_factors(data, level, as_of), on="location", how="left")
    return table.with_columns(icu_load=indicators.ICU_LOAD)
