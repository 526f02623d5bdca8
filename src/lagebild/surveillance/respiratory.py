"""The respiratory picture: notified cases beside the indicators that testing does not distort."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data.arrays import last_row
from lagebild.core.data.calendar import WEEK
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo import germany, plants
from lagebild.core.geo.regions import Region

VIRUSES = ("influenza", "rsv", "covid-19")
WEEKS = 60  # so that the same time of last year is in view
SCHEMA = pl.Schema(
    dict.fromkeys(["indicator", "disease", "location", "name"], pl.String())
    | {"date": pl.Date(), "value": pl.Float64()}
)


@dataclass(frozen=True)
class Indicator:
    """One panel of the picture.

    Attributes:
        name: Its key.
        target: What is counted.
        series: By the name under which each is stored, the disease that it is about.
        per_head: It is given per 100,000 inhabitants.
        by_plant: Its locations are treatment plants, of which the nearest are shown.
    """

    name: str
    target: str
    series: Mapping[str, str]
    per_head: bool = True
    by_plant: bool = False


_EACH = {virus: virus for virus in VIRUSES}
_ALL = "all-causes"
INDICATORS = (
    Indicator("cases", "cases", _EACH),
    Indicator("admissions", "cases", {f"sari-{v}": v for v in VIRUSES} | {"sari": _ALL}),
    Indicator("consultations", "cases", {"are": _ALL}),
    Indicator("wastewater", "wastewater", _EACH, per_head=False),
    Indicator("plants", "wastewater", {f"wastewater-{v}": v for v in VIRUSES}, False, True),
    Indicator("beds_free", "beds_free", {_ALL: _ALL}, per_head=False),
    Indicator("icu_free", "icu_free", {"covid-19": _ALL}, per_head=False),
)


def picture(datasets: Mapping[str, Callable[[], Dataset]], key: str, as_of: date) -> pl.DataFrame:
    """Return each indicator's last `WEEKS` weeks, from the smallest region that is up to date.

    Args:
        datasets: By the name of each stored disease, what returns its dataset.
        key: The region's key. Where it has no current figures, one that it lies in stands in.
        as_of: Only publications up to this day are used.
    """
    tables = [SCHEMA.to_frame()]
    for indicator in INDICATORS:
        for stored in (name for name in indicator.series if name in datasets):
            labels = {"indicator": indicator.name, "disease": indicator.series[stored]}
            find = _at_plants if indicator.by_plant else _nearest
            for table in find(datasets[stored](), indicator, key, as_of):
                named = table.with_columns(**{name: pl.lit(text) for name, text in labels.items()})
                tables.append(named.select(SCHEMA.names()).cast(SCHEMA))
    return pl.concat(tables)


def _at_plants(
    data: Dataset, indicator: Indicator, key: str, as_of: date
) -> Iterator[pl.DataFrame]:
    """Yield the series of the two nearest plants that still take samples."""
    last = last_row(~np.isnan(data.weeks(as_of, indicator.target).values))
    sampling = [plant.key for plant in data.regions if last[plant.index] >= max(last.max() - 4, 0)]
    for label, _ in plants.nearest(sampling, key, 2):
        yield _series(data, indicator, data.regions.by_key[label], as_of)


def _nearest(data: Dataset, indicator: Indicator, key: str, as_of: date) -> Iterator[pl.DataFrame]:
    """Yield the series of the smallest region that is at most three weeks behind the newest."""
    key = key if key in data.regions.by_key else germany.PARTS.get(key, key)
    if indicator.target not in data.targets or key not in data.regions.by_key:
        return
    weeks = data.weeks(as_of, indicator.target)
    around = data.regions.lineage(data.regions.by_key[key])
    last = last_row(~np.isnan(weeks.values[:, [region.index for region in around]]))
    if last.max() >= max(weeks.row(as_of - WEEKS * WEEK), 0):
        yield _series(data, indicator, around[int((last >= last.max() - 3).argmax())], as_of)


def _series(data: Dataset, indicator: Indicator, region: Region, as_of: date) -> pl.DataFrame:
    weeks = data.weeks(as_of, indicator.target)
    rows = range(max(weeks.row(as_of - WEEKS * WEEK), 0), len(weeks.values))
    people = data.population(as_of)[region.index] / 100_000 if indicator.per_head else 1
    table = {
        "location": region.key,
        "name": region.name,
        "date": [weeks.sunday(row) for row in rows],
        "value": weeks.values[rows, region.index] / people,
    }
    return pl.DataFrame(table).drop_nans("value")
