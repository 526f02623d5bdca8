"""The space-time scan: areas of neighbours that together have too many cases.

As in Kulldorff (2001), doi:10.1111/1467-985X.00186, the candidates are cylinders: a circle of
places around each, over a run of weeks that ends now. The most unusual is reported, then the next
that does not overlap it. Kulldorff's Poisson simulation would take every regional ripple for an
outbreak, so a circle is tested as a place is, against the past errors of circles of its size, and
a Bonferroni correction allows for their number.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # loads its modules on first use, which spares the other commands

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Ints
from lagebild.surveillance.signals import dispersion, exceedance
from lagebild.surveillance.signals.baseline import Prediction, Predictions
from lagebild.surveillance.signals.config import Joining, Scan, Windows
from lagebild.surveillance.signals.shares import Pool

_SAMPLED = 50  # circles of each size are enough to learn the dispersion from
_BLOCK = 100  # places whose distances to all others are in memory at once
_RECENT = exceedance.LONGEST + Windows.continuing


@dataclass(frozen=True, eq=False)
class Areas:
    """The areas with an alarm, the most unusual first.

    Attributes:
        members: The places of each.
        predictions: For their sums.
        continuing: Whether a good part of each was in an alarm in the weeks before.
    """

    members: Bool[Bools, "area place"]
    predictions: Predictions
    continuing: Bool[Bools, " area"]


def area_rate(rate: float) -> float:
    """Return the false alarm rate of one circle, from that of a place."""
    return rate * Scan.share / len(Scan.sizes)


def scan(pool: Pool, centres: Float[Floats, "place 2"], rate: float) -> Areas | None:
    """Find the areas that are more unusual than any one of their places.

    Args:
        pool: The places' predictions.
        centres: Their longitude and latitude in degrees; NaN for those that take no part.
        rate: A place's false alarm rate per week.
    """
    taking_part = ~np.isnan(centres[:, 0] + pool.places[1].counts[-1] + pool.places[1].variance[-1])
    # A circle of most places has no others to be compared with.
    sizes = [size for size in Scan.sizes if 2 * size <= taking_part.sum()]
    if not sizes:
        return None
    nearest = _nearest(centres, taking_part, sizes[-1])
    circles = _Circles(pool.without_state, nearest, sizes, area_rate(rate))

    def scores(back: int) -> Floats:
        return exceedance.assess(pool.places, back, exceedance.reset_for(rate)).score

    if not (found := circles.select(scores(0), back=0)):
        return None
    earlier = np.zeros(len(centres), bool)
    for back in range(1, Windows.continuing + 1):
        own = scores(back)
        earlier |= np.any([own > exceedance.score(rate), *circles.select(own, back)], axis=0)
    members = np.array(found)
    continuing = members @ (earlier * 1.0) >= Joining.overlap * members.sum(axis=1)
    return Areas(members, circles.predict(scipy.sparse.csr_array(members * 1.0), 0), continuing)


def _nearest(centres: Floats, taking_part: Bools, most: int) -> Ints:
    """Return for each place that takes part itself and its nearest others."""
    index = np.flatnonzero(taking_part)
    east, north = np.radians(centres[index]).T
    points = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    return index[_nearest_points(points.tobytes(), most)]


@lru_cache(maxsize=4)  # most diseases have the same places
def _nearest_points(coordinates: bytes, most: int) -> Ints:
    points, found = np.frombuffer(coordinates).reshape(-1, 3), []
    for start in range(0, len(points), _BLOCK):
        distances = ((points[start : start + _BLOCK, None] - points) ** 2).sum(axis=2)
        found.append(distances.argsort(axis=1, kind="stable")[:, :most])
    return np.concatenate(found)


class _Circles:
    """All circles, and the dispersion of sums over as many places."""

    def __init__(self, places: Predictions, nearest: Ints, sizes: list[int], rate: float) -> None:
        self.nearest, self.sizes, self.rate = nearest, sizes, rate
        self.places = {window: _zero_where_missing(p) for window, p in places.items()}
        self.number = places[1].counts.shape[1]
        self.members = self._members(nearest)
        sample = self._members(nearest[:: -(-len(nearest) // _SAMPLED)])
        pasts = (
            _summed(prediction[: -Windows.guard][:: -max(window, 3)], sample)
            for window, prediction in self.places.items()
        )
        by_size = [Prediction(*(v.T.reshape(len(sizes), -1).T for v in past)) for past in pasts]
        self.terms = dict(zip(places, dispersion.fit_each(by_size), strict=True))

    def _members(self, nearest: Ints) -> "scipy.sparse.csr_array":
        """Return a row for each circle around these centres, the smallest size first."""
        places = np.concatenate([nearest[:, :size].ravel() for size in self.sizes])
        starts = np.cumsum([0, *np.repeat(self.sizes, len(nearest))])
        return scipy.sparse.csr_array(
            (np.ones(len(places)), places, starts), (len(starts) - 1, self.number)
        )

    def predict(self, members: "scipy.sparse.csr_array", weeks: int = _RECENT) -> Predictions:
        """Predict the last `weeks`, or all, of the sums over each row's places."""
        size = members.sum(axis=1)
        return {
            window: dispersion.added(
                _summed(prediction[-weeks:], members),
                np.array([np.interp(size, self.sizes, term) for term in self.terms[window]]),
            )
            for window, prediction in self.places.items()
        }

    def select(self, scores: Floats, back: int) -> list[Bools]:
        """Return the areas of the week `back` weeks before the newest, given the places' scores."""
        sums = [p[0] for p in self.predict(self.members, back + 1).values()]
        high = np.any(
            [s.counts > s.mean + Scan.least_z * np.sqrt(s.variance) for s in sums], axis=0
        )
        circles = np.flatnonzero(high)
        score = self._score(self.members[circles], back)
        found, taken = [], np.zeros(self.number, bool)
        for n in np.argsort(-score)[: (score > exceedance.score(self.rate)).sum()]:
            members = self.members[[circles[n]]].toarray()[0] > 0
            if (members & taken).any():
                continue
            around = self.nearest[circles[n] % len(self.nearest)]
            members, best, without_one = self._reshaped(members, around[~taken[around]], back)
            if without_one > Scan.rest and best > np.nan_to_num(scores[members]).max():
                found.append(members)
                taken |= members
            else:  # one place is the cause, and has its own alarm
                taken[np.flatnonzero(members)[np.nan_to_num(scores[members]).argmax()]] = True
        return found

    def _score(self, members: "scipy.sparse.csr_array", back: int) -> Floats:
        reset = exceedance.reset_for(self.rate)
        return np.nan_to_num(exceedance.assess(self.predict(members), back, reset).score)

    def _reshaped(self, members: Bools, around: Ints, back: int) -> tuple[Bools, float, float]:
        """Drop or add one place at a time while the score rises, as no outbreak is a circle.

        Returns:
            The members, their score, and the lowest score that is left without one of them.
        """
        while True:
            options = np.tile(members, (len(around) + 1, 1))
            options[np.arange(len(around)) + 1, around] ^= True
            score = self._score(scipy.sparse.csr_array(options * 1.0), back)
            best = (score - Scan.joining * (options.sum(axis=1) > members.sum())).argmax()
            if best == 0:
                return members, float(score[0]), float(score[1:][members[around]].min())
            members = options[best]


def _zero_where_missing(prediction: Prediction) -> Prediction:
    known = np.isfinite(prediction.counts + prediction.variance)
    return Prediction(*(np.where(known, values, 0) for values in prediction))


def _summed(prediction: Prediction, members: "scipy.sparse.csr_array") -> Prediction:
    """Sum each row's places as if they were independent. A sum of none is missing."""
    counts, mean, variance = ((members @ values.T).T for values in prediction)
    return Prediction(*(np.where(mean > 0, values, np.nan) for values in (counts, mean, variance)))
