"""What a reader of a forecast must know: its flags, and why some regions have none."""

from collections.abc import Sequence

import numpy as np

from lagebild.core.epi.targets import STOCKS, TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import Message, some
from lagebild.estimate.reproduction import FEW_CASES
from lagebild.forecast import config, contradictions
from lagebild.forecast.cases.paths import CaseModel
from lagebild.forecast.methods.base import DirectMethod
from lagebild.forecast.run import Run
from lagebild.forecast.sampling import Paths

NOTES = {
    "assumed": Message(
        "None are observed, so these figures rest on the disease profile alone. Import current "
        "counts to replace them.",
        "Es liegen keine Beobachtungen vor; diese Zahlen beruhen allein auf dem Krankheitsprofil. "
        "Importieren Sie aktuelle Zahlen, um sie zu ersetzen.",
    ),
    "profile_contradicted": Message(
        "The counts contradict the disease profile on which these figures rest. Do not rely on "
        "them; a profile of your own can replace it.",
        "Die Zahlen widersprechen dem Krankheitsprofil, auf dem diese Werte beruhen. Verlassen Sie "
        "sich nicht auf sie; ein eigenes Profil kann es ersetzen.",
    ),
    "ages_assumed": Message(
        "The counts have no ages. They are split by the disease's usual age pattern, or else as "
        "the contacts between age groups imply.",
        "Die Zahlen enthalten kein Alter. Sie sind nach dem üblichen Altersmuster der Krankheit "
        "geteilt, sonst so, wie die Kontakte es nahelegen.",
    ),
    "missed_lately": Message(
        "In each of the last three weeks, the count lay outside the forecast's 90 % corridor. "
        "Trust this forecast less than its corridor says.",
        "In jeder der letzten drei Wochen lag die Zahl außerhalb des 90-%-Korridors der Prognose. "
        "Vertrauen Sie dieser Prognose weniger, als ihr Korridor nahelegt.",
    ),
    "unusual_season": Message(
        "The counts are several times those of any earlier year at this time, so earlier seasons "
        "are a poor guide. Such a wave can grow or collapse fast; go by the corridor, not by the "
        "median.",
        "Die Zahlen sind um ein Mehrfaches höher als in jedem früheren Jahr um diese Zeit; frühere "
        "Saisons sind daher kaum ein Anhalt. Eine solche Welle kann schnell wachsen oder "
        "abbrechen. Halten Sie sich an den Korridor, nicht an den Median.",
    ),
    "turn_of_year": Message(
        "Fewer cases are reported around Christmas. A dip then is no all-clear, and the rise after "
        "it is hard to judge: in January 2026, influenza was forecast at twice what came.",
        "Um Weihnachten werden weniger Fälle gemeldet. Ein Rückgang ist dann keine Entwarnung, und "
        "der Anstieg danach ist schwer zu deuten: Im Januar 2026 lag die Prognose für Influenza "
        "doppelt so hoch wie die Meldungen.",
    ),
    "planning_rule": Message(
        "These figures follow from planning rules, by default the Zi's for COVID-19 in 2020. "
        "They leave out all who are ill but not reported.",
        "Diese Zahlen folgen aus Planungsregeln, im Standard denen des Zi für COVID-19 von 2020. "
        "Wer krank, aber nicht gemeldet ist, fehlt darin.",
    ),
    "share_of_state": Message(
        "Counts are known only for a larger region. This is a share of them, as large as that of "
        "the cases.",
        "Die Zahlen sind nur für ein größeres Gebiet bekannt. Gezeigt ist ein Anteil daran, so "
        "groß wie der an den Fällen.",
    ),
    "uncalibrated": Message(
        "This method follows a rule. Its corridor does not say how often it is right.",
        "Diese Methode folgt einer Regel. Ihr Korridor sagt nicht, wie oft sie recht hat.",
    ),
    "by_report_date": Message(
        "The source dates deaths by their case's report, so these are the later deaths among each "
        "week's cases. In a rising wave, several times the median has come, and near a peak a "
        "quarter of it; go by the whole range.",
        "Die Quelle datiert Todesfälle auf die Meldung des Falls. Gezeigt sind daher die späteren "
        "Todesfälle unter den Fällen jeder Woche. In einer steigenden Welle kam schon ein "
        "Mehrfaches des Medians, nahe dem Gipfel ein Viertel; beachten Sie die ganze Spanne.",
    ),
    "gap": Message(
        "Recent reports are missing or implausibly zero; expected counts stand in for them. A "
        "backlog after them can make the forecast too high.",
        "Jüngere Meldungen fehlen oder sind unplausibel null; erwartete Zahlen ersetzen sie. "
        "Nachmeldungen danach können die Prognose überhöhen.",
    ),
    "stale": Message(
        "The last complete count is old. What has happened since is unknown, and only forecast.",
        "Die letzte vollständige Zahl ist alt. Was seitdem geschah, ist nur geschätzt.",
    ),
    "detection_raised": Message(
        "With the assumed dark figure too few people would be left to infect, so on many paths a "
        "smaller one is used.",
        "Mit der angenommenen Dunkelziffer blieben zu wenige Empfängliche übrig; auf vielen Pfaden "
        "gilt daher eine kleinere.",
    ),
}
_REPORTED_DEATHS = Message(
    "Deaths are those that get reported. More can die, whose infection is never found.",
    "Gezeigt sind die Todesfälle, die gemeldet werden. Es können mehr sterben, deren Infektion "
    "unerkannt bleibt.",
)
_EXCESS_DEATHS = {  # the same by disease, where it is known how many more
    "influenza": Message(
        "Deaths are those that get reported. Many more can die: in 2017/18, the RKI estimated 15 "
        "times as many.",
        "Gezeigt sind die Todesfälle, die gemeldet werden. Es können weit mehr sterben: Für "
        "2017/18 schätzte das RKI 15-mal so viele.",
    )
}


