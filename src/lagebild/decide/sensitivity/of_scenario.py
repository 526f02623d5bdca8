"""The sensitivity of a forecast's or a scenario's outcome to what its sample paths differ in."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.forecast import BASELINE
from lagebild.core.epi.targets import TARGETS
from lagebild.core.runtime.errors import Message
from lagebild.core.runtime.workers import Progress
from lagebild.decide import aggregation, scenarios
from lagebild.decide.provider import RunProvider
from lagebild.decide.scenario_file import RANGES, Measure, Scenario, effect_key
from lagebild.decide.sensitivity import design
from lagebild.decide.sensitivity.pick_freeze import FORECAST_FACTORS, PickFreezeStream
from lagebild.decide.sensitivity.result import ModelOutputs, Sensitivity, Summary, summarise
from lagebild.forecast import assemble, caveats
from lagebild.forecast.assemble import Request
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run

_PATHS = 200_000  # of all bottom-level regions in one piece of work
_CERTAIN = Message(
    "A measure's effect that is one number counts as certain. Give a range, such as "
    "contacts = [0.6, 0.9], to see how much it matters.",
    "Eine Wirkung, die als eine Zahl angegeben ist, gilt als sicher. Nennen Sie eine Spanne wie "
    "contacts = [0.6, 0.9], um ihren Einfluss zu sehen.",
)


@dataclass(frozen=True, eq=False)
class _Analysis:
    provider: RunProvider
    as_of: date
    request: Request
    scenario: Scenario | None
    difference: bool


def analyse(
    provider: RunProvider,
    run: Run,
    request: Request,
    scenario: Scenario | None,
    summary: Summary | None,
    progress: Progress,
    *,
    difference: bool,
) -> Sensitivity:
    """Return the Sobol indices of one outcome, with the regions added up.

    Args:
        provider: Gives the workers, and the fitted model on them.
        run: The forecast, whose paths are sample A of the design.
        request: The regions, the weeks and at most one target.
        scenario: Each of its measures with a range is a further factor. None is the plain forecast.
        summary: By default the peak of an occupancy, and else the total.
        progress: Is told how many pieces of work are done.
        difference: Subtract the baseline, path by path.
    """
    regions = aggregation.disjoint(run, request.regions)
    target = aggregation.target(run, regions, request.targets)
    summary = summary or ("peak" if TARGETS[target].is_occupancy else "total")
    measures = scenario.measure if scenario else ()
    ranged = [(n, measure) for n, measure in enumerate(measures, start=1) if _has_range(measure)]
    effects = {effect_key(measure): f"effect.{measure.use or n}" for n, measure in ranged}
    factors = (*effects, *FORECAST_FACTORS)

    request = replace(request, regions=regions, targets=[target])
    analysis = _Analysis(provider, run.model.as_of, request, scenario, difference)
    seed, samples = run.stream.seed, run.stream.samples
    blocks = design.blocks(len(factors))
    pieces = -(-len(blocks) * samples * len(aggregation.bottom_level(run.model, regions)) // _PATHS)
    streams = [
        PickFreezeStream(seed, samples * len(piece), factors, tuple(map(tuple, piece.tolist())))
        for piece in np.array_split(blocks, min(pieces, len(blocks)))
    ]
    paths, notices = zip(*provider.workers.map(_run, analysis, streams, progress), strict=True)
    curves = np.hstack(paths)
    outputs = ModelOutputs(
        [effects.get(name, name) for name in factors],
        summarise(curves, summary).reshape(-1, samples) + (summary == "peak-time"),
        pl.Series("date", Weeks(run.model.as_of, request.weeks, request.week_end).ends),
        curves[:, :samples],
    )
    certain = [_CERTAIN] * (len(ranged) < len(measures))
    missed = [region.key for region in regions if region in request.missed]
    warning = [caveats.note("missed_lately", "cases", missed)] if missed else []
    said = dict.fromkeys([*notices[0], *warning, *certain])
    return Sensitivity(target, summary, outputs, list(said), seed)


def _run(
    analysis: _Analysis, stream: PickFreezeStream
) -> tuple[Float[Floats, "week sample"], tuple[Message, ...]]:
    runs = [Run(analysis.provider.model(analysis.as_of), stream)]
    request, scenario = analysis.request, analysis.scenario
    if scenario:
        result = scenarios.compare(runs, [scenario], request)
    else:
        result = assemble.forecast(runs, request)
    (target,) = request.targets
    keys = [region.key for region in request.regions if runs[0].parts(target, region)]
    usual, changed = (
        np.sum([result.paths(key, target, name) for key in keys], axis=0)
        for name in (BASELINE, (scenario.name or "scenario 1") if scenario else BASELINE)
    )
    return changed - usual * analysis.difference, result.notices


def _has_range(measure: Measure) -> bool:
    return any(len(set(getattr(measure, key) or ())) > 1 for key in RANGES)
