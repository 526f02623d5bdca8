"""Every analysis that a route or a page offers has a limit on time and on work."""

import pytest

import lagebild
from lagebild.web import request_limits

TABLES = ["series", "situation", "overview", "signals", "rt", "forecast", "capacity"]


@pytest.fixture(autouse=True)
def towns(counts):
    lagebild.import_files(counts({name: [40] * 70 for name in "ab"}, population=10**5, icu=3))


@pytest.mark.parametrize("path", [*(f"api/{name}" for name in TABLES), "region", "signals"])
def test_the_work_stops_when_its_time_is_up(client, monkeypatch, path):
    monkeypatch.setattr(request_limits, "MOST_SECONDS", 0)
    reply = client.get(f"/{path}?lang=en")
    assert (reply.status_code, "use the command line" in reply.text) == (400, True)


@pytest.mark.parametrize("name", TABLES)
def test_too_many_rows_are_refused(client, monkeypatch, name):
    monkeypatch.setattr(request_limits, "_MOST_ROWS", 5)
    assert "too much" in client.get(f"/api/{name}?as_of=2021-09-01..2021-09-03/1").json()["error"]


def test_too_many_paths_are_refused_before_any_is_drawn(client):
    asked = "samples=5000&weeks=104&as_of=2021-08-20..2021-09-10/1"
    for reply in (
        client.get(f"/api/forecast?{asked}"),
        client.post(f"/api/scenario?{asked}", json=[{"name": "none"}]),
    ):
        assert "too much" in reply.json()["error"]
