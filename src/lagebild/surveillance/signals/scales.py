"""Which regions are compared with which."""

from collections import defaultdict
from dataclasses import dataclass

from lagebild.core.data.arrays import Bool, Bools
from lagebild.core.geo.regions import Region, Regions
from lagebild.core.runtime.cache import cached


@dataclass(frozen=True)
class Scales:
    """The regions that have counts, by how they are judged.

    Attributes:
        wholes: States, nations and whatever else lies around places. Each has its own history.
        pools: Districts, or the smallest places where there are none, by their country.
        parts: What lies in a district, such as boroughs and municipalities, by the key above it.
    """

    wholes: list[Region]
    pools: list[list[Region]]
    parts: dict[str, list[Region]]

    @classmethod
    def of(cls, regions: Regions, counted: Bool[Bools, " region"]) -> "Scales":
        """Sort the `counted` regions."""
        return _sorted(regions, counted.tobytes())


@cached(most=4)  # most diseases have the same places
def _sorted(regions: Regions, counted: bytes) -> Scales:
    wholes, pools, parts = [], defaultdict(list), defaultdict(list)
    for region in (region for region in regions if counted[region.index]):
        above = regions.lineage(region)[1:]
        has_parts = any(counted[child.index] for child in regions.children(region))
        if any(outer.level == "district" and counted[outer.index] for outer in above):
            parts[above[0].key].append(region)
        elif region.level != "district" and (region.level in ("nation", "state") or has_parts):
            wholes.append(region)
        else:
            pools[above[-1].key if above else ""].append(region)
    return Scales(wholes, list(pools.values()), dict(parts))
