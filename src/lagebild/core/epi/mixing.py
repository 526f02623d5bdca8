"""Contact matrices: the model's groups, their sizes, and their daily contacts in each setting.

The default is POLYMOD's: Mossong et al. (2008), https://doi.org/10.1371/journal.pmed.0050074.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import Rank
from lagebild.core.epi import ages
from lagebild.core.geo import germany, names
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError, some

Setting = Literal["home", "school", "work", "other"]
SETTINGS: tuple[Setting, ...] = ("home", "school", "other", "work")  # as a `Network` wants them


@dataclass(frozen=True, eq=False)
class Mixing:
    """The contact matrices of a region.

    Attributes:
        groups: The labels of rows and columns, usually age groups.
        reported: Contacts a day of one member of the row's group, as surveyed, in the order of
            `SETTINGS`.
        sources: The imported files that take the place of the default.
    """

    groups: Sequence[str]
    reported: Float[Floats, "setting group group"]
    sources: Sequence[str]

    def reciprocal(
        self, people: Float[Floats, "place group"]
    ) -> Float[Floats, "setting place group group"]:
        """Return contacts a day, corrected for reciprocity in each place.

        With the group sizes N in `people`, c'[i, j] = (N[i] c[i, j] + N[j] c[j, i]) / (2 N[i]).
        """
        meetings = people[:, :, None] * self.reported[:, None]
        return divide((meetings + meetings.swapaxes(2, 3)) / 2, people[:, :, None], 0)


@cached()
def of(data: Dataset, region: Region) -> Mixing:
    """Return a `region`'s matrices: for each setting the best table in `data`, else POLYMOD's."""
    around = {place.key for place in data.regions.lineage(region)}
    country = data.regions.country(region)
    tables: dict[str, tuple[str, pl.DataFrame]] = {}
    groups: Sequence[str] = germany.AGES
    for source, table in data.table("contacts"):
        places = table["location"].unique().drop_nulls()
        here = [p for p in places if p in around or (country and _country(p) == country)]
        rows = table.filter(pl.col("location").is_in(here) | pl.col("location").is_null())
        for (setting,), part in rows.filter(pl.col("contact_age_group") != ALL).group_by("setting"):
            tables[str(setting)] = source.about.name, part
            groups = sorted(part["age_group"].unique()) if source.about.rank == Rank.OWN else groups
    unsized = [
        g
        for g in groups
        if not ages.span(g) and np.isnan(data.population(data.newest_day, g)).all()
    ]
    if unsized:
        raise InputError(
            f"The contacts name the groups {some(unsized)}, whose size is not known. Import a "
            "table with 'location', 'age_group' and 'population'.",
            f"Die Kontakte nennen die Gruppen {some(unsized)}, deren Größe fehlt. Importieren Sie "
            "eine Tabelle mit 'Ort', 'Altersgruppe' und 'Einwohner'.",
        )
    if tables.keys() >= set(SETTINGS):
        tables.pop(ALL, None)
    usual = {setting: _default().filter(setting=setting) for setting in SETTINGS}
    given = {setting: table for setting, (_, table) in tables.items()}
    reported = np.array(
        [_matrix(given.get(setting, usual[setting]), groups) for setting in SETTINGS]
    )
    if ALL in given:  # shared among the settings as they are, or else put down to "other"
        is_other = np.array([setting == "other" for setting in SETTINGS])[:, None, None]
        shares = divide(reported, reported.sum(axis=0))
        reported = np.where(np.isnan(shares), is_other, shares) * _matrix(given[ALL], groups)
    return Mixing(groups, reported, sorted({name for name, _ in tables.values()}))


@cache
def per_head() -> Float[Floats, " setting"]:
    """Return the daily contacts of Germany's mean inhabitant in each of the `SETTINGS`."""
    matrices = [_matrix(_default().filter(setting=setting), germany.AGES) for setting in SETTINGS]
    return np.asarray(np.sum(matrices, axis=2) @ _germany() / _germany().sum())


def people(data: Dataset, as_of: date, groups: Sequence[str]) -> Float[Floats, "region group"]:
    """Return the inhabitants in each of the `groups`, for all regions of `data` on `as_of`."""
    return group_shares(data, as_of, groups) * data.population(as_of)[:, None]


def group_shares(
    data: Dataset, as_of: date, groups: Sequence[str]
) -> Float[Floats, "region group"]:
    """Return the share of each of the `groups` in the inhabitants of each region on `as_of`.

    Where `data` has no ages, they are taken to be as in Germany.
    """
    stated = np.column_stack([data.population(as_of, group) for group in groups])
    usual = _germany() @ ages.shares(germany.AGES, groups)
    fallback = usual if usual.all() else np.nansum(stated, axis=0) + 1e-9
    sizes = np.where(np.isnan(stated).any(axis=1, keepdims=True), fallback, stated)
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))


def overlap(parts: Sequence[str], groups: Sequence[str]) -> Float[Floats, "part group"]:
    """Return `ages.shares` of `parts` in `groups`; labels that are no ages must match exactly."""
    return _overlap(tuple(parts), tuple(groups)).copy()


@lru_cache(maxsize=256)
def _overlap(parts: tuple[str, ...], groups: tuple[str, ...]) -> Float[Floats, "part group"]:
    return np.maximum(ages.shares(parts, groups), np.equal.outer(list(parts), list(groups)))


def averaged(
    values: Floats, parts: Sequence[str], groups: Sequence[str], otherwise: float
) -> Floats:
    """Turn `values` per head, whose first axis is `parts`, into weighted means for `groups`.

    A group that overlaps no part gets `otherwise`.
    """
    weights = overlap(groups, parts)
    total = weights.sum(axis=1).reshape(-1, *[1] * (values.ndim - 1))
    return divide(np.tensordot(weights, values, axes=1), total, otherwise)


def _matrix(table: pl.DataFrame, groups: Sequence[str]) -> Float[Floats, "group group"]:
    own, met = (sorted(table[name].unique()) for name in ("age_group", "contact_age_group"))
    values = np.zeros((len(own), len(met)))
    for group, other, contacts in table.select("age_group", "contact_age_group", "contacts").rows():
        values[own.index(group), met.index(other)] = contacts or 0
    return averaged(values @ overlap(met, groups), own, groups, 0)


def _country(label: str) -> str | None:
    return "DE" if label == germany.NATION else names.country(label)


@cache
def _germany() -> Floats:
    return np.array(germany.register().select(germany.AGES).sum().row(0))


@cache
def _default() -> pl.DataFrame:
    """`scripts/make_contacts.py` writes the file and names its source."""
    return pl.read_csv(files("lagebild.core.epi").joinpath("contacts.csv").read_bytes())
