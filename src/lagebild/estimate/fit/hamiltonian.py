"""Hamiltonian Monte Carlo (Neal 2011, doi:10.48550/arXiv.1206.1901) for a few dozen unknowns.

Only the leapfrog steps are compiled, as one kernel. Their number and size are drawn anew for each
trajectory, so that none returns to its start every time and narrow parts get their turn.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from lagebild.core.data.arrays import Bool, Bools, Float, Floats
from lagebild.model import runtime

_DURATION = 4.0  # of a trajectory on average; a standard normal distribution swings in 2π
_MOST_STEPS = 128
_ACCEPTANCE = 0.8  # that the step size is tuned to
_DIVERGENT = 1000.0  # an error in the energy


@dataclass(frozen=True, eq=False)
class Tuning:
    """The size of a leapfrog `step`, in units of `scale`, a root of the inverse mass matrix."""

    step: float
    scale: Float[Floats, "unknown unknown"]


class Draws(NamedTuple):
    """Successive points of one chain, the energy's gradient at each, and how each was reached."""

    points: Float[Floats, "draw unknown"]
    slopes: Float[Floats, "draw unknown"]
    acceptance: Float[Floats, " draw"]
    diverged: Bool[Bools, " draw"]


class Sampler:
    """Draws from the density whose negative logarithm is the JAX function `energy`."""

    def __init__(self, energy: Callable[[Array], Array]) -> None:
        self._leapfrog = runtime.as_one_kernel(partial(_leapfrog, jax.value_and_grad(energy)))

    def at(self, point: Floats) -> tuple[float, Floats]:
        """Return the energy at a `point`, and its gradient."""
        _, _, slope, energy = self._moved(point, 0 * point, 0 * point, np.eye(len(point)), 0.0, 1)
        return energy[0], slope

    def draw(self, point: Floats, tuning: Tuning, count: int, rng: np.random.Generator) -> Draws:
        """Continue a chain from a `point` for `count` draws, with the `tuning` and `rng`."""
        (energy, slope), found = self.at(point), []
        most = int(np.clip(2 * _DURATION / tuning.step, 1, _MOST_STEPS))
        for _ in range(count):
            step, steps = (
                tuning.step * rng.uniform(0.5, 1.5),
                int(rng.integers(most // 4, most)) + 1,
            )
            momentum = rng.normal(size=len(point))
            end, last, end_slope, ends = self._moved(
                point, momentum, slope, tuning.scale, step, steps
            )
            with np.errstate(over="ignore", invalid="ignore"):
                error = ends[0] - energy + (last @ last - momentum @ momentum) / 2
            diverged = not abs(error) < _DIVERGENT
            acceptance = 0.0 if diverged else np.exp(-max(error, 0))
            if rng.random() < acceptance:
                point, energy, slope = end, ends[0], end_slope
            found.append((point, slope, acceptance, diverged))
        return Draws(*map(np.array, zip(*found, strict=True)))

    def _moved(self, *arguments: Any) -> Float[Floats, "4 unknown"]:
        return np.asarray(self._leapfrog(*arguments))


def adapted_step(step: float, acceptance: float, gain: float) -> float:
    """Return a `step` that comes nearer to the aim than this `acceptance`; `gain` is how boldly."""
    return float(step * np.exp(gain * (acceptance - _ACCEPTANCE)))


def adapted_scale(scale: Floats, points: Floats, slopes: Floats) -> Floats:
    """Return the `scale` that makes `points` and the `slopes` there most alike in covariance.

    For a normal distribution this is exact, from any points that span the space. The former scale
    counts as a few draws.
    """
    own = np.linalg.solve(scale, points.T), scale.T @ slopes.T
    wide, steep = (np.cov(x) + 5 / len(points) * np.eye(len(scale)) for x in own)
    # The geometric mean of the points' covariance and of the inverse of the slopes'.
    root = np.linalg.cholesky(wide)
    values, vectors = np.linalg.eigh(root.T @ steep @ root)
    return np.asarray(scale @ root @ vectors * values**-0.25)


def _leapfrog(
    energy_and_slope: Callable[[Array], tuple[Array, Array]],
    point: Array,
    momentum: Array,
    slope: Array,
    scale: Array,
    step: Array,
    steps: Array,
) -> Float[Array, "4 unknown"]:
    """Return the point, momentum, slope and energy after the `steps`, or where they break down."""

    def going(state: Any) -> Any:
        return (state[0] < steps) & jnp.isfinite(state[-1])

    def once(state: Any) -> Any:
        done, point, momentum, _, _ = state
        point += step * (scale @ momentum)
        energy, slope = energy_and_slope(point)
        return done + 1, point, momentum - step * (slope @ scale), slope, energy

    first = 0, point, momentum - step / 2 * (slope @ scale), slope, jnp.zeros(())
    _, point, momentum, slope, energy = lax.while_loop(going, once, first)
    momentum += step / 2 * (slope @ scale)
    return jnp.stack([point, momentum, slope, jnp.full_like(point, energy)])
