"""The verdict on the newest week of some series, in the same form for every method and scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Ints
from lagebild.core.data.calendar import WEEK
from lagebild.surveillance.signals import artefacts, exceedance, farrington, negative_binomial
from lagebild.surveillance.signals.baseline import Prediction, Predictions
from lagebild.surveillance.signals.config import YEAR, Reporting, Windows

CHART_WEEKS = 52


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One row for each series, and for its chart the last `CHART_WEEKS` weeks.

    The columns are `cases`, `expected`, `upper`, `score` and `alarm` of the newest week;
    `continuing`; `weeks`, `window_cases`, `usual_from` and `usual_to` of the window that stands out
    most; `excess`, its cases a week above the expected; `false_per_year`; and one for each flag.
    """

    columns: dict[str, NDArray[Any]]
    weekly: Prediction

    def __getitem__(self, series: Bool[Bools, " series"]) -> "Verdicts":
        columns = {name: values[series] for name, values in self.columns.items()}
        return Verdicts(columns, self.weekly[:, series])

    def labelled(self, **columns: Any) -> "Verdicts":
        """Add or replace columns, each given as one value for all or as one for each series."""
        shape = self.columns["alarm"].shape
        added = {name: _column(values, shape) for name, values in columns.items()}
        return replace(self, columns=self.columns | added)

    @classmethod
    def joined(cls, parts: Sequence["Verdicts"]) -> "Verdicts":
        """Put the series of all parts, which have the same columns, side by side."""
        columns = {
            name: np.concatenate([p.columns[name] for p in parts]) for name in parts[0].columns
        }
        arrays = zip(*(part.weekly for part in parts), strict=True)
        return cls(columns, Prediction(*(np.hstack(values) for values in arrays)))


def _column(values: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """Texts stay Python's own, as NumPy would pad each to the length of the longest."""
    is_text = isinstance(values[0] if isinstance(values, list) and values else values, str)
    return np.full(shape, np.array(values, object) if is_text else values)


def of_predictions(predictions: Predictions, rate: Floats | float) -> Verdicts:
    """Test the predicted series at a false alarm `rate` per week, for all or for each."""
    reset = exceedance.reset_for(float(np.max(rate)))
    test, threshold = exceedance.assess(predictions, 0, reset), exceedance.score(rate)
    earlier = range(1, min(Windows.continuing + 1, len(predictions[1].counts)))
    continuing = np.zeros(len(test.score), bool)
    high = test.score > threshold
    for back in earlier if high.any() else ():
        then = exceedance.assess({n: p[:, high] for n, p in predictions.items()}, back, reset)
        continuing[high] |= then.score > np.broadcast_to(threshold, high.shape)[high]
    # The window's counts as reported, whereas the test takes earlier alarms out of them.
    window = Prediction(*np.full((3, len(test.score)), np.nan))
    for length, prediction in predictions.items():
        for values, new in zip(window, prediction[-1], strict=True):
            np.copyto(values, new, where=test.window == length)
    return _verdicts(
        predictions[1], window, test.window, test.limit(rate), test.score, continuing, rate
    )


def of_farrington(counts: Float[Floats, "week series"], last: date, rate: float) -> Verdicts:
    """Test each series alone, at a false alarm `rate` per week, in the week that ends on `last`."""
    weekly = Prediction(counts, *np.full((2, *counts.shape), np.nan))
    newest = farrington.predict(counts, last)
    weekly.mean[-1], weekly.variance[-1] = newest.mean, newest.variance
    upper = negative_binomial.quantile(1 - rate, newest.mean, newest.variance)
    alarm, continuing = newest.counts > upper, np.zeros(len(upper), bool)
    for back in range(1, min(Windows.continuing + 1, len(counts))):
        week = farrington.predict(counts[:-back, alarm], last - back * WEEK)
        weekly.mean[-1 - back, alarm], weekly.variance[-1 - back, alarm] = week.mean, week.variance
        limits = negative_binomial.quantile(1 - rate, week.mean, week.variance)
        continuing[alarm] |= week.counts > limits
    score = exceedance.score(negative_binomial.at_least(*newest))
    return _verdicts(weekly, newest, np.ones(len(upper), int), upper, score, continuing, rate)


def of_nothing(counts: Float[Floats, "week series"]) -> Verdicts:
    """Return the verdict on series that cannot be tested."""
    weekly = Prediction(counts, *np.full((2, *counts.shape), np.nan))
    unknown, ones = weekly.mean[-1], np.ones(counts.shape[1], int)
    return _verdicts(weekly, weekly[-1], ones, unknown, unknown, ones == 0, 0.0)


def usual_range(prediction: Prediction) -> tuple[Floats, Floats]:
    """Return the least and the most cases that are called usual."""
    tail = (1 - Windows.usual) / 2
    return (
        negative_binomial.quantile(tail, prediction.mean, prediction.variance),
        negative_binomial.quantile(1 - tail, prediction.mean, prediction.variance),
    )


def _verdicts(
    weekly: Prediction,
    window: Prediction,
    lengths: Ints,
    upper: Floats,
    score: Floats,
    continuing: Bools,
    rate: Floats | float,
) -> Verdicts:
    newest = weekly[-1]
    is_short = (~np.isnan(weekly.counts)).sum(axis=0) < Reporting.least_weeks
    judged = ~np.isnan(score) & ~is_short
    alarm = judged & (newest.counts > upper)
    usual = np.full((2, len(score)), np.nan)
    usual[:, alarm] = usual_range(window[alarm])
    columns = {
        "cases": newest.counts,
        "expected": np.where(judged, newest.mean, np.nan),
        "upper": np.where(judged, upper, np.nan),
        "score": np.where(judged, score, np.nan),
        "alarm": alarm,
        "continuing": continuing,
        "weeks": np.where(alarm, lengths, np.nan),
        "window_cases": np.where(alarm, window.counts, np.nan),
        "usual_from": usual[0],
        "usual_to": usual[1],
        "excess": (window.counts - window.mean) / lengths,
        "false_per_year": judged * rate * YEAR,
        "too_short": ~judged & ~np.isnan(newest.counts),
        "no_data": np.isnan(newest.counts),
        "gap": artefacts.gaps(weekly),
        "single_case": np.zeros(len(alarm), bool),
        "late": np.zeros(len(alarm), bool),
        "batch": alarm & artefacts.backlogs(weekly),
    }
    kept = np.full((3, CHART_WEEKS, len(alarm)), np.nan)
    kept[:, -len(weekly.counts) :] = list(weekly[-CHART_WEEKS:])
    return Verdicts(columns, Prediction(*kept))
