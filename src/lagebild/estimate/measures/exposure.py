"""Which measure held where, on which day and at which level."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import Rank
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached


def levels(
    data: Dataset, regions: Sequence[Region], first: date, days: int
) -> dict[str, Float[Floats, "day region"]]:
    """Return each measure's level by day and region.

    A region's own entry goes before those of the regions around it. What a user's own list leaves
    out is level zero. What a published file leaves out is NaN.

    Args:
        data: The dataset.
        regions: One for each column.
        first: The day of the first row.
        days: The number of rows.
    """
    inside: dict[str, list[int]] = {}
    for column, region in enumerate(regions):
        for place in data.regions.lineage(region):
            inside.setdefault(place.key, []).append(column)
    found: dict[str, Floats] = {}
    for source, table in data.table("measures"):
        spells: list[tuple[Any, ...]] = [(_place(data, at), *rest) for at, *rest in table.rows()]
        blank = 0.0 if source.about.rank == Rank.OWN else np.nan
        spells = [spell for spell in spells if spell[0] and spell[0].key in inside]
        spells.sort(key=lambda spell: (len(data.regions.lineage(spell[0])), spell[4]))
        for place, name, start, end, level in spells:
            begins, ends = (start - first).days, ((end or date.max) - first).days + 1
            values = found.setdefault(name, np.full((days, len(regions)), blank))
            values[max(begins, 0) : max(ends, 0), inside[place.key]] = level
    return found


def places(data: Dataset) -> list[Region]:
    """Return the regions of the data that any measure names."""
    labels = {label for _, table in data.table("measures") for label in table["location"].unique()}
    return [place for label in sorted(labels) if (place := _place(data, label))]


def changes(data: Dataset, region: Region, first: date, days: int) -> pl.Series:
    """Name the measures that grew stricter (+) or looser (−) in a `region` on each day.

    The result has `days` rows, from the day `first`.
    """
    said: list[list[str]] = [[] for _ in range(days)]
    for name, values in levels(data, [region], first - date.resolution, days + 1).items():
        steps = np.nan_to_num(np.diff(values[:, 0]))
        for day in np.flatnonzero(steps):
            said[day].append(f"{name} {'+' if steps[day] > 0 else '−'}")
    return pl.Series("measures", [", ".join(names) for names in said])


@cached()
def _place(data: Dataset, label: str) -> Region | None:
    if label == germany.NATION and len(data.regions) == 1:  # neither file names a place
        return next(iter(data.regions))
    found = data.regions.matches(label)
    if not found and label == germany.NATION:
        found = data.regions.matches("Germany")  # as international files call it
    return found[0] if len(found) == 1 else None
