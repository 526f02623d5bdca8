"""Putting the paths of one or more as-of days together as a `Forecast`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Floats, last_row
from lagebild.core.data.calendar import WEEK, WeekEnd
from lagebild.core.data.forecast import FORECAST_WEEKS, Forecast, TargetPaths
from lagebild.core.epi.targets import FORECASTABLE, TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import InputError, Message
from lagebild.forecast import caveats, config, sampling
from lagebild.forecast.methods.base import DirectMethod
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.sampling import ScenarioEffect

_MOST_VALUES = 10**9
_MOST_DETAILS = 4


@dataclass(frozen=True)
class Request:
    """What is to be forecast."""

    regions: Sequence[Region]
    targets: Sequence[str]  # none: all that the data support
    weeks: int
    week_end: WeekEnd = "sunday"
    by_age: bool = False
    missed: Set[Region] = frozenset()  # where the last forecasts of cases failed
    with_unpublished: bool = False  # also the weeks that are over, but have no count yet
    further: Sequence[str] = ()  # targets that join the default ones, even if only assumed


def forecast(
    runs: Iterable[Run],
    request: Request,
    scenarios: Sequence[str] = (),
    effects: Callable[[Run, Weeks, Sequence[str]], Sequence[ScenarioEffect]] = lambda *_: (),
) -> Forecast:
    """Draw a request's paths, with their flags and notices.

    Args:
        runs: One for each as-of day.
        request: The regions, targets and weeks.
        scenarios: The names of the baseline and the scenarios; none for a plain forecast.
        effects: Gives the scenarios' effects for a run, its weeks and its targets.
    """
    regions, gaps = request.regions, []
    drawn: list[TargetPaths] = []
    details: dict[Message, None] = {}
    flagged: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for run in runs:
        as_of, ages, is_direct = (
            run.model.as_of,
            run.model.ages,
            isinstance(run.method, DirectMethod),
        )
        if is_direct and request.by_age:
            raise InputError(
                f"'{run.method_name}' has no ages. Leave out `by=`.",
                f"'{run.method_name}' kennt kein Alter. Lassen Sie `by=` weg.",
            )
        weeks = Weeks(as_of, request.weeks, request.week_end)
        targets = request.targets or _supported(run, regions, request.further)
        groups = ages.groups if request.by_age else [None]
        cells = 0 if is_direct else len(sampling.needed(run, regions, targets))
        size = (len(drawn) + cells * len(groups)) * max(len(scenarios), 1)
        check_size(size * weeks.count * run.stream.samples)
        found = effects(run, weeks, targets)
        paths = sampling.draw(run, weeks, regions, targets, found, by_age=request.by_age)
        unpublished = _unpublished(run, request, targets, weeks)
        for target in targets:
            if without := [r for r in regions if (target, r.key) not in paths.values]:
                gaps.append(caveats.missing(run, target, without))
        for region, target in product(regions, targets):
            if (values := paths.values.get((target, region.key))) is None:
                continue
            flags = caveats.flags(run, paths, target, region)
            flags += ["missed_lately"] * (target == "cases" and region in request.missed)
            flags += ["ages_assumed"] * (request.by_age and ages.is_assumed(region))
            for ends, some in [*unpublished[target, region.key], (weeks.ends, values)]:
                for group, part in zip(groups, some if request.by_age else [some], strict=True):
                    alike = np.broadcast_to(part, (max(len(scenarios), 1), *part.shape[1:]))
                    about = flags, group, float(run.model.population[region.index])
                    drawn.append(TargetPaths(as_of, region.key, target, ends, alike, *about))
            details |= dict.fromkeys(caveats.details(run, target, region, flags))
            for flag in caveats.NOTES.keys() & flags:
                # What holds for every target is said once.
                common = flag in ("uncalibrated", "ages_assumed", "gap", "stale", "unusual_season")
                flagged[flag, targets[0] if common else target][region.name] = None
    if not drawn:
        raise InputError(gaps[0].en, gaps[0].de)
    notices = [caveats.note(*what, list(names)) for what, names in sorted(flagged.items())]
    notices += list(details)[:_MOST_DETAILS]
    return Forecast(drawn, scenarios, list(dict.fromkeys([*gaps, *notices])))


def weights(run: Run, regions: Sequence[Region]) -> pl.DataFrame:
    """Return the table of `Data.ensemble_weights` for those of the `regions` with a forecast."""
    target, rows = _supported(run, regions)[0], []
    for region in regions:
        model = run.for_target(target, region).model
        for driver in model.hierarchy.drivers(region)[:1]:
            by_member = model.cases(driver)[0].weights.items()
            rows += [
                (model.as_of, region.key, week + 1, name, weight[week])
                for week, (name, weight) in product(range(FORECAST_WEEKS), by_member)
            ]
    if not rows:
        why = caveats.missing(run, target, regions)
        raise InputError(why.en, why.de)
    columns = ["reference_date", "location", "horizon", "member", "weight"]
    return pl.DataFrame(rows, columns, orient="row")


def _unpublished(
    run: Run, request: Request, targets: Sequence[str], weeks: Weeks
) -> dict[tuple[str, str], list[tuple[list[date], Floats]]]:
    """Draw each week between a region's last weekly count and the `weeks`, by target and key."""
    found, data = defaultdict(list), run.model.data
    for target in (t for t in targets if t in data.targets and request.with_unpublished):
        panel = data.snapshot(target, weeks.as_of)
        columns = [region.index for region in request.regions]
        newest = dict(zip(columns, last_row(~np.isnan(panel.values[:, columns])), strict=True))
        weekly = [r for r in request.regions if panel.weekly[newest[r.index], r.index]]
        for back in reversed(range(1, config.Inputs.max_age // 7 + 2)):
            week = Weeks(weeks.ends[0] - back * WEEK, 1, weeks.week_end)
            if regions := [r for r in weekly if newest[r.index] < panel.row(week.start) + 1]:
                paths = sampling.draw(run, week, regions, [target], by_age=request.by_age)
                for key, values in paths.values.items():
                    found[key].append((week.ends, values))
    return found


def _supported(run: Run, regions: Sequence[Region], further: Sequence[str] = ()) -> list[str]:
    """Return cases, infections if there is a profile, targets with counts, and `further` ones."""
    counted = [t for t in run.model.data.targets if t in FORECASTABLE and t != "cases"]
    counted = [target for target in counted if not TARGETS[target].subset_of]
    if "cases" not in run.model.data.targets:
        return counted or ["cases"]
    if isinstance(run.method, DirectMethod):
        return ["cases", *counted]
    current = [t for t in counted if any(run.basis(t, r) in ("observed", "rules") for r in regions)]
    current += [t for t in further if t not in current and any(run.basis(t, r) for r in regions)]
    return ["cases", *(["infections"] if run.model.profile else []), *current]


def check_size(values: int) -> None:
    """Refuse work that would hold more than so many numbers at once."""
    if values > _MOST_VALUES:
        raise InputError(
            "These paths do not fit into memory. Ask for fewer dates, regions, weeks or samples.",
            "Diese Pfade passen nicht in den Speicher. Wählen Sie weniger Stichtage, Regionen, "
            "Wochen oder Stichproben.",
        )
