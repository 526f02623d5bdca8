"""A panel: one target as known on one day, as an array of days by regions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import aggregation, counts
from lagebild.core.data.arrays import Bool, Bools, Float, Floats, last_known
from lagebild.core.data.calendar import DAY, EPOCH, WEEK
from lagebild.core.data.source import INCOMPLETE_DAYS, Rank, Source
from lagebild.core.epi.targets import FLOWS, STOCKS
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Regions

_COMPLETE_SHARE = 0.95  # of its final count, for a day of a source with revisions to be complete


@dataclass(frozen=True, eq=False)
class Panel:
    """Missing is NaN. A weekly count stands on its last day, and the week's other days are NaN."""

    first: date
    values: Float[Floats, "day region"]
    weekly: Bool[Bools, "day region"]  # part of a weekly count
    incomplete: Bool[Bools, "day region"]  # more reports are still to come
    by_report_date: Bool[Bools, " region"]  # deaths that are dated by their case's report
    used: dict[str, float]  # for each source's digest, the share of its values that stand

    def row(self, day: date) -> int:
        """Return the index of a `day`, which may lie outside the arrays."""
        return (day - self.first).days

    def before(self, day: date) -> "Panel":
        """Return the panel without `day` and the days after it."""
        end = max(self.row(day), 0)
        return replace(
            self,
            values=self.values[:end],
            weekly=self.weekly[:end],
            incomplete=self.incomplete[:end],
        )

    def observed(self) -> Bool[Bools, " region"]:
        """Mark the regions that have any value."""
        return np.asarray(~np.isnan(self.values).all(axis=0))

    def daily(self) -> Float[Floats, "day region"]:
        """Return the values with weekly counts spread smoothly over their days, sums kept."""
        values = self.values.copy()
        if not self.weekly.any() or not (ends := self.weekly & ~np.isnan(values)).any():
            return values
        regions, days = np.nonzero(ends.T)
        follows = (np.diff(days) == 7) & (np.diff(regions) == 0)
        split = _disaggregate(values[days, regions], follows)
        values[days[:, None] + np.arange(-6, 1), regions[:, None]] = split
        return values


def _disaggregate(weeks: Float[Floats, " week"], follows: Bools) -> Float[Floats, "week 7"]:
    """Split weekly sums into days, log-linearly with the slope between the neighbouring weeks.

    `follows` marks, from the second week on, those that follow the one before without a gap.
    """
    steps = np.pad(np.diff(np.log(weeks.clip(0) + 1)) * follows, 1)
    sides = np.pad(follows * 1, 1)
    slope = (steps[1:] + steps[:-1]) / (sides[1:] + sides[:-1]).clip(1)
    shape = np.exp(slope[:, None] * np.arange(-3, 4) / 7)
    return np.asarray(weeks[:, None] * shape / shape.sum(axis=1, keepdims=True))


