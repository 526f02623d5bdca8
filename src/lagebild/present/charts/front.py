"""The plans of a Pareto front, by cost and the deaths that they prevent."""

from collections.abc import Sequence

from lagebild.present import advice
from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts


def chart(t: Texts, plans: Sequence[advice.PlanSummary]) -> style.Spec:
    """Draw `plans` as dots. Each description begins with the number by which a page finds it."""
    rows = [
        {
            "cost": plan.row["cost"] / 1e6,
            "deaths": -plan.row["deaths_difference"],
            "days": plan.row["restricted_days"],
            "title": plan.title,
            "tip": t(
                "trade_offs.tip",
                n=plan.row["plan"],
                deaths=t.rough(-plan.row["deaths_difference"]),
                cost=advice.money(t, plan.row["cost"]),
                days=t.rough(plan.row["restricted_days"]),
            ),
        }
        for plan in plans
    ]
    dots, scale = style.values(rows), {"zero": False, "padding": 12, "nice": False}
    x = style.value_axis("cost", t("trade_offs.cost_axis"), scale=scale)
    y = style.value_axis("deaths", t("trade_offs.prevented"), scale=scale)
    days = field("days:Q", scale={"range": list(style.BLUES[::-1])}, legend=None)
    is_named = {"filter": "datum.title"}
    points = mark("point", size=70, opacity=1, stroke=style.MUTED, strokeWidth=0.6)
    rings = mark("point", size=240, stroke=style.ORANGES[0], opacity=1, aria=False)
    titles = mark("text", align="left", dx=11, dy=12, color=style.ORANGES[0], aria=False)
    layers = [
        layer(dots, points, x=x, y=y, fill=days, **style.TIP),
        layer(dots, rings, is_named, x=x, y=y),
        layer(dots, titles, is_named, x=x, y=y, text=field("title:N")),
    ]
    return style.finish(layers, t, t("trade_offs.chart"))
