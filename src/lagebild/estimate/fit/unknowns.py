"""The vector of unknowns: where each stands, its bounds, and its prior.

`BOUNDS` holds the ranges of five quantities, the same for every disease: the first infectious day,
the infectious days, the share of these before detection, the days from detection to report, and the
day of death. Two of them exclude aliases of the week: if people were infectious on their seventh
day only, any weekly pattern would reproduce itself, and that of deaths fits again every seven days.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.profiles import Profile

BOUNDS = np.array([(0.5, 8.0), (3.0, 14.0), (0.0, 1.0), (0.0, 5.0), (7.0, 35.0)]).T
_FLAT = 1.7  # the sd of a logit whose share is nearly uniform


class Layout(NamedTuple):
    """The position of each parameter in the vector of unknowns."""

    detection: slice  # logits
    contacts: slice  # logarithms of R at the initial immunity
    times: slice = slice(0, 5)  # logits within `BOUNDS`
    death_day: int = 4
    fatality: int = 5  # logit
    reports: int = 6  # logarithm of the daily cases that the first step's infections lead to
    growth: int = 7
    immune: int = 8  # logit
    weekdays: slice = slice(9, 15)  # logarithms; Sunday's makes their sum zero


FIXED = 15  # unknowns before the rates
SHARED = slice(0, 6)  # those that a smaller region takes from its nation


def layout(size: int, contact_rates: int) -> Layout:
    """Return the layout of a vector of `size` unknowns, whose last are the `contact_rates`."""
    return Layout(slice(FIXED, size - contact_rates), slice(size - contact_rates, size))


@dataclass(frozen=True, eq=False)
class NormalPrior:
    """A multivariate normal prior: `weights @ (vector - centre)` is standard normal."""

    centre: Float[Floats, " unknown"]
    weights: Float[Floats, "row unknown"]


def prior(at: Layout, reports: float, immune: float) -> NormalPrior:
    """Return the wide prior. Only the initial state is centred on the data.

    Args:
        at: The layout of the unknowns.
        reports: Daily cases in the first week.
        immune: The share that earlier cases suggest to be immune.
    """
    centre, sd = np.zeros(at.contacts.stop), np.full(at.contacts.stop, _FLAT)
    centre[at.fatality], sd[at.fatality] = logit(0.005), 2.0
    centre[at.reports] = np.log(reports)
    sd[at.growth] = 0.05
    centre[at.immune], sd[at.immune] = logit(np.clip(immune, 1e-3, 0.7)), 0.7
    sd[at.weekdays] = sd[at.contacts] = 1.0
    later = np.arange(at.detection.start + 1, at.detection.stop)  # relative to the one before
    weights = np.eye(len(sd))
    weights[later, later - 1] = -1
    return NormalPrior(centre, weights / sd[:, None])


def from_days(start: float, end: float, detected: float, reported: float, death: float) -> Floats:
    """Return the first five unknowns, from days after infection.

    Args:
        start: The first infectious day.
        end: The last one.
        detected: The day of detection.
        reported: That of the report.
        death: That of death.
    """
    parts = [start, end - start, (detected - start) / (end - start), reported - detected, death]
    return np.asarray(logit(((parts - BOUNDS[0]) / (BOUNDS[1] - BOUNDS[0])).clip(0.01, 0.99)))


def from_profile(p: Profile) -> Float[Floats, " shared"]:
    """Return the unknowns of the times and the fatality that the profile `p` states."""
    days = (p.infectious_from, p.infectious_until, p.detection_day, p.report_day, p.death_day)
    return np.append(from_days(*days), logit(max(p.fatality, 1e-6)))


def usual_detection(p: Profile) -> tuple[float, float]:
    """Return the mean and sd of a logit whose 95 % interval is the profile `p`'s ascertainment."""
    low, high = logit(np.clip([p.detection_low, p.detection_high], 0.001, 0.99))
    return (low + high) / 2, max((high - low) / 4, 0.01)


def days(vector: Floats) -> Float[Floats, " 5"]:
    """Return the five quantities of `BOUNDS` that a `vector` of unknowns stands for."""
    return np.asarray(BOUNDS[0] + (BOUNDS[1] - BOUNDS[0]) * expit(vector[:5]))
