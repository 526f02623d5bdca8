"""The functions behind the names that `lagebild` offers."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lagebild.api import decisions, forecasts, hindsight, hospital_load, record, signals

__all__ = ["decisions", "forecasts", "hindsight", "hospital_load", "record", "signals"]


def __getattr__(name: str) -> ModuleType:
    """Import a subject's module on first use, so that each command loads only its own."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return import_module(f"{__name__}.{name}")
