"""What one request may take of a server that has other users too."""

import time
from collections.abc import Iterator
from functools import partial
from threading import BoundedSemaphore

from fastapi import Depends

from lagebild.core.data import calendar
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.limits import checkpoint
from lagebild.core.runtime.workers import Progress

MOST_SAMPLES = 5000
MOST_SECONDS = 180
_MOST_DAYS = 120  # in a range of as-of days
_MOST_WORK = 2 * 10**7  # runs times places, weeks and paths
_MOST_ROWS = 2 * 10**6
_turns = BoundedSemaphore(4)


class Busy(InputError):
    """The same request may work later."""


def busy() -> Busy:
    """Return the error that is answered with status 429."""
    return Busy(
        "The server is busy with other long calculations. Try again in a few minutes.",
        "Der Server ist mit anderen langen Berechnungen beschäftigt. Versuchen Sie es in "
        "einigen Minuten erneut.",
    )


def _turn() -> Iterator[None]:
    if not _turns.acquire(blocking=False):
        raise busy()
    try:
        yield
    finally:
        _turns.release()


TURN = Depends(_turn)  # for routes that may take minutes, so that they leave threads to the pages


def limited() -> Progress:
    """Return a progress callback that stops the work after `MOST_SECONDS`."""
    deadline = time.monotonic() + MOST_SECONDS

    def check(done: int, total: int) -> None:
        if time.monotonic() >= deadline:
            raise _too_much()

    return check


async def _in_time() -> None:
    """Stop a request's work after `MOST_SECONDS`. Being async, it shares the route's context."""
    checkpoint.set(partial(limited(), 0, 1))


IN_TIME = Depends(_in_time)


def check_days(as_of: str | None) -> None:
    """Refuse `as_of` if it is a range of too many days."""
    if as_of and len(calendar.parse_days(as_of)) > _MOST_DAYS:
        raise _too_much()


def check_work(work: int) -> None:
    """Refuse too much `work`: regions times weeks, times runs and paths or a model's columns."""
    if work > _MOST_WORK:
        raise _too_much()


def check_rows(rows: int) -> None:
    """Refuse a table that may have too many `rows` for one reply."""
    if rows > _MOST_ROWS:
        raise _too_much()


def _too_much() -> InputError:
    return InputError(
        "This is too much work for one request. Ask for fewer regions, days, weeks, samples, "
        "measures or plans, or use the command line.",
        "Das ist zu viel für eine Anfrage. Wählen Sie weniger Regionen, Tage, Wochen, "
        "Stichproben, Maßnahmen oder Pläne, oder nutzen Sie die Kommandozeile.",
    )
