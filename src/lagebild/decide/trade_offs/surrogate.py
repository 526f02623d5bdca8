"""The surrogate model, which runs many plans at once, and on through their aftermath.

It is the scenarios' own model with each zone as one place and all commuting partners as another.
Every plan gets its own copy of the paths.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from lagebild.core.data.arrays import Float, Floats, Ints, divide
from lagebild.decide import aggregation, counterfactual, interventions, simulated_regions
from lagebild.decide.scenario_file import Scenario
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.decide.trade_offs.evaluation import ENDS, PlanningProblem, over_time, quantiles
from lagebild.decide.trade_offs.plans import Plan
from lagebild.forecast import sampling
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.trajectory import Trajectory

_PATHS = 100  # at most, for the aftermath
_PRIOR_COUNT = 5  # people in a week, at which a path's own count has half the weight
BATCH = 400  # plans times paths in one run of the engine, roughly


@dataclass(frozen=True, eq=False)
class _Scaled(interventions.Intervention):
    """An intervention that has only the share `levels` of its effect, by place and path."""

    levels: Float[Floats, "place 1 path"]

    def drawn(self, ends: tuple[float, float], paths: slice) -> Floats:
        return 1 + self.levels * (super().drawn(ends, paths) - 1)


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some paths, repeated for several plans.

    Attributes:
        base: The engine's baseline.
        reports: Their daily cases.
        usual: Their targets without a plan, once for all plans.
        quantiles: By measure, where each one's effect lies within its range.
    """

    base: counterfactual.Baseline
    reports: Float[Floats, "zone day path"]
    usual: Float[Floats, "target zone week own_path"]
    quantiles: dict[str, Float[Floats, " path"]]


