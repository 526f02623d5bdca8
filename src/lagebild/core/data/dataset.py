"""A data set: all sources of one disease, and what they say as of any day."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from lagebild.core.data import case_lists, counts, panel, weeks
from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.calendar import DAY, EPOCH, WEEK
from lagebild.core.data.counts import ALL
from lagebild.core.data.panel import Panel
from lagebild.core.data.source import Rank, Source
from lagebild.core.data.weeks import WeeklyPanel
from lagebild.core.epi.targets import COUNTED, FLOWS
from lagebild.core.geo import germany, places, population
from lagebild.core.geo.regions import Level, Region, Regions, official_key
from lagebild.core.runtime.cache import cached, without_results
from lagebild.core.runtime.errors import InputError, Message, some, warn


class Dataset:
    """The counts of one `disease` in all `sources`, with their regions and populations.

    Sources are never added up: each day of each region comes from the best one that has it.

    Attributes:
        disease: Its name, such as `covid-19`.
        sources: All sources by rising precedence.
        targets: Those that have counts.
    """

    def __init__(self, sources: Sequence[Source], disease: str) -> None:
        self.disease = disease
        self.sources = sorted(places.with_new_districts(sources), key=Source.precedence)
        self._rows: dict[str, list[tuple[Source, pl.DataFrame]]] = {}
        for source in self.sources:
            rows = case_lists.counts_of(source, disease, self.sources)
            for target, part in counts.split(rows, "target").items():
                self._rows.setdefault(target, []).append((source, part))
        self._rows.get("deaths", []).sort(key=lambda part: not part[0].about.deaths_by_report_date)
        self.targets = [target for target in COUNTED if target in self._rows]
        if not self.targets:
            raise no_counts(sources, disease)

    @cached_property
    def regions(self) -> Regions:
        """The places with counts, and those that they lie in."""
        return places.of(self.sources, self.locations())[0]

    @cached_property
    def boundaries(self) -> pl.DataFrame:
        """Each outline's `location`, `name` and `geometry`."""
        return places.of(self.sources, self.locations())[1]

    def uncached(self) -> "Dataset":
        """Return a copy that keeps its own results, so that they can be freed without this one."""
        return without_results(self)

    def since(self, monday: date) -> "Dataset":
        """Return an `uncached` copy of weekly counts that begins on a `monday`."""
        later, start = self.uncached(), pl.col("date") >= monday
        later._rows = {target: [] for target in self._rows}
        for target, parts in self._rows.items():
            for source, rows in parts:
                kept = rows.filter(start)
                if source.about.absent_is_zero and 0 < kept.height < rows.height:  # keep its zeros
                    zeros = rows.unique("location").with_columns(
                        date=monday + 6 * DAY, as_of=pl.lit(rows["as_of"].min(), pl.Date), value=0.0
                    )
                    kept = pl.concat([zeros.join(kept, counts.CELL, how="anti"), kept])
                later._rows[target] += [(source, kept)] * bool(kept.height)
        vars(later)["first_day"] = monday
        return later

    def locations(self, *targets: str) -> set[str]:
        """Return the locations that have rows of their own for any of the targets."""
        return {p for target in targets or self.targets for p in self._labels(target, "location")}

    @cached()
    def _labels(self, target: str, column: str) -> set[str]:
        parts = _lasting(self._rows.get(target, []))
        return {label for _, rows in parts for label in counts.labels(rows, column)}

    def select(self, names: Sequence[str], levels: Sequence[Level], *targets: str) -> list[Region]:
        """Return the named regions, and those of the given levels that lie in or around them.

        Args:
            names: Keys or names as a user typed them.
            levels: Levels of the hierarchy.
            *targets: Without names, only regions with counts of one of these are returned.
        """
        regions = self.regions
        named = [regions.find(name) for name in names]
        keys = {region.key for region in named}
        pairs = zip(names, named, strict=True)
        warn(_only_whole(name, found) for name, found in pairs if _is_around(name, found))
        if not named and not levels:
            parts = (part for name in targets or self.targets for part in self._rows.get(name, []))
            own = [set(rows["location"].unique()) for s, rows in parts if s.about.rank == Rank.OWN]
            listed = places.listed(self.locations(*targets), own)
            return [region for region in regions if region.key in listed]

        def related(region: Region) -> bool:
            pairs = ((region, other) for other in named)
            return not named or any(
                regions.contains(a, b) or regions.contains(b, a) for a, b in pairs
            )

        chosen = [r for r in regions if r.key in keys or (r.level in levels and related(r))]
        if not named:  # leave out the rest of the country where the data cover only a part
            shown = (self.snapshot(t, self.newest_day).observed() for t in targets or self.targets)
            observed = np.any(list(shown), axis=0)
            chosen = [region for region in chosen if observed[region.index]]
        if not chosen:
            raise InputError(
                f"The data cover no whole {' or '.join(levels)}. Leave out `level=`.",
                f"Die Daten decken die Ebene {some(levels)} nicht ab. Lassen Sie `level=` weg.",
            )
        return chosen

    @cached_property
    def first_day(self) -> date:
        """A day no later than the first that any count covers, and a Monday."""
        tables = [rows for parts in self._rows.values() for _, rows in parts]
        ends = ((rows["date"].arg_min() or 0, rows) for rows in tables)
        first: date = min(rows["date"][n] - (rows["days"][n] - 1) * DAY for n, rows in ends)
        return first - first.weekday() * DAY

    @cached_property
    def newest_day(self) -> date:
        """The default as-of day: the first on which the newest case count was known."""
        parts = self._rows.get("cases") or [part for parts in self._rows.values() for part in parts]
        return max(counts.newest(rows) for _, rows in _lasting(parts))

    @cached_property
    def known_span(self) -> tuple[date, date]:
        """The days on which the first and the last count of any target were known."""
        parts = [rows for parts in self._rows.values() for _, rows in parts]
        ends = [counts.span(rows.select(date=counts.KNOWN_FROM)) for rows in parts]
        return min(first for first, _ in ends), max(last for _, last in ends)

    @cached_property
    def covered(self) -> list[Region]:
        """The regions that have counts, their own or those of all their parts."""
        panels = [self.snapshot(target, self.known_span[1]) for target in self.targets]
        observed = np.any([panel.observed() for panel in panels], axis=0)
        return [region for region in self.regions if observed[region.index]]

    def credits(self) -> list[str]:
        """Return the attributions that the sources in use ask for."""
        used = {source for parts in self._rows.values() for source, _ in parts}
        named = [s.about.credit for s in self.sources if s in used or s.counts.is_empty()]
        if germany.NATION in self.regions.by_key:
            named += [germany.BKG, germany.DESTATIS]  # for the built-in names and inhabitants
        return list(dict.fromkeys(filter(None, named)))

    def groups(self, column: str, *targets: str) -> list[str]:
        """Return the labels in `column` (`age_group` or `sex`) of the `targets`, by default all."""
        found = (self._labels(target, column) for target in targets or self.targets)
        return sorted(set().union(*found) - {ALL})

    def sources_on(self, target: str, as_of: date) -> list[tuple[Source, pl.DataFrame]]:
        """Return the sources of a `target` valid on `as_of`, with their rows, the best last."""
        return [
            (source, rows)
            for source, rows in self._rows.get(target, [])
            if (until := source.about.stands_in_until) is None or as_of < until
        ]

    @cached(most=24)
    def panel(self, target: str, as_of: date, age_group: str = ALL, sex: str = ALL) -> Panel:
        """Return a target as known on a day, including any dates that are published but not over.

        Args:
            target: What is counted, such as `cases`.
            as_of: The day; nothing that became known later is used.
            age_group: One of `groups("age_group")`, or all.
            sex: One of `groups("sex")`, or all.
        """
        parts = self.sources_on(target, as_of)
        # A publication may hold a few dates that are not yet over.
        ahead = [counts.span(rows)[1] for _, rows in parts if counts.has_revisions(rows)]
        span = (self.first_day, max([as_of - DAY, *ahead]))
        return panel.build(parts, self.regions, target, span, as_of, (age_group, sex))

    def snapshot(self, target: str, as_of: date, age_group: str = ALL, sex: str = ALL) -> Panel:
        """Return the `panel` for these arguments, cut to exactly the days before `as_of`."""
        return self.panel(target, as_of, age_group, sex).before(as_of)

    def weeks(
        self, as_of: date, target: str = "cases", group: tuple[str, str] = (ALL, ALL)
    ) -> WeeklyPanel:
        """Return a `target` of an age and sex `group` in the weeks that ended before `as_of`."""
        return self._weeks(as_of, target, group)

    @cached(most=8)
    def _weeks(self, as_of: date, target: str, group: tuple[str, str]) -> WeeklyPanel:
        if not self.is_weekly(target):
            return weeks.of_days(self.snapshot(target, as_of, *group), target)
        parts = self.sources_on(target, as_of)
        return weeks.build(parts, self.regions, target, self.first_day, as_of, group)

    @cached()
    def is_weekly(self, target: str = "cases") -> bool:
        """Tell whether all counts of a `target` are sums of the weeks from Monday to Sunday."""
        return target in FLOWS and all(
            rows["days"].min() == 7 and _are_sundays(rows["date"])
            for _, rows in _lasting(self._rows.get(target, []))
        )

    @cached()
    def last_weekday(self, target: str = "cases") -> int:
        """Return the weekday, 0 for Monday, on which the newest weekly count of a `target` ends.

        Without weekly counts in its best source, that is Sunday.
        """
        for _, rows in self._rows.get(target, [])[-1:]:
            if isinstance(last := rows["date"].filter(rows["days"] == 7).max(), date):
                return last.weekday()
        return 6

    @cached(most=6)
    def margins(
        self, target: str, as_of: date, age_group: str = ALL, sex: str = ALL
    ) -> Panel | None:
        """Return by how much hidden counts such as <5 may lie above what stands in for them.

        The arguments and cells are those of `panel`. Without a hidden count, it is None.
        """
        parts = self.sources_on(target, as_of)
        if all(source.hidden.is_empty() for source, _ in parts):
            return None
        margins = [
            (
                source,
                rows.join(source.hidden, counts.CELL, how="left", maintain_order="left")
                .with_columns(value=pl.col("margin").fill_null(0))
                .drop("margin"),
            )
            for source, rows in parts
        ]
        days = len(self.panel(target, as_of, age_group, sex).values)
        span = (self.first_day, self.first_day + (days - 1) * DAY)
        return panel.build(margins, self.regions, target, span, as_of, (age_group, sex))

    def check_day(self, as_of: date) -> None:
        """Refuse an `as_of` day on which nothing was known, or which lies far beyond the data."""
        earliest, latest = self.known_span
        if not earliest <= as_of <= latest + 520 * WEEK:
            raise InputError(
                f"The data say nothing about {as_of}. Choose a day from {earliest} to {latest}.",
                f"Die Daten sagen nichts über den {as_of:%d.%m.%Y}. Wählen Sie einen Tag vom "
                f"{earliest:%d.%m.%Y} bis zum {latest:%d.%m.%Y}.",
            )

    def population(
        self, as_of: date, age_group: str = ALL, sex: str = ALL
    ) -> Float[Floats, " region"]:
        """Return each region's inhabitants of an `age_group` and `sex` on `as_of`, or NaN."""
        return population.of(self.regions, tuple(self.sources), as_of, age_group, sex)

    def table(self, name: str) -> list[tuple[Source, pl.DataFrame]]:
        """Return the sources' tables of this `name`, such as `commuters`, the best one last."""
        found = ((source, getattr(source, name)) for source in self.sources)
        return [(source, table) for source, table in found if not table.is_empty()]


