"""What the briefing says. Its first page stands alone."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any

from lagebild import Forecast, InputError, Scenario
from lagebild.api import indicators
from lagebild.api.signals import SignalQuery
from lagebild.present import measures, sentences
from lagebild.present.charts import fan_chart, figure, surroundings
from lagebild.present.comparison import Comparison, aftermath
from lagebild.present.forecast_view import ForecastView
from lagebild.present.formats import NO_VALUE
from lagebild.present.region_view import RegionView
from lagebild.present.report import assumptions, headline, signals
from lagebild.present.report.blocks import Block, Document, Figures, Points, TableBlock, Text
from lagebild.present.track_record import TrackRecord

Scenarios = tuple[Sequence[Scenario], Forecast]  # and their result
_HORIZON = 2  # weeks ahead, of the forecasts whose record is drawn
WIDTH = 880  # pixels of all figures in a row


def document(
    view: RegionView, forecast: ForecastView | str, scenarios: Scenarios | None
) -> Document:
    """Compose the briefing.

    Args:
        view: The region, day and language.
        forecast: The forecast, or the reason why there is none.
        scenarios: The scenarios to compare and their result, if any.
    """
    t, data = view.t, view.data
    ahead = forecast if isinstance(forecast, ForecastView) else None
    blocks = list(_first_page(view, forecast))
    blocks += signals.section(t, SignalQuery.of(data, view.key), view.as_of, view.key, view.name)
    if ahead:
        blocks += _numbers(view, ahead)
        if scenarios:
            blocks += _scenarios(view, *scenarios, ahead.capacity("icu"))
        blocks += _record(view)
    blocks += assumptions.section(view, ahead, has_scenarios=bool(scenarios))
    about = t("report.subtitle", disease=t.disease(data.disease), day=t.day(view.as_of))
    footer = t("report.footer", version=version("lagebild"), about=about)
    footer = f"{t('page.demo')} {footer}" if data.is_demo else footer
    return Document(t.lang, t("report.title", name=view.name), about, footer, blocks)


def _first_page(view: RegionView, forecast: ForecastView | str) -> Iterator[Block]:
    t, data = view.t, view.data
    if data.is_demo:
        yield Text("warning", t("page.demo"))
    if view.as_of < data.newest_day:
        yield Text("warning", t("page.replay", day=t.day(view.as_of)))
    elif view.not_of_today:
        yield Text("warning", view.not_of_today)
    ahead = forecast if isinstance(forecast, ForecastView) else None
    yield Text("headline", headline.verdict(view, ahead))
    if (cards := headline.key_figures(view, ahead)).items:
        yield cards
    yield Text("paragraph", sentences.situation(t, view.situation()))
    weekly = view.weekly()
    if isinstance(forecast, ForecastView):
        pooled = " ".join(forecast.on_pooling(forecast.usual_group()))
        said = filter(None, [*forecast.sentences(), *forecast.peak(), pooled])
        yield from (Text("paragraph", sentence) for sentence in said)
        yield Text("hint", f"{t('answer.probably')} {t('report.limits')}")
        charts = forecast.charts(weekly)
    else:
        yield Text("warning", forecast)
        charts = {"cases": fan_chart.chart(t, "cases", weekly, [])}
    yield figures({t(f"target.{k}"): charts[k] for k in ("cases", "icu") if k in charts}, 270)
    if spec := surroundings.chart(view):
        yield figures({t("map.incidence"): spec}, 305)


def _numbers(view: RegionView, forecast: ForecastView) -> Iterator[Block]:
    t = view.t
    yield Text("heading", t("region.table"))
    days = [t.date(day) for day in next(iter(forecast.weeks.values()))["target_end_date"]]
    rows = [
        [t(f"target.{target}"), *(sentences.estimate(t, week) for week in weeks.to_dicts())]
        for target, weeks in forecast.weeks.items()
    ]
    yield TableBlock([t("region.week"), *days], rows)
    yield Text("hint", t("report.brackets"))
    if care := forecast.care():
        yield Text("heading", t("region.care"))
        head = [t(f"region.{k}") for k in ("need", "peak", "capacity", "chance", "likely_date")]
        rows = [[f"{name} ({t(f'common.{kind}')})", *cells] for name, kind, cells in care]
        known = [n for n in range(len(head)) if any(row[n] != NO_VALUE for row in rows)]
        yield TableBlock([head[n] for n in known], [[row[n] for n in known] for row in rows])
        yield Text("hint", t("region.care_hint"))
    yield Points(t.each(forecast.result.notices))


def _scenarios(
    view: RegionView, plans: Sequence[Scenario], result: Forecast, beds: float | None
) -> Iterator[Block]:
    t, comparison = view.t, Comparison(view, result, beds)
    yield Text("heading", t("page.what-if"))
    pairs = zip(comparison.sentences(), aftermath(t, result), strict=True)
    yield from (Text("paragraph", " ".join(pair)) for pair in pairs)
    yield Points([line for plan in plans for line in measures.described(view, plan)])
    weekly = indicators.with_infections(view.data, view.as_of, view.weekly())
    yield figures(dict(list(comparison.charts(weekly).items())[:2]), 300)
    rows = [[title, *cells] for title, cells in comparison.summary().items()]
    yield TableBlock(["", t("what_if.baseline"), *comparison.names], rows)
    yield Text("hint", " ".join([t("what_if.brackets"), *comparison.remarks()[1:]]))
    yield Points(t.each(result.notices))


def _record(view: RegionView) -> Iterator[Block]:
    t = view.t
    yield Text("heading", t("page.track-record"))
    try:
        track = TrackRecord(view)
    except InputError:
        yield Text("paragraph", t("record.none"))
        return
    yield Text("paragraph", f"{track.sentence(_HORIZON)} {t('record.expected')}")
    charts = list(track.charts(_HORIZON).items())[:2]
    yield figures({t(f"target.{target}"): spec for target, spec in charts}, 205)
    yield Text("hint", f"{t('record.method_replay')} {t('record.method_few')}")


def figures(charts: Mapping[str, dict[str, Any]], height: int) -> Figures:
    """Return `charts`, by their titles, side by side and `height` pixels high."""
    width = WIDTH // max(len(charts), 1)
    return Figures([(k, figure.sized(spec, width, height).to_svg()) for k, spec in charts.items()])
