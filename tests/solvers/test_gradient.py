"""The gradient solver against Newton's method, and the choice between them."""

import threading

import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from benchmarks.hard_cases import furuta
from pclift import PcliftError, de_bruijn, solve
from pclift._graphs.graph import edge_table
from pclift._solution.solution import details
from pclift._solvers import table as choice
from pclift._solvers.gradient import descent, quasi_newton
from pclift._solvers.gradient.soft_maximum import SoftMaximum
from pclift._support import parallel
from tests.awkward import KINDS
from tests.solvers.test_differential import random_graph


def pair(n, seed=0):
    return np.random.default_rng(seed).standard_normal((2, n, n)) / np.sqrt(n)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_it_comes_close_to_newton_on_every_awkward_kind(kind, seed):
    rng = np.random.default_rng(seed)
    A = KINDS[kind](rng)
    graph = random_graph(rng, len(A)) if seed else de_bruijn(len(A), 1, dual=True)
    exact, near = (solve(A, graph, solver=solver) for solver in ("newton", "gradient"))
    assert exact.gamma * (1 - 1e-6) <= near.gamma <= exact.gamma * (1 + 1e-3)
    assert near.gamma == max(near.gains.values())


def test_the_value_and_the_gradient_are_those_of_the_formula():
    rng, table = np.random.default_rng(1), edge_table(de_bruijn(2, 1))
    G, X = rng.standard_normal((4, 3, 3)) / 2, rng.standard_normal((2, 3, 3))
    X += X.mT

    def formula(t):
        moved = expm(t * X / 2)[table[:, 1]] @ G @ expm(-t * X / 2)[table[:, 0]]
        return np.log((np.linalg.svd(moved, compute_uv=False) ** 18).sum()) / 9

    value = SoftMaximum(table, 2, 3).evaluate(lambda k, maps: None, G, 3)
    assert value.f == pytest.approx(formula(0))
    assert np.vdot(value.gradient, X) == pytest.approx((formula(1e-6) - formula(-1e-6)) / 2e-6, rel=1e-5)


def test_its_tight_edges_include_those_that_carry_newtons_weight():
    A, graph = pair(10), de_bruijn(2, 2, dual=True)
    exact, near = (solve(A, graph, solver=solver) for solver in ("newton", "gradient"))
    assert {edge for edge, weight in exact.weights.items() if weight > 0.02} <= set(near.tight_edges)
    assert near.candidates
    assert sum(near.weights.values()) == pytest.approx(1)


def test_auto_is_exact_where_that_is_cheap_and_solves_what_newton_cannot(monkeypatch):
    assert solve(pair(5), de_bruijn(2, 1)).gamma == solve(pair(5), de_bruijn(2, 1), solver="newton").gamma
    monkeypatch.setenv("PCLIFT_MEMORY_GB", "0.1")
    A, graph = pair(80), de_bruijn(2, 0)
    with pytest.raises(PcliftError, match="memory"):
        solve(A, graph, solver="newton")
    assert solve(A, graph).gamma < 1.3 < 1.9 < np.linalg.norm(A, 2, axis=(1, 2)).max()


def test_auto_turns_to_the_gradient_solver_when_newton_outgrows_the_memory(monkeypatch):
    monkeypatch.setenv("PCLIFT_MEMORY_GB", "0.0003")
    result = pclift.jsr(np.random.default_rng(198).standard_normal((6, 2, 2)), tol=1e-4, time_limit=None)
    assert result.status == "converged"


def test_threads_do_not_change_the_answer(monkeypatch):
    monkeypatch.setattr(parallel, "CHUNK_ENTRIES", 100)
    monkeypatch.setattr(parallel, "THREAD_ORDER", 0)
    names, evaluate = set(), SoftMaximum.evaluate

    def watched(self, maps, G, level):
        return evaluate(
            self, lambda *rows: (names.add(threading.current_thread().name), maps(*rows)), G, level
        )

    monkeypatch.setattr(SoftMaximum, "evaluate", watched)
    gammas = []
    for threads in (1, 2):
        monkeypatch.setattr(parallel, "allowed_threads", lambda threads=threads: threads)
        gammas.append(solve(pair(6), de_bruijn(2, 2), solver="gradient").gamma)
        assert any(name.startswith("pclift-solver") for name in names) == (threads > 1)
    assert gammas[0] == gammas[1]


