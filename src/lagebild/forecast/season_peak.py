"""The season's outlook: in which week a winter wave will peak, and how high."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Floats
from lagebild.core.data.calendar import WEEK
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Region
from lagebild.forecast.config import SeasonPeak
from lagebild.forecast.pretrained import features, network, peak

LEVELS = np.array([0.1, 0.5, 0.9])
SCHEMA = pl.Schema(
    {"reference_date": pl.Date(), "location": pl.String(), "name": pl.String()}
    | dict.fromkeys(["chance_passed", "chance_within_4_weeks", "chance_later"], pl.Float64())
    | dict.fromkeys(["week_lower", "week", "week_upper"], pl.Date())
    | dict.fromkeys(["cases_lower", "cases", "cases_upper"], pl.Float64())
    | {"highest_week": pl.Date(), "highest": pl.Float64()}
    | dict.fromkeys(["last_season", "chance_above_last_season"], pl.Float64())
)


def target_of(data: Dataset) -> str:
    """Return what the wave is seen in: cases, or admissions where only these are counted."""
    has_only_admissions = "cases" not in data.targets and "hospitalisations" in data.targets
    return "hospitalisations" if has_only_admissions else "cases"


def table(data: Dataset, regions: Sequence[Region], as_of: date) -> pl.DataFrame:
    """Return a row of `Data.season_peak` for each of the `regions` that has an outlook."""
    layers, rows, target = network.load("peak", as_of), [], target_of(data)
    if layers is None or data.disease not in SeasonPeak.months or target not in data.targets:
        return pl.DataFrame(schema=SCHEMA)
    weeks = data.weeks(as_of, target)
    complete = np.where(weeks.incomplete, np.nan, weeks.values)
    for region in regions:
        known = np.flatnonzero(~np.isnan(complete[:, region.index]))
        if not len(known) or (as_of - (last := weeks.sunday(known[-1]))).days > SeasonPeak.max_age:
            continue
        # The peers are the largest region around it, which is ahead of a district or behind it.
        columns = [region.index, data.regions.lineage(region)[-1].index]
        counts = complete[: known[-1] + 1, columns]
        if columns[0] == columns[1]:
            counts[:, 1] = np.nan
        is_tested = data.regions.country(region) in SeasonPeak.height_countries
        with_height = is_tested and target == "cases" and data.disease in SeasonPeak.with_height
        if (
            row := _outlook(layers, counts, last, data.disease, with_height=with_height)
        ) is not None:
            rows.append((as_of, region.key, region.name, *row))
    return pl.DataFrame(rows, SCHEMA, orient="row").fill_nan(None)


def series_of(counts: Floats, last: date, disease: str) -> features.Series:
    """Return one series from the two columns of weekly `counts`: its own, and its peers'."""
    own, peers = features.window(counts.clip(0)).T[..., None]
    day = np.array([float(last.timetuple().tm_yday)])
    return features.Series(own, peers, day, features.family_of(disease)[:, None], day < 0)


def _outlook(
    layers: network.Layers, counts: Floats, last: date, disease: str, *, with_height: bool
) -> tuple[object, ...] | None:
    series = series_of(counts, last, disease)
    left, highest, _ = (values[0] for values in peak.season_so_far(series))
    so_far, before = series.own[: 52 - left, 0], series.own[52 - left : 104 - left, 0]
    earlier = np.nanmax(before) if np.isnan(before).mean() < 0.5 else np.nan
    peaked_in_summer = earlier > 0 and not 8 < np.nanargmax(before) < 39
    is_seen = not np.isnan(so_far[0]) and np.isnan(so_far[:-13]).mean() < 0.3
    if last.month not in SeasonPeak.months[disease] or not is_seen:
        return None
    if np.fmax(highest, earlier) < SeasonPeak.min_cases or peaked_in_summer:
        return None
    found = peak.predict(layers, series)
    chances, heights = found.chances[:, 0], found.heights[:, 0]
    heights = heights * (1 if with_height else np.nan)
    highest_week = last - int(found.weeks_ago[0]) * WEEK
    ahead = np.searchsorted(chances.cumsum(), LEVELS)
    return (
        *np.round([chances[0], chances[1:5].sum(), chances[5:].sum()], 3),
        *(last + int(weeks) * WEEK if weeks else highest_week for weeks in ahead),
        *np.quantile(heights, LEVELS).round(),
        highest_week,
        round(highest),
        np.round(earlier),
        np.nan if np.isnan(earlier + heights[0]) else (heights > earlier).mean(),
    )
