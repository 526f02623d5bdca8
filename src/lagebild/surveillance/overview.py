"""The week's picture: one row for each disease and region, and what needs attention first."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from lagebild.core.data import calendar
from lagebild.core.data.arrays import last_row
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi import diseases
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.estimate import recent, trends
from lagebild.estimate.situation import is_sampled
from lagebild.surveillance import seasons, usual
from lagebild.surveillance.seasons import LEVELS
from lagebild.surveillance.signals.detection import SEPARATOR
from lagebild.surveillance.signals.table import NO_VERDICT

_TEXT, _NUMBER = pl.String(), pl.Float64()
_OWN = {
    **dict.fromkeys(["disease", "location", "name"], _TEXT),
    "date": pl.Date(),
    **dict.fromkeys(["cases", "incidence", "expected"], _NUMBER),
    **dict.fromkeys(["trend", "level"], _TEXT),
    "signal": pl.Boolean(),
    "flags": _TEXT,
    "attention": pl.Boolean(),
    **dict.fromkeys(["cases_before", "weekly_change", "nowcast", "epidemic_threshold"], _NUMBER),
    "season_start": pl.Date(),
    **dict.fromkeys(["cases_4w", "expected_4w"], _NUMBER),
}
_OF_STATE = ("name", "date", "cases", "incidence", "trend", "level", "flags")
SCHEMA = pl.Schema(_OWN | {"state": _TEXT} | {f"state_{name}": _OWN[name] for name in _OF_STATE})
_MONTH = 4  # weeks
_EXCESS_CASES, _EXCESS_RATIO, _EXCESS_SDS = 8, 2, 3
_ENOUGH_SEASONS = 5  # that Vega et al. ask for


def rows(data: Dataset, regions: Sequence[Region], as_of: date) -> list[dict[str, Any]]:
    """Return a row for each of the `regions`, with its state's figures, as known on `as_of`."""
    states = {region: state_of(data, region) for region in regions}
    own = _described(data, list({*regions, *filter(None, states.values())}), as_of)
    found = [
        own[region]
        | {"state": state and state.key}
        | {f"state_{n}": own[state].get(n) for n in _OF_STATE if state}
        for region, state in states.items()
    ]
    is_indicator = diseases.get(data.disease).group == "indicator"  # of the nation or the states
    return [row for row in found if row.get("date") or not is_indicator]


def with_signal(row: dict[str, Any], verdicts: Mapping[tuple[str, str], str]) -> dict[str, Any]:
    """Fill a current `row`'s signal from the `verdicts` by disease and location."""
    is_current = row.get("date") and "stale" not in row["flags"]
    verdict = verdicts.get((row["disease"], row["location"]), "") if is_current else ""
    if verdict == "gap" and "gap" not in row["flags"]:
        row = row | {"flags": f"{row['flags']} gap".strip(), "level": None, "trend": None}
    return row | {"signal": {"alarm": True, "none": False}.get(verdict)}


def verdicts(signals: pl.DataFrame) -> dict[tuple[str, str], str]:
    """Sum up the rows of `signals` by disease and location: `alarm`, `none`, or why it cannot tell.

    A place has an alarm if it stands out itself, in one of its groups, or as part of an area.
    """
    found = {}
    for row in signals.sort("alarm").iter_rows(named=True):
        reason = next((flag for flag in NO_VERDICT if flag in row["flags"].split()), "none")
        for place in (
            row["places"].split(SEPARATOR) if row["scale"] == "area" else [row["location"]]
        ):
            found[row["disease"], place] = "alarm" if row["alarm"] else reason
    return found


def ranked(found: Iterable[dict[str, Any]]) -> pl.DataFrame:
    """Return the rows `found` as a table in which the most urgent come first."""
    ordered = sorted(found, key=lambda row: (*_urgency(row), row.get("cases") or 0), reverse=True)
    attended = [row | {"attention": any(_urgency(row)[1:])} for row in ordered]
    return pl.DataFrame(attended, SCHEMA).fill_nan(None)


def _urgency(row: dict[str, Any]) -> tuple[int, ...]:
    """Return how current a row is, and then its reasons for attention by falling weight."""
    flags, level = row["flags"].split(), LEVELS.index(row.get("level") or LEVELS[0])
    is_rising = row.get("trend") == "rising"
    matters = (row.get("cases") or 0) > 1 or diseases.get(row["disease"]).single_case_matters
    return (
        ("no_data" not in flags) + ("no_data" not in flags and "stale" not in flags),
        bool(row.get("signal")) and matters,
        level >= LEVELS.index("high"),
        is_rising and level > 0,
        bool(row.get("signal")),
        "above_usual" in flags,
        is_rising,
        level,
        "gap" in flags and "stale" not in flags,
    )


