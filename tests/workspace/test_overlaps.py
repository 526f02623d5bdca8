"""Own tables for the same days: which one counts, and what the user is told."""

from datetime import date, timedelta

import pytest

import lagebild
from lagebild import InputError, InputWarning
from lagebild.core.errors import listening

FIRST = date(2021, 3, 1)


def day(n):
    return FIRST + timedelta(days=n)


def cases(region="town", **options):
    return lagebild.load().series(region=region, **options)["cases"].to_list()


@pytest.fixture
def listing(write):
    def to_file(name, rows):
        lines = "".join(f"{day(n)};{town};Somebody\n" for n, town in rows)
        return write("Meldedatum;Ort;Nachname\n" + lines, name)

    return to_file


@pytest.mark.parametrize("first", [0, 2])
@pytest.mark.parametrize("late", [{"town": [8, 8]}, {"town": [8], "b": [8]}])
def test_a_table_that_loses_to_a_longer_one_is_named(counts, late, first):
    lagebild.import_files(counts({"town": [10] * 6, "b": [10] * 6}, FIRST))
    with pytest.warns(InputWarning, match="late.csv: Its counts are not used"):
        lagebild.import_files(counts(late, day(first), name="late.csv"))
    assert cases() == [10] * 6


def test_a_running_week_stays_incomplete_once_earlier_ones_were_corrected(counts):
    first = date.today() - timedelta(weeks=9)
    lagebild.import_files(counts([70, 60] + [70] * 7, first, step=7))
    lagebild.import_files(counts([70] * 9 + [9], first, step=7))
    assert lagebild.load().series()["flags"][-2:].to_list() == ["weekly", "weekly incomplete"]


def test_the_usual_next_export_is_taken_without_a_word(counts):
    lagebild.import_files(counts([10] * 6, FIRST), disease="covid-19")
    with listening() as heard:
        lagebild.import_files(counts([10] * 5 + [12, 9], FIRST), disease="covid-19")
    assert (heard, cases()[-2:]) == ([], [12, 9])


@pytest.mark.parametrize("more_days", [0, 1])
def test_an_export_that_gains_a_place_beats_the_older_ones_with_their_revisions(counts, more_days):
    lagebild.import_files(counts([10, 10], FIRST))
    lagebild.import_files(counts([10, 11, 10], FIRST))
    newest = [10, 50, 10] + [10] * more_days
    lagebild.import_files(counts({"town": newest, "b": newest}, FIRST))
    assert cases() == newest


@pytest.mark.parametrize("read", [lagebild.import_files, lagebild.load])
def test_tables_that_complement_each_other_are_said_not_to_be_added(counts, read):
    men = counts([10] * 3, name="men.csv", sex="m")
    women = counts([7] * 3, name="women.csv", sex="w")
    with pytest.warns(InputWarning, match=r"women.csv: .*\(21 in all\).*\(30\).*never added"):
        read(men, women)


@pytest.mark.parametrize("towns", [["town"], ["town", "b"]])
def test_a_list_of_late_cases_does_not_wipe_out_the_days_between_them(listing, towns):
    whole = [(n, town) for n in range(8) for town in towns] * 5
    lagebild.import_files(listing("all.csv", whole))
    with pytest.raises(InputError, match=f"it lists 1, where .* have {20 * len(towns)}"):
        lagebild.import_files(listing("late.csv", [(4, "town"), (8, "town")]))
    assert cases() == [5] * 8
    last_days = [row for row in whole if row[0] > 3] + [(4, "town"), (8, "town")]
    lagebild.import_files(listing("recent.csv", last_days))
    assert cases() == [5, 5, 5, 5, 6, 5, 5, 5, 1]


@pytest.mark.parametrize("at_once", [False, True])
def test_daily_lists_continue_each_other_whichever_towns_they_name(listing, at_once):
    towns = [["a"], ["b"], ["a", "b"], ["a", "a"], ["c"], ["a", "b"]]
    files = [listing(f"{n}.csv", [(n, town) for town in named]) for n, named in enumerate(towns)]
    for some in [files] if at_once else [[file] for file in files]:
        lagebild.import_files(*some)
    assert [cases(town) for town in "abc"] == [[day.count(town) for day in towns] for town in "abc"]


def test_daily_lists_continue_each_other_whichever_diseases_they_name(write):
    for n, diseases in enumerate([["Influenza", "RSV"], ["Influenza"], ["Influenza", "RSV"]]):
        rows = "".join(f"{day(n)};{name}\n" for name in diseases)
        lagebild.import_files(write("Meldedatum;Erreger\n" + rows, f"{n}.csv"))
    found = [lagebild.load(disease=name).series()["cases"].to_list() for name in ("flu", "rsv")]
    assert found == [[1, 1, 1], [1, 0, 1]]


def test_cases_that_a_new_export_moves_to_another_town_count_once(listing):
    rest = [(n, "town") for n in range(3)]
    lagebild.import_files(listing("old.csv", [*rest, (1, "b")]))
    lagebild.import_files(listing("new.csv", [*rest, (1, "town")]))
    assert lagebild.load().series()["cases"].sum() == 4


def test_separate_lists_of_two_towns_are_each_renewed_by_themselves(listing):
    for town, days in (("town", 3), ("b", 3), ("town", 4)):
        lagebild.import_files(listing(f"{town}{days}.csv", [(n, town) for n in range(days)]))
    assert (cases(), cases("b")) == ([1] * 4, [1] * 3)


def test_one_towns_list_does_not_wipe_out_the_others_of_a_common_one(listing):
    lagebild.import_files(listing("all.csv", [(n, t) for n in range(5) for t in ("town", *"bcd")]))
    with pytest.raises(InputError, match="it lists 5, where your other tables have 20"):
        lagebild.import_files(listing("town.csv", [(n, "town") for n in range(6)]))


def test_a_daily_list_may_follow_a_weekly_table(counts, listing):
    lagebild.import_files(counts([14] * 4, day(6), step=7))
    lagebild.import_files(listing("list.csv", [(n, "town") for n in range(14, 35)] * 2))
    assert cases(weekly=True) == [14] * 5


def test_a_file_that_is_read_again_as_another_disease_names_its_first_reading(counts):
    mistake = lagebild.import_files(counts([5] * 3))["id"][0]
    with pytest.warns(InputWarning, match=f"lagebild remove {mistake}"):
        lagebild.import_files(counts([5] * 3), disease="influenza")
    lagebild.remove(mistake)
    assert lagebild.status()["disease"].to_list() == ["influenza"]
