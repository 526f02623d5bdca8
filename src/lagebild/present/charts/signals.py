"""Outbreak signals: one signal's weeks over their usual range, and all signals on a map."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import polars as pl

from lagebild.core.data.calendar import DAY
from lagebild.present import signals
from lagebild.present.charts import choropleth, style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts

_CLASSES = {
    "new": style.ORANGES[0],
    "continuing": style.ORANGES[1],
    "area": style.PURPLES[1],
    "none": "#f7f7f2",
    "unknown": style.NO_DATA,
}


def weeks(t: Texts, row: signals.Row, history: pl.DataFrame) -> style.Spec:
    """Draw the `history` of the alarm `row`, as `api.signals.history` gives it."""
    rows = [
        {
            "date": (week["date"] - 6 * DAY).isoformat(),
            "end": (week["date"] + DAY).isoformat(),
            **{name: week[name] for name in ("cases", "usual_from", "usual_to")},
            "label": t("signals.chart_signal" if age < row["weeks"] else "signals.chart_cases"),
            "tip": t(
                "signals.tip",
                day=t.day(week["date"]),
                n=t.number(week["cases"]),
                span=t.span(week["usual_from"], week["usual_to"]),
            ),
        }
        for age, week in enumerate(history.reverse().iter_rows(named=True))
    ]
    # At least four, so that every tick is a whole case.
    top = max(4, history.select(pl.max_horizontal("cases", "usual_to").max()).item())
    return style.filled(_weeks(t), {"weeks": rows}, top=top) | {
        "description": signals.sentence(t, row)
    }


def _weeks(t: Texts) -> style.Spec:
    colours = {
        t("signals.chart_cases"): style.MUTED,
        t("signals.chart_signal"): style.ORANGES[0],
        t("signals.chart_usual"): style.BLUES[2],
    }
    over_weeks = partial(
        layer, style.named("weeks"), x=style.time_axis(t, months=True), x2=field("end")
    )

    def y(name: str) -> style.Spec:
        axis = {"tickCount": 4, "format": ",d", "tickMinStep": 1}
        scale = {"domain": [0, {"expr": "top"}], "nice": True}
        return field(f"{name}:Q", axis=axis, scale=scale, title=t("unit.cases"))

    usual = mark("rect", color=style.BLUES[2], aria=False)
    bars, colour = mark("rect", xOffset=1, x2Offset=-1, aria=False), style.legend(colours, None, 3)
    layers = [
        over_weeks(usual, y=y("usual_from"), y2=field("usual_to")),
        over_weeks(bars, y=y("cases"), y2={"datum": 0}, color=colour, tooltip=field("tip:N")),
        # The bars may hide the range.
        over_weeks(mark("rule", color=style.BLUES[2], strokeWidth=2, aria=False), y=y("usual_to")),
    ]
    return style.finish(layers, t, "")


def places(
    t: Texts,
    table: pl.DataFrame,
    names: dict[str, str],
    chosen: str,
    outlines_url: str,
    link: Callable[[str], str],
) -> style.Spec:
    """Map where the signals are.

    Args:
        t: The language.
        table: One day's rows of `lagebild.signals`, with those that have no alarm.
        names: The name for each key of the places to draw.
        chosen: The key of the region that is outlined.
        outlines_url: The address of the boundaries as GeoJSON.
        link: Gives, for a place's key, the address that a click on it opens.
    """
    judged = set(table.filter(~signals.IS_UNKNOWN)["location"])
    kinds: dict[str, set[str]] = defaultdict(set)
    diseases: dict[str, dict[str, None]] = defaultdict(dict)
    for row in table.filter("alarm", pl.col("scale") != "total").iter_rows(named=True):
        is_area = row["scale"] == "area"
        for key in row["places"].split("; ") if is_area else [row["location"]]:
            kinds[key].add("area" if is_area else row["status"])
            diseases[key][t.disease(row["disease"])] = None
    rows = []
    for key, name in names.items():
        found = kinds[key] or {"none" if key in judged else "unknown"}
        label = t(f"signals.map_{next(kind for kind in _CLASSES if kind in found)}")
        tip = f"{name}: {', '.join(diseases[key]) or label}"
        rows.append({"key": key, "label": label, "tip": tip, "url": link(key)})
    colours = {t(f"signals.map_{kind}"): colour for kind, colour in _CLASSES.items()}
    spec = choropleth.draw(t, rows, colours, (t("signals.map"), None), outlines_url)
    return choropleth.with_outline(spec, chosen)
