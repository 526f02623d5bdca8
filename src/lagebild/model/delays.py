"""Reading values between the rows of an array whose first axis is time.

Rows are read by index and never shifted, which keeps batched runs fast. A position is one
number for all groups or an array of them.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from lagebild.core.data.arrays import Float, Int

# For each power of the way between the middle two of four rows, the weight of each row.
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def row(series: Float[Array, "time *group"], index: ArrayLike) -> Float[Array, "*group"]:
    """Return the row `index` of a `series`. Past either end, the nearest row holds."""
    index = jnp.clip(jnp.asarray(index), 0, len(series) - 1)
    if index.ndim == 0 or len(series) == 1:
        return jnp.asarray(lax.dynamic_index_in_dim(series, index.reshape(-1)[0], keepdims=False))
    shape = jnp.broadcast_shapes(series.shape[1:], index.shape)
    padded = series.reshape(len(series), *[1] * (len(shape) + 1 - series.ndim), *series.shape[1:])
    whole = jnp.broadcast_to(padded, (len(series), *shape))
    return jnp.take_along_axis(whole, jnp.broadcast_to(index, shape)[None], axis=0)[0]


def linear(series: Float[Array, "time *group"], position: ArrayLike) -> Float[Array, "*group"]:
    """Interpolate a `series` linearly at `position`, a fractional row."""
    below = jnp.floor(position).astype(int)
    share = position - below
    return (1 - share) * row(series, below) + share * row(series, below + 1)


def cubic(
    series: Float[Array, "time *group"], position: ArrayLike, newest: ArrayLike
) -> Float[Array, "*group"]:
    """Interpolate a `series` at `position` by a Catmull-Rom spline, from rows up to `newest` only.

    It is exact for parabolas, and its slope is continuous, so that gradients in the delays are.
    Past the row before `newest`, the last piece is extrapolated.
    """
    below = jnp.minimum(jnp.floor(position).astype(int), jnp.asarray(newest) - 2)
    x = position - below
    a, b, c, d = (row(series, below + offset) for offset in (-1, 0, 1, 2))
    # In differences, so that a constant series comes back exactly.
    half, rest = x / 2, 1 - x
    weights = half * rest**2, half * (1 + x * (4 - 3 * x)), half * x * rest
    return b - weights[0] * (a - b) + weights[1] * (c - b) - weights[2] * (d - b)


def spline(position: Float[Array, "*read"]) -> tuple[Int[Array, "*read"], Float[Array, "*read 4"]]:
    """Return the first of the four rows that `cubic` reads at a `position`, and their weights.

    Positions and rows count from the newest row that may be read, so none is above zero.
    """
    below = jnp.minimum(jnp.floor(position), -2)
    x = (position - below)[..., None]
    constant, first, second, third = _CATMULL_ROM
    return below.astype(int) - 1, constant + x * (first + x * (second + x * third))


def every(
    series: Float[Array, " time"], first: ArrayLike, weights: Array, count: int, stride: int = 1
) -> Float[Array, " count"]:
    """Return `count` weighted sums of neighbouring rows: from row `first`, `stride` rows on, ….

    All rows must exist. A delay that is the same at all times is read faster so than by position.
    """
    span = stride * (count - 1) + 1
    rows = window(series, first, span + len(weights) - 1)
    terms = [weights[n] * lax.slice(rows, [n], [n + span], [stride]) for n in range(len(weights))]
    return sum(terms[1:], start=terms[0])


def window(series: Float[Array, " time"], first: ArrayLike, count: int) -> Float[Array, " count"]:
    """Return `count` rows of a `series`, from the row `first`."""
    return lax.dynamic_slice(series, [first], [count], allow_negative_indices=False)
