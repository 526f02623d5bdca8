import io
from datetime import date, timedelta

import docx
import numpy as np
import polars as pl
import pypdfium2
import pytest

import lagebild
from lagebild.api import overview
from lagebild.api.collection import Collection
from lagebild.api.entry import collect
from lagebild.core.data.source import Rank
from lagebild.core.epi.diseases import DISEASES
from lagebild.core.geo import germany
from lagebild.sources.demo import seasonal
from lagebild.surveillance import mem

COLUMNS = "disease location name date cases incidence expected trend level signal flags"
KEY = ["disease", "location", "date"]
FIRST = date(2016, 1, 10)
PALATINATE = germany.districts().filter(parent="07")["location"].to_list()


def weekly(disease, cases, first=FIRST):
    return pl.concat(
        pl.DataFrame(
            {
                "disease": disease,
                "location": place,
                "date": [first + timedelta(weeks=n) for n in range(len(values))],
                "cases": np.asarray(values, dtype=int),
            }
        )
        for place, values in cases.items()
    )


def winters(heights, until):
    """Return two cases a week, and a wave of each height that peaks around 10 February."""
    days = np.arange(0, (until - FIRST).days + 1, 7)
    peaks = [(date(FIRST.year + n, 2, 10) - FIRST).days for n in range(len(heights))]
    return (2 + np.exp(-0.5 * ((days[:, None] - peaks) / 21) ** 2) @ heights).round()


def test_the_moving_epidemic_method_agrees_with_r():
    """The values come of `memmodel`'s default steps in R, with the smoother of the package `sm`."""
    week = np.arange(33)[:, None]
    bells = np.exp(-0.5 * ((week - np.array([17, 20, 14, 18, 22])) / [2.5, 4, 2, 3, 3.5]) ** 2)
    seasons = (3 + (week * 7 + np.arange(5)) % 4 + bells * [210, 90, 400, 150, 260]).round()
    assert np.array(mem.timing(seasons)).tolist() == [[13, 14, 10, 13, 16], [10, 13, 8, 11, 12]]
    found = mem.thresholds(seasons[..., None]).ravel()
    assert found == pytest.approx([26.6135, 145.9855, 302.7368, 417.8962], abs=1e-4)


def test_levels_and_the_usual_leave_the_pandemic_out_and_see_no_future():
    heights = [100, 120, 80, 110, 90, 0, 5000, 100, 100, 400]
    table = weekly("influenza", {"town": winters(heights, date(2025, 7, 6))})
    rows = lagebild.overview(table, as_of="2024-11-11..2025-05-12/91")
    assert rows["level"].to_list() == ["baseline", "very_high", "baseline"]
    peak = rows.row(1, named=True)
    assert peak["expected"] == pytest.approx(92, abs=2)  # the mean of a bell's middle five weeks
    assert date(2024, 12, 15) < peak["season_start"] < date(2025, 1, 15)
    cut = lagebild.overview(table.filter(pl.col("date") <= peak["date"]))
    assert cut.equals(rows[1].drop("as_of"))


@pytest.mark.slow
def test_diseases_without_seasons_have_no_level_and_old_counts_come_last():
    cases = winters([100] * 10, date(2025, 1, 26))
    steady = np.random.default_rng(1).poisson(30, len(cases))
    tables = [("hepatitis-b", steady), ("rsv", cases[:-52]), ("influenza", cases)]
    rows = lagebild.overview(pl.concat(weekly(name, {"town": c}) for name, c in tables))
    assert rows.columns[:11] == COLUMNS.split()
    assert rows["disease"].to_list() == ["influenza", "hepatitis-b", "rsv"]
    assert rows["attention"].to_list() == [True, False, False]
    assert rows["level"].is_null().to_list() == [False, True, True]
    assert rows.select("date", "trend", "signal", "flags").row(2) == (
        *(date(2024, 1, 28), None, None, "stale"),
    )


@pytest.mark.parametrize(
    ("own", "others", "trend"),
    [
        ([8, 9, 14, 26], [8, 12, 20, 35], "rising"),
        ([9, 6, 5, 3], [40, 24, 14, 8], "falling"),
        ([8, 9, 14, 26], [20, 20, 20, 20], "unclear"),
        ([30, 30, 30, 16], [8, 12, 20, 35], "unclear"),  # its own counts speak against it
        ([0, 0, 0, 1], [8, 12, 20, 35], None),
    ],
)
def test_a_small_district_borrows_its_trend(own, others, trend):
    cases = dict.fromkeys(PALATINATE, others) | {"07312": own}
    data = lagebild.load(weekly("influenza", cases, date(2025, 2, 2)))
    row = data.situation(region="07312").row(0, named=True)
    assert (row["trend"], "regional" in row["flags"]) == (trend, trend in ("rising", "falling"))


@pytest.mark.parametrize("outbreak", [[4, 4, 60, 900], [0, 0, 0, 900]])
def test_one_outbreak_is_not_its_neighbours_trend(outbreak):
    cases = {key: [4, 4, 4, 4] for key in PALATINATE} | {"07311": outbreak}
    rows = lagebild.load(weekly("norovirus", cases, date(2025, 2, 2))).situation()
    assert rows.filter(trend="rising")["location"].to_list() == ["07311"]


def test_a_week_without_reports_is_no_all_clear():
    row = lagebild.overview(weekly("rsv", {"town": [50] * 9 + [0]})).row(0, named=True)
    assert (row["trend"], row["attention"], "gap" in row["flags"]) == (None, True, True)


