"""Numbers and dates as each language writes them, rounded to what is known."""

from dataclasses import dataclass
from datetime import date

from lagebild.core.runtime.errors import Language

NO_VALUE = "–"
_MONTHS = {
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "en": "January February March April May June July August September October November December",
}
_GERMAN_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Formats:
    """Writes numbers and dates in the language `lang`. A missing number is a dash.

    Where a method takes `digits`, they are decimals. With `signed`, a positive number gets a plus.
    """

    lang: Language

    def number(self, value: float | None, digits: int = 0, *, signed: bool = False) -> str:
        """Write `value` with its thousands marked."""
        if value is None:
            return NO_VALUE
        rounded = round(value, digits) + 0.0
        text = f"{rounded:{'+' if signed and rounded else ''},.{digits}f}".replace("-", "−")
        return text.translate(_GERMAN_MARKS) if self.lang == "de" else text

    def exact(self, value: float) -> str:
        """Write `value` with the decimals that it has, up to six."""
        return self.number(value, len(f"{value:f}".rstrip("0").partition(".")[2]))

    def incidence(self, value: float | None) -> str:
        """Write `value`, in cases per 100,000, with a decimal if it is below 100."""
        return self.number(value, 1 if value and value < 100 else 0)

    def rough(self, value: float | None, *, signed: bool = False) -> str:
        """Round the estimate `value` to two significant digits, and to no more than one decimal."""
        if value is None:
            return NO_VALUE
        rounded = round(float(f"{value:.2g}"), 1)
        return self.number(rounded, 1 if rounded % 1 else 0, signed=signed)

    def percent(self, share: float | None, digits: int = 0, *, signed: bool = False) -> str:
        """Write `share`, of which 1 is the whole, in percent."""
        if share is None:
            return NO_VALUE
        return f"{self.number(100 * share, digits, signed=signed)}\u00a0%"

    def day(self, value: date) -> str:
        """Write the date `value` for a sentence, with its year."""
        return f"{self.day_and_month(value)} {value.year}"

    def day_and_month(self, value: date) -> str:
        """Write the date `value` for a sentence, without its year."""
        month = _MONTHS[self.lang].split()[value.month - 1]
        return f"{value.day}{'.' * (self.lang == 'de')}\u00a0{month}"

    def date(self, value: date) -> str:
        """Write the date `value` in digits, for a column."""
        return f"{value:%d.%m.%Y}" if self.lang == "de" else value.isoformat()
