"""All verdicts on one disease, as of one day: for regions, areas and the groups in them."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data.arrays import Floats
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo import commuting
from lagebild.core.geo.regions import Region, Regions
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import some
from lagebild.surveillance.signals import (
    artefacts,
    exceedance,
    first_case,
    history,
    periods,
    scan,
    shares,
    strata,
    verdicts,
)
from lagebild.surveillance.signals.baseline import Predictions
from lagebild.surveillance.signals.config import Joining, Reporting, Windows
from lagebild.surveillance.signals.scales import Scales
from lagebild.surveillance.signals.settings import SignalSettings
from lagebild.surveillance.signals.verdicts import Verdicts

SEPARATOR = "; "  # between the keys or names of several places
TOTAL = "all"  # the location of the sum of places that lie in no region with counts


@cached(most=6)
def detect(data: Dataset, as_of: date, settings: SignalSettings) -> Verdicts | None:
    """Judge the newest week of every region that has cases by `as_of`; None if there is none.

    Besides the columns of `Verdicts`, a row has `date`, `location`, `name`, `scale`, `places` (the
    keys of an area, or its own), `group` (of `strata`), `basis`, more flags, and a
    `tier`: `whole`, `area`, `place`, or `within` a place an `office` or a smaller `part`.
    """
    found = [
        part.labelled(
            date=np.datetime64(week.last), stale=week.is_stale, zeros_assumed=week.zeros_assumed
        )
        for week in periods.by_last_day(data, as_of)
        for part in _Detector(data, as_of, week, settings).run()
    ]
    return _with_gaps_around(Verdicts.joined(found), data.regions) if found else None


def _with_gaps_around(judged: Verdicts, regions: Regions) -> Verdicts:
    """Extend a region's gap to its parts, which may expect too few cases to show it themselves."""
    columns = judged.columns
    gaps = (regions.by_key.get(key) for key in columns["location"][columns["gap"]])
    inside = {part.key for region in filter(None, gaps) for part in regions.within(region)}
    is_inside = np.array([key in inside for key in columns["location"]], bool)
    is_low = (columns["cases"] <= columns["expected"]) & ~columns["alarm"]
    return judged.labelled(gap=columns["gap"] | (is_inside & is_low))


