"""Many independent pieces of one computation, on this machine's cores or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import closing
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from itertools import islice
from threading import current_thread, main_thread
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeVar

from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.imports import make_safe_for_threads

if TYPE_CHECKING:
    from lagebild.core.runtime.process_pool import ProcessPool

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")
# Is told how many of how many steps are done. An exception from it cancels the work.
Progress: TypeAlias = Callable[[int, int], None]
_TIMEOUT = 4  # seconds
_MOST_THREADS = 4  # for NumPy on small arrays, where more only wait for the interpreter
_spare_cores = ContextVar("spare_cores", default=0)


def quiet(done: int, total: int) -> None:
    """Ignore that `done` of `total` steps are finished: the default `Progress`."""


@dataclass(frozen=True)
class Workers:
    """Where independent tasks run: in threads, in a process pool or on a Dask cluster.

    Attributes:
        scheduler: The address of a Dask scheduler, or None for this machine.
        holds_interpreter: The tasks hold the global interpreter lock, and their arguments are
            small.
        process_pool: Where a server runs such tasks.
    """

    scheduler: str | None = None
    holds_interpreter: bool = False
    process_pool: ClassVar["ProcessPool | None"] = None

    @property
    def are_threads(self) -> bool:
        """The tasks run in this process, and share its memory."""
        return self.scheduler is None and not (self.holds_interpreter and self.process_pool)

    def map(
        self,
        task: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Sequence[Item],
        progress: Progress = quiet,
    ) -> list[Result]:
        """Return `task(shared, item)` for each item, in their order.

        Args:
            task: A pure function at the top of a module.
            shared: What all tasks need. It and the items can be pickled.
            items: One for each task.
            progress: Called with the numbers of finished and of all tasks.
        """
        results: dict[int, Result] = {}
        progress(0, len(items))
        with closing(self.each(task, shared, items)) as finished:
            for n, result in finished:
                results[n] = result
                progress(len(results), len(items))
        return [results[n] for n in range(len(items))]

    def each(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
    ) -> Generator[tuple[int, Result], None, None]:
        """Run the tasks as `map` does, and yield each item's index and result once it is ready."""
        if self.are_threads:
            yield from _local(task, shared, items)
        elif self.process_pool and self.scheduler is None:
            yield from _finished(self.process_pool.submit, cores(), task, shared, items)
        else:
            yield from self._remote(task, shared, items)

    def _remote(self, task: Any, shared: Any, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        try:
            import dask
            import distributed
        except ImportError:
            raise InputError(
                "`scheduler=` needs Dask. Install lagebild with its extra: 'lagebild[cluster]'.",
                "`scheduler=` braucht Dask. Installieren Sie 'lagebild[cluster]'.",
            ) from None
        try:
            client = distributed.Client(self.scheduler, timeout=_TIMEOUT, set_as_default=False)
            client.wait_for_workers(1, timeout=_TIMEOUT)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler with workers answers at {self.scheduler}. Check the address, "
                "such as tcp://host:8786, or leave out `scheduler=`.",
                f"Unter {self.scheduler} antwortet kein Dask-Scheduler mit Workern. Prüfen Sie die "
                "Adresse, etwa tcp://host:8786, oder lassen Sie `scheduler=` weg.",
            ) from error
        with client:
            # As a task and not scattered, so that it outlives the worker that holds it.
            held = client.compute(dask.delayed(_unwrap)(_Box(shared)))
            order = {client.submit(task, held, x, pure=False): n for n, x in enumerate(items)}
            for future in distributed.as_completed(list(order), loop=client.loop):
                yield order.pop(future), future.result()


class _Box:
    """Keeps Dask from looking into what it holds."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unwrap(box: _Box) -> Any:
    return box.content


def cores() -> int:
    """Return how many cores this process may use, which a service can have fewer of than exist."""
    allowed = getattr(os, "sched_getaffinity", None)  # only Linux has it
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def shared_out(
    task: Callable[[Item], Result], items: Sequence[Item], *, threads: bool = True
) -> Iterator[Result]:
    """Yield what a `task` gives for each of the `items`, in their order.

    They run in `threads` only if this is the main one. Any other is already one of several.
    """
    if not threads or cores() == 1 or len(items) < 2 or current_thread() is not main_thread():
        yield from map(task, items)
        return
    with _Threads(min(cores(), _MOST_THREADS)) as pool:
        yield from pool.map(task, items)


def leave_a_core() -> None:
    """Let the work that this thread starts leave one core to the others."""
    _spare_cores.set(1)


def _local(task: Any, shared: Any, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Threads will do, as NumPy, Polars and JAX let go of the interpreter while they work."""
    with _Threads(threads := max(cores() - _spare_cores.get(), 1)) as pool:
        yield from _finished(pool.submit, threads, task, shared, items)


class _Threads(ThreadPoolExecutor):
    """Threads whose tasks have the caller's context variables, and may import libraries."""

    def submit(self, task: Callable[..., Result], /, *given: Any, **named: Any) -> Future[Result]:
        make_safe_for_threads()
        return super().submit(partial(copy_context().run, task, *given, **named))


def _finished(
    submit: Callable[..., Future[Any]], most: int, task: Any, shared: Any, items: Sequence[Any]
) -> Iterator[tuple[int, Any]]:
    """Submit only the `most` tasks that can run, so that a paused caller leaves room to others."""
    waiting, running = iter(enumerate(items)), dict[Future[Any], int]()
    try:
        while True:
            for n, item in islice(waiting, most - len(running)):
                running[submit(task, shared, item)] = n
            if not running:
                return
            future = next(as_completed(running))
            yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
