"""Outbreak signals on simulated counts: their speed beside R's, their false alarms, their areas.

python benchmarks/signals.py speed [--rscript PATH]   # R needs the package `surveillance`
python benchmarks/signals.py rates
python benchmarks/signals.py areas
"""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import full_workspace
import numpy as np
import polars as pl
from measuring import LAGEBILD, quietly, start_afresh

import lagebild
from lagebild.api.entry import collect
from lagebild.core.geo import germany

LAST = date(2025, 6, 29)
DISTRICTS = germany.districts().sort("location")
KEYS = DISTRICTS["location"].to_numpy()
_PEOPLE = DISTRICTS.select(pl.sum_horizontal(germany.AGES)).to_series().to_numpy()
SIZES = _PEOPLE / _PEOPLE.mean()


def means(mean: float, weeks: int, sizes: np.ndarray = SIZES) -> np.ndarray:
    """Return weeks by districts, with a season."""
    return mean * np.exp(0.5 * np.sin(2 * np.pi * np.arange(weeks) / 52.18))[:, None] * sizes


def as_table(counts: np.ndarray) -> pl.DataFrame:
    days = np.datetime64(LAST) - 7 * np.arange(len(counts))[::-1]
    columns = {"date": days.repeat(len(KEYS)), "location": np.tile(KEYS, len(days))}
    return pl.DataFrame(columns | {"cases": counts.ravel(), "disease": "salmonella"})


def speed(rscript: str | None) -> None:
    """Time one week of `full_workspace`: the command, and then a series."""
    with tempfile.TemporaryDirectory() as folder:
        start_afresh(folder)
        full_workspace.fill(Path(folder, "workspace"))
        for label, caches in (("the day's first", "abc"), ("again", "ccc")):
            runs = []
            for cache in caches:
                os.environ["LAGEBILD_CACHE"] = str(Path(folder, cache))
                runs.append(quietly(*LAGEBILD, "signals", "--all", "--out", "-"))
            run = sorted(runs, key=lambda run: run.seconds)[1]
            used = f"{run.cpu_seconds:.1f} s of CPU, {run.gigabytes:.1f} GB"
            print(f"The command, {label}: {run.seconds:.1f} s, {used}")
        # One thread, as in the command and in R. A further one of BLAS only waits, and that counts.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            fresh.submit(series, Path(folder), rscript).result()


def series(folder: Path, rscript: str | None) -> None:
    """Time a series' week, from its weekly counts to its row, after a first call as in R.

    R runs on the same core at the same time, so both meet the machine at the same speed.
    """
    warnings.simplefilter("ignore", lagebild.InputWarning)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for method in ("default", "farrington") * 3:
        os.environ["LAGEBILD_CACHE"] = tempfile.mkdtemp(dir=folder)
        collection = collect()
        day, (first, *others) = collection.newest_day, collection.diseases
        datasets = [collection.dataset(name) for name in collection.diseases]
        weeks = [(data.weeks(day), data.population(day))[0] for data in datasets]
        sample = pl.DataFrame(np.hstack([part.values[:, 17:400:100] for part in weeks]))
        days = pl.Series("date", [weeks[0].sunday(row) for row in range(sample.height)])
        sample.insert_column(0, days).write_csv(path := folder / "sample.csv")
        collection.signals(only=first, method=method).table([day], all=True)
        command = [rscript, Path(__file__).parent / "contenders/farrington.R", path]
        peer = subprocess.Popen(command, stdout=subprocess.PIPE, text=True) if rscript else None
        if peer:
            peer.stdout.readline()  # it is ready
        start = time.process_time()
        rows = collection.signals(only=others, method=method).table([day], all=True)
        ours = (time.process_time() - start) / rows.filter(pl.col("scale") != "area").height
        theirs = float(peer.communicate()[0]) if peer else np.nan
        print(
            f"A series by {method}: {1e3 * ours:.2f} ms of CPU; by R's farringtonFlexible: "
            f"{1e3 * theirs:.1f} ms, {theirs / ours:.0f} times as long"
        )


def rates() -> None:
    """Count the alarms of half a year without outbreaks, at a false alarm rate of 1 %."""
    rng, days = np.random.default_rng(0), f"{LAST - timedelta(weeks=25, days=-1)}..2025-06-30/7"
    print("mean    noise    districts  states  areas a week")
    for mean in (0.01, 0.1, 1, 10, 100, 1000):
        for noise in ("Poisson", "gamma"):
            rate = means(mean, 460, np.ones(len(KEYS)))
            rate *= rng.gamma(10, 1 / 10, rate.shape) if noise == "gamma" else 1
            rows = lagebild.signals(as_table(rng.poisson(rate)), as_of=days, all=True)
            shares = (rows.filter(scale=scale)["alarm"].mean() for scale in ("district", "state"))
            areas_found = rows.filter(scale="area").height / 26
            print(
                f"{mean:<7} {noise:<8} {next(shares):9.2%} {next(shares):7.2%} {areas_found:8.2f}"
            )


def areas(trials: int = 40) -> None:
    """Raise a district and its four nearest, and count the signals that touch them."""
    rng = np.random.default_rng(0)
    centres = DISTRICTS.select(pl.col("longitude") * 0.63, "latitude").to_numpy()
    print("mean  factor  weeks  found  as one area  its true and other districts")
    for mean, factor, weeks in ((0.1, 15, 1), (5, 2, 2), (5, 4, 1), (50, 1.35, 2)):
        results = []
        for centre in rng.choice(centres, trials):
            five = np.argsort(np.hypot(*(centres - centre).T))[:5]
            rate, planted = means(mean, 210), set(KEYS[five])
            rate[-weeks:, five] *= factor
            rows = lagebild.signals(as_table(rng.poisson(rate)), level="district")
            places = (
                set(keys.split("; ")) for keys in rows.filter(pl.col("part_of").is_null())["places"]
            )
            results.append(
                [(len(keys & planted), len(keys - planted)) for keys in places if keys & planted]
            )
        as_one = [found[0] for found in results if len(found) == 1 and sum(found[0]) > 1]
        shares = f"{np.mean(list(map(bool, results))):6.0%} {len(as_one) / trials:12.0%}"
        print(f"{mean:<5} {factor:<7} {weeks:<5} {shares}  {np.mean(as_one, axis=0).round(1)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "rates", "areas"])
    parser.add_argument("--rscript", default=shutil.which("Rscript"))
    options = parser.parse_args()
    warnings.simplefilter("ignore", lagebild.InputWarning)
    {"speed": lambda: speed(options.rscript), "rates": rates, "areas": areas}[options.what]()
