"""Search for switching words that grow fast, in the norms that a solution of Problem 1 gives.

Along a walk in the graph, the product of the edge maps R_b A_i R_a⁻¹ has norm at most γ per step. Around
a closed walk it is similar to the product of the A_i. So the walks whose products have the largest norm
are extended. The closer γ is to the JSR, the better that norm predicts the rate.

Reference: G. Gripenberg, Computing the joint spectral radius, Linear Algebra Appl. 234, 1996.
"""

import numpy as np

from pclift._graphs.graph import Word
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import may_exceed, products, spectral_radii
from pclift._support.deadline import Deadline
from pclift._support.ranking import heaviest_first
from pclift._words.words import least_rotation

# The walks start from this many of the nodes with most weight, or from one node in this many if that is more.
ROOTS = 16
# The beam keeps at least this many walks, if the memory and the time allow.
NARROW = 32
# The beam keeps at most this many walks.
WIDE = 1024
# One step of the search holds at most this many numbers, which is about 100 MB with its copies.
BEAM_ENTRIES = 4_000_000
# The first search is this deep.
FIRST_DEPTH = 4
# Every round that leaves the bracket open makes the search deeper by this many steps.
DEPTH_PER_ROUND = 6
# No search is deeper than this.
MAX_DEPTH = 600
# Each factor of ten by which edges × n⁴ exceeds this makes the search as deep as one more round would.
CHEAP_SOLVE = 1000
# A search may always take about this many seconds.
SECONDS = 0.1
# A search may also take this fraction of the time of the last solve.
COST_FRACTION = 0.12
# However short the time is, the beam keeps this many walks, and goes this much deeper than the best word.
LEAST_SIZE = 8
# Once a word is known, a search is left out unless it has time for this many of the smallest searches.
SEARCH_MARGIN = 4
# A longer word has to be faster than a shorter one by this fraction, since less could be rounding error.
IMPROVEMENT = 1e-13
# Up to this order a spectral radius has a closed form, which is quicker than any test that could avoid it.
CLOSED_FORM_ORDER = 2
# From this order on, it is quicker to find out whether a word is new than whether it may be faster.
SLOW_ORDER = 32


def beam(
    table: Integers, weights: Floats, entries: int, known: Word, rounds: int, wanted: int
) -> tuple[Integers, int, int]:
    """The roots, the width and the depth of a search in which each walk holds `entries` numbers."""
    affordable = BEAM_ENTRIES // (entries * np.bincount(table[:, 1]).max())
    width = max(1, min(wanted, WIDE, affordable))
    roots = heaviest_first(weights)[: max(ROOTS, len(weights) // ROOTS)]
    return roots, width, min(FIRST_DEPTH + DEPTH_PER_ROUND * rounds + len(known), MAX_DEPTH)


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
    n = maps.shape[1]
    rounds += int(np.log10(max(len(table) * n**4 / CHEAP_SOLVE, 1)))
    roots, width, depth = beam(table, weights, n * n, known, rounds, max(NARROW, len(table) // 2, 8 * rounds))
    step_seconds = len(table) / len(weights) * (1e-6 + 1.2e-8 * n**2 + 4e-10 * n**3)
    steps = (SECONDS + COST_FRACTION * cost) / step_seconds
    if known and steps < LEAST_SIZE * (LEAST_SIZE + len(known)) * SEARCH_MARGIN:
        return []
    if width * depth > steps:
        depth = max(int(steps / width), min(depth, LEAST_SIZE + len(known)))
        width = min(width, max(LEAST_SIZE, int(steps / depth)))
    return search_walks(maps, table, roots[:width], floor, width, depth, deadline)[::-1]


def search_walks(
    G: Floats, table: Integers, roots: Integers, floor: float, width: int, depth: int, deadline: Deadline
) -> list[tuple[float, Word]]:
    """Beam search over the walks that end at `roots`, grown backwards.

    Parameters
    ----------
    G, table
        The edge maps (E, n, n) and the edges (E, 3).
    floor
        The rate to beat. By Gripenberg's argument a walk that falls behind it can be dropped.
    width, depth
        How many walks are kept, and how long they get.

    Returns
    -------
    Closed walks as (estimated rate, word), each faster than the one before.
    """
    size = np.abs(G).max(axis=(1, 2), initial=0.0)
    live = np.flatnonzero(size > 0)
    live = live[np.argsort(table[live, 1], kind="stable")]
    (source, target, mode), log_size = table[live].T, np.log(size[live])
    G = G[live] / size[live, None, None]
    degree = np.bincount(target, minlength=max(table[:, :2].max(), roots.max()) + 1)
    first = np.cumsum(degree) - degree
    X, log_norm = np.tile(np.eye(G.shape[1]), (len(roots), 1, 1)), np.zeros(len(roots))
    head = end = roots
    best = np.log(floor) if floor > 0 else -np.inf
    trail: list[tuple[Integers, Integers]] = []
    found = []
    seen: set[Word] = set()
    for length in range(1, depth + 1):
        counts = degree[head]
        parent = np.repeat(np.arange(len(head)), counts)
        edge = np.arange(len(parent)) + (first[head] - np.cumsum(counts) + counts)[parent]
        X = products(X[parent], G[edge])
        norm = np.sqrt(np.einsum("kij,kij->k", X, X))
        with np.errstate(divide="ignore"):
            log_norm = log_norm[parent] + log_size[edge] + np.log(norm)
        keep = np.flatnonzero(log_norm > best * length)
        if len(keep) > 2 * width:
            keep = keep[np.argpartition(-log_norm[keep], 2 * width)[: 2 * width]]
        keep = keep[np.argsort(-log_norm[keep], kind="stable")]
        X, log_norm, edge = X[keep] / norm[keep, None, None], log_norm[keep], edge[keep]
        head, end = source[edge], end[parent[keep]]
        trail.append((parent[keep], mode[edge]))
        closed = np.flatnonzero(head == end)
        if G.shape[1] >= SLOW_ORDER:
            closed = _unseen(closed, trail, seen)
            closed = closed[may_exceed(X[closed], best * length - log_norm[closed])]
        elif G.shape[1] > CLOSED_FORM_ORDER:
            closed = _unseen(closed[may_exceed(X[closed], best * length - log_norm[closed])], trail, seen)
        if len(closed):
            with np.errstate(divide="ignore"):
                rates = (np.log(spectral_radii(X[closed])) + log_norm[closed]) / length
            k = int(rates.argmax())
            if rates[k] > best + IMPROVEMENT:
                best = rates[k]
                found.append((float(np.exp(best)), _word(trail, closed[k])))
        X, log_norm, head, end = X[:width], log_norm[:width], head[:width], end[:width]
        if not len(head) or deadline.spent:
            break
    return found


def _unseen(walks: Integers, trail: list[tuple[Integers, Integers]], seen: set[Word]) -> Integers:
    """One walk for each word that is new. A word often comes back as a rotation or a power."""
    words = {least_rotation(_word(trail, k)): k for k in walks.tolist()}
    new = [k for word, k in words.items() if word not in seen]
    seen.update(words)
    return np.array(new, dtype=np.intp)


def _word(trail: list[tuple[Integers, Integers]], k: int) -> Word:
    letters = []
    for parent, mode in reversed(trail):
        letters.append(int(mode[k]) + 1)
        k = parent[k]
    return tuple(letters)
