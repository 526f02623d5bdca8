"""Where each region stands: its last seven days, their trend, R and intensive care."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bools, Floats, Ints, divide, last_known, rolling_sum
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.estimate import completion, flags, reproduction, trends
from lagebild.estimate.nowcast import Nowcast
from lagebild.estimate.recent import STALE_DAYS
from lagebild.estimate.recent import at as on
from lagebild.workspace.disk_cache import on_disk

ICU_MAX_AGE = 14  # days for which an occupancy counts as current


def situation(
    data: Dataset,
    regions: Sequence[Region],
    as_of: date,
    serial_interval: tuple[float, float] | None,
    group: tuple[str, str] = (ALL, ALL),
) -> pl.DataFrame:
    """Return one row per region. Trend and R rest on the last week that is complete or nowcast.

    Args:
        data: The dataset.
        regions: Those that get rows.
        as_of: Only publications up to this day are used.
        serial_interval: Mean and sd in days. With None, R is left empty.
        group: Age group and sex.
    """
    table = _everywhere(data, as_of, serial_interval, group)
    return table[np.array([region.index for region in regions], dtype=np.int64)]


@cached(most=24)
@on_disk
def _everywhere(
    data: Dataset, as_of: date, serial_interval: tuple[float, float] | None, group: tuple[str, str]
) -> pl.DataFrame:
    panel = data.snapshot("cases", as_of, *group)
    reported = panel.daily()
    completed, repaired = completion.repaired_cases(data, as_of, group)
    regions, place = list(data.regions), np.arange(len(data.regions))
    last = last_known(reported)[-1, place]
    complete = last_known(np.where(completed.usable, reported, np.nan))[-1, place]

    cases = on(rolling_sum(reported), last).round(6)
    found = trends.of(data, as_of, group)
    trend, growth = found.word, found.growth
    most_days = np.where(on(panel.weekly * 1.0, last), STALE_DAYS[7], STALE_DAYS[1])
    marks = {
        "no_data": last < 0,
        "stale": (last >= 0) & (len(reported) - last > most_days),
        **{name: found.flags[name] for name in ("too_short", "few_cases")},
        "incomplete": (complete < last) | (on(panel.incomplete * 1.0, last) > 0),
        **{name: found.flags[name] for name in ("gap", "batch")},
        "hidden": hidden(data, as_of, group, complete - 14, last),
        "holiday": found.flags["holiday"],
        "sampled": (last >= 0) & is_sampled(data, as_of),
        "regional": found.flags["regional"],
    }
    usable = ~np.any([marks[name] for name in ("too_short", "few_cases", "gap", "batch")], axis=0)
    usable &= last >= 0
    nowcast_sd = on(completed.relative_sd(), complete)

    r = dict.fromkeys(("r", "r_lower", "r_upper"), np.full(len(place), np.nan))
    if serial_interval:
        estimate = reproduction.cori(repaired.values, *serial_interval).at(complete, place)
        estimate = estimate.widened(nowcast_sd)
        values = (estimate.mean, estimate.quantile(0.025), estimate.quantile(0.975))
        r = {name: np.where(usable, value, np.nan) for name, value in zip(r, values, strict=True)}
    people = data.population(as_of, *group)[place]
    days_to_double = divide(np.full(len(place), 7 * np.log(2)), np.abs(growth))
    table = {
        "location": pl.Series([region.key for region in regions], dtype=pl.String),
        "name": pl.Series([region.name for region in regions], dtype=pl.String),
        "date": calendar.dates(panel.first, np.where(last >= 0, last, len(reported) - 1)),
        "cases_7d": cases,
        "incidence_7d": cases / people * 100_000,
        **r,
        "doubling_days": np.where(trend == "rising", days_to_double, np.nan),
        "flags": flags.column(marks),
        "trend": pl.Series(trend.tolist(), dtype=pl.String).replace("", None),
        "weekly_change": np.expm1(growth),
        "halving_days": np.where(trend == "falling", days_to_double, np.nan),
        "population": people,
        **(intensive_care(data, as_of, place) if group == (ALL, ALL) else {}),
        **_nowcast(completed.nowcast, last, place),
    }
    return pl.DataFrame(table).fill_nan(None)


def hidden(data: Dataset, as_of: date, group: tuple[str, str], after: Ints, until: Ints) -> Bools:
    """Mark the regions in which a small count is hidden on a day `after` one and `until` another.

    The days are rows of the panel of `data` for the day `as_of` and this age and sex `group`.
    """
    if not (margins := data.margins("cases", as_of, *group)):
        return np.zeros(len(data.regions), bool)
    rows = np.c_[: len(margins.values)]
    return np.asarray(((margins.daily() > 0) & (rows > after) & (rows <= until)).any(axis=0))


def is_sampled(data: Dataset, as_of: date) -> bool:
    """Tell whether the cases known on `as_of` are estimated from a sample's rates."""
    return any(source.about.is_sampled for source, _ in data.sources_on("cases", as_of)[-1:])


def _nowcast(fitted: Nowcast | None, last: Ints, place: Ints) -> dict[str, Floats]:
    """Return what the seven days up to each `last` will add up to, with a 95 % interval."""
    values = np.full((len(place), 3), np.nan)
    if fitted is not None:
        sums = fitted.quantiles(fitted.triangle.cycle, np.array([0.5, 0.025, 0.975]))
        age, row = np.nonzero((fitted.rows[:, None] == last) & fitted.triangle.revised[place])
        values[row] = sums[age, place[row]].round()
    return dict(zip(("nowcast_7d", "nowcast_lower", "nowcast_upper"), values.T, strict=True))


def intensive_care(data: Dataset, as_of: date, place: Ints) -> dict[str, Floats]:
    """Return the ICU patients as of a day, and the beds for them: those free plus those they hold.

    `place` holds the regions' indices. A count older than `ICU_MAX_AGE` days gives NaN.
    """
    patients, free = (
        data.snapshot(target, as_of).values[-ICU_MAX_AGE:] for target in ("icu", "icu_free")
    )
    found = {"icu": patients, "icu_available": patients + free}
    # The row -1 reads the last day, which is then missing.
    return {name: values[last_known(values)[-1, place], place] for name, values in found.items()}
