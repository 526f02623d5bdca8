"""The counts of a region as the sum of its parts'. Rows are days."""

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Floats, carry_forward, rolling_sum
from lagebild.core.epi.targets import STOCKS
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Regions

_BRIDGED_DAYS = 7  # for which a district's last occupancy stands in for it in a total


def propagate_changes(values: Floats, change: Floats, taken: Bools, regions: Regions) -> None:
    """Where a better source replaces only a part, change the totals above it by as much.

    Args:
        values: Counts by day and region, changed in place.
        change: The new count minus the old, where both exist; completed in place.
        taken: The cells that the better source gives itself.
        regions: The hierarchy of the columns.
    """
    for region in reversed(regions):
        if children := [child.index for child in regions.children(region)]:
            kept = ~taken[:, region.index]
            change[kept, region.index] = np.nansum(change[:, children], axis=1)[kept]
            values[kept, region.index] += change[kept, region.index]


def clear_hanau(values: Floats, regions: Regions, formed: int) -> None:
    """Blank the zeros that an official list implies for Hanau before the row `formed`."""
    if hanau := regions.by_key.get(germany.HANAU):
        before = values[: max(formed, 0), hanau.index]
        if not np.nansum(before):
            before[:] = np.nan


def weeks_ending(ends: Bools) -> Bool[Bools, "day region"]:
    """Mark the seven days up to each of the days `ends`."""
    days = ends.copy()
    for back in range(1, 7):
        days[:-back] |= ends[back:]
    return days


def add_totals(
    values: Floats,
    regions: Regions,
    target: str,
    remainders: dict[str, Floats],
    weekly: Bools | None = None,
) -> None:
    """Sum the parts of each region on the days for which it has no value of its own.

    New counts need every part. Occupancy is summed over those that report, if most do, since some
    districts have no hospital.

    Args:
        values: Counts by day and region, completed in place.
        regions: The hierarchy of the columns.
        target: What is counted.
        remainders: By a region's key, the daily counts that belong to none of its parts.
        weekly: The cells that are part of a weekly count, where periods may differ; completed in
            place.
    """
    for parent, children in reversed(regions.families.items()):
        region = regions.at(parent)
        parts = values[:, children]
        if region.level == "state":  # before a district was formed, others had its counts
            young = [germany.is_new_district(child.key) for child in regions.children(region)]
            parts[:, young] = np.nan_to_num(parts[:, young])
        if target in STOCKS:
            enough = (~np.isnan(parts)).mean(axis=1) > (0.5 if region.parent else 0.99)
            bridged = carry_forward(parts, _BRIDGED_DAYS)
            total = np.where(enough, np.nansum(bridged, axis=1), np.nan)
        else:
            total = parts.sum(axis=1)
        if region.key in remainders:
            total = total + remainders[region.key]
        own = values[:, region.index]
        if weekly is not None and weekly[:, [*children, region.index]].any():
            total, is_week = _by_week(total, parts, weekly[:, children], own)
            total[weekly[:, region.index]] = np.nan
            weekly[:, region.index] |= is_week
        values[:, region.index] = np.where(np.isnan(own), total, own)


def _by_week(total: Floats, parts: Floats, weekly: Bools, own: Floats) -> tuple[Floats, Bools]:
    """Sum by the week where any part is weekly and the whole has no count."""
    by_week = weekly.any(axis=1)
    sums = np.where(weekly, parts, rolling_sum(parts)).sum(axis=1)
    wanted = by_week & (rolling_sum(np.isnan(own) * 1.0) == 7)
    sums[~wanted] = np.nan
    return np.where(by_week, sums, total), weeks_ending(~np.isnan(sums))
