"""The engine for a single group whose delays never change, arranged for derivatives.

Each step is the engine's `next_state`. But all steps read the history with the same weights, which
are worked out once, so the loop is short to compile and to differentiate. The gradient has its own
loop: the adjoint equations, in which a delay becomes a look ahead. JAX's own reverse pass would
update the whole history in each step.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from lagebild.core.data.arrays import Float, Int
from lagebild.model import delays, engine
from lagebild.model.engine import Disease, Epidemic, State, Vaccination

# The five delayed readings are n(t−τs), n(t−τe), d(t−τd) and d(t−τe), which make up the infectious,
# and the share that a dose cannot protect. These say which series each reads, and what it adds to.
_SERIES, _SUM, _SIGNS = (0, 0, 1, 1, 2), (0, 0, 0, 0, 1), np.array([1, -1, -1, 1, 1])


class _Inputs(NamedTuple):
    """The contact rate, the share detected later, and the share of the eligible protected."""

    rate: Float[Array, "*step"]
    detection: Float[Array, "*step"]
    protecting: Float[Array, "*step"]


class _Loop(NamedTuple):
    """All that a run depends on. `first` and `weights` are those of `_readings`."""

    past: Epidemic
    inputs: _Inputs
    first: Int[Array, " reading"]
    weights: Float[Array, "reading 4"]
    waning: tuple[ArrayLike, ArrayLike]  # of immunity and of protection


def run(
    past: Epidemic,
    disease: Disease,
    rate: Float[Array, " step"],
    detection: Float[Array, " step"],
    detection_day: ArrayLike,
    vaccination: Vaccination,
    *,
    step: float,
    forward_mode: bool = False,
) -> Epidemic:
    """Return what `engine.run` does, for series without an axis of groups.

    Args:
        past: The history, which must cover the longest delay.
        disease: The infectious period and the waning.
        rate: The contact rate in each step.
        detection: The ascertainment in each step.
        detection_day: Days from infection to detection; at most as many as the past has.
        vaccination: The campaign.
        step: Days in a step.
        forward_mode: JAX can take Jacobians by `jacfwd`, in place of fast gradients.
    """
    start, steps = len(past.infected) - 1, len(rate)
    first, weights = _readings(disease, detection_day, vaccination.protection_day, step)
    inputs = _Inputs(
        rate,
        detected_later(detection, detection_day / step, start),
        vaccination.protecting(start + 0.5 + np.arange(steps) - vaccination.protection_day / step),
    )
    loop = _Loop(past, inputs, first, weights, (disease.waning, vaccination.waning))
    epidemic: Epidemic = _integrate(loop, step)[0] if forward_mode else _with_adjoint(loop, step)
    return epidemic


def detected_later(detection: Float[Array, " step"], delay: ArrayLike, most: int) -> Array:
    """Return the `detection` that holds a `delay` after each step, of at `most` so many steps."""
    whole = jnp.floor(delay)
    held = jnp.append(detection, jnp.full(most + 1, detection[-1]))
    weights = jnp.array([1 - (delay - whole), delay - whole])
    return delays.every(held, whole.astype(int), weights, len(detection))


def infectious(
    epidemic: Epidemic, disease: Disease, detection_day: ArrayLike, *, step: float, steps: int
) -> Float[Array, " step"]:
    """Return `engine.infectious` for the midpoints of an `epidemic`'s last `steps`."""
    first, weights = _readings(disease, detection_day, 0.0, step)
    start = len(epidemic.infected) - 1 - steps
    return jnp.maximum(_all_sums(epidemic[:3], start + first, weights, steps)[0], 0)


def _readings(
    disease: Disease, detection_day: ArrayLike, protection_day: ArrayLike, step: float
) -> tuple[Int[Array, " reading"], Float[Array, "reading 4"]]:
    """Return each reading's first row, counted from the step's own, and its weights."""
    begins, ends = disease.infectious_from, disease.infectious_until
    days = [begins, ends, jnp.clip(detection_day, begins, ends), ends, protection_day]
    first, weights = delays.spline(0.5 - jnp.array(days) / step)
    return first, weights * _SIGNS[:, None]


def _all_sums(history: Sequence[Array], first: Array, weights: Array, steps: int) -> list[Array]:
    """Return the sums of readings of all steps at once, from a finished `history`."""
    each = [delays.every(history[s], first[n], weights[n], steps) for n, s in enumerate(_SERIES)]
    return _summed(each, _SUM)


def _series(state: State) -> tuple[Array, Array, Array]:
    """Return what is read with a delay."""
    epidemic, lapsed = state
    return epidemic.infected, epidemic.detected, epidemic.immune + epidemic.protected + lapsed


