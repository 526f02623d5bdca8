"""Multi-start optimisation: the local optima, and the flags of a fit that failed.

The estimates are those of the published criterion, `totals`. Its own intervals are too narrow, as
its errors are neither equal nor independent, so the optima of the counts' likelihood join them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from lagebild.core.runtime.workers import Progress, Workers
from lagebild.estimate.fit import least_squares, starts, unknowns
from lagebild.estimate.fit.least_squares import Criterion, Optimum, Start
from lagebild.estimate.fit.problem import FitProblem
from lagebild.estimate.fit.result import Fit

ABOUT_AS_GOOD = 5.0  # log units within which optima count as about equally good
FROM_REPORTING = "rhythm_from_reporting"
_MOST_OPTIMA = 5  # of one criterion
_FOLLOW_UPS = 2  # rounds of starts around the best optimum, while it improves
_SAME_DAYS = 0.5
_RHYTHM_CASES = 100  # a day; below this, noise hides the weekly pattern
_FAR_BETTER = np.log(1.5)  # for each count: the other's errors are half as large again
_WORST_DISPERSION = 0.5  # of cases, relative


def alone(
    problem: FitProblem, alternative: FitProblem | None, workers: Workers, progress: Progress
) -> Fit:
    """Fit a region that has no larger one to borrow from.

    Args:
        problem: What is fitted.
        alternative: The same with day-of-week effects in reporting. It is taken if cases are few,
            or if it fits far better.
        workers: They share the starting points.
        progress: Is told the steps done and their number.
    """
    progress(0, 1)
    other = _assumed(alternative, workers, FROM_REPORTING) if alternative else None
    if not problem.reads_rhythm or problem.cases.counts.mean() < _RHYTHM_CASES:
        return other or _assumed(problem, workers)
    fit = _searched(problem, workers, progress)
    if other is None or other.failed:
        return fit
    lead = (fit.likeliest.loss - other.likeliest.loss) / len(problem.cases)
    return other if fit.failed or lead >= _FAR_BETTER else fit


def within(nation: Fit, problem: FitProblem) -> Fit:
    """Fit a smaller region's `problem` once for each optimum of its `nation`, holding its times."""
    if nation.times != "fitted" or nation.failed or not problem.reads_rhythm:
        return _assumed(problem, Workers(), *{FROM_REPORTING} & set(nation.flags))
    optima = []
    for optimum in nation.optima:
        detection = float(expit(optimum.vector[nation.problem.at.detection]).mean())
        optima.append(least_squares.solve(problem, starts.borrowed(problem, optimum, detection)))
    return _flagged(Fit(problem, optima, "from_nation"))


def _searched(problem: FitProblem, workers: Workers, progress: Progress) -> Fit:
    solved: list[Optimum] = []
    steps = problem.settings.starts + _MOST_OPTIMA + 2 * _FOLLOW_UPS * starts.MOST_AROUND

    def tell(done: int, _: int) -> None:
        progress(len(solved) + done, steps)

    def search(batch: Sequence[Start], criterion: Criterion) -> list[Optimum]:
        first, before = len(solved), np.inf
        for _ in range(1 + _FOLLOW_UPS):
            batch = [replace(start, criterion=criterion) for start in batch]
            solved.extend(workers.map(least_squares.solve, problem, batch, tell))
            best = min(solved[first:], key=lambda optimum: optimum.loss)
            if best.loss > before - 0.5:
                break
            batch, before = starts.around(problem, best.vector), best.loss
        return _distinct(solved[first:])

    _compile(problem, workers)
    published = search(starts.scattered(problem), "totals")
    likely = search([replace(o.start, vector=o.vector) for o in published], "counts")
    return _flagged(Fit(problem, published + likely, "fitted"))


def _compile(problem: FitProblem, workers: Workers) -> None:
    """Compile the model once, before every thread would."""
    if workers.are_threads:
        model = problem.model()
        model.expected(problem.prior.centre)
        model.jacobian(problem.prior.centre)


def _assumed(problem: FitProblem, workers: Workers, *flags: str) -> Fit:
    _compile(problem, workers)
    optima = workers.map(least_squares.solve, problem, starts.assumed(problem))
    return _flagged(Fit(problem, optima, "assumed", flags))


def _distinct(found: Sequence[Optimum]) -> list[Optimum]:
    """Keep the distinct optima near the best. One that has not converged must be clearly better."""
    ranked = sorted(found, key=lambda optimum: optimum.loss + (not optimum.converged))
    kept = ranked[:1]
    for optimum in ranked[1:]:
        days = unknowns.days(optimum.vector)
        is_new = all(abs(days - unknowns.days(k.vector)).max() > _SAME_DAYS for k in kept)
        if is_new and optimum.loss <= ranked[0].loss + ABOUT_AS_GOOD:
            kept.append(optimum)
    return kept[:_MOST_OPTIMA]


def _flagged(fit: Fit) -> Fit:
    marks = {
        "not_converged": not fit.best.converged,
        "poor_fit": fit.likeliest.dispersion[0] > _WORST_DISPERSION,
    }
    return replace(fit, flags=(*fit.flags, *(name for name, holds in marks.items() if holds)))
