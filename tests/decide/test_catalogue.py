"""The catalogue's measures against the calendar, and against the studies that they were set to."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import lagebild
from lagebild import InputError, Measure, Scenario
from lagebild.core.epi import attendance, mixing
from lagebild.decide import catalogue, interventions
from lagebild.estimate.fit import periods

BAVARIA, SAXONY = "09162", "14713"


def steady(key, last, disease="covid-19"):
    """A district with 100 cases on each of the 200 days before `last`."""
    days = [date.fromisoformat(last) - timedelta(n) for n in range(200, 0, -1)]
    table = pl.DataFrame({"date": days, "location": key, "cases": 100})
    return lagebild.load(table, disease=disease)


def ratio(data, key, measure, target="infections", **options):
    plan = Scenario(name="s", measure=[{"start": data.newest_day} | measure], commuters=False)
    result = data.scenario(plan, region=key, target=target, samples=20, **options)
    usual, changed = (result.paths(key, target, name) for name in ("baseline", "s"))
    return changed.mean(axis=1) / usual.mean(axis=1), " ".join(n.en for n in result.notices)


def calendar(key, day):
    regions = steady(key, "2021-01-01")._context.data.regions
    return attendance.of(regions, [regions.by_key[key]], date.fromisoformat(day))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "start", "end"),
    [
        (BAVARIA, "2021-07-30", "2021-09-13"),
        ("07312", "2021-07-17", "2021-08-29"),
        (SAXONY, "2021-12-23", "2022-01-02"),
        (SAXONY, "2021-11-17", "2021-11-17"),  # the Day of Repentance, in Saxony alone
    ],
)
def test_closing_closed_schools_has_no_effect_and_no_price(key, start, end):
    closure = {"use": "school-closure", "start": start, "end": end}
    changed, said = ratio(steady(key, start), key, closure)
    np.testing.assert_array_equal(changed, 1)
    assert "closed anyway on all" in said
    assert not interventions.active_share(Measure(**closure), calendar(key, start), 60).any()


@pytest.mark.slow
def test_a_price_counts_the_days_on_which_a_measure_can_act():
    def days(use, key="05315"):  # North Rhine-Westphalia's holidays ended on 17 August
        measure = Measure(use=use, start="2021-08-02", end="2021-10-03")
        return interventions.active_share(measure, calendar(key, "2021-08-02"), 70).sum()

    assert days("masks") == days("limits-on-gatherings") == 63
    assert days("school-closure") == pytest.approx(33 * 7 / 5)
    assert days("school-closure", BAVARIA) == pytest.approx(14 * 7 / 5)
    assert days("working-from-home") == pytest.approx(63)
    assert days("immunising-infants") == 28
    assert days("rapid-tests") == pytest.approx(0.9 * 63 + 0.1 * days("school-closure"))


@pytest.mark.slow
@pytest.mark.parametrize(("day", "left"), [("2021-08-09", 0.5), ("2021-09-27", 1)])
def test_in_the_holidays_pupils_keep_only_the_weekly_test(day, left):
    """Bavaria's holidays ended on 13 September. Nine in ten of those from 5 to 14 are pupils."""
    data, tests = steady(BAVARIA, day), {"use": "rapid-tests", "detection_factor": 1.4}
    pupils = {"ages": "5-14", "end": date.fromisoformat(day) + timedelta(20)}
    found, said = ratio(data, BAVARIA, tests | pupils)
    alike = {"detection_factor": 1 + 0.4 * (0.1 + 0.9 * left)}
    np.testing.assert_allclose(1 - found, 1 - ratio(data, BAVARIA, alike | pupils)[0], rtol=0.01)
    assert ("15 of 15 weekdays the schools are closed" in said) == (left < 1)
    old = {"ages": "60+", "detection_factor": 1.4}
    np.testing.assert_array_equal(
        ratio(data, BAVARIA, tests | old)[0], ratio(data, BAVARIA, old)[0]
    )


def test_a_nation_has_its_states_holidays_by_their_inhabitants():
    late_summer = attendance.of_country("DE", date(2021, 9, 6))
    still_off = (13.1 + 11.1) / 83.2  # Bavaria and Baden-Württemberg, in millions
    assert late_summer.on(0, 7)[:, attendance.SCHOOL].mean() == pytest.approx(
        1 - still_off, abs=0.01
    )
    assert late_summer.knows_schools(0)
    assert not late_summer.knows_schools(365 * 50)
    assert (attendance.of_country(None, date(2021, 12, 20)).on(0, 14) == 1).all()


def test_a_fit_knows_its_states_holidays_and_carries_no_holiday_into_term():
    when = periods.of(
        calendar(BAVARIA, "2021-05-31"), mixing.per_head(), 119, weekends=True, detection_weekday=3
    )
    # Corpus Christi is a Thursday, and Whit Monday adjoins a weekend.
    assert when.level[when.row(date(2021, 6, 3))] < when.level[when.row(date(2021, 6, 2))] < 1
    assert when.day_off[when.row(date(2021, 5, 24))]
    # School began on 14 September, within the last two weeks, which repeat the week before.
    factor = when.holiday_factor(when.contact)
    holiday, term = (factor[when.row(date(2021, 9, day))] for day in (8, 22))
    assert holiday == pytest.approx(1)
    assert 1.05 < term < 1.12


