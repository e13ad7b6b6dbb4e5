"""Systems with inputs and outputs, and plain simulations that use only the public attributes of a result."""

import tempfile
from pathlib import Path

import numpy as np

import pclift

# A sampled cart and pendulum under one gain, with the modes "hit" and "miss", rounded to four decimals.
CART = [
    [
        [1.0109, 0.0299, -0.0414, -0.0083],
        [1.0926, 1.9942, -4.1334, -0.8308],
        [0.0273, 0.0249, 0.9014, -0.0008],
        [2.7361, 2.4895, -9.8596, -1.0754],
    ],
    [
        [1, 0.02, 0.0005, 0],
        [0, 0.9964, 0.0535, 0.0005],
        [0, -0.0001, 1.0062, 0.02],
        [0, -0.0091, 0.6247, 1.0062],
    ],
]
TWO_DROPS = pclift.max_consecutive_misses(2)
SHEAR = [[[0.5, 4], [0, 0.5]], [[0.6, 1], [0, 0.6]]]


def gaussian(n, modes, rate, seed, automaton=None):
    """Modes whose JSR is `rate`, to three digits."""
    A = np.random.default_rng(seed).standard_normal((modes, n, n))
    return A * rate / pclift.jsr(A, tol=1e-3, automaton=automaton).upper


def blocks(n, m, p, modes, seed):
    """B, C and D, with one of each for every mode."""
    rng = np.random.default_rng(seed)
    return tuple(rng.standard_normal((modes, *shape)) for shape in ((n, m), (p, n), (p, m)))


def verified(result):
    """What `pclift.verify` says of the result's saved certificate."""
    with tempfile.TemporaryDirectory() as folder:
        result.certificate.save(path := Path(folder, "proof.json"))
        return pclift.verify(path)


def allowed_words(system, longest):
    """Every allowed word up to a length, the empty one included."""
    automaton = system.automaton or pclift.de_bruijn(system.modes, 0)
    level = {(): set(automaton.nodes)}
    for _ in range(longest + 1):
        yield from level
        steps = [((*word, i), b) for word in level for a in level[word] for _, b, i in automaton.out_edges(a)]
        level = {}
        for word, state in steps:
            level.setdefault(word, set()).add(state)


def outputs(system, word, inputs):
    """The output of each step, from x = 0."""
    x, y = np.zeros(system.dimension), []
    for i, u in zip(np.array(word) - 1, inputs, strict=True):
        y.append(system.C[i] @ x + system.D[i] @ u)
        x = system.matrices[i] @ x + system.B[i] @ u
    return np.array(y)


def word_gain(system, word):
    """The largest ‖y‖ / ‖u‖ over all the inputs for one finite word."""
    units = np.eye(len(word) * system.inputs).reshape(-1, len(word), system.inputs)
    return np.linalg.norm([outputs(system, word, u).ravel() for u in units], 2)


def response(system, word, input_mode=None, output_mode=None):
    """C A_w B."""
    Y = system.B[(input_mode or 1) - 1]
    for mode in word:
        Y = system.matrices[mode - 1] @ Y
    return system.C[(output_mode or 1) - 1] @ Y


def highest_peak(system, longest):
    """The overshoot over the words up to a length, which includes the modes of B and C if those differ."""
    first, last = (int((X[0] != X).any()) for X in (system.B, system.C))
    return max(
        np.linalg.norm(response(system, w[first : len(w) - last], first and w[0], last and w[-1]), 2)
        for w in allowed_words(system, longest)
        if len(w) >= first + last
    )
