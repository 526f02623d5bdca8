"""The daily steps against the engine, which gets all places and ages as one full matrix."""

from datetime import date

import numpy as np
import pytest
from scipy import sparse

from lagebild.core.epi import profiles
from lagebild.model import engine, metapopulation
from lagebild.model.metapopulation import (
    Commuters,
    ContactNetwork,
    DailyDrivers,
    Meetings,
    Outbreak,
)

PLACES, AGES, DAYS, PAST = 3, 2, 40, 30
GROUPS = PLACES, AGES, 1
PROFILE = profiles.profile_for("covid-19", date(2021, 11, 22))


def made_up(rng):
    """Return a past, drivers, and their network as one matrix."""
    people = rng.random(GROUPS) + 0.1
    home, work = 0.2 * rng.random((2, PLACES, 2, AGES, AGES))
    goes, kept = rng.dirichlet(np.ones(PLACES), PLACES), rng.random((1, PLACES, 2, 1))
    trips = [Commuters(sparse.coo_array(goes), people)]
    network = ContactNetwork(Meetings(home[None], kept), Meetings(work[None], kept), trips)
    home, work = ((rates * kept[0, ..., None]).sum(axis=1) for rates in (home, work))
    share = goes[:, :, None] * people[:, None, :, 0] / (goes.T @ people[..., 0])  # home, work, age
    matrix = np.einsum("pw,wab,qwb->paqb", goes, work, share)
    matrix += np.einsum("pq,pab->paqb", np.eye(PLACES), home)
    new = 1e-3 * rng.random((PAST, 1, *GROUPS)) * np.reshape([0.3, 1], (2, 1, 1, 1))
    factor, detection, day = rng.random((3, DAYS, *GROUPS))
    drivers = DailyDrivers(DAYS, network, 2 + factor, detection, 1 + 8 * day)
    return Outbreak(new, rng.random(GROUPS) / 3), drivers, matrix.reshape(PLACES * AGES, -1)


@pytest.mark.slow
@pytest.mark.parametrize("few", [0, PLACES], ids=["sparse", "full"])
@pytest.mark.parametrize("delays", [(4.3, 9.6, 14.0), (0.6, 3.5, 0.4)])
def test_the_steps_are_the_engines(monkeypatch, few, delays):
    monkeypatch.setattr(metapopulation, "_FEW_PLACES", few)
    named = zip(("infectious_from", "infectious_until", "protection_day"), delays, strict=True)
    profile = PROFILE.model_copy(update=dict(named, efficacy=0.8, immunity_days=30))
    past, drivers, matrix = made_up(rng := np.random.default_rng(1))
    doses = np.cumsum(0.02 * rng.random((DAYS, *GROUPS)), axis=0)
    doses = np.concatenate([np.zeros((PAST + 1, *GROUPS)), doses])
    imports = 1e-4 * rng.random((DAYS, *GROUPS))
    ours = drivers._replace(
        imports=imports, first_doses=doses[PAST - metapopulation.dose_days(profile) :]
    )
    found, _ = metapopulation.run(past, profile, ours)

    def flat(values):
        return values.reshape(len(values), -1)

    totals = np.cumulative_sum(past.new, axis=0, include_initial=True)
    immune = flat(past.immune[None])
    theirs = engine.Drivers(
        *map(flat, (drivers.detection, drivers.detection_day)),
        engine.Contacts(matrix[None], np.zeros(1, int)),
        *map(flat, (drivers.factor, imports)),
        vaccination=engine.Vaccination(flat(doses), 0.8, delays[2], 1 / 30),
    )
    start = engine.Epidemic(flat(totals[:, 1]), flat(totals[:, 0]), immune, 0 * immune)
    true = engine.run(start, engine.Disease(*delays[:2], 1 / 30), theirs, step=1.0, steps=DAYS)
    for n, series in enumerate((true.detected, true.infected)):
        np.testing.assert_allclose(flat(found.new[-DAYS:, n]), np.diff(series, axis=0)[-DAYS:])
    np.testing.assert_allclose(found.protection.protected.ravel(), np.asarray(true.protected)[-1])


def test_the_gradient_agrees_with_finite_differences():
    past, drivers, _ = made_up(rng := np.random.default_rng(2))
    weights, step = rng.random((DAYS, *GROUPS)), 1e-9 * rng.random(past.new.shape)

    def total(new):
        found, _ = metapopulation.run(past._replace(new=new), PROFILE, drivers)
        return (found.new[-DAYS:, 1] * weights).sum()

    slopes = metapopulation.gradient(past, PROFILE, drivers, weights)
    change = (total(past.new + step) - total(past.new - step)) / 2
    assert (slopes * step[-len(slopes) :]).sum() == pytest.approx(change, rel=1e-5, abs=0)


def test_the_solved_factors_give_each_place_its_infections():
    past, drivers, _ = made_up(rng := np.random.default_rng(3))
    totals, shares = 1e-3 * rng.random((DAYS, PLACES, 1, 1)), np.full(GROUPS, 1 / AGES)
    _, factors = metapopulation.run(past, PROFILE, drivers, totals, shares)
    again, _ = metapopulation.run(past, PROFILE, drivers._replace(factor=drivers.factor * factors))
    np.testing.assert_allclose(again.new[-DAYS:, 1].mean(axis=2, keepdims=True), totals)
