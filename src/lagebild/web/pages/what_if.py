"""What if: up to four scenarios beside the forecast."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import APIRouter, Depends, Query, Response

from lagebild import Data, Forecast, Measure, Scenario
from lagebild.api import examples, indicators
from lagebild.core.data.forecast import FORECAST_WEEKS, SAMPLES
from lagebild.core.runtime.cache import cached
from lagebild.present import intervals, sentences
from lagebild.present.charts import difference
from lagebild.present.comparison import Comparison, aftermath
from lagebild.web import downloads, sharing
from lagebild.web.pages import editor, frame
from lagebild.web.request_limits import MOST_SAMPLES
from lagebild.web.selection import Selected, Selection

router = APIRouter()

_SPANS = (FORECAST_WEEKS, 8, 12, 26, 52)
QUICK = {"district": 200, None: 200, "state": 100, "nation": 100}  # paths
_MAP_SAMPLES = 50
_NEIGHBOURS = 11
_OPEN_CHARTS = 3
_OPEN_PAGES = 64  # for which the past, which no slider changes, is kept


@dataclass(frozen=True)
class ScenarioSetup:
    """The scenarios that an address names, with their arguments for `Data.scenario`."""

    plans: list[Scenario]
    weeks: int
    samples: int
    high_dark_figure: bool

    def run(self, view: Selection, **changes: Any) -> Forecast:
        """Run them for the selection `view`, with `changes` to the arguments."""
        options = {name: value for name, value in vars(self).items() if name != "plans"}
        return view.data.scenario(*self.plans, **view.where | options | changes)


def _setup(
    view: Selected,
    scenarios: str = "",
    example: str = "",
    weeks: Annotated[int, Query(ge=1, le=max(_SPANS))] = FORECAST_WEEKS,
    samples: Annotated[int | None, Query(le=MOST_SAMPLES)] = None,
    high_dark_figure: bool = False,
) -> ScenarioSetup:
    t = view.t
    if example:
        plans, weeks = examples.example(example, view.key, view.as_of)
        plans = [plan.model_copy(update={"name": t(f"example.{plan.name}")}) for plan in plans]
    elif not (plans := sharing.decode(scenarios or "[]")):
        fewer = Measure(start=view.as_of, regions=(view.key,), contacts=(0.8, 0.8))
        plans = [Scenario(name=t("measure.contacts"), measure=(fewer,))]
    named = [
        plan if plan.name else plan.model_copy(update={"name": t("what_if.numbered", n=n)})
        for n, plan in enumerate(plans, start=1)
    ]
    return ScenarioSetup(named, weeks, samples or QUICK[view.level], high_dark_figure)


Requested = Annotated[ScenarioSetup, Depends(_setup)]


def _split(view: Selection, charts: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the charts that are shown, and those that are folded away."""
    first = [view.t("what_if.infections"), view.t("target.cases")]
    shown = [*first, *(title for title in charts if title not in first)][:_OPEN_CHARTS]
    return {t: charts[t] for t in shown}, {t: c for t, c in charts.items() if t not in shown}


