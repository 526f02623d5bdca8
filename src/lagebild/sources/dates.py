"""Dates and weeks as people write them. The whole column decides whether day or month is first."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

import polars as pl

from lagebild.core.data import calendar
from lagebild.core.runtime.errors import InputError, Message
from lagebild.sources.options import DateOrder
from lagebild.sources.questions import Question, choice
from lagebild.sources.table import about_cell, refuse_cell

_TIME = r"(?:[T, (]+(?P<time>\d\d?(?::\d\d.*|(?:\.\d\d)? ?Uhr\)?)))?\**"  # * points to a footnote
_WEEKDAY = r"(?:(?:mo|di|tu|mi|we|do|th|fr|sa|so|su)[a-z]*\.?,? )?"
_SHAPES = {
    name: f"(?i){_WEEKDAY}{pattern}{_TIME}"
    for name, pattern in {
        "year_first": r"(?P<y>\d{4})(?P<s>[-/.])(?P<m>\d\d?)(?P=s)(?P<d>\d\d?)",
        "compact": r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)(?:\.0+)?",
        "dotted": r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4}|\d\d)",
        "either": r"(?P<d>\d\d?) ?[-/] ?(?P<m>\d\d?) ?[-/] ?(?P<y>\d{4}|\d\d)",
        "day_name": r"(?P<d>\d\d?)[-. ]*(?P<m>[a-zä]{3,9})[-., ]*(?P<y>\d{4}|\d\d)",
        "name_day": r"(?P<m>[a-zä]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})",
        "excel": r"(?P<n>[1-7]\d{4})(?:[.,]\d+)?",
        "week": r"(?P<y>\d{4})[-/_ ]*K?W[- ]?(?P<w>\d\d?)",
        "week_first": r"K?W ?(?P<w>\d\d?)[-/. ]+(?P<y>\d{4})",
        "week_span": r"(?P<start>\d{4}-\d\d-\d\d)/(?P<y>\d{4})-(?P<m>\d\d)-(?P<d>\d\d)",  # pandas
        "week_from_to": r"(?:(?:KW ?\d\d?|\d\d?\. ?KW)[:, (]+)?"
        r"(?P<from>\d\d?)\.(?:\d\d?\.(?:\d{4}|\d\d)?)? ?(?:-|–|bis) ?"
        r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4}|\d\d)\)?",
        "unix": r"(?P<seconds>1\d{9})(?:\d{3})?(?:\.\d+)?",  # or milliseconds
    }.items()
}
_BARE_WEEK = r"(?i)^(?:(?:K?W|Woche|week) ?)?(\d\d?)(?:\.0+|\.? ?(?:KW|Woche))?\**$"
_WEEK_AND_YEAR = r"^(\d\d?)(?:[-/.]|\.? ?KW )(20\d\d)\**$"
_YEAR_AND_WEEK = r"^(20\d\d)[-/._ ]?(\d\d?)(?:\.0+)?\**$"
_YEARLESS = re.compile(rf"(?i){_WEEKDAY}\d\d?(?:\.\d\d?\.|[-. ]+(?P<m>[a-zä]{{3,9}})\.?)")
_YEAR = r"^((?:19|20)\d\d)(?:\.0+|[-/]((?:20)?\d\d))?\**$"
_UTC = re.compile(r"(?!23:59)(\d\d?):(\d\d)[\d:.]* ?(?:Z|UTC|GMT|\+00:?(?:00)?)")
_LONGEST_STEP = 270  # days, from one date without a year to the next
_EXCEL_ZERO = date(1899, 12, 30)
_NOT_A_DATE = Message(
    "is not a date. Write it as 2021-11-22 or 22.11.2021, or a week as 2021-W47.",
    "ist kein Datum. Schreiben Sie 22.11.2021 oder 2021-11-22, eine Woche als 2021-KW47.",
)
_NO_DATE = Message(
    "is empty. Write the date in every row, without merged cells.",
    "ist leer. Schreiben Sie das Datum in jede Zeile, ohne verbundene Zellen.",
)
_AMBIGUOUS = Message(
    "may have the day or the month first.", "kann mit dem Tag oder dem Monat beginnen."
)
_ORDERS = (
    choice("01/02 is 1 February", "01/02 ist der 1. Februar", date_order="day-first"),
    choice("01/02 is 2 January", "01/02 ist der 2. Januar", date_order="month-first"),
)
_US_WEEKS = choice(
    "They are US (MMWR) weeks, Sunday to Saturday",
    "Es sind US-Wochen (MMWR), Sonntag bis Samstag",
    dates="us-weeks",
)


def looks_like_date(text: str) -> bool:
    """Tell a date, even a mistyped one, from a total or a footnote."""
    return bool(_shape(text) or re.fullmatch(r"\d[\w./-]{5,}", text) or lacks_year(text))


def lacks_year(text: str) -> bool:
    """Tell whether a `text` is a day without its year, such as 24.12. or 24. Dez."""
    found = _YEARLESS.fullmatch(text)
    return bool(found and (not found["m"] or found["m"].lower()[:3] in _months()))


def parse_yearless(rows: pl.DataFrame, column: str, year: int) -> pl.Series:
    """Read days such as 24.12. in a `column` of `rows` as those of one `year`."""
    days = parse(rows.with_columns(pl.col(column) + f" {year}"), column)
    if (days.unique(maintain_order=True).diff().dt.total_days().abs() > _LONGEST_STEP).any():
        raise InputError(
            "The days seem to run across the turn of a year. Write them with their years.",
            "Die Tage laufen wohl über einen Jahreswechsel. Schreiben Sie sie mit Jahr.",
        )
    return days


def time_of_day(text: str) -> str | None:
    """Return a key that sorts one day's times, for a `text` that is a time or a date with one."""
    parts = shape[1] if (shape := _shape(text)) else {"time": text}
    if found := re.match(r"(\d\d?)(?:[:.](\d\d)(:\d\d)?| ?Uhr)", parts["time"] or ""):
        return f"{found[1]:0>2}:{found[2] or '00'}{found[3] or ':00'}"
    return parts.get("seconds")


