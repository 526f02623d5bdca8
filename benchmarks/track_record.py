"""The Track record page's calculation for a district, beside the first release's.

python benchmarks/track_record.py        the target is a fifth of its time, for any other district
"""

import sys
import time

from measuring import GERMANY, LAGEBILD, quietly, run, versions

DAYS = "2023-03-06..2023-05-22/7"  # the page's twelve Mondays
DISTRICTS = {"nothing cached": "07312", "another district, after a restart": "09162"}


def work_out(district: str) -> None:
    """Print the seconds, and the processor's, without what a server has done at its start."""
    import jax  # noqa: F401

    import lagebild

    data = lagebild.load()
    data.situation(region=district)
    start, cpu = time.perf_counter(), time.process_time()
    data.past_forecasts(region=district, as_of=DAYS)
    data.backtest(region=district, as_of=DAYS)
    print(time.perf_counter() - start, time.process_time() - cpu)


if len(sys.argv) > 1:
    work_out(sys.argv[1])
else:
    first = {}
    for version in versions():
        quietly(*LAGEBILD, "import", *GERMANY[:3])
        for name, district in DISTRICTS.items():
            seconds, cpu = map(float, run(sys.executable, __file__, district).output.split())
            before, cpu_before = first.setdefault(name, (seconds, cpu))
            print(
                f"{version}, {name}: {seconds:.1f} s, {before / seconds:.1f} times faster;",
                f"CPU {cpu:.1f} s, {cpu_before / cpu:.1f} times less",
                flush=True,
            )
