"""A cvxpy solver that is asked for by name works, or says that it does not."""

import cvxpy
import numpy as np
import pytest
from cvxpy.reductions.solvers.solving_chain import SolvingChain

from pclift import PcliftError, de_bruijn, jsr, solve
from pclift._solvers import conic

A, GRAPH = np.random.default_rng(0).standard_normal((2, 3, 3)), de_bruijn(2, 1)


def unlicensed(*arguments, **options):
    raise OSError("License cannot be\nlocated.")


def useless(problem, G, solver, deadline):
    return 0.5, np.tile(np.eye(3), (problem.nodes, 1, 1)), np.ones(len(G))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("solver", "batched"), [("CLARABEL", False), ("SCS", True), ("CVXOPT", False)])
def test_a_solver_finds_the_optimum_and_its_weights(solver, batched, monkeypatch):
    if solver not in cvxpy.installed_solvers():
        pytest.skip(f"{solver} is not installed")
    if solver == "CLARABEL":
        monkeypatch.setattr(conic, "BATCHED", ())
    assert (solver in conic.BATCHED) == batched
    found, optimum = solve(A, GRAPH, solver=solver), solve(A, GRAPH)
    assert found.gamma == pytest.approx(optimum.gamma, rel=1e-4)
    assert max(found.weights, key=found.weights.get) in optimum.tight_edges


def test_a_solver_that_cannot_run_is_refused_with_its_own_words(monkeypatch):
    conic._try_out.cache_clear()
    monkeypatch.setattr(SolvingChain, "solve_via_data", unlicensed)
    with pytest.raises(PcliftError, match=r"SCS is installed, but .*License cannot be located"):
        jsr(A, solver="scs")


def test_a_solver_that_answers_wrongly_is_refused(monkeypatch):
    conic._try_out.cache_clear()
    monkeypatch.setattr(conic, "_largest_margin", useless)
    with pytest.raises(PcliftError, match=r"finds 0\.5 where"):
        solve(A, GRAPH, solver="SCS")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ((SolvingChain, "solve_via_data", unlicensed), "License"),
        ((conic, "_largest_margin", useless), "lower"),
    ],
)
def test_a_solver_that_makes_no_progress_says_so_and_leaves_a_true_bound(fault, cause, monkeypatch):
    optimum = solve(A, GRAPH, solver="CLARABEL").gamma
    monkeypatch.setattr(*fault)
    with pytest.warns(RuntimeWarning, match=f"CLARABEL makes no progress .*{cause}"):
        assert optimum * 1.001 < solve(A, GRAPH, solver="CLARABEL").gamma < np.inf
