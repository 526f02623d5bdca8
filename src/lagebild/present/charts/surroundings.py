"""The map of incidence in and around one region, with its outlines in it."""

from typing import Any

from lagebild.present.charts import choropleth
from lagebild.present.place import Place


def chart(place: Place) -> dict[str, Any] | None:
    data, level, finest = place.data, place.level, place.usual_level
    around = data.regions(region=place.key)["parent"][0] if level == finest else place.key
    table = data.situation(region=around if finest else None, level=finest, as_of=place.as_of)
    keys = set(table["location"])
    outlines = data.boundaries(level=finest)["features"]
    if not (shapes := [shape for shape in outlines if shape["properties"]["location"] in keys]):
        return None
    spec = choropleth.chart(place.t, table, "incidence", place.key, "", lambda key: "")
    spec.pop("data", None)
    for layer in spec["layer"]:
        layer["data"] = {"values": shapes}
        encoding = layer.get("encoding", {})
        encoding.pop("href", None)
        if "color" in encoding:
            encoding["color"]["legend"] |= {"orient": "right", "columns": 1}
    return spec