@pytest.mark.slow
def test_todays_contacts_are_held_but_for_the_holidays():
    def growth(day):
        data = steady(BAVARIA, day)
        plan = Scenario(name="s", hold_contacts=True, commuters=False)
        result = data.scenario(plan, region=BAVARIA, target="infections", samples=20)
        weekly = result.paths(BAVARIA, "infections", "s")
        return np.median(weekly[3] / weekly[0])

    holidays_begin, term, holidays_end = map(growth, ["2021-08-02", "2021-10-04", "2021-09-13"])
    assert holidays_begin < 0.9 * term < 1.1 * term < holidays_end


@pytest.mark.slow
@pytest.mark.parametrize(
    ("use", "published"),
    [("masks", 0.12), ("school-closure", 0.07), ("limits-on-gatherings", 0.26)],
)
def test_r_falls_as_sharma_et_al_found(use, published):
    changed, said = ratio(steady(BAVARIA, "2020-11-09"), BAVARIA, {"use": use})
    age = np.linspace(4.3, 9.6, 200)
    weight = np.where(age < 6.6, 1, 0.5)
    r = weight.sum() / (np.exp(-np.log(changed[3] / changed[1]) / 14 * age) @ weight)
    assert 1 - r == pytest.approx(published, rel=0.2)
    assert "Sharma" in said
    assert "counts each measure as new" in said


def test_each_disease_is_offered_what_applies_to_it():
    def offered(disease, day=date(2025, 11, 3)):
        return {entry.name for entry in catalogue.offered(disease, day)}

    winter = {"vaccinating-the-old", "protecting-care-homes"}
    assert offered("covid-19") - offered("measles") == winter
    assert offered("covid-19") - offered("influenza") == {"rapid-tests"}
    assert offered("rsv") - offered("influenza") == {"immunising-infants"}
    assert "vaccinating-the-old" not in offered("covid-19", date(2020, 11, 2))
    for entry in (
        e for d in ("covid-19", "influenza", "rsv") for e in catalogue.offered(d, date.max)
    ):
        assert entry.basis.en
        assert entry.basis.de
        mild, full = entry.levels
        assert 0 < mild.share < full.share == 1
        assert mild.cost < full.cost


def test_the_catalogue_gives_only_what_a_file_leaves_open(write):
    listed, own = (Measure(use="masks", start="2025-01-06", **m) for m in ({}, {"contacts": 0.5}))
    saved = Scenario.read(write(Scenario(measure=[listed, own]).to_toml(), "plan.toml"))
    assert [m.for_disease("influenza").contacts for m in saved.measure] == [(0.84, 1), (0.5, 0.5)]
    mild = Measure(use="masks", level="transport-and-shops", start="2025-01-06")
    assert mild.for_disease("influenza").contacts == pytest.approx((1 - 0.3 * 0.16, 1))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"use": "masks", "level": "half"}, "Choose from: transport-and-shops, indoors"),
        ({"contacts": 0.5, "level": "indoors"}, "'level' needs 'use'"),
        ({"use": "vaccinating-the-old", "start_above": 50}, "by dates only"),
        ({"use": "immunising-infants"}, "does not apply to influenza"),
    ],
)
def test_a_wrong_use_of_the_catalogue_is_refused(keys, named):
    with pytest.raises(InputError, match=named):
        Measure(start="2025-01-06", **keys).for_disease("influenza")


@pytest.mark.slow
def test_a_campaign_builds_up_after_its_delay_and_outlasts_its_end():
    data = steady(BAVARIA, "2021-10-04")
    campaign = {"severity": 0.2, "campaign_days": 14, "protection_day": 7.0, "end": "2021-10-10"}
    np.testing.assert_array_equal(ratio(data, BAVARIA, campaign)[0], 1)  # infections
    admissions, _ = ratio(data, BAVARIA, campaign, "hospitalisations", weeks=8)
    assert admissions[0] == 1
    assert admissions[-1] == pytest.approx(1 - 0.8 * 7 / 14, abs=0.06)
    fewer, _ = ratio(data, BAVARIA, {"susceptibility": 0.7})
    np.testing.assert_allclose(fewer, ratio(data, BAVARIA, {"contacts": 0.7})[0], rtol=1e-5)


@pytest.mark.slow
def test_closed_schools_prevent_about_as_much_influenza_as_cauchemez_et_al_found(shared):
    """They give 13 to 17 % of a whole wave. Twelve weeks also count what is only put off."""
    with pytest.warns(lagebild.InputWarning):
        data = lagebild.load(shared / "data/other_pathogens/IfSG_Influenzafaelle.tsv")
    closure = Measure(use="school-closure", start="2025-02-03", end="2025-04-27")
    plan = Scenario(name="s", measure=[closure], commuters=False)
    result = data.scenario(
        plan, region="05", as_of="2025-02-03", weeks=30, target="cases", samples=20
    )
    usual, changed = (result.paths("05", "cases", name).cumsum(0) for name in ("baseline", "s"))
    twelve_weeks, whole = np.median(1 - changed / usual, axis=1)[[11, 29]]
    assert 0.05 < whole < twelve_weeks < 0.26
    assert whole < 0.17
