"""This season over earlier ones, with the thresholds of its levels."""

from datetime import date

import numpy as np

from lagebild.api.overview import LEVELS, Season
from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts


def name(first: date) -> str:
    """Name the season whose first week ends on `first`, such as 2024/25, or 2025 for a summer's."""
    return str(first.year) if first.month == 1 else f"{first.year}/{(first.year + 1) % 100:02}"


def chart(t: Texts, season: Season) -> style.Spec:
    """Draw a `season`. Thresholds far above every curve are left out."""
    curves = season.earlier | {season.first: season.counts}
    top = max(float(np.nanmax(counts, initial=1)) for counts in curves.values())
    rows = {
        first: [
            {
                "date": str(season.sunday(week)),
                "value": None if np.isnan(cases) else cases,
                "season": name(first),
            }
            for week, cases in enumerate(counts.tolist())
        ]
        for first, counts in curves.items()
    }
    now, labels = rows.pop(season.first), (t("overview.this_season"), t("overview.earlier"))
    peaks: list[dict[str, object]] = []
    heights: list[float] = []
    for first in sorted(rows, key=lambda first: -season.earlier[first].max()):
        week = int(season.earlier[first].argmax())
        if all(height - season.earlier[first][week] > 0.08 * top for height in heights):
            heights.append(season.earlier[first][week])
            peaks.append(rows[first][week])
    limits: list[dict[str, object]] = []
    below = -np.inf
    for level, value in zip(LEVELS[1:], season.thresholds.tolist(), strict=True):
        if value <= 1.3 * top or not limits:  # a label needs room above the one before
            text = t("overview.from_level", level=t(f"level.{level}"), n=t.number(int(value) + 1))
            limits.append({"value": value, "text": text if value - below > 0.06 * top else ""})
            below = value
    tables = {
        "now": [row | {"label": labels[0]} for row in now],
        "newest": now[-1:],
        "earlier": [row | {"label": labels[1]} for weeks in rows.values() for row in weeks],
        "peaks": peaks,
        "limits": limits,
    }
    return style.filled(_layout(t), tables)


def _layout(t: Texts) -> style.Spec:
    axis = {"format": "%b", "tickCount": "month", "grid": False, "labelOverlap": True}
    x = field("date:T", title=None, scale={"type": "utc"}, axis=axis)
    y = field("value:Q", title=t("unit.cases"), axis={"tickCount": 5, "grid": False})
    tones = {t("overview.this_season"): style.INK, t("overview.earlier"): style.NO_DATA}
    colour, season = style.legend(tones, symbol="stroke"), field("season:N")
    limits, earlier, peaks, now, newest = map(
        style.named, ("limits", "earlier", "peaks", "now", "newest")
    )
    words, line = mark("text", fontSize=11, dy=-6, aria=False), mark("line", aria=False)
    beside_limit = words | {"color": style.ORANGES[0], "align": "right", "x": "width"}
    layers = [
        layer(limits, mark("rule", color=style.ORANGES[1], strokeDash=[4, 3], aria=False), y=y),
        layer(earlier, line | {"strokeWidth": 1.2}, x=x, y=y, color=colour, detail=season),
        layer(peaks, words | {"color": style.MUTED}, x=x, y=y, text=season),
        layer(limits, beside_limit, y=y, text=field("text:N")),
        layer(now, line | {"strokeWidth": 2.5}, x=x, y=y, color=colour),
        layer(newest, mark("circle", color=style.INK, opacity=1, aria=False), x=x, y=y),
    ]
    return style.finish(layers, t, t("overview.this_season"))
