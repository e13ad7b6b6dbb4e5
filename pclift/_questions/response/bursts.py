"""The input that a word amplifies most."""

import math
from typing import Any

import numpy as np
from scipy.linalg import eigh

from pclift._certificate.kinds.response.witnesses import MAX_NUMBERS, Burst
from pclift._graphs.graph import Word
from pclift._questions.response.riccati import Blocks, mode_triples, repeated, word_triples
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._system.input_output import InputOutputSystem

# An input is long enough if its gain misses that of an endless one by this fraction of the tolerance.
LOSS = 0.1
# The first input that is tried has this many periods.
FIRST_REPEATS = 32
# The matrix that maps a word's inputs to its outputs has at most this many rows and columns.
MAX_SIZE = 1200


def longest_word(system: InputOutputSystem) -> int:
    """The most modes of a word whose best input can be found."""
    return max(MAX_SIZE // max(system.inputs, system.outputs), 2)


def finite_burst(system: InputOutputSystem, word: Word) -> Burst:
    """The best input for a word that is applied once."""
    _, outputs = _lifted((system.matrices, system.B, system.C, system.D), word)
    _, inputs = _top(outputs[:, system.dimension :])
    return Burst(word, 1, inputs.reshape(len(word), -1, 1), np.ones((1, 1)))


def periodic_burst(
    system: InputOutputSystem,
    blocks: Blocks,
    word: Word,
    low: float,
    high: float,
    tol: float,
    deadline: Deadline,
) -> Burst:
    """A sine at the word's worst frequency, under an arch. The word's H∞ norm is between `low` and `high`.

    Just over that norm, the worst frequency is the angle of a pole of the loop that the worst input closes.
    """
    n, once = system.dimension, word_triples(mode_triples(blocks, high), [word])
    (A, G, _), X = once[0], repeated(once, deadline)[0, 2]
    poles = np.linalg.eigvals(np.nan_to_num(np.linalg.solve(np.eye(n) - np.nan_to_num(G @ X), A)))
    (Phi, Gamma), (Lambda, T) = (np.split(rows, [n], axis=1) for rows in _lifted(blocks, word))
    peak, angle, inputs = -1.0, 0.0, np.empty(0)
    for each in dict.fromkeys([*np.abs(np.angle(poles[np.argsort(-np.abs(poles))])).tolist(), 0.0, math.pi]):
        z = complex(math.cos(each), math.sin(each)) if each % math.pi else math.cos(each)
        if (found := _top(T + Lambda @ np.linalg.solve(z * np.eye(n) - Phi, Gamma)))[0] > peak:
            (peak, inputs), angle = found, each
        if peak >= low or deadline.spent:
            break
    repeats, most = FIRST_REPEATS, MAX_NUMBERS // len(inputs)
    while True:
        burst = _windowed(word, inputs.reshape(len(word), -1), angle, min(repeats, most))
        if repeats >= most or deadline.spent or (loss := 1 - burst.attains(system) / peak) <= LOSS * tol:
            return burst
        # The loss falls with the square of the length.
        repeats = math.ceil(1.2 * repeats * math.sqrt(loss / (LOSS * tol)))


def _windowed(word: Word, inputs: Floats, angle: float, repeats: int) -> Burst:
    """In period j the input is the real part of `inputs` × e^(i angle j), times sin((j + 1) arch)."""
    arch = math.pi / (repeats + 1)
    first, second = (
        np.array([[math.cos(t), -math.sin(t)], [math.sin(t), math.cos(t)]]) for t in (angle, arch)
    )
    pattern: Any = np.kron(np.stack([inputs.real, -inputs.imag], axis=2), [math.sin(arch), math.cos(arch)])
    return Burst(word, repeats, pattern, np.kron(first, second))


def _lifted(blocks: Blocks, word: Word) -> tuple[Floats, Floats]:
    """The state after the word, and all its outputs, as matrices that act on (x(0), u(0), u(1), …)."""
    (A, B, C, D), (_, n, m), outputs = blocks, blocks[1].shape, []
    x = np.eye(n, n + m * len(word))
    for k, mode in enumerate(word):
        u = np.eye(m, x.shape[1], n + k * m)
        outputs.append(C[mode - 1] @ x + D[mode - 1] @ u)
        x = A[mode - 1] @ x + B[mode - 1] @ u
    return x, np.vstack(outputs)


def _top(G: Floats) -> tuple[float, Floats]:
    """The norm of a matrix, and a unit vector that attains it and whose largest entry is positive."""
    last, size = G.shape[1] - 1, np.abs(G).max() or 1.0
    square, vector = eigh((G / size).conj().T @ (G / size), subset_by_index=(last, last))
    largest = vector[np.abs(vector).argmax(), 0]
    return size * math.sqrt(max(square[0], 0)), vector[:, 0] * abs(largest) / largest
