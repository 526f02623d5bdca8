"""The counts of all diseases that some files or a workspace hold. None of these names is public."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from lagebild import api
from lagebild.api.arguments import Day, FilePath, Names, each_of, several
from lagebild.api.context import Context
from lagebild.api.data import Data
from lagebild.core.data import calendar, dataset
from lagebild.core.data.counts import DEFAULT_DISEASE
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import Source
from lagebild.core.epi import diseases as registry
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo import germany
from lagebild.core.geo.regions import LEVELS, Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.workers import Workers
from lagebild.workspace.disk_cache import DiskCache
from lagebild.workspace.store import Workspace


class Collection:
    """Sources that are read once, and a `Data` for each disease in them.

    Args:
        sources: All that was read.
        chosen: The disease that the user named, if any.
        profile: The user's own profile of that disease.
        workers: Where long analyses run.
        is_demo: Whether the counts are those of the fictional country.
        workspace: The folder with the user's settings; None for the usual one.

    Attributes:
        stored: The diseases that have cases.
        counted: Those that have counts of anything.
        is_narrow: Whether `diseases` is only the one that the user named.
        cache: Results about all diseases, on disk.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        chosen: str | None = None,
        profile: Profile | None = None,
        workers: Workers | None = None,
        *,
        is_demo: bool = False,
        workspace: FilePath | None = None,
    ) -> None:
        self.sources, self.is_demo, self.workspace = sources, is_demo, workspace
        self.stored = dataset.diseases(sources, "cases")
        self.counted = dataset.diseases(sources)
        named = self.stored or self.counted
        if len(named) == 1 and (chosen is None or (profile and chosen not in named)):
            chosen = named[0]
        self._chosen, self._profile, self._workers = chosen, profile, workers or Workers()
        self.is_narrow, self.cache = chosen is not None, DiskCache(sources, profile)

    @property
    def diseases(self) -> list[str]:
        """The one that the user named, or else all that have cases; without any, `InputError`."""
        return [self.data().disease] if self.is_narrow or not self.stored else self.stored

    @property
    def notified(self) -> list[str]:
        """The `diseases` without the indicators, such as a sample's rates, unless that is none."""
        found = [name for name in self.diseases if registry.get(name).group != "indicator"]
        return found or self.diseases

    def data(self, disease: str | None = None) -> Data:
        """Return the counts of a `disease`: by default the named or only one, else COVID-19."""
        return self._data(disease or self._chosen or DEFAULT_DISEASE)

    @cached()
    def _data(self, disease: str) -> Data:
        profile = self._profile if disease == self._chosen else None
        return Data(
            Context(self.dataset(disease), profile, self._workers, self.workspace),
            is_demo=self.is_demo,
        )

    @cached()
    def dataset(self, disease: str) -> Dataset:
        """Return the dataset of a `disease`."""
        return dataset.Dataset(self.sources, disease)

    def credits(self) -> list[str]:
        """Return whom to name for the figures of all `diseases`."""
        datasets = map(self.dataset, self.diseases)
        return list(dict.fromkeys(credit for data in datasets for credit in data.credits()))

    def hospital_load(self, region: Names, level: Names, as_of: Day, seed: int) -> pl.DataFrame:
        """Return the table of `lagebild.hospital_load`."""
        hospital_load = api.hospital_load
        stored = [name for name in hospital_load.DISEASES if name in self.counted]
        contexts = {name: self.data(name)._context for name in stored}
        datasets = [context.data for context in contexts.values()]
        if not (with_admissions := list(filter(hospital_load.has_admissions, datasets))):
            raise hospital_load.nothing_known(self.newest_day)
        places, names = max(datasets, key=_size).regions, several(region)
        named, levels = list(map(places.find, names)), each_of("level", level, LEVELS)
        around = named or [r for r in places if r.parent is None]
        inside = [r for whole in around for r in places.within(whole) if r.level in levels]
        days = calendar.parse_days(as_of or max(data.newest_day for data in with_admissions))
        if all(data.disease in hospital_load.RATES for data in with_admissions):  # and no rates
            around = [
                r for data in with_admissions for r in data.select([], [], "hospitalisations")
            ]
        regions = list({r.key: r for r in [*named, *inside] or around}.values())
        return pl.concat(hospital_load.table(contexts, regions, day, seed) for day in days)

    @cached_property
    def newest_day(self) -> date:
        """The default as-of day: the first on which the newest case count of any was known."""
        return max(self.dataset(name).newest_day for name in self.diseases)

    @cached_property
    def oldest_day(self) -> date:
        """The first day on which any count was known."""
        return min(self.dataset(name).known_span[0] for name in self.diseases)

    @staticmethod
    def around(data: Data) -> "Collection":
        """Return all diseases that were read together with `data`."""
        return Collection(
            data._data.sources, is_demo=data.is_demo, workspace=data._context.workspace
        )

    def foremost(self, region: str | None) -> Data:
        """Return the disease that knows `region` and has the newest counts of the most regions."""
        datasets = [self.dataset(name) for name in self.diseases]
        knowing = _knowing(datasets, region or "") or datasets
        newest = max(knowing, key=lambda data: (data.newest_day, len(data.locations("cases"))))
        return self.data(newest.disease)

    def own_region(self) -> str | None:
        """Return the key of the user's own district, if one is chosen and any disease knows it."""
        key = None if self.is_demo else Workspace(self.workspace).manifest().region
        return (
            key
            if key and any(self.dataset(d).regions.matches(key) for d in self.diseases)
            else None
        )

    def days(self, as_of: Day) -> list[date]:
        """Return the days that `as_of` names, by default the newest."""
        if as_of is None:
            return [self.newest_day]
        days = calendar.parse_days(as_of)
        datasets = [self.dataset(name) for name in self.diseases]
        if days[0] < self.oldest_day:
            min(datasets, key=lambda data: data.known_span[0]).check_day(days[0])
        if days[-1] > self.newest_day:
            max(datasets, key=lambda data: data.known_span[1]).check_day(days[-1])
        return days

    def signals(
        self, region: Names = None, level: Names = None, only: Names = None, **settings: Any
    ) -> "api.signals.SignalQuery":
        """Ask for outbreak signals in `region` at `level`, of all diseases or `only` of some.

        `settings` are fields of `SignalSettings`, and replace the workspace's.
        """
        names = each_of("disease", only, self.diseases) or self.notified
        datasets = [self.dataset(name) for name in names]
        chosen = api.signals.settings_of(self.workspace, self.stored, **settings)
        return api.signals.SignalQuery(datasets, chosen, region, level)

    def select(self, region: Names, level: Names) -> dict[str, list[Region]]:
        """Return for each disease the regions of `level` in or around `region`.

        A disease that has none of them is left out. A name that no disease knows is refused.
        """
        names, levels = several(region), each_of("level", level, LEVELS)
        datasets = {disease: self.dataset(disease) for disease in self.diseases}
        knowing = {name: _knowing(list(datasets.values()), name) for name in names}
        for name, found in knowing.items():
            (found[0] if found else max(datasets.values(), key=_size)).regions.find(name)
        chosen, errors = {}, []
        for disease, data in datasets.items():
            known = [name for name in names if data in knowing[name]]
            try:
                if known or not names:
                    chosen[disease] = data.select(known, levels, "cases")
            except InputError as error:
                errors.append(error)
        if not chosen:
            raise errors[0]
        return chosen


def _knowing(datasets: Sequence[Dataset], name: str) -> list[Dataset]:
    """Return the `datasets` that have a region; not those with only its district, if any has it."""
    found = [(data, data.regions.matches(name)) for data in datasets]
    parts = [data for data, regions in found if any(r.key in germany.PARTS for r in regions)]
    return parts or [data for data, regions in found if regions]


def _size(data: Dataset) -> int:
    return len(data.regions)
