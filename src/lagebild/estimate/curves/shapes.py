"""The exponential, logistic and SIR curves, and their least-squares fits."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # loads its solvers on first use, which spares the other commands

from lagebild.core.data.arrays import Float, Floats

NAMES = ("exponential", "logistic", "sir")
RECOVERY_RATE = 1 / 14  # assumed where nobody is reported as recovered
_HIGHEST_LIMIT = 1e4  # times the last count


@dataclass(frozen=True)
class Curve:
    """A growth curve of cumulative cases: a·exp(ct), aN / (a + (N − a)·exp(−ct)), or SIR's I + R.

    Attributes:
        name: One of `NAMES`.
        initial: a, the count on day 0.
        rate: c, per day; for SIR the transmission rate.
        limit: N, the logistic curve's final size or SIR's population.
        recovery_rate: w, per day; SIR only.
        converged: Whether the least-squares fit did.
    """

    name: str
    initial: float
    rate: float
    limit: float = np.nan
    recovery_rate: float = np.nan
    converged: bool = True

    def totals(self, days: int) -> Float[Floats, " day"]:
        """Return the curve's first `days` values, from day 0."""
        a, n, growth = self.initial, self.limit, (self.rate * np.arange(days)).clip(max=200)
        if self.name == "exponential":
            return np.asarray(a * np.exp(growth))
        if self.name == "logistic":
            return np.asarray(a * n / (a + (n - a) * np.exp(-growth)))
        return np.asarray(sir(n, self.rate, self.recovery_rate, a, 0, days)[1:].sum(axis=0))


def sir(
    size: float, rate: float, recovery_rate: float, infected: float, removed: float, days: int
) -> Float[Floats, "3 day"]:
    """Solve S' = −cSI/N, I' = cSI/N − wI, and return S, I and R by day.

    Kermack and McKendrick (1927), doi:10.1098/rspa.1927.0118.

    Args:
        size: N, in people.
        rate: c, per day.
        recovery_rate: w, per day.
        infected: I on day 0.
        removed: R on day 0.
        days: How many days to return.
    """

    def change(logs: Floats, _: float) -> tuple[float, float]:
        s, i = np.exp(np.minimum(logs, 0))
        return -rate * i, rate * s - recovery_rate

    start = np.log(np.maximum([size - infected - removed, infected], 1e-12) / size)
    path = scipy.integrate.odeint(change, start, np.arange(days), rtol=1e-10, atol=1e-10)
    s, i = size * np.exp(path.T)
    return np.array([s, i, size - s - i])


def tolerance(data: Floats, curve: Floats) -> float:
    """Return the relative error ‖`data` − `curve`‖ / ‖`data`‖, in the Euclidean norm."""
    size = np.linalg.norm(data)
    return float(np.linalg.norm(data - curve) / size) if size else np.nan


def doubling_days(totals: Float[Floats, " day"]) -> int | None:
    """Return the fewest days back to at most half of the last of the cumulative `totals`."""
    half = np.flatnonzero(totals <= totals[-1] / 2)
    return len(totals) - 1 - int(half[-1]) if len(half) and totals[-1] > 0 else None


def fit(name: str, totals: Float[Floats, " day"], removed: Floats | None = None) -> Curve:
    """Fit a curve by least squares.

    Args:
        name: One of `NAMES`.
        totals: Cumulative cases by day.
        removed: Cumulative recoveries and deaths, NaN where unknown. With them, SIR also estimates
            its recovery rate.
    """
    days, last = len(totals), float(totals.max())
    observed = ~np.isnan(removed) if name == "sir" and removed is not None else np.zeros(days, bool)

    def curve(x: Floats) -> Curve:
        a, c, *rest = np.exp(x)
        if name == "exponential":
            return Curve(name, a, c)
        recovery = np.nan if name == "logistic" else [*rest, RECOVERY_RATE][1]
        return Curve(name, a, c, a + rest[0], recovery)

    def residuals(x: Floats) -> Floats:
        c = curve(x)
        if removed is None or not observed.any():
            return (c.totals(days) - totals) / last
        _, ill, gone = sir(c.limit, c.rate, c.recovery_rate, c.initial, 0, days)
        return np.append((ill + gone - totals) / last, (gone - removed)[observed] / last)

    first = max(totals[days // 4], last / 1e3)
    growth = max(np.log(last / first) / (days - days // 4), 1e-3)
    rate = growth + RECOVERY_RATE * (name == "sir")
    size = 2 + (name != "exponential") + observed.any()
    guess = np.log([last * np.exp(-growth * days), rate, 1.5 * last, RECOVERY_RATE])
    lower = np.log([last * 1e-15, 1e-6, last / 100, 1e-3])
    upper = np.log([last * 2, 5, last * _HIGHEST_LIMIT, 2])
    found = scipy.optimize.least_squares(
        residuals,
        guess.clip(lower, upper)[:size],
        bounds=(lower[:size], upper[:size]),
        diff_step=1e-6,
        ftol=1e-10,
        gtol=1e-10,
    )
    return replace(curve(found.x), converged=found.success)
