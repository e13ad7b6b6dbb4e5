"""The checks that a graph proves something about a system, and can prove all of it."""

from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, edge_table
from pclift._system import SwitchedSystem


def checked_graph(graph: Any, system: SwitchedSystem) -> Graph:
    """`graph` as a Graph with nodes, and with only the system's modes on its edges."""
    graph = graph if isinstance(graph, Graph) else Graph(graph)
    if not graph.nodes:
        raise PcliftError("the graph has no nodes")
    for k in np.flatnonzero(edge_table(graph)[:, 2] >= system.modes)[:1]:
        raise PcliftError(f"edge {graph.edges[k]!r} has an unknown mode: the modes are 1 to {system.modes}")
    return graph


def checked_path_complete(graph: Any, system: SwitchedSystem, what: str) -> Graph:
    """`graph`, if it reads every word that the system allows."""
    graph = checked_graph(graph, system)
    word = graph.unreadable_word(system.modes, automaton=system.automaton)
    if word is not None:
        scope = f"the system's {system.modes} modes" if system.automaton is None else "the automaton"
        raise PcliftError(f"{what} is not path-complete for {scope}: no path reads the word {word}")
    return graph


def reads_only_allowed(graph: Graph, system: SwitchedSystem) -> bool:
    """Lifts keep the words that a graph reads, so one that reads a forbidden word may never close."""
    return system.automaton is None or system.automaton.is_path_complete(system.modes, automaton=graph)


def restricted_graph(graph: Graph, system: SwitchedSystem) -> Graph:
    """`graph`, or if it reads forbidden words its product with the automaton, with nodes (node, state)."""
    if system.automaton is None or reads_only_allowed(graph, system):
        return graph
    by_mode: dict[int, list[Any]] = {}
    for p, q, i in system.automaton.edges:
        by_mode.setdefault(i, []).append((p, q))
    return Graph(((a, p), (b, q), i) for a, b, i in graph.edges for p, q in by_mode.get(i, ()))
