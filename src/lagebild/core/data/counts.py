"""The table of counts, which every source becomes.

A row says that `value` of `target` were counted in the `days` days that end on `date`. A count
that is missing has no row. With `as_of`, the row is the count as known on that day and holds
until a later row replaces it; without, it is taken as known from the day after its date.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Ints
from lagebild.core.epi.targets import COUNTED
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import InputError

ALL = "all"
UNKNOWN = "unknown"
LOCAL = "local"  # the location of a table that names none
DEFAULT_DISEASE = "covid-19"

SCHEMA = pl.Schema(
    {
        "disease": pl.String(),
        "target": pl.String(),
        "location": pl.String(),
        "age_group": pl.String(),
        "sex": pl.String(),
        "date": pl.Date(),
        "days": pl.Int8(),
        "as_of": pl.Date(),
        "value": pl.Float64(),
    }
)
CELL = ["disease", "target", "location", "age_group", "sex", "date"]
KNOWN_FROM = pl.coalesce("as_of", pl.col("date") + pl.duration(days=1))  # each row's first day
_MOST_RUNS = 1000  # of equal values, up to which slices are faster than a copy
_SAMPLED = 1000  # rows that show whether a column's equal values stand together
_DEFAULTS = {"disease": None, "age_group": ALL, "sex": ALL, "days": 1, "as_of": None}


def from_columns(table: pl.DataFrame) -> pl.DataFrame:
    """Turn a table with one column per target into a validated table of counts."""
    targets = [name for name in COUNTED if name in table.columns]
    index = [name for name in SCHEMA if name in table.columns and name != "target"]
    parts = (table.select(*index, value=name).drop_nulls("value") for name in targets)
    counts = pl.concat(
        with_defaults(part, **_DEFAULTS, target=name).select(SCHEMA.names()).cast(SCHEMA)
        for name, part in zip(targets, parts, strict=True)
    )
    if not counts.is_empty():
        _check_size(counts)
    return counts.sort("as_of", maintain_order=True) if "as_of" in index else counts


def with_defaults(table: pl.DataFrame, **defaults: object) -> pl.DataFrame:
    """Add each of the constant columns `defaults` that the `table` lacks."""
    return table.with_columns(**{n: pl.lit(v) for n, v in defaults.items() if n not in table})


def _check_size(counts: pl.DataFrame) -> None:
    first, last = span(counts)
    if (last - first).days > limits.DAYS:
        raise InputError(
            f"The dates run from {first} to {last}, over 100 years. Look for a mistyped year.",
            f"Die Daten reichen von {first} bis {last}, über 100 Jahre. "
            "Suchen Sie nach einer vertippten Jahreszahl.",
        )
    check_places(counts["location"].n_unique())


def check_places(places: int) -> None:
    """Refuse a number of `places` beyond the limit."""
    if places > limits.REGIONS:
        raise InputError(
            f"There are {places} locations; at most {limits.REGIONS} are possible. "
            "Check the location column, or sum to larger regions.",
            f"Es gibt {places} Orte; höchstens {limits.REGIONS} sind möglich. "
            "Prüfen Sie die Ortsspalte oder fassen Sie Orte zusammen.",
        )


def span(table: pl.DataFrame) -> tuple[date, date]:
    """Return the first and last date of a table that has rows."""
    first, last = table.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    return first, last


def newest(counts: pl.DataFrame) -> date:
    """Return the day on which the last of the `counts` became known; `date.min` without any."""
    undated = pl.col("date").filter(pl.col("as_of").is_null()).max() + pl.duration(days=1)
    return counts.select(pl.max_horizontal(pl.max("as_of"), undated)).item() or date.min


def as_of(counts: pl.DataFrame, day: date) -> pl.DataFrame:
    """Return what was known on `day`: for each cell, its newest row up to then."""
    rows = published_by(counts, day)
    return rows.unique(CELL, keep="last", maintain_order=True) if has_revisions(rows) else rows


def published_by(counts: pl.DataFrame, day: date) -> pl.DataFrame:
    """Return the rows that had appeared by `day`, those that later ones replace included."""
    return counts.filter(pl.coalesce(pl.col("as_of") <= day, pl.col("date") < day))


def split(counts: pl.DataFrame, column: str) -> dict[str, pl.DataFrame]:
    """Split `counts` by a `column`, without a copy where each value's rows stand together."""
    if counts.is_empty():
        return {}
    if is_all(counts, column, first := counts.head(1)[column][0]):
        return {first: counts}
    lengths = counts[column].hash().rle().struct.field("len")
    if len(lengths) > _MOST_RUNS:
        return {key[0]: part for key, part in counts.partition_by(column, as_dict=True).items()}
    starts = lengths.cum_sum() - lengths
    parts: dict[str, list[pl.DataFrame]] = {}
    for start, length, value in zip(starts, lengths, counts[column].gather(starts), strict=True):
        parts.setdefault(value, []).append(counts.slice(start, length))
    return {value: pl.concat(slices) for value, slices in parts.items()}


