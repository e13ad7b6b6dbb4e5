"""Loops under u = −K x, against simulations of the plant."""

import control
import numpy as np
import pytest
import scipy.signal
from scipy.integrate import solve_ivp

import pclift
from pclift.models import closed_loop, sampled_data

RNG = np.random.default_rng(0)
A, B, K = RNG.standard_normal((3, 3)), RNG.standard_normal((3, 2)), RNG.standard_normal((2, 2, 3))


@pytest.mark.parametrize("varying", ["A", "B", "K", "ABK"])
def test_the_closed_loop_makes_the_steps_of_the_plant(varying):
    stacks = {"A": np.array([A, A.T]), "B": np.array([B, 0 * B]), "K": K}
    given = {name: list(stack) if name in varying else stack[0] for name, stack in stacks.items()}
    loop, x = closed_loop(**given), np.array([1, -2, 0.5])
    for i in (0, 1):
        a, b, k = (stack[i * (name in varying)] for name, stack in stacks.items())
        np.testing.assert_allclose(loop.matrices[i] @ x, a @ x + b @ (-k @ x))


def test_the_closed_loop_keeps_the_names_and_the_automaton():
    plant = pclift.SwitchedSystem({"hit": A, "miss": A}, automaton=pclift.max_misses(1, 3))
    loop = closed_loop(plant, {"miss": 0 * B, "hit": B}, K[0])
    assert (loop.names, loop.automaton) == (plant.names, plant.automaton) and (loop.matrices[1] == A).all()
    assert closed_loop(control.ss(A, B, np.eye(3), 0, 0.1), None, K[0]) == closed_loop(A, B, K[0])
    assert closed_loop([2, 3], [1, 2], [1, 0.5]).matrices.ravel().tolist() == [1, 2]
    with pytest.raises(pclift.PcliftError, match="K is 3x2, and must be 2x3"):
        closed_loop(A, B, K[0].T)


@pytest.mark.parametrize("actuator", ["zero", "hold"])
def test_sampled_data_follows_the_differential_equation(actuator):
    periods, drops = [0.1, 0.25], pclift.max_consecutive_misses(2)
    loop = sampled_data((A, B), K, periods, drops=drops, actuator=actuator)
    x, u = np.array([1, -2, 0.5]), np.zeros(2)
    state = np.r_[x, u][: loop.dimension]
    for mode in (word := [1, 4, 3, 2, 2, 3, 1]):
        is_lost, k = divmod(mode - 1, 2)
        u = u * (actuator == "hold") if is_lost else -K[k] @ x
        x = solve_ivp(lambda _, x, u=u: A @ x + B @ u, (0, periods[k]), x, rtol=1e-10, atol=1e-12).y[:, -1]
        state = loop.matrices[mode - 1] @ state
        np.testing.assert_allclose(state[:3], x, rtol=1e-7)
    assert loop.names[3] == "miss, h = 0.25" and loop.automaton.meaning == drops.meaning
    for letters, is_allowed in ((word, True), ([3, 4, 3], False)):
        cycle = [(k, (k + 1) % len(letters), mode) for k, mode in enumerate(letters)]
        assert loop.automaton.is_path_complete(4, automaton=cycle) == is_allowed


def test_sampled_data_takes_the_objects_of_both_libraries():
    expected = control.c2d(plant := control.ss(A, B, np.eye(3), 0), 0.1)
    for each in (plant, scipy.signal.lti(A, B, np.eye(3), np.zeros((3, 2)))):
        loop = sampled_data(each, K[0], 0.1, actuator="hold")
        np.testing.assert_allclose(loop.matrices, [expected.A - expected.B @ K[0]])


@pytest.mark.parametrize(
    ("plant", "periods", "options", "message"),
    [
        (control.ss(A, B, np.eye(3), 0, 0.1), 0.1, {}, "must be in continuous time"),
        ((A, B, np.eye(3), 0, 0.1), 0.1, {}, "must be in continuous time"),
        (control.tf([1], [1, 2]), 0.1, {}, "state-space form"),
        ((A, B), [0.1, 0], {}, "periods must be positive"),
        ((A, B), [], {}, "periods must be"),
        ((A, B), 1e9, {}, "too long"),
        ((A, B), 0.1, {"drops": 2}, "drops must be an automaton"),
        ((A, B), 0.1, {"actuator": "last"}, "actuator must be 'zero' or 'hold'"),
    ],
)
def test_sampled_data_refuses_bad_input(plant, periods, options, message):
    with pytest.raises(pclift.PcliftError, match=message):
        sampled_data(plant, K[0], periods, **options)
