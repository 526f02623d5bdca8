"""The respiratory indicators as flat panels that share one time axis."""

from datetime import date

import polars as pl

from lagebild.api.overview import RESPIRATORY_WEEKS
from lagebild.core.data.calendar import WEEK
from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts

_COLOURS = {
    "influenza": style.ORANGES[0],
    "rsv": style.GREENS[0],
    "covid-19": style.BLUES[0],
    "all-causes": style.MUTED,
}
_AXIS_WIDTH = 56  # pixels, the same in each panel


def charts(t: Texts, table: pl.DataFrame, as_of: date) -> dict[str, style.Spec]:
    """Draw each indicator in `table` up to the day `as_of`. A title names its places and dates."""
    found = {}
    for (indicator,), rows in table.group_by("indicator", maintain_order=True):
        names = {d: t("overview.total") if d == "all-causes" else t.disease(d) for d in _COLOURS}
        shown = {names[d]: tone for d, tone in _COLOURS.items() if d in rows["disease"]}
        lines = rows.select(
            pl.col("date").cast(pl.String),
            pl.col("value").round(2),
            label=pl.col("disease").replace(names),
            place="name",
        )
        title = f"{t(f'overview.{indicator}')} · {_sources(t, rows, names)}"
        found[title] = style.finish([_lines(lines, as_of, shown)], t, title)
    return found


def _sources(t: Texts, rows: pl.DataFrame, names: dict[str, str]) -> str:
    """Say where and up to when, for each disease if they differ."""
    ends = rows.group_by("disease", maintain_order=True).agg(
        pl.col("name").unique(maintain_order=True).str.join(", "), pl.max("date")
    )
    alike = ends.group_by("name", "date", maintain_order=True).agg(pl.col("disease").replace(names))
    return "; ".join(
        f"{', '.join(diseases)}: " * (alike.height > 1)
        + t("overview.until", name=name, day=t.date(day))
        for name, day, diseases in alike.rows()
    )


def _lines(weeks: pl.DataFrame, as_of: date, colours: dict[str, str]) -> style.Spec:
    ends = (as_of - RESPIRATORY_WEEKS * WEEK, as_of)
    domain = [{"year": d.year, "month": d.month, "date": d.day, "utc": True} for d in ends]
    axis = {"format": "%b %Y", "tickCount": 7, "labelOverlap": True, "labelFlush": True}
    width = {"minExtent": _AXIS_WIDTH, "maxExtent": _AXIS_WIDTH}
    key = {"orient": "top", "symbolType": "stroke", "offset": 2, "columnPadding": 6}
    return layer(
        style.values(weeks.to_dicts()),
        mark("line", strokeWidth=1.8, clip=True, aria=False),
        x=field("date:T", title=None, scale={"type": "utc", "domain": domain}, axis=axis),
        y=field("value:Q", title=None, axis={"tickCount": 2, **width}),
        color=style.legend(colours) | {"legend": key},
        detail=field("place:N"),
    )
