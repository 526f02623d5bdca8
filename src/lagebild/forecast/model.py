"""The fitted model: all that is estimated from the data known on one day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi.profiles import Profile
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo import commuting, germany
from lagebild.core.geo.commuting import Commuting
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.forecast import config
from lagebild.forecast.cases import paths
from lagebild.forecast.cases.ages import AgeShares
from lagebild.forecast.hierarchy import BottomLevel, Hierarchy
from lagebild.forecast.observation.weeks import Portion
from lagebild.forecast.pooling import PoolingGroup
from lagebild.forecast.secondary import assumed, ratio
from lagebild.forecast.secondary.subset import SubsetShare
from lagebild.forecast.trajectory import Immunity


@dataclass(frozen=True, eq=False)
class Fits:
    """What a model has learnt from all regions, from which any one's paths can be drawn."""

    bottoms: Mapping[str, BottomLevel] = field(default_factory=dict)
    cases: Mapping[PoolingGroup, paths.CaseModel] = field(default_factory=dict)
    immunity: Mapping[PoolingGroup, Immunity] = field(default_factory=dict)
    ratios: Mapping[PoolingGroup, ratio.RatioModel] = field(default_factory=dict)
    recent: Mapping[tuple[str, int], Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class FittedModel:
    """It never changes and holds no random numbers. Each part is fitted when first asked for.

    Attributes:
        data: Of which only what was known on `as_of` is used.
        as_of: The day of the forecast.
        profile: The disease's assumed delays and shares, if it has any.
        primary: The target that is forecast from its own past. Where no cases are counted, another
            stands in for them, and is meant wherever this package speaks of cases.
        stored: The `fits` of an earlier model of the same data and day, which are not made again.
    """

    data: Dataset
    as_of: date
    profile: Profile | None
    primary: str = "cases"
    stored: Fits = Fits()

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return Hierarchy(self.data, self.as_of, self.primary, self.stored.bottoms)

    @cached_property
    def population(self) -> Float[Floats, " region"]:
        return self.data.population(self.as_of)

    @cached_property
    def ages(self) -> AgeShares:
        return AgeShares(self.data, self.as_of, self.profile)

    @cached_property
    def commuting(self) -> commuting.Commuting:
        """The commuters between the bottom-level regions of cases."""
        bottom = (group.regions[n] for group, n in self.hierarchy.bottom("cases").columns.values())
        inhabited = [region for region in bottom if self.population[region.index] > 0]
        return commuting.between(self.data, inhabited, self.population)

    @cached_property
    def district_commuting(self) -> Commuting:
        """The same with Berlin in one piece."""
        patches, regions = self.commuting.patches, self.data.regions
        whole = [regions.lineage(r)[1] if r.key in germany.BOROUGHS else r for r in patches]
        return commuting.between(self.data, list(dict.fromkeys(whole)), self.population)

    def cases(self, region: Region) -> tuple[paths.CaseModel, int]:
        """Return the model of a bottom-level region's pooling group, and its column in that."""
        group, column = self.hierarchy.bottom(self.primary).columns[region.key]
        return self._fit_cases(group), column

    def secondary(self, target: str, region: Region) -> ratio.RatioModel:
        """Return the model of a counted target that a region draws on."""
        (counted,) = self.hierarchy.observed(target, region)
        return self._fit_ratio(target, self.hierarchy.bottom(target).columns[counted.key][0])

    @cached()
    def source(self, target: str, region: Region) -> tuple[int, Portion]:
        """Return the column of that model which a region draws on, and its portion of it."""
        (counted,) = self.hierarchy.observed(target, region)
        if not (portion := self.portions(target, counted).get(region)):
            # It is forecast beside the regions that add up to the counted one.
            share = self._size(region) / sum(map(self._size, self.hierarchy.drivers(counted)))
            portion = Portion(region.key, end=min(share, 1))
        return self.hierarchy.bottom(target).columns[counted.key][1], portion

    @cached()
    def immunity(self, group: PoolingGroup) -> Immunity:
        """Return the immunity that a group's cases leave. That takes a profile."""
        assert self.profile is not None
        first = self._fit_cases(group).first
        return self.stored.immunity.get(group) or Immunity.of(
            group, first, self.as_of, self.profile
        )

    def recent(self, target: str, days: int) -> Float[Floats, "day region"]:
        """Return a target's counts on the last `days`, with NaN for incomplete ones."""
        if (target, days) in self.stored.recent:
            return self.stored.recent[target, days]
        panel = self.data.snapshot(target, self.as_of)
        return np.where(panel.incomplete[-days:], np.nan, panel.daily()[-days:])

    def fits(self, targets: Sequence[str], countries: Iterable[Region], days: int) -> Fits:
        """Fit cases and other counted `targets` in whole `countries`, and keep the last `days`."""
        fitted = (target for target in targets if not TARGETS[target].subset_of)
        bottoms = {target: self.hierarchy.bottom(target) for target in (self.primary, *fitted)}
        keys = {region.key for country in countries for region in self.data.regions.within(country)}
        groups = {
            target: {group for key, (group, _) in bottom.columns.items() if key in keys}
            for target, bottom in bottoms.items()
        }
        cases = {group: self._fit_cases(group) for group in groups.pop(self.primary)}
        return Fits(
            bottoms,
            cases,
            {group: self.immunity(group) for group in cases if self.profile},
            {
                group: self._fit_ratio(target, group)
                for target, of in groups.items()
                for group in of
                if any(map(self.hierarchy.drivers, group.regions))
            },
            {(target, days): self.recent(target, days) for target in targets},
        )

    @cached()
    def led_by(self, primary: str) -> "FittedModel":
        """Return the model of the same day with another `primary` target."""
        return replace(self, primary=primary, stored=Fits())

    @cached()
    def subset(self, target: str) -> SubsetShare:
        """Return the share that a target such as the ventilated has of its occupancy."""
        return SubsetShare(self.data, target, self.as_of, self.profile)

    @cached()
    def portions(self, target: str, region: Region) -> dict[Region, Portion]:
        """Share a region's counts of a target among its parts, in proportion to their cases.

        Where a few parts have their own counts, the portions do not add up to the region, so it is
        among the result too.
        """
        hierarchy, whole = self.hierarchy, {region: Portion(region.key)}
        drivers, is_apportioned = (
            hierarchy.drivers(region),
            hierarchy.is_apportioned(target, region),
        )
        if not is_apportioned or self.data.regions.contains(drivers[0], region):
            return whole
        edges = np.cumsum([0, *map(self._size, drivers)])
        parts = {d: Portion(d.key, *edges[n : n + 2] / edges[-1]) for n, d in enumerate(drivers)}
        return parts | whole if hierarchy.counted_within(target, region) else parts

    def _size(self, region: Region) -> float:
        cases, column = self.cases(region)
        return float(cases.shares.levels[-config.CasePaths.size_weeks :, column].sum())

    @cached()
    def _fit_cases(self, group: PoolingGroup) -> paths.CaseModel:
        if group in self.stored.cases:
            return self.stored.cases[group]
        people = self.population[[region.index for region in group.regions]]
        country = self.data.regions.country(group.regions[0])
        return paths.fit(group, people, country, self.data.disease)

    @cached()
    def _fit_ratio(self, target: str, group: PoolingGroup) -> ratio.RatioModel:
        if group in self.stored.ratios:
            return self.stored.ratios[group]
        feeds = defaultdict(list)  # for each model of cases, the columns that its own lead to
        for column, region in enumerate(group.regions):
            for cases, source in map(self.cases, self.hierarchy.drivers(region)):
                feeds[cases].append((column, source))
        days = len(group.daily) + 7 * config.CasePaths.past_weeks
        summed = np.full((days, len(group.regions)), 1e-9)
        for cases, pairs in feeds.items():
            (first, curve), (columns, sources) = cases.expected(), np.transpose(pairs)
            rows = np.arange(1 - days, 1) + (group.last - first).days
            fed, starts = np.unique(columns, return_index=True)
            parts = curve.take(sources, axis=1)
            sums = parts if len(fed) == len(columns) else np.add.reduceat(parts, starts, axis=1)
            where = fed if len(fed) < len(group.regions) else slice(None)  # a slice is faster
            summed[:, where] += np.take(sums, rows, axis=0, mode="clip")
        country = self.data.regions.country(group.regions[0])
        return ratio.fit(target, group, summed, assumed.stay(target, self.profile), country)


def fit(data: Dataset, as_of: date, profile: Profile | None) -> FittedModel:
    """Return the model of a day from the dataset's cache. The arguments are `FittedModel`'s."""
    return _fit_newest(data, profile) if as_of == data.newest_day else _fit(data, as_of, profile)


@cached(most=2)
def _fit_newest(data: Dataset, profile: Profile | None) -> FittedModel:
    """Kept apart, so that a look at the past does not push out what everybody asks for."""
    return FittedModel(data, data.newest_day, profile)


@cached(most=8)
def _fit(data: Dataset, as_of: date, profile: Profile | None) -> FittedModel:
    return FittedModel(data, as_of, profile)
