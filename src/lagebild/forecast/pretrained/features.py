"""What the networks are told of a weekly series: where its wave stands, and what is usual.

Every feature is a function of the weeks up to the origin, so none can see its future. Nearly all
are differences of log(1 + y) from the last week, which makes large and small places alike. The
shipped weights depend on each line here: after a change, run `scripts/train_forecast.py`.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, last_known
from lagebild.forecast.config import HORIZONS

YEARS = 7  # earlier ones that are looked at
_YEAR = 365.25 / 7
WINDOW = round((YEARS + 0.5) * _YEAR) + 1  # weeks
FAMILIES = (("influenza", "rsv"), ("covid-19",))  # diseases that learn from each other


@dataclass(frozen=True, eq=False)
class Series:
    """Weekly counts, newest first. The newest is known; others are NaN where missing.

    Attributes:
        own: The counts that are to be forecast.
        peers: The `pooled` counts of the regions around it; NaN throughout for a lone series.
        day_of_year: Of the newest week's last day.
        family: Which of the `FAMILIES` its disease belongs to, if any.
        is_adjusted: The effect of holidays has been taken out.
    """

    own: Float[Floats, "week series"]
    peers: Float[Floats, "week series"]
    day_of_year: Float[Floats, " series"]
    family: Bool[Bools, "family series"]
    is_adjusted: Bool[Bools, " series"]


def family_of(disease: str) -> Bool[Bools, " family"]:
    """Mark the one of `FAMILIES` that has the `disease`, if any has."""
    return np.array([disease in members for members in FAMILIES])


def of_regions(
    counts: Float[Floats, "week region"], last: date, disease: str, *, is_adjusted: bool
) -> Series:
    """Return regions that are each other's peers. Their `counts` end on the day `last`."""
    counts, regions = counts[-WINDOW:].clip(0), counts.shape[1]
    counts[-1] = np.nan_to_num(counts[-1])
    peers = pooled(counts) if regions > 1 else np.full(len(counts), np.nan)
    return Series(
        window(counts),
        window(peers[:, None]).repeat(regions, axis=1),
        np.full(regions, float(last.timetuple().tm_yday)),
        family_of(disease)[:, None].repeat(regions, axis=1),
        np.full(regions, is_adjusted),
    )


def window(counts: Float[Floats, "week series"]) -> Float[Floats, "week series"]:
    """Return the last `WINDOW` weeks of `counts`, newest first and padded with NaN."""
    newest = counts[::-1][:WINDOW]
    return np.pad(newest, ((0, WINDOW - len(newest)), (0, 0)), constant_values=np.nan)


def pooled(counts: Float[Floats, "week region"]) -> Float[Floats, " week"]:
    """Return the common course of regions, oldest first, as a chain-linked weighted sum.

    A region that begins or ceases to report does not move it, and none rules it by its size.
    """
    is_known = ~np.isnan(counts)
    size = np.nansum(counts, axis=0) / is_known.sum(axis=0).clip(1) + 1
    weighted = np.nan_to_num(counts) * size**-0.5 * size.sum() / np.sqrt(size).sum()
    both = is_known[1:] & is_known[:-1]
    after, before = ((part * both).sum(axis=1) for part in (weighted[1:], weighted[:-1]))
    logs = np.r_[0, np.cumsum(np.log1p(after) - np.log1p(before))]
    logs += np.log1p(weighted[-1].sum()) - logs[-1]
    return np.where(is_known.any(axis=1), np.expm1(logs).clip(0), np.nan)


def of(series: Series) -> Float[Floats, "series feature"]:
    """Return the networks' inputs, each of the order of one."""
    has_peers = ~np.isnan(series.peers[0])
    own, peers = _course(series.own), _course(np.where(has_peers, series.peers, 0)) * has_peers
    angle = 2 * np.pi * series.day_of_year / 365.25
    weeks_from_new_year = ((series.day_of_year + 182) % 365.25 - 182) / 7
    turn_of_year = (1 - abs(weeks_from_new_year - np.arange(-6, 3)[:, None])).clip(0)
    rows = [
        *own,
        *peers,
        has_peers,
        np.sin(angle),
        np.cos(angle),
        *series.family,
        series.is_adjusted,
        *(2 * turn_of_year * series.is_adjusted),
        *(2 * turn_of_year * ~series.is_adjusted),
    ]
    return np.array(rows, np.float32).T


