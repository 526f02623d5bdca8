"""What surrounds every page: navigation, the selection, banners and assumptions."""

from collections import defaultdict
from typing import Any

import polars as pl
from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from lagebild.present.texts import Texts
from lagebild.web.selection import Selection

_PATHS = ("region", "what-if", "trade-offs", "test-plan", "looking-back", "track-record", "data")
PAGES = {"situation": ""} | {path: path for path in _PATHS}

_templates = Environment(
    loader=PackageLoader("lagebild.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def compile_templates() -> None:
    for name in _templates.list_templates():
        _templates.get_template(name)


def render(page: str, view: Selection, **content: Any) -> HTMLResponse:
    content.setdefault("profile", view.data.assumptions(as_of=view.as_of).to_dicts())
    return bare(
        page,
        view.request,
        view.t,
        view=view,
        links={name: view.link(path) for name, path in PAGES.items()},
        translated=view.here(lang=view.t.other),
        choices=_choices(view),
        **content,
    )


def bare(page: str, request: Request, t: Texts, status: int = 200, **content: Any) -> HTMLResponse:
    """Render a page that needs no data. Links are relative, so that a proxy may add a prefix."""
    root = "../" * (request.url.path.count("/") - 1) or "./"
    usual = {
        "links": {name: f"{root}{path}?lang={t.lang}" for name, path in PAGES.items()},
        "translated": "?" + request.url.include_query_params(lang=t.other).query,
    }
    html = _templates.get_template(f"{page}.html").render(
        usual | content, page=page, t=t, root=root
    )
    return HTMLResponse(html, status)


def part(name: str, **content: Any) -> str:
    """Return HTML in which the content is escaped already."""
    return _templates.get_template(f"{name}.html").render(content)


def problem(request: Request, t: Texts, text: str, status: int) -> HTMLResponse:
    return bare("problem", request, t, status, text=text)


def _choices(view: Selection) -> dict[str, list[tuple[str, str]]]:
    """Group the regions by the one that they lie in."""
    regions = pl.concat([view.data.regions(), view.data.regions(region=view.key)])
    names = dict(regions.select("location", "name").iter_rows())
    groups = defaultdict(list)
    for key, name, _, parent in regions.unique(maintain_order=True).iter_rows():
        groups[names.get(parent, "")].append((key, name))
    return {title: sorted(group, key=lambda pair: pair[1]) for title, group in groups.items()}
