"""The searches for long words, which need no good graph, and how hard each of them tries."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from pclift._graphs.graph import Graph, Word
from pclift._graphs.walks import labels_closed_walk
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._words.ascent import ascend
from pclift._words.runs import RunSearch
from pclift._words.words import estimate_rate, least_rotation

# A trajectory of the first ascent has this many steps. Each later ascent takes twice as many.
FIRST_HORIZON = 128
# No trajectory has more steps than this.
MAX_HORIZON = 2048
# An ascent follows this many trajectories.
TRAJECTORIES = 32
# The rate is worked out for this many of the words that a search proposes.
TRIED_WORDS = 12
# The search for runs needs many eigenvalues, so it is left out if a matrix has more entries than this.
RUN_ENTRIES = 1100
# The search for runs is also left out if the automaton has more transitions than this.
RUN_TRANSITIONS = 500


def search_long_words(
    A: Floats, automaton: Graph | None, known: Word, floor: float, effort: int, deadline: Deadline
) -> list[tuple[float, Word]]:
    """See `Template.search_long_words`. The modes A (M, n, n) should be in well-scaled coordinates."""
    modes, n, _ = A.shape
    rates: dict[Word, float] = {}

    def consider(words: Iterable[Word]) -> None:
        for word in map(least_rotation, words):
            if word not in rates:
                deadline.check()
                rates[word] = estimate_rate(A[np.subtract(word, 1)])

    with deadline.winding_down():
        if automaton is None:
            horizon = min(FIRST_HORIZON * 2**effort, MAX_HORIZON)
            pieces = sorted(ascend(A, TRAJECTORIES, horizon, effort, deadline), reverse=True)
            promising = dict.fromkeys(least_rotation(word) for score, word in pieces if np.exp(score) > floor)
            consider(islice(promising, TRIED_WORDS))
        if n * n <= RUN_ENTRIES and (automaton is None or len(automaton.edges) <= RUN_TRANSITIONS):
            runs = RunSearch(
                A, lambda word: automaton is None or labels_closed_walk(automaton, word), deadline
            )
            seeds = [known, *sorted(rates, key=rates.__getitem__)[-2:]]
            if not effort and math.comb(modes, 2) * (n + 4) ** 2 <= RUN_ENTRIES:
                seeds += runs.pairs(TRIED_WORDS)[:3]
            consider(runs.tune(word) for word in dict.fromkeys(seeds) if word)
    return sorted(((rate, word) for word, rate in rates.items()), reverse=True)
