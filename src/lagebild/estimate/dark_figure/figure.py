"""What the methods of the dark figure share: their input, their result and its table."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data.arrays import Bool, Bools, Float, Floats, divide
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi.profiles import Profile
from lagebild.core.geo.regions import Region
from lagebild.estimate import flags, vaccination

METHODS = ("contacts", "deaths", "fit")
_VACCINATED = 0.05  # share of first doses by which the oldest have had theirs
_COVID_VACCINATED = date(2021, 2, 1)  # assumed where the data have no doses


@dataclass(frozen=True, eq=False)
class Scope:
    """The cases whose dark figure is wanted.

    Attributes:
        data: The dataset.
        regions: One estimate is made for each.
        start: The first day of report.
        end: The last one.
        as_of: Only publications up to this day are used.
        profile: Gives the disease profile that holds on a day.
        age_group: The cases' age group.
        sex: Their sex.
    """

    data: Dataset
    regions: list[Region]
    start: date
    end: date
    as_of: date
    profile: Callable[[date], Profile | None]
    age_group: str = ALL
    sex: str = ALL

    def daily(self, target: str) -> Float[Floats, "day region"]:
        """Return a `target`'s daily counts, from the data's first day to the last that is known."""
        panel = self.data.snapshot(target, self.as_of, self.age_group, self.sex)
        return panel.daily()[:, [region.index for region in self.regions]]

    def row(self, day: date) -> int:
        """Return the row of `daily` for a `day`, or 0 before the first."""
        return max((day - self.data.first_day).days, 0)

    def reported(self) -> Float[Floats, " region"]:
        """Return the period's cases, or NaN without any count."""
        days = self.daily("cases")[self.row(self.start) : self.row(self.end) + 1]
        return np.where(np.isnan(days).all(axis=0), np.nan, np.nansum(days, axis=0).clip(0).round())

    def people(self) -> Float[Floats, " region"]:
        """Return the group's population at the period's end."""
        people = self.data.population(self.end, self.age_group, self.sex)
        return people[[region.index for region in self.regions]]

    def vaccinated(self) -> Bool[Bools, " region"]:
        """Mark the regions where vaccination may have lowered the risk of the old."""
        likely = self.data.disease == "covid-19" and self.end >= _COVID_VACCINATED
        if not {"vaccinations", "vaccinated"} & set(self.data.targets):
            return np.full(len(self.regions), likely)
        found = (vaccination.first_doses(self.data, r, self.end, self.as_of) for r in self.regions)
        return np.array([shares[-1] > _VACCINATED if place else likely for place, shares in found])


@dataclass(frozen=True, eq=False)
class Figure:
    """One method's estimate of all infections, and its flags as masks by name."""

    infections: Float[Floats, "3 region"]  # the estimate, and the lower and upper end
    marks: dict[str, Bools]

    @classmethod
    def none(cls, scope: Scope, why: str) -> "Figure":
        """Return no estimate for any region of the `scope`, with the flag `why`."""
        size = len(scope.regions)
        return cls(np.full((3, size), np.nan), {why: np.ones(size, bool)})


def table(scope: Scope, method: str, figure: Figure, case_fatality: Floats) -> pl.DataFrame:
    """Return the rows of one `method`'s `figure`, with `case_fatality`, the deaths per case."""
    reported = scope.reported()
    estimated, lower, upper = np.maximum(figure.infections, reported).round()
    factor = divide(estimated, reported)
    columns = {
        "location": [region.key for region in scope.regions],
        "method": [method] * len(reported),
        "reported": reported,
        "estimated": estimated,
        "lower": lower,
        "upper": upper,
        "undetected": estimated - reported,
        "factor": factor,
        "case_fatality": case_fatality,
        "infection_fatality": case_fatality / factor,
        "start": [scope.start] * len(reported),
        "end": [scope.end] * len(reported),
        "flags": flags.column(figure.marks),
    }
    whole = pl.col("reported", "estimated", "lower", "upper", "undetected").cast(pl.Int64)
    return pl.DataFrame(columns).fill_nan(None).with_columns(whole)
