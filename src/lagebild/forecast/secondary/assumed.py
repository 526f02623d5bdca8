"""Secondary outcomes without counts: by the profile, by planning rules, or from admissions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy import special

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.profiles import Profile
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region, Regions
from lagebild.forecast import randomness
from lagebild.forecast.config import Assumed
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.secondary.observed import FittedRatio, Loads, occupancy_noise
from lagebild.model import care


def stay(target: str, profile: Profile | None) -> float:
    """Return the mean length of stay in days for an occupancy, and zero for an event."""
    record = TARGETS[target]
    return getattr(profile, record.stay, record.usual_stay) if record.is_occupancy else 0


@dataclass(frozen=True, eq=False)
class FixedRatio:
    """Poisson counts around a load that is given."""

    target: str
    weights: Float[Floats, " lag"]  # what one case or infection brings, by days since its report
    sd: float  # of a factor on those, on the log scale, that all regions have in common
    per_infection: bool
    stream: RandomStream
    states: Regions | None = None  # if given, those of one state have a further factor in common
    scale: Float[Floats, " sample"] | float = 1.0  # of each path's weights

    def window(self, weeks: Weeks, first: date) -> Float[Floats, "week day"]:
        return weeks.convolution(
            self.weights, first, is_occupancy=TARGETS[self.target].is_occupancy
        )

    def counts(self, weeks: Weeks, regions: Sequence[Region], loads: Loads) -> Loads:
        record, stream = TARGETS[self.target], self.stream
        if not record.is_whole:
            return loads
        error = self.sd * special.ndtri(stream.stratified(stream.normal(1, "assumed")))
        errors, normal = np.tile(error, (len(regions), 1, 1)), np.empty(loads.shape[1:])
        for n, region in enumerate(regions):
            for state in self.states.lineage(region)[-2:-1] if self.states else ():
                errors[n] += Assumed.state_sd * stream.normal(1, "assumed", state.key)
            if record.is_occupancy:
                normal[n] = occupancy_noise(stream, weeks, record.usual_stay, region.key)
            else:
                normal[n] = stream.normal(weeks.count, "count", self.target, region.key)
        return randomness.poisson(np.exp(errors) * self.scale * loads, normal)


def per_infection(target: str, profile: Profile) -> Float[Floats, " lag"]:
    """Return how much of a target a profile expects of an infection, by days since its report."""
    record, days = TARGETS[target], stay(target, profile)
    delay = getattr(profile, record.day or "report_day") - profile.report_day
    weights = care.stay_weights(delay, days) if days else care.delay_weights(delay)
    return weights * (getattr(profile, record.share) or 0)


def by_profile(
    target: str, regions: Regions, profile: Profile, stream: RandomStream, sampled: Floats
) -> FixedRatio:
    """Return a target with the share, delay and stay that a profile gives.

    Args:
        target: Its name in the registry.
        regions: All of the data.
        profile: Shares that were measured per reported case stay so, whatever a path's
            ascertainment. They only fall where that must be raised to fit the population.
        stream: The random numbers.
        sampled: Each path's ascertainment, before it is raised.
    """
    weights, estimate = per_infection(target, profile), profile.detection_estimate
    sd = getattr(profile, f"{TARGETS[target].share}_sd", None)
    states = None if sd is None else regions
    sd, scale = Assumed.share_sd if sd is None else sd, sampled / estimate if estimate else 1.0
    return FixedRatio(target, weights, sd, True, stream, states, scale)


@dataclass(frozen=True, eq=False)
class FromAdmissions(FittedRatio):
    """Occupancy where the admissions are fitted, and only the mean `stay` in days is assumed."""

    stay: float

    def window(self, weeks: Weeks, first: date) -> Float[Floats, "week day"]:
        weights = np.convolve(self.fitted.weights, care.stay_weights(0, self.stay))[: care.MEMORY]
        return weeks.convolution(weights * self.stay / weights.sum(), first, is_occupancy=True)

    def counts(self, weeks: Weeks, regions: Sequence[Region], loads: Loads) -> Loads:
        ratio = self.ratio(weeks, regions, loads[0] * 7 / self.stay)
        ratio = ratio * np.exp(Assumed.stay_sd * self.stream.normal(1, "stay"))
        keys = [portion.key for portion in self.sources(regions)[1]]
        normal = np.array([occupancy_noise(self.stream, weeks, self.stay, key) for key in keys])
        return randomness.poisson(ratio * loads, normal)
