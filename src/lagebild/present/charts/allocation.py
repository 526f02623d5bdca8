"""A test plan as a map of tests per head, and as bars by age."""

from collections.abc import Mapping, Sequence

import polars as pl

from lagebild.present.charts import style
from lagebild.present.charts.style import field, layer, mark
from lagebild.present.texts import Texts


def by_age(t: Texts, values: Mapping[str, float], first: str, title: str, unit: str) -> style.Spec:
    """Draw `values` by age group as bars with a `title` and `unit`. The `first` stands out."""
    rows = [
        {
            "group": group,
            "value": value,
            "tip": f"{group}: {t.rough(value)}",
            "colour": style.BLUES[group != first],
        }
        for group, value in values.items()
    ]
    x, y = style.value_axis("value", unit), field("group:N", title=None, sort=None)
    colour = field("colour:N", scale=None)
    bars = layer(style.values(rows), mark("bar"), x=x, y=y, color=colour, **style.TIP)
    return style.finish([bars], t, title)


def chart(t: Texts, places: pl.DataFrame, around: Sequence[str], outlines: str) -> style.Spec:
    """Map the tests per 1,000 inhabitants.

    Args:
        t: The language.
        places: The planned regions, with `location, name, rate`.
        around: The keys of the regions that are drawn in grey beneath them.
        outlines: The address of the boundaries as GeoJSON.
    """
    rows = [
        {"key": key, "rate": rate, "tip": f"{name}: {t.rough(rate)}"}
        for key, name, rate in places.select("location", "name", "rate").rows()
    ]
    shapes, title = style.outlines(outlines), t("test_plan.map")
    ground = layer(
        shapes,
        mark("geoshape", fill=style.NO_DATA, stroke="white", aria=False),
        {"filter": field("properties.location", oneOf=list(around))},
    )
    scale, key = {"scheme": "blues", "domainMin": 0}, {"orient": "bottom", "gradientLength": 220}
    planned = layer(
        shapes,
        mark("geoshape", stroke=style.BORDER, strokeWidth=0.4),
        style.lookup(rows, "rate", "tip"),
        {"filter": "isValid(datum.rate)"},
        color=field("rate:Q", title=title, scale=scale, legend=key),
        **style.TIP,
    )
    return style.finish([ground, planned], t, title, projection={"type": "mercator"})
