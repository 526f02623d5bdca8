"""The dashboard's charts for notebooks and scripts."""

from datetime import date

from lagebild import Data, Forecast, InputError
from lagebild.api.arguments import one_of
from lagebild.core.epi.targets import FORECASTABLE
from lagebild.core.runtime.errors import Language
from lagebild.present import comparison, intervals
from lagebild.present.charts import fan_chart, figure, surroundings
from lagebild.present.charts.figure import Chart
from lagebild.present.region_view import RegionView


def chart(
    data: Data,
    show: str = "cases",
    *,
    region: str | None = None,
    as_of: date | str | None = None,
    result: Forecast | None = None,
    lang: Language = "en",
) -> Chart:
    """Draw a region's last twelve weeks and its forecast as a fan chart, or map the incidence.

    A fan shows the median with the 50 % and 95 % prediction intervals; of three or more fans,
    only the 50 % ones. ICU patients are drawn against the beds available to them.

    Args:
        data: The counts, from `lagebild.load`.
        show: A target that can be forecast, such as "cases", "deaths" or "icu"; or "map" for the
            last seven days' cases per 100,000 in and around the region.
        region: A key or a name. By default the first in `result`, or else the outermost region
            whose counts are up to date.
        as_of: Use only what was known on this day. By default the last in `result`, or else the
            newest.
        result: From `Data.forecast` or `Data.scenario`, drawn in place of the default forecast.
        lang: The language of the labels, "en" or "de".

    Returns:
        The chart, which displays itself in a notebook. `to_svg()` gives it as SVG, and `spec` is
        its Vega-Lite definition.

    Raises:
        InputError: The data allow no such forecast, `result` lacks the target for this region
            and day over all ages, or a map has no boundaries.
    """
    table = None if result is None else result.table()
    if table is not None:
        as_of = as_of or max(table["reference_date"])
        region = region or table["location"][0]
    view = RegionView.of(data, region, as_of, lang)
    if one_of("chart", show, [*FORECASTABLE, "map"]) == "map":
        if spec := surroundings.chart(view):
            return figure.sized(spec, 460, 560)
        raise InputError(
            "A map needs boundaries. Run `lagebild fetch`, or import a GeoJSON file.",
            "Eine Karte braucht Grenzen. Nutzen Sie `lagebild fetch` oder eine GeoJSON-Datei.",
        )
    table = data.forecast(**view.where, target=show).table() if table is None else table
    rows = table.filter(location=view.key, target=show, reference_date=view.as_of)
    if rows.is_empty() or "age_group" in rows:
        raise InputError(
            f"The result has no {show} for {view.key} as of {view.as_of}, over all ages. "
            "Choose what it holds.",
            f"Das Ergebnis enthält {show} für {view.key} zum {view.as_of} nicht über alle "
            "Altersgruppen. Wählen Sie, was es enthält.",
        )
    if "scenario" in rows:
        parts = intervals.by_week(rows).partition_by("scenario")
        fans = comparison.fans(view.t, {of["scenario"][0]: {show: of} for of in parts}, show)
    else:
        fans = [fan_chart.Fan(view.t("chart.forecast"), intervals.by_week(rows))]
    beds = view.situation()["icu_available"] if show == "icu" else None
    spec = fan_chart.chart(view.t, show, view.weekly(), fans, beds)
    return figure.sized(spec | {"title": f"{view.name}: {spec['description']}"}, 640, 340)
