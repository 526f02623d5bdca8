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


def test_a_table_for_days_in_the_middle_corrects_them_until_it_is_removed(counts):
    lagebild.import_files(counts([10] * 6, FIRST))
    with pytest.warns(InputWarning, match=r"\(198 in all\) take the place of .* \(20\)"):
        lagebild.import_files(counts([99, 99], day(2), name="fix.csv"))
    assert cases() == [10, 10, 99, 99, 10, 10]

    lagebild.import_files(counts([7], day(6), name="next.csv"))
    assert cases() == [10, 10, 99, 99, 10, 10, 7]
    lagebild.remove("fix.csv")
    assert cases() == [10] * 6 + [7]


@pytest.mark.parametrize(("late", "first"), [({"town": [8, 8]}, 2), ({"town": [8], "b": [8]}, 0)])
def test_a_table_that_loses_to_a_longer_one_is_named(counts, late, first):
    lagebild.import_files(counts({"town": [10] * 6, "b": [10] * 6}, FIRST))
    with pytest.warns(InputWarning, match="late.csv: Its counts differ"):
        lagebild.import_files(counts(late, day(first), name="late.csv"))
    assert cases() == [10] * 6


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
    with pytest.raises(InputError, match="it lists 1, where your other tables have 20"):
        lagebild.import_files(listing("late.csv", [(4, "town"), (8, "town")]))
    assert cases() == [5] * 8
    last_days = [row for row in whole if row[0] > 3] + [(4, "town"), (8, "town")]
    lagebild.import_files(listing("recent.csv", last_days))
    assert cases() == [5, 5, 5, 5, 6, 5, 5, 5, 1]


def test_a_file_that_is_read_again_as_another_disease_names_its_first_reading(counts):
    mistake = lagebild.import_files(counts([5] * 3))["id"][0]
    with pytest.warns(InputWarning, match=f"lagebild remove {mistake}"):
        lagebild.import_files(counts([5] * 3), disease="influenza")
    lagebild.remove(mistake)
    assert lagebild.status()["disease"].to_list() == ["influenza"]
