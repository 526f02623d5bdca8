"""Age groups, written as 00-04 and 80+, and how one set of them maps onto another."""

import re
from collections.abc import Sequence

import numpy as np

from lagebild.core.data.arrays import Float, Floats

_OLDEST = 88  # at which an open group is taken to end when it has to be split


def label(first: int, last: int | None) -> str:
    """Name the group from age `first` to `last` in years, inclusive. Without `last`, it is open."""
    return f"{first:02}+" if last is None else f"{first:02}-{last:02}"


def from_limits(firsts: Sequence[int]) -> list[str]:
    """Name the groups that begin at the ages `firsts`, in years. The last is open."""
    lasts = [*(first - 1 for first in firsts[1:]), None]
    return [label(first, last) for first, last in zip(firsts, lasts, strict=True)]


def span(group: str) -> tuple[float, float] | None:
    """Return a `group`'s lower and exclusive upper age in years, or None if it names no ages."""
    found = re.fullmatch(r"(\d+)(?:-(\d+)|\+)", group)
    return (int(found[1]), int(found[2]) + 1 if found[2] else np.inf) if found else None


def shares(parts: Sequence[str], groups: Sequence[str]) -> Float[Floats, "part group"]:
    """Return the share of each of the `parts` in each of the `groups`, if its ages are uniform."""
    spans = [
        np.reshape([span(n) or (np.nan, np.nan) for n in of], (-1, 2)) for of in (parts, groups)
    ]
    (start, end), (first, last) = spans[0].T[:, :, None], spans[1].T[:, None, :]
    end = np.where(np.isinf(end), np.maximum(_OLDEST, start + 5), end)
    overlap = (np.minimum(end, last) - np.maximum(start, first)).clip(0)
    return np.asarray(np.nan_to_num(overlap / (end - start)))
