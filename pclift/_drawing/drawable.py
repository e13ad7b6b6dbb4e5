"""What a drawing needs of a graph: its nodes, its edges as triples (from, to, mode), and their marks."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

from pclift._support.ranking import heaviest_first

Node = Hashable
Edge = tuple[Node, Node, int]

# A smaller share of the bound rounds to 0% on an edge's card.
LEAST_WEIGHT = 0.005


class Drawable(Protocol):
    """A `pclift.Graph`."""

    @property
    def nodes(self) -> tuple[Node, ...]: ...

    @property
    def edges(self) -> tuple[Edge, ...]: ...

    def origin(self, node: Node) -> object: ...


@dataclass(frozen=True)
class MarkedGraph:
    """A graph, with what a solution says about it.

    Attributes
    ----------
    tight, cycle
        The edges to draw strong, and the critical cycle in its order.
    candidates
        The nodes to ring.
    weights
        Each edge's share in the bound. They decide what to keep of a large graph.
    given_names
        The nodes that the user has named. A name such as "0.5" among them is not that of a copy.
    probabilities
        Under random switching, what each edge shows in place of its mode.
    """

    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    tight: frozenset[Edge]
    cycle: tuple[Edge, ...] = ()
    candidates: Collection[Node] = ()
    weights: Mapping[Edge, float] = field(default_factory=dict)
    given_names: Collection[Node] = ()
    probabilities: Mapping[Edge, float] = field(default_factory=dict)

    @classmethod
    def plain(cls, graph: Drawable) -> MarkedGraph:
        """A graph without a solution: every edge is drawn strong."""
        given = {node for node in graph.nodes if graph.origin(node) is None}
        return cls(graph.nodes, graph.edges, frozenset(graph.edges), given_names=given)

    @cached_property
    def tight_nodes(self) -> frozenset[Node]:
        """The nodes that a tight edge touches."""
        return frozenset(end for edge in self.tight for end in edge[:2])

    def part(self, edges: Iterable[Edge], nodes: Collection[Node] = ()) -> MarkedGraph:
        """These edges with their ends, and `nodes`, in the graph's order."""
        kept = set(edges)
        ends = {end for edge in kept for end in edge[:2]}.union(nodes)
        return replace(
            self,
            nodes=tuple(node for node in self.nodes if node in ends),
            edges=tuple(edge for edge in self.edges if edge in kept),
            tight=self.tight & kept,
            cycle=self.cycle if kept.issuperset(self.cycle) else (),
        )

    def main_tight_edges(self, limit: int) -> Collection[Edge]:
        """The tight edges if they and their nodes number at most `limit`, or else the main ones.

        Those are the critical cycle and the edges connected to it, heaviest first. Another connected
        piece follows only if it has weight or a candidate: an unfolded graph has many that have neither.
        """
        if max(len(self.tight), len(self.tight_nodes)) <= limit:
            return self.tight
        tight = [edge for edge in self.edges if edge in self.tight]
        ranked = [tight[k] for k in heaviest_first([self.weights.get(edge, 0.0) for edge in tight])]
        touching = defaultdict(list)
        for rank, (a, b, _) in enumerate(ranked):
            touching[a].append(rank)
            touching[b].append(rank)
        chosen, nodes = set(self.cycle), {a for a, _, _ in self.cycle}
        frontier = sorted(rank for node in nodes for rank in touching.pop(node, ()))
        seeds = (
            edge
            for edge in ranked
            if not chosen or edge[0] in self.candidates or self.weights.get(edge, 0.0) >= LEAST_WEIGHT
        )
        while max(len(chosen), len(nodes)) < limit:
            edge = ranked[heapq.heappop(frontier)] if frontier else next(seeds, None)
            if edge is None:
                break
            chosen.add(edge)
            nodes.update(edge[:2])
            for rank in (*touching.pop(edge[0], ()), *touching.pop(edge[1], ())):
                heapq.heappush(frontier, rank)
        return chosen


def numbered_edges(graph: Drawable | MarkedGraph) -> list[tuple[int, int, int]]:
    """Each edge with the positions of its ends in `nodes`, from 0, and its mode, from 1."""
    position = {node: k for k, node in enumerate(graph.nodes)}
    return [(position[a], position[b], mode) for a, b, mode in graph.edges]
