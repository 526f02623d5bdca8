"""How long users wait, on Germany's full data, beside the first release in the same run.

python benchmarks/waits.py        needs the extra `dev`; `--alone` leaves out the release
"""

import json
import os
import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

import httpx
from measuring import GERMANY, LAGEBILD, quietly, server, until_quiet, versions

ALL = ("--level", "nation", "--level", "state", "--level", "district")
PAGES = ("", "region", "what-if", "trade-offs", "test-plan", "looking-back", "data")
OWN, OTHERS = "07312", ("09162", "14612", "05315")
waits: dict[str, dict[str, float]] = defaultdict(dict)  # seconds, by the work and the version


def get(client: httpx.Client, path: str, **query: str) -> float:
    start = time.perf_counter()
    client.get(path, params=query).raise_for_status()
    return time.perf_counter() - start


def with_result(client: httpx.Client, path: str, key: str) -> float:
    """Return the seconds until a page has come with the result of its background work."""
    start = time.perf_counter()
    while "data-job" in client.get(path, params={"region": key}).raise_for_status().text:
        time.sleep(0.2)
    return time.perf_counter() - start


def first_page() -> float:
    start = time.perf_counter()
    with server() as url, httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        get(client, "")
        return time.perf_counter() - start


def commands(version: str) -> None:
    out = Path(os.environ["LAGEBILD_WORKSPACE"]).with_name("forecast.parquet")
    runs = {
        "--help": (5, lambda: quietly(*LAGEBILD, "--help").seconds),
        "situation": (5, lambda: quietly(*LAGEBILD, "situation", *ALL).seconds),
        "serve, until the first page": (3, first_page),
        "forecast": (3, lambda: quietly(*LAGEBILD, "forecast", *ALL, "--out", out).seconds),
    }
    for name, (times, work) in runs.items():
        waits[f"{name}, the first time"][version] = work()
        waits[f"{name}, again"][version] = statistics.median(work() for _ in range(times))


def pages(version: str) -> None:
    with server() as url, httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        waits["A server prepares the day"][version] = until_quiet()
        if version == "checkout":
            waits["Own overview"][version] = get(client, "overview")
        waits["Own track record"][version] = with_result(client, "track-record", OWN)
        others = [with_result(client, "track-record", key) for key in OTHERS]
        waits["Another district's track record"][version] = statistics.median(others)
        for path in PAGES:  # each for the first time
            seconds = [get(client, path, region=key) for key in OTHERS]
            waits[f"Page /{path}"][version] = statistics.median(seconds)
            for key in OTHERS:
                page = client.get(path, params={"region": key}).text
                for job in page.split('data-job="')[1:]:
                    client.delete("api/jobs/" + job.partition('"')[0].rpartition("/")[2])
            until_quiet()


for version in versions(both="--alone" not in sys.argv):
    quietly(*LAGEBILD, "import", *GERMANY)
    commands(version)
    if version == "checkout":  # as `fetch --region` would
        manifest = Path(os.environ["LAGEBILD_WORKSPACE"], "workspace.json")
        manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"region": OWN}))
    pages(version)
for work, seconds in waits.items():
    *before, now = seconds.values()
    beside = "".join(f"  release {then:6.2f} s, {then / now:5.1f} times" for then in before)
    print(f"{work:44}{now:6.2f} s{beside}")
