"""What the week's briefing across diseases says, on at most two pages."""

from collections.abc import Iterator
from datetime import date
from importlib.metadata import version

from lagebild.present import overview_text
from lagebild.present.charts import figure
from lagebild.present.overview_view import OverviewView
from lagebild.present.report.blocks import Block, Cell, Document, Figures, Points, TableBlock, Text
from lagebild.present.report.briefing import WIDTH, figures
from lagebild.present.sentences import Row

_MOST_FINDINGS, _MOST_ROWS, _MOST_NAMES = 5, 8, 30  # what fits on the first page
_PANELS_HEIGHT = 580  # pixels, of all respiratory panels together
_PEAK_HEIGHT = 45  # that each sentence on a season's peak takes from them


def document(week: OverviewView) -> Document:
    """Compose the briefing on a `week`. Its first page stands alone."""
    t = week.t
    about = t("overview.subtitle", day=t.day(week.as_of))
    footer = t("report.footer", version=version("lagebild"), about=about)
    footer = f"{t('page.demo')} {footer}" if week.collection.is_demo else footer
    blocks = [*_first_page(week), *_second_page(week)]
    return Document(t.lang, t("overview.title", name=week.name), about, footer, blocks)


def _first_page(week: OverviewView) -> Iterator[Block]:
    t, groups = week.t, week.groups
    for warning in overview_text.warnings(t, week.collection, week.as_of):
        yield Text("warning", warning)
    yield Text("answer", week.headline())
    urgent = groups["attention"]
    yield Points([f"{t.disease(r['disease'])}: {week.finding(r)}" for r in urgent[:_MOST_FINDINGS]])
    if limits := week.limits():
        yield Text("hint", " ".join(limits))
    seen = [row for row in groups["quiet"] if row["cases"]]
    of_state = [row for row in groups["old"] if overview_text.is_current(row, "state_")]
    shown = [*urgent, *seen, *of_state][:_MOST_ROWS]
    if shown:
        yield TableBlock(week.head(), [_line(week, row) for row in shown], numbers=False)
        yield Text("hint", t("overview.key"))
    rest = {
        "also": [row for row in urgent if row not in shown],
        "others": [row for row in seen if row not in shown],
        "without_case": [row for row in groups["quiet"] if not row["cases"]],
    }
    for kind, rows in rest.items():
        names = [
            t.disease(row["disease"]) + f" {t.number(row['cases'])}" * bool(row["cases"])
            for row in rows
        ]
        if len(names) > _MOST_NAMES:
            names[_MOST_NAMES:] = [t("overview.more", n=len(names) - _MOST_NAMES)]
        if names:
            yield Text("hint", t(f"overview.{kind}", diseases=", ".join(names)))


def _line(week: OverviewView, row: Row) -> list[Cell]:
    cells, disease = week.cells(row), row["disease"]
    return [
        Cell(week.t.disease(disease), week.t("overview.signal_tag") if row["signal"] else ""),
        *(Cell(*cells[name]) for name in ("cases", "usual", "trend", "level")),
        Cell(svg=week.curve(row)),
        Cell(*week.ahead(disease)) if week.has_forecast(row) else Cell(week.t.number(None)),
        Cell(*cells["state"]),
    ]


def _second_page(week: OverviewView) -> Iterator[Block]:
    t = week.t
    if seasons := week.season_charts():
        yield figures(seasons, 220)
    if peaks := week.peaks():
        yield Points(peaks)
    if panels := week.respiratory_charts():
        yield Text("heading", t("overview.respiratory"))
        height = min((_PANELS_HEIGHT - _PEAK_HEIGHT * len(peaks)) // len(panels), 150)
        drawn = {
            title: figure.sized(spec, WIDTH, height).to_svg() for title, spec in panels.items()
        }
        yield Figures(list(drawn.items()), "panels")
    made = t("overview.made", today=t.day(date.today()))
    named = " · ".join(week.collection.credits())
    credits = [f"{t('page.credits')} {named}"] * bool(named)
    yield Text("hint", " ".join([*week.method(), made, *credits]))
