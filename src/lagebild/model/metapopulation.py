"""The engine's equations (docs/model.md) for places by age, with commuters, in daily steps.

Every scenario has its own number of places, paths and kinds of contact, and compiling the engine
for it would take longer than running it. So these steps are NumPy's, and a test holds them equal
to `engine.run`. Every quantity is a share of its group. An input by day may have a single
row, and any other of its axes may have length one.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from lagebild.core.data.arrays import Float, Floats, Ints
from lagebild.core.runtime.limits import checkpoint

Groups = Float[Floats, "place age path"]
Daily = Float[Floats, "day place age path"]
_TINY = 1e-300
_NEWTON_STEPS = 3
_FEW_PLACES = 60  # up to which a full matrix of commuters is faster than a sparse one


class NaturalHistory(Protocol):
    """What the steps need of a disease profile, which explains each. Times are in days."""

    @property
    def infectious_from(self) -> float: ...
    @property
    def infectious_until(self) -> float: ...
    @property
    def immunity_days(self) -> float: ...
    @property
    def protection_day(self) -> float: ...
    @property
    def efficacy(self) -> float | None: ...


class Meetings(NamedTuple):
    """Each day's contact matrices by kind, and the share of each that measures leave (`kept`)."""

    rates: Float[Floats, "day place kind age age"]
    kept: Float[Floats, "day place kind path"] | None = None  # without, there is one kind

    def force(self, infectious: Groups, day: int) -> Groups:
        """Return the force of infection on a `day`, from the shares `infectious`."""
        rates = _row(self.rates, day)
        met = rates.reshape(len(rates), -1, rates.shape[-1]) @ infectious
        if self.kept is None:
            return met
        by_kind = met.reshape(*rates.shape[:-1], -1)
        return np.asarray(np.einsum("pjas,pjs->pas", by_kind, _row(self.kept, day)))


class Commuters:
    """Where the `people` of each place (row) work (column), as `shares` that add up to one."""

    def __init__(self, shares: sparse.coo_array, people: Float[Floats, "place age 1"]) -> None:
        self.people = people
        self._workplaces = shares.toarray() if len(people) <= _FEW_PLACES else shares.tocsr()
        self._homes = self._workplaces.T

    @cached_property
    def present(self) -> Float[Floats, "place age 1"]:
        """The people who work in each place."""
        return np.maximum(self.to_work(self.people), _TINY)

    def to_work(self, values: Groups) -> Groups:
        """Return the sums of the residents' `values` by workplace."""
        return np.reshape(self._homes @ values.reshape(len(values), -1), values.shape)

    def from_work(self, values: Groups) -> Groups:
        """Return the mean of the workplaces' `values` for each place's residents."""
        return np.reshape(self._workplaces @ values.reshape(len(values), -1), values.shape)


class ContactNetwork(NamedTuple):
    """Contacts at work happen at the workplace, under that place's measures."""

    at_home: Meetings
    at_work: Meetings
    commuters: Sequence[Commuters]  # by day

    def force(self, transmitting: Groups, day: int) -> Groups:
        """Return the force of infection on a `day`, from the shares `transmitting`."""
        trips = self.commuters[min(day, len(self.commuters) - 1)]
        rates = _row(self.at_work.rates, day) / trips.present[:, None].swapaxes(-1, -2)
        colleagues = trips.to_work(trips.people * transmitting)
        force = trips.from_work(self.at_work._replace(rates=rates[None]).force(colleagues, day))
        force += self.at_home.force(transmitting, day)
        return force

    def transposed(self, weights: Groups, day: int) -> Groups:
        """Return the derivative of a sum of forces with these `weights` by those transmitting."""
        trips = self.commuters[min(day, len(self.commuters) - 1)]
        home, work = (m._replace(rates=m.rates.swapaxes(-1, -2)) for m in self[:2])
        at_work = trips.from_work(work.force(trips.to_work(weights), day) / trips.present)
        return home.force(weights, day) + trips.people * at_work


class DailyDrivers(NamedTuple):
    """The inputs by day, as in `engine.Drivers`.

    Attributes:
        days: How many.
        detection: By day of detection, so it reaches past the last of the `days`.
        first_doses: Cumulative, at the start of each day, from `dose_days` earlier to the end.
    """

    days: int
    network: ContactNetwork
    factor: Daily
    detection: Daily
    detection_day: Daily
    imports: Daily | None = None
    first_doses: Daily | None = None


class Protection(NamedTuple):
    """Who is `protected` by vaccination alone, and whose protection has `lapsed`.

    `taken` are both and the immune, at the start of each of the last days: no dose helps them.
    """

    protected: Groups
    lapsed: Groups
    taken: Sequence[Groups]


class Outbreak(NamedTuple):
    """The last days' detected cases and infections (`new`), and who is `immune` after them."""

    new: Float[Floats, "day 2 place age path"]
    immune: Groups
    protection: Protection | None = None


