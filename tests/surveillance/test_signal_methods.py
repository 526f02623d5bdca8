"""The methods of outbreak signals, on arrays whose truth is known."""

import lzma
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from lagebild.core.data import calendar
from lagebild.surveillance.signals import (
    dispersion,
    exceedance,
    farrington,
    history,
    negative_binomial,
    shares,
    verdicts,
)
from lagebild.surveillance.signals.baseline import Prediction

RATE, WEEKS = 0.01, 260
SEASON = np.exp(0.5 * np.sin(2 * np.pi * np.arange(WEEKS) / 52.18))[:, None]
CALENDAR = history.WeekCalendar.ending(date(2019, 6, 30), WEEKS, "DE")


def alarm_share(predictions, weeks):
    scores = [exceedance.assess(predictions, back).score for back in range(weeks)]
    return np.mean(np.array(scores) > exceedance.score(RATE))


def test_tails_and_limits_are_scipys():
    mean, variance = np.array([0.01, 0.7, 12, 900]), np.array([0.02, 1.5, 13, 40_000])
    truth = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    count = np.array([1.0, 0, 25, 1500])
    assert negative_binomial.at_least(count, mean, variance) == pytest.approx(truth.sf(count - 1))
    assert list(negative_binomial.quantile(0.99, mean, variance)) == list(truth.ppf(0.99))
    limit = negative_binomial.limit(0.004, mean, variance)
    assert (truth.sf(limit) + truth.pmf(limit) / 2 >= 0.004).all()
    assert (truth.sf(limit + 1) + truth.pmf(limit + 1) / 2 < 0.004).all()


def test_farrington_agrees_with_r():
    """`farrington/reference.R` made the values, with `surveillance` 1.26.1."""
    path = Path(__file__).parent / "farrington/reference.csv"
    table = pl.read_csv(path, try_parse_dates=True, infer_schema_length=None)
    names = ["seasonal", "rare", "growing", "outbreaks"]
    counts = table[names].to_numpy().astype(float)
    for week in range(len(table) - 52, len(table)):
        row = table.row(week, named=True)
        ours = farrington.predict(counts[: week + 1], row["date"])
        assert ours.mean == pytest.approx([row[f"{name}_expected"] for name in names], rel=1e-4)
        limits = negative_binomial.quantile(1 - RATE, ours.mean, ours.variance)
        assert list(limits) == [row[f"{name}_upper"] for name in names]


def test_the_overdispersion_is_recovered_despite_outbreaks():
    rng = np.random.default_rng(0)
    mean = np.geomspace(2, 200, 30_000)[:, None]
    variance = 1.5 * mean + 0.04 * mean**2
    counts = rng.negative_binomial(mean**2 / (variance - mean), mean / variance).astype(float)
    a, kappa = dispersion.fit_each([Prediction(counts, mean, mean)])[0][:, 0]
    assert (a, kappa) == pytest.approx((0.5, 0.04), rel=0.15)
    counts[::250] *= 30
    assert dispersion.fit_each([Prediction(counts, mean, mean)])[0][1, 0] < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("mean", [0.01, 0.1, 1, 10, 1000])
@pytest.mark.parametrize("shape", [np.inf, 5])
def test_without_outbreaks_alarms_come_at_the_stated_rate(mean, shape):
    """Small counts allow only some rates, so there the next lower one is met."""
    rng = np.random.default_rng(1)
    rates = (
        mean * SEASON * (rng.gamma(shape, 1 / shape, (WEEKS, 400)) if shape < 9 else np.ones(400))
    )
    found = alarm_share(shares.predict(rng.poisson(rates) * 1.0, CALENDAR), 40)
    assert (0.6 if mean >= 1 else 0.4) * RATE < found < 1.35 * RATE


@pytest.mark.slow
@pytest.mark.parametrize("mean", [1, 1000])
def test_a_lone_series_has_alarms_at_about_the_stated_rate(mean):
    rng = np.random.default_rng(2)
    counts = rng.poisson(mean * SEASON * rng.gamma(20, 1 / 20, (WEEKS, 150))) * 1.0
    assert 0.5 * RATE < alarm_share(history.predict(counts, CALENDAR), 52) < 1.35 * RATE


