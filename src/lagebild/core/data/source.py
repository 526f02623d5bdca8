"""A source: all that one file holds, in the product's own terms."""

from dataclasses import dataclass, field, replace
from datetime import date
from enum import IntEnum
from functools import cached_property
from typing import Any

import polars as pl

from lagebild.core.data import counts
from lagebild.core.data.receipt import Receipt
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import Message

INCOMPLETE_DAYS = 3  # at the end of an RKI publication of daily counts

REGIONS = pl.Schema(dict.fromkeys(["location", "name", "level", "parent"], pl.String()))
POPULATION = pl.Schema(
    {
        "location": pl.String(),
        "age_group": pl.String(),
        "sex": pl.String(),
        "valid_from": pl.Date(),
        "population": pl.Float64(),
    }
)
BOUNDARIES = pl.Schema(
    {
        "labels": pl.List(pl.String()),  # all that might be its location; the counts tell which
        "name": pl.String(),
        "geometry": pl.Binary(),  # WKB, in degrees
    }
)
COMMUTERS = pl.Schema({"home": pl.String(), "work": pl.String(), "commuters": pl.Float64()})
CONTACTS = pl.Schema(
    {
        "location": pl.String(),  # null: anywhere
        "setting": pl.String(),
        "age_group": pl.String(),
        "contact_age_group": pl.String(),
        "contacts": pl.Float64(),  # a day, of one member of `age_group`
    }
)
MEASURES = pl.Schema(
    {
        "location": pl.String(),
        "measure": pl.String(),
        "start": pl.Date(),
        "end": pl.Date(),
        "level": pl.Float64(),
    }
)
# Cells of `counts` that stand in for one such as "<5", which is below their value plus `margin`.
HIDDEN = pl.Schema({name: counts.SCHEMA[name] for name in counts.CELL} | {"margin": pl.Float64()})
SUBGROUPS = pl.Schema(  # a line list's cases by what is no region; a date without a row has none
    {
        "disease": pl.String(),
        "location": pl.String(),
        "kind": pl.String(),  # municipality or facility
        "name": pl.String(),
        "date": pl.Date(),
        "value": pl.Float64(),
    }
)
DETAILS = ("hidden", "subgroups")  # the tables that say more about a source's counts
TABLES = (
    "counts",
    "regions",
    "population",
    "boundaries",
    "commuters",
    "contacts",
    "measures",
    *DETAILS,
)


class Rank(IntEnum):
    """Where two sources cover the same days, the higher rank is used."""

    SUMMARY = 10  # what the publisher derives from its own fuller files
    EXTRACT = 20  # daily sums that a third party made of official files
    OFFICIAL = 30
    OWN = 40


@dataclass(frozen=True)
class About:
    """What a source is, and how its numbers are to be understood."""

    format: str
    rank: int = Rank.OFFICIAL
    credit: str = ""
    name: str = ""
    digest: str = ""  # of the file's content and the options that it was read with
    file_digest: str = ""  # of the file's content alone
    origin: str = ""  # the name under which `fetch` got it
    feed: str = ""  # shared by successive publications of the same thing
    published: date | None = None  # if the file says or implies when
    incomplete_days: int = 0  # at its end, for which reports are still to come
    stands_in_until: date | None = None  # for the days before a feed's first publication
    absent_is_zero: bool = False  # a list of cases, unlike a table of counts
    deaths_by_report_date: bool = False  # dated by their case's report, not by the death
    is_sampled: bool = False  # its cases are estimated from a sample's rates
    opens_with_total: bool = False  # its first counts are running totals, taken as new ones
    notices: tuple[Message, ...] = ()
    receipt: Receipt = field(default_factory=Receipt)

    @property
    def is_own_list(self) -> bool:
        """It is a user's own line list, with one case per row."""
        return self.rank == Rank.OWN and self.absent_is_zero

    @property
    def identifier(self) -> str:
        """The short id by which users name an import."""
        return self.digest[:8]


@dataclass(frozen=True, eq=False)
class Source:
    """The tables that one file holds, in the schemas of this module and of `counts`."""

    about: About
    counts: pl.DataFrame = field(default_factory=counts.SCHEMA.to_frame)
    regions: pl.DataFrame = field(default_factory=REGIONS.to_frame)
    population: pl.DataFrame = field(default_factory=POPULATION.to_frame)
    boundaries: pl.DataFrame = field(default_factory=BOUNDARIES.to_frame)
    commuters: pl.DataFrame = field(default_factory=COMMUTERS.to_frame)
    contacts: pl.DataFrame = field(default_factory=CONTACTS.to_frame)
    measures: pl.DataFrame = field(default_factory=MEASURES.to_frame)
    hidden: pl.DataFrame = field(default_factory=HIDDEN.to_frame)
    subgroups: pl.DataFrame = field(default_factory=SUBGROUPS.to_frame)

    def tables(self) -> dict[str, pl.DataFrame]:
        """Return the tables that have rows."""
        return {name: table for name in TABLES if not (table := getattr(self, name)).is_empty()}

    @cached_property
    def checksum(self) -> object:
        """What changes with the tables' content."""
        return [(name, table.hash_rows().sum()) for name, table in self.tables().items()]

    def with_checksum(self, checksum: object) -> "Source":
        """Note a `checksum` that is already known, such as that of its files, and return it."""
        vars(self)["checksum"] = checksum
        return self

    def described(self, **changes: Any) -> "Source":
        """Return a copy with these `changes` to the fields of its `About`."""
        return replace(self, about=replace(self.about, **changes))

    def with_disease(self, disease: str) -> "Source":
        """Name the disease of those counts that name none."""
        if not self.counts["disease"].null_count():
            return self
        named = pl.col("disease").fill_null(disease)
        tables = {name: getattr(self, name).with_columns(named) for name in ("counts", *DETAILS)}
        return replace(self, **tables)

    @cached()
    def by_disease(self) -> dict[str, pl.DataFrame]:
        """Return the rows of each disease, as they are stored."""
        return counts.split(self.counts, "disease")

    @cached()
    def newest(self) -> date:
        """Return the day on which the source's last count was known."""
        return counts.newest(self.counts)

    def precedence(self) -> tuple[int, bool, date]:
        """Return a sort key: of two sources for a day, the one with the greater key is used.

        It is the rank, then having revisions, then the newest day. Revisions that come of importing
        an own table again do not count, or it would outlive a newer table.
        """
        is_renewed = self.about.rank == Rank.OWN and bool(self.about.feed)
        return self.about.rank, counts.has_revisions(self.counts) and not is_renewed, self.newest()


def population_table(table: pl.DataFrame) -> pl.DataFrame:
    """Complete a table of `location` and `population`, leaving out what is not above zero."""
    full = counts.with_defaults(table, age_group=counts.ALL, sex=counts.ALL, valid_from=date.min)
    return full.select(POPULATION.names()).cast(POPULATION).filter(pl.col("population") > 0)
