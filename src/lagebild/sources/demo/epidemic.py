"""A stochastic epidemic in the fictional country: an age-structured chain-binomial model.

It differs from the engine on purpose: infectiousness follows a gamma curve, every delay is random,
and contacts fall when many are ill.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import gammainc

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.sources.demo.country import STATES, Country

FIRST_DAY = date(2024, 11, 25)
DAYS = 728
GENERATION = (5.0, 2.5)  # mean and sd in days
_WAVES = ((20, 0.5), (185, 0.35), (345, 0.6), (545, 0.45), (725, 0.6))  # day, and rise in contacts
_ACTIVITY = np.array([0.8, 1.25, 1.25, 1.0, 0.65, 0.55])
_DETECTION = np.array([0.25, 0.35, 0.35, 0.38, 0.45, 0.55])
_FATALITY = np.array([0, 0, 0.00003, 0.0003, 0.004, 0.025])
_ICU_SHARE = np.array([0.0001, 0.0001, 0.0003, 0.0015, 0.008, 0.009])
_POSTPONED = (0.1, 0, 0, 0, 0.05, 0.45, 0.7)  # share of a weekday's reports that wait a day
_IMMUNITY_DAYS, _ICU_DAYS = 180, 10


@dataclass(frozen=True, eq=False)
class Truth:
    """What really happened, in people a day, and the effective reproduction number."""

    infections: Int[Ints, "day district age"]
    cases: Int[Ints, "day district age"]  # by report date, once all reports are in
    deaths: Int[Ints, "day district age"]
    icu: Int[Ints, "day district"]  # by the patient's home
    reproduction: Float[Floats, " day"]  # of the whole country


def simulate(country: Country, rng: np.random.Generator) -> Truth:
    """Simulate `DAYS` days of infections and their outcomes in a `country`, drawing from `rng`."""
    infections, reproduction = _spread(country, rng)
    cases = _delayed(rng.binomial(infections, _DETECTION), 6, 2, rng)
    for day, weekday in enumerate(calendar.weekdays(FIRST_DAY, DAYS)):
        waiting = rng.binomial(cases[day], _POSTPONED[weekday])
        cases[day] -= waiting
        cases[day + 1 : day + 2] += waiting
    icu = _delayed(rng.binomial(infections, _ICU_SHARE).sum(axis=2), 10, 4, rng)
    for day in range(1, DAYS):
        icu[day] += rng.binomial(icu[day - 1], 1 - 1 / _ICU_DAYS)
    deaths = _delayed(rng.binomial(infections, _FATALITY), 24, 9, rng)
    return Truth(infections, cases, deaths, icu, reproduction)


def _spread(country: Country, rng: np.random.Generator) -> tuple[Ints, Floats]:
    people = country.people
    near = np.exp(-country.distance / 0.2) * people.sum(axis=1) * (country.distance > 0)
    visits = 0.9 * np.eye(len(near)) + 0.1 * near / near.sum(axis=1, keepdims=True)
    contacts = _contacts(country, rng)
    generation = _gamma_pmf(*GENERATION)[1:][::-1]
    reach = len(generation)

    infections = np.zeros((reach + DAYS, *people.shape), np.int64)
    infections[:reach] = rng.poisson(people * 1e-4, (reach, *people.shape))
    susceptible, reproduction = (0.85 * people).astype(np.int64), np.zeros(DAYS)
    for day in range(DAYS):
        infectious = np.tensordot(generation, infections[day : day + reach], axes=1)
        met = visits @ (infectious @ _ACTIVITY / (people @ _ACTIVITY))
        caution = 1 / (1 + 110 * met)
        risk = np.outer(contacts[day] * caution * met, _ACTIVITY) + 2e-6
        chance = -np.expm1(-risk * rng.gamma(40, 1 / 40, (len(people), 1)))
        infections[reach + day] = rng.binomial(susceptible, chance)
        reproduction[day] = (susceptible * risk).sum() / infectious.sum()
        susceptible += (
            rng.binomial(people - susceptible, 1 / _IMMUNITY_DAYS) - infections[reach + day]
        )
    return infections[reach:], reproduction


def _contacts(country: Country, rng: np.random.Generator) -> Float[Floats, "day district"]:
    days = np.arange(DAYS)
    waves = sum(rise * np.exp(-(((days - peak) / 38) ** 2)) for peak, rise in _WAVES)
    drift = rng.normal(size=(DAYS, 1 + len(STATES) + len(country.keys)))
    for day in days[1:]:
        drift[day] = 0.95 * drift[day - 1] + 0.31 * drift[day]
    nation, states, districts = np.split(drift, [1, 1 + len(STATES)], axis=1)
    noise = 0.03 * nation + 0.04 * states[:, country.state] + 0.07 * districts
    return np.asarray((0.98 + np.c_[waves]) * np.exp(noise))


def _gamma_pmf(mean: float, sd: float) -> Floats:
    """Return a gamma distribution with this `mean` and `sd` in days, rounded to whole days."""
    edges = np.arange(-0.5, mean + 4 * sd).clip(0)
    mass = np.diff(gammainc((mean / sd) ** 2, edges * mean / sd**2))
    return np.asarray(mass / mass.sum())


def _delayed(events: Ints, mean: float, sd: float, rng: np.random.Generator) -> Ints:
    cells = np.nonzero(events)
    delays = rng.multinomial(events[cells], _gamma_pmf(mean, sd))
    later = np.zeros((len(events) + delays.shape[1], *events.shape[1:]), np.int64)
    for delay, moved in enumerate(delays.T):
        later[(cells[0] + delay, *cells[1:])] += moved
    return later[: len(events)]