def may_be_time(text: str) -> bool:
    """Tell whether a `text` may be a date or a week."""
    return looks_like_date(text) or is_week_number(text)


def is_date(text: str) -> bool:
    """Tell a header that is a date from any other, such as a district's key."""
    return (shape := _shape(text)) is not None and shape[0] not in ("excel", "unix")


def is_bare_week(text: str) -> bool:
    """Tell whether a `text` is a week without a year, such as 45 or KW 45."""
    return re.fullmatch(_BARE_WEEK, text) is not None


def is_year(text: str) -> bool:
    """Tell whether a `text` is a year, or a season such as 2025/26."""
    return re.fullmatch(_YEAR, text) is not None


def year_of_week(years: str, weeks: str) -> pl.Expr:
    """Return the year of the bare week numbers in the column `weeks`, from the column `years`.

    A season begins in week 40, or in the table's first week if that lies from 27 to 39.
    """
    week = pl.col(weeks).str.extract(_BARE_WEEK).cast(pl.Int32)
    opening = pl.when(week.first().is_between(27, 39)).then(week.first()).otherwise(40)
    is_later = pl.col(years).str.extract(_YEAR, 2).is_not_null() & (week < opening)
    return pl.col(years).str.extract(_YEAR).cast(pl.Int32) + is_later.cast(pl.Int32)


def is_week_number(text: str) -> bool:
    """Tell whether a `text` can be a week, such as 45 or 45/2026, in a column of weeks."""
    return any(re.match(shape, text) for shape in (_BARE_WEEK, _WEEK_AND_YEAR, _YEAR_AND_WEEK))


def as_weeks(column: str) -> pl.Expr:
    """Rewrite 45/2026 and 2026-45 in a `column` as 2026-W45."""
    weeks = pl.col(column).str.replace(_WEEK_AND_YEAR, "${2}-W${1}")
    return weeks.str.replace(_YEAR_AND_WEEK, "${1}-W${2}")


def parse_bare_weeks(
    rows: pl.DataFrame, column: str, year: int | pl.Expr, *, us_weeks: bool = False
) -> pl.Series:
    """Return the last days of the week numbers in a `column` of `rows`.

    `year` is one for all rows, or an expression for each row's. `us_weeks` is as in `parse`.
    """
    named = pl.format(
        "{}-W{}",
        pl.lit(year) if isinstance(year, int) else year,
        pl.col(column).str.replace(_BARE_WEEK, "$1"),
    )
    return parse(rows.with_columns(named.alias(column)), column, us_weeks=us_weeks)


