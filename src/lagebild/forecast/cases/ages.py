"""How each region's cases are shared among age groups, and how paths are split by that."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import numpy as np

from lagebild.core.data.arrays import Float, Floats, divide, last_known, rolling_sum
from lagebild.core.data.counts import ALL, UNKNOWN
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi import ages, mixing
from lagebild.core.epi.profiles import Profile
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo import germany
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.forecast import randomness
from lagebild.forecast.config import Ages
from lagebild.forecast.randomness import RandomStream


class AgeShares:
    """The age groups' shares of recent cases, each region's shrunk to those of the one around it.

    Where no region around has counts by age, cases follow the disease's own age pattern, or else
    that which the contacts imply.
    """

    def __init__(self, data: Dataset, as_of: date, profile: Profile | None) -> None:
        self._data, self._as_of, self._profile = data, as_of, profile

    @cached_property
    def groups(self) -> Sequence[str]:
        """The age groups of the best source that has any, or else those of the contacts."""
        if self._groupings:
            return self._groupings[0]
        return mixing.of(self._data, next(iter(self._data.regions))).groups

    def is_assumed(self, region: Region) -> bool:
        """Tell whether neither a region nor any around it has recent cases by age."""
        return not any(self._cases[r.index].any() for r in self._data.regions.lineage(region))

    def rates(self, region: Region, groups: Sequence[str]) -> Float[Floats, " group"]:
        """Return a region's infections per head in any age `groups`, relative to each other."""
        own = self.shares(region) / self._people[region.index] / self._ascertainment(self.groups)
        return mixing.averaged(own, self.groups, groups, 1)

    def shares(self, region: Region) -> Float[Floats, " group"]:
        """Return each group's share of a region's cases."""
        lineage = self._data.regions.lineage(region)
        rates = self._implied(lineage[-1])
        for around in reversed(lineage):
            prior = rates * self._people[around.index]
            seen = self._cases[around.index] + Ages.prior_cases * prior / prior.sum()
            rates = seen / self._people[around.index]
        return np.asarray(seen / seen.sum())

    def severity(self, target: str, groups: Sequence[str]) -> Float[Floats, " group"]:
        """Return the relative risk of a `target` for an infection in each of the age `groups`."""
        reported = np.ones(len(groups)) if target == "infections" else self._ascertainment(groups)
        if self._profile is None or not (key := TARGETS[target].severity):
            return reported
        risks = np.array(getattr(self._profile.severity, key))
        return reported * mixing.averaged(risks, germany.AGES, groups, 1)

    def _ascertainment(self, groups: Sequence[str]) -> Float[Floats, " group"]:
        """Return the share of each group's infections that is reported, relative to all ages."""
        if self._profile is None:
            return np.ones(len(groups))
        return mixing.averaged(self._profile.detection_by_age(), germany.AGES, groups, 1)

    def split(
        self, target: str, region: Region, totals: Floats, changes: Floats, stream: RandomStream
    ) -> Float[Floats, "group variant week sample"]:
        """Split paths multinomially, with lognormal errors of the shares, so that groups add up.

        Args:
            target: What the paths count.
            region: Whose they are.
            totals: Paths by variant, week and sample.
            changes: The factors by which scenarios change each group; one for a plain forecast.
            stream: The random numbers.
        """
        weeks, shares, is_assumed = totals.shape[1], self.shares(region), self.is_assumed(region)
        sd = 1 / np.sqrt(shares * (self._cases[region.index].sum() + Ages.prior_cases))
        sd = np.where(is_assumed, Ages.assumed_sd, sd).clip(max=Ages.max_sd)
        drift = Ages.drift_sd * np.sqrt(np.arange(1, weeks + 1).clip(max=Ages.drift_weeks))[:, None]
        errors = [
            drift * stream.walk(weeks, 0, "age", group)
            + own * stream.normal(1, "age", group, "" if is_assumed else region.key)
            for group, own in zip(self.groups, sd, strict=True)
        ]
        infected = shares / self._ascertainment(self.groups)
        usual = (infected * self.severity(target, self.groups))[:, None, None] * np.exp(errors)
        weights = usual[:, None] * changes
        rest = np.cumsum(weights[::-1], axis=0)[::-1]
        parts, left, is_whole = [], totals, TARGETS[target].is_whole
        for group, chance in zip(self.groups[:-1], divide(weights, rest, 0), strict=False):
            normal = np.broadcast_to(stream.normal(weeks, "split", group, region.key), totals.shape)
            parts.append(randomness.binomial(left, chance, normal) if is_whole else left * chance)
            left = left - parts[-1]
        return np.array([*parts, left])

    @cached_property
    def _people(self) -> Float[Floats, "region group"]:
        return mixing.group_shares(self._data, self._as_of, self.groups)

    @cached_property
    def _groupings(self) -> list[list[str]]:
        """Each source's groups without those that hold others, the best source's first."""
        found = []
        for _, rows in reversed(self._data.sources_on("cases", self._as_of)):
            labels = sorted(set(rows["age_group"].unique()) - {ALL, UNKNOWN})
            inside = ages.shares(labels, labels) > 0.99
            finest = [label for n, label in enumerate(labels) if inside[:, n].sum() <= 1]
            if len(finest) > 1 and finest not in found:
                found.append(finest)
        return found

    @cached_property
    def _cases(self) -> Float[Floats, "region group"]:
        """Where only another source has ages, its rates hold within each of its groups."""
        if not self._groupings:
            return np.zeros(self._people.shape)
        cases = self._recent(self.groups)
        for groups in self._groupings[1:]:
            theirs = self._recent(groups)
            rates = theirs / mixing.group_shares(self._data, self._as_of, groups)
            for row in np.flatnonzero(theirs.any(axis=1) & ~cases.any(axis=1)):
                mine = mixing.averaged(rates[row], groups, self.groups, 0) * self._people[row]
                cases[row] = divide(mine, mine.sum() / theirs[row].sum(), 0)
        return cases

    def _recent(self, groups: Sequence[str]) -> Float[Floats, "region group"]:
        """A region that never had some of the groups only shares a label with them."""
        cases, regions = [], np.arange(len(self._data.regions))
        panels = [self._data.snapshot("cases", self._as_of, group) for group in groups]
        for panel in panels:
            recent = panel.daily()[-Ages.max_age :]
            sums = rolling_sum(recent, min(Ages.days, len(recent)))
            cases.append(np.nan_to_num(sums[last_known(sums)[-1], regions]).clip(0))
        has_all = np.all([panel.observed() for panel in panels], axis=0)
        return np.asarray(np.column_stack(cases) * has_all[:, None])

    @cached()
    def _implied(self, country: Region) -> Float[Floats, " group"]:
        """Return the profile's rates of cases, or else the contacts' leading eigenvector."""
        if self._profile and (pattern := self._profile.incidence):
            usual = np.array(pattern.cases)
            return mixing.averaged(usual, germany.AGES, self.groups, float(usual.mean()))
        contacts = mixing.of(self._data, country)
        people = mixing.group_shares(self._data, self._as_of, contacts.groups)[[country.index]]
        values, vectors = np.linalg.eig(contacts.reciprocal(people).sum(axis=0)[0])
        rates = np.abs(vectors[:, values.real.argmax()].real) + 1e-3
        return mixing.averaged(rates, contacts.groups, self.groups, float(rates.mean()))
