import html
import json
import re
import tomllib

import httpx
import pytest
from playwright.sync_api import expect

from lagebild import Scenario
from lagebild.present.comparison import Comparison
from lagebild.present.region_view import RegionView


@pytest.fixture(scope="module")
def address(fictional):
    """A server that has just started may need longer for this than a browser waits."""
    url = fictional + "what-if?region=XB03&lang=en"
    httpx.get(url, timeout=180, trust_env=False).raise_for_status()
    return url


def tab_to(page, control):
    expect(control).to_be_visible()
    for _ in range(80):
        if control.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {control}")


def press(page, control, *keys):
    tab_to(page, control)
    for key in keys:
        page.keyboard.press(key)


def test_building_comparing_and_reloading_a_scenario_by_keyboard_alone(
    page, address, demo, settled
):
    page.goto(address)
    press(page, page.get_by_role("button", name="New scenario"), "Enter")
    second = page.get_by_role("region", name="Scenario 2")
    expect(second.get_by_label("Name")).to_be_focused()
    page.keyboard.press("Control+A")
    page.keyboard.type("Schools")
    press(page, second.get_by_label("Measure to add"), "s", "Tab", "Enter")
    expect(second.get_by_role("heading", name="School closure")).to_be_focused()
    press(page, second.get_by_role("slider", name="Fewer contacts"), *["ArrowLeft"] * 5)
    press(page, second.get_by_role("slider", name="First day"), *["ArrowRight"] * 2)
    press(page, second.get_by_role("slider", name="Last day"), *["ArrowLeft"] * 8)
    expect(second).to_contain_text("45–91\xa0%")
    expect(page).to_have_url(re.compile("2026-12-13"))
    settled(page)

    measure = {"use": "school-closure", "contacts": [0.09, 0.55], "regions": ["XB03"]}
    plan = Scenario(
        name="Schools", measure=[measure | {"start": "2026-11-25", "end": "2026-12-13"}]
    )
    gap = demo.scenario(plan, region="XB03", samples=200).difference(cumulative=True)
    median = gap.filter(target="cases", horizon=4, output_type_id=0.5)["value"].item()
    summary = page.locator("#summary")
    expect(summary.locator("thead th")).to_have_text(["Forecast", "Fewer contacts", "Schools"])
    expect(summary.locator("tbody td").nth(2)).to_contain_text(f"−{-float(f'{median:.2g}'):,.0f} (")
    press(page, page.locator("details:has(#spread) > summary"), "Enter")
    expect(page.locator(".small-map[data-drawn]")).to_have_count(2)
    shown = summary.inner_text()

    press(page, page.get_by_role("button", name="Save in this browser"), "Enter")
    with page.expect_download() as download:
        press(page, page.get_by_role("link", name="Schools", exact=True), "Enter")
    assert Scenario.read(download.value.path()) == plan
    page.goto(address)
    press(page, page.get_by_role("link", name="Fewer contacts, Schools"), "Enter")
    expect(summary).to_have_text(shown, use_inner_text=True)


def test_a_scenario_file_loads_and_a_wrong_one_is_named(page, address, write):
    page.goto(address)
    field = page.get_by_label("Load a scenario file")
    field.set_input_files(write("[[measure]]\nstart = 2026-12-01\ncontcts = 0.5", "a.toml"))
    expect(page.get_by_role("alert")).to_contain_text("Did you mean 'contacts'")
    field.set_input_files(
        write('name = "Own"\n[[measure]]\nstart_above = 5\ncontacts = 0.5', "b.toml")
    )
    expect(page.locator("#answer")).to_contain_text("With “Own”")
    expect(page.get_by_label("Only above an incidence of").last).to_have_value("5")


