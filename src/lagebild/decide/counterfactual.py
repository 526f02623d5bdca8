"""The forecast's paths on a metapopulation of places and ages, and the same under interventions.

The baseline solves, for each place, day and path, for the factor on contacts that reproduces the
forecast's infections. A scenario keeps these factors, and its result is its ratio to the baseline.
See "Method" in docs/scenarios.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.epi.profiles import Profile
from lagebild.decide import depletion
from lagebild.decide.interventions import Intervention
from lagebild.decide.schedule import WEEK, Schedule
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.forecast.config import Projection
from lagebild.forecast.trajectory import FORECAST_DAYS, Trajectory, report_delay
from lagebild.model import metapopulation
from lagebild.model.metapopulation import Outbreak

_MAX_AGE_FACTOR = 5.0  # by which a group's contacts are scaled to explain its share of the cases


@dataclass(frozen=True, eq=False)
class Baseline:
    """The engine's run that reproduces a batch of the forecast's paths.

    Attributes:
        area: What it runs on.
        paths: Which of the forecast's paths.
        lead: Its days begin this many days before the as-of day.
        detection: The ascertainment: the share of infections that are reported.
        past: The state before its first day.
        today: The state before the as-of day.
        by_age: The factor on each age group's contacts that explains its share of the cases.
        factors: The solved factor on each place's contacts.
        incidence: Daily reports per 100,000, on the days that no measure can change.
        weights: Of each age's reports and infections in each kind of result.
        sums: These weighted sums, per inhabitant and day.
        infections: Each week's, per inhabitant.
    """

    area: SimulatedRegions
    paths: slice
    lead: int
    detection: Float[Floats, "place path"]
    past: Outbreak
    today: Outbreak
    by_age: Float[Floats, "place age 1"]
    factors: Float[Floats, "day place 1 path"]
    incidence: Float[Floats, "day place path"]
    weights: Float[Floats, "kind 2 chosen age"]
    sums: Float[Floats, "day kind chosen path"]
    infections: Float[Floats, "week place path"]


def lead_days(profile: Profile) -> int:
    """Return how many days before the as-of day a run begins, in whole weeks.

    Tests that begin today find people who were infected up to the `profile`'s detection day ago.
    """
    return WEEK * max(math.ceil(profile.detection_day / WEEK), 1)


def baseline(
    area: SimulatedRegions,
    trajectories: Sequence[Trajectory],
    paths: slice,
    weeks: int,
    kinds: Float[Floats, "kind 2 age"],
) -> Baseline:
    """Solve for the contact factors that reproduce the forecast.

    Args:
        area: The places and age groups.
        trajectories: The forecast of each of its regions.
        paths: The sample paths of this batch.
        weeks: How many to run from the as-of day.
        kinds: For each kind of result, the weights of each age's reports and of its infections.
    """
    profile, lead = area.profile, lead_days(area.profile)
    lags = metapopulation.lag_days(profile)
    span = np.arange(-lead - lags, WEEK * weeks)
    detection = np.array([trajectory.ascertainment[paths] for trajectory in trajectories])
    people = np.array([trajectory.people for trajectory in trajectories])[:, None]
    reports = [c.cases[:, paths].take(c.today + span, axis=0, mode="clip") for c in trajectories]
    new = (np.stack(reports, axis=1) / detection / people)[:, :, None]

    rates = area.infection_shares[..., None] / area.shares
    infected = new[:lags] * rates
    kept = math.exp(-1 / profile.immunity_days)
    since = np.tensordot(kept ** np.arange(lead)[::-1], new[lags : lags + lead], axes=1)
    immune = np.array([c.immune[paths] for c in trajectories])[:, None]
    immune = (immune - since).clip(0) / kept**lead + 0 * infected[0]
    past = Outbreak(np.stack([detection[:, None] * infected, infected], axis=1), immune)
    behind = _recent_contacts(area) if area.has_ages else area.rates
    expected = np.einsum("spab,pb->pa", behind, rates[..., 0])[..., None]
    expected = divide(expected, (expected * area.shares).sum(axis=1, keepdims=True), 1)
    by_age = divide(rates, expected, 1).clip(1 / _MAX_AGE_FACTOR, _MAX_AGE_FACTOR)

    weights = kinds[:, :, None] * area.shares[: area.chosen, :, 0]
    schedule, state = Schedule([], area, detection, paths), past
    factors, sums, infections = [], [], []
    for week, totals in enumerate(new[lags:].reshape(-1, WEEK, *new.shape[1:])):
        unchanged = schedule.drivers(WEEK * week - lead, by_age[None])
        state, found = metapopulation.run(state, profile, unchanged, totals, area.shares)
        if WEEK * (week + 1) == lead:
            today = state._replace(new=state.new[-lags:].copy())
        factors.append(found)
        infections.append(_per_head(state.new[-WEEK:, 1], area).sum(axis=0))
        sums.append(_summed(state.new[-WEEK:], weights))
    delay = report_delay(profile)
    seen = [c.cases[c.today - delay - WEEK : c.today - lead, paths] for c in trajectories]
    incidence = np.stack(seen, axis=1) / area.people.sum(axis=1)[:, None] * 100_000
    solved = np.concatenate(factors), incidence, weights, np.concatenate(sums), np.array(infections)
    return Baseline(area, paths, lead, detection, past, today, by_age, *solved)


def ratios(
    base: Baseline,
    interventions: list[Intervention],
    *,
    hold: bool,
    severe: Sequence[bool] | bool = True,
) -> Float[Floats, "day kind chosen path"]:
    """Return each kind of result under interventions, divided by the baseline's.

    Args:
        base: The baseline of a batch of paths.
        interventions: The scenario's measures.
        hold: Keep the first week's contacts, but for holidays, instead of following the forecast.
        severe: For each kind, whether it is severe illness, on which a measure's `severity` acts.
    """
    area, profile, lead = base.area, base.area.profile, base.lead
    schedule = Schedule(interventions, area, base.detection, base.paths)
    held = _held_factor(base) if hold else 1.0
    watches = any(item.measure.has_threshold for item in interventions)
    tests = any(item.measure.detection or item.measure.detection_factor for item in interventions)
    # Only tests change what becomes of those who were infected before the as-of day.
    state, first = (base.past, -lead) if tests or watches else (base.today, 0)
    sums, reported = [base.sums[: lead + first]], [base.incidence]
    rebound: Floats | float = 1.0
    seasonal = _depletion(base) if profile.disease in depletion.FALL else None
    for day in range(first, len(base.factors) - lead, WEEK):
        if watches and day >= 0:
            schedule.review(day, np.concatenate(reported)[day : day + WEEK].sum(axis=0))
        factors = base.factors[lead + day : lead + day + WEEK]
        factors = np.broadcast_to(held, factors.shape) if hold and day >= 0 else factors
        drivers = schedule.drivers(day, factors * rebound * base.by_age)
        state, _ = metapopulation.run(state, profile, drivers)
        new, chosen = state.new[-WEEK:], slice(area.chosen)
        sums.append(_summed(new, base.weights))
        if (risk := schedule.severity(day)) is not None:
            lessened = _summed(new[:, :, chosen] * risk[:, None, chosen], base.weights)
            sums[-1] = np.where(np.reshape(severe, (-1, 1, 1)), lessened, sums[-1])
        reported += [100_000 * _per_head(new[:, 0], area)] if watches else []
        usual = base.infections[(lead + day) // WEEK]
        if seasonal and day >= 0:  # held contacts hold none of the baseline's depletion
            rebound = seasonal.after(_per_head(new[:, 1], area).sum(axis=0), usual * (not hold))
        elif day + WEEK >= FORECAST_DAYS and not hold:
            rebound = _relaxed(_per_head(new[:, 1], area).sum(axis=0), usual, profile)
    # Single precision is ample for a ratio, and makes one of no change exactly one.
    return divide(np.concatenate(sums), base.sums, 1).astype(np.float32)


def _depletion(base: Baseline) -> depletion.SeasonalRebound:
    area = base.area
    season = (area.season_cases / area.people.sum(axis=1))[:, None] / base.detection
    immune = (base.past.immune * area.shares).sum(axis=1)
    return depletion.SeasonalRebound(area.profile, season, 1 - immune)


def _relaxed(infections: Floats, usual: Floats, profile: Profile) -> Float[Floats, "place 1 path"]:
    """Return the factor on contacts by which a place with fewer `infections` than `usual` gains.

    In a projection people take less care where less is about, so that a lead fades as regions'
    leads have done. Nobody is assumed to take more care than on the baseline.
    """
    lead = -np.log(divide(infections, usual, 1).clip(np.exp(-Projection.max_lead), 1))
    generation = (profile.infectious_from + profile.infectious_until) / 2
    return np.asarray(np.exp(Projection.catching_up * lead * generation / WEEK)[:, None])


def _recent_contacts(area: SimulatedRegions) -> Float[Floats, "setting place age age"]:
    """Return the mean contacts on the days on which the last two weeks' cases were infected."""
    return np.asarray(area.contacts(-report_delay(area.profile) - 2 * WEEK, 2 * WEEK).mean(axis=0))


