"""From a forecast and the choices to the Pareto front of plans."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Ints
from lagebild.core.epi import attendance
from lagebild.core.epi.planning import Planning
from lagebild.core.epi.targets import TARGETS
from lagebild.core.runtime.errors import InputError, Message, some
from lagebild.core.runtime.workers import Progress
from lagebild.decide import aggregation, capacity, scenarios
from lagebild.decide.provider import RunProvider
from lagebild.decide.trade_offs import caps, front, search
from lagebild.decide.trade_offs.choices import HEALTH, PRICES, Choices
from lagebild.decide.trade_offs.evaluation import PlanEvaluation, PlanningProblem, evaluate
from lagebild.decide.trade_offs.plans import Plan, PlanSpace
from lagebild.decide.trade_offs.result import TradeOffs
from lagebild.decide.trade_offs.surrogate import BATCH, SurrogateModel
from lagebild.forecast import caveats
from lagebild.forecast.assemble import Request
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run

_MOST_ZONES = 16
_PIECE = 12  # plans that run in one piece of work
_PIECE_CELLS = 6 * 10**6  # its plans times bottom-level regions, weeks and paths


def optimise(
    provider: RunProvider,
    run: Run,
    request: Request,
    choices: Choices,
    planning: Planning,
    count: int,
    progress: Progress,
) -> TradeOffs:
    """Search on the surrogate, run the best in full, and keep the non-dominated within the caps.

    Args:
        provider: Gives the workers, and the run on them.
        run: The forecast that is the baseline.
        request: The regions, which are added up, and the weeks.
        choices: The measures, periods and caps.
        planning: The capacities that a planner entered.
        count: How many plans to run in full, at most.
        progress: Is told how far the work is.
    """
    problem, notices = _problem_of(provider, run, request, choices, planning)
    space, searching = problem.space, count // 2
    progress(0, searching + count)
    surrogate = SurrogateModel(run, problem)

    def harm(plans: Sequence[Plan]) -> Floats:
        return surrogate.harm(plans)[:, :2]

    plans = search.candidates(space, harm, BATCH)
    progress(searching // 2, searching + count)
    shares, prices = surrogate.harm(plans), space.prices(plans)
    estimated = np.column_stack([shares[:, :2], *prices.values()])
    bottom = aggregation.bottom_level(run.model, space.regions)
    size = np.clip(_PIECE_CELLS // (len(bottom) * request.weeks * run.stream.samples), 1, _PIECE)
    found: dict[int, PlanEvaluation] = {}

    def run_in_full(pool: Ints, most: int) -> None:
        pool = pool[front.non_dominated(estimated[pool])]
        named = list(front.compromises(estimated[pool], surrogate.usual, space.people.sum()))
        picked = [0, *pool[front.covering(estimated[pool], most, named)].tolist()]
        rows = [n for n in dict.fromkeys(picked) if n not in found][: count - len(found)]
        chosen, before = [plans[n] for n in rows], searching + len(found)
        if not rows:
            return
        pieces = [chosen[start : start + size] for start in range(0, len(chosen), size)]

        def tell(done: int, _: int) -> None:
            progress(before + min(done * size, len(rows)), searching + count)

        later = surrogate.differences(chosen)
        results = chain(*provider.workers.map(evaluate, problem, pieces, tell))
        for n, (row, one) in enumerate(zip(rows, results, strict=True)):
            figures = one.figures | {name: float(values[n]) for name, values in later.items()}
            found[row] = replace(one, figures=figures)

    pool = np.arange(len(plans))
    if caps.given(choices.caps):  # the first few calibrate the surrogate, to stay within the caps
        run_in_full(pool, count // 4)
        corrected = _corrected(shares[:, 2:], list(found), _columns(list(found.values())))
        excess = caps.excess(choices.caps, corrected | prices)
        pool = np.argsort(excess, kind="stable")[: max(count // 4, np.count_nonzero(excess == 0))]
    run_in_full(pool, count)
    return _best(problem, list(found.values()), estimated[list(found)], surrogate.usual, notices)


def _problem_of(
    provider: RunProvider, run: Run, request: Request, choices: Choices, planning: Planning
) -> tuple[PlanningProblem, list[Message]]:
    regions = aggregation.disjoint(run, request.regions)
    aggregation.profile(run.model, regions)
    zones = [[region] for region in regions] if choices.by_region else [regions]
    _check(choices, request.weeks, len(zones))
    disease, as_of = run.model.data.disease, run.model.as_of
    people = np.array([[run.model.population[r.index] * (r in z) for r in regions] for z in zones])
    calendar = attendance.of(run.model.data.regions, regions, as_of).merged(people)
    orders = [o for offer in choices.measure for o in offer.orders(disease, as_of, choices.levels)]
    space = PlanSpace(choices, orders, zones, people.sum(axis=1), calendar)

    aggregation.require(run, "deaths", regions)
    with_icu = [region for region in regions if run.parts("icu", region)]
    targets = [t for t in HEALTH if with_icu or not TARGETS[t].is_occupancy]
    have = capacity.available(run.model, planning)
    beds = {t: sum(have.get((t, r), np.nan) for r in with_icu) for t in targets[1:]}
    beds = {target: number for target, number in beds.items() if number >= 0}
    caps.check(choices.caps, [*targets, *(f"{t}_chance" for t in beds), *PRICES])

    asked = replace(request, regions=regions, targets=["cases", "infections", *targets])
    notices = list(scenarios.compare([run], [], asked).notices)
    notices += [] if with_icu else [caveats.missing(run, "icu", regions)]
    usable = {order.offer.name for order in orders}
    left_out = some(offer.name for offer in choices.measure if offer.name not in usable)
    if left_out and "measure" in choices.model_fields_set:
        notices.append(
            Message(
                f"Left out, as no option against {disease} on this day: {left_out}.",
                f"Weggelassen, weil gegen {disease} an diesem Tag keine Option: {left_out}.",
            )
        )
    weeks = Weeks(as_of, request.weeks, request.week_end)
    return PlanningProblem(provider, run.stream, space, weeks, targets, beds), notices


def _check(choices: Choices, weeks: int, zones: int) -> None:
    if (needed := choices.periods * choices.period_weeks + 2) > weeks:
        raise InputError(
            f"The periods last {needed - 2} weeks, and what they achieve shows weeks later. Ask "
            f"for at least {needed} weeks, or for fewer or shorter periods.",
            f"Die Phasen dauern {needed - 2} Wochen, und ihre Wirkung zeigt sich erst später. "
            f"Wählen Sie mindestens {needed} Wochen oder weniger oder kürzere Phasen.",
        )
    if zones > _MOST_ZONES:
        raise InputError(
            f"'by_region' takes up to {_MOST_ZONES} regions, not {zones}. Choose fewer or larger.",
            f"'by_region' geht für bis zu {_MOST_ZONES} Regionen, nicht {zones}. Wählen Sie "
            "weniger oder größere.",
        )


def _corrected(
    shares: Float[Floats, "plan 2"], rows: list[int], found: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Map the estimated `shares` of deaths and patients onto what was `found` for some `rows`."""
    sources = {name: shares[:, int(not name.startswith("deaths"))] for name in found}
    return {
        name: np.interp(estimate, np.sort(estimate[rows]), np.sort(found[name]))
        for name, estimate in sources.items()
    }


