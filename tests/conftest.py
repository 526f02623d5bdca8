import gc
import os
import socket
import zlib
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from textwrap import dedent
from threading import Event, Thread
from urllib.parse import urlsplit

import polars as pl
import pytest
from hypothesis import HealthCheck, settings
from survstat_mock import SurvStat
from typer.testing import CliRunner

import lagebild
from lagebild.api import entry, updates
from lagebild.cli.app import app
from lagebild.core.data import dataset
from lagebild.sources.downloads.transfer import RetryPolicy

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_generated = hasattr(item.function, "hypothesis")
        if is_generated or {"shared", "browser", "serving", "demo"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def no_publishers():
    """A fetch that names no mirror finds one that refuses it, and never the publishers."""
    with socket.socket() as deaf, pytest.MonkeyPatch.context() as patch:
        deaf.bind(("127.0.0.1", 0))
        patch.setenv("LAGEBILD_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def disk_cache(tmp_path_factory, worker_id):
    """One cache for the run and all its workers, instead of the user's."""
    folder = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        shared = folder if worker_id == "master" else folder.parent
        patch.setenv("LAGEBILD_CACHE", str(shared / "cache"))
        yield


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """Keep every test away from the user's own workspace and language."""
    monkeypatch.setenv("LAGEBILD_WORKSPACE", str(tmp_path / "workspace"))
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.delenv("LAGEBILD_DEBUG", raising=False)
    return tmp_path / "workspace"


@pytest.fixture
def empty_cache(workspace, tmp_path, monkeypatch):
    monkeypatch.setenv("LAGEBILD_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session", autouse=True)
def reused():
    """The digests of the sources whose data sets all tests share: the demo's and Germany's.

    A data set never changes, and learning from it anew takes seconds each time.
    """
    build, built, digests = dataset.Dataset, {}, [["demo"]]

    def kept(sources, disease):
        if (own := [source.about.digest for source in sources]) not in digests:
            return build(sources, disease)
        key = *own, disease
        return built.get(key) or built.setdefault(key, build(sources, disease))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dataset, "Dataset", kept)
        yield digests


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no real data in ../shared")
    return folder


@pytest.fixture(scope="session")
def german_workspace(shared, tmp_path_factory, reused):
    folder = tmp_path_factory.mktemp("germany")
    files = [
        "cases/district_cases_deaths_daily.csv.xz",
        "icu/district_icu_daily.csv.xz",
        "population/Bevoelkerung.csv",
        "boundaries/landkreise_kreisfreie_staedte.json",
    ]
    lagebild.import_files(*(shared / "data" / name for name in files), workspace=folder)
    reused.append([source.about.digest for source in entry.collect(workspace=folder).sources])
    return folder


@pytest.fixture(scope="session")
def germany(german_workspace):
    return lagebild.load(workspace=german_workspace)


@pytest.fixture(scope="session")
def demo():
    return lagebild.load(demo=True)


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(dedent(content).lstrip("\n").encode(encoding) if is_text else content)
        return path

    return to_file


@pytest.fixture
def counts(write):
    """Write an own table from the cases of each place, and further columns for all places."""

    def to_file(cases, first=date(2021, 7, 5), step=1, name="counts.csv", **columns):
        tables = [
            pl.DataFrame(
                {
                    "date": [first + timedelta(days=step * n) for n in range(len(values))],
                    "location": place,
                    "cases": pl.Series(list(values), strict=False).cast(pl.Float64),
                    **columns,
                }
            )
            for place, values in (cases if isinstance(cases, dict) else {"town": cases}).items()
        ]
        return write(pl.concat(tables).write_csv(float_precision=0), name)

    return to_file


@pytest.fixture
def cli():
    return lambda *arguments: CliRunner().invoke(app, [str(a) for a in arguments])


class Mirror(BaseHTTPRequestHandler):
    """Serves `files` by name. A list has a reply for each request; its last one repeats.

    A POST goes to the `service`, if the test has set one.
    """

    def do_GET(self):
        self.server.requests.append((self.path, self.headers.get("If-None-Match")))
        replies = self.server.files.get(urlsplit(self.path).path.lstrip("/"), 404)
        replies = replies if isinstance(replies, list) else [replies]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        body = reply if isinstance(reply, bytes) else b""
        tag = f'"{zlib.crc32(body)}"'
        unchanged = body and self.headers.get("If-None-Match") == tag
        self.send_response(reply if isinstance(reply, int) else 304 if unchanged else 200)
        self.send_header("ETag", tag)
        self.send_header("Retry-After", "0")
        self.send_header("Content-Length", "999" if reply in ("stall", "cut") else str(len(body)))
        self.end_headers()
        self.wfile.write(b"" if unchanged else body)
        if reply == "stall":
            self.server.closing.wait(30)

    def do_POST(self):
        request = self.rfile.read(int(self.headers["Content-Length"]))
        status, body = self.server.service(request) if self.server.service else (404, b"")
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.files, server.requests, server.closing = {}, [], Event()
        server.service = None
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("LAGEBILD_MIRROR", server.url)
        Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def survstat(mirror, monkeypatch):
    """A made-up SurvStat on the mirror, for a client that does not pause."""
    monkeypatch.setattr(updates, "PATIENCE", RetryPolicy(silence=5, pauses=(0,), between=0))
    mirror.service = SurvStat()
    return mirror.service


def pytest_collection_finish():
    """All that the tests import stays, so it need not be searched for cycles again and again."""
    gc.freeze()
    gc.set_threshold(10_000)
