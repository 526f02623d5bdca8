"""A map of how much a scenario changes in each region."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import polars as pl

from lagebild.present.charts import style
from lagebild.present.charts.style import layer, mark
from lagebild.present.texts import Texts

_BOUNDS = (-0.5, -0.25, -0.1, -0.03, -0.005, 0.005, 0.03, 0.25)
# Blue to red, by Cynthia Brewer's ColorBrewer.
_COLOURS = "#053061 #2166ac #4393c3 #92c5de #d1e5f0 #f7f7f7 #fddbc7 #f4a582 #b2182b"


def chart(
    t: Texts, changes: pl.DataFrame, names: Mapping[str, str], outlines: Mapping[str, Any]
) -> style.Spec | None:
    """Map a scenario's median change, or return None if no region has an outline.

    Args:
        t: The language.
        changes: Each region's change as a share of the baseline, from `intervals.by_week`.
        names: The regions' names by their key.
        outlines: The boundaries as GeoJSON.
    """

    def write(share: float) -> str:
        return t.percent(share, 1 if 0 < abs(share) < 0.03 else 0, signed=True)

    labels = style.class_labels(t, [write(bound) for bound in _BOUNDS])
    rows = {row["location"]: row for row in changes.iter_rows(named=True)}
    shapes = []
    for shape in outlines["features"]:
        if row := rows.get(shape["properties"]["location"]):
            span = t("common.span", low=write(row["low80"]), high=write(row["high80"]))
            tip = f"{names[row['location']]}: {write(row['median'])} ({span})"
            label = labels[bisect_right(_BOUNDS, row["median"])]
            shapes.append(shape | {"label": label, "tip": tip})
    if not shapes:
        return None
    colours = dict(zip(labels, _COLOURS.split(), strict=True))
    outline = mark("geoshape", stroke=style.BORDER, strokeWidth=0.5)
    colour = style.legend(colours, columns=3)
    regions = layer(style.named("shapes"), outline, color=colour, **style.TIP)
    spec = style.finish([regions], t, t("what_if.map"), projection={"type": "mercator"})
    spec["config"]["legend"] |= {"symbolStrokeColor": style.BORDER, "symbolStrokeWidth": 0.5}
    return style.filled(spec, {"shapes": shapes})
