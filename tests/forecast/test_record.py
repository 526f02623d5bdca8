import importlib.util
import io
import pickle
import sys
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lagebild
from lagebild.api import record
from lagebild.core.data import panel
from lagebild.forecast import stored
from lagebild.workspace import disk_cache

DAYS = "2021-11-01..2021-12-06/7"

pytestmark = pytest.mark.usefixtures("empty_cache")


@pytest.fixture
def waves(counts):
    rng = np.random.default_rng(4)
    return counts({name: rng.poisson(90 + 70 * np.sin(np.arange(200) / 20)) for name in "abc"})


def test_backtest_agrees_with_the_benchmarks_own_scorer(shared, waves, monkeypatch):
    spec = importlib.util.spec_from_file_location("benchmark", shared / "hub/benchmark.py")
    monkeypatch.setitem(sys.modules, "benchmark", scorer := importlib.util.module_from_spec(spec))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spec.loader.exec_module(scorer)
    data, given = lagebild.load(waves), pl.read_csv(waves, try_parse_dates=True)
    ours = data.forecast(as_of=DAYS, target="cases").table().rename({"output_type_id": "quantile"})
    truth = scorer.weekly(given, ["cases"], 7)
    reference = ours.join(truth, on=scorer.TASK[1:]).select(
        *scorer.TASK, "horizon", "quantile", value=pl.col("observed") + 1, model=pl.lit("one")
    )
    bench = scorer.Benchmark(given, "", 7, truth, reference, "one")
    theirs = scorer.summary(scorer.paired(bench, ours.drop("horizon")), ["horizon"])
    scores = data.backtest(as_of=DAYS, method="default")
    for column in ("n", "cover50", "cover95"):
        np.testing.assert_allclose(scores[column], theirs[column])
    # Against a reference that is off by one at every level, the ratio is the score itself.
    np.testing.assert_allclose(scores["wis"], theirs["wis_ratio"])


@pytest.mark.slow
def test_an_interrupted_backtest_goes_on_where_it_stopped(waves, monkeypatch):
    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lagebild.load(waves).backtest(as_of=DAYS, progress=stop)
    made, make = [], record._forecasts
    monkeypatch.setattr(record, "_forecasts", lambda s, day: made.append(day) or make(s, day))
    resumed = lagebild.load(waves).backtest(as_of=DAYS)
    assert len(made) == 2
    monkeypatch.setenv("LAGEBILD_CACHE", str(waves.parent / "another"))
    assert resumed.equals(lagebild.load(waves).backtest(as_of=DAYS))


@pytest.mark.slow
def test_the_cache_is_never_stale_and_stays_within_its_size(counts, tmp_path, monkeypatch):
    def scores(level, **options):
        data = lagebild.load(counts([level] * 200))
        return data.past_forecasts(as_of="2021-11-01", **options)["value"].to_list()

    assert scores(50) == scores(50) != scores(500)
    assert scores(50, seed=1) != scores(50)
    entries = list((tmp_path / "cache").rglob("*.parquet"))
    for path in entries:
        path.write_bytes(b"damaged")
    assert np.median(scores(50)) == pytest.approx(350, rel=0.05)
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 12_000)
    for seed in range(2, 6):
        scores(50, seed=seed)
    assert 0 < sum(p.stat().st_size for p in (tmp_path / "cache").rglob("*.parquet")) <= 12_000


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, 7])
def test_a_second_districts_record_needs_no_fit_and_is_the_same(counts, monkeypatch, step):
    rng, days = np.random.default_rng(5), 210 // step
    cases = {f"0731{n}": rng.poisson(60 + 40 * np.sin(np.arange(days) / 20)) for n in range(1, 4)}
    other = {"deaths": rng.poisson(2, days), "icu": rng.poisson(9, days), "population": 10**5}
    file, options = counts(cases, step=step, **other), {"as_of": "2021-12-08", "samples": 100}
    expected = lagebild.load(file).past_forecasts(**options).filter(location="07312")
    lagebild.load(file).past_forecasts(region="07311", **options)
    built, build = [], panel.build
    monkeypatch.setattr(panel, "build", lambda *given: built.append(given[4]) or build(*given))
    assert lagebild.load(file).past_forecasts(region="07312", **options).equals(expected)
    assert {"cases", "deaths", "icu"} == set(expected["target"])
    assert built
    assert date(2021, 12, 8) not in built


def test_stored_fits_that_are_damaged_or_foreign_are_not_used(tmp_path):
    class Foreign:
        def __reduce__(self):
            return open, (str(tmp_path / "made"), "w")

    assert [stored.load(content) for content in (b"damaged", pickle.dumps(Foreign()))] == [None] * 2
    assert not (tmp_path / "made").exists()


@pytest.mark.slow
def test_the_record_as_of_an_earlier_day_knows_nothing_later(waves):
    pairs = lagebild.load(waves).past_forecasts(until="2021-11-22")
    assert pairs["reference_date"].max() == date(2021, 11, 15)
    assert pairs.drop_nulls("observed")["target_end_date"].max() == date(2021, 11, 21)


@pytest.mark.slow
def test_a_region_whose_forecasts_keep_missing_carries_a_warning(counts):
    steady = [200] * 203
    erratic = steady[:-21] + [1500] * 7 + [60] * 7 + [1500] * 7
    result = lagebild.load(counts(dict.fromkeys("abcd", steady) | {"e": erratic})).forecast()
    flagged = result.table().filter(pl.col("flags").str.contains("missed_lately"))
    assert set(flagged["location"]) == {"e"}
    assert any("Trust this forecast less" in notice.en for notice in result.notices)


@pytest.mark.slow
def test_the_output_has_just_a_hubs_columns_names_and_order(cli, waves):
    names = ["--rename", "cases=wk inc case", "--rename", "a=DE"]
    text = cli("forecast", waves, "--target", "cases", "--out", "-", *names).stdout
    table = pl.read_csv(io.StringIO(text), try_parse_dates=True)
    assert table.columns == [
        *("reference_date", "location", "target", "horizon", "target_end_date"),
        *("output_type", "output_type_id", "value"),
    ]
    first = table.filter(location="DE", target="wk inc case", horizon=1)
    assert first.height == 23
    assert first["value"].is_sorted()
    assert timedelta(0) <= first["target_end_date"][0] - first["reference_date"][0] < timedelta(7)
