"""The tables of a fit: its parameters with their intervals and flags, and its trajectory by day."""

from datetime import date
from functools import partial

import numpy as np
import polars as pl
from scipy.special import expit, logit

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Floats
from lagebild.estimate import flags
from lagebild.estimate.fit import trajectory, unknowns
from lagebild.estimate.fit.periods import LEAD, UNSEEN
from lagebild.estimate.fit.result import Fit
from lagebild.estimate.fit.settings import WEEKDAYS
from lagebild.estimate.fit.trajectory import FixedInputs

TIMES = trajectory.Parameters._fields[:5]
_SHARES = ("fatality", "initial_immune", "detection")
# Intervals wider than these say that a value is not identified.
_OPEN_DAYS, _OPEN_DEATH_DAYS, _OPEN_RATIO, _OPEN_SHARE = 5.0, 14.0, 5.0, 0.6


def parameters(fit: Fit) -> pl.DataFrame:
    """Return a row for each parameter of the `fit`, with its 95 % interval and flags."""
    problem, free = fit.problem, fit.best.start.free
    names, days = _labels(fit)
    interval = fit.interval(partial(_scaled, problem.given))
    scaled = np.array([interval.estimate, interval.lower, interval.upper])
    estimate, lower, upper = _unscaled(scaled, names)
    is_time, of_deaths = np.isin(names, TIMES), np.isin(names, ["death_day", "fatality"])

    shared = np.arange(len(names)) < unknowns.SHARED.stop
    held = np.zeros(len(names), bool)
    held[shared], held[names == "detection"] = ~free[unknowns.SHARED], ~free[problem.at.detection]
    borrowed = held & (fit.times == "from_nation")
    borrowed[shared] &= fit.best.start.fixed_cov.diagonal()[unknowns.SHARED] > 0
    unknown = held & of_deaths & ~borrowed
    widest = np.where(names == "death_day", _OPEN_DEATH_DAYS, _OPEN_DAYS)
    is_open = np.where(is_time, upper - lower > widest, upper > _OPEN_RATIO * lower)
    is_open |= (names == "detection") & (upper - lower > _OPEN_SHARE)
    is_open |= np.isin(names, ["detection", "fatality"]) & (fit.times == "assumed")
    marks = {
        **{name: np.ones(len(names), bool) for name in fit.flags},
        "no_deaths": unknown & (len(problem.deaths) == 0),
        "deaths_by_report_date": unknown & (len(problem.deaths) > 0),
        "from_nation": borrowed,
        "assumed": held & ~of_deaths & ~borrowed,
        "not_identified": (is_open & ~held) | np.char.startswith(names, "initial"),
        "several_optima": interval.multimodal & ~unknown,
        "at_bound": _at_bound(fit, names) & ~unknown,
        "not_mixed": interval.not_mixed & ~unknown,
    }
    if fit.failed:
        marks = {name: marks[name] for name in fit.flags}
    hidden = unknown | fit.failed
    columns = {
        "parameter": names,
        "estimate": np.where(hidden | interval.not_mixed, np.nan, estimate),
        "lower": np.where(hidden, np.nan, lower),
        "upper": np.where(hidden, np.nan, upper),
        "flags": flags.column(marks),
        "date": pl.Series(days, dtype=pl.Date),
        "location": [problem.region.key] * len(names),
    }
    unused = np.char.startswith(names, "reporting") & ~free[problem.at.weekdays].any()
    return pl.DataFrame(columns | interval.checks).filter(~unused).fill_nan(None)


def by_day(fit: Fit) -> pl.DataFrame:
    """Set the counts beside the `fit`'s expected counts and rates. A week stands on its Sunday.

    A rate that is not identified has only its interval, and an assumed one nothing.
    """
    problem, days = fit.problem, fit.problem.settings.days
    expected = problem.model().expected(fit.best.vector)[:2]
    columns, observed = {}, {"cases": problem.cases, "deaths": problem.deaths}
    for (name, series), daily in zip(observed.items(), expected, strict=True):
        columns[name], columns[f"fitted_{name}"] = placed = np.full((2, days), np.nan)
        placed[:, series.last] = series.counts, series.of(daily)
    rates, when = parameters(fit), problem.periods
    for name, index in ("contact_rate", when.contact), ("detection", when.detection):
        rows = rates.filter(pl.col("parameter").str.ends_with(name))[index[LEAD:]]
        is_open, assumed = (rows["flags"].str.contains(f) for f in ("not_identified", "assumed"))
        factor = np.asarray(problem.given.holiday_factor)[LEAD:] if name == "contact_rate" else 1
        columns[name] = factor * np.where(is_open | assumed, np.nan, rows["estimate"])
        for end in ("lower", "upper"):
            columns[f"{name}_{end}"] = factor * np.where(assumed, np.nan, rows[end])
    marks = {name: np.ones(days, bool) for name in fit.flags}
    table = {
        "location": [problem.region.key] * days,
        "date": calendar.dates(problem.settings.start, np.arange(days)),
        **columns,
        "flags": flags.column(marks | {"carried_on": np.arange(days) >= days - UNSEEN}),
    }
    return pl.DataFrame(table).fill_nan(None)


def _scaled(given: FixedInputs, vectors: Floats) -> Floats:
    """Return all values, shares as logits and what else must be positive as logarithms."""
    scales = {"initial_growth": np.asarray} | dict.fromkeys(_SHARES, logit)
    values = trajectory.values(vectors, given)._asdict()
    return np.vstack([scales.get(name, np.log)(value) for name, value in values.items()])


def _unscaled(scaled: Floats, names: np.typing.NDArray[np.str_]) -> Floats:
    positive = np.where(np.isin(names, _SHARES), expit(scaled), np.exp(scaled.clip(-30, 30)))
    return np.where(names == "initial_growth", scaled, positive)


def _labels(fit: Fit) -> tuple[np.typing.NDArray[np.str_], list[date | None]]:
    """Name the values in their order, and give the day from which each rate holds."""
    when = fit.problem.periods
    names = [*trajectory.Parameters._fields[:9], *(f"reporting_{day}" for day in WEEKDAYS)]
    detection, contact = when.first_days(when.detection), when.first_days(when.contact)
    is_weekend = when.day_off[list(map(when.row, contact))]
    kinds = np.where(is_weekend, "weekend_contact_rate", "contact_rate")
    days = [*[None] * len(names), *detection, *contact]
    return np.array([*names, *["detection"] * len(detection), *kinds]), days


def _at_bound(fit: Fit, names: np.typing.NDArray[np.str_]) -> np.typing.NDArray[np.bool_]:
    share = expit(fit.best.vector[fit.problem.at.times])
    pressed = (np.minimum(share, 1 - share) < 0.02) & (fit.times != "assumed")
    return np.isin(names, np.array(TIMES)[pressed])
