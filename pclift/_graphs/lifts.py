"""Lifts: ways to split a node that keep a graph path-complete and never raise γ.

Definitions and theorems are those of Ninite and Jungers, "Iterative graph lifting for automatic design of
path-complete stability certificates", arXiv:2607.00637.
"""

from collections.abc import Iterable, Mapping

from pclift._errors import PcliftError
from pclift._graphs.copies import NodeCopier
from pclift._graphs.graph import Edge, Graph, Node


# A saved study knows the next two functions by a hash of their code and docstrings. Do not edit them.
def forward_lift(graph: Graph, node: Node) -> Graph:
    """Split `node` into one copy for each of its successors (Definition 3).

    Every copy keeps all incoming edges. The lift keeps a graph path-complete (Theorem 2) and never
    raises γ (Theorem 3). Copies are named after the start node they descend from, with a serial
    number; `Graph.origin` gives the rest.

    Examples
    --------
    >>> g = Graph([("a", "a", 1), ("a", "b", 1), ("b", "b", 2), ("b", "a", 2)])
    >>> lifted = forward_lift(g, "a")
    >>> lifted.nodes
    ('a.1', 'a.2', 'b')
    >>> lifted.origin("a.2")
    Origin(parent='a', root='a', direction='forward', neighbours=('b',))
    """
    return _split(graph, {node: _by_end(_checked(graph).out_edges(node), 1)}, forward=True)


def backward_lift(graph: Graph, node: Node) -> Graph:
    """Split `node` into one copy for each of its predecessors: the forward lift of the dual graph.

    Examples
    --------
    >>> g = Graph([("a", "a", 1), ("a", "b", 1), ("b", "b", 2), ("b", "a", 2)])
    >>> backward_lift(g, "a") == forward_lift(g.dual(), "a").dual()
    True
    """
    return _split(graph, {node: _by_end(_checked(graph).in_edges(node), 0)}, forward=False)


def split_nodes(graph: Graph, parts: Mapping[Node, Iterable[Iterable[Edge]]]) -> Graph:
    """Split nodes by any partition of their outgoing edges; every copy keeps all incoming edges.

    The proofs of Theorems 2 and 3 hold for every such split. The forward lift is the partition by
    successor.

    Parameters
    ----------
    parts
        For each node to split, the groups of its outgoing edges: one group a copy.

    Examples
    --------
    >>> g = Graph([("a", "a", 1), ("a", "a", 2)])
    >>> split_nodes(g, {"a": [[edge] for edge in g.edges]})
    <Graph: 2 nodes, 4 edges>
    """
    groups = {node: [[*group] for group in partition] for node, partition in parts.items()}
    for node, partition in groups.items():
        listed, leaving = [edge for group in partition for edge in group], _checked(graph).out_edges(node)
        if not all(partition) or len(listed) != len(leaving) or any(e not in listed for e in leaving):
            raise PcliftError(
                f"the groups for node {node!r} must be non-empty and hold each of its outgoing edges once"
            )
    return _split(graph, groups, forward=True)


def split_backward(graph: Graph, parts: Mapping[Node, list[list[Edge]]]) -> Graph:
    """Split nodes by these partitions of their incoming edges; every copy keeps all outgoing edges."""
    return _split(graph, parts, forward=False)


def split_off(graph: Graph, edges: Iterable[Edge]) -> Graph:
    """A backward split: each of `edges` gets its own copy of its target, and the other edges share one."""
    parts: dict[Node, list[list[Edge]]] = {}
    for edge in (chosen := dict.fromkeys(edges)):
        parts.setdefault(edge[1], []).append([edge])
    for node, groups in parts.items():
        groups.extend(filter(None, [[edge for edge in graph.in_edges(node) if edge not in chosen]]))
    return _split(graph, parts, forward=False)


def split_by_last_mode(graph: Graph) -> Graph:
    """A backward split, after which all the edges that enter one node have the same mode."""
    parts = {node: _by_end(graph.in_edges(node), 2) for node in graph.nodes}
    return _split(graph, {node: groups for node, groups in parts.items() if len(groups) > 1}, forward=False)


def _checked(graph: Graph) -> Graph:
    if not isinstance(graph, Graph):
        raise PcliftError(f"a lift needs a pclift.Graph, not {type(graph).__name__}")
    return graph


def _by_end(edges: Iterable[Edge], end: int) -> list[list[Edge]]:
    groups: dict[Node, list[Edge]] = {}
    for edge in edges:
        groups.setdefault(edge[end], []).append(edge)
    return list(groups.values())


def _split(graph: Graph, parts: Mapping[Node, list[list[Edge]]], *, forward: bool) -> Graph:
    copier = NodeCopier(graph)
    direction, far = ("forward", 1) if forward else ("backward", 0)
    copies: dict[Node, list[Node]] = {node: [] for node in parts}
    owner: dict[Edge, Node] = {}
    for node, partition in parts.items():
        for group in partition:
            copies[node].append(copier.copy(node, direction, (edge[far] for edge in group)))
            owner.update(dict.fromkeys(group, copies[node][-1]))
    edges: list[Edge] = []
    for edge in graph.edges:
        a, b, i = edge
        if forward:
            edges.extend((owner.get(edge, a), copy, i) for copy in copies.get(b, (b,)))
        else:
            edges.extend((copy, owner.get(edge, b), i) for copy in copies.get(a, (a,)))
    return copier.graph((copy for node in graph.nodes for copy in copies.get(node, (node,))), edges)
