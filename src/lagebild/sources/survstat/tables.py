"""A reply's cells as counts, once they add up to its totals.

How the service names a total is not known. So whatever is no member must be the members' sum.
"""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from lagebild.core.data.arrays import Int, Ints
from lagebild.sources.survstat.service import CrossTable, Member, changed

Label = TypeVar("Label", bound=Hashable)
_COUNT = re.compile(r"(\d{1,3}(?:[.\s]\d{3}){1,2}|\d{1,9})(?:[.,]00?)?")


@dataclass(frozen=True, eq=False)
class WeeklyTable(Generic[Label]):
    """Cases by row and week of one year.

    Attributes:
        rows: Their labels.
        weeks: Their numbers.
        cases: An empty cell is zero.
        has_totals: Whether there were totals to check the rows against.
    """

    rows: list[Label]
    weeks: list[int]
    cases: Int[Ints, "row week"]
    has_totals: bool


def checked(table: CrossTable, label_of: Callable[[Member], Label | None]) -> WeeklyTable[Label]:
    """Read a `table` whose columns are weeks; `label_of` gives a row's label, or None."""
    if any(len(line) != len(table.columns) for line in table.cells):
        raise changed("a row lacks cells or has too many", "einer Zeile fehlen Zellen")
    numbers = {text: _count(text) for line in table.cells for text in set(line)}
    cells = np.array([[numbers[text] for text in line] for line in table.cells], np.int64)
    cells = cells.reshape(len(table.rows), len(table.columns))
    rows, cells, has_totals = _members(table.rows, label_of, cells)
    weeks, cells, _ = _members(table.columns, _week, cells.T)
    return WeeklyTable(rows, weeks, cells.T, has_totals)


def _members(
    lines: Sequence[Member], label_of: Callable[[Member], Label | None], cells: Ints
) -> tuple[list[Label], Ints, bool]:
    """Return the labels and cells of the lines that are members, and whether there was a total."""
    found = [label_of(line) for line in lines]
    labels = [label for label in found if label is not None]
    if len(set(labels)) < len(labels):
        raise changed("a row or column occurs twice", "eine Zeile oder Spalte kommt doppelt vor")
    is_member = np.array([label is not None for label in found], bool)
    sums, others = cells[is_member].sum(axis=0), np.flatnonzero(~is_member & cells.any(axis=1))
    for other in others.tolist():
        if (wrong := np.flatnonzero(cells[other] != sums)).size:
            name, given, added = lines[other].caption, cells[other, wrong[0]], sums[wrong[0]]
            raise changed(
                f"its cells do not add up to their total ({added} against {given} in '{name}')",
                f"ihre Zellen ergeben nicht ihre Summe ({added} statt {given} in '{name}')",
            )
    return labels, cells[is_member], bool(others.size)


def _week(column: Member) -> int | None:
    found = (re.fullmatch(r"(?:K?W ?)?(\d\d?)", text) for text in (column.key, column.caption))
    return next((int(week[1]) for week in found if week and 1 <= int(week[1]) <= 53), None)


def _count(text: str) -> int:
    if not text.strip():
        return 0
    if found := _COUNT.fullmatch(text.strip()):
        return int(re.sub(r"\D", "", found[1]))
    raise changed(f"'{text[:20]}' is no count", f"'{text[:20]}' ist keine Fallzahl")
