"""What a sensitivity analysis finds, and the outcomes that it can be about."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.runtime.errors import Message
from lagebild.decide.sensitivity import design

Summary = Literal["peak", "peak-time", "total", "last"]
SUMMARIES: tuple[Summary, ...] = get_args(Summary)
_LEVELS = {"lower": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "upper": 0.975}
_STILL_RISING = 0.1  # share of curves from which it is worth saying


def summarise(curves: Float[Floats, "time run"], summary: Summary) -> Float[Floats, " run"]:
    """Reduce each of the `curves` to its `summary`.

    A peak is the value farthest from zero, so that a difference has one too.
    """
    if summary in ("total", "last"):
        return np.asarray(curves.sum(axis=0) if summary == "total" else curves[-1])
    row = np.abs(curves).argmax(axis=0)
    return np.asarray(1.0 * row if summary == "peak-time" else curves[row, np.arange(len(row))])


@dataclass(frozen=True, eq=False)
class ModelOutputs:
    """What the runs of a design gave, and the names of its factors as `parameters`."""

    parameters: Sequence[str]
    outcomes: Float[Floats, "block sample"]  # as `design.blocks` orders them
    times: pl.Series
    curves: Float[Floats, "time sample"]  # with everything uncertain


class Sensitivity:
    """How uncertain one outcome is, and how much of its variance each parameter explains.

    `Data.sensitivity` and `lagebild.sensitivity` return it. The indices are Sobol's, estimated as
    in Saltelli et al. (2010), doi:10.1016/j.cpc.2009.09.018.

    Attributes:
        target: The curve that was analysed, in people.
        summary: The outcome: the curve's `peak`, `total` or `last` value, or its `peak-time`, in
            weeks for a forecast and in days for a model file.
        notices: What to keep in mind, in English and German.
    """

    def __init__(
        self,
        target: str,
        summary: Summary,
        runs: ModelOutputs,
        notices: Sequence[Message],
        seed: int,
    ) -> None:
        self.target, self.summary, self._runs = target, summary, runs
        self._indices = design.indices(runs.outcomes, seed)
        self.notices = (*notices, *self._warnings())

    def table(self) -> pl.DataFrame:
        """Return each `parameter`'s Sobol indices, the most important first.

        `first_order` is the share of the variance that knowing it would remove, and `total` the
        share that would remain if all others were known. `_lower` and `_upper` give their 95 %
        intervals. All are empty if the outcome does not vary.
        """
        table = pl.DataFrame({"parameter": self._runs.parameters, **self._indices}).fill_nan(None)
        ranked = table.sort("total", descending=True, maintain_order=True)
        return ranked.with_columns(pl.col(pl.Float64).round(4))

    def spread(self) -> pl.DataFrame:
        """Return the outcome's quantiles as the parameters are released (`added`) one by one.

        `lower` and `upper` (95 %), `q25`, `median`, `q75` and `iqr` are in the outcome's unit.
        """
        outcomes = design.widening(self._runs.outcomes)
        table = pl.DataFrame({"added": self._runs.parameters, **_quantiles(outcomes)})
        return table.with_columns(iqr=(pl.col("q75") - pl.col("q25")).round(3))

    def fan(self) -> pl.DataFrame:
        """Return the quantiles of `spread` for the curve, by `date` or `day`, with all varying."""
        return self._runs.times.to_frame().with_columns(**_quantiles(self._runs.curves))

    def _warnings(self) -> Iterator[Message]:
        curves = self._runs.curves
        rising = np.mean(summarise(curves, "peak-time") == len(curves) - 1)
        if self.summary.startswith("peak") and rising > _STILL_RISING:
            yield Message(
                f"{100 * rising:.0f} % of the curves are highest at their end. Their true "
                "peak may come later and be higher.",
                f"{100 * rising:.0f} % der Kurven sind an ihrem Ende am höchsten. Ihr "
                "wirklicher Gipfel kann später kommen und höher liegen.",
            )
        if np.ptp([self._indices["total_lower"], self._indices["total_upper"]], axis=0).max() > 0.4:
            yield Message(
                "A few extreme runs carry the variance, so the indices are rough. Use more "
                "samples or a shorter time.",
                "Wenige extreme Läufe tragen die Varianz; die Indizes sind daher grob. Wählen "
                "Sie mehr Stichproben oder einen kürzeren Zeitraum.",
            )


def _quantiles(values: Float[Floats, "row sample"]) -> dict[str, Floats]:
    found = np.quantile(values, list(_LEVELS.values()), axis=1, method="inverted_cdf")
    return dict(zip(_LEVELS, found.round(3) + 0.0, strict=True))
