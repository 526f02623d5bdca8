"""Running a model file: once for its table, or for a batch of parameter sets at a time."""

import math
from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
from jax import Array

from lagebild.core.data.arrays import Float, Floats
from lagebild.decide import model_measures as measures
from lagebild.decide.model_file import ModelFile
from lagebild.decide.parameter_samples import ParameterSamples
from lagebild.model import compartments, delays, engine
from lagebild.model.reproduction import days_at_large, reproduction_number

_DELAYS = ("infectious_until", "detection_day", "report_day", "death_day", "protection_day")


def simulate(model: ModelFile) -> pl.DataFrame:
    """Return the `model`'s people and R by day and group, as at the beginning of each day."""
    batch = ParameterSamples(model)
    by_day = {name: values[:, 0] for name, values in people(batch, model.columns).items()}
    susceptible = by_day["susceptible"] / model.by_group("population")
    steps = np.arange(model.days + 1) * model.steps_per_day
    rates, period = map(np.asarray, measures.contacts(batch))
    days = np.broadcast_to(model.by_group("infectious_days"), susceptible.shape)
    if model.model == "delay":
        share, day = (np.asarray(x).take(steps, 0, mode="clip")[:, 0] for x in _testing(batch))
        span = model.by_group("infectious_from"), model.by_group("infectious_until")
        days = days_at_large(*span, day, share)
    r = map(reproduction_number, (rates[n, 0] for n in period[steps]), susceptible, days)
    return pl.DataFrame(
        {
            "day": np.arange(model.days + 1).repeat(len(model.group)),
            "group": [group.name for group in model.group] * (model.days + 1),
            **{name: by_day[name].ravel() for name in model.columns},
            "r": np.repeat(list(r), len(model.group)),
        }
    )


def people(
    batch: ParameterSamples, columns: Sequence[str]
) -> dict[str, Float[Floats, "day run group"]]:
    """Run a `batch`, and return the numbers of people in some of its model's `columns`."""
    shares = _delay_model(batch, columns) if batch.model.model == "delay" else _compartments(batch)
    return {name: np.asarray(shares[name]) * batch.by_group("population") for name in columns}


def _compartments(batch: ParameterSamples) -> dict[str, Floats]:
    model = batch.model
    exposed, infectious, immune = map(batch.shares, ("exposed", "infected", "immune"))
    start = (exposed + infectious, 0 * immune, exposed, infectious, immune)
    states = compartments.run(
        compartments.Compartments(*map(jax.device_put, start)),
        compartments.Stages(
            batch.by_group("latent_days") if model.model == "seir" else None,
            batch.by_group("infectious_days"),
            batch.by_group("immunity_days", np.inf),
        ),
        measures.contacts(batch),
        measures.per_head(batch, "imports"),
        measures.outside(batch),
        per_day=model.steps_per_day,
        days=model.days,
    )
    shares = dict(zip(states._fields, map(np.asarray, states), strict=True))
    return shares | {
        "susceptible": (1 - shares["exposed"] - shares["infectious"] - shares["immune"]).clip(0),
        "detected": np.zeros_like(shares["infected"]),
        "deaths": shares["removed"] * batch.by_group("fatality", 0),
    }


def _delay_model(batch: ParameterSamples, columns: Sequence[str]) -> dict[str, Array]:
    model, per_day = batch.model, batch.model.steps_per_day
    highest = ParameterSamples(model, np.ones((1, len(model.uncertain))))  # the same in every batch
    past_steps = math.ceil(max(highest.by_group(k, 0).max() for k in _DELAYS) + 1) * per_day + 2

    infected = batch.shares("infected")
    protected = batch.by_group("efficacy", 0) * batch.shares("vaccinated") * (1 - infected)
    start = infected, batch.by_group("growth"), batch.by_group("detection", 0), protected
    disease = engine.Disease(
        _common(batch.by_group("infectious_from")),
        _common(batch.by_group("infectious_until")),
        1 / batch.by_group("immunity_days", np.inf),
    )
    detection, detection_day = _testing(batch)
    drivers = engine.Drivers(
        detection,
        jax.device_put(np.ravel(detection_day)) if detection_day.size == 1 else detection_day,
        contacts=measures.contacts(batch),
        imports=measures.per_head(batch, "imports"),
        outside=measures.outside(batch),
        vaccination=_vaccination(batch, past_steps),
    )
    later = (
        _common(batch.by_group("report_day", _detection_day(batch) + 1)),
        _common(batch.by_group("death_day", batch.by_group("infectious_until"))),
        batch.by_group("fatality", 0),
    )
    rows = past_steps, per_day, model.days, tuple(columns)
    shares: dict[str, Array] = _by_day(start, disease, drivers, later, *rows)
    return shares


def _common(days: Floats) -> Floats:
    """Return a delay as one number if all runs and groups share it, which compiles faster."""
    return days[0, 0, ...] if len(days) == 1 and np.ptp(days) == 0 else days


def _detection_day(batch: ParameterSamples) -> Floats:
    return batch.by_group("detection_day", batch.by_group("infectious_until"))


def _testing(batch: ParameterSamples) -> tuple[Array, Array]:
    return (
        measures.most_thorough(batch, "detection", batch.by_group("detection", 0), np.fmax),
        measures.most_thorough(batch, "detection_day", _detection_day(batch), np.fmin),
    )


def _vaccination(batch: ParameterSamples, past_steps: int) -> engine.Vaccination | None:
    if not batch.model.vaccinates:
        return None
    daily = np.asarray(measures.per_head(batch, "vaccinations")) / batch.model.steps_per_day
    given = np.pad(daily.cumsum(axis=0), ((past_steps + 1, 0), (0, 0), (0, 0)))
    return engine.Vaccination(
        jax.device_put(np.minimum(given + batch.shares("vaccinated"), 1)),
        batch.by_group("efficacy", 0),
        _common(batch.by_group("protection_day", 0)),
        1 / batch.by_group("vaccine_immunity_days", batch.by_group("immunity_days", np.inf)),
    )


@partial(jax.jit, static_argnums=(4, 5, 6, 7))
def _by_day(
    start: tuple[Array, Array, Array, Array],
    disease: engine.Disease,
    drivers: engine.Drivers,
    later: tuple[Array, Array, Array],
    past_steps: int,
    per_day: int,
    days: int,
    columns: tuple[str, ...],
) -> dict[str, Float[Array, "day run group"]]:
    """Make the past, run and read off the days in one program, as each costs time to compile."""
    past = engine.exponential_past(*start, step=1 / per_day, steps=past_steps)
    epidemic = engine.run(past, disease, drivers, step=1 / per_day, steps=days * per_day)
    newest = len(epidemic.infected) - 1
    report_day, death_day, fatality = later

    def shares(now: Array) -> dict[str, Array]:
        row = engine.Epidemic(*(delays.row(series, now) for series in epidemic))
        isolated_from = delays.row(drivers.detection_day, now - past_steps)
        found = row._asdict() | {
            "infectious": engine.infectious(
                epidemic, disease, isolated_from, now, newest, 1 / per_day
            ),
            "deaths": fatality * delays.linear(epidemic.infected, now - death_day * per_day),
            "reported": delays.linear(epidemic.detected, now - report_day * per_day),
            "susceptible": jnp.maximum(1 - row.immune - row.protected, 0),
        }
        return {name: found[name] for name in columns}

    by_day: dict[str, Array] = jax.lax.map(shares, jnp.arange(past_steps, newest + 1, per_day))
    return by_day
