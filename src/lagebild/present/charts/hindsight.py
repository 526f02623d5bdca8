"""Charts of the Looking back page: a fit over its data, rates, effects and growth curves."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import polars as pl

from lagebild.present import findings
from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts

_CURVES = {"exponential": style.ORANGES[0], "logistic": style.BLUES[0], "sir": style.GREENS[0]}
_FARTHEST = 400  # percent; an open interval ends here, lest it flatten the others
_HEADROOM = 1.5  # of the last count; an exponential curve would flatten all else


def fit(t: Texts, days: pl.DataFrame, target: str) -> style.Spec:
    """Draw the counts of `target` and their fit, from `days`, a `Data.fit` by day."""
    colours = {t("chart.observed"): style.INK, t("looking.fitted"): style.BLUES[0]}
    shown = days.drop_nulls(target)
    seen, fitted = (
        _series(t, shown, column, label, colours)
        for column, label in zip((target, f"fitted_{target}"), colours, strict=True)
    )
    layers = [
        fitted(mark("line", strokeWidth=1.5, aria=False)),
        seen(mark("circle", size=16, aria=False)),
    ]
    return style.finish(layers, t, t(f"looking.{target}"))


def rate(t: Texts, days: pl.DataFrame, name: str, title: str) -> style.Spec:
    """Draw a fitted rate with its interval, and a rule on each day on which a measure changed.

    Args:
        t: The language.
        days: A `Data.fit` by day.
        name: The column: `contact_rate` or `detection`.
        title: The chart's description.
    """
    shown = days.filter(~pl.col("flags").str.contains("carried_on"))
    marks = [
        {"date": str(day), "tip": f"{t.date(day)}: {findings.measures(t, names)}"}
        for day, names in days.filter(pl.col("measures") != "").select("date", "measures").rows()
    ]
    estimate, interval = t("looking.estimate"), t("chart.interval95")
    colours = {estimate: style.BLUES[0]} if shown[name].count() else {}
    colours |= {interval: style.BLUES[2]}
    colours |= {t("looking.measure_changed"): style.ORANGES[0]} if marks else {}
    form = "%" if name == "detection" else ""
    band = _series(t, shown, f"{name}_lower", interval, colours, form, high=f"{name}_upper")
    layers = [band(mark("area", interpolate="step-after", aria=False), y2=field("high"))]
    if marks:
        rules = mark("rule", color=style.ORANGES[0], strokeDash=[3, 3], strokeWidth=1.5)
        layers.append(layer(style.values(marks), rules, x=style.time_axis(t), **style.TIP))
    if estimate in colours:
        line = _series(t, shown, name, estimate, colours, form)
        layers.append(line(mark("line", interpolate="step-after", aria=False)))
    return style.finish(layers, t, title)


def levers(t: Texts, table: pl.DataFrame) -> style.Spec:
    """Draw each interval of `table`, a `Data.attribute`, with a point where it is identified."""
    rows = table.drop_nulls("extra_percent").to_dicts()
    top = max([_FARTHEST, *(r["upper"] for r in rows if findings.is_identified(r, r["upper"]))])
    values = [
        {
            "name": (name := t(f"looking.{row['measure']}")),
            "value": row["extra_percent"],
            "settled": findings.is_identified(row, row["extra_percent"]),
            "lower": min(row["lower"], top),
            "upper": min(row["upper"], top),
            "tip": f"{name}: {t.span(row['lower'], row['upper'], signed=True)} %",
        }
        for row in rows
    ]
    y, unit = field("name:N", title=None, sort=None), t("looking.percent_more")
    axis: dict[str, Any] = {"tickCount": 6}
    if any(row["upper"] > top for row in rows):
        axis["labelExpr"] = f"datum.label + (datum.value >= {top} ? '+' : '')"
    x, bars = field("lower:Q", title=unit, axis=axis), mark("bar", color=style.BLUES[1], size=12)
    layers = [
        layer(style.values(values), bars, x=x, y=y, x2=field("upper"), **style.TIP),
        layer(style.values([{"lower": 0}]), mark("rule", color=style.INK, aria=False), x=x),
    ]
    if identified := [value for value in values if value["settled"]]:
        points = mark("circle", color=style.BLUES[0], size=90, opacity=1, aria=False)
        layers.append(layer(style.values(identified), points, x=field("value:Q"), y=y))
    return style.finish(layers, t, unit)


def curves(t: Texts, days: pl.DataFrame, title: str) -> style.Spec:
    """Draw the cumulative counts and curves of `days`, a `Data.curves` by day, as `title`."""
    names = {name: t(f"looking.{name}") for name in _CURVES}
    colours = {t("chart.observed"): style.INK} | {names[n]: c for n, c in _CURVES.items()}
    top = _HEADROOM * days.select(pl.max("observed")).item()
    last = [{"date": str(days.filter("fitted")["date"][-1])}]
    observed = _series(t, days, "observed", t("chart.observed"), colours)
    rule = mark("rule", color=style.MUTED, strokeDash=[3, 3], aria=False)
    layers = [
        observed(mark("circle", size=14, aria=False)),
        *(
            _series(t, days.filter(pl.col(n) <= top), n, label, colours)(mark("line", aria=False))
            for n, label in names.items()
        ),
        layer(style.values(last), rule, x=style.time_axis(t)),
    ]
    return style.finish(layers, t, title)


def _series(
    t: Texts,
    days: pl.DataFrame,
    column: str,
    label: str,
    colours: Mapping[str, str],
    form: str = "",
    **more: str,
) -> Callable[..., style.Spec]:
    """Return `layer` for one column over time, which then takes the mark and further channels."""
    numbers = {key: pl.col(name).round(4) for key, name in {"value": column, **more}.items()}
    rows = days.select(pl.col("date").cast(pl.String), label=pl.lit(label), **numbers)
    y = field("value:Q", title=None, axis={"tickCount": 5} | ({"format": form} if form else {}))
    data, x = style.values(rows.to_dicts()), style.time_axis(t)
    return partial(layer, data, x=x, y=y, color=style.legend(colours))