def lag_days(profile: NaturalHistory) -> int:
    """Return how many days of `new` infections a step looks back on."""
    return max(math.ceil(profile.infectious_until) + 1, 3)


def dose_days(profile: NaturalHistory) -> int:
    """Return how many days of doses it looks back on."""
    return math.ceil(profile.protection_day) + 3


def run(
    past: Outbreak,
    profile: NaturalHistory,
    drivers: DailyDrivers,
    totals: Float[Floats, "day place 1 path"] | None = None,
    shares: Float[Floats, "place age 1"] | None = None,
) -> tuple[Outbreak, Float[Floats, "day place 1 path"]]:
    """Continue the `past` for the days of the `drivers`.

    Args:
        past: It must cover `lag_days`.
        profile: Gives the infectious period, the waning and the vaccine.
        drivers: The inputs, from the first new day on.
        totals: If given, each place gets the further factor on its contacts with which it has
            these infections per inhabitant. Who is infected within a place is left to the model.
        shares: With `totals`, each age group's share of a place's inhabitants.

    Returns:
        The epidemic, whose `new` end with these days, and the further factors.
    """
    checkpoint.get()()
    lags, (kept, gained) = lag_days(profile), _waning(profile)
    history = np.empty((lags + drivers.days, *past.new.shape[1:]))
    history[:lags], immune, protection = past.new[-lags:], past.immune, past.protection
    weights, factors = transmitting_weights(profile, drivers.detection_day), []
    found = _found(drivers)
    for day in range(drivers.days):
        transmitting = _weighted(history[day : day + lags], _row(weights, day))
        exposure = drivers.network.force(np.maximum(transmitting, 0, out=transmitting), day)
        exposure *= _row(drivers.factor, day)
        still = kept * immune
        room = 1 - still
        if drivers.first_doses is not None:
            protection = protection or _unprotected(immune, profile)
            protected = _protected(protection, profile, drivers.first_doses[day:])
        # Twice the susceptible at midday, had nobody been infected on this day.
        free = room - immune
        free += 1
        if protection:
            room, free = room - protection.protected, free - protection.protected - protected
        if totals is not None and shares is not None:
            factors.append(_factor_for(totals[day], shares, exposure / 2, free, gained))
            exposure *= factors[-1]
        imported = 0.0 if drivers.imports is None else _row(drivers.imports, day)
        new = np.multiply(exposure, free, out=history[lags + day, 1])
        if drivers.imports is not None:
            new += 2 * imported
        exposure *= gained
        exposure += 2
        new /= exposure
        np.maximum(np.minimum(new, room, out=new), 0, out=new)
        np.multiply(_row(found, day), new, out=history[lags + day, 0])
        immune = still + gained * new
        if protection:
            half = (new - imported) / np.maximum(free - gained * new, 1e-12)
            protection = _aged(protection, protected, immune, half, profile)
    return Outbreak(history, immune, protection), np.array(factors)


def gradient(
    past: Outbreak, profile: NaturalHistory, drivers: DailyDrivers, weights: Daily
) -> Float[Floats, "lag 2 place age sum"]:
    """Differentiate sums of the coming infections by the last `lag_days` of one path's `past`.

    This is the adjoint of `run`, without vaccination or imports. `weights` has each infection's
    weight, with one sum in the place of each path. The past's immunity is held.
    """
    lags, (kept, gained) = lag_days(profile), _waning(profile)
    new, immune = run(past, profile, drivers)[0].new[lags:, 1], [past.immune]
    for row in new:
        immune.append(kept * immune[-1] + gained * row)
    by_lag, found = transmitting_weights(profile, drivers.detection_day), _found(drivers)
    by_new = np.zeros((lags + drivers.days, 2, *weights.shape[1:]))
    by_immune = np.zeros(weights.shape[1:])
    for day in reversed(range(drivers.days)):
        by_detected, by_infected = by_new[lags + day]
        total = weights[day] + by_infected + _row(found, day) * by_detected + gained * by_immune
        free = np.maximum(2 - (1 + kept) * immune[day], 1e-12)
        by_immune = kept * by_immune - (1 + kept) * new[day] / free * total
        by_force = total * (free - gained * new[day]) ** 2 / free / 2 * _row(drivers.factor, day)
        by_new[day : day + lags] += _row(by_lag, day) * drivers.network.transposed(by_force, day)
    return by_new[:lags]


def transmitting_weights(
    profile: NaturalHistory, detection_day: Daily | float, hour: float = 0.5
) -> Float[Floats, "day lag 2 place age path"]:
    """Return the weights of the last days' `new` in those who are infectious and not isolated.

    Args:
        profile: Gives the infectious period.
        detection_day: Days from infection to isolation.
        hour: The time of day, from 0 to 1.
    """
    period = lag_days(profile), profile.infectious_from, profile.infectious_until
    if np.ndim(detection_day):
        return _weights(*period, detection_day, hour)
    return _usual_weights(*period, float(detection_day), hour)


