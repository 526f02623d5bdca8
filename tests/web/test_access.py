import mimetypes
import time
from threading import Event
from types import SimpleNamespace

import httpx
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from lagebild.web import assets, background, job_queue
from lagebild.web.app import create
from lagebild.web.guard import Access
from lagebild.web.state import State


def connect(workspace, read_only=False, **access):
    app = create(State(workspace, read_only=read_only), Access({"testserver"}, **access))
    return TestClient(app)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--host", "0.0.0.0"], "--read-only"),
        (["--allow-host", "lage.example.invalid"], "--read-only"),
        (["--password-file", "missing.txt"], "no such file"),
        (["--prefix", "/a b"], "is no path"),
    ],
)
def test_the_server_does_not_start_unprotected(cli, options, words):
    result = cli("serve", "--demo", "--port", 0, *options)
    assert result.exit_code == 2
    assert words in result.stderr


@pytest.mark.slow
def test_a_short_password_is_refused(cli, monkeypatch):
    monkeypatch.setenv("LAGEBILD_PASSWORD", "")
    assert "too short" in cli("serve", "--demo", "--port", 0).stderr


def test_everything_but_the_health_route_needs_the_password(workspace):
    client = connect(workspace, password="grüne Wiese")
    assert client.get("/health").json() == {"status": "ok"}
    for path in ("/", "/api/about", "/static/style.css", "/api/openapi.json", "/report"):
        assert client.get(path).status_code == 401
    assert client.get("/api/status", auth=("anna", "grüne wiese")).status_code == 401
    assert client.get("/api/status", headers={"authorization": "Basic ?"}).status_code == 401
    assert client.get("/api/status", auth=("anna", "grüne Wiese")).status_code == 200


def test_only_known_names_and_on_request_addresses_are_hosts():
    office = Access({"lage"}, by_number=True)
    assert [office.knows(h) for h in ("LAGE:80", "127.0.0.2:80", "lage.invalid")] == [1, 1, 0]
    assert not Access().knows("127.0.0.2")


@pytest.mark.parametrize(
    "headers", [{"sec-fetch-site": "cross-site"}, {"origin": "http://example.invalid"}]
)
def test_other_sites_cannot_write(client, headers):
    assert client.post("/api/uploads?name=a.csv", content="a", headers=headers).status_code == 403
    assert client.delete("/api/jobs/1", headers=headers).status_code == 403


@pytest.mark.slow
def test_a_read_only_server_refuses_every_change(workspace):
    client = connect(workspace, read_only=True)
    paths = client.get("/api/openapi.json").json()["paths"]
    changing = [p for p in paths if p.split("/")[1:3] in (["api", n] for n in STORING)]
    writes = [(method, path) for path in changing for method in paths[path] if method != "get"]
    assert len(writes) == 6
    assert {client.request(method, path).status_code for method, path in writes} == {403}
    assert not workspace.exists()


STORING = ("update", "uploads", "imports")


def test_replies_carry_a_strict_policy_and_requests_are_bounded(client):
    for path in ("/api", "/nothing", "/static/style.css"):
        policy = client.get(path).headers["content-security-policy"]
        assert "default-src 'self'" in policy
        assert "unsafe" not in policy
    assert client.post("/api/scenario-file", content="#" * 2_000_000).status_code == 413


def test_jobs_are_bounded_and_can_be_cancelled():
    jobs, waiting = background.Jobs(), []

    def endless(tell):
        while True:
            tell(0, 1)

    for key in range(background.MOST_WAITING):
        with pytest.raises(background.Pending) as pending:
            jobs.result(key, endless, 0)
        waiting.append(pending.value.job)
    with pytest.raises(ValueError, match="busy"):
        jobs.result("one more", endless, 0)
    jobs.cancel_all()
    cancelled = ["cancelled" in str(job.future.exception(30)) for job in waiting]
    assert cancelled == [True] * background.MOST_WAITING
    assert jobs.result(0, lambda tell: 42, 30) == 42


def test_a_job_that_is_cancelled_while_it_looks_stays_cancelled():
    queue = job_queue.JobQueue()
    job = background.Job(queue, queue.join("Ada"))
    job.future.running = lambda: setattr(job, "cancelled", True) or True
    assert job.is_dropped()


