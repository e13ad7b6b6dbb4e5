"""The overshoot against plain enumeration."""

import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from pclift._questions.response import overshoot as question
from pclift._questions.response import problems, stability
from pclift._refinement.driver import Driver
from pclift._solution.solution import details
from tests.response.examples import CART, SHEAR, TWO_DROPS, blocks, gaussian, highest_peak, response, verified


def assert_attained(result):
    Y = response(result.system, result.word, result.input_mode, result.output_mode)
    assert np.linalg.norm(result.direction) == pytest.approx(1)
    assert np.linalg.norm(Y @ result.direction) == pytest.approx(result.lower, rel=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_with_one_mode_it_is_the_largest_norm_of_a_power(seed):
    A = gaussian(2 + seed, 1, (0.8, 0.98)[seed % 2], seed)[0]
    result = pclift.overshoot(A)
    peak = max(np.linalg.norm(np.linalg.matrix_power(A, k), 2) for k in range(600))
    assert result.status == "converged" and result.stable and result.gap <= 1e-3
    assert result.lower <= peak * (1 + 1e-12) and peak <= result.upper
    assert_attained(result)


@pytest.mark.parametrize(
    "automaton", [None, TWO_DROPS, pclift.dwell_time(2, 3)], ids=["free", "drops", "dwell"]
)
@pytest.mark.parametrize("seed", range(4))
def test_no_word_passes_the_upper_bound(seed, automaton):
    B, C, _ = blocks(3, 2, 1, 2, seed)
    B, C = B if seed % 2 else B[0], C if seed // 2 else C[0]
    result = pclift.overshoot(gaussian(3, 2, 0.85, seed, automaton), B, C, automaton=automaton)
    assert (
        result.status == "converged"
        and result.upper / 1.001 <= highest_peak(result.system, 9) <= result.upper
    )
    assert (result.input_mode is None, result.output_mode is None) == (B.ndim == 2, C.ndim == 2)
    assert verified(result) == (result.lower, result.upper)
    assert_attained(result)


def test_the_cart_and_pendulum_grows_thirteenfold_though_its_worst_word_only_decays():
    result = pclift.overshoot(CART, automaton=TWO_DROPS)
    assert result.word == (2, 2, 1) and 13.18 < result.lower <= result.upper < 13.181
    assert pclift.jsr(result).word == (1,)


@pytest.mark.parametrize(
    ("A", "B", "C", "automaton", "peak"),
    [
        ([0.5, 0.6, 3], None, None, [("a", "a", 1), ("a", "b", 3), ("b", "b", 2)], 3),
        # The large B can be followed by the large C, but not the other way round.
        ([0.5, 0.9], [10, 0.1], [0.1, 10], [("a", "a", 1), ("a", "b", 2), ("b", "b", 2)], 100),
        ([0.5, 0.9], [0.1, 10], [10, 0.1], [("a", "a", 1), ("a", "b", 2), ("b", "b", 2)], 1),
        ([0.5, 3, 2], None, None, [("start", "a", 2), ("a", "a", 1), ("a", "end", 3), ("a", "a", 1)], 6),
        (np.eye(6, k=-1), np.eye(6)[0], np.eye(6)[-1], None, 1),
        (np.zeros((2, 3, 3)), None, None, None, 1),
    ],
)
@pytest.mark.filterwarnings("ignore:The automaton never uses")
def test_known_peaks(A, B, C, automaton, peak):
    result = pclift.overshoot(A, B, C, automaton=automaton)
    assert result.status == "converged" and result.lower == pytest.approx(peak) and peak <= result.upper
    assert verified(result).stable


def test_a_peak_after_two_hundred_steps_is_found():
    result = pclift.overshoot([[0.995, 0.1], [0, 0.995]])
    assert result.status == "converged" and 190 < len(result.word) < 210
    assert_attained(result)


def test_further_families_close_a_quickly_sampled_system(monkeypatch):
    rng = np.random.default_rng(6)
    F = 2 * rng.standard_normal((3, 3)) + 0.5 * rng.standard_normal((2, 3, 3))
    A = np.array([expm(0.02 * each) for each in F])
    A *= 0.99 / pclift.jsr(A, tol=1e-4).upper
    B, C = rng.standard_normal(3), rng.standard_normal(3)
    result = pclift.overshoot(A, B, C)
    assert result.status == "converged" and len(result.certificate.P) > 2
    assert verified(result) == (result.lower, result.upper)
    monkeypatch.setattr(question, "MAX_FAMILIES", 1)
    driver = Driver(question.Overshoot, result.system)
    for _ in result.history:
        driver.step()
    assert driver.result.gap > 0.01


def test_the_first_moves_lift_the_graph_and_that_lowers_the_bound():
    system = pclift.overshoot(CART, [1, 0, 0, 0], [0, 1, 0, 0], automaton=TWO_DROPS, time_limit=0).system
    first, second = Driver(question.Overshoot, system).step().history
    assert second.lifted and second.upper < 0.97 * first.upper


def test_a_solve_that_was_put_off_is_made_when_the_search_fails(monkeypatch):
    monkeypatch.setattr(question, "QUICK_SECONDS", 0.0)
    result = pclift.overshoot(CART, automaton=TWO_DROPS)
    assert (
        result.history[0].upper > 2 * result.upper and len(result.history) == len(result.certificate.P) == 2
    )


def first_gap(A):
    system = pclift.overshoot(A, time_limit=0).system
    driver = Driver(question.Overshoot, system, watched=False)
    solved = details(driver.solution)
    return solved.problem.level(solved.functions) / driver.result.lower - 1


def test_the_start_is_refined_past_the_verdict_and_one_node_covers_the_output(monkeypatch):
    A = gaussian(8, 2, 0.998, 105)
    gap = first_gap(A)
    with monkeypatch.context() as patch:
        patch.setattr(stability, "ROOM_USED", 0.999)
        assert first_gap(A) > 1.5 * gap
    every_node = property(lambda self: [(0, [a]) for a in range(len(self.graph.nodes))])
    monkeypatch.setattr(problems.OvershootProblem, "_output_groups", every_node)
    assert first_gap(A) > 1.5 * gap


def test_complex_modes_give_a_complex_direction():
    A = np.array(SHEAR) * [[1, 1j], [1, -1j]]
    result = pclift.overshoot(A)
    assert np.linalg.norm(A[result.word[0] - 1] @ result.direction) == pytest.approx(result.lower)
    assert result.lower == pytest.approx(np.linalg.norm(A[0], 2))
