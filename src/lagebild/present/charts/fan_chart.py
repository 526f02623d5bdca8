"""A fan chart: a target's last weeks as observed, and its coming weeks as prediction intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from lagebild.core.data.calendar import WEEK
from lagebild.core.epi.targets import OCCUPANCIES
from lagebild.present.charts import style
from lagebild.present.charts.style import Tones, field, layer, mark
from lagebild.present.intervals import FRACTIONAL, LEVELS
from lagebild.present.texts import Texts

PAST_WEEKS = 12
MOST_WIDE = 2  # fans that can be told apart with their 95 % intervals
_SETTLING_WEEKS = 4  # in which deaths that are dated by their case's report still come in
_FAR = 8  # times all else that is shown, above which a capacity is named instead of drawn
_HEADROOM = 3  # times all else that is shown, above which the 95 % interval is cut off


@dataclass(frozen=True)
class Fan:
    """One forecast or scenario: its name in the legend, its weeks and its colours."""

    name: str
    weeks: pl.DataFrame  # as `intervals.by_week` gives them
    colours: Tones = style.BLUES


def chart(
    t: Texts, target: str, history: pl.DataFrame, fans: Sequence[Fan], limit: float | None = None
) -> style.Spec:
    """Draw one target of one region.

    Args:
        t: The language.
        target: Its name in the registry.
        history: The region's weekly `Data.series`.
        fans: The forecasts; without any, only the past is drawn.
        limit: A capacity in the target's unit, drawn as a line.
    """
    observed = _observed(t, target, history, fans)
    colours = {row["label"]: row["colour"] for row in observed}
    for fan in fans:
        names = [fan.name, t("chart.corridor50"), t("chart.corridor95")]
        colours |= dict(zip(names[: 3 if len(fans) == 1 else 1], fan.colours, strict=False))
    line, remarks = [], []
    if limit is not None and limit > _FAR * _top(observed, fans, None):
        remarks.append(t("chart.capacity_beyond", n=t.number(limit)))
        limit = None
    if limit is not None:
        line.append({"value": limit, "label": t("chart.capacity")})
        colours[t("chart.capacity")] = style.LIMIT
    layout = _layout(t, target, colours, [fan.colours for fan in fans])
    ahead = {f"fan{n}": _ahead(t, fan, observed) for n, fan in enumerate(fans)}
    top, wide = _top(observed, fans, limit), fans if len(fans) <= MOST_WIDE else ()
    highest = max((max(fan.weeks["high95"]) for fan in wide), default=0)
    remarks += [t("chart.beyond", n=t.rough(highest))] * (highest > top)
    beyond = [{"text": remarks}] if remarks else []
    rows = ahead | {"observed": observed, "limit": line, "beyond": beyond}
    # With fixed scales, new rows for one fan leave the other marks and the axes as they are.
    days = sorted(row["date"] for of in (observed, *ahead.values()) for row in of) or ["1970-01-01"]
    first, last = (1e3 * datetime.fromisoformat(f"{days[n]}T00Z").timestamp() for n in (0, -1))
    return style.filled(layout, rows, top=top, first=first, last=last)


def _layout(
    t: Texts, target: str, colours: Mapping[str, str], tones: Sequence[Tones]
) -> style.Spec:
    scale = {"domain": [0, {"expr": "top"}], "nice": False}
    axis = {"tickCount": 5, "format": ",~f", "tickMinStep": 0.1 if target in FRACTIONAL else 1}
    x, colour = style.time_axis(t), style.legend(colours)
    x["scale"]["domain"] = [{"expr": "first"}, {"expr": "last"}]

    def y(name: str) -> style.Spec:
        return field(f"{name}:Q", scale=scale, axis=axis, title=t(f"unit.{target}"))

    ahead = [(tone, style.named(f"fan{n}")) for n, tone in enumerate(tones)]
    area = mark("area", opacity={1: 1, 2: 0.55}.get(len(tones), 0.35), clip=True, aria=False)
    layers = [
        layer(rows, area | {"color": tone[depth]}, x=x, y=y(f"low{n}"), y2=field(f"high{n}"))
        for n, depth in [(95, 2)] * (len(tones) <= MOST_WIDE) + [(50, 1)]
        for tone, rows in ahead
    ]
    for tone, rows in ahead:
        dashes = mark("line", strokeDash=[5, 3], aria=False)
        points = mark("point", fill="white", stroke=tone[0], opacity=1, size=30)
        layers += [
            layer(rows, dashes, x=x, y=y("median"), color=colour),
            layer(rows, points, {"filter": "datum.tip"}, x=x, y=y("median"), **style.TIP),
        ]
    past, limit, value = style.named("observed"), style.named("limit"), y("value")
    remark = mark("text", align="right", baseline="top", x="width", y=3, dx=-3, color=style.INK)
    layers += [
        layer(past, mark("line", color=style.MUTED, strokeWidth=1.5, aria=False), x=x, y=value),
        layer(past, mark("circle", size=45, opacity=1), x=x, y=value, color=colour, **style.TIP),
        layer(limit, mark("rule", strokeWidth=2, aria=False), y=value, color=colour),
        layer(style.named("beyond"), remark, text=field("text:N")),
    ]
    return style.finish(layers, t, t(f"target.{target}"))


def _observed(
    t: Texts, target: str, history: pl.DataFrame, fans: Sequence[Fan]
) -> list[dict[str, Any]]:
    """Return the last weeks' counts. Without an estimate of infections, cases stand by them."""
    if target == "infections" and target in history.columns:
        return _estimated(t, history)
    column = "cases" if target == "infections" else target
    if column not in history.columns:
        return []
    weeks = history["date", column, "flags"].tail(PAST_WEEKS).rows()
    late = target == "deaths" and any("by_report_date" in fan.weeks["flags"][0] for fan in fans)
    final = t("chart.observed" if column == target else "target.cases")
    rows = []
    for number, (day, value, flags) in enumerate(weeks):
        growing = "incomplete" in flags and target not in OCCUPANCIES
        is_open = growing or (late and number >= len(weeks) - _SETTLING_WEEKS)
        label = t("chart.incomplete") if is_open else final
        tip = f"{t.day(day)}: {t.number(value)} ({label})"
        row = {"date": day.isoformat(), "value": value, "label": label, "tip": tip}
        rows.append(row | {"colour": style.NO_DATA if is_open else style.INK})
    return rows if any(row["value"] is not None for row in rows) else []


