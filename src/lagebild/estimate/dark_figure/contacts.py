"""A lower bound on infections, from the age groups' contact rates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.data.counts import ALL, UNKNOWN
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi import mixing
from lagebild.core.geo.regions import Region
from lagebild.estimate.dark_figure.figure import Figure, Scope

_FEWEST_CASES = 30  # in the group that sets the scale
_CONTACTS_ERROR = 0.1  # assumed relative sd of a ratio of two groups' contacts


def figure(scope: Scope) -> Figure:
    """Estimate the infections in a `scope`, taking them as proportional to daily contacts c.

    The age group m with the most cases per head is taken as fully ascertained, at the attack rate
    P_m, so that group g has P_m · c_g / c_m. Groups are ranked by their lower Poisson limit, so
    that chance does not choose a small one.
    """
    data = scope.data
    groups = [group for group in data.groups("age_group", "cases") if group != UNKNOWN]
    if len(groups) < 2 or scope.age_group == UNKNOWN:
        return Figure.none(scope, "no_ages")
    cases, people = _by_age(replace(scope, sex=ALL), groups)
    contacts = np.column_stack([_daily_contacts(data, r, groups) for r in scope.regions])

    least = divide(gammaincinv(np.nan_to_num(cases).clip(1e-9), 0.025), people * (contacts > 0), 0)
    chosen = least.argmax(axis=0), np.arange(len(scope.regions))
    per_contact = divide(cases, people * contacts)[chosen]
    error = 1.96 * np.sqrt(1 / cases[chosen].clip(1) + _CONTACTS_ERROR**2)
    scale = per_contact * np.exp(np.outer([0, -1, 1], error))

    own_cases, own_people = (cases, people) if scope.sex == ALL else _by_age(scope, groups)
    undetected = (scale[:, None] * contacts * own_people - own_cases).clip(0)
    undetected[:, *chosen] *= 0
    wanted = [scope.age_group in (ALL, group) for group in groups]
    reasons: dict[str, Any] = {
        "no_ages": np.isnan(own_cases).any(axis=0),
        "no_population": np.isnan(own_people).any(axis=0),
        "no_contacts": np.isnan(contacts).any(axis=0),
    }
    unusable = np.any(list(reasons.values()), axis=0)
    few = (cases[chosen] < _FEWEST_CASES) & ~unusable
    shown = ~(unusable | few)
    infections = np.where(shown, scope.reported() + undetected[:, wanted].sum(axis=1), np.nan)
    marks = {"lower_bound": shown, "vaccinated": scope.vaccinated() & shown, "few_cases": few}
    return Figure(infections, reasons | marks)


def _by_age(scope: Scope, groups: Sequence[str]) -> tuple[Floats, Floats]:
    """Return cases and people, by group and region."""
    parts = [replace(scope, age_group=group) for group in groups]
    return np.array([p.reported() for p in parts]), np.array([p.people() for p in parts])


def _daily_contacts(
    data: Dataset, region: Region, groups: Sequence[str]
) -> Float[Floats, " group"]:
    """Take a column `contacts` of the user's own, or else the rows of the contact matrices."""
    around = [place.key for place in data.regions.lineage(region)]
    for _, table in reversed(data.table("contacts")):
        for key in (*around, None):
            own = table.filter(pl.col("location").eq_missing(key), contact_age_group=ALL)
            if not own.is_empty():
                stated = own["contacts"].to_numpy()
                return mixing.averaged(stated, own["age_group"].to_list(), groups, np.nan)
    met = mixing.of(data, region)
    return mixing.averaged(met.reported.sum(axis=(0, 2)), met.groups, groups, np.nan)
