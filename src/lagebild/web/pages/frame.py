"""What surrounds every page: navigation, the selection, banners and assumptions."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from lagebild.api import indicators
from lagebild.api.collection import Collection
from lagebild.core.epi import diseases
from lagebild.core.geo import germany
from lagebild.core.runtime.cache import cached
from lagebild.present.texts import Texts
from lagebild.web.selection import Selection

_PATHS = (
    "overview",
    "signals",
    "situation",
    "region",
    "what-if",
    "trade-offs",
    "test-plan",
    "looking-back",
    "track-record",
    "data",
)
PAGES = {path: path for path in _PATHS}
_NEED_PROFILE = ("what-if", "trade-offs", "test-plan")

_templates = Environment(
    loader=PackageLoader("lagebild.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_templates.globals["offices"] = germany.offices


def compile_templates() -> None:
    """Compile all templates now, so that no visitor waits for that."""
    for name in _templates.list_templates():
        _templates.get_template(name)


def render(page: str, view: Selection, disease: str = "", /, **content: Any) -> HTMLResponse:
    """Fill the template `page` with `content`, inside the frame for the selection `view`.

    The links to other pages are about `disease`, by default the selected one.
    """
    other = {"disease": disease} if disease and len(view.state.diseases) > 1 else {}
    has_profile = "profile" in indicators.offers(
        view.state.data(disease or view.data.disease), view.as_of
    )
    links = {name: view.link(path, **other) for name, path in PAGES.items()}
    links["overview"] = view.link("overview", disease=None)
    if "profile" not in content:
        content["profile"] = view.data.assumptions(as_of=view.as_of).to_dicts()
    choices = _choices(view)
    return bare(
        page,
        view.request,
        view.t,
        view=view,
        links=links,
        parts_only=parts_only(view),
        unoffered=() if has_profile else _NEED_PROFILE,
        translated=view.here(path=PAGES.get(page), lang=view.t.other),
        choices=choices,
        region_options=lambda: Markup().join(map(_option, choices.items())),
        diseases=_diseases(view),
        **content,
    )


def parts_only(view: Selection) -> bool:
    """Tell whether the request of `view` comes from an open page, which only renews its parts."""
    return "lagebild-parts" in view.request.headers


def foremost(view: Selection, names: Sequence[str]) -> str:
    """Return the first of the diseases `names` to which all pages apply, for the links to them."""
    apt = (n for n in names if "profile" in indicators.offers(view.state.data(n), view.as_of))
    return next(chain(apt, names), view.data.disease)


def bare(page: str, request: Request, t: Texts, status: int = 200, **content: Any) -> HTMLResponse:
    """Answer `request` with the template `page`, filled with `content`, without loading data.

    Links are relative, so that a proxy may add a prefix.
    """
    root = "../" * (request.url.path.count("/") - 1) or "./"
    usual = {
        "links": {name: f"{root}{path}?lang={t.lang}" for name, path in PAGES.items()},
        "unoffered": (),
        "translated": "?" + request.url.include_query_params(lang=t.other).query,
    }
    return HTMLResponse(part(page, **usual | content, page=page, t=t, root=root), status)


def part(name: str, /, **content: Any) -> str:
    """Return the template `name` as HTML, filled with `content`, which it escapes."""
    return _templates.get_template(f"{name}.html").render(content)


def _choices(view: Selection) -> dict[str, str]:
    """Return by key the names that the search box offers. One that is not unique gets its key."""
    return {view.key: view.name} | _regions(view.state.collection())


@lru_cache(maxsize=4096)
def _option(choice: tuple[str, str]) -> Markup:
    return Markup('<option value="{1}" data-key="{0}">').format(*choice)


@cached()
def _regions(collection: Collection) -> dict[str, str]:
    datasets = (collection.dataset(name) for name in collection.diseases)
    names = {r.key: r.name for data in datasets for r in data.regions if r.name != "local"}
    shared = Counter(names.values())
    labels = {key: name + f" ({key})" * (shared[name] > 1) for key, name in names.items()}
    return dict(sorted(labels.items(), key=lambda pair: pair[1]))


def _diseases(view: Selection) -> dict[str, list[tuple[str, str]]]:
    """Return the stored diseases' names and titles, by the title of their group."""
    titled = sorted((view.t.disease(name), name) for name in view.state.diseases)
    groups = {
        title.text(view.t.lang): [(n, text) for text, n in titled if diseases.get(n).group == group]
        for group, title in diseases.GROUPS.items()
    }
    return {title: members for title, members in groups.items() if members}
