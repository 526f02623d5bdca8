"""The table of measures: by how much R was lower or higher while each held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import compress

import numpy as np
import polars as pl
from scipy import sparse

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Float, Floats, Ints, divide, lag, rolling_sum
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import InputError, some
from lagebild.core.runtime.workers import Progress, quiet
from lagebild.estimate import flags, reproduction
from lagebild.estimate.measures import exposure
from lagebild.estimate.measures.regression import Design

LAGS = (0, 7, 14)  # days from a measure to the reports that may show it
_TOGETHER = 0.95  # correlation, once region and week are taken out
_FEWEST_REGIONS, _FEWEST_WEEKS, _BLOCKS = 5, 8, 6
_SETTLING_DAYS = 21  # at the start of a series, in which R is too high
_WEEKLY_VARIANCE = 0.01  # of log R beyond Poisson's; it only sets the weights


@dataclass(frozen=True)
class StudyRequest:
    """What the regression of log R on measures covers.

    Attributes:
        regions: Those that are compared.
        start: The first day of report.
        end: The last one.
        as_of: Only publications up to this day are used.
        serial_interval: Mean and sd in days.
        names: The measures. By default all but indices that sum up others.
        lags: Days from a measure to the reports that may show it.
    """

    regions: Sequence[Region]
    start: date
    end: date
    as_of: date
    serial_interval: tuple[float, float]
    names: Sequence[str] = ()
    lags: Sequence[int] = LAGS


def usual_regions(data: Dataset) -> list[Region]:
    """Return the `data`'s regions with cases, at the finest level that any measure names."""
    depth = max((len(data.regions.lineage(place)) for place in exposure.places(data)), default=1)
    observed = data.snapshot("cases", data.newest_day).observed()
    return [r for r in data.regions if observed[r.index] and len(data.regions.lineage(r)) == depth]


