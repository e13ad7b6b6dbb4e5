import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pclift
from pclift import PcliftError
from pclift.models import sampled

A = np.random.default_rng(0).normal(size=(3, 2, 2))


def test_the_modes_follow_the_differential_equation():
    system, rng = sampled(A, period=0.3), np.random.default_rng(1)
    state = x = rng.normal(size=2)
    for i in rng.integers(3, size=12):
        x = solve_ivp(lambda t, x, i=i: A[i] @ x, (0, 0.3), x, rtol=1e-10, atol=1e-12).y[:, -1]
        state = system.matrices[i] @ state
        np.testing.assert_allclose(state, x, rtol=1e-7)


def test_names_objects_and_constraints_carry_over():
    objects = {name: control.ss(mode, [1, 0], [1, 0], 0) for name, mode in zip("abc", A, strict=True)}
    assert sampled(objects) == pclift.SwitchedSystem(sampled(A), names=["a", "b", "c"])
    dwelling = pclift.ContinuousSystem(A, dwell_time=[0.07, 0.021, 0])
    assert sampled(dwelling, period=0.01).automaton == pclift.dwell_time(3, [7, 3, 1])
    assert sampled(dwelling, period=0.07).automaton is None
    assert sampled(pclift.SwitchedSystem(A, automaton=[(0, 0, 2)])).automaton.edges == ((0, 0, 2),)


@pytest.mark.parametrize(
    ("modes", "period", "cause"),
    [
        *((A, period, "period must be") for period in (0, -1, np.inf, np.nan, "1", True, [1, 2], 10**400)),
        ([[[1.0]]], 1e3, "period 1000 is too long"),
        (A, 1e308, "is too long"),
        (pclift.ContinuousSystem(A, dwell_time=1), 1e-320, "does not suit the dwell times"),
        (np.ones((2, 2, 3)), 1, "A: .* not square"),
        ([control.ss(0.5, 1, 1, 0, 0.1)], 1, "A: matrix 1 is a discrete-time"),
        (sampled(A), 1, "A is a discrete-time"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_argument_is_named(modes, period, cause):
    with pytest.raises(PcliftError, match=cause):
        sampled(modes, period=period)
