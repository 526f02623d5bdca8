"""Fits, dark figures and attributions in words, in the language of a function's `t` or `lang`."""

import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from lagebild.api import indicators
from lagebild.core.runtime.errors import Language, Message
from lagebild.present.formats import NO_VALUE, Formats
from lagebild.present.texts import CATALOG, Texts

_FINE = r"estimate|lower|upper|r_hat|.*(fatality|rate|tolerance|detection)(_lower|_upper)?"


def caveats(table: pl.DataFrame, *always: str) -> list[Message]:
    """Explain each flag in `table` once, and then the caveats named in `always`."""
    found = " ".join(table["flags"].unique(maintain_order=True)) if "flags" in table else ""
    texts = {name: CATALOG[f"caveat.{name}"] for name in [*found.split(), *always]}
    return [text.at(name) for name, text in texts.items()]


def premises(table: pl.DataFrame, rhythm: str | None, *, bayes: bool = False) -> list[str]:
    """Name the caveats that hold for a whole fit.

    Args:
        table: Its result.
        rhythm: The cause of the day-of-week effects that was asked for, if any.
        bayes: It is a posterior, and so rests on priors.
    """
    by_reporting = table["flags"].str.contains("rhythm_from_reporting").all()
    names = [] if rhythm == "reporting" or by_reporting else ["rests_on_rhythm"]
    return names + ["rests_on_priors"] * bayes


def explained(t: Texts, *tables: pl.DataFrame) -> list[str]:
    """Name and explain each flag in `tables` once, for a page."""
    names = dict.fromkeys(name for table in tables for name in " ".join(table["flags"]).split())
    return [f"{t(f'mark.{name}')}: {t(f'caveat.{name}')}" for name in names]


def is_identified(row: Mapping[str, Any], value: float | None) -> bool:
    """Whether the data identify `value`, a point estimate in `row`, so that a page may show it."""
    return value is not None and "not_identified" not in row["flags"]


def for_terminal(table: pl.DataFrame, lang: Language) -> pl.DataFrame:
    """Write the shares and rates in `table` to three significant digits, in place of decimals."""
    fine = [c for c in table if c.dtype.is_float() and re.fullmatch(_FINE, c.name)]
    return table.with_columns(
        pl.Series(c.name, [None if v is None else significant(v, lang, 3) for v in c], pl.String)
        for c in fine
    )


def significant(value: float | None, lang: Language, digits: int = 2) -> str:
    """Write `value` to `digits` significant digits, and at most six decimals."""
    if value is None:
        return NO_VALUE
    rounded = f"{value:.{digits - 1}e}"
    decimals = digits - 1 - int(rounded.partition("e")[2])
    return Formats(lang).number(float(rounded), min(max(decimals, 0), 6))


def dark_figure(t: Texts, name: str, table: pl.DataFrame) -> str:
    """Say how many infections a case in the region `name` stands for, by `Data.dark_figure`.

    The range is that of the user's own survey, or else spans the methods in `table`. A lower bound
    is named only if it stands alone.
    """
    rows = table.drop_nulls("factor").filter(~pl.col("flags").str.contains("not_identified"))
    bound = pl.col("flags").str.contains("lower_bound")
    if (full := rows.filter(~bound)).height:
        is_surveyed = "survey" in full["method"]
        full = full.filter(method="survey") if is_surveyed else full
        ends = full.select(indicators.DARK_LOWER.min(), indicators.DARK_UPPER.max())
        low, high = (significant(end, t.lang) for end in ends.row(0))
        if full["method"].to_list() == ["deaths"] and full["factor"][0] > 1:
            share = significant(100 * full["infection_fatality"][0], t.lang, 1)
            return t("looking.dark_from_deaths", name=name, low=low, high=high, share=share)
        return t(
            "looking.dark_from_survey" if is_surveyed else "looking.dark",
            name=name,
            low=low,
            high=high,
        )
    if (least := rows.filter(~pl.col("flags").str.contains("vaccinated"))).height:
        low = significant(least["lower"][0] / least["reported"][0], t.lang)
        return t("looking.dark_at_least", name=name, low=low)
    return t("looking.dark_open", name=name)


def surveys(t: Texts, table: pl.DataFrame) -> list[str]:
    """Give a sentence on each row of `table`, a `Data.surveys`."""
    said = []
    for row in table.to_dicts():
        factor, low, high = (t.exact(row[key] or 0) for key in ("factor", "lower", "upper"))
        found = (
            t("looking.factor_within", factor=factor, low=low, high=high)
            if row["lower"]
            else factor
        )
        period = {key: t.date(row[key]) for key in ("start", "end")}
        text = t("looking.survey", name=row["survey"], source=row["source"], found=found, **period)
        if row["by_deaths"]:
            text += " " + t("looking.survey_ours", factor=significant(row["by_deaths"], t.lang))
        said.append(text)
    return said


def measures(t: Texts, names: str) -> str:
    """Spell out the published files' codes in `names`, a list of measures."""
    pieces = re.split(r"(, | \+ | [+−](?=,|$))", names)
    return "".join(t.named("restriction", piece) for piece in pieces)


def levers(t: Texts, table: pl.DataFrame) -> list[str]:
    """Give a sentence on each estimate in `table`, a `Data.attribute`, and one on the others."""
    said = [_lever(t, row) for row in table.drop_nulls("extra_percent").to_dicts()]
    unknown = table.filter(pl.col("extra_percent").is_null())["measure"]
    names = ", ".join(t(f"looking.{name}") for name in unknown)
    return said + [t("looking.levers_unknown", names=names)] * bool(names)


def _lever(t: Texts, row: Mapping[str, Any]) -> str:
    without = t(f"looking.without_{row['measure']}", day=t.day(row["frozen_from"]))
    if row["lower"] < 0 < row["upper"] or "not_identified" in row["flags"]:
        return t("looking.lever_open", without=without)
    low, high = sorted(abs(row[end]) for end in ("lower", "upper"))
    key = "looking.lever_more" if row["upper"] > 0 else "looking.lever_fewer"
    return t(key, without=without, span=t.span(low, high))
