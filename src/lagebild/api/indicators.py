"""Indicators that the pages derive from the tables of `Data`. None of these names is public."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from lagebild.api.arguments import Names, several
from lagebild.api.data import Data
from lagebild.api.query import SPLITS, DataQuery
from lagebild.core.data import dataset
from lagebild.core.data.calendar import WEEK
from lagebild.core.data.forecast import FORECAST_WEEKS
from lagebild.core.geo.regions import Level
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError, listening
from lagebild.estimate import past_infections

# Of `Data.situation`: the share of the available ICU beds that this disease's patients hold.
ICU_LOAD = (pl.col("icu") / pl.col("icu_available")).fill_nan(None).clip(0, 1)
# Of `Data.dark_figure`: the ends of the interval of infections per reported case.
DARK_LOWER, DARK_UPPER = (pl.col(end) / pl.col("reported") for end in ("lower", "upper"))
_DARK_WEEKS = 26


def incidence(cases: pl.Expr) -> pl.Expr:
    """Return `cases` per 100,000 inhabitants, for a table with the column `population`."""
    return cases / pl.col("population") * 100_000


def offers(data: Data, as_of: date) -> set[str]:
    """Return the targets that `data` count, and `profile` if the disease has one on `as_of`."""
    return {*data._data.targets, *["profile"] * bool(data._context.profile(as_of))}


def table_size(data: Data, region: Names, level: Names, as_of: str | None, by: Names) -> int:
    """Count the regions times days and groups that a method of `data` gives for these arguments."""
    query = DataQuery(data._context, region, level, as_of)
    with listening():  # the analysis will warn
        size = len(query.regions()) * len(query.days)
    return size * math.prod(len(data._data.groups(SPLITS[name])) or 1 for name in several(by))


def dates(data: Data) -> int:
    """Return how many days or weeks the counts in `data` span."""
    return (data.newest_day - data._data.first_day).days // (7 if data._data.is_weekly() else 1)


def with_infections(
    data: Data, as_of: date, weekly: pl.DataFrame, *, high_dark_figure: bool = False
) -> pl.DataFrame:
    """Add `infections` to a region's `weekly` series of `data`, by the profile of the day `as_of`.

    The ascertainment is the middle of its range, or with `high_dark_figure` its lowest.
    """
    values = dict(data.assumptions(as_of=as_of).select("parameter", "value").rows())
    low, high = values["detection_low"], values["detection_high"]
    share = low if high_dark_figure else (low + high) / 2
    return weekly.with_columns(past_infections.by_week(weekly, values["report_day"], share))


def forecast_incidence(data: Data, level: Level | None, as_of: date) -> pl.Expr:
    """Return the median forecast of the fourth week's cases per 100,000, or null without one.

    Args:
        data: The counts.
        level: Of the regions; the result is a column for their `Data.situation`.
        as_of: The day on which the forecast is made.
    """
    try:
        table = data.forecast(level=level, as_of=as_of, target="cases").table()
    except InputError:
        return pl.lit(None, pl.Float64)
    rows = table.filter(horizon=FORECAST_WEEKS, output_type_id=0.5)
    medians = dict(rows.select("location", "value").iter_rows())
    cases = pl.col("location").replace_strict(medians, default=None, return_dtype=pl.Float64)
    return incidence(cases)


@cached(most=16)
def no_free_bed(data: Data, **options: Any) -> pl.DataFrame:
    """Return `location, no_free_bed_chance` where it is known, by `data.capacity(**options)`."""
    columns = {"location": pl.String, "no_free_bed_chance": pl.Float64}
    try:
        with listening():  # regions without an ICU are left out
            return data.capacity(target="icu", **options).select(*columns).drop_nulls()
    except InputError:
        return pl.DataFrame(schema=columns)


def district_chances(data: Data, load: Mapping[str, Any], **options: Any) -> list[float] | None:
    """Return the known chances of no free ICU bed in the districts of a state or the nation.

    `load` is its row of `data.capacity`, and `options` the further arguments that gave it. For any
    other region, the result is None.
    """
    region = data._data.regions.by_key.get(key := load["location"])
    if region is None or region.level not in ("nation", "state"):
        return None
    if not any(r.level == "district" for r in data._data.regions.within(region)):
        return []
    rows = no_free_bed(data, region=key, level="district", as_of=load["reference_date"], **options)
    return rows.filter(pl.col("location") != key)["no_free_bed_chance"].to_list()


@cached()
def free_bed_credits(data: Data) -> list[str]:
    """Return the attributions of all sources of free ICU beds that were read with `data`."""
    sources = (s for s in data._data.sources if dataset.diseases([s], "icu_free"))
    return [source.about.credit for source in sources if source.about.credit]


def dark_factors(data: Data, level: Level | None, as_of: date) -> pl.DataFrame:
    """Return the infections per reported case that the deaths of the last 26 weeks imply.

    The columns are `location, dark_factor, dark_lower, dark_upper`, with a row for each region of
    `level`, from the `data` known on the day `as_of`.
    """
    start = as_of - _DARK_WEEKS * WEEK
    dark = data.dark_figure(level=level, as_of=as_of, start=start, method="deaths")
    return dark.select(
        "location", dark_factor="factor", dark_lower=DARK_LOWER, dark_upper=DARK_UPPER
    )


def relative_wis(scores: Mapping[str, Any], reference: Mapping[str, Any] | None) -> float | None:
    """Return the weighted interval score in `scores` over that in `reference`; below 1 is better.

    Both are rows of `Data.backtest`. Scores of unlike numbers of forecasts give None.
    """
    if reference and reference["wis"] and reference["n"] == scores["n"]:
        return float(scores["wis"] / reference["wis"])
    return None


def tests_per_head(tests: pl.DataFrame, by: str) -> pl.DataFrame:
    """Sum `tests`, a `TestPlan.table`, by the column `by`, or all of it if that is empty.

    `rate` is the tests per 1,000 inhabitants, and `prevalence` the share who are infectious. Each
    of those leads to `infections`, and of those the share `fatality` dies.
    """
    people = pl.col("population") * (pl.col("test") == pl.col("test").first())
    infectious = people * pl.col("infectious_per_1000") / 1000
    onward = (infectious * pl.col("onward_infections")).sum()
    sums = tests.group_by(by or pl.lit(""), maintain_order=True).agg(
        pl.first("name"),
        pl.sum("tests"),
        rate=1000 * pl.sum("tests") / people.sum().clip(1),
        prevalence=infectious.sum() / people.sum().clip(1),
        infections=onward / infectious.sum(),
        fatality=(infectious * pl.col("onward_deaths_per_1000")).sum() / 1000 / onward,
    )
    return sums.fill_nan(0)
