"""Fits of small tables."""

import gc
import tomllib
import weakref
from dataclasses import replace
from datetime import date, timedelta

import fit_coverage
import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
import pytest
from scipy import stats

import lagebild
from lagebild.api import past
from lagebild.api.query import DataQuery
from lagebild.estimate.curves import shapes
from lagebild.estimate.fit import hamiltonian, least_squares, posterior, table
from lagebild.estimate.fit.coordinates import Coordinates
from lagebild.estimate.fit.problem import Observations
from lagebild.model import runtime

PERIOD = {"start": "2021-07-19", "end": "2021-09-12"}
DAYS = np.arange(84)
WEEKDAYS = np.array([1.3, 1.2, 1.1, 1.1, 1.0, 0.8, 0.5])
CASES = (25 * np.exp(DAYS / 60) * WEEKDAYS[DAYS % 7]).round()


@pytest.fixture
def town(counts):
    return lambda cases=CASES, **more: lagebild.load(counts(cases, population=300_000, **more))


@pytest.fixture(scope="module")
def plain():
    """The town with `CASES`, whose fit the tests share."""
    days = [date(2021, 7, 5) + timedelta(int(day)) for day in DAYS]
    columns = {"date": days, "location": "town", "cases": CASES, "population": 300_000}
    return lagebild.load(pl.DataFrame(columns))


@pytest.fixture(scope="module")
def plain_fit(plain):
    query = DataQuery(plain._context)
    settings = past.settings(query.context, query.data.newest_day, PERIOD)
    return past.fits(query, settings, lambda *_: None)[0]


def row(rows, name):
    return rows.filter(parameter=name).row(0, named=True)


@pytest.mark.slow
def test_intervals_hold_the_truth_of_simulated_epidemics():
    trials = pl.concat(map(fit_coverage.trial, range(2)))
    assert trials["held"].mean() >= 0.85
    times = trials.filter(pl.col("quantity").is_in(fit_coverage.TIMES[:4]))
    assert (times["estimate"] - times["truth"]).abs().median() < 0.5
    assert (times["upper"] - times["lower"]).median() < 3


@pytest.mark.slow
def test_a_weekday_effect_in_reporting_comes_back_and_detection_stays_open(plain):
    rows = plain.fit(**PERIOD)
    factors = rows.filter(pl.col("parameter").str.starts_with("reporting"))
    assert factors["estimate"].to_numpy() == pytest.approx(WEEKDAYS, abs=0.02)
    assert row(rows, "infectious_from")["flags"] == "rhythm_from_reporting assumed"
    assert set(rows.filter(parameter="detection")["flags"].str.contains("not_identified")) == {True}
    days = plain.fit(**PERIOD, by_day=True)
    assert days["fitted_cases"].sum() == pytest.approx(days["cases"].sum(), rel=0.02)
    assert (days["detection"].count(), days["detection_lower"].count()) == (0, 56)


@pytest.mark.slow
def test_without_deaths_there_is_no_fatality_and_without_doses_no_effect_of_them(plain):
    for name in "fatality", "death_day":
        found = row(plain.fit(**PERIOD), name)
        assert (found["estimate"], found["lower"]) == (None, None)
        assert "no_deaths" in found["flags"]
    doses = plain.attribute({"vaccination": "2021-08-01"}, **PERIOD).row(0, named=True)
    assert doses["extra_percent"] is None
    assert "no_vaccinations" in doses["flags"]


@pytest.mark.slow
def test_counts_that_no_epidemic_gives_get_no_figure(town):
    data = town(np.random.default_rng(2).choice([0, 0, 1, 200], len(DAYS)))
    rows = data.fit(**PERIOD)
    assert set(rows["flags"].str.contains("poor_fit")) == {True}
    assert rows.select(pl.col("estimate", "lower", "upper").count()).row(0) == (0, 0, 0)
    assert data.attribute({"contacts": "2021-08-01"}, **PERIOD)["extra_percent"].to_list() == [None]
    assert data.dark_figure(**PERIOD, method="fit")["estimated"].to_list() == [None]
    with pytest.raises(lagebild.InputError, match="settle no value"):
        data.profile_from(rows)