def _estimated(t: Texts, history: pl.DataFrame) -> list[dict[str, Any]]:
    label = t("chart.from_reports")
    return [
        {"date": day.isoformat(), "value": value, "label": label, "colour": style.MUTED}
        | {"tip": f"{t.day(day)}: {t.rough(value)} ({label})"}
        for day, value in history["date", "infections"].tail(PAST_WEEKS).rows()
        if value is not None
    ]


def _ahead(t: Texts, fan: Fan, observed: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Return the forecast's weeks, led by the week before if final, or by the last estimate."""
    rows = [
        {name: week[name] for name in LEVELS.values()}
        | {
            "date": week["target_end_date"].isoformat(),
            "label": fan.name,
            "tip": t(
                "chart.forecast_tip",
                name=fan.name,
                day=t.day(week["target_end_date"]),
                median=t.rough(week["median"]),
                span=t.span(week["low95"], week["high95"]),
            ),
        }
        for week in fan.weeks.iter_rows(named=True)
    ]
    before = (fan.weeks["target_end_date"][0] - WEEK).isoformat()
    label = t("chart.observed")
    final = (row["value"] for row in observed if (row["date"], row["label"]) == (before, label))
    if observed and observed[-1]["label"] == t("chart.from_reports"):
        before, final = observed[-1]["date"], (row["value"] for row in observed[-1:])
    if (value := next(final, None)) is not None:
        rows.insert(0, dict.fromkeys(LEVELS.values(), value) | {"date": before, "label": fan.name})
    return rows


def _top(observed: Sequence[Mapping[str, Any]], fans: Sequence[Fan], limit: float | None) -> float:
    def highest(level: str) -> list[float]:
        return [max(fan.weeks[level]) for fan in fans]

    seen = [row["value"] or 0 for row in observed]
    widest = highest("high95" if len(fans) <= MOST_WIDE else "high50")
    reach = min(max(widest, default=0), _HEADROOM * max([*seen, *highest("median"), 2]))
    return float(1.06 * max([reach, *seen, *highest("high50"), limit or 0, 4]))
