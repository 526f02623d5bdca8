"""The search for plans near the Pareto front. It has no random numbers.

Measures act nearly as factors on the outcome, and their prices nearly add up. So at any price that
one would pay for a gain, each measure's best spell can be chosen by itself (Everett 1963,
doi:10.1287/opre.11.3.399). A sweep over such prices gives the front's corners, and single changes
to those fill it in.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Ints, divide
from lagebild.decide.trade_offs import front
from lagebild.decide.trade_offs.plans import Plan, PlanSpace

LEAST_GAIN = 0.01  # share of the deaths or of the ICU peak that a spell must save by itself
_RATES = 40
_COST_WEIGHTS = (0.5, 0.01, 0.2, 0.8, 0.99)  # against restricted days
_DEATH_WEIGHTS = (0.5, 0.99)  # against the ICU peak
_MOST_CHANGES = 8_000


def candidates(
    space: PlanSpace, harm: Callable[[Sequence[Plan]], Float[Floats, "plan 2"]], most: int
) -> list[Plan]:
    """Return promising plans, of which the first has no measure.

    Args:
        space: The possible plans.
        harm: Gives plans' deaths and ICU peak, as shares of the baseline's.
        most: Up to how many plans the corners are filled in.
    """
    alone = [(n,) for n in range(len(space.spells))]
    if not alone:
        return [()]
    logs = np.log(harm(alone).clip(1e-6))
    useful = np.flatnonzero(logs.min(axis=1) <= np.log1p(-LEAST_GAIN))
    prices = np.column_stack(list(space.prices(alone).values()))
    effects = np.c_[logs, divide(prices, prices.max(axis=0), 0)]
    corners = list(dict.fromkeys([(), *_corners(space, effects, useful)]))

    some = corners[:: len(corners) * len(useful) // _MOST_CHANGES + 1]
    plans = list(dict.fromkeys([*corners, *(p for c in some for p in _changed(space, c, useful))]))
    estimates = np.array([effects[list(plan)].sum(axis=0) for plan in plans])
    further = [n for n in front.non_dominated(estimates) if n >= len(corners)]
    further.sort(key=lambda n: estimates[n, 0])
    step = -(-len(further) // max(most - len(corners), 1))
    return corners + [plans[n] for n in further[:: step or 1]]


def _corners(space: PlanSpace, effects: Float[Floats, "spell 4"], useful: Ints) -> Iterator[Plan]:
    """Yield, for each rate, the plan that takes every spell whose gain is worth its price."""
    for deaths, cost in product(_DEATH_WEIGHTS, _COST_WEIGHTS):
        gain = -effects[useful, :2] @ [deaths, 1 - deaths]
        price = effects[useful, 2:] @ [cost, 1 - cost] + 1e-9
        worth = (gain / price)[gain > 0]
        for rate in (0, *(np.quantile(worth, np.linspace(0, 1, _RATES)) if len(worth) else ())):
            net, plan = gain - 0.999 * rate * price, list[int]()
            for spell in useful[np.argsort(-net, kind="stable")[: (net > 0).sum()]].tolist():
                plan += [spell] * space.allows(plan, spell)
            yield tuple(sorted(plan))


def _changed(space: PlanSpace, plan: Plan, useful: Ints) -> Iterator[Plan]:
    """Yield the `plan` with one spell left out, added, or put in the place of its measure's."""
    yield from (tuple(n for n in plan if n != left_out) for left_out in plan)
    for spell in useful.tolist():
        rivals = [] if space.allows(plan, spell) else space.rivals(plan, spell)
        if space.allows(rest := [n for n in plan if n not in rivals], spell):
            yield tuple(sorted([*rest, spell]))
