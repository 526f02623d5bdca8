"""The prior of each group's prevalence, before any test, from the forecast's sample paths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lagebild.core.data.arrays import Float, Floats, divide
from lagebild.core.epi import mixing
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.core.runtime.errors import Message
from lagebild.decide import aggregation, simulated_regions
from lagebild.decide.testing import care_homes, influence
from lagebild.decide.testing.survey import Survey
from lagebild.forecast import assemble, caveats, sampling
from lagebild.forecast.assemble import Request
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.trajectory import Trajectory

_DENSE_CELLS = 20_000  # up to which a full matrix is the faster one


@dataclass(frozen=True, eq=False)
class PrevalencePrior:
    """What is known of each group, which is one age in one place; the ages change fastest.

    Attributes:
        places: The bottom-level regions.
        ages: The labels of the age groups.
        people: The inhabitants.
        prevalence: The share who are infectious and not isolated on the as-of day.
        offspring: The infections that each of them leads to, up to the forecast's end.
        deaths: The deaths among those infections.
        survey: The covariance and gradient, once earlier tests have revealed the ascertainment.
        first_week: The same while the ascertainment is unknown.
        outcome: The forecast of the outcome, in people.
        notices: The forecast's caveats.
    """

    places: Sequence[Region]
    ages: Sequence[str]
    people: Float[Floats, " group"]
    prevalence: Float[Floats, " group"]
    offspring: Float[Floats, " group"]
    deaths: Float[Floats, " group"]
    survey: Survey
    first_week: Survey
    outcome: Float[Floats, " sample"]
    notices: Sequence[Message]


@cached(most=4)  # so that another budget or aim is answered at once
def fit_prior(run: Run, request: Request, uncertainty: float) -> PrevalencePrior:
    """Return the prior for one outcome: an occupancy on the last day, or events summed up to it.

    Args:
        run: The forecast.
        request: One target, the weeks, and disjoint regions, which are added up.
        uncertainty: The relative standard deviation of each age's and each group's prevalence.
    """
    regions, (target,) = request.regions, request.targets
    places = aggregation.bottom_level(run.model, regions)
    weeks = Weeks(run.model.as_of, request.weeks, request.week_end)
    counted = slice(-1 if TARGETS[target].is_occupancy else 0, None)
    forecast = assemble.forecast([run], request)
    keys = [region.key for region in regions if run.parts(target, region)]
    outcome = np.sum([forecast.paths(key, target)[counted] for key in keys], axis=(0, 1))

    area = care_homes.added(simulated_regions.around(run.model, places, commuters=True))
    drawn = [sampling.trajectory(run, region, weeks) for region in area.regions]
    lags = aggregation.lag_weights(run, regions, target, weeks, drawn)[counted].sum(axis=0)
    severity = run.model.ages.severity(target, area.groups)
    fatality = mixing.averaged(
        area.profile.fatality_by_age(), germany.AGES, area.groups, area.profile.fatality
    )
    found = influence.of(area, drawn, lags, severity, fatality, weeks.count)

    days = area.profile.infectious_until
    relative = _factor_loadings(drawn[: area.chosen], days, len(severity), uncertainty)
    prevalence, stake = found.prevalence.ravel(), found.elasticity.ravel() * outcome.mean()
    # Lower ascertainment means more infected, but no more of what is fitted to reported cases.
    # So it only blurs what the tests show, until some weeks of them have revealed it.
    from_counts = target != "infections" and run.basis(target, regions[0]) != "assumed"
    direct = -(stake @ relative) * (np.arange(relative.shape[1]) < from_counts)
    loadings = sparse.csr_array(relative * prevalence[:, None])
    matrix = loadings.toarray() if math.prod(loadings.shape) < _DENSE_CELLS else loadings
    first_week = Survey(matrix, (uncertainty * prevalence) ** 2, stake / prevalence, direct)
    survey = replace(first_week, loadings=matrix[:, int(from_counts) :], direct_effects=0.0)
    assumed = [caveats.NOTES["ages_assumed"]] * run.model.ages.is_assumed(places[0])
    notices = [*forecast.notices, *assumed]
    by_group = area.people[: area.chosen].ravel(), prevalence
    onward = found.offspring.ravel(), found.deaths.ravel()
    return PrevalencePrior(
        places, area.groups, *by_group, *onward, survey, first_week, outcome, notices
    )


def _factor_loadings(
    drawn: Sequence[Trajectory], days: float, ages: int, uncertainty: float
) -> sparse.csr_array:
    """Return the relative effect on each group of the ascertainment, trend, places and ages."""
    recent = np.array([c.cases[c.today - math.ceil(days) : c.today].sum(axis=0) for c in drawn])
    logs, total = np.log(recent), np.log(recent.sum(axis=0))
    trend = divide((logs * (total - total.mean())).mean(axis=1), total.std(), 0)
    ascertainment = np.log([trajectory.ascertainment for trajectory in drawn]).std(axis=1)
    local = sparse.diags_array(np.sqrt((logs.var(axis=1) - trend**2).clip(0)))
    by_place = sparse.hstack([np.column_stack([ascertainment, trend]), local])
    by_age = sparse.kron(np.ones((len(drawn), 1)), uncertainty * np.eye(ages))
    return sparse.csr_array(sparse.hstack([sparse.kron(by_place, np.ones((ages, 1))), by_age]))
