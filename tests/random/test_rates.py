import numpy as np
import pytest

import pclift
from pclift import RandomSystem, almost_sure_rate, mean_square_rate
from pclift._questions.random import mean_square
from tests.random import examples
from tests.random.examples import COIN, kronecker_rate

ROUNDING = 1e-9
TURN = np.array([[0.6, -0.8], [0.8, 0.6]])
SKEW = np.array([[1, 2], [1, 3]])


def contains(result, value):
    return result.lower * (1 - ROUNDING) <= value <= result.upper * (1 + ROUNDING)


@pytest.mark.parametrize("seed", range(12))
def test_almost_sure_is_under_mean_square_which_is_under_the_worst_case(seed):
    system = examples.seeded(seed)
    square, sure = mean_square_rate(system), almost_sure_rate(system, tol=0.05)
    assert contains(square, kronecker_rate(system)) and (square.gap <= 1e-6 or square.upper < 1e-6)
    assert sure.lower <= 1.06 * examples.simulated_rate(system) <= 1.12 * sure.upper
    assert sure.upper <= square.upper * (1 + 1e-6)
    assert square.lower <= pclift.jsr(system, tol=0.05).upper


@pytest.mark.parametrize(
    ("matrices", "probabilities", "square", "sure"),
    [
        ([0.25, -2], COIN, (4.0625 / 2) ** 0.5, 0.5**0.5),
        ([0.5, 2j], [[0.9, 0.1], [0.9, 0.1]], 0.625**0.5, 0.5**0.8),
        ([np.diag([2, 0.5]), np.diag([0.25, 1])], [0.25, 0.75], 1.046875**0.5, 0.5**0.25),
        ([0.5 * TURN, 3 * TURN.T], COIN, 4.625**0.5, 1.5**0.5),
        # The chain is periodic, and then it can leave a class that grows.
        ([[[0, 2], [1, 0]], [[1, 1], [3, 0]]], [[0, 1], [1, 0]], 6**0.5, 6**0.5),
        ([4, 0.5], [[0.25, 0.75], [0, 1]], 2, 0.5),
        ([4, 0.5], np.eye(2), 4, 4),
        # A mode is 0, cannot occur, or is singular.
        ([0, 2], COIN, 2**0.5, 0),
        ([0, 0], COIN, 0, 0),
        ([0.5, 9], [1, 0], 0.5, 0.5),
        ([[[1, 1], [1, 1]], [[4, 4], [4, 4]]], COIN, 34**0.5, 4),
        ([1e-40, 4e40], COIN, 4e40 / 2**0.5, 2),
    ],
)
def test_known_rates_lie_in_closed_brackets(matrices, probabilities, square, sure):
    for function, rate in ((mean_square_rate, square), (almost_sure_rate, sure)):
        result = function(matrices, probabilities)
        assert contains(result, rate) and result.status == "converged"


def test_commuting_modes_in_another_basis_have_their_known_rates():
    system = RandomSystem([SKEW @ np.diag(d) @ np.linalg.inv(SKEW) for d in ([2, 0.5], [1, -0.25])], COIN)
    assert contains(square := mean_square_rate(system), 2.5**0.5) and square.gap <= 1e-6
    assert contains(sure := almost_sure_rate(system), 2**0.5) and sure.upper < 1.01 * 2**0.5


def test_lifts_bring_the_upper_bound_near_the_published_constants():
    trinomial = almost_sure_rate(examples.TRINOMIAL)
    assert contains(trinomial, examples.TRINOMIAL_RATE) and trinomial.status == "converged"
    fibonacci = almost_sure_rate(examples.FIBONACCI, tol=0.06)
    assert contains(fibonacci, examples.FIBONACCI_RATE)
    assert fibonacci.upper < 1.18 < fibonacci.history[0].upper
    assert abs(fibonacci.estimate - examples.FIBONACCI_RATE) <= fibonacci.error < 0.003
    assert "lower bound is the weaker" in fibonacci.reason


def test_a_large_mean_square_needs_no_dense_matrix(monkeypatch):
    monkeypatch.setattr(mean_square, "DENSE_UNKNOWNS", 10)
    system = RandomSystem(np.random.default_rng(0).standard_normal((2, 8, 8)), [[0.9, 0.1], [0.4, 0.6]])
    assert contains(result := mean_square_rate(system), kronecker_rate(system)) and result.gap <= 1e-6


def test_each_verdict_says_which_stability_it_means():
    square, sure = mean_square_rate([0.25, 2], COIN), almost_sure_rate([0.25, 2], COIN)
    assert "; unstable in the mean square;" in repr(square) and square.stable is False
    assert "Stable with probability 1" in sure._repr_html_() and sure.stable
    assert "not proven" in repr(sure) and "not proven" in sure._repr_html_()
    assert "not asymptotically stable in the mean square" in repr(mean_square_rate([1, -1], COIN))


def test_no_time_gives_a_true_bracket_and_a_later_run_goes_on_from_it():
    first = almost_sure_rate(examples.PAIR, time_limit=0)
    later = almost_sure_rate(first, tol=0.05)
    assert first.status == "time_limit" and first.lower <= later.lower < 2.94 < later.upper < first.upper
    assert almost_sure_rate(later.certificate, time_limit=0).upper == later.upper


def test_the_stability_limit_of_a_random_family_is_that_of_the_mean_square():
    limit = pclift.stability_limit(lambda p: RandomSystem([0.5, 1.2], [1 - p, p]), 0, 1)
    assert limit.stable_at < 0.75 / 1.19 < limit.unstable_at and limit.status == "converged"
    assert "stable in the mean square at 0.63" in repr(limit)
