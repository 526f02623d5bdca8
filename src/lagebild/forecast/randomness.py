"""Random variates that depend on the seed and on their purpose, never on what else is asked.

So a district's paths are the same alone and among all others, a longer horizon leaves earlier
weeks as they were, and scenarios share common random numbers with the baseline. The purposes are
part of the released behaviour: renaming one changes every seeded result.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.runtime.cache import cached

_EXACT_BELOW = 25.0  # mean up to which counts are drawn exactly
_T_LIMIT = 7  # at which Student's t is cut off


@dataclass(frozen=True)
class RandomStream:
    """The random numbers of `samples` paths. Each method's `purpose` names a stream of its own."""

    seed: int
    samples: int

    def normal(self, rows: int, *purpose: str) -> Float[Floats, "row sample"]:
        """Return independent standard normals."""
        keys = [zlib.crc32(word.encode()) for word in purpose]
        return np.random.default_rng([self.seed, *keys]).standard_normal((rows, self.samples))

    def walk(self, rows: int, autocorrelation: float, *purpose: str) -> Float[Floats, "row sample"]:
        """Return a random walk with AR(1) steps, each row scaled to a standard normal."""
        return np.asarray(_walk_weights(rows, autocorrelation) @ self.normal(rows, *purpose))

    def t_walk(
        self, rows: int, autocorrelation: float, df: int, *purpose: str
    ) -> Float[Floats, "row sample"]:
        """Return a `walk` whose rows follow Student's t with `df` degrees of freedom.

        The walk gives the ranks (a Gaussian copula). Each row has a mean absolute value of one.
        """
        walk = self.walk(rows, autocorrelation, *purpose)
        return _in_order(walk, self._t_quantiles(df)[1])

    def as_t(self, values: Float[Floats, "row sample"], df: int) -> Float[Floats, "row sample"]:
        """Return evenly spaced quantiles of Student's t, in the order of each row's values."""
        return _in_order(values, self._t_quantiles(df)[0])

    def stratified(self, values: Floats) -> Floats:
        """Return evenly spaced probabilities in the order of the values, free of sampling error."""
        return np.asarray((values.argsort(axis=-1).argsort(axis=-1) + 0.5) / self.samples)

    @cached()
    def _t_quantiles(self, df: int) -> tuple[Float[Floats, " sample"], Float[Floats, " sample"]]:
        """Return them as they are, and with a mean absolute value of one."""
        levels = (np.arange(self.samples) + 0.5) / self.samples
        values = special.stdtrit(df, levels).clip(-_T_LIMIT, _T_LIMIT)
        return values, values / np.abs(values).mean()


@cache
def _walk_weights(rows: int, autocorrelation: float) -> Float[Floats, "row row"]:
    lags = np.subtract.outer(np.arange(rows), np.arange(rows))
    weights = np.tril(float(autocorrelation) ** np.abs(lags)).cumsum(axis=0)
    return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))


def _in_order(values: Float[Floats, "row sample"], rising: Floats) -> Float[Floats, "row sample"]:
    ordered = np.empty(values.shape)
    ordered[np.arange(len(values))[:, None], values.argsort(axis=-1)] = rising
    return ordered


def poisson(mean: Floats, normal: Floats) -> Floats:
    """Turn standard normals into Poisson counts. A larger mean never gives a smaller count."""

    def exact(normal: Floats, mean: Floats) -> Floats:
        return _inverted(normal, np.exp(-mean), mean)

    return _counts(exact, lambda normal, mean: _expanded(normal, mean, mean, 1.0), normal, mean)


def binomial(trials: Floats | float, chance: Floats, normal: Floats) -> Floats:
    """Turn standard normals into the successes among `trials`, each with this `chance`."""

    def exact(normal: Floats, _: Floats, trials: Floats, chance: Floats) -> Floats:
        odds = chance / (1 - chance)
        return _inverted(normal, np.exp(trials * np.log(1 - chance)), (trials + 1) * odds, -odds)

    def wide(normal: Floats, mean: Floats, _: Floats, chance: Floats) -> Floats:
        return _expanded(normal, mean, mean * (1 - chance), 1 - 2 * chance)

    chance = chance.clip(0, 1 - 1e-9)
    counts = _counts(exact, wide, normal, trials * chance, np.asarray(trials), chance)
    return np.minimum(counts, trials)


def _counts(
    exact: Callable[..., Floats], wide: Callable[..., Floats], *arguments: Floats
) -> Floats:
    """Call `exact` where the mean is small, else `wide`. The `arguments` begin: normal, mean."""
    arrays = np.broadcast_arrays(*arguments)
    flat = [array.ravel() for array in arrays]
    if (is_small := flat[1] < _EXACT_BELOW).all():
        return exact(*flat).reshape(arrays[0].shape)
    if not is_small.any():
        return wide(*flat).reshape(arrays[0].shape)
    counts = np.empty(len(is_small))
    for method, cells in ((exact, np.flatnonzero(is_small)), (wide, np.flatnonzero(~is_small))):
        counts[cells] = method(*(array[cells] for array in flat))
    return counts.reshape(arrays[0].shape)


def _expanded(normal: Floats, mean: Floats, variance: Floats, skew: Floats | float) -> Floats:
    """Use the Cornish-Fisher expansion; `skew` is the third cumulant over the variance."""
    counts = np.rint(mean + np.sqrt(variance) * normal + skew * (normal**2 - 1) / 6)
    return np.asarray(np.maximum(counts, 0))


def _inverted(normal: Floats, none: Floats, b: Floats, a: Floats | None = None) -> Floats:
    """Invert a distribution with P(0) = `none` and P(k) = P(k - 1) (a + b / k)."""
    counts, cells = np.zeros(len(normal)), np.arange(len(normal))
    left, chance = special.ndtr(normal) - none - 1e-12, none
    steps = np.zeros(len(left), np.uint8)
    for k in range(1, 4 * int(_EXACT_BELOW)):
        is_more = left > 0
        if k % 3 == 1 and 3 * np.count_nonzero(is_more) <= len(left):  # set the finished aside
            counts[cells], more = steps, np.flatnonzero(is_more)
            cells, left, chance, b = cells[more], left[more], chance[more], b[more]
            steps, is_more, a = steps[more], is_more[more], a if a is None else a[more]
            if not more.size:
                break
        steps += is_more.view(np.uint8)
        chance *= b * (1 / k) if a is None else np.maximum(a + b * (1 / k), 0)
        left -= chance
    counts[cells] = steps
    return counts
