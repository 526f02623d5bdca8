"""What a release has offered stays."""

import io
import runpy
from pathlib import Path

import polars as pl
import pytest

import lagebild

surface = runpy.run_path(str(Path(__file__).with_name("surface.py")))
STORED = Path(__file__).with_name("format-1")
HUB = "reference_date location target horizon target_end_date output_type output_type_id value"
ONE = "--demo --region XB03"
COLUMNS = {
    "status --demo": "source format disease content locations first last used_percent credit "
    "publications id notes",
    "status --imports": "id source format first last published",
    f"series {ONE}": "location date cases deaths icu icu_free flags",
    f"situation {ONE}": "location name date cases_7d incidence_7d r r_lower r_upper doubling_days "
    "flags trend weekly_change halving_days population icu icu_available nowcast_7d nowcast_lower "
    "nowcast_upper",
    f"rt {ONE}": "location date mean sd lower median upper flags",
    f"nowcast {ONE}": HUB,
    f"forecast {ONE} --samples 20 --flags": f"{HUB} flags",
    f"scenario scenario.toml {ONE} --samples 20": f"{HUB} scenario",
    f"capacity {ONE} --samples 20": "reference_date location name target capacity peak_lower peak "
    "peak_upper chance likely_date flags no_free_bed_chance free_beds free_beds_date "
    "target_end_date",
    f"backtest {ONE} --as-of 2026-06-01 --method flat": "method target horizon n wis log_wis "
    "cover50 cover95 bias",
    "simulate model.toml": "day group infected detected infectious deaths reported r",
}
SLOW_COLUMNS = {
    f"situation {ONE} --by age": "age_group",
    f"dark-figure {ONE} --method deaths": "location method reported estimated lower upper "
    "undetected factor case_fatality infection_fatality start end flags",
    "curves --demo --curve exponential": "location curve start end initial rate limit "
    "recovery_rate model_tolerance forecast_tolerance curve_doubling_days doubling_days flags",
    f"sensitivity {ONE} --samples 64 --weeks 1": "parameter total total_lower total_upper "
    "first_order first_order_lower first_order_upper",
    f"plan-tests {ONE} --weeks 2": "location name age_group test tests tests_per_1000 minimum cost "
    "population infectious_per_1000",
    f"plan-tests {ONE} --weeks 2 --show gains": "plan tests cost sd sd_first_week prevented "
    "true_positives false_positives forecast forecast_sd target",
    f"trade-offs {ONE} --weeks 8 --samples 20 --plans 20": "plan compromise deaths icu ventilated "
    "cost restricted_days icu_chance ventilated_chance deaths_lower deaths_upper icu_lower "
    "icu_upper ventilated_lower ventilated_upper within_caps",
}


def test_nothing_that_was_offered_is_gone():
    assert surface["pinned"]() - surface["current"]() == set()


def test_nothing_is_offered_by_accident():
    assert surface["current"]() - surface["pinned"]() == set(), "run tests/release/surface.py"


@pytest.mark.parametrize(
    "call", [*COLUMNS, *(pytest.param(c, marks=pytest.mark.slow) for c in SLOW_COLUMNS)]
)
def test_each_table_keeps_its_columns(cli, monkeypatch, call):
    monkeypatch.chdir(STORED)
    result = cli(*call.split(), "--out", "-")
    assert result.exit_code == 0, result.stderr
    columns = pl.read_csv(io.StringIO(result.stdout), infer_schema=False).columns
    assert set((COLUMNS | SLOW_COLUMNS)[call].split()) <= set(columns)


def has(table, columns):
    return set(columns.split()) <= set(table.columns)


@pytest.mark.slow
def test_the_tables_of_a_fit_keep_their_columns(demo):
    """These go through Python, so that they share one fit."""
    assert has(demo.fit(starts=1), "parameter estimate lower upper flags date location")
    days = demo.fit(starts=1, by_day=True)
    assert has(
        days,
        "location date cases fitted_cases deaths fitted_deaths contact_rate contact_rate_lower "
        "contact_rate_upper detection detection_lower detection_upper flags measures",
    )
    table = demo.attribute({"contacts": days["date"][56]}, starts=1)
    assert has(table, "measure extra_percent lower upper flags frozen_from location")


def test_the_table_of_measures_keeps_its_columns(counts, write):
    cases = {f"Ward {n}": [100 + day * (n + 3) % 17 for day in range(140)] for n in range(12)}
    file = counts(cases)
    days = lagebild.load(file).series(region="Ward 0")["date"]
    rows = "".join(f"masks,Ward {n},{days[30 + 5 * n]},{days[60 + 5 * n]}\n" for n in range(12))
    listed = write("measure,location,start,end\n" + rows, "measures.csv")
    table = lagebild.load(file, listed).measures()
    assert has(table, "measure effect_percent lower upper regions weeks flags")


def test_the_tables_of_the_workspace_keep_their_columns(counts, mirror):
    file = counts([1, 2])
    assert has(
        lagebild.import_files(file),
        "source format disease content locations first last used_percent credit publications id",
    )
    assert has(lagebild.remove(file.name), "id source format first last published")
    assert has(lagebild.fetch("boundaries", mirror=mirror.url), "source result last note")
