"""Whole numbers of tests that minimise a convex loss, within a budget and above minimums."""

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import TypeAlias

import numpy as np
from scipy.special import softmax

from lagebild.core.data.arrays import Float, Floats

Tests: TypeAlias = Float[Floats, " cell"]
# Gives the loss, and how much one more test in each cell lowers it.
Loss: TypeAlias = Callable[[Tests], tuple[float, Floats]]
_GAP = 1e-4  # the duality gap that may be left, as a share of the gain
_FEW_CELLS = 36  # up to which every exchange of tests is tried
_ROUNDS = 30  # of exchanges
_POOR = 0.98  # of the best gain for the money, below which a cell should get none
_CENT = 1e-6


def integer(loss: Loss, cost: Floats, least: Tests, budget: float) -> Tests:
    """Round the `relaxed` optimum, spend the rest greedily and, in a small problem, try exchanges.

    Args:
        loss: Gives the loss of an allocation, and its decrease per further test in each cell.
        cost: Euros per test in each cell.
        least: The fewest tests in each cell.
        budget: Euros in all.
    """
    best = relaxed(loss, cost, least, budget)
    tests = np.floor(best + 1e-9)
    by_remainder = np.argsort(tests - best)
    tests[by_remainder[np.cumsum(cost[by_remainder]) <= budget - cost @ tests]] += 1
    value, tests = _filled(loss, cost, tests, budget)
    for _ in range(_ROUNDS * (len(cost) <= _FEW_CELLS)):
        tried = (_filled(loss, cost, x, budget) for x in _exchanges(tests, cost, least, budget))
        lowest, other = min(tried, key=lambda pair: pair[0], default=(value, tests))
        if lowest >= value - 1e-7 * abs(value):
            break
        value, tests = lowest, other
    return tests


def relaxed(loss: Loss, cost: Floats, least: Tests, budget: float, steps: int = 400) -> Tests:
    """Return the optimum in fractions of tests, after at most `steps` steps.

    The other arguments are those of `integer`. The budget's shares move by exponentiated gradient
    steps (Kivinen and Warmuth 1997, doi:10.1006/inco.1996.2612), here with the logarithm of the
    gradient, until the duality gap is small.
    """
    free = max(budget - cost @ least, 0)
    logits, rate = np.zeros(len(cost)), 1.0
    tests = least + free * softmax(logits) / cost
    start, (value, gain) = loss(least)[0], loss(tests)
    for _ in range(steps):
        per_euro = (gain / cost).clip(1e-300)
        # As the loss is convex, no allocation can be better by more than this.
        if free * per_euro.max() - gain @ (tests - least) <= _GAP * (start - value):
            break
        moved = logits + rate * np.log(per_euro / per_euro.max())
        moved = (moved - moved.max()).clip(-30)
        other = least + free * softmax(moved) / cost
        if (found := loss(other))[0] < value:
            logits, tests, (value, gain), rate = moved, other, found, 1.3 * rate
        else:
            rate /= 3
    # These steps only approach zero, which would leave a stray test here and there.
    per_euro = gain / cost
    other = (
        least + free * softmax(np.where(per_euro < _POOR * per_euro.max(), -np.inf, logits)) / cost
    )
    return np.asarray(other if loss(other)[0] <= value else tests)


def _filled(loss: Loss, cost: Floats, tests: Tests, budget: float) -> tuple[float, Tests]:
    """Spend what is left, each time on the test that gains most for its price."""
    while True:
        value, gain = loss(tests)
        affordable = np.floor((budget - cost @ tests + _CENT) / cost)
        if affordable.max() < 1:
            return value, tests
        cell = np.where(affordable >= 1, gain / cost, -1).argmax()
        tests[cell] += max(affordable[cell] // 2, 1)


def _exchanges(tests: Tests, cost: Floats, least: Tests, budget: float) -> Iterator[Tests]:
    """Add one test, and pay for it from one cell or, if that has too few, from all."""
    for giver, taker in permutations(range(len(cost)), 2):
        if tests[giver] == least[giver]:
            continue
        other = tests.copy()
        other[[giver, taker]] += -1, 1
        for cell in (giver, *np.argsort(cost, kind="stable")):
            short = np.ceil((cost @ other - budget - _CENT) / cost[cell])
            other[cell] -= np.clip(short, 0, other[cell] - least[cell]) * (cell != taker)
        if cost @ other <= budget + _CENT:
            yield other
