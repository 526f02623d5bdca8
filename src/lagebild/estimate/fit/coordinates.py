"""A reparametrisation in which the posterior is nearly normal.

Reports fix the number of detected infections closely, and leave ascertainment and the infectious
period weakly identified. The posterior is therefore a narrow, curved ridge, along which a sampler
moves slowly. Here a change in the weakly identified values takes contact rates and fatality along,
so that reports and deaths stay as they are. The posterior itself is not changed.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import expit

from lagebild.core.data.arrays import Float, Floats
from lagebild.estimate.fit import trajectory, unknowns
from lagebild.estimate.fit.problem import FitProblem
from lagebild.estimate.fit.trajectory import PAST, PER_DAY, STEP
from lagebild.model import engine, one_group, runtime

_SHARPNESS = 12.0  # a coordinate is the logarithm of detection until that nears one
# A time's coordinate is its share of the range, and a logit only within one part in so many of a
# bound. The lag to the report and the day of death often get there.
_PARTS = np.array([100, 100, 100, 20, 20])


class Coordinates:
    """A point has the layout of the unknowns, and begins with five times in days.

    They are the first and last infectious day, the day of report, its lag, and the day of death.

    Args:
        problem: What is fitted.
        vector: The unknowns at the posterior's mode, which becomes the `origin`.
    """

    def __init__(self, problem: FitProblem, vector: Float[Floats, " unknown"]) -> None:
        self._problem, at = problem, problem.at
        values = trajectory.values(vector, problem.given)
        run = runtime.as_one_kernel(lambda *inputs: jnp.stack(trajectory.run(*inputs)))
        self._run = engine.Epidemic(*np.asarray(run(values, problem.given)))
        self._immune = float(values.initial_immune)
        self._compiled = runtime.as_one_kernel(lambda point: self.with_volume(point)[0])

        (low, high), shares = unknowns.BOUNDS, expit(vector[at.times])
        loose = np.log(np.expm1(_PARTS * shares) / -np.expm1(_PARTS * (shares - 1))) / _PARTS
        start, duration, isolated, lag, death = low + (high - low) * loose
        reported = values.report_day + (isolated - shares[2]) * unknowns.days(vector)[1]
        self.origin = vector.copy()
        self.origin[at.times] = start, values.infectious_from + duration, reported, lag, death
        self.origin[at.detection] = -np.log(values.detection**-_SHARPNESS - 1)
        self.origin += vector - self.vector(self.origin)  # takes off what is carried

    def vector(self, point: Float[Floats, " unknown"]) -> Float[Floats, " unknown"]:
        """Return the unknowns at a `point`."""
        return np.asarray(self._compiled(point))

    def with_volume(self, point: Float[Array, " unknown"]) -> tuple[Array, Array]:
        """Return the unknowns at a `point`, and the log determinant of that map's Jacobian."""
        at, (low, high) = self._problem.at, unknowns.BOUNDS

        def bounded(n: int, days: Array) -> tuple[Array, Array, Array]:
            logit, slope = _logit((days - low[n]) / (high - low)[n], _PARTS[n])
            return low[n] + (high - low)[n] * jax.nn.sigmoid(logit), logit, slope

        start, lag, death = (bounded(n, point[n]) for n in (0, 3, 4))
        duration = bounded(1, point[1] - start[0])
        isolated = bounded(2, (point[2] - lag[0] - start[0]) / duration[0])
        _, times, slopes = zip(start, duration, isolated, lag, death, strict=True)
        log_detection = jax.nn.log_sigmoid(point[at.detection]) / _SHARPNESS
        log_missed = jnp.log(-jnp.expm1(log_detection))
        others = point[at.times.stop : at.detection.start]
        vector = jnp.hstack([*times, others, log_detection - log_missed, point[at.contacts]])
        volume = jnp.sum(_SHARPNESS * log_detection - point[at.detection] - log_missed)
        volume += jnp.log(math.prod(slopes) / duration[0])
        return vector + self._carried(vector), volume

    def _carried(self, vector: Array) -> Float[Array, " unknown"]:
        """Return the log R and log fatality that keep the detected infections of the origin.

        They depend only on the other unknowns, so adding them leaves the determinant as it is.
        """
        problem, run, past = self._problem, self._run, PAST * PER_DAY
        at, given = problem.at, problem.given
        v = trajectory.values(vector * (np.arange(len(vector)) < at.contacts.start), given)
        step = np.arange(len(run.infected) - 1 - past)
        by_step = jnp.repeat(v.detection[given.detection], PER_DAY)
        later = one_group.detected_later(by_step, v.detection_day / STEP, past)
        new = np.diff(run.detected, prepend=0) / jnp.append(jnp.full(past + 1, by_step[0]), later)
        epidemic = jax.tree.map(jnp.asarray, run._replace(infected=jnp.cumsum(new)))
        disease = engine.Disease(v.infectious_from, v.infectious_until)
        transmitting = one_group.infectious(
            epidemic, disease, v.detection_day, step=STEP, steps=len(step)
        )

        kept = np.exp(-STEP * step * given.waning)
        more = (new - np.diff(run.infected, prepend=0))[past + 1 :]
        immune = run.immune[past:-1] + kept * (
            v.initial_immune - self._immune + jnp.cumsum(more / kept)
        )
        unprotected = 1 - run.protected[past:-1] / (1 - run.immune[past:-1])
        at_one = transmitting * jnp.maximum(1 - immune, 0.01) * unprotected
        at_one *= np.repeat(given.holiday_factor, PER_DAY)
        period = np.repeat(given.contact, PER_DAY)
        needed, possible = (
            jax.ops.segment_sum(x, period, len(v.contact_rate)) for x in (new[past + 1 :], at_one)
        )
        fatality = -jnp.log(new[past:].sum()) * np.eye(at.contacts.start)[at.fatality]
        return jnp.append(fatality, jnp.log(needed / possible / v.contact_rate))


def _logit(loose: Array, parts: float) -> tuple[Array, Array]:
    """Return the logit of a `loose` share that is bent to stay within 0 and 1, and its slope."""
    steps = parts * jnp.array([loose, loose - 1, 1 - loose, -loose])
    above, rising = jax.nn.softplus(steps), jax.nn.sigmoid(steps)
    share, rest = above[0] - above[1], above[2] - above[3]
    slope = rising[0] * rising[2]  # up to a constant
    return jnp.log(share / rest), slope / share / rest
