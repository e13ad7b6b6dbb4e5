"""Unfolding gives ordinary graphs and forms that meet their aim, with no solve."""

import math

import numpy as np
import pytest

import pclift
from benchmarks.hard_cases import cases, code
from pclift import Refinement, jsr
from pclift._questions.jsr import strategy
from pclift._questions.jsr import unfolding as policy
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Answer
from pclift._support.deadline import UNLIMITED
from pclift._templates.quadratic.unfolding import tree
from pclift._templates.quadratic.unfolding import unfold as unfolding
from tests.awkward import KINDS
from tests.published import BY_NAME

TOL = 1e-6


def pair(n, seed):
    return np.random.default_rng(seed).standard_normal((2, n, n)) / np.sqrt(n)


def unfold(solution, aim, method, *arguments):
    template = details(solution).problem
    found = getattr(template.unfolding(details(solution).answer, aim, UNLIMITED), method)(*arguments)
    return found and Solution(problem := template.on(found[0]), Answer.unsolved(problem, found[1]))


def unfolded(system, word, max_nodes=3000, aligned=True):
    """The start graph, unfolded to just over the rate of `word`."""
    rate = pclift.growth_rate(system, word)
    start, level = Refinement(system).solution, 1 + TOL / 3
    return rate, unfold(start, rate * level, "reach", word if aligned else (), max_nodes, level)


def assert_proves(solution, bound):
    system = solution.system
    assert details(solution).proven_gamma <= bound
    assert solution.graph.is_path_complete(system.modes, automaton=system.automaton)


@pytest.mark.parametrize(
    "name", ["gripenberg96", "ajpr14_ex5_4", "pj08_ex5_4", "pcc_rotation_shear", "pedj16_constrained"]
)
def test_the_start_graph_unfolds_to_the_published_value(name):
    case = BY_NAME[name]
    rate, solution = unfolded(case.system, jsr(case.system).word)
    assert rate == pytest.approx(case.jsr, rel=1e-6)
    assert_proves(solution, rate * (1 + TOL))
    if case.automaton:
        assert case.system.automaton.is_path_complete(case.system.modes, automaton=solution.graph)


def test_a_complex_pair_of_eigenvalues_is_aligned_too():
    A = pair(4, 15)
    result, values = jsr(A), np.linalg.eigvals(A[1])
    assert result.word == (2,) and values[np.abs(values).argmax()].imag
    rate, solution = unfolded(A, result.word)
    assert_proves(solution, rate * (1 + TOL))


def test_without_alignment_the_tree_does_not_end():
    A = pair(6, 1)
    word = jsr(A).word
    assert len(unfolded(A, word)[1].graph.nodes) < 500
    assert unfolded(A, word, 500, aligned=False)[1] is None


def test_a_word_that_is_not_the_best_gives_no_unfolding():
    assert unfolded(BY_NAME["ajpr14_ex5_4"].matrices, (2,), 300)[1] is None


def test_more_nodes_give_a_narrower_bracket():
    start = Refinement(pair(12, 2)).start()
    small, large = (unfold(start.solution, start.lower, "narrow", nodes, 0.0) for nodes in (30, 300))
    assert len(small.graph.nodes) <= 30 < len(large.graph.nodes) <= 300
    assert start.lower < large.gamma < small.gamma < start.upper
    assert_proves(large, large.gamma * (1 + 1e-9))


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_systems_stay_sound_when_unfolding_is_tried_at_once(kind, monkeypatch, sound):
    A = KINDS[kind](np.random.default_rng(5))
    plain = jsr(A, max_nodes=60)
    monkeypatch.setattr(policy, "MIN_COST", 1e-9)
    monkeypatch.setattr(policy, "TRY_SPACING", 1.01)
    monkeypatch.setattr(policy, "PROOF_FRACTION", 100)
    result = sound(jsr(A, max_nodes=60))
    assert result.lower <= plain.upper and plain.lower <= result.upper
    assert result.status == plain.status
    assert max(record.nodes for record in result.history) <= 60


