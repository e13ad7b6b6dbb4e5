import pickle
import random
from itertools import groupby, product
from math import comb

import numpy as np
import pytest

import pclift
from pclift import (
    Graph,
    PcliftError,
    dwell_time,
    forbid_words,
    intersect,
    max_consecutive_misses,
    max_misses,
    min_consecutive_hits,
)
from pclift._graphs.automata import check_automaton
from pclift._graphs.constraints import intersection
from pclift._graphs.graph import state_meaning
from tests.graphs.examples import reads


def words(modes, length):
    return list(product(range(1, modes + 1), repeat=length))


def language(automaton, modes, length):
    return {word for word in words(modes, length) if reads(automaton, word)}


def test_forbidding_words_leaves_exactly_the_beginnings_of_the_sequences_that_avoid_them():
    rng, refused = random.Random(0), 0
    for _ in range(150):
        banned = {tuple(rng.choices((1, 2), k=rng.randint(1, 4))) for _ in range(rng.randint(0, 5))}
        # With 8 words of three letters, a word that goes on for 8 more steps goes on for ever.
        alive = [()]
        for _ in range(5 + 8):
            longer = [(*word, i) for word in alive for i in (1, 2)]
            allowed = (word for word in longer if not any(word[-len(b) :] == b for b in banned))
            alive = list({(word[:5], word[-3:]): word for word in allowed}.values())
        if alive:
            assert language(forbid_words(2, banned), 2, 5) == {word[:5] for word in alive}
        else:
            refused += 1
            with pytest.raises(PcliftError, match="no cycle"):
                forbid_words(2, banned)
    assert 0 < refused < 75


def test_a_long_forbidden_word_takes_one_state_a_letter():
    assert len(forbid_words(12, [(1, 11) * 20]).nodes) == 40


@pytest.mark.parametrize(
    ("steps", "least"),
    [
        (1, [1, 1, 1]),
        (3, [3, 3, 3]),
        ([2, 1, 4], [2, 1, 4]),
        (np.array([1, 2, 2]), [1, 2, 2]),
        ({2: 3}, [1, 3, 1]),
    ],
)
def test_a_dwell_time_binds_every_run_between_two_switches(steps, least):
    def allowed(word):
        runs = [(mode, len(list(run))) for mode, run in groupby(word)]
        return all(length >= least[mode - 1] for mode, length in runs[1:-1])

    automaton = dwell_time(3, steps)
    assert language(automaton, 3, 6) == set(filter(allowed, words(3, 6)))
    assert len(automaton.nodes) == sum(least)


@pytest.mark.parametrize(("m", "k"), [(m, k) for k in range(1, 7) for m in range(k + 1)])
def test_no_window_holds_more_misses_than_allowed(m, k):
    automaton = max_misses(m, k)
    expected = {word for word in words(2, 8) if all(word[j : j + k].count(2) <= m for j in range(8))}
    assert language(automaton, 2, 8) == expected
    assert len(automaton.nodes) == comb(k, m)


def test_the_modes_of_hits_and_misses_can_be_chosen():
    automaton = max_misses(1, 2, hit=[2, 4], miss=1)
    assert language(automaton, 4, 2) == set(product((1, 2, 4), repeat=2)) - {(1, 1)}


def middles(allowed, modes, length, margin):
    """The words that `margin` more letters on each side can surround, by a rule that holds of all parts."""
    alive = [()]
    for _ in range(length + 2 * margin):
        alive = [(*word, i) for word in alive for i in range(1, modes + 1) if allowed((*word, i))]
    return {word[margin:-margin] for word in alive}


def has_no_two_states_alike(automaton, length):
    def future(state, depth):
        return frozenset((i, future(b, depth - 1)) for _, b, i in automaton.out_edges(state) if depth)

    return len({future(state, length) for state in automaton.nodes}) == len(automaton.nodes)


@pytest.mark.parametrize(
    ("steps", "at_most", "least", "most"),
    [
        (1, 2, [1, 1, 1], [2, 2, 2]),
        (2, 2, [2, 2, 2], [2, 2, 2]),
        ([2, 1, 3], [4, None, 3], [2, 1, 3], [4, 9, 3]),
        ({1: 2}, {2: 1}, [2, 1, 1], [9, 1, 9]),
    ],
)
def test_a_maximum_dwell_time_binds_every_run(steps, at_most, least, most):
    def allowed(word):
        runs = [(mode, len(list(run))) for mode, run in groupby(word)]
        return all(n >= least[i - 1] for i, n in runs[1:-1]) and all(n <= most[i - 1] for i, n in runs)

    assert language(dwell_time(3, steps, at_most=at_most), 3, 6) == set(filter(allowed, words(3, 6)))


