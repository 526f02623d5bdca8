"""What must hold for any epidemic."""

import jax
import jax.numpy as jnp
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lagebild.model import engine

STEPS, PAST = 400, 20
SHARE = st.floats(0, 1)


@jax.jit
def run(rate, detection, waning=0.0, **more):
    past = engine.exponential_past(jnp.array([1e-3]), 0.05, detection, step=1.0, steps=PAST)
    factor = jnp.asarray(rate).reshape(-1, 1)
    drivers = engine.Drivers(jnp.array([detection]), jnp.array([6.6]), factor=factor, **more)
    return engine.run(past, engine.Disease(4.3, 9.6, waning), drivers, step=1.0, steps=STEPS)


@given(st.floats(0, 5), SHARE, st.floats(0, 0.05), st.floats(0, 0.05), SHARE, st.floats(0, 0.01))
def test_people_are_conserved_and_nothing_is_negative(rate, found, waning, pace, efficacy, imports):
    doses = (pace * (jnp.arange(PAST + STEPS + 1.0) - PAST)).clip(0, 1)[:, None]
    vaccination = engine.Vaccination(doses, efficacy, 14.0, waning)
    people = run(rate, found, waning, imports=jnp.array([[imports]]), vaccination=vaccination)
    assert min(series.min() for series in people) >= 0
    assert (people.immune + people.protected).max() <= 1 + 1e-12
    assert np.diff(people.infected, axis=0).min() >= 0
    assert (people.detected <= people.infected + 1e-12).all()
    if not waning:
        np.testing.assert_allclose(people.immune, people.infected)


@given(st.floats(0, 2), SHARE, st.integers(0, 100), SHARE, SHARE)
def test_a_stronger_lasting_cut_never_raises_the_total_infected(rate, found, day, kept, stronger):
    weak, strong = (
        run(rate * np.where(np.arange(STEPS) < day, 1, factor), found).infected[-1]
        for factor in (kept, kept * stronger)
    )
    assert strong <= weak + 1e-9
