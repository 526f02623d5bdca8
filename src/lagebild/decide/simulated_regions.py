"""The metapopulation that a scenario runs on: places, age groups, contacts and commuters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi import attendance, mixing
from lagebild.core.epi.attendance import Attendance
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo import germany
from lagebild.core.geo.commuting import Commuting
from lagebild.core.geo.regions import Region
from lagebild.decide import depletion
from lagebild.forecast.model import FittedModel

PARTNERS = 11  # of each chosen region; a German district has most of its commuters with them


@dataclass(frozen=True, eq=False)
class SimulatedRegions:
    """The chosen bottom-level regions and their commuting partners, each a place with age groups.

    Attributes:
        regions: The chosen ones first, then their partners.
        chosen: How many are chosen.
        groups: The labels of the contact matrices' age groups.
        people: The inhabitants.
        rates: Contacts per person and day in a week of term, reciprocal for each place's people.
        away: The share of each place's workers (row) who work in each other place (column).
        infection_shares: Each age group's share of a place's current infections, reported or not.
        profile: The disease's assumed delays and shares.
        attendance: The places' holidays, from the as-of day.
        has_ages: Whether those stem from counts by age, and so bear the marks of recent holidays.
        season_cases: The reported cases of a usual season, or 0 where that is not known.
    """

    regions: list[Region]
    chosen: int
    groups: Sequence[str]
    people: Float[Floats, "place age"]
    rates: Float[Floats, "setting place age age"]
    away: sparse.coo_array
    infection_shares: Float[Floats, "place age"]
    profile: Profile
    attendance: Attendance
    has_ages: bool
    season_cases: Float[Floats, " place"]

    @cached_property
    def shares(self) -> Float[Floats, "place age 1"]:
        """Each age group's share of a place's inhabitants."""
        return np.asarray((self.people / self.people.sum(axis=1, keepdims=True))[..., None])

    def contacts(self, first: int, days: int) -> Float[Floats, "day setting place age age"]:
        """Return the contacts on `days` days from the day `first`, counted from the as-of day."""
        return self.attendance.contacts(self.rates, first, days)


def around(model: FittedModel, chosen: Sequence[Region], *, commuters: bool) -> SimulatedRegions:
    """Return the regions to simulate.

    Args:
        model: Gives the population, contacts, commuters and the cases' ages.
        chosen: The bottom-level regions whose results are needed.
        commuters: Add their main commuting partners, and link all of them.
    """
    assert model.profile is not None
    regions = _with_partners(chosen, model.commuting) if commuters else list(chosen)
    rows = [region.index for region in regions]
    contacts = mixing.of(model.data, chosen[0])
    people = mixing.people(model.data, model.as_of, contacts.groups)[rows]
    alone = sparse.coo_array((len(regions), len(regions)))
    cases = np.array([model.ages.rates(region, contacts.groups) for region in regions]) * people
    return SimulatedRegions(
        regions,
        len(chosen),
        contacts.groups,
        people,
        contacts.reciprocal(people),
        model.commuting.away(regions, people.sum(axis=1)) if commuters else alone,
        cases / cases.sum(axis=1, keepdims=True),
        model.profile,
        attendance.of(model.data.regions, regions, model.as_of),
        not model.ages.is_assumed(chosen[0]),
        depletion.season_cases(model, regions),
    )


def _with_partners(chosen: Sequence[Region], commuting: Commuting) -> list[Region]:
    """Return the `chosen` regions, their main partners, and further ones up to whole dozens."""
    boroughs = {region for region in chosen if region.key in germany.BOROUGHS}

    def partners(region: Region) -> list[Region]:  # Berlin's are outside it
        return [partner for partner in commuting.partners(region) if partner not in boroughs]

    regions = dict.fromkeys([*chosen, *(p for r in chosen for p in partners(r)[:PARTNERS])])
    further = (partner for region in list(regions) for partner in partners(region))
    while len(regions) % (PARTNERS + 1) and (partner := next(further, None)):
        regions[partner] = None
    return list(regions)
