"""Where the observed deaths, admissions or ICU patients per case contradict the disease profile."""

import math
from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import Message
from lagebild.forecast.config import Assumed, ProfileCheck
from lagebild.forecast.model import FittedModel
from lagebild.forecast.secondary import assumed
from lagebild.model import care

_CHECKED = ("hospitalisations", "icu", "deaths")
_DAYS = care.MEMORY + ProfileCheck.days + ProfileCheck.late_deaths_days


@dataclass(frozen=True)
class OutcomeCheck:
    """A target's recent counts in a region, beside what the profile expects of its cases.

    Attributes:
        target: Its name.
        region: Where it was counted.
        days: How many days were compared.
        observed: Its sum over them, or for an occupancy its mean.
        expected: The same by the profile.
        sd: Of the logarithm of their ratio, if the profile is right.
    """

    target: str
    region: Region
    days: int
    observed: float
    expected: float
    sd: float

    @property
    def contradicts(self) -> bool:
        """The counts lie outside the profile's range."""
        error = np.log((self.observed + 0.5) / (self.expected + 0.5))
        return bool(abs(error) > ProfileCheck.deviations * self.sd)

    def message(self) -> Message:
        """Give both figures."""
        noun, name, weeks = TARGETS[self.target].label, self.region.name, round(self.days / 7)
        seen, usual = f"{self.observed:,.0f}", f"{self.expected:,.0f}"
        is_mean = TARGETS[self.target].is_occupancy
        return Message(
            f"{noun.en}, {name}: {seen}{' on average' * is_mean} in {weeks} recent weeks, where "
            f"the disease profile expects {usual} from the reported cases.",
            f"{noun.de}, {name}: zuletzt {'im Mittel ' * is_mean}{seen.replace(',', '.')} in "
            f"{weeks} Wochen; das Krankheitsprofil erwartet bei den gemeldeten Fällen "
            f"{usual.replace(',', '.')}.",
        )


def find(model: FittedModel, region: Region) -> list[OutcomeCheck]:
    """Return the failed checks, each of the smallest region around that has enough counts."""
    if model.profile is None or model.primary != "cases":
        return []
    lineage, found = model.data.regions.lineage(region), []
    for target in (t for t in _CHECKED if t in model.data.targets):
        checks = (_check(model, target, around) for around in lineage)
        if (check := next(filter(None, checks), None)) and check.contradicts:
            found.append(check)
    return found


@cached()
def _check(model: FittedModel, target: str, region: Region) -> OutcomeCheck | None:
    """Compare the recent weeks of the profile's era, or return None if they have too few counts."""
    profile, record = model.profile, TARGETS[target]
    assert profile is not None
    is_shared = record.is_occupancy and region.level == "district"  # its hospitals serve others
    if getattr(profile, record.share) is None or is_shared:
        return None
    middle = (profile.detection_low + profile.detection_high) / 2
    weights = assumed.per_infection(target, profile) / (profile.detection_estimate or middle)
    unsettled = ProfileCheck.unsettled_days
    if model.data.snapshot(target, model.as_of).by_report_date[region.index]:
        weights, unsettled = weights.sum(keepdims=True), ProfileCheck.late_deaths_days

    seen, cases = (_recent(model, name)[:, region.index] for name in (target, "cases"))
    expected = np.convolve(np.nan_to_num(cases), weights)[:_DAYS]
    counted = np.convolve(~np.isnan(cases), weights)[:_DAYS]
    days_ago = np.arange(_DAYS, 0, -1)
    oldest = min(unsettled + ProfileCheck.days, (model.as_of - profile.valid_from).days)
    compared = (days_ago > unsettled) & (days_ago <= oldest) & ~np.isnan(seen)
    compared &= counted >= ProfileCheck.counted_share * weights.sum()

    sums, days = np.array([seen, expected])[:, compared].sum(axis=1).clip(0), int(compared.sum())
    people = sums.max() / (assumed.stay(target, profile) or 1)
    if days < ProfileCheck.min_days or people < ProfileCheck.min_people:
        return None
    sd = getattr(profile, f"{record.share}_sd")
    spreads = Assumed.share_sd if sd is None else sd, Assumed.state_sd * bool(region.parent)
    observed, usual = sums / (days if record.is_occupancy else 1)
    return OutcomeCheck(target, region, days, observed, usual, math.hypot(*spreads, people**-0.5))


@cached()
def _recent(model: FittedModel, target: str) -> Float[Floats, "day region"]:
    """Return the daily counts of the `_DAYS` before the as-of day, with NaN for the unknown."""
    panel = model.data.snapshot(target, model.as_of)
    rows = np.arange(-_DAYS, 0) + panel.row(model.as_of)
    known = (rows >= 0) & (rows < len(panel.values))
    found = np.full((_DAYS, panel.values.shape[1]), np.nan)
    found[known] = panel.daily()[rows[known]]
    return found
