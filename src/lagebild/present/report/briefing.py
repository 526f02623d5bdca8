"""What the briefing says. Its first page stands alone."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from importlib.metadata import version
from typing import Any

from lagebild import Forecast, InputError, Scenario
from lagebild.present import measures, sentences
from lagebild.present.charts import figure, outlook, surroundings
from lagebild.present.comparison import Comparison
from lagebild.present.place import Place
from lagebild.present.prospect import Prospect
from lagebild.present.report.blocks import Block, Document, Figures, Points, Table, Text
from lagebild.present.track import Track

Scenarios = tuple[Sequence[Scenario], Forecast]  # and their result
_HORIZON = 2  # weeks ahead, of the forecasts whose record is drawn
_WIDTH = 880  # pixels of all figures in a row


def document(place: Place, prospect: Prospect | str, scenarios: Scenarios | None) -> Document:
    """`prospect` is the forecast, or the reason why there is none."""
    t, data = place.t, place.data
    blocks = [*_first_page(place, prospect), Text("break")]
    if isinstance(prospect, Prospect):
        blocks += _numbers(place, prospect)
        if scenarios:
            beds = prospect.loads.get("icu", {}).get("capacity")
            blocks += _scenarios(place, *scenarios, beds)
        blocks += _record(place)
    blocks += _assumptions(place, isinstance(prospect, Prospect), scenarios is not None)
    about = t("report.subtitle", disease=t.disease(data.disease), day=t.day(place.as_of))
    footer = t("report.footer", version=version("lagebild"), about=about)
    footer = f"{t('page.demo')} {footer}" if data.is_demo else footer
    return Document(t.lang, t("report.title", name=place.name), about, footer, blocks)


def _first_page(place: Place, prospect: Prospect | str) -> Iterator[Block]:
    t, data = place.t, place.data
    if data.is_demo:
        yield Text("warning", t("page.demo"))
    if place.as_of < data.newest_day:
        yield Text("warning", t("page.replay", day=t.day(place.as_of)))
    elif place.not_of_today:
        yield Text("warning", place.not_of_today)
    yield Text("answer", sentences.situation(t, place.situation()))
    weekly = place.weekly()
    if isinstance(prospect, Prospect):
        yield from (Text("answer", sentence) for sentence in prospect.sentences())
        if said := prospect.on_pooling(prospect.usual_group()):
            yield Text("paragraph", " ".join(said))
        yield Text("hint", f"{t('answer.probably')} {t('report.limits')}")
        charts = prospect.charts(weekly)
    else:
        yield Text("warning", prospect)
        charts = {"cases": outlook.chart(t, "cases", weekly, [])}
    yield _figures({t(f"target.{k}"): charts[k] for k in ("cases", "icu") if k in charts}, 290)
    if spec := surroundings.chart(place):
        yield _figures({t("map.incidence"): spec}, 430)


def _numbers(place: Place, prospect: Prospect) -> Iterator[Block]:
    t = place.t
    yield Text("heading", t("region.table"))
    days = [t.date(day) for day in next(iter(prospect.weeks.values()))["target_end_date"]]
    rows = [
        [t(f"target.{target}"), *(sentences.estimate(t, week) for week in weeks.to_dicts())]
        for target, weeks in prospect.weeks.items()
    ]
    yield Table([t("region.week"), *days], rows)
    yield Text("hint", t("report.brackets"))
    if care := prospect.care():
        yield Text("heading", t("region.care"))
        head = [t(f"region.{k}") for k in ("need", "peak", "capacity", "chance", "likely_date")]
        yield Table(
            head, [[f"{name} ({t(f'common.{kind}')})", *cells] for name, kind, cells in care]
        )
        yield Text("hint", t("region.care_hint"))
    yield Points(t.each(prospect.forecast.notices))


def _scenarios(
    place: Place, plans: Sequence[Scenario], result: Forecast, beds: float | None
) -> Iterator[Block]:
    t, comparison = place.t, Comparison(place, result, beds)
    yield Text("heading", t("page.what-if"))
    yield from (Text("paragraph", sentence) for sentence in comparison.sentences())
    yield Points([line for plan in plans for line in measures.described(place, plan)])
    yield _figures(dict(list(comparison.charts(place.weekly()).items())[:2]), 300)
    rows = [[title, *cells] for title, cells in comparison.summary().items()]
    yield Table(["", t("what_if.baseline"), *comparison.names], rows)
    yield Text("hint", " ".join([t("what_if.brackets"), *comparison.remarks()[1:]]))
    yield Points(t.each(result.notices))


def _record(place: Place) -> Iterator[Block]:
    t = place.t
    yield Text("heading", t("page.track-record"))
    try:
        track = Track(place)
    except InputError:
        yield Text("paragraph", t("record.none"))
        return
    yield Text("paragraph", f"{track.sentence(_HORIZON)} {t('record.expected')}")
    charts = list(track.charts(_HORIZON).items())[:2]
    yield _figures({t(f"target.{target}"): spec for target, spec in charts}, 260)
    yield Text("hint", f"{t('record.method_replay')} {t('record.method_few')}")


def _assumptions(place: Place, has_forecast: bool, has_scenarios: bool) -> Iterator[Block]:
    t, data = place.t, place.data
    keys = ["situation.method_trend", "situation.method_icu"]
    keys += ["method.about_default", "region.method_infections"] * has_forecast
    keys += [f"what_if.method_{name}" for name in ("baseline", "cut", "commuters")] * has_scenarios
    yield Text("heading", t("page.assumptions"))
    yield Points([t(key) for key in keys])
    if profile := data.assumptions(as_of=place.as_of).rows():
        yield Text("heading", t("page.profile", name=t.named("disease", profile[0][0])))
        rows = [
            [t(f"parameter.{name}"), t.exact(value), source or t("common.assumed")]
            for _, name, value, source in profile
        ]
        yield Table([t(f"page.{name}") for name in ("parameter", "value", "source")], rows, False)
    yield Text("heading", t("report.sources"))
    dates = t("report.dates", day=t.day(place.situation()["date"]), today=t.day(date.today()))
    yield Points([dates, *filter(None, [" · ".join(data.credits)])])


def _figures(charts: Mapping[str, dict[str, Any]], height: int) -> Figures:
    width = _WIDTH // max(len(charts), 1)
    drawn: Sequence[tuple[str, str]] = [
        (title, figure.sized(spec, width, height).to_svg()) for title, spec in charts.items()
    ]
    return Figures(drawn)
