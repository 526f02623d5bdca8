"""Trade-offs: the plans that are worth considering, with a slider for each objective."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from lagebild import Choices, InputError, TradeOffs
from lagebild.api import examples
from lagebild.core.data.forecast import FEWER_SAMPLES, PLAN_WEEKS
from lagebild.present import advice
from lagebild.present.charts import front as scatter
from lagebild.present.texts import CATALOG
from lagebild.web import sharing
from lagebild.web.downloads import TableFormat
from lagebild.web.pages import frame
from lagebild.web.selection import Selected, Selection

router = APIRouter()

_CAPS = ("deaths", "icu", "ventilated", "icu_chance", "cost", "restricted_days")
_FIGURES = ("deaths_difference", "deaths_median", "icu_median", *_CAPS[3:])
_PRICES = ("cost", "restriction")
_NATION_SAMPLES = 50


@router.get("/trade-offs")
def page(view: Selected, download: TableFormat | None = None) -> Response:
    """Show the plans for the measures and caps in the address, or send them as `download`."""
    usual, given = Choices(), view.request.query_params
    is_edited = "edited" in given  # as a box without a tick is not sent
    offers = {
        entry.name: {key: round(getattr(entry.levels[-1], key), 6) for key in _PRICES}
        | _fields(view, entry.name, _PRICES)
        for entry in examples.measures(view.data.disease, view.as_of)
    }
    ticked = [name for name in offers if name in given or not is_edited]
    caps, hold = _fields(view, "cap", _CAPS), "hold" in given
    asked: dict[str, Any] = {
        "weeks": PLAN_WEEKS,
        "samples": _NATION_SAMPLES if view.level == "nation" else FEWER_SAMPLES,
    }

    def search() -> TradeOffs:
        choices = _choices([{"use": name, **offers[name]} for name in ticked], caps, hold)
        settings: dict[str, Any] = {"choices": choices, "planning": view.planning()}
        work = partial(view.data.trade_offs, **view.where | asked | settings)
        return view.later(("trade-offs", *settings.values()), lambda tell: work(progress=tell))

    content = view.attempt(lambda: {"front": search()})
    if front := content.pop("front", None):
        if download:
            return view.download(front.table(), "plans", download)
        content = _front(view, front, asked)
    return frame.render(
        "trade-offs",
        view,
        form={"offers": offers, "ticked": ticked, "caps": {n: caps.get(n, "") for n in _CAPS}},
        hold=hold,
        time={"plan": usual.periods * usual.period_weeks, "weeks": PLAN_WEEKS},
        **content,
    )


def _fields(view: Selection, prefix: str, names: tuple[str, ...]) -> dict[str, Any]:
    given = view.numbers(f"{prefix}.{name}" for name in names)
    return {field.removeprefix(f"{prefix}."): value for field, value in given.items()}


def _choices(offers: list[dict[str, Any]], caps: dict[str, Any], hold: bool) -> Choices:
    if not offers:
        message = CATALOG["trade_offs.no_measure"]
        raise InputError(message.en, message.de)
    values: dict[str, Any] = {"measure": offers, "caps": caps, "hold_contacts": hold}
    return Choices(**values)


def _front(view: Selection, front: TradeOffs, asked: dict[str, Any]) -> dict[str, Any]:
    t, table = view.t, front.table()
    plans = advice.plans(t, front)
    steps = {n: sorted(set(table[n])) for n in _FIGURES if not table[n].has_nulls()}
    return {
        "answer": advice.trade_offs(t, view.name, front),
        "notices": t.each(front.notices),
        "compromises": advice.compromises(plans),
        "plans": plans,
        "steps": steps,
        "labels": {n: [advice.figure(t, n, value) for value in of] for n, of in steps.items()},
        "figure": partial(advice.figure, t),
        "aims": {
            n: rows.to_dicts()
            for (n,), rows in front.aims().partition_by("plan", as_dict=True).items()
        },
        "opened": {
            n: view.link("what-if", scenarios=sharing.encode([front.scenario(n)]), **asked)
            for n in table["plan"]
        },
        "scatter": scatter.chart(t, plans),
    }
