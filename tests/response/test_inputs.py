"""What the two functions take and refuse, and what they say without a proof of stability."""

import math
import pickle

import control
import numpy as np
import pytest
from scipy import signal

import pclift
from pclift._questions.jsr.strategy import DefaultStrategy
from tests.response.examples import CART, SHEAR, TWO_DROPS, blocks, gaussian, verified

both = pytest.mark.parametrize("function", [pclift.overshoot, pclift.l2_gain])
A, (B, C, D) = np.array(SHEAR), blocks(2, 1, 2, 2, 0)


@pytest.mark.parametrize("model", [lambda *parts: control.ss(*parts, 0.1), signal.dlti])
def test_state_space_objects_bring_their_own_matrices(model):
    models = {name: model(A[i], B[i], C[i], D[i]) for i, name in enumerate("ab")}
    system = pclift.l2_gain(models, tol=0.1).system
    assert system.names == ("a", "b") and all(map(np.array_equal, (system.B, system.C, system.D), (B, C, D)))
    system = pclift.overshoot(models, C=np.eye(2)).system
    assert np.array_equal(system.B, B) and np.array_equal(system.C[1], np.eye(2)) and not system.D.any()
    assert not pclift.l2_gain(models, D=0, tol=0.1).system.D.any()
    with pytest.raises(pclift.PcliftError, match="give D too"):
        pclift.l2_gain(models, B[0])
    with pytest.raises(pclift.PcliftError, match="only some of the modes"):
        pclift.l2_gain([models["a"], A[1]])


def test_a_list_of_rows_is_one_c_even_if_there_is_a_row_for_each_mode():
    assert pclift.overshoot(A, C=[[1, 0], [0, 1]]).system.C.shape == (2, 2, 2)
    assert pclift.overshoot(A, C=[[[1, 0]], [[0, 1]]]).system.C.shape == (2, 1, 2)
    with pytest.warns(pclift.PcliftWarning, match=r"give it the shape \(1, n\)"):
        assert "rows of one matrix" in repr(pclift.overshoot(A, C=[np.ones(2), np.arange(2)]))


def test_one_a_serves_the_modes_of_c():
    result = pclift.overshoot([0.5], C={"near": [[1]], "far": [[3]]})
    assert result.system.names == ("near", "far") and (result.lower, result.output_mode) == (3, 2)


@both
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((A, np.ones((3, 1))), "B is 3x1, and must have 2 rows"),
        ((A, None, np.ones((1, 3))), "C is 1x3, and must be 1x2"),
        ((A, [B[0]] * 3), "B has 3 matrices for 2 modes"),
        ((A, [np.nan, 1]), "B must be a matrix of finite numbers"),
        ((A, [1e60, 1]), "use other units"),
        ((control.ss(A[0], B[0], C[0], D[0]),), "sample the plant first"),
        ((pclift.ContinuousSystem(A),), "sample the plant first"),
        ((pclift.RandomSystem(A, [0.5, 0.5]),), "would ignore the probabilities"),
    ],
)
def test_wrong_input_is_refused_with_its_cause(function, arguments, message):
    with pytest.raises(pclift.PcliftError, match=message):
        function(*arguments)


def test_a_wrong_d_and_a_design_are_refused():
    with pytest.raises(pclift.PcliftError, match="D is 2x2, and must be 2x1"):
        pclift.l2_gain(A, B, C, np.eye(2))
    with pytest.raises(pclift.PcliftError, match=r"give its \.closed_loop"):
        pclift.overshoot(pclift.stabilize([1.2, 1.6], 1))


@both
@pytest.mark.parametrize("modes", [[[[1.1, 1], [0, 0.5]], [[0.5, 0], [0, 0.5]]], [1.0, 0.5], [1e40]])
def test_a_system_that_is_not_stable_has_no_upper_bound(function, modes):
    result = function(modes)
    assert (result.upper, result.stable, result.status) == (math.inf, False, "decided") and result.lower >= 1
    assert "not stable" in result.reason and "word 1" in result.reason and "not stable" in repr(result)
    checked = verified(result)
    assert checked == (result.lower, math.inf) and checked.stable is False
    assert pclift.plots.trajectory(result).data and pclift.plots.bounds(result).data


@both
def test_an_undecided_system_says_so_and_a_later_run_goes_on(function):
    first = function(gaussian(3, 2, 0.9, 1), time_limit=0)
    assert (first.upper, first.stable, first.status) == (math.inf, None, "time_limit")
    assert "Stability is undecided" in first.reason and verified(first).stable is None
    assert function(first).status == function(first.certificate).status == "converged"


def test_a_verdict_that_needed_more_nodes_is_sought_again():
    first = pclift.l2_gain(gaussian(8, 2, 0.998, 105), max_nodes=2)
    assert (first.stable, first.status) == (None, "node_limit") and "≤ JSR ≤" in first.reason
    assert pclift.l2_gain(first, tol=10).stable


@both
def test_ctrl_c_during_the_proof_of_stability_ends_the_whole_run(function, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    # The search for the JSR has met its goal by then.
    monkeypatch.setattr(DefaultStrategy, "final_move", interrupt)
    result = function(CART, automaton=TWO_DROPS)
    assert (
        result.status == "interrupted" and result.stable and verified(result) == (result.lower, result.upper)
    )


@both
def test_no_path_from_the_input_to_the_output(function):
    result = function([np.diag([0.5, 0.9]), np.diag([0.9, 0.2])], [1, 0], [0, 1])
    assert result.status == "converged" and result.lower == 0 and result.upper < 1e-9
    assert "No input was found to reach the output" in result.reason


@both
def test_a_smaller_tolerance_goes_on_where_no_lift_is_possible(function):
    coarse = function(gaussian(3, 1, 0.9, 1), [1, 0, 0], [0, 1, 1], tol=0.9)
    assert coarse.gap > 1e-3 and function(coarse, tol=1e-6).status == "converged"


def test_one_answer_can_be_the_system_of_another():
    gain = pclift.l2_gain(A, B, C, D, tol=0.1)
    assert pclift.overshoot(gain).lower == pclift.overshoot(A, B, C).lower
    assert pclift.l2_gain(gain, automaton=pclift.dwell_time(2, 2), tol=0.1).system.D.any()
    assert pclift.jsr(gain).system == pclift.SwitchedSystem(A) != gain.system
    assert pclift.overshoot(pclift.jsr(A)).lower == pclift.overshoot(A).lower
    assert pclift.l2_gain(gain, tol=1e-2).gap <= 1e-2
    assert pickle.loads(pickle.dumps(gain)).word == gain.word
    with pytest.raises(AttributeError, match="overshoot has no attribute 'margin'"):
        _ = pclift.overshoot(A).margin
