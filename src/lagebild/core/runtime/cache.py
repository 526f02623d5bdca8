"""The one cache in memory for what is computed from data.

A result is stored on the function's first argument, its owner, and is freed with it. The owner is
a `Dataset`, or an object that a dataset's cache holds, such as a fitted model. So dropping a
dataset frees all that was computed from it. `functools.cache` is for the program's own constants.
"""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, wraps
from threading import RLock
from typing import Any, TypeVar, cast

from lagebild.core.runtime.limits import checkpoint

Owner = TypeVar("Owner")
Function = TypeVar("Function", bound=Callable[..., Any])


class _Results:
    """One function's results for one owner: for each key, a lock and a list of at most one."""

    def __init__(self, most: int | None) -> None:
        self.most = most
        self.entry: Callable[..., Any] = lru_cache(most)(lambda *_, **__: (RLock(), []))

    def __reduce__(self) -> tuple[object, ...]:
        """An owner that is sent to another process arrives with an empty cache."""
        return _Results, (self.most,)


def cached(most: int | None = None) -> Callable[[Function], Function]:
    """Keep a function's results on its first argument. Callers share them and must not change them.

    Threads that ask the same at once wait for the first one's result. A failure is not kept.

    Args:
        most: How many results each owner keeps; the least recently used goes first. None keeps all.
    """

    def decorate(function: Function) -> Function:
        slot = f"_cached {function.__module__}.{function.__qualname__}"

        @wraps(function)
        def lookup(owner: object, /, *arguments: Any, **named: Any) -> Any:
            results = vars(owner).get(slot) or vars(owner).setdefault(slot, _Results(most))
            lock, found = results.entry(*arguments, **named)
            if not found:
                checkpoint.get()()
                with lock:
                    found[:] = found or [function(owner, *arguments, **named)]
            return found[0]

        return cast(Function, lookup)

    return decorate


def without_results(owner: Owner) -> Owner:
    """Return a shallow copy of an `owner` with an empty cache."""
    other = copy(owner)
    for slot in [name for name, value in vars(other).items() if isinstance(value, _Results)]:
        del vars(other)[slot]
    return other
