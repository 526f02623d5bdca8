"""Time of a scenario on real data, beside the plain forecast of the same regions.

python benchmarks/scenario.py        reads ../shared beside the checkout
"""

import resource
import statistics
import sys
import time
from datetime import date, timedelta
from functools import partial

from measuring import GERMANY

import lagebild

DAY = date(2021, 11, 22)


def seconds(work) -> float:
    start = time.perf_counter()
    work().table()
    return time.perf_counter() - start


def plan(step: int) -> lagebild.Scenario:
    """Close schools and shield the old, with another size and date at each step."""
    start = DAY + timedelta(days=step)
    measures = [
        lagebild.Measure(start=start, setting="school", contacts=0.2 + step / 100),
        lagebild.Measure(start=start, end=start + timedelta(weeks=6), use="shielding"),
    ]
    return lagebild.Scenario(measure=measures)


data = lagebild.load(*GERMANY)

one = {"region": "09162", "as_of": DAY, "weeks": 12, "samples": 200}
first = seconds(partial(data.scenario, plan(0), **one))
warm = statistics.median(seconds(partial(data.scenario, plan(n), **one)) for n in range(1, 22))
plain = statistics.median(seconds(partial(data.forecast, **one)) for _ in range(21))
print(f"One district and its partners, 200 samples, 12 weeks: first call {first:.1f} s")
print(f"  warm {1e3 * warm:.0f} ms; forecast {1e3 * plain:.0f} ms")

for weeks in (4, 12):
    every = {"level": "district", "as_of": DAY, "weeks": weeks, "samples": 100}
    first, warm = (seconds(partial(data.scenario, plan(n), **every)) for n in (0, 1))
    plain = seconds(partial(data.forecast, **every))
    print(f"400 districts, 100 samples, {weeks} weeks: first call {first:.1f} s")
    print(f"  warm {warm:.1f} s; forecast {plain:.1f} s")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
    1e9 if sys.platform == "darwin" else 1e6
)
print(f"Peak memory {peak:.2f} GB")
