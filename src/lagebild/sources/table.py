"""Delimited text as a table of strings: finding its header, and leaving out titles and notes."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from pathlib import Path

import polars as pl

from lagebild.core.geo import names
from lagebild.core.runtime.errors import InputError, Message
from lagebild.sources import files, ledger
from lagebild.sources.ledger import Ledger

ROW = "row"  # the column with each row's line number in the file
HEADER = " header"  # ends the name of a column that says which header each of another's cells had
_SEPARATORS = (",", ";", "\t", "|")
_TITLE_LINES = 40
_NO_VALUE = ["", "NA", "N/A", "n/a", "na", "NaN", "nan", "null", "NULL", "None", "#N/A", "#NV"]
_NO_VALUE += ["-", "–", "—", ".", "k.A.", "k. A."]
_FIGURE = re.compile(r"[-+<≤]?[\d.,'/: -]*\d[\d.,'/: -]*")  # a number or a date
_SUM = re.compile(r"(^|_)(\w*summen?|sum|(sub)?totals?|(ins)?gesamt\w*|zusammen|overall)(_|$)")
# A line with its end. A cell in quotes may hold line breaks, as a spreadsheet's headers do.
_LINE = re.compile(r'((?:(?<![^,;\t|\n])"(?:[^"]|""){0,500}"(?![^,;\t|\n])|[^\n])*+)\n?')
_SPARE = " spare"
_LONGEST_ROW = 2**27  # characters

csv.field_size_limit(max(csv.field_size_limit(), 2**21))  # more than `files.head` gives


@lru_cache(maxsize=4096)  # each format asks about the same headers
def plain(label: str) -> str:
    """Reduce a header or label to lower-case words joined by underscores."""
    return "_".join(names.words(label))


def mentions_total(cell: str) -> bool:
    """Tell whether a `cell` has a word such as "Summe" or "total"."""
    return _SUM.search(plain(cell)) is not None


@dataclass(frozen=True)
class Table:
    """A delimited text file with one of its lines taken as the header. Rows are read on demand."""

    path: Path
    name: str  # of the file as the user knows it
    separator: str
    above: tuple[tuple[str, ...], ...]  # the cells of the lines above the header
    labels: tuple[str, ...]  # the header as written
    below: str = ""  # the first line under it
    sheet: str = ""  # the name of a workbook's only sheet; one of several is part of `name`
    notices: list[Message] = field(default_factory=list)  # readers add what users should know
    ledger: Ledger = field(default_factory=Ledger)  # and what became of its rows and columns

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The headers as `plain` words."""
        return tuple(map(plain, self.labels))

    @property
    def header_line(self) -> int:
        """The header's line number, from 1."""
        return len(self.above) + 1

    def has(self, *columns: str) -> bool:
        """Tell whether it has all these `columns`."""
        return set(columns) <= set(self.columns)

    def first_of(self, *columns: str) -> str:
        """Return the first of the `columns` that it has, or else the first of them."""
        return next(filter(self.has, columns), columns[0])

    def grid(self, is_data: Callable[[str], bool] | None = None, first: int = 0) -> pl.DataFrame:
        """Read all cells into columns named c0, c1 and so on.

        `is_data` is as in `batches`, and is applied to the column with the index `first`.
        """
        numbered = [f"c{n}" for n in range(len(self.labels))]
        order = [numbered[first], *numbered[:first], *numbered[first + 1 :]]
        try:
            rows = replace(self, labels=tuple(numbered)).read(order, is_data or (lambda _: True))
        except InputError as error:
            texts = (error.message.en, error.message.de)
            named = (text.replace(f"'c{first}'", f"'{self.labels[first]}'") for text in texts)
            raise type(error)(*named) from None
        return rows.select(ROW, *numbered)

    def first_row(self) -> list[str]:
        """Return the cells of the line under the header."""
        return [cell.strip() for cell in _cells(self.below, self.separator)]

    def note(self, en: str, de: str) -> None:
        """Leave a notice for the user, in English (`en`) and German (`de`)."""
        self.notices.append(Message(en, de))

    def as_written(self, message: Message) -> Message:
        """Spell the headers that a message quotes as the file does."""
        labels = dict(zip(self.columns, self.labels, strict=True))

        def spelt(text: str) -> str:
            return re.sub(r"(?<=')\w+(?=')", lambda name: labels.get(name[0], name[0]), text)

        return Message(spelt(message.en), spelt(message.de))

    def read(self, columns: Sequence[str], is_data: Callable[[str], bool]) -> pl.DataFrame:
        """Return all `batches` of these `columns` as one table, with `is_data` as there."""
        return pl.concat(self.batches(columns, is_data))

    def batches(
        self, columns: Sequence[str], is_data: Callable[[str], bool]
    ) -> Iterator[pl.DataFrame]:
        """Yield those of the columns that exist, as trimmed text with null for no value.

        Rows at the end whose first column fails `is_data` are left out if they are totals, or
        footnotes without a number.
        """
        wanted = [name for name in columns if name in self.columns]
        if twice := [name for name in wanted if self.columns.count(name) > 1]:
            raise InputError(
                f"The column '{twice[0]}' occurs twice. Remove or rename one.",
                f"Die Spalte '{twice[0]}' kommt doppelt vor. Entfernen Sie eine davon.",
            )
        line, found = self.header_line + 1, False
        for text, is_last in self._pieces():
            rows = self._parse(text, wanted).with_row_index(ROW, line)
            line += rows.height
            self.ledger.rows = line - self.header_line - 1
            if rows[wanted[0]].has_nulls():
                is_empty = rows.select(pl.all_horizontal(pl.col(wanted).is_null())).to_series()
                self.ledger.leave_out(rows[ROW].filter(is_empty), ledger.EMPTY)
                rows = rows.filter(~is_empty)
            if is_last:
                rows = self._without_footer(rows, wanted[0], is_data)
            self._check_width(rows)
            found = found or not rows.is_empty()
            yield rows.drop(_SPARE)
        if not found:
            raise files.UnknownFormat(
                f"No row below the header has a usable '{wanted[0]}'. Check that column; "
                "dates are written as 2021-11-22 or 22.11.2021, weeks as 2021-W47.",
                f"Keine Zeile unter der Kopfzeile hat ein brauchbares '{wanted[0]}'. Prüfen Sie "
                "die Spalte; Daten schreiben sich 22.11.2021, Wochen 2021-KW47.",
            )

    def _pieces(self) -> Iterator[tuple[str, bool]]:
        """Yield the text below the header in whole rows."""
        pieces = files.chunks(self.path)
        text = next(pieces)
        *_, header = islice(_LINE.finditer(text), self.header_line)
        text = text[header.end() :]
        for more in pieces:
            whole, _, rest = text.rpartition("\n")
            if whole and whole.count('"') % 2 == 0:
                yield whole + "\n", False
                text = rest
            elif len(text) > _LONGEST_ROW:
                raise _unclosed()
            text += more
        last = text.rpartition("\n")[2]
        cut = last[:1].isdigit() and len(_cells(last, self.separator)) < len(self.columns)
        if cut and (self.separator in last or " " not in last):
            raise InputError(
                f"The file stops in the middle of a row ('{last[:60]}'). Download it again.",
                f"Die Datei endet mitten in einer Zeile ('{last[:60]}'). Laden Sie sie erneut.",
            )
        yield text, True

    def _parse(self, text: str, wanted: list[str]) -> pl.DataFrame:
        names = [name if name in wanted else f" {n}" for n, name in enumerate(self.columns)]
        header = self.separator.join([*names, _SPARE])
        try:
            rows = pl.read_csv(
                f"{header}\n{text}".encode(),
                separator=self.separator,
                columns=[*wanted, _SPARE],
                infer_schema=False,
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError:
            raise _unclosed() from None
        return rows.with_columns(_cleaned(column) for column in rows)

    def _without_footer(
        self, rows: pl.DataFrame, column: str, is_data: Callable[[str], bool]
    ) -> pl.DataFrame:
        end = rows.height
        while end:
            cells = rows.row(end - 1, named=True)
            line, first = cells.pop(ROW), cells.pop(column) or ""
            others = [cell for cell in cells.values() if cell]
            if is_data(first) and (not cells[_SPARE] or _FIGURE.fullmatch(first)):
                break
            if not any(map(_FIGURE.fullmatch, others)):
                self.ledger.leave_out([line], ledger.NOTE)
            elif any(map(mentions_total, [first, *others])):
                self.ledger.leave_out([line], ledger.TOTAL)
            else:
                break
            end -= 1
        return rows.head(end)

    def _check_width(self, rows: pl.DataFrame) -> None:
        if wide := rows.drop_nulls(_SPARE)[ROW].head(1).to_list():
            raise InputError(
                f"Row {wide[0]} has more cells than the header. Put values that hold a "
                f"'{self.separator}' in quotes.",
                f"Zeile {wide[0]} hat mehr Zellen als die Kopfzeile. Setzen Sie Werte mit "
                f"'{self.separator}' in Anführungszeichen.",
            )


def candidates(path: Path, name: str, head: str, sheet: str = "") -> list[Table]:
    """Return a table for each of a file's first lines, with that line as its header.

    `name` is the file at `path` as the user knows it, and `head` the beginning of its text.
    `sheet` is as in `Table`.
    """
    tables: list[Table] = []
    wrapped = (found[1] for found in islice(_LINE.finditer(head), _TITLE_LINES))
    lines = [re.sub(r"-\n(?=[a-zäöü])", "", line).replace("\n", " ") for line in wrapped]
    for line, below in pairwise([*lines, ""]):
        separator = max(_SEPARATORS, key=lambda mark: len(_cells(line, mark)))
        labels = tuple(cell.strip() for cell in _cells(line, separator))
        above = tuple(table.labels for table in tables)
        tables.append(Table(path, name, separator, above, labels, below, sheet))
    return tables


def _cleaned(column: pl.Series) -> pl.Series:
    """Trim cells and empty those that say 'no value'. Most columns of large files need neither."""
    if column.cast(pl.Int64, strict=False).null_count() == column.null_count():
        return column
    distinct = column.unique()
    if not (distinct.is_in(_NO_VALUE) | distinct.str.contains(r"^\s|\s$")).any():
        return column
    trimmed = column.str.strip_chars()
    return trimmed.set(trimmed.is_in(_NO_VALUE).fill_null(False), None)


def _unclosed() -> InputError:
    return InputError(
        "A row or a quotation never ends. Save the table as CSV again.",
        "Eine Zeile oder ein Zitat endet nicht. Speichern Sie die Tabelle neu als CSV.",
    )


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator), [])


