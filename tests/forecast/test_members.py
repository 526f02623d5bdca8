from datetime import date, timedelta

import numpy as np
import pytest

import lagebild
from lagebild.core.data import calendar
from lagebild.core.data.arrays import rolling_sum
from lagebild.forecast import regression
from lagebild.forecast.cases import history
from lagebild.forecast.cases.members import MEMBERS, depletion

SUNDAY = date(2015, 1, 4)


def weekly(cases):
    daily = np.repeat(cases, 7) / 7
    return history.of(daily, np.repeat(cases, 7) * 1.0, np.zeros(len(daily), bool), 7)


def medians(counts, cases, **options):
    data = lagebild.load(counts({"DE": cases}, first=SUNDAY, step=7), disease="other")
    return np.median(data.forecast(**options).paths("DE", "cases"), axis=1)


def daily(cases):
    return history.of(cases * 1.0, rolling_sum(cases), np.zeros(len(cases), bool), 1)


@pytest.mark.parametrize(("history_of", "week"), [(weekly, 1), (daily, 7)])
@pytest.mark.parametrize("member", MEMBERS.values(), ids=MEMBERS)
def test_a_members_past_predictions_know_nothing_of_their_future(member, history_of, week):
    cases = np.random.default_rng(1).poisson(500 * np.exp(np.sin(np.arange(170 * week) / week / 8)))
    whole, cut = history_of(cases), history_of(cases[: 130 * week])
    for ask in (lambda past: member.predict(past, 3), member.prior_weight):
        later, then = (ask(past) + 0 * past.level for past in (whole, cut))
        assert np.isfinite(then[-1])
        np.testing.assert_allclose(later[: len(then)], then, atol=1e-9)


@pytest.mark.parametrize(("early", "weeks_past_peak"), [(8, 1), (8, -6), (-6, -5)])
def test_a_wave_that_comes_early_or_late_is_followed(counts, early, weeks_past_peak):
    weeks = np.arange(420)
    phase = (weeks + early * (weeks > 340)) * 7 / 365.25 % 1
    truth = 30 + 20_000 * np.exp(-((((phase + 0.4) % 1 - 0.5) / 0.09) ** 2))
    now = 350 + truth[350:400].argmax() + weeks_past_peak
    cases = np.random.default_rng(5).poisson(truth[: now + 1])
    assert abs(np.log(medians(counts, cases) / truth[now + 1 : now + 5])).max() < np.log(2)


def test_the_weights_add_up_and_leave_the_seasons_out_in_the_first_year(counts):
    data = lagebild.load(counts([100] * 30, first=date(2024, 1, 7), step=7), disease="rsv")
    weights = dict(data.ensemble_weights().filter(horizon=4).select("member", "weight").rows())
    assert list(weights) == [*MEMBERS, "pretrained"]
    assert sum(weights.values()) == pytest.approx(1)
    assert weights["season"] == weights["analogue"] == 0 < weights["pretrained"]


def test_a_running_fit_finds_known_coefficients_despite_outliers():
    rng = np.random.default_rng(2)
    features = rng.normal(size=(400, 2))
    target = features @ [0.7, -0.2] + 0.1 * rng.normal(size=400) + 5 * (np.arange(400) % 40 == 0)
    fitted = regression.running_fit(features, target, np.ones(400), 3, 1.0, np.zeros(2), np.ones(2))
    assert fitted[:3] == pytest.approx(0)
    assert fitted[-1] == pytest.approx([0.7, -0.2], abs=0.03)


def test_the_same_growth_ends_sooner_at_a_record_than_after_a_higher_wave():
    rise = 1000 * np.exp(0.3 * np.arange(6))
    first, second = (weekly(np.r_[before, [1000] * 5, rise]) for before in (1000, 50_000))
    assert depletion.predict(first, 4)[-1] < 0.5 * depletion.predict(second, 4)[-1]


@pytest.mark.slow
def test_a_yearly_wave_is_foreseen_before_it_begins(counts):
    phase = (np.arange(330) * 7 / 365.25) % 1
    truth = 1000 + 9000 * np.exp(-(((phase - 0.2) / 0.05) ** 2))
    cases = np.random.default_rng(3).poisson(truth)
    assert truth[321] > 4 * truth[317]
    assert medians(counts, cases[:318]) == pytest.approx(truth[318:322], rel=0.2)


def test_noise_around_a_steady_level_is_not_extrapolated(counts):
    cases = 2000 * np.exp(0.1 * np.random.default_rng(4).normal(size=45))
    assert medians(counts, np.r_[cases, 1900, 2400]) == pytest.approx(2200, rel=0.1)


def test_the_dip_at_christmas_is_learnt_from_weekly_counts(counts):
    days = [SUNDAY + timedelta(n - 6) for n in range(7 * 262)]
    closed = [(day.month, day.day) >= (12, 24) or (day.month, day.day) == (1, 1) for day in days]
    open_days = np.array([day.weekday() < 5 for day in days]) * np.where(closed, 0.3, 1)
    truth = 2000 * open_days.reshape(-1, 7).sum(axis=1)
    assert truth[260] < 0.5 * truth[258]
    assert medians(counts, truth[:258]) == pytest.approx(truth[258:], rel=0.15)


@pytest.mark.parametrize(("left", "is_named"), [(0.4, True), (1.3, False)])
def test_christmas_week_may_dip_more_than_new_years_and_is_named_if_it_does(counts, left, is_named):
    days = [SUNDAY + timedelta(n - 6) for n in range(7 * 262)]
    closed = [day.month == 12 and 22 <= day.day <= 26 for day in days]
    open_days = np.array([day.weekday() < 5 for day in days]) * np.where(closed, left, 1)
    truth = 2000 * open_days.reshape(-1, 7).sum(axis=1)
    file = counts({"DE": truth[:258]}, first=SUNDAY, step=7)
    rows = lagebild.load(file, disease="other").forecast().table().filter(output_type_id=0.5)
    assert rows["value"].to_numpy() == pytest.approx(truth[258:], rel=0.15)
    assert ("turn_of_year" in rows["flags"][0]) == is_named


def test_easter_falls_on_its_known_days():
    known = [date(1954, 4, 18), date(1981, 4, 19), date(2024, 3, 31), date(2038, 4, 25)]
    assert [calendar.easter(day.year) for day in known] == known
