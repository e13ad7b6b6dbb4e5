"""A second check of an exact value, on fractions, with no eigenvalue, polynomial or ball.

It encloses the word's rate between two fractions that agree to 22 digits, and proves that the JSR is at most
the upper one, r. For a cycle's product X over r^k, the solution Q of Q - XᵀQX = P does not grow under X.
So if (X^t)ᵀ P X^t ⪯ α Q and Q ⪯ β P, then ‖X^m‖² ≤ α β for all m ≥ t.
"""

from fractions import Fraction

import numpy as np

from tests.certificate.oracle import (
    edge_holds,
    exact,
    has_the_right_words,
    positive,
    product,
    rate_reaches,
    stein,
)

WIDTH = Fraction(1, 10**22)


def proven_bracket(file):
    """Two fractions around the JSR; None if the well-formed file is no proof."""
    A = np.array([exact(X) for X in file["matrices"]])
    low, high = Fraction(file["lower"]), Fraction(file["upper"]) * (1 + WIDTH) or WIDTH
    if not has_the_right_words(file) or not rate_reaches(A, file["word"], low):
        return None
    if rate_reaches(A, file["word"], high):
        return None
    while low and high - low > WIDTH * low:
        middle = (low + high) / 2
        low, high = (middle, high) if rate_reaches(A, file["word"], middle) else (low, middle)
    blocks = np.array(file["blocks"])
    if A[:, blocks[:, None] < blocks].any() or not are_separate_cycles(file):
        return None
    for rows in (np.flatnonzero(blocks == number) for number in set(blocks)):
        P = {node: exact(M)[np.ix_(rows, rows)] for node, M in zip(file["nodes"], file["P"], strict=True)}
        if not grows_at_most(high, A[:, rows][:, :, rows], P, file):
            return None
    return low, high


def are_separate_cycles(file):
    edges = [edge for cycle in file["cycles"] for edge in cycle]
    return (
        len({a for a, _, _ in edges}) == len(edges)
        and all(edge in file["edges"] for edge in edges)
        and all(cycle[k - 1][1] == cycle[k][0] for cycle in file["cycles"] for k in range(len(cycle)))
    )


def grows_at_most(r, A, P, file):
    if not all((M == M.T).all() and positive(M, strict=True) for M in P.values()):
        return False
    if file["norm"] != "quadratic":
        return all(weighted_gain(file["norm"], A[i - 1], P[a], P[b]) <= r for a, b, i in file["edges"])
    on_cycles = [edge for cycle in file["cycles"] for edge in cycle]
    others = [edge for edge in file["edges"] if edge not in on_cycles]
    if any(rate_reaches(A, [i for _, _, i in cycle], r) for cycle in file["cycles"]):
        return False
    if not all(edge_holds(file["gamma"], A[i - 1], P[a], P[b]) for a, b, i in on_cycles):
        return False
    c = rounded_up(max(Fraction(file["gamma"]) / r, 1))
    K2 = max((squared_constant(r, c, A, P, cycle) for cycle in file["cycles"] if others), default=1)
    return all(positive(r**2 * P[a] - K2 * A[i - 1].T @ P[b] @ A[i - 1]) for a, b, i in others)


def weighted_gain(norm, A, P_from, P_to):
    v, w = P_from.diagonal(), P_to.diagonal()
    return max(w @ abs(A) / v) if norm == "sum" else max(abs(A) @ v / w)


def squared_constant(r, c, A, P, cycle):
    k, P = len(cycle), P[cycle[0][0]]
    word = [i for _, _, i in cycle]
    Q = stein(product(A, word, r), P)
    # The powers are those of the product itself, whose fractions are shorter.
    power, t, beta = product(A, word, 1), 1, least_multiple(Q, P)
    while (late := least_multiple(power.T @ P @ power / r ** (2 * k * t), Q) * beta) > 1.000001 and t < 128:
        power, t = power @ power, 2 * t
    return c ** (4 * k - 4) * max(c ** (2 * k * t), late)


def least_multiple(X, Y):
    """A number a with X ⪯ a Y, which is the least one to 30 bits."""
    low, high = Fraction(0), Fraction(1)
    X, Y = rounded_form(X, 1), rounded_form(Y, -1)
    while not positive(high * Y - X):
        low, high = high, high * 2**16
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (low, middle) if positive(middle * Y - X) else (middle, high)
        if high - low < high / 2**30:
            break
    return high


def rounded_form(X, side):
    """A matrix of short fractions that lies above X if `side` is 1, and under it if that is -1."""
    whole = np.array([[int(x * 2**256) for x in row] for row in X], dtype=object)
    return exact(whole + side * len(X) * np.eye(len(X), dtype=int).astype(object)) / 2**256


def rounded_up(x):
    return Fraction(-(-x * 2**64 // 1), 2**64)