def _held_factor(base: Baseline) -> Float[Floats, "place 1 path"]:
    """Return the factor that gives the first week's transmission on the contacts of late.

    The forecast carries on what the cases have shown. It knows of no holiday that has begun or
    ended since, so the solved factors make up for that, which must not be held.
    """
    area = base.area
    weights = np.einsum(
        "pa,pb->pab", area.people * base.by_age[..., 0], area.infection_shares / area.people
    )
    daily = np.einsum("dspab,pab->dp", area.contacts(0, WEEK), weights)
    lately = np.einsum("spab,pab->p", _recent_contacts(area), weights)
    factors = base.factors[base.lead : base.lead + WEEK]
    return np.asarray((factors * divide(daily, lately, 1)[..., None, None]).mean(axis=0))


def _per_head(
    by_age: Float[Floats, "day place age path"], area: SimulatedRegions
) -> Float[Floats, "day place path"]:
    return np.asarray((area.shares.swapaxes(1, 2) @ by_age)[:, :, 0])


def _summed(
    new: Float[Floats, "day 2 place age path"], weights: Float[Floats, "kind 2 chosen age"]
) -> Float[Floats, "day kind chosen path"]:
    by_place = weights.transpose(1, 2, 0, 3) @ new[:, :, : weights.shape[2]]
    return np.asarray(by_place.sum(axis=1).swapaxes(1, 2))