def test_the_default_strategy_closes_by_unfolding_what_the_gradient_solver_cannot(monkeypatch, sound):
    def after_six_steps():
        refinement = Refinement(np.random.default_rng(3006).standard_normal((2, 20, 20)), solver="gradient")
        return [refinement.step() for _ in range(6)][-1]

    monkeypatch.setattr(policy, "MIN_COST", 0.15)
    result = sound(after_six_steps())
    assert result.status == "converged"
    assert "unfolding" in [record.action for record in result.history]
    assert set(result.P) == set(result.graph.nodes)
    assert result.solution.cycle_bound == pytest.approx(result.lower, rel=1e-12)
    monkeypatch.setattr(policy, "MIN_COST", math.inf)
    assert after_six_steps().status != "converged"


def test_a_run_out_of_time_ends_by_unfolding_and_goes_on_from_the_graph_before(monkeypatch, sound):
    monkeypatch.setattr(strategy, "affordable_growth", lambda rounds, seconds: 0.0)
    monkeypatch.setattr(policy, "NARROWING_ROOM", 1000)
    monkeypatch.setattr(policy, "MIN_COST", math.inf)
    result = sound(jsr(pair(12, 2), time_limit=1000, max_nodes=100))
    *_, solved, last = result.history
    assert (result.status, last.action) == ("time_limit", "unfolding")
    assert last.upper < solved.upper and solved.nodes < 10 < last.nodes
    assert "ended before its time limit" in result.reason
    refinement = Refinement(result)
    expected, following = refinement.next_nodes(), sound(refinement.step())
    assert following.history[-1].lifted == expected != ()
    assert following.history[-1].nodes <= 3 * solved.nodes
    assert following.upper <= result.upper


def test_the_next_nodes_are_those_that_a_step_splits_also_if_it_unfolds(monkeypatch):
    monkeypatch.setattr(policy, "MIN_COST", 1e-9)
    monkeypatch.setattr(policy, "TRY_SPACING", 1.01)
    monkeypatch.setattr(policy, "PROOF_FRACTION", 1000)
    refinement = Refinement(pair(6, 1))
    while refinement.start().status != "converged":
        expected = refinement.next_nodes()
        assert refinement.step().history[-1].lifted == expected
    assert refinement.result.history[-1].action == "unfolding"


def test_a_small_rest_in_the_aligned_forms_lets_a_tree_end_that_would_explode(monkeypatch):
    system = cases()["daubechies_15"][0]
    refinement = Refinement(system)
    while len((start := refinement.step()).graph.nodes) < 16:
        pass
    arguments = start.solution, start.lower * (1 + 3 * TOL), "reach", start.word, 14_000, 1 + TOL
    assert_proves(unfold(*arguments), start.lower * (1 + 4.1 * TOL))
    monkeypatch.setattr(unfolding, "FIRST_REST", 1.0)
    monkeypatch.setattr(unfolding, "FIRST_EXCESS", 2e4)
    assert unfold(*arguments) is None


def test_forms_stay_definite_where_a_mode_has_a_column_of_zeros(monkeypatch):
    start = pclift.jsr(code("00+-"), max_nodes=40, solver="gradient", time_limit=None)
    assert_proves(unfold(start.solution, start.lower, "narrow", 1000, 0.0), start.upper * (1 - 1e-3))


def test_roots_that_are_picked_by_class_are_those_of_the_full_comparison(monkeypatch):
    system = pclift.SwitchedSystem(pair(3, 1), automaton=pclift.max_misses(3, 8))
    start = pclift.jsr(system, time_limit=0)
    graphs = []
    for cost in (0, math.inf):
        monkeypatch.setattr(tree, "PICKING_COST", cost)
        graphs.append(unfold(start.solution, start.lower, "narrow", 400, 0.0))
    assert graphs[0].graph == graphs[1].graph
