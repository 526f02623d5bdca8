"""The SIR and SEIR models in Euler steps, batched and laid out as the engine is.

After Kermack and McKendrick (1927), doi:10.1098/rspa.1927.0118; docs/model.md has the equations.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from lagebild.core.data.arrays import Float
from lagebild.model import delays
from lagebild.model.engine import Contacts


class Stages(NamedTuple):
    """Mean days in each stage. Without `latent_days`, the model is SIR."""

    latent_days: ArrayLike | None
    infectious_days: ArrayLike
    immunity_days: ArrayLike


class Compartments(NamedTuple):
    """Shares of each group. Who is in none of the last three is susceptible."""

    infected: Float[Array, "*batch group"]  # ever; with waning it may pass 1
    removed: Float[Array, "*batch group"]  # ever
    exposed: Float[Array, "*batch group"]
    infectious: Float[Array, "*batch group"]
    immune: Float[Array, "*batch group"]

    @property
    def susceptible(self) -> Float[Array, "*batch group"]:
        return jnp.maximum(1 - self.exposed - self.infectious - self.immune, 0)


@partial(jax.jit, static_argnames=("per_day", "days"))
def run(
    start: Compartments,
    stages: Stages,
    contacts: Contacts,
    imports: Float[Array, "step *batch group"],
    outside: Float[Array, "step *batch group"],
    *,
    per_day: int,
    days: int,
) -> Compartments:
    """Return the state at the beginning of each day, from day 0 to day `days`.

    Args:
        start: The state on day 0.
        stages: The mean durations.
        contacts: Infectious contacts a day.
        imports: Infections from outside, as a share of the group per day.
        outside: The force of infection from outside groups, per day.
        per_day: Steps in a day.
        days: Days to simulate.
    """
    step = 1 / per_day

    def advance(k: Array, now: Compartments) -> Compartments:
        force = contacts.force(now.infectious, k) + delays.row(outside, k)
        rate = force * now.susceptible + delays.row(imports, k)
        new = jnp.minimum(step * rate, now.susceptible)
        onset = new if stages.latent_days is None else step * now.exposed / stages.latent_days
        removed = step * now.infectious / stages.infectious_days
        return Compartments(
            now.infected + new,
            now.removed + removed,
            now.exposed + new - onset,
            now.infectious + onset - removed,
            now.immune + removed - step * now.immune / stages.immunity_days,
        )

    def day(now: Compartments, first: Array) -> tuple[Compartments, Compartments]:
        return lax.fori_loop(0, per_day, lambda k, x: advance(first + k, x), now), now

    return lax.scan(day, start, per_day * jnp.arange(days + 1))[1]
