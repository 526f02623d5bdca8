"""`flat`: the last week is carried forward, with the errors that this has had lately.

This is the persistence baseline of the forecast hubs, but on the scale log(1 + y). Its errors are
symmetrised, and pooled over the regions of one level.
"""

from collections.abc import Sequence

import numpy as np

from lagebild.core.data.arrays import Float, Floats, last_row, rolling_sum
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import Message
from lagebild.forecast import config
from lagebild.forecast.methods.base import DirectMethod
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run


class Persistence(DirectMethod):
    label = Message("As last week", "Wie in der letzten Woche")
    about = Message(
        "The last week is carried forward. Any forecast should beat this.",
        "Die letzte Woche wird fortgeschrieben. Jede Prognose sollte besser sein.",
    )

    def paths(
        self, run: Run, weeks: Weeks, target: str, regions: Sequence[Region]
    ) -> dict[Region, Floats]:
        data, stream = run.model.data, run.stream
        if target not in data.targets:
            return {}
        daily = run.model.recent(target, days_needed(weeks.count))
        logs = np.log1p((daily if TARGETS[target].is_occupancy else rolling_sum(daily)).clip(0))
        newest, oldest = last_row(~np.isnan(logs)), max(len(logs) - config.Inputs.max_age, 0)
        walk = stream.walk(weeks.count, config.Flat.autocorrelation, "flat", target)
        errors, found, levels = {}, {}, stream.stratified(walk)
        for region in (region for region in regions if newest[region.index] >= oldest):
            last = newest[region.index]
            if (kind := (region.level, last)) not in errors:
                past = logs[last::-7, [r.index for r in data.regions if r.level == region.level]]
                ahead = [
                    max(round((n + len(logs) - last) / 7), 1) for n in weeks.days_after(weeks.as_of)
                ]
                errors[kind] = [_errors(past, n, at) for n, at in zip(ahead, levels, strict=True)]
            found[region] = np.expm1(logs[last, region.index] + np.array(errors[kind])).clip(0)
        return found


def days_needed(weeks: int) -> int:
    """Return how many days of counts a forecast of so many `weeks` looks back on, at most."""
    return 7 * (config.Flat.weeks + weeks + 2) + 2 * config.Inputs.max_age


def _errors(newest_first: Float[Floats, "week region"], ahead: int, levels: Floats) -> Floats:
    """Return the quantiles at `levels` of the changes over `ahead` weeks, with either sign."""
    errors = (newest_first[:-ahead] - newest_first[ahead:])[: config.Flat.weeks].ravel()
    if len(errors := errors[~np.isnan(errors)]) < config.Flat.min_errors:
        errors = config.Flat.prior_error * ahead * np.ones(1)
    both = np.sort(np.concatenate([errors, -errors]))
    return np.asarray(np.interp(levels, np.linspace(0, 1, len(both)), both))


METHOD = Persistence()
