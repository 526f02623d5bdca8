"""Outbreak signals as a user gets them, on made-up counts into which something was planted."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lagebild
from lagebild.core.geo import germany
from lagebild.present import signals as words
from lagebild.present.texts import Texts

EN, DE = Texts("en"), Texts("de")
LAST = date(2019, 6, 30)
MONDAY = date(2019, 7, 1)
KEYS = sorted(germany.districts()["location"])
PALATINATE = [key for key in KEYS if key.startswith("07")]
NEIGHBOURS = {"07312", "07335", "07336", "07333", "07340"}  # Kaiserslautern and around


def table(counts, keys, disease="salmonella", step=7, last=LAST):
    days = [last - timedelta(days=step * n) for n in range(len(counts))][::-1]
    columns = {"date": np.repeat(np.array(days, "datetime64[D]"), len(keys))}
    columns |= {"location": list(keys) * len(days), "cases": np.ravel(counts)}
    return pl.DataFrame(columns).with_columns(disease=pl.lit(disease))


def usual(keys, mean=3, weeks=120, seed=0):
    """Return Poisson counts whose last eight weeks are just the mean, so that none is an alarm."""
    counts = np.random.default_rng(seed).poisson(mean, (weeks, len(keys)))
    counts[-8:] = round(mean)
    return counts


def leading(rows):
    return rows.filter(words.LEADS)


def test_a_jump_is_a_new_signal_and_then_a_continuing_one():
    counts = usual(PALATINATE)
    counts[-2:, PALATINATE.index("07312")] = 14, 16
    rows = lagebild.signals(table(counts, PALATINATE), as_of="2019-06-24..2019-07-01/7")
    assert rows.select("date", "location", "cases", "status").rows() == [
        (date(2019, 6, 23), "07312", 14, "new"),
        (LAST, "07312", 16, "continuing"),
    ]
    assert rows["expected"].to_list() == pytest.approx([3, 3], rel=0.2)
    assert words.sentence(EN, rows.row(0, named=True)) == (
        "Kaiserslautern (Stadt): 14 cases of salmonellosis in one week; "
        "0 to 6 are usual at present."
    )


@pytest.mark.slow
def test_a_thin_rise_over_five_neighbours_is_one_signal():
    counts = usual(KEYS, mean=5)
    counts[-2:, np.isin(KEYS, list(NEIGHBOURS))] = 9
    (row,) = lagebild.signals(table(counts, KEYS)).to_dicts()
    assert (row["scale"], set(row["places"].split("; "))) == ("area", NEIGHBOURS)
    assert (row["cases"], row["weeks"], row["window_cases"]) == (45, 2, 90)


@pytest.mark.slow
def test_a_rise_everywhere_is_one_signal_that_a_district_sees_too():
    counts = usual(KEYS)
    counts[-1] = np.random.default_rng(1).poisson(6, len(KEYS))
    data = lagebild.load(table(counts, KEYS))
    rows = data.signals()
    assert leading(rows)["location"][0] == "00"
    assert set(rows.filter(scale="state")["part_of"]) == {"00"}
    assert rows.filter(scale="district").height < 10
    assert leading(data.signals(region="07312"))["location"].to_list() == ["00"]


def test_a_rise_in_all_of_some_places_is_seen_in_their_sum():
    counts = usual("ABCDEF", mean=10)
    counts[-1] = 20
    rows = lagebild.signals(table(counts, "ABCDEF"))
    assert leading(rows).select("scale", "cases").rows() == [("total", 120)]


@pytest.mark.slow
def test_the_usual_winter_wave_is_no_signal():
    rng, weeks = np.random.default_rng(2), np.arange(370)
    peaks = 369 - 52.18 * np.arange(8) + [0, *rng.normal(0, 2, 7)]
    wave = 0.3 + sum(rng.uniform(30, 90) * np.exp(-(((weeks - p) / 5) ** 2)) for p in peaks)
    counts = rng.poisson(wave[:, None] * rng.gamma(10, 0.1, (370, len(PALATINATE))))
    counted = table(counts, PALATINATE, "influenza", last=date(2019, 2, 10))
    rows = lagebild.signals(counted, as_of="2018-12-17..2019-02-11/7", all=True)
    assert rows.filter(location="07")["cases"].max() > 1000
    assert rows["alarm"].mean() < 0.03
    assert not rows.filter(location="07")["alarm"].any()


@pytest.mark.slow
def test_one_case_matters_without_any_history_and_the_list_is_the_users(workspace):
    counted = pl.concat(table([[0, 0], [0, 1]], "AB", name) for name in ("measles", "mumps"))
    rows = lagebild.signals(counted)
    assert rows.select("disease", "location", "upper").rows() == [("measles", "B", 0)]
    assert words.sentence(DE, rows.row(0, named=True), here="B") == (
        "1 Fall von Masern in einer Woche; hier zählt jeder Fall."
    )
    assert lagebild.signals(table([[0], [1]], ["07"], "measles"))["scale"].to_list() == ["state"]
    assert lagebild.signals(counted, single_case="none").is_empty()
    with pytest.raises(lagebild.InputError, match="No disease is called 'masren'"):
        lagebild.signals(counted, single_case="Masren")
    workspace.mkdir(exist_ok=True)
    (workspace / "signals.toml").write_text('single_case = ["Mumps"]')
    assert lagebild.signals(counted)["disease"].to_list() == ["mumps"]
    (workspace / "signals.toml").write_text("false_alarm_rate = 5")
    with pytest.raises(lagebild.InputError, match=r"signals\.toml.*at most 0\.1"):
        lagebild.signals(counted)


def test_a_case_that_matters_signals_when_it_comes_late():
    final = table([[0, 0]] * 5 + [[1, 1], [0, 0], [0, 0]], "AB", "measles")
    final = final.with_columns(as_of=pl.col("date") + timedelta(days=1))
    is_late = (pl.col("location") == "B") & (pl.col("cases") == 1)
    first = final.with_columns(cases=pl.when(is_late).then(0).otherwise("cases"))
    data = lagebild.load(pl.concat([first, final.filter(is_late).with_columns(as_of=MONDAY)]))
    (row,) = data.signals().to_dicts()
    assert (row["location"], row["cases"], row["status"]) == ("B", 0, "new")
    assert words.sentence(EN, row).startswith("B: 1 case of measles in four weeks; every case")
    assert "became known only" in words.sentence(EN, row)
    assert data.signals(as_of=MONDAY - timedelta(days=7)).is_empty()


@pytest.mark.parametrize(("age", "said"), [(6, ["new"]), (27, ["continuing"]), (28, [])])
def test_in_daily_counts_a_case_that_matters_signals_for_four_weeks(age, said):
    counted = table(np.arange(60)[::-1] == age, "A", "hus", step=1).cast({"cases": pl.Int64})
    rows = lagebild.signals(counted)
    assert rows["status"].to_list() == said
    assert all("Fall von „Hämolytisch" in words.sentence(DE, row) for row in rows.to_dicts())


def test_a_states_gap_is_no_all_clear_for_its_small_districts():
    keys = [key for key in KEYS if key[:2] in ("07", "10")]
    counts = usual(keys, mean=1)
    counts[-1, np.isin(keys, PALATINATE)] = 0
    rows = lagebild.signals(table(counts, keys), level="district", all=True)
    assert rows.filter(pl.col("flags").str.contains("gap"))["location"].to_list() == PALATINATE


def test_the_sensitivity_moves_the_limit_and_the_stated_false_alarms():
    data = lagebild.load(table(usual(PALATINATE, mean=20), PALATINATE))
    loose, strict = (
        data.signals(region="07312", all=True, false_alarm_rate=rate).row(0, named=True)
        for rate in (0.05, 0.001)
    )
    assert 25 <= loose["upper"] < strict["upper"] - 4
    assert (loose["false_per_year"], strict["false_per_year"]) == pytest.approx((2.6, 0.05), 0.05)


def test_a_backlog_is_named_and_ranked_last_and_its_gap_is_no_all_clear():
    counts = usual(PALATINATE, mean=12)
    counts[-4:, 0], counts[-1, 20] = [0, 0, 0, 50], 30
    data = lagebild.load(table(counts, PALATINATE))
    first, last = leading(data.signals()).to_dicts()
    assert (first["flags"], last["flags"]) == ("", "batch")
    assert "backlog" in words.sentence(EN, last)
    before = data.signals(region=PALATINATE[0], as_of="2019-06-24", all=True)
    assert words.answer(EN, before, "Koblenz").endswith("This is no all-clear.")


@pytest.mark.parametrize(("disease", "zeros"), [("rsv", 60), ("something new", 100)])
def test_a_new_duty_to_report_is_named(disease, zeros):
    counts = usual(PALATINATE, mean=4)
    counts[:zeros], counts[-1, 0] = 0, 40
    rows = lagebild.signals(table(counts, PALATINATE, disease, last=date(2024, 9, 8)))
    assert "07111" in rows["location"]
    assert rows.height <= 3
    assert all("new duty" in words.sentence(EN, row) for row in rows.to_dicts())


def test_too_little_or_old_data_give_no_all_clear():
    counted = pl.concat(
        [table(usual("AB")[-5:], "AB"), table(usual("AB"), "AB", "mumps", last=date(2018, 7, 1))]
    )
    rows = lagebild.signals(counted, region="A", all=True)
    assert rows.select("disease", "score", "alarm", "flags").rows() == [
        ("mumps", None, False, "stale"),
        ("salmonella", None, False, "too_short"),
    ]
    assert words.answer(EN, rows, "A").startswith("We cannot tell")
    assert words.remarks(EN, rows) == [
        "No all-clear, as the counts are old: Mumps.",
        "No all-clear, as the history is too short: Salmonellosis.",
    ]


def test_districts_without_counts_get_no_all_clear():
    data = lagebild.load(table(usual(PALATINATE[:30]), PALATINATE[:30]))
    said = words.remarks(EN, data.signals(region="07", all=True))
    assert said[0] == "No all-clear, as there are no counts: Salmonellosis in 6 of 36 places."
    assert data.signals(region="Kiel", all=True)["flags"].to_list() == ["no_data"]


def test_daily_counts_are_judged_up_to_their_last_day_whatever_the_weekday():
    pattern = np.resize([1.5, 1.5, 1.3, 1.2, 1, 0.3, 0.2], 143)[:, None]
    counts = np.random.default_rng(3).poisson(2 * pattern * np.ones(len(PALATINATE)))
    counts[-2:, 0] += 12
    wednesday = date(2019, 6, 26)
    rows = lagebild.signals(table(counts, PALATINATE, step=1, last=wednesday), all=True)
    first = rows.select("location", "date", "cases", "alarm").row(0)
    assert first == ("07111", wednesday, counts[-7:, 0].sum(), True)
    others = rows.filter(scale="district", alarm=False)
    assert others["expected"].mean() == pytest.approx(others["cases"].mean(), rel=0.1)


def test_a_table_that_lists_only_weeks_with_cases_is_read_so():
    full = table(usual(PALATINATE, mean=0.7), PALATINATE)
    dense, sparse = (
        lagebild.signals(t, all=True) for t in (full, full.filter(pl.col("cases") > 0))
    )
    assert sparse.drop("flags").equals(dense.drop("flags"))
    assert set(sparse["flags"]) == {"zeros_assumed"}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["default", "farrington"])
def test_what_comes_after_the_day_changes_nothing(method):
    counts = np.random.default_rng(4).poisson(4, (300, len(PALATINATE)))
    counts[-11:, :3] *= 4
    counted, day = table(counts, PALATINATE), LAST - timedelta(days=69)
    whole, cut = (
        lagebild.signals(t, as_of=day, all=True, method=method)
        for t in (counted, counted.filter(pl.col("date") < day))
    )
    assert whole["alarm"].any()
    assert whole.equals(cut)


def test_the_command_writes_the_table_or_says_the_signals(cli, write):
    counts = usual("AB")
    counts[-1, 1] = 15
    path = write(table(counts, "AB").write_csv())
    said = cli("signals", path, "--lang", "de")
    assert "1. [neu] B: 15 Fälle von Salmonellose in einer Woche" in said.stdout
    assert "Ein Signal" in said.stderr
    header, *rows = cli("signals", path, "--all", "--out", "-").stdout.splitlines()
    assert header.startswith(
        "reference_date,disease,location,date,cases,expected,upper,score,alarm"
    )
    assert {row.split(",")[2]: row.split(",")[8] for row in rows}["A"] == "false"


def test_known_outbreaks_are_signalled_in_time(shared):
    from lagebild.api.entry import collect

    collection = collect(shared / "data/survstat/district_weekly.csv.xz")
    for disease, region, day in [
        ("measles", "05112", date(2017, 2, 6)),
        ("hepatitis-a", "11000", date(2016, 12, 26)),
        ("pertussis", "00", date(2024, 4, 22)),
    ]:
        assert region in collection.data(disease).signals(as_of=day)["location"]


@pytest.mark.slow
@given(
    weeks=st.sampled_from([1, 2, 7, 9, 14, 60, 130]),
    places=st.sampled_from([1, 2, 5, 36]),
    mean=st.sampled_from([0, 0.02, 3, 1e6]),
    missing=st.sampled_from([0, 0.1, 0.7]),
    step=st.sampled_from([1, 7]),
    method=st.sampled_from(["default", "default", "farrington"]),
)
@settings(max_examples=20)
def test_any_counts_get_a_verdict_or_a_reason(weeks, places, mean, missing, step, method):
    rng, keys = np.random.default_rng(weeks), PALATINATE[:places]
    counts = rng.poisson(mean * rng.gamma(0.5, 2, (weeks + 2, places)))
    counts[-1, : places // 3] += 50
    whole = table(counts, keys, step=step)
    kept = (rng.random(whole.height) >= missing) | (np.arange(whole.height) < 2 * places)
    rows = lagebild.signals(whole.filter(kept), all=True, method=method)
    assert rows.height >= places
    assert (
        (rows["score"].is_finite() | rows.select(words.IS_UNKNOWN).to_series())
        .fill_null(False)
        .all()
    )
    assert len(words.listing(DE, rows)) == rows["rank"].drop_nulls().n_unique()


def case_list(seed=0, extra=()):
    """Return a year of a district's cases, four a week, and `extra` ones on the last day."""
    rng = np.random.default_rng(seed)
    days = [LAST - timedelta(days=int(n)) for n in rng.integers(1, 365, 210)]
    rows = [
        (day, int(rng.integers(0, 90)), rng.choice(["Aheim", "Bdorf", "Cstadt"]), home)
        for day, home in zip(
            days, rng.choice(["", "", "", "Kita Nord", "Heim Süd"], 210), strict=True
        )
    ]
    rows += [(LAST, *case) for case in extra or [(40, "Aheim", "")]]
    cases = pl.DataFrame(rows, ["Meldedatum", "Alter", "Gemeinde", "Einrichtung"], orient="row")
    return cases.with_columns(Landkreis=pl.lit("07335"), Krankheit=pl.lit("Salmonellose"))


