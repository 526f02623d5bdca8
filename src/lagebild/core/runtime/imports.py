"""Importing large libraries: quickly, and in one thread while others work."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# SciPy and Polars look these up in `sys.modules`, to tell whether an argument is of their types.
_LOOKED_INTO = ("jax", "pandas", "pyarrow")


@contextmanager
def quickly() -> Iterator[None]:
    """Import without searching the new objects for cycles, which takes a fifth of the time."""
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()  # they all stay
        gc.enable()


@cache
def make_safe_for_threads() -> None:
    """Let a thread that looks into a half imported library wait for it, instead of failing.

    So JAX, which takes a second or more, need not be imported before the first thread starts.
    """
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _LOOKED_INTO else None
        if spec and spec.loader:
            vars(spec.loader)["create_module"] = _patient_module
        return spec


def _patient_module(spec: ModuleSpec) -> ModuleType:
    module = ModuleType(spec.name)

    def missing(attribute: str) -> Any:
        if not attribute.startswith("__"):
            import_module(spec.name)  # returns at once in the importing thread, and waits in others
        if attribute not in vars(module):
            raise AttributeError(f"module '{spec.name}' has no attribute '{attribute}'")
        return vars(module)[attribute]

    vars(module)["__getattr__"] = missing
    return module
