"""A table of forecast quantiles as one row per week, with its median and prediction intervals.

The pages call a prediction interval a corridor.
"""

from collections import defaultdict

import numpy as np
import polars as pl

from lagebild.core.data.forecast import QUANTILES
from lagebild.core.epi.targets import FORECASTABLE, TARGETS

# "Probably" in a sentence is always the 80 % interval.
LEVELS = {
    0.025: "low95",
    0.1: "low80",
    0.25: "low50",
    0.5: "median",
    0.75: "high50",
    0.9: "high80",
    0.975: "high95",
}
ORDER = tuple(dict.fromkeys(["cases", "icu", *FORECASTABLE]))  # in which pages show the targets
# Shown to a tenth. Infections are not drawn whole either, but they are people.
FRACTIONAL = [name for name in ORDER if not TARGETS[name].is_whole and name != "infections"]
_PER_LEVEL = ("output_type", "output_type_id", "value")


def by_target(forecast: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Return `by_week` for each target in `forecast`, one region's table."""
    weeks = by_week(forecast)
    return {target: weeks.filter(target=target) for target in ORDER if target in weeks["target"]}


def by_scenario(table: pl.DataFrame) -> dict[str, dict[str, pl.DataFrame]]:
    """Return `by_week` for each scenario and target in a `table`, as one region's
    `Forecast` gave it.
    """
    # A slider waits for this, and Polars' pivot would take several times as long.
    levels = table["value"].to_numpy().reshape(-1, len(QUANTILES))
    levels = levels[:, [QUANTILES.index(level) for level in LEVELS]]
    index = [name for name in table.columns if name not in _PER_LEVEL]
    weeks = table[index][np.arange(0, table.height, len(QUANTILES))]
    rows = defaultdict(list)
    for number, (name, target) in enumerate(weeks["scenario", "target"].rows()):
        rows[name, target].append(number)
        levels[number] = levels[number].round(1 if target in FRACTIONAL else 0)
    weeks = weeks.hstack(list(map(pl.Series, LEVELS.values(), levels.T)))
    parts = {key: weeks[numbers] for key, numbers in rows.items()}
    return {
        name: {target: parts[name, target] for target in ORDER if (name, target) in parts}
        for name in dict.fromkeys(name for name, _ in parts)
    }


def readable(forecast: pl.DataFrame) -> pl.DataFrame:
    """Return `by_week` of `forecast` for export, with columns such as `2.5%`."""
    heads = {name: f"{q:.1%}".replace(".0", "") for q, name in LEVELS.items() if q != 0.5}
    weeks = by_week(forecast)
    weeks = weeks if weeks["target"].is_in(FRACTIONAL).any() else weeks.cast({pl.Float64: pl.Int64})
    return weeks.select(pl.exclude("flags"), "flags").rename(heads)


def by_week(forecast: pl.DataFrame, *, whole: bool = True) -> pl.DataFrame:
    """Turn the quantiles in `forecast` that `LEVELS` names into columns.

    With `whole`, round to people, or to a tenth for the `FRACTIONAL` targets.
    """
    level = pl.col("output_type_id").replace_strict(LEVELS, default=None)
    long = forecast.with_columns(level=level)
    if whole:
        tenths = pl.when(pl.col("target").is_in(FRACTIONAL)).then(pl.col("value").round(1))
        long = long.with_columns(tenths.otherwise(pl.col("value").round()))
    index = [name for name in forecast.columns if name not in _PER_LEVEL]
    return long.drop_nulls("level").pivot("level", index=index, values="value", maintain_order=True)
