"""A target that is a part of an occupancy, as the ventilated are of the ICU's patients."""

from datetime import date

import numpy as np
from scipy import special

from lagebild.core.data.arrays import Floats, last_known
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi.profiles import Profile
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.forecast import randomness
from lagebild.forecast.config import Assumed
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.secondary.observed import occupancy_noise
from lagebild.model import care


class SubsetShare:
    """Its share is today's at first, and reverts to the region's usual one as patients leave.

    Attributes:
        is_observed: Both are counted on some recent day. Otherwise the share is the profile's.
    """

    def __init__(self, data: Dataset, target: str, as_of: date, profile: Profile | None) -> None:
        record = TARGETS[target]
        self._target, self._stay = target, TARGETS[record.subset_of].usual_stay
        panels = (data.snapshot(name, as_of) for name in (target, record.subset_of))
        both = np.array([panel.values[-Assumed.subset_days :] for panel in panels])
        both[:, np.isnan(both).any(axis=0)] = np.nan
        self.is_observed = bool(np.nansum(both[1]))
        (part, whole), prior = np.nansum(both, axis=1), Assumed.subset_prior_patients
        assumed, days = (
            getattr(profile, record.share, Assumed.subset_share),
            Assumed.days_per_patient,
        )
        country = (part.sum() + assumed) / (whole.sum() + 1)
        self._usual = (part / days + country * prior) / (whole / days + prior)
        now = both[:, last_known(both[1])[-1], np.arange(both.shape[2])]
        self._today = np.where(now[1] > 0, now[0] / np.fmax(now[1], 1), self._usual)

    def counts(
        self, region: Region, weeks: Weeks, patients: Floats, stream: RandomStream
    ) -> Floats:
        """Return binomial draws from a region's `patients`, by variant, week and sample.

        The log odds follow a random walk.
        """
        days = weeks.days_after(weeks.as_of)[:, None] + 1
        today, usual = self._today[region.index], self._usual[region.index]
        share = usual + (today - usual) * care.still_there(days, self._stay)
        sd = Assumed.subset_sd * np.sqrt(days / 7) if self.is_observed else Assumed.share_sd
        walk = stream.walk(weeks.count, 0, self._target)
        chance = special.expit(special.logit(share.clip(*Assumed.subset_bounds)) + sd * walk)
        normal = occupancy_noise(stream, weeks, self._stay, f"{self._target} {region.key}")
        return randomness.binomial(patients, chance, normal)
