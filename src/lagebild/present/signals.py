"""Outbreak signals in words. All functions take rows of `lagebild.signals`."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from lagebild.api.signals import NO_VERDICT
from lagebild.core.epi import ages
from lagebild.present.texts import Texts

Row = Mapping[str, Any]
LEADS = pl.col("alarm") & pl.col("part_of").is_null()  # the one row of each signal
SHORT_COLUMNS = (
    *("reference_date", "disease", "location", "name", "group", "date", "cases", "expected"),
    *("upper", "score", "alarm", "rank", "status", "flags"),
)
IS_UNKNOWN = ~pl.col("alarm") & pl.col("flags").str.contains_any(list(NO_VERDICT))
_CAVEATS = ("late", "batch", "new_duty", "no_seasons")
_PROPER_NAMES = ("Creutzfeldt", "Ebola", "Haemophilus", "Lassa", "Lyme", "Marburg", "West", "Zika")
_MOST_NAMES = 6


def sentence(t: Texts, row: Row, here: str | None = None) -> str:
    """Say what an alarm is. It begins with its place, unless that has the key `here`."""
    flags, disease = row["flags"].split(), _in_a_sentence(t, row["disease"])
    count = row["window_cases"]
    words = [
        t("signals.case" if count == 1 else "signals.cases", n=t.number(count), disease=disease)
    ]
    if row["group"]:
        words.append(t(f"signals.in_{row['scale']}", group=_group(t, row["scale"], row["group"])))
    words.append(t(f"signals.weeks_{row['weeks']}"))
    if "single_case" in flags:
        usual = t("signals.single_case")
    elif row["usual_to"] == 0:
        usual = t("signals.usual_none")
    else:
        usual = t(f"signals.usual_{row['basis']}", span=t.span(row["usual_from"], row["usual_to"]))

    said = [f"{' '.join(words)}; {usual}."]
    for kind in ("age_group", "municipality", "facility"):
        if label := row[f"focus_{kind}"]:
            n = t.number(row[f"focus_{kind}_cases"])
            said.append(t(f"signals.focus_{kind}", n=n, group=_group(t, kind, label)))
    said += [t(f"signals.{flag}") for flag in _CAVEATS if flag in flags]
    return " ".join(said if row["location"] == here else [f"{place(t, row)}:", *said])


def title(t: Texts, row: Row) -> str:
    """Name the disease and the place of `row`."""
    return f"{t.disease(row['disease'])} · {place(t, row)}"


def place(t: Texts, row: Row) -> str:
    """Name the place, the area or the sum that `row` is about."""
    if row["scale"] == "area":
        return t("signals.area", names=_listed(t, row["name"].split("; "), 3))
    if row["scale"] == "total":
        return t("signals.total")
    return t("common.local") if row["name"] == "local" else str(row["name"])


def about(t: Texts, row: Row, table: pl.DataFrame) -> str:
    """Name the other alarms in `table` that are part of a signal, and its date if that is older."""
    parts = table.filter(pl.col("part_of").is_not_null(), rank=row["rank"]).to_dicts()
    names = [_group(t, p["scale"], p["group"]) if p["group"] else place(t, p) for p in parts]
    names = [name for name in dict.fromkeys(names) if name != place(t, row)]
    also = [t("signals.also", names=_listed(t, names, _MOST_NAMES))] if names else []
    is_older = (table["date"] > row["date"]).any()
    return " ".join([t("signals.up_to", day=t.day(row["date"]))] * is_older + also)


def listing(t: Texts, table: pl.DataFrame) -> list[str]:
    """Return a numbered line for each signal in one day's `table`."""
    return [
        f"{row['rank']:>3}. [{t('signals.' + row['status'])}] "
        f"{sentence(t, row)} {about(t, row, table)}".rstrip()
        for row in table.filter(LEADS).iter_rows(named=True)
    ]


def answer(t: Texts, table: pl.DataFrame, name: str | None) -> str:
    """Say how many signals one day's `table`, with all its rows, has for the region `name`."""
    signals, judged = table.filter(LEADS), table.filter(~IS_UNKNOWN)
    name = name or t("signals.everywhere")
    if judged.is_empty():
        return t("signals.answer_unknown", name=name)
    amount = {0: "none" if judged.height == table.height else "partly", 1: "one"}.get(
        signals.height, "many"
    )
    counts = {"n": signals.height, "new": signals.filter(status="new").height or t("signals.none")}
    day = t.day(judged.select(pl.max("date")).item())
    return t(f"signals.answer_{amount}", name=name, day=day, **counts)


def remarks(t: Texts, table: pl.DataFrame) -> list[str]:
    """Say what one day's `table`, with all its rows, cannot tell, and how many alarms are false."""
    said, unknown = [], table.filter(IS_UNKNOWN)
    places = dict(
        table.filter(pl.col("group").is_null(), pl.col("scale") != "area")["disease"]
        .value_counts()
        .rows()
    )
    for flag in NO_VERDICT:
        has_flag = pl.col("flags").str.contains(flag)
        names = [
            t.disease(disease)
            if number == places[disease]
            else t("signals.in_places", disease=t.disease(disease), n=number, all=places[disease])
            for disease, number in unknown.filter(has_flag)
            .group_by("disease", maintain_order=True)
            .len()
            .rows()
        ]
        unknown = unknown.filter(~has_flag)
        if names:
            said.append(
                t("signals.unknown", reason=t(f"signals.why_{flag}"), names=", ".join(names))
            )
    flags = table.filter(~IS_UNKNOWN)["flags"]
    said += [
        t(f"signals.{f}") for f in ("incomplete", "zeros_assumed") if flags.str.contains(f).any()
    ]
    if false_ones := table["false_per_year"].sum():
        said.append(t("signals.false_ones", n=t.rough(math.ceil(false_ones))))
    return said


def _in_a_sentence(t: Texts, disease: str) -> str:
    title = t.disease(disease)
    if t.lang == "de":  # after "von", an adjective would have to be declined
        return f"„{title}“" if re.match(r"\S+(e|es|er) [A-ZÄÖÜ]", title) else title
    is_common = title[1:2].islower() and not title.startswith(_PROPER_NAMES)
    return title[0].lower() + title[1:] if is_common else title


def _group(t: Texts, kind: str, label: str) -> str:
    if kind != "age_group" or (span := ages.span(label)) is None:
        return label
    if span == (0, 5):
        return t("signals.under_five")
    key = "signals.aged_over" if span[1] == float("inf") else "signals.aged"
    return t(key, first=span[0], last=span[1] - 1)


def _listed(t: Texts, names: Sequence[str], most: int) -> str:
    if len(names) > most + 1:
        return t("signals.and_more", first=", ".join(names[:most]), n=len(names) - most)
    return t("signals.and", first=", ".join(names[:-1]), last=names[-1]) if names[1:] else names[0]
