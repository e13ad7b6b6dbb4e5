import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import pclift
from pclift import PcliftError, gallery
from pclift.studies import _many, jsr_many
from tests.studies.examples import BASE, assert_solved, raising_on, scaled

# Bounds only how long a failure takes to show.
PATIENCE = 120

STUDY = """
import pathlib, signal, sys, time
import numpy as np, pclift

# A shell starts its background jobs with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

def strategy(state):
    while state.system.matrices[0, 0, 0] == -3 and pathlib.Path("hold").exists():
        time.sleep(0.05)
    with open("solved", "a") as log:
        print(round(-state.system.matrices[0, 0, 0]) - 1, file=log)
    return pclift.select_and_lift()(state)

systems = [(k + 1) * pclift.gallery.ajpr14_ex5_4.matrices for k in range(4)]
results = pclift.jsr_many(systems, n_jobs=int(sys.argv[1]), strategy=strategy, checkpoint="study.jsonl")
print(*(getattr(result, "status", "missing") for result in results))
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


@pytest.fixture
def solved(monkeypatch):
    """The systems that are solved in this process."""
    systems = []
    monkeypatch.setattr(_many, "jsr", lambda system, **k: systems.append(system) or pclift.jsr(system, **k))
    return systems


@pytest.fixture
def launch(path):
    """Start the study in a process group of its own; if `held`, wait until that many results are stored."""
    processes = []

    def start(n_jobs, held=0):
        hold = path.with_name("hold")
        hold.touch() if held else hold.unlink()
        command = [sys.executable, "-c", STUDY, str(n_jobs)]
        processes.append(
            subprocess.Popen(
                command, cwd=path.parent, stdout=subprocess.PIPE, text=True, start_new_session=True
            )
        )
        deadline = time.monotonic() + PATIENCE
        while held and not (path.exists() and path.read_bytes().count(b"\n") > held):
            assert processes[-1].poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        return processes[-1]

    yield start
    for process in processes:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_a_killed_study_resumes_where_it_was(path, launch):
    first = launch(1, held=2)
    with pytest.raises(PcliftError, match="in use by a running study"):
        jsr_many(scaled(4), checkpoint=path)
    first.kill()
    first.wait()
    path.with_name("solved").unlink()
    assert launch(1).communicate(timeout=PATIENCE)[0].split() == ["converged"] * 4
    assert set(path.with_name("solved").read_text().split()) == {"2", "3"}


def test_ctrl_c_in_a_parallel_study_returns_and_stores_what_is_done(path, launch):
    process = launch(2, held=3)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=PATIENCE)[0].split() == [
        "converged",
        "converged",
        "missing",
        "converged",
    ]
    assert len(path.read_text().splitlines()) == 4


@pytest.mark.parametrize("options", [{}, {"max_nodes": 4}, {"strategy": "paper"}, {"time_limit": 0}])
def test_what_is_read_back_is_the_same_result(path, solved, options):
    nilpotent = [[[0, 1], [0, 0]], [[0, 2], [0, 0]]]
    systems = [gallery.pcc_rotation_shear, gallery.pedj16_constrained, 1j * BASE, nilpotent]
    written = jsr_many(systems, n_jobs=1, checkpoint=path, **options)
    content = path.read_bytes()
    for old, new in zip(written, jsr_many(systems, n_jobs=1, checkpoint=path, **options), strict=True):
        for name in ("lower", "upper", "status", "reason", "word", "graph", "history", "tol", "system"):
            assert getattr(new, name) == getattr(old, name)
        assert all(np.array_equal(new.P[node], old.P[node]) for node in old.graph.nodes)
        assert new.solution.weights == old.solution.weights
    assert len(solved) == len(systems) and path.read_bytes() == content


def test_a_stored_result_can_be_verified_alone_and_refined_further(path):
    study = partial(jsr_many, [gallery.gripenberg96], n_jobs=1, checkpoint=path, tol=1e-2)
    study()
    (result,) = study()
    proof = path.with_name("proof.json")
    proof.write_text(json.dumps(json.loads(path.read_text().splitlines()[1])["certificate"]))
    assert pclift.verify(proof) == (result.lower, result.upper)
    assert pclift.jsr(result).gap <= 1e-6 < result.gap


@pytest.mark.parametrize("kept", [10, -200, -1])
def test_a_half_written_last_line_is_dropped_and_done_again(path, solved, kept):
    jsr_many(scaled(3), n_jobs=1, checkpoint=path)
    path.write_bytes(path.read_bytes()[:kept])
    solved.clear()
    assert_solved(jsr_many(scaled(3), n_jobs=1, checkpoint=path), range(3))
    assert len(solved) == (3 if kept > 0 else 1)
    assert [json.loads(line).get("index") for line in path.read_text().splitlines()] == [None, 0, 1, 2]


def test_a_study_can_be_extended_and_a_bad_system_mended(path, solved):
    with pytest.warns(RuntimeWarning):
        jsr_many([BASE, "unreadable"], n_jobs=1, checkpoint=path)
    assert_solved(jsr_many(scaled(3), n_jobs=1, checkpoint=path), range(3))
    assert len(solved) == 3


def test_an_interrupted_result_is_not_stored(path):
    with pytest.warns(RuntimeWarning):
        jsr_many(scaled(3), n_jobs=1, checkpoint=path, strategy=raising_on(1, KeyboardInterrupt()))
    assert len(path.read_text().splitlines()) == 2


def in_certificate(**changes):
    return lambda line: line["certificate"].update(changes)


def without_the_edges_of_mode_2(line):
    edges = [edge for edge in line["certificate"]["edges"] if edge[2] == 1]
    line["certificate"]["edges"], line["weights"] = edges, [1.0] * len(edges)


@pytest.mark.parametrize(
    "spoil",
    [
        in_certificate(upper=3.9),
        in_certificate(lower=3.92),
        in_certificate(word=[1]),
        in_certificate(P=[[[1, 0], [0, 1]]] * 2),
        in_certificate(P=[[[1, 0], [0, -1]]] * 2),
        in_certificate(matrices=(BASE / 2).tolist()),
        without_the_edges_of_mode_2,
        lambda line: line.update(status="converged"),
        lambda line: line.update(status="excellent"),
        lambda line: line["history"][0].update(upper=1.0),
        lambda line: line["history"][0].update(lower=float("nan")),
        lambda line: line.update(history=[]),
        lambda line: line.update(weights="none"),
        lambda line: line.pop("certificate"),
        lambda line: line.clear(),
    ],
)
def test_a_stored_result_that_is_not_proven_is_solved_again(path, solved, spoil):
    study = partial(jsr_many, [BASE], n_jobs=1, checkpoint=path, max_nodes=2)
    (true,) = study()
    header, line = map(json.loads, path.read_text().splitlines())
    spoil(line)
    path.write_text(f"{json.dumps(header)}\n{json.dumps(line)}\n")
    with pytest.warns(RuntimeWarning, match="passed over; first line 2"):
        (again,) = study()
    assert (again.lower, again.upper, again.status) == (true.lower, true.upper, "node_limit")
    assert study()[0].upper == true.upper and len(solved) == 2


def lifting_first(count):
    return pclift.select_and_lift(lambda solution: solution.candidates[:count])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"systems": scaled(2)[::-1]}, r"another systems\[0\]"),
        ({"systems": scaled(1)}, r"another systems\[1\]"),
        ({"systems": [BASE, np.nextafter(2 * BASE, 9)]}, r"another systems\[1\]"),
        ({"automaton": pclift.dwell_time(2, 2)}, r"another systems\[0\]"),
        ({"tol": 1e-3}, "tol=1e-06, not 0.001"),
        ({"time_limit": None}, "time_limit=60.0, not None"),
        ({"graph": pclift.de_bruijn(2, 2)}, "graph="),
        ({"strategy": "paper"}, "strategy="),
        ({"strategy": lifting_first(2)}, "strategy="),
        ({"strategy": pclift.select_and_lift(lambda solution: solution.candidates[-1:])}, "strategy="),
    ],
)
def test_the_file_of_another_study_is_refused_and_untouched(path, change, words):
    study = partial(jsr_many, systems=scaled(2), n_jobs=1, checkpoint=path, strategy=lifting_first(1))
    study()
    path.write_bytes(content := path.read_bytes() + b'{"index":')
    with pytest.raises(PcliftError, match=words):
        study(**change)
    assert path.read_bytes() == content
    assert_solved(study(strategy=lifting_first(1)), range(2))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"my thesis", "not the file of a pclift study"),
        (b"\x80\x04\xff\n", "not the file of a pclift study"),
        (b"[" * 5000 + b"\n", "not the file of a pclift study"),
        (b'{"format": "pclift-study", "version": 2}\n', "has version 2"),
    ],
    ids=["text", "binary", "nested", "later version"],
)
def test_any_other_file_is_refused_and_untouched(path, content, words):
    path.write_bytes(content)
    with pytest.raises(PcliftError, match=words):
        jsr_many(scaled(1), checkpoint=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("name", [".", "missing/study.jsonl"])
def test_a_place_that_cannot_hold_the_file_is_refused_before_any_work(tmp_path, solved, name):
    with pytest.raises(PcliftError, match="cannot use the checkpoint"):
        jsr_many(scaled(1), n_jobs=1, checkpoint=tmp_path / name)
    assert not solved


def test_a_full_disk_costs_no_result(path, monkeypatch):
    def full(descriptor, data):
        raise OSError(28, "No space left on device")

    jsr_many(scaled(1), n_jobs=1, checkpoint=path)
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="No space left") as caught:
        patch.setattr(os, "write", full)
        results = jsr_many(scaled(3), n_jobs=1, checkpoint=path)
    assert_solved(results, range(3))
    assert len(caught) == 1


@pytest.mark.parametrize("is_older_file", [False, True])
def test_a_result_of_the_gradient_solver_keeps_its_tight_edges(is_older_file, tmp_path):
    systems, path = np.random.default_rng(3).standard_normal((3, 2, 6, 6)), tmp_path / "study.jsonl"
    options = {"n_jobs": 1, "checkpoint": path, "solver": "gradient", "max_nodes": 2}
    solved = pclift.jsr_many(systems, **options)
    assert any(each.solution.slack(edge) > 1e-5 for each in solved for edge in each.solution.tight_edges)
    if is_older_file:
        path.write_text(re.sub(r'"tight_slack":[^,]*,', "", path.read_text()))
    for first, again in zip(solved, pclift.jsr_many(systems, **options), strict=True):
        assert again.solution.tight_edges == first.solution.tight_edges
        assert again.solution.candidates == first.solution.candidates
