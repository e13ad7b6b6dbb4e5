import os
import pickle
import threading

import joblib
import numpy as np
import pytest
import threadpoolctl

import pclift
from pclift import PcliftError, gallery
from pclift._questions.jsr.strategy import DefaultStrategy
from pclift._refinement import driver
from pclift.studies import jsr_many
from tests.studies.examples import BASE, assert_solved, dying_on, on_system, raising_on, scaled


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_results_come_in_order_and_equal_those_of_jsr(n_jobs):
    systems = [gallery.gripenberg96, gallery.pedj16_constrained, 1j * BASE, *scaled(3)]
    for system, result in zip(systems, pclift.jsr_many(iter(systems), n_jobs=n_jobs), strict=True):
        alone = pclift.jsr(system)
        assert (result.lower, result.word, result.status) == (alone.lower, alone.word, alone.status)
        assert result.upper == pytest.approx(alone.upper, rel=1e-6)


def test_an_array_of_systems_and_an_empty_study_work():
    assert_solved(jsr_many(np.array(scaled(2)), n_jobs=1), range(2))
    assert jsr_many([]) == []


def test_options_reach_every_system():
    one_node = [("a", "a", 1), ("a", "a", 2)]
    results = jsr_many(scaled(2), n_jobs=1, graph=one_node, max_nodes=1, tol=1e-3)
    assert [(r.status, r.graph.nodes, r.tol) for r in results] == [("node_limit", ("a",), 1e-3)] * 2
    (result,) = jsr_many([[[[0.5]], [[2]]]], n_jobs=1, automaton=pclift.forbid_words(2, [(2, 2)]))
    assert result.lower == 1


def test_a_result_keeps_its_history_and_only_its_last_graph():
    (result,) = jsr_many([gallery.gripenberg96], n_jobs=1, tol=1e-3)
    whole = pclift.jsr(gallery.gripenberg96, tol=1e-3)
    assert [record.nodes for record in result.history] == [record.nodes for record in whole.history]
    assert len(pickle.dumps(result)) < len(pickle.dumps(whole)) / 2
    (finer,) = jsr_many([result], n_jobs=1, tol=1e-7)
    assert finer.history[0].nodes == len(result.graph.nodes)
    assert [record.step for record in finer.history] == list(range(len(finer.history)))
    assert finer.gap <= 1e-7 < result.gap


def test_each_worker_is_another_process_with_one_blas_thread():
    def report(state):
        threads = {
            pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"
        }
        raise PcliftError(f"{threads} {os.getpid()}")

    with joblib.parallel_config(backend="loky", inner_max_num_threads=2), pytest.warns(RuntimeWarning):
        (error,) = jsr_many([BASE], n_jobs=2, strategy=report)
    _, threads, process = str(error).split()
    assert threads == "{1}" and int(process) != os.getpid()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tol": -1}, "tol must"),
        ({"time_limit": "soon"}, "time_limit must"),
        ({"max_nodes": 0}, "max_nodes must"),
        ({"strategy": "best"}, "unknown strategy"),
        ({"solver": 3}, "solver must"),
        ({"graph": [("a", "a", 1)]}, "not path-complete"),
        ({"graph": "K4"}, "a graph is a list"),
        ({"automaton": [("a", "a", 3)]}, "mode"),
        ({"n_jobs": 0}, "n_jobs must"),
        ({"n_jobs": 1.5}, "n_jobs must"),
        ({"client": "cluster"}, "client must"),
        ({"checkpoint": 3}, "path of a file"),
    ],
)
def test_a_bad_option_is_raised_once_and_nothing_is_written(options, words, tmp_path):
    with pytest.raises(PcliftError, match=words):
        jsr_many(scaled(3), **{"checkpoint": tmp_path / "study.jsonl", **options})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("systems", [BASE, BASE.tolist(), gallery.btv_0_8, "systems.mat", {"a": BASE}, 3])
def test_what_is_not_a_list_of_systems_is_refused(systems):
    with pytest.raises(PcliftError, match=r"one system|its values"):
        jsr_many(systems)


def test_a_bad_system_gets_an_error_in_its_place():
    systems = [BASE, [[[np.nan]]], 3 * BASE, [[[1]], [[2]], [[3]]]]
    with pytest.warns(RuntimeWarning, match=r"2 of 4 systems.*systems\[1\]"):
        results = jsr_many(systems, n_jobs=1, graph=pclift.de_bruijn(2, 1))
    assert_solved(results, [0, 2])
    assert isinstance(results[1], PcliftError) and str(results[1]).startswith("systems[1]: ")
    assert "systems[3]: the start graph is not path-complete" in str(results[3])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_exception_in_one_system_loses_no_other(n_jobs):
    with pytest.warns(RuntimeWarning, match="1 of 3"):
        results = jsr_many(scaled(3), n_jobs=n_jobs, strategy=raising_on(1, ZeroDivisionError("oops")))
    assert_solved(results, [0, 2])
    assert isinstance(results[1], PcliftError) and str(results[1]) == "systems[1]: ZeroDivisionError: oops"


def test_a_strategy_that_cannot_be_sent_is_reported_once():
    lock = threading.Lock()
    with pytest.raises(PcliftError, match=r"could not run the study.*pickle"):
        jsr_many(scaled(3), n_jobs=2, strategy=on_system(0, lambda: lock))


def test_a_worker_that_dies_costs_only_the_system_that_killed_it():
    with pytest.warns(RuntimeWarning, match=r"1 of 12.*systems\[1\]: its worker process died"):
        results = jsr_many(scaled(12), n_jobs=2, strategy=dying_on(1))
    assert_solved(results, [0, *range(2, 12)])


def test_ctrl_c_inside_a_solve_ends_the_whole_study_and_keeps_what_is_done():
    with pytest.warns(RuntimeWarning, match="2 of 4.*interrupted"):
        results = jsr_many(scaled(4), n_jobs=1, strategy=raising_on(1, KeyboardInterrupt()))
    assert_solved(results, [0])
    assert results[1].status == "interrupted" and results[1].lower <= results[1].upper
    assert [type(result) for result in results[2:]] == [PcliftError] * 2


def test_the_bar_counts_systems_and_shows_only_when_wanted(capsys):
    jsr_many(scaled(2), n_jobs=1)
    assert capsys.readouterr().err == ""
    jsr_many(scaled(2), n_jobs=1, progress=True)
    assert "0/2" in capsys.readouterr().err


@pytest.mark.parametrize("moment", ["final_move", "result_at"])
def test_ctrl_c_ends_a_study_even_if_the_run_that_it_met_converges(moment, monkeypatch):
    owner = DefaultStrategy if moment == "final_move" else driver
    original, presses = getattr(owner, moment), []

    def interrupted_once(*arguments):
        if presses:
            raise presses.pop()
        return original(*arguments)

    monkeypatch.setattr(owner, moment, interrupted_once)
    presses.append(KeyboardInterrupt)
    with pytest.warns(RuntimeWarning, match="interrupted"):
        first, second = pclift.jsr_many([[0.5, 0.25], [0.75, 0.25]], n_jobs=1)
    assert first.lower == 0.5 and isinstance(second, pclift.PcliftError)
    presses.append(KeyboardInterrupt)
    limit = pclift.stability_limit(lambda k: [k], 0.5, 2)
    assert (limit.status, list(limit.trials)) == ("interrupted", [0.5])
