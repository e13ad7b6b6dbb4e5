"""Search for words that grow fast, with vectors in place of products, guided by a copositive solution."""

import math
from itertools import islice
from operator import itemgetter

import numpy as np

from pclift._graphs.graph import Word
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._templates.copositive.growth import Growth
from pclift._templates.copositive.problem import Operators, Problem
from pclift._words.beam_search import IMPROVEMENT, NARROW, beam
from pclift._words.words import canonical_word

# A vector only estimates a rate, so this many of the best words by each estimate are worked out in full.
FINALISTS = 2
# Another word is worked out only if its low estimate exceeds the best rate by this factor.
CLEARLY_FASTER = 1.01
# If the matrices have more entries than this, the beam is only as wide as the graph.
CHEAP_ENTRIES = 100_000


def search_with_vectors(
    problem: Problem,
    growth: Growth,
    side: str,
    v: Floats,
    weights: Floats,
    known: Word,
    floor: float,
    rounds: int,
    deadline: Deadline,
) -> list[tuple[float, Word]]:
    """See `Template.search_words`. `weights` are those of the nodes. The modes act on v from this `side`."""
    is_cheap, modes = problem.operators.entries.sum() <= CHEAP_ENTRIES, len(problem.operators.entries)
    wanted = max(NARROW, 8 * rounds) if is_cheap else max(2 * modes, problem.nodes)
    roots, width, depth = beam(problem.table, weights, problem.shape[1], known, rounds, wanted)
    walks = _closed_walks(
        growth.operators(side, deadline), problem.table, v, roots[:width], floor, width, depth, deadline
    )
    if side == "right":
        walks = [(high, low, walk[::-1]) for high, low, walk in walks]
    words: list[Word] = []
    for estimate in (itemgetter(0), itemgetter(1)):
        ranked = (canonical_word(walk, None) or () for *_, walk in sorted(walks, key=estimate, reverse=True))
        words += islice(dict.fromkeys(ranked), FINALISTS)
    # The estimates can fail for all the best words, as where a mode only moves the states along a long chain.
    # Then the other words are tried too, as long as even their low estimate beats the best rate.
    others = {canonical_word(walk, None) or (): low for _, low, walk in sorted(walks, key=itemgetter(1))}
    found: list[tuple[float, Word]] = []
    for word in sorted({*words, *others}, key=lambda word: (len(word), word)):
        if word not in words and math.exp(others[word]) <= floor * CLEARLY_FASTER:
            continue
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
