"""A run: a fitted model, a method and a random stream, which together fix every sample path."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.planning import Rules
from lagebild.core.epi.targets import TARGETS
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.cache import cached
from lagebild.forecast.methods import DEFAULT, get_method
from lagebild.forecast.model import FittedModel
from lagebild.forecast.randomness import RandomStream
from lagebild.forecast.secondary import assumed, observed
from lagebild.forecast.secondary.ratio import RatioModel
from lagebild.model import rules

if TYPE_CHECKING:
    from lagebild.forecast.methods.base import Method

Basis = Literal["observed", "assumed", "rules"]


@dataclass(frozen=True)
class Run:
    """What `sampling.draw` takes.

    Attributes:
        model: What was fitted to one day's data.
        stream: The seed and the number of paths.
        method_name: One of `METHODS`.
        rules: The planning rules for the demand that is neither counted nor taken from the profile.
        high_dark_figure: Every path has the profile's lowest ascertainment.
    """

    model: FittedModel
    stream: RandomStream
    method_name: str = DEFAULT
    rules: Rules = Rules()  # noqa: RUF009
    high_dark_figure: bool = False

    @property
    def method(self) -> "Method":
        return get_method(self.method_name)

    @cached(most=4)
    def using(self, method_name: str, rules: Rules, high_dark_figure: bool) -> "Run":
        """Return the run on the same model and random numbers with these attributes."""
        other = Run(self.model, self.stream, method_name, rules, high_dark_figure)
        return self if other == self else other

    def for_target(self, target: str, region: Region) -> "Run":
        """Return the run that forecasts a target in a region: this one, unless cases are lacking.

        Then the target follows from admissions or the occupancy that holds it, or stands alone.
        """
        if self.method_name != DEFAULT or self.parts(target, region):
            return self
        record = TARGETS[target]
        counted = (t for t in (record.admissions, record.subset_of, target) if t != "cases")
        others = (self._led_by(t) for t in counted if t in self.model.data.targets)
        return next((run for run in others if run.parts(target, region)), self)

    @cached()
    def _led_by(self, primary: str) -> "Run":
        return replace(self, model=self.model.led_by(primary))

    @cached_property
    def ascertainment(self) -> Float[Floats, " sample"]:
        """Each path's share of infections that are reported: uniform over the profile's range."""
        assert self.model.profile is not None
        low, high = self.model.profile.detection_low, self.model.profile.detection_high
        uniform = self.stream.stratified(self.stream.normal(1, "detection")[0])
        return low + (0 if self.high_dark_figure else high - low) * uniform

    @cached()
    def basis(self, target: str, region: Region) -> Basis | None:
        """Tell what a target's forecast in a region rests on, or None if on nothing."""
        record, profile = TARGETS[target], self.model.profile
        if target == self.model.primary:
            return "observed"
        if record.subset_of:
            basis = self.basis(record.subset_of, region)
            is_assumed = basis == "observed" and not self.model.subset(target).is_observed
            return "assumed" if is_assumed else basis
        if counted := self.model.hierarchy.fitted_to(target, region):
            return "observed" if counted == target else "assumed"
        if self.model.primary != "cases":  # profiles and planning rules speak of cases
            return None
        if record.has_planning_rule and (self.method.follows_rules or not record.share):
            return "rules"
        has_share = target == "infections" or getattr(profile, record.share, None) is not None
        return "assumed" if profile and has_share else None

    @cached()
    def parts(self, target: str, region: Region) -> list[Region]:
        """Return the regions whose paths add up to a region's, or none if it has no forecast."""
        hierarchy, primary = self.model.hierarchy, self.model.primary
        cases = hierarchy.bottom(primary).parts.get(region.key, [])
        if target == primary or (counted := hierarchy.fitted_to(target, region)) is None:
            return cases if self.basis(target, region) else []
        found = hierarchy.observed(counted, region)
        if found and not self.model.data.regions.contains(region, found[0]):
            return cases
        shared = ((whole, self.model.portions(counted, whole)) for whole in found)
        parts = [part for whole, of in shared for part in ([whole] if whole in of else of)]
        return parts if all(map(hierarchy.drivers, parts)) else []

    @cached()
    def outcome(self, target: str, region: Region) -> observed.SecondaryOutcome:
        """Return how a secondary target follows from cases, in one of its `parts`.

        For a subset such as the ventilated, that is the outcome of which it is a share.
        """
        target = TARGETS[target].subset_of or target
        if counted := self.model.hierarchy.fitted_to(target, region):
            return self._fitted(target, self.model.secondary(counted, region))
        return self._assumed(target, self.basis(target, region))

    @cached()
    def _fitted(self, target: str, fitted: RatioModel) -> observed.SecondaryOutcome:
        about = fitted, partial(self.model.source, fitted.target), self.stream
        if fitted.target != target:
            return assumed.FromAdmissions(*about, assumed.stay(target, self.model.profile))
        return (observed.Occupancy if TARGETS[target].is_occupancy else observed.Events)(*about)

    @cached()
    def _assumed(self, target: str, basis: Basis | None) -> observed.SecondaryOutcome:
        if basis == "rules":
            weights = rules.weights(self.rules, target)
            return assumed.FixedRatio(target, weights, 0.0, False, self.stream)
        profile, regions = self.model.profile, self.model.data.regions
        assert profile is not None
        return assumed.by_profile(target, regions, profile, self.stream, self.ascertainment)


@cached(most=4)
def start(model: FittedModel, stream: RandomStream) -> Run:
    """Return the default run from the model's cache, so that later questions reuse its paths."""
    return Run(model, stream)