def refuse_cell(rows: pl.DataFrame, column: str, value: str | None, why: Message) -> InputError:
    """Return an error that says `why` the first `value` in a `column` of `rows` is wrong."""
    message = about_cell(rows, column, value, why)
    return InputError(message.en, message.de)


def about_cell(rows: pl.DataFrame, column: str, value: str | None, why: Message) -> Message:
    """Return the message of `refuse_cell`, for the same arguments."""
    found = rows.filter(pl.col(column).eq_missing(value)).row(0, named=True)
    row, column, shown = found[ROW], found.get(column + HEADER, column), (value or "")[:60]
    return Message(
        f"Row {row}, column '{column}': '{shown}' {why.en}",
        f"Zeile {row}, Spalte '{column}': '{shown}' {why.de}",
    )


def check_unique(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Drop `rows` that repeat another, and refuse two that differ but have the same `key`.

    Columns of the key that the rows lack are ignored.
    """
    key = [name for name in key if name in rows]
    if not rows.select(key).is_duplicated().any():
        return rows
    distinct = rows.unique(pl.exclude(ROW), keep="first", maintain_order=True)
    clashes = distinct.filter(pl.len().over(key) > 1)
    if clashes.is_empty():
        return distinct
    same = clashes.join(clashes.head(1), on=key, how="semi", nulls_equal=True).sort(ROW)
    what = ", ".join(str(value) for value in same.select(key).row(0))
    first, second = same[ROW][:2]
    raise InputError(
        f"Rows {first} and {second} each give a count for {what}. Remove one, add them up, "
        "or tell them apart by a column 'location', 'age_group', 'sex' or 'as_of'.",
        f"Die Zeilen {first} und {second} nennen je eine Zahl für {what}. Entfernen oder "
        "addieren Sie sie, oder ergänzen Sie eine Spalte 'Ort', 'Altersgruppe' oder 'Datenstand'.",
    )
