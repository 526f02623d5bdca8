"""A feed's publications (data vintages) as one source, whose rows say when they became known."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from lagebild.core.data import counts
from lagebild.core.data.calendar import DAY
from lagebild.core.data.source import DETAILS, Source
from lagebild.workspace import growing, history
from lagebild.workspace.history import Entry


def sources(entries: Sequence[Entry]) -> list[Source]:
    """Merge the `entries` of each feed into sources with revisions."""
    return [source for feed in history.groups(entries) for source in _with_checksum(feed)]


def _with_checksum(feed: list[Entry]) -> list[Source]:
    if len(merged := _merged(feed)) > 1:  # made of stored tables, so hashing theirs is enough
        made_of = [(entry.source.about, entry.day, entry.source.checksum) for entry in feed]
        return [s if s is feed[-1].source else s.with_checksum(made_of) for s in merged]
    return merged


def _merged(feed: list[Entry]) -> list[Source]:
    first, latest = feed[0], feed[-1]
    if len(feed) == 1:
        return [*_stand_in(latest.source), latest.source]
    rows = pl.concat(
        entry.source.counts.with_columns(as_of=pl.lit(entry.day), number=number)
        for number, entry in enumerate(feed)
    )
    people = pl.concat(entry.source.population for entry in feed)
    people = people.unique(pl.exclude("population"), keep="last", maintain_order=True)
    places = pl.concat(entry.source.regions for entry in feed)
    places = places.unique("location", keep="last", maintain_order=True)
    details: dict[str, Any] = {name: _of_newest(feed, name) for name in DETAILS}
    merged = replace(latest.source, population=people, regions=places, **details)
    if latest.source.about.published is None:
        return [replace(merged, counts=_undated(rows, feed))]
    revised = replace(merged, counts=_dated(rows, latest.source.about.absent_is_zero))
    # Before the first publication, its counts stand in for those that were known.
    stand_in = first.source.described(stands_in_until=first.day, digest=f"before {first.day}")
    return [stand_in, revised]


def _stand_in(source: Source) -> list[Source]:
    """Return the first publication of a series that `growing` keeps, for the days before it."""
    rows = source.counts
    if not (source.about.published and source.about.feed and counts.has_revisions(rows)):
        return []
    day: date = rows["as_of"][0]
    first = rows.head(rows["as_of"].search_sorted(day, "right"))
    about = {"published": day, "incomplete_days": growing.incomplete_days(first, day)}
    stand_in = replace(source, counts=first.with_columns(as_of=pl.lit(None, pl.Date)))
    return [stand_in.described(stands_in_until=day, digest=f"before {day}", **about)]


def _of_newest(feed: list[Entry], name: str) -> pl.DataFrame:
    """Return the table `name`, with each date's rows from the last entry that covers that date."""
    rows: pl.DataFrame = getattr(feed[0].source, name)
    for entry in feed[1:]:
        if rows.height:
            rows = rows.filter(~pl.col("date").is_between(*entry.span))
        rows = pl.concat([rows, getattr(entry.source, name)])
    return rows


def _dated(rows: pl.DataFrame, absent_is_zero: bool) -> pl.DataFrame:
    """A cell that a publication drops is zero in a list, and holds on in a table."""
    rows = rows.with_columns(pl.col("value").fill_null(0)) if absent_is_zero else rows
    return _last_of_each_day(rows.drop_nulls("value"))


def _undated(rows: pl.DataFrame, feed: list[Entry]) -> pl.DataFrame:
    """Files without a date of publication may be whole, a year's part or a day's supplement.

    A count is taken as known from the day after its date, and only a change to it has a later
    `as_of`. A cell is gone if a later file covers its date without it.
    """
    days = rows["date"].unique()
    spans = [(n, days.is_between(e.first, e.last)) for n, e in enumerate(feed)]
    last_to_cover = np.max([n * inside.to_numpy() for n, inside in spans], axis=0)
    rows = rows.filter(pl.col("number") <= pl.col("date").replace_strict(days, last_to_cover))
    rows = rows.filter(pl.col("value").last().is_not_null().over(counts.CELL))
    rows = _last_of_each_day(rows.drop_nulls("value"))
    before = pl.col("value").shift().over(counts.CELL)
    rows = rows.filter(pl.col("value").ne_missing(before))
    is_first = pl.struct(counts.CELL).is_first_distinct()
    if rows.select(is_first.all()).item():
        return rows.with_columns(as_of=pl.lit(None, pl.Date))
    known = pl.when(is_first).then(pl.col("date") + DAY).otherwise("as_of")
    return _last_of_each_day(rows.with_columns(as_of=known)).sort("as_of", maintain_order=True)


def _last_of_each_day(rows: pl.DataFrame) -> pl.DataFrame:
    kept = rows.unique([*counts.CELL, "as_of"], keep="last", maintain_order=True)
    return kept.select(counts.SCHEMA.names())
