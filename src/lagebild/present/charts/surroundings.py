"""The map of incidence in and around one region, with its outlines in it."""

from typing import Any

from lagebild.api.overview import incidence_classes
from lagebild.present.charts import choropleth
from lagebild.present.region_view import RegionView


def chart(view: RegionView) -> dict[str, Any] | None:
    """Map the regions in the one of `view`, or those beside it. Without outlines, return None."""
    data, level, finest = view.data, view.level, view.usual_level
    around = data.regions(region=view.key)["parent"][0] if level == finest else view.key
    table = data.situation(region=around if finest else None, level=finest, as_of=view.as_of)
    keys = set(table["location"])
    outlines = data.boundaries(level=finest)["features"]
    if not (shapes := [shape for shape in outlines if shape["properties"]["location"] in keys]):
        return None
    history = incidence_classes(data, finest, view.as_of)
    spec = choropleth.chart(view.t, table, "incidence", "", lambda key: "", history)
    spec = choropleth.with_outline(spec, view.key)
    for layer in spec["layer"]:
        layer["data"] = {"values": shapes}
        encoding = layer.get("encoding", {})
        encoding.pop("href", None)
        if "color" in encoding:
            encoding["color"]["legend"] |= {"orient": "right", "columns": 1}
    return spec
