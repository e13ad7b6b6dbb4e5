"""A study file that a release saved opens in every later one."""

import shutil
from pathlib import Path

import pytest

import pclift
from pclift.studies import _many


def test_a_version_1_study_resumes_without_solving_anything(tmp_path, monkeypatch):
    path = shutil.copy(Path(__file__).with_name("version_1.jsonl"), tmp_path)
    monkeypatch.setattr(
        _many, "jsr", lambda *arguments, **options: pytest.fail("a stored system was solved again")
    )
    constrained = pclift.SwitchedSystem([0.5, 0.5, 2], automaton=[(1, 1, 1), (1, 2, 2), (2, 1, 3)])
    pair, scalars = pclift.jsr_many(
        [[[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]], constrained], n_jobs=1, checkpoint=path
    )
    assert (pair.lower, pair.upper) == pytest.approx((3.917384715, 3.917384715), rel=1e-8)
    assert (pair.status, pair.word, [record.nodes for record in pair.history]) == (
        "converged",
        (1, 2),
        [2, 3],
    )
    assert (scalars.lower, scalars.word, scalars.stable) == (1, (2, 3), False)
