"""However a run ends, it leaves a proven bracket."""

import math
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

import pclift
from pclift import Graph, PcliftError, Refinement, jsr
from pclift._refinement import progress
from pclift._refinement.run import Run
from pclift._solvers import conic
from pclift._solvers.newton import interior_point as newton
from pclift._support import deadline
from tests.published import BY_NAME

HARD = BY_NAME["long_smp_41"]


@pytest.fixture
def on_newton_step(monkeypatch):
    """Run a function in the k-th step of the Newton solver; returns the list of steps taken."""

    def install(k, function):
        steps, advance = [], newton._Path.advance

        def counted(*arguments):
            steps.append(None)
            if len(steps) == k:
                function()
            advance(*arguments)

        monkeypatch.setattr(newton._Path, "advance", counted)
        return steps

    return install


def press_ctrl_c(*arguments):
    raise KeyboardInterrupt


@pytest.mark.parametrize("solver", ["auto", "CLARABEL"])
def test_no_time_at_all_still_gives_a_bracket(solver, sound):
    result = sound(jsr(HARD.matrices, time_limit=0, solver=solver), HARD.jsr)
    assert result.status == "time_limit"
    assert result.lower > 0


@pytest.mark.parametrize("k", [5, 40])
def test_the_deadline_is_kept_inside_a_solve(k, on_newton_step, monkeypatch, sound):
    late = SimpleNamespace(monotonic=lambda: time.monotonic() + 1000)
    steps = on_newton_step(k, lambda: monkeypatch.setattr(deadline, "time", late))
    assert sound(jsr(HARD.matrices, time_limit=500), HARD.jsr).status == "time_limit"
    assert len(steps) == k


@pytest.mark.parametrize("k", [1, 5, 40])
def test_ctrl_c_returns_the_best_bracket_so_far(k, on_newton_step, sound):
    steps = on_newton_step(k, press_ctrl_c)
    result = sound(jsr(HARD.matrices), HARD.jsr)
    assert (result.status, len(steps)) == ("interrupted", k)
    assert k == 1 or result.upper < jsr(HARD.matrices, time_limit=0).upper


def test_ctrl_c_in_a_strategy_is_caught_but_not_in_a_plain_solve(on_newton_step, sound):
    assert sound(jsr(HARD.matrices, strategy=press_ctrl_c)).status == "interrupted"
    on_newton_step(2, press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        pclift.solve(HARD.matrices, pclift.de_bruijn(2, 1))


def test_a_stopped_solve_is_finished_by_the_next_move(on_newton_step, sound):
    stop, refinement = threading.Event(), Refinement(HARD.matrices)
    on_newton_step(3, stop.set)
    stopped = sound(refinement.run(stop=stop))
    assert stopped.status == "interrupted"
    assert refinement.start().upper == pytest.approx(Refinement(HARD.matrices).start().upper, rel=1e-8)
    assert refinement.result.upper < stopped.upper


def test_a_stop_does_not_wait_for_cvxpy(monkeypatch, sound):
    stop, release = threading.Event(), threading.Event()
    monkeypatch.setattr(conic, "_largest_margin", lambda *arguments: (stop.set(), release.wait())[0])
    try:
        assert sound(Refinement(HARD.matrices, solver="CLARABEL").run(stop=stop)).status == "interrupted"
        # Python aborts if it exits under a daemon thread that is inside Clarabel.
        assert {thread.daemon for thread in threading.enumerate() if thread.name == "pclift-cvxpy"} == {False}
    finally:
        release.set()


@pytest.mark.parametrize("strategy", ["auto", "paper"])
@pytest.mark.parametrize("limit", [1, 2, 7])
def test_no_graph_exceeds_the_node_limit(strategy, limit, sound):
    result = sound(jsr(HARD.matrices, max_nodes=limit, strategy=strategy, time_limit=None), HARD.jsr)
    assert max(record.nodes for record in result.history) <= limit
    assert result.status == ("stalled" if (strategy, limit) == ("paper", 1) else "node_limit")


@pytest.mark.parametrize("name", ["gripenberg96", "mejstrik_C30", "long_smp_41"])
def test_a_run_that_cannot_grow_its_graph_still_finds_a_long_best_word(name, sound):
    result = sound(jsr(BY_NAME[name].matrices, max_nodes=2))
    assert result.lower == pytest.approx(BY_NAME[name].jsr, rel=1e-13)


@pytest.mark.parametrize("tol", [1e-2, 1e-10])
def test_the_tolerance_is_met(tol, sound):
    result = sound(jsr(BY_NAME["gripenberg96"].matrices, tol=tol))
    assert result.gap <= tol


def test_a_tolerance_of_zero_ends_by_itself(sound):
    result = sound(jsr(BY_NAME["ajpr14_ex5_4"].matrices, tol=0, time_limit=None))
    assert result.status == "stalled"
    assert result.gap < 1e-10


def test_a_long_run_shows_its_bracket_in_a_progress_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "REFRESH", 0.001)
    jsr(HARD.matrices, max_nodes=20, progress=True)
    assert "<= JSR <= 1.68" in capsys.readouterr().err
    jsr(HARD.matrices, max_nodes=5)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        ([], {}, "no matri|empty"),
        ([[[1, 2, 3], [4, 5, 6]]], {}, "square"),
        ([np.eye(2), np.eye(3)], {}, "matrix 2"),
        ([[[1, np.inf], [0, 1]]], {}, "finite"),
        ([0.9 * np.eye(2), 3 * np.eye(2)], {"graph": Graph([("a", "a", 1)])}, r"not path-complete.*\(2,\)"),
        ([1], {"tol": -1}, "tol"),
        ([1], {"tol": float("nan")}, "tol"),
        ([1], {"time_limit": "1"}, "time_limit"),
        ([1], {"max_nodes": 0}, "max_nodes"),
        ([1], {"solver": "fastest"}, "unknown solver"),
        ([1], {"graph": 3}, "triples"),
    ],
)
def test_bad_input_is_named(A, options, message):
    with pytest.raises(PcliftError, match=message):
        jsr(A, **options)


def test_a_start_graph_too_large_for_a_certificate_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(Graph, "unreadable_word", None)
    with pytest.raises(PcliftError, match=r"4096 nodes.* too large for a certificate"):
        Refinement(np.ones((2, 100, 100)), graph=pclift.de_bruijn(2, 12))


def test_a_start_graph_too_slow_for_the_time_limit_is_refused():
    with pytest.raises(PcliftError, match="raise the time limit"):
        jsr(np.ones((2, 100, 100)), graph=pclift.de_bruijn(2, 10), time_limit=1)


def test_an_automaton_may_have_more_states_than_max_nodes(sound):
    result = sound(jsr(HARD.matrices, automaton=pclift.max_misses(2, 5), max_nodes=3))
    assert result.history[0].nodes == 10


@pytest.mark.parametrize(("before", "granted"), [(0.5, 1.0), (100.0, 25.0)])
def test_final_compression_gets_a_quarter_of_the_run_or_a_second(before, granted, monkeypatch):
    asked, within = [], deadline.Deadline.within
    monkeypatch.setattr(deadline.Deadline, "within", lambda self, s: (asked.append(s), within(self, s))[1])
    monkeypatch.setattr(Run, "seconds", before)
    jsr(BY_NAME["jcg14_ex6_3"].matrices, time_limit=None)
    assert [seconds for seconds in asked if seconds < math.inf] == [granted]