def build(
    sources: Sequence[tuple[Source, pl.DataFrame]],
    regions: Regions,
    target: str,
    span: tuple[date, date],
    as_of: date,
    group: tuple[str, str],
) -> Panel:
    """Combine the sources of one target; a later source replaces an earlier one cell by cell.

    Args:
        sources: Each source with its rows of the target, by rising precedence.
        regions: The columns.
        target: What is counted.
        span: The first day, a Monday, and the last.
        as_of: Nothing that became known after this day is used.
        group: An age group and a sex, each of which may be `ALL`.
    """
    first, last = span
    shape = (max((last - first).days + 1, 0), len(regions))
    values = np.full(shape, np.nan)
    weekly, incomplete = np.zeros(shape, bool), np.zeros(shape, bool)
    by_report_date = np.zeros(len(regions), bool)
    origin, offered = np.full(shape, -1, np.int16), []
    for number, (source, rows) in enumerate(sources):
        new, new_weekly = _layer(source, rows, regions, target, first, shape, as_of, group)
        taken = ~np.isnan(new) | new_weekly
        offered.append(max(int(taken.sum()), 1))
        late = np.arange(shape[0]) >= (incomplete_from(source, rows, target, as_of) - first).days
        if number and as_of - source.newest() > WEEK:  # an old publication's last days give way
            taken &= ~(late[:, None] & (origin >= 0) & ~incomplete)
        if target == "cases" and source.about.rank < Rank.OWN and number:
            old, offer = (values, weekly, incomplete), (new, new_weekly, late[:, None])
            if (weekly & taken & ~new_weekly).any():
                taken &= ~weekly | new_weekly | _days_stand(offer, old)
            if (new_weekly & ~weekly & (origin >= 0)).any():
                taken &= ~(new_weekly & _days_stand(old, offer))
        # Deaths by the day of death and by their case's report are never spliced.
        is_by_report = target == "deaths" and source.about.deaths_by_report_date
        other = taken.any(axis=0) & (by_report_date != is_by_report)
        values[:, other], origin[:, other], by_report_date[other] = np.nan, -1, is_by_report
        if number:
            alike = (weekly == new_weekly) & taken
            aggregation.propagate_changes(
                values, np.where(alike, new - values, np.nan), taken, regions
            )
        # A week that daily counts replace in part no longer has a sum.
        if (replaced := taken & weekly).any():
            touched = aggregation.weeks_ending(replaced[::-1])[::-1]  # and the six days after
            values[touched & weekly] = np.nan
        np.copyto(values, new, where=taken)
        np.copyto(weekly, new_weekly, where=taken)
        np.copyto(incomplete, late[:, None], where=taken)
        origin[taken] = number
    if weekly.any():
        weekly &= aggregation.weeks_ending(weekly & ~np.isnan(values))
    if len(sources) > 1:
        aggregation.add_totals(values, regions, target, {}, weekly)
    used = {
        source.about.digest: int((origin == number).sum()) / offered[number]
        for number, (source, _) in enumerate(sources)
    }
    return Panel(first, values, weekly, incomplete, by_report_date, used)