def diseases(sources: Sequence[Source], target: str | None = None) -> list[str]:
    """Return the diseases that the `sources` count, or only those with counts of `target`."""
    parts = (part for source in sources for part in source.by_disease().items())
    return sorted(
        {
            name
            for name, rows in parts
            if name and (not target or target in counts.split(rows, "target"))
        }
    )


def no_counts(sources: Sequence[Source], disease: str) -> InputError:
    """Return the error for a `disease` that the `sources` lack."""
    if others := some(diseases(sources), 12):
        return InputError(
            f"The data have no counts of '{disease}'. Choose one with `disease=`: {others}.",
            f"Die Daten enthalten keine Zahlen zu '{disease}'. Wählen Sie mit `disease=`: "
            f"{others}.",
        )
    return InputError(
        "There are no counts yet. Name a file of cases, run `lagebild fetch` or "
        "`lagebild import FILE`, or try the fictional country with `demo=True`.",
        "Es gibt noch keine Fallzahlen. Nennen Sie eine Datei, nutzen Sie `lagebild fetch` oder "
        "`lagebild import DATEI` oder probieren Sie das fiktive Land mit `demo=True`.",
    )


def _lasting(parts: list[tuple[Source, pl.DataFrame]]) -> list[tuple[Source, pl.DataFrame]]:
    """Leave out those that only stand in for a first publication, which has their rows too."""
    return [part for part in parts if not part[0].about.stands_in_until] or parts


def _are_sundays(days: pl.Series) -> bool:
    return bool((days.to_physical() % 7 == 6 - EPOCH.weekday()).all())


def _is_around(name: str, found: Region) -> bool:
    return germany.PARTS.get(official_key(name) or "") == found.key


def _only_whole(name: str, district: Region) -> Message:
    return Message(
        f"These data do not count '{name}' by itself, so they are shown for all of "
        f"{district.name}. Run `lagebild fetch`, or import a table of its own.",
        f"Diese Daten zählen '{name}' nicht einzeln und werden daher für {district.name} insgesamt "
        "gezeigt. Nutzen Sie `lagebild fetch` oder importieren Sie eine eigene Tabelle.",
    )
