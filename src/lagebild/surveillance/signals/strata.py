"""A region's weekly cases by age group, municipality or facility."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
import scipy  # loads its modules on first use

from lagebild.core.data import counts
from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import Source
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.surveillance.signals.config import Focus, Pooled

KINDS = ("age_group", "municipality", "facility")


@dataclass(frozen=True, eq=False)
class Strata:
    """The cases of one region, split in one way.

    Attributes:
        kind: One of `KINDS`.
        labels: The groups that have had a case.
        counts: Their cases, and in a last column all others, such as those of unknown age.
        is_own_list: Whether they are from the user's own list of cases.
    """

    kind: str
    labels: list[str]
    counts: Float[Floats, "week group"]
    is_own_list: bool

    def focus(self, weeks: int) -> tuple[str, int] | None:
        """Return a group with a far larger share of the last `weeks` than before, and its cases."""
        before, now = (np.nansum(part, axis=0) for part in np.split(self.counts, [-weeks]))
        usual = (before + 1 / len(before)) / (before.sum() + 1)
        chance = scipy.special.bdtrc(now.astype(int) - 1, int(now.sum()), usual)[:-1]
        chance[now[:-1] < max(Focus.least_cases, Focus.least_share * now.sum())] = 1
        if not self.labels or chance.min() > Focus.p_value:
            return None
        return self.labels[chance.argmin()], int(now[chance.argmin()])


def of(data: Dataset, region: Region, as_of: date, last: date, total: Floats) -> Iterator[Strata]:
    """Return the splits that the data have for a region's weeks.

    Args:
        data: The counts.
        region: The region, whose parts count too.
        as_of: The day on which they were known.
        last: The last day of the last week.
        total: The region's cases in each week.
    """
    keys = {inner.key for inner in data.regions.within(region)}
    for kind, rows, places, source in _splits(data, as_of):
        if inside := keys & places:
            own = (
                [region.key]
                if region.key in inside and not source.about.is_own_list
                else list(inside)
            )
            rows_here = rows.filter(pl.col("location").is_in(own), pl.col("date") <= last)
            if not rows_here.is_empty():
                is_list = source.about.is_own_list
                covered = (last - counts.span(source.counts)[0]).days // 7 if is_list else 0
                yield Strata(kind, *_by_week(rows_here, last, total, covered), is_list)


@cached()
def has_own_list(data: Dataset) -> bool:
    """Tell whether any of the cases are from a user's list."""
    return any(source.about.is_own_list for source in data.sources)


@cached(most=4)
def _splits(data: Dataset, as_of: date) -> list[tuple[str, pl.DataFrame, set[str], Source]]:
    """Return each source's rows by `name` for each kind, with their places; the best first."""
    found = []
    for source, cases in reversed(data.sources_on("cases", as_of)):
        by_age = counts.as_of(cases.filter(pl.col("age_group") != counts.ALL), as_of)
        by_age = counts.group(by_age, "sex", counts.ALL, absent_is_zero=True)
        tables = {"age_group": by_age.rename({"age_group": "name"})}
        if not source.subgroups.is_empty():
            known = source.subgroups.filter(pl.col("date") < as_of, disease=data.disease)
            tables |= {kind: known.filter(kind=kind) for kind in KINDS[1:]}
        for kind, rows in tables.items():
            found.append((kind, rows, set(rows["location"].unique()), source))
    return found


def _by_week(
    rows: pl.DataFrame, last: date, total: Floats, covered: int
) -> tuple[list[str], Floats]:
    """Sum `rows` by week, from their first one or for the weeks that their source has `covered`."""
    age = (last - rows["date"]).dt.total_days().to_numpy() // 7
    weeks = min(len(total), Pooled.weeks, max(int(age.max()) + 1, covered))
    rows, age = rows.filter(age < weeks), age[age < weeks]
    named = rows.filter(pl.col("value") > 0, pl.col("name") != counts.UNKNOWN)
    labels = sorted(named["name"].unique())
    group = rows["name"].replace_strict(
        labels, range(len(labels)), default=-1, return_dtype=pl.Int64
    )
    sums = np.zeros((weeks, len(labels) + 1))
    np.add.at(sums, (weeks - 1 - age, group.to_numpy()), rows["value"].to_numpy())
    sums[:, -1] = (total[-weeks:] - sums[:, :-1].sum(axis=1)).clip(0)
    return labels, np.where(np.isnan(total[-weeks:, None]), np.nan, sums.clip(0).round())