class SurrogateModel:
    """Estimates what plans do to the ranked targets of a `problem`, on the forecast of a `run`."""

    def __init__(self, run: Run, problem: PlanningProblem) -> None:
        space, weeks, targets = problem.space, problem.aftermath, problem.ranked
        self._problem, usual = problem, _forecast(run, problem)
        bottom = aggregation.bottom_level(run.model, space.regions)
        area = simulated_regions.around(run.model, bottom, commuters=True)
        inside = [set(aggregation.bottom_level(run.model, zone)) for zone in space.zones]
        inside += [set(area.regions[area.chosen :])] * (len(area.regions) > area.chosen)
        member = 1.0 * np.array([[r in merged for r in area.regions] for merged in inside])
        drawn = [sampling.trajectory(run, region, weeks) for region in area.regions]
        lags = [aggregation.lag_weights(run, space.regions, t, weeks, drawn) for t in targets]
        severity = (run.model.ages.severity(target, area.groups) for target in targets)
        kinds = np.array([np.outer([0, 1], weights) for weights in severity])
        coarse, self._lags = _coarse(area, member, len(space.zones)), np.array(lags)[:, None]
        self._full = {}
        for order in space.orders:
            scenario = Scenario(measure=(order.offer.measure(start=space.as_of),))
            (self._full[order.offer.name],) = interventions.prepare(scenario, run, coarse)

        def batch(merged: list[Trajectory], usual: Floats, effects: dict[str, Floats]) -> _Batch:
            base = counterfactual.baseline(coarse, merged, slice(None), weeks.count, kinds)
            reports = np.array([paths.cases for paths in merged[: len(space.zones)]])
            return _Batch(base, reports, usual, effects)

        def merged(paths: Ints) -> list[Trajectory]:
            return [_merged(drawn, row, lags[0].shape[1], weeks, paths) for row in member]

        every = merged(np.arange(count := run.stream.samples))
        loads = self._lags @ np.array([paths.cases for paths in every[: len(space.zones)]])
        scale = divide(usual.sum(axis=(2, 3)), loads.sum(axis=(2, 3)), 0)[..., None, None]
        # Small counts are mostly chance, so they are shrunk towards what their cases imply.
        usual = scale * loads * (usual + _PRIOR_COUNT) / (scale * loads + _PRIOR_COUNT)

        by_size = usual[0].sum(axis=(0, 1)).argsort(kind="stable")
        picked = by_size[((np.arange(n := min(count, _PATHS)) + 0.5) * count / n).astype(int)]
        paths = np.tile(picked, BATCH // n)
        effects = {name: item.quantiles[paths] for name, item in self._full.items()}
        self._sampled = batch(merged(paths), usual[..., picked], effects)
        middle = [_median(trajectory, len(paths)) for trajectory in every]
        typical = scale * (self._lags @ np.array([m.cases[:, :1] for m in middle[: len(loads[0])]]))
        self._median = batch(middle, typical, dict.fromkeys(effects, np.full(len(paths), 0.5)))

    @property
    def usual(self) -> Float[Floats, " 2"]:
        """The median path's deaths and ICU peak with the aftermath; without an ICU, zero."""
        weekly = zip(self._problem.ranked, self._median.usual.sum(axis=(1, 3)), strict=True)
        people = [float(over_time(target, values, axis=0)) for target, values in weekly]
        return np.array([*people, 0])[:2]

    def harm(self, plans: Sequence[Plan]) -> Float[Floats, "plan 4"]:
        """Estimate `plans` on the median path, with each effect in the middle of its range.

        Returns:
            Shares of the baseline's figures: the deaths and the ICU peak with the aftermath, and
            then both summed over the weeks shown. Without an ICU, deaths stand in for it.
        """
        weekly, shown = self._run(self._median, plans)[..., 0], self._problem.weeks.count
        usual = self._median.usual.sum(axis=1)
        whole = [
            divide(over_time(target, ours, axis=0), over_time(target, theirs, axis=0), 1)
            for target, ours, theirs in zip(self._problem.ranked, weekly, usual, strict=True)
        ]
        early = divide(weekly[:, :shown].sum(axis=1), usual[:, :shown].sum(axis=1), 1)
        return np.column_stack([whole[0], whole[-1], early[0], early[-1]])

    def differences(self, plans: Sequence[Plan]) -> dict[str, Float[Floats, " plan"]]:
        """Return the columns of `TradeOffs.table` that count the aftermath of the `plans`."""
        weekly, usual = self._run(self._sampled, plans), self._sampled.usual.sum(axis=1)[:, :, None]
        found: dict[str, Floats] = {}
        for target, ours, theirs in zip(self._problem.ranked, weekly, usual, strict=True):
            gaps = over_time(target, ours, axis=0) - over_time(target, theirs, axis=0)
            names = (f"{target}_difference{end}" for end in ENDS)
            found |= dict(zip(names, quantiles(gaps), strict=True))
        shares = divide(weekly[0].sum(axis=0), usual[0].sum(axis=0), 1)
        found["deaths_difference_relative"] = quantiles(shares)[0] - 1
        so_far = quantiles((weekly[0] - usual[0]).cumsum(axis=0))[0]
        found["deaths_put_off"] = so_far[-1] - so_far.min(axis=0)
        return {name: values.round(3) + 0.0 for name, values in found.items()}

    def _run(self, batch: _Batch, plans: Sequence[Plan]) -> Float[Floats, "target week plan path"]:
        """Scale each path's targets as the plans scale the infections that lead to them."""
        paths, hold = batch.usual.shape[-1], self._problem.space.choices.hold_contacts
        size, usual_loads, found = batch.reports.shape[-1] // paths, self._lags @ batch.reports, []
        for start in range(0, len(plans), size):
            items = self._interventions(batch, plans[start : start + size], paths)
            ratios = counterfactual.ratios(batch.base, items, hold=hold)
            changed = np.repeat(batch.reports[None], len(batch.usual), axis=0)
            changed[:, :, -len(ratios) :] *= ratios.transpose(1, 2, 0, 3)
            loads = divide(self._lags @ changed, usual_loads, 1)
            by_plan = loads.reshape(*loads.shape[:-1], size, paths)
            found.append((batch.usual[..., None, :] * by_plan).sum(axis=1))
        return np.concatenate(found, axis=2)[:, :, : len(plans)]

    def _interventions(
        self, batch: _Batch, plans: Sequence[Plan], paths: int
    ) -> list[interventions.Intervention]:
        """Return each measure with its days and level by place and path, once for each spell."""
        space, shape = self._problem.space, (len(batch.base.area.regions), batch.reports.shape[-1])
        values = {(name, 0): np.zeros((3, *shape)) for name in self._full}
        for row, plan in enumerate(plans):
            earlier = Counter[tuple[str, int]]()
            for spell in (space.spells[n] for n in plan):
                name = spell.order.offer.name
                slot = values.setdefault((name, earlier[name, spell.zone]), np.zeros((3, *shape)))
                own = slot[:, spell.zone, row * paths : (row + 1) * paths]
                own.T[:] = spell.first, spell.last, spell.order.share
                earlier[name, spell.zone] += 1
        return [
            _Scaled(
                **vars(self._full[name])
                | dict[str, Any](first=first, last=last, quantiles=batch.quantiles[name]),
                levels=share[:, None],
            )
            for (name, _), (first, last, share) in values.items()
        ]


def _forecast(run: Run, problem: PlanningProblem) -> Float[Floats, "target zone week sample"]:
    """Return the forecast of each ranked target without any plan."""
    weeks, space = problem.aftermath, problem.space
    paths = sampling.draw(run, weeks, space.regions, problem.ranked).values
    none = np.zeros((1, weeks.count, run.stream.samples))
    return np.array(
        [
            [np.sum([paths.get((target, r.key), none)[0] for r in zone], 0) for zone in space.zones]
            for target in problem.ranked
        ]
    )


def _median(paths: Trajectory, copies: int) -> Trajectory:
    """Return so many `copies` of the path that has each day's median."""
    cases, ascertainment, immune = (
        np.median(values, axis=-1, keepdims=True).repeat(copies, axis=-1)
        for values in (paths.cases, paths.ascertainment, paths.immune)
    )
    return Trajectory(cases, paths.today, ascertainment, paths.people, immune, immune < 0)


def _merged(
    drawn: Sequence[Trajectory], member: Floats, days: int, weeks: Weeks, paths: Ints
) -> Trajectory:
    """Add up the trajectories that are a `member` of one place, over their last `days`."""
    parts = [trajectory for trajectory, inside in zip(drawn, member, strict=True) if inside]
    people = np.array([trajectory.people for trajectory in parts])
    reports = np.sum([c.cases[: c.today + 7 * weeks.count][-days:] for c in parts], axis=0)
    detection, immune = people @ [[c.ascertainment for c in parts], [c.immune for c in parts]]
    return Trajectory(
        reports[:, paths],
        days - 7 * weeks.count,
        detection[paths] / people.sum(),
        people.sum(),
        immune[paths] / people.sum(),
        parts[0].adjusted[paths],
    )


def _coarse(
    area: SimulatedRegions, member: Float[Floats, "place region"], zones: int
) -> SimulatedRegions:
    """Merge the regions into places by `member`; the first `zones` places are the chosen ones."""
    people, sizes = member @ area.people, area.people.sum(axis=1)
    meetings = np.einsum("zp,pa,spab->szab", member, area.people, area.rates)
    flows = (member * sizes) @ area.away.toarray() @ member.T
    np.fill_diagonal(flows, 0)
    cases = (member * sizes) @ area.infection_shares
    return SimulatedRegions(
        [area.regions[row.argmax()] for row in member],
        zones,
        area.groups,
        people,
        divide(meetings, people[..., None], 0),
        sparse.coo_array(flows / people.sum(axis=1, keepdims=True)),
        cases / cases.sum(axis=1, keepdims=True),
        area.profile,
        area.attendance.merged(member * sizes),
        area.has_ages,
        member @ area.season_cases,
    )
