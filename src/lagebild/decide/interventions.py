"""A scenario's measures, with their regions and ages looked up and their effects drawn."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import compress

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats
from lagebild.core.epi import mixing
from lagebild.core.epi.attendance import SCHOOL, Attendance
from lagebild.core.runtime.errors import InputError, some
from lagebild.decide.scenario_file import Measure, Scenario, effect_key
from lagebild.decide.simulated_regions import SimulatedRegions
from lagebild.forecast.run import Run
from lagebild.sources import labels


@dataclass(frozen=True, eq=False)
class Intervention:
    """A measure, resolved for the simulated regions and the sample paths.

    Attributes:
        measure: As the user wrote it, with the catalogue's values for the disease.
        first: Its first day, counted from the as-of day.
        last: Its last day, or infinity.
        places: Where it applies.
        ages: The share of each age group that it concerns.
        at_school: The share of its `detection_factor`'s effect on each that lapses in the holidays.
        people: The number whom it concerns, in the simulated regions or not.
        quantiles: Where each path's effect lies within the measure's ranges, from 0 to 1.
    """

    measure: Measure
    first: float
    last: float
    places: Bool[Bools, " place"]
    ages: Float[Floats, " age"]
    at_school: Float[Floats, " age"]
    people: float
    quantiles: Float[Floats, " path"]

    @cached_property
    def reach(self) -> Float[Floats, "age 1"]:
        """`ages` as a column, or as one number if they are all alike."""
        return self.ages[: 1 if np.ptp(self.ages) == 0 else None, None]

    def drawn(self, ends: tuple[float, float], paths: slice) -> Float[Floats, " path"]:
        """Return the effect on some `paths`, uniform between the two `ends` of a range.

        Where they are equal, it is one number for all.
        """
        if ends[0] == ends[1]:
            return np.array(ends[:1], float)
        return ends[0] + (ends[1] - ends[0]) * self.quantiles[paths]


def prepare(scenario: Scenario, run: Run, area: SimulatedRegions) -> list[Intervention]:
    """Resolve a scenario's measures, sorted so that their order in the file does not matter.

    Args:
        scenario: Gives the measures.
        run: Gives the regions, the as-of day and the random numbers.
        area: The places and age groups that will be simulated.
    """
    regions, interventions = run.model.data.regions, []
    by_age = mixing.people(run.model.data, run.model.as_of, area.groups)
    measures = [measure.for_disease(run.model.data.disease) for measure in scenario.measure]
    for measure in sorted(measures, key=lambda measure: measure.model_dump_json()):
        named = [regions.find(name) for name in measure.regions or ()]
        roots = {regions.lineage(region)[-1] for region in area.regions[: area.chosen]}
        inside = {inner for outer in named or roots for inner in regions.within(outer)}
        bottom = [r for r in inside if run.parts("cases", r) == [r]]
        if lost := [r for r in named if set(bottom).isdisjoint(regions.within(r))]:
            raise InputError(
                f"A measure names {lost[0].key} {lost[0].name}, which has no current counts of its "
                "own. Name a region that has, or import its counts.",
                f"Eine Maßnahme nennt {lost[0].key} {lost[0].name}; dafür gibt es keine eigenen "
                "aktuellen Zahlen. Nennen Sie eine andere Region oder importieren Sie die Zahlen.",
            )
        ages = _ages(measure, area)
        first, last = span(measure, run.model.as_of)
        places = np.array([not named or region in inside for region in area.regions])
        people = float(np.nansum(by_age[sorted(region.index for region in bottom)] @ ages))
        quantiles = run.stream.stratified(run.stream.normal(1, "effect", effect_key(measure))[0])
        whom = places, ages, _at_school(measure, area), people
        interventions.append(Intervention(measure, first, last, *whom, quantiles))
    return interventions


def active_share(measure: Measure, attendance: Attendance, days: int) -> Float[Floats, "day place"]:
    """Return how much each day counts towards a measure's price: nothing where it changes nothing.

    A measure, or its part, at school or at work counts as much as people attend there, and a
    campaign until it has reached all whom it can. Any other day of the measure counts once, so that
    an ordinary week always adds up to seven.

    Args:
        measure: Its regions and thresholds are not looked at.
        attendance: The calendar of some places, whose day 0 is the as-of day.
        days: How many to return, from that day on.
    """
    first, last = span(measure, attendance.origin)
    day = np.arange(days)[:, None]
    is_on = (first <= day) & (day <= last) & (day < first + (measure.campaign_days or math.inf))
    present, named = attendance.on(0, days), measure.setting or mixing.SETTINGS
    if measure.effects == ["contacts"] and set(named) <= {"school", "work"}:
        return np.asarray(is_on * present[:, [mixing.SETTINGS.index(s) for s in named]].mean(1))
    part = tests.price if (tests := measure.at_school) else 0
    return np.asarray(is_on * (1 - part * (1 - present[:, SCHOOL])))


def span(measure: Measure, as_of: date) -> tuple[float, float]:
    """Return a measure's first and last day, counted from the as-of day and never before it."""
    first = max((measure.start - as_of).days, 0) if measure.start else 0
    return first, (measure.end - as_of).days if measure.end else math.inf


def _at_school(measure: Measure, area: SimulatedRegions) -> Float[Floats, " age"]:
    if not (tests := measure.at_school):
        return np.zeros(len(area.groups))
    pupils = mixing.overlap(area.groups, [labels.age(label) for label in tests.ages])
    return np.asarray(tests.effect * pupils.sum(axis=1))


def _ages(measure: Measure, area: SimulatedRegions) -> Float[Floats, " age"]:
    if measure.ages is None:
        return np.ones(len(area.groups))
    shares = mixing.overlap(area.groups, [labels.age(label) for label in measure.ages])
    if unknown := some(compress(measure.ages, shares.sum(axis=0) == 0)):
        groups = some(area.groups, 20)
        raise InputError(
            f"'ages' has {unknown}. Write ages as 5-14 or 60+; the groups are {groups}.",
            f"'ages' enthält {unknown}. Schreiben Sie 5-14 oder 60+; es gibt {groups}.",
        )
    return np.asarray(shares.sum(axis=1).clip(max=1))
