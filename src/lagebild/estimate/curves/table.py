"""The tables of growth curves: their parameters and tolerances, or their values by day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.calendar import DAY
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError
from lagebild.estimate.curves import shapes

FEWEST_DAYS, LONGEST = 7, 400
_FEWEST_CASES = 20
_WAVE_DAYS = 182
_BEND = 0.6  # share of its limit that a count must have reached for the limit to be known
_COLUMNS = {
    **dict.fromkeys(["location", "curve"], pl.String),
    **dict.fromkeys(["start", "end"], pl.Date),
    **dict.fromkeys(["initial", "rate", "limit", "recovery_rate"], pl.Float64),
    **dict.fromkeys(["model_tolerance", "forecast_tolerance", "curve_doubling_days"], pl.Float64),
    "doubling_days": pl.Int64,
    "flags": pl.String,
}


@dataclass(frozen=True)
class CurveRequest:
    """Which growth curves to fit, and to what.

    Attributes:
        names: Some of `shapes.NAMES`.
        start: The first day. None takes the trough before the newest peak.
        end: The last day that is fitted.
        as_of: Only publications up to this day are used.
        ahead: Days after `end` over which the curves are extrapolated.
        smooth: Days in the centred moving average of the totals.
        dark_factor: Infections for each reported case.
    """

    names: Sequence[str]
    start: date | None
    end: date
    as_of: date
    ahead: int
    smooth: int
    dark_factor: float


@dataclass(frozen=True, eq=False)
class Wave:
    """Cumulative counts since `start`, times the dark factor. They may outlast `fitted_days`."""

    data: Dataset
    region: Region
    request: CurveRequest
    start: date
    totals: Float[Floats, " day"]
    removed: Float[Floats, " day"] | None
    fitted_days: int
    has_gaps: bool

    def curve(self, name: str, days: int) -> shapes.Curve:
        """Fit the curve `name` to the first `days` days. Smoothing sees none of the later ones."""
        removed = None if self.removed is None else self.removed[:days].tobytes()
        totals = _smoothed(self.totals[:days], self.request.smooth)
        return _fit(self.data, name, totals.tobytes(), removed)


@cached(most=64)  # as a table and its chart need the same fits
def _fit(data: Dataset, name: str, totals: bytes, removed: bytes | None) -> shapes.Curve:
    return shapes.fit(name, np.frombuffer(totals), np.frombuffer(removed) if removed else None)


def wave(data: Dataset, region: Region, request: CurveRequest) -> Wave:
    """Return the cumulative counts of a `region` over the period of the `request`."""
    panel = data.snapshot("cases", request.as_of)
    new = np.where(panel.incomplete, np.nan, panel.daily())[:, region.index]
    observed = np.flatnonzero(~np.isnan(new))
    oldest, newest = (int(observed[0]), int(observed[-1])) if len(observed) else (0, -1)
    last = min(panel.row(request.end), newest)
    first = panel.row(request.start) if request.start else _last_trough(new, oldest, last)
    first = max(first, oldest)
    days = slice(first, min(last + request.ahead, newest) + 1)
    totals, fitted = np.nancumsum(new[days]), max(last - first + 1, 0)
    if not FEWEST_DAYS <= fitted <= LONGEST or totals[fitted - 1] < _FEWEST_CASES:
        raise InputError(
            f"No curve can be estimated from these {fitted} days. It needs {FEWEST_DAYS} to "
            f"{LONGEST} days with at least {_FEWEST_CASES} cases. Choose another period.",
            f"Aus diesen {fitted} Tagen lässt sich keine Kurve schätzen. Nötig sind {FEWEST_DAYS} "
            f"bis {LONGEST} Tage mit mindestens {_FEWEST_CASES} Fällen. Ändern Sie den Zeitraum.",
        ).at(region.name)
    removed = None
    if first == oldest and "recovered" in data.targets:
        healed, dead = (
            np.nancumsum(data.snapshot(target, request.as_of).daily()[:, region.index])[days]
            for target in ("recovered", "deaths")
        )
        removed = np.where(healed > 0, healed + dead, np.nan) * request.dark_factor
    start, gaps = panel.first + first * DAY, bool(np.isnan(new[days]).any())
    return Wave(data, region, request, start, totals * request.dark_factor, removed, fitted, gaps)


def parameters(wave: Wave, days: int) -> pl.DataFrame:
    """Return each curve's fit to the wave's first `days` days."""
    rows, totals = [], wave.totals[: days + wave.request.ahead]
    for name in wave.request.names if totals[days - 1] > 0 else ():
        curve = wave.curve(name, days)
        values = curve.totals(len(totals))
        final = curve.totals(10 * LONGEST)[-1] if name == "sir" else curve.limit
        growth = curve.rate - np.nan_to_num(curve.recovery_rate)
        marks = {
            "not_converged": not curve.converged,
            "limit_open": totals[days - 1] < _BEND * final,
            "recovery_assumed": curve.recovery_rate == shapes.RECOVERY_RATE,
            "gap": wave.has_gaps,
        }
        limit = np.nan if marks["limit_open"] else curve.limit
        fitted = _smoothed(totals[:days], wave.request.smooth)
        errors = map(shapes.tolerance, (fitted, totals[days:]), np.split(values, [days]))
        doubling = np.log(2) / growth if growth > 0 else np.nan
        numbers = np.array(
            [curve.initial, curve.rate, limit, curve.recovery_rate, *errors, doubling]
        )
        numbers *= 1 if curve.converged else np.nan
        labels = wave.region.key, name, wave.start, wave.start + (days - 1) * DAY
        flags = " ".join(flag for flag, holds in marks.items() if holds)
        rows.append((*labels, *numbers, shapes.doubling_days(totals[:days]), flags))
    return pl.DataFrame(rows, _COLUMNS, orient="row").fill_nan(None)


def by_day(wave: Wave) -> pl.DataFrame:
    """Return the `wave`'s cumulative counts beside each fitted curve, by day."""
    days = wave.fitted_days + wave.request.ahead
    curves = {name: wave.curve(name, wave.fitted_days) for name in wave.request.names}
    columns = {
        "location": [wave.region.key] * days,
        "date": calendar.dates(wave.start, np.arange(days)),
        "observed": np.append(wave.totals, np.full(days - len(wave.totals), np.nan)),
        **{n: c.totals(days) * (1 if c.converged else np.nan) for n, c in curves.items()},
        "fitted": np.arange(days) < wave.fitted_days,
    }
    return pl.DataFrame(columns).fill_nan(None)


def _last_trough(new: Floats, oldest: int, last: int) -> int:
    """Take a short series whole, and a long one from the low before its newest peak."""
    if last - oldest < _WAVE_DAYS:
        return oldest
    weeks = np.convolve(np.nan_to_num(new[last - _WAVE_DAYS + 1 : last + 1]), np.ones(7), "valid")
    peak = 4 * FEWEST_DAYS + int(weeks[4 * FEWEST_DAYS :].argmax())
    return last - _WAVE_DAYS + 1 + int(weeks[: peak - FEWEST_DAYS].argmin())


def _smoothed(totals: Floats, window: int) -> Floats:
    """Average over a centred window, which narrows towards both ends."""
    day = np.arange(len(totals))
    reach = np.minimum(np.minimum(day, day[::-1]), window // 2)
    sums = np.append(0, totals.cumsum())
    return np.asarray((sums[day + reach + 1] - sums[day - reach]) / (2 * reach + 1))