@pytest.mark.slow
def test_the_demos_outbreak_and_wave_lead_in_the_table_and_the_briefing(cli, tmp_path):
    disease, district, _ = seasonal.OUTBREAK
    rows = lagebild.overview(demo=True, region=district)
    assert rows.select("disease", "signal").row(0) == (disease, True)
    assert rows.filter("attention", disease="influenza")["trend"].to_list() == ["rising"]
    out = tmp_path / "week.docx"
    assert cli("report", "--overview", "--demo", "--region", district, "--out", out).exit_code == 0
    word = docx.Document(io.BytesIO(out.read_bytes()))
    assert any("need attention" in paragraph.text for paragraph in word.paragraphs)
    cells = [cell.text for cell in word.tables[0].rows[1].cells]
    assert (cells[0], cells[1].split()[0]) == ("Salmonellosis\nSignal", f"{rows['cases'][0]:.0f}")
    assert len(word.inline_shapes) > rows["attention"].sum()


@pytest.mark.slow
def test_the_briefing_keeps_to_two_pages_however_much_stands_out(tmp_path, monkeypatch):
    from lagebild.present.overview_view import OverviewView

    monkeypatch.setattr(OverviewView, "ahead", lambda *_: ("1.200 bis 12.000", "in KW 52"))
    wave, quiet = winters([100] * 9 + [900], date(2025, 1, 26))[-160:], [0] * 159
    names, first = list(DISEASES)[:30], date(2022, 1, 9)
    tables = [
        weekly(name, {"07312": wave if n < 12 else [*quiet, n % 2]}, first)
        for n, name in enumerate([*names, "are", "sari"])
    ]
    beds = tables[1].rename({"cases": "icu_free"}), tables[0].rename({"cases": "wastewater"})
    data = lagebild.load(pl.concat(tables).join(beds[0], KEY, "left").join(beds[1], KEY, "left"))
    path = lagebild.report(data, tmp_path / "week.pdf", overview=True, region="07312", lang="de")
    pages = [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path)]
    assert len(pages) == 2
    assert "Ebenfalls auffällig" in pages[0]


def test_real_waves_are_seen_in_most_districts_and_a_quiet_week_in_few(shared):
    folder = shared / "data/survstat"

    def share(disease, day, word):
        data = lagebild.load(folder / f"{disease}_{day[:4]}.csv")
        return (data.situation(level="district", as_of=day)["trend"] == word).sum() / 400

    assert share("influenza", "2025-01-27", "rising") >= 0.85
    assert share("influenza", "2024-03-18", "falling") >= 0.75
    assert share("campylobacter", "2024-08-19", "rising") < 0.1


def test_a_borough_is_never_given_all_of_berlins_counts():
    rsv, whole = weekly("rsv", {"11008": [3] * 4, "11001": [5] * 4}), {"11000": [70] * 4}
    rows = lagebild.overview(rsv, weekly("mumps", whole), region="11008")
    assert rows.select("disease", "location", "cases").rows() == [("rsv", "11008", 3)]


def test_a_disease_in_one_town_counts_for_the_district_and_its_signal_is_dated(write, cli):
    days = [date(2024, 5, 1) - timedelta(days=n) for n in range(90)]  # up to a Wednesday
    rows = [f"{day},Norovirus,07335,{town}" for day in days for town in ("Ramstein", "Weilerbach")]
    rows += ["2024-04-30,Masern,07335,Ramstein"]
    file = write("\n".join(["Meldedatum,Krankheit,Kreis,Gemeinde", *rows]))
    series = lagebild.load(file, disease="measles").series(region="07335")
    assert (series["cases"].sum(), series["cases"].null_count()) == (1, 0)
    said = cli("overview", file, "--region", "07335").stderr
    assert "Measles needs attention" in said
    assert "Signal, as counted up to 1\xa0May 2024: " in said
    assert "1 case of measles in one week" in said


def test_strays_leave_a_neighbours_official_counts_and_cases_without_a_town_stay(write):
    days = [date(2024, 5, 5) - timedelta(days=n) for n in range(90)]
    rows = [f"{day},{name},07335,Ramstein" for day in days for name in ("Norovirus", "Influenza")]
    rows += ["2024-03-01,Norovirus,07312,Erfenbach", "2024-05-02,Meningokokken,07335,"]
    own = collect(write("\n".join(["Meldedatum,Krankheit,Kreis,Gemeinde", *rows]))).sources
    official = [
        source.described(rank=Rank.OFFICIAL)
        for name in ("norovirus", "influenza")
        for source in collect(weekly(name, {"07312": [26] * 20}, date(2023, 12, 24))).sources
    ]
    table = overview.table(Collection([*own, *official]), ["07312", "07335"], None, None)
    assert sorted(table.drop_nulls("cases").select("location", "disease", "cases").rows()) == [
        ("07312", "influenza", 26),
        ("07312", "norovirus", 26),
        ("07335", "influenza", 7),
        ("07335", "meningococcal-disease", 1),
        ("07335", "norovirus", 7),
    ]


def test_a_gap_that_the_signals_see_is_no_all_clear():
    (row,) = lagebild.overview(weekly("rotavirus", {"A": [15] * 120 + [0, 0]})).to_dicts()
    assert ("gap" in row["flags"], row["attention"], row["signal"]) == (True, True, None)


def test_the_dip_at_christmas_does_not_end_the_wave():
    cases = winters([300, 320, 280, 310], date(2019, 12, 29))
    cases[-3:] = 150, 190, 70
    table = lagebild.overview(weekly("influenza", {"07": cases}), as_of="2019-12-23..2019-12-30/7")
    assert table["level"].to_list() == ["medium", "medium"]
