"""Expected counts from the other places in the same week.

A place is expected to have its usual share of what the others report. That takes out season,
holidays, the pandemic and late reports at once. Where the others have few cases, their own history
fills in: with B their expected total, of squared relative error 1 / k, the gamma-Poisson posterior
of a week's total is B (y + k) / (s B + k), for y cases among others whose share is s.
"""

from dataclasses import dataclass, replace

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints, divide, lag, zero_filled
from lagebild.surveillance.signals import dispersion, history
from lagebild.surveillance.signals.baseline import Expectation, Prediction, Predictions, running_sum
from lagebild.surveillance.signals.config import Dispersion, Pooled, Windows


@dataclass(frozen=True, eq=False)
class Pool:
    """The predictions for places that are compared with each other.

    Attributes:
        places: For each place, given all others and the rest of its state.
        without_state: The same without the state, which would hide a rise among neighbours.
    """

    places: Predictions
    without_state: Predictions


class ComparedPlaces:
    """Places that are compared with each other.

    Args:
        counts: Weekly counts, NaN where missing.
        sizes: Inhabitants, to which shares are proportional before any case is known.

    Attributes:
        total: The sum of their counts, which is predicted from its own history.
    """

    def __init__(
        self, counts: Float[Floats, "week place"], sizes: Float[Floats, " place"] | None = None
    ) -> None:
        sizes = sizes if sizes is not None and (sizes > 0).all() else np.ones(counts.shape[1])
        self._counts, self._prior = counts[-Pooled.weeks :], sizes / sizes.sum()
        self._share = mean_shares(self._counts, self._prior)
        self.total = total_of(counts, self._share)

    def predict(self, total: Prediction, states: Int[Ints, " place"] | None = None) -> Pool:
        """Predict the last `Dispersion.weeks` weeks of each place.

        Args:
            total: The prediction of each week's `total`.
            states: The number of each place's state, counted from zero.
        """
        counts, kept = self._counts, Dispersion.weeks + Windows.guard
        past = slice(-kept, -Windows.guard if len(counts) > 4 * Windows.guard else -1)
        lasting = _LastingShares(counts, total[-Pooled.weeks :], self._share, self._prior)
        first = lasting.baseline(counts).predict()
        clipped = dispersion.added(first, *dispersion.common_terms([first[past]])).clipped()
        baseline = _with_recent_level(lasting.baseline(clipped), clipped)
        local = baseline if states is None else _with_state(baseline, clipped, states)

        places, without_state = {}, {}
        predictions = {window: local.predict(window, kept) for window, _ in Windows.weights}
        for window, prediction in dispersion.partly_pooled(predictions, past).items():
            mean = prediction.mean if local is baseline else baseline.mean(window, kept)
            places[window] = dispersion.widened(prediction, counts.shape[1])
            variance = places[window].variance * mean / prediction.mean
            without_state[window] = Prediction(prediction.counts, mean, variance)
        return Pool(places, without_state)


def predict(counts: Float[Floats, "week group"], weeks: history.WeekCalendar) -> Predictions:
    """Predict each column of `counts` from the others, in `weeks` of this calendar."""
    groups = ComparedPlaces(counts)
    return groups.predict(history.predict(groups.total, weeks)[1]).places


def mean_shares(counts: Floats, prior: Floats | None = None) -> Float[Floats, " place"]:
    """Return each place's share of all cases in the weeks that it reported; a priori the same."""
    prior = np.full(counts.shape[1], 1 / counts.shape[1]) if prior is None else prior
    known = ~np.isnan(counts)
    totals = total_of(counts, prior)
    cases = np.nansum(counts, axis=0) + Pooled.prior_cases * len(prior) * prior
    shares = cases / (np.nansum(known * totals, axis=0) + Pooled.prior_cases * len(prior))
    return np.asarray(shares / shares.sum())


def total_of(counts: Floats, shares: Floats) -> Float[Floats, "week 1"]:
    """Sum the places, scaled up for the shares of those that are missing."""
    return divide(np.nansum(counts, axis=1), ~np.isnan(counts) @ shares)[:, None]


class _LastingShares:
    """The places' lasting shares of a `total`, given their mean `share` and its `prior`."""

    def __init__(self, counts: Floats, total: Prediction, share: Floats, prior: Floats) -> None:
        self.counts, self.prior, self.missing = counts, prior, np.isnan(counts)
        known = ~self.missing
        self.is_first = known.cumsum(axis=0, dtype=np.int16) < 2
        # Before the total has a history, its mean so far stands in, with the weight of one case.
        so_far = divide(
            np.nancumsum(total.counts, axis=0) + 0.5, known.any(axis=1).cumsum()[:, None], 1
        )
        is_new = np.isnan(total.variance)
        usual = np.where(is_new, so_far, total.mean)
        error = (total.variance - total.mean) / total.mean**2
        self.weight = np.where(is_new, 1, 1 / np.maximum(error, 1 / Pooled.total_prior_cases))
        own = known * share
        self.divisor = own.sum(axis=1, keepdims=True) + self.weight / usual - own

    def baseline(self, clipped: Floats) -> Expectation:
        """Learn them from `clipped` counts, and each week's total as the others tell it."""
        cases = zero_filled(clipped)
        others = cases.sum(axis=1, keepdims=True) + self.weight - cases
        exposure, prior_cases = others / self.divisor, Pooled.prior_cases * len(self.prior)
        own = running_sum(cases, Pooled.half_life) + prior_cases * self.prior
        exposed = running_sum(np.where(self.missing, 0, exposure), Pooled.half_life)
        rate = own / (exposed + prior_cases)
        rate[self.is_first] = np.nan
        return Expectation(self.counts, exposure, rate, 0.5 / own, 1 / others)


def _with_recent_level(baseline: Expectation, clipped: Floats) -> Expectation:
    """Let the rate follow the last weeks, as far as they have the cases to tell."""
    expected = baseline.rate * baseline.exposure
    known = ~np.isnan(clipped + expected)
    cases, usual = (
        running_sum(np.where(known, values, 0), Pooled.recent_half_life) + Pooled.recent_prior_cases
        for values in (clipped, expected)
    )
    return replace(baseline, rate=baseline.rate * cases / usual)


def _with_state(baseline: Expectation, clipped: Floats, states: Ints) -> Expectation:
    """Scale each week by how the rest of the place's state compares with its expected count."""
    expected = lag(baseline.rate, Windows.guard) * baseline.exposure
    known = ~np.isnan(clipped + expected)
    member = (states[:, None] == np.arange(states.max() + 1)).astype(float)
    cases, usual = (
        (values @ member).take(states, axis=1) - values + Pooled.state_prior_cases
        for values in (np.where(known, clipped, 0), np.where(known, expected, 0))
    )
    return replace(baseline, exposure=baseline.exposure * cases / usual)
