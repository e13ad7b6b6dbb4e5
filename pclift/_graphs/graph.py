"""The labelled directed graph of the paper's Section II."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from numbers import Real
from types import MappingProxyType
from typing import Any

import networkx as nx
import numpy as np

from pclift._drawing.exports import to_dot, to_graphml
from pclift._drawing.svg import graph_svg, image_html
from pclift._drawing.tikz import to_tikz
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.completeness import unreadable_word
from pclift._graphs.components import component_labels
from pclift._support.arrays import Integers
from pclift._support.validation import whole_number
from pclift._support.wording import describe_size

Node = Hashable
Edge = tuple[Node, Node, int]
Word = tuple[int, ...]


@dataclass(frozen=True)
class Origin:
    """Where a lifted node came from.

    Attributes
    ----------
    parent
        The node that was split.
    root
        The node of the start graph that it descends from.
    direction
        "forward" if the parent's outgoing edges were shared out, "backward" if its incoming ones were.
    neighbours
        The parent's successors (forward) or predecessors (backward) that this copy kept.
    """

    parent: Node
    root: Node
    direction: str
    neighbours: tuple[Node, ...]


class Graph:
    """An immutable directed graph whose edges are labelled with modes 1, 2, ...

    Parameters
    ----------
    edges
        Triples (from, to, mode). Nodes are any hashable values. A repeated edge counts once.
    nodes
        Nodes to list first, in this order; the way to have a node with no edge.

    Examples
    --------
    >>> g = Graph([("a", "a", 1), ("a", "b", 1), ("b", "b", 2), ("b", "a", 2)])
    >>> g.nodes
    ('a', 'b')
    >>> g.is_path_complete(2)
    True
    """

    # Only `with_meaning` and an unchanged copy set these.
    _meaning = ""
    _state_meanings: Mapping[Node, str] = MappingProxyType({})

    def __init__(self, edges: Iterable[Any] | Graph, *, nodes: Iterable[Node] = ()) -> None:
        original = edges
        if isinstance(edges, Graph):
            nodes, edges = (*nodes, *edges.nodes), edges.edges
        if isinstance(edges, nx.Graph):
            raise PcliftError("this is a networkx graph: convert it with pclift.Graph.from_networkx")
        if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
            raise PcliftError(f"a graph is a list of (from, to, mode) triples, not {type(edges).__name__}")
        self._edges = tuple(dict.fromkeys(_checked_edge(edge) for edge in edges))
        ends = (node for a, b, _ in self._edges for node in (a, b))
        try:
            self._nodes = tuple(dict.fromkeys((*nodes, *ends)))
        except TypeError:
            raise PcliftError("nodes must be a list of hashable values, such as strings") from None
        self._origins: Mapping[Node, Origin] = {}
        # The last serial number given to a copy of each start node.
        self._serials: Mapping[Node, int] = {}
        if isinstance(original, Graph) and len(self._nodes) == len(original.nodes):
            self._meaning, self._state_meanings = original._meaning, dict(original._state_meanings)

    @classmethod
    def _derived(cls, nodes: Iterable[Node], edges: Iterable[Edge], origins: Mapping[Node, Origin]) -> Graph:
        """Build from parts known to be valid and free of repeats."""
        graph = cls(())
        graph._nodes, graph._edges = tuple(nodes), tuple(edges)
        graph._origins = {node: origins[node] for node in graph._nodes if node in origins}
        return graph

    def _with(self, nodes: Iterable[Node], edges: Iterable[Edge]) -> Graph:
        """Likewise, as a descendant of this graph: nodes keep their origins, and no name is given twice."""
        graph = Graph._derived(nodes, edges, self._origins)
        graph._serials = self._serials
        return graph

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The nodes, in a fixed order."""
        return self._nodes

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The triples (from, to, mode), in a fixed order."""
        return self._edges

    @property
    def meaning(self) -> str:
        """What a built automaton allows, such as "at most 2 misses in any 5 steps"; else empty.

        It has no part in equality, and a graph that is made from this one by any change has none.
        """
        return self._meaning

    def origin(self, node: Node) -> Origin | None:
        """Say which split made `node`; None for a node that no lift made."""
        self._position(node)
        return self._origins.get(node)

    def out_edges(self, node: Node) -> tuple[Edge, ...]:
        """The edges that leave `node`."""
        return self._incidence[0][self._position(node)]

    def in_edges(self, node: Node) -> tuple[Edge, ...]:
        """The edges that enter `node`."""
        return self._incidence[1][self._position(node)]

    def dual(self) -> Graph:
        """The graph with every edge reversed."""
        return self._with(self._nodes, ((b, a, i) for a, b, i in self._edges))

    def components(self) -> tuple[Graph, ...]:
        """The strongly connected components as graphs; edges between them run from earlier to later.

        By Lemma 2, γ of a graph is the largest γ of its components.
        """
        label = component_labels(len(self._nodes), self._table[:, :2]).tolist()
        groups: list[list[Node]] = [[] for _ in range(max(label, default=-1) + 1)]
        for node, k in zip(self._nodes, label, strict=True):
            groups[k].append(node)
        inner: list[list[Edge]] = [[] for _ in groups]
        for edge, (a, b, _) in zip(self._edges, self._table.tolist(), strict=True):
            if label[a] == label[b]:
                inner[label[a]].append(edge)
        return tuple(self._with(group, edges) for group, edges in zip(groups, inner, strict=True))

    def cycles(self) -> Iterator[tuple[Edge, ...]]:
        """Yield the directed cycles (Definition 5) one at a time, since there can be exponentially many.

        >>> sorted(len(cycle) for cycle in Graph([("a", "a", 1), ("a", "b", 1), ("b", "a", 2)]).cycles())
        [1, 2]
        """
        parallel: dict[tuple[Node, Node], list[Edge]] = {}
        for edge in self._edges:
            parallel.setdefault(edge[:2], []).append(edge)
        for nodes in nx.simple_cycles(nx.DiGraph(list(parallel))):
            yield from product(*(parallel[pair] for pair in pairwise([*nodes, nodes[0]])))

    def is_path_complete(self, modes: int, *, automaton: Any = None) -> bool:
        """Decide whether every word over the modes 1..`modes` is read along some path (Definition 1).

        With an `automaton`, only the words that it allows have to be read.
        """
        return self.unreadable_word(modes, automaton=automaton) is None

    def unreadable_word(self, modes: int, *, automaton: Any = None) -> Word | None:
        """Find a shortest word that no path reads; None if the graph is path-complete.

        >>> Graph([("a", "a", 1), ("a", "b", 1), ("b", "a", 2)]).unreadable_word(2)
        (2, 2)
        """
        modes = whole_number("modes", modes, 1)
        if automaton is None:
            return unreadable_word(len(self._nodes), self._table, modes, None)
        automaton = Graph(automaton)
        check_modes(automaton, modes)
        if set(automaton.edges) <= set(self._edges):
            return None
        return unreadable_word(len(self._nodes), self._table, modes, automaton._table)

    def to_networkx(self) -> nx.MultiDiGraph:
        """Convert to a `networkx.MultiDiGraph`; an edge's mode is its key and its attribute "mode"."""
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self._nodes)
        graph.add_edges_from((a, b, i, {"mode": i}) for a, b, i in self._edges)
        return graph

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph, *, mode: str = "mode") -> Graph:
        """Convert a directed networkx graph whose edges hold their mode in the attribute named `mode`."""
        if not isinstance(graph, nx.DiGraph):
            raise PcliftError(f"a directed networkx graph is needed, not {type(graph).__name__}")
        edges = list(graph.edges(data=mode))
        for a, b, i in edges:
            if i is None:
                raise PcliftError(f"the edge from {a!r} to {b!r} has no attribute {mode!r} to give its mode")
        return cls(edges, nodes=graph.nodes)

    def to_tikz(self) -> str:
        """A TikZ picture of the graph, for a paper."""
        return to_tikz(self)

    def to_dot(self) -> str:
        """The graph in Graphviz's DOT language."""
        return to_dot(self)

    def to_graphml(self) -> str:
        """The graph as GraphML."""
        return to_graphml(self)

    def _repr_svg_(self) -> str:
        return graph_svg(self)

    def _repr_html_(self) -> str:
        return image_html(self._repr_svg_(), repr(self))

    @cached_property
    def _index(self) -> dict[Node, int]:
        return {node: k for k, node in enumerate(self._nodes)}

    @cached_property
    def _table(self) -> Integers:
        """Shape (E, 3): positions of each edge's two ends in `nodes`, and its mode counted from 0."""
        index = self._index
        table = np.array([(index[a], index[b], i - 1) for a, b, i in self._edges], dtype=np.intp)
        return table.reshape(-1, 3)

    @cached_property
    def _incidence(self) -> tuple[list[tuple[Edge, ...]], list[tuple[Edge, ...]]]:
        leaving: list[list[Edge]] = [[] for _ in self._nodes]
        entering: list[list[Edge]] = [[] for _ in self._nodes]
        for edge in self._edges:
            leaving[self._index[edge[0]]].append(edge)
            entering[self._index[edge[1]]].append(edge)
        return [tuple(edges) for edges in leaving], [tuple(edges) for edges in entering]

    def _position(self, node: Node) -> int:
        try:
            return self._index[node]
        except (KeyError, TypeError):
            shown = ", ".join(map(repr, self._nodes[:8])) + (", ..." if len(self._nodes) > 8 else "")
            raise PcliftError(f"unknown node {node!r}: the graph has {shown or 'no nodes'}") from None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return set(self._nodes) == set(other._nodes) and set(self._edges) == set(other._edges)

    def __hash__(self) -> int:
        return hash((frozenset(self._nodes), frozenset(self._edges)))

    @fits_output
    def __repr__(self) -> str:
        size = describe_size(len(self._nodes), len(self._edges))
        return f"<Graph: {size}; {self._meaning}>" if self._meaning else f"<Graph: {size}>"


