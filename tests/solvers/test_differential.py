"""The Newton solver against cvxpy, and both against a plain bisection that shares no code with them."""

import numpy as np
import pytest

from benchmarks import baseline
from pclift import Graph, de_bruijn, solve
from pclift._graphs.graph import edge_table
from pclift._solution.solution import details
from pclift._solvers.base import Goal
from pclift._solvers.newton import interior_point as newton
from pclift._solvers.problem import Problem
from pclift._support.deadline import UNLIMITED
from tests.awkward import KINDS


def random_graph(rng, modes):
    nodes = rng.integers(1, 6)
    count = rng.integers(nodes, 3 * nodes + 2)
    return Graph(zip(*rng.integers([0, 0, 1], [nodes, nodes, modes + 1], (count, 3)).T.tolist(), strict=True))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_newton_agrees_with_clarabel(kind, seed):
    rng = np.random.default_rng(seed)
    A = KINDS[kind](rng)
    graph = random_graph(rng, len(A)) if seed else de_bruijn(len(A), 1, dual=True)
    direct, other = (solve(A, graph, solver=solver).gamma for solver in ("newton", "CLARABEL"))
    assert direct <= other * (1 + 1e-8)
    assert direct == pytest.approx(other, rel=1e-6, abs=0)


@pytest.mark.parametrize(("n", "modes", "order"), [(2, 3, 1), (3, 2, 2), (4, 2, 0)])
def test_newton_is_never_looser_than_bisection(n, modes, order):
    A, graph = np.random.default_rng(n).standard_normal((modes, n, n)), de_bruijn(modes, order, dual=True)
    bisected, _ = baseline.solve(A, graph)
    assert bisected * (1 - 1e-5) <= solve(A, graph, solver="newton").gamma <= bisected * (1 + 1e-9)


@pytest.mark.parametrize("seed", [4, 6, 10])
def test_newton_does_not_crawl_on_a_large_graph(seed, monkeypatch):
    monkeypatch.setattr(newton, "MAX_STEPS", 35)
    A, graph = np.random.default_rng(seed).standard_normal((6, 2, 2)), de_bruijn(6, 3, dual=True)
    problem = Problem(A, edge_table(graph), len(graph.nodes))
    assert newton._follow_path(
        problem, np.tile(np.eye(2), (problem.nodes, 1, 1)), Goal(), UNLIMITED
    ).converged


def test_an_ill_conditioned_p_is_judged_accurately():
    s = solve([[[2, 1], [-1, 0]], [[3, 2], [-2, -1]]], de_bruijn(2, 1, dual=True), solver="newton")
    assert 1 <= s.gamma < 1 + 1e-5
    assert details(s).proven_gamma == pytest.approx(s.gamma, rel=1e-7)
