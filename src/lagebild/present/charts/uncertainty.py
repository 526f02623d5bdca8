"""A sensitivity analysis: the ranking, the growing spread and the fan of curves."""

from functools import partial
from typing import Any

from lagebild import Sensitivity
from lagebild.present import ranking
from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.sentences import Row
from lagebild.present.texts import Texts

_NAMES = field(
    "name:N", sort=None, title=None, axis={"labelLimit": 180, "labelPadding": 6, "ticks": False}
)
_BANDS = (("lower", "upper", style.BLUES[2]), ("q25", "q75", style.BLUES[1]))


def charts(t: Texts, result: Sensitivity) -> dict[str, style.Spec]:
    """Return the charts of `result` by their title, and none if nothing varies."""
    if result.table()["total"].has_nulls():
        return {}
    drawn = {"ranking": _ranking, "spread": _spread, "fan": _fan}
    titled = {t(f"sensitivity.{name}"): draw(t, result) for name, draw in drawn.items()}
    return {title: style.finish(c, t, title) for title, c in titled.items()}


def _ranking(t: Texts, result: Sensitivity) -> list[style.Spec]:
    rows = []
    for row in result.table().to_dicts():
        name = ranking.parameter(t, row["parameter"])
        low, high = t.percent(row["total_lower"]), t.percent(row["total_upper"])
        span = t("common.span", low=low, high=high)
        tip = t("sensitivity.tip", name=name, value=t.percent(row["total"]), span=span)
        rows.append(row | {"name": name, "tip": tip})
    by_name = partial(layer, style.values(rows), y=_NAMES)
    share = field("total:Q", title=None, axis={"format": ".0%", "tickCount": 3})
    interval = mark("rule", color=style.INK, aria=False)
    return [
        by_name(mark("bar", color=style.BLUES[1], size=20), x=share, **style.TIP),
        by_name(interval, x=field("total_lower:Q"), x2=field("total_upper")),
    ]


def _spread(t: Texts, result: Sensitivity) -> list[style.Spec]:
    rows = [
        _with_tip(t, row, "+ " * bool(n) + ranking.parameter(t, row["added"]))
        for n, row in enumerate(result.spread().to_dicts())
    ]
    by_name = partial(layer, style.values(rows), y=_NAMES)

    def x(name: str) -> style.Spec:
        axis = {"tickCount": 3, "titleAnchor": "end"}
        return field(f"{name}:Q", title=ranking.outcome(t, result), axis=axis)

    bands = (
        by_name(mark("bar", color=colour, size=20, aria=False), x=x(low), x2=field(high))
        for low, high, colour in _BANDS
    )
    median = mark("tick", color=style.BLUES[0], size=20, thickness=3, opacity=1)
    return [*bands, by_name(median, x=x("median"), **style.TIP)]


def _fan(t: Texts, result: Sensitivity) -> list[style.Spec]:
    rows = [
        _with_tip(t, row, t.day(row["date"])) | {"date": row["date"].isoformat()}
        for row in result.fan().to_dicts()
    ]
    by_day = partial(layer, style.values(rows), x=style.time_axis(t))
    y = partial(style.value_axis, title=t(f"unit.{result.target}"))
    bands = (
        by_day(mark("area", color=colour, aria=False), y=y(low), y2=field(high))
        for low, high, colour in _BANDS
    )
    line = mark("line", color=style.BLUES[0], strokeDash=[5, 3], aria=False)
    points = mark("circle", color=style.BLUES[0], opacity=1, size=45)
    return [*bands, by_day(line, y=y("median")), by_day(points, y=y("median"), **style.TIP)]


def _with_tip(t: Texts, row: Row, name: str) -> dict[str, Any]:
    span = t.span(row["lower"], row["upper"])
    tip = t("sensitivity.tip", name=name, value=t.rough(row["median"]), span=span)
    return {**row, "name": name, "tip": tip}