def edge_table(graph: Graph) -> Integers:
    """Shape (E, 3): the positions of each edge's two ends in `nodes`, and its mode counted from 0."""
    return graph._table


def successor_table(graph: Graph, modes: int) -> Integers:
    """Shape (V, M): in a deterministic graph, the position of the node to which each mode leads, or −1."""
    (a, b, i), following = graph._table.T, np.full((len(graph.nodes), modes), -1)
    following[a, i] = b
    return following


def node_positions(graph: Graph) -> Mapping[Node, int]:
    """The position of each node in `nodes`."""
    return graph._index


def derived_graph(graph: Graph, nodes: Iterable[Node], edges: Iterable[Edge]) -> Graph:
    """A graph of valid parts without repeats, whose nodes keep the origins that they have in `graph`."""
    return graph._with(nodes, edges)


def with_meaning(automaton: Graph, meaning: str, states: Mapping[Node, str]) -> Graph:
    """A copy of `automaton` that tells in words what it allows, and what each of its states stands for."""
    graph = automaton._with(automaton.nodes, automaton.edges)
    graph._meaning, graph._state_meanings = meaning, {node: states[node] for node in graph.nodes}
    return graph


def state_meaning(automaton: Graph, state: Node) -> str:
    """What a state of a built automaton stands for, in words; empty for any other graph or node."""
    return automaton._state_meanings.get(state, "")


def check_modes(automaton: Graph, modes: int) -> None:
    """Refuse an automaton that uses a mode past `modes`."""
    for edge in automaton.edges:
        if edge[2] > modes:
            raise PcliftError(
                f"the automaton's transition {edge!r} has the unknown mode {edge[2]}: "
                f"the system's modes are 1 to {modes}"
            )


def _checked_edge(edge: Any) -> Edge:
    try:
        a, b, mode = edge.tolist() if isinstance(edge, np.ndarray) else edge
        hash((a, b))
    except (TypeError, ValueError):
        raise PcliftError(f"an edge is a triple (from, to, mode) with hashable ends, not {edge!r}") from None
    number: Any = mode
    if isinstance(mode, bool) or not isinstance(mode, Real) or not 1 <= number < 2**31 or number % 1:
        raise PcliftError(f"edge {edge!r} has mode {mode!r}: modes are whole numbers from 1")
    return a, b, int(number)