def _course(counts: Float[Floats, "week series"]) -> Float[Floats, "feature series"]:
    logs = np.log1p(counts)
    level, is_known = logs[0], ~np.isnan(logs)
    logs = logs - level
    filled = np.take_along_axis(logs[:53], last_known(logs[:53]), axis=0)
    moves, bends = -np.diff(filled[:9], axis=0), abs(np.diff(logs[:54], 2, axis=0)).clip(max=2)
    recent = filled[:26]
    rows = [
        level.clip(max=8) / 2 - 2,
        2 * np.exp(-level / 2),
        *(3 * moves.clip(-1.5, 1.5)),
        *(-2 * filled[[2, 4]]),
        *(filled[first:last].mean(axis=0) for first, last in ((9, 14), (14, 27), (27, 53))),
        ~is_known[1],
        *(1 - is_known[:weeks].mean(axis=0) for weeks in (6, 53)),
        *(np.log(_mean(bends[:weeks], 0.2) + 0.03) + 1.5 for weeks in (4, 12, 52)),
        *(np.sqrt(filled[:weeks].max(axis=0)) for weeks in (6, 26, 53)),
        *(np.sqrt(-filled[:weeks].min(axis=0)) for weeks in (6, 26)),
        np.log1p(recent.argmax(axis=0)) / 2,
        np.log(np.exp(filled[:20]).sum(axis=0)) - 3,
        *_earlier_years(logs, filled),
    ]
    return np.nan_to_num(np.array(rows, np.float32)).clip(-5, 5)


def _earlier_years(logs: Floats, filled: Floats) -> list[Floats]:
    """Return the height of earlier seasons, and how they moved at this time of the year."""
    back = np.round(_YEAR * np.arange(1, YEARS + 1)).astype(int)
    seasons = logs[back[:, None] + np.arange(-26, 26)]  # year, week, series
    is_whole = (~np.isnan(seasons)).sum(axis=1) >= 20
    peaks = np.where(is_whole, np.fmax.reduce(seasons, axis=1), np.nan)
    sizes = np.where(is_whole, np.log(np.nansum(np.exp(seasons), axis=1) + 1e-9), np.nan)
    so_far = np.log(np.exp(filled[:20]).sum(axis=0))

    then = logs[back[:, None] - np.arange(-3, HORIZONS + 2)]  # from three weeks before on
    changes = np.delete(then - then[:, 3:4], 3, axis=1)
    usual, years = _median(changes), (~np.isnan(changes[:, 3])).sum(axis=0)
    spread = _mean(abs(changes - usual)[:, 6], 0)
    ahead = logs[back[:, None] - np.arange(1, 14)]
    return [
        np.log1p(years),
        is_whole.any(axis=0),
        *(peaks[0], _median(peaks), np.fmax.reduce(peaks, axis=0)),
        *(so_far - sizes[0], so_far - _median(sizes)),
        *(then[0, 3], _median(then[:, 3])),
        _median(then[:, 3] - peaks),
        _median(np.fmax.reduce(ahead, axis=1) - peaks),
        *(2 * usual),
        *(2 * _mean(changes, 0)[3:8]),
        *changes[0, [1, 3, 4, 6]],
        2 * spread,
    ]


def _mean(values: Floats, otherwise: float) -> Floats:
    known = (~np.isnan(values)).sum(axis=0)
    return np.where(known, np.nansum(values, axis=0) / known.clip(1), otherwise)


def _median(values: Floats) -> Floats:
    ordered, known = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0, keepdims=True)
    low, high = (np.take_along_axis(ordered, n.clip(0) // 2, axis=0) for n in (known - 1, known))
    return np.asarray((low + high)[0] / 2)
