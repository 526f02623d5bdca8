"""The arguments that the methods of `Data` share, turned into regions, days and forecast runs."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

import polars as pl

from lagebild.api.arguments import Day, Names, each_of, one_of, several
from lagebild.api.context import Context
from lagebild.core.data import counts
from lagebild.core.data.calendar import WeekEnd
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi.targets import FORECASTABLE
from lagebild.core.geo.regions import Region
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import InputError, some

if TYPE_CHECKING:
    from lagebild.forecast.assemble import Request

Group: TypeAlias = tuple[str, str]  # an age group and a sex
SPLITS = {"age": "age_group", "sex": "sex"}


@dataclass(frozen=True)
class ForecastOptions:
    """What to forecast, how far, and on which sample paths: see `Data.forecast`."""

    target: Names
    weeks: int
    week_end: WeekEnd | None
    samples: int
    seed: int


@dataclass(frozen=True)
class DataQuery:
    """Which regions, days and groups of a `context` a call is about: see `Data.series`."""

    context: Context
    region: Names = None
    level: Names = None
    as_of: Day = None
    by: Names = None

    @property
    def data(self) -> Dataset:
        """The counts."""
        return self.context.data

    @property
    def days(self) -> list[date]:
        """The as-of days."""
        return self.context.days(self.as_of)

    def regions(self, *targets: str) -> list[Region]:
        """Return the chosen regions that have counts of `targets`, or of anything."""
        return self.context.select(self.region, self.level, *targets)

    def tabulate(self, table: Callable[[date, Group], pl.DataFrame]) -> pl.DataFrame:
        """Stack what `table` gives for each as-of day and group, and label the rows with these."""
        split = [SPLITS[name] for name in each_of("way to split", self.by, list(SPLITS))]
        ages, sexes = (
            (self.data.groups(c, "cases") or self.data.groups(c)) if c in split else [counts.ALL]
            for c in SPLITS.values()
        )
        if not (ages and sexes):
            raise InputError(
                f"The counts are not split by {some(several(self.by))}. Leave out `by=`.",
                f"Die Zahlen sind nicht nach {some(several(self.by))} geteilt. "
                "Lassen Sie `by=` weg.",
            )
        is_range = isinstance(self.as_of, str) and ".." in self.as_of
        tables = []
        for day, age_group, sex in product(self.days, ages, sexes):
            labels = {"age_group": age_group, "sex": sex, "as_of": day}
            wanted = {name: pl.lit(labels[name]) for name in [*split, *["as_of"] * is_range]}
            tables.append(table(day, (age_group, sex)).with_columns(**wanted))
        return pl.concat(tables)

    def request(self, options: ForecastOptions) -> "Request":
        """Check the `options`, and return what a forecast of these regions is to hold."""
        from lagebild.forecast.assemble import Request

        limits.check_range("weeks", options.weeks, 1, limits.WEEKS)
        by_age = bool(each_of("way to split a forecast", self.by, ["age"]))
        targets = each_of("target", options.target, FORECASTABLE)
        counted = ["cases"] if "cases" in self.data.targets else FORECASTABLE
        is_saturday = any(self.data.last_weekday(target) == 5 for target in counted)
        week_end: WeekEnd = options.week_end or ("saturday" if is_saturday else "sunday")
        one_of("week end", week_end, ["sunday", "saturday"])
        return Request(self.regions(*counted), targets, options.weeks, week_end, by_age)

    def checked_request(self, options: ForecastOptions) -> "Request":
        """Return the `request` for `options`, with the regions whose last forecasts missed."""
        request = self.request(options)
        return self.context.with_missed(request, self.days, options.samples, options.seed)
