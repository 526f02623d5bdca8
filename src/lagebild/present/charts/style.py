"""What all charts share. The colours stay apart for colour-blind readers (Okabe and Ito).

Definitions are plain Vega-Lite, which a test checks against its schema. Building them with Altair
would take a quarter of each page's time.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, Literal

import vl_convert

from lagebild.present.texts import Texts

VEGA_LITE = "6.4"
_SCHEMA = f"https://vega.github.io/schema/vega-lite/v{VEGA_LITE}.json"
INK = "#1c2733"
MUTED = "#566372"
NO_DATA = "#b9bec4"
BLUES = ("#005a9c", "#7db4dc", "#d0e4f3")  # a median, its 50 % and its 95 % interval
ORANGES = ("#b34700", "#f0a868", "#fbe2cb")
GREENS = ("#00704f", "#62c6a6", "#cdeee3")
PURPLES = ("#7b3294", "#c2a5cf", "#ebdff0")
YELLOWS = ("#7a6a00", "#e0cf4a", "#f6f0c4")
SCENARIOS = (ORANGES, GREENS, PURPLES, YELLOWS)
Spec = dict[str, Any]  # a Vega-Lite definition
Tones = tuple[str, str, str]
BORDER = "#6b7480"
LIMIT = "#a3125f"
_LETTER, _ENTRY, _MARGIN = 6.3, 26, 40  # pixels in a legend
_TYPES = {"N": "nominal", "Q": "quantitative", "T": "temporal"}


def field(name: str, **properties: Any) -> Spec:
    """Return a channel for a field with these `properties`.

    The `name` may end in its type: `:N` for nominal, `:Q` for quantitative or `:T` for temporal.
    """
    name, _, kind = name.partition(":")
    return {"field": name, **({"type": _TYPES[kind]} if kind else {}), **properties}


TIP: dict[str, Any] = {"tooltip": field("tip:N"), "description": field("tip:N")}  # seen and spoken


def mark(kind: str, **properties: Any) -> Spec:
    """Return a mark of a `kind` such as `line`, with these `properties`."""
    return {"type": kind, **properties}


def layer(data: Spec, drawn: Spec, *transforms: Spec, **channels: Spec) -> Spec:
    """Return a layer in which `data`, after any `transforms`, are `drawn` by these `channels`."""
    parts = {"data": data, "mark": drawn, "transform": list(transforms), "encoding": channels}
    return {name: part for name, part in parts.items() if part}


def values(rows: Sequence[Mapping[str, Any]]) -> Spec:
    """Return `rows` as a layer's data."""
    return {"values": list(rows)}


def named(name: str) -> Spec:
    """Return data whose rows `filled` adds later, under `name`."""
    return {"name": name}


def outlines(url: str) -> Spec:
    """Return the features of the GeoJSON at `url` as data."""
    return {"url": url, "format": {"property": "features", "type": "json"}}


def lookup(rows: Sequence[Mapping[str, Any]], *fields: str) -> Spec:
    """Return the transform that gives `outlines` these `fields` of the `rows` with their `key`."""
    found = {"data": values(rows), "key": "key", "fields": list(fields)}
    return {"lookup": "properties.location", "from": found}


def filled(layout: Spec, rows: Mapping[str, Any], **params: float) -> Spec:
    """Put `rows`, by name, and `params` into a `layout`. The browser swaps only them."""
    values = [{"name": name, "value": value} for name, value in params.items()]
    return layout | {"datasets": dict(rows), "params": values}


def legend(
    colours: Mapping[str, str], title: str | None = None, columns: int = 2, symbol: str = "square"
) -> Spec:
    """Colour by the field `label`.

    Args:
        colours: Each label's colour.
        title: The legend's.
        columns: The most that it has; a narrow chart gets fewer.
        symbol: Vega's name for the shape beside each label.
    """
    widths = sorted((_ENTRY + _LETTER * len(label) for label in colours), reverse=True)
    needed = list(accumulate(widths[:columns], initial=_MARGIN))[2:]
    fitting = " + ".join(["1", *(f"!(containerSize()[0] < {n:.0f})" for n in needed)])
    scale = {"domain": list(colours), "range": list(colours.values())}
    key = {"orient": "bottom", "symbolType": symbol, "symbolOpacity": 1}
    return field("label:N", scale=scale, legend=key | {"columns": {"expr": fitting}}, title=title)


def class_labels(t: Texts, bounds: Sequence[str]) -> list[str]:
    """Name a map's classes: below, between and above the written `bounds`."""
    spans = [t("common.span", low=low, high=high) for low, high in pairwise(bounds)]
    return [t("common.under", value=bounds[0]), *spans, t("common.from", value=bounds[-1])]


def value_axis(name: str, title: str | None, **properties: Any) -> Spec:
    """Return the channel for the numeric field `name`, with a `title` and other `properties`."""
    return field(f"{name}:Q", title=title, axis={"tickCount": 5}, **properties)


def time_axis(t: Texts, *, months: bool = False, padding: int = 0) -> Spec:
    """Return the channel for the field `date`, in days or `months`, with `padding` in pixels."""
    pattern = "%b %Y" if months else t("chart.day_format")
    labels = {"format": pattern, "labelOverlap": True, "labelSeparation": 8}
    axis = labels | {"tickCount": 6, "grid": False}
    return field("date:T", title=None, scale={"type": "utc", "padding": padding}, axis=axis)


def finish(layers: Sequence[Spec], t: Texts, description: str, **properties: Any) -> Spec:
    """Return the definition of a chart of these `layers` that fills the element around it.

    `description` is for screen readers, and further `properties` are Vega-Lite's.
    """
    words = {"labelColor": MUTED, "titleColor": MUTED, "labelFontSize": 12, "titleFontSize": 12}
    config = {
        "font": "system-ui, sans-serif",
        "background": "transparent",
        "view": {"stroke": None},
        "axis": words | {"gridColor": "#e6e9ed", "titleFontWeight": "normal", "aria": False},
        "legend": words | {"labelLimit": 260, "titleLimit": 320, "aria": False},
        "locale": _locale("de-DE" if t.lang == "de" else "en-GB"),
    }
    frame = {"$schema": _SCHEMA, "width": "container", "height": "container", "config": config}
    return frame | {"layer": list(layers), "description": description, **properties}


@cache
def _locale(name: Literal["de-DE", "en-GB"]) -> Spec:
    return {
        "number": vl_convert.get_format_locale(name),
        "time": vl_convert.get_time_format_locale(name),
    }
