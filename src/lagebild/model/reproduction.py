"""The reproduction number that the delay model implies."""

import numpy as np

from lagebild.core.data.arrays import Float, Floats


def days_at_large(
    infectious_from: Floats, infectious_until: Floats, detection_day: Floats, detection: Floats
) -> Floats:
    """Return the effective infectious period in days: (τd − τs) + (1 − λ)(τe − τd).

    Args:
        infectious_from: τs, in days after infection.
        infectious_until: τe, likewise.
        detection_day: τd, likewise. It is clipped to the infectious period.
        detection: λ, the share that is detected and isolated.
    """
    isolated_from = np.clip(detection_day, infectious_from, infectious_until)
    return isolated_from - infectious_from + (1 - detection) * (infectious_until - isolated_from)


def reproduction_number(
    rates: Float[Floats, "group group"],
    susceptible: Float[Floats, " group"],
    days: Float[Floats, " group"],
) -> float:
    """Return the spectral radius of the next-generation matrix.

    Diekmann, Heesterbeek and Metz (1990), doi:10.1007/BF00178324.

    Args:
        rates: Row k holds the infectious contacts a day of one member of k with each group.
        susceptible: Each group's susceptible share.
        days: Each group's effective infectious period.
    """
    return float(np.abs(np.linalg.eigvals(susceptible[:, None] * rates * days)).max())