def _days_stand(days: tuple[Floats, Bools, Bools], weeks: tuple[Floats, Bools, Bools]) -> Bools:
    """Mark the weeks in which a publisher's daily counts are used rather than its weekly ones.

    They must have all seven days, and be complete if the week's count is. So a daily history goes
    on in its weekly successor, without a gap. Each argument is `values, weekly, incomplete`.
    """
    (values, is_weekly, late), (_, _, week_is_late) = days, weeks
    usable = ~np.isnan(values) & ~is_weekly & (~late | week_is_late)
    whole = usable[: len(usable) // 7 * 7].reshape(-1, 7, usable.shape[1]).all(axis=1)
    return np.pad(whole.repeat(7, axis=0), ((0, len(usable) % 7), (0, 0)))


def zero_span(source: Source, known: pl.DataFrame, as_of: date) -> tuple[date, date]:
    """Return from when, and until before when, a list's `known` rows imply zeros on `as_of`."""
    (start, last), end = counts.span(known), min(as_of, source.newest())
    if source.about.rank == Rank.OWN:
        return start, end
    if known["days"][0] == 7:  # a weekly publication has a row for its last week
        return start, last + DAY
    return start, known.select(pl.max("as_of")).item() or end  # none between two publications


def _layer(
    source: Source,
    rows: pl.DataFrame,
    regions: Regions,
    target: str,
    first: date,
    shape: tuple[int, int],
    as_of: date,
    group: tuple[str, str],
) -> tuple[Floats, Bools]:
    """Return one source's values, with totals for the regions that it covers whole."""
    listing = source.about.absent_is_zero
    known = counts.as_of(rows, as_of)
    cells = counts.group(known, "age_group", group[0], absent_is_zero=listing)
    cells = counts.group(cells, "sex", group[1], absent_is_zero=listing)
    places = counts.labels(rows, "location")
    remainders = {p: len(regions) + n for n, p in enumerate(filter(germany.remainder_of, places))}
    column = {p: regions.by_key[p].index for p in places if p not in remainders} | remainders

    values = np.full((shape[0], len(regions) + len(remainders)), np.nan)
    has_group = all(
        wanted == counts.ALL or (rows[name] == wanted).any()
        for name, wanted in zip(("age_group", "sex"), group, strict=True)
    )
    period: int = (known if listing else cells).select(pl.max("days")).item() or 1
    if listing and has_group and not known.is_empty():
        start, end = zero_span(source, known, as_of)
        values[(start - first).days : (end - first).days : period, list(column.values())] = 0
    day = cells["date"].to_physical().to_numpy() - (first - EPOCH).days
    place = np.array([*column.values()], int)[counts.positions(cells, "location", [*column])]
    values[day, place] = cells["value"].to_numpy()

    extra: dict[str, Floats] = {}
    for label, n in remainders.items():
        above = germany.remainder_of(label) or ""
        extra[above] = extra.get(above, 0) + np.nan_to_num(values[:, n])
    values = values[:, : len(regions)]
    if listing and source.about.rank < Rank.OWN:
        aggregation.clear_hanau(values, regions, (germany.HANAU_SINCE - first).days)
    weekly = np.zeros(values.shape, bool)
    if target not in FLOWS or period == 1:
        aggregation.add_totals(values, regions, target, extra)
    elif listing or cells["days"].min() == 7:
        aggregation.add_totals(values, regions, target, extra)
        weekly = aggregation.weeks_ending(~np.isnan(values))
    else:  # some places or stretches are daily
        is_week = (cells["days"] == 7).to_numpy() & (place < len(regions))
        weekly[day[is_week], place[is_week]] = True
        weekly |= aggregation.weeks_ending(weekly) & np.isnan(values)
        aggregation.add_totals(values, regions, target, extra, weekly)
    return values, weekly


def incomplete_from(source: Source, rows: pl.DataFrame, target: str, as_of: date) -> date:
    """Return the first day for which a good part of the reports is still to come."""
    if target in STOCKS:
        return date.max
    days, end = source.about.incomplete_days, source.about.published or source.newest()
    stated = end - days * DAY if days else date.max
    if not counts.has_revisions(rows):
        return stated
    estimated = _still_revised_from(rows, min(as_of, end) if days else as_of, stated)
    return min(estimated, stated) if source.about.rank == Rank.OWN else estimated


def _still_revised_from(rows: pl.DataFrame, as_of: date, stated: date) -> date:
    """Compare the last days of earlier publications with what is known about them now.

    Without any, a week that is some days old is incomplete only if the source has `stated` so.
    """
    rows = rows.filter(pl.col("date") >= as_of - 10 * WEEK)
    now = counts.as_of(rows, as_of)
    if now.is_empty():
        return date.max
    last = counts.span(now)[1]
    then, since = np.zeros(21), np.zeros(21)
    for weeks in (2, 3, 4):
        earlier = counts.as_of(rows, as_of - weeks * WEEK)
        if not earlier.is_empty():
            then += _sums_by_delay(earlier, last - weeks * WEEK, len(then))
            since += _sums_by_delay(now, last - weeks * WEEK, len(since))
    period: int = now.select(pl.max("days")).item()
    if since.sum() == 0:  # no earlier publications to learn from
        waited = ((now.select(pl.max("as_of")).item() or last) - last).days
        is_in = period == 7 and waited >= INCOMPLETE_DAYS
        return stated if is_in else last - (max(INCOMPLETE_DAYS, period) - 1) * DAY
    # A day is incomplete if it falls short by more than a share of an average day.
    short = since - then > (1 - _COMPLETE_SHARE) * np.maximum(since, period * since.mean())
    days = int(last_known(np.where(short[: 7 + period], 1.0, np.nan))[-1])
    return last - (days + period - 1) * DAY if days >= 0 else date.max


def _sums_by_delay(table: pl.DataFrame, last: date, days: int) -> Floats:
    age = (last - table["date"]).dt.total_days().to_numpy()
    inside = (age >= 0) & (age < days)
    weights = table["value"].to_numpy()[inside]
    return np.bincount(age[inside], weights, minlength=days).astype(np.float64)
