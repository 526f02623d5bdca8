"""Time and quality of the front, the test plan and the Sobol analysis, each beside a baseline.

python benchmarks/decisions.py front|hypervolume|enumeration|tests|sobol

One part runs at a time, so that its time includes all learning and compiling. All but `sobol` read
../shared beside the checkout. `front` runs the first release too.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
from measuring import GERMANY, LAGEBILD, quietly, versions

import lagebild

DAY, DISTRICT = date(2021, 11, 22), "07312"
FURTHER = "09162"
# As in a running server: what all districts share is learnt and compiled with the first.
IN_A_ROW = f"""
import time, lagebild
data = lagebild.load()
for key in {(DISTRICT, FURTHER)}:
    start = time.process_time()
    data.trade_offs(region=key, as_of="{DAY}")
    print(time.process_time() - start)
"""
SEIR = Path(__file__).with_name("seir.toml")


@contextmanager
def timed(label: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"{label}: {time.perf_counter() - wall:.1f} s, CPU {time.process_time() - cpu:.1f} s")


def germany() -> lagebild.Data:
    return lagebild.load(*GERMANY)


def surrogate(data, choices, weeks: int, samples: int):
    """Return the possible plans, and a function that gives their objectives."""
    from lagebild.api.query import DataQuery, ForecastOptions
    from lagebild.decide.trade_offs import planner
    from lagebild.decide.trade_offs.surrogate import SurrogateModel

    context, options = data._context, ForecastOptions(None, weeks, None, samples, 0)
    run = next(context.runs([DAY], samples, 0))
    request = DataQuery(context, DISTRICT, None, DAY).request(options)
    problem, _ = planner._problem_of(context, run, request, choices, lagebild.Planning())
    model = SurrogateModel(run, problem)

    def objectives(plans) -> np.ndarray:
        figures = model.differences(plans) | problem.space.prices(plans)
        return np.column_stack([figures[name] for name in problem.objectives])

    return problem.space, objectives


def options(space) -> list[list[tuple[int, ...]]]:
    """Return for each measure its possible spells, and none."""
    every = range(len(space.spells))
    return [[(), *zip(of)] for of in dict.fromkeys(tuple(space.rivals(every, n)) for n in every)]


def volume(values: np.ndarray, every: np.ndarray) -> float:
    from pymoo.indicators.hv import HV

    scaled = (values - every.min(axis=0)) / np.ptp(every, axis=0)
    return HV(ref_point=np.full(every.shape[1], 1.1))(scaled)


def front() -> None:
    """The baseline is the first release. Both have their defaults, and the times are CPU time."""
    command = (*LAGEBILD, "trade-offs", "--region", DISTRICT, "--as-of", DAY)
    seconds = []
    for _ in versions():
        quietly(*LAGEBILD, "import", *GERMANY)
        first = quietly(*command).cpu_seconds
        again, further = map(float, quietly(sys.executable, "-c", IN_A_ROW).output.split())
        seconds.append((first, again, further))
    labels = "The command, the first time", "The call in a new process", "A further district"
    for label, old, new in zip(labels, *seconds, strict=True):
        print(f"{label:28}{old:5.1f} s, now {new:4.1f} s: {old / new:.1f} times faster (target: 3)")


def hypervolume(rounds: int = 12, tried: int = 150) -> None:
    """The baselines are random plans, and a long evolutionary search from them and from ours."""
    from lagebild.decide.trade_offs.front import covering, non_dominated

    data, choices = germany(), lagebild.Choices()
    found = data.trade_offs(region=DISTRICT, as_of=DAY)
    shown = found.table().select(found.objectives).to_numpy()
    space, objectives = surrogate(data, choices, 12, 200)
    rng, offers = np.random.default_rng(0), options(space)

    def changed(plan: tuple[int, ...], chance: float) -> tuple[int, ...]:
        for of in (of for of in offers if rng.random() < chance):
            plan = (*(n for n in plan if (n,) not in of), *of[rng.integers(len(of))])
        return tuple(sorted(plan))

    plans = [changed((), strictness) for strictness in np.linspace(0, 1, 60)]
    random = objectives(plans)
    plans += [one.plan for one in found._plans]
    every = np.vstack([random, shown])
    with timed("The long search"):
        for _ in range(rounds):
            parents = rng.choice(non_dominated(every), 3 * tried)
            new = sorted({changed(plans[n], 0.2) for n in parents} - set(plans), key=hash)[:tried]
            plans, every = plans + new, np.vstack([every, objectives(new)])
    best = every[non_dominated(every)]
    whole, as_many = volume(best, best), best[covering(best, len(shown))]
    print(f"  {len(best)} of its {len(plans)} plans are not dominated. Of their hypervolume,")
    for label, some in (("shown", shown), ("best of those", as_many), ("random", random)):
        print(f"  the {len(some)} {label} reach {volume(some, best) / whole:.1%}")


def enumeration() -> None:
    """The baseline is every plan there is."""
    offers = [{"use": name} for name in ("limits-on-gatherings", "rapid-tests", "shielding")]
    data, choices = germany(), lagebild.Choices(measure=offers, periods=2)
    asked = {"weeks": 8, "samples": 50}
    with timed("The front of three measures, two periods and two levels"):
        found = data.trade_offs(region=DISTRICT, as_of=DAY, choices=choices, **asked)
    with timed("All 343 plans"):
        space, objectives = surrogate(data, choices, **asked)
        every = objectives([sum(picks, ()) for picks in product(*options(space))])
    shown = found.table().select(found.objectives).to_numpy()
    share = volume(shown, every) / volume(every, every)
    no_worse = (every[:, None] <= shown + 1e-5).all(axis=2)
    beaten = (no_worse & (every[:, None] < shown - 1e-5).any(axis=2)).any(axis=0).sum()
    print(f"  {len(shown)} plans reach {share:.2%} of the hypervolume; {beaten} are beaten by any")


def tests() -> None:
    """The baseline is testing in proportion to population."""
    data = germany()
    for aim in ("certainty", "prevention", "mix"):
        with timed(f"400 districts by 6 ages, {aim}" + ", first call" * (aim == "certainty")):
            plan = data.plan_tests(level="district", as_of=DAY, aim=aim)
        for row in plan.gains().to_dicts():
            sds = f"sd {row['sd']:.0f}, in the first week {row['sd_first_week']:.0f}"
            print(f"  {row['plan']}: {sds}; {row['prevented']:.0f} prevented")


def sobol() -> None:
    """The baseline is the same SEIR model in a plain Python loop, without any analysis."""
    samples = 16_384
    runs = 9 * samples
    with timed(f"{runs:,} runs of 200 days, with indices"):
        result = lagebild.sensitivity(SEIR, samples=samples)
    print("  interquartile ranges:", *result.spread()["iqr"].round())
    with timed(f"{runs:,} runs in a loop"):
        drawn = np.random.default_rng(0).normal(1, 0.05, (runs, 4)) * [3, 2, 5, 200_000]
        peaks = [peak(*values) for values in drawn.tolist()]
    print(f"  interquartile range: {np.ptp(np.quantile(peaks, [0.25, 0.75])):.0f}")


def peak(r0: float, latent: float, days: float, people: float) -> float:
    s, e, i, highest = people - 1, 0.0, 1.0, 0.0
    for _ in range(200):
        new = r0 * i * s / (people * days)
        s, e, i = s - new, e + new - e / latent, i + e / latent - i / days
        highest = max(highest, i)
    return highest


if __name__ == "__main__":
    parts = {part.__name__: part for part in (front, hypervolume, enumeration, tests, sobol)}
    parts.get(sys.argv[-1], lambda: sys.exit(__doc__))()
