"""Which regions are forecast themselves (the bottom level), and which are sums of those.

The forecast is bottom-up, so regions add up on every path. The bottom level differs by target and
day: cases may be known by district while deaths are known only by state.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Floats, last_row
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region, Regions
from lagebild.core.runtime.cache import cached
from lagebild.forecast import config, inputs, pooling
from lagebild.forecast.pooling import PoolingGroup


@dataclass(frozen=True, eq=False)
class BottomLevel:
    """One target's hierarchy. Both maps are by a region's key."""

    parts: dict[str, list[Region]]  # the bottom-level regions that add up to each region
    columns: dict[str, tuple[PoolingGroup, int]]  # the group and column of each of those


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The regions of `data`, by the counts that were current on the day `as_of`.

    The `primary` target is forecast from its own past, and the others follow from it. Those in
    `stored` have been worked out before.
    """

    data: Dataset
    as_of: date
    primary: str
    stored: Mapping[str, BottomLevel] = field(default_factory=dict)

    @cached()
    def bottom(self, target: str) -> BottomLevel:
        """Return a target's hierarchy, which is empty if the data do not count it."""
        if target not in self.data.targets and target != self.primary:
            return BottomLevel({}, {})
        if target in self.stored:
            return self.stored[target]
        counts, regions = inputs.prepare(self.data, target, self.as_of), self.data.regions
        parts, alike = _parts(regions, counts), defaultdict(list)
        columns: dict[str, tuple[PoolingGroup, int]] = {}
        for region in (region for region in regions if parts.get(region.key) == [region]):
            # A state that is not the sum of its districts must not be pooled with them.
            lineage = regions.lineage(region)
            depth = sum(parts.get(around.key) == [around] for around in lineage)
            dating = counts.panel.by_report_date[region.index]
            alike[lineage[-1].index, depth, dating].append(region)
        for (country, *_), members in alike.items():
            for group in pooling.groups(counts, members, country):  # a later one wins
                forecast = map(int, np.flatnonzero(group.is_forecast))
                columns |= {members[n].key: (group, n) for n in forecast}
        return BottomLevel(parts, columns)

    def observed(self, target: str, region: Region) -> list[Region]:
        """Return the regions with counts that add up to one, or the larger one it shares in."""
        parts = self.bottom(target).parts
        if region.key in parts:
            return parts[region.key]
        above = (r for r in self.data.regions.lineage(region) if parts.get(r.key) == [r])
        return [larger for larger in above if self.is_apportioned(target, larger)][:1]

    def drivers(self, region: Region) -> list[Region]:
        """Return the bottom-level regions whose cases lead to a region's secondary outcomes."""
        parts = self.bottom(self.primary).parts
        found = (parts.get(r.key) for r in self.data.regions.lineage(region))
        return next(filter(None, found), [])

    @cached()
    def fitted_to(self, target: str, region: Region) -> str | None:
        """Return the counted target from which one is estimated in a region, if there is any."""
        record = TARGETS[target]
        options = filter(None, (record.subset_of or target, record.admissions))
        return next((name for name in options if self._is_counted(name, region)), None)

    def counted_within(self, target: str, region: Region) -> int:
        """Return how many smaller regions in one have current counts of a target."""
        return sum(r.key in self.bottom(target).parts for r in self.data.regions.within(region)[1:])

    @cached()
    def is_apportioned(self, target: str, region: Region) -> bool:
        """Tell whether a region's counts are shared among its parts, as most of them have none."""
        with_cases = self.bottom(self.primary).columns
        smaller = sum(r.key in with_cases for r in self.data.regions.within(region)[1:])
        has_few = 2 * self.counted_within(target, region) <= smaller
        return bool(smaller and self.drivers(region)) and has_few

    def _is_counted(self, target: str, region: Region) -> bool:
        """Where most of a country has counts, a region without any has no hospital or is late."""
        country = self.data.regions.lineage(region)[-1]
        return bool(self.observed(target, region)) or self._is_mostly_counted(target, country)

    @cached()
    def _is_mostly_counted(self, target: str, country: Region) -> bool:
        regions, parts = self.data.regions, self.bottom(target).parts
        bottom = [r for r in regions.within(country) if r.key in self.bottom(self.primary).columns]
        counted = sum(any(r.key in parts for r in regions.lineage(region)) for region in bottom)
        return 2 * counted > len(bottom)


def _parts(regions: Regions, counts: inputs.Counts) -> dict[str, list[Region]]:
    """A region is the sum of its parts if those account for it, and else at the bottom level."""
    recent, dating = counts.complete[-config.Inputs.compared_days :], counts.panel.by_report_date
    parts: dict[str, list[Region]] = {}
    for region in reversed(regions):
        children, is_current = regions.children(region), counts.is_current[region.index]
        ready, is_sum = [child for child in children if child.key in parts], False
        if columns := [child.index for child in ready]:
            own, theirs = recent[:, region.index], recent[:, columns]
            is_sum = _agree(own, theirs)
            if is_sum and is_current:
                is_sum = all(dating[columns] == dating[region.index]) and not _is_ahead(own, theirs)
        if is_sum and (len(ready) == len(children) or (counts.is_occupancy and is_current)):
            parts[region.key] = [bottom for child in ready for bottom in parts[child.key]]
        elif is_current:
            parts[region.key] = [region]
    return parts


def _agree(own: Floats, theirs: Floats) -> bool:
    days = ~np.isnan(own) & ~np.isnan(theirs).any(axis=1)
    allowed = config.Inputs.tolerance * own[days].sum() + config.Inputs.tolerance_cases
    return bool(abs(own[days].sum() - theirs[days].sum()) <= allowed)


def _is_ahead(own: Floats, theirs: Floats) -> bool:
    days_newer = last_row(~np.isnan(own)) - np.median(last_row(~np.isnan(theirs)))
    return bool(days_newer > config.Inputs.max_days_newer)
