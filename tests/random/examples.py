"""Random systems with known rates, and the two rates by methods that pclift does not use."""

import numpy as np

from pclift import RandomSystem

COIN = [0.5, 0.5]
# Ahmadi, Jungers, Parrilo and Roozbehani (2014), Example 5.4.
PAIR = RandomSystem([[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]], COIN)
# Viswanath, Math. Comp. 69 (2000).
FIBONACCI, FIBONACCI_RATE = RandomSystem([[[1, 1], [1, 0]], [[1, -1], [1, 0]]], COIN), 1.1319882487943
# Finch, Sebah and Bai, arXiv:0802.2654.
TRINOMIAL, TRINOMIAL_RATE = RandomSystem([[[1, 2], [0, 0]], [[1, 2], [1, 0]]], COIN), 1.537176717182358
CALM_AND_CRISIS = RandomSystem([[[0.5, 0], [1, 0]], [[1.3, -0.2], [1, 0]]], [[0.95, 0.05], [0.3, 0.7]])


def seeded(seed):
    """A small system. Some have singular modes, and some chains are reducible or periodic."""
    random = np.random.default_rng(seed)
    modes, n = random.integers(2, 4), random.integers(1, 4)
    A = 2 * random.standard_normal((modes, n, n))
    A[0, 0] *= seed % 3 > 0
    p = random.random((modes, modes)) * (random.random((modes, modes)) < 0.7) + 1e-3 * np.eye(modes)[::-1]
    p /= p.sum(axis=1, keepdims=True)
    return RandomSystem(A, p if seed % 2 else p[0])


def kronecker_rate(system):
    """The mean-square rate, from the matrix that moves the second moments."""
    p = np.broadcast_to(system.probabilities, (system.modes,) * 2)
    blocks = [[p[i, j] * np.kron(A.conj(), A) for i in range(len(p))] for j, A in enumerate(system.matrices)]
    return np.abs(np.linalg.eigvals(np.block(blocks))).max() ** 0.5


def simulated_rate(system, steps=2000):
    """The largest almost-sure rate of one product from each row, to a few per cent."""
    random, M = np.random.default_rng(1), system.modes
    sums, modes = np.broadcast_to(system.probabilities, (M, M)).cumsum(axis=1), np.arange(M)
    products, logs = np.eye(system.dimension), 0
    with np.errstate(all="ignore"):
        for _ in range(steps):
            modes = (random.random((M, 1)) > sums[modes, :-1]).sum(axis=1)
            products = system.matrices[modes] @ products
            norms = np.abs(products).max(axis=(1, 2))
            products, logs = np.nan_to_num(products / norms[:, None, None]), logs + np.log(norms)
    return np.exp(logs.max() / steps)
