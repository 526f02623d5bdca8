"""One region's forecast in sentences, charts and rows, for its page and for the report."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from lagebild import Data, Forecast, InputError, Planning
from lagebild.api.arguments import one_of
from lagebild.core import calendar
from lagebild.core.errors import Language, listening
from lagebild.core.forecast import OCCUPANCIES, Method
from lagebild.core.regions import LEVELS, Level
from lagebild.present import corridors, sentences
from lagebild.present.charts import outlook
from lagebild.present.formats import NO_VALUE
from lagebild.present.texts import Texts

_OLD_AFTER_DAYS = 21
_IS_CURRENT = ~pl.col("flags").str.contains("stale|no_data")
_HELPERS = 3  # neighbours that are offered to a district without an ICU


@dataclass(frozen=True)
class Place:
    """A region on a day, and the language that it is described in."""

    data: Data
    t: Texts
    as_of: date
    key: str
    name: str

    @staticmethod
    def of(data: Data, region: str | None, as_of: date | str | None, lang: Language) -> "Place":
        """By default the region that holds the others, on the newest day."""
        t = Texts(one_of("language", lang, ["de", "en"]))
        day = calendar.parse_day(as_of) if as_of else data.newest_day
        found = data.regions(region=region or _foremost(data, day))
        key, name = found.select("location", "name").row(0)
        return Place(data, t, day, key, t("common.local") if name == "local" else name)

    @property
    def not_of_today(self) -> str | None:
        """A warning if the newest data no longer describe today, or run ahead of it."""
        t, newest = self.t, self.data.newest_day
        if self.data.is_demo or 0 <= (age := (date.today() - newest).days) <= _OLD_AFTER_DAYS:
            return None
        if age < 0:
            return t("page.ahead", day=t.day(newest - calendar.DAY))
        return t("page.old", day=t.day(newest), days=t.number(age))

    def file_name(self, content: str) -> str:
        name = f"{'demo-' * self.data.is_demo}{content}-{self.data.disease}-{self.key}-{self.as_of}"
        return re.sub(r"[^\w-]+", "_", name)

    @property
    def where(self) -> dict[str, Any]:
        return {"region": self.key, "as_of": self.as_of}

    @property
    def level(self) -> Level | None:
        level: Level | None = self.data.regions(region=self.key)["level"][0]
        return level

    @property
    def levels(self) -> list[Level]:
        """Those below the nation that have counts, the finest last."""
        covered = set(self.data.regions()["level"])
        return [name for name in LEVELS[1:] if name in covered]

    @property
    def usual_level(self) -> Level | None:
        """The region's own if it is the finest, and else the finest that is mostly up to date."""
        if self.level in self.levels[-1:]:
            return self.level
        for level in reversed(self.levels):
            rows = self.data.situation(level=level, as_of=self.as_of)
            if 2 * rows.filter(_IS_CURRENT).height > rows.height:
                return level
        return next(reversed(self.levels), None)

    def situation(self) -> dict[str, Any]:
        return self.data.situation(**self.where).row(0, named=True)

    def weekly(self) -> pl.DataFrame:
        return self.data.series(**self.where, weekly=True)


def _foremost(data: Data, day: date) -> str:
    """Return the region that is up to date and has the most cases in the last week."""
    regions = data.regions()
    with suppress(InputError):  # the data have no cases
        rows = data.situation(region=regions["location"].to_list(), as_of=day)
        current = regions.join(rows.filter(_IS_CURRENT), "location", maintain_order="left")
        if current.height:
            is_inner = pl.col("parent").is_in(current["location"].implode()).fill_null(False)
            outer = current.filter(~is_inner)
            regions = outer.sort("cases_7d", descending=True, nulls_last=True, maintain_order=True)
    return str(regions["location"][0])


