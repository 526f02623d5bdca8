"""How long users wait, on Germany's full data, beside the first release in the same run.

python benchmarks/waits.py        needs the extra `dev`; `--alone` leaves out the release

The two take turns, and each figure is a median. Pages are opened for districts not seen before.
"""

import json
import os
import re
import shutil
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import httpx
from measuring import GERMANY, LAGEBILD, quietly, server, side_by_side, until_quiet

ALL = ("--level", "nation", "--level", "state", "--level", "district")
PAGES = ("", "region", "what-if", "trade-offs", "test-plan", "looking-back", "data")
OWN, OTHERS = "07312", ("09162", "14612", "05315")
Turns = Callable[[], Iterator[str]]
waits: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))  # seconds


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


def commands(turns: Turns) -> None:
    def seconds(*arguments: object) -> Callable[[], float]:
        return lambda: quietly(*LAGEBILD, *arguments).seconds

    out = Path(os.environ["LAGEBILD_WORKSPACE"]).with_name("forecast.parquet")
    runs = {
        "--help": (3, seconds("--help")),
        "situation": (5, seconds("situation", *ALL)),
        "serve, until the first page": (3, first_page),
        "forecast": (3, seconds("forecast", *ALL, "--out", out)),
    }
    for name, (times, work) in runs.items():
        for _ in range(times):
            for version in turns():
                shutil.rmtree(Path(os.environ["LAGEBILD_CACHE"], "results"), ignore_errors=True)
                waits[f"{name}, on new data"][version].append(work())
                waits[f"{name}, again"][version].append(work())


def pages(turns: Turns) -> None:
    with ExitStack() as stack:
        clients = {}
        for version in turns():
            url = stack.enter_context(server())
            clients[version] = httpx.Client(base_url=url, timeout=120, trust_env=False)
            waits["A server prepares the day"][version].append(until_quiet())
        waits["Own overview"]["checkout"].append(get(clients["checkout"], "overview"))
        for key, (version, client) in product((OWN, *OTHERS), clients.items()):
            name = "Own track record" if key == OWN else "Another district's track record"
            waits[name][version].append(with_result(client, "track-record", key))
        for path, key, (version, client) in product(PAGES, OTHERS, clients.items()):
            waits[f"Page /{path}"][version].append(get(client, path, region=key))
            for job in re.findall(r'data-job="([^"]+)"', client.get(f"{path}?region={key}").text):
                client.delete(f"api/jobs/{job.rpartition('/')[2]}")
                until_quiet(1)


with side_by_side(both="--alone" not in sys.argv) as in_turn:
    for version in in_turn():
        quietly(*LAGEBILD, "import", *GERMANY)
        if version == "checkout":  # as `fetch --region` would
            manifest = Path(os.environ["LAGEBILD_WORKSPACE"], "workspace.json")
            manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"region": OWN}))
    commands(in_turn)
    pages(in_turn)
for work, by_version in waits.items():
    *before, now = map(statistics.median, by_version.values())
    beside = "".join(f"  release {then:6.2f} s, {then / now:5.1f} times" for then in before)
    print(f"{work:44}{now:6.2f} s{beside}")
