"""Easy systems of an awkward kind get their answer."""

import time

import numpy as np
import pytest
from scipy.sparse import csr_array, eye_array

import pclift
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._templates.copositive import growth


def verified(result, folder):
    result.certificate.save(folder / "proof.json")
    return pclift.verify(folder / "proof.json") == (result.lower, result.upper)


@pytest.mark.parametrize("options", [{"until": "verdict"}, {"tol": 0.5}])
def test_a_passive_system_is_proved_stable_though_its_energy_gives_exactly_0(options):
    result = pclift.lyapunov_exponent([[[-1, 1], [-1, 0]], [[0, 1], [-1, -1]]], **options)
    assert result.stable is True


def test_a_dwell_time_of_0_beside_a_long_one_closes(tmp_path):
    result = pclift.lyapunov_exponent([[[-0.5, -1], [-1.6, -4.1]], [[-1, 1.2], [0, -0.1]]], dwell_time=[0, 1])
    assert result.status == "converged" and result.lower <= -0.1 <= result.upper < 0
    assert verified(result, tmp_path)


@pytest.mark.parametrize("size", [10**4, 10**5, 10**6, 10**7])
def test_an_ill_conditioned_eigenvalue_at_0_is_found(size, tmp_path):
    A = [[size, size], [-size - 1, -size - 1]]
    result = pclift.lyapunov_exponent(A, until="verdict")
    assert (result.lower, result.stable) == (0, False) and verified(result, tmp_path)
    assert "Hurwitz" not in repr(pclift.jsr(A, until="verdict"))


@pytest.mark.parametrize(("up", "word"), [(1, (1, 2)), (2, (1, 2, 2))])
def test_the_word_of_long_shifts_is_found_before_the_first_solve(up, word):
    shifts = [1.2 * eye_array(5000, k=up), eye_array(5000, k=-1)]
    result = pclift.jsr(shifts, until="verdict", time_limit=20)
    assert (result.status, result.word) == ("decided", word) and result.lower >= 1.2 ** (1 / len(word)) - 1e-9


def test_a_nilpotent_sparse_word_needs_no_solver(monkeypatch):
    monkeypatch.setattr(growth, "Iteration", None)
    assert growth.Growth([eye_array(5000, k=1).tocsr(), eye_array(5000, k=-1).tocsr()]).rate_over(
        (1, 1, 2), 0.0, UNLIMITED
    ) == pytest.approx(0)


@pytest.mark.parametrize("zero", [csr_array((5000, 5000)), np.zeros((1500, 1500))], ids=["sparse", "dense"])
def test_large_zero_modes_have_the_rate_0(zero, tmp_path):
    result = pclift.jsr([zero, zero])
    assert (result.status, result.upper) == ("converged", 0) and verified(result, tmp_path)


def slow_chain():
    """The power method needs many steps for this matrix."""
    return eye_array(1200, k=1) + 0.9 * eye_array(1200, k=-1) + eye_array(1200)


def test_a_rate_is_proved_without_the_solver_once_the_time_is_up(monkeypatch):
    rates = growth.Growth([slow_chain().tocsr()])
    with monkeypatch.context() as patch:
        patch.setattr(growth, "Iteration", None)
        rough = rates.prove((1,), Deadline(time.monotonic())).rate
    assert 0 < rough < rates.prove((1,), UNLIMITED).rate
    assert rates.witnesses[1,].rate == pytest.approx(1 + 2 * 0.9**0.5 * np.cos(np.pi / 1201), rel=1e-9)


def test_a_rate_that_was_cut_short_is_completed_by_the_next_run(monkeypatch, tmp_path):
    monkeypatch.setattr("pclift._questions.jsr.search_schedule.FIRST_SEARCH_SECONDS", 0)
    first = pclift.jsr([slow_chain()], time_limit=0)
    second = pclift.jsr(first)
    assert first.lower < 2.8 < second.lower and second.status == "converged"
    assert verified(first, tmp_path) and verified(second, tmp_path)
