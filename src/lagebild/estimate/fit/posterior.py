"""The Bayesian variant: negative-binomial counts, sampled by Hamiltonian Monte Carlo.

Deaths enter as weekly sums. Their own day-of-week effects, which the model does not explain, would
otherwise split the posterior into one mode for each week of delay.
"""

from dataclasses import replace

import numpy as np

from lagebild.core.data.arrays import Floats
from lagebild.core.runtime.workers import Progress, Workers
from lagebild.estimate.fit import hamiltonian
from lagebild.estimate.fit.density import Density
from lagebild.estimate.fit.hamiltonian import Draws, Sampler, Tuning
from lagebild.estimate.fit.result import Fit, Posterior

CHAINS, DRAWS = 4, 2000
_ROUND = 10  # draws of each chain between two adaptations, or reports of progress
_WARM_UP = (4, 6, 10, 6)  # rounds; the scale is adapted between these stages, the step always
_FIRST_STEP = 0.1


def sample(fit: Fit, progress: Progress, draws: int = DRAWS) -> Fit:
    """Return the fit with its posterior, sampled from around the mode nearest to its best optimum.

    Args:
        fit: The result of the optimisation.
        progress: Is told the rounds done and their number.
        draws: For each chain, after its warm-up.
    """
    density = Density(fit)
    found = chains(
        Sampler(density.energy), density.scale, fit.problem.settings.seed, draws, progress
    )
    vectors = np.array([[density.vector(z) for z in chain] for chain in found.points])
    return replace(fit, posterior=Posterior(vectors, int(found.diverged.sum())))


def chains(sampler: Sampler, scale: Floats, seed: int, draws: int, progress: Progress) -> Draws:
    """Tune a `sampler` on all chains together, and return their `draws`, with the chain first.

    The chains start at random points around zero, whose covariance has the root `scale`. `seed`
    decides all, and `progress` is told the rounds done and their number.
    """
    rngs = np.random.default_rng(seed).spawn(CHAINS)
    points = [_initial_point(sampler, scale, rng) for rng in rngs]
    tuning, stages, done = Tuning(_FIRST_STEP, scale), (*_WARM_UP, -(-draws // _ROUND)), 0
    for stage, rounds in enumerate(stages):
        passed = []
        for n in range(rounds):
            progress(done := done + 1, sum(stages))
            # Compiled code cannot travel to a cluster, so the chains share this machine's cores.
            found = Workers().map(_round, (sampler, tuning), list(zip(points, rngs, strict=True)))
            passed.append(Draws(*map(np.array, zip(*found, strict=True))))
            points = list(passed[-1].points[:, -1])
            if stage < len(_WARM_UP):
                acceptance = passed[-1].acceptance.mean()
                step = hamiltonian.adapted_step(tuning.step, acceptance, 3 / np.sqrt(n + 1))
                tuning = replace(tuning, step=step)
        whole = Draws(*(np.concatenate(parts, axis=1) for parts in zip(*passed, strict=True)))
        if stage < len(_WARM_UP) - 1:
            pooled = (np.concatenate(x) for x in (whole.points, whole.slopes))
            tuning = replace(tuning, scale=hamiltonian.adapted_scale(tuning.scale, *pooled))
    return whole


def _round(shared: tuple[Sampler, Tuning], chain: tuple[Floats, np.random.Generator]) -> Draws:
    (sampler, tuning), (point, rng) = shared, chain
    return sampler.draw(point, tuning, _ROUND, rng)


def _initial_point(sampler: Sampler, scale: Floats, rng: np.random.Generator) -> Floats:
    """Draw from the Laplace approximation, and move inwards until the density agrees with it."""
    z = scale @ rng.normal(size=len(scale))
    highest = sampler.at(0 * z)[0] + 2 * len(z)
    return next((z / 2**n for n in range(30) if sampler.at(z / 2**n)[0] < highest), 0 * z)
