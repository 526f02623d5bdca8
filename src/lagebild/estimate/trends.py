"""The trend: a quasi-Poisson test of the log ratio of successive weeks; see docs/nowcast.md.

A region whose own counts prove nothing borrows strength from those around it (partial pooling).
Of two weeks' cases, the later week's are binomial with the log ratio as their log odds. So evidence
is a pair of pseudo-counts, which add up, and which a beta-binomial design effect deflates on each
step through the hierarchy.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bool, Bools, Float, Floats, Int, Ints, divide
from lagebild.core.data.counts import ALL
from lagebild.core.data.dataset import Dataset
from lagebild.core.runtime.cache import cached
from lagebild.estimate import recent
from lagebild.estimate.recent import Recent
from lagebild.estimate.reproduction import FEW_CASES

_WEEKS = 4
_OVERDISPERSION = 2.0  # cases come in clusters, so they vary more than Poisson counts do
_STEADY = 0.1  # weekly change on the log scale that is too small to call a trend
_BETWEEN = (0.15, 0.24)  # sd of a log ratio around that of the region above: of one week, of two
_DEGREES = 4  # of freedom, of the regions around the one above
_LEAST_CASES = 3  # of its own, without which a region borrows no trend
_LEAST_IN = 0.8  # assumed share of an ended week's reports that are in


@dataclass(frozen=True, eq=False)
class Trends:
    """Each region's trend.

    Attributes:
        word: `rising`, `falling`, `steady`, `unclear`, or "" where the counts allow none.
        growth: The log ratio of the last week to the one before; pooled if the trend is `regional`.
        flags: Masks by the names `too_short`, `few_cases`, `gap`, `batch`, `holiday`, `regional`.
    """

    word: np.typing.NDArray[np.str_]
    growth: Float[Floats, " region"]
    flags: dict[str, Bool[Bools, " region"]]


@cached(most=24)
def of(data: Dataset, as_of: date, group: tuple[str, str] = (ALL, ALL)) -> Trends:
    """Return the trends of an age and sex `group` in the last week that is complete or nowcast.

    A later week that is still incomplete is a lower bound. It can show a rise, or contradict the
    trend before it, but never shows a fall.
    """
    sums = recent.of(data, as_of, group)
    word, growth, flags = classify(data, sums, sums.complete)
    if (is_open := sums.is_weekly & (sums.last > sums.complete)).any():
        new_word, new_growth, new_flags = classify(data, sums, sums.last)
        has_turned = (word == "falling") & (new_growth > 0)
        has_turned |= (word == "rising") & (new_growth < np.log(_LEAST_IN)) & sums.has_ended
        rises = is_open & (new_word == "rising")
        word = np.where(rises, new_word, np.where(is_open & has_turned, "unclear", word))
        growth = np.where(rises, new_growth, growth)
        flags = {name: np.where(rises, new_flags[name], old) for name, old in flags.items()}
        flags["regional"] &= word != "unclear"
    return Trends(word, growth, flags)


def classify(
    data: Dataset, sums: Recent, end: Int[Ints, " region"]
) -> tuple[np.typing.NDArray[np.str_], Floats, dict[str, Bools]]:
    """Return the fields of `Trends` for the `sums` of `data` up to each region's row `end`."""
    back = 7 // sums.step * np.arange(_WEEKS)
    cases = np.array([recent.at(sums.values, end - rows) for rows in back])
    pooled = np.full((2, 2, len(end)), np.nan)
    for row in np.unique(end[end >= 0]):  # regions lend only to those of the same week
        weeks = np.where(np.c_[row - back] >= 0, sums.values[(row - back).clip(0)], np.nan)
        weeks[:, sums.between(sums.gap | sums.batch, row - back[2], row)] = np.nan
        for k, between in enumerate(_BETWEEN):
            pooled[k][:, end == row] = _pool(data, _pair(weeks, k + 1), between)[:, end == row]
    holidays, new_year = _days_off(data, sums, end)
    nowcast_sd = recent.at(sums.relative_sd, end)

    def log_ratio(pair: Floats) -> tuple[Floats, Floats]:
        sd = np.sqrt((_OVERDISPERSION / pair.clip(1)).sum(axis=0) + nowcast_sd**2)
        return np.log(pair[0].clip(0.5) / pair[1].clip(0.5)), sd

    def exceeds(pair: Floats, weeks: int, sign: Floats, sds: float, least: float) -> Bools:
        """Test the last `weeks` against as many before, for a change with this `sign`."""
        (change, sd), off, turn = log_ratio(pair), _pair(holidays, weeks), _pair(new_year, weeks)
        allowance = calendar.HOLIDAY_LOSS * 2 * np.abs(off[0] - off[1]) / weeks
        is_real = np.where(sign > 0, turn[1], turn[0]) == 0
        return np.asarray(is_real & (sign * change > np.fmax(sds * sd, least) + allowance))

    one, two = _pair(cases, 1), _pair(cases, 2)
    (growth, sd), (shared, _) = log_ratio(one), log_ratio(pooled[0])
    flags = {
        "too_short": (sums.last >= 0) & np.isnan(cases[1]),
        "few_cases": cases[0] < FEW_CASES,
        "gap": sums.between(sums.gap, end - back[1], sums.last),
        "batch": sums.between(sums.batch, end - back[1], sums.last),
        "holiday": (holidays + new_year)[:2].any(axis=0) & (sums.last >= 0),
    }
    flags["too_short"] &= ~flags["gap"]
    is_sound = ~(np.isnan(growth) | flags["gap"] | flags["batch"])
    is_enough = is_sound & ~flags["few_cases"]

    # A week that is too small to prove a trend may still confirm that of the last four.
    sign = np.sign(growth)
    confirms = exceeds(one, 1, sign, 1, _STEADY) & exceeds(two, 2, sign, 2.58, _STEADY)
    clear = is_enough & (exceeds(one, 1, sign, 1.96, _STEADY) | confirms)
    usual = (holidays[0] == holidays[1]) & (new_year[:2].sum(axis=0) == 0)
    steady = is_enough & usual & (np.abs(growth) <= _STEADY) & (1.96 * sd < 3 * _STEADY)

    sign = np.sign(shared)
    confirms = exceeds(pooled[0], 1, sign, 1, _STEADY)
    confirms &= exceeds(pooled[1], 2, sign, 1.96, 2.5 * _STEADY)
    regional = exceeds(pooled[0], 1, sign, 2.58, 2.5 * _STEADY) | confirms
    regional &= pooled[0].sum(axis=0) > one.sum(axis=0) + 1  # others have lent something
    regional &= np.where(sign > 0, cases[0], np.nansum(cases[1:3], axis=0)) >= _LEAST_CASES
    regional &= is_sound & ~clear & ~steady & (sign * growth > -sd)

    growth = np.where(regional, shared, np.where(is_enough, growth, np.nan))
    clear |= regional
    choices = [np.isnan(growth), clear & (growth > 0), clear, steady]
    word = np.select(choices, ["", "rising", "falling", "steady"], "unclear")
    return word, growth, flags | {"regional": regional}


