"""A chart outside the browser: as SVG for the report, and displaying itself in a notebook."""

from dataclasses import dataclass
from typing import Any

import vl_convert

from lagebild.present.charts import style

_FONTS = "Arial, Liberation Sans, Helvetica, DejaVu Sans, Libertinus Serif"


@dataclass(frozen=True)
class Chart:
    """A chart of a fixed size, as `lagebild.chart` returns it. A notebook displays it.

    Attributes:
        spec: Its Vega-Lite definition, with the data in it. To change the chart, or to make it
            interactive, pass this to `altair.Chart.from_dict`.
    """

    spec: dict[str, Any]

    def to_svg(self) -> str:
        """Return the chart as the text of an SVG file. This needs no browser and no network."""
        return vl_convert.vegalite_to_svg(self.spec, style.VEGA_LITE, allowed_base_urls=[])

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return f"Chart({self.spec['description']!r})"


def sized(spec: dict[str, Any], width: int, height: int) -> Chart:
    """Fix `spec`, which would fill an element of a page, at `width` by `height` pixels."""
    size = {"width": width, "height": height, "autosize": {"type": "fit", "contains": "padding"}}
    return Chart(spec | size | {"config": spec["config"] | {"font": _FONTS, "background": "white"}})
