"""A model file's contacts and measures as inputs over time, laid out as step, run and group."""

from collections.abc import Callable

import jax
import numpy as np
from jax import Array

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Ints
from lagebild.decide.parameter_samples import ParameterSamples
from lagebild.model import engine

_LATEST_DETECTION = 62  # days past the end on which those infected before it may be found
_PERIODS = 8  # for which a run has room, so that a further cut in contacts compiles nothing


def most_thorough(
    batch: ParameterSamples, key: str, usual: Floats, better: Callable[[Floats, Floats], Floats]
) -> Float[Array, "step run group"]:
    """Return a value of testing by step: the measures' where one applies, and else the usual one.

    Args:
        batch: The model file's numbers.
        key: `detection` (a share) or `detection_day` (days).
        usual: The value without measures, by run and group.
        better: Picks between overlapping measures, ignoring NaN, so that order does not matter.
    """
    chosen: Floats = np.full((1, 1, 1), np.nan)
    for n, measure in enumerate(batch.model.measure):
        if getattr(measure, key) is not None:
            value = batch.value("measure", n, key)[:, None]
            chosen = better(chosen, np.where(_reach(batch, n, _days(batch)), value, np.nan))
    return _by_step(batch, np.where(np.isnan(chosen), usual, chosen))


def per_head(batch: ParameterSamples, key: str) -> Float[Array, "step run group"]:
    """Return the `batch`'s `imports` or `vaccinations` (the `key`) per person concerned and day."""
    total, people = np.zeros((1, 1, 1)), batch.by_group("population")
    for n, measure in enumerate(batch.model.measure):
        if getattr(measure, key):
            reach = _reach(batch, n, _days(batch))
            concerned = (reach * people).sum(axis=2, keepdims=True).clip(1e-100)
            total = total + batch.value("measure", n, key)[:, None] * reach / concerned
    return _by_step(batch, total)


def outside(batch: ParameterSamples) -> Float[Array, "step run group"]:
    """Return the `batch`'s force of infection from people who are not modelled, per day."""
    total = np.zeros((1, 1, 1))
    for n in range(len(batch.model.outside)):
        infectious = batch.value("outside", n, "infectious").T.take(_days(batch), 0, mode="clip")
        total = total + infectious[..., None] * batch.value("outside", n, "rate")
    return _by_step(batch, total)


def contacts(batch: ParameterSamples) -> engine.Contacts:
    """Return the `batch`'s contact matrices for each period in which the same measures hold."""
    model, starts = batch.model, changes(batch)
    rates = np.zeros((len(starts), 1, 1, 1))
    for setting, usual in _matrices(batch).items():
        matrix = usual[None]
        for n, measure in enumerate(model.measure):
            if measure.setting in (None, setting):
                reach = _reach(batch, n, starts)
                # A contact is cut once if either side is in the groups, so it stays reciprocal.
                either = reach[..., None] | reach[..., None, :]
                factor = batch.value("measure", n, "contacts")[:, None, None]
                matrix = matrix * np.where(either, factor, 1)
        rates = rates + matrix
    if len(rates) < _PERIODS and rates.shape[1] == 1:
        rates = np.resize(rates, (_PERIODS, *rates.shape[1:]))
    period = np.searchsorted(starts, np.arange(model.days + 1), side="right") - 1
    return engine.Contacts(
        jax.device_put(rates), jax.device_put(period.repeat(model.steps_per_day))
    )


def changes(batch: ParameterSamples) -> Ints:
    """Return the days on which a measure of the `batch` may begin or have ended."""
    model = batch.model
    if any(place[-1] in ("start", "end") for place in model.uncertain):
        return np.arange(model.days + 1)
    ends = (measure.end + 1 for measure in model.measure if measure.end is not None)
    days = np.unique([0, *(measure.start for measure in model.measure), *ends])
    return days[days <= model.days]


def _matrices(batch: ParameterSamples) -> dict[str, Float[Floats, "run group group"]]:
    """Return them by setting: proportionate mixing by default, scaled to `r0` if given."""
    people = batch.by_group("population")
    mixed = (people / people.sum(axis=1, keepdims=True))[:, None].repeat(people.shape[1], axis=1)
    given = {name: batch.value("contacts", name) for name in batch.model.contacts.matrices()}
    matrices = given or {"rate": mixed}
    if batch.model.disease.r0 is None:
        return matrices
    offspring = sum(matrices.values()) * batch.by_group("infectious_days")[:, None]
    scale = batch.value("disease", "r0") / np.abs(np.linalg.eigvals(offspring)).max(axis=1)
    return {name: matrix * scale[:, None, None] for name, matrix in matrices.items()}


def _reach(batch: ParameterSamples, n: int, days: Ints) -> Bool[Bools, "day run group"]:
    """Mark whom a measure concerns."""
    measure = batch.model.measure[n]
    start, end = (np.floor(batch.value("measure", n, key) + 0.5) for key in ("start", "end"))
    active = (days[:, None] >= start) & ~(days[:, None] > end)
    named = [measure.groups is None or g.name in measure.groups for g in batch.model.group]
    return np.asarray(active[..., None] & np.array(named))


def _days(batch: ParameterSamples) -> Ints:
    return np.arange(batch.model.days + _LATEST_DETECTION)


def _by_step(batch: ParameterSamples, daily: Floats) -> Array:
    steps: Array = jax.device_put(
        daily.repeat(batch.model.steps_per_day if len(daily) > 1 else 1, axis=0)
    )
    return steps
