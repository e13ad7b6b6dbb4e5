"""How wide and how deep the beam search on a solved graph goes."""

import numpy as np

from pclift._graphs.graph import Word
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._words.beam_search import search_walks

# Walks start from the nodes that hold γ up most: this many, or one in sixteen of a large graph.
ROOTS = 16
# The beam keeps between these numbers of walks, more for a graph that costs more to solve.
NARROW, WIDE = 32, 1024
# Entries of the products that one step of the search may hold: about 100 MB.
BEAM_ENTRIES = 4_000_000
# The first search looks this deep, and every round that leaves the bracket open adds to it.
FIRST_DEPTH, DEPTH_PER_ROUND, MAX_DEPTH = 4, 6, 600
# Each tenfold of edges × n⁴ over this makes a solve slow enough to be worth one more round's search.
CHEAP_SOLVE = 1000
# A beam search may take about this many seconds, plus this share of the last solve's.
SECONDS, COST_SHARE = 0.1, 0.12
# But it may always keep this many walks, and go this much deeper than the best word.
LEAST_WIDTH, LEAST_DEPTH = 8, 7
# Once a word is known, a search is left out until it has time for this many times that.
SEARCH_MARGIN = 4


def search_graph(
    maps: Floats,
    table: Integers,
    weights: Floats,
    known: Word,
    floor: float,
    rounds: int,
    cost: float,
    deadline: Deadline,
) -> list[tuple[float, Word]]:
    """See `Template.search_words`. `weights` are those of the nodes, and `cost` is that of the last solve."""
    n, nodes = maps.shape[1], len(weights)
    rounds += int(np.log10(max(len(table) * n**4 / CHEAP_SOLVE, 1)))
    roots = np.argsort(-weights, kind="stable")[: max(ROOTS, nodes // 16)]
    affordable = BEAM_ENTRIES // (n * n * np.bincount(table[:, 1]).max())
    width = max(1, min(max(NARROW, len(table) // 2, 8 * rounds), WIDE, affordable))
    depth = min(FIRST_DEPTH + DEPTH_PER_ROUND * rounds + len(known), MAX_DEPTH)
    step_seconds = len(table) / nodes * (1e-6 + 1.2e-8 * n**2 + 4e-10 * n**3)
    steps = (SECONDS + COST_SHARE * cost) / step_seconds
    if known and steps < LEAST_WIDTH * (LEAST_DEPTH + len(known)) * SEARCH_MARGIN:
        return []
    if width * depth > steps:
        depth = max(int(steps / width), min(depth, LEAST_DEPTH + len(known)))
        width = min(width, max(LEAST_WIDTH, int(steps / depth)))
    return search_walks(maps, table, roots[:width], floor, width, depth, deadline)[::-1]
