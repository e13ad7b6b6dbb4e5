import json
import math
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from pclift._certificate.kinds.continuous.lower import SignalRate
from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.remainder import Remainder
from pclift._system.stays import StayRules
from tests.continuous.examples import CASES, PAIR, flow, rate_of, without_polynomials, zelentsovsky

SYSTEMS = {
    "steps": (zelentsovsky(4), 0),
    "dwell": (PAIR, 2.71),
    "one form": (zelentsovsky(1), 0),
    "a form a mode": (PAIR, 2.76),
}


def rules(*dwell_time):
    return StayRules(dwell_time, (math.inf,) * len(dwell_time))


@cache
@without_polynomials()
def text_of(name):
    A, dwell_time = SYSTEMS[name]
    return pclift.lyapunov_exponent(A, dwell_time=dwell_time, until="verdict").certificate.to_json()


def times(factor):
    return lambda value: (np.array(value) * factor).tolist()


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_certificate_reads_back_bit_for_bit(name, tmp_path):
    (tmp_path / "proof.json").write_text(text_of(name))
    fields, loaded = json.loads(text_of(name)), pclift.Certificate.load(tmp_path / "proof.json")
    assert pclift.verify(tmp_path / "proof.json") == (fields["lower"], fields["upper"])
    assert loaded.to_json() == text_of(name) and "continuous time" in repr(loaded)
    assert loaded.system == pclift.ContinuousSystem(SYSTEMS[name][0], dwell_time=SYSTEMS[name][1])
    assert (fields["version"], fields["kind"], fields["step"] > 0) == (2, "continuous", "form" not in name)


def test_a_saved_file_still_verifies():
    lower, upper = pclift.verify(Path(__file__).with_name("version_2.json"))
    assert lower < upper < 0


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize(
    ("key", "forge"),
    [
        ("upper", lambda value: value - 1e-9),
        ("lower", lambda value: value + 1e-9),
        ("matrices", lambda A: (np.array(A) + 1e-3 * np.eye(2)).tolist()),
        ("signal", lambda signal: []),
        ("signal", lambda signal: [[i, -seconds] for i, seconds in signal]),
        ("signal", lambda signal: [[i, 1.5 * seconds] for i, seconds in signal] + [[1, 4.0], [2, 3.0]]),
        ("step", lambda step: 2 * step or 0.1),
        ("P", times(-1)),
        ("P", times([[1, 1], [1.001, 1]])),
        ("weights", times(0)),
    ],
)
def test_a_forgery_is_refused(verify, name, key, forge):
    fields = json.loads(text_of(name))
    with pytest.raises(pclift.PcliftError):
        verify(fields | {key: forge(fields[key])})


@pytest.mark.parametrize(
    ("name", "key", "forge", "message"),
    [
        ("dwell", "dwell_time", times(0.99), "gamma"),
        ("dwell", "dwell_time", times(1.01), "signal"),
        ("dwell", "dwell_time", times(0), "gamma"),
        ("a form a mode", "dwell_time", times(0.9), "gamma"),
        ("dwell", "scales", times(1.01), "gamma"),
        ("dwell", "scales", times(0.99), "upper"),
        ("dwell", "edges", lambda edges: edges[1:], "not entered"),
        ("a form a mode", "edges", lambda edges: edges[1:], "not entered"),
        ("dwell", "weights", lambda rows: [rows[0], rows[0]], "not entered"),
        ("steps", "edges", lambda edges: edges[:-1], "not entered"),
        ("steps", "gamma", times(0.999), "gamma"),
        ("steps", "shift", lambda shift: shift - 0.01, "gamma"),
        ("steps", "shift", lambda shift: shift + 0.01, "upper"),
        ("steps", "step", times(0.5), "gamma"),
        ("steps", "step", times(0), "unknown mode"),
        ("steps", "step", times(-1), "negative"),
        ("steps", "step", times(1e300), "^step: .* overflows"),
        ("steps", "order", lambda order: 4, "not entered"),
        ("steps", "order", lambda order: 10**9, "order"),
        ("steps", "free", lambda free: [1, 1], "twice"),
        ("steps", "weights", times(-1), "negative"),
        ("steps", "signal", lambda signal: signal * 1000, "too large"),
        ("steps", "signal", lambda signal: [[3, 1.0]], "unknown mode"),
    ],
)
def test_a_refusal_names_what_is_wrong(verify, name, key, forge, message):
    fields = json.loads(text_of(name))
    with pytest.raises(pclift.PcliftError, match=message):
        verify(fields | {key: forge(fields[key])})


@pytest.mark.parametrize("value", [None, "x", [], [[]], {}, True, -1, [[1e308]], 1e308])
def test_a_malformed_field_is_a_pclift_error(verify, value):
    fields = json.loads(text_of("dwell"))
    for key in sorted(set(fields) - {"names", "free", "lower", "upper"}):
        with pytest.raises(pclift.PcliftError):
            verify(fields | {key: value})


