"""The JSON routes about the choices: what is uncertain, whom to test, which plan."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Request
from pydantic import Field

from lagebild import Choices, Data, Scenario, Testing
from lagebild.api.decisions import places
from lagebild.api.methods import TargetName
from lagebild.core.data.calendar import WeekEnd
from lagebild.core.data.forecast import FEWER_SAMPLES, FORECAST_WEEKS, PLAN_WEEKS, PLANS, SAMPLES
from lagebild.web import request_limits
from lagebild.web.queries import AnalysisQuery, TableReply
from lagebild.web.routes import LISTENING, data_of, table_of

router = APIRouter(dependencies=[request_limits.TURN, LISTENING])

_PARTNERS = 20  # places that commuters add
_FORECAST_RUNS = 11  # for Sobol indices; each measure adds up to two
_TEST_PLAN_RUNS = 10  # as it holds all places' daily paths at once


class DecisionQuery(AnalysisQuery):
    """What the routes of this module share."""

    weeks: int = Field(FORECAST_WEEKS, le=52, description="Past four, it is a projection.")
    week_end: WeekEnd | None = Field(None, description="sunday or saturday. Default: as the data.")
    samples: int = Field(FEWER_SAMPLES, le=SAMPLES, description="Number of sample paths.")
    seed: int = Field(0, description="The same input and seed give the same output.")

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in super().options().items() if name != "show"}

    def check_work(self, data: Data, runs: int) -> None:
        """Refuse the request if `runs` simulations of its regions in `data` would take too long."""
        size = places(data, self.region, self.level, self.as_of) + _PARTNERS
        request_limits.check_work(runs * size * self.weeks * self.samples)


class SensitivityQuery(DecisionQuery):
    samples: int = Field(SAMPLES, le=SAMPLES, description="Number of sample paths.")
    target: TargetName | None = Field(None, description="Default: the gravest load observed.")
    summary: Literal["peak", "peak-time", "total", "last"] | None = Field(
        None, description="peak, peak-time, total or last."
    )
    difference: bool = Field(False, description="Take the scenario minus the baseline.")
    show: Literal["indices", "spread", "fan"] = Field("indices", description="Or spread, or fan.")


class TestPlanQuery(DecisionQuery):
    budget: float | None = Field(None, description="For one week. Default: 0.25 an inhabitant.")
    aim: Literal["certainty", "prevention", "mix", "deaths"] = Field(
        "certainty", description="deaths, prevention, certainty, or a mix of the last two."
    )
    target: TargetName | None = Field(None, description="Default: the gravest load observed.")
    show: Literal["tests", "gains"] = Field("tests", description="Or gains.")


class TradeOffsQuery(DecisionQuery):
    weeks: int = Field(PLAN_WEEKS, le=52, description="Over which the plans are judged.")
    plans: int = Field(PLANS, le=2 * PLANS, description="How many are run in full.")
    show: Literal["plans", "timetable", "aims"] = Field(
        "plans", description="Or timetable, or aims."
    )


def _file(example: dict[str, Any]) -> Any:
    return Body(examples=[example])


@router.post("/sensitivity")
def sensitivity(
    request: Request,
    query: Annotated[SensitivityQuery, Query()],
    scenario: Annotated[
        dict[str, Any], _file({"measure": [{"use": "masks", "start": "2021-11-29"}]})
    ] = {},  # noqa: B006
) -> TableReply:
    """Sobol indices of the forecast, or of the scenario file that the body holds as JSON."""
    data = data_of(request, query)
    plan = Scenario(**scenario) if scenario else None
    query.check_work(data, _FORECAST_RUNS + 2 * len(plan.measure if plan else ()))
    result = data.sensitivity(
        plan, **query.options(), difference=query.difference, progress=request_limits.limited()
    )
    table = {"indices": result.table, "spread": result.spread, "fan": result.fan}[query.show]
    return table_of(request, data, table(), result.notices)


@router.post("/plan-tests")
def plan_tests(
    request: Request,
    query: Annotated[TestPlanQuery, Query()],
    testing: Annotated[dict[str, Any], _file({"minimum": [{"ages": "80+", "share": 0.1}]})] = {},  # noqa: B006
) -> TableReply:
    """Tests by location, age_group and test. The body may hold a testing file as JSON."""
    data = data_of(request, query)
    query.check_work(data, _TEST_PLAN_RUNS)
    plan = data.plan_tests(
        **query.options(), testing=Testing(**testing), progress=request_limits.limited()
    )
    table = plan.table() if query.show == "tests" else plan.gains()
    return table_of(request, data, table, plan.notices)


@router.post("/trade-offs")
def trade_offs(
    request: Request,
    query: Annotated[TradeOffsQuery, Query()],
    choices: Annotated[dict[str, Any], _file({"caps": {"icu_chance": 0.1}})] = {},  # noqa: B006
) -> TableReply:
    """The plans that no other beats. The body may hold a choices file as JSON."""
    data = data_of(request, query)
    query.check_work(data, query.plans)
    front = data.trade_offs(
        **query.options(), choices=Choices(**choices), progress=request_limits.limited()
    )
    table = {"plans": front.table, "timetable": front.timetable, "aims": front.aims}[query.show]
    return table_of(request, data, table(), front.notices)
