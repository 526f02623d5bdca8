"""Regions: their keys and names, what lies in what, and finding one by what a user typed."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Ints
from lagebild.core.geo import germany, names
from lagebild.core.runtime.errors import InputError, Message, some

Level = Literal["nation", "state", "district"]
LEVELS: tuple[Level, ...] = ("nation", "state", "district")

_NATION_NAMES = ("Germany", "Bundesgebiet", "Bundesweit")


@dataclass(frozen=True)
class Region:
    """A place with its key, its name and the key of the region that it lies in."""

    key: str
    name: str
    level: Level | None = None
    parent: str | None = None
    index: int = 0  # its column in every array over regions

    def __hash__(self) -> int:
        return hash(self.key)


class Regions:
    """All regions of a data set, each after the one that it lies in."""

    def __init__(self, table: pl.DataFrame) -> None:
        rows = table.select("location", "name", "level", "parent").rows()
        parents = {key: parent for key, _, _, parent in rows}
        rows.sort(key=lambda row: (_depth(row[0], parents), row[0]))
        self._regions = [
            Region(key, name, level, parent, index)
            for index, (key, name, level, parent) in enumerate(rows)
        ]
        self.by_key = {region.key: region for region in self._regions}
        self._children: dict[str | None, list[Region]] = defaultdict(list)
        self._lineages: dict[str | None, list[Region]] = {}
        for region in self._regions:
            self._children[region.parent].append(region)
            self._lineages[region.key] = self.lineage(region)

    def __len__(self) -> int:
        return len(self._regions)

    def __iter__(self) -> Iterator[Region]:
        return iter(self._regions)

    def __reversed__(self) -> Iterator[Region]:
        return reversed(self._regions)

    def at(self, index: int) -> Region:
        """Return the region with this `index`."""
        return self._regions[index]

    def children(self, region: Region) -> list[Region]:
        """Return the regions that lie directly in a `region`."""
        return self._children.get(region.key, [])

    def lineage(self, region: Region) -> list[Region]:
        """Return the region and all that it lies in, from the smallest up."""
        return [region, *self._lineages.get(region.parent, ())]

    def within(self, region: Region) -> list[Region]:
        """Return the region and all that lies in it."""
        return [region, *self._descendants.get(region.key, ())]

    @cached_property
    def _descendants(self) -> dict[str, list[Region]]:
        found: dict[str, list[Region]] = {}
        for region in reversed(self):
            children = self.children(region)
            found[region.key] = [r for child in children for r in (child, *found[child.key])]
        return found

    def contains(self, outer: Region, inner: Region) -> bool:
        """Tell whether `inner` is `outer` or lies in it."""
        return outer in self.lineage(inner)

    def country(self, region: Region) -> str | None:
        """Return the ISO code of the country whose public holidays apply, if the key tells."""
        root = self.lineage(region)[-1].key
        return "DE" if root == germany.NATION else names.country(root)

    @cached_property
    def countries(self) -> list[str | None]:
        """The `country` of each region."""
        return [self.country(region) for region in self]

    @cached_property
    def families(self) -> dict[int, list[int]]:
        """The indices of the `children` by that of their parent, the outermost first."""
        found = {region.index: [child.index for child in self.children(region)] for region in self}
        return {parent: children for parent, children in found.items() if children}

    @cached_property
    def generations(self) -> list[tuple[Ints, Ints, Ints]]:
        """The `families` by their depth: the parents, each child's among them, and the children."""
        found = defaultdict(list)
        for parent in self.families:
            found[len(self.lineage(self._regions[parent]))].append(parent)
        return [
            (
                np.array(parents),
                np.repeat(np.arange(len(parents)), [len(self.families[n]) for n in parents]),
                np.concatenate([self.families[n] for n in parents]),
            )
            for parents in found.values()
        ]

    def matches(self, text: str) -> list[Region]:
        """Return every region that a key or name may stand for.

        A borough's stands for its district where the data do not tell the boroughs apart.
        """
        official = official_key(text)
        for key in (text.strip(), official, germany.PARTS.get(official or "")):
            if key in self.by_key:
                return [self.by_key[key]]
        kind, name = names.split(text)
        found = self._by_name.get(name, [])
        if kind:  # "Märkischer Kreis" has its kind in its name
            whole = self._by_name.get(names.plain(text), [])
            found = [region for region in found if _kind(region) == kind] or whole
        # Berlin and Hamburg are a state and its only district, so either will do.
        return [region for region in found if self._only_child(region) not in found]

    def find(self, text: str) -> Region:
        """Return the one region that a key or name stands for."""
        found = self.matches(text)
        if len(found) == 1:
            return found[0]
        if found:
            raise ambiguous(text, found)
        close = difflib.get_close_matches(names.split(text)[1], self._by_name, cutoff=0.75)
        near = list(dict.fromkeys(region for name in close for region in self._by_name[name]))
        ask = Message("Did you mean", "Meinten Sie") if near else Message("Try", "Versuchen Sie")
        shown = _listed(near or self._regions)
        raise InputError(
            f"The data have no region '{text}'. {ask.en}: {shown}. "
            "`lagebild situation` lists all keys and names.",
            f"In den Daten gibt es keine Region '{text}'. {ask.de}: {shown}. "
            "`lagebild situation` nennt alle Schlüssel und Namen.",
        )

    def _only_child(self, region: Region) -> Region | None:
        children = self.children(region)
        return children[0] if len(children) == 1 else None

    @cached_property
    def _by_name(self) -> dict[str, list[Region]]:
        found = defaultdict(list)
        for region in self._regions:
            # "Frankfurt" finds both "Frankfurt am Main" and "Frankfurt (Oder)".
            short = re.split(r" \(| (?:a|i)[mn.]", region.name)[0].removeprefix("Berlin ")
            aliases = _NATION_NAMES if region.key == germany.NATION else ()
            spellings = {
                names.split(text)[1] for text in (region.name, short, region.key, *aliases)
            }
            for name in spellings | {names.plain(region.name)}:
                if any(map(str.isalpha, name)):
                    found[name].append(region)
        return dict(found)


def official_key(text: str) -> str | None:
    """Return the key of a German borough or district that `text` gives by key or other name."""
    return germany.place(former_key(text) or text)


def former_key(text: str) -> str | None:
    """Return the key of a German district that has another name or is part of another today."""
    return _former_keys().get(names.split(text)[1])


@cache
def _former_keys() -> dict[str, str]:
    return {names.split(name)[1]: key for name, key in germany.former_names().items()}


def _depth(key: str, parents: dict[str, str | None]) -> int:
    above = [key]
    while parent := parents.get(above[-1]):
        if parent in above:
            raise InputError(
                f"'{parent}' is said to lie in itself. Correct the column 'parent'.",
                f"'{parent}' soll in sich selbst liegen. Berichtigen Sie die Spalte 'parent'.",
            )
        above.append(parent)
    return len(above)


def ambiguous(text: str, found: Iterable[Region]) -> InputError:
    """Return the error for a name, `text`, that fits all the regions `found`."""
    return InputError(
        f"'{text}' fits several regions: {_listed(found)}. Give the key of the one that you mean.",
        f"'{text}' passt zu mehreren Regionen: {_listed(found)}. Geben Sie den Schlüssel an.",
    )


def _listed(regions: Iterable[Region]) -> str:
    return some(r.key if r.key == r.name else f"{r.key} {r.name}" for r in regions)


def _kind(region: Region) -> str | None:
    if region.level != "district":
        return None
    return "city" if region.key in germany.cities() else "rural"
