"""What the JSON API takes and gives. The descriptions are its documentation."""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from lagebild import Data
from lagebild.api.indicators import dates, table_size
from lagebild.api.methods import DEFAULT, MethodName, TargetName
from lagebild.core.data.calendar import WeekEnd
from lagebild.core.data.forecast import FORECAST_WEEKS, QUANTILES, SAMPLES
from lagebild.core.geo.regions import Level
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import Language
from lagebild.web.request_limits import MOST_SAMPLES, check_days, check_rows, check_work


class DiseaseQuery(BaseModel):
    """What every route takes. Unknown parameters are refused."""

    model_config = ConfigDict(extra="forbid")

    disease: str | None = Field(None, description="One of the stored diseases.")
    lang: Language | None = Field(None, description="Of notices and errors, never of columns.")


class BoundariesQuery(DiseaseQuery):
    level: Level | None = Field(None, description="Default: the outlines as they were imported.")


class RegionsQuery(DiseaseQuery):
    region: list[str] = Field([], description="A key or a name. Repeatable.")


class AsOfQuery(DiseaseQuery):
    as_of: str | None = Field(
        None, description="Use only what was known on this day. Default: the newest."
    )


class AnalysisQuery(RegionsQuery, AsOfQuery):
    """What the routes that call an analysis of `Data` share."""

    level: list[Level] = Field([], description="nation, state or district. Repeatable.")

    def options(self) -> dict[str, Any]:
        """Return the arguments for the method of `Data` that has the route's name."""
        check_days(self.as_of)
        others = {"disease", "lang", "difference", "cumulative_difference"}
        return self.model_dump(exclude=others, exclude_none=True)

    def size(self, data: Data) -> int:
        """Return how many regions of `data` are asked for, times as-of days and groups."""
        options = self.options()
        return table_size(data, self.region, self.level, self.as_of, options.get("by"))

    def check_size(self, data: Data, runs: int = 1) -> None:
        """Refuse the request if so many `runs` of it on `data` would be too much work."""
        check_rows(runs * self.size(data))


class GroupedQuery(AnalysisQuery):
    by: list[Literal["age", "sex"]] = Field([], description="age or sex. Repeatable.")


class HistoryQuery(GroupedQuery):
    """What the routes share that give a row for each past day."""

    def check_size(self, data: Data, runs: int = 1) -> None:
        super().check_size(data, runs * dates(data))


class SeriesQuery(HistoryQuery):
    weekly: bool = Field(False, description="Sum whole weeks, up to Sunday.")


class RtQuery(HistoryQuery):
    method: Literal["cori", "ratio"] = Field("cori", description="cori or ratio.")
    si_mean: float | None = Field(None, description="Mean serial interval in days.")
    si_sd: float | None = Field(None, description="Its standard deviation.")
    window: int = Field(7, description="Days in the sliding window.")


class NowcastQuery(GroupedQuery):
    target: list[str] = Field([], description="What is counted. Repeatable.")
    window: int = Field(7, description="Days that are summed.")
    max_delay: int | None = Field(None, description="Days after which a count is final.")
    days: int = Field(14, description="How far back the nowcast goes.")


class SignalsQuery(AnalysisQuery):
    disease: str | None = Field(None, description="One of the stored diseases. Default: all.")
    all: bool = Field(False, description="Add the rows without an alarm.")
    method: Literal["default", "farrington"] | None = Field(
        None, description="default or farrington."
    )
    false_alarm_rate: float | None = Field(None, description="Per disease, district and week.")
    single_case: list[str] = Field(
        [], description="A disease that signals at its first case, or none. Repeatable."
    )


class LoadQuery(AnalysisQuery):
    disease: str | None = Field(None, description="Keep only its rows; their sum is called all.")
    seed: int = Field(0, description="The same input and seed give the same output.")


class HorizonQuery(AnalysisQuery):
    """What the routes that look ahead share."""

    target: list[TargetName] = Field([], description="Default: what the data support. Repeatable.")
    weeks: int = Field(FORECAST_WEEKS, description="Past four, the result is a projection.")
    week_end: WeekEnd | None = Field(None, description="sunday or saturday. Default: as the data.")
    samples: int = Field(SAMPLES, le=MOST_SAMPLES, description="Number of sample paths.")
    seed: int = Field(0, description="The same input and seed give the same output.")

    def check_size(self, data: Data, runs: int = 1) -> None:
        if 0 < self.weeks <= limits.WEEKS:  # others get their own error
            check_work(runs * self.size(data) * self.weeks * self.samples)
            super().check_size(data, runs * self.weeks * len(QUANTILES))


class ForecastQuery(HorizonQuery):
    by: list[Literal["age"]] = Field([], description="age.")
    method: MethodName = Field(DEFAULT, description="The others are for comparison.")


class CapacityQuery(HorizonQuery):
    together: bool = Field(False, description="Pool the regions' patients and beds.")
    method: MethodName = Field(DEFAULT, description="The others are for comparison.")


class BacktestQuery(HorizonQuery):
    method: list[MethodName] = Field([], description="Repeatable. Default: default and flat.")
    per_region: bool = Field(False, description="Score each region by itself.")


class ScenarioQuery(HorizonQuery):
    by: list[Literal["age"]] = Field([], description="age.")
    high_dark_figure: bool = Field(False, description="Assume the lowest share detected.")
    difference: bool = Field(False, description="Give each scenario minus the baseline.")
    cumulative_difference: bool = Field(False, description="The same, summed up to each week.")


class AboutReply(BaseModel):
    disease: str
    diseases: list[str]
    is_demo: bool
    oldest_day: date
    newest_day: date
    credits: list[str]


class TableReply(BaseModel):
    disease: str
    is_demo: bool
    notices: list[str] = Field(description="What a reader of these rows should know.")
    rows: list[dict[str, Any]] = Field(description="With the columns of the command line's table.")


class ErrorReply(BaseModel):
    error: str = Field(description="Where, why, and what to do.")
