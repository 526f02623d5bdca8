"""The forecast's random numbers, grouped into input factors and combined by `design.blocks`.

Every random number is keyed by a purpose. So the forecast and its scenarios run unchanged, on
samples in which the numbers of some purposes are drawn afresh or held at their centre.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.targets import FORECASTABLE
from lagebild.forecast.randomness import RandomStream

_FACTORS = {
    **dict.fromkeys(["country", "state"], "wider_trend"),
    "own": "local_trend",
    "detection": "dark_figure",
    **dict.fromkeys([*FORECASTABLE, "assumed", "stay"], "severity"),
}
CHANCE = "chance"  # every other purpose
FORECAST_FACTORS = (*dict.fromkeys(_FACTORS.values()), CHANCE)
_OTHER_SEED = 2**40  # beyond any that a user can give


@dataclass(frozen=True)
class PickFreezeStream(RandomStream):
    """A random stream whose samples are the blocks in turn. Sample A is the forecast's own.

    Attributes:
        factors: Their names; a measure's effect goes by its `effect_key`.
        blocks: For each block, the source of each factor: `design.A`, `B` or `HELD`.
    """

    factors: tuple[str, ...]
    blocks: tuple[tuple[int, ...], ...]

    def normal(self, rows: int, *purpose: str) -> Float[Floats, "row sample"]:
        return self._crossed(lambda stream: stream.normal(rows, *purpose), purpose)

    def t_walk(
        self, rows: int, autocorrelation: float, df: int, *purpose: str
    ) -> Float[Floats, "row sample"]:
        return self._crossed(
            lambda stream: stream.t_walk(rows, autocorrelation, df, *purpose), purpose
        )

    def stratified(self, values: Floats) -> Floats:
        """Return the ranks of `values` within each block, scaled to lie between 0 and 1."""
        blocks = values.reshape(*values.shape[:-1], len(self.blocks), -1)
        ranks = rankdata(blocks, axis=-1) - 0.5
        return np.asarray(ranks.reshape(values.shape) / blocks.shape[-1])

    def _crossed(self, draw: Callable[[RandomStream], Floats], purpose: tuple[str, ...]) -> Floats:
        name = purpose[1] if purpose[0] == "effect" else _FACTORS.get(purpose[0], CHANCE)
        column = self.factors.index(name if name in self.factors else CHANCE)
        size = self.samples // len(self.blocks)
        first, second = (draw(RandomStream(self.seed + n, size)) for n in (0, _OTHER_SEED))
        return np.hstack([(first, second, 0 * first)[block[column]] for block in self.blocks])
