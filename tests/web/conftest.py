import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from lagebild.web.app import create
from lagebild.web.guard import Access
from lagebild.web.state import State

expect.set_options(timeout=60_000)
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# These servers end before most of what they would compute ahead is asked for.
WITHOUT_WARM_UP = """
from lagebild.web import warm_up
warm_up.keep_warm = lambda *_: None
import lagebild.__main__
"""


@pytest.fixture
def client(workspace):
    return TestClient(create(State(workspace), Access({"testserver"})))


@pytest.fixture(scope="session")
def serving():
    """Run `lagebild serve` on a free port, and give its address."""

    @contextmanager
    def running(*options):
        call = [sys.executable, "-c", WITHOUT_WARM_UP, "serve", "--port", "0", *map(str, options)]
        with subprocess.Popen(call, stderr=subprocess.PIPE, text=True) as server:
            try:
                yield re.search(r"http://\S+/", server.stderr.readline())[0]
            finally:
                server.terminate()

    return running


@pytest.fixture
def serve(serving):
    """Start a server that ends with the test."""
    with ExitStack() as stack:
        yield lambda *options: stack.enter_context(serving(*options))


@pytest.fixture(scope="session")
def fictional(serving):
    """The address of the one server of the demo."""
    with serving("--demo") as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, BROWSERS)), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])


@contextmanager
def watched(browser):
    """Open a page, and collect its scripts' errors, broken policies and foreign requests."""
    faults = []
    with browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Failed to load" in m.text or faults.append(m.text))
        page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
        yield page, faults


@pytest.fixture
def page(browser):
    """A new page, which fails its test on any fault."""
    with watched(browser) as (page, faults):
        yield page
    assert faults == []


@pytest.fixture(scope="module")
def tab(browser):
    """One page and its faults for many tests that only look, as each new one compiles Vega."""
    with watched(browser) as opened:
        yield opened


@pytest.fixture
def settled():
    def wait(page):
        expect(page.locator("[data-job]")).to_have_count(0, timeout=180_000)
        expect(page.locator("#busy")).to_be_hidden()
        expect(page.locator(".chart:not([data-drawn])")).to_have_count(0)

    return wait
