"""From a vector of unknowns to the epidemic's trajectory and its expected reports.

Every real vector is a possible epidemic. Contact rates are parametrised as reproduction numbers and
the initial state as reports, which straightens the likelihood's ridges.
"""

from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from scipy.special import expit

from lagebild.core.data.arrays import Float, Int
from lagebild.estimate.fit import unknowns
from lagebild.estimate.fit.periods import LEAD
from lagebild.model import delays, engine, one_group

AnyArray = TypeVar("AnyArray", bound=Any)  # NumPy's or JAX's
STEP = 0.5  # days
PAST = 33  # days before the first step; with `LEAD` they cover the longest delay
PER_DAY = round(1 / STEP)
_LARGEST_LOG = 700.0  # whose exponential is still a number
_ZERO_SUM = np.vstack([np.eye(6), -np.ones(6)])  # gives Sunday the rest


class FixedInputs(NamedTuple):
    """What a fit does not estimate. Days count from the first step, rows from `PAST` before it.

    Attributes:
        people: The population.
        first_doses: The cumulative share with a first dose.
        protected: Before the first step, the share of those not immune whom a vaccine protects.
        efficacy: The share of first doses that protect.
        protection_day: Days from a dose to protection.
        waning: The rate at which immunity is lost, per day.
        contact: The index of the contact rate that holds on each day.
        holiday_factor: The factor on that rate, for school and public holidays.
        detection: The index of the ascertainment that holds on each day.
        paired: The index of the ascertainment that holds when each contact rate begins.
        weekday: Of each day of report; 0 is Monday.
        deaths_by_report_date: Whether a death is dated by its case's report.
    """

    people: ArrayLike
    first_doses: Float[ArrayLike, " row"]
    protected: Float[ArrayLike, " past_row"]
    efficacy: ArrayLike
    protection_day: ArrayLike
    waning: ArrayLike
    contact: Int[ArrayLike, " day"]
    holiday_factor: Float[ArrayLike, " day"]
    detection: Int[ArrayLike, " day"]
    paired: Int[ArrayLike, " contact_rate"]
    weekday: Int[ArrayLike, " report_day"]
    deaths_by_report_date: ArrayLike


class Parameters(NamedTuple):
    """The model's parameters on their natural scales. The first five are days after infection.

    Attributes:
        fatality: The infection fatality ratio.
        initial_infections: Infections a day at the first step.
        initial_growth: Their exponential growth rate before it, per day.
        initial_immune: The share that is immune then.
        weekday_factor: Day-of-week effects on reports, from Monday; their mean is one.
        detection: The ascertainment of each period.
        contact_rate: Each period's infectious contacts a day.
    """

    infectious_from: Array
    infectious_until: Array
    detection_day: Array
    report_day: Array
    death_day: Array
    fatality: Array
    initial_infections: Array
    initial_growth: Array
    initial_immune: Array
    weekday_factor: Float[Array, " 7"]
    detection: Float[Array, " detection"]
    contact_rate: Float[Array, " contact_rate"]


def values(vector: Float[AnyArray, "unknown *batch"], given: FixedInputs) -> Parameters:
    """Transform an unconstrained `vector`, laid out by `unknowns.layout`, to the parameters.

    A NumPy array gives NumPy's, and nothing is compiled.
    """
    x, at = vector, unknowns.layout(len(vector), len(given.paired))  # type: ignore[arg-type]
    xp, sigmoid = (np, expit) if isinstance(x, np.ndarray) else (jnp, jax.nn.sigmoid)
    shares, positive = sigmoid(x), xp.exp(xp.minimum(x, _LARGEST_LOG))
    low, high = unknowns.BOUNDS.reshape(2, -1, *[1] * (x.ndim - 1))
    start, duration, isolated, lag, death_day = low + (high - low) * shares[at.times]
    detection, immune = shares[at.detection], shares[at.immune]
    transmitting = duration * (1 - detection[given.paired] * (1 - isolated))
    weekday = xp.exp(_ZERO_SUM @ x[at.weekdays])
    return Parameters(
        infectious_from=start,
        infectious_until=start + duration,
        detection_day=start + isolated * duration,
        report_day=start + isolated * duration + lag,
        death_day=death_day,
        fatality=shares[at.fatality],
        initial_infections=positive[at.reports] / detection[0],
        initial_growth=x[at.growth],
        initial_immune=immune,
        weekday_factor=weekday / weekday.mean(axis=0),
        detection=detection,
        contact_rate=positive[at.contacts] / transmitting / (1 - immune),
    )


def run(v: Parameters, given: FixedInputs, *, forward_mode: bool = False) -> engine.Epidemic:
    """Run the engine for one group with the parameters `v`, after exponential growth.

    `forward_mode` is as for `one_group.run`.
    """
    time = STEP * (np.arange(-PAST * PER_DAY, 1) - 0.5)
    new = STEP * v.initial_infections / given.people * jnp.exp(v.initial_growth * time)
    infected, immune = jnp.cumsum(new), jnp.full_like(new, v.initial_immune)
    past = (infected, v.detection[0] * infected, immune, (1 - immune) * given.protected)
    doses = jnp.asarray(given.first_doses)
    return one_group.run(
        engine.Epidemic(*past),
        engine.Disease(v.infectious_from, v.infectious_until, given.waning),
        jnp.repeat(v.contact_rate[given.contact] * given.holiday_factor, PER_DAY),
        jnp.repeat(v.detection[given.detection], PER_DAY),
        v.detection_day,
        engine.Vaccination(doses, given.efficacy, given.protection_day, given.waning),
        step=STEP,
        forward_mode=forward_mode,
    )


def expected(
    vector: Float[Array, " unknown"], given: FixedInputs, *, forward_mode: bool = False
) -> Float[Array, "3 day"]:
    """Return each day's expected reports of cases and of deaths, and its infections.

    A count belongs to the 24 hours before its date begins, as one published that morning does.

    Args:
        vector: The unknowns.
        given: The fit's fixed inputs.
        forward_mode: As for `one_group.run`.
    """
    v, days = values(vector, given), np.size(given.weekday)
    infected, detected, *_ = run(v, given, forward_mode=forward_mode)
    death_day = jnp.where(given.deaths_by_report_date, v.report_day, v.death_day)
    first, weights = delays.spline(-(1 + jnp.array([v.report_day, death_day])) / STEP)
    start = (PAST + LEAD) * PER_DAY
    cases, deaths = (
        jnp.diff(delays.every(series, start + first[n], weights[n], days + 1, PER_DAY))
        for n, series in enumerate([detected, infected])
    )
    cases *= v.weekday_factor[given.weekday]
    infections = jnp.diff(infected[start::PER_DAY])
    return jnp.stack([cases, v.fatality * deaths, infections]) * given.people
