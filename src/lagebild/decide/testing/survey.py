"""An outcome's posterior variance after testing random members of each group.

This is g' (C⁻¹ + F)⁻¹ g, the criterion of a Bayesian c-optimal design (Chaloner and Verdinelli
1995, doi:10.1214/ss/1177009939). The prior covariance of the prevalences is a factor model,
C = L L' + diag(s), so by Woodbury's identity only a matrix over the factors has to be solved.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from lagebild.core.data.arrays import Float, Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """A linear Gaussian model of the prevalences and the outcome.

    Attributes:
        loadings: L, the effect of one standard deviation of each common factor on each prevalence.
        specific_variance: s, the variance that each prevalence has by itself.
        gradient: g, the derivative of the outcome by each prevalence.
        direct_effects: Of one standard deviation of each factor on the outcome, other than through
            the prevalences.
    """

    loadings: Float[Floats, "group factor"] | sparse.csr_array
    specific_variance: Float[Floats, " group"]
    gradient: Float[Floats, " group"]
    direct_effects: Float[Floats, " factor"] | float = 0.0

    def variance(self, information: Floats) -> tuple[float, Float[Floats, " group"]]:
        """Return the variance, and its slope downwards, at each group's Fisher `information`."""
        left = 1 / (1 + information * self.specific_variance)
        weights, direct = information * left, self.gradient * self.specific_variance
        effects = self.loadings.T @ (self.gradient * left) + self.direct_effects
        precision = np.eye(len(effects)) + self.loadings.T @ (self.loadings * weights[:, None])
        solved = linalg.cho_solve(linalg.cho_factor(precision), effects)
        covariance = (direct + self.loadings @ solved) * left
        return float(self.gradient @ (direct * left) + effects @ solved), covariance**2


def information(prevalence: Floats, sensitivity: Floats, specificity: Floats) -> Floats:
    """Return the Fisher information of one test about the prevalence: (Se + Sp - 1)² / q(1 - q).

    Here q is the chance of a positive result, given `prevalence`, `sensitivity` and `specificity`.
    """
    positive = prevalence * sensitivity + (1 - prevalence) * (1 - specificity)
    return np.asarray((sensitivity + specificity - 1) ** 2 / (positive * (1 - positive)))
