"""The spells that plans are made of: what they cost, and the scenarios that they stand for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.calendar import DAY
from lagebild.core.epi.attendance import Attendance
from lagebild.core.geo.regions import Region
from lagebild.decide import interventions
from lagebild.decide.scenario_file import MOST_MEASURES, Scenario
from lagebild.decide.trade_offs.choices import Choices, Order

Plan: TypeAlias = tuple[int, ...]  # positions in `PlanSpace.spells`, in rising order
_BREAK = 5  # days without an effect, such as a school's holidays, that end a spell
_SHORTEST = 4  # days with an effect


@dataclass(frozen=True)
class Spell:
    """An `order` in one `zone` from a `first` to a `last` day, counted from the as-of day."""

    order: Order
    zone: int
    first: int
    last: int


@dataclass(frozen=True, eq=False)
class PlanSpace:
    """All plans that the choices allow.

    Attributes:
        choices: The periods, and how many spells a measure may have.
        orders: Each measure on offer at each of its levels.
        zones: Groups of regions that share one timetable.
        people: The inhabitants of each zone.
        attendance: The zones' calendar, from the first period's first day.
    """

    choices: Choices
    orders: Sequence[Order]
    zones: Sequence[Sequence[Region]]
    people: Float[Floats, " zone"]
    attendance: Attendance

    @property
    def as_of(self) -> date:
        return self.attendance.origin

    @property
    def days(self) -> int:
        """The length of all periods."""
        return 7 * self.choices.period_weeks * self.choices.periods

    @property
    def regions(self) -> list[Region]:
        return [region for zone in self.zones for region in zone]

    @cached_property
    def spells(self) -> list[Spell]:
        """Every stretch of whole periods, without the days on which the order changes nothing."""
        edges = range(0, self.days + 1, 7 * self.choices.period_weeks)
        found = (
            Spell(order, zone, *stretch)
            for order, zone in product(self.orders, range(len(self.zones)))
            for first, stop in combinations(edges, 2)
            for stretch in _stretches(self._active(order, first, stop - 1)[:, zone])
        )
        return list(dict.fromkeys(found))

    def allows(self, plan: Sequence[int], added: int) -> bool:
        """Tell whether the spell `added` fits into a `plan`, and the result into a scenario."""
        new, spells = self.spells[added], [self.spells[n] for n in plan]
        rivals = [self.spells[n] for n in self.rivals(plan, added)]
        return (
            len(rivals) < self.choices.spells
            and all(spell.last < new.first or new.last < spell.first for spell in rivals)
            and (
                len(plan) < MOST_MEASURES
                or len({(s.order, s.first, s.last) for s in (new, *spells)}) <= MOST_MEASURES
            )
        )

    def rivals(self, plan: Sequence[int], spell: int) -> list[int]:
        """Return the spells of a `plan` that have the measure and the zone of another `spell`."""
        return [n for n in plan if self._slots[n] == self._slots[spell]]

    def prices(self, plans: Sequence[Plan]) -> dict[str, Floats]:
        """Return the `cost` of `plans` in euros, and their `restricted_days` per inhabitant.

        Costs add up. Restrictions overlap independently, so that no day counts more than once.
        """
        cost, free = np.zeros(len(plans)), np.ones((len(plans), len(self.zones), self.days))
        for row, plan in enumerate(plans):
            for spell, share in ((self.spells[n], self._shares[n]) for n in plan):
                cost[row] += spell.order.cost * share.sum() * self.people[spell.zone]
                free[row, spell.zone] *= (1 - spell.order.restriction * share).clip(0)
        restricted = (1 - free).sum(axis=-1) @ self.people / self.people.sum()
        return {"cost": cost, "restricted_days": restricted}

    def timetable(self, plan: Plan) -> dict[tuple[Order, date, date], list[Region]]:
        """Return the regions in which a `plan` has each order from a first to a last day."""
        found: dict[tuple[Order, date, date], list[Region]] = defaultdict(list)
        for spell in (self.spells[n] for n in plan):
            days = self.as_of + spell.first * DAY, self.as_of + spell.last * DAY
            found[spell.order, *days] += self.zones[spell.zone]
        return found

    def scenario(self, plan: Plan, name: str) -> Scenario:
        """Return the scenario that a `plan` stands for, under a `name`."""
        measures = (
            order.measure(start=start, end=end, regions=[region.key for region in regions])
            for (order, start, end), regions in self.timetable(plan).items()
        )
        hold = self.choices.hold_contacts
        return Scenario(name=name, hold_contacts=hold, measure=tuple(measures))

    @cached_property
    def _slots(self) -> list[tuple[str, int]]:
        return [(spell.order.offer.name, spell.zone) for spell in self.spells]

    @cached_property
    def _shares(self) -> list[Float[Floats, " day"]]:
        return [self._active(s.order, s.first, s.last)[:, s.zone] for s in self.spells]

    def _active(self, order: Order, first: int, last: int) -> Float[Floats, "day zone"]:
        measure = order.measure(start=self.as_of + first * DAY, end=self.as_of + last * DAY)
        return interventions.active_share(measure, self.attendance, self.days)


def _stretches(share: Float[Floats, " day"]) -> Iterator[tuple[int, int]]:
    """Yield the first and last day of each run of days that have a `share`, but for short gaps."""
    days = np.flatnonzero(share)
    for run in np.split(days, np.flatnonzero(np.diff(days) > _BREAK) + 1):
        if len(run) >= _SHORTEST:
            yield int(run[0]), int(run[-1])
