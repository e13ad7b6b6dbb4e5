import pickle

import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from pclift import lyapunov_exponent
from tests.continuous.examples import (
    CASES,
    PAIR,
    oscillators,
    rate_of,
    scale,
    without_polynomials,
    zelentsovsky,
)

# These are left to benchmarks/continuous.py.
SLOW = ("three_modes", "chesi", "pyatnitskiy_rapoport", "dayawansa_martin")
BASIS = np.array([[1.0, 2, 0], [0, 1, -1], [1, 0, 3]])
NILPOTENT = [[[0, 1], [0, 0]], [[0, 0], [1, 0]]]


def exponent(A, **options):
    """A result whose certificate has been checked."""
    result = lyapunov_exponent(A, time_limit=None, **options)
    result.certificate.check()
    return result


@pytest.mark.parametrize("name", [name for name in CASES if name not in SLOW])
def test_known_systems_get_their_verdict_and_their_signal(name):
    case = CASES[name]
    result = exponent(case.matrices, dwell_time=case.dwell_time, until="verdict")
    assert result.stable is (case.rate < 0)
    assert result.status in ("decided", "converged")
    assert result.lower == pytest.approx(case.rate, abs=1e-9)
    assert rate_of(case.matrices, result.signal) == pytest.approx(result.lower, abs=1e-10)
    assert result.upper >= case.rate - 1e-10


def test_the_bracket_closes_to_the_tolerance():
    A = zelentsovsky(4)
    result = exponent(A, tol=5e-3)
    assert result.status == "converged" and result.upper - result.lower <= 5e-3 * scale(A)
    assert result.history[0].upper - result.lower > 0.05
    assert [record.upper for record in result.history] == sorted(
        (r.upper for r in result.history), reverse=True
    )


def test_a_run_goes_on_past_the_tolerance_while_0_is_inside():
    result = exponent(PAIR, dwell_time=2.708, tol=0.1)
    assert result.stable and result.lower > -1e-4


@pytest.mark.parametrize(
    ("n", "modes", "dwell_time"),
    [(2, 2, 0), (3, 2, 0), (2, 2, 0.5), (3, 3, 1), (2, 2, [0, 1]), (2, 3, [0, 1, 0]), (3, 2, 1e-5)],
)
def test_no_allowed_signal_grows_faster_than_the_upper_bound(n, modes, dwell_time):
    A = oscillators(n, modes, 1) + np.eye(n)
    result = exponent(A, dwell_time=dwell_time, tol=1e-2)
    least, random = np.broadcast_to(dwell_time, modes), np.random.default_rng(0)
    assert all(seconds >= least[i - 1] for i, seconds in result.signal)
    rates = []
    for _ in range(150):
        word = random.integers(modes, size=random.integers(1, 7))
        seconds = least[word] + random.exponential(random.choice([0.05, 1.5]), len(word))
        rates.append(rate_of(A, list(zip(word + 1, seconds, strict=True))))
    assert max(rates) <= result.lower + 1e-6 and result.lower <= result.upper <= result.lower + 1e-2 * scale(
        A
    )


@pytest.mark.parametrize(("A", "dwell_time"), [(PAIR, 2.71), (np.array(zelentsovsky(4)), 0)])
def test_the_bracket_follows_the_unit_of_time(A, dwell_time):
    plain = exponent(A, dwell_time=dwell_time, until="verdict")
    for unit in (1e-6, 1e6):
        result = exponent(A * unit, dwell_time=dwell_time / unit, until="verdict")
        assert result.lower / unit == pytest.approx(plain.lower, abs=1e-9)
        assert plain.lower <= result.upper / unit < 0


def test_the_bracket_follows_a_shift():
    shift = -1000
    A = PAIR + shift * np.eye(2)
    result = exponent(A, dwell_time=2.71, tol=1e-3 / scale(A))
    assert result.lower - shift == pytest.approx(CASES["geromel_colaneri"].rate, abs=1e-9)
    assert 0 <= result.upper - result.lower <= 1e-3


def test_the_units_of_the_states_do_not_matter():
    assert exponent(PAIR * [[1, 1e9], [1e-9, 1]], dwell_time=2.71).stable


@pytest.mark.parametrize("dwell_time", [0, 0.7])
@pytest.mark.parametrize(
    ("A", "known"),
    [
        ([[[0, 1], [-10, -1]]], -0.5),
        ([[[-1, 1, 0], [0, -1, 1], [0, 0, -1]]], -1),
        ([-3, 2.5, 1], 2.5),
        ([BASIS @ np.diag(d) @ np.linalg.inv(BASIS) for d in ([-1, -2, -3], [-4, -0.5, -1])], -0.5),
        ([[[-1, 50], [0, -3]], [[-2, -70], [0, -0.25]]], -0.25),
        ([[[-1 + 5j, 1], [0, -2]], [[-3, 1j], [0, -0.75 - 1j]]], -0.75),
    ],
    ids=["one mode", "Jordan", "scalars", "commuting", "triangular", "complex"],
)
def test_simple_systems_have_their_known_exponents(A, known, dwell_time):
    result = exponent(A, dwell_time=dwell_time)
    assert result.status == "converged"
    assert (result.lower, result.upper) == pytest.approx((known, known), abs=1e-6)


