import json
import pickle
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest

import pclift
from pclift._questions.continuous import degrees, signals
from pclift._refinement.driver import Driver
from pclift._refinement.result import question_of
from pclift._solvers.newton import squares
from tests.continuous.examples import CASES, PAIR, oscillators, random_signals, rate_of, scale, zelentsovsky

SYSTEMS = {
    "free": pclift.ContinuousSystem(zelentsovsky(6)),
    "dwell": pclift.ContinuousSystem(PAIR, dwell_time=2.71),
    "clock": pclift.ContinuousSystem(oscillators(3, 3, 0), dwell_time=0.5, max_dwell_time=0.5),
}


@cache
@patch.object(degrees, "QUICK", 10.0)
def result_of(name):
    result = pclift.lyapunov_exponent(SYSTEMS[name], tol=0.01, time_limit=None)
    assert result.certificate.kind == "polynomial"
    return result


def times(factor):
    return lambda value: (np.array(value) * factor).tolist()


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_certificate_reads_back_and_can_be_continued(name, tmp_path):
    result = result_of(name)
    result.certificate.save(tmp_path / "proof.json")
    verified, loaded = (
        pclift.verify(tmp_path / "proof.json"),
        pclift.Certificate.load(tmp_path / "proof.json"),
    )
    assert verified == (result.lower, result.upper) and verified.kind == "polynomial"
    assert loaded.system == SYSTEMS[name] and "polynomial of degree" in repr(loaded)
    assert loaded.to_json() == pickle.loads(pickle.dumps(result)).certificate.to_json()
    assert pclift.lyapunov_exponent(loaded, time_limit=0).upper == result.upper


@pytest.mark.parametrize("name", SYSTEMS)
def test_no_allowed_signal_passes_the_bound(name):
    system, result = SYSTEMS[name], result_of(name)
    rates = [rate_of(system.matrices, s) for s in random_signals(system, np.random.default_rng(0), 300)]
    assert result.lower - 0.2 < max(rates) <= result.upper


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize(
    ("key", "forge", "message"),
    [
        ("upper", lambda value: value - 1e-9, "upper"),
        ("shift", lambda value: value - 0.02, "squares"),
        ("matrices", lambda A: (np.array(A) + 0.02 * np.eye(len(A[0]))).tolist(), "squares"),
        ("P", times(-1), "positive definite"),
        ("P", times(0), "positive definite"),
        ("P", times(3), "squares"),
        ("P", lambda P: np.tril(P).tolist(), "symmetric"),
        ("squares", times(-1), "squares"),
        ("squares", times(0), "squares"),
        ("squares", times(1e300), "squares"),
        ("squares", lambda G: G[:-1], "one matrix is needed"),
        ("squares", lambda G: G[::-1], "squares"),
        ("squares", lambda G: (2 * np.tril(G) - np.array(G) * np.eye(len(G[0]))).tolist(), "squares"),
        ("frames", times(0), "invertible"),
        ("frames", lambda R: np.flip(R, axis=2).tolist(), "squares"),
        ("degree", lambda degree: degree + 2, "shape"),
        ("degree", lambda degree: degree + 1, "even"),
        ("degree", lambda degree: 10**9, "even"),
    ],
)
def test_a_forgery_is_refused(verify, name, key, forge, message):
    fields = json.loads(result_of(name).certificate.to_json())
    with pytest.raises(pclift.PcliftError, match=message):
        verify(fields | {key: forge(fields[key])})


def test_polynomials_for_a_clock_prove_nothing_for_longer_stays(verify):
    fields = json.loads(result_of("clock").certificate.to_json())
    with pytest.raises(pclift.PcliftError, match="not on a clock"):
        verify(fields | {"max_dwell_time": [0.6, 0.5, 0.5]})


@pytest.mark.parametrize("value", [None, "x", [[]], {}, True, [[1e308]], 1e308])
def test_a_malformed_field_is_a_pclift_error(verify, value):
    fields = json.loads(result_of("dwell").certificate.to_json())
    for key in sorted(set(fields) - {"names", "upper"}):
        with pytest.raises(pclift.PcliftError):
            verify(fields | {key: value})