def test_a_stop_inside_a_solve_keeps_what_was_gained(monkeypatch):
    stop, minimise = threading.Event(), descent._Descent.minimise
    monkeypatch.setattr(descent._Descent, "minimise", lambda *arguments: (minimise(*arguments), stop.set()))
    result = pclift.Refinement(pair(10), solver="gradient").run(stop=stop)
    assert result.status == "interrupted"
    assert not details(result.solution).answer.converged
    assert result.upper < pclift.jsr(pair(10), time_limit=0).upper


@pytest.mark.parametrize("strategy", ["auto", "paper"])
def test_lifts_lower_the_bound_after_an_inexact_solve(strategy):
    result = pclift.jsr(pair(10), solver="gradient", strategy=strategy, max_nodes=5, time_limit=None)
    assert result.upper - result.lower < 0.8 * (result.history[0].upper - result.lower)


def test_a_run_stays_far_from_the_optimum_without_low_restarts(monkeypatch):
    def gap():
        return pclift.jsr(pair(8, 9), solver="gradient", max_nodes=20, tol=1e-5, time_limit=None).gap

    assert gap() <= 1e-5
    monkeypatch.setattr(descent, "RESTART_LEVEL", descent.LAST_LEVEL)
    monkeypatch.setattr(descent, "VALLEY_LEVEL", descent.LAST_LEVEL)
    assert gap() > 1e-5


def test_the_direction_is_that_of_the_bfgs_formula(monkeypatch):
    monkeypatch.setattr(quasi_newton, "PAIRS", 3)
    monkeypatch.setattr(parallel, "CHUNK_ENTRIES", 4)
    rng, shape = np.random.default_rng(0), (3, 2, 2)
    curvature, x, pairs = rng.random(shape) + 0.5, rng.standard_normal(shape), []
    model = quasi_newton.QuasiNewton(shape, float)
    model.restart(curvature * x)
    model.precondition(rng.random((3, 2)), 5)
    first = np.diag((-model.direction() / (curvature * x)).ravel())
    for step in rng.standard_normal((5, *shape)):
        x = x + step
        model.advance(step, curvature * x)
        pairs.append((step.ravel(), (curvature * step).ravel()))
    s, y = pairs[-1]
    H = first * (s @ y) / (y @ first @ y)
    for s, y in pairs[-3:]:
        V = np.eye(len(s)) - np.outer(y, s) / (s @ y)
        H = V.T @ H @ V + np.outer(s, s) / (s @ y)
    assert model.direction().ravel() == pytest.approx(-H @ (curvature * x).ravel())


def test_newtons_method_closes_a_large_automaton_with_no_lift(monkeypatch):
    options = {"tol": 1e-5, "time_limit": None, "max_nodes": 1}
    assert pclift.jsr(furuta(3, 14), **options).status == "converged"
    monkeypatch.setattr(choice, "START_RATIO", 0)
    assert pclift.jsr(furuta(3, 14), **options).status == "node_limit"


def test_work_in_threads_keeps_its_order_and_passes_an_error_on(monkeypatch):
    monkeypatch.setattr(parallel, "allowed_threads", lambda: 3)
    with parallel.worker_threads():
        assert parallel.in_parallel(lambda k: parallel.in_parallel(abs, [k, -k]), range(50)) == [
            [k, k] for k in range(50)
        ]
        with pytest.raises(ZeroDivisionError):
            parallel.in_parallel(lambda k: 1 // (k - 20), range(50))
    assert not any(thread.name.startswith("pclift-solver") for thread in threading.enumerate())