def is_all(counts: pl.DataFrame, column: str, label: str | None) -> bool:
    """Tell whether all `counts` have one `label` in a `column`, at no cost if it is a constant."""
    return bool(counts.select(pl.col(column).eq_missing(label).all()).item())


def labels(counts: pl.DataFrame, column: str) -> list[str]:
    """Return the distinct labels in a `column`. Their hashes are compared, which is faster."""
    firsts, _ = _runs(counts[column])
    return firsts.gather(firsts.hash().arg_unique()).to_list()


def positions(counts: pl.DataFrame, column: str, among: Sequence[str]) -> Ints:
    """Return for each row where its label in a `column` stands `among` all that it may have."""
    firsts, lengths = _runs(counts[column])
    return firsts.cast(pl.Enum(among)).to_physical().to_numpy().repeat(lengths)


def _runs(values: pl.Series) -> tuple[pl.Series, Ints | int]:
    """Return the value and length of each run of equal `values`, or all of them if few repeat."""
    if values.head(_SAMPLED).rle().len() > _SAMPLED // 4 or values.is_empty():
        return values, 1
    starts = np.r_[0, values[1:].ne_missing(values[:-1]).arg_true().to_numpy() + 1]
    return values.gather(starts), np.diff(starts, append=len(values))


def has_revisions(counts: pl.DataFrame) -> bool:
    """Tell whether any row of `counts` has an `as_of` date."""
    return counts["as_of"].null_count() < counts.height


def group(rows: pl.DataFrame, column: str, wanted: str, *, absent_is_zero: bool) -> pl.DataFrame:
    """Select one age group or sex, or their total.

    A total that the source gives is taken as it is, never added to its parts. Otherwise the parts
    are summed, but only on dates that have all of the location's parts.

    Args:
        rows: Counts of one disease and target.
        column: `age_group` or `sex`.
        wanted: A label in that column, or `ALL`.
        absent_is_zero: A part without a row is zero, as in a line list.
    """
    if is_all(rows, column, wanted):
        return rows
    given = rows.filter(pl.col(column) == wanted)
    if wanted != ALL:
        return given
    cell = [name for name in CELL if name != column]
    named = pl.col(column) != UNKNOWN
    parts = rows.filter(pl.col(column) != ALL)
    if not absent_is_zero:
        expected = pl.col(column).filter(named).n_unique().over("location")
        parts = parts.filter(named.sum().over(cell) == expected)
    sums = parts.group_by(cell).agg(pl.col("days", "as_of").max(), pl.col("value").sum())
    sums = sums.with_columns(pl.lit(ALL).alias(column)).select(SCHEMA.names())
    return pl.concat([given, sums.join(given, on=cell, how="anti", nulls_equal=True)])
