"""Time of the national fit to Germany's third wave and of its posterior, beside the first release.

    python benchmarks/third_wave.py [--bayes] [--keep FOLDER]

It reads ../shared beside the checkout. Each fit has a fresh process: first with nothing compiled,
then again with what that one left on disk. The release's posterior takes a quarter of an hour, so
`--keep` stores each version's figures and draws, and takes the release's from there next time.
"""

import argparse
import json
import lzma
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from measuring import FIRST_RELEASE, run, versions

import lagebild

SHARED = Path(__file__).parents[2] / "shared"
PERIOD = {"start": "2021-01-25", "end": "2021-05-17", "deaths_from": "2021-03-22"}
FREEZE = {"vaccination": "2021-03-01", "contacts": "2021-03-22", "detection": "2021-03-01"}
_DOSES = "data/vaccination/Aktuell_Deutschland_Bundeslaender_COVID-19-Impfungen.csv.xz"


def read(name: str) -> pl.DataFrame:
    content = (SHARED / name).read_bytes()
    content = lzma.decompress(content) if name.endswith(".xz") else content
    return pl.read_csv(content, try_parse_dates=True, infer_schema_length=None)


def states() -> pl.DataFrame:
    """Return cases and deaths by day of publication, first doses and people; 00 is the nation."""
    places = read("hub/population.csv").filter(pl.col("location").str.starts_with("GM"))
    first = read(_DOSES).filter(Impfserie=1).rename({"BundeslandId_Impfort": "ags"})
    doses = pl.concat([first, first.with_columns(ags=pl.col("ags") * 0)])
    doses = doses.group_by("ags", date="Impfdatum").agg(vaccinations=pl.sum("Anzahl"))
    counts = read("hub/germany_truth.csv.xz").join(places, on="location")
    counts = counts.with_columns(pl.col("ags").fill_null(0))
    return counts.join(doses, on=["ags", "date"], how="left").select(
        *("date", "cases", "deaths", "population"),
        pl.col("vaccinations").fill_null(0),
        location=pl.col("ags").cast(pl.String).str.zfill(2),
    )


def nation() -> pl.DataFrame:
    """Return the table as a user would bring it: without any place."""
    return states().filter(location="00").drop("location")


def timed(data: lagebild.Data, *, bayes: bool) -> dict[str, object]:
    wall, cpu = time.perf_counter(), time.process_time()
    table = data.fit(**PERIOD, bayes=bayes)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return {"wall": wall, "cpu": cpu, "table": table.drop("date", "location").to_dicts()}


def work(draws_file: str | None = None) -> None:
    """Print the times and tables of the fit and, given a file for its draws, of the posterior."""
    data = lagebild.load(nation())
    found = {"fit": timed(data, bayes=False)}
    if draws_file:
        from lagebild.estimate.fit import posterior

        def keeping(*arguments, sample=posterior.sample):
            fit = sample(*arguments)
            np.save(draws_file, fit.posterior.draws)
            return fit

        posterior.sample = keeping
        found["posterior"] = timed(data, bayes=True)
        levers = data.attribute(FREEZE, **PERIOD, bayes=True)
        found["attribution"] = levers.drop("frozen_from", "location").to_dicts()
    print(json.dumps(found))


def measure(version: str, folder: Path, *, bayes: bool) -> dict:
    file = folder / f"{version}.json"
    kept = json.loads(file.read_text()) if file.exists() and version == FIRST_RELEASE else {}
    if ("posterior" if bayes else "fit") not in kept:
        command = sys.executable, __file__, "--work"
        kept = json.loads(run(*command, *[folder / f"{version}.npy"] * bayes).output)
        kept["again"] = json.loads(run(*command).output)["fit"]
        file.write_text(json.dumps(kept))
    return kept


def mixing(draws: np.ndarray) -> tuple[float, float]:
    """Return the least bulk effective sample size and the highest R-hat of all unknowns.

    Both are of split chains and normalised ranks, and R-hat also of the distances from the median
    (Vehtari et al. 2021, doi:10.1214/20-BA1221).
    """
    from numpyro import diagnostics
    from scipy import special, stats

    def normalised(x: np.ndarray) -> np.ndarray:
        ranks = stats.rankdata(x.reshape(-1, x.shape[2]), axis=0)
        return special.ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(x.shape)

    draws = draws[:, : draws.shape[1] // 2 * 2, np.ptp(draws, axis=(0, 1)) > 0]
    halves = np.concatenate(np.split(draws, 2, axis=1))
    bulk, tails = normalised(halves), normalised(abs(halves - np.median(halves, axis=(0, 1))))
    r_hat = max(diagnostics.gelman_rubin(x).max() for x in (bulk, tails))
    return diagnostics.effective_sample_size(bulk).min(), r_hat


def report(folder: Path, *, bayes: bool) -> None:
    costs = []
    for version in versions():
        found = measure(version, folder, bayes=bayes)
        costs.append({"fit": found["fit"]["cpu"], "fit again": found["again"]["cpu"]})
        for name, title in ("fit", "Fit from 16 starts"), ("again", "Again, compiled"):
            wall, cpu = found[name]["wall"], found[name]["cpu"]
            print(f"{version}: {title}: {wall:.1f} s, {cpu:.1f} CPU-seconds")
        print(pl.DataFrame(found["fit"]["table"][:6]), flush=True)
        if bayes:
            drawn = found["posterior"]
            size, r_hat = mixing(np.load(folder / f"{version}.npy"))
            costs[-1]["posterior, for each effective sample"] = drawn["cpu"] / size
            print(f"{version}: Posterior: {drawn['wall']:.0f} s, {drawn['cpu']:.0f} CPU-seconds")
            print(f"Least bulk effective sample size {size:.0f}, highest R-hat {r_hat:.3f}")
            print(pl.DataFrame(drawn["table"][:6]), pl.DataFrame(found["attribution"]), flush=True)
    for name, before in costs[0].items():
        print(f"The {name}: {before / costs[1][name]:.1f} times faster, in CPU time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--bayes", action="store_true")
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--work", nargs="*", help=argparse.SUPPRESS)
    options = parser.parse_args()
    pl.Config(tbl_cols=-1, tbl_width_chars=160, fmt_str_lengths=60, float_precision=4)
    if options.work is not None:
        work(*options.work)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            folder = options.keep or Path(scratch)
            folder.mkdir(exist_ok=True)
            report(folder, bayes=options.bayes)