def test_a_search_that_does_not_converge_says_so(counts, cli, monkeypatch):
    monkeypatch.setattr(least_squares, "_EVALUATIONS", 1)
    monkeypatch.setattr(least_squares, "_ROUNDS", 1)
    file = counts(CASES, population=300_000)
    result = cli("fit", file, "--from", PERIOD["start"], "--to", PERIOD["end"], "--out", "-")
    assert "no stable optimum, so nothing can be estimated" in result.stderr
    assert set(pl.read_csv(result.stdout.encode())["estimate"]) == {None}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--from 2021-08-20 --to 2021-09-12", "too short: it has 24 days"),
        ("--from 2021-09-12 --to 2021-08-01", "Choose --from before --to"),
        ("--deaths-from 2020-01-01", "must lie from 2021-07-05"),
        ("--starts 0", "from 1 to 200"),
        ("--save fit.txt", "ends in .toml"),
        ("--disease measles", "needs a disease profile"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_a_remedy(cli, counts, options, words):
    result = cli("fit", counts(CASES, population=300_000), *options.split())
    assert result.exit_code == 2
    assert words in " ".join(result.stderr.split())


def test_a_fit_does_not_see_its_future(plain, town):
    known = plain.fit(start=PERIOD["start"], as_of="2021-09-13")
    other = town(np.where(DAYS < 70, CASES, 900)).fit(start=PERIOD["start"], as_of="2021-09-13")
    assert row(known, "contact_rate")["estimate"] > 0
    assert known.equals(other)


def test_each_of_several_places_gets_the_fit_that_it_has_alone(plain, town):
    together = town({"town": CASES, "twin": CASES[::-1], "hamlet": CASES // 40}).fit(**PERIOD)
    assert set(together["location"]) == {"town", "twin"}
    assert together.filter(location="town").equals(plain.fit(**PERIOD))


@pytest.mark.slow
def test_weekly_counts_give_contact_rates_and_nothing_about_testing(counts):
    weeks = (2000 * 1.2 ** -abs(np.arange(14) - 8.0)).round()
    file = counts(weeks, first=date(2025, 1, 5), step=7, population=80_000_000)
    data = lagebild.load(file, disease="influenza")
    levers = data.attribute(dict.fromkeys(["contacts", "detection"], "2025-02-10"))
    since = np.arange(7, 15) - 8.0  # the weeks in which those infections are reported
    unbroken = 100 * (np.sum(1.2**since) / np.sum(1.2 ** -abs(since)) - 1)
    assert levers["extra_percent"][0] == pytest.approx(unbroken, rel=0.25)
    assert levers["extra_percent"][1] is None
    assert "weekly_counts" in levers["flags"][1]


@pytest.mark.slow
@pytest.mark.slow
def test_the_sampler_draws_a_known_distribution_whatever_the_number_of_cores(monkeypatch):
    def energy(z):
        """The logarithm of a gamma variable of shape 3, and a narrow normal one that follows it."""
        return jnp.exp(z[0]) - 3 * z[0] + (20 * (z[1] - z[0])) ** 2 / 2

    sampler, found = hamiltonian.Sampler(energy), []
    for cores, draws in (1, 10), (2, 500):
        monkeypatch.setattr("lagebild.core.runtime.workers.cores", lambda n=cores: n)
        found.append(posterior.chains(sampler, np.eye(2), 0, draws, lambda *_: None).points)
    assert np.array_equal(found[0], found[1][:, :10])
    first, second = found[1].reshape(-1, 2).T
    assert stats.kstest(np.exp(first), stats.gamma(3).cdf).statistic < 0.04
    assert stats.kstest(20 * (second - first), stats.norm.cdf).statistic < 0.04


@pytest.mark.slow
def test_the_samplers_coordinates_account_for_their_change_of_volume(plain_fit):
    coordinates = Coordinates(plain_fit.problem, plain_fit.best.vector)
    np.testing.assert_allclose(
        coordinates.vector(coordinates.origin), plain_fit.best.vector, atol=1e-9
    )
    volume, excess = jax.jit(lambda point: coordinates.with_volume(point)[1]), []
    nudges = 1e-6 * np.eye(len(coordinates.origin))
    for shift in np.random.default_rng(0).normal(size=(4, len(nudges))) * [[0], [0.2], [0.5], [1]]:
        point = coordinates.origin + shift
        slopes = [coordinates.vector(point + h) - coordinates.vector(point - h) for h in nudges]
        excess.append(np.linalg.slogdet(slopes)[1] - float(volume(point)))
    assert np.ptp(excess) < 1e-4


@pytest.mark.slow
def test_the_posterior_finds_the_weekday_effect_and_reports_its_checks(plain_fit, monkeypatch):
    monkeypatch.setattr(posterior, "CHAINS", 2)
    monkeypatch.setattr(posterior, "_WARM_UP", (2, 3, 2))
    monkeypatch.setattr(hamiltonian, "_MOST_STEPS", 16)
    monkeypatch.setitem(runtime._OPTIONS, "xla_backend_optimization_level", 0)  # few draws
    sampled = posterior.sample(plain_fit, lambda *_: None, draws=200)
    rows = table.parameters(sampled)
    sunday = row(rows, "reporting_sunday")
    assert sunday["lower"] < WEEKDAYS[6] < sunday["upper"] < 0.7
    assert sunday["r_hat"] < 1.1
    assert "not_mixed" not in sunday["flags"]

    apart = sampled.posterior.draws.copy()
    apart[0, :, plain_fit.problem.at.weekdays] += 0.2  # as if one chain had found another mode
    stuck = replace(sampled, posterior=replace(sampled.posterior, draws=apart))
    sunday = row(table.parameters(stuck), "reporting_sunday")
    assert sunday["r_hat"] > 1.05
    assert (sunday["estimate"], "not_mixed" in sunday["flags"]) == (None, True)


@pytest.mark.slow
def test_a_fit_and_a_curve_are_computed_once_and_freed_with_their_data(town, monkeypatch):
    data = town({"town": CASES, "twin": CASES[::-1]})
    fits, curves = data.fit(**PERIOD), data.curves(curve="logistic")
    with monkeypatch.context() as patch:
        patch.delattr(least_squares, "solve")
        patch.delattr(shapes, "fit")
        assert data.fit(**PERIOD, region="town").equals(fits.filter(location="town"))
        assert data.curves(curve="logistic").equals(curves)
    dataset = weakref.ref(data._data)
    del data
    gc.collect()
    assert dataset() is None


def test_only_whole_weeks_are_summed():
    last = np.delete(np.arange(23), 9)
    weeks = Observations(np.ones(22), last, np.ones(22, int)).by_week()
    assert [x.tolist() for x in vars(weeks).values()] == [[7, 7], [6, 20], [7, 7]]


def test_a_stored_profile_takes_no_value_that_was_only_assumed(plain):
    stored = tomllib.loads(plain.profile_from(plain.fit(**PERIOD)))
    assert "lagebild fit" not in stored["sources"]["infectious_from"]
    assert stored["detection_high"] - stored["detection_low"] > 0.6


def test_a_district_that_reports_on_erratic_days_is_fitted_by_its_weeks(germany):
    options = {"region": "07312", "start": "2021-08-02", "end": "2021-11-21", "as_of": "2021-11-22"}
    weeks = germany.fit(**options, by_day=True).drop_nulls("cases")
    assert weeks["date"].dt.weekday().unique().to_list() == [7]
    assert weeks["cases"].sum() == 1324
    assert weeks["fitted_cases"].sum() == pytest.approx(1324, rel=0.1)
    assert not weeks["flags"].str.contains("poor_fit").any()
