"""What a user would write: one parametrised cvxpy model per graph, bisected with Clarabel."""

import warnings
from collections import Counter

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

import pclift

Floats = NDArray[np.float64]

BISECTION_TOLERANCE = 1e-6
# The bisection leaves tight edges up to about its own tolerance short of γ.
TIGHT = 1e-5
# Algorithm 1 stops when two successive bounds differ by less than this.
PLATEAU = 1e-5


def solve(A: Floats, graph: pclift.Graph) -> tuple[float, dict[tuple, float]]:
    """γ and the gain of each edge, for the last feasible P."""
    n = A.shape[1]
    P = {node: cp.Variable((n, n), symmetric=True) for node in graph.nodes}
    square = cp.Parameter(nonneg=True)
    constraints = [form >> np.eye(n) for form in P.values()]
    constraints += [square * P[a] - A[i - 1].T @ P[b] @ A[i - 1] >> 0 for a, b, i in graph.edges]
    problem = cp.Problem(cp.Minimize(0), constraints)
    low, high = float(np.abs(np.linalg.eigvals(A)).max()), float(np.linalg.norm(A, 2, axis=(1, 2)).max())
    best = dict.fromkeys(graph.nodes, np.eye(n))
    while high > low * (1 + BISECTION_TOLERANCE):
        middle = (low + high) / 2
        square.value = middle**2
        if _is_feasible(problem):
            high, best = middle, {node: np.array(form.value) for node, form in P.items()}
        else:
            low = middle
    R = {node: np.linalg.cholesky(form).T for node, form in best.items()}
    gains = {
        (a, b, i): float(np.linalg.norm(R[b] @ A[i - 1] @ np.linalg.inv(R[a]), 2)) for a, b, i in graph.edges
    }
    return max(gains.values()), gains


def algorithm_1(A: Floats) -> tuple[float, int]:
    """The paper's algorithm on this solver; returns γ and the number of nodes."""
    graph, before = pclift.de_bruijn(len(A), 1, dual=True), np.inf
    while True:
        gamma, gains = solve(A, graph)
        tight = Counter(a for (a, _, _), gain in gains.items() if gain >= gamma * (1 - TIGHT))
        node, count = tight.most_common(1)[0]
        if count < 2 or before - gamma < PLATEAU:
            return gamma, len(graph.nodes)
        graph, before = pclift.forward_lift(graph, node), gamma


def _is_feasible(problem: cp.Problem) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver="CLARABEL")
    except cp.SolverError:
        return False
    return problem.status == cp.OPTIMAL
