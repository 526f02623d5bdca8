"""A scenario's measures as the engine's drivers, one week at a time."""

import math
from dataclasses import replace

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Ints, divide
from lagebild.core.epi.attendance import SCHOOL
from lagebild.decide.contact_network import InForce, NetworkBuilder
from lagebild.decide.interventions import Intervention
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.model.metapopulation import DailyDrivers, dose_days

WEEK = 7
_HIGHEST_DETECTION = 0.99
_PROTECTED_DAYS = 180  # for which a dose of a campaign is assumed to protect: one season


class Schedule:
    """Which interventions are in force on a batch of paths, as the weeks go by.

    Args:
        interventions: The scenario's measures.
        area: The places and age groups.
        detection: The baseline's ascertainment, by place and path.
        paths: The sample paths of this batch.
    """

    def __init__(
        self,
        interventions: list[Intervention],
        area: SimulatedRegions,
        detection: Floats,
        paths: slice,
    ) -> None:
        self._interventions, self._profile = interventions, area.profile
        self._builder = NetworkBuilder(area, paths)
        self._weekly = replace(area.attendance, weekends=False)  # tests also act between them
        self._detection, self._paths = detection[:, None], paths
        # For each intervention, place and path: the day since which it is on, or infinity.
        self._since = [
            np.where(x.places[:, None] & (x.measure.start_above is None), x.first, np.inf)
            for x in interventions
        ]
        self._doses = np.zeros((dose_days(area.profile) + 1, 1, 1, 1))

    def review(self, day: int, incidence: Float[Floats, "place path"]) -> None:
        """Start and end the measures that have thresholds.

        Args:
            day: The coming week's first day, counted from the as-of day.
            incidence: The reported cases per 100,000 in the seven days before it.
        """
        for n, item in enumerate(self._interventions):
            above, below = item.measure.start_above, item.measure.end_below
            if not item.measure.has_threshold or day + WEEK <= item.first:
                continue
            is_low = incidence < ((above or 0) if below is None else below)
            ends = is_low & (self._since[n] <= day)
            since = np.where(ends, np.inf, self._since[n])
            if above is not None:
                starts = (incidence > above) & np.isinf(since) & item.places[:, None]
                since = np.where(starts, max(day, item.first), since)
            self._since[n] = since

    def drivers(self, day: int, factor: Floats, length: int = WEEK) -> DailyDrivers:
        """Return the engine's inputs for a week. With vaccinations, ask for the weeks in order.

        Args:
            day: The week's first day, counted from the as-of day.
            factor: The baseline's factor on contacts, by day, place, age and path.
            length: The number of days, where it is not a week's.
        """
        # Tests find people who were infected earlier, so the engine reads past the week's end.
        days = day + np.arange(length + math.ceil(self._profile.detection_day) + 2)
        on = self._in_force(days)
        now = [(item, strength[:length]) for item, strength in on]
        for item in (item for item in self._interventions if item.measure.variant):
            factor = factor * self._variant(item, days[:length])
        if any(item.measure.susceptibility for item, _ in now):
            factor = factor * self._on_risk(now, "susceptibility")
        imports = _per_head(now, "imports")
        return DailyDrivers(
            length,
            self._builder.network(day, length, now),
            factor,
            self._detected(on, days),
            self._detection_day(now),
            sum(imports[1:], start=imports[0]) if imports else None,
            self._first_doses(now, length),
        )

    def severity(self, day: int) -> Float[Floats, "day place age path"] | None:
        """Return the factor on the risk of severe illness in the week from `day`, if any is set."""
        on = self._in_force(day + np.arange(WEEK), "severity")
        return self._on_risk(on, "severity") if on else None

    def _in_force(self, days: Ints, key: str = "") -> InForce:
        """Return the measures that act on any of the `days`; with a `key`, those that have it."""
        strengths = (
            (item, self._strength(item, since, days))
            for item, since in zip(self._interventions, self._since, strict=True)
            if not key or getattr(item.measure, key)
            if item.measure.campaign_days or np.any(days[0] <= item.last)
        )
        return [(item, strength) for item, strength in strengths if strength.any()]

    def _on_risk(self, interventions: InForce, key: str) -> Floats:
        """Return the product of the factors `susceptibility` or `severity`, by age."""
        factor = np.ones(())
        for item, strength in interventions:
            if ends := getattr(item.measure, key):
                change = item.reach * (item.drawn(ends, self._paths) - 1)
                factor = factor * (1 + strength * change)
        return factor

    def _strength(
        self, item: Intervention, since: Floats, days: Ints
    ) -> Float[Floats, "day place 1 path"]:
        """Return the share of its effect that a measure has."""
        age = days[:, None, None] - since
        if length := item.measure.campaign_days:
            delay = item.measure.protection_day
            age = age + 1 - (self._profile.protection_day if delay is None else delay)
            most = np.clip(item.last - item.first + 1, 0, length)
            protected = age.clip(0, most) - (age - _PROTECTED_DAYS).clip(0, most)
            return np.asarray(protected[:, :, None] / length)
        ramped = ((age + 1) / (item.measure.ramp_days + 1)).clip(0, 1)
        return np.asarray((ramped * (days[:, None, None] <= item.last))[:, :, None])

    def _detected(self, interventions: InForce, days: Ints) -> Floats:
        """Of shares that are set, the highest holds. Factors multiply it."""
        usual, chosen, factor = self._detection[None], np.array(np.nan), np.array(1.0)
        for item, strength in interventions:
            if ends := item.measure.detection:
                reached = strength * item.reach
                share = usual + reached * (item.drawn(ends, self._paths) - usual)
                chosen = np.fmax(chosen, np.where(reached > 0, share, np.nan))
            if ends := item.measure.detection_factor:
                reached = strength * item.reach * self._in_term(item, days)
                factor = factor * (1 + reached * (item.drawn(ends, self._paths) - 1))
        changed = np.where(np.isnan(chosen), usual, chosen) * factor
        return np.asarray(np.minimum(changed, np.maximum(usual, _HIGHEST_DETECTION)))

    def _in_term(self, item: Intervention, days: Ints) -> Floats | float:
        """Return the share of a measure's tests that the holidays leave, by day, place and age."""
        if not item.at_school.any():
            return 1.0
        holidays = 1 - self._weekly.on(int(days[0]), len(days))[:, SCHOOL, :, None, None]
        return 1 - holidays * item.at_school[:, None] if holidays.max() > 1e-9 else 1.0

    def _detection_day(self, interventions: InForce) -> Floats:
        usual, chosen = self._profile.detection_day, np.array(np.nan)
        for item, strength in interventions:
            if (day := item.measure.detection_day) is not None:
                reached = strength * item.reach
                moved = usual + reached * (day - usual)
                chosen = np.fmin(chosen, np.where(reached > 0, moved, np.nan))
        return np.where(np.isnan(chosen), usual, chosen)

    def _variant(self, item: Intervention, days: Ints) -> Floats:
        """Return the factor on transmission, as the variant's odds grow by its advantage in each
        generation.
        """
        advantage = item.drawn(item.measure.variant or (1, 1), self._paths)
        share = item.measure.variant_share
        generation = (self._profile.infectious_from + self._profile.infectious_until) / 2
        age = (days - item.first)[:, None, None, None]
        grown = share * np.exp((np.log(advantage.clip(1e-9)) * age / generation).clip(max=50))
        present = (age >= 0) * (days <= item.last).reshape(age.shape) * item.places[:, None, None]
        return np.asarray(1 + present * (advantage - 1) * divide(grown, grown + 1 - share, 0))

    def _first_doses(self, interventions: InForce, days: int) -> Floats | None:
        given = _per_head(interventions, "vaccinations")
        if not (given or self._doses.any()):
            return None
        daily = sum(given, start=np.zeros((days, 1, 1, 1)))
        coming = np.minimum(self._doses[-1] + np.cumsum(daily, axis=0), 1)
        past = np.broadcast_to(self._doses, (len(self._doses), *coming.shape[1:]))
        doses = np.concatenate([past, coming])
        self._doses = doses[days:]
        return doses


def _per_head(interventions: InForce, key: str) -> list[Floats]:
    """Return each measure's daily `imports` or `vaccinations` per person whom it concerns."""
    return [
        strength * item.reach * people / max(item.people, 1)
        for item, strength in interventions
        if (people := getattr(item.measure, key)) is not None
    ]
