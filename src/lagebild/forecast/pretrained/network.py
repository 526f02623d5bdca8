"""Multilayer perceptrons whose weights ship with lagebild, evaluated in NumPy.

A file `weights/TASK-DATE.npz` was trained on weeks that ended before its date, and is used only
from that date on. So a back-test never meets a network that has seen its future.
"""

from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lagebild.core.data.arrays import Float, Floats

WEIGHTS = Path(__file__).with_name("weights")

# Each layer's matrices by member, input and output. The last input is the bias.
Layers: TypeAlias = Sequence[Floats]


def load(task: str, as_of: date) -> Layers | None:
    """Return a task's newest networks whose training data end before `as_of`, if there are any."""
    usable = [path for path in _files(task) if path.stem <= f"{task}-{as_of}"]
    return _read(max(usable)) if usable else None


def evaluate(
    layers: Layers, inputs: Float[Floats, "series feature"]
) -> Float[Floats, "member series output"]:
    """Return each member's outputs. All layers but the last are rectified."""
    values = inputs[None]
    for number, layer in enumerate(layers, start=1):
        values = values @ layer[:, :-1] + layer[:, -1:]
        values = values * (values > 0) if number < len(layers) else values
    return values


@cache
def _files(task: str) -> list[Path]:
    return list(WEIGHTS.glob(f"{task}-*.npz"))


@cache
def _read(path: Path) -> Layers:
    with np.load(path) as stored:
        return [stored[name].astype(float) for name in sorted(stored.files)]