def flags(run: Run, paths: Paths, target: str, region: Region) -> list[str]:
    """Return the flags of a target in a region, for which `paths` has been drawn."""
    if isinstance(run.method, DirectMethod):
        return []
    run = run.for_target(target, region)
    model, hierarchy, limits = run.model, run.model.hierarchy, config.Caveats
    drivers, basis = hierarchy.drivers(region), run.basis(target, region)
    columns = list(map(model.cases, drivers))
    size = np.array([cases.shares.levels[-1, column] for cases, column in columns])
    has_gap = np.array([cases.group.has_gap[column] for cases, column in columns])
    adjusted = size @ [paths.adjusted.get(driver.key, 0) for driver in drivers]
    ages = [(model.as_of - c.group.last).days - 7 * c.group.weekly for c, _ in columns]
    counted = target if target == model.primary else TARGETS[target].subset_of or target
    observed = hierarchy.observed(counted, region)[:1] if basis == "observed" else []
    groups = [hierarchy.bottom(counted).columns[r.key][0] for r in observed]
    by_profile = basis == "assumed" and not hierarchy.fitted_to(counted, region)
    found = {
        "few_cases": size.sum() < FEW_CASES,
        "gap": size @ has_gap > limits.gap_share * size.sum(),
        "stale": any(age > limits.stale_days for age in ages),
        "unusual_season": any(cases.wave.degree > 0 for cases, _ in columns),
        "turn_of_year": target == "cases" and any(_dips_now(cases) for cases, _ in columns),
        "assumed": basis == "assumed" and target != "infections",
        "planning_rule": basis == "rules",
        "uncalibrated": not run.method.is_calibrated,
        "share_of_state": any(not model.data.regions.contains(region, r) for r in observed),
        "by_report_date": any(group.by_report_date for group in groups),
        "detection_raised": by_profile and adjusted > limits.adjusted_share * size.sum(),
        "profile_contradicted": by_profile and bool(contradictions.find(model, region)),
    }
    return [name for name, is_set in found.items() if is_set]


