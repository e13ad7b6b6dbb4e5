"""A few promising cycles of a graph, found without enumerating them all."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from pclift._graphs.components import component_labels
from pclift._support.arrays import Floats, Integers
from pclift._support.ranking import heaviest_first

# Shortest cycles are sought through this many of the heaviest edges.
HEAVY_EDGES = 6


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
