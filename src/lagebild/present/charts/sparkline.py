"""A year of weekly cases over the range of earlier years, small enough for a table's row.

It is written as SVG by hand, as a page has dozens of them and a chart takes a browser 50 ms.
"""

from collections.abc import Iterator

import numpy as np

from lagebild.core.data.arrays import Floats
from lagebild.present.charts import style

WIDTH, HEIGHT, _MARGIN = 156, 36, 3
_LEAST_TOP = 5  # cases, so that a single one looks small


def svg(curve: Floats) -> str:
    """Draw a `curve`, whose rows are the cases and the lowest, median and highest earlier year."""
    top = np.fmax.reduce(curve, axis=None, initial=_LEAST_TOP)
    x = np.linspace(_MARGIN, WIDTH - _MARGIN, curve.shape[1])
    cases, lowest, _, highest = HEIGHT - _MARGIN - (HEIGHT - 2 * _MARGIN) * curve.clip(0) / top

    def points(y: Floats, weeks: np.ndarray) -> str:
        return " ".join(map("{:.0f},{:.1f}".format, x[weeks].tolist(), y[weeks].tolist()))

    band = 'fill="#d5dbe2" stroke="#d5dbe2"'
    line = f'fill="none" stroke="{style.INK}" stroke-width="1.3" stroke-linejoin="round"'
    shapes = [
        f'<polygon points="{points(highest, run)} {points(lowest, run[::-1])}" {band}/>'
        for run in _runs(highest)
    ]
    shapes += [f'<polyline points="{points(cases, run)}" {line}/>' for run in _runs(cases)]
    for now in np.flatnonzero(~np.isnan(cases))[-1:]:
        dot = f'cx="{x[now]:.0f}" cy="{cases[now]:.1f}" r="2.6" fill="{style.ORANGES[0]}"'
        shapes.append(f"<circle {dot}/>")
    size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(shapes)}</svg>'


def _runs(values: Floats) -> Iterator[np.ndarray]:
    """Yield the indices of each stretch without a missing value."""
    known = np.flatnonzero(~np.isnan(values))
    yield from (run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(run))
