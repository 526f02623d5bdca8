"""The analyses of the past. `Data` documents their arguments."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from lagebild.api import past
from lagebild.api.arguments import Day, Names, each_of, one_of, several
from lagebild.api.context import Context
from lagebild.api.past import FitOptions
from lagebild.api.query import DataQuery, Group
from lagebild.core.data import calendar
from lagebild.core.geo.regions import Region
from lagebild.core.runtime import limits
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.workers import Progress
from lagebild.estimate import fitted_profile
from lagebild.estimate.curves import shapes
from lagebild.estimate.curves import table as curve_table
from lagebild.estimate.dark_figure import comparison, surveys
from lagebild.estimate.dark_figure.figure import METHODS, Scope
from lagebild.estimate.dark_figure.surveys import OwnSurvey
from lagebild.estimate.fit.settings import FitSettings
from lagebild.estimate.measures import association, exposure

if TYPE_CHECKING:
    from lagebild.api.data import Data
    from lagebild.estimate.fit.result import Fit

LEVERS = ("vaccination", "contacts", "detection")
_MOST_LAGS = 6


def fit(query: DataQuery, fitting: FitOptions, progress: Progress, *, by_day: bool) -> pl.DataFrame:
    """Tabulate the fits of the delay model, for `Data.fit`."""

    def table(day: date, _: Group) -> pl.DataFrame:
        settings = past.settings(query.context, day, fitting)
        from lagebild.estimate.fit import table as tables  # needs JAX

        fits = past.fits(query, settings, progress)
        if not by_day:
            return pl.concat(map(tables.parameters, fits), how="diagonal")
        period = settings.start, settings.days
        return pl.concat(
            tables.by_day(fit).with_columns(
                exposure.changes(query.data, fit.problem.region, *period)
            )
            for fit in fits
        )

    return query.tabulate(table)


def attribute(
    query: DataQuery, freeze: Mapping[str, date | str], fitting: FitOptions, progress: Progress
) -> pl.DataFrame:
    """Tabulate the counterfactual infections, for `Data.attribute`."""
    days = {one_of("lever", name, LEVERS): calendar.parse_day(d) for name, d in freeze.items()}

    def table(day: date, _: Group) -> pl.DataFrame:
        settings = past.settings(query.context, day, fitting)
        if not days or not all(settings.start <= d < settings.end for d in days.values()):
            raise InputError(
                f"Give `freeze=` a day from {settings.start} to before {settings.end}, such as "
                f"vaccination={settings.deaths_from}.",
                f"Nennen Sie mit `freeze=` einen Tag ab {settings.start} und vor "
                f"{settings.end}, etwa vaccination={settings.deaths_from}.",
            )
        from lagebild.decide import attribution  # needs JAX

        fits = past.fits(query, settings, progress)
        return pl.concat(attribution.table(fit, days) for fit in fits)

    return query.tabulate(table)


def dark_figure(
    query: DataQuery,
    method: Names,
    days: tuple[Day, Day],
    entered: tuple[float | None, int | None],
    seed: int,
    progress: Progress,
) -> pl.DataFrame:
    """Tabulate each method's estimate of all infections, for `Data.dark_figure`."""
    survey, regions = OwnSurvey.entered(*entered), query.regions("cases")
    methods = each_of("method", method, METHODS) or METHODS
    if survey and (len(regions) > 1 or query.by):
        raise InputError(
            "A survey is of all the people in one region. Choose one `region=`, and leave out "
            "`by=`.",
            "Eine Erhebung gilt für alle Menschen einer Region. Wählen Sie eine `region=` und "
            "lassen Sie `by=` weg.",
        )

    def fits(settings: FitSettings) -> Sequence["Fit | InputError"]:
        return past.fitter(query.context).fits(regions, settings, progress)

    def table(day: date, group: Group) -> pl.DataFrame:
        period = past.period(query.data, *days, day)
        scope = Scope(query.data, regions, *period, day, query.context.profile, *group)
        return comparison.table(scope, methods, fits, seed, survey)

    return query.tabulate(table)


