"""Continuous-time systems after the literature, and a simulation that shares no code with pclift.

The systems are named for the papers that they follow. `rate` is the exponent of the fastest signal known.
"""

from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.linalg import expm, logm


class Case(NamedTuple):
    matrices: list
    dwell_time: float | list
    rate: float
    width: float | None = None  # asked of the bracket, where that is less than the default gives


def zelentsovsky(k):
    return [[[0, 1], [-2, -1]], [[0, 1], [-2 - k, -1]]]


_TURN = logm(np.array([[1.0, 1], [-1, 0]])).real.tolist()

CASES = {
    "zelentsovsky": Case(zelentsovsky(6.87), 0, -0.0056982163, 0.001),
    "dayawansa_martin": Case([[[-1, -1], [1, -1]], [[-1, -11], [1 / 11, -1]]], 0, -0.0141799471),
    "logarithms": Case([logm(np.array([[1.0, 1], [-1, 1]])).real.tolist(), _TURN], 0, 0.3854027848, 0.0003),
    "pyatnitskiy_rapoport": Case(
        [[[-1.5, -3, -2], [1, 0, 0], [0, 1, 0]], [[-1.5, -6.7, -5.7], [1, 0, 0], [0, 1, 0]]], 0, -0.0085678421
    ),
    "three_modes": Case(
        [
            [[-1, 1, 0], [0, -2, -1], [-1, 0, -2]],
            [[-1, 0, 1], [-1, -1, 0], [0, 1, -1]],
            [[-1, 0, 6], [-1, -1, -5], [0, 1, -1]],
        ],
        0,
        -0.0402222422,
    ),
    "stiff": Case([[[-100, 0], [0, -1]], [[8, -9], [120, -18]]], 0, -1.0),
    "metzler": Case(
        [[[-1, 0, 0], [10, -1, 0], [0, 0, -10]], [[-10, 0, 10], [0, -10, 0], [0, 10, -1]]], 1.4, 0.0177618164
    ),
    "geromel_colaneri": Case([[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]], 2.71, -0.0007610253, 0.0002),
    "chesi": Case(
        [[[-1, -1, 1], [-1, -1, 0], [-2, 1, -1]], [[-1, 0, 6], [-2, -1, -5], [0, 3, -1]]],
        1.897,
        -0.0004472119,
        0.0004,
    ),
    "mejstrik_protasov": Case(
        [
            [[-1, -1, 1, -1], [1, -1, -1, -1], [1, 1, -1, -1], [1, -1, 1, -1]],
            [[-1, -1, -1, -1], [1, -1, 1, 1], [-1, 1, -1, -1], [1, -1, 1, 1]],
        ],
        0.5,
        0.0767839438,
        0.002,
    ),
    "dwell_by_mode": Case([[[0, 0], [1, 0]], _TURN], [0.5, 1], 0.3313717097, 0.0005),
}
PAIR = np.array(CASES["geromel_colaneri"].matrices)


def without_polynomials():
    """A context, or a decorator, in which the graph alone gives the upper bound."""
    return patch("pclift._questions.continuous.strategy.next_degree", new=lambda *_: None)


def random_signals(system, random, count):
    """Periodic signals that the system allows, with many stays at their limits."""
    modes, least, most = range(1, system.modes + 1), system.dwell_time, system.max_dwell_time
    pairs = [(i, j) for i in modes for j in modes if i != j] if system.switches is None else system.switches
    for _ in range(count):
        word = [int(random.choice(modes))]
        for _ in range(random.integers(1, 8)):
            word += [int(j) for j in random.permutation([j for i, j in pairs if i == word[-1]])[:1]]
        if (word[-1], word[0]) in pairs:
            spans = [(max(least[i - 1], 1e-3), min(most[i - 1], least[i - 1] + 5)) for i in word]
            shares = random.uniform(-0.1, 1.2, len(word)).clip(0, 1) ** random.choice([1, 3])
            yield [(i, a + share * (b - a)) for i, (a, b), share in zip(word, spans, shares, strict=True)]


def scale(A):
    return np.abs(np.linalg.eigvals(A)).max()


def oscillators(n, modes, seed):
    """Stable modes that turn at like speeds in unlike bases, so that switching matters."""
    random = np.random.default_rng([seed, n, modes])
    S, basis = random.standard_normal((2, modes, n, n))
    basis = np.eye(n) + 0.4 * basis / np.sqrt(n)
    A = basis @ (S - 0.7 * S.mT) @ np.linalg.inv(basis)
    A /= np.abs(np.linalg.eigvals(A)).max(axis=1)[:, None, None]
    return A - (np.linalg.eigvals(A).real.max(axis=1) + 0.2)[:, None, None] * np.eye(n)


def flow(A, signal):
    product = np.eye(len(A[0]))
    for mode, seconds in signal:
        product = expm(np.asarray(A[mode - 1]) * seconds) @ product
    return product


def rate_of(A, signal):
    return np.log(scale(flow(A, signal))) / sum(seconds for _, seconds in signal)
