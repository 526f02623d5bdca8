"""Saltelli's pick-freeze design and the Sobol indices that it gives.

There are two independent samples of all input factors, A and B. In a block of runs, each factor
comes from one of them or is held at its centre. The design takes A, then A with one factor at a
time from B, then B (Saltelli et al. 2010, doi:10.1016/j.cpc.2009.09.018). Further blocks release
the factors one by one, to show how the spread grows.
"""

import numpy as np

from lagebild.core.data.arrays import Float, Floats, Int, Ints

A, B, HELD = 0, 1, 2


def blocks(factors: int) -> Int[Ints, "block factor"]:
    """Return the source (`A`, `B` or `HELD`) of each of d `factors` in each of 2d + 1 blocks."""
    crossed = np.where(np.eye(factors), B, A)
    released = np.where(np.tri(factors - 1, factors), A, HELD)
    return np.vstack([np.full(factors, A), crossed, np.full(factors, B), released])


def widening(outcomes: Float[Floats, "block sample"]) -> Float[Floats, "factor sample"]:
    """Return the blocks of `outcomes` with the first factor released, the first two, and so on."""
    return np.concatenate([outcomes[len(outcomes) // 2 + 2 :], outcomes[:1]])


def levels(factors: int, samples: int, seed: int) -> Float[Floats, "block sample factor"]:
    """Return each run's quantiles, from Sobol's sequence, and NaN where a factor is held.

    Args:
        factors: How many there are.
        samples: The runs in a block; a power of two.
        seed: Scrambles the sequence.
    """
    from SALib.sample import sobol

    crossed = sobol.sample(_problem(factors), samples, calc_second_order=False, seed=seed)
    first, *_, last = crossed.reshape(samples, -1, factors).swapaxes(0, 1)
    return np.asarray(np.choose(blocks(factors)[:, None], (first, last, np.nan)))


def indices(outcomes: Float[Floats, "block sample"], seed: int) -> dict[str, Floats]:
    """Return the first-order indices V[E(Y | X_i)] / V[Y] and total ones E[V(Y | X_~i)] / V[Y].

    Each has a 95 % bootstrap interval. All are NaN if the outcome does not vary.

    Args:
        outcomes: Y in each run, in the order of `blocks`.
        seed: For the bootstrap.
    """
    from SALib.analyze import sobol

    factors = len(outcomes) // 2
    found = dict.fromkeys(["ST", "ST_conf", "S1", "S1_conf"], np.full(factors, np.nan))
    if np.ptp(outcomes[[0, factors + 1]]) > 1e-9 * np.abs(outcomes).max():
        in_order = outcomes[: factors + 2].T.ravel()
        # SALib takes a seed of zero for none.
        found = sobol.analyze(_problem(factors), in_order, calc_second_order=False, seed=seed + 1)
    return {
        name + end: (found[key] + sign * found[f"{key}_conf"]).clip(0, 1)
        for name, key in (("total", "ST"), ("first_order", "S1"))
        for end, sign in (("", 0), ("_lower", -1), ("_upper", 1))
    }


def _problem(factors: int) -> dict[str, object]:
    return {
        "num_vars": factors,
        "names": [str(n) for n in range(factors)],
        "bounds": [[0.0, 1.0]] * factors,
    }
