"""Fits of any regions of one data set, each made once."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import TypeAlias

from lagebild.core.data.dataset import Dataset
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.workers import Progress, Workers, quiet
from lagebild.estimate.fit import posterior, problem, search
from lagebild.estimate.fit.problem import FitProblem
from lagebild.estimate.fit.result import Fit
from lagebild.estimate.fit.settings import FitSettings

_Pair: TypeAlias = tuple[FitProblem, FitProblem | None]
_Part: TypeAlias = tuple[Fit, FitProblem, FitProblem | None]


class Fitter:
    """Fits regions on request, and keeps the results of the last eight settings.

    Args:
        data: The dataset.
        profile: Gives the disease profile that holds on a day.
        workers: They share the starting points of one region, or several regions.
    """

    def __init__(self, data: Dataset, profile: Callable[[date], Profile], workers: Workers) -> None:
        self._data, self._profile = data, profile
        self._workers = replace(workers, holds_interpreter=True)  # MINPACK does

    def fits(
        self, regions: Sequence[Region], settings: FitSettings, progress: Progress
    ) -> list[Fit | InputError]:
        """Return each of the `regions`' fit under the `settings`, or why it has none.

        `progress` is told the steps done and their number.
        """
        found = self._optimised(regions, replace(settings, bayes=False), progress)
        if not settings.bayes:
            return found
        kept = self._finished(settings)
        for region, fit in zip(regions, found, strict=True):
            if isinstance(fit, Fit) and not fit.failed and region not in kept:
                kept[region] = posterior.sample(fit, progress)
        return [kept.get(region, fit) for region, fit in zip(regions, found, strict=True)]

    def _optimised(
        self, regions: Sequence[Region], settings: FitSettings, progress: Progress
    ) -> list[Fit | InputError]:
        """Fit the largest regions that can be fitted, and then the smaller ones within them."""
        kept = self._finished(settings)

        lineages = {r: self._data.regions.lineage(r) for r in regions if r not in kept}
        refused = {p: self._refusal(p, settings) for p in set().union(*lineages.values())}
        nations = {
            region: next(p for p in reversed(lineage) if not refused[p])
            for region, lineage in lineages.items()
            if not refused[region]
        }
        largest = [nation for nation in dict.fromkeys(nations.values()) if nation not in kept]
        pairs = [self._pair(nation, settings) for nation in largest]
        if len(pairs) == 1:
            kept[largest[0]] = search.alone(*pairs[0], self._workers, progress)
        elif pairs:
            kept |= zip(largest, self._workers.map(_alone, None, pairs, progress), strict=True)
        if smaller := [region for region in nations if region not in kept]:
            above = [kept[nations[region]] for region in smaller]
            parts = [self._part(fit, region) for fit, region in zip(above, smaller, strict=True)]
            kept |= zip(smaller, self._workers.map(_within, None, parts, progress), strict=True)
        return [refused.get(region) or kept[region] for region in regions]

    @cached(most=8)
    def _finished(self, settings: FitSettings) -> dict[Region, Fit]:
        """Return the fits so far. Workers fit regions in batches, so this class fills it in."""
        return {}

    def _refusal(self, region: Region, settings: FitSettings) -> InputError | None:
        try:
            self._problem(region, settings)
        except InputError as error:
            return error
        return None

    def _part(self, nation: Fit, region: Region) -> _Part:
        """Return the fit of the region around, and the region's own problem by day and by week."""
        settings, weekly = nation.problem.settings, None
        with suppress(InputError):  # too few whole weeks
            weekly = self._problem(region, settings, weekly=True)
        return nation, self._problem(region, settings), weekly

    def _problem(self, region: Region, settings: FitSettings, weekly: bool = False) -> FitProblem:
        middle = settings.start + (settings.end - settings.start) / 2
        return problem.of(self._data, region, settings, self._profile(middle), weekly=weekly)

    def _pair(self, region: Region, settings: FitSettings) -> _Pair:
        """Return the problem and, unless `rhythm` is settled, its twin with day-of-week effects."""
        own = self._problem(region, settings)
        if settings.rhythm or own.is_weekly:
            return own, None
        return own, self._problem(region, replace(settings, rhythm="reporting"))


def _alone(_: None, pair: _Pair) -> Fit:
    return search.alone(*pair, Workers(), quiet)


def _within(_: None, part: _Part) -> Fit:
    """Fit a smaller region by day or, if its days of reporting are too erratic, by week."""
    nation, daily, weekly = part
    fit = search.within(nation, daily)
    if weekly is None or daily.is_weekly or "poor_fit" not in fit.flags:
        return fit
    return search.within(nation, weekly)
