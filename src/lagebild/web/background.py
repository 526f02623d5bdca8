"""Analyses that take too long for a request. A page asks again until the result is there."""

import secrets
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Lock, Thread
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Path, Request
from pydantic import BaseModel

from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.limits import checkpoint
from lagebild.core.runtime.workers import Progress, leave_a_core
from lagebild.web import request_limits
from lagebild.web.job_queue import JobQueue, Ticket

Result = TypeVar("Result")
MOST_WAITING = 8
UNWATCHED = 15  # seconds after which a job that has not begun gives up its place
_MOST_KEPT = 24

router = APIRouter()


@dataclass
class Job:
    """One calculation in the background, of whose `total` steps `done` are done."""

    queue: JobQueue
    ticket: Ticket
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    done: int = 0
    total: int = 1
    cancelled: bool = False
    future: Future[Any] = field(default_factory=Future)
    wanted_until: float = 0

    def watch(self, seconds: float = 0) -> None:
        """Note that a page waits for it, now and for `seconds` more."""
        self.wanted_until = max(self.wanted_until, time.monotonic() + seconds + UNWATCHED)

    def is_dropped(self) -> bool:
        """Tell whether it is cancelled, as it is if it has not begun and no page asks for it."""
        if not self.future.running() and time.monotonic() > self.wanted_until:
            self.cancelled = True  # `|=` could overwrite another thread's cancelling
        return self.cancelled

    def tell(self, done: int, total: int) -> None:
        """Note that `done` of `total` steps are done. Wait for the next turn, or stop the work."""
        self.done, self.total = done, total
        if done < total:
            checkpoint.get()()
            self.queue.wait(self.ticket, self.is_dropped)
        if self.cancelled:
            raise InputError("The calculation was cancelled.", "Die Berechnung wurde abgebrochen.")

    def run(self, work: Callable[[Progress], Any], give_way: Callable[[], None]) -> None:
        """Do the `work` in its turn, `give_way` between its steps, and set the `future`."""
        checkpoint.set(give_way)
        leave_a_core()
        try:
            try:
                self.tell(0, 1)
                self.future.set_running_or_notify_cancel()
                result = work(self.tell)
            finally:
                self.queue.leave(self.ticket)
        except BaseException as error:
            self.future.set_exception(error)
        else:
            self.future.set_result(result)


class Pending(Exception):
    """Raised in place of a result while its `job` waits or runs."""

    def __init__(self, job: Job) -> None:
        self.job = job


class Jobs:
    """Lets one job at a time go on, and has it `give_way`, so that the pages stay quick."""

    def __init__(self, give_way: Callable[[], None] = lambda: None) -> None:
        self.give_way = give_way
        self._jobs: dict[Hashable, Job] = {}
        self._lock, self._queue = Lock(), JobQueue()
        self._extra = Lock()

    @contextmanager
    def spare_time(self) -> Iterator[bool]:
        """Tell whether work that nobody has asked for yet may run now, as no other does."""
        with self._lock:
            is_idle = all(job.future.done() for job in self._jobs.values())
        may_run = is_idle and self._extra.acquire(blocking=False)
        try:
            yield may_run
        finally:
            if may_run:
                self._extra.release()

    def result(
        self, key: Hashable, work: Callable[[Progress], Result], patience: float, user: str = ""
    ) -> Result:
        """Return the result of `work`, which is run once for each `key`, in the `user`'s turn.

        Raises:
            Pending: It is not ready within `patience` seconds.
        """
        with self._lock:
            job = self._jobs.pop(key, None)
            self._jobs[key] = job = job if job and not job.cancelled else self._start(work, user)
            job.watch(patience)
            for old in [k for k, j in self._jobs.items() if j.future.done()][:-_MOST_KEPT]:
                del self._jobs[old]
        if not wait([job.future], patience).done:
            raise Pending(job)
        if not isinstance(job.future.exception(), InputError | None):
            job.cancelled = True  # such as a lack of memory: whoever asks next tries again
        result: Result = job.future.result()
        return result

    def find(self, id: str) -> Job | None:
        """Return the job with this `id`, if it is still kept."""
        with self._lock:
            return next((job for job in self._jobs.values() if job.id == id), None)

    def forget_finished(self) -> None:
        """Drop the results, which would keep replaced data in memory."""
        with self._lock:
            self._jobs = {key: job for key, job in self._jobs.items() if not job.future.done()}

    def cancel_all(self) -> None:
        """Cancel every job. One that runs stops at its next step."""
        with self._lock:
            for job in self._jobs.values():
                job.cancelled = True

    def _start(self, work: Callable[[Progress], Any], user: str) -> Job:
        unfinished = [job for job in self._jobs.values() if not job.future.done()]
        if sum(not job.is_dropped() for job in unfinished) >= MOST_WAITING:
            raise request_limits.busy()
        job = Job(self._queue, self._queue.join(user))
        job.watch()
        Thread(target=job.run, args=[work, self.give_way]).start()
        return job


_Id = Annotated[str, Path(description="As the page names it.")]


class JobStatus(BaseModel):
    running: bool
    done: int = 0
    total: int = 1
    ahead: int = 0


@router.get("/jobs/{id}")
def job(request: Request, id: _Id) -> JobStatus:
    """How far a page's long calculation has come, and how many others go before it."""
    found: Job | None = request.app.state.jobs.find(id)
    if found is None or found.cancelled or found.future.done():
        return JobStatus(running=False)
    found.watch()
    ahead = found.queue.ahead(found.ticket)
    return JobStatus(running=True, done=found.done, total=found.total, ahead=ahead)


@router.delete("/jobs/{id}")
def cancel(request: Request, id: _Id) -> JobStatus:
    """Cancel it."""
    if (found := request.app.state.jobs.find(id)) and not found.future.done():
        found.cancelled = True
    return JobStatus(running=False)
