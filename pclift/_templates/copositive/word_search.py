"""Search for words that grow fast, guided by a copositive solution."""

from itertools import islice
from operator import itemgetter

import numpy as np

from pclift._graphs.graph import Word
from pclift._solvers.base import Answer
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._templates.copositive.growth import Growth
from pclift._templates.copositive.problem import Operators, Problem
from pclift._words.beam_search import IMPROVEMENT, search_walks
from pclift._words.words import canonical_word

# Up to this dimension whole products are formed, whose eigenvalues give each closed walk's rate at once.
SMALL_DIMENSION = 24
# Walks start from at most this many nodes, the ones that hold γ up most.
ROOTS = 16
# The beam keeps between these numbers of walks, or as many as fit in this many numbers.
NARROW, WIDE, BEAM_NUMBERS = 32, 256, 4_000_000
# With more entries than this in all, the beam is only as wide as the graph: a step then costs as a solver's.
CHEAP_ENTRIES = 100_000
# The first search looks this deep, and every round that leaves the bracket open adds to it.
FIRST_DEPTH, DEPTH_PER_ROUND, MAX_DEPTH = 4, 6, 600
# A vector only estimates a rate, so the best few words by each estimate are worked out in full.
FINALISTS, ROUNDS_PER_FINALIST = 2, 4


def search_words(
    problem: Problem,
    growth: Growth,
    maps: Floats | None,
    answer: Answer,
    known: Word,
    floor: float,
    rounds: int,
    deadline: Deadline,
) -> list[tuple[float, Word]]:
    """See `Template.search_words`."""
    v, n = answer.functions, problem.shape[1]
    roots = np.argsort(-np.bincount(problem.target, answer.weights, problem.nodes), kind="stable")[:ROOTS]
    small = n <= SMALL_DIMENSION
    affordable = BEAM_NUMBERS // (n ** (1 + small) * np.bincount(problem.target).max())
    entries = problem.operators.entries
    wanted = (
        max(NARROW, 8 * rounds) if entries.sum() <= CHEAP_ENTRIES else max(2 * len(entries), problem.nodes)
    )
    width = max(1, min(wanted, WIDE, affordable))
    depth = min(FIRST_DEPTH + DEPTH_PER_ROUND * rounds + len(known), MAX_DEPTH)
    if maps is not None:
        return search_walks(maps, problem.table, roots[:width], floor, width, depth, deadline)[::-1]
    walks = _closed_walks(
        growth.operators("left"), problem.table, v, roots[:width], floor, width, depth, deadline
    )
    words: list[Word] = []
    for estimate in (itemgetter(0), itemgetter(1)):
        ranked = (canonical_word(walk, None) or () for *_, walk in sorted(walks, key=estimate, reverse=True))
        words += islice(dict.fromkeys(ranked), FINALISTS + rounds // ROUNDS_PER_FINALIST)
    found: list[tuple[float, Word]] = []
    for word in sorted(set(words), key=lambda word: (len(word), word)):
        if (rate := growth.rate_over(word, floor * (1 + IMPROVEMENT), deadline)) > floor * (1 + IMPROVEMENT):
            found.insert(0, (floor := rate, word))
        if deadline.spent:
            break
    return found


@np.errstate(all="ignore")
def _closed_walks(
    operators: Operators,
    table: Integers,
    v: Floats,
    roots: Integers,
    floor: float,
    width: int,
    depth: int,
    deadline: Deadline,
) -> list[tuple[float, float, Word]]:
    """Beam search over the walks that end at `roots`, grown backwards. Closed ones come with two estimates.

    A walk carries the image of its last node's v, as a multiple of its first node's. Once the largest entry
    of that falls behind `floor`, the walk is dropped (Gripenberg). That entry overrates short words, and the
    mean entry underrates them; the estimates are the logarithms of both, for one step.
    """
    source, target, mode = table.T
    head = end = roots
    ratios, log_size = np.ones((len(roots), v.shape[1])), np.zeros(len(roots))
    words: list[Word] = [()] * len(roots)
    found = []
    for length in range(1, depth + 1):
        parent, edge = np.nonzero(head[:, None] == target)
        vectors, ratios = ratios * v[head], np.empty((len(edge), v.shape[1]))
        for i in np.unique(mode[edge]):
            ratios[mode[edge] == i] = operators.apply(i, vectors[parent[mode[edge] == i]])
        ratios /= v[source[edge]]
        size = ratios.max(axis=1)
        log_size = log_size[parent] + np.log(size)
        score = log_size + np.log(ratios.mean(axis=1) / size)
        keep = np.flatnonzero(log_size > np.log(floor) * length)
        keep = keep[np.argsort(-score[keep], kind="stable")]
        words = [(int(mode[edge[k]]) + 1, *words[parent[k]]) for k in keep]
        head, end = source[edge[keep]], end[parent[keep]]
        closed = np.flatnonzero(head == end)[:width]
        found += [(log_size[keep[k]] / length, score[keep[k]] / length, words[k]) for k in closed]
        keep, head, end = keep[:width], head[:width], end[:width]
        ratios, log_size = ratios[keep] / size[keep, None], log_size[keep]
        if not len(keep) or deadline.spent:
            break
    return found
