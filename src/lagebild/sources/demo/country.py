"""The fictional country's map, names and people."""

from dataclasses import dataclass

import numpy as np
import shapely

from lagebild.core.data.arrays import Float, Floats, Int, Ints
from lagebild.core.geo.germany import AGES

NATION = ("X", "Fabelland")
STATES = (("XA", "Nordmark"), ("XB", "Westau"), ("XC", "Ostheide"), ("XD", "Südberg"))
DISTRICTS = 60
_AGE_SHARES = (0.047, 0.092, 0.228, 0.345, 0.218, 0.07)
_STEMS = (
    "Amsel",
    "Dachs",
    "Farn",
    "Ginster",
    "Igel",
    "Kiesel",
    "Luchs",
    "Mohn",
    "Reiher",
    "Zeisig",
)
_ENDINGS = ("bruck", "furt", "hausen", "münde", "stedt", "weiler")
_STATE_CENTRES = ((0.0, 0.75), (-0.6, 0.0), (0.6, 0.05), (0.0, -0.75))


@dataclass(frozen=True, eq=False)
class Country:
    """The districts' keys, names, states, outlines, distances and inhabitants by age."""

    keys: list[str]
    names: list[str]
    state: Int[Ints, " district"]
    shapes: list[shapely.Geometry]
    distance: Float[Floats, "district district"]
    people: Int[Ints, "district age"]


def create(rng: np.random.Generator) -> Country:
    """Draw a map from `rng`: Voronoi cells in a random coast, evened by Lloyd's algorithm."""
    angle = np.linspace(0, 2 * np.pi, 160, endpoint=False)
    bays = sum(np.sin(n * angle + rng.uniform(0, 6)) * 0.16 / n for n in (2, 3, 5, 7, 11, 17, 29))
    coast = shapely.Polygon(
        np.column_stack([np.cos(angle), 1.2 * np.sin(angle)]) * (1 + np.c_[bays])
    )
    points = rng.uniform(-0.62, 0.62, (DISTRICTS, 2))
    for _ in range(12):  # move each centre to the middle of its cell, for districts of like size
        cells = shapely.voronoi_polygons(shapely.MultiPoint(points), extend_to=coast, ordered=True)
        shapes = shapely.intersection(shapely.get_parts(cells), coast)
        points = shapely.get_coordinates(shapely.centroid(shapes))

    state = np.linalg.norm(points[:, None] - np.array(_STATE_CENTRES), axis=2).argmin(axis=1)
    order = np.lexsort((-points[:, 1], state))
    state, points, shapes = state[order], points[order], shapes[order]
    number = np.arange(DISTRICTS) - np.searchsorted(state, state) + 1
    ageing = np.exp(np.outer(rng.normal(0, 0.05, DISTRICTS), np.arange(len(AGES)) - 2.5))
    shares = ageing * _AGE_SHARES / (ageing @ _AGE_SHARES)[:, None]
    return Country(
        keys=[f"{STATES[s][0]}{n:02}" for s, n in zip(state, number, strict=True)],
        names=rng.permutation([stem + end for stem in _STEMS for end in _ENDINGS]).tolist(),
        state=state,
        shapes=list(shapely.transform(shapes, lambda xy: 1.5 * xy + (-20, 0))),  # in the Atlantic
        distance=np.linalg.norm(points[:, None] - points, axis=2),
        people=(rng.lognormal(np.log(160_000), 0.6, (DISTRICTS, 1)) * shares).astype(np.int64),
    )