def _pair(weekly: Float[Floats, "week region"], weeks: int) -> Float[Floats, "2 region"]:
    """Return the sums of the newest `weeks` and of as many before them."""
    return np.array([weekly[:weeks].sum(axis=0), weekly[weeks : 2 * weeks].sum(axis=0)])


def _pool(
    data: Dataset, pair: Float[Floats, "2 region"], between: float
) -> Float[Floats, "2 region"]:
    """Add to each region's pair of counts what the others tell about its log ratio.

    `between` is the sd of a region's true log ratio around that of the region above it.
    """

    def deflated(counts: Floats) -> Floats:
        information = counts.sum(axis=0) / 4 / _OVERDISPERSION
        return np.asarray(counts / (1 + between**2 * information))

    own = np.nan_to_num(pair).clip(0)
    prior = np.zeros(own.shape)
    for parents, family, children in data.regions.generations:
        given = _sums(own[:, children], family)
        rest = (own[:, parents] - given).clip(0)  # the cases that belong to no part
        lenders = np.concatenate([family, np.arange(len(parents))])
        lent = _robust(deflated(np.hstack([own[:, children], rest])), lenders)
        others = (prior[:, parents] + _sums(lent, lenders))[:, family] - lent[:, : len(children)]
        is_alone = (np.bincount(family) == 1) & ~rest.any(axis=0)
        prior[:, children] = np.where(is_alone[family], others, deflated(others))
    return np.asarray(pair + prior)


def _sums(pairs: Float[Floats, "2 region"], family: Ints) -> Float[Floats, "2 family"]:
    return np.array([np.bincount(family, values) for values in pairs])


def _robust(pairs: Float[Floats, "2 region"], family: Ints) -> Float[Floats, "2 region"]:
    """Shrink the `pairs` whose ratio is an outlier, so that one outbreak is nobody else's trend.

    The weights are those of Student's t within each `family`, from a start at which no pair counts
    above its median.
    """
    size, members = pairs.sum(axis=0), np.bincount(family)
    ordered, first = size[np.lexsort((size, family))], members.cumsum() - members
    median = (ordered[first + (members - 1) // 2] + ordered[first + members // 2]) / 2
    weight = divide(np.minimum(size, median.clip(2)[family]), size, 0)
    for _ in range(2):
        later, both = _sums(weight * np.array([pairs[0], size]), family)
        share = ((later + 0.5) / (both + 1))[family]
        variance = _OVERDISPERSION * size * share * (1 - share)
        squares = divide((pairs[0] - size * share) ** 2, variance, 0)
        weight = np.minimum((_DEGREES + 1) / (_DEGREES + squares), 1)
    return np.asarray(weight * pairs)


def _days_off(data: Dataset, sums: Recent, end: Ints) -> Float[Floats, "2 week region"]:
    """Count the public holidays, and the days of the turn of the year, in the last `_WEEKS`."""
    found = np.zeros((2, _WEEKS, len(end)))
    countries = data.regions.countries
    for country, row in set(zip(countries, end.tolist(), strict=True)):
        first = sums.day(row) - (7 * _WEEKS - 1) * calendar.DAY
        days = calendar.days_off(country, first, 7 * _WEEKS)[:, :2].reshape(_WEEKS, 7, 2)
        found[..., (np.array(countries) == country) & (end == row)] = days.sum(1)[::-1].T[..., None]
    return found
