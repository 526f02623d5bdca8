"""What surrounds every command: its options, data, messages, output and exit status."""

import locale
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import lagebild
from lagebild.cli import options as o
from lagebild.core.runtime import imports
from lagebild.core.runtime.errors import (
    InputError,
    InputWarning,
    Language,
    Message,
    as_flag,
    respell,
)

if TYPE_CHECKING:
    import polars as pl

    from lagebild.api.collection import Collection
    from lagebild.present.texts import Texts

_MOST_NOTICES = 12
_LOADING = (*o.SOURCE, "scheduler")


class Session:
    """One run of a command.

    Attributes:
        name: Of the command's function, and so of the method of `Data` that `ask` calls.
        options: The values of those options that the function does not take itself.
        files: Those to read instead of the workspace.
        lang: Of messages and numbers.
        out: The file for the table, or None for the terminal.
    """

    def __init__(self, name: str, options: dict[str, Any]) -> None:
        self.name, self.options = name, options
        self.files: list[Path] = options.pop("files", None) or []
        self.lang: Language = options.get("lang") or _system_language()
        self.out: str | None = options.get("out")

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named options that have a value."""
        return {name: value for name in names if (value := self.options.get(name)) is not None}

    def reading(self) -> dict[str, Any]:
        """Return the reading options as Python's arguments."""
        columns = o.pairs("--column", self.options["columns"], "cases=Anzahl")
        return self.given(*o.READING) | {"columns": columns}

    @cached_property
    def collection(self) -> "Collection":
        """The counts that the files and options name: of all diseases, unless one is given."""
        with imports.quickly():
            from lagebild.api.entry import collect

        return collect(*self.files, **self.given(*_LOADING), **self.reading())

    @property
    def data(self) -> "lagebild.Data":
        """The counts of the one disease that a command is about."""
        return self.collection.data()

    @property
    def texts(self) -> "Texts":
        """The catalog in the user's language."""
        from lagebild.present.texts import Texts

        return Texts(self.lang)

    def call(self, *arguments: object, **named: object) -> Any:
        """Call the command's method of `Data` with these arguments and the command's options.

        A method that takes them also gets the seed and a progress bar.
        """
        from lagebild.present import terminal

        method = getattr(self.data, self.name)
        takes = signature(method).parameters
        named = self.given(*self.options.keys() - {*_LOADING, *o.READING, *o.OUTPUT}) | named
        if "seed" in takes or "fitting" in takes:
            named |= self.given("seed")
        if "progress" not in takes:
            return method(*arguments, **named)
        with terminal.steps() as progress:
            return method(*arguments, **named, progress=progress)

    def ask(self, *arguments: object) -> Any:
        """`call` the method with these `arguments`, `describe` its result, and return it."""
        result = self.call(*arguments)
        self.describe(getattr(result, "notices", ()))
        return result

    def say(self, *messages: Message | str) -> None:
        """Print messages, or texts in the user's language, on standard error."""
        for message in messages:
            text = message if isinstance(message, str) else message.text(self.lang)
            typer.echo(respell(text, as_flag), err=True)

    def print(self, lines: Sequence[str]) -> None:
        """Print the `lines` of a result in words, on standard output."""
        from lagebild.present import terminal

        for line in lines:
            typer.echo(terminal.harmless(line))

    def describe(self, notices: Sequence[Message] = ()) -> None:
        """Say which disease and day the result is about, and the first of its `notices`."""
        from lagebild.core.data.calendar import parse_day

        data = self.data
        day = self.options["as_of"] or data.newest_day
        self.say(Message(f"{data.disease}, as of {day}", f"{data.disease}, Stand {day}"))
        newest = str(day).rpartition("..")[2].partition("/")[0]
        last = min(map(parse_day, (newest, self.options.get("end") or newest)))
        for profile in data.assumptions(as_of=last)["profile"][:1]:
            name = self.texts.named("disease", profile)
            self.say(Message(f"Profile: {name}", f"Profil: {name}"))
        if data.is_demo:
            self.say(
                Message("Demo: these numbers are made up.", "Demo: Diese Zahlen sind erfunden.")
            )
        self.say(*notices[:_MOST_NOTICES])
        if (more := len(notices) - _MOST_NOTICES) > 0:
            self.say(Message(f"({more} more notes)", f"({more} weitere Hinweise)"))

    def show(
        self, table: "pl.DataFrame", after: Sequence[str] = (), *, first: bool = False
    ) -> None:
        """Write `table` to --out, or print it with the long columns `after` it.

        Of a long table the last rows are printed, or with `first` the first.
        """
        from lagebild.present import export, terminal

        for name in {"note", "notes", "options"}.intersection(table.columns):  # these hold messages
            notes = {text: respell(text, as_flag) for text in table[name].drop_nulls()}
            table = table.with_columns(table[name].replace(notes))
        if self.out is not None:
            export.write(table, self.out, self.lang)
            return
        terminal.show(table.drop(after), self.lang, first=first)
        for source, *texts in dict.fromkeys(table.select("source", *after).rows() if after else ()):
            if any(texts):
                typer.echo(f"{source}: {'. '.join(filter(None, texts))}")

    def write_plain(self, table: "pl.DataFrame") -> None:
        """Write `table` to --out or standard output for a program: alike in every language."""
        from lagebild.present import export

        export.write(table, self.out or "-", "en")

    def show_quantiles(self, table: "pl.DataFrame", *, flags: bool) -> None:
        """Write a hubverse `table`, with its `flags` or not; a terminal gets a row per week."""
        from lagebild.present import terminal

        self.show(
            table.drop([] if flags else "flags") if self.out else terminal.forecast_view(table)
        )

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Say warnings. Wrong input gets a message and status 2, any other failure status 1."""
        with imports.quickly():
            from lagebild.present import export

        def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
            if isinstance(message, InputWarning):
                self.say(message.message)

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = show_warning
                if self.out is not None:
                    export.check(self.out)
                yield
        except InputError as error:
            self.say(Message(f"Error: {error.message.en}", f"Fehler: {error.message.de}"))
            raise typer.Exit(2) from None
        except typer.Exit:
            raise
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except Exception as error:
            if os.environ.get("LAGEBILD_DEBUG"):
                raise
            what = f"{type(error).__name__}: {error}"
            self.say(
                Message(
                    f"lagebild failed through no fault of yours ({what}). Set LAGEBILD_DEBUG=1 and "
                    "run it again for details to report.",
                    f"lagebild ist an einem eigenen Fehler gescheitert ({what}). Mit "
                    "LAGEBILD_DEBUG=1 erhalten Sie Einzelheiten für eine Fehlermeldung.",
                )
            )
            raise typer.Exit(1) from None


def _system_language() -> Language:
    named = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, named), None) or locale.getlocale()[0] or ""
    return "de" if name.lower().startswith(("de", "german")) else "en"
