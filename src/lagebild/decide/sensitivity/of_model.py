"""The sensitivity of a model file's outcome to the numbers for which it gives a distribution."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.runtime.errors import InputError, Message
from lagebild.core.runtime.workers import Progress, Workers
from lagebild.decide import distributions, model_measures, parameter_samples, simulation
from lagebild.decide.model_file import ModelFile
from lagebild.decide.parameter_samples import ParameterSamples
from lagebild.decide.sensitivity import design
from lagebild.decide.sensitivity.result import ModelOutputs, Sensitivity, Summary, summarise

_CUMULATIVE = ("infected", "detected", "deaths", "reported")
_CELLS = 2**20  # in one array of a batch
_MOST_DRAWS = 2 * 10**8
_FAN_CELLS = 2**22
_NOTABLE = 0.01  # share of the draws


def analyse(
    model: ModelFile,
    target: str,
    summary: Summary | None,
    samples: int,
    seed: int,
    workers: Workers,
    progress: Progress,
) -> Sensitivity:
    """Return the Sobol indices of one outcome, with the groups added up.

    Args:
        model: Its distributions are the input factors.
        target: One of its columns.
        summary: By default the total of a cumulative column, and else the peak.
        samples: The runs in each block of the design, rounded up to a power of two.
        seed: For the design and the bootstrap.
        workers: Run the batches.
        progress: Is told how many are done.
    """
    factors, samples = len(model.uncertain), 1 << (samples - 1).bit_length()
    _check_size(factors, samples)
    summary = summary or ("total" if target in _CUMULATIVE else "peak")
    levels = design.levels(factors, samples, seed)
    _check_periods(ParameterSamples(model, levels[0]))

    groups, periods = len(model.group), len(model_measures.changes(ParameterSamples(model)))
    cells = groups * max((model.days + 60) * model.steps_per_day, periods * groups)
    size = min(2 ** max(int(math.log2(_CELLS / cells)), 0), samples)
    batches = levels.reshape(-1, size, factors)
    with_curves = min(samples, max(_FAN_CELLS // model.days, 512))
    items = [(batch, n * size < with_curves) for n, batch in enumerate(batches)]
    outcomes, curves = zip(
        *workers.map(_run, (model, target, summary), items, progress), strict=True
    )
    outputs = ModelOutputs(
        [_name(model, place) for place in model.uncertain],
        np.reshape(outcomes, (-1, samples)),
        pl.Series("day", np.arange(model.days + 1)),
        np.hstack(curves),
    )
    return Sensitivity(target, summary, outputs, list(_cut_off(model)), seed)


def _run(
    analysis: tuple[ModelFile, str, Summary], item: tuple[Floats, bool]
) -> tuple[Float[Floats, " run"], Float[Floats, "day _"]]:
    (model, target, summary), (levels, with_curves) = analysis, item
    curves = simulation.people(ParameterSamples(model, levels), [target])[target].sum(axis=2)
    if target in _CUMULATIVE and summary.startswith("peak"):
        curves = np.diff(curves, axis=0, prepend=curves[:1])
    is_summed = target in _CUMULATIVE and summary == "total"
    outcomes = summarise(curves, "last" if is_summed else summary)
    return outcomes.copy(), curves if with_curves else np.empty((len(curves), 0))


def _name(model: ModelFile, place: distributions.KeyPath) -> str:
    if place[0] == "group":
        place = (model.group[int(place[1])].name, *place[2:])
    return distributions.name_of(place[1:] if place[0] == "disease" else place)


def _check_size(factors: int, samples: int) -> None:
    if not factors:
        raise InputError(
            "Nothing in the model is uncertain. Give a distribution in place of a number, such as "
            "{ normal = [3.0, 0.15] }.",
            "Im Modell ist nichts unsicher. Nennen Sie statt einer Zahl eine Verteilung, etwa "
            "{ normal = [3.0, 0.15] }.",
        )
    if (2 * factors + 1) * factors * samples > _MOST_DRAWS:
        raise InputError(
            f"{factors} distributions are too many for {samples} samples. Give fewer of either.",
            f"{factors} Verteilungen sind für {samples} Stichproben zu viele. Wählen Sie weniger.",
        )


def _check_periods(batch: ParameterSamples) -> None:
    empty = batch.by_group("infectious_until") <= batch.by_group("infectious_from")
    if (share := empty.any(axis=1).mean()) > _NOTABLE:
        raise InputError(
            f"In {100 * share:.0f} % of the draws, 'infectious_until' is not later than "
            "'infectious_from'. Narrow their distributions.",
            f"In {100 * share:.0f} % der Ziehungen liegt 'infectious_until' nicht nach "
            "'infectious_from'. Wählen Sie engere Verteilungen.",
        )


def _cut_off(model: ModelFile) -> Iterator[Message]:
    for place, spread in model.uncertain.items():
        if (share := spread.share_outside(*parameter_samples.bounds(place))) > _NOTABLE:
            yield Message(
                f"{100 * share:.0f} % of the distribution are impossible values, and are cut off.",
                f"{100 * share:.0f} % der Verteilung sind unmögliche Werte und entfallen.",
            ).at(_name(model, place))
