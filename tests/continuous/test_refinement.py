import threading

import numpy as np
import pytest

import pclift
from pclift._questions.continuous import durations, question, signals
from pclift._refinement.driver import Driver
from pclift._refinement.result import stage_of, wording_of
from tests.continuous.examples import CASES, PAIR, flow, without_polynomials, zelentsovsky

HARD = pclift.ContinuousSystem(CASES["zelentsovsky"].matrices)
DWELL = pclift.ContinuousSystem(PAIR, dwell_time=2.71, names=["fast", "slow"])


def refine(source, **options):
    return Driver(question.LyapunovExponent, source, **options)


def is_true(result):
    result.certificate.check()
    return result.lower <= CASES["zelentsovsky"].rate + 1e-9 <= result.upper < np.inf


def test_moves_by_hand_can_be_undone():
    refinement = refine(DWELL)
    first = refinement.start()
    lifted = refinement.lift(refinement.solution.candidates[0])
    assert lifted.upper < first.upper and lifted.history[-1].action == "forward lift"
    assert (refinement.position, refinement.length) == (1, 2)
    assert refinement.undo().upper == first.upper and len(refinement.solution.graph.nodes) == 2
    assert refinement.redo().upper == lifted.upper
    assert refinement.compress().upper <= lifted.upper
    refinement.goto(0)
    expected = refinement.next_nodes()
    assert refinement.step().history[-1].lifted == expected and refinement.length == 2
    with pytest.raises(pclift.PcliftError, match="backward"):
        refinement.lift("1", kind="backward")


def test_edges_are_named_for_what_they_are():
    result = refine(DWELL).start()
    stay, enter, *_ = stage_of(result).solution.system.names
    assert stay.startswith("stay in fast for 0.0") and enter == "switch to fast and stay 2.71 s"
    assert refine(HARD).solution.system.names[1].startswith("A1, A1, A2 within")


@without_polynomials()
def test_a_run_reports_each_record_and_shortens_the_step():
    records = []
    result = refine(DWELL, tol=5e-5).run(records.append)
    assert [record.step for record in records] == list(range(len(result.history)))
    assert any(record.action.startswith("step of") for record in records)
    assert result.status == "converged"


@without_polynomials()
def test_a_step_that_proves_too_long_is_shortened(monkeypatch):
    monkeypatch.setattr("pclift._questions.continuous.rounds.STEP_FRACTION", 5.0)
    assert pclift.lyapunov_exponent(zelentsovsky(5), until="verdict", time_limit=None).stable


@without_polynomials()
def test_the_discrete_words_find_a_signal_that_the_search_missed(monkeypatch):
    monkeypatch.setattr(signals, "DRAWS", {})
    result = pclift.lyapunov_exponent(zelentsovsky(9), until="verdict", time_limit=None)
    assert result.stable is False and len(result.signal) > 1


def test_with_no_time_there_is_still_a_bracket_to_go_on_from():
    result = pclift.lyapunov_exponent(HARD, time_limit=0)
    assert result.status == "time_limit" and is_true(result)
    refinement = refine(result)
    assert stage_of(refinement.start(time_limit=0)).solution is not None
    assert refinement.step().upper < 0.2 and is_true(refinement.result)


@without_polynomials()
def test_a_stop_and_a_node_limit_end_the_run():
    stop = threading.Event()
    stopped = refine(HARD).run(lambda record: record.step == 2 and stop.set(), stop=stop)
    assert (stopped.status, len(stopped.history)) == ("interrupted", 3) and is_true(stopped)
    limited = refine(HARD, max_nodes=4).run()
    assert limited.status == "node_limit" and max(record.nodes for record in limited.history) <= 4


@pytest.mark.parametrize(
    ("owner", "name"),
    [(durations.Durations, "_analysed"), (question, "quadratic_bound"), (question, "bound_and_floor")],
)
@without_polynomials()
def test_ctrl_c_returns_the_bracket_so_far(monkeypatch, owner, name):
    original, calls = getattr(owner, name), []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == (1 if name == "quadratic_bound" else 3):
            raise KeyboardInterrupt
        return original(*arguments)

    monkeypatch.setattr(owner, name, interrupted)
    result = pclift.lyapunov_exponent(HARD, time_limit=None)
    assert result.status == "interrupted" and len(result.history) <= 3 and is_true(result)


def test_the_trajectory_follows_the_signal():
    result = pclift.lyapunov_exponent(PAIR, dwell_time=2, until="verdict")
    path = wording_of(result).trajectory(None)
    seconds, modes, directions, decades = path.times, path.modes, path.directions, path.decades
    stays = list(zip(modes, np.diff(seconds), strict=True))
    assert flow(PAIR, stays) @ directions[0] == pytest.approx(directions[-1] * 10 ** decades[-1])
    assert seconds[-1] == pytest.approx(3 * sum(stay for _, stay in result.signal))
    assert decades[-1] * np.log(10) / seconds[-1] == pytest.approx(result.lower)


def test_a_start_that_was_cut_short_is_completed_as_if_it_had_not_been():
    refinement, whole = refine(DWELL), refine(DWELL).start()
    assert refinement.start(time_limit=0).upper > whole.upper
    again = refinement.start()
    assert (again.lower, again.upper, again.signal) == (whole.lower, whole.upper, whole.signal)
