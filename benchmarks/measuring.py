"""What the benchmarks share: the real data, and running a process under a watch."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

CHECKOUT = Path(__file__).parents[1]
DATA = CHECKOUT.parent / "shared/data"
FIRST_RELEASE = "b8a4b0d"
LAGEBILD = (sys.executable, "-m", "lagebild")
GERMANY = (
    DATA / "cases/district_cases_deaths_daily.csv.xz",
    DATA / "icu/district_icu_daily.csv.xz",
    DATA / "population/Bevoelkerung.csv",
    DATA / "boundaries/landkreise_kreisfreie_staedte.json",
    DATA / "commuting/commuter_mobility.txt.xz",
)


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    gigabytes: float  # at the peak
    output: str


def run(*command: object, **options) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, **options)
    output = process.stdout.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    unit = 1e9 if sys.platform == "darwin" else 1e9 / 1024
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Run(time.perf_counter() - start, cpu_seconds, usage.ru_maxrss / unit, output)


def quietly(*command: object) -> Run:
    return run(*command, stderr=subprocess.DEVNULL)


def start_afresh(folder: str | Path) -> None:
    """Give this process and its children an empty workspace, and nothing cached or compiled."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    os.environ["LAGEBILD_WORKSPACE"] = str(Path(folder, "workspace"))
    os.environ["LAGEBILD_CACHE"] = os.environ["XDG_CACHE_HOME"] = str(Path(folder, "cache"))


def versions(*, both: bool = True) -> Iterator[str]:
    """Yield the names of the first release and of this checkout, or without `both` only the latter.

    Until the next name, the processes that this one starts import that version, and have an
    empty workspace and cache of their own.
    """
    for name in (FIRST_RELEASE, "checkout") if both else ("checkout",):
        with tempfile.TemporaryDirectory() as folder:
            start_afresh(folder)
            source = CHECKOUT / "src"
            if name == FIRST_RELEASE:
                archive = subprocess.check_output(["git", "archive", name, "src"], cwd=CHECKOUT)
                with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                    files.extractall(folder, filter="data")
                source = Path(folder, "src")
            os.environ["PYTHONPATH"] = str(source)
            run(sys.executable, "-m", "compileall", "-q", source)
            yield name


@contextmanager
def side_by_side(*, both: bool = True) -> Iterator[Callable[[], Iterator[str]]]:
    """Give a function like `versions`, whose workspaces last, so that the two can take turns.

    A virtual machine's speed can change by half within minutes.
    """
    environments = {}

    def turns() -> Iterator[str]:
        for name, environment in environments.items():
            os.environ.update(environment)
            yield name

    with ExitStack() as stack:
        for each in (versions(both=both), versions(both=False))[: 1 + both]:
            name = next(stack.enter_context(closing(each)))
            environments[name] = dict(os.environ)
        yield turns


@contextmanager
def server(*options: object, cores: int | None = None) -> Iterator[str]:
    """Run `lagebild serve` on a free port of the loopback and so many `cores`; give its address."""
    command = [*LAGEBILD, "serve", "--port", "0", *map(str, options)]
    if cores:
        command = ["taskset", "--cpu-list", f"0-{cores - 1}", *command]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+/", process.stderr.readline())[0]
        finally:
            for worker in psutil.Process(process.pid).children(recursive=True):
                worker.kill()
            process.kill()


def children() -> list[psutil.Process]:
    """Return the running processes that this one has started, and theirs."""
    return psutil.Process().children(recursive=True)


def processor_seconds() -> float:
    """Return the CPU time that the `children` have used."""
    return sum(sum(process.cpu_times()[:2]) for process in children())


def until_quiet(seconds: int = 4) -> float:
    """Wait until the `children` have been idle for some `seconds`; return how long they worked."""
    start, used = time.perf_counter(), []
    while len(used) <= seconds or used[-1] - used[-1 - seconds] > 0.05 * seconds:
        used.append(processor_seconds())
        time.sleep(1)
    return time.perf_counter() - start - seconds - 1
