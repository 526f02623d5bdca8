"""How many more infections there would have been, had one input stayed as it was."""

from collections.abc import Mapping
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats
from lagebild.estimate import flags
from lagebild.estimate.fit.compiled import CompiledModel
from lagebild.estimate.fit.periods import LEAD
from lagebild.estimate.fit.result import Fit
from lagebild.estimate.fit.trajectory import PAST, STEP, FixedInputs

# An interval leaves the answer open if its ends, as multiples of the infections, differ by both.
_OPEN_RATIO, _OPEN_WIDTH = 3.0, 0.5
_COLUMNS = ("extra_percent", "lower", "upper")


def table(fit: Fit, freeze: Mapping[str, date]) -> pl.DataFrame:
    """Return the per cent of extra infections, 100 (I_frozen / I_fitted - 1), for each input.

    Args:
        fit: The fitted model, whose uncertainty gives the interval.
        freeze: For `vaccination`, `contacts` or `detection`, the day from which it stays as it was.
            Each is frozen by itself, and infections count from the earliest of the days.
    """
    problem, since = fit.problem, min(freeze.values())
    inputs = [problem.given, *(_frozen(fit, name, day) for name, day in freeze.items())]
    models = [CompiledModel(given, len(fit.best.vector)) for given in inputs]
    span = fit.interval(partial(_log_ratios, models, max(problem.periods.row(since) - LEAD, 0)))
    logs = np.array([span.estimate, span.lower, span.upper])
    names, everywhere = np.array(list(freeze)), np.ones(len(freeze), bool)
    of_doses = names == "vaccination"
    unknowable = {
        "no_vaccinations": of_doses & (problem.doses_from is None),
        "weekly_counts": (names == "detection") & problem.is_weekly,
        "not_mixed": span.not_mixed,
    }
    hidden = np.any(list(unknowable.values()), axis=0) | fit.failed
    # With neither a rhythm nor deaths to read it from, detection is only the prior's.
    hidden |= (names == "detection") & (fit.times == "assumed") & (len(problem.deaths) == 0)
    low, high = np.exp(logs[1:].clip(max=20))
    is_open = (high > _OPEN_RATIO * low) & (high - low > _OPEN_WIDTH)
    is_open |= (names == "detection") & (fit.times == "assumed")
    marks = {
        **dict.fromkeys(fit.flags, everywhere),
        **unknowable,
        "no_deaths": ~of_doses & (len(problem.deaths) == 0),
        "vaccinations_from_above": of_doses & (problem.doses_from not in (None, problem.region)),
        "uncertain": (logs[1] < 0) & (logs[2] > 0) & ~hidden,
        "not_identified": is_open & ~hidden,
        "several_optima": span.multimodal & ~hidden,
    }
    percent = np.where(hidden, np.nan, 100 * np.expm1(logs.clip(max=20)))
    return pl.DataFrame(
        {
            "measure": names,
            **dict(zip(_COLUMNS, percent, strict=True)),
            "flags": flags.column(marks),
            "frozen_from": list(freeze.values()),
            "location": [problem.region.key] * len(freeze),
        }
    ).fill_nan(None)


def _frozen(fit: Fit, name: str, day: date) -> FixedInputs:
    given, when = fit.problem.given, fit.problem.periods
    row = when.row(day)
    if name == "vaccination":
        doses = np.asarray(given.first_doses)
        return given._replace(first_doses=doses.clip(max=doses[round((PAST + row) / STEP)]))
    if name == "detection":
        later = np.arange(len(when.detection)) >= row
        return given._replace(detection=np.where(later, when.detection[row - 1], when.detection))
    # Working days and days off each keep their last rate, and later holidays remain holidays.
    contact = when.contact.copy()
    for alike in (when.day_off, ~when.day_off):
        if alike.any():
            contact[row:][alike[row:]] = contact[:row][alike[:row]][-1]
    return given._replace(contact=contact, holiday_factor=when.holiday_factor(contact))


def _log_ratios(
    models: list[CompiledModel], first: int, vectors: Float[Floats, "unknown batch"]
) -> Float[Floats, "frozen batch"]:
    """Set the infections from day `first` on in the other `models` against those in the first."""
    totals = np.array([[m.expected(x)[2, first:].sum() for x in vectors.T] for m in models])
    return np.asarray(np.log(totals[1:] / totals[0]))
