"""Also split the nodes that lead to a candidate, along the paths whose products have the largest norm.

Many systems need a long chain of nodes, and a split by tight edges adds only one node of it in each round.
The paths with the largest norm show where the next splits would be made. Each such split separates one
outgoing edge from the others, so Theorems 2 and 3 apply to it.
"""

import heapq
from collections import Counter
from collections.abc import Mapping

import numpy as np

from pclift._graphs.copies import NodeCopier
from pclift._graphs.graph import Edge, Graph, Node
from pclift._graphs.lifts import split_nodes
from pclift._refinement.lifting import parents
from pclift._solution.solution import Solution, details, template_of
from pclift._support.arrays import Floats
from pclift._support.batched import norms


def split_and_unroll(solution: Solution, parts: Mapping[Node, list[list[Edge]]], links: int) -> Graph:
    """Split by `parts`, whose groups each begin with a tight edge, then add up to `links` more nodes."""
    graph = split_nodes(solution.graph, parts)
    maps = template_of(solution).edge_maps(details(solution).functions) if links > 0 else None
    if maps is None:
        return graph
    parent = dict(zip(graph.nodes, parents(solution.graph, graph), strict=True))
    row = {edge: k for k, edge in enumerate(solution.graph.edges)}
    maps = maps / solution.gamma
    entering = {node: [(a, i) for a, _, i in graph.in_edges(node)] for node in graph.nodes}
    leaving = Counter(a for a, _, _ in graph.edges)
    copier = NodeCopier(graph, solution.graph)
    queue: list[tuple[float, int, Node, int, Floats, int]] = []

    def offer(walk: int, head: Node, X: Floats, length: int) -> None:
        """Queue the best way to extend backwards the walk from `head`, whose product is X."""
        if entering[head]:
            products = X @ maps[[row[parent[a], parent[head], i] for a, i in entering[head]]]
            sizes = norms(products)
            k = int(sizes.argmax())
            if sizes[k] > 0:
                heapq.heappush(
                    queue, (-np.log(sizes[k]) / (length + 1), walk, head, k, products[k], length + 1)
                )

    groups = {node: iter(partition) for node, partition in parts.items()}
    for walk, node in enumerate(graph.nodes):
        if parent[node] in groups:
            offer(walk, node, maps[row[next(groups[parent[node]])[0]]], 1)
    while queue and (links := links - 1) >= 0:
        _, walk, head, k, X, length = heapq.heappop(queue)
        source, mode = entering[head][k]
        if leaving[source] > 1:
            copy = copier.copy(parent[source], "forward", [parent[head]])
            entering[head][k] = (copy, mode)
            parent[copy], entering[copy] = parent[source], list(entering[source])
            leaving.subtract([source])
            leaving.update([copy, *(a for a, _ in entering[copy])])
            source = copy
        offer(walk, source, X, length)
    return copier.graph(entering, ((a, b, i) for b, edges in entering.items() for a, i in edges))