def state_of(data: Dataset, region: Region) -> Region | None:
    """Return what a `region` is set beside: its state, or else the region that it lies in."""
    above = data.regions.lineage(region)[1:]
    if len(above) > 1 and len(data.regions.children(above[0])) == 1 and above[0].level == "state":
        above = above[1:]  # a city that is a state
    return next((other for other in above if other.level == "state"), next(iter(above), None))


@cached(most=4)
def last_weeks(data: Dataset, as_of: date) -> np.typing.NDArray[np.int64]:
    """Return each region's newest row of `data.weeks(as_of)` that has a whole week, or -1."""
    weeks, sums = data.weeks(as_of), recent.of(data, as_of, (ALL, ALL))
    is_running = weeks.incomplete & (not sums.has_ended)
    return last_row(~np.isnan(weeks.values) & ~is_running)


def _described(data: Dataset, regions: list[Region], as_of: date) -> dict[Region, dict[str, Any]]:
    weeks, last = data.weeks(as_of), last_weeks(data, as_of)
    sums, trend = recent.of(data, as_of, (ALL, ALL)), trends.of(data, as_of)
    people = data.population(as_of)
    found: dict[Region, dict[str, Any]] = {
        region: {"disease": data.disease, "location": region.key, "name": region.name}
        | {"flags": "no_data"}
        for region in regions
    }
    for row in {int(last[region.index]) for region in regions} - {-1}:
        alike = [region for region in regions if last[region.index] == row]
        columns, day = [region.index for region in alike], weeks.sunday(row)
        is_stale = (as_of - day).days > recent.STALE_DAYS[7]
        earlier = usual.around(data, as_of, range(row - _MONTH + 1, row + 1), columns)
        season_of = {} if is_stale else seasons.of(data, as_of, row, columns)
        for n, region in enumerate(alike):
            place, season = region.index, season_of.get(region.index)
            month = np.pad(weeks.values[: row + 1, place], (_MONTH, 0), constant_values=np.nan)
            month, cases = month[-_MONTH:], month[-1]
            is_incomplete = weeks.incomplete[row, place]
            completed = sums.values[(day - sums.first).days // sums.step, place]
            nowcast = completed.round() if is_incomplete and completed >= cases + 1 else np.nan
            _, expected, highest = earlier[:, :, n].sum(axis=1)
            flags = {"stale": is_stale, "sampled": is_sampled(data, as_of)}
            found[region] |= {
                "date": day,
                "cases": cases,
                "incidence": cases / people[place] * 100_000,
                "expected": earlier[1, -1, n],
                "cases_before": month[-2],
                "cases_4w": month.sum(),
                "expected_4w": expected,
            }
            if not is_stale:
                flags |= {name: marks[place] for name, marks in trend.flags.items()}
                flags |= {
                    "incomplete": is_incomplete,
                    "above_usual": _is_excess(month.sum(), expected, highest),
                    "few_seasons": bool(season and len(season.earlier) < _ENOUGH_SEASONS),
                }
                found[region] |= {
                    "trend": str(trend.word[place]) or None,
                    "weekly_change": np.expm1(trend.growth[place]),
                    "nowcast": nowcast,
                }
            if season and not (flags["gap"] or flags["batch"]):
                start, telling = season.start, _weeks_for_level(data.regions.countries[place], day)
                found[region] |= {
                    "level": season.level(np.nanmax([nowcast, *month[-telling:]])),
                    "epidemic_threshold": season.thresholds[0],
                    "season_start": None if start is None else season.sunday(start),
                }
                # Between the seasons, far more is found since more is tested.
                flags["above_usual"] &= found[region]["level"] != LEVELS[0]
            found[region]["flags"] = " ".join(name for name, holds in flags.items() if holds)
    return found


@lru_cache(maxsize=64)
def _weeks_for_level(country: str | None, sunday: date) -> int:
    """Return 1, or around Christmas the number of weeks back to the last one without its dip."""
    days_off = calendar.days_off(country, sunday - (7 * _MONTH - 1) * calendar.DAY, 7 * _MONTH)
    has_dip = days_off[::-1, 1].reshape(_MONTH, 7).any(axis=1)
    return int(np.argmin(has_dip)) + 1


def _is_excess(cases: float, expected: float, highest: float) -> bool:
    """Tell whether a month's `cases` lie far above those `expected`, and above the `highest`."""
    by_chance = expected + _EXCESS_SDS * np.sqrt(2 * expected)
    return bool(cases >= np.max([_EXCESS_CASES, _EXCESS_RATIO * expected, by_chance, highest + 1]))
