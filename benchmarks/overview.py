"""Time a district's overview of 25 diseases, 411 districts and 12 years, as command and as page.

The counts are the real ones of five diseases, each stored five times under other names, as
`fetch survstat` stores them. With `--fetches N`, the last N weeks each have a publication, so that
late reports are nowcast. The baseline is `situation` for one of the diseases.
"""

import argparse
import lzma
import resource
import statistics
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import polars as pl
from measuring import DATA, LAGEBILD, quietly, server, start_afresh, until_quiet

from lagebild.core.data import counts
from lagebild.core.data.source import About, Source
from lagebild.core.epi.diseases import DISEASES
from lagebild.workspace.store import Workspace

REAL = ("influenza", "campylobacter", "pertussis", "salmonella", "hepatitis-a")
FIRST, LAST = date(2013, 1, 6), date(2025, 1, 26)
DISTRICTS = ("07312", "09162", "03354", "11008", "14524", "05315")


def store(fetches: int) -> None:
    raw = lzma.decompress((DATA / "survstat/district_weekly.csv.xz").read_bytes())
    real = pl.read_csv(raw, schema_overrides={"location": pl.String}, try_parse_dates=True)
    real = real.filter(
        pl.col("date").is_between(FIRST, LAST), pl.col("location").str.contains(r"^\d")
    )
    zeros = real.select("location").unique().with_columns(date=FIRST, cases=pl.lit(0, pl.Int64))
    published, sources = LAST + timedelta(3), []
    known = (pl.col("date") + timedelta(3)).clip(published - timedelta(weeks=fetches - 1))
    for number, name in enumerate([n for n, d in DISEASES.items() if d.is_fetched][:25]):
        rows = real.filter(disease=REAL[number % len(REAL)]).drop("disease")
        rows = pl.concat([zeros, rows.select(zeros.columns)]).unique(
            ["location", "date"], keep="last"
        )
        rows = rows.with_columns(as_of=known, disease=pl.lit(name), days=7)
        is_early = pl.col("as_of") == pl.col("date") + timedelta(3)
        late = rows.filter(is_early, pl.col("as_of") < published)
        late = late.with_columns(pl.col("as_of") + timedelta(7))
        early = pl.when(is_early).then((0.9 * pl.col("cases")).round()).otherwise("cases")
        table = pl.concat([rows.with_columns(cases=early), late], how="vertical_relaxed")
        stated = {"published": published, "incomplete_days": 9, "absent_is_zero": True}
        about = About("SurvStat service", name=name, digest=name, feed=name, **stated)
        sources.append(Source(about, counts.from_columns(table)))
    Workspace().add(sources)


def command(label: str, *arguments: str) -> None:
    run = quietly(*LAGEBILD, *arguments)
    print(f"{label}: {run.seconds:.1f} s, {run.cpu_seconds:.1f} s CPU, {run.gigabytes:.2f} GB")


def pages() -> None:
    with server() as address, httpx.Client(base_url=address, trust_env=False) as client:
        until_quiet()  # the server prepares the day
        for label in ("first", "again"):
            replies = [client.get(f"overview?region={key}", timeout=60) for key in DISTRICTS]
            waits = [reply.raise_for_status().elapsed.total_seconds() for reply in replies]
            print(
                f"page, {label}: median {statistics.median(waits):.2f} s, most {max(waits):.2f} s"
            )
    print(f"server: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6:.2f} GB at most")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fetches", type=int, default=1)
    with TemporaryDirectory() as folder:
        start_afresh(Path(folder))
        store(parser.parse_args().fetches)
        command("situation", "situation", "--disease", "influenza", "--region", DISTRICTS[0])
        command("the day's first overview, as `fetch` makes it", "overview", "--region", "01001")
        for key in DISTRICTS:
            command(f"overview of {key}", "overview", "--region", key)
        pages()
