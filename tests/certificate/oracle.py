"""A second checker, on fractions, written from docs/jsr-proofs.md with other algorithms than pclift's."""

from fractions import Fraction
from functools import reduce

import numpy as np


def exact(matrix):
    return np.array([[Fraction(x) for x in row] for row in np.asarray(matrix, dtype=object)], dtype=object)


def positive(S, strict=False):
    """Symmetric elimination: a zero pivot needs a zero row."""
    while len(S):
        if S[0, 0] < 0 or (S[0, 0] == 0 and (strict or any(S[0]))):
            return False
        S = S[1:, 1:] - np.outer(S[1:, 0], S[0, 1:]) / (S[0, 0] or 1)
    return True


def edge_holds(gamma, A, P_from, P_to):
    return positive(Fraction(gamma) ** 2 * exact(P_from) - exact(A).T @ exact(P_to) @ exact(A))


def product(matrices, word, c):
    """The product of the word, with each mode divided by c."""
    start = exact(np.eye(len(matrices[0])))
    return reduce(lambda B, i: exact(matrices[i - 1]) / Fraction(c) @ B, word, start)


def stein(B, W):
    """The X with X - BᵀXB = W; None unless there is exactly one."""
    n = len(B)
    rows = np.column_stack([exact(np.eye(n * n)) - np.kron(B.T, B.T), exact(W).ravel()])
    for j in range(n * n):
        pivot = next((k for k in range(j, n * n) if rows[k, j]), None)
        if pivot is None:
            return None
        rows[[j, pivot]] = rows[[pivot, j]]
        top = rows[j] / rows[j, j]
        rows = rows - np.outer(rows[:, j], top)
        rows[j] = top
    return rows[:, -1].reshape(n, n)


def rate_reaches(matrices, word, c):
    """By Stein's theorem, ρ(B) < 1 exactly when X - BᵀXB = I has one solution, and that is definite."""
    if c <= 0:
        return True
    X = stein(product(matrices, word, c), np.eye(len(matrices[0])))
    return X is None or not positive(X, strict=True)


def after(edges, nodes, mode):
    return frozenset(b for a, b, i in edges if i == mode and a in nodes)


def has_the_right_words(file):
    """Whether the graph reads every allowed word, and the file's own word may be repeated."""
    edges, modes = file["edges"], range(1, len(file["matrices"]) + 1)
    rules = [(0, 0, i) for i in modes] if file["automaton"] is None else file["automaton"]
    states = frozenset(state for rule in rules for state in rule[:2])
    pairs = [(states, frozenset(file["nodes"]))]
    for q, s in pairs:
        pairs += [
            pair for pair in {(after(rules, q, i), after(edges, s, i)) for i in modes} if pair not in pairs
        ]
    alive = states
    for _ in states:
        alive = {b for a, b, _ in rules if a in alive}
    return bool(
        alive
        and not any(q and not s for q, s in pairs)
        and any(q in reduce(lambda at, i: after(rules, at, i), file["word"], {q}) for q in states)
    )


def proves(file):
    """Whether a well-formed file, with strings and numbers for names, proves its bracket."""
    A, edges, word = file["matrices"], file["edges"], file["word"]
    P = dict(zip(file["nodes"], file["P"], strict=True))
    return bool(
        has_the_right_words(file)
        and min(file["upper"], file["lower"]) >= 0
        and all((exact(M) == exact(M).T).all() and positive(exact(M), strict=True) for M in P.values())
        and all(edge_holds(file["upper"], A[i - 1], P[a], P[b]) for a, b, i in edges)
        and (rate_reaches(A, word, file["lower"]) if word else file["lower"] == 0)
    )