class Prospect:
    def __init__(
        self,
        place: Place,
        method: Method = "default",
        planning: Planning | None = None,
        seed: int = 0,
    ) -> None:
        self._place = place
        self._options: dict[str, Any] = {"method": method, "planning": planning, "seed": seed}
        self.forecast: Forecast = place.data.forecast(**place.where, **self._options)
        self.weeks = corridors.by_target(self.forecast.table())
        # The usual rules for doctors' time are COVID-19's.
        has_rules = place.data.disease == "covid-19" or _plans_doctors(planning or Planning())
        needs = [name for name in OCCUPANCIES if name != "doctors" or has_rules]
        self.loads = {row["target"]: row for row in self._capacity([place.key], needs)}

    def sentences(self) -> list[str]:
        t, name = self._place.t, self._place.name
        last = {target: weeks.row(-1, named=True) for target, weeks in self.weeks.items()}
        if self._options["method"] != "default":
            return [sentences.by_rule(t, name, last["cases"])] if "cases" in last else []
        said = [sentences.cases_ahead(t, name, last["cases"])] if "cases" in last else []
        if "icu" in last and "icu" in self.loads:
            said.append(sentences.icu_ahead(t, name, last["icu"], self.loads["icu"]))
        if "cases" in last and "missed_lately" in last["cases"]["flags"]:
            said.append(t("answer.missed_lately"))
        return said

    def how_to_read(self) -> str:
        method, t = self._options["method"], self._place.t
        return t("answer.probably" if method == "default" else f"method.about_{method}")

    def charts(self, weekly: pl.DataFrame) -> dict[str, dict[str, Any]]:
        t = self._place.t
        return {
            target: outlook.chart(
                t,
                target,
                weekly,
                [outlook.Fan(t("chart.forecast"), weeks)],
                self.loads.get(target, {}).get("capacity"),
            )
            for target, weeks in self.weeks.items()
        }

    def usual_group(self) -> list[str]:
        """Return the neighbours to pool with, if the district has no ICU while they have."""
        place = self._place
        if "icu" in self.loads:
            return []
        around = place.data.neighbours(place.key)["location"].head(3 * _HELPERS).to_list()
        rows = place.data.situation(region=around, as_of=place.as_of) if around else None
        with_icu = set() if rows is None else set(rows.drop_nulls("icu")["location"])
        return [key for key in around if key in with_icu][:_HELPERS]

    def on_pooling(self, others: Sequence[str]) -> list[str]:
        """Say why there is no ICU forecast, and what the region needs together with the others."""
        t, said = self._place.t, []
        pooled = self._capacity([self._place.key, *others], ["icu"]) if others else []
        if "icu" not in self.weeks:
            why = "assumed_icu" if "icu" in self.loads else "no_own_icu" if pooled else "no_icu"
            said.append(t(f"region.{why}"))
        for load in pooled:
            words = {"names": load["name"], "span": t.span(load["peak_lower"], load["peak_upper"])}
            risk = {"beds": t.number(load["capacity"]), "chance": t.chance(load["chance"] or 0)}
            said.append(t(f"region.pooled{'_unknown' * (load['chance'] is None)}", **words, **risk))
        return said

    def care(self) -> list[tuple[str, str, list[str]]]:
        """Return each demand's name and kind, with its peak, capacity, chance and likely date."""
        t, rows = self._place.t, []
        for target, load in self.loads.items():
            is_assumed = {"assumed", "planning_rule"} & set(load["flags"].split())
            cells = [t.span(load["peak_lower"], load["peak_upper"]), *[NO_VALUE] * 3]
            if load["chance"] is not None:
                cells[1:3] = t.exact(load["capacity"]), t.chance(load["chance"])
            if (load["chance"] or 0) >= sentences.NOTABLE:
                cells[3] = t.date(load["likely_date"])
            rows.append((t(f"target.{target}"), "assumed" if is_assumed else "estimated", cells))
        return rows

    def _capacity(self, keys: Sequence[str], targets: Sequence[str]) -> list[dict[str, Any]]:
        options: dict[str, Any] = self._options | self._place.where | {"region": keys}
        try:
            with listening():  # the rows name the regions that they hold
                table = self._place.data.capacity(target=targets, together=True, **options)
        except InputError:  # none of these can be forecast here
            return []
        return table.to_dicts()


def _plans_doctors(planning: Planning) -> bool:
    entered = any(capacity.doctors is not None for capacity in planning.capacity)
    return entered or planning.rules != Planning().rules
