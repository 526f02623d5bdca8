"""The page, the route and the briefing's section on outbreak signals."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import lagebild
from lagebild.core.data.counts import from_columns
from lagebild.core.data.source import About, Source
from lagebild.workspace.store import Workspace

SAID = "20 cases of salmonellosis in one week; "


@pytest.fixture
def _stored(counts):
    """Three towns, with salmonellosis in one and a case of measles in another."""
    rng = np.random.default_rng(0)
    towns = {town: [*rng.poisson(4, 60), *[4] * 8, 20 if town == "A" else 4] for town in "ABC"}
    measles = {town: [town == "A", 0] * 34 + [town == "B"] for town in "ABC"}
    for disease, cases in {"salmonella": towns, "measles": measles}.items():
        rows = pl.read_csv(counts(cases, step=7)).with_columns(parent=pl.lit("Valley"))
        lagebild.import_files(rows, disease=disease)


pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("_stored")]


def test_the_page_gives_every_diseases_signals_and_follows_the_settings(client):
    text = client.get("/signals?region=Valley&lang=en").text
    assert "2 signals for Valley" in text
    assert text.index("1 case of measles") < text.index(SAID)
    assert text.count('class="chart ') == 2
    assert (
        "One signal" in client.get("/signals?region=Valley&single_case=none&only=salmonella").text
    )
    assert "No signal for C" in client.get("/signals?region=C").text
    assert "no all-clear" in client.get("/signals?region=A&method=farrington").text


@pytest.mark.parametrize("page", ["signals", "overview"])
def test_a_page_about_all_diseases_credits_the_sources_of_each(client, workspace, page):
    about = About("made up", name="mumps", digest="mumps", credit="The Valley's registry")
    rows = pl.DataFrame({"date": [date(2022, 10, 23)], "location": "A", "cases": 1})
    rows = rows.with_columns(disease=pl.lit("mumps"))
    Workspace(workspace).put(Source(about, from_columns(rows)), {})
    assert "s registry" in client.get(f"/{page}?region=A&disease=measles").text


def test_the_route_gives_the_table_and_refuses_a_wrong_rate(client):
    rows = client.get("/api/signals").json()["rows"]
    assert (rows[0]["disease"], rows[0]["location"]) == ("measles", "B")
    rows = client.get("/api/signals?disease=salmonella&region=C&all=true").json()["rows"]
    assert [(row["cases"], row["alarm"]) for row in rows] == [(4, False)]
    assert client.get("/api/signals?false_alarm_rate=2").status_code == 400


def test_the_overview_has_a_places_signal_and_names_those_within_it(client):
    assert SAID in client.get("/overview?region=A").text
    assert "Signal for B: 1 case of measles" in client.get("/overview?region=Valley").text


def test_the_briefing_has_the_sentence(tmp_path):
    path = lagebild.report(lagebild.load(disease="salmonella"), tmp_path / "a.html", region="A")
    assert SAID in path.read_text("utf-8")
