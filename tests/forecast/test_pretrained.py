"""The shipped networks: when they may be used, and what they add."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lagebild
from lagebild.core.data.calendar import DAY
from lagebild.forecast import config
from lagebild.forecast.pretrained import features, network

SUNDAY = date(2022, 7, 3)


def winters(weeks, heights, peak_week=30):
    """Return expected weekly cases from July on, with one wave of each height."""
    week = np.arange(weeks)
    waves = (h / np.cosh((week - peak_week - 52 * n) / 5) ** 2 for n, h in enumerate(heights))
    return 1 + sum(waves)


def load(counts, cases, disease="influenza"):
    return lagebild.load(counts(cases, first=SUNDAY, step=7), disease=disease)


@pytest.mark.parametrize("task", ["growth", "peak"])
def test_a_network_is_used_only_after_its_training_data_end(task):
    assert network.load(task, date(2020, 6, 30)) is None
    old, last_day, new = (network.load(task, date(2023, 7, 1) + timedelta(n)) for n in (-99, -1, 0))
    assert last_day is old
    assert new is not old


def test_training_examples_hold_nothing_from_their_last_day_on():
    import training_examples
    from training_data import Panel

    counts = np.where(np.arange(200)[:, None] < 104, 20.0, 1e9) * np.ones(3)
    panel, rng = Panel("made up", "rsv", SUNDAY, counts, 1), np.random.default_rng(0)
    ((series, came),) = training_examples.draw([panel], SUNDAY + timedelta(weeks=104), 200, rng)
    assert 10 < np.nanmax([np.nanmax(part) for part in (series.own, series.peers, came)]) < 1e4


def test_a_region_that_joins_does_not_move_its_peers_course():
    counts = np.full((10, 3), 100.0)
    counts[:6, 2] = np.nan
    assert features.pooled(counts) == pytest.approx(300)


@pytest.mark.slow
def test_a_lone_district_with_two_winters_gains_from_the_network(shared, monkeypatch):
    import training_data

    panel = next(training_data.panels(shared))
    first = (SUNDAY - panel.first).days // 7
    days = [SUNDAY + timedelta(weeks=n) for n in range(len(panel.counts) - first)]

    def error(weight):
        monkeypatch.setattr(config.Pretrained, "weight", weight)
        total = 0
        for cases in panel.counts[first:, 20::100].T:
            table = pl.DataFrame({"date": days, "location": "town", "cases": cases})
            data = lagebild.load(table, disease="influenza")
            as_of = f"{days[122] + DAY}..{days[142] + DAY}/28"
            result = data.forecast(as_of=as_of, target="cases", samples=100).table()
            medians = result.filter(output_type_id=0.5)["value"].to_numpy()
            total += abs(np.log1p(medians) - np.log1p(cases[123:147])).sum()
        return total

    assert error(config.Pretrained.weight) < error(0)


def test_a_series_that_never_collapsed_does_not_get_the_networks_collapses(counts, monkeypatch):
    weeks = np.arange(150)
    cases = np.random.default_rng(3).poisson(10**5 * np.exp(0.5 * np.cos((weeks - 30) / 8.3)))

    def quantiles():
        paths = load(counts, cases, "other").forecast(target="cases").paths("town", "cases")
        return np.quantile(paths[-1], [0.025, 0.975])

    low, high = quantiles()
    monkeypatch.setattr(config.Pretrained, "max_scales", (np.inf, config.Pretrained.max_scales[1]))
    lower, same = quantiles()
    assert lower < low < 10**5 * np.exp(0.5 * np.cos(123 / 8.3)) < high
    assert high == pytest.approx(same, rel=0.005)


def test_the_peak_of_a_regular_wave_is_foreseen(counts):
    cases = np.random.default_rng(1).poisson(winters(180, [900, 1100, 1000, 1000]))
    (row,) = load(counts, cases).season_peak().to_dicts()
    assert row["week_lower"] <= SUNDAY + timedelta(weeks=186) <= row["week_upper"]
    assert row["week_upper"] - row["week_lower"] < timedelta(weeks=12)
    assert row["cases_lower"] < 1000 < row["cases_upper"] < 10 * 1000
    assert row["chance_passed"] < 0.1
    chances = (row[f"chance_{when}"] for when in ("passed", "within_4_weeks", "later"))
    assert sum(chances) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(("place", "has_height"), [("07312", True), ("US-CA", False)])
def test_a_peaks_height_is_given_where_it_has_won_and_with_its_weakness(
    counts, cli, place, has_height
):
    file = counts({place: winters(180, [900, 1100, 1000, 1000])}, first=SUNDAY, step=7)
    for more in ((), ("--out", "-")):
        said = " ".join(cli("season-peak", file, "--disease", "influenza", *more).output.split())
        assert "2026" in said
        assert ("height is less sure" in said) == has_height


def test_admissions_alone_give_the_peaks_week(counts):
    cases = np.random.default_rng(1).poisson(winters(180, [900, 1100, 1000, 1000]))
    rows = pl.read_csv(counts(cases, first=SUNDAY, step=7)).rename({"cases": "hospitalisations"})
    (row,) = lagebild.load(rows, disease="influenza").season_peak().to_dicts()
    assert row["week_lower"] <= SUNDAY + timedelta(weeks=186) <= row["week_upper"]
    assert row["cases"] is None


def test_an_early_peak_is_known_to_be_past(counts):
    cases = winters(135, [1000, 1000]) + np.r_[[0] * 104, winters(31, [3000], peak_week=22)]
    (row,) = load(counts, cases).season_peak().to_dicts()
    assert row["chance_passed"] > 0.5
    assert row["week"] == row["highest_week"] == SUNDAY + timedelta(weeks=126)


@pytest.mark.parametrize(
    ("weeks", "height", "peak_week", "disease"),
    [(145, 999, 30, "influenza"), (125, 3, 30, "rsv"), (125, 999, 30, "x"), (125, 999, 2, "rsv")],
    ids=["spring", "few cases", "other disease", "summer waves"],
)
def test_there_is_no_outlook_where_it_is_not_known_to_win(
    counts, weeks, height, peak_week, disease
):
    cases = winters(weeks, [height] * 3, peak_week)
    assert load(counts, cases, disease).season_peak().is_empty()
