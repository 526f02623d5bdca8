"""The objectives of a test plan: the outcome's posterior variance, and what is not prevented."""

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.decide.testing import allocation, survey
from lagebild.decide.testing.allocation import Loss, Tests
from lagebild.decide.testing.prior import PrevalencePrior
from lagebild.decide.testing.settings import Testing

_ROUGH_STEPS = 60


class DesignObjective:
    """Judges allocations of `tests`: weekly numbers by cell, a group and a kind (fastest) of test.

    Args:
        prior: What is known of the groups before testing.
        testing: The kinds of test, and the effect of isolation.
        infectious_days: The length of the infectious period.
    """

    def __init__(self, prior: PrevalencePrior, testing: Testing, infectious_days: float) -> None:
        sensitivity, specificity, cost, delay = np.array(
            [(t.sensitivity, t.specificity, t.cost, t.result_days) for t in testing.test]
        ).T
        self._prior, self._sensitivity, self._specificity = prior, sensitivity, specificity
        self._information = survey.information(prior.prevalence[:, None], sensitivity, specificity)
        # Those found are at any stage, so what a delay leaves to prevent falls quadratically.
        in_time = (1 - delay / infectious_days).clip(0) ** 2
        self._stopped = sensitivity * in_time / prior.people.clip(1)[:, None]
        self._isolable = testing.isolation * prior.people * prior.prevalence
        self.cost: Tests = np.tile(cost, len(prior.people))

    def variance(self, tests: Tests) -> tuple[float, Floats]:
        """Return the outcome's variance after `tests`, and its decrease per further test."""
        variance, gain = self._prior.survey.variance(self._informed(tests))
        return variance, (gain[:, None] * self._information).ravel()

    def unprevented(self, tests: Tests) -> tuple[float, Floats]:
        """Return the preventable infections left by `tests`, and their decrease per further one."""
        return self._left(self._prior.offspring, tests)

    def deaths(self, tests: Tests) -> tuple[float, Floats]:
        """Return the preventable deaths left by `tests`, and their decrease per further test."""
        return self._left(self._prior.deaths, tests)

    def loss(self, prevention: float, budget: float) -> Loss:
        """Return the mix of both objectives in which `prevention` has that weight, from 0 to 1.

        Each counts as a share of what the `budget`, in euros, could gain for it alone.
        """
        if prevention in (0, 1):
            return self.unprevented if prevention else self.variance
        none, parts = 0 * self.cost, []
        for weight, aim in ((1 - prevention, self.variance), (prevention, self.unprevented)):
            best = allocation.relaxed(aim, self.cost, none, budget, _ROUGH_STEPS)
            parts.append((weight / max(aim(none)[0] - aim(best)[0], 1e-100), aim))

        def mixed(tests: Tests) -> tuple[float, Floats]:
            (a, (first, by_first)), (b, (second, by_second)) = ((w, f(tests)) for w, f in parts)
            return a * first + b * second, a * by_first + b * by_second

        return mixed

    def proportional(self, loss: Loss, budget: float) -> Tests:
        """Spend `budget` euros on the same share of each group, with the kind of least `loss`."""
        shares = self._prior.people / self._prior.people.sum()
        kinds = np.eye(len(self._sensitivity))
        options = (budget * np.outer(shares, kind).ravel() / self.cost for kind in kinds)
        return np.asarray(min(options, key=lambda tests: loss(tests)[0]))

    def summary(self, tests: Tests) -> dict[str, float]:
        """Return the figures of `TestPlan.gains` for `tests`."""
        by_group, prevalence = self._by_group(tests), self._prior.prevalence
        return {
            "tests": tests.sum(),
            "cost": self.cost @ tests,
            "sd": np.sqrt(self.variance(tests)[0]),
            "sd_first_week": np.sqrt(self._prior.first_week.variance(self._informed(tests))[0]),
            "prevented": self.unprevented(0 * tests)[0] - self.unprevented(tests)[0],
            "true_positives": prevalence @ by_group @ self._sensitivity,
            "false_positives": (1 - prevalence) @ by_group @ (1 - self._specificity),
        }

    def _left(self, onward: Float[Floats, " group"], tests: Tests) -> tuple[float, Floats]:
        """Return what is left of the harm, of which each infectious person does `onward`.

        It falls exponentially, as tests of random members meet more and more who were found.
        """
        missed = np.exp(-(self._by_group(tests) * self._stopped).sum(axis=1))
        left = self._isolable * onward * missed
        return float(left.sum()), (left[:, None] * self._stopped).ravel()

    def _informed(self, tests: Tests) -> Float[Floats, " group"]:
        return np.asarray((self._by_group(tests) * self._information).sum(axis=1))

    def _by_group(self, tests: Tests) -> Float[Floats, "group kind"]:
        return tests.reshape(self._information.shape)
