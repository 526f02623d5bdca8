"""What a `Data` holds: its counts, profile and workers, and the models fitted to them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from lagebild.api.arguments import Day, FilePath, Names, each_of, one_of, several
from lagebild.core.data import calendar
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import Source
from lagebild.core.epi.planning import Planning
from lagebild.core.epi.profiles import Profile, missing, profile_for
from lagebild.core.geo.regions import LEVELS, Region
from lagebild.core.runtime import limits
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.workers import Workers
from lagebild.decide.scenario_file import Scenario
from lagebild.forecast.methods import DEFAULT, METHODS
from lagebild.sources.demo import profile as demo
from lagebild.workspace.disk_cache import DiskCache

if TYPE_CHECKING:  # the forecast is imported when it is first made, which most commands never do
    from lagebild.forecast.assemble import Request
    from lagebild.forecast.model import FittedModel
    from lagebild.forecast.randomness import RandomStream
    from lagebild.forecast.run import Run


class Context:
    """The state behind one `Data`.

    Args:
        data: The counts of one disease.
        own_profile: The user's disease profile, which replaces those that ship.
        workers: Where long analyses run.
        workspace: The folder with the user's settings; None for the usual one.
    """

    def __init__(
        self,
        data: Dataset,
        own_profile: Profile | None,
        workers: Workers,
        workspace: FilePath | None = None,
    ) -> None:
        self.workspace = workspace
        self.data, self._own_profile, self.workers = data, own_profile, workers
        self.cache = DiskCache(data.sources, data.disease, own_profile)

    def __reduce__(self) -> tuple[object, ...]:
        """A worker gets the data alone, and fits its own models."""
        return _on_worker, (self.data.sources, self.data.disease, self._own_profile)

    def profile(self, day: date) -> Profile | None:
        """Return the disease profile that holds on `day`, if there is one."""
        if self._own_profile:
            return self._own_profile.on(day)
        return demo.profile_for(self.data, day) or profile_for(self.data.disease, day)

    def required_profile(self, day: date) -> Profile:
        """Return the disease profile that holds on `day`, or raise `InputError`."""
        if profile := self.profile(day):
            return profile
        raise missing(self.data.disease)

    def days(self, as_of: Day) -> list[date]:
        """Return the days that `as_of` names, by default the newest."""
        days = [self.data.newest_day] if as_of is None else calendar.parse_days(as_of)
        self.data.check_day(days[0])
        self.data.check_day(days[-1])
        return days

    def select(self, region: Names, level: Names, *targets: str) -> list[Region]:
        """Return the regions of `level` in or around `region` that have counts of `targets`."""
        if not self.data.locations(*targets):
            raise InputError(
                "The data have no cases. Add a file or a column with them.",
                "Die Daten enthalten keine Fälle. Ergänzen Sie eine Datei oder eine Spalte damit.",
            )
        return self.data.select(several(region), each_of("level", level, LEVELS), *targets)

    def with_missed(
        self, request: Request, days: Sequence[date], samples: int, seed: int
    ) -> Request:
        """Mark in `request` the regions whose last forecasts missed, if `days` is a single day.

        Those forecasts are made again, with as many `samples` and the same `seed`.
        """
        from lagebild.forecast.randomness import RandomStream

        if len(days) > 1:
            return request
        day, stream = days[0], RandomStream(seed, samples)
        has_missed = _verdicts(self.run(day, stream))
        if new := tuple(region for region in request.regions if region not in has_missed):
            found = self._find_missed(day, stream, new)
            has_missed |= {region: region in found for region in new}
        return replace(request, missed={r for r in request.regions if has_missed[r]})

    def runs(
        self,
        days: Sequence[date],
        samples: int,
        seed: int,
        method: str = DEFAULT,
        planning: Planning | None = None,
        *,
        high_dark_figure: bool = False,
    ) -> Iterator[Run]:
        """Check the arguments, which are those of `Data.scenario`, and yield a run for each day."""
        from lagebild.forecast.randomness import RandomStream

        limits.check_range("samples", samples, 10, limits.SAMPLES)
        limits.check_range("seed", seed, 0, 2**32)
        choices = (
            one_of("method", method, METHODS),
            (planning or Planning()).rules,
            high_dark_figure,
        )
        return (self.run(day, RandomStream(seed, samples)).using(*choices) for day in days)

    def run(self, day: date, stream: RandomStream) -> Run:
        """Return the default method's run as of `day`, with the random numbers of `stream`."""
        from lagebild.forecast import run

        return run.start(self.model(day), stream)

    def model(self, day: date) -> FittedModel:
        """Return the model fitted to what was known on `day`."""
        from lagebild.forecast import model

        return model.fit(self.data, day, self.profile(day))

    def _find_missed(
        self, day: date, stream: RandomStream, regions: tuple[Region, ...]
    ) -> set[Region]:
        from lagebild.forecast import scoring

        key = ("missed", day, stream, regions)
        if (table := self.cache.get(key)) is None:
            found = scoring.missed(lambda past: self.run(past, stream), day, regions)
            table = pl.DataFrame({"location": [r.key for r in found]}, {"location": pl.String})
            self.cache.put(key, table)
        return {self.data.regions.by_key[key] for key in table["location"]}


@cached()
def _verdicts(run: Run) -> dict[Region, bool]:
    """Whether its last forecasts failed, for each region that has been asked about."""
    return {}


def _on_worker(sources: Sequence[Source], disease: str, profile: Profile | None) -> Context:
    return Context(Dataset(sources, disease), profile, Workers())


def planning_of(given: Planning | FilePath | None) -> Planning:
    """Return the settings `given` as an object or a file, or else the defaults."""
    return given if isinstance(given, Planning) else Planning.read(given) if given else Planning()


def scenario_of(given: Scenario | FilePath) -> Scenario:
    """Return the scenario `given` as an object or a file. Its name defaults to the file's."""
    if isinstance(given, Scenario):
        return given
    plan = Scenario.read(given)
    return plan if plan.name else plan.model_copy(update={"name": Path(given).stem})
