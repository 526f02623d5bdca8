"""The contact network under holidays and the measures on contacts and commuting."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi import mixing
from lagebild.core.runtime.cache import cached
from lagebild.decide.interventions import Intervention
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.model.metapopulation import Commuters, ContactNetwork, Meetings

Strength = Float[Floats, "day place 1 path"]
InForce = Sequence[tuple[Intervention, Strength]]  # each with the share of its effect that it has
_SETTINGS = slice(-1), slice(-1, None)  # where people live, and where they work


class NetworkBuilder:
    """Builds each week's network in an `area`, for a batch of sample `paths`."""

    def __init__(self, area: SimulatedRegions, paths: slice) -> None:
        self._area, self._paths = area, paths
        self._usual = [self._commuters(area.away.data)]

    def network(self, first: int, days: int, measures: InForce) -> ContactNetwork:
        """Return the network by day.

        Args:
            first: The first day, counted from the as-of day.
            days: How many.
            measures: Those in force on these days.
        """
        contacts = self._area.contacts(first, days)
        cutting = tuple(item for item, _ in measures if item.measure.contacts)
        cuts = [
            strength * (1 - item.drawn(ends, self._paths))
            for item, strength in measures
            if (ends := item.measure.contacts)
        ]
        meetings = []
        for settings, (member, reach) in zip(_SETTINGS, self._kinds(cutting), strict=True):
            if not reach.any():
                meetings.append(Meetings(contacts[:, settings].sum(axis=1)[:, :, None]))
                continue
            daily = contacts[:, settings].swapaxes(0, 1)
            first_part, *parts = (r[:, :, None] * of for r, of in zip(daily, member, strict=True))
            rates = sum(parts, start=first_part)
            kept: Floats = np.ones(())
            for cut, reached in zip(cuts, reach.T, strict=True):
                kept = kept * (1 - cut * reached[:, None]) if reached.any() else kept
            if kept.shape[-1] == 1:  # the same on all paths, which then need only one matrix
                meetings.append(Meetings((rates * kept[..., None]).sum(axis=2, keepdims=True)))
            else:
                meetings.append(Meetings(rates, kept))
        return ContactNetwork(meetings[0], meetings[1], self._commuting(measures))

    @cached()
    def _kinds(self, cutting: tuple[Intervention, ...]) -> list[tuple[Floats, Floats]]:
        shape = len(cutting), len(mixing.SETTINGS), *self._area.rates.shape[2:]
        reach = np.reshape([_reach(item) for item in cutting], shape)
        return [_kinds(reach[:, settings]) for settings in _SETTINGS]

    def _commuting(self, measures: InForce) -> Sequence[Commuters]:
        away = usual = self._area.away.data
        for item, strength in measures:
            if item.measure.commuting is not None:
                ends = strength[:, np.array(self._area.away.coords), 0, 0]
                away = away * (1 - ends.max(axis=1) * (1 - item.measure.commuting))
        return self._usual if away is usual else [self._commuters(shares) for shares in away]

    def _commuters(self, away: Float[Floats, " link"]) -> Commuters:
        """Those who no longer commute meet their colleagues where they live."""
        links, places = self._area.away, np.arange(len(self._area.people))
        gone = np.bincount(links.row, away, len(places))
        shares = np.r_[away / np.maximum(gone, 1)[links.row], 1 - np.minimum(gone, 1)]
        ends = np.r_[links.row, places], np.r_[links.col, places]
        return Commuters(
            sparse.coo_array((shares, ends), links.shape), self._area.people[..., None]
        )


def _reach(item: Intervention) -> Float[Floats, "setting age age"]:
    """Return the share of contacts with the age on either side, which keeps them reciprocal."""
    either = 1 - np.outer(1 - item.ages, 1 - item.ages)
    named = item.measure.setting or mixing.SETTINGS
    return np.array([either * (name in named) for name in mixing.SETTINGS])


def _kinds(
    reach: Float[Floats, "measure setting age age"],
) -> tuple[Float[Floats, "setting kind age age"], Float[Floats, "kind measure"]]:
    """Group the contacts that every measure reaches to the same degree."""
    cells = reach.reshape(len(reach), np.prod(reach.shape[1:])).T
    numbers: dict[bytes, int] = {}
    kind = np.array([numbers.setdefault(cell.tobytes(), len(numbers)) for cell in cells])
    member = np.eye(len(numbers))[kind.reshape(reach.shape[1:])].transpose(0, 3, 1, 2)
    return member, cells[np.unique(kind, return_index=True)[1]]
