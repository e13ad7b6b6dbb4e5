"""Graphs whose node the past modes fix, and the classes of nodes that a controller has to tell apart.

Every such graph reads all the allowed words from its first node. A backward split keeps that.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pclift._graphs.automata import build_automaton, without_dead_ends
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph, Node, successor_table
from pclift._graphs.lifts import split_by_last_mode
from pclift._support.arrays import Integers
from pclift._system.plant import Plant

# With more modes than this, the M² edges of a node for each last mode are too many.
MANY_MODES = 30


def start_graphs(plant: Plant) -> tuple[Graph, Graph]:
    """The smallest graph, and the one whose nodes also know the last mode."""
    if plant.automaton is None:
        return de_bruijn(plant.modes, 0), de_bruijn(plant.modes, 1 if plant.modes <= MANY_MODES else 0)
    smallest = _smallest_graph(without_dead_ends(plant.automaton), plant.modes)
    return smallest, split_by_last_mode(smallest)


def refined(labels: Integers, following: Integers) -> Integers:
    """The coarsest classes that keep `labels` apart, and in which the class and the mode fix the next class.

    This is Moore's algorithm. The classes are numbered in the order of their first nodes.
    """
    while True:
        known: dict[tuple[int, ...], int] = {}
        rows = np.c_[labels, np.where(following < 0, -1, labels[following])].tolist()
        before, labels = labels, np.array([known.setdefault(tuple(row), len(known)) for row in rows])
        if len(known) == len(set(before.tolist())):
            return labels


def next_classes(classes: Integers, following: Integers) -> Integers:
    """For each class and mode, the next class, or −1."""
    return np.where(following < 0, -1, classes[following])[np.unique(classes, return_index=True)[1]]


def _smallest_graph(automaton: Graph, modes: int) -> Graph:
    """The switching may begin in any state, so a node stands for the states that are still possible."""

    def moves(states: frozenset[Node]) -> Iterator[tuple[frozenset[Node], int]]:
        edges = [edge for state in states for edge in automaton.out_edges(state)]
        for mode in sorted({i for _, _, i in edges}):
            yield frozenset(b for _, b, i in edges if i == mode), mode

    subsets = build_automaton([frozenset(automaton.nodes)], moves, lambda states: states, "", lambda _: "")
    following = successor_table(subsets, modes)
    classes = refined(np.zeros(len(following), dtype=np.intp), following)
    # A class is named after a state that has the same future, if there is one.
    unused = (
        name
        for k in range(2 * len(classes) + len(automaton.nodes))
        if (name := f"start {k}") not in automaton.nodes
    )
    names: list[Node] = [next(unused) for _ in range(classes.max() + 1)]
    sets: Any = subsets.nodes
    for states, k in zip(sets[::-1], classes[::-1], strict=True):
        if len(states) == 1:
            (names[k],) = states
    table = next_classes(classes, following)
    return Graph(((names[a], names[table[a, i]], i + 1) for a, i in np.argwhere(table >= 0)), nodes=names)
