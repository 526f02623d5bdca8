"""What each publication changed. Unlike counts as known, changes add up over groups and regions."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import counts
from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.core.data.dataset import Dataset
from lagebild.core.runtime.cache import cached


@dataclass(frozen=True, eq=False)
class Revisions:
    """One source's changes to its counts. Days are counted from the dataset's first.

    Attributes:
        published: The day on which the change appeared.
        day: The date of the count that changed.
        region: The index of its region.
        change: The new count less the one before.
        absent_is_zero: The source is a list of cases, so a count without a row is zero.
    """

    published: Int[Ints, " change"]
    day: Int[Ints, " change"]
    region: Int[Ints, " change"]
    change: Float[Floats, " change"]
    absent_is_zero: bool


@cached(most=8)
def of(data: Dataset, target: str, group: tuple[str, str]) -> list[Revisions]:
    """Return the revisions of a `target` and `group` in each source with any, the best first."""
    revised = [part for part in data.sources_on(target, date.max) if counts.has_revisions(part[1])]
    return [
        _as_arrays(data, _cells(_changes(rows), group), source.about.absent_is_zero)
        for source, rows in reversed(revised)
    ]


def _changes(rows: pl.DataFrame) -> pl.DataFrame:
    value = pl.col("value")
    change = value - value.shift(fill_value=0).over(counts.CELL)
    return rows.with_columns(change).drop_nulls("as_of")


def _cells(rows: pl.DataFrame, group: tuple[str, str]) -> pl.DataFrame:
    """Select a group. A total is the one that the source gives, or else the sum of its parts."""
    for name, wanted in zip(("age_group", "sex"), group, strict=True):
        given = pl.col(name) == wanted
        summed = ~given.any().over("location", "date") & (wanted == counts.ALL)
        rows = rows.filter(given | summed)
    return rows.group_by("as_of", "date", "location").agg(pl.sum("value"))


def _as_arrays(data: Dataset, rows: pl.DataFrame, is_listing: bool) -> Revisions:
    index = {region.key: region.index for region in data.regions}
    rows = rows.filter(pl.col("location").is_in(list(index))).sort("as_of", "date", "location")
    published, day = (
        (rows[name] - data.first_day).dt.total_days().to_numpy() for name in ("as_of", "date")
    )
    if is_listing:  # a list ends on the day before its publication, but for mistyped dates
        rows = rows.filter(day < published)
        published, day = published[day < published], day[day < published]
    region = rows["location"].replace_strict(index, return_dtype=pl.Int64).to_numpy()
    return Revisions(published, day, region, np.asarray(rows["value"]), is_listing)
