"""Our side of each comparison: ours.py WORK IN OUT [SETTING] prints seconds to compile and run."""

import sys
import time
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np


def timed(work, repeats=5):
    """Return the result, and print what only the first call costs and the best later one."""
    seconds = []
    for _ in range(1 + repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    warm = min(seconds[1:])
    print(max(seconds[0] - warm, 0), warm)
    return result


def reproduction(source, out):
    import polars as pl

    import lagebild

    cases = pl.read_csv(source, infer_schema=False)
    days = pl.date_range(pl.date(2020, 3, 2), pl.date(2030, 1, 1), eager=True)[: len(cases)]
    table = cases.with_columns(date=days).unpivot(
        index="date", variable_name="location", value_name="cases"
    )
    fresh = [lagebild.load(table) for _ in range(4)]  # so that no call finds an earlier one's work
    result = timed(lambda: fresh.pop().rt(si_mean=5, si_sd=4), repeats=3)
    columns = ("mean", "sd", "lower", "median", "upper")
    result.sort("location", "date").select(columns).to_numpy(order="c").tofile(out)


def runs(source, out, per_day):
    import jax
    import jax.numpy as jnp

    from lagebild.model import engine

    def batch(values, per_day):
        rate, detection, factor = values.T[..., None]
        rows, step = 11 * per_day + 2, 1 / per_day
        past = engine.exponential_past(1e-4 + 0 * rate, 0.08, detection, step=step, steps=rows)
        is_cut = jnp.arange(120 * per_day) >= 40 * per_day
        contacts = engine.Contacts(jnp.stack([rate, rate * factor])[..., None], 1 * is_cut)
        drivers = engine.Drivers(detection[None], jnp.full(1, 6.6), contacts)
        done = engine.run(past, engine.Disease(4.3, 9.6), drivers, step=step, steps=120 * per_day)
        return done.infected[rows + 20 * per_day :: 20 * per_day, :, 0].T

    values = np.fromfile(source).reshape(-1, 500, 3)  # a batch fits the processor's cache
    every = jax.jit(partial(jax.lax.map, partial(batch, per_day=int(per_day))))
    timed(lambda: np.asarray(every(values))).tofile(out)


def districts(source, out):
    """Steps of half a day are daily steps with twice the delays and half the contacts."""
    from scipy import sparse

    from lagebild.core.epi import attendance, profiles
    from lagebild.decide.contact_network import NetworkBuilder
    from lagebild.decide.simulated_regions import SimulatedRegions
    from lagebild.model import metapopulation

    given = dict(np.load(source))
    people, infected, size = given["people"], given["infected"], len(given["people"])
    away = sparse.coo_array(given["away"])
    no_holidays = attendance.of_country(None, date(2021, 1, 1)).merged(np.ones((size, 1)))
    area = SimulatedRegions(
        [None] * size,
        size,
        [],
        people,
        given["rates"],
        away,
        people,
        None,
        no_holidays,
        False,
        None,
    )
    network = NetworkBuilder(area, slice(1)).network(0, 1, [])
    delays = {"infectious_from": 6.0, "infectious_until": 18.0, "immunity_days": np.inf}
    profile = profiles.built_in()[0].model_copy(update=delays)
    one = np.ones((1, 1, 1, 1))
    drivers = metapopulation.DailyDrivers(200, network, one / 2, 0 * one, 18 * one)

    def work():
        new = np.diff(np.exp(0.04 * np.arange(-22, 1)))[:, None, None, None] * infected[..., None]
        past = metapopulation.Outbreak(np.stack([0 * new, new], axis=1), infected[..., None])
        return metapopulation.run(past, profile, drivers)[0].immune[..., 0]

    timed(work).tofile(out)


def loss(kind, out):
    """Store the loss's slope along one direction: from the gradient, or from two forward runs."""
    import jax

    import lagebild
    from lagebild.api import past
    from lagebild.api.query import DataQuery
    from lagebild.estimate.fit import likelihood, problem, starts

    sys.path.append(str(Path(__file__).parents[1]))
    import third_wave

    data = lagebild.load(third_wave.nation())
    context = data._context
    settings = past.settings(context, data.newest_day, third_wave.PERIOD)
    region = past.largest_regions(DataQuery(context))[0]
    wave = problem.of(context.data, region, settings, context.required_profile(settings.end))
    point, forward = starts.scattered(wave)[0].vector, partial(likelihood.loss, problem=wave)
    forward = partial(forward, dispersion=np.full(2, 0.1))
    work = jax.jit(jax.grad(forward) if kind == "gradient" else forward)
    result = timed(lambda: np.asarray(work(point)), repeats=200)
    step = 1e-6 * np.random.default_rng(0).normal(size=len(point))
    slope = result @ step if kind == "gradient" else (work(point + step) - work(point - step)) / 2
    np.asarray(slope).tofile(out)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
