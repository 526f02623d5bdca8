from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lagebild
from lagebild.sources.demo import epidemic, records

LEVELS = ["nation", "state", "district"]


def quantile(forecast, level, target="cases"):
    return forecast.table().filter(target=target, output_type_id=level)["value"].to_numpy()


def test_one_call_forecasts_nation_states_and_districts_and_they_add_up(germany):
    forecast = germany.forecast(level=LEVELS, as_of="2021-11-22", samples=200)
    table = forecast.table()
    assert table.filter(target="cases").height == 417 * 4 * 23
    assert set(table["target_end_date"]) == {
        date(2021, 11, 28) + timedelta(weeks=n) for n in range(4)
    }
    for target in ("cases", "deaths", "icu"):
        keys = table.filter(target=target)["location"].unique()
        for whole, prefix in (("00", ""), ("07", "07")):
            parts = [
                forecast.paths(k, target) for k in keys if len(k) == 5 and k.startswith(prefix)
            ]
            np.testing.assert_array_equal(sum(parts), forecast.paths(whole, target))
    assert "no hospital there" in forecast.notices[0].en


def test_icu_starts_from_the_observed_occupancy(germany):
    options = {"level": LEVELS, "as_of": "2021-11-21"}  # the first week ends the next day
    now = germany.situation(**options).drop_nulls("icu")
    table = germany.forecast(**options, target="icu").table().filter(horizon=1, output_type_id=0.5)
    both = now.join(table, on="location")
    assert both.height > 400
    assert ((both["value"] - both["icu"]).abs() <= 0.1 * both["icu"] + 2).all()


@pytest.mark.slow
def test_the_demos_known_truth_lies_in_the_corridors_as_often_as_they_say(demo):
    land, truth = records.truth()
    targets, days = ("cases", "infections", "deaths"), "2025-06-02..2026-10-19/28"
    table = demo.forecast(level="district", target=targets, as_of=days, samples=300).table()
    day = (table["target_end_date"] - epidemic.FIRST_DAY).dt.total_days().to_numpy()
    place = table["location"].replace_strict(land.keys, range(len(land.keys))).to_numpy()
    for target in targets:
        total = getattr(truth, target).sum(axis=2).cumsum(axis=0)
        came = total[day, place] - total[day - 7, place]
        rows = table.with_columns(came=came).filter(target=target)
        low, high = (rows.filter(output_type_id=level) for level in (0.025, 0.975))
        inside = ((low["value"] <= low["came"]) & (high["came"] <= high["value"])).mean()
        assert 0.9 < inside < 0.998, target


def test_steady_counts_give_a_steady_forecast(counts):
    cases = np.random.default_rng(1).poisson(100, 420)
    forecast = lagebild.load(counts(cases)).forecast()
    assert quantile(forecast, 0.5) == pytest.approx(700, rel=0.08)
    assert (np.diff(quantile(forecast, 0.975) - quantile(forecast, 0.025)) > 0).all()


def test_growth_goes_on_but_is_damped(counts):
    cases = 50 * np.exp(np.r_[np.zeros(70), 0.05 * np.arange(28)])
    growth = np.diff(
        np.log([cases[-7:].sum(), *quantile(lagebild.load(counts(cases)).forecast(), 0.5)])
    )
    assert 0.25 < growth[0] < 0.4
    assert 0 < growth[3] < growth[0]


@pytest.mark.slow
def test_nothing_after_the_as_of_day_changes_a_forecast(counts):
    rng = np.random.default_rng(2)
    cases = {name: rng.poisson(60 + 50 * np.sin(np.arange(200) / 20)) for name in "abc"}
    other = {"deaths": rng.poisson(2, 200), "icu": rng.poisson(9, 200)}
    whole = lagebild.load(counts(cases, **other))
    cut = lagebild.load(
        counts({k: v[:150] for k, v in cases.items()}, **{k: v[:150] for k, v in other.items()})
    )
    day = cut.newest_day
    assert whole.forecast(as_of=day).table().equals(cut.forecast().table())
    ranged = whole.forecast(as_of=f"{day - timedelta(days=7)}..{day}/7").table()
    assert ranged.filter(reference_date=day).equals(cut.forecast().table())


@pytest.mark.slow
def test_a_region_has_the_same_paths_alone_and_among_others(demo):
    alone, among = demo.forecast(region="XC02"), demo.forecast(level=LEVELS)
    assert alone.table().equals(among.table().filter(location="XC02"))
    assert not alone.table().equals(demo.forecast(region="XC02", seed=1).table())


def test_days_of_the_first_week_that_are_known_count_as_they_are(counts):
    data = lagebild.load(counts([100] * 76))  # up to a Saturday
    table = data.forecast(week_end="sunday").table().filter(horizon=1, target="cases")
    assert table["value"].min() >= 600
    assert table["value"].max() < 800
    assert data.forecast(week_end="saturday").table()["target_end_date"][0] == date(2021, 9, 25)


@pytest.mark.parametrize("cases", [[0] * 60, [0] * 59 + [1], [5, -3] * 30, [0] * 50 + [900] * 10])
def test_odd_series_give_finite_counts_and_leave_room_above(counts, cases):
    data = lagebild.load(counts(cases, population=5000))
    forecast = data.forecast(target=["cases", "infections", "deaths", "icu"], weeks=8)
    values = forecast.table()["value"]
    assert values.is_finite().all()
    assert values.min() >= 0
    assert quantile(forecast, 0.99)[:4].sum() >= 1
    assert forecast.paths("town", "infections").sum(axis=0).max() < 3 * 5000


@pytest.mark.slow
def test_a_short_series_has_no_forecast_and_does_not_harm_others(counts, write):
    short = counts({"new": [3] * 5}, first=date(2021, 8, 29), name="new.csv")
    with pytest.raises(lagebild.InputError, match="too few data"):
        lagebild.load(short).forecast()
    old = counts({"old": [30] * 60})
    both = lagebild.load(short, old).forecast()
    assert both.table().equals(lagebild.load(old).forecast().table())
    assert "No forecast for new" in both.notices[0].en


def test_a_silent_district_gets_no_all_clear(counts):
    cases = dict.fromkeys(["07311", "07313", "07314"], [80] * 70) | {"07312": [80] * 60 + [0] * 10}
    table = lagebild.load(counts(cases)).forecast(region="07312", target="cases").table()
    assert table.filter(output_type_id=0.5)["value"].min() > 400
    assert set(table["flags"]) == {"gap"}


def test_what_rests_on_the_profile_alone_says_so(counts):
    data = lagebild.load(counts([1000] * 140, population=10**8))
    assert set(data.forecast().table()["target"]) == {"cases", "infections"}
    table = data.forecast(target="icu").table().filter(pl.col("horizon") == 1)
    assert set(table["flags"]) == {"assumed"}
    # With Delta, 1.16 % of the cases stayed for ten days.
    assert table.filter(output_type_id=0.5)["value"].item() == pytest.approx(116, rel=0.15)
