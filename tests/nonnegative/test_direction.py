"""The trial of the transposed matrices. Whichever direction wins, the answer is about the given matrices."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.sparse import csr_array

import pclift
from benchmarks.hard_cases import code, euler
from pclift import Certificate, PcliftError, plots
from pclift._questions.jsr import direction, storage
from pclift._refinement.result import wording_of
from pclift._refinement.run import Run
from pclift._solution.solution import details
from pclift._solvers.base import Goal
from pclift._support.deadline import UNLIMITED
from pclift._templates.copositive.template import Copositive, TransposedCopositive
from tests.nonnegative.examples import assert_proven, copositive, sparse_pair

LIMITS = {"max_nodes": 130, "time_limit": None}


@pytest.fixture(autouse=True)
def trial_at_once(monkeypatch):
    monkeypatch.setattr(direction, "TRIAL_SECONDS", 0)
    monkeypatch.setattr(direction, "ORBIT_TIME", math.inf)


@pytest.fixture
def turned():
    return copositive(code("00+-"), **LIMITS)


def solved(template, system, graph):
    problem = template(system, graph)
    return problem, problem.solve(None, Goal(), "auto", UNLIMITED)


@pytest.mark.parametrize("system", [euler(41), code("00+-")], ids=["euler", "code"])
def test_the_transposes_close_what_the_given_direction_leaves_open(system, monkeypatch, tmp_path):
    monkeypatch.setattr(direction, "ORBIT_NODES", 1)
    result = copositive(system, **LIMITS)
    assert (result.status, result.certificate.transposed) == ("converged", True)
    assert len(result.graph.nodes) <= 20
    assert result.certificate.system == result.system == system
    assert pclift.growth_rate(system, result.word) == pytest.approx(result.lower)
    assert_proven(result, tmp_path)
    for a, b, i in result.graph.edges:
        assert (
            system.matrices[i - 1] @ result.functions[a] <= result.upper * result.functions[b] + 1e-12
        ).all()
    monkeypatch.setattr(direction, "TRIAL_SECONDS", math.inf)
    assert copositive(system, **LIMITS).status == "node_limit"


def test_the_orbit_of_the_best_word_closes_what_neither_direction_does(monkeypatch, tmp_path):
    options = {"max_nodes": 150, "time_limit": None}
    result = copositive(code("0+-+-"), **options)
    assert result.status == "converged"
    assert_proven(result, tmp_path)
    monkeypatch.setattr(direction, "ORBIT_NODES", 1)
    assert copositive(code("0+-+-"), **options).status == "node_limit"


def test_a_run_that_is_better_as_it_is_keeps_its_direction():
    result = copositive(euler(41).matrices.mT, **LIMITS)
    assert (result.status, result.certificate.transposed) == ("converged", False)
    assert "transposed" not in json.loads(result.certificate.to_json())


def test_a_quick_run_makes_no_trial(monkeypatch):
    monkeypatch.setattr(direction, "TRIAL_SECONDS", 0.5)
    monkeypatch.setattr(Run, "seconds", 0.4)
    assert not copositive(code("00+-"), max_nodes=60).certificate.transposed


@pytest.mark.parametrize("seed", range(12))
def test_a_forced_turn_is_sound_on_any_system(seed, monkeypatch, tmp_path):
    rng = np.random.default_rng(seed)
    n = (4, 30)[seed % 2]
    A = rng.random((3, n, n)) * (rng.random((3, n, n)) < 2.5 / n)
    automaton = [(0, 0, 1), (0, 1, 2), (1, 2, 3), (1, 1, 2), (2, 0, 1), (2, 1, 2)] if seed % 3 == 0 else None
    system = pclift.SwitchedSystem(A, automaton=automaton)
    problem, answer = solved(TransposedCopositive, system, system.automaton or pclift.de_bruijn(3, 1))
    plain = copositive(system, max_nodes=40, time_limit=None)
    nodes = dict(zip(problem.graph.nodes, answer.functions, strict=True))
    start = Certificate(system, problem.graph, nodes, math.inf, (), 0, vector=np.ones(n), transposed=True)
    result = pclift.jsr(start, max_nodes=40, time_limit=None)
    assert result.certificate.transposed
    assert_proven(result, tmp_path)
    assert result.lower <= plain.upper and plain.lower <= result.upper
    assert result.lower >= 0.99 * plain.lower
    assert result.upper < 0.999 * answer.gamma or result.status == "converged"


def test_it_is_the_usual_problem_of_the_transposes_on_the_reversed_graph():
    A, graph = np.array([X.toarray() for X in sparse_pair(40, 3)]), pclift.de_bruijn(2, 2)
    turned, first = solved(TransposedCopositive, pclift.SwitchedSystem(A), graph)
    usual, second = solved(Copositive, pclift.SwitchedSystem(A.mT), graph.dual())
    assert turned.prove_upper(first) == pytest.approx(usual.prove_upper(second), rel=1e-8)
    gains = turned.all_gains(first.functions, math.inf, UNLIMITED)
    assert gains[tuple(turned.table[:, [2, 0, 1]].T)] == pytest.approx(turned.gains(first.functions))


def test_the_search_with_vectors_gives_words_of_the_given_matrices():
    """Of the two orders of three cyclic shifts, only one has a product that is not 0."""
    A = np.zeros((3, 30, 30))
    for i in range(3):
        A[i, (i + 1) % 3, i] = 2
    problem, answer = solved(TransposedCopositive, pclift.SwitchedSystem(A), pclift.de_bruijn(3, 1))
    assert problem.search_words(answer, (), 0.0, 1, UNLIMITED)[0] == (pytest.approx(2), (1, 2, 3))


@pytest.mark.parametrize(
    "strategy", ["paper", pclift.select_and_lift("all", lift="tight")], ids=["paper", "tight"]
)
def test_other_strategies_go_on_in_the_direction_that_helps(strategy):
    system, graph = euler(11), pclift.de_bruijn(2, 1)
    ones = dict.fromkeys(graph.nodes, np.ones(10))
    start = Certificate(system, graph, ones, math.inf, (), 0, vector=np.ones(10), transposed=True)
    assert pclift.jsr(start, strategy=strategy, max_nodes=40).gap < 1e-4


def test_sparse_matrices_are_turned_too(tmp_path):
    blocks = [csr_array(np.kron(np.eye(26), X)) for X in euler(41).matrices]
    result = copositive(blocks, max_nodes=20, time_limit=None)
    assert (result.status, result.certificate.transposed) == ("converged", True)
    assert_proven(result, tmp_path)


def test_the_direction_survives_files_and_pickles(turned, tmp_path):
    turned.certificate.save(tmp_path / "proof.json")
    stored = storage.from_data(json.loads(json.dumps(storage.to_data(turned))), turned.system, turned.tol)
    starts = (
        Certificate.load(tmp_path / "proof.json"),
        stored,
        *pickle.loads(pickle.dumps((turned, turned.certificate))),
    )
    for start in starts:
        again = pclift.jsr(start, time_limit=0)
        assert again.certificate.transposed
        assert again.upper == pytest.approx(turned.upper, rel=1e-9)
    turned.certificate.save_mat(tmp_path / "proof.mat")
    assert loadmat(tmp_path / "proof.mat")["transposed"].item()


@pytest.mark.parametrize(
    ("value", "message"), [(False, "upper"), (1, "true or false"), ("true", "true or false")]
)
def test_a_file_with_the_wrong_direction_is_refused(turned, value, message, tmp_path):
    fields = json.loads(turned.certificate.to_json()) | {"transposed": value}
    (tmp_path / "proof.json").write_text(json.dumps(fields))
    with pytest.raises(PcliftError, match=message):
        pclift.verify(tmp_path / "proof.json")


def test_a_transposed_file_with_too_low_a_bound_is_refused(turned, tmp_path):
    fields = json.loads(turned.certificate.to_json()) | {"upper": turned.lower}
    (tmp_path / "proof.json").write_text(json.dumps(fields))
    with pytest.raises(PcliftError, match="of A v_from is above"):
        pclift.verify(tmp_path / "proof.json")


def test_quadratic_forms_cannot_be_transposed():
    with pytest.raises(PcliftError, match="copositive"):
        Certificate([[[0.5]]], [(1, 1, 1)], {1: [[1.0]]}, 0.5, (1,), 0.5, transposed=True)


def test_the_drawn_functions_fall_along_each_edge(turned):
    problem, v = details(turned.solution).problem, details(turned.solution).functions
    basis, points = np.eye(8)[:, :2], np.random.default_rng(0).standard_normal((2, 50))
    for a, b, i in problem.table:
        after = problem.values(v, turned.system.matrices[i] @ basis + 0.0, points)[b]
        assert (after <= turned.upper * problem.values(v, basis, points)[a] * (1 + 1e-12)).all()
    assert plots.level_sets(turned).data


def test_an_open_result_names_the_other_template():
    forms, sums = (pclift.jsr(code("0+0-"), max_nodes=1, template=name) for name in ("auto", "copositive"))
    assert 'No entry is negative, so template="copositive" may close' in repr(forms)
    assert "--template copositive" in wording_of(forms).hint("terminal")
    assert 'template="quadratic" may close' in repr(sums)
    assert "template" not in repr(pclift.jsr(-code("0+0-").matrices, max_nodes=1))
    assert "template" not in repr(pclift.jsr([[[0.5]]]))