@pytest.mark.parametrize("m", range(5))
def test_no_run_of_misses_is_longer_than_allowed(m):
    expected = {word for word in words(2, 7) if "2" * (m + 1) not in "".join(map(str, word))}
    assert language(max_consecutive_misses(m), 2, 7) == expected


@pytest.mark.parametrize(("h", "k"), [(h, k) for k in range(1, 9) for h in range(min(k, 4) + 1)])
def test_every_window_holds_a_run_of_hits(h, k):
    def allowed(word):
        text = "".join(map(str, word))
        return all("1" * h in text[j : j + k] for j in range(len(text) - k + 1))

    # Hits never harm, so a word can occur just when it can between two long runs of hits.
    expected = {word for word in words(2, 9) if allowed((1,) * k + word + (1,) * k)}
    automaton = min_consecutive_hits(h, k)
    assert language(automaton, 2, 9) == expected
    assert has_no_two_states_alike(automaton, k)


@pytest.mark.parametrize(
    "automata",
    [
        (max_misses(2, 5), max_consecutive_misses(1)),
        (max_misses(3, 7), min_consecutive_hits(2, 6)),
        (max_misses(2, 5), dwell_time(2, 2)),
        (max_misses(2, 4), dwell_time(2, at_most=3), forbid_words(2, [(1, 2, 1, 2)])),
    ],
)
def test_an_intersection_allows_what_all_allow_with_the_fewest_states(automata):
    both = intersect(*automata)
    assert language(both, 2, 6) == middles(lambda word: all(reads(g, word) for g in automata), 2, 6, 4)
    assert has_no_two_states_alike(both, 8)
    assert len(both.components()) == 1


def test_an_intersection_of_any_automata_repeats_the_words_that_both_repeat():
    rng, empty = random.Random(1), 0
    for _ in range(150):
        a, b = ([(rng.randrange(3), rng.randrange(3), rng.randint(1, 2)) for _ in range(5)] for _ in "ab")
        # In three states, a word that can be read four times over can be read for ever.
        short = [word for length in range(1, 5) for word in words(2, length)]
        expected = {word for word in short if reads(Graph(a), word * 4) and reads(Graph(b), word * 4)}
        try:
            both = intersect(a, b)
        except PcliftError:
            empty += 1
            assert not expected
        else:
            assert {word for word in short if reads(both, word * 10)} == expected
            assert language(both, 2, 4) <= language(Graph(a), 2, 4) & language(Graph(b), 2, 4)
    assert 0 < empty < 75


def test_a_weaker_constraint_adds_no_state_unless_merging_is_cut_short(monkeypatch):
    strong, weak = max_misses(2, 5), max_misses(4, 8)
    assert len(intersect(strong, weak).nodes) == len(strong.nodes)
    monkeypatch.setattr(intersection, "MAX_MERGING_VISITS", 100)
    assert len(intersect(strong, weak).nodes) > len(strong.nodes)
    assert language(intersect(strong, weak), 2, 8) == language(strong, 2, 8)


@pytest.mark.parametrize(
    ("automaton", "meaning", "state", "words"),
    [
        (max_misses(2, 5), "at most 2 misses in any 5 steps", "0,0", "2 misses may come now"),
        (
            max_misses(2, 5),
            "at most 2",
            "0,3",
            "1 miss may come now; the next miss waits for 3 hits from now",
        ),
        (max_misses(2, 5), "at most 2", "2,3", "the next 2 misses wait for 2 and 3 hits from now"),
        (
            max_misses(0, 3, hit=[2, 3], miss=1),
            "(a hit is mode 2 or 3, a miss is mode 1)",
            "*",
            "no step may miss",
        ),
        (max_consecutive_misses(1), "at most 1 miss in a row", "1", "1 miss since the last hit"),
        (
            min_consecutive_hits(2, 6),
            "at least 2 hits in a row in any 6 steps",
            "1:1",
            "the run of hits lacks 1 hit; 1 miss may come now",
        ),
        (
            dwell_time(2, 3),
            "each mode stays for at least 3 steps",
            "1:3",
            "mode 1 has run for 3 steps or more, and may end",
        ),
        (
            dwell_time(3, {1: 2}, at_most={2: 4}),
            "mode 1 stays for at least 2 steps and mode 2 stays for at most 4 steps",
            "2:4",
            "mode 2 has run for 4 steps, and must end",
        ),
        (
            forbid_words(2, [(2, 2), (1, 2, 1)]),
            "the word (1, 2, 1) or (2, 2) never occurs",
            "1",
            "a forbidden word has begun with (1)",
        ),
        (
            forbid_words(2, [(2,) * 30]),
            "(2, 2, 2, 2, 2, 2, 2 and 23 more)",
            "*",
            "no forbidden word has begun",
        ),
        (
            intersect(max_misses(1, 3), [("a", "a", 1), ("a", "a", 2)]),
            "in any 3 steps, and what another automaton allows",
            "1",
            "1 miss may come now; node a",
        ),
    ],
)
def test_a_built_automaton_tells_its_meaning_and_that_of_its_states(automaton, meaning, state, words):
    assert meaning in automaton.meaning and meaning in repr(automaton)
    assert state_meaning(automaton, state) == words
    assert all(state_meaning(automaton, node) for node in automaton.nodes)


