"""Closed walks: the words that an automaton lets repeat for ever, and the heavy cycles of a graph."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from pclift._graphs.components import component_labels
from pclift._graphs.graph import Graph, Word, edge_table
from pclift._support.arrays import Floats, Integers
from pclift._support.ranking import heaviest_first
from pclift._support.work_limit import WorkLimit

# Nodes and edges visited: some ten seconds.
MAX_WORK = 30_000_000

# Starts tried in one pass, which bounds the size of the sets.
_BATCH = 1024

# In a graph with more edges than this, the word is first read this often from all nodes at once.
_SMALL_TABLE, _PASSES = 50, 4
# Shortest cycles are sought through this many of the heaviest edges.
HEAVY_EDGES = 6


def labels_closed_walk(graph: Graph, word: Sequence[int]) -> bool:
    """Decide whether some walk reads the non-empty `word` and ends at the node where it began.

    >>> g = Graph([("a", "b", 1), ("b", "a", 2)])
    >>> labels_closed_walk(g, (2, 1)), labels_closed_walk(g, (1,))
    (True, False)
    """
    targets: dict[tuple[int, int], list[int]] = {}
    for a, b, i in _recurrent_edges(graph, word).tolist():
        targets.setdefault((a, i + 1), []).append(b)
    starts = [a for a, i in targets if i == word[0]]
    work_limit = WorkLimit(MAX_WORK, "word: following it through the automaton is past the limit on work")
    for first in range(0, len(starts), _BATCH):
        batch = {a: 1 << k for k, a in enumerate(starts[first : first + _BATCH])}
        # For each node where a walk can now be, the starts of such walks, one bit each.
        walks = batch
        for i in word:
            before, walks = walks, {}
            for a, origins in before.items():
                ends = targets.get((a, i), ())
                work_limit.spend(1 + len(ends))
                for b in ends:
                    walks[b] = walks.get(b, 0) | origins
            if not walks:
                break
        if any(walks.get(a, 0) & bit for a, bit in batch.items()):
            return True
    return False


def _recurrent_edges(graph: Graph, word: Sequence[int]) -> Integers:
    """The rows of the graph's table, less many that no walk can use that reads `word` for ever."""
    table = edge_table(graph)
    if not _SMALL_TABLE < len(table) <= MAX_WORK // len(word):
        return table
    rows = {i: np.flatnonzero(table[:, 2] == i - 1) for i in set(word)}
    reached = np.ones(len(graph.nodes), dtype=bool)
    for _ in range(_PASSES):
        used = np.zeros(len(table), dtype=bool)
        for i in word:
            taken = rows[i][reached[table[rows[i], 0]]]
            reached[:] = False
            reached[table[taken, 1]] = used[taken] = True
    return table[used]


def closing_power(graph: Graph, word: Word) -> Word | None:
    """The least power of the non-empty `word` that labels a closed walk; None if none does."""
    states = len(np.unique(_recurrent_edges(graph, word)[:, 0]))
    return next((word * k for k in range(1, states + 1) if labels_closed_walk(graph, word * k)), None)


def primitive(word: tuple[int, ...]) -> tuple[int, ...]:
    """The shortest word of which the non-empty `word` is a power."""
    k = len(word)
    return next(word[:d] for d in range(1, k + 1) if k % d == 0 and word[d:] == word[: k - d])


def closed_walk(table: Integers, gains: Floats, word: Word, order: Integers) -> Integers | None:
    """The edges of a closed walk that reads a power of `word`, found backwards from early in `order`."""
    source, target, mode = table.T
    by_gain = np.argsort(gains, kind="stable")
    labelled = {i: by_gain[mode[by_gain] == i - 1] for i in set(word)}
    # The nodes at which the word can end after any number of periods, and for each letter the ways in.
    reached, before = np.ones(len(order), dtype=bool), -1
    while (count := reached.sum()) != before:
        before, entering = count, []
        for i in word:
            rows = labelled[i][reached[source[labelled[i]]]]
            entering.append(dict(zip(target[rows].tolist(), rows.tolist(), strict=True)))
            reached = np.bincount(target[rows], minlength=len(order)) > 0
    if not count:
        return None
    node, walk, seen = int(order[reached[order]][0]), list[int](), dict[int, int]()
    while node not in seen:
        seen[node] = len(walk)
        for ways in reversed(entering):
            walk.append(ways[node])
            node = int(source[walk[-1]])
    return np.array(walk[seen[node] :][::-1])


def heavy_cycles(nodes: int, arcs: Integers, weights: Floats) -> Iterator[list[int]]:
    """Yield cycles as lists of rows of `arcs` (E, 2): at least one in every component that has any.

    First come the cycles made by always leaving along the heaviest edge, then the shortest through each
    of the heaviest edges.
    """
    labels = component_labels(nodes, arcs)
    inner = np.flatnonzero(labels[arcs[:, 0]] == labels[arcs[:, 1]])
    inner = inner[heaviest_first(weights[inner])].tolist()
    source, target = arcs[:, 0].tolist(), arcs[:, 1].tolist()
    leaving: dict[int, list[int]] = {}
    for edge in inner:
        leaving.setdefault(source[edge], []).append(edge)
    seen: set[int] = set()
    for node in leaving:
        walk: list[int] = []
        while node not in seen:
            seen.add(node)
            walk.append(node)
            node = target[leaving[node][0]]
        if node in walk:
            yield [leaving[v][0] for v in walk[walk.index(node) :]]
    for edge in inner[:HEAVY_EDGES]:
        arrival, queue = {target[edge]: edge}, deque([target[edge]])
        while source[edge] not in arrival:
            for onward in leaving[queue.popleft()]:
                if arrival.setdefault(target[onward], onward) == onward:
                    queue.append(target[onward])
        cycle = [arrival[source[edge]]]
        while cycle[-1] != edge:
            cycle.append(arrival[source[cycle[-1]]])
        yield cycle[::-1]
