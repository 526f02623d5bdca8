"""Earlier forecasts for one horizon, each as a bar, over what came."""

import polars as pl

from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts


def chart(t: Texts, target: str, weeks: pl.DataFrame) -> style.Spec:
    """Draw the forecasts of `target` in `weeks`, rows of `intervals.by_week` with `observed`."""
    held, missed = t("record.held"), t("record.missed")
    rows = [
        {name: week[name] for name in ("low95", "low50", "high50", "high95", "observed")}
        | {
            "date": week["target_end_date"].isoformat(),
            "label": held if week["low95"] <= week["observed"] <= week["high95"] else missed,
            "tip": t(
                "record.tip",
                day=t.day(week["target_end_date"]),
                observed=t.number(week["observed"]),
                span=t.span(week["low95"], week["high95"]),
            ),
        }
        for week in weeks.iter_rows(named=True)
    ]
    colours = {held: style.INK, missed: style.ORANGES[0]}
    colours |= {t("chart.corridor50"): style.BLUES[1], t("chart.corridor95"): style.BLUES[2]}
    top = min(max(weeks["high95"]), 3 * max(*weeks["observed"], *weeks["median"], 2))
    scale = {"domain": [0, 1.06 * max(top, *weeks["observed"], 4)], "nice": False}
    data, x = style.values(rows), style.time_axis(t, padding=12)

    def y(name: str) -> style.Spec:
        axis = {"tickCount": 5, "format": ",d", "tickMinStep": 1}
        return field(f"{name}:Q", scale=scale, axis=axis, title=t(f"unit.{target}"))

    bar = mark("rule", strokeWidth=14 if len(rows) < 20 else 5, clip=True, aria=False)
    layers = [
        layer(data, bar | {"color": style.BLUES[depth]}, x=x, y=y(f"low{n}"), y2=field(f"high{n}"))
        for n, depth in ((95, 2), (50, 1))
    ]
    points, colour = mark("circle", size=55, opacity=1), style.legend(colours)
    layers.append(layer(data, points, x=x, y=y("observed"), color=colour, **style.TIP))
    return style.finish(layers, t, t(f"target.{target}"))