def test_a_count_above_the_limit_is_a_score_above_the_threshold():
    rng = np.random.default_rng(3)
    means = np.geomspace(0.02, 300, 200) * SEASON
    means[-4:, ::4] *= rng.uniform(1, 3, 50)
    predictions = shares.predict(rng.poisson(means) * 1.0, CALENDAR)
    rows = verdicts.of_predictions(predictions, RATE).columns
    assert 10 < rows["alarm"].sum() < 50
    assert rows["alarm"].tolist() == (rows["score"] > 2).tolist()


def test_a_slow_rise_is_found_although_no_week_stands_out():
    counts = np.random.default_rng(4).poisson(10, (WEEKS, 40)) * 1.0
    counts[-8:, 0] = [13, 14, 14, 15, 15, 16, 16, 17]
    predictions = shares.predict(counts, CALENDAR)
    assert negative_binomial.mid_p(*vars(predictions[1][-8:, 0]).values()).min() > 0.02
    found = exceedance.assess(predictions)
    assert (found.score[0] > 2, found.window[0]) == (True, 8)


def test_an_outbreak_is_over_when_it_ends_and_does_not_hide_the_next():
    counts = np.random.default_rng(5).poisson(3, (WEEKS, 40)) * 1.0
    counts[-13:-10, 0], counts[-10, 0], counts[-1, 0] = 80, 5, 14
    predictions = shares.predict(counts, CALENDAR)
    scores = [exceedance.assess(predictions, back).score[0] for back in (10, 9, 0)]
    assert [score > 2 for score in scores] == [True, False, True]


def test_the_own_history_knows_season_and_christmas_and_skips_the_pandemic():
    last, weeks = date(2023, 12, 31), 440
    known = history.WeekCalendar.ending(last, weeks, "DE")
    christmas = calendar.days_off("DE", last - (7 * weeks - 1) * calendar.DAY, 7 * weeks)[:, 1]
    truth = 2000 * np.exp(0.5 * np.sin(2 * np.pi * np.arange(weeks) / 52.18))
    truth *= 0.87 ** christmas.reshape(-1, 7).sum(axis=1)
    counts = np.random.default_rng(6).poisson(np.where(known.pandemic, 0.1, 1) * truth)
    expected = history.predict(counts[:, None] * 1.0, known)[1].mean[-36:, 0]
    assert expected == pytest.approx(truth[-36:], rel=0.15)
    assert truth[-1] < 0.6 * truth[-3]


def test_farrington_agrees_with_r_on_real_counts(shared):
    def read(name):
        raw = (shared / name).read_bytes()
        raw = lzma.decompress(raw) if name.endswith(".xz") else raw
        text = {"location": pl.String}
        return pl.read_csv(
            raw, schema_overrides=text, try_parse_dates=True, infer_schema_length=20_000
        ).filter(disease="salmonella")

    theirs = read("signals/farrington.csv.xz").sort("date", "location")
    real = read("data/survstat/district_weekly.csv.xz").select(
        "date", pl.col("location").str.replace(r"^11\d+", "11000"), "cases"
    )
    planted = read("signals/outbreaks.csv").select("date", "location", cases="planted")
    both, places = pl.concat([real, planted]), theirs["location"].unique().sort().to_list()
    days = pl.date_range(both["date"].min(), both["date"].max(), "7d", eager=True)
    both, counts = both.filter(pl.col("location").is_in(places)), np.zeros((len(days), len(places)))
    cells = days.search_sorted(both["date"]), pl.Series(places).search_sorted(both["location"])
    np.add.at(counts, tuple(index.to_numpy() for index in cells), both["cases"].to_numpy())
    for day in theirs["date"].unique().sort()[::4]:
        ours = farrington.predict(counts[: days.index_of(day) + 1], day)
        week = theirs.filter(date=day)
        assert ours.mean == pytest.approx(week["expected"].to_numpy(), abs=1e-4)
        limits = negative_binomial.quantile(1 - RATE, ours.mean, ours.variance)
        assert list(limits) == week["upper"].to_list()
