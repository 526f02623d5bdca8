"""The share of a region's people who have had a first dose."""

from datetime import date

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Region


def first_doses(
    data: Dataset, region: Region, end: date, as_of: date
) -> tuple[Region | None, Float[Floats, " day"]]:
    """Return the nearest region with doses, and its cumulative share of first doses by day.

    Args:
        data: The dataset.
        region: Where the search begins; it goes on through the regions around it, and may find
            None.
        end: The last day wanted.
        as_of: Only publications up to this day are used.
    """
    new, total = (data.snapshot(target, as_of) for target in ("vaccinations", "vaccinated"))
    for place in data.regions.lineage(region):
        column = new.daily() if new.weekly[:, place.index].any() else new.values
        summed = np.nancumsum(column[:, place.index])
        stated = np.fmax.accumulate(np.nan_to_num(total.values[:, place.index]))
        doses = (summed if summed.any() else stated)[: new.row(end) + 1]
        if doses.any() and (people := data.population(end)[place.index]) > 0:
            return place, (doses / people).clip(0, 0.99)
    return None, np.zeros(1)
