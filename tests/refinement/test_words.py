"""The three searches for words, against brute force and against words that are known."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from pclift import de_bruijn, growth_rate, jsr
from pclift._graphs.graph import edge_table
from pclift._support.batched import may_exceed
from pclift._support.deadline import UNLIMITED
from pclift._words import long_words
from pclift._words.ascent import ascend
from pclift._words.beam_search import search_walks
from pclift._words.runs import RunSearch
from pclift._words.words import canonical_word, estimate_rate

# Two damped oscillators, sampled finely. The worst switching has two runs of about a hundred steps.
SAMPLED = expm(0.01 * np.array([[[-1, -1], [1, -1]], [[-1, -11], [1 / 11, -1]]]))
DELAYED = pclift.models.varying_delay([[0.8, 0], [0, 0.97]], [[-0.1, 0], [-0.1, -0.1]], max_delay=10).matrices


def rate(A, word):
    return estimate_rate(A[np.subtract(word, 1)])


@pytest.mark.parametrize(("n", "seed"), list(product([2, 5], range(4))))
def test_a_wide_beam_finds_the_best_of_all_short_words(n, seed):
    A = np.random.default_rng(seed).standard_normal((2, n, n))
    found = search_walks(A, edge_table(de_bruijn(2, 0)), np.array([0]), 0.0, 256, 7, UNLIMITED)
    best = max(rate(A, word) for k in range(1, 8) for word in product((1, 2), repeat=k))
    assert found[-1][0] == pytest.approx(best) == rate(A, found[-1][1])


def test_screening_keeps_every_matrix_over_its_floor_and_few_others():
    X = np.random.default_rng(0).standard_normal((200, 6, 6)) / 3
    radii = np.abs(np.linalg.eigvals(X)).max(axis=1)
    kept = set(may_exceed(X, np.zeros(200)).tolist())
    assert set(np.flatnonzero(radii > 1)) <= kept <= set(np.flatnonzero(radii > 0.99))


def test_ascent_finds_a_long_word_where_the_modes_nearly_tie():
    best = max((word for _, word in ascend(DELAYED, 16, 128, 0, UNLIMITED)), key=lambda w: rate(DELAYED, w))
    assert len(best) > 15
    assert rate(DELAYED, best) > 1.0001 * max(rate(DELAYED, (i,)) for i in range(1, 12))


def test_the_run_search_finds_the_best_pair_of_runs():
    search = RunSearch(SAMPLED, lambda word: True, UNLIMITED)
    word = max(map(search.tune, search.pairs(3)), key=lambda word: rate(SAMPLED, word))
    near = ((1,) * a + (2,) * b for a, b in product(range(90, 100), repeat=2))
    assert rate(SAMPLED, word) == pytest.approx(max(rate(SAMPLED, each) for each in near), rel=1e-12)


def test_the_run_search_keeps_to_the_allowed_words():
    search = RunSearch(SAMPLED, lambda word: min(word.count(1), word.count(2)) >= 120, UNLIMITED)
    assert search.tune((1,) * 150 + (2,) * 150) == (1,) * 120 + (2,) * 120


@pytest.mark.parametrize(
    ("A", "search"), [(DELAYED, "ascend"), (SAMPLED, "RUN_ENTRIES")], ids=["ascent", "runs"]
)
def test_a_run_that_cannot_grow_misses_the_word_without_each_search(A, search, monkeypatch):
    def lower():
        return jsr(A, max_nodes=1, solver="gradient", time_limit=None).lower

    found = lower()
    monkeypatch.setattr(long_words, search, (lambda *arguments: []) if search == "ascend" else 0)
    assert lower() < found


def test_a_word_closes_in_a_large_automaton_after_the_least_number_of_periods():
    ring = pclift.Graph([(k, (k + 1) % 60, 1 + k % 2) for k in range(60)])
    assert canonical_word((2, 1), ring) == (1, 2) * 30
    assert canonical_word((1, 1, 2), ring) is None


def test_a_long_word_is_found_under_a_large_automaton():
    A, automaton = [[[0.8, 0.3], [-0.2, 0.8]], [[1.1, 0.5], [0, 1.1]]], pclift.max_misses(4, 13)
    result = jsr(A, automaton=automaton, tol=1e-2, time_limit=None)
    assert len(automaton.nodes) > 200
    assert result.lower >= growth_rate(A, (2,) * 4 + (1,) * 9)
