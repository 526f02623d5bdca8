"""Many users browse Germany's data while a fit runs, beside the first release in the same run.

python benchmarks/load.py        needs Linux; `--alone` leaves out the release

The target is no error, and 95 % of replies within 1 s: for 20 users with the server and its jobs
on one core, and for 60 users on two. The users' own processor time comes out of the same machine.

Each user opens a page, reads it for 2 to 8 seconds, and goes on. On the What if page they move a
slider three times, and the page then asks for the rest, which a busy server only offers as buttons.
"""

import html
import json
import random
import re
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
from measuring import GERMANY, LAGEBILD, processor_seconds, quietly, server, until_quiet, versions

PAGES = {"": 6, "region": 10, "what-if": 4, "data": 2}  # by how often they are opened
PAGES |= dict.fromkeys(["trade-offs", "test-plan", "looking-back", "track-record"], 1)
FIT = "looking-back?region=00&start=2021-01-15&end=2021-06-{day:02}"
SECONDS = 90
Reply = tuple[str, int, float]


def browse(url: str, day: str, districts: list[str], seed: int) -> list[Reply]:
    choose, end, replies = random.Random(seed), time.monotonic() + SECONDS, []
    with httpx.Client(base_url=url, timeout=60, trust_env=False, verify=False) as client:

        def get(name: str, address: str, **query: object) -> str:
            start, headers = (
                time.perf_counter(),
                {"Lagebild-Parts": "1"} if name == "slider" else {},
            )
            try:
                reply = client.get(address, params=query or None, headers=headers)
            except httpx.TransportError:
                reply = httpx.Response(599)
            replies.append((name, reply.status_code, time.perf_counter() - start))
            return reply.text

        while time.sleep(choose.uniform(2, 8)) or time.monotonic() < end:
            (page,), key = (
                choose.choices(list(PAGES), list(PAGES.values())),
                choose.choice(districts),
            )
            text = get(f"/{page}", page, region=key)
            if page == "":
                get("boundaries", "api/boundaries", level="district")
            for _ in range(3 * (page == "what-if")):
                time.sleep(0.5)
                cut = {"start": day, "regions": [key], "contacts": choose.randint(40, 95) / 100}
                text = get("slider", page, region=key, scenarios=json.dumps([{"measure": [cut]}]))
            for later in re.findall(r'data-later="\./([^"]+)"', text):
                get("later parts", html.unescape(later))
    return replies


def keep_fitting(client: httpx.Client) -> str:
    """Start one fit after the other, and say how that went."""
    end, day, running = time.monotonic() + SECONDS, 1, 0
    while time.monotonic() < end:
        if not (job := re.search(r'data-job="([^"]+)"', client.get(FIT.format(day=day)).text)):
            time.sleep(1)  # the queue is full
            continue
        start, day = time.monotonic(), day + 1
        status = f"api/jobs/{job[1].rpartition('/')[2]}"
        while time.monotonic() < end and client.get(status).json()["running"]:
            time.sleep(1)
        running += time.monotonic() - start
    return f"{day - 2} fits ended; one ran or waited its turn for {running:.0f} of {SECONDS} s"


def report(title: str, replies: list[Reply]) -> None:
    errors = sum(status != 200 for _, status, _ in replies)
    quick = np.mean([seconds <= 1 for *_, seconds in replies])
    print(f"{title}: {len(replies)} replies, {errors} errors, {quick:.1%} within 1 s")
    kinds = defaultdict(list)
    for name, _, seconds in replies:
        kinds[name].append(seconds)
        kinds["all"].append(seconds)
    for name, times in sorted(kinds.items()):
        middle, high = np.quantile(times, [0.5, 0.95])
        print(f"  {name:12}{len(times):5}  median {middle:.2f} s, 95 % within {high:.2f} s")


for version in versions(both="--alone" not in sys.argv):
    quietly(*LAGEBILD, "import", *GERMANY)
    for users, cores in ((20, 1), (60, 2)):
        with (
            ThreadPoolExecutor(users + 1) as pool,
            server(cores=cores) as url,
            httpx.Client(base_url=url, timeout=300, trust_env=False) as client,
        ):
            until_quiet()  # the server works out the day's forecast
            day = client.get("api/about").json()["newest_day"]
            regions = client.get("api/regions").json()["rows"]
            districts = [row["location"] for row in regions if row["level"] == "district"]
            before = processor_seconds()
            fitting = pool.submit(keep_fitting, client)
            browsing = [pool.submit(browse, url, day, districts, seed) for seed in range(users)]
            replies = [reply for user in browsing for reply in user.result()]
            report(f"{version}, {users} users and a fit on {cores} cores", replies)
            print(fitting.result())
            print(f"Server and jobs: {processor_seconds() - before:.0f} s of CPU", flush=True)
