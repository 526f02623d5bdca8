"""Tables for reading in a terminal."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING

import polars as pl
import typer
from rich.cells import cell_len

from lagebild.core.runtime.errors import Language, Message, as_flag, respell
from lagebild.present import intervals
from lagebild.present.export import whole_numbers
from lagebild.present.formats import NO_VALUE, Formats

if TYPE_CHECKING:
    from rich.progress import Progress, ProgressColumn

_MOST_ROWS = 500
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # a name must not steer the terminal


def forecast_view(forecast: pl.DataFrame) -> pl.DataFrame:
    """Return the table `forecast` with one row per week, and its 50 % and 95 % intervals."""
    single_day = forecast["reference_date"].n_unique() == 1
    return intervals.readable(forecast).drop("10%", "90%", *["reference_date"] * single_day)


def show(table: pl.DataFrame, lang: Language, *, first: bool = False) -> None:
    """Print the columns of `table` that have any value, in `lang`.

    Of a long table the last rows are printed, or with `first` the first.
    """
    table = whole_numbers(table)
    empty = [
        c.name for c in table if table.height and (c.cast(pl.String).fill_null("") == "").all()
    ]
    shown = table.drop(empty if len(empty) < table.width else [])
    shown = shown.head(_MOST_ROWS) if first else shown.tail(_MOST_ROWS)
    # Rich's own tables take a second for a few hundred rows.
    head, *rows = map("  ".join, zip(*(_column(column, lang) for column in shown), strict=True))
    typer.secho(head.rstrip(), bold=True)
    rule = ("─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-") * cell_len(head)
    typer.echo("\n".join([rule, *map(str.rstrip, rows)]))
    if table.height > shown.height:
        end = Message("first", "ersten") if first else Message("last", "letzten")
        note = Message(
            f"These are the {end.en} {_MOST_ROWS} of {table.height} rows. Choose a `region=`, "
            'or get all with `out="FILE"`.',
            f"Das sind die {end.de} {_MOST_ROWS} von {table.height} Zeilen. Wählen Sie "
            'eine `region=` oder holen Sie alle mit `out="DATEI"`.',
        )
        typer.echo(respell(note.text(lang), as_flag), err=True)


@contextmanager
def steps() -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar. The function that is yielded takes the steps done and their total."""
    with _bars() as bars:
        task = bars.add_task("")
        yield lambda done, total: bars.update(task, completed=done, total=total)


@contextmanager
def downloads() -> Iterator[Callable[[str, int, int | None], None]]:
    """Show a bar for the current download, or without a terminal a line for each."""
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn

    tasks = {}
    with _bars(TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()) as bars:

        def update(source: str, done: int, total: int | None) -> None:
            if source not in tasks:
                for task in bars.task_ids:
                    bars.remove_task(task)
                tasks[source] = bars.add_task(source, total=None)
                if bars.disable:
                    bars.console.print(f"{source} ...")
            bars.update(tasks[source], completed=done, total=total)

        yield update


def harmless(text: str) -> str:
    """Return `text` without the characters that would steer a terminal."""
    return _CONTROL.sub(" ", text)


def _bars(*columns: "ProgressColumn") -> "Progress":
    from rich.console import Console  # slow to import, and few commands show a bar
    from rich.progress import Progress

    console = Console(stderr=True)
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def _column(column: pl.Series, lang: Language) -> list[str]:
    formats = Formats(lang)
    cells = [column.name, *(harmless(_cell(value, formats)) for value in column.to_list())]
    width = max(map(cell_len, cells))
    padded = ((cell, " " * (width - cell_len(cell))) for cell in cells)
    is_number = column.dtype.is_numeric()
    return [gap + cell if is_number else cell + gap for cell, gap in padded]


def _cell(value: object, formats: Formats) -> str:
    if isinstance(value, bool):
        return (Message("yes", "ja") if value else Message("no", "nein")).text(formats.lang)
    if isinstance(value, float):
        return formats.number(value, 2 if abs(value) < 10 else 1)
    if isinstance(value, int):
        return formats.number(value)
    if isinstance(value, date):
        return formats.date(value)
    return NO_VALUE if value is None else str(value)
