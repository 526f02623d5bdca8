"""The delay model (dSEIR) as a pure, batched, differentiable function; see docs/model.md.

Time is the first axis and groups are the last. Axes between them are a batch. Every quantity is a
share of its group. An input over time has one row per step, taken at the step's midpoint; its last
row holds from then on, so a constant has a single row.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from lagebild.core.data.arrays import Float, Int
from lagebild.model import delays, runtime

runtime.configure()

_TINY = 1e-300


class Disease(NamedTuple):
    """Days after infection and rates per day: numbers, or arrays over batch and groups."""

    infectious_from: ArrayLike
    infectious_until: ArrayLike
    waning: ArrayLike = 0.0  # one over the mean duration of immunity after infection


class Contacts(NamedTuple):
    """Row k of a matrix holds the daily contacts of one member of k with each group."""

    rates: Float[Array, "period *batch group group"]
    period: Int[Array, " step"]  # which of the matrices holds

    def force(self, transmitting: Array, k: Array) -> Array:
        """Return the force of infection per day in step `k`, from the shares `transmitting`."""
        rates = delays.row(self.rates, delays.row(self.period, k))
        if rates.shape[-1] == 1:  # a product that XLA can fuse with the rest of the step
            return rates[..., 0] * transmitting
        return jnp.einsum("...kl,...l->...k", rates, transmitting)


class Vaccination(NamedTuple):
    """A campaign of first doses, each of which protects fully or not at all.

    Attributes:
        efficacy: The share of doses that protect.
        protection_day: Days from a dose to protection.
        waning: The rate at which protection is lost, per day.
    """

    first_doses: Float[Array, "row *batch group"]  # cumulative, on the rows of `Epidemic`
    efficacy: ArrayLike
    protection_day: ArrayLike
    waning: ArrayLike = 0.0

    def protecting(self, row: ArrayLike) -> Array:
        """Return the share of the unvaccinated whom the doses of the step around `row` protect."""
        before, after = (delays.linear(self.first_doses, row + half) for half in (-0.5, 0.5))
        reached = (after - before) / jnp.maximum(1 - (before + after) / 2, 1e-12)
        return jnp.minimum(reached, 1) * self.efficacy


class Drivers(NamedTuple):
    """The inputs over time, which people and authorities can change.

    Attributes:
        detection: Ascertainment: the share of infections that are detected and isolated.
        detection_day: Days from infection to detection.
        factor: Multiplies the force of infection on a group.
        imports: Infections from outside, as a share of the group per day.
        outside: The force of infection from outside groups, per day.
    """

    detection: Float[Array, "step *batch group"]
    detection_day: Float[Array, "step *batch group"]
    contacts: Contacts | None = None  # without, each group keeps to itself at rate one
    factor: Float[Array, "step *batch group"] | None = None
    imports: Float[Array, "step *batch group"] | None = None
    outside: Float[Array, "step *batch group"] | None = None
    vaccination: Vaccination | None = None


class Epidemic(NamedTuple):
    """One row per step boundary. The past that a run starts from must cover the longest delay."""

    infected: Float[Array, "row *batch group"]  # ever; with waning it may pass 1
    detected: Float[Array, "row *batch group"]  # of those, who are or will be detected
    immune: Float[Array, "row *batch group"]  # through infection, now
    protected: Float[Array, "row *batch group"]  # through vaccination alone, now


State = tuple[Epidemic, Array]  # with the share whose protection has lapsed


class Flows(NamedTuple):
    """What acts on the people during one step, once all delayed values have been read.

    Attributes:
        force: The force of infection, per day.
        detection: The share of the step's infections that will be detected.
        imported: The share that is infected from outside.
        waning: The rate at which immunity after infection is lost, per day.
        newly_protected: The share that doses begin to protect; None without vaccination.
        lapsing: The rate at which their protection is lost, per day.
    """

    force: Array
    detection: Array
    imported: ArrayLike
    waning: ArrayLike
    newly_protected: Array | None = None
    lapsing: ArrayLike = 0.0


def exponential_past(
    infected: Float[Array, "*batch group"],
    growth: ArrayLike,
    detection: ArrayLike,
    protected: ArrayLike = 0.0,
    *,
    step: float,
    steps: int,
) -> Epidemic:
    """Return the history that leads up to day 0 by exponential growth.

    Args:
        infected: The share ever infected on day 0.
        growth: Its growth rate, per day.
        detection: The share of them that is detected.
        protected: The share protected by vaccination on day 0.
        step: Days in a step.
        steps: The history's length; it must cover the longest delay.
    """
    time = step * jnp.arange(-steps, 1).reshape(-1, *[1] * infected.ndim)
    grown = jnp.exp(growth * time) * jnp.ones_like(infected)
    return Epidemic(*(grown * end for end in (infected, detection * infected, infected, protected)))


def infectious(
    epidemic: Epidemic,
    disease: Disease,
    detection_day: ArrayLike,
    position: ArrayLike,
    newest: ArrayLike,
    step: float,
) -> Float[Array, "*batch group"]:
    """Return i(t) = n(t−τs) − n(t−τe) − d(t−τd) + d(t−τe): the share infectious and not isolated.

    Args:
        epidemic: The history of n (`infected`) and d (`detected`).
        disease: Gives τs and τe.
        detection_day: τd, in days after infection.
        position: t, as a fractional row.
        newest: The last row that may be read.
        step: Days between two rows.
    """

    def between(series: Array, start: ArrayLike) -> Array:
        young, old = (position - days / step for days in (start, disease.infectious_until))
        return delays.cubic(series, young, newest) - delays.cubic(series, old, newest)

    isolated_from = jnp.clip(detection_day, disease.infectious_from, disease.infectious_until)
    transmitting = between(epidemic.infected, disease.infectious_from)
    transmitting -= between(epidemic.detected, isolated_from)
    return jnp.where(transmitting < 0, 0, transmitting)


@partial(jax.jit, static_argnames=("step", "steps"))
def run(past: Epidemic, disease: Disease, drivers: Drivers, *, step: float, steps: int) -> Epidemic:
    """Return the `past` followed by further steps of the delay equations in docs/model.md.

    Args:
        past: The history, which must cover the longest delay.
        disease: The infectious period and the waning.
        drivers: The inputs, from the first new step on.
        step: Days in a step.
        steps: How many to take.
    """
    return _integrate(past, disease, drivers, None, step, steps)[0]


@partial(jax.jit, static_argnames="step")
def contact_factors(
    past: Epidemic,
    disease: Disease,
    drivers: Drivers,
    infections: Float[Array, "step *batch group"],
    *,
    step: float,
) -> Float[Array, "step *batch group"]:
    """Invert `run`: return the `factor` with which it gives exactly these `infections`.

    They are new infections in each step, as shares of their group. The rest is as for `run`.
    """
    plain = drivers._replace(factor=None)
    return _integrate(past, disease, plain, infections, step, len(infections))[1]


def next_state(
    state: State, flows: Flows, step: float, wanted: Array | None = None
) -> tuple[State, Array]:
    """Return the row that follows a `state` under the `flows` after a `step` of so many days.

    The second result is the factor on the force that gives the `wanted` infections, or else one.
    """
    (infected, detected, immune, protected), lapsed = state
    sigma, imported = step / 2 * flows.force, flows.imported
    kept, gained = _waning(flows.waning, step)
    next_protected = protected
    if flows.newly_protected is not None:
        old, young = _waning(flows.lapsing, step)
        next_protected = old * protected + young * flows.newly_protected
    # Twice the susceptible at the midpoint, had nobody been infected in this step.
    susceptible = 2 - protected - next_protected - (1 + kept) * immune
    if wanted is not None:
        new = wanted
        factor = (new - imported) / jnp.maximum(sigma * (susceptible - gained * new), _TINY)
    else:
        factor = jnp.ones(())
        new = (imported + sigma * susceptible) / (1 + gained * sigma)
        new = jnp.clip(new, 0, jnp.maximum(1 - protected - kept * immune, 0))

    next_immune = kept * immune + gained * new
    if flows.newly_protected is not None:
        next_protected = jnp.clip(next_protected, 0, jnp.maximum(1 - next_immune, 0))
        lapsing = step * flows.lapsing * (protected + next_protected) / 2
        half = (new - imported) / jnp.maximum(susceptible - gained * new, 1e-12)
        lapsed = ((1 - half) * lapsed + lapsing) / (1 + half)
    row = Epidemic(infected + new, detected + flows.detection * new, next_immune, next_protected)
    return (row, lapsed), factor


def _integrate(
    past: Epidemic,
    disease: Disease,
    drivers: Drivers,
    given: Array | None,
    step: float,
    steps: int,
) -> tuple[Epidemic, Array]:
    """Step forward, solving each step for its infections or, if they are given, for its factor."""
    start = len(past.infected) - 1
    vaccination = drivers.vaccination

    def advance(state: tuple[State, State], k: Array) -> tuple[tuple[State, State], Array]:
        # A row is written a step late. Were it written after the reading, XLA would copy them all.
        now = start + k
        epidemic, lapsed = history = _put(*state, now)
        detection_day = delays.row(drivers.detection_day, k)
        transmitting = infectious(epidemic, disease, detection_day, now + 0.5, now, step)
        flows = Flows(
            force=_force(drivers, transmitting, k),
            detection=delays.linear(drivers.detection, k + detection_day / step),
            imported=0.0 if drivers.imports is None else step * delays.row(drivers.imports, k),
            waning=disease.waning,
        )
        if vaccination is not None:
            # Those whose protection has lapsed are susceptible again, but get no second first dose.
            then = now + 0.5 - jnp.asarray(vaccination.protection_day) / step
            taken = (epidemic.immune, epidemic.protected, lapsed)
            eligible = jnp.maximum(1 - sum(delays.cubic(series, then, now) for series in taken), 0)
            newly = vaccination.protecting(then) * eligible
            flows = flows._replace(newly_protected=newly, lapsing=vaccination.waning)
        wanted = None if given is None else delays.row(given, k)
        following, factor = next_state(state[1], flows, step, wanted)
        return (history, following), factor

    shape = (start + 1 + steps, *past.infected.shape[1:])
    blank = Epidemic(*(jnp.zeros(shape).at[: start + 1].set(series) for series in past))
    history = blank, jnp.zeros(shape if drivers.vaccination is not None else shape[:1])
    state, factors = lax.scan(
        advance, (history, jax.tree.map(lambda rows: rows[start], history)), jnp.arange(steps)
    )
    return _put(*state, start + steps)[0], factors


def _put(history: State, row: State, index: ArrayLike) -> State:
    written: State = jax.tree.map(
        lambda rows, new: lax.dynamic_update_index_in_dim(rows, new, index, 0), history, row
    )
    return written


def _waning(rate: ArrayLike, step: float) -> tuple[Array, Array]:
    """Return the shares of earlier and of new immunity that outlast a step (trapezoidal rule)."""
    half = jnp.asarray(rate) * step / 2
    return (1 - half) / (1 + half), 1 / (1 + half)


def _force(drivers: Drivers, transmitting: Array, k: Array) -> Array:
    """Return the daily risk of infection of a susceptible person."""
    force = transmitting
    if drivers.contacts is not None:
        force = drivers.contacts.force(transmitting, k)
    if drivers.outside is not None:
        force += delays.row(drivers.outside, k)
    return force if drivers.factor is None else force * delays.row(drivers.factor, k)