def _following(
    state: State, sums: list[Array], now: _Inputs, waning: tuple[ArrayLike, ArrayLike], step: float
) -> State:
    transmitting, taken = sums
    force = now.rate * jnp.where(transmitting < 0, 0, transmitting)
    newly = now.protecting * jnp.maximum(1 - taken, 0)
    flows = engine.Flows(force, now.detection, 0.0, waning[0], newly, waning[1])
    return engine.next_state(state, flows, step)[0]


def _summed(readings: list[Array], into: tuple[int, ...]) -> list[Array]:
    groups = [[x for x, to in zip(readings, into, strict=True) if to == n] for n in sorted({*into})]
    return [sum(others, start=first) for first, *others in groups]


def _put(history: list[Array], row: Sequence[Array], index: Array) -> list[Array]:
    return [
        lax.dynamic_update_slice(rows, new[None], [index], allow_negative_indices=False)
        for rows, new in zip(history, row, strict=True)
    ]


def _integrate(loop: _Loop, step: float) -> tuple[Epidemic, tuple[_Loop, State, list[Array]]]:
    """Return the run, and for the adjoint each step's first state and sums of readings."""
    start, steps = len(loop.past.infected) - 1, len(loop.inputs.rate)
    past = loop.past, jnp.zeros(start + 1)

    def advance(carried: Any, step_of: Any) -> Any:
        (history, state), (now, inputs) = carried, step_of
        history = _put(history, _series(state), now)
        readings = [
            (delays.window(history[series], now + loop.first[n], 4) * loop.weights[n]).sum()
            for n, series in enumerate(_SERIES)
        ]
        sums = _summed(readings, _SUM)
        following = _following(state, sums, inputs, loop.waning, step)
        return (history, following), (following[0], state, sums)

    blank = [jnp.pad(series, (0, steps)) for series in _series(past)]
    carried = blank, jax.tree.map(lambda rows: rows[-1], past)
    _, (rows, states, sums) = lax.scan(advance, carried, (start + np.arange(steps), loop.inputs))
    return jax.tree.map(jnp.append, loop.past, rows), (loop, states, sums)


@partial(jax.custom_vjp, nondiff_argnums=(1,))
def _with_adjoint(loop: _Loop, step: float) -> Epidemic:
    return _integrate(loop, step)[0]


def _adjoint(step: float, kept: tuple[_Loop, State, list[Array]], slope: Epidemic) -> tuple[_Loop]:
    """Return the gradient by all in the loop, given the `slope` by each row of its result."""
    loop, states, sums = kept
    start, steps = len(loop.past.infected) - 1, len(loop.inputs.rate)
    backwards = loop.weights[:, ::-1]

    def retreat(carried: Any, step_of: Any) -> Any:
        (by_sums, by_following, by_waning), (k, state, own_sums, inputs, by_row) = carried, step_of
        by_following = jax.tree.map(jnp.add, by_following[0], by_row), by_following[1]
        _, back = jax.vjp(partial(_following, step=step), state, own_sums, inputs, loop.waning)
        by_state, by_own_sums, by_inputs, more = back(by_following)
        by_sums = _put(by_sums, by_own_sums, k)
        readers = [
            (delays.window(by_sums[total], k - loop.first[n] - 3, 4) * backwards[n]).sum()
            for n, total in enumerate(_SUM)
        ]
        [by_reading] = jax.vjp(_series, state)[1](tuple(_summed(readers, _SERIES)))
        by_state = jax.tree.map(jnp.add, by_state, by_reading)
        return (by_sums, by_state, jax.tree.map(jnp.add, by_waning, more)), by_inputs

    def read(past: Epidemic, weights: Array) -> list[Array]:
        """The loop has dealt with the rows from the first step on."""
        before = _series(jax.tree.map(lambda rows: rows[:-1], (past, jnp.zeros(start + 1))))
        history = jax.tree.map(jnp.append, before, _series(states))
        return _all_sums(history, start + loop.first, weights, steps)

    zeros = jax.tree.map(lambda rows: jnp.zeros(()), (states, loop.waning))
    later = jax.tree.map(lambda rows: rows[start + 1 :], slope)
    (by_sums, (by_first, _), by_waning), by_inputs = lax.scan(
        retreat,
        ([jnp.zeros(steps + start)] * 2, *zeros),
        (np.arange(steps), states, sums, loop.inputs, later),
        reverse=True,
    )
    by_past, by_weights = jax.vjp(read, loop.past, loop.weights)[1]([s[:steps] for s in by_sums])
    by_past = jax.tree.map(
        lambda read, own, first: read + own[: start + 1] + jnp.pad(first[None], (start, 0)),
        *(by_past, slope, by_first),
    )
    return (_Loop(by_past, by_inputs, None, by_weights, by_waning),)  # type: ignore[arg-type]


_with_adjoint.defvjp(_integrate, _adjoint)