def test_a_failure_shows_a_message_in_place_of_old_numbers(page, address, settled):
    page.goto(address)
    page.get_by_text("more …").click()
    page.get_by_label("Only above").fill("50")
    page.get_by_label("Ends below").fill("80")
    expect(page.locator("#problem")).to_contain_text("must not be above")
    expect(page.locator("#summary")).to_be_hidden()
    page.get_by_label("Ends below").fill("")
    expect(page.locator("#summary")).to_be_visible()
    settled(page)
    folded = page.locator("#more-charts svg").first
    before = folded.inner_html()
    page.get_by_role("slider", name="Fewer contacts").press("End")
    expect(page).to_have_url(re.compile("contacts%22%3A0%2C|contacts%22%3A0%7D"))
    settled(page)
    page.locator("details:has(#more-charts) > summary").click()
    expect(page.locator("#more-charts script")).to_have_count(0)
    assert folded.inner_html() != before
    page.reload()  # what the slider fetched must not pass for the page
    page.route("**/what-if?*", lambda route: route.abort())
    page.get_by_role("slider", name="Fewer contacts").press("ArrowLeft")
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    expect(page.locator("#answer")).to_be_hidden()


@pytest.mark.slow
@pytest.mark.parametrize("example", ["shielding", "testing", "threshold", "variant", "no_reaction"])
def test_every_example_opens(client, example):
    page = client.get("/what-if", params={"region": "XA01", "example": example, "lang": "de"}).text
    assert "Mit „" in page


@pytest.mark.slow
def test_a_slider_gets_the_same_results_without_the_form(client):
    address = "/what-if?region=XA01&example=variant&samples=20"
    whole, parts = (client.get(address, headers=h).text for h in ({}, {"Lagebild-Parts": "1"}))
    assert ('id="editor"' in whole, 'id="editor"' in parts) == (True, False)
    results = re.compile('<div id="charts".*</table>\\s*</div>', re.DOTALL)
    assert results.search(parts)[0] in whole


def test_the_download_is_the_file_that_the_command_line_reads(client):
    plans = [{"name": "a"}, {"name": "b", "measure": [{"start": "2026-12-01", "use": "masks"}]}]
    options = {"region": "XA01", "scenarios": json.dumps(plans), "download": "toml", "number": 1}
    assert Scenario(**tomllib.loads(client.get("/what-if", params=options).text)) == Scenario(
        **plans[1]
    )


@pytest.mark.slow
def test_a_busy_server_offers_the_map_as_a_button(client):
    address = "/what-if-spread?region=XA01&samples=20"
    with client.app.state.jobs.spare_time():
        offer = re.search(r'data-offer="\.(.+?)"', client.get(address).text)[1]
        assert "geoshape" in client.get(html.unescape(offer)).text
    assert "geoshape" in client.get(address).text


def test_the_chart_of_infections_has_a_past_and_long_tables_are_folded(client, demo):
    plans = [
        {"name": "Homes", "measure": [{"start": "2026-11-23", "use": "protecting-care-homes"}]}
    ]
    options = {"region": "XA01", "lang": "en", "scenarios": json.dumps(plans)}
    page = client.get("/what-if", params=options).text
    rows = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["datasets"]
    past, ahead = rows["observed"], rows["fan0"]
    assert len(past) >= 8
    assert past[-1]["date"] < str(demo.newest_day)
    assert (ahead[0]["date"], ahead[0]["median"]) == (past[-1]["date"], past[-1]["value"])
    assert "just as many infections" in page
    assert "fewer hospital admissions" in page
    assert "Care homes: masks, regular tests" in page
    assert page.index('id="summary"') < page.index('class="fold"') < page.index("data-target")


def test_the_summary_has_the_forecasts_totals_and_the_change_in_the_peak_of_patients(demo):
    plan = Scenario(name="s", measure=[{"start": demo.newest_day, "contacts": 0.5}])
    result = demo.scenario(plan, region="XA01", samples=200)
    comparison = Comparison(RegionView.of(demo, "XA01", None, "en"), result, None)
    usual, changed = (result.paths("XA01", "icu", name).max(axis=0) for name in ("baseline", "s"))
    assert comparison.totals["s"]["icu"]["median"] == sorted(changed - usual)[99]
    peak = next(cells for title, cells in comparison.summary().items() if "peak" in title)
    assert peak[0].startswith(f"{sorted(usual)[99]:.0f} (")
