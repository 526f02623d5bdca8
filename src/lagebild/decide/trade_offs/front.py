"""Choosing from the Pareto front of plans. Every objective is minimised."""

from collections.abc import Sequence

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Ints, divide

Objectives = Float[Floats, "plan objective"]
# The weight of health in each, against cost and restrictions.
COMPROMISES = {"balanced": 0.5, "protective": 0.8, "light": 0.2}
# Assumed, in euros: the most that the balanced plan pays to spare a death or a bed at the ICU's
# peak, and what one person's day under restrictions counts as.
_MOST_PAID, _RESTRICTED_DAY = 2e6, 10.0
_POINTS = 20_000
_WORST = 1.1  # the reference point of the hypervolume, in ranges above the best
_LEAST_VOLUME = 0.001  # share of the hypervolume that a further plan must add


def non_dominated(values: Objectives) -> Ints:
    """Return the rows of `values` that no other dominates; of equal rows, the first."""
    left, kept = np.lexsort((*values.T, _scaled(values).sum(axis=1))), []
    columns = values[left].T
    while len(left):
        kept.append(left[0])
        is_better = (columns < columns[:, :1]).any(axis=0)
        left, columns = left[is_better], np.compress(is_better, columns, axis=1)
    return np.sort(kept)


def covering(values: Objectives, count: int, first: Sequence[int] = ()) -> list[int]:
    """Return up to `count` rows of `values`, as long as they add to the hypervolume.

    They are those named `first`, each objective's best, and then each time the one that adds most.
    The hypervolume (Zitzler and Thiele 1999, doi:10.1109/4235.797969) is a Monte Carlo estimate.
    """
    scaled = _scaled(values)
    points = np.random.default_rng(0).uniform(0, _WORST, (values.shape[1], _POINTS))
    beaten = np.array([np.packbits((row[:, None] <= points).all(axis=0)) for row in scaled])
    extremes = (scaled + 1e-6 * scaled.sum(axis=1)[:, None]).argmin(axis=0).tolist()
    chosen = list(dict.fromkeys([*first, *extremes]))[:count]
    covered = np.bitwise_or.reduce(beaten[chosen])
    while len(chosen) < count:
        gains = np.bitwise_count(beaten & ~covered).sum(axis=1, dtype=int)
        if gains.max() <= _LEAST_VOLUME * np.bitwise_count(covered).sum():
            break
        chosen.append(int(gains.argmax()))
        covered |= beaten[chosen[-1]]
    return chosen


def compromises(
    values: Float[Floats, "plan 4"], usual: Float[Floats, " 2"], people: float
) -> dict[int, str]:
    """Name up to three different rows, each best by a weighted sum of harm and burden.

    Unlike a distance from an ideal, a sum changes its choice one measure at a time as data change.

    Args:
        values: Deaths and the ICU peak as shares of the baseline's, cost and restricted days.
        usual: The baseline's deaths and ICU peak. The fewer can be spared, the less harm weighs.
        people: The inhabitants.
    """
    ranges = np.ptp(values, axis=0)
    paid = ranges[2] + _RESTRICTED_DAY * people * ranges[3]
    stakes = min(_MOST_PAID * (usual @ ranges[:2]) / paid, 1) if paid else 1
    harm = _scaled(values[:, :2].mean(axis=1, keepdims=True))[:, 0]
    burden = _scaled(values[:, 2:]).mean(axis=1)
    rows: list[int] = []
    for weight in list(COMPROMISES.values())[: len(harm)]:
        loss = weight * stakes * harm + (1 - weight) * burden
        loss[rows] = np.inf
        rows.append(int(loss.argmin()))
    names = {1: ["balanced"], 2: ["protective", "light"], 3: ["protective", "balanced", "light"]}
    return dict(zip(sorted(rows, key=lambda row: harm[row]), names[len(rows)], strict=True))


def _scaled(values: Objectives) -> Objectives:
    return divide(values - values.min(axis=0), np.ptp(values, axis=0), 0)
