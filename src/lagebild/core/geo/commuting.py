"""Who works where: from an imported table of commuters, or else from a gravity model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import scipy  # loads its modules on first use, which spares the other commands
import shapely

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Region, Regions

EMPLOYED = 0.4  # assumed share of the inhabitants who have a job under social insurance
# The constants a, b, r and c of `gravity`. `scripts/fit_gravity.py` fits them and names its source.
GRAVITY = (1.484, 0.996, 9.783, 2.639)
_OTHER_BOROUGHS = 0.5  # assumed share of Berlin's workers who work in any borough by its size
_MOST_AWAY = 0.9  # share of a place's workers who may work elsewhere
_LEAST_SHARE = 5e-4  # share of a place's workers below which a flow is left out of a scenario
_ROWS = 200  # of the gravity model at a time


@dataclass(frozen=True, eq=False)
class Commuting:
    """Commuter flows between patches, the non-overlapping regions of a metapopulation.

    Attributes:
        patches: The rows and columns.
        flows: People by home (row) and workplace (column); none on the diagonal.
        is_estimate: They come from the gravity model, not from a table.
    """

    patches: list[Region]
    flows: "scipy.sparse.csr_array"
    is_estimate: bool

    def partners(self, patch: Region) -> list[Region]:
        """Return the patches linked to a `patch`, those with most commuters both ways first."""
        if patch not in self._position:
            return []
        row, both = self._position[patch], self._both_ways
        links = slice(both.indptr[row], both.indptr[row + 1])
        others = both.indices[links]
        return [self.patches[n] for n in others[np.lexsort((others, -both.data[links]))]]

    def away(self, patches: Sequence[Region], people: Floats) -> "scipy.sparse.coo_array":
        """Return the share of each patch's workers (row) who work in each other one (column).

        `people` are the inhabitants of the `patches`. The other workers stay.
        """
        pairs = [(n, self._position[u]) for n, u in enumerate(patches) if u in self._position]
        member = _membership(pairs, (len(patches), len(self.patches)))
        flows = (member @ self.flows @ member.T).tocoo()
        workers = np.maximum(EMPLOYED * people, flows.sum(axis=1) / _MOST_AWAY)
        flows.data = flows.data / workers[flows.row]
        flows.data[flows.data < _LEAST_SHARE] = 0
        flows.eliminate_zeros()
        return flows

    @cached_property
    def _position(self) -> dict[Region, int]:
        return {patch: n for n, patch in enumerate(self.patches)}

    @cached_property
    def _both_ways(self) -> "scipy.sparse.csr_array":
        return self.flows + self.flows.T


def between(
    data: Dataset, patches: Sequence[Region], people: Float[Floats, " region"]
) -> Commuting:
    """Return the flows between `patches`, from those between the places in or around them.

    `people` are the inhabitants of every region of `data`.
    """
    patches = _disjoint(data.regions, patches, people)
    shares = _shares(data.regions, patches, people)
    tables = [t for _, t in data.table("commuters") if shares.keys() & set(t["home"].unique())]
    if tables:
        keys = sorted({*tables[-1]["home"].unique(), *tables[-1]["work"].unique()} & shares.keys())
    else:
        centres = centres_of(data)
        located = [r for r in data.regions if r.key in centres and people[r.index] > 0]
        keys = [r.key for r in _disjoint(data.regions, located, people) if r.key in shares]
    if not keys:
        return Commuting([], scipy.sparse.csr_array((0, 0)), is_estimate=False)
    if tables:
        flows = as_matrix(tables[-1], keys)
    else:
        places = [data.regions.by_key[key] for key in keys]
        sizes, points = people[[r.index for r in places]], np.array([centres[k] for k in keys])
        country = np.array([data.regions.lineage(region)[-1].index for region in places])
        blocks = []
        for homes in (slice(n, n + _ROWS) for n in range(0, len(keys), _ROWS)):
            block = gravity(sizes, points, homes=homes) * (country[homes, None] == country)
            blocks.append(scipy.sparse.csr_array(np.where(block < 0.5, 0, block)))
        flows = scipy.sparse.vstack(blocks)
    cells = [(row, *pair) for row, key in enumerate(keys) for pair in shares[key].items()]
    rows, columns, values = zip(*cells, strict=True)
    member = scipy.sparse.csr_array((values, (rows, columns)), (len(keys), len(patches)))
    summed = member.T @ flows @ member + _within_berlin(patches, people)
    others = scipy.sparse.csr_array(summed - scipy.sparse.diags_array(summed.diagonal()))
    return Commuting(list(patches), others, is_estimate=not tables)


def _within_berlin(patches: Sequence[Region], people: Floats) -> "scipy.sparse.csr_array":
    """Return assumed flows between the boroughs among `patches`; tables have Berlin as a whole."""
    size = np.array([people[r.index] if r.key in germany.BOROUGHS else 0.0 for r in patches])
    homes = scipy.sparse.csr_array(size[:, None])
    return scipy.sparse.csr_array(
        homes @ homes.T * (EMPLOYED * _OTHER_BOROUGHS / max(size.sum(), 1))
    )


def _disjoint(regions: Regions, places: Sequence[Region], people: Floats) -> list[Region]:
    """Drop overlaps: keep a region's inner places if they have most of its people, else itself."""
    kept = set(places)
    for region in filter(kept.__contains__, reversed(regions)):
        if inner := kept.intersection(regions.within(region)[1:]):
            is_covered = 2 * sum(people[place.index] for place in inner) > people[region.index]
            kept -= {region} if is_covered else inner
    return [place for place in places if place in kept]


