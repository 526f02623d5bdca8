"""A sensitivity analysis in plain words, in the language of each function's `t`."""

import math
from collections.abc import Iterable

from lagebild import Sensitivity
from lagebild.present.sentences import Row
from lagebild.present.texts import CATALOG, Texts

_SLIGHT = 0.02  # share of the variance
_MOST_NAMED = 5


def sentences(t: Texts, result: Sensitivity) -> list[str]:
    """Give the range of the outcome in `result`, and rank the inputs by their total Sobol index.

    One is called the most important only if its interval lies above all others.
    """
    rows, whole = result.table().to_dicts(), result.spread().row(-1, named=True)
    median, low, high = _rounded(t, whole)
    words = {"outcome": outcome(t, result), "median": median}
    if rows[0]["total"] is None:
        return [t("sensitivity.certain", **words)]
    said = [t("sensitivity.range", span=t("common.span", low=low, high=high), **words)]
    top = [row for row in rows if row["total_upper"] >= rows[0]["total_lower"]]
    if len(top) == 1:
        name = parameter(t, top[0]["parameter"])
        said.append(t("sensitivity.first", name=name, share=t.percent(top[0]["total"])))
    else:
        said.append(t("sensitivity.tied", names=_listed(t, top, "named")))
    rest = [row for row in rows if row not in top]
    if notable := [row for row in rest if row["total_upper"] >= _SLIGHT]:
        said.append(t("sensitivity.next", names=_listed(t, notable, "named")))
    if slight := [row for row in rest if row not in notable]:
        said.append(t("sensitivity.slight", names=_listed(t, slight, "quoted")))
    return said


def outcome(t: Texts, result: Sensitivity) -> str:
    """Name what `result` analyses, such as the peak of ICU patients."""
    kind = "target" if f"target.{result.target}" in CATALOG else "sensitivity"
    return t(f"sensitivity.{result.summary}", target=t.named(kind, result.target))


def parameter(t: Texts, name: str) -> str:
    """Translate `name`, an uncertain input of the forecast. A model file's keys are kept."""
    kind, _, measure = name.partition(".")
    if kind != "effect":
        return t.named("sensitivity", name)
    named = t("sensitivity.numbered", n=measure) if measure.isdigit() else measure
    return t("sensitivity.effect", name=t.named("measure", named))


def _rounded(t: Texts, whole: Row) -> list[str]:
    """Round to the second digit of the interval's width, as a model's can be narrow."""
    width = whole["upper"] - whole["lower"]
    digits = 1 - math.floor(math.log10(width)) if width else 2
    return [t.exact(round(whole[name], min(digits, 2))) for name in ("median", "lower", "upper")]


def _listed(t: Texts, rows: Iterable[Row], form: str) -> str:
    names = [
        t(f"sensitivity.{form}", name=parameter(t, row["parameter"]), share=t.percent(row["total"]))
        for row in rows
    ]
    return ", ".join(names[:_MOST_NAMED]) + " …" * (len(names) > _MOST_NAMED)