def table(data: Dataset, request: StudyRequest, progress: Progress = quiet) -> pl.DataFrame:
    """Regress weekly log R on the measures of the `request`, with two-way fixed effects.

    Districts under one state's rules form one cluster of the jackknife. A measure that changed in
    too few clusters gets its interval from blocks of weeks. `progress` counts those left out.
    """
    sundays, outcome, weights = _log_r(data, request)
    exposures = _weekly_levels(data, request, sundays)
    weights = weights * ~np.isnan(list(exposures.values())).any(axis=(0, 3))
    if (weeks := int(weights.any(axis=1).sum())) < _FEWEST_WEEKS:
        raise InputError(
            f"Only {weeks} weeks have both enough cases and known measures; no association can be "
            f"estimated from fewer than {_FEWEST_WEEKS}. Choose a longer period, larger regions, "
            "or fewer measures with `measure=`.",
            f"Nur {weeks} Wochen haben genug Fälle und bekannte Maßnahmen; ein Zusammenhang lässt "
            f"sich erst ab {_FEWEST_WEEKS} schätzen. Wählen Sie einen längeren Zeitraum, größere "
            "Regionen oder mit `measure=` weniger Maßnahmen.",
        )
    used = np.ix_(weights.any(axis=1), weights.any(axis=0))
    design = Design(outcome[used], weights[used], has_week_effects=used[1].size > 1)
    strictest = {name: np.nan_to_num(values[used]) for name, values in exposures.items()}
    names, levels = _joined(design, {n: divide(v, abs(v).max(), 0) for n, v in strictest.items()})

    named = set(exposure.places(data))
    lineages = [data.regions.lineage(request.regions[n]) for n in used[1][0]]
    ruled = [next((p for p in line[:-1] if p in named), line[0]).index for line in lineages]
    cluster = np.unique(ruled, return_inverse=True)[1]
    moves = np.ptp(levels, axis=0).max(axis=-1) > 0
    clusters = np.array([len(set(cluster[column])) for column in moves.T])
    few = clusters < _FEWEST_REGIONS

    effect = design.effects(levels, design.weights)
    margin: Floats = np.zeros(len(names))
    if not few.all():
        margin = design.margin(levels, cluster[None], progress)
    if few.any():
        blocks = (np.arange(weeks) * _BLOCKS // weeks)[:, None]
        margin[few] = design.margin(levels, blocks, progress)[few]
    left = np.linalg.norm(design.residuals(levels.mean(axis=-1), design.weights), axis=0) > 1e-6
    shown = ~np.isnan(effect + margin)
    marks = {
        "together": np.array([len(group) > 1 for group in names]),
        "never_changed": clusters == 0,
        "everywhere_at_once": ~left & (clusters > 0),
        "entangled": left & ~shown,
        "before_after": shown & (not design.has_week_effects),
        "few_regions": shown & few & design.has_week_effects,
        "uncertain": abs(effect) < margin,
    }
    percent = 100 * np.expm1((effect + np.outer([0, -1, 1], margin)).clip(max=20))
    columns = {
        "measure": [" + ".join(group) for group in names],
        **dict(zip(("effect_percent", "lower", "upper"), percent, strict=True)),
        "regions": np.full(len(names), used[1].size),
        "weeks": np.full(len(names), weeks),
        "flags": flags.column(marks),
    }
    return pl.DataFrame(columns).fill_nan(None)


def _log_r(data: Dataset, request: StudyRequest) -> tuple[Ints, Floats, Floats]:
    """Return the Sundays of the period, and log R of each week with its weight."""
    panel, columns = data.snapshot("cases", request.as_of), [r.index for r in request.regions]
    cases = np.where(panel.incomplete, np.nan, panel.daily())[:, columns]
    rows = np.flatnonzero(calendar.weekdays(panel.first, len(cases)) == 6)
    rows = rows[(rows - 6 >= panel.row(request.start)) & (rows <= panel.row(request.end))]
    estimate = reproduction.cori(cases, *request.serial_interval)
    infectors, week = estimate.rate[rows], estimate.cases[rows]
    settled = np.logical_or.accumulate(cases > 0, axis=0).cumsum(axis=0)[rows] > _SETTLING_DAYS
    # A week without any report, after one with many, is a gap.
    usable = settled & (infectors >= reproduction.FEW_CASES) & (week > 0)
    weights = np.where(usable, 1 / (1 / infectors + _WEEKLY_VARIANCE), 0)
    return rows, np.where(usable, np.log((week + 0.5) / infectors), 0), weights


def _weekly_levels(
    data: Dataset, request: StudyRequest, sundays: Ints
) -> dict[str, Float[Floats, "week region lag"]]:
    before = max(request.lags) + 7
    first = data.first_day - before * calendar.DAY
    daily = exposure.levels(data, request.regions, first, (request.as_of - first).days)
    if (unknown := set(request.names) - set(daily)) or not daily:
        raise _no_measures(sorted(unknown), sorted(daily))
    # An index, such as Oxford's of stringency, sums up the others and cannot stand beside them.
    chosen = request.names or [name for name in daily if "index" not in name.lower()] or daily
    return {
        name: np.dstack([lag(rolling_sum(values) / 7, n)[sundays + before] for n in request.lags])
        for name, values in sorted(daily.items())
        if name in chosen
    }


def _joined(design: Design, exposures: Mapping[str, Floats]) -> tuple[list[list[str]], Floats]:
    """Merge collinear measures. A group's level is the mean of its members'."""
    levels = np.stack(list(exposures.values()), axis=2)
    mean = levels.mean(axis=-1)
    rows = design.residuals(mean, design.weights)
    lengths = np.linalg.norm(rows, axis=0)
    unit = divide(rows, lengths * (lengths > 1e-6), 0)
    flat = mean.reshape(-1, len(exposures)).T
    same = np.array([[np.allclose(a, b) and np.ptp(a) > 0 for b in flat] for a in flat])
    size, group = sparse.csgraph.connected_components((unit.T @ unit > _TOGETHER) | same)
    names = [list(compress(exposures, group == n)) for n in range(size)]
    return names, np.stack([levels[:, :, group == n].mean(axis=2) for n in range(size)], axis=2)


def _no_measures(unknown: Sequence[str], known: Sequence[str]) -> InputError:
    if known:
        return InputError(
            f"There is no measure {some(unknown)}. Choose from: {some(known, 30)}.",
            f"Es gibt keine Maßnahme {some(unknown)}. Zur Wahl stehen: {some(known, 30)}.",
        )
    return InputError(
        "The data have no dated measures for these regions. Add the ZPID's or Oxford's file, or "
        "your own list with the columns 'measure', 'start', 'end' and 'location'.",
        "Die Daten enthalten keine Maßnahmen für diese Regionen. Ergänzen Sie die Datei von ZPID "
        "oder Oxford oder eine Liste mit den Spalten 'Maßnahme', 'Beginn', 'Ende' und 'Ort'.",
    )
