"""Scenarios beside the forecast in sentences, charts and rows, for the page and for the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from lagebild import Forecast
from lagebild.core.data.arrays import Floats
from lagebild.core.data.forecast import BASELINE, FORECAST_WEEKS, IN_FORCE
from lagebild.core.epi.targets import OCCUPANCIES, TARGETS
from lagebild.present import intervals, sentences
from lagebild.present.charts import fan_chart, style
from lagebild.present.region_view import RegionView
from lagebild.present.sentences import Row
from lagebild.present.texts import Texts

# Counted targets that are no part of another, intensive care and admissions first.
_ICU_FIRST = [
    TARGETS[name] for name in dict.fromkeys(["icu", "hospitalisations", *intervals.ORDER])
]
_CHARTED = [target.name for target in _ICU_FIRST if target.is_counted and not target.subset_of]
_HEADLINE = ("infections", "hospitalisations", "icu", "deaths")


class Comparison:
    """The `result` of `Data.scenario` for the region of `view`, which has `beds` ICU beds.

    Attributes:
        weeks: The prediction intervals by scenario and target, the baseline first.
        gaps: The same for each scenario minus the baseline.
        totals: Each scenario's difference over all weeks, by target; for patients, in their peak.
        names: The scenarios, without the baseline.
    """

    def __init__(self, view: RegionView, result: Forecast, beds: float | None) -> None:
        self._view, self._result, self.beds = view, result, beds
        self.weeks = intervals.by_scenario(result.table())
        self.gaps = intervals.by_scenario(result.difference())
        self.names = list(self.gaps)
        self.targets = list(self.weeks[BASELINE])
        self._last_day = self.weeks[BASELINE]["cases"]["target_end_date"][-1]
        self.totals = {
            name: {
                target: self._row(self._overall(target, name) - self._overall(target, BASELINE))
                for target in self.targets
            }
            for name in self.names
        }

    def _overall(self, target: str, scenario: str) -> Floats:
        """Return each path's sum over the weeks, or for patients its peak."""
        paths = self._result.paths(self._view.key, target, scenario)
        return np.asarray(paths.max(axis=0) if target in OCCUPANCIES else paths.sum(axis=0))

    def _row(self, samples: Floats) -> Row:
        ends = np.quantile(samples, list(intervals.LEVELS), method="inverted_cdf").round() + 0.0
        levels = dict(zip(intervals.LEVELS.values(), ends.tolist(), strict=True))
        return levels | {"target_end_date": self._last_day}

    def sentences(self) -> list[str]:
        """Say for each scenario what it changes."""
        t, name = self._view.t, self._view.name
        return [sentences.difference(t, plan, name, last) for plan, last in self.totals.items()]

    def headline(self) -> dict[str, list[tuple[str, str]]]:
        """Return, by their title, each scenario's median difference and its 80 % interval."""
        t, cards = self._view.t, {}
        for target in (target for target in _HEADLINE if target in self.targets):
            gaps = [self.totals[name][target] for name in self.names]
            cards[self._title(target)] = [
                (
                    t.rough(gap["median"], signed=True),
                    t.span(gap["low80"], gap["high80"], signed=True),
                )
                for gap in gaps
            ]
        return cards

    def notices(self) -> tuple[list[str], list[str]]:
        """Return the notices that belong beside the answer, and then all others."""
        own = (*(f"{name}: " for name in self.names), self._view.t.say(IN_FORCE))
        said = self._view.t.each(self._result.notices)
        return [s for s in said if s.startswith(own)], [s for s in said if not s.startswith(own)]

    def remarks(self) -> list[str]:
        """Say how to read the intervals, and then what limits them."""
        t, weeks = self._view.t, self.weeks[BASELINE]["cases"]
        said = [t("answer.probably")]
        warnings = ("missed_lately", "unusual_season")
        said += [t(f"answer.{flag}") for flag in warnings if flag in weeks["flags"][0]]
        return said + [t("what_if.is_projection")] * (weeks.height > FORECAST_WEEKS)

    def summary(self) -> dict[str, list[str]]:
        """Return, by their title, rows with the forecast and then each scenario."""
        t, rows = self._view.t, {}
        for target in self.targets:
            gaps = [self.totals[name][target] for name in self.names]
            rows[self._title(target)] = [
                sentences.estimate(t, self._row(self._overall(target, BASELINE))),
                *(sentences.estimate(t, gap, signed=True) for gap in gaps),
            ]
        if "icu" in self.targets and self.beds is not None:
            rows[t("what_if.chance", beds=t.number(self.beds))] = [
                t.chance(self._result.chance_above(self._view.key, "icu", self.beds, name))
                for name in self.weeks
            ]
        return rows

    def _title(self, target: str) -> str:
        t, last = self._view.t, self._last_day
        key = "what_if.peak" if target in OCCUPANCIES else "what_if.until"
        is_assumed = "assumed" in self.weeks[BASELINE][target]["flags"][0].split()
        remark = f" ({t('what_if.from_profile')})" * is_assumed
        return t(key, target=t(f"target.{target}"), day=t.date(last)) + remark

    def charts(self, weekly: pl.DataFrame) -> dict[str, dict[str, Any]]:
        """Return the charts by their title, that of infections first.

        `weekly` is the region's weekly series, from `indicators.with_infections`.
        """
        t = self._view.t
        drawn = {target: fans(t, self.weeks, target) for target in self.targets}
        charts = {
            t("what_if.infections"): fan_chart.chart(t, "infections", weekly, drawn["infections"])
        }
        for target in (target for target in _CHARTED if target in drawn):
            limit = self.beds if target == "icu" else None
            charts[t(f"target.{target}")] = fan_chart.chart(t, target, weekly, drawn[target], limit)
        return charts

    def rows(self, target: str) -> list[tuple[Row, list[tuple[Row, Row]]]]:
        """Return each week's baseline of `target`, with each scenario's week and difference."""
        pairs = (
            zip(self.weeks[n][target].to_dicts(), self.gaps[n][target].to_dicts(), strict=True)
            for n in self.names
        )
        usual = self.weeks[BASELINE][target].to_dicts()
        return [(week, others) for week, *others in zip(usual, *pairs, strict=True)]


def aftermath(t: Texts, result: Forecast) -> list[str]:
    """Say for each scenario in one region's `result` what it changes with its aftermath."""
    found = intervals.by_scenario(result.aftermath().difference(cumulative=True))
    return [
        sentences.aftermath(t, name, {target: rows.to_dicts() for target, rows in weeks.items()})
        for name, weeks in found.items()
    ]


def fans(
    t: Texts, weeks: Mapping[str, Mapping[str, pl.DataFrame]], target: str
) -> list[fan_chart.Fan]:
    """Return the fans of `target` from `weeks`, which is as `Comparison.weeks`."""
    names = [t("what_if.baseline"), *list(weeks)[1:]]
    tones = (style.BLUES, *style.SCENARIOS * len(weeks))
    named = zip(names, weeks.values(), tones, strict=False)
    return [fan_chart.Fan(name, targets[target], tone) for name, targets, tone in named]