def test_a_gram_matrix_is_judged_by_its_polynomial(verify):
    """For dx/dt = −x and V = x⁴ + y⁴, the decrease at the shift 0 is 4 x⁴ + 4 y⁴."""
    fields = {"format": "pclift-certificate", "version": 2, "kind": "polynomial", "degree": 4, "free": []}
    fields |= {"matrices": [[[-1, 0], [0, -1]]], "dwell_time": [0], "signal": [[1, 1]], "lower": -1}
    fields |= {
        "upper": 0,
        "shift": 0,
        "frames": [[[1, 0], [0, 1]]],
        "P": [[[2, 0, -1], [0, 2, 0], [-1, 0, 2]]],
    }
    assert verify(fields | {"squares": [[[8, 0, -1], [0, 2, 0], [-1, 0, 8]]]}) == (-1, 0)
    with pytest.raises(pclift.PcliftError, match="squares"):
        verify(fields | {"squares": [[[8, 0, -9], [0, 18, 0], [-9, 0, 8]]]})


@pytest.mark.parametrize(("n", "modes", "dwell_time", "seed"), [(5, 2, 1, 0), (3, 6, 0, 0), (2, 4, 0, 1)])
@patch.object(degrees, "QUICK", 10.0)
def test_a_polynomial_closes_what_a_quadratic_form_leaves_open(n, modes, dwell_time, seed):
    A = oscillators(n, modes, seed)
    result = pclift.lyapunov_exponent(A, dwell_time=dwell_time, time_limit=None)
    first, last = result.history[0], result.history[-1]
    assert first.upper - first.lower > 0.01 * scale(A)
    assert result.status == "converged" and last.action.startswith("polynomial")


def test_the_degree_rises_and_the_graph_takes_over(monkeypatch):
    monkeypatch.setattr(degrees, "QUICK", 10.0)
    result = pclift.lyapunov_exponent(CASES["zelentsovsky"].matrices, tol=5e-4, time_limit=None)
    actions = [record.action for record in result.history]
    assert actions[1:4] == [f"polynomial of degree {degree}" for degree in (4, 8, 16)]
    assert result.status == "converged" and result.certificate.kind == "continuous"


@patch.object(degrees, "QUICK", 10.0)
def test_a_single_step_changes_the_graph_and_a_run_tries_polynomials():
    driver = Driver(type(question_of(result_of("free"))), SYSTEMS["free"], tol=0.01)
    assert driver.step().history[-1].lifted
    assert driver.run().certificate.kind == "polynomial"


def test_ctrl_c_in_a_solve_keeps_its_best_point(monkeypatch):
    advance, calls = squares._Path.advance, []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 6:
            raise KeyboardInterrupt
        advance(*arguments)

    monkeypatch.setattr(squares._Path, "advance", interrupted)
    result = pclift.lyapunov_exponent(SYSTEMS["free"], time_limit=None)
    result.certificate.check()
    assert result.status == "interrupted" and result.upper < result.history[0].upper


@pytest.mark.parametrize("name", ["free", "dwell"])
def test_the_plot_draws_a_level_set_that_no_flow_leaves(name):
    result, system = result_of(name), SYSTEMS[name]
    figure = pclift.plots.level_sets(result)
    assert [trace.name for trace in figure.data] == (["V"] if name == "free" else ["V in A1", "V in A2"])
    assert "polynomial of degree" in figure.layout.xaxis.title.text
    for mode, A in enumerate(system.matrices):
        x = np.array([(trace := figure.data[mode % len(figure.data)]).x, trace.y])
        tangent, velocity = x[:, 2:] - x[:, :-2], (A - result.upper * np.eye(2)) @ x[:, 1:-1]
        outwards = velocity[0] * tangent[1] - velocity[1] * tangent[0]
        assert (outwards < 1e-3 * np.linalg.norm(tangent, axis=0) * np.linalg.norm(velocity, axis=0)).all()


def test_added_stays_find_a_signal_that_slides_for_a_part_of_its_period(monkeypatch):
    def lower():
        search = question_of(pclift.lyapunov_exponent(oscillators(10, 2, 0), time_limit=0)).search
        *_, best = search.improvements(search.first_bound(), 1e-5, signals.UNLIMITED)
        return best

    found = lower()
    assert (
        rate_of(oscillators(10, 2, 0), found.signal) == pytest.approx(found.value) and found.value > -0.1122
    )
    monkeypatch.setattr(signals, "MAX_STAYS", 0)
    assert lower().value < -0.113


def test_a_later_search_finds_what_the_first_has_missed(monkeypatch):
    monkeypatch.setattr(signals, "DRAWS", {2: (100, 1)})
    monkeypatch.setattr(signals, "MAX_STAYS", 0)
    result = pclift.lyapunov_exponent(oscillators(5, 2, 0), dwell_time=1, time_limit=None)
    assert result.history[0].lower < -0.1 < -0.094 < result.lower and result.status == "converged"
