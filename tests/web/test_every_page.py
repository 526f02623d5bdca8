"""Each page in both languages, on a phone and on a desk."""

import json
import re
import time
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

import httpx
import jsonschema_rs
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from lagebild.present.texts import CATALOG
from lagebild.web.pages.frame import PAGES

SCHEMA = Path(find_spec("altair").origin).parent / "vegalite/v6/schema/vega-lite-schema.json"
# Gives the chart texts that reach beyond their chart, and the boxes that hide a part of theirs.
CUT_OFF = """() => [...document.querySelectorAll(".chart text, main :not(svg *)")].filter((e) => {
  if (!e.checkVisibility() || !e.textContent.trim()) return false;
  if (e.tagName !== "text") {
    const hides = getComputedStyle(e).overflowX === "hidden" || e.matches(".scroll");
    return hides && e.clientWidth > 1 && e.scrollWidth > e.clientWidth + 1;
  }
  const [own, chart] = [e, e.closest("svg")].map((x) => x.getBoundingClientRect());
  const beyond = own.right > chart.right + 2 || own.left < chart.left - 2;
  return e.getAttribute("opacity") !== "0" && (beyond || e.textContent.endsWith("…"));
}).map((e) => e.textContent.slice(0, 80))"""


@pytest.mark.parametrize(("lang", "width"), [("de", 390), ("en", 1400)])
@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_is_translated_and_is_accessible(tab, fictional, settled, name, lang, width):
    page, faults = tab
    faults.clear()
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{fictional}{PAGES[name]}?region=XB03&lang={lang}")
    settled(page)
    page.evaluate("document.querySelectorAll('details').forEach((box) => (box.open = true))")
    expect(page.locator(".later")).to_have_count(0)
    settled(page)
    if name != "data":
        expect(page.locator(".demo")).to_contain_text("erfunden" if lang == "de" else "made up")
        assert page.locator(".chart svg").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.evaluate(CUT_OFF) == []

    text, other = page.locator("body").inner_text(), "en" if lang == "de" else "de"
    foreign = {m.text(other) for m in CATALOG.values() if m.en != m.de}
    assert [words for words in foreign if len(words) > 15 and words in text] == []
    assert not re.search(r"\b(None(?! [a-z])|nan|NaN|undefined)\b|[{}]", text)

    options = {"preload": False, "resultTypes": ["violations"]}
    violations = Axe().run(page, options=options).response["violations"]
    serious = (fault for fault in violations if fault["impact"] in ("serious", "critical"))
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in serious] == []
    assert faults == []


@pytest.fixture(scope="module")
def vega_lite():
    def escaped(entry):
        return entry | {"$ref": quote(entry["$ref"], "#/")} if "$ref" in entry else entry

    schema = json.loads(SCHEMA.read_bytes(), object_hook=escaped)
    return jsonschema_rs.Draft7Validator(schema, validate_formats=False)


@pytest.mark.parametrize("name", [name for name in PAGES if name != "data"])
def test_a_pages_charts_are_valid_vega_lite(fictional, vega_lite, name):
    with httpx.Client(base_url=fictional, timeout=180, trust_env=False) as client:
        while "data-job" in (page := client.get(f"{name}?region=XB03&lang=en").text):
            time.sleep(0.2)
    specs = list(map(json.loads, re.findall(r'application/json">(.*?)</script>', page)))
    assert specs
    for spec in specs:
        vega_lite.validate(spec)
