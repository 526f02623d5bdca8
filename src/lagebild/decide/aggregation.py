"""Several regions taken as one: which of them add up, and how their outcomes follow infections."""

from collections.abc import Sequence

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.calendar import DAY
from lagebild.core.epi import profiles
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import InputError, some
from lagebild.forecast import caveats
from lagebild.forecast.model import FittedModel
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.trajectory import Trajectory, report_delay


def require(run: Run, target: str, regions: Sequence[Region]) -> None:
    """Raise an error with the reason, unless one of the `regions` has a forecast of `target`."""
    if not any(run.parts(target, region) for region in regions):
        reason = caveats.missing(run, target, regions)
        raise InputError(reason.en, reason.de)


def disjoint(run: Run, regions: Sequence[Region]) -> list[Region]:
    """Return the `regions` that have a forecast in `run`, without those that lie in another."""
    require(run, "cases", regions)
    found = {region for region in regions if run.parts("cases", region)}
    lineage = run.model.data.regions.lineage
    return [r for r in regions if r in found and found.isdisjoint(lineage(r)[1:])]


def bottom_level(model: FittedModel, regions: Sequence[Region]) -> list[Region]:
    """Return the bottom-level regions of `model` whose cases drive the outcomes of `regions`."""
    found = {part for region in regions for part in model.hierarchy.drivers(region)}
    return sorted(found, key=lambda region: region.index)


def target(run: Run, regions: Sequence[Region], wanted: Sequence[str]) -> str:
    """Return the first `wanted` target, or else the most severe one observed in the `regions`."""
    if not wanted:
        return next(
            name
            for name in ("icu", "hospitalisations", "cases")
            if any(run.basis(name, r) == "observed" and run.parts(name, r) for r in regions)
        )
    require(run, wanted[0], regions)
    return wanted[0]


def profile(model: FittedModel, regions: Sequence[Region]) -> Profile:
    """Return the `model`'s disease profile, having checked that the engine can run on `regions`."""
    if model.profile is None:
        raise profiles.missing(model.data.disease)
    people = model.population
    if unknown := some(r.key for r in bottom_level(model, regions) if not people[r.index] > 0):
        raise InputError(
            f"This needs the population of {unknown}. Add a column 'population' to your table.",
            f"Dafür braucht es die Einwohnerzahl von {unknown}. Ergänzen Sie eine Spalte "
            "'Einwohner' in Ihrer Tabelle.",
        )
    return model.profile


def lag_weights(
    run: Run, regions: Sequence[Region], target: str, weeks: Weeks, paths: Sequence[Trajectory]
) -> Float[Floats, "week day"]:
    """Return the weight of each day's infections in each week's target, up to a constant factor.

    Args:
        run: Gives the reporting delay and the target's delay distribution.
        regions: The first of them that has the target stands for all.
        target: Its name.
        weeks: The result's rows. Its days end as many weeks after the as-of day.
        paths: The result's days go back as far as all of these do.
    """
    assert run.model.profile is not None
    past = min(trajectory.today for trajectory in paths)
    delay = 0 if target == "infections" else report_delay(run.model.profile)
    first = run.model.as_of - (past - delay) * DAY
    if target in ("cases", "infections"):
        window = weeks.window(np.ones((weeks.count, 7)), first)
    else:
        part = next(part for region in regions for part in run.parts(target, region))
        window = run.outcome(target, part).window(weeks, first)
    return np.pad(window, ((0, 0), (0, past + 7 * weeks.count - window.shape[1])))
