"""Partitions of a graph's nodes: strongly connected components, and nodes that the same words enter."""

import networkx as nx
import numpy as np

from pclift._support.arrays import Integers

# Up to this size, a few matrix products show a graph strongly connected sooner than networkx can be set up.
SMALL = 64


def component_labels(count: int, arcs: Integers) -> Integers:
    """Number the components of the graph on 0..count-1 so that no arc (K, 2) leads to a lower number."""
    if count <= SMALL:
        reach = np.eye(count, dtype=np.float32)
        reach[arcs[:, 0], arcs[:, 1]] = 1
        for _ in range((count - 1).bit_length()):
            reach = np.minimum(reach @ reach, 1)
        if reach.all():
            return np.zeros(count, dtype=np.intp)
    skeleton = nx.DiGraph()
    skeleton.add_nodes_from(range(count))
    skeleton.add_edges_from(arcs.tolist())
    labels = np.empty(count, dtype=np.intp)
    # Tarjan's algorithm finds a component only after all those that it leads to.
    for label, group in enumerate(reversed(list(nx.strongly_connected_components(skeleton)))):
        labels[list(group)] = label
    return labels


def backward_classes(nodes: int, table: Integers) -> Integers:
    """Number the classes of the coarsest backward bisimulation of the graph with edges `table` (E, 3).

    Two nodes of one class are entered under the same modes from the same classes. So the same words end at
    both, and one can take the other's place as the source of an edge.

    >>> backward_classes(3, np.array([[0, 0, 0], [0, 1, 0], [1, 2, 1]])).tolist()
    [0, 0, 1]
    """
    classes, count = [0] * nodes, 1
    entering: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for a, b, i in table.tolist():
        entering[b].append((a, i))
    while True:
        known: dict[frozenset[tuple[int, int]], int] = {}
        classes = [
            known.setdefault(frozenset((classes[a], i) for a, i in ends), len(known)) for ends in entering
        ]
        if len(known) == count:
            return np.array(classes)
        count = len(known)
