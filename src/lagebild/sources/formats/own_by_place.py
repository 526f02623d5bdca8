"""A user's own table with one row for each date, and one column for each place or age group."""

import re
from dataclasses import replace

import polars as pl

from lagebild.core import ages, counts
from lagebild.core.counts import ALL, UNKNOWN
from lagebild.core.source import Source
from lagebild.sources import hints, labels
from lagebild.sources.options import Options
from lagebild.sources.own import columns, tidy
from lagebild.sources.own.columns import Column
from lagebild.sources.table import HEADER, ROW, Table


def matches(table: Table, options: Options) -> bool:
    """Beside the date, there are only whole numbers under headers that could be names."""
    assigned = columns.assign(table, options)
    if "date" not in assigned or not assigned.keys() <= {"date", "year"}:
        return False
    others = _others(table, assigned)
    cells = table.first_row()
    numeric = all(
        re.fullmatch(r"[-<≤]?[\d.,' ]*([eE][-+]?\d+)?|NA|NaN|n/a", cell)
        for n, cell in enumerate(cells)
        if n in others
    )
    named = options.counts or (len(others) > 1 and not any("_" in name for name in others.values()))
    return bool(numeric and named and others and not columns.lists_persons(table))


def read(table: Table, options: Options) -> Source:
    assigned = columns.assign(table, options)
    others = _others(table, assigned)
    index = [column.header for column in assigned.values()]
    counts.check_places(len(others))
    heads = {f"c{n}": label for n, label in others.items()}
    numbered = replace(
        table, labels=tuple(f"c{n}" if n in others else c for n, c in enumerate(table.columns))
    )
    text = tidy.dated_rows(numbered, [*index, *heads])
    groups = {labels.age(label) for label in others.values()} - {ALL, UNKNOWN}
    split = "age_group" if groups and all(map(ages.span, groups)) else "location"
    target = hints.target(table, options)
    long = text.unpivot(list(heads), index=[ROW, *index], variable_name=split, value_name=target)
    head = pl.col(split).replace(heads)
    long = long.with_columns(head, head.alias(target + HEADER))
    en, de = ("place", "ein Ort") if split == "location" else ("age group", "eine Altersgruppe")
    table.note(f"Each column is read as one {en}.", f"Jede Spalte gilt als {de}.")
    return tidy.source(long, table, assigned | {n: Column(n) for n in (split, target)}, options)


def _others(table: Table, assigned: dict[str, Column]) -> dict[int, str]:
    used = {"", *(column.header for column in assigned.values())}
    return {n: label for n, label in enumerate(table.labels) if table.columns[n] not in used}
