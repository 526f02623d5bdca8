from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lagebild

FIRST = date(2021, 7, 5)
SHARES = np.array([0.55, 0.25, 0.1, 0.06, 0.04])  # that arrive in each publication


@pytest.fixture
def publications(write):
    """Write counts as known in each publication, from what arrives by period, delay and place."""

    def to_file(arrivals, step=1, absent=lambda day: False, until=None, name="revised.csv"):
        first = FIRST + timedelta(step - 1)
        until = until or first + timedelta(step * (len(arrivals) - 1) + 1)
        rows = {}
        for (period, delay, place), total in np.ndenumerate(arrivals.cumsum(axis=1)):
            day = first + timedelta(step * period)
            known = day + timedelta(1 + step * delay)
            while absent(known):
                known += timedelta(1)
            if known <= until:
                rows[known, day, f"place {place}"] = int(total)
        columns = ["as_of", "date", "location", "cases"]
        table = pl.DataFrame([(*key, n) for key, n in rows.items()], columns, orient="row")
        return lagebild.load(write(table.write_csv(), name))

    return to_file


def steady(periods, level=1000):
    return np.tile(level * SHARES[:, None], (periods, 1, 1))


def median(table, horizon=-1):
    return table.filter(output_type_id=0.5, horizon=horizon)["value"].item()


@pytest.mark.slow
def test_known_delays_are_made_up_for(publications):
    data = publications(steady(90))
    table = data.nowcast(days=10)
    assert table["horizon"].unique().sort().to_list() == list(range(-9, 1))
    assert median(table) == pytest.approx(7000, rel=0.005)
    assert median(data.nowcast(window=1)) == pytest.approx(1000, rel=0.01)
    early = data.nowcast(window=1, max_delay=2).filter(horizon=-1)["value"]
    assert early.to_list() == pytest.approx([800] * 23, rel=0.02)
    assert set(table.filter(horizon=-9)["value"]) == {7000}
    assert table.filter(flags="extrapolated")["horizon"].unique().to_list() == [0]


@pytest.mark.slow
def test_intervals_hold_the_truth_as_often_as_they_say(publications):
    rng = np.random.default_rng(1)
    wave = 60 * np.exp(np.sin(np.arange(160) / 25))[:, None, None] * np.arange(1, 13)
    arrivals = rng.poisson(wave * SHARES[:, None])
    table = publications(arrivals).nowcast(as_of="2021-09-13..2021-12-10/4", days=2)
    table = table.filter(horizon=-1)
    day = (table["target_end_date"] - FIRST).dt.total_days().to_numpy()
    place = table["location"].str.slice(6).cast(int).to_numpy()
    total = arrivals.sum(axis=1).cumsum(axis=0)
    table = table.with_columns(came=total[day, place] - total[day - 7, place])
    below = dict(
        table.group_by("output_type_id").agg((pl.col("came") < pl.col("value")).mean()).rows()
    )
    assert 0.4 < below[0.75] - below[0.25] < 0.6
    assert 0.9 < below[0.975] - below[0.025] < 0.995


def test_counts_that_are_corrected_downwards_are_nowcast_below_the_report(publications):
    arrivals = np.tile(np.array([1000, -60, -40])[:, None], (90, 1, 1))
    assert median(publications(arrivals).nowcast(window=1)) == pytest.approx(900, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "absent",
    [lambda day: day.weekday() > 4, lambda day: day.day in (3, 21, 22)],
    ids=["weekends", "now and then"],
)
def test_days_without_a_publication_do_no_harm(publications, absent):
    table = publications(steady(100), absent=absent).nowcast(as_of="2021-09-18..2021-10-06")
    medians = table.filter(output_type_id=0.5, horizon=-1)["value"]
    assert medians.to_list() == pytest.approx([7000] * 19, rel=0.02)


def test_weekly_counts_are_nowcast_by_whole_weeks(publications):
    data = publications(steady(40), step=7)
    table = data.nowcast(days=21)
    assert table["horizon"].unique().sort().to_list() == [-15, -8, -1]
    assert median(table) == pytest.approx(1000, rel=0.01)
    with pytest.raises(lagebild.InputError, match="weekly"):
        data.nowcast(window=3)


