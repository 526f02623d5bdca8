"""Each path as a history of contact rates, which the engine can run again with changes."""

import math

import jax.numpy as jnp
import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.profiles import Profile
from lagebild.forecast.trajectory import FORECAST_DAYS, Trajectory
from lagebild.model import engine


class ContactHistory:
    """The delay model solved for the daily contact rates that give a trajectory's infections.

    Paths run side by side as groups that never meet. The `profile` gives the model's delays.
    `rates` are those of the forecast's days, from the as-of day on.
    """

    def __init__(self, trajectory: Trajectory, profile: Profile) -> None:
        self._trajectory, ascertainment = trajectory, trajectory.ascertainment
        past_days = math.ceil(profile.infectious_until) + 3
        new = trajectory.infections[trajectory.today - past_days :] / trajectory.people
        # Only differences of the cumulative shares matter, so they may start from zero.
        infected = np.cumsum(np.concatenate([0 * new[:1], new[:past_days]]), axis=0)
        rows = (infected, ascertainment * infected, trajectory.immune + 0 * infected, 0 * infected)
        self._past = engine.Epidemic(*map(jnp.asarray, rows))
        self._disease = engine.Disease(
            profile.infectious_from, profile.infectious_until, 1 / profile.immunity_days
        )
        self._drivers = engine.Drivers(
            jnp.asarray(ascertainment[None]), jnp.asarray([profile.detection_day])
        )
        future = jnp.asarray(new[past_days : past_days + FORECAST_DAYS])
        self.rates: Float[Floats, "day sample"] = np.asarray(
            engine.contact_factors(self._past, self._disease, self._drivers, future, step=1.0)
        )

    def run(self, rates: Float[Floats, "day sample"]) -> Trajectory:
        """Return the trajectory under these contact rates, from the as-of day on."""
        drivers = self._drivers._replace(factor=jnp.asarray(rates))
        epidemic = engine.run(self._past, self._disease, drivers, step=1.0, steps=len(rates))
        detected = np.asarray(epidemic.detected)[-len(rates) - 1 :]
        return self._trajectory.continued(np.diff(detected, axis=0) * self._trajectory.people)
