"""The What if page's form: how each key of a scenario file appears as a control."""

from collections.abc import Sequence
from typing import Any

from lagebild import InputError, Measure, Scenario
from lagebild.api import examples
from lagebild.core.epi import mixing
from lagebild.core.geo import germany
from lagebild.present import measures
from lagebild.web import sharing
from lagebild.web.selection import Selection

_NEIGHBOURS = 6


class Editor:
    """The controls for the scenarios `plans`, over `weeks` weeks from the day of `view`.

    The sliders for doses and imports reach as far as suits its region's number of `people`.
    """

    def __init__(
        self, view: Selection, plans: Sequence[Scenario], weeks: int, people: float | None
    ) -> None:
        self._view, self.plans, self.days = view, plans, 7 * weeks
        self._disease = view.data.disease
        self._people = people or 100_000
        self.has_room = len(plans) < sharing.MOST_SCENARIOS
        self._places = self._usual_places()

    def offers(self) -> dict[str, dict[str, Any]]:
        """Return what can be added, as a scenario file would hold it."""
        plain: dict[str, dict[str, Any]] = {
            "contacts": {"contacts": 0.8},
            "detection_day": {"detection_day": 3.0},
            "commuting": {"commuting": 0.5},
            "vaccinations": {"vaccinations": round(self._people / 200)},
            "imports": {"imports": max(round(self._people / 10_000), 1)},
            "variant": {"variant": [1.3, 1.7], "regions": None},
        }
        here: dict[str, Any] = {"start": self._view.as_of, "regions": [self._view.key]}
        listed = examples.measures(self._disease, self._view.as_of)
        every = {entry.name: {"use": entry.name} for entry in listed} | plain
        return {
            name: Measure(**here | values).model_dump(mode="json", exclude_unset=True)
            for name, values in every.items()
        }

    def shown(self, plan: Scenario) -> list[Measure]:
        """Return a `plan`'s measures with the values that they have for the page's disease."""
        found = []
        for measure in plan.measure:
            try:
                found.append(measure.for_disease(self._disease))
            except InputError:  # which the page's answer gives; the form must let it be removed
                found.append(measure)
        return found

    def levels(self, measure: Measure) -> list[tuple[str, str, bool]]:
        """Return the levels of `measure`: key, name, and whether it is chosen."""
        if not (entry := examples.entry(measure, self._disease)):
            return []
        chosen, say = entry.level(measure.level), self._view.t.say
        return [(level.name, say(level.label), level is chosen) for level in entry.levels]

    def source(self, measure: Measure) -> str | None:
        """Return the study that the effect of `measure` was set to, if there is one."""
        entry = examples.entry(measure, self._disease)
        return (
            entry.source if entry and entry.exists and measure.is_as_listed(self._disease) else None
        )

    def title(self, measure: Measure) -> str:
        """Name `measure`."""
        return measures.title(self._view.t, measure)

    def sliders(self, measure: Measure) -> list[dict[str, Any]]:
        """Return a slider for each lever of `measure`. A range has a middle and a half-width."""
        found = []
        for lever, ends in measures.positions(measure).items():
            scale = measures.SCALES[lever]
            middle = round(sum(ends) / len(ends), 3)
            per_head = max(self._people / 50_000, 1) if lever in ("vaccinations", "imports") else 1
            spread = round(max(ends) - middle, 3) if len(ends) > 1 else None
            least = min(middle, 1 if lever == "detection" else 0)
            limits = {"least": least, "most": max(middle, round(scale.most * per_head))}
            found.append(
                {"lever": lever, "scale": scale, "value": middle, "spread": spread} | limits
            )
        return found

    def span(self, measure: Measure) -> tuple[int, int]:
        """Return the first and last day of `measure` from the as-of day; `days` means no end."""
        as_of = self._view.as_of
        first = (measure.start - as_of).days if measure.start else 0
        last = (measure.end - as_of).days if measure.end else self.days
        return min(max(first, 0), self.days - 1), min(max(last, 0), self.days)

    def choices(self, measure: Measure) -> dict[str, list[tuple[Any, str, bool]]]:
        """Return the entries of each list for `measure`: value, name, and whether it is chosen."""
        t = self._view.t
        lists: dict[str, dict[tuple[str, ...] | None, str]] = {"regions": dict(self._places)}
        if not (measure.commuting is not None or measure.variant):
            ages = (*germany.AGES, "60+")
            lists["ages"] = {None: t("what_if.all")} | {(age,): age for age in ages}
        if measure.contacts:
            lists["setting"] = {None: t("what_if.all")}
            lists["setting"] |= {(name,): t(f"setting.{name}") for name in mixing.SETTINGS}
        for key, entries in lists.items():
            if (own := getattr(measure, key)) not in entries:
                entries[own] = ", ".join(t.named(key, name) for name in own)
        return {
            key: [(value, name, value == getattr(measure, key)) for value, name in entries.items()]
            for key, entries in lists.items()
        }

    def _usual_places(self) -> dict[tuple[str, ...] | None, str]:
        view = self._view
        own = view.data.regions(region=view.key)
        near = view.data.neighbours(view.key).head(_NEIGHBOURS)
        parent = view.data.regions(region=own["parent"][0]) if own["parent"][0] else own
        places: dict[tuple[str, ...] | None, str] = {
            (key,): name for table in (own, parent, near) for key, name, *_ in table.iter_rows()
        }
        if near.height:
            places[view.key, *near["location"]] = view.t("what_if.with_neighbours", name=view.name)
            places[tuple(near["location"])] = view.t("what_if.only_neighbours")
        return places | {None: view.t("what_if.everywhere")}