@pytest.mark.parametrize(
    "A",
    [
        np.zeros((2, 2, 2)),
        [[[0, 4], [-1, 0]]],
        [[[0, 1], [0, 0]]],
        [[[1, 1], [-1, -1]]],
        [[[-1, 1, 0], [1, -1, 0], [0, 0, 0]], [[0, 0, 0], [0, -1, 1], [0, 2, -2]]],
    ],
    ids=["zero", "rotation", "nilpotent", "full nilpotent", "consensus"],
)
def test_an_exponent_of_exactly_0_is_proven(A):
    result = exponent(A)
    assert (result.lower, result.stable, result.status) == (0, False, "converged")
    assert "not asymptotically stable" in repr(result)


def test_an_exponent_just_off_0_is_not_taken_for_it():
    assert exponent([[-1e-15, 1], [-1, -1e-15]]).stable is not False
    assert exponent([[1e-15, 1], [-1, 0]]).stable is False


def test_nilpotent_modes_grow_by_sliding_or_by_dwelling():
    sliding, dwelling = exponent(NILPOTENT), exponent(NILPOTENT, dwell_time=1)
    assert (sliding.lower, sliding.upper) == pytest.approx((0.5, 0.5), abs=1e-6)
    assert dwelling.lower == pytest.approx(np.log((1 + 5**0.5) / 2))
    assert sliding.status == dwelling.status == "converged"


@without_polynomials()
def test_a_fast_mode_that_dies_within_the_dwell_time_does_not_shorten_the_step():
    A = [np.block([[each, np.zeros((2, 1))], [np.ones((1, 2)), -500]]) for each in PAIR]
    result = exponent(A, dwell_time=2.71)
    assert result.stable and result.certificate.witness.reduction.step > 0.01


def lmi_margin(A, dwell_time, rate):
    """Positive if the common quadratic LMI, or Geromel and Colaneri's inequalities, prove `rate`."""
    identity, margin = np.eye(A.shape[1]), cp.Variable()
    P = [cp.Variable(identity.shape, symmetric=True) for _ in A]
    P = P if dwell_time else P[:1] * len(A)
    constraints = [sum(map(cp.trace, P)) == 1]
    for i, B in enumerate(A - rate * identity):
        D = expm(B * dwell_time)
        slacks = [P[i], -B.T @ P[i] - P[i] @ B]
        slacks += [P[i] - D.T @ other @ D for other in P if other is not P[i]]
        constraints += [slack >> margin * identity for slack in slacks]
    return cp.Problem(cp.Maximize(margin), constraints).solve("CLARABEL")


@pytest.mark.parametrize(
    ("n", "modes", "dwell_time"), [(5, 4, 0), (10, 2, 0), (2, 12, 0), (2, 6, 1), (5, 2, 1), (3, 4, 0.05)]
)
def test_the_upper_bound_is_never_worse_than_the_quadratic_inequalities(n, modes, dwell_time):
    A = oscillators(n, modes, 0) + np.eye(n)
    upper = exponent(A, dwell_time=dwell_time, until="verdict").upper
    assert lmi_margin(A, dwell_time, upper - 1e-5) < 1e-9 < lmi_margin(A, dwell_time, upper + 1e-3)


def test_a_result_pickles_shows_its_time_and_can_be_continued():
    first = lyapunov_exponent({"<fast>": PAIR[0], "slow": PAIR[1]}, dwell_time=2.71)
    copy = pickle.loads(pickle.dumps(first))
    assert repr(copy) == repr(first) and "stable; converged; continuous time, dwell time 2.71 s" in repr(copy)
    assert (
        "Stable in continuous time" in copy._repr_html_() and "&lt;fast&gt; for 2.71 s" in copy._repr_html_()
    )
    assert pickle.loads(pickle.dumps(first.certificate)).to_json() == copy.certificate.to_json()
    later = pclift.lyapunov_exponent(copy, tol=first.gap / scale(PAIR) / 2)
    assert later.upper < first.upper and len(later.history) > len(first.history)
    assert pclift.lyapunov_exponent(copy, dwell_time=1, until="verdict").stable is False


def test_both_kinds_of_time_give_the_same_class_of_result_with_their_own_witnesses():
    continuous, discrete = lyapunov_exponent(PAIR, dwell_time=2.71), pclift.jsr(PAIR)
    assert type(continuous) is type(discrete) is pclift.Result
    assert continuous.gap == continuous.upper - continuous.lower
    assert not hasattr(discrete, "signal")
    assert not any(hasattr(continuous, name) for name in ("word", "graph", "P", "solution"))
    for call in (pclift.jsr, pclift.Refinement):
        with pytest.raises(pclift.PcliftError, match="lyapunov_exponent"):
            call(continuous)