@router.get("/what-if")
def page(
    view: Selected,
    setup: Requested,
    download: Literal["csv", "xlsx", "toml"] | None = None,
    number: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """Compare the scenarios of `setup`, or `download` their table or the file of one `number`."""
    if download == "toml":
        plan = setup.plans[min(number, len(setup.plans) - 1)]
        name = f"{view.file_name('scenario')}-{plan.name}"
        return downloads.file(plan.to_toml().encode(), name, download)
    if download:
        return view.download(setup.run(view).table(), "scenario", download)
    past = view.data, view.key, view.as_of
    usual, icu = _situation(*past)["icu_available"], view.planning().capacity[0].of("icu")
    content = view.attempt(lambda: {"result": setup.run(view)})
    if result := content.pop("result", None):
        comparison = Comparison(view, result, usual if icu is None else icu)
        charts = comparison.charts(_weekly(*past, high_dark_figure=setup.high_dark_figure))
        content = {"comparison": comparison, "charts": _split(view, charts)}
    encoded = sharing.encode(setup.plans)
    state = {"scenarios": encoded, "weeks": setup.weeks, "samples": setup.samples}
    if frame.parts_only(view):
        content["profile"] = None
    else:
        content |= {
            "beds": {"entered": view.numbers(["icu"]).get("icu"), "usual": usual},
            "spans": sorted({*_SPANS, setup.weeks}),
            "sizes": sorted({QUICK[view.level], SAMPLES, setup.samples}),
            "examples": examples.names(view.data.disease, view.as_of),
            "editor": editor.Editor(
                view, setup.plans, setup.weeks, _situation(*past)["population"]
            ),
        }
    return frame.render(
        "what-if",
        view,
        folds_method=True,
        setup=setup,
        state=state | {"high_dark_figure": "on" if setup.high_dark_figure else None},
        estimate=sentences.estimate,
        **content,
    )


@cached(most=_OPEN_PAGES)
def _situation(data: Data, key: str, as_of: date) -> dict[str, Any]:
    return data.situation(region=key, as_of=as_of).row(0, named=True)


@cached(most=_OPEN_PAGES)
def _weekly(data: Data, key: str, as_of: date, *, high_dark_figure: bool) -> pl.DataFrame:
    weekly = data.series(region=key, as_of=as_of, weekly=True)
    return indicators.with_infections(data, as_of, weekly, high_dark_figure=high_dark_figure)


@router.get("/what-if-aftermath")
def after(view: Selected, setup: Requested, wanted: bool = False) -> Response:
    """Say what is left with the aftermath. A busy server offers a button, unless `wanted`."""
    content: dict[str, Any] = {"offer": view.here(wanted=1)}
    with view.request.app.state.jobs.spare_time() as may_run:
        if may_run or wanted:
            content = {"said": aftermath(view.t, setup.run(view))}
    return frame.bare("what-if-aftermath", view.request, view.t, 200, **content)


@router.get("/what-if-spread")
def spread(view: Selected, setup: Requested, wanted: bool = False) -> Response:
    """Show the differences by region and age. A busy server offers a button, unless `wanted`."""
    with view.request.app.state.jobs.spare_time() as may_run:
        content = _spread(view, setup) if may_run or wanted else {"offer": view.here(wanted=1)}
    return frame.bare("what-if-spread", view.request, view.t, 200, **content)


def _spread(view: Selection, setup: ScenarioSetup) -> dict[str, Any]:
    """Return the difference by place and by age."""
    t, regions = view.t, view.data.regions()
    level = view.level
    if level in ("nation", "state"):
        level = "district" if "district" in regions["level"] else "state"
        where: dict[str, Any] = {"level": level}
    else:
        where = {"region": [view.key, *view.data.neighbours(view.key)["location"][:_NEIGHBOURS]]}
    mapped = setup.run(view, **where, target="infections", samples=_MAP_SAMPLES)
    changes = mapped.difference(cumulative=True, relative=True).filter(horizon=setup.weeks)
    places = intervals.by_week(changes, whole=False)
    names = dict(regions.select("location", "name").iter_rows())
    outlines = view.data.boundaries(level=level)
    maps = {
        plan.name: difference.chart(t, places.filter(scenario=plan.name), names, outlines)
        for plan in setup.plans
    }
    aged = setup.run(view, by="age").difference(cumulative=True).filter(horizon=setup.weeks)
    ages = {
        target: weeks.sort("age_group", maintain_order=True).partition_by("age_group")
        for target, weeks in intervals.by_target(aged).items()
    }
    shown = {name: spec for name, spec in maps.items() if spec}
    return {"maps": shown, "ages": ages, "names": list(maps), "estimate": sentences.estimate}
