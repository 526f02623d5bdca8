"""Totals of places whose counts come by the day and by the week."""

from datetime import date

import pytest

import lagebild

MONDAY, SUNDAY = date(2021, 7, 5), date(2021, 7, 11)


@pytest.mark.parametrize("days", [28, 31])
def test_a_daily_whole_stays_daily_beside_its_weekly_parts(counts, days):
    parts = counts({"04011": [30] * 4, "04012": [40] * 4}, SUNDAY, step=7, name="parts.csv")
    data = lagebild.load(parts, counts({"04": [10] * days}, MONDAY))
    series = data.series(region="04")
    assert (series["cases"].to_list(), set(series["flags"])) == ([10] * days, {""})
    assert data.situation(region="04")["cases_7d"].to_list() == [70]


def test_a_weekly_and_a_daily_part_add_up_by_the_week(counts):
    weekly = counts({"04011": [30] * 4}, SUNDAY, step=7, name="weekly.csv")
    data = lagebild.load(weekly, counts({"04012": [10] * 38}, date(2021, 6, 28)))
    assert data.series(region="04").select("cases", "flags").rows() == [(100, "weekly")] * 4


def test_weekly_parts_of_two_files_continue_a_daily_whole_without_counting_twice(counts):
    parts = [counts({k: [35] * 4}, SUNDAY, step=7, name=f"{k}.csv") for k in ("04011", "04012")]
    series = lagebild.load(*parts, counts({"04": [10] * 14}, MONDAY)).series(region="04")
    assert series["cases"].to_list() == [10] * 14 + [70, 70]


def test_germanys_deaths_are_forecast_alike_with_and_without_those_of_its_states(shared):
    cases = next((shared / "data").glob("*/COVID-19-Faelle_7-Tage-Inzidenz_Deutschland.csv"))
    deaths = sorted((shared / "data/deaths").glob("COVID-19-Todesfaelle_[BD]*.csv"))
    assert len(deaths) == 2
    table = lagebild.load(cases, *deaths).forecast(region="00", as_of="2021-11-22", target="deaths")
    median = table.table().filter(horizon=1, output_type_id=0.5)["value"].item()
    assert median == pytest.approx(1821, rel=0.2)  # what came