@pytest.mark.slow
def test_later_publications_change_no_nowcast_or_forecast(publications):
    arrivals = np.random.default_rng(2).poisson(np.tile(steady(120, 200), 3))
    day = date(2021, 10, 4)
    whole, cut = publications(arrivals), publications(arrivals, until=day, name="cut.csv")
    assert whole.nowcast(as_of=day).equals(cut.nowcast())
    assert whole.forecast(as_of=day).table().equals(cut.forecast().table())


@pytest.mark.slow
def test_late_reports_are_not_taken_for_a_decline(publications):
    data = publications(steady(90))
    row = data.situation().row(0, named=True)
    assert (row["cases_7d"], row["trend"], row["flags"]) == (6210, "steady", "incomplete")
    assert row["nowcast_lower"] <= 7000 <= row["nowcast_upper"] < 7200
    assert row["r"] == pytest.approx(1, abs=0.01)
    assert data.rt()["mean"][-1] == pytest.approx(1, abs=0.01)
    assert np.median(data.forecast().paths("place 0", "cases")[0]) == pytest.approx(7000, rel=0.05)


def test_a_table_without_revisions_stays_as_it_is(counts):
    data = lagebild.load(counts([100] * 40))
    table = data.nowcast().filter(pl.col("horizon") < 0)
    assert (set(table["value"]), set(table["flags"])) == ({700}, {"no_revisions"})
    assert data.situation()["nowcast_7d"].item() is None


def test_final_counts_from_a_better_source_are_not_scaled_up(publications, counts, tmp_path):
    publications(steady(90))
    data = lagebild.load(tmp_path / "revised.csv", counts({"place 0": [1000] * 100}))
    assert median(data.nowcast(as_of=FIRST + timedelta(90))) == 7000


@pytest.mark.slow
def test_the_command_writes_a_forecast_table_and_refuses_what_is_not_counted(
    cli, publications, tmp_path
):
    publications(np.tile(steady(60), 2) * [1, 2])
    rows = pl.read_csv(file := tmp_path / "revised.csv").rename({"location": "age_group"})
    ages = pl.col("age_group").replace({"place 0": "00-59", "place 1": "60+"})
    rows.with_columns(ages, location=pl.lit("town")).write_csv(file)

    def table(*options):
        return pl.read_csv(
            cli("nowcast", file, "--days", 3, "--out", "-", *options).stdout.encode()
        )

    assert table().height == 3 * 23
    old = table("--by", "age").filter(age_group="60+")
    assert median(old) == pytest.approx(14_000, rel=0.005)
    assert cli("nowcast", file, "--target", "icu").exit_code == 2


def test_a_single_publication_is_never_nowcast_below_its_counts(shared):
    data = lagebild.load(shared / "data/cases/linelist_arcgis/RKI_COVID19_2020-03-29.csv.xz")
    table = data.nowcast(region="00").filter(horizon=-1)
    assert table["value"].min() == data.situation(region="00")["cases_7d"].item()
    assert set(table["flags"]) == {"extrapolated no_revisions"}


def test_successive_line_lists_teach_the_delays(shared):
    folder = shared / "data/cases/linelist_arcgis"
    data = lagebild.load(*sorted(folder.glob("RKI_COVID19_2020-03-2[3-9].csv.xz")))
    row = data.situation(region="00").row(0, named=True)
    later = lagebild.load(folder / "RKI_COVID19_2020-04-07.csv.xz")
    came = later.situation(region="00", as_of=row["date"] + timedelta(1))["cases_7d"].item()
    assert row["cases_7d"] < row["nowcast_7d"]
    assert row["nowcast_lower"] < came < row["nowcast_upper"] < 3 * came


@pytest.mark.slow
def test_a_districts_history_is_used_beside_other_districts_without_one(
    publications, counts, tmp_path
):
    publications(steady(90))
    own = tmp_path / "revised.csv"
    own.write_text(own.read_text().replace("place 0", "10041"))
    others = counts({f"1004{n}": [1000] * 90 for n in range(2, 7)}, FIRST)
    table = lagebild.load(own, others).nowcast(region=["10041", "10042"])
    assert median(table.filter(location="10041")) == pytest.approx(7000, rel=0.005)
    assert "no_revisions" in table.filter(location="10042")["flags"][0]


def test_weekly_counts_beside_daily_ones_are_told_how_to_get_a_nowcast(counts):
    weekly = counts({"a": [70] * 10}, FIRST, step=7, name="weekly.csv")
    with pytest.raises(lagebild.InputError, match="name their file by itself"):
        lagebild.load(weekly, counts({"b": [10] * 70}, FIRST)).nowcast(region="a")
