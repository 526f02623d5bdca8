"""The situation as a choropleth map. What is not known is grey."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import polars as pl

from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts

Show = Literal["incidence", "trend", "r", "icu", "no_bed", "forecast", "dark"]
SHOWS: tuple[Show, ...] = ("incidence", "trend", "r", "dark", "icu", "no_bed", "forecast")

# Yellow to red, blue to red, and purples, by Cynthia Brewer's ColorBrewer.
_WARM = ("#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#e31a1c", "#bd0026")
_DIVERGING = ("#2c7bb6", "#abd9e9", "#ffffbf", "#fdae61", "#d7191c")
_LOADS = (*_WARM[::2], "#67001f")
_SHADES = ("#f2f0f7", "#cbc9e2", "#9e9ac8", "#756bb1", "#54278f")
_TRENDS = {"rising": "#d7191c", "steady": "#ffffbf", "falling": "#2c7bb6", "unclear": "#e3d7f0"}
_UNRELIABLE = {"no_data", "stale", "gap", "batch"}


@dataclass(frozen=True)
class _Classes:
    column: str
    bounds: Sequence[float]
    colours: Sequence[str]
    write: Callable[[Texts, float], str]


_RATES = (1, 5, 25, 50, 100, 250, 500, 1000), (*_WARM, "#67001f")  # per 100,000
_ROUND = [float(f"{digit}e{power}") for power in range(-2, 5) for digit in (1, 2, 3, 5)]


def _rate(t: Texts, value: float) -> str:
    return t.number(value, 0 if value % 1 == 0 or value >= 100 else 1 if value >= 0.1 else 2)


def _factor(t: Texts, value: float) -> str:
    return t.number(value, int(value % 1 > 0))


_CLASSES = {
    "incidence": _Classes("incidence_7d", *_RATES, _rate),
    "forecast": _Classes("forecast_incidence", *_RATES, _rate),
    "r": _Classes("r", (0.8, 0.95, 1.05, 1.2), _DIVERGING, lambda t, v: t.number(v, 2)),
    "dark": _Classes("dark_factor", (2, 3, 5, 10), _SHADES, _factor),
    "icu": _Classes("icu_load", (0.25, 0.5, 0.75, 0.9), _LOADS, Texts.percent),
    "no_bed": _Classes("no_free_bed_chance", (0.05, 0.2, 0.5, 0.8), _LOADS, Texts.percent),
}


def chart(
    t: Texts,
    table: pl.DataFrame,
    show: Show,
    outlines_url: str,
    link: Callable[[str], str],
    history: Sequence[float] = (),
) -> style.Spec:
    """Map one indicator.

    Args:
        t: The language.
        table: Rows of `Data.situation`, with the columns of `api/indicators.py` that `show` needs.
        show: The indicator.
        outlines_url: The address of the boundaries as GeoJSON.
        link: Gives, for a region's key, the address that a click on it opens.
        history: Rising quantiles of the disease's earlier incidences, which give their classes.
    """
    classes = _CLASSES.get(show)
    if classes and history and show in ("incidence", "forecast"):
        bounds = sorted({min(_ROUND, key=lambda r: abs(math.log(r / rate))) for rate in history})
        steps = [
            round(n * (len(classes.colours) - 1) / len(bounds)) for n in range(len(bounds) + 1)
        ]
        classes = replace(classes, bounds=bounds, colours=[classes.colours[n] for n in steps])
    colours = _colours(t, classes) | {t("map.no_data"): style.NO_DATA}
    rows = []
    for row in table.iter_rows(named=True):
        label, value = _classify(t, row, show, classes, list(colours))
        if show == "dark" and row["dark_factor"] is not None:
            low, high = (t.number(row[f"dark_{end}"], 1) for end in ("lower", "upper"))
            value = t("common.span", low=low, high=high)
        key, tip = row["location"], f"{row['name']}: {value}"
        rows.append({"key": key, "label": label, "tip": tip, "url": link(key)})
    return draw(t, rows, colours, (t(f"map.{show}"), t(f"map.{show}_unit")), outlines_url)


def draw(
    t: Texts,
    rows: Sequence[Mapping[str, str]],
    colours: Mapping[str, str],
    titles: tuple[str, str | None],
    outlines_url: str,
) -> style.Spec:
    """Map regions that are sorted into classes.

    Args:
        t: The language.
        rows: For each region its `key`, its class's `label`, a `tip` and the `url` that it opens.
        colours: Each label's colour.
        titles: That of the map, for screen readers, and that of its legend.
        outlines_url: The address of the boundaries as GeoJSON.
    """
    outlines = style.outlines(outlines_url)
    ground = layer(outlines, mark("geoshape", fill=style.NO_DATA, stroke="white", aria=False))
    regions = layer(
        outlines,
        mark("geoshape", stroke=style.BORDER, strokeWidth=0.4),
        style.lookup(rows, "label", "tip", "url"),
        {"filter": "isValid(datum.label)"},
        color=style.legend(colours, titles[1], 3 if len(colours) > 6 else 2),
        href=field("url:N"),
        **style.TIP,
    )
    spec = style.finish([ground, regions], t, titles[0], projection={"type": "mercator"})
    spec["config"]["legend"] |= {"symbolStrokeColor": style.BORDER, "symbolStrokeWidth": 0.5}
    return spec


def with_outline(spec: style.Spec, key: str) -> style.Spec:
    """Return the map `spec` with the region of this `key` outlined, if it shows that region."""
    regions = spec["layer"][-1]
    if all(row["key"] != key for row in regions["transform"][0]["from"]["data"]["values"]):
        return spec
    is_chosen = {"filter": field("properties.location", equal=key)}
    edge = mark("geoshape", fill=None, strokeJoin="round", aria=False)
    edges = [
        layer(regions["data"], edge | {"stroke": tone, "strokeWidth": width}, is_chosen)
        for tone, width in (("white", 5), (style.INK, 2))  # seen on any ground
    ]
    return spec | {"layer": [*spec["layer"], *edges]}


def _colours(t: Texts, classes: _Classes | None) -> dict[str, str]:
    if classes is None:
        return {t(f"trend.{name}"): colour for name, colour in _TRENDS.items()}
    bounds = [classes.write(t, bound) for bound in classes.bounds]
    return dict(zip(style.class_labels(t, bounds), classes.colours, strict=True))


def _classify(
    t: Texts, row: Mapping[str, Any], show: Show, classes: _Classes | None, labels: Sequence[str]
) -> tuple[str, str]:
    """Return a region's class, and its value in words."""
    value = row[classes.column if classes else "trend"]
    flags = "" if show in ("icu", "no_bed", "dark") else row["flags"]  # which are about cases
    if value is None or (show != "forecast" and _UNRELIABLE & set(flags.split())):
        reasons = t.flags(flags)
        return t("map.no_data"), ", ".join(reasons) or t("map.no_data")
    if classes is None:
        return t(f"trend.{value}"), t(f"trend.{value}")
    words = t.chance(value) if show == "no_bed" else classes.write(t, value)
    return labels[bisect_right(classes.bounds, value)], words
