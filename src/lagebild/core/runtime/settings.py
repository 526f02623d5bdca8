"""Reading the TOML files that users write, with errors that name the key."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import pydantic
from pydantic_core import ErrorDetails

from lagebild.core.runtime.errors import InputError, Message

_PROBLEMS = {
    "missing": Message("is missing. Add it", "fehlt. Ergänzen Sie den Eintrag"),
    "greater_than": Message("must be above {gt}", "muss größer als {gt} sein"),
    "greater_than_equal": Message("must be at least {ge}", "muss mindestens {ge} sein"),
    "less_than": Message("must be below {lt}", "muss kleiner als {lt} sein"),
    "less_than_equal": Message("must be at most {le}", "darf höchstens {le} sein"),
    "literal_error": Message("must be {expected}", "muss einer dieser Werte sein: {expected}"),
    "too_short": Message("must not be empty", "darf nicht leer sein"),
    "string_too_short": Message("must not be empty", "darf nicht leer sein"),
    "date": Message("must be a date such as 2021-11-29", "muss ein Datum wie 2021-11-29 sein"),
    "int": Message("must be a whole number", "muss eine ganze Zahl sein"),
    "float": Message("must be a number such as 0.8", "muss eine Zahl wie 0.8 sein"),
    "finite": Message("must be a number such as 0.8", "muss eine Zahl wie 0.8 sein"),
    "string": Message("must be text in quotes", "muss Text in Anführungszeichen sein"),
    "tuple": Message(
        "must be a list in [ ], or a section headed [[{key}]]",
        "muss eine Liste in [ ] oder ein Abschnitt mit der Überschrift [[{key}]] sein",
    ),
}


class Settings(pydantic.BaseModel):
    """An immutable, validated set of keys. A wrong or unknown key raises `InputError`."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except pydantic.ValidationError as error:
            # A misspelt key also makes the right one missing; name the cause.
            problem = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
            raise _explain(problem, type(self)) from None

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read and validate a TOML file whose keys are this class's attributes.

        Args:
            path: The file, in UTF-8, UTF-16 or Windows-1252.

        Raises:
            InputError: The file cannot be read, or a key is unknown, missing or out of range. The
                message names the file and the key.
        """
        try:
            return cls(**parse(Path(path).read_bytes()))
        except OSError as error:
            raise unreadable(error).at(str(path)) from None
        except InputError as error:
            raise error.at(str(path)) from None


def check_period(start: Any, end: Any) -> None:
    """Refuse a period whose `end`, if it has one, lies before its `start`."""
    if end is not None and end < start:
        raise InputError(
            f"'end' = {end} lies before 'start' = {start}. Give the last day, or leave 'end' out.",
            f"'end' = {end} liegt vor 'start' = {start}. Nennen Sie den letzten Tag oder keinen.",
        )


def decode(raw: bytes) -> str:
    """Read text in any encoding that Windows saves it in."""
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        return raw.decode("cp1252", errors="replace")


def parse(raw: bytes) -> dict[str, Any]:
    """Return the keys in the `raw` bytes of a TOML file."""
    try:
        return tomllib.loads(decode(raw))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Put text in quotes, and write numbers with a "
            "point and dates as 2021-11-29.",
            f"Das ist kein gültiges TOML: {error}. Setzen Sie Text in Anführungszeichen, "
            "schreiben Sie Zahlen mit Punkt und Daten als 2021-11-29.",
        ) from None


def unreadable(error: OSError) -> InputError:
    """Turn the `error` from opening a file into advice."""
    if isinstance(error, FileNotFoundError):
        return InputError(
            "There is no such file. Check its name and the folder that you are in.",
            "Diese Datei gibt es nicht. Prüfen Sie den Namen und das aktuelle Verzeichnis.",
        )
    return InputError(
        f"The file cannot be read ({error.strerror}). Check that it is a file and yours to read.",
        f"Die Datei ist nicht lesbar ({error.strerror}). Prüfen Sie Pfad und Leserechte.",
    )


def _explain(problem: ErrorDetails, model: type[Settings]) -> InputError:
    place = " ".join(
        str(part + 1 if isinstance(part, int) else part) for part in problem["loc"][:2]
    )
    context: Mapping[str, Any] = problem.get("ctx", {})
    if isinstance(inner := context.get("error"), InputError):
        return inner.at(place) if place else inner
    key = str(problem["loc"][0]) if problem["loc"] else ""
    if problem["type"] == "extra_forbidden":
        known = [info.alias or name for name, info in model.model_fields.items()]
        close = difflib.get_close_matches(key.lower(), known, n=1)
        asked = (Message(f"Did you mean '{c}'? ", f"Meinten Sie '{c}'? ") for c in close)
        guess = next(asked, Message("", ""))
        return InputError(
            f"Unknown key '{key}'. {guess.en}Possible keys: {', '.join(known)}.",
            f"Unbekannter Schlüssel '{key}'. {guess.de}Möglich sind: {', '.join(known)}.",
        )
    fallback = Message("has a value of the wrong kind", "hat einen Wert der falschen Art")
    kind = problem["type"]
    message = _PROBLEMS.get(kind) or _PROBLEMS.get(kind.split("_")[0], fallback)
    given = "" if kind == "missing" else f" = {str(problem['input'])[:60]}"
    en, de = (text.format(key=key, **context) for text in (message.en, message.de))
    return InputError(f"'{key}'{given} {en}.", f"'{key}'{given} {de}.")
