"""The ℓ₂ gain and the margin against python-control and plain simulation."""

import control
import numpy as np
import pytest

import pclift
from pclift._questions.response import problems, words
from pclift._solvers.base import Goal
from pclift._support.deadline import UNLIMITED
from tests.feedback.examples import random_word
from tests.response.examples import (
    CART,
    TWO_DROPS,
    allowed_words,
    blocks,
    gaussian,
    outputs,
    verified,
    word_gain,
)


def assert_attained(result):
    ratio = np.linalg.norm(outputs(result.system, result.word, result.inputs)) / np.linalg.norm(result.inputs)
    assert ratio == pytest.approx(result.lower, rel=1e-9)
    automaton = result.system.automaton or pclift.de_bruijn(result.system.modes, 0)
    states = set(automaton.nodes)
    for mode in result.word:
        states = {b for a in states for _, b, i in automaton.out_edges(a) if i == mode}
    assert states


@pytest.mark.parametrize("seed", range(8))
def test_with_one_mode_it_is_the_h_infinity_norm(seed):
    n, size = 2 + seed, 1 + seed % 3
    A, (B, C, D) = gaussian(n, 1, (0.7, 0.97)[seed % 2], seed), blocks(n, size, size, 1, seed)
    plant = control.ss(A[0], B[0], C[0], D[0] * (seed > 3), 0.1)
    result, norm = pclift.l2_gain(plant), control.norm(plant, "inf", tol=1e-9, method="scipy")
    assert result.status == "converged" and result.lower <= norm * (1 + 1e-7) and norm <= result.upper
    assert result.gap <= 2e-4
    assert_attained(result)


@pytest.mark.parametrize(
    "automaton", [None, TWO_DROPS, pclift.dwell_time(2, 3)], ids=["free", "drops", "dwell"]
)
@pytest.mark.parametrize("seed", range(3))
def test_no_word_and_no_input_passes_the_upper_bound(seed, automaton):
    result = pclift.l2_gain(
        gaussian(3, 2, 0.7, seed, automaton), *blocks(3, 1, 2, 2, seed), automaton=automaton
    )
    assert result.status == "converged" and verified(result) == (result.lower, result.upper)
    rng = np.random.default_rng(seed)
    tried = [word for word in allowed_words(result.system, 5) if len(word) == 5]
    tried += [random_word(result.system, 40, rng) for _ in range(3)] + [result.word[:60]]
    assert 0.9 * result.upper < max(word_gain(result.system, word) for word in tried) <= result.upper
    assert_attained(result)


@pytest.mark.parametrize("seed", range(4))
def test_errors_under_the_margin_keep_the_system_stable(seed):
    A, (B, C, _) = gaussian(3, 2, 0.8, seed), blocks(3, 2, 2, 2, seed)
    margin = pclift.l2_gain(A, B, C).margin
    errors = np.linalg.qr(np.random.default_rng(seed).standard_normal((6, 2, 2))).Q
    perturbed = [A[i] + margin * B[i] @ error @ C[i] for i in (0, 1) for error in errors]
    assert pclift.jsr(perturbed, until="verdict").stable


def test_the_margin_of_a_scalar_system_is_sharp():
    result = pclift.l2_gain([0.5, -0.75], 2, 1)
    assert 0.125 / 1.001 < result.margin < 0.125 and set(result.word) == {2}


@pytest.mark.parametrize(
    ("A", "B", "C", "D", "automaton", "gain"),
    [
        (np.eye(6, k=-1), np.eye(6)[0], np.eye(6)[-1], None, None, 1),
        (0.01 * np.eye(8, k=-1), np.eye(8)[0], np.eye(8)[-1], None, None, 1e-14),
        (np.eye(20, k=-1), np.eye(20)[0], np.eye(20)[-1], None, None, 1),
        ([0.5], 1e-3, 1e-3, 1, None, 1 + 2e-6),
        ([0.5], 1, 0.75, -0.5, None, 1),
        ([0.5, 0.5], 0, 0, [1, -3], None, 3),
        ([0.9999], None, None, None, None, 1e4),
        # Only the one change from the first mode to the second joins the input to the output.
        ([0.6, 0.8], [1, 0], [0, 1], None, [("a", "a", 1), ("a", "b", 2), ("b", "b", 2)], 1 / 0.8 / 0.6),
        ([0.6, 0], 1, [0, 1], None, [("a", "a", 1), ("a", "end", 2)], 1 / 0.8),
    ],
)
@pytest.mark.filterwarnings("ignore:The automaton never uses")
def test_known_gains(A, B, C, D, automaton, gain):
    result = pclift.l2_gain(A, B, C, D, automaton=automaton)
    assert result.status == "converged" and result.lower <= gain * (1 + 1e-9) and gain <= result.upper
    assert result.gap <= 1e-3 and verified(result).stable