def _columns(found: Sequence[PlanEvaluation]) -> dict[str, Floats]:
    return {name: np.array([one.figures[name] for one in found]) for name in found[0].figures}


def _best(
    problem: PlanningProblem,
    found: Sequence[PlanEvaluation],
    estimated: Float[Floats, "plan 4"],
    usual: Float[Floats, " 2"],
    notices: list[Message],
) -> TradeOffs:
    """Keep the plans that no other beats: neither with the aftermath, nor in the weeks' means."""
    limits, figures = problem.space.choices.caps, _columns(found)
    excess = caps.excess(limits, figures)
    rows = np.flatnonzero(excess == excess.min())
    for names in (problem.objectives, (*problem.ranked, *PRICES)):
        rows = rows[front.non_dominated(np.column_stack([figures[n] for n in names])[rows])]
    if excess.min() > 0:
        cheapest = found[rows[figures["cost"][rows].argmin()]]
        notices = [caps.unmet(limits, cheapest.figures), *notices]
        return TradeOffs(problem, [cheapest], found[0], {}, notices, within_caps=False)
    best = [found[n] for n in rows.tolist()]
    picked = front.compromises(estimated[rows], usual, problem.space.people.sum())
    named = {best[n].plan: name for n, name in picked.items()}
    return TradeOffs(problem, best, found[0], named, notices, within_caps=True)