def published_surveys(query: DataQuery, start: Day, end: Day) -> pl.DataFrame:
    """Tabulate the surveys that bear on a period, for `Data.surveys`."""
    day, context = query.days[-1], query.context
    period = past.period(query.data, start, end, day)
    return surveys.beside(Scope(query.data, query.regions("cases"), *period, day, context.profile))


def measures(
    query: DataQuery,
    measure: Names,
    start: Day,
    end: Day,
    lag: Sequence[int] | None,
    progress: Progress,
) -> pl.DataFrame:
    """Tabulate the regression of R on the measures, for `Data.measures`."""
    regions, lags = _compared(query), sorted(set(lag or association.LAGS))
    limits.check_range("number of lags", len(lags), 1, _MOST_LAGS)
    for days in lags:
        limits.check_range("lag", days, 0, 56)

    def table(day: date, _: Group) -> pl.DataFrame:
        first, last = past.period(query.data, start, end, day)
        profile = query.context.required_profile(last)
        interval = profile.serial_interval_mean, profile.serial_interval_sd
        asked = regions, first, last, day, interval, several(measure), lags
        return association.table(query.data, association.StudyRequest(*asked), progress)

    return query.tabulate(table)


def study_size(data: "Data", region: Names, level: Names, measure: Names, lags: int) -> int:
    """Count the cells of the regression on measures, by which a server can refuse too much work.

    They are the regions times the `data`'s weeks, the measures and the number of `lags`.
    """
    query = DataQuery(data._context, region, level)
    names = {name for _, table in query.data.table("measures") for name in table["measure"]}
    weeks = (query.data.newest_day - query.data.first_day).days // 7
    columns = len(several(measure) or names) * (lags or len(association.LAGS))
    return len(_compared(query)) * weeks * columns


def _compared(query: DataQuery) -> list[Region]:
    regions = query.regions("cases")
    return (
        regions if query.region or query.level else association.usual_regions(query.data) or regions
    )


def curves(
    query: DataQuery,
    curve: Names,
    start: Day,
    end: Day,
    ahead: int,
    smooth: int,
    dark_factor: float,
    progress: Progress,
    *,
    refit: bool,
    by_day: bool,
) -> pl.DataFrame:
    """Tabulate the growth curves, for `Data.curves`."""
    regions = past.largest_regions(query)
    names = each_of("curve", curve, shapes.NAMES) or shapes.NAMES
    limits.check_range("ahead", ahead, 0, 365)
    limits.check_range("smooth", smooth, 1, 29)
    limits.check_range("dark_factor", dark_factor, 1, 1000)
    if refit and by_day:
        raise InputError(
            "Choose `refit=True` or `by_day=True`, not both.",
            "Wählen Sie `refit=True` oder `by_day=True`.",
        )

    def table(day: date, _: Group) -> pl.DataFrame:
        first, last = past.period(query.data, start, end, day)
        request = curve_table.CurveRequest(
            names, first if start else None, last, day, ahead, smooth, dark_factor
        )
        waves = past.skipping(regions, lambda r: curve_table.wave(query.data, r, request))
        fits = [
            (wave, days)
            for wave in waves
            for days in range(curve_table.FEWEST_DAYS, wave.fitted_days + 1)
            if refit or days == wave.fitted_days
        ]
        tables = []
        for done, (wave, days) in enumerate(fits):
            progress(done, len(fits))
            tables.append(
                curve_table.by_day(wave) if by_day else curve_table.parameters(wave, days)
            )
        return pl.concat(tables)

    return query.tabulate(table)


def profile_from(context: Context, table: pl.DataFrame) -> str:
    """Write a disease profile with the estimates in `table`, for `Data.profile_from`."""
    is_fit = "parameter" in table.columns
    days = table.get_column("date" if is_fit else "end", default=pl.Series(dtype=pl.Date))
    last = max(days.drop_nulls(), default=context.data.newest_day)
    source = f"lagebild {'fit' if is_fit else 'dark-figure'} up to {last}"
    return fitted_profile.text(context.required_profile(last), table, source)
