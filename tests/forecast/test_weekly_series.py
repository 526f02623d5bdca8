"""Weekly series as hubs and hospitals have them: revised, late, broken, or without cases."""

import io
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lagebild
from lagebild.core.data.calendar import DAY, WEEK

SUNDAY = date(2024, 1, 7)
LAST = SUNDAY + 39 * WEEK


def table(places, last=LAST, target="cases", **columns):
    rows = [
        {"date": last - back * WEEK, "location": place, target: value, **columns}
        for place, values in places.items()
        for back, value in enumerate(reversed(values))
        if value is not None
    ]
    return pl.DataFrame(rows)


def median(result, place, target="cases"):
    return np.median(result.paths(place, target)[0])


def published(value_of):
    """Return two places' revisions. `value_of(place, week, age)` is None while unpublished."""
    rows = [
        (SUNDAY + (week + age) * WEEK + 5 * DAY, SUNDAY + week * WEEK, place, value)
        for place in "AB"
        for week in range(40)
        for age in range(min(40 - week, 12))
        if (value := value_of(place, week, age)) is not None
    ]
    columns = ["as_of", "date", "location", "cases"]
    return lagebild.load(pl.DataFrame(rows, columns, orient="row"), disease="other")


@pytest.mark.slow
def test_skipped_publications_are_not_late_reports():
    data = published(
        lambda place, week, age: None if place == "A" and week + age in (35, 36, 37) else 5000
    )
    assert median(data.forecast(target="cases"), "A") == pytest.approx(5000, rel=0.1)


def test_one_restatement_is_not_expected_again():
    data = published(lambda place, week, age: 5000 if week + age >= 20 else 500)
    assert data.nowcast(region="A").filter(output_type_id=0.5)["value"].max() < 5200


@pytest.mark.slow
def test_steady_late_reports_are_added():
    data = published(lambda place, week, age: 1000 if age else 700)
    assert median(data.forecast(target="cases"), "A") == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(
    "values", [[300] * 20 + [None] * 19 + [300], [300]], ids=["resumed", "new"]
)
def test_one_current_week_is_enough_beside_others(values):
    data = lagebild.load(table({"A": [500] * 40, "B": values}), disease="other")
    assert median(data.forecast(target="cases"), "B") == pytest.approx(300, rel=0.25)


@pytest.mark.parametrize(("before", "is_gap"), [([40] * 36, True), ([40, 40, 0] * 12, False)])
def test_empty_weeks_are_a_gap_unless_the_series_often_has_them(before, is_gap):
    data = lagebild.load(table({"A": [*before, 40, 40, 0, 0]}), disease="other")
    assert ("gap" in data.forecast().table()["flags"][0]) == is_gap


@pytest.mark.parametrize("target", ["hospitalisations", "deaths"])
def test_a_series_without_cases_is_forecast_as_cases_would_be(target):
    counts = {"A": list(100 + 10 * np.arange(40))}
    alone, as_cases = (
        lagebild.load(table(counts, target=name), disease="influenza") for name in (target, "cases")
    )
    result = alone.forecast()
    assert set(result.table()["target"]) == {target}
    assert median(result, "A", target) == pytest.approx(median(as_cases.forecast(), "A"), rel=0.03)


def test_beds_follow_from_admissions_alone():
    data = lagebild.load(table({"A": [700] * 40}, target="hospitalisations"), disease="influenza")
    assert median(data.forecast(target="beds"), "A", "beds") == pytest.approx(100 * 7, rel=0.2)


def test_patients_alone_are_forecast():
    days = pl.date_range(SUNDAY, LAST, eager=True)
    data = lagebild.load(pl.DataFrame({"date": days, "location": "A", "icu": 200}))
    assert median(data.forecast(), "A", "icu") == pytest.approx(200, rel=0.1)
    assert data.capacity()["peak"][0] == pytest.approx(200, rel=0.3)


def test_a_week_that_is_over_but_unpublished_is_forecast():
    data = lagebild.load(table({"A": [500] * 39 + [None], "B": [500] * 40}), disease="other")
    result = data.forecast(as_of=LAST + 3 * DAY)
    rows = result.table().filter(pl.col("horizon") < 1, output_type_id=0.5)
    assert rows.select("location", "horizon", "target_end_date").rows() == [("A", 0, LAST)]
    assert rows["value"][0] == pytest.approx(500, rel=0.1)
    assert result.paths("A", "cases").shape[0] == 4


def test_saturday_weeks_stay_saturday_weeks():
    data = lagebild.load(table({"A": [500] * 40}, LAST - DAY), disease="other")
    assert data.forecast().table()["target_end_date"][0] == LAST + 6 * DAY


