"""Sizes beyond which input is refused before memory is spent on it, and a limit on time."""

from collections.abc import Callable
from contextvars import ContextVar

from lagebild.core.runtime.errors import InputError

UNPACKED_BYTES = 8 * 10**9
UPLOAD_BYTES = 10**9
REGIONS = 20_000
DAYS = 36_525
WEEKS = 104
SAMPLES = 100_000
# Called between the steps of any analysis. A server makes it pause, or raise if the time is up.
checkpoint: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)


def check_range(option: str, value: float, lowest: float, highest: float) -> None:
    """Refuse a `value` outside its bounds, both included. `option` is the Python argument."""
    if not lowest <= value <= highest:
        option = f"`{option}`" if option.isidentifier() else option
        raise InputError(
            f"{option} is {value}. Give a value from {lowest} to {highest}.",
            f"{option} ist {value}. Geben Sie einen Wert von {lowest} bis {highest} an.",
        )