def check_one_year(rows: pl.DataFrame, column: str, series: list[str]) -> None:
    """Refuse week numbers that run in order but for one jump between December and January.

    The `column` is checked within each group of `rows` that the columns `series` form.
    """
    step = pl.col(column).str.extract(_BARE_WEEK).cast(pl.Int32).diff().drop_nulls()
    turns = pl.any_horizontal(
        ((way < 0).sum() == 1) & (way.min() < -40) & ((way > 0).sum() > 1) for way in (step, -step)
    )
    if rows.group_by(series or pl.lit(0)).agg(turns=turns)["turns"].any():
        raise InputError(
            "The weeks run across the turn of a year. Add a column 'year', or write 2025-W48.",
            "Die Wochen laufen über einen Jahreswechsel. Ergänzen Sie eine Spalte 'Jahr' oder "
            "schreiben Sie 2025-KW48.",
        )


def names_weeks(column: pl.Series) -> bool:
    """Tell whether a `column`'s first value is written as a week with its year."""
    shape = _shape(str(column.drop_nulls().first()))
    return shape is not None and shape[0].startswith("week")


def parse(
    rows: pl.DataFrame,
    column: str,
    order: DateOrder | None = None,
    *,
    past: bool = False,
    us_weeks: bool = False,
) -> pl.Series:
    """Read a column of dates. A week becomes its last day, and a time in UTC its day in Germany.

    Args:
        rows: Cells of text, with the line numbers that an error names.
        column: The column to read.
        order: How to read 01/02/2021; by default as the column's other dates show.
        past: No date lies in the future, so 31.12.45 is in 1945.
        us_weeks: Weeks are numbered as the CDC does, and not as in ISO 8601.
    """
    shapes = {}
    for text in rows[column].unique(maintain_order=True):
        if (shape := _shape(text or "")) is None:
            raise refuse_cell(rows, column, text, _NOT_A_DATE if text else _NO_DATE)
        shapes[text] = shape
    either = {text: parts for text, (name, parts) in shapes.items() if name == "either"}
    order = order or _infer_order(either.values())
    if order is None:
        raise Question(about_cell(rows, column, next(iter(either)), _AMBIGUOUS), _ORDERS)
    days = {}
    for text, (name, parts) in shapes.items():
        try:
            day = _day(parts, swap=name == "either" and order == "month-first", us=us_weeks)
            days[text] = day.replace(day.year - 100) if past and day > date.today() else day
        except InputError as error:
            why = Message(f"– {error.message.en}", f"– {error.message.de}")
            if not us_weeks and parts["w"] == "53" and calendar.us_weeks_in(int(parts["y"])) == 53:
                raise Question(about_cell(rows, column, text, why), [_US_WEEKS]) from None
            raise refuse_cell(rows, column, text, why) from None
        except (ValueError, KeyError):
            raise refuse_cell(rows, column, text, _NOT_A_DATE) from None
    return rows[column].replace_strict(days, return_dtype=pl.Date).cast(pl.Date)


def _shape(text: str) -> tuple[str, dict[str, str]] | None:
    for name, pattern in _SHAPES.items():
        if parts := re.fullmatch(pattern, text):
            return name, parts.groupdict()
    return None


def _infer_order(dates: Iterable[dict[str, str]]) -> DateOrder | None:
    pairs = [(int(parts["d"]), int(parts["m"])) for parts in dates]
    if any(first > 12 for first, _ in pairs) or all(first == second for first, second in pairs):
        return "day-first"
    return "month-first" if any(second > 12 for _, second in pairs) else None


def _day(parts: dict[str, str], *, swap: bool, us: bool) -> date:
    if "n" in parts:
        return _EXCEL_ZERO + int(parts["n"]) * calendar.DAY
    if "seconds" in parts:
        return calendar.german_day(datetime.fromtimestamp(int(parts["seconds"]), UTC))
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    if not calendar.EARLIEST.year <= year < calendar.LATEST.year:
        raise ValueError(year)
    if "w" in parts:
        return (calendar.us_week_end if us else calendar.iso_week_end)(year, int(parts["w"]))
    number, month = (parts["m"], parts["d"]) if swap else (parts["d"], parts["m"])
    day = date(year, int(month) if month.isdigit() else _months()[month.lower()[:3]], int(number))
    if "start" in parts or "from" in parts:
        start = day - 6 * calendar.DAY
        if parts.get("start") != str(start) and int(parts.get("from", 0)) != start.day:
            raise ValueError(start)
        return day if us else calendar.week_ending(start + 3 * calendar.DAY)
    if utc := _UTC.fullmatch(parts["time"] or ""):  # 23:59 only marks the end of its day
        since = timedelta(hours=int(utc[1]), minutes=int(utc[2]))
        return calendar.german_day(datetime.combine(day, time(), UTC) + since)
    return day


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    names = (get_month_names(locale=lang).items() for lang in ("en", "de"))
    return {name.lower()[:3]: number for items in names for number, name in items} | {"mrz": 3}
