"""The inhabitants of each region, for any age group."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.counts import ALL
from lagebild.core.data.source import Source, population_table
from lagebild.core.epi import ages
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Regions
from lagebild.core.runtime.cache import cached


@cached(most=256)  # on the regions, which diseases that are counted alike share
def of(
    regions: Regions, sources: tuple[Source, ...], as_of: date, age_group: str, sex: str
) -> Float[Floats, " region"]:
    """Return inhabitants: the best source's newest figure by a day, or else its first.

    An age group that no source can add up exactly is cut out of those that it overlaps.

    Args:
        regions: A region without a figure gets the sum of its parts', or NaN.
        sources: Their figures take precedence over the built-in ones for German districts.
        as_of: The day.
        age_group: Such as `60-79`, or all.
        sex: Such as `female`, or all.
    """
    start = pl.col("valid_from")
    chosen = pl.coalesce(start.filter(start <= as_of).max(), start.min()).over("location")
    given = ((s.about.rank, s.population) for s in sources if not s.population.is_empty())
    tables = [(-1, _built_in()), *given]
    found = []
    for rank, table in tables:
        rows = table.filter(sex=sex).filter(start == chosen)
        rows, is_exact = _age_group(rows, age_group)
        if not rows.is_empty():
            day: date = rows.select(start.max()).item()
            found.append(((is_exact, rank, day <= as_of, -abs(day - as_of)), rows))
    people = np.full(len(regions), np.nan)
    for _, rows in sorted(found, key=lambda pair: pair[0]):
        for location, population in rows.select("location", "population").iter_rows():
            if location in regions.by_key:
                people[regions.by_key[location].index] = population
    for parent, children in reversed(regions.families.items()):
        if np.isnan(people[parent]):
            people[parent] = people[children].sum()
    return people


def _age_group(rows: pl.DataFrame, wanted: str) -> tuple[pl.DataFrame, bool]:
    given = rows.filter(age_group=wanted)
    parts = sorted(name for name in rows["age_group"].unique() if ages.span(name))
    if not (given.is_empty() and parts and (span := ages.span(wanted))):
        return given, True
    covered = ages.shares([wanted], parts).sum()
    if abs(covered - 1) > 1e-9 or (np.isinf(span[1]) and not parts[-1].endswith("+")):
        return given, True  # the groups overlap or leave a hole
    shares = ages.shares(parts, [wanted])[:, 0]
    weight = pl.col("age_group").replace_strict(parts, shares, default=0.0)
    sums = rows.group_by("location", "valid_from").agg(
        (weight * pl.col("population")).sum().alias("population")
    )
    return sums.filter(pl.col("population") > 0), bool(np.isin(shares, (0, 1)).all())


@cache
def _built_in() -> pl.DataFrame:
    places = pl.concat([germany.districts(), germany.parts()])
    wide = places.select("location", *germany.AGES, pl.sum_horizontal(germany.AGES).alias(ALL))
    return population_table(
        wide.unpivot(index="location", variable_name="age_group", value_name="population")
    )
