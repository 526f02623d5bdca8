"""What a reader must know of a scenario's measures: what they rest on, and when they do nothing."""

from collections.abc import Iterator, Sequence
from datetime import date

from lagebild.core.data.forecast import IN_FORCE
from lagebild.core.epi import attendance
from lagebild.core.epi.attendance import SCHOOL
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import Message
from lagebild.decide import catalogue, interventions
from lagebild.decide.scenario_file import Scenario
from lagebild.forecast.model import FittedModel
from lagebild.forecast.observation.weeks import Weeks


def on_holidays(
    scenario: Scenario, model: FittedModel, places: Sequence[Region], weeks: Weeks
) -> Iterator[Message]:
    """Say where a `scenario` closes or tests schools that are closed, or where that is not known.

    Args:
        scenario: Gives the measures.
        model: Gives the regions and the as-of day.
        places: The regions whose results are shown.
        weeks: How far ahead.
    """
    regions, days = model.data.regions, 7 * weeks.count
    for measure in scenario.measure:
        closes = measure.setting == ("school",) and measure.effects == ["contacts"]
        if not (closes or measure.at_school):
            continue
        named = [regions.find(name) for name in measure.regions or ()]
        calendar = attendance.of(regions, named or places, model.as_of)
        if not calendar.knows_schools(days - 1):
            yield Message(
                "The school holidays of this place and time are not known. If the schools are "
                "closed anyway, the effect shown is too large.",
                "Die Schulferien für diesen Ort und diese Zeit sind nicht bekannt. Sind die "
                "Schulen ohnehin geschlossen, ist die gezeigte Wirkung zu groß.",
            )
            continue
        first, last = interventions.span(measure, model.as_of)
        during = range(int(first), int(min(last + 1, days)))
        weekdays = sum((model.as_of.weekday() + day) % 7 < 5 for day in during)
        taught = (calendar.on(0, days)[during, SCHOOL].max(axis=1) > 0).sum()
        if not closes and taught < weekdays:
            yield Message(
                f"On {weekdays - taught} of {weekdays} weekdays the schools are closed, and the "
                "tests at school are left out.",
                f"An {weekdays - taught} von {weekdays} Wochentagen ist schulfrei; die Tests in "
                "Schulen entfallen dann.",
            )
        elif closes and during and not taught:
            yield Message(
                "The schools are closed anyway on all of these days, so closing them changes "
                "nothing.",
                "Die Schulen sind an all diesen Tagen ohnehin geschlossen; die Schließung ändert "
                "also nichts.",
            )
        elif taught < weekdays:
            yield Message(
                f"On {weekdays - taught} of the closure's {weekdays} weekdays the schools are "
                "closed anyway, and it changes nothing.",
                f"An {weekdays - taught} von {weekdays} Wochentagen der Schließung ist ohnehin "
                "schulfrei; dort ändert sie nichts.",
            )


def on_evidence(scenarios: Sequence[Scenario], model: FittedModel) -> Iterator[Message]:
    """Say what the effect of each catalogue measure in the `scenarios` rests on, for a `model`."""
    disease = model.data.disease
    for measure in (m for scenario in scenarios for m in scenario.measure if m.use):
        entry = catalogue.entry(measure.use, disease, measure.start or date.max)
        level = entry.level(measure.level)
        if not measure.campaign_days:
            yield IN_FORCE
        if (measure.start or model.as_of) < entry.since:
            yield Message(
                f"“{level.label.en}”: This was not possible before {entry.since}.",
                f"„{level.label.de}“: Das war vor dem {entry.since:%d.%m.%Y} nicht möglich.",
            )
        if measure.is_as_listed(disease):
            en = f"“{level.label.en}”: {entry.basis.en}"
            de = f"„{level.label.de}“: {entry.basis.de}"
            if entry.source:
                en, de = f"{en} Source: {entry.source}.", f"{de} Quelle: {entry.source}."
            if level.share < 1:
                en += f" This level is assumed to have {100 * level.share:.0f} % of that effect."
                de += f" Für diese Stufe sind {100 * level.share:.0f} % der Wirkung angenommen."
            yield Message(en, de)