def test_a_huge_shift_counts_towards_the_work(verify):
    fields = json.loads(text_of("steps")) | {"matrices": [np.eye(100).tolist()] * 2, "shift": 1e200}
    with pytest.raises(pclift.PcliftError, match="the work for the letters"):
        verify(fields)


def test_samples_alone_prove_nothing(verify):
    """At its period every sample of a rotation is the identity, but switching in between is unstable."""
    A = 2 * np.pi * np.array([[[0, 2], [-0.5, 0]], [[0, 0.5], [-2, 0]]]) - 0.1 * np.eye(2)
    assert rate_of(A, [(1, 1.25), (2, 1.25)]) > 0
    forged = json.loads(text_of("dwell")) | {
        "matrices": A.tolist(),
        "dwell_time": [1, 1],
        "step": 1,
        "shift": -0.05,
        "scales": [1, 1],
        "gamma": 1,
        "nodes": [1, 2],
        "edges": [[1, 1, 1], [2, 1, 2], [2, 2, 3], [1, 2, 4]],
        "weights": [[1, 0], [0, 1]],
        "P": [np.eye(2).tolist()] * 2,
        "signal": [[1, 1]],
        "lower": -0.2,
        "upper": -0.01,
    }
    with pytest.raises(pclift.PcliftError, match="remainder"):
        verify(forged)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_flow_is_the_mean_of_the_letters_up_to_the_tail(order):
    """Lemma 4 of the manual, for a signal that switches twice within the step."""
    A, step, shares = np.random.default_rng(order).standard_normal((3, 3, 3)), 0.05, [0.2, 0.5, 0.3]
    letters = Reduction(A, rules(0, 0, 0), (0, 1, 2), 0.0, step, order).matrices.reshape(*[3] * order, 3, 3)
    mean = sum(math.prod(shares[i] for i in w) * letters[*sorted(w)] for w in product(range(3), repeat=order))
    exact = flow(A, [(i, share * step) for i, share in enumerate(shares, 1)])
    x = step * np.linalg.norm(A, 2, axis=(1, 2)).max()
    assert np.linalg.norm(exact - mean, 2) <= x ** (order + 1) / math.factorial(order + 1) * math.exp(x)


@pytest.mark.parametrize(("free", "order"), [((0, 1), 1), ((0, 1), 2), ((0, 1), 3), ((), 1), ((0,), 2)])
@pytest.mark.parametrize("step", [0.03, 0.4, 2.5])
def test_the_bound_holds_for_any_step_and_any_forms(free, order, step):
    A, dwell_time, rate, _ = CASES["dwell_by_mode"]
    reduction = Reduction(np.array(A, dtype=float), rules(*dwell_time), free, 0.3, step, order)
    states, random = len(reduction.states), np.random.default_rng(0)
    for _ in range(5):
        R = np.eye(2) + 0.3 * random.standard_normal((states, 2, 2))
        p, q, k = reduction.transitions.T
        gamma = np.linalg.norm(R[q] @ reduction.matrices[k] @ np.linalg.inv(R)[p], 2, axis=(1, 2)).max()
        assert rate <= Remainder(reduction, R.mT @ R, np.eye(states)).exponent(gamma) < math.inf


def test_the_remainder_makes_up_for_letters_that_grow_too_slowly():
    """For dx/dt = x every polynomial falls short of exp(h), by just the tail."""
    for order in (1, 2, 3):
        reduction = Reduction(np.ones((2, 1, 1)), rules(0, 0), (0, 1), 0.0, 0.5, order)
        gamma = float(reduction.matrices.max())
        assert math.log(gamma) / 0.5 < 0.999
        assert 1 <= Remainder(reduction, np.ones((1, 1, 1)), np.ones((1, 1))).exponent(gamma) < 1 + 1e-12


def test_the_remainder_covers_the_rounding_of_the_letters():
    reduction = Reduction(np.ones((1, 1, 1)), rules(0), (), 0.0, 1e-17)
    assert reduction.matrices.item() == 1 == expm(np.array([[1e-17]])).item()
    for each in (reduction, replace(reduction, free=(0,))):
        assert Remainder(each, np.ones((1, 1, 1)), np.ones((1, 1))).exponent(1.0) >= 1


def test_the_exponent_of_one_mode_is_decided_to_the_last_bit():
    for A, known in [([[-0.5, 3], [-2, -0.5]], -0.5), ([[2, 1], [-1, 4]], 3.0), ([[0, 1], [-1, 0]], 0.0)]:
        rate = SignalRate(np.array([A], dtype=float), ((1, 1.0),))
        assert rate.reaches(known) and rate.reaches(known - 1)
        assert not rate.reaches(math.nextafter(known, math.inf))
