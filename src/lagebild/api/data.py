"""`Data`: the counts of one disease, and every analysis of them.

A method has the signature and the documentation, and hands over to the module of its subject. To
add an analysis, write a function that takes a `DataQuery` there, and a method here.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, Unpack

import polars as pl

from lagebild import api
from lagebild.api import monitoring
from lagebild.api.arguments import Day, FilePath, Names, one_of, several
from lagebild.api.context import Context, planning_of, scenario_of
from lagebild.api.query import SPLITS, DataQuery, ForecastOptions
from lagebild.core.data import calendar
from lagebild.core.data.calendar import WeekEnd
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.forecast import (
    FEWER_SAMPLES,
    FORECAST_WEEKS,
    PLAN_WEEKS,
    PLANS,
    SAMPLES,
    Forecast,
)
from lagebild.core.data.source import REGIONS
from lagebild.core.epi import profiles
from lagebild.core.epi.planning import Planning
from lagebild.core.geo import germany
from lagebild.core.geo.regions import LEVELS, Level, Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.workers import Progress, quiet
from lagebild.decide.scenario_file import Scenario
from lagebild.estimate.delays import MAX_DELAY
from lagebild.forecast.methods import DEFAULT
from lagebild.surveillance.signals.settings import SignalMethod

if TYPE_CHECKING:
    from lagebild.api.past import FitOptions
    from lagebild.decide.sensitivity.result import Sensitivity, Summary
    from lagebild.decide.testing.result import TestPlan
    from lagebild.decide.testing.settings import Aim, Testing
    from lagebild.decide.trade_offs.choices import Choices
    from lagebild.decide.trade_offs.result import TradeOffs


class Data:
    """The counts of one disease, and every analysis of them. `lagebild.load` makes it.

    It keeps the models that it has fitted, so a second analysis of the same day is fast. A wrong
    argument, or data that do not suffice, raise `InputError`. In a table, the column `flags` says
    why a figure is missing or deserves less trust.

    Attributes:
        disease: Its name, such as `covid-19`.
        is_demo: Whether the counts are those of the fictional country.
    """

    def __init__(self, context: Context, *, is_demo: bool) -> None:
        self._data, self._context = context.data, context
        self.disease: str = context.data.disease
        self.is_demo: bool = is_demo

    @property
    def oldest_day(self) -> date:
        """The first day on which any count was known."""
        return self._data.known_span[0]

    @property
    def newest_day(self) -> date:
        """The default as-of day: the first on which the newest case count was known."""
        return self._data.newest_day

    @property
    def credits(self) -> list[str]:
        """Whom to name when results are passed on."""
        return self._data.credits()

    @property
    def splits(self) -> list[str]:
        """What `by` can take."""
        return [name for name, column in SPLITS.items() if self._data.groups(column, "cases")]

    def regions(self, *, region: Names = None) -> pl.DataFrame:
        """List regions with their place in the hierarchy.

        Args:
            region: Keys or names, one or several. Default: all regions with counts.

        Returns:
            `location, name, level, parent`.
        """
        chosen = [self._data.regions.find(name) for name in several(region)]
        return _region_table(chosen) if chosen else _covered(self._data).clone()

    def neighbours(self, region: str) -> pl.DataFrame:
        """List the regions with which one has most commuters, the closest first.

        Args:
            region: Its key or name.

        Returns:
            `location, name, level, parent`.
        """
        model, found = self._context.model(self.newest_day), self._data.regions.find(region)
        commuting = model.commuting if found.key in germany.BOROUGHS else model.district_commuting
        return _region_table(commuting.partners(found))

    def boundaries(self, *, level: Level | None = None) -> dict[str, Any]:
        """Return the outlines of the regions.

        Args:
            level: `nation`, `state` or `district`. Default: the outlines as imported.

        Returns:
            A GeoJSON feature collection.
        """
        level = one_of("level", level, [*LEVELS, None])
        from lagebild.core.geo import geography  # only this needs Shapely

        return dict(json.loads(geography.outlines(self._data, level)))

    def assumptions(self, *, as_of: Day = None) -> pl.DataFrame:
        """List the values of the disease profile.

        Args:
            as_of: The day on which the profile holds. Default: `newest_day`.

        Returns:
            A row for each value. One without a `source` is assumed.
        """
        day = self.newest_day if as_of is None else calendar.parse_day(as_of)
        return profiles.table(self._context.profile(day))

    def series(
        self,
        *,
        region: Names = None,
        level: Names = None,
        by: Names = None,
        as_of: Day = None,
        weekly: bool = False,
    ) -> pl.DataFrame:
        """Return the counts as they were understood.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age`, `sex` or both, which add the columns `age_group` and `sex`.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            weekly: Give each week's last day the sums of the whole week, and that day's occupancy.

        Returns:
            `location, date`, a column for each target, and `flags`. A missing count is null. So is
            a hidden one, whose flags are such as `hidden cases<5`.
        """
        return monitoring.series(DataQuery(self._context, region, level, as_of, by), weekly=weekly)

    def situation(
        self, *, region: Names = None, level: Names = None, by: Names = None, as_of: Day = None
    ) -> pl.DataFrame:
        """Describe each region's last seven days.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age`, `sex` or both, which add the columns `age_group` and `sex`.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.

        Returns:
            A row for each region, with its cases, incidence per 100,000, trend, R, intensive care
            and `flags`.
        """
        return monitoring.situation(DataQuery(self._context, region, level, as_of, by))

    def signals(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        all: bool = False,
        method: SignalMethod | None = None,
        false_alarm_rate: float | None = None,
        single_case: Names = None,
    ) -> pl.DataFrame:
        """Find the counts of the last week that are higher than chance explains.

        Args:
            region: Keys or names, one or several: these with all that lies in them, and the alarms
                of their state and nation. Default: everywhere.
            level: `nation`, `state` or `district`, one or several: only these.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2024-01-01..2024-06-24/7". Default: the day after the newest count.
            all: Add the rows without an alarm. Their `flags` say where nothing can be told.
            method: `default`, or `farrington` for the improved Farrington algorithm.
            false_alarm_rate: The share of weeks without an outbreak in which a disease may have an
                alarm in a district. Default: 0.01.
            single_case: The diseases that have an alarm at their first case, or "none". Default:
                measles, meningococcal disease, diphtheria, HUS and the like.

        Returns:
            The table of `lagebild.signals`, for this disease.
        """
        given = {"method": method, "false_alarm_rate": false_alarm_rate, "single_case": single_case}
        query = api.signals.SignalQuery.of(self, region, level, **given)
        return query.table(self._context.days(as_of), all=all)

    def rt(
        self,
        *,
        region: Names = None,
        level: Names = None,
        by: Names = None,
        as_of: Day = None,
        method: Literal["cori", "ratio"] = "cori",
        si_mean: float | None = None,
        si_sd: float | None = None,
        window: int = 7,
    ) -> pl.DataFrame:
        """Estimate the reproduction number over time.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age`, `sex` or both, which add the columns `age_group` and `sex`.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            method: `cori` for Cori et al. (2013), or `ratio` for the RKI's ratio of sums.
            si_mean: The mean serial interval in days. Default: the profile's.
            si_sd: Its standard deviation in days. Default: the profile's.
            window: The length of the sliding window in days.

        Returns:
            `location, date, mean, sd, lower, median, upper, flags`, by each window's last day. The
            interval is 95 %.
        """
        query = DataQuery(self._context, region, level, as_of, by)
        return monitoring.rt(query, method, si_mean, si_sd, window)

    def nowcast(
        self,
        *,
        region: Names = None,
        level: Names = None,
        by: Names = None,
        as_of: Day = None,
        target: Names = None,
        window: int = 7,
        max_delay: int = MAX_DELAY,
        days: int = 14,
    ) -> pl.DataFrame:
        """Estimate what the last days will add up to once late reports are in.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age`, `sex` or both, which add the columns `age_group` and `sex`.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            target: One or several targets that count events. Default: cases.
            window: The length of each sum in days.
            max_delay: Reports that come more days late are left out.
            days: How many of the last days to give.

        Returns:
            Quantiles, as `reference_date, location, target, horizon, target_end_date, output_type,
            output_type_id, value` and `flags`.
        """
        query = DataQuery(self._context, region, level, as_of, by)
        return monitoring.nowcast(query, target, window, max_delay, days)

    def forecast(
        self,
        *,
        region: Names = None,
        level: Names = None,
        by: Names = None,
        as_of: Day = None,
        target: Names = None,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        method: str = DEFAULT,
        planning: Planning | FilePath | None = None,
        samples: int = SAMPLES,
        seed: int = 0,
    ) -> Forecast:
        """Forecast cases, infections, deaths and demand for care, week by week.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age` splits the result by age group.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            target: One or several targets, such as `cases` or `icu`. Default: what the data
                support.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            method: `default`, or for comparison `flat`, `delay-model`, `trend-local`,
                `trend-national` or `worst-case`.
            planning: Capacities and planning rules, or their file.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.

        Returns:
            The sample paths. Their `table()` has the quantiles.
        """
        query = DataQuery(self._context, region, level, as_of, by)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        return api.forecasts.forecast(query, options, method, planning_of(planning))

    def ensemble_weights(self, *, region: Names = None, as_of: Day = None) -> pl.DataFrame:
        """Return how much each member counts in the default forecast of cases.

        Where no cases are counted, it is the forecast of the series that takes their place.

        Args:
            region: Keys or names, one or several. Default: the locations in the data. The regions
                of a country share their weights.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.

        Returns:
            `reference_date`, `location`, `horizon` (weeks after the last count), `member` and
            `weight`. The weights of a horizon add up to one; `pretrained` is the network.
        """
        return api.forecasts.ensemble_weights(DataQuery(self._context, region, None, as_of))

    def season_peak(
        self, *, region: Names = None, level: Names = None, as_of: Day = None
    ) -> pl.DataFrame:
        """Forecast in which week this winter's wave will peak, and how high.

        There is a row only where this has beaten the average of earlier seasons: for influenza from
        October to January, and for RSV to February, but without the height.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2024-10-07..2025-01-27/7". Default: `newest_day`.

        Returns:
            `chance_passed`, `chance_within_4_weeks` and `chance_later`, counted from the last
            week with a count; the peak `week` (its last day) and its `cases`, each with an 80 %
            interval in `_lower` and `_upper`; the season's `highest` count so far with its
            `highest_week`; and the peak of the `last_season` with `chance_above_last_season`.
        """
        return api.forecasts.season_peak(DataQuery(self._context, region, level, as_of))

    def scenario(
        self,
        *scenario: Scenario | FilePath,
        region: Names = None,
        level: Names = None,
        by: Names = None,
        as_of: Day = None,
        target: Names = None,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        high_dark_figure: bool = False,
        planning: Planning | FilePath | None = None,
        samples: int = SAMPLES,
        seed: int = 0,
    ) -> Forecast:
        """Run scenarios on top of the forecast, which is named `baseline`.

        Args:
            *scenario: Scenarios, or their files.
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age` splits the result by age group.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            target: One or several targets, such as `cases` or `icu`. Default: what the data
                support, and for measures on `severity` or `susceptibility` admissions and deaths.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            high_dark_figure: Give every path the profile's lowest ascertainment.
            planning: Capacities and planning rules, or their file.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.

        Returns:
            The sample paths of the baseline and each scenario. `difference()` compares them.
        """
        query = DataQuery(self._context, region, level, as_of, by)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        plans, rules = list(map(scenario_of, scenario)), planning_of(planning)
        return api.forecasts.scenario(
            query, options, plans, rules, high_dark_figure=high_dark_figure
        )

    def capacity(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        target: Names = None,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        together: bool = False,
        method: str = DEFAULT,
        planning: Planning | FilePath | None = None,
        samples: int = SAMPLES,
        seed: int = 0,
    ) -> pl.DataFrame:
        """Set the forecast demand for care against its capacity.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            target: One or several occupancies, such as `icu`. Default: what the data support.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            together: Pool the regions' patients and beds.
            method: `default`, or for comparison `flat`, `delay-model`, `trend-local`,
                `trend-national` or `worst-case`.
            planning: Capacities and planning rules, or their file.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.

        Returns:
            For each region and target, the `capacity`, the `peak` demand with its interval, and the
            `chance` and `likely_date` of this disease's patients alone exceeding the capacity by
            `target_end_date`. For `icu` also the `no_free_bed_chance` of a day on which no bed is
            free, counting all patients, and the `free_beds` on `free_beds_date`.
        """
        query = DataQuery(self._context, region, level, as_of)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        return api.forecasts.capacity(
            query, options, method, planning_of(planning), together=together
        )

    def past_forecasts(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        until: Day = None,
        target: Names = None,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        method: Names = None,
        samples: int = SAMPLES,
        seed: int = 0,
        progress: Progress = quiet,
    ) -> pl.DataFrame:
        """Set the forecasts of earlier days beside what came.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: The day or the range of days, such as "2021-10-04..2021-11-22/7", on which the
                forecasts are made. Default: the twelve Mondays before `until`.
            until: Compare with the counts as known on this day. Default: the newest.
            target: One or several targets. Default: all that are observed and can be scored.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            method: One or several forecast methods. Default: `default` and `flat`.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.
            progress: Called with the steps done and their total.

        Returns:
            The forecast's table, with `method` and `observed`.
        """
        query = DataQuery(self._context, region, level, as_of)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        return api.record.past_forecasts(query, options, method, until, progress)

    def backtest(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        until: Day = None,
        target: Names = None,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        method: Names = None,
        per_region: bool = False,
        samples: int = SAMPLES,
        seed: int = 0,
        progress: Progress = quiet,
    ) -> pl.DataFrame:
        """Score `past_forecasts`.

        Each day's forecasts are kept on disk, so an interrupted run goes on where it stopped.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: The day or the range of days, such as "2021-10-04..2021-11-22/7", on which the
                forecasts are made. Default: the twelve Mondays before `until`.
            until: Compare with the counts as known on this day. Default: the newest.
            target: One or several targets. Default: all that are observed and can be scored.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            method: One or several forecast methods. Default: `default` and `flat`.
            per_region: Score each region by itself, and add `location`.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.
            progress: Called with the steps done and their total.

        Returns:
            A row for each method, target and horizon, with the weighted interval score `wis` (lower
            is better), the intervals' coverage, and the bias.
        """
        query = DataQuery(self._context, region, level, as_of)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        return api.record.backtest(query, options, method, until, progress, per_region=per_region)

    def fit(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        by_day: bool = False,
        progress: Progress = quiet,
        **fitting: Unpack[FitOptions],
    ) -> pl.DataFrame:
        """Fit the delay model's time constants, fatality, and weekly rates to a period.

        Args:
            region: Keys or names, one or several. Default: the largest region with cases.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            by_day: Give each day's counts, their fit, its rates and the measures that changed.
            progress: Called with the steps done and their total.
            **fitting: `start` and `end` are the period's first and last day; default: the last 16
                weeks. `deaths_from` is the first day whose deaths count; default: four weeks after
                the start. `bayes=True` samples the posterior. `rhythm` is the cause of the
                day-of-week effect, `contacts` or `reporting`; default: contacts, unless reporting
                fits far better. `detection_weekday` is the day on which ascertainment may change;
                default: `thursday`. `starts` is the number of points from which the search begins,
                and `seed` seeds it.

        Returns:
            `parameter, estimate, lower, upper, flags, date, location`, with 95 % intervals.
        """
        query = DataQuery(self._context, region, level, as_of)
        return api.hindsight.fit(query, fitting, progress, by_day=by_day)

    def attribute(
        self,
        freeze: Mapping[str, date | str],
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        progress: Progress = quiet,
        **fitting: Unpack[FitOptions],
    ) -> pl.DataFrame:
        """Estimate how many more infections there would have been without each lever.

        Args:
            freeze: For `vaccination`, `contacts` or `detection`, the day from which it stays as it
                was.
            region: Keys or names, one or several. Default: the largest region with cases.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            progress: Called with the steps done and their total.
            **fitting: As for `fit`.

        Returns:
            `measure, extra_percent, lower, upper, flags, frozen_from, location`, with 95 %
            intervals.
        """
        query = DataQuery(self._context, region, level, as_of)
        return api.hindsight.attribute(query, freeze, fitting, progress)

    def dark_figure(
        self,
        *,
        region: Names = None,
        level: Names = None,
        by: Names = None,
        as_of: Day = None,
        method: Names = None,
        start: Day = None,
        end: Day = None,
        survey_percent: float | None = None,
        survey_size: int | None = None,
        seed: int = 0,
        progress: Progress = quiet,
    ) -> pl.DataFrame:
        """Estimate all infections behind the reported cases.

        Args:
            region: Keys or names, one or several. Default: the locations in the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            by: `age`, `sex` or both, which add the columns `age_group` and `sex`.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            method: `contacts`, `deaths` or `fit`, one or several. Default: all.
            start: The period's first day. Default: the first with cases.
            end: The period's last day. Default: the newest with cases.
            survey_percent: The percent of one region's people whom your own survey found to have
                been infected in the period. It adds a row with the method `survey`.
            survey_size: How many took part in it.
            seed: The same input and seed give the same result.
            progress: Called with the steps done and their total.

        Returns:
            A row for each region and method, with the cases `reported`, the infections `estimated`
            and their 95 % interval, and the `factor` between the two.
        """
        query = DataQuery(self._context, region, level, as_of, by)
        survey = (survey_percent, survey_size)
        return api.hindsight.dark_figure(query, method, (start, end), survey, seed, progress)

    def surveys(
        self, *, region: Names = None, as_of: Day = None, start: Day = None, end: Day = None
    ) -> pl.DataFrame:
        """List the published surveys of the dark figure that overlap a period, or else the nearest.

        Args:
            region: Keys or names. Surveys of the regions around them count too.
            as_of: Use only what was known on this day. Default: `newest_day`.
            start: The period's first day. Default: the first with cases.
            end: The period's last day. Default: the newest with cases.

        Returns:
            `survey, location, start, end`, the infections for each case as `factor, lower, upper`,
            the `source`, and our own factor `by_deaths` for the same region and period, where the
            data give an independent one.
        """
        return api.hindsight.published_surveys(
            DataQuery(self._context, region, None, as_of), start, end
        )

    def measures(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        measure: Names = None,
        start: Day = None,
        end: Day = None,
        lag: Sequence[int] | None = None,
        progress: Progress = quiet,
    ) -> pl.DataFrame:
        """Estimate by how many percent R differed under each dated measure: an association.

        Args:
            region: Keys or names, one or several. Default: chosen from the data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            measure: Names, one or several. Default: all in the data.
            start: The period's first day. Default: the first with cases.
            end: The period's last day. Default: the newest with cases.
            lag: Days from a measure to the reports, over which its effect is summed. Default: 0, 7
                and 14.
            progress: Called with the steps done and their total.

        Returns:
            `measure, effect_percent, lower, upper, regions, weeks, flags`, with 95 % intervals.
        """
        query = DataQuery(self._context, region, level, as_of)
        return api.hindsight.measures(query, measure, start, end, lag, progress)

    def curves(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        curve: Names = None,
        start: Day = None,
        end: Day = None,
        ahead: int = 14,
        smooth: int = 1,
        dark_factor: float = 1.0,
        refit: bool = False,
        by_day: bool = False,
        progress: Progress = quiet,
    ) -> pl.DataFrame:
        """Fit growth curves to the cumulative cases.

        Args:
            region: Keys or names, one or several. Default: the largest region with cases.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day, or on each day of a range such as
                "2021-10-04..2021-11-22/7". Default: `newest_day`.
            curve: `exponential`, `logistic` or `sir`, one or several. Default: all.
            start: The day from which cases are summed. Default: the start of the newest wave.
            end: The period's last day. Default: the newest with cases.
            ahead: Days after `end` over which the curve's forecast is judged.
            smooth: Fit a centred moving average of so many days.
            dark_factor: Infections for each case.
            refit: Fit again for every day up to `end`.
            by_day: Give the counts and the curves themselves.
            progress: Called with the steps done and their total.

        Returns:
            A row for each region and curve, with its parameters, tolerances and doubling times.
        """
        query = DataQuery(self._context, region, level, as_of)
        shaping = curve, start, end, ahead, smooth, dark_factor
        return api.hindsight.curves(query, *shaping, progress, refit=refit, by_day=by_day)

    def profile_from(self, table: pl.DataFrame) -> str:
        """Write a disease profile with one region's estimates.

        Args:
            table: A result of `fit` or `dark_figure`.

        Returns:
            The text of a file for `load(disease=FILE)`. Scenarios then use its times and its range
            of ascertainment.
        """
        return api.hindsight.profile_from(self._context, table)

    def sensitivity(
        self,
        scenario: Scenario | FilePath | None = None,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        target: str | None = None,
        summary: Summary | None = None,
        difference: bool = False,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        samples: int = SAMPLES,
        seed: int = 0,
        progress: Progress = quiet,
    ) -> Sensitivity:
        """Say which unknown adds most to the uncertainty of the forecast or of a scenario.

        Args:
            scenario: A scenario or its file. Default: the forecast.
            region: Keys or names, one or several, which are added up. Default: the locations in the
                data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day. Default: `newest_day`.
            target: Whose uncertainty is analysed. Default: `icu`, else `hospitalisations`, else
                `cases`.
            summary: Of the target's curve: `peak`, `peak-time`, `total` or `last`. Default: the
                peak of a load, the total of a count.
            difference: Analyse the scenario minus the baseline.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            samples: Sample paths, rounded up to a power of two. With d unknowns, there are (2 d +
                1) times as many runs.
            seed: The same input and seed give the same result.
            progress: Called with the steps done and their total.

        Returns:
            The Sobol indices, and the outcome's spread.
        """
        query = DataQuery(self._context, region, level, as_of)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        return api.decisions.scenario_sensitivity(
            query, options, scenario, summary, progress, difference=difference
        )

    def plan_tests(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        budget: float | None = None,
        aim: Aim = "certainty",
        testing: Testing | FilePath | None = None,
        target: str | None = None,
        weeks: int = FORECAST_WEEKS,
        week_end: WeekEnd | None = None,
        samples: int = FEWER_SAMPLES,
        seed: int = 0,
        progress: Progress = quiet,
    ) -> TestPlan:
        """Share a weekly budget among regions, age groups and kinds of test.

        Args:
            region: Keys or names, one or several, which are added up. Default: the locations in the
                data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day. Default: `newest_day`.
            budget: Euros a week. Default: 0.25 an inhabitant.
            aim: The fewest `deaths`, `prevention` of infections, `certainty` about the forecast of
                `target`, or a `mix` of the last two.
            testing: The kinds of test and the minimum shares, or their file.
            target: Whose forecast is to be certain. Default: `icu`, else `hospitalisations`, else
                `cases`.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.
            progress: Called with the steps done and their total.

        Returns:
            The plan, and its gain over testing in proportion to population.
        """
        query = DataQuery(self._context, region, level, as_of)
        options = ForecastOptions(target, weeks, week_end, samples, seed)
        return api.decisions.plan_tests(query, options, testing, aim, budget, progress)

    def trade_offs(
        self,
        *,
        region: Names = None,
        level: Names = None,
        as_of: Day = None,
        choices: Choices | FilePath | None = None,
        planning: Planning | FilePath | None = None,
        plans: int = PLANS,
        weeks: int = PLAN_WEEKS,
        week_end: WeekEnd | None = None,
        samples: int = FEWER_SAMPLES,
        seed: int = 0,
        progress: Progress = quiet,
    ) -> TradeOffs:
        """Find the plans that no other beats in deaths, ICU load, cost and restrictions.

        Args:
            region: Keys or names, one or several, which are added up. Default: the locations in the
                data.
            level: `nation`, `state` or `district`, one or several; with `region`, those in or
                around it.
            as_of: Use only what was known on this day. Default: `newest_day`.
            choices: The measures on offer, their costs, and caps; or their file.
            planning: Capacities and planning rules, or their file.
            plans: How many plans are run in full, at most.
            weeks: How many; the first is the one that holds `as_of`. Past four, it is a projection.
            week_end: `sunday` or `saturday`. Default: as weekly counts have it, else Sunday.
            samples: The number of sample paths.
            seed: The same input and seed give the same result.
            progress: Called with the steps done and their total.

        Returns:
            The Pareto front, with each plan's timetable and scenario.
        """
        query = DataQuery(self._context, region, level, as_of)
        options = ForecastOptions(None, weeks, week_end, samples, seed)
        return api.decisions.trade_offs(
            query, options, choices, planning_of(planning), plans, progress
        )


@cached()
def _covered(data: Dataset) -> pl.DataFrame:
    return _region_table(data.covered)


def _region_table(regions: Sequence[Region]) -> pl.DataFrame:
    return pl.DataFrame(
        [(r.key, r.name, r.level, r.parent) for r in regions], REGIONS, orient="row"
    )
