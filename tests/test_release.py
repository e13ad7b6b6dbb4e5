"""Programs written for an earlier release keep working, and the files that it saved open, whole.

Each release itself wrote its folder in tests/release/, by running record.py. Never edit those files.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import pclift
from pclift._certificate.prove import prove_lower
from pclift._templates import base as template
from pclift.studies import _many
from tests.release import record

FOLDER = Path(__file__).with_name("release")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def released(pattern):
    """Run a test on each released file that fits `pattern`."""
    paths = sorted(FOLDER.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.stem}")


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def accepts_old_calls(old, new):
    """Whether each call that fits the parameters `old` fits `new`, with the same meaning."""
    if old is None or new is None:
        return old is None
    positional = [name for name, kind, _ in old if kind in POSITIONAL]
    if [name for name, kind, _ in new if kind in POSITIONAL][: len(positional)] != positional:
        return False
    added = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        kind_now, default_now = added.pop(name, (None, None))
        if kind_now not in (kind, "POSITIONAL_OR_KEYWORD") or default not in (None, default_now):
            return False
    return all(default is not None or kind.startswith("VAR") for kind, default in added.values())


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, c=2, *, d=3, **more: 0, True),
        (lambda a, b=1: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=3: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_the_comparison_of_signatures_allows_only_new_optional_arguments(new, accepted):
    old = record.parameters(lambda a, b=1, *, c=2: 0)
    assert accepts_old_calls(old, record.parameters(new)) == accepted


@released("interface.json")
def test_every_released_name_is_there_and_takes_the_same_arguments(path):
    old, new = stored(path), record.interface()
    assert sorted(old.keys() - new.keys()) == []
    assert [name for name in old if not accepts_old_calls(old[name], new[name])] == []


@released("outputs.json")
def test_the_commands_still_print_every_released_line_and_key(path):
    new = record.outputs()
    assert [
        (call, label) for call, old in stored(path).items() for label in old if label not in new[call]
    ] == []


@released("flags.json")
def test_every_released_flag_is_there_and_no_new_one_is_required(path):
    old, new = stored(path), record.flags()
    assert sorted(old.keys() - new.keys()) == []
    for flag, before in old.items():
        now = new[flag]
        assert now["values"] == before["values"] and now["required"] <= before["required"], flag
        assert now["choices"] is None or set(before["choices"] or [None]) <= set(now["choices"]), flag
    commands = {flag.rpartition(" ")[0] for flag in old}
    required = [flag for flag in new.keys() - old.keys() if new[flag]["required"]]
    assert [flag for flag in required if flag.rpartition(" ")[0] in commands] == []


@released("certificate_*.json")
def test_a_released_certificate_verifies_and_is_written_again_byte_for_byte(path):
    file, certificate = stored(path), pclift.Certificate.load(path)
    assert pclift.verify(path) == (file["lower"], file["upper"])
    assert certificate.to_json() == path.read_text(encoding="utf-8")
    if file.get("kind") == "continuous":
        assert file["lower"] <= pclift.lyapunov_exponent(certificate, until="verdict").upper
    else:
        assert pclift.jsr(certificate).upper <= file["upper"] * (1 + 1e-6)


@released("certificate_*.mat")
def test_a_released_mat_file_opens_and_its_variables_are_still_written(path, tmp_path):
    loaded, certificate = pclift.load(path), pclift.Certificate.load(path.with_suffix(".json"))
    system = record.systems().get(path.stem.removeprefix("certificate_"), certificate.system)
    assert np.array_equal(loaded.matrices, system.real_matrices)
    assert (loaded.automaton is None) == (system.automaton is None)
    certificate.save_mat(tmp_path / "new.mat")
    old, new = loadmat(path), loadmat(tmp_path / "new.mat")
    for variable in old:
        if not variable.startswith("__"):
            assert np.array_equal(old[variable], new[variable]), variable


@released("study_*.jsonl")
def test_a_released_study_resumes_without_solving_anything(path, tmp_path, monkeypatch):
    name, python = path.stem.removeprefix("study_"), path.with_name("python.txt").read_text().strip()
    if name.endswith("_lift") and python != sys.implementation.cache_tag:
        pytest.skip("a study knows a function by its bytecode, which differs between versions of Python")
    path = Path(shutil.copy(path, tmp_path))
    before = path.read_bytes()
    monkeypatch.setattr(_many, "jsr", lambda *arguments, **options: pytest.fail("a system was solved again"))
    results = pclift.jsr_many(record.studied(name), n_jobs=1, checkpoint=path, **record.studies()[name])
    lines = [json.loads(line) for line in before.splitlines()[1:]]
    assert path.read_bytes() == before and len(lines) == len(results)
    for line in lines:
        result, certificate = results[line["index"]], line["certificate"]
        assert (result.lower, result.upper) == (certificate["lower"], certificate["upper"])
        assert (result.status, list(result.word)) == (line["status"], certificate["word"])
        assert [(step.action, step.nodes) for step in result.history] == [
            (step["action"], step["nodes"]) for step in line["history"]
        ]


def test_a_stored_lower_bound_is_kept_where_the_prover_now_finds_fewer_digits(tmp_path, monkeypatch):
    """In a large dimension the prover may stop short of the greatest double, which the release stored."""
    path = Path(shutil.copy(FOLDER / "0.1" / "study_default.jsonl", tmp_path))
    lines = [json.loads(line) for line in path.read_bytes().splitlines()[1:]]
    monkeypatch.setattr(template, "prove_lower", lambda A, word: prove_lower(A, word) * (1 - 1e-12))
    results = pclift.jsr_many(record.systems().values(), n_jobs=1, checkpoint=path)
    assert all(results[line["index"]].lower == line["certificate"]["lower"] for line in lines)
