"""The fictional epidemic as its authorities would have recorded it."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import polars as pl

from lagebild.core.data import calendar, counts
from lagebild.core.data.arrays import Ints
from lagebild.core.data.source import BOUNDARIES, REGIONS, Source, population_table
from lagebild.core.geo.germany import AGES
from lagebild.sources.demo import epidemic, seasonal
from lagebild.sources.demo.country import NATION, STATES, Country, create
from lagebild.sources.demo.epidemic import DAYS, FIRST_DAY, Truth
from lagebild.sources.demo.profile import ABOUT

_SEED = 7
_LATE = (0.6, 0.27, 0.13)  # shares of a day's reports that are known one, two, three days later
_ADMITTED = {"influenza": 0.15, "rsv": 0.3}  # shares of the cases
_WITHOUT_ICU = 3  # of the smallest districts; their patients lie in the nearest other one


@cache
def truth() -> tuple[Country, Truth]:
    """Return the demo's country and its true epidemic, the same on every call."""
    country = create(np.random.default_rng([_SEED, 0]))
    return country, epidemic.simulate(country, np.random.default_rng([_SEED, 1]))


@cache
def source() -> Source:
    """Return the demo's records and its map.

    The epidemic has daily cases with reporting delays, deaths and intensive care, and names no
    disease. The other diseases have weekly cases.
    """
    country, true = truth()
    rng = np.random.default_rng([_SEED, 2])
    tables = [
        _cases(country, true, rng),
        _deaths(country, true),
        _intensive_care(country, true, rng),
        *_weekly(country, np.random.default_rng([_SEED, 3])),
    ]
    regions = [
        (*NATION, "nation", None),
        *((key, name, "state", NATION[0]) for key, name in STATES),
        *((k, n, "district", k[:2]) for k, n in zip(country.keys, country.names, strict=True)),
    ]
    people = np.column_stack([country.people, country.people.sum(axis=1)])
    population = {
        "location": np.repeat(country.keys, len(AGES) + 1),
        "age_group": [*AGES, counts.ALL] * len(country.keys),
        "population": people.ravel(),
    }
    shapes = [([k], None, shape.wkb) for k, shape in zip(country.keys, country.shapes, strict=True)]
    return Source(
        ABOUT,
        pl.concat(map(counts.from_columns, tables)),
        pl.DataFrame(regions, REGIONS, orient="row"),
        population_table(pl.DataFrame(population)),
        pl.DataFrame(shapes, BOUNDARIES, orient="row"),
    )


def _rows(country: Country, day: Ints, district: Ints, **columns: object) -> pl.DataFrame:
    where = {
        "location": pl.Series(country.keys).gather(district),
        "date": calendar.dates(FIRST_DAY, day),
    }
    return pl.DataFrame(where | columns)


def _cases(country: Country, true: Truth, rng: np.random.Generator) -> pl.DataFrame:
    arrivals = rng.multinomial(true.cases, _LATE)
    published = np.add.outer(np.arange(DAYS), np.arange(1, len(_LATE) + 1))[:, None, None]
    is_first = np.arange(len(_LATE)) == 0
    cells = np.nonzero(((arrivals > 0) | is_first) & (published <= DAYS))
    day, district, age, delay = cells
    return _rows(
        country,
        day,
        district,
        age_group=pl.Series(AGES).gather(age),
        as_of=calendar.dates(FIRST_DAY, day + delay + 1),
        cases=arrivals.cumsum(axis=-1)[cells],
    )


def _weekly(country: Country, rng: np.random.Generator) -> Iterator[pl.DataFrame]:
    """Yield the other diseases' cases, and the nation's respiratory indicators."""
    first = (seasonal.FIRST_SUNDAY - FIRST_DAY).days
    cases = seasonal.simulate(country, rng)
    for name, weekly in cases.items():
        week, district = np.indices(weekly.shape).reshape(2, -1)
        yield _rows(country, first + 7 * week, district, disease=name, days=7, cases=weekly.ravel())
    sundays = calendar.dates(seasonal.FIRST_SUNDAY, 7 * np.arange(seasonal.WEEKS))
    nation = {"location": NATION[0], "date": sundays, "days": 7}
    for name, admitted in _ADMITTED.items():
        total = cases[name].sum(axis=1)
        load = (total + 20) * 40 * rng.lognormal(0, 0.2, len(total))
        yield pl.DataFrame(nation | {"disease": name, "days": 1, "wastewater": load.round()})
        admissions = rng.binomial(total, admitted)
        yield pl.DataFrame(nation | {"disease": f"sari-{name}", "cases": admissions})


def _deaths(country: Country, true: Truth) -> pl.DataFrame:
    day, district = np.indices(true.deaths.shape[:2]).reshape(2, -1)
    return _rows(country, day, district, deaths=true.deaths.sum(axis=2).ravel())


def _intensive_care(country: Country, true: Truth, rng: np.random.Generator) -> pl.DataFrame:
    people = country.people.sum(axis=1)
    hospitals = np.sort(people.argsort()[_WITHOUT_ICU:])
    served_by = np.eye(len(hospitals), dtype=np.int64)[
        country.distance[:, hospitals].argmin(axis=1)
    ]
    patients = true.icu @ served_by
    beds = (people @ served_by * rng.uniform(1.2e-4, 3.4e-4, len(hospitals))).astype(np.int64) + 4
    free = (beds - rng.binomial(beds, 0.66, patients.shape) - patients).clip(0)
    day, hospital = np.indices(patients.shape).reshape(2, -1)
    return _rows(country, day, hospitals[hospital], icu=patients.ravel(), icu_free=free.ravel())
