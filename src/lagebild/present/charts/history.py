"""Charts of the past: R, the incidence beside other regions', and the incidence by group."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from lagebild.api import indicators
from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts

_R_DAYS = 84
_WEEKS = 104
_UNRELIABLE = "few_cases|incomplete|gap|batch|early|no_earlier_cases"


def reproduction(t: Texts, rt: pl.DataFrame) -> style.Spec | None:
    """Draw the last twelve weeks of `rt`, a `Data.rt`. Under seven reliable days give None."""
    shown = pl.when(~pl.col("flags").str.contains(_UNRELIABLE))
    days = rt.tail(_R_DAYS).select(
        pl.col("date").cast(pl.String), shown.then(pl.col("lower", "mean", "upper").round(3))
    )
    if days["mean"].count() < 7:
        return None
    rows = days.with_columns(label=pl.lit(t("chart.r"))).to_dicts()
    # The newest value may have no neighbour to draw a line to.
    newest = days.drop_nulls().tail(1).to_dicts()
    return style.filled(_reproduction(t), {"days": rows, "newest": newest, "one": [{"one": 1}]})


def _reproduction(t: Texts) -> style.Spec:
    names = {t("chart.r"): style.BLUES[0], t("chart.interval95"): style.BLUES[2]}
    days, newest, x = style.named("days"), style.named("newest"), style.time_axis(t)
    y = partial(style.value_axis, title="R", scale={"zero": False})
    span, colour = {"y": y("lower"), "y2": field("upper")}, style.legend(names, symbol="stroke")
    dot = mark("circle", color=style.BLUES[0], opacity=1, aria=False)
    layers = [
        layer(days, mark("area", color=style.BLUES[2], aria=False), x=x, **span),
        layer(newest, mark("rule", color=style.BLUES[1], aria=False), x=x, **span),
        layer(newest, dot, x=x, y=y("mean")),
        layer(style.named("one"), mark("rule", color=style.INK, aria=False), y=y("one")),
        layer(days, mark("line", aria=False), x=x, y=y("mean"), color=colour),
    ]
    return style.finish(layers, t, t("chart.r"))


def beside(t: Texts, weekly: pl.DataFrame, places: pl.DataFrame) -> style.Spec:
    """Draw the `weekly` series' cases per 100,000 for `places`, rows of `Data.situation`.

    The chosen region comes first.
    """
    tones = (style.INK, style.ORANGES[1], style.BLUES[1], style.GREENS[0])
    colours = dict(zip(places["name"], tones, strict=False))
    complete = weekly.filter(~pl.col("flags").str.contains("incomplete"))
    weeks = complete.group_by("location", maintain_order=True).tail(_WEEKS)
    rows = weeks.join(places.select("location", "name", "population"), on="location").select(
        pl.col("date").cast(pl.String),
        label="name",
        value=indicators.incidence(pl.col("cases")).round(1),
    )
    x = style.time_axis(t, months=rows["date"].n_unique() > 30)
    y = style.value_axis("value", t("unit.incidence"))
    line, colour = mark("line", strokeWidth=1.8, aria=False), style.legend(colours, symbol="stroke")
    lines = [
        layer(style.values(rows.filter(label=name).to_dicts()), line, x=x, y=y, color=colour)
        for name in reversed(colours)
    ]
    return style.finish(lines, t, t("region.beside"))


def by_group(t: Texts, incidences: Mapping[str, float], title: str) -> style.Spec:
    """Draw `incidences`, seven days' cases per 100,000 by age group or sex, as `title`."""
    rows = [
        {"group": g, "value": v, "tip": f"{g}: {t.incidence(v)}"} for g, v in incidences.items()
    ]
    x, y = style.value_axis("value", t("unit.incidence")), field("group:N", title=None, sort=None)
    bars = layer(style.values(rows), mark("bar", color=style.MUTED), x=x, y=y, **style.TIP)
    return style.finish([bars], t, title)


def nowcast(t: Texts, days: pl.DataFrame, reported: pl.DataFrame) -> style.Spec:
    """Draw the seven-day sums of `reported`, a `Data.series`, and their nowcast in `days`."""
    colours = {t("chart.so_far"): style.INK, t("chart.nowcast"): style.BLUES[0]}
    week = pl.col("cases").rolling_sum_by("date", "7d")
    sums = reported.drop_nulls("cases").select(pl.col("date").cast(pl.String), value=week)
    so_far = sums.tail(2 * days.height).with_columns(label=pl.lit(t("chart.so_far")))
    rows = days.select("low95", "high95", date=pl.col("target_end_date").cast(pl.String))
    rows = rows.with_columns(value=days["median"], label=pl.lit(t("chart.nowcast")))
    x = style.time_axis(t)
    colour = style.legend(colours | {t("chart.interval95"): style.BLUES[2]}, symbol="stroke")
    y = partial(style.value_axis, title=t("unit.seven_days"))
    ahead, seen = (style.values(table.to_dicts()) for table in (rows, so_far))
    band = mark("area", color=style.BLUES[2], aria=False)
    layers = [
        layer(ahead, band, x=x, y=y("low95"), y2=field("high95")),
        layer(ahead, mark("line", strokeDash=[5, 3], aria=False), x=x, y=y("value"), color=colour),
        layer(seen, mark("line", aria=False), x=x, y=y("value"), color=colour),
    ]
    return style.finish(layers, t, t("region.nowcast"))