def test_a_short_job_passes_a_long_one_and_users_take_turns(monkeypatch):
    queue, now = job_queue.JobQueue(), [0]
    monkeypatch.setattr(job_queue, "time", SimpleNamespace(monotonic=lambda: now[0]))
    fit = queue.join("Ada")
    queue.wait(fit, lambda: False)
    tickets = [fit, *map(queue.join, ["Ada", "Ada", "Ben"])]
    assert list(map(queue.ahead, tickets)) == [0, 2, 3, 1]
    now[0] = 6
    assert list(map(queue.ahead, tickets)) == [3, 1, 2, 0]


def test_a_long_job_pauses_for_a_short_one_and_tells_its_place(client, monkeypatch, request):
    monkeypatch.setattr(job_queue, "_LEVELS", (0.05,))
    monkeypatch.setattr(job_queue, "LONGEST_PAUSE", 60)
    request.addfinalizer((jobs := client.app.state.jobs).cancel_all)

    def endless(tell):
        while True:
            tell(0, 1)

    with pytest.raises(background.Pending) as pending:
        jobs.result("fit", endless, 0.1)
    long = pending.value.job

    def short(tell):
        long.queue._tickets[-1].served = -60  # however slow this machine is
        while long.ticket.since is not None:
            time.sleep(0.01)
        return client.get(f"/api/jobs/{long.id}").json()["ahead"]

    assert jobs.result("short", short, 30) == 1
    assert client.get(f"/api/jobs/{long.id}").json()["ahead"] == 0


def test_a_job_that_failed_through_no_fault_of_the_user_is_tried_again():
    jobs = background.Jobs()
    with pytest.raises(ZeroDivisionError):
        jobs.result("fit", lambda tell: 1 / 0, 30)
    assert jobs.result("fit", lambda tell: 42, 30) == 42


def test_a_job_that_nobody_waits_for_gives_up_its_place(monkeypatch):
    monkeypatch.setattr(job_queue, "_LEVELS", ())
    jobs, free, ran, now = background.Jobs(), Event(), [], [0]
    monkeypatch.setattr(background, "time", SimpleNamespace(monotonic=lambda: now[0]))

    def ask(name, patience=0):
        return jobs.result(name, lambda tell: (ran.append(name), free.wait(30)), patience)

    for name in ("running", "left", "watched"):
        with pytest.raises(background.Pending):
            ask(name, 0.2)
    now[0] = background.UNWATCHED - 1
    with pytest.raises(background.Pending):
        ask("watched")
    now[0] = background.UNWATCHED + 1
    free.set()
    ask("last", 30)
    assert ran == ["running", "watched", "last"]
    ask("left", 30)  # its user has come back
    assert ran[-1] == "left"


@pytest.mark.slow
def test_the_dashboard_works_under_a_prefix_with_a_password(serve, browser, write):
    file = write("grüne Wiese\r\n", "password.txt", "utf-16")  # as PowerShell writes it
    url = serve("--demo", "--prefix", "/amt/lage", "--password-file", file)
    assert url.endswith("/amt/lage/")
    stripped = url.removesuffix("amt/lage/")  # as some proxies pass it on
    assert httpx.get(f"{stripped}health", trust_env=False).status_code == 200
    with browser.new_context(http_credentials={"username": "a", "password": "grüne Wiese"}) as tab:
        page, asked = tab.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(url.rstrip("/") + "?lang=en")
        page.get_by_role("link", name="Situation").click()
        page.locator(".map path[aria-label]").first.click()
        expect(page.locator("tbody[data-target=cases]")).to_be_visible()
    assert asked
    assert all(address.startswith(url.rstrip("/")) for address in asked)


@pytest.mark.slow
def test_static_files_keep_their_types_whatever_the_system_says(client, monkeypatch):
    mimetypes.init()
    types = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    for ending in types:
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    sent = {
        (file.suffix, client.get(f"/static/{file.name}").headers["content-type"].partition(";")[0])
        for file in assets.FOLDER.iterdir()
    }
    assert sent == set(types.items())
