import numpy as np
import pytest
from scipy import special, stats

from lagebild.forecast import randomness
from lagebild.forecast.observation import smoothing

CHANCES = (np.arange(2000) + 0.5) / 2000


@pytest.mark.parametrize("mean", [0.0, 0.3, 8.0, 24.0, 26.0, 4000.0])
def test_poisson_counts_are_scipys_quantiles(mean):
    counts = randomness.poisson(np.full(2000, mean), special.ndtri(CHANCES))
    assert abs(counts - stats.poisson.ppf(CHANCES, mean)).mean() < 0.01


@pytest.mark.parametrize(("trials", "chance"), [(0, 0.5), (7, 0.3), (20, 0.95), (400, 0.6)])
def test_binomial_counts_are_scipys_quantiles(trials, chance):
    counts = randomness.binomial(trials, np.full(2000, chance), special.ndtri(CHANCES))
    assert abs(counts - stats.binom.ppf(CHANCES, trials, chance)).mean() < 0.01


def test_few_trials_are_drawn_as_rightly_beside_many():
    trials, chance = np.resize([1, 2, 3, 5, 8, 27], 2000), np.linspace(0.5, 0.9, 2000)
    levels = np.random.default_rng(0).permutation(CHANCES)
    counts = randomness.binomial(trials, chance, special.ndtri(levels))
    np.testing.assert_array_equal(counts, stats.binom.ppf(levels, trials, chance))


def test_the_daily_curve_keeps_the_weekly_sums():
    weeks = 100 * np.exp(0.4 * np.arange(10) - 0.03 * np.arange(10) ** 2)
    days = smoothing.daily_curve(np.log(weeks))
    assert smoothing.weekly(days) == pytest.approx(weeks[2:-2], rel=1e-3)
