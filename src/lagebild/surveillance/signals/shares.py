"""Expected counts from the other places in the same week.

A place is expected to have its usual share of what the others report. That takes out season,
holidays, the pandemic and late reports at once. Where the others have few cases, their own history
fills in: with B their expected total, of squared relative error 1 / k, the gamma-Poisson posterior
of a week's total is B (y + k) / (s B + k), for y cases among others whose share is s.
"""

from dataclasses import dataclass, replace

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints, divide, lag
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


def predict(
    counts: Float[Floats, "week place"],
    weeks: history.WeekCalendar,
    sizes: Float[Floats, " place"] | None = None,
    states: Int[Ints, " place"] | None = None,
) -> Pool:
    """Predict the last `Dispersion.weeks` weeks of each place.

    Args:
        counts: Weekly counts, NaN where missing.
        weeks: Their calendar.
        sizes: Inhabitants, to which shares are proportional before any case is known.
        states: A number for each place that those in the same state have in common.
    """
    number, kept = counts.shape[1], Dispersion.weeks + Windows.guard
    prior = (
        sizes / sizes.sum() if sizes is not None and (sizes > 0).all() else np.ones(number) / number
    )
    share = mean_shares(counts[-Pooled.weeks :], prior)
    total = history.predict(total_of(counts, share), weeks, (1,))[1][-Pooled.weeks :]
    counts = counts[-Pooled.weeks :]
    past = slice(-kept, -Windows.guard if len(counts) > 4 * Windows.guard else -1)

    first = _baseline(counts, counts, total, share, prior).predict()
    clipped = dispersion.added(first, dispersion.common_terms(first[past])).clipped()
    baseline = _with_recent_level(_baseline(counts, clipped, total, share, prior), clipped)
    local = baseline if states is None else _with_state(baseline, clipped, states)

    places, without_state = {}, {}
    for window, _ in Windows.weights:
        prediction = dispersion.partly_pooled(local.predict(window, kept), past, window)
        mean = prediction.mean if local is baseline else baseline.predict(window, kept).mean
        places[window] = dispersion.widened(prediction, number)
        variance = places[window].variance * mean / prediction.mean
        without_state[window] = Prediction(prediction.counts, mean, variance)
    return Pool(places, without_state)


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


def _baseline(
    counts: Floats, clipped: Floats, total: Prediction, share: Floats, prior: Floats
) -> Expectation:
    """Return the places' lasting shares, and each week's total as the others tell it."""
    known = ~np.isnan(counts)
    cases = np.where(known, clipped, 0)
    others, their_share = (x.sum(axis=1, keepdims=True) - x for x in (cases, known * share))
    # Before the total has a history, its mean so far stands in, with the weight of one case.
    so_far = divide(
        np.nancumsum(total.counts, axis=0) + 0.5, known.any(axis=1).cumsum()[:, None], 1
    )
    is_new = np.isnan(total.variance)
    usual = np.where(is_new, so_far, total.mean)
    error = (total.variance - total.mean) / total.mean**2
    weight = np.where(is_new, 1, 1 / np.maximum(error, 1 / Pooled.total_prior_cases))
    exposure = usual * (others + weight) / (usual * their_share + weight)

    prior_cases = Pooled.prior_cases * len(prior)
    own = running_sum(cases, Pooled.half_life) + prior_cases * prior
    rate = own / (running_sum(known * exposure, Pooled.half_life) + prior_cases)
    rate[known.cumsum(axis=0) < 2] = np.nan
    return Expectation(counts, exposure, rate, 0.5 / own, 1 / (others + weight))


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
    member = (states[:, None] == np.unique(states)).astype(float)
    cases, usual = (
        values @ member @ member.T - values + Pooled.state_prior_cases
        for values in (np.where(known, clipped, 0), np.where(known, expected, 0))
    )
    return replace(baseline, exposure=baseline.exposure * cases / usual)
