"""Flags: the reasons for which a figure deserves less trust, as words in a table's column."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Bools


def column(flags: Mapping[str, Bools]) -> pl.Series:
    """Return for each row the names of its `flags`, given as masks, separated by spaces."""
    bits = sum(values.ravel().astype(np.int64) << n for n, values in enumerate(flags.values()))
    kinds, kind = np.unique(bits, return_inverse=True)
    names = [" ".join(name for n, name in enumerate(flags) if k >> n & 1) for k in kinds.tolist()]
    return pl.Series("flags", names, pl.String).gather(kind)
