"""The week's picture across diseases. Only `overview` is public; the rest is for the pages."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from lagebild.api.arguments import Day, FilePath, Names
from lagebild.api.collection import Collection
from lagebild.api.context import Context
from lagebild.api.data import Data
from lagebild.api.entry import collect
from lagebild.api.query import DataQuery, ForecastOptions
from lagebild.api.tables import Table
from lagebild.core.data.forecast import FORECAST_WEEKS, SAMPLES
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import InputError, listening
from lagebild.core.runtime.workers import shared_out
from lagebild.estimate import trends
from lagebild.surveillance import overview as picture
from lagebild.surveillance import respiratory as indicators
from lagebild.surveillance import seasons, usual
from lagebild.surveillance.seasons import Season
from lagebild.surveillance.signals import table as signal_table

__all__ = ["LEVELS", "RESPIRATORY_WEEKS", "Season", "overview"]
LEVELS, RESPIRATORY_WEEKS = seasons.LEVELS, indicators.WEEKS
CURVE_WEEKS = (40, 12)  # of a small curve: up to its newest week, and after it
_CLASS_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.998)


def overview(
    *files: FilePath | Table,
    region: Names = None,
    level: Names = None,
    as_of: Day = None,
    workspace: FilePath | None = None,
    demo: bool = False,
    disease: FilePath | None = None,
    **reading: Any,
) -> pl.DataFrame:
    """Describe the last complete week of every disease; what needs attention comes first.

    Args:
        *files: Paths of files or folders, or tables. Default: the workspace.
        region: Keys or names, one or several. Default: the locations in the data.
        level: `nation`, `state` or `district`, one or several; with `region`, those in or around
            it.
        as_of: Use only what was known on this day, or on each day of a range such as
            "2025-01-06..2025-03-31/7". Default: the first on which the newest count was known.
        workspace: Its folder. Default: `LAGEBILD_WORKSPACE`, else your data folder.
        demo: Use the built-in fictional country.
        disease: Only this one. Default: all in the data.
        **reading: How the files are read, as for `import_files`.

    Returns:
        `disease, location, name, date, cases, incidence, expected, trend, level, signal, flags`,
        and more on the last weeks, the season and the state. `date` is the week's Sunday, and
        `expected` what is usual for the time of year. A `stale` row has no trend and no level.

    Raises:
        InputError: A file cannot be read, an argument is wrong, or there are no counts.
    """
    collection = collect(*files, workspace=workspace, demo=demo, disease=disease, **reading)
    return table(collection, region, level, as_of)


def table(collection: Collection, region: Names, level: Names, as_of: Day) -> pl.DataFrame:
    """Return the `overview` of a `collection`, for the same `region`, `level` and `as_of`."""
    return with_alarms(collection, region, level, as_of)[0]


def with_alarms(
    collection: Collection, region: Names, level: Names, as_of: Day
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the `table` of a `collection`, `region`, `level` and `as_of`, and the last alarms."""
    found = {day: of_day(collection, region, level, day) for day in collection.days(as_of)}
    is_range = isinstance(as_of, str) and ".." in as_of
    tables = (t.with_columns(as_of=day) if is_range else t for day, (t, _) in found.items())
    return pl.concat(tables), found[max(found)][1]


def of_day(
    collection: Collection, region: Names, level: Names, day: date
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the `table` of a `collection`, `region` and `level` on one `day`, and its alarms."""
    chosen = collection.select(region, level)
    prepare(collection, day)
    signals = collection.signals(region, level).table([day], all=True)
    verdicts, keys = picture.verdicts(signals), {r.key for each in chosen.values() for r in each}
    rows = (picture.rows(collection.dataset(d), regions, day) for d, regions in chosen.items())
    found = picture.ranked(picture.with_signal(row, verdicts) for each in rows for row in each)
    nearness = pl.col("location").is_in(keys), pl.col("scale") == "area"
    return found, signals.filter("alarm").sort(nearness, descending=True, maintain_order=True)


@cached(most=4)
def prepare(collection: Collection, day: date) -> None:
    """Learn what holds for every region of a `collection` on a `day`."""
    settings = collection.signals().settings

    def learn(disease: str) -> None:
        signal_table.judged(collection.dataset(disease), day, settings)
        trends.of(collection.dataset(disease), day)

    list(shared_out(learn, collection.diseases))


def curve(data: Data, key: str, as_of: date, last: date) -> np.typing.NDArray[np.float64]:
    """Return a region's weekly cases, and the lowest, median and highest of earlier years.

    Args:
        data: The counts.
        key: The region's key.
        as_of: Only publications up to this day are used.
        last: The newest week, around which `CURVE_WEEKS` lie. Missing counts are NaN.
    """
    weeks, place = data._data.weeks(as_of), data._data.regions.by_key[key].index
    now = weeks.row(last)
    rows = np.arange(now + 1 - CURVE_WEEKS[0], now + 1 + CURVE_WEEKS[1])
    cases = np.where((rows >= 0) & (rows <= now), weeks.values[rows.clip(0, now), place], np.nan)
    return np.vstack([cases, usual.around(data._data, as_of, rows.tolist(), [place])[..., 0]])


def season(data: Data, key: str, as_of: date) -> Season | None:
    """Return the newest season in `data` of the region `key` as of a day, if it has seasons."""
    place = data._data.regions.by_key[key].index
    if "cases" not in data._data.targets:
        return None
    row = int(picture.last_weeks(data._data, as_of)[place])
    return seasons.of(data._data, as_of, row, [place]).get(place) if row >= 0 else None


def respiratory(collection: Collection, key: str, as_of: date) -> pl.DataFrame:
    """Return the respiratory indicators in a `collection`, at or around the region `key`.

    The columns are `indicator, disease, location, name, date, value`, up to the day `as_of`.
    """
    stored = collection.counted
    return indicators.picture({d: partial(collection.dataset, d) for d in stored}, key, as_of)


@cached(most=8)
def incidence_classes(data: Data, level: str | None, as_of: date) -> list[float]:
    """Return rising weekly incidences that divide the history in `data` of the regions of `level`.

    They are quantiles of the weeks with any case in the six years before `as_of`.
    """
    counts, people = data._data.weeks(as_of).values[-6 * 52 :], data._data.population(as_of)
    alike = [region.index for region in data._data.regions if region.level == level]
    rates = counts[:, alike] / people[alike] * 100_000
    return np.quantile(rates[rates > 0], _CLASS_QUANTILES).tolist() if (rates > 0).any() else []


@cached(most=128)
def next_weeks(collection: Collection, disease: str, as_of: date) -> pl.DataFrame:
    """Return the forecast of cases in every region, as `Data.forecast` gives it; empty if none.

    Only the table of the `disease` in `collection` as of a day is kept, also on disk. The models of
    all diseases would not fit into memory.
    """
    from lagebild.forecast import assemble  # the table needs no forecast

    kept = collection.data(disease)._context
    if (found := collection.cache.get(key := ("next weeks", disease, as_of))) is None:
        data = kept.data.uncached()
        context = Context(data, kept.profile(as_of), kept.workers)
        options = ForecastOptions("cases", FORECAST_WEEKS, "sunday", SAMPLES, 0)
        try:
            with listening():  # of regions that cannot be forecast, and then have no rows
                everywhere = DataQuery(context, [region.key for region in data.covered])
                runs = context.runs([as_of], options.samples, options.seed)
                found = assemble.forecast(runs, everywhere.request(options)).table()
        except InputError:
            return pl.DataFrame()
        collection.cache.put(
            key, found := found.filter(pl.col("output_type_id").is_in([0.1, 0.5, 0.9]))
        )
    return found
