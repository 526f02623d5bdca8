"""One region's week across all diseases, for its page and for its briefing."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from lagebild.api import hospital_load, overview
from lagebild.api.collection import Collection
from lagebild.core.data.calendar import DAY
from lagebild.core.runtime.cache import cached
from lagebild.present import intervals, season_peak
from lagebild.present import overview_text as text
from lagebild.present.charts import respiratory, season, sparkline, style
from lagebild.present.formats import NO_VALUE
from lagebild.present.sentences import Row
from lagebild.present.texts import Texts

COLUMNS = ("disease", "cases", "usual", "trend", "level", "curve", "ahead")
_ARROWS = {"rising": "↗ ", "falling": "↘ ", "steady": "→ "}
_UNSURE = ("unusual_season", "gap", "turn_of_year")  # flags of a forecast, the gravest first
_HORIZON = 2  # weeks ahead
_LEAST_CASES = 4  # in four weeks, for a forecast to say anything
_MOST_SEASONS = 2


@dataclass(frozen=True)
class OverviewView:
    """The diseases in a `collection` as of a day, for the region with this `key` and `name`."""

    collection: Collection
    t: Texts
    as_of: date
    key: str
    name: str

    @property
    def table(self) -> pl.DataFrame:
        """The region's `lagebild.overview`."""
        return self._tables[0]

    @cached_property
    def _tables(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        settings = self.collection.signals().settings.model_dump_json()
        return _with_alarms(self.collection, self.key, self.as_of, settings)

    @cached_property
    def rows(self) -> list[Row]:
        """The table's rows."""
        return list(self.table.to_dicts())

    @cached_property
    def groups(self) -> dict[str, list[Row]]:
        """The rows that need `attention`, the `quiet` ones, and the `old` or missing ones."""
        current = [row for row in self.rows if text.is_current(row)]
        return {
            "attention": [row for row in current if row["attention"]],
            "quiet": [row for row in current if not row["attention"]],
            "old": [row for row in self.rows if not text.is_current(row)],
        }

    def headline(self) -> str:
        """Say in one sentence what needs attention."""
        return text.headline(self.t, self.name, self.rows)

    def last_current_day(self) -> date | None:
        """Return the day after the region's last count, if all its counts are stale."""
        days = [row["date"] + DAY for row in self.rows if row["date"]]
        return max(days) if days and len(self.groups["old"]) == len(self.rows) else None

    def finding(self, row: Row) -> str:
        """Put a `row` that needs attention in words, with its signal."""
        return text.finding(self.t, row, self._tables[1])

    def limits(self) -> list[str]:
        """Give the signals in and around the region that no row has, and what none can tell."""
        return list(text.limits(self.t, self.rows, self._tables[1]))

    def head(self) -> list[str]:
        """Return the titles of `COLUMNS`, and the state's name."""
        states = filter(None, (row["state_name"] for row in self.rows))
        return [*(self.t(f"overview.{name}_head") for name in COLUMNS), next(states, "")]

    def cells(self, row: Row) -> dict[str, tuple[str, str]]:
        """Write a `row`: its cases, usual, trend, level and state, each with a line below it."""
        t, flags = self.t, row["flags"].split()
        newest = max((other["date"] for other in self.rows if other["date"]), default=None)
        count = (t.rough if "sampled" in flags else t.number)(row["cases"])
        below = self._rate(row["incidence"]) if row["cases"] else ""
        if row["date"] and (row["date"] != newest or "stale" in flags):
            below = t("overview.up_to", day=t.date(row["date"]))
        lower_bound = "≥ " * ("incomplete" in flags and bool(row["cases"]))
        no_trend = next((t(f"flag.{f}") for f in ("stale", "no_data", "gap") if f in flags), "")
        start = row["season_start"] if row["level"] != "baseline" else None
        return {
            "cases": (lower_bound + count, below),
            "usual": (text.usual(t, row["expected"]), ""),
            "trend": (
                self._trend(row["trend"]),
                t("overview.with_region") if "regional" in flags else no_trend,
            ),
            "level": (
                t(f"level.{row['level']}") if row["level"] else NO_VALUE,
                t("overview.since", week=start.isocalendar().week) if start else "",
            ),
            "state": self._state(row, newest),
        }

    def _rate(self, incidence: float | None) -> str:
        if incidence is None:
            return ""
        rate = self.t.number(incidence, 2) if 0 < incidence < 0.1 else self.t.incidence(incidence)
        return self.t("overview.per_head", n=rate)

    def _trend(self, word: str | None) -> str:
        return _ARROWS.get(word, "") + self.t(f"trend.{word}") if word else NO_VALUE

    def _state(self, row: Row, newest: date | None) -> tuple[str, str]:
        if not row["state_date"]:
            return NO_VALUE if row["state_name"] else "", ""
        t, trend, level = self.t, row["state_trend"], row["state_level"]
        words = [self._trend(trend)] if trend in _ARROWS else []
        words += [t(f"level.{level}")] if level not in (None, "baseline") else []
        if row["state_date"] != newest or not text.is_current(row, "state_"):
            words.append(t("overview.up_to", day=t.date(row["state_date"])))
        return self._rate(row["state_incidence"]) or t.number(row["state_cases"]), ", ".join(words)

    def curve(self, row: Row) -> str:
        """Return the small curve of a current `row` as SVG, and nothing for an old one."""
        if not text.is_current(row):
            return ""
        return _curve(self.collection, row["disease"], self.key, self.as_of, row["date"])

    def has_forecast(self, row: Row) -> bool:
        """Tell whether a `row` is current and has enough cases for `ahead`."""
        return text.is_current(row) and (row["cases_4w"] or row["cases"]) >= _LEAST_CASES

    def ahead(self, disease: str) -> tuple[str, str]:
        """Write the probable cases of a `disease` in the week after next, and name that week."""
        table = overview.next_weeks(self.collection, disease, self.as_of)
        if (
            table.is_empty()
            or (rows := table.filter(location=self.key, horizon=_HORIZON)).is_empty()
        ):
            return NO_VALUE, ""
        week = intervals.by_week(rows).row(0, named=True)
        number = week["target_end_date"].isocalendar().week
        below = [self.t("overview.in_week", week=number)]
        if flag := next((flag for flag in _UNSURE if flag in week["flags"]), None):
            below.append(self.t(f"overview.unsure_{flag}"))
        return self.t.span(week["low80"], week["high80"]), ", ".join(below)

    def peaks(self) -> list[str]:
        """Say for each disease with an outlook when its wave will peak."""
        said = []
        for name in (row["disease"] for row in self.rows if text.is_current(row)):
            table = self.collection.data(name).season_peak(region=self.key, as_of=self.as_of)
            sentences = (season_peak.sentence(self.t, row) for row in table.to_dicts())
            said += [f"{self.t.disease(name)}: {sentence}" for sentence in sentences]
        return said

    def has_hospital_load(self) -> bool:
        """Tell whether the data hold admissions for influenza, RSV or COVID-19, or their rates."""
        stored = (name for name in hospital_load.DISEASES if name in self.collection.counted)
        return any(hospital_load.has_admissions(self.collection.dataset(name)) for name in stored)

    def season_charts(self) -> dict[str, style.Spec]:
        """Draw the seasons of two diseases that need attention, or of one here and in the state."""
        rows = [row for row in self.groups["attention"] if row["level"]]
        wanted = [(row["disease"], self.key, self.name) for row in rows]
        wanted += [(r["disease"], r["state"], r["state_name"]) for r in rows if r["state_level"]]
        found = {}
        for disease, key, place in wanted[:_MOST_SEASONS]:
            if now := overview.season(self.collection.data(disease), key, self.as_of):
                words = {"disease": self.t.disease(disease), "name": season.name(now.first)}
                found[f"{self.t('overview.season', **words)} · {place}"] = season.chart(self.t, now)
        return found

    def respiratory_charts(self) -> dict[str, style.Spec]:
        """Draw the respiratory indicators that the data hold, by title."""
        table = overview.respiratory(self.collection, self.key, self.as_of)
        return respiratory.charts(self.t, table, self.as_of)

    def method(self) -> list[str]:
        """Say how the figures come about."""
        names = ["usual", "trend", *["level", "testing"] * any(row["level"] for row in self.rows)]
        said = [self.t(f"overview.method_{name}") for name in names]
        if few := [self.t.disease(r["disease"]) for r in self.rows if "few_seasons" in r["flags"]]:
            said.append(self.t("overview.method_few", diseases=", ".join(few)))
        return said


@cached(most=64)
def _with_alarms(
    collection: Collection, key: str, as_of: date, _settings: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    return overview.of_day(collection, key, None, as_of)


@cached(most=2048)
def _curve(collection: Collection, disease: str, key: str, as_of: date, last: date) -> str:
    return sparkline.svg(overview.curve(collection.data(disease), key, as_of, last))
