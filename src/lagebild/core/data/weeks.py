"""One target by calendar week, as known on one day: what surveillance over many years works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import aggregation, counts, panel
from lagebild.core.data.arrays import Bool, Bools, Float, Floats
from lagebild.core.data.calendar import DAY, EPOCH, WEEK
from lagebild.core.data.panel import Panel
from lagebild.core.data.source import Rank, Source
from lagebild.core.epi.targets import FLOWS
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Regions


@dataclass(frozen=True, eq=False)
class WeeklyPanel:
    """Counts of the weeks from Monday to Sunday that have ended.

    Attributes:
        first: The Sunday of the first row.
        values: A week's sum, or its mean occupancy. Missing is NaN.
        incomplete: Where more reports are still to come.
    """

    first: date
    values: Float[Floats, "week region"]
    incomplete: Bool[Bools, "week region"]

    def row(self, day: date) -> int:
        """Return the index of the week that holds `day`, which may lie outside the arrays."""
        return ((day - self.first).days + 6) // 7

    def sunday(self, row: int) -> date:
        """Return the last day of the week in `row`."""
        return self.first + int(row) * WEEK


def of_days(days: Panel, target: str) -> WeeklyPanel:
    """Sum a panel of `days` of a `target` by week. A week with a missing day has no sum."""
    shape = (len(days.values) // 7, 7, days.values.shape[1])
    values, weekly, late = (
        array[: 7 * shape[0]].reshape(shape)
        for array in (days.values, days.weekly, days.incomplete)
    )
    if target in FLOWS:
        sums = np.where(weekly.any(axis=1), np.nan, values.sum(axis=1))
        # A weekly count that ends on another day goes to the week that it mostly lies in.
        day, region = np.nonzero(days.weekly & ~np.isnan(days.values))
        inside = (day - 3) // 7 < len(sums)
        day, region = day[inside], region[inside]
        sums[(day - 3) // 7, region] = days.values[day, region]
    else:
        seen = (~np.isnan(values)).sum(axis=1)
        sums = np.where(seen > 0, np.nansum(values, axis=1) / seen.clip(1), np.nan)
    return WeeklyPanel(days.first + 6 * DAY, sums, np.asarray(late.any(axis=1)))


def build(
    sources: Sequence[tuple[Source, pl.DataFrame]],
    regions: Regions,
    target: str,
    monday: date,
    as_of: date,
    group: tuple[str, str],
) -> WeeklyPanel:
    """Combine sources of weekly sums as `panel.build` does, but without the days between them.

    Args:
        sources: Each source with its rows of the target, by rising precedence.
        regions: The columns.
        target: What is counted.
        monday: The first week's first day.
        as_of: Nothing that became known after this day is used.
        group: An age group and a sex, each of which may be `ALL`.
    """
    shape = (max((as_of - monday).days // 7, 0), len(regions))
    found = WeeklyPanel(monday + 6 * DAY, np.full(shape, np.nan), np.zeros(shape, bool))
    for number, (source, rows) in enumerate(sources):
        new = _layer(source, rows, regions, target, found, as_of, group)
        taken = ~np.isnan(new)
        late = np.c_[: shape[0]] >= found.row(panel.incomplete_from(source, rows, target, as_of))
        if number and as_of - source.newest() > WEEK:  # an old publication's last weeks give way
            taken &= ~(late & ~np.isnan(found.values) & ~found.incomplete)
        if number:
            change = np.where(taken, new - found.values, np.nan)
            aggregation.propagate_changes(found.values, change, taken, regions)
        np.copyto(found.values, new, where=taken)
        np.copyto(found.incomplete, late, where=taken)
    if len(sources) > 1:
        aggregation.add_totals(found.values, regions, target, {})
    return found


def _layer(
    source: Source,
    rows: pl.DataFrame,
    regions: Regions,
    target: str,
    grid: WeeklyPanel,
    as_of: date,
    group: tuple[str, str],
) -> Floats:
    """Return one source's values, with totals for the regions that it covers whole."""
    listing = source.about.absent_is_zero
    # Where no groups are summed, a revision simply overwrites its cell below, which is faster.
    is_whole = all(counts.is_all(rows, name, counts.ALL) for name in ("age_group", "sex"))
    known = (counts.published_by if is_whole else counts.as_of)(rows, as_of)
    cells, has_group = known, True
    for name, wanted in zip(("age_group", "sex"), group, strict=True):
        cells = counts.group(cells, name, wanted, absent_is_zero=listing)
        has_group &= wanted == counts.ALL or wanted in rows[name]
    places = counts.labels(rows, "location")
    own = np.full((len(grid.values) + 1, len(places)), np.nan)  # the last row is not yet over
    if listing and has_group and not known.is_empty():
        start, end = panel.zero_span(source, known, as_of)
        own[grid.row(start) : max(grid.row(end), 0)] = 0
    week = ((cells["date"].to_physical().to_numpy() - (grid.first - EPOCH).days) // 7).clip(
        max=len(own) - 1
    )
    own[week, counts.positions(cells, "location", places)] = cells["value"].to_numpy()

    values = np.full(grid.values.shape, np.nan)
    unplaced: dict[str, Floats] = {}
    placed = [n for n, place in enumerate(places) if place in regions.by_key]
    values[:, [regions.by_key[places[n]].index for n in placed]] = own[:-1, placed]
    for n, place in enumerate(places):
        if above := germany.remainder_of(place):
            unplaced[above] = unplaced.get(above, 0) + np.nan_to_num(own[:-1, n])
    if listing and source.about.rank < Rank.OWN:
        aggregation.clear_hanau(values, regions, grid.row(germany.HANAU_SINCE))
    aggregation.add_totals(values, regions, target, unplaced)
    return values
