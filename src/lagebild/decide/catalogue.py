"""The measures that ship, by disease and with their levels and prices, and example scenarios."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from importlib.resources import files
from typing import Any

from lagebild.core.runtime.errors import InputError, Message, some

# The keys of a measure that multiply something, so that 1 is no effect.
FACTORS = ("contacts", "detection_factor", "susceptibility", "severity")


@dataclass(frozen=True)
class SchoolTests:
    """The part of a level that lapses in the holidays.

    Attributes:
        ages: Those of the pupils.
        effect: Its share of the level's effect on their detection.
        price: Its share of the level's cost and restriction.
    """

    ages: Sequence[str]
    effect: float
    price: float


@dataclass(frozen=True)
class MeasureLevel:
    """One way in which a measure can be ordered.

    Attributes:
        name: Its key, for `level` in a scenario file.
        label: What an order would say.
        share: Of the measure's full effect.
        cost: Euros per inhabitant and day.
        restriction: The share of a day that counts as lived under restrictions.
        at_school: What of it takes place at school, unless it changes contacts there.
    """

    name: str
    label: Message
    share: float
    cost: float
    restriction: float
    at_school: SchoolTests | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class CatalogueEntry:
    """A measure of the catalogue, for one disease.

    Attributes:
        name: Its key, for `use` in a scenario file.
        effect: Keys of a `Measure`, at the full level.
        levels: From the mildest to the full one.
        source: The study that the effect was set to. Without one, it is assumed.
        basis: What is known of the effect, in a sentence.
        since: The first day on which it could be had.
        exists: Whether there is such a measure against the disease.
        is_offered: Whether it is advised against the disease.
    """

    name: str
    effect: dict[str, Any]
    levels: tuple[MeasureLevel, ...]
    source: str | None
    basis: Message
    since: date
    exists: bool
    is_offered: bool

    def level(self, name: object) -> MeasureLevel:
        """Return the level with a `name`; for None, the full one."""
        if found := [level for level in self.levels if name in (None, level.name)]:
            return found[-1]
        known = some(level.name for level in self.levels)
        raise InputError(
            f"'level' = {name} is no level of {self.name}. Choose from: {known}.",
            f"'level' = {name} ist keine Stufe von {self.name}. Zur Wahl stehen: {known}.",
        )

    def at(self, level: object) -> dict[str, Any]:
        """Return the keys of a `Measure` at the `level` with that name."""
        share = self.level(level).share
        return self.effect | {
            key: [round(1 + share * (end - 1), 6) for end in self.effect[key]]
            for key in FACTORS
            if key in self.effect
        }


@cache
def _read(name: str) -> dict[str, dict[str, Any]]:
    return tomllib.loads(files("lagebild.decide").joinpath(f"data/{name}.toml").read_text("utf-8"))


measures = partial(_read, "measures")
examples = partial(_read, "examples")


def entry(name: object, disease: str | None = None, day: date = date.max) -> CatalogueEntry:
    """Return the measure with a `name`, as it acts on a `disease` on a `day`.

    For a disease of which the catalogue knows nothing, or for None, it has its general effect.
    """
    if not isinstance(name, str) or name not in measures():
        known = some(measures(), 20)
        raise InputError(
            f"'use' = {name} is not in the catalogue. Choose from: {known}.",
            f"'use' = {name} steht nicht im Katalog. Zur Wahl stehen: {known}.",
        )
    general = measures()[name]
    own = [section for section in general.get("disease", ()) if disease in section["names"]]
    begun = [section for section in own if section.get("since", day) <= day]
    special = (begun or own[:1] or [{}])[-1]
    values = {"basis": {"en": "", "de": ""}} | general | special
    levels = (
        level
        | {"label": Message(**level["label"]), "cost": level["cost"] * values.get("cost_factor", 1)}
        | {"at_school": SchoolTests(**level["at_school"]) if "at_school" in level else None}
        for level in general["level"]
    )
    exists = bool(own) or general.get("general", True)
    return CatalogueEntry(
        name,
        general["effect"] | special.get("effect", {}),
        tuple(MeasureLevel(**level) for level in levels),
        values.get("source"),
        Message(**values["basis"]),
        values.get("since", date.min),
        exists,
        exists and values.get("offered", True),
    )


def offered(disease: str | None, day: date) -> list[CatalogueEntry]:
    """Return the measures that an office could take against a `disease` on a `day`."""
    entries = (entry(name, disease, day) for name in measures())
    return [found for found in entries if found.is_offered and found.since <= day]