@pytest.mark.slow
def test_a_flusight_submission_follows_the_hubs_rules_in_german_too(cli, write, tmp_path):
    places = {"US-CA": [900] * 40, "US-WY": [9] * 40}
    file = write(table(places, LAST - DAY, "hospitalisations").write_csv(), "flu.csv")
    options = ["--hub", "flusight", "--as-of", str(LAST + 3 * DAY)]
    result = cli("forecast", file, *options, "--lang", "de", "--out", tmp_path / "hub.csv")
    assert result.exit_code == 0, result.stderr
    assert "flusight nimmt" not in result.stderr
    assert "read as rsv" in cli("forecast", file, *options, "--disease", "rsv").stderr
    text = (tmp_path / "hub.csv").read_text()
    assert text.startswith(
        "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
        "2024-10-12,wk inc flu hosp,0,2024-10-12,06,quantile,0.01,"
    )
    rows = pl.read_csv(io.StringIO(text), try_parse_dates=True)
    days = (rows["target_end_date"] - rows["reference_date"]).dt.total_days()
    assert (days == 7 * rows["horizon"]).all()
    assert (rows.height, set(rows["location"]), rows["value"].dtype) == (184, {6, 56}, pl.Int64)


def test_a_respicast_submission_has_rates_and_begins_with_the_unpublished_week():
    data = lagebild.load(table({"BE": [2000] * 40}, population=2_000_000), disease="other")
    origin = LAST + timedelta(10)
    rows = data.forecast(as_of=origin).hub_table("respicast-ili").filter(output_type_id=0.5)
    assert rows.select("origin_date", "horizon", "target_end_date").rows() == [
        (origin, n, LAST + n * WEEK) for n in (1, 2, 3, 4)
    ]
    assert rows["value"][0] == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(
    ("hub", "place", "remedy"),
    [
        ("flusight", "US-CA", "saturday"),
        ("respicast-ili", "town", "no location town"),
        ("elsewhere", "BE", "Choose one of"),
    ],
)
def test_what_a_hub_would_reject_is_refused(hub, place, remedy):
    result = lagebild.load(table({place: [50] * 20}), disease="other").forecast(samples=10)
    with pytest.raises(lagebild.InputError, match=remedy):
        result.hub_table(hub)


def test_the_load_of_three_diseases_follows_their_rates_and_adds_up(write):
    rates = {"Influenza": 4, "RSV": 2, "COVID-19": 1}
    lines = [
        f"2023/24\t{SUNDAY + n * WEEK:%G-W%V}\t00+\t{name}\t{rate}\n"
        for name, rate in rates.items()
        for n in range(40)
    ]
    header = "Saison\tKalenderwoche\tAltersgruppe\tSARI\tHospitalisierungsinzidenz\n"
    file = write(header + "".join(lines), "sari.tsv")
    rows = lagebild.hospital_load(file, region="Berlin").filter(horizon=1, output_type_id=0.5)
    admitted = dict(rows.filter(target="hospitalisations").select("disease", "value").rows())
    per_rate = 37  # hundreds of thousands of inhabitants
    expected = {"influenza": 4, "rsv": 2, "covid-19": 1, "all": 7}
    assert admitted == pytest.approx({k: per_rate * v for k, v in expected.items()}, rel=0.2)
    assert rows["flags"].str.contains("from_rates").all()


def test_counts_in_steps_are_as_uncertain_as_the_sample_that_they_come_from():
    def width(cases):
        data = lagebild.load(table({"A": cases.tolist()}), disease="other")
        low, median, high = np.quantile(data.forecast().paths("A", "cases")[0], [0.05, 0.5, 0.95])
        assert median == pytest.approx(84, rel=0.4)
        return high - low

    sampled = 84 * np.r_[np.repeat([5, 4, 3, 2], 3), [1] * 40]
    counted = sampled + 20 * (sampled > 84)
    assert width(sampled) > 84 > width(counted)  # one step stands for anything from 42 to 126


def test_the_load_needs_admissions_or_rates():
    with pytest.raises(lagebild.InputError, match="SARI"):
        lagebild.hospital_load(table({"A": [50] * 20}, disease="influenza"))


def test_own_admissions_give_the_load_of_their_places_in_their_weeks():
    own = table({"07312": [50] * 20}, LAST - DAY, "hospitalisations", disease="influenza")
    rows = lagebild.hospital_load(own).filter(output_type_id=0.5, target="hospitalisations")
    assert (set(rows["location"]), rows["target_end_date"][0]) == ({"07312"}, LAST + 6 * DAY)
    assert rows["value"][0] == pytest.approx(50, rel=0.2)


def test_the_backlog_of_empty_weeks_is_no_new_level():
    counted = table({"A": [20] * 35 + [0, 0, 0, 0, 100]}, disease="norovirus")
    assert median(lagebild.load(counted).forecast(), "A") == pytest.approx(20, rel=0.2)
