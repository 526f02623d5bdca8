"""Score the forecast of a season's peak against the average of earlier seasons.

    python benchmarks/peaks.py

The reference continues the season so far with the rest of each earlier one, shifted by up to two
weeks and scaled by 1/2 to 2. Prints our score over its: the ranked probability score of the week,
and the weighted interval score of the log height. Needs the folder `shared` beside the checkout.
"""

import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from measuring import DATA

from lagebild.forecast import season_peak
from lagebild.forecast.config import SeasonPeak
from lagebild.forecast.pretrained import network, peak

sys.path.append(str(Path(__file__).parents[1] / "scripts"))
import training_data

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
SERIES = {  # the panel, and every how-manieth place of it; 0 is their sum
    "influenza, nation": ("influenza, open data", 0),
    "influenza, states": ("influenza, open data", 1),
    "influenza, districts": ("influenza, districts", 10),
    "RSV, nation": ("rsv, open data", 0),
    "RSV, states": ("rsv, open data", 1),
    "RSV, districts": ("rsv, districts", 10),
    "US admissions": ("US admissions", 3),
}


def scores(weeks, chances, heights, season):
    """Return both scores, whether each 80 % interval held, and the log bias of the height.

    `weeks` count from July.
    """
    by_then = np.bincount(weeks, chances, 120).cumsum()
    low, high = np.searchsorted(by_then, [0.1, 0.9])
    error = np.log1p(season.max()) - np.log1p(np.quantile(heights, LEVELS))
    return (
        ((by_then - (np.arange(120) >= season.argmax())) ** 2).sum(),
        2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(),
        low <= season.argmax() <= high,
        error[1] >= -1e-6 and error[5] <= 1e-6,
        -error[3],
    )


def reference(own, start, now):
    """Return the peaks' weeks, chances and heights if the season goes on as earlier ones did."""
    firsts = [start - round(52.18 * n) + shift for n in range(1, 8) for shift in range(-2, 3)]
    paths = [
        np.r_[own[start : now + 1], scale * own[first + now + 1 - start : first + 52]]
        for first in firsts
        for scale in 2 ** np.linspace(-1, 1, 5)
        if first >= -13 and first + now + 1 - start >= 0 and own[max(first, 0) : first + 52].any()
    ]
    peaks = np.array([(path.argmax(), path.max()) for path in paths]).reshape(-1, 2)
    return peaks[:, 0].astype(int), np.ones(len(peaks)) / max(len(peaks), 1), peaks[:, 1]


def rows(panel, step):
    counts, total = np.nan_to_num(panel.counts), np.nansum(panel.counts, axis=1)
    pairs = [(own, total) for own in counts.T[::step]] if step else [(total, total * np.nan)]
    for year in range(2022, 2026):
        start = -((panel.first - date(year, 7, 1)).days // 7)
        if start < 30 or start + 44 > len(counts):
            continue
        for now in range(start + 14, start + 43, 2):
            last = panel.first + timedelta(weeks=now)
            for own, peers in pairs:
                if own[max(start - 52, 0) : now + 1].max() < SeasonPeak.min_cases:
                    continue
                known = np.column_stack([own, peers])[: now + 1]
                series = season_peak.series_of(known, last, panel.disease)
                found = peak.predict(network.load("peak", last), series)
                weeks = (now - start + np.r_[-found.weeks_ago, 1:53]).clip(0)
                season = own[start : start + 52]
                ours = scores(weeks, found.chances[:, 0], found.heights[:, 0], season)
                is_shown = last.month in SeasonPeak.months[panel.disease]
                yield year, is_shown, *ours, *scores(*reference(own, start, now), season)[:2]


def main():
    panels = {panel.name: panel for panel in training_data.panels(DATA.parent)}
    columns = [
        "season",
        "shown",
        "week",
        "height",
        "week_80",
        "height_80",
        "bias",
        "week_0",
        "height_0",
    ]
    table = pl.concat(
        pl.DataFrame(rows(panels[panel], step), columns, orient="row").with_columns(
            data=pl.lit(name)
        )
        for name, (panel, step) in SERIES.items()
    )
    ratios = [pl.sum(name) / pl.sum(f"{name}_0") for name in ("week", "height")]
    summary = [pl.len(), *ratios, pl.mean("week_80", "height_80", "bias")]
    with pl.Config(tbl_rows=-1, tbl_cols=-1, float_precision=2):
        german = table.filter("shown", pl.col("data").str.starts_with("influenza"))
        for part, by in ((table, ["shown", "data"]), (german, ["season"])):
            print(part.group_by(by).agg(summary).sort(by))


if __name__ == "__main__":
    main()
