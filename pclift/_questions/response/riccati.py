"""Test many words at once for an ℓ₂ gain over a level, by Riccati's equation.

At a fixed level, a word is summed up by three matrices A, G and Q. With X the most that ‖y‖² − level² ‖u‖²
can still gain from the state after the word, Q + Aᵀ X (I − G X)⁻¹ A is the most from the state before it.
The gain is over the level as soon as some G X has an eigenvalue of 1 or more.
"""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from pclift._graphs.graph import Word
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# A word is repeated up to 2 to this power times.
DOUBLINGS = 30
# Once all the entries of A are under this, only the next doubling can still change something.
NEGLIGIBLE = 1e-9

# The matrices A, B, C and D of the modes, in coordinates in which the forms are near the identity.
Blocks = tuple[Floats, Floats, Floats, Floats]


def mode_triples(blocks: Blocks, level: float) -> Floats:
    """A, G and Q of each mode, with the shape (M, 3, n, n). They are NaN if D alone reaches the level."""
    A, B, C, D = blocks
    B, D = B / level, D / level
    room = np.eye(D.shape[2]) - D.mT @ D
    is_under = np.linalg.eigvalsh(room)[:, :1, None] > 0
    inverse = np.where(is_under, np.linalg.pinv(room, hermitian=True), np.nan)
    K = inverse @ D.mT @ C
    return np.stack([A + B @ K, B @ inverse @ B.mT, C.mT @ (C + D @ K)], axis=1)


def joined(first: Floats, second: Floats) -> Floats:
    """The triples (K, 3, n, n) of two words in a row. They are NaN where the gain is over the level."""
    (A1, G1, Q1), (A2, G2, Q2) = first.swapaxes(0, 1), second.swapaxes(0, 1)
    loop, n = G1 @ Q2, A1.shape[1]
    is_over = ~np.isfinite(loop).all(axis=(1, 2))
    doubtful = ~is_over & (np.einsum("kii->k", loop) > 0.999)
    is_over[doubtful] = np.linalg.eigvals(loop[doubtful]).real.max(axis=1) > 1 - 1e-12
    loop[is_over] = 0
    WA, WG = np.split(np.linalg.solve(np.eye(n) - loop, np.concatenate([A1, G1], axis=2)), 2, axis=2)
    triples = np.stack([A2 @ WA, G2 + A2 @ WG @ A2.mT, Q1 + A1.mT @ Q2 @ WA], axis=1)
    triples[is_over] = np.nan
    return triples


def word_triples(modes: Floats, words: Sequence[Word]) -> Floats:
    """Neighbours are joined in pairs, again and again. A pair that occurs several times is joined once."""
    table = np.concatenate([np.zeros_like(modes[:1]), modes])
    table[0, 0] = np.eye(modes.shape[-1])
    rows = np.zeros((len(words), 1 << (max(map(len, words)) - 1).bit_length()), dtype=int)
    for row, word in zip(rows, words, strict=True):
        row[: len(word)] = word
    while rows.shape[1] > 1:
        pairs, places = np.unique(rows[:, ::2] * len(table) + rows[:, 1::2], return_inverse=True)
        table, rows = (
            joined(table[pairs // len(table)], table[pairs % len(table)]),
            places.reshape(len(rows), -1),
        )
    return table[rows[:, 0]]


def repeated(triples: Floats, deadline: Deadline) -> Floats:
    """The triples of the words if they are repeated for ever."""
    triples, rows = triples.copy(), np.arange(len(triples))
    for _ in range(DOUBLINGS):
        deadline.check()
        halves = triples[rows]
        triples[rows] = joined(halves, halves)
        if not len(rows := rows[np.abs(halves[:, 0]).max(axis=(1, 2)) > NEGLIGIBLE]):
            break
    return triples


def best_word(
    blocks: Blocks,
    words: Iterable[Word],
    ends: tuple[float, float],
    tol: float,
    repeat: bool,
    deadline: Deadline,
) -> tuple[Word | None, float]:
    """The shortest word with the largest gain, and a level just under that gain, by bisection between `ends`.

    The word is None if no gain is over the lower end. With `repeat`, each word is repeated for ever.
    """
    left, (low, high) = sorted(set(words), key=lambda word: (len(word), word)), ends
    best, level = None, low
    while left and high > low * (1 + max(tol, 1e-14)):
        deadline.check()
        triples = word_triples(mode_triples(blocks, level), left)
        is_over: Any = np.isnan(repeated(triples, deadline) if repeat else triples).any(axis=(1, 2, 3))
        if is_over.any():
            left, low = list(compress(left, is_over)), level
            best = left[0]
        else:
            high = level
        level = (low * high) ** 0.5
    return best, low
