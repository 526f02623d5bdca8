"""The week's picture in sentences. `t` gives the language, and a `row` is one of `overview`."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from lagebild.api.collection import Collection
from lagebild.present import signals
from lagebild.present.sentences import Row, not_of_today
from lagebild.present.texts import Texts

_MOST_NAMED, _MOST_SIGNALS = 5, 2


def is_current(row: Row, prefix: str = "") -> bool:
    """Tell whether a `row` has a count that is not stale; with `prefix` "state_", its state."""
    return bool(row[f"{prefix}date"]) and "stale" not in row[f"{prefix}flags"].split()


def warnings(t: Texts, collection: Collection, as_of: date) -> list[str]:
    """Say if the counts in `collection` are made up, or as of that day do not describe today."""
    said = [t("page.demo")] * collection.is_demo
    if as_of < collection.newest_day:
        return [*said, t("page.replay", day=t.day(as_of))]
    return said or list(filter(None, [not_of_today(t, collection.newest_day)]))


def sentences(t: Texts, name: str, rows: Sequence[Row], alarms: pl.DataFrame) -> list[str]:
    """Return the `headline` for the region `name`, and each `finding` and `limits` of `rows`.

    The `alarms` are those in and around the region, the nearest first.
    """
    urgent = (row for row in rows if row["attention"])
    found = [f"{t.disease(row['disease'])}: {finding(t, row, alarms)}" for row in urgent]
    return [headline(t, name, rows), *found, *limits(t, rows, alarms)]


def headline(t: Texts, name: str, rows: Sequence[Row]) -> str:
    """Say in one sentence which of the `rows` of the region `name` need attention."""
    if not (current := [row for row in rows if is_current(row)]):
        days = [row["date"] for row in rows if row["date"]]
        key = "answer.stale" if days else "answer.no_data"
        return t(key, name=name, day=t.day(max(days)) if days else "")
    words = {"name": name, "week": week(t, max(row["date"] for row in current))}
    if urgent := [row for row in current if row["attention"]]:
        key = "overview.attention" + "_one" * (len(urgent) == 1)
        return t(key, diseases=_named(t, urgent), **words)
    judged = [row for row in current if row["expected"] is not None or row["signal"] is not None]
    if not judged:
        return t("overview.cannot_tell", **words)
    if len(judged) == 1:
        return t("overview.quiet_one", disease=_named(t, judged), **words)
    return t("overview.quiet", n=len(judged), **words)


def finding(t: Texts, row: Row, alarms: pl.DataFrame) -> str:
    """Put a current `row` in words: its count, its signal among `alarms`, its trend and season."""
    flags = row["flags"].split()
    alarm = alarms.filter(disease=row["disease"]).row(0, named=True) if row["signal"] else None
    if "gap" in flags:
        return " ".join([t("overview.gap"), *([_signal(t, alarm, row)] if alarm else [])])
    cases = t.rough(row["cases"]) if "sampled" in flags else t.number(row["cases"])
    count = t("overview.one_case") if row["cases"] == 1 else t("answer.cases", n=cases)
    count = t("overview.so_far", count=count) if "incomplete" in flags else count
    if row["expected"] is not None:
        kind = "usual_rare" if row["expected"] < 0.5 else "usual"
        count = t(f"overview.{kind}", count=count, n=usual(t, row["expected"]))
    said = [f"{count[0].upper()}{count[1:]}."]
    if alarm:
        is_same = all(alarm[name] == row[name] for name in ("location", "date"))
        gives_count = is_same and alarm["weeks"] == 1 and not alarm["group"]
        said *= bool(row["cases"]) and not gives_count
        said.append(_signal(t, alarm, row))
    change = row["cases"] - (row["cases_before"] or 0)
    if "regional" in flags and change * (1 if row["trend"] == "rising" else -1) <= 0:
        said.append(t(f"overview.{row['trend']}_only_around", n=t.number(row["cases_before"])))
    elif row["trend"] in ("rising", "falling", "steady"):
        said.append(t(f"overview.{row['trend']}" + "_around" * ("regional" in flags)))
    if row["level"] not in (None, "baseline"):
        start, level = row["season_start"], t(f"level.{row['level']}")
        begun = {"level": level, "week": start and start.isocalendar().week}
        said.append(t("overview.wave_since" if start else "overview.wave", **begun))
    elif "above_usual" in flags and not alarm:
        month = {"n": t.number(row["cases_4w"]), "usual": usual(t, row["expected_4w"])}
        said.append(t("overview.above_usual", **month))
    return " ".join(said)


def _signal(t: Texts, alarm: Row, row: Row) -> str:
    """Daily counts are judged up to their last day, which is mostly after the `row`'s week."""
    key = "overview.alarm" if alarm["date"] == row["date"] else "overview.alarm_until"
    return t(key, day=t.day(alarm["date"]), alarm=signals.sentence(t, alarm, row["location"]))


def limits(t: Texts, rows: Sequence[Row], alarms: pl.DataFrame) -> Iterator[str]:
    """Give the signals among `alarms` that no row has, and say what the `rows` cannot tell."""
    told = [row["disease"] for row in rows if row["signal"]]
    others = alarms.filter(signals.LEADS, ~pl.col("disease").is_in(told)).to_dicts()
    for alarm in others[:_MOST_SIGNALS]:
        yield t("signals.elsewhere", sentence=signals.sentence(t, alarm))
    if (more := len(others) - _MOST_SIGNALS) > 0:
        yield t("signals.more_on_page", n=more)
    flags = {flag for row in rows if is_current(row) for flag in row["flags"].split()}
    if "incomplete" in flags:
        yield t("overview.incomplete")
    if "holiday" in flags:
        yield t("overview.holiday")
    if flags and (old := [row for row in rows if not is_current(row)]):
        yield t("overview.not_current", diseases=_named(t, old))
    for row in rows:
        if not is_current(row) and is_current(row, "state_") and _stands_out(row):
            words = [t.named(kind, row[f"state_{kind}"] or "") for kind in ("trend", "level")]
            words[1] = words[1] and t("overview.level_is", level=words[1])
            yield t(
                "overview.in_state",
                disease=t.disease(row["disease"]),
                name=row["state_name"],
                week=week(t, row["state_date"]),
                verdict=", ".join(filter(None, words)),
            )


def _stands_out(row: Row) -> bool:
    return row["state_trend"] == "rising" or row["state_level"] not in (None, "baseline")


def week(t: Texts, sunday: date) -> str:
    """Name the week that ends on `sunday`, by its number and its last day."""
    return t("overview.week", n=sunday.isocalendar().week, day=t.day(sunday))


def usual(t: Texts, expected: float | None) -> str:
    """Write an `expected` count in whole cases."""
    if expected is not None and 0 < expected < 0.5:
        return t("common.under", value=1)
    return t.rough(expected and int(expected + 0.5))


def _named(t: Texts, rows: Sequence[Row]) -> str:
    names = [t.disease(row["disease"]) for row in rows]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [t("overview.more", n=len(names) - _MOST_NAMED)]
    if len(names) == 1:
        return names[0]
    return t("overview.and", first=", ".join(names[:-1]), last=names[-1])
