from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pclift
from pclift import Graph, PcliftError, de_bruijn, jsr
from pclift._graphs.walks import labels_closed_walk
from tests.published import BY_NAME

SCALARS, RULES = [[[0.5]], [[0.5]], [[2.0]]], [(1, 1, 1), (1, 2, 2), (2, 1, 3)]

transitions = st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(1, 2))
automata = st.lists(transitions, min_size=2, max_size=7).map(Graph)


def test_the_automaton_decides_the_value(sound):
    assert sound(jsr(SCALARS), 2).lower == 2
    result = sound(jsr(SCALARS, automaton=RULES), 1)
    assert (result.lower, result.word, result.status, result.stable) == (1, (2, 3), "converged", False)


@settings(max_examples=30)
@given(automata, st.integers(0, 999))
def test_random_automata_close_at_or_above_every_short_closed_walk(sound, automaton, seed):
    assume(any(component.edges for component in automaton.components()))
    A = np.random.default_rng(seed).standard_normal((2, 2, 2))
    result = sound(jsr(A, automaton=automaton))
    assert result.status == "converged"
    for word in (word for length in range(1, 7) for word in product((1, 2), repeat=length)):
        if labels_closed_walk(automaton, word):
            X = np.linalg.multi_dot([np.eye(2), *(A[i - 1] for i in reversed(word))])
            assert np.abs(np.linalg.eigvals(X)).max() ** (1 / len(word)) <= result.upper * (1 + 1e-12)


def test_a_huge_mode_that_cannot_recur_does_not_count(sound):
    result = sound(jsr([1e30, 0.5], automaton=[("on", "run", 1), ("run", "run", 2)]), 0.5)
    assert (result.status, result.stable) == ("converged", True)


def test_a_start_graph_that_reads_forbidden_words_is_restricted_to_the_allowed_ones(sound):
    result = sound(jsr(SCALARS, automaton=RULES, graph=de_bruijn(3, 1)), 1)
    assert result.status == "converged"


def test_dwell_time_stabilises_a_pair_that_is_unstable_under_free_switching(sound):
    A = [[[0.5, 2], [0, 0.5]], [[0.5, 0], [2, 0.5]]]
    assert jsr(A).stable is False
    assert sound(jsr(A, automaton=pclift.dwell_time(2, 5))).stable is True


@pytest.mark.parametrize("strategy", ["paper", pclift.select_and_lift("all", "backward")])
def test_other_strategies_start_from_the_automaton_too(strategy, sound):
    case = BY_NAME["pedj16_constrained"]
    result = sound(jsr(case.system, strategy=strategy, max_nodes=40), case.jsr)
    assert result.history[0].upper == pytest.approx(case.published["quadratic_on_automaton"], rel=1e-3)
    assert result.upper < result.history[0].upper


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"automaton": [(1, 2, 1)]}, "cycle"),
        ({"automaton": [(1, 1, 4)]}, "mode"),
        (
            {"automaton": RULES, "graph": Graph([(1, 1, 1), (1, 1, 2)])},
            r"not path-complete for the automaton",
        ),
    ],
)
def test_bad_constraints_are_named(options, message):
    with pytest.raises(PcliftError, match=message):
        jsr(SCALARS, **options)