def test_the_cart_and_pendulum_needs_lifts_and_a_long_word(monkeypatch):
    result = pclift.l2_gain(CART, automaton=TWO_DROPS, tol=2e-3)
    assert result.status == "converged" and len(result.certificate.witness.period) > 30
    assert result.history[0].upper > 1.004 * result.upper
    assert_attained(result)
    assert pclift.l2_gain(CART, automaton=TWO_DROPS, max_nodes=5).status == "node_limit"


def test_random_walks_find_words_that_no_cycle_of_the_graph_has(monkeypatch):
    monkeypatch.setattr(words, "RUN_WORDS", 0)
    A, (B, C, _) = gaussian(3, 2, 0.9, 23), blocks(3, 1, 1, 1, 23)
    lower = pclift.l2_gain(A, B[0], C[0], max_nodes=2).lower
    monkeypatch.setattr(words, "_closed_walks", lambda *_: [])
    assert pclift.l2_gain(A, B[0], C[0], max_nodes=2).lower < lower / 1.05


def test_long_runs_of_two_patterns_can_be_the_worst_switching(monkeypatch):
    plant = [[0, 1, 0, 0], [0, -0.18, 2.7, 0], [0, 0, 0, 1], [0, -0.45, 31, 0]], [[0], [1.8], [0], [4.5]]
    loop = pclift.models.sampled_data(plant, [-1, -2, 40, 6], 0.02, drops=TWO_DROPS)
    result = pclift.l2_gain(loop, [0, 0, 0, 1], [0, 1, 0, 0], max_nodes=3)
    assert len(result.certificate.witness.period) > words.LONGEST_WALK
    monkeypatch.setattr(words, "RUN_WORDS", 0)
    assert pclift.l2_gain(result.system, max_nodes=3).lower < result.lower / 1.05


@pytest.mark.parametrize(("form", "D"), [(1e40, 0), (2e-4, 100)])
def test_the_solver_begins_again_until_it_has_left_a_bad_start_behind(form, D):
    problem = problems.L2GainProblem(pclift.l2_gain([0.5], 1, 0.005, D).system, pclift.de_bruijn(1, 0))
    start, goal = np.full((1, 1, 1), form), Goal(accuracy=1e-7)
    one_path = problem._follow_path(problem.unsolved(start), problem.level(start), goal.accuracy, UNLIMITED)
    assert one_path.gamma > 1.01 * (D + 0.01)
    assert problem.solve(start, goal, "auto", UNLIMITED).gamma == pytest.approx(D + 0.01, rel=1e-6)


def test_the_units_of_the_state_do_not_matter():
    A, (B, C, _), S = gaussian(3, 2, 0.9, 1), blocks(3, 2, 2, 1, 1), np.array([1e-8, 1, 1e8])
    plain, scaled = (
        pclift.l2_gain(A, B[0], C[0]),
        pclift.l2_gain(S[:, None] * A / S, S[:, None] * B[0], C[0] / S),
    )
    assert scaled.status == "converged" and scaled.upper == pytest.approx(plain.upper, rel=1e-3)


def test_complex_matrices_give_complex_inputs():
    result = pclift.l2_gain([0.5j], 1j)
    x, energy = 0, 0
    for (u,) in result.inputs:
        x, energy = 0.5j * x + 1j * u, energy + abs(x) ** 2
    assert energy**0.5 / np.linalg.norm(result.inputs) == pytest.approx(result.lower) and result.lower > 1.99