def _dips_now(cases: CaseModel) -> bool:
    dips = cases.calendar.christmas_loss > config.Caveats.christmas_loss
    return cases.is_endemic and cases.is_turn_of_year and dips


def details(run: Run, target: str, region: Region, flags: Sequence[str]) -> list[Message]:
    """Return what a reader must know beyond the `NOTES` on a target's `flags` in a region."""
    found = contradictions.find(run.model, region) if "profile_contradicted" in flags else []
    is_reported = bool(run.model.profile and run.model.profile.detection_estimate)
    omits_deaths = target == "deaths" and "assumed" in flags and is_reported
    deaths = _EXCESS_DEATHS.get(run.model.data.disease, _REPORTED_DEATHS)
    return [check.message() for check in found] + [deaths] * omits_deaths


def note(flag: str, target: str, names: Sequence[str]) -> Message:
    """Return a flag's entry in `NOTES`, headed by the target and the regions' `names`."""
    where, text, noun = some(names, 3), NOTES[flag], TARGETS[target].noun
    return Message(f"{noun.en}, {where}: {text.en}", f"{noun.de}, {where}: {text.de}")


def missing(run: Run, target: str, regions: Sequence[Region]) -> Message:
    """Say why these regions have no forecast of a target."""
    where = some(f"{r.key} {r.name}" if r.key != r.name else r.key for r in regions)
    day, name, method = run.model.as_of, TARGETS[target].noun.de, run.method_name
    disease, drivers = run.model.data.disease, run.model.hierarchy.drivers
    days, age = config.Inputs.min_days, config.Inputs.max_age
    if isinstance(run.method, DirectMethod):
        return Message(
            f"No forecast of {target} for {where} as of {day}: '{method}' needs recent counts "
            "of it.",
            f"Keine Prognose für {name} in {where} zum {day:%d.%m.%Y}: '{method}' braucht dafür "
            "aktuelle Zahlen.",
        )
    is_primary = target in ("cases", "infections")  # others may follow a larger region's cases
    if not all(run.parts("cases", r) if is_primary else drivers(r) for r in regions):
        return Message(
            f"No forecast for {where} as of {day}: too few data. It needs {days} "
            f"days of cases, the last at most {age} days old. Add counts, or choose "
            "another day.",
            f"Keine Prognose für {where} zum {day:%d.%m.%Y}: zu wenige Daten. Nötig sind "
            f"{days} Tage mit Fallzahlen, der letzte höchstens {age} Tage "
            "alt. Ergänzen Sie Zahlen oder wählen Sie einen anderen Stichtag.",
        )
    if run.basis(target, regions[0]) is None:
        return Message(
            f"No forecast of {target}: none are observed, and '{disease}' has no "
            'profile with their share. Import counts, or name one with `disease="FILE.toml"`.',
            f"Keine Prognose für {name}: Es gibt keine Zahlen, und '{disease}' hat "
            "kein Krankheitsprofil dafür. Importieren Sie Zahlen oder nennen Sie ein Profil.",
        )
    if target in STOCKS:
        return Message(
            f"No forecast of {target} for {where}: no hospital there has reported any lately. "
            "Patients count at the hospital's place, so look at a group of districts or the state.",
            f"Keine Prognose für {name} in {where}: Dort hat zuletzt keine Klinik gemeldet. "
            "Patienten zählen am Klinikort; sehen Sie auf eine Gruppe von Kreisen oder das Land.",
        )
    return Message(
        f"No forecast of {target} for {where}: there are no current counts for it, nor for a "
        "region around it. Import some, or choose another region or day.",
        f"Keine Prognose für {name} in {where}: Es gibt keine aktuellen Zahlen, auch nicht für ein "
        "größeres Gebiet. Importieren Sie welche, oder wählen Sie Region oder Tag anders.",
    )
