"""The interface's words, from `catalog/`, where each text stands in both languages."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from lagebild.api.methods import METHODS, get_method
from lagebild.core.epi import diseases
from lagebild.core.epi.targets import FORECASTABLE, TARGETS
from lagebild.core.runtime.errors import Language, Message, as_flag, respell
from lagebild.present.formats import Formats

_FOLDER = Path(__file__).parent / "catalog"
_ONLY_FLAGS = ("demo", "workspace", "scheduler", "mirror")
_LISTS = {"forget": "answers", "remove": "imports"}  # by command, where the page has its button


class _Catalog(Mapping[str, Message]):
    """Every text by its key, `file.name`. A file is read when it is first asked for."""

    def __getitem__(self, key: str) -> Message:
        return _section(key.partition(".")[0])[key]

    def __iter__(self) -> Iterator[str]:
        names = {file.stem for file in _FOLDER.iterdir()} | {"target", "unit", "column", "method"}
        return (key for name in sorted(names) for key in _section(name))

    def __len__(self) -> int:
        return sum(1 for _ in self)


CATALOG = _Catalog()


@cache
def _section(section: str) -> dict[str, Message]:
    """Return the texts of one file, and those that the registries give unless it words them."""
    texts = {f"target.{name}": TARGETS[name].label for name in FORECASTABLE}
    for name, target in TARGETS.items():
        en, de = ("on Sunday", "am Sonntag") if target.is_occupancy else ("a week", "pro Woche")
        texts[f"unit.{name}"] = Message(f"{target.noun.en} {en}", f"{target.noun.de} {de}")
        texts[f"column.{name}"] = texts[f"region.capacity_{name}"] = target.label
    for name in METHODS if section == "method" else ():
        method = get_method(name)
        texts |= {f"method.{name}": method.label, f"method.about_{name}": method.about}
    if (file := _FOLDER / f"{section}.toml").is_file():
        written = tomllib.loads(file.read_text(encoding="utf-8"))
        texts |= {f"{section}.{name}": Message(**pair) for name, pair in written.items()}
    return {key: text for key, text in texts.items() if key.startswith(f"{section}.")}


class Texts(Formats):
    """The catalog in one language. `t(key, **values)` returns a text with its fields filled."""

    def __call__(self, key: str, /, **values: object) -> str:
        return CATALOG[key].text(self.lang).format(**values)

    @property
    def other(self) -> Language:
        """The other language."""
        return "en" if self.lang == "de" else "de"

    def each(self, messages: Iterable[Message]) -> list[str]:
        """`say` each of the `messages`."""
        return [self.say(message) for message in messages]

    def say(self, message: Message) -> str:
        """Return a message for a page or a route, with its options as parameters of an address."""
        return respell(message.text(self.lang), _as_parameter)

    def with_fields(self, message: Message | str) -> str:
        """Return a message for the Data page, with its options and commands as the controls."""

        def field(argument: str, value: str | None) -> str:
            if value is None or f"data.{argument}" not in CATALOG:
                return _as_parameter(argument, value)
            label = self("data.field", name=self(f"data.{argument}"))
            if argument == "ignore":
                return f"{value} = {self('data.unused')}"
            if argument == "columns":
                meaning, _, header = value.partition("=")
                is_named = header not in ("", "HEADER", "KOPF")
                return f"{header} = {self.named('column', meaning)}" if is_named else label
            if argument == "disease" and value:
                return f"{label} {self.disease(value)}"
            kind = "column" if argument == "counts" else "data"
            return f"{label} {self.named(kind, value)}" if value else label

        def button(command: re.Match[str]) -> str:
            names = (self(f"data.{name}") for name in (_LISTS[command[1]], command[1]))
            return self("data.field", name=": ".join(names))

        text = message if isinstance(message, str) else message.text(self.lang)
        text = re.sub(r"`lagebild (forget|remove) [^`]+`", button, text)
        return respell(text.replace("` `", "`; `"), field)

    def named(self, kind: str, name: str) -> str:
        """Translate `name` if the catalog's file `kind` has it, and leave a user's own as it is."""
        return self(f"{kind}.{name}") if f"{kind}.{name}" in CATALOG else name

    def disease(self, name: str) -> str:
        """Return the title of the disease `name`."""
        return diseases.get(name).label.text(self.lang)

    def label(self, group: str) -> str:
        """Translate `group` if it is a sex, and leave an age group as it is."""
        return self(f"region.{group}") if group in ("male", "female", "diverse") else group

    def flags(self, flags: str) -> list[str]:
        """Put each of the `flags`, which blanks separate, in words."""
        return [self(f"flag.{flag}") for flag in flags.split()]

    def span(self, low: float, high: float, *, signed: bool = False) -> str:
        """Write the interval from `low` to `high` roughly; as one number if both round alike."""
        ends = self.rough(low, signed=signed), self.rough(high, signed=signed)
        return ends[0] if ends[0] == ends[1] else self("common.span", low=ends[0], high=ends[1])

    def chance(self, share: float) -> str:
        """Round the probability `share` to steps of 5 %, and never claim certainty."""
        if share < 0.05:
            return self("common.under", value=self.percent(0.05))
        if share > 0.95:
            return self("common.over", value=self.percent(0.95))
        return self("common.about", value=self.percent(round(share * 20) / 20))

    def age(self, days: int) -> str:
        """Say that something is `days` days old."""
        key = "data.today" if days < 1 else "data.one_day" if days == 1 else "data.days_old"
        return self(key, n=self.number(days))


def _as_parameter(argument: str, value: str | None) -> str:
    """Spell an option as in an address, or as a flag if only the command line can give it."""
    if argument in _ONLY_FLAGS or (value or "").endswith(".toml"):
        return as_flag(argument, value)
    return argument if value is None else f"'{argument}={value}'" if value else f"'{argument}'"
