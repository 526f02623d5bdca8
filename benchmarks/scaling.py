"""What ten times the regions, days or samples cost, on made-up places with sparse commuters.

python benchmarks/scaling.py        the target is at most ten times the time and the memory
"""

import json
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from measuring import run, start_afresh

USUAL = {"regions": 400, "days": 150, "weeks": 4, "samples": 100}
LINKS = 12  # of each place


def make_up(folder: Path, regions: int, days: int) -> None:
    rng, first = np.random.default_rng(0), date(2021, 11, 22) - timedelta(days)
    names = np.array([f"Place {n:04}" for n in range(regions)])
    wave = np.sin(np.arange(days) / 25 + rng.normal(0, 0.3, (regions, 1)))
    pl.DataFrame(
        {
            "location": names.repeat(days),
            "date": np.tile(np.datetime64(first) + np.arange(days), regions),
            "cases": rng.poisson(np.exp(rng.uniform(2, 4, (regions, 1)) + wave)).ravel(),
        }
    ).write_csv(folder / "cases.csv")
    states = [f"State {n // 25}" for n in range(regions)]
    rows = [(name, state, 200_000) for name, state in zip(names.tolist(), states, strict=True)]
    rows += [(state, "Country", 25 * 200_000) for state in states[::25]]
    places = pl.DataFrame(rows, ["location", "parent", "population"], orient="row")
    places.write_csv(folder / "places.csv")
    home = np.arange(regions).repeat(LINKS)
    work = (home + np.tile(np.arange(1, LINKS + 1) ** 2, regions)) % regions
    people = rng.integers(100, 3000, len(home))
    table = pl.DataFrame({"home": names[home], "work": names[work], "commuters": people})
    table.write_csv(folder / "commuters.csv")


def analyse(folder: Path, weeks: int, samples: int) -> None:
    """Print each step's seconds, without those of starting Python."""
    import lagebild.decide.effects

    load, seconds, start = lagebild.load, {}, time.perf_counter()
    plan = lagebild.Scenario(measure=[{"start": "2021-11-22", "setting": "work", "contacts": 0.5}])

    def done(step: str) -> None:
        seconds[step] = time.perf_counter() - start - sum(seconds.values())

    data = load(*(folder / f"{name}.csv" for name in ("cases", "places", "commuters")))
    data.situation()
    done("situation")
    data.forecast(weeks=weeks, samples=samples).table()
    done("forecast")
    data.scenario(plan, weeks=weeks, samples=samples).table()
    done("scenario")
    print(json.dumps(seconds))


def measure(folder: Path, regions: int, days: int, weeks: int, samples: int) -> dict[str, float]:
    make_up(folder, regions, days)
    result = run(sys.executable, __file__, folder, weeks, samples)
    return json.loads(result.output) | {"GB": result.gigabytes}


if len(sys.argv) > 1:
    analyse(Path(sys.argv[1]), *map(int, sys.argv[2:]))
else:
    with tempfile.TemporaryDirectory() as scratch:
        start_afresh(scratch)
        measure(Path(scratch), **USUAL)  # fills the system's file cache
        usual = measure(Path(scratch), **USUAL)
        print(USUAL, *(f"{name} {value:.2f}" for name, value in usual.items()), flush=True)
        for size, amount in USUAL.items():
            more = measure(Path(scratch), **USUAL | {size: 10 * amount})
            ratios = (f"{n} {more[n]:.2f} ({more[n] / usual[n]:.1f} times)" for n in usual)
            print(f"{10 * amount} {size}:", *ratios, flush=True)
