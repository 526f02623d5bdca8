"""A server's memory over a week of daily refreshes, with visitors between them.

python benchmarks/refreshes.py        the baseline is the first day's
"""

import lzma
import os
import time
from datetime import date, timedelta
from pathlib import Path

import httpx
import polars as pl
from measuring import GERMANY, LAGEBILD, children, quietly, server, until_quiet, versions

FIRST = date(2021, 11, 15)
PAGES = ("overview", "situation", "region", "what-if", "track-record", "test-plan")
cases = pl.read_csv(lzma.decompress(GERMANY[0].read_bytes()), infer_schema=False)


def take_in(day: date) -> None:
    """Import the counts up to a `day`, as a publication that replaces the one before."""
    file = Path(os.environ["LAGEBILD_WORKSPACE"]).with_name("cases.csv")
    cases.filter(pl.col("Meldedatum") < str(day)).write_csv(file)
    quietly(*LAGEBILD, "import", file)


for _ in versions(both=False):
    quietly(*LAGEBILD, "import", *GERMANY[1:])
    take_in(FIRST - timedelta(1))
    with server() as url, httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        for number, key in enumerate("07312 09162 14612 05315 01001 08111 06412 03241".split()):  # noqa: SIM905
            take_in(day := FIRST + timedelta(number))
            assert client.get("api/about").json()["newest_day"] == str(day)
            until_quiet()
            for path in PAGES:
                while "data-job" in client.get(path, params={"region": key}).text:
                    time.sleep(0.2)
            gigabytes = sum(process.memory_info().rss for process in children()) / 1e9
            print(f"{day}: {gigabytes:.2f} GB", flush=True)