def _shares(
    regions: Regions, patches: Sequence[Region], people: Floats
) -> dict[str, dict[int, float]]:
    """Return, for each place in or around a patch, the share of its people that each patch has."""
    shares: dict[str, dict[int, float]] = defaultdict(dict)
    for n, patch in enumerate(patches):
        for around in regions.lineage(patch)[1:]:
            if people[around.index] > 0:
                shares[around.key][n] = min(people[patch.index] / people[around.index], 1)
        shares |= {region.key: {n: 1.0} for region in regions.within(patch)}
    return dict(shares)


def _membership(
    pairs: Sequence[tuple[int, int]], shape: tuple[int, int]
) -> "scipy.sparse.csr_array":
    where = np.array(pairs, int).reshape(-1, 2).T
    return scipy.sparse.csr_array((np.ones(len(pairs)), tuple(where)), shape)


def as_matrix(commuters: pl.DataFrame, keys: Sequence[str]) -> "scipy.sparse.csr_array":
    """Return a table of `commuters` as people by home and workplace, in the order of `keys`."""
    number = pl.col("home", "work").replace_strict(keys, range(len(keys)), default=None)
    rows = commuters.with_columns(number).drop_nulls()
    where = rows["home"].to_numpy(), rows["work"].to_numpy()
    return scipy.sparse.csr_array((rows["commuters"].to_numpy(), where), (len(keys),) * 2, float)


def gravity(
    people: Float[Floats, " place"],
    centres: Float[Floats, "place 2"],
    constants: tuple[float, ...] = GRAVITY,
    homes: slice = slice(None),
) -> Float[Floats, "home work"]:
    """Return commuters by a gravity model in which staying is one of the choices.

    The odds of working in j rather than at home in i are a (N[j] / N[i])^b (1 + (d[i, j] /
    r)^2)^(-c / 2), for the distance d in kilometres.

    Args:
        people: The inhabitants N, of whom the share `EMPLOYED` work.
        centres: Longitude and latitude in degrees.
        constants: a, b, r in kilometres, and c.
        homes: The rows to compute.
    """
    scale, size_power, radius, decay = constants
    east, north = np.radians(centres).T
    across = (east[homes, None] - east) * np.cos((north[homes, None] + north) / 2)
    kilometres = 6371 * np.hypot(across, north[homes, None] - north)
    size = (people / 1e5) ** size_power
    odds = scale * size / size[homes, None] * (1 + (kilometres / radius) ** 2) ** (-decay / 2)
    np.fill_diagonal(odds[:, homes], 0)
    shares = odds / (1 + odds.sum(axis=1, keepdims=True))
    return np.asarray(EMPLOYED * people[homes, None] * shares)


def centres_of(data: Dataset) -> dict[str, tuple[float, float]]:
    points = shapely.centroid(shapely.from_wkb(data.boundaries["geometry"].to_list()))
    drawn = {key: (p.x, p.y) for key, p in zip(data.boundaries["location"], points, strict=True)}
    built_in = germany.districts().select("location", "longitude", "latitude")
    return drawn | {key: (east, north) for key, east, north in built_in.rows()}
