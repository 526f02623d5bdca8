"""The plans of a front, by cost and deaths."""

from collections.abc import Sequence
from typing import Any

import altair as alt

from lagebild.present import advice
from lagebild.present.charts import style
from lagebild.present.texts import Texts


def chart(t: Texts, plans: Sequence[advice.Described]) -> dict[str, Any]:
    """Each dot's description begins with its plan's number, by which a page can find it."""
    rows = [
        {
            "cost": plan.row["cost"] / 1e6,
            "deaths": plan.row["deaths"],
            "days": plan.row["restricted_days"],
            "title": plan.title,
            "tip": t(
                "trade_offs.tip",
                n=plan.row["plan"],
                deaths=t.rough(plan.row["deaths"]),
                cost=advice.money(t, plan.row["cost"]),
                days=t.rough(plan.row["restricted_days"]),
            ),
        }
        for plan in plans
    ]
    axis, scale = alt.Axis(tickCount=5), alt.Scale(zero=False, padding=12, nice=False)
    dots = alt.Chart(style.values(rows)).encode(
        alt.X("cost:Q", title=t("trade_offs.cost_axis"), axis=axis, scale=scale),
        alt.Y("deaths:Q", title=t("trade_offs.deaths"), axis=axis, scale=scale),
    )
    days = alt.Fill("days:Q", scale=alt.Scale(range=list(style.BLUES[::-1])), legend=None)
    named = dots.transform_filter("datum.title")
    layers = [
        dots.mark_point(size=70, opacity=1, stroke=style.MUTED, strokeWidth=0.6).encode(
            days, **style.TIP
        ),
        named.mark_point(size=240, stroke=style.ORANGES[0], opacity=1, aria=False),
        named.mark_text(align="left", dx=11, dy=-10, color=style.ORANGES[0], aria=False).encode(
            alt.Text("title:N")
        ),
    ]
    return style.finish(alt.LayerChart(layer=layers), t, t("trade_offs.chart"))
