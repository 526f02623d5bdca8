"""Rates per 100,000 and seven-day sums, turned into counts."""

import polars as pl

from lagebild.core.data import counts
from lagebild.core.data.source import Source
from lagebild.core.geo import places, population
from lagebild.core.runtime.errors import InputError, Message, some
from lagebild.sources.options import Options
from lagebild.sources.own import rows
from lagebild.sources.table import Table

RATES = ("rates", "seven-day-rates")
_PER = 100_000
_OVERLAP = Message(
    "as its seven days lie in other rows'", "da andere Zeilen ihre sieben Tage enthalten"
)


class UnknownInhabitants(InputError):
    """Rates cannot become counts, unless another file gives the inhabitants."""


def without_rates(cells: pl.DataFrame, own: Source, options: Options, table: Table) -> pl.DataFrame:
    """Turn the `cells` that are rates into counts.

    The inhabitants are those of the table itself, `own`, of other sources, or the built-in ones.
    """
    is_rate = pl.col("quantity").is_in(RATES)
    if cells.filter(is_rate).is_empty():
        return cells
    if options.populations is None:
        raise UnknownInhabitants("Rates wait for the other files.", "Raten warten auf die übrigen.")
    sources, day = [*options.populations, own], counts.span(cells)[1]
    regions = places.of(sources, set(cells["location"]))[0]
    groups = (
        cells.filter(is_rate).select("location", "age_group", "sex").unique(maintain_order=True)
    )
    known = {
        group: population.of(regions, tuple(sources), day, *group)
        for group in set(groups.drop("location").rows())
    }
    people = [
        known[age, sex][regions.by_key[place].index] if place in regions.by_key else None
        for place, age, sex in groups.rows()
    ]
    groups = groups.with_columns(people=pl.Series(people, dtype=pl.Float64).fill_nan(None))
    if unknown := some(
        " ".join(label for label in row[:3] if label != counts.ALL)
        for row in groups.rows()
        if row[3] is None
    ):
        raise UnknownInhabitants(
            f"Rates need the inhabitants, which are not known for: {unknown}. Add a column "
            "'population', or a table of the places with it. A table of one German region can be "
            "imported with `region=`.",
            f"Raten brauchen die Einwohnerzahl; sie fehlt für: {unknown}. Ergänzen Sie eine Spalte "
            "'Einwohner' oder eine Tabelle der Orte damit. Die Tabelle einer deutschen Region "
            "lässt sich mit `region=` importieren.",
        )
    place, people = groups.select("location", "people").row(0)
    table.note(
        f"Rates per 100,000 were turned into counts, for {place} with {people:.0f} inhabitants. If "
        "the publisher used another figure, they are off by as much.",
        f"Raten je 100.000 wurden umgerechnet, für {place} mit {people:.0f} Einwohnern. "
        "Nutzte der Herausgeber eine andere Zahl, weichen sie ebenso ab.",
    )
    scaled = (
        pl.when(is_rate).then((pl.col(n) * pl.col("people") / _PER).round()).otherwise(n).alias(n)
        for n in ("value", "margin")
    )
    cells = cells.join(groups, ["location", "age_group", "sex"], how="left").with_columns(scaled)
    as_counts = pl.col("quantity").replace({"rates": "new", "seven-day-rates": "seven-day-sums"})
    return cells.with_columns(as_counts).drop("people")


def whole_weeks(sums: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Keep of daily seven-day `sums` the last and each seventh before it, as weekly counts."""
    last = counts.span(sums.drop_nulls("value"))[1]
    table.note(
        f"Seven-day sums do not tell single days. Those of {last} and of every seventh day before "
        "are stored as weekly counts.",
        f"7-Tage-Summen verraten keine Tageszahlen. Die vom {last:%d.%m.%Y} und von jedem "
        "siebten Tag davor werden als Wochenzahlen gespeichert.",
    )
    between = (last - pl.col("date")).dt.total_days() % 7 != 0
    return rows.without(sums, between, _OVERLAP, table).with_columns(days=pl.lit(7, pl.Int8))
