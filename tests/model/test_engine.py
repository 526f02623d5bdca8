from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from lagebild.model import engine, one_group, runtime

STEP, STEPS, PAST = 0.5, 120, 40
PARAMETERS = {
    "infectious_from": 4.3,
    "infectious_until": 9.6,
    "detection_day": 6.6,
    "detection": 0.3,
    "rate": 0.4,
    "waning": 0.01,
    "imports": 1e-6,
    "efficacy": 0.8,
    "protection_day": 10.3,
}
# These programs run a few times, so optimising them would not pay.
PLAIN = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
quick = partial(jax.jit, compiler_options=PLAIN)


def inputs(p):
    past = engine.exponential_past(
        jnp.array([1e-3, 2e-3]), 0.08, p["detection"], step=STEP, steps=PAST
    )
    doses = jnp.linspace(-0.1, 0.4, PAST + STEPS + 1).clip(0)[:, None] * jnp.array([1, 0.5])
    rates = p["rate"] * jnp.array([[[0.8, 0.3], [0.3, 0.6]]])
    drivers = engine.Drivers(
        detection=jnp.full((1, 2), p["detection"]),
        detection_day=jnp.full((1, 2), p["detection_day"]),
        contacts=engine.Contacts(rates, jnp.zeros(1, int)),
        imports=jnp.full((1, 2), p["imports"]),
        vaccination=engine.Vaccination(doses, p["efficacy"], p["protection_day"], p["waning"]),
    )
    return past, engine.Disease(p["infectious_from"], p["infectious_until"], p["waning"]), drivers


def epidemic(p):
    return engine.run(*inputs(p), step=STEP, steps=STEPS)


def total(p):
    return epidemic(p).infected[-1].sum()


compiled = quick(epidemic)


def infected(p):
    return np.asarray(compiled(p).infected)[-1].sum()


@pytest.fixture(scope="module")
def gradient():
    return quick(jax.grad(total))(PARAMETERS)


@pytest.mark.slow
@pytest.mark.parametrize("name", PARAMETERS)
def test_gradient_agrees_with_finite_differences(gradient, name):
    h = 1e-5 * PARAMETERS[name]
    above, below = (infected(PARAMETERS | {name: PARAMETERS[name] + d}) for d in (h, -h))
    assert gradient[name] != 0
    np.testing.assert_allclose(gradient[name], (above - below) / (2 * h), rtol=1e-5)


@pytest.mark.slow
def test_a_batch_gives_what_its_members_give_alone():
    starts = [3.1, 4.3, 5.9]
    batch = quick(jax.vmap(lambda start: total(PARAMETERS | {"infectious_from": start})))
    together = batch(np.array(starts))
    alone = [infected(PARAMETERS | {"infectious_from": start}) for start in starts]
    np.testing.assert_allclose(together, alone, rtol=1e-12)


@pytest.mark.slow
def test_contact_factors_are_recovered_from_the_infections_that_they_caused():
    @quick
    def recovered(factor):
        past, disease, drivers = inputs(PARAMETERS)
        run = engine.run(past, disease, drivers._replace(factor=factor), step=STEP, steps=STEPS)
        new = jnp.diff(run.infected[PAST:], axis=0)
        return engine.contact_factors(past, disease, drivers, new, step=STEP)

    factor = np.random.default_rng(1).uniform(0.5, 1.5, (STEPS, 2))
    np.testing.assert_allclose(recovered(factor), factor, rtol=1e-9)


@pytest.mark.slow
def test_nobody_is_immune_twice_even_in_a_violent_epidemic():
    people = jax.device_get(compiled(PARAMETERS | {"rate": 30.0}))
    assert (people.immune + people.protected).max() <= 1 + 1e-12
    assert np.diff(people.infected, axis=0).min() >= 0


def alone(p, *, by_engine=False):
    """Return all series of the first group by itself, with rates that change in every step."""
    past, disease, drivers = inputs(p)
    past, doses = jax.tree.map(lambda rows: rows[:, :1], (past, drivers.vaccination.first_doses))
    rate, detection = (
        p[name] * (1 + np.sin(np.arange(STEPS)) / 2) for name in ("rate", "detection")
    )
    if by_engine:
        vaccination = drivers.vaccination._replace(first_doses=doses)
        own = detection[:, None], drivers.detection_day[:, :1]
        drivers = engine.Drivers(*own, factor=rate[:, None], vaccination=vaccination)
        return jnp.stack(engine.run(past, disease, drivers, step=STEP, steps=STEPS))[..., 0]
    past = jax.tree.map(jnp.ravel, past)
    own = rate, detection, p["detection_day"], drivers.vaccination._replace(first_doses=doses[:, 0])
    return jnp.stack(one_group.run(past, disease, *own, step=STEP))


@pytest.mark.slow
def test_one_group_gives_the_engines_run_and_its_adjoint_the_engines_slopes():
    weights = np.random.default_rng(0).normal(size=(4, PAST + STEPS + 1))

    @quick
    def with_gradient(p):
        series, back = jax.vjp(alone, p)
        return series, back(weights)[0]

    true = quick(partial(alone, by_engine=True))
    odd = {"infectious_from": 0.6, "protection_day": 0.1}, {"detection_day": 12.1}, {"rate": 30.0}
    for p in (PARAMETERS | change for change in ({}, *odd)):
        series, slopes = with_gradient(p)
        np.testing.assert_allclose(series, true(p), rtol=1e-9, atol=1e-13)
        if p["rate"] < 1:  # a violent epidemic has kinks
            for name, h in ((name, 1e-5 * value) for name, value in p.items()):
                above, below = (np.asarray(true(p | {name: p[name] + d})) for d in (h, -h))
                slope = np.sum(weights * (above - below)) / (2 * h)
                assert slopes[name] == pytest.approx(slope, rel=1e-5, abs=1e-8), name


def test_one_kernel_takes_an_argument_that_turns_out_to_be_needless():
    """The indices into a single rate are, as in a fit of weekly counts."""
    spread = runtime.as_one_kernel(lambda rates, index: 2 * rates[index])
    assert spread(np.array([3.0]), np.zeros(4, int)).tolist() == [6] * 4


def test_a_function_is_compiled_as_usual_if_xla_refuses_one_kernel(monkeypatch):
    monkeypatch.setattr(runtime, "_OPTIONS", {"an_option_that_was_removed": False})
    assert runtime.as_one_kernel(lambda x: 2 * x)(3.0) == 6