def _weights(
    lags: int, first: float, last: float, detection_day: Daily | float, hour: float
) -> Floats:
    isolated = np.array(np.clip(detection_day, first, last), ndmin=4)[:, None]
    ended = _before(hour - last, lags)
    weights = np.empty((len(isolated), lags, 2, *isolated.shape[2:]))
    weights[:, :, 0] = ended - _before(hour - isolated, lags)
    weights[:, :, 1] = _before(hour - first, lags) - ended
    return weights


_usual_weights = lru_cache(_weights)


def _before(time: Floats | float, lags: int) -> Floats:
    """Return the share of each of the last days' infections that happened before a `time` ≤ 1.

    That is the engine's Catmull-Rom spline through their running total (`delays.cubic`).
    """
    below = np.minimum(np.floor(time), -2)
    x, day = time - below, np.arange(-lags, 0)[:, None, None, None] - below
    earlier, later = x * (1 - x) ** 2 / 2, x * x * (1 - x) / 2
    own = x * (1 + x * (4 - 3 * x)) / 2 - later
    return np.asarray((day < 0) + (day == -1) * earlier + (day == 0) * own - (day == 1) * later)


def _weighted(new: Floats, weights: Float[Floats, "lag 2 place age path"]) -> Groups:
    if weights.size > 2 * len(weights):
        return np.asarray(np.einsum("dcpas,dcpas->pas", weights, new))
    used = np.flatnonzero(weights)
    rows = slice(used[0], used[-1] + 1) if len(used) else slice(0)
    summed = weights.ravel()[rows] @ new.reshape(weights.size, -1)[rows]
    return np.reshape(summed, new.shape[2:])


def _found(drivers: DailyDrivers) -> Daily:
    """Return the share of each day's infections that will be detected."""
    if len(detection := drivers.detection) == 1:
        return detection
    when = np.arange(drivers.days)[:, None, None, None] + drivers.detection_day
    below = np.floor(when).astype(int)

    def on(days: Ints) -> Daily:
        days = days.clip(max=len(detection) - 1)
        is_common = days.size == len(days)
        return detection[days.ravel()] if is_common else np.take_along_axis(detection, days, 0)

    return np.asarray((1 - (when - below)) * on(below) + (when - below) * on(below + 1))


def _factor_for(
    total: Floats, shares: Floats, sigma: Groups, free: Groups, gained: float
) -> Floats:
    """Solve the step for a factor, by Newton's method. From zero it never overshoots."""
    unslowed = shares * sigma * np.maximum(free, 0)
    factor = total / np.maximum(unslowed.sum(axis=1, keepdims=True), _TINY)
    for _ in range(_NEWTON_STEPS - 1):
        slowed = 1 + gained * factor * sigma
        rate = unslowed / slowed
        short = total - factor * rate.sum(axis=1, keepdims=True)
        factor += short / np.maximum((rate / slowed).sum(axis=1, keepdims=True), _TINY)
    return np.asarray(factor)


def _unprotected(immune: Groups, profile: NaturalHistory) -> Protection:
    return Protection(0 * immune, 0 * immune, [immune] * dose_days(profile))


def _protected(before: Protection, profile: NaturalHistory, doses: Daily) -> Groups:
    """Return the share protected by the day's end, through doses given `protection_day` ago."""
    lags, (kept, gained) = dose_days(profile), _waning(profile)
    row, part = divmod(lags - profile.protection_day, 1)
    start, middle, end = doses.take(int(row) + np.arange(3), axis=0, mode="clip")
    first, last = start + part * (middle - start), middle + part * (end - middle)
    reached = np.minimum((last - first) / np.maximum(1 - (first + last) / 2, 1e-12), 1)
    then = _before(0.5 - profile.protection_day, lags - 1).ravel()
    weights = -np.diff(then, prepend=1, append=0)
    taken = sum(weight * rows for weight, rows in zip(weights, before.taken, strict=True) if weight)
    newly = (profile.efficacy or 0) * reached * np.maximum(1 - taken, 0)
    return np.asarray(kept * before.protected + gained * newly)


def _aged(
    before: Protection, protected: Groups, immune: Groups, half: Groups, profile: NaturalHistory
) -> Protection:
    """Return the protection after a day on which twice `half` of the susceptible were infected."""
    protected = np.maximum(np.minimum(protected, 1 - immune), 0)
    lapsing = (before.protected + protected) / 2 / profile.immunity_days
    lapsed = ((1 - half) * before.lapsed + lapsing) / (1 + half)
    return Protection(protected, lapsed, [*before.taken[1:], immune + protected + lapsed])


def _waning(profile: NaturalHistory) -> tuple[float, float]:
    """Return the shares of earlier and of new immunity that outlast a day (trapezoidal rule)."""
    half = 1 / profile.immunity_days / 2
    return (1 - half) / (1 + half), 1 / (1 + half)


def _row(series: Floats, day: int) -> Floats:
    return np.asarray(series[min(day, len(series) - 1)])
