"""A model file's numbers for many runs at once, each with its own draws of the uncertain ones."""

from typing import Any

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.decide.distributions import KeyPath
from lagebild.decide.model_file import ModelFile

_BOUNDS = {
    **dict.fromkeys(["detection", "fatality", "efficacy", "infectious"], (0.0, 1.0)),
    **dict.fromkeys(["infectious_from", "infectious_until", "detection_day"], (0.0, 60.0)),
    **dict.fromkeys(["report_day", "death_day", "protection_day"], (0.0, 60.0)),
    **dict.fromkeys(["latent_days", "infectious_days", "population"], (1.0, 1e12)),
    **dict.fromkeys(["immunity_days", "vaccine_immunity_days"], (1.0, 1e12)),
    "growth": (0.0, 5.0),
}


def bounds(path: KeyPath) -> tuple[float, float]:
    """Return the lowest and highest possible value of the number at a key `path`."""
    return _BOUNDS.get(next(p for p in reversed(path) if isinstance(p, str)), (0.0, 1e12))


class ParameterSamples:
    """A batch of parameter sets. What is the same in every run has one row, and broadcasts.

    Args:
        model: The file.
        levels: Each run's quantile (0 to 1) in each distribution; NaN is the median. Without them
            there is one run, at the medians.
    """

    def __init__(
        self, model: ModelFile, levels: Float[Floats, "run uncertain"] | None = None
    ) -> None:
        self.model, self.size = model, 1 if levels is None else len(levels)
        self._drawn: dict[KeyPath, Floats] = {}
        for n, (path, distribution) in enumerate(model.uncertain.items()):
            if levels is not None:
                drawn = distribution.quantiles(levels[:, n], *bounds(path))
                self._drawn[path] = np.where(np.isnan(drawn), distribution.median, drawn)

    def value(self, *path: str | int) -> Float[Floats, "run ..."]:
        """Return the number, list or matrix at a key `path`, or NaN if the file gives none."""
        given: Any = self.model
        for part in path:
            given = given[part] if isinstance(part, int) else getattr(given, part, None)
        values = np.array([given], dtype=float)
        for other, drawn in self._drawn.items():
            if other[: len(path)] == path:
                values = values.repeat(self.size // len(values), axis=0)
                inner: Any = other[len(path) :]
                values[:, *inner] = drawn
        return values

    def by_group(self, key: str, default: Floats | float = np.nan) -> Float[Floats, "run group"]:
        """Return each group's value of `key`: its own, else `[disease]`'s, else the `default`."""
        own = (self.value("group", n, key) for n in range(len(self.model.group)))
        values = np.column_stack(np.broadcast_arrays(*own))
        values = np.where(np.isnan(values), self.value("disease", key)[:, None], values)
        return np.where(np.isnan(values), default, values)

    def shares(self, key: str) -> Float[Floats, "run group"]:
        """Return the people under `key`, such as `infected`, as a share of their group."""
        shares = (self.by_group(key, 0) / self.by_group("population")).clip(max=1)
        return np.broadcast_to(shares, (self.size, len(self.model.group)))