def test_the_meaning_follows_the_automaton_and_no_graph_made_from_it():
    built, A = max_misses(1, 3), [[[0.5]], [[1.5]]]
    plain = Graph(built.edges)
    kept = [
        Graph(built),
        pickle.loads(pickle.dumps(Graph(built))),
        pclift.jsr(A, automaton=built).system.automaton,
    ]
    assert {(g.meaning, state_meaning(g, "0")) for g in kept} == {(built.meaning, "1 miss may come now")}
    lifts = [pclift.forward_lift(built, "0"), pclift.backward_lift(built, "0")]
    changed = [plain, pickle.loads(pickle.dumps(plain)), built.dual(), Graph(built, nodes=["new"]), *lifts]
    assert {(g.meaning, state_meaning(g, "1")) for g in changed} == {("", "")}
    assert plain == built and hash(plain) == hash(built)
    assert len({pclift.jsr(A, automaton=g).certificate.to_json() for g in (plain, built)}) == 1


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: forbid_words(0, []), "modes"),
        (lambda: forbid_words(2, (1, 2)), "each forbidden word must be a list"),
        (lambda: forbid_words(2, "12"), "words must be a list"),
        (lambda: forbid_words(2, [()]), "letters"),
        (lambda: forbid_words(2, [(1, 3)]), "unknown mode 3"),
        (lambda: forbid_words(2, [(0, 1)]), "unknown mode 0"),
        (lambda: forbid_words(10**9, []), "too large"),
        (lambda: dwell_time(2, 0), "dwell time"),
        (lambda: dwell_time(2, 1.5), "dwell time"),
        (lambda: dwell_time(2, [1, 2, 3]), "one for each of the 2 modes"),
        (lambda: dwell_time(2, {3: 2}), "unknown mode 3"),
        (lambda: dwell_time(2, 10**12), "too large"),
        (lambda: max_misses(-1, 3), "misses"),
        (lambda: max_misses(1, 0), "window"),
        (lambda: max_misses(1, 3, hit=2), "both as a hit and as a miss"),
        (lambda: max_misses(1, 3, miss=[]), "at least one"),
        (lambda: max_misses(50, 100), "too large"),
        (lambda: max_misses(2, 10**12), "too large"),
        (lambda: dwell_time(2, 3, at_most=2), "at_most, for mode 1, must be a whole number from 3"),
        (lambda: dwell_time(2, at_most=[2]), "at_most must be one number, or one for each"),
        (lambda: dwell_time(1, at_most=4), "no infinite"),
        (lambda: max_consecutive_misses(1.5), "misses"),
        (lambda: min_consecutive_hits(3, 2), "window must be a whole number from 3"),
        (lambda: intersect(max_misses(0, 1), dwell_time(2, at_most=3)), "no infinite"),
        (lambda: intersect([(0, 0, 1)], [(0, 0, 2)]), "no infinite"),
        (lambda: intersect(max_misses(1, 2), None), "triples"),
        (lambda: intersect(max_misses(5, 15), max_misses(5, 15)), "too large"),
        (lambda: check_automaton(Graph([(0, 1, 1), (1, 2, 1)]), 2), "no cycle"),
        (lambda: check_automaton(Graph([]), 2), "no cycle"),
        (lambda: check_automaton(Graph([(0, 0, 3)]), 2), "unknown mode 3"),
    ],
)
def test_bad_constraints_are_refused_with_the_cause(build, cause):
    with pytest.raises(PcliftError, match=cause):
        build()