class _Detector:
    """Judges the regions whose counts end on one day."""

    def __init__(
        self, data: Dataset, as_of: date, week: periods.SevenDays, settings: SignalSettings
    ) -> None:
        self.data, self.as_of, self.week, self.settings = data, as_of, week, settings
        self.regions, self.rate = data.regions, settings.false_alarm_rate
        self.countries = self.regions.countries
        is_german = np.array(self.countries) == "DE"
        self.counts, self.new_duty = artefacts.since_duty(
            week.counts, week.last, data.disease, is_german
        )
        self.lengths = (~np.isnan(self.counts)).sum(axis=0)
        self.scales = Scales.of(self.regions, week.ending | (self.lengths > 0))

    def run(self) -> Iterator[Verdicts]:
        """Return the verdicts by the chosen method."""
        ending = [region for region in self.regions if self.week.ending[region.index]]
        if self.week.is_stale:
            nothing = verdicts.of_nothing(self._of(ending))
            yield self._named(nothing, ending, "").labelled(too_short=False)
        elif self.settings.method == "farrington":
            alone = verdicts.of_farrington(self._of(ending), self.week.last, self.rate)
            tiers = ["whole" if r.level in ("nation", "state") else "place" for r in ending]
            yield self._named(alone, ending, "history").labelled(tier=tiers)
        else:
            for country in dict.fromkeys(self.countries[r.index] for r in self.scales.wholes):
                wholes = [r for r in self.scales.wholes if self.countries[r.index] == country]
                if self._any_ends(wholes):
                    yield from self._wholes(wholes)
            for pool in self.scales.pools:
                yield from self._pool(pool)

    def _wholes(self, wholes: list[Region]) -> Iterator[Verdicts]:
        """Judge one country's states and nation. One case matters in the smallest with counts."""
        own = self._own_history(wholes[0], len(wholes))
        judged = self._named(verdicts.of_predictions(own, self.rate), wholes, "history")
        judged = judged.labelled(tier="whole")
        counted = ~np.isnan(self.counts[-1])
        inner = (self.regions.within(r)[1:] for r in wholes if self.week.ending[r.index])
        has_parts = np.array([any(counted[part.index] for part in parts) for parts in inner])
        yield from (judged[has_parts], self._at_first_case(judged[~has_parts]))

    def _pool(self, places: list[Region]) -> Iterator[Verdicts]:
        """Judge places that are compared with each other, what lies in them, and their areas."""
        rates = np.full(len(places), self.rate)
        for n, place in enumerate(places):
            may_have_parts = place.key in self.scales.parts or strata.has_own_list(self.data)
            if may_have_parts and (inner := list(self._within(place))):
                yield from inner
                rates[n] /= 2 if any("part" in part.columns["tier"] for part in inner) else 1
        if not self._any_ends(places):
            return
        pool = self._predicted(places)
        judged = self._named(verdicts.of_predictions(pool.places, rates), places, _basis(places))
        yield self._at_first_case(judged)
        if len(places) > 1:
            yield from self._areas(places, pool)
            parents = {place.parent: place for place in places}.values()
            around = set.intersection(*(set(self.regions.lineage(place)[1:]) for place in parents))
            if np.isnan(self._of(list(around))[-1]).all():
                yield self._total(places)

    def _within(self, place: Region) -> Iterator[Verdicts]:
        """Judge what lies in a place. All that has no office of its own shares half of its rate."""
        families = [
            self.scales.parts[r.key]
            for r in self.regions.within(place)
            if r.key in self.scales.parts
        ]
        splits: dict[str, strata.Strata] = {}
        if self.week.ending[place.index] and strata.has_own_list(self.data):
            total = self.counts[:, place.index]
            for split in strata.of(self.data, place, self.as_of, self.week.last, total):
                if split.is_own_list and split.labels:
                    splits.setdefault(split.kind, split)
        budget = self.rate / 2 / max(len(families) + len(splits), 1)
        for family in filter(self._any_ends, families):
            people = self.data.population(self.as_of)[[part.index for part in family]]
            is_small = not (people >= Joining.own_office).all()
            rate = budget / len(family) if is_small else self.rate
            judged = verdicts.of_predictions(self._predicted(family).places, rate)
            judged = self._named(judged, family, _basis(family))
            judged = judged.labelled(tier="part" if is_small else "office", within=place.key)
            yield self._at_first_case(judged)
        for split in splits.values():
            calendar = self._calendar(place, len(split.counts))
            predictions = shares.predict(split.counts, calendar)
            named = {window: p[:, :-1] for window, p in predictions.items()}
            judged = verdicts.of_predictions(named, budget / len(split.labels))
            judged = self._named(judged, [place] * len(split.labels), "others")
            yield judged.labelled(
                scale=split.kind, group=split.labels, tier="part", within=place.key
            )

    def _areas(self, places: list[Region], pool: shares.Pool) -> Iterator[Verdicts]:
        located = _centres(self.data)
        centres = np.array([located.get(place.key, (np.nan, np.nan)) for place in places])
        centres[self.lengths[[place.index for place in places]] < Reporting.least_weeks] = np.nan
        if areas := scan.scan(pool, centres, self.rate):
            newest = pool.without_state[exceedance.LONGEST // 2][-1]
            order = np.argsort(newest.mean - newest.counts)  # the largest excess names the area
            members = [[places[n] for n in order if row[n]] for row in areas.members]
            found = verdicts.of_predictions(areas.predictions, scan.area_rate(self.rate))
            yield self._named(found, [area[0] for area in members], "others").labelled(
                location=[f"{area[0].key}+{len(area) - 1}" for area in members],
                name=[SEPARATOR.join(place.name for place in area) for area in members],
                places=[SEPARATOR.join(place.key for place in area) for area in members],
                scale="area",
                tier="area",
                continuing=areas.continuing,
                false_per_year=0.0,
            )

    def _total(self, places: list[Region]) -> Verdicts:
        """Judge the sum of places by its own history, or a rise in all of them would go unseen."""
        counts = self._of(places)
        counts = counts[:, ~np.isnan(counts[-1])] if (~np.isnan(counts[-1])).any() else counts
        total = shares.total_of(counts, shares.mean_shares(counts)).round()
        judged = verdicts.of_predictions(
            history.predict(total, self._calendar(places[0])), self.rate
        )
        first = next(place for place in places if self.week.ending[place.index])
        keys = SEPARATOR.join(place.key for place in places)
        return self._named(judged, [first], "history").labelled(
            location=TOTAL,
            name=some((place.name for place in places), 3),
            places=keys,
            scale="total",
            tier="whole",
        )

    def _at_first_case(self, judged: Verdicts) -> Verdicts:
        if self.data.disease not in self.settings.single_case:
            return judged
        index = [self.regions.by_key[key].index for key in judged.columns["location"]]
        known = periods.as_known_before(self.data, self.as_of, self.week, Windows.single_case)
        return first_case.judge(judged, None if known is None else known[:, index])

    def _predicted(self, places: Sequence[Region]) -> shares.Pool:
        total = self._own_history(places[0])
        if len(places) == 1:
            return shares.Pool(total, total)
        states = np.unique([place.parent or "" for place in places], return_inverse=True)[1]
        return self._compared[places[0]].predict(total[1], states if states.any() else None)

    @cached_property
    def _compared(self) -> dict[Region, shares.ComparedPlaces]:
        """The places that are compared with each other, by the first of them."""
        people = self.data.population(self.as_of)
        return {
            places[0]: shares.ComparedPlaces(
                self._of(places), people[[place.index for place in places]]
            )
            for places in (*self.scales.pools, *self.scales.parts.values())
            if self._any_ends(places)
        }

    def _own_history(self, first: Region, number: int = 1) -> Predictions:
        """Return a `number` of the `_histories`, from that of the `first` region on."""
        columns, predictions = self._histories(self.countries[first.index])
        chosen = slice(columns.index(first), columns.index(first) + number)
        return {window: prediction[:, chosen] for window, prediction in predictions.items()}

    @cached()
    def _histories(self, country: str | None) -> tuple[list[Region], Predictions]:
        """Predict a country's wholes and the totals of its `_compared`: together, to save time."""
        wholes, firsts = (
            [region for region in regions if self.countries[region.index] == country]
            for regions in (self.scales.wholes, self._compared)
        )
        counts = np.hstack([self._of(wholes), *(self._compared[first].total for first in firsts)])
        calendar = history.WeekCalendar.ending(self.week.last, len(counts), country)
        return wholes + firsts, history.predict(counts, calendar)

    def _named(self, judged: Verdicts, regions: Sequence[Region], basis: str) -> Verdicts:
        """Label the verdicts on regions, and keep those whose counts end in this week."""
        index = [region.index for region in regions]
        keys = [region.key for region in regions]
        is_short = (self.lengths[index] < Reporting.seasonal_weeks) & (basis == "history")
        return judged.labelled(
            location=keys,
            name=[region.name for region in regions],
            scale=[region.level or "place" for region in regions],
            places=keys,
            basis=basis,
            tier="place",
            group="",
            within="",
            incomplete=self.week.incomplete[index],
            new_duty=self.new_duty[index],
            no_seasons=is_short & ~judged.columns["too_short"],
        )[self.week.ending[index]]

    def _of(self, regions: Sequence[Region]) -> Floats:
        return self.counts.take(np.array([region.index for region in regions], int), axis=1)

    def _any_ends(self, regions: Sequence[Region]) -> bool:
        return any(self.week.ending[region.index] for region in regions)

    def _calendar(self, region: Region, weeks: int = 0) -> history.WeekCalendar:
        country = self.countries[region.index]
        return history.WeekCalendar.ending(self.week.last, weeks or len(self.counts), country)


def _basis(places: Sequence[Region]) -> str:
    return "others" if len(places) > 1 else "history"


@cached()
def _centres(data: Dataset) -> dict[str, tuple[float, float]]:
    return commuting.centres_of(data)