def test_a_signal_names_the_age_group_that_has_its_cases():
    listed = case_list(extra=[(2, town, "") for town in ["Aheim", "Bdorf", "Cstadt"] * 4])
    rows = lagebild.signals(listed.drop("Gemeinde", "Einrichtung"))
    assert rows.select("scale", "group", "part_of").rows() == [
        ("district", None, None),
        ("age_group", "00-04", "07335"),
    ]
    assert " 12 are children under five." in words.sentence(EN, rows.row(0, named=True))


def test_a_facilitys_cluster_is_found_where_the_district_is_as_usual():
    cases = [(age, town, "Hort West") for age, town in zip((9, 30, 50, 70), "ABCA", strict=True)]
    towns = {"A": "Aheim", "B": "Bdorf", "C": "Cstadt"}
    (row,) = lagebild.signals(case_list(extra=[(a, towns[t], f) for a, t, f in cases])).to_dicts()
    assert words.sentence(EN, row, here="07335") == (
        "4 cases of salmonellosis at Hort West in one week; usually there is none."
    )


@pytest.mark.parametrize(
    ("location", "scale"), [("Gemeinde", "place"), ("Landkreis", "municipality")]
)
def test_the_views_of_one_cluster_are_one_signal(location, scale):
    listed = case_list(extra=[(3, "Bdorf", "Kita Nord")] * 12)
    rows = lagebild.signals(listed, columns={"location": location})
    assert set(rows["scale"]) == {"district", "age_group", scale, "facility"}
    (row,) = leading(rows).to_dicts()
    assert row["focus_facility"] == "Kita Nord"
    assert "Bdorf" in words.about(EN, row, rows)


@pytest.mark.slow
def test_looking_at_groups_does_not_multiply_false_alarms():
    """Twelve tests at the full rate would raise five alarms in these weeks."""
    data = lagebild.load(case_list(seed=1))
    rows = data.signals(as_of="2018-10-01..2019-06-24/7", all=True)
    assert leading(rows).height <= 1
    assert rows.filter(date=pl.max("date"))["false_per_year"].sum() == pytest.approx(0.52, abs=0.01)
