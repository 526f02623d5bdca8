"""Array types and the few operations along time, the first axis, that many methods share.

`Float[Floats, "day region"]` names an array's axes for the reader, in the notation of jaxtyping.
"""

from itertools import pairwise
from typing import Annotated as Bool
from typing import Annotated as Float
from typing import Annotated as Int
from typing import Any, TypeAlias

import numpy as np

__all__ = ["Bool", "Float", "Int"]

Floats: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.floating[Any]]]
Bools: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.bool_]]
Ints: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.int64]]

_WIDE = 300  # values in a step, from which a loop over the steps is no slower than whole passes


def lag(values: Floats, steps: int) -> Floats:
    """Shift `values` down by `steps` rows, with NaN in the rows that come free."""
    shifted = np.full(values.shape, np.nan)
    if steps < len(values):
        shifted[steps:] = values[: len(values) - steps]
    return shifted


def rolling_sum(values: Floats, window: int = 7) -> Floats:
    """Sum the `window` rows that end on each row. One missing row makes the sum missing."""
    total = values.astype(np.float64)
    total[: window - 1] = np.nan
    for steps in range(1, min(window, len(values))):
        total[steps:] += values[:-steps]
    return total


def discounted(values: Floats, memory: float, stride: int = 1) -> Floats:
    """Return exponentially weighted sums, s[t] = values[t] + memory * s[t - stride].

    `memory` is the discount factor, from 0 to 1, and `stride` is in rows.
    """
    sums = values.astype(np.float64, order="C")
    if sums[:stride].size >= _WIDE:
        whole = len(sums) // stride * stride
        for earlier, rows in pairwise(sums[:whole].reshape(-1, stride, *sums.shape[1:])):
            np.add(rows, memory * earlier, out=rows)
        if whole:
            sums[whole:] += memory * sums[whole - stride : len(sums) - stride]
        return sums
    if stride == 1 and memory ** len(sums) > 1e-100:  # so that nothing overflows
        scale = (memory ** np.arange(len(sums))).reshape(-1, *[1] * (sums.ndim - 1))
        return np.asarray((sums / scale).cumsum(axis=0) * scale)
    while stride < len(sums):  # doubling the reach needs few passes
        sums[stride:] += memory * sums[:-stride]
        memory, stride = memory**2, 2 * stride
    return sums


def convolve(values: Floats, weights: Floats, block: int = 128) -> Floats:
    """Return the causal convolution, y[t] = sum over k of weights[k] * values[t - k].

    It is computed `block` rows at a time. Unlike an FFT, this keeps zeros exact.
    """
    lags = np.arange(block)[:, None] + len(weights) - 1 - np.arange(block + len(weights) - 1)
    band = np.where((lags >= 0) & (lags < len(weights)), weights[lags % len(weights)], 0)
    padded = np.pad(values, ((len(weights) - 1, block), (0, 0)))
    blocks = [band @ padded[n : n + band.shape[1]] for n in range(0, len(values) + 1, block)]
    return np.concatenate(blocks)[: len(values)]


def last_known(values: Floats) -> Ints:
    """Return, for each cell of `values`, the newest row up to it that is not NaN, or -1."""
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    return np.maximum.accumulate(np.where(np.isnan(values), -1, rows), axis=0)


def last_row(marked: Bools) -> Ints:
    """Return the last row that is `marked` in each column, or -1."""
    if not len(marked):
        return np.full(marked.shape[1:], -1)
    return np.where(marked.any(axis=0), len(marked) - 1 - marked[::-1].argmax(axis=0), -1)


def carry_forward(values: Floats, most: int) -> Floats:
    """Fill gaps in `values` with the last observation, for at most `most` rows."""
    filled, is_gap = values.astype(np.float64, order="C"), np.isnan(values)
    flat, width = filled.reshape(-1), filled[:1].size
    cells = np.flatnonzero(is_gap[1:] & ~is_gap[:-1]) + width  # where a gap begins
    for _ in range(most):
        if not cells.size:
            break
        flat[cells] = flat[cells - width]
        cells = cells[cells + width < flat.size] + width
        cells = cells[np.isnan(flat[cells])]
    return filled


def zero_filled(values: Floats) -> Floats:
    """Return `values` with zero where they are missing."""
    return np.where(np.isnan(values), 0, values)


def divide(top: Floats, bottom: Floats | float, otherwise: float = np.nan) -> Floats:
    """Return `top / bottom` where `bottom` is above zero, and `otherwise` elsewhere."""
    shape = np.broadcast(top, bottom).shape
    quotient: Floats = np.divide(
        top, bottom, out=np.full(shape, float(otherwise)), where=np.asarray(bottom) > 0
    )
    return quotient
