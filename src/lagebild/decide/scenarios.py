"""Scenarios on top of the forecast: checking them, running them, and saying what they assume."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from lagebild.core.data.calendar import DAY
from lagebild.core.data.forecast import BASELINE, Forecast
from lagebild.core.epi import mixing
from lagebild.core.geo.regions import Region
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import InputError, Message, some
from lagebild.decide import aggregation, effects, measure_notes
from lagebild.decide.scenario_file import Scenario
from lagebild.forecast import assemble, caveats, sampling
from lagebild.forecast.assemble import Request
from lagebild.forecast.model import FittedModel
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.sampling import ScenarioEffect

# Judged: in the projection, a departure from the usual level has faded after about four months.
_AFTERMATH_WEEKS, _FEWEST_WEEKS = 18, 30


def compare(runs: Iterable[Run], scenarios: Sequence[Scenario], request: Request) -> Forecast:
    """Return the forecast as the baseline, and each scenario on the same random numbers.

    Args:
        runs: One for each as-of day.
        scenarios: Those without a name are numbered.
        request: The regions, targets and weeks.
    """
    names = [BASELINE, *(s.name or f"scenario {n}" for n, s in enumerate(scenarios, start=1))]
    if len(set(names)) < len(names):
        raise InputError(
            f"Scenarios need different names, and none may be '{BASELINE}': {some(names[1:])}.",
            f"Szenarien brauchen verschiedene Namen, und keines darf '{BASELINE}' heißen: "
            f"{some(names[1:])}.",
        )
    if any(m.severity or m.susceptibility for scenario in scenarios for m in scenario.measure):
        request = replace(request, further=("hospitalisations", "deaths"))  # what these are for
    notices: list[Message] = []

    def evaluate(run: Run, weeks: Weeks, targets: Sequence[str]) -> Sequence[ScenarioEffect]:
        needed = sampling.needed(run, request.regions, targets)
        bottom = aggregation.bottom_level(run.model, [region for _, region in needed])
        _check_model(run.model, bottom, scenarios)
        if not bottom:
            return []
        for name, scenario in zip(names[1:], scenarios, strict=True):
            notes = (*_warnings(scenario, run.model, weeks), *_unseen(scenario, run.model, bottom))
            notes += tuple(measure_notes.on_holidays(scenario, run.model, bottom, weeks))
            notices.extend(note.at(name) for note in notes)
        notices.extend(measure_notes.on_evidence(scenarios, run.model))
        notices.extend(_assumptions(run.model, bottom[0], scenarios))
        return effects.of(scenarios, run, weeks, bottom, targets, by_age=request.by_age)

    result = assemble.forecast(runs, request, names, evaluate)
    result.notices = tuple(dict.fromkeys([*notices, *result.notices]))
    return result


def aftermath_weeks(as_of: date, weeks: int, ends: Iterable[date | None]) -> int:
    """Return the weeks, at least `weeks`, that hold the aftermath of measures with these `ends`."""
    last = max(((end - as_of).days // 7 + 1 for end in ends if end), default=0)
    return min(max(weeks, _FEWEST_WEEKS, last + _AFTERMATH_WEEKS), limits.WEEKS)


def _check_model(
    model: FittedModel, bottom: Sequence[Region], scenarios: Sequence[Scenario]
) -> None:
    disease, profile = model.data.disease, aggregation.profile(model, bottom)
    if profile.efficacy is None and any(m.vaccinations for s in scenarios for m in s.measure):
        raise InputError(
            f"'vaccinations' need the vaccine's 'efficacy'. Add it to the profile of '{disease}'.",
            f"'vaccinations' braucht die Wirksamkeit. Ergänzen Sie 'efficacy' im Profil {disease}.",
        )


def _assumptions(
    model: FittedModel, region: Region, scenarios: Sequence[Scenario]
) -> Iterator[Message]:
    if model.commuting.is_estimate and any(scenario.commuters for scenario in scenarios):
        yield Message(
            "Commuters are estimated from the districts' size and distance. Import a table of them "
            "to replace that.",
            "Die Pendler sind aus Größe und Entfernung der Kreise geschätzt. Eine importierte "
            "Tabelle ersetzt die Schätzung.",
        )
    if model.ages.is_assumed(region):
        yield caveats.NOTES["ages_assumed"]
    if files := some(mixing.of(model.data, region).sources):
        yield Message(f"Contacts are taken from {files}.", f"Die Kontakte stammen aus {files}.")


def _unseen(scenario: Scenario, model: FittedModel, bottom: Sequence[Region]) -> Iterator[Message]:
    regions = model.data.regions
    named = [regions.find(name) for measure in scenario.measure for name in measure.regions or ()]
    around = {outer for region in named for outer in regions.lineage(region)[1:]}
    if names := some(region.name for region in bottom if region in around):
        yield Message(
            f"{names} is forecast from its own counts, not as the sum of its parts. A measure in "
            "only a part of it therefore does not show there.",
            f"{names} wird aus den eigenen Zahlen vorhergesagt, nicht als Summe der Teile. Eine "
            "Maßnahme in nur einem Teil davon ist dort deshalb nicht zu sehen.",
        )


def _warnings(scenario: Scenario, model: FittedModel, weeks: Weeks) -> Iterator[Message]:
    if (most := max((m.contacts[1] for m in scenario.measure if m.contacts), default=1)) > 3:
        yield Message(
            f"'contacts' = {most:g} means {most:g} times as many. For 20 % fewer, write 0.8.",
            f"'contacts' = {most:g} heißt {most:g}-mal so viele. 20 % weniger sind 0.8.",
        )
    as_of = model.as_of
    for start, end in ((measure.start or as_of, measure.end) for measure in scenario.measure):
        if end and end < as_of:
            yield Message(
                f"A measure ended on {end}, before {as_of}, and so changes nothing.",
                f"Eine Maßnahme endete am {end:%d.%m.%Y}, vor dem Stichtag, und ändert nichts.",
            )
        elif start < as_of:
            yield Message(
                f"The measure from {start} began before {as_of}. What it did until then is "
                "already in the data; its factor is applied on top, from that day only.",
                f"Die Maßnahme ab {start:%d.%m.%Y} begann vor dem {as_of:%d.%m.%Y}. Ihre "
                "bisherige Wirkung steckt schon in den Daten; ihr Faktor gilt zusätzlich ab dann.",
            )
        elif start >= as_of + 7 * weeks.count * DAY:
            yield Message(
                f"The measure from {start} begins after the last week. Ask for more weeks.",
                f"Die Maßnahme ab {start:%d.%m.%Y} beginnt erst nach der letzten gezeigten "
                "Woche. Wählen Sie mehr Wochen.",
            )
