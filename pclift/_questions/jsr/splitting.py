"""A round of splits: by tight edges, at the nodes that carry most dual weight.

Many systems need a long chain of nodes, and such a split adds only one node of it in each round. So unrolling
also splits the nodes that lead to a candidate, along the paths whose products have the largest norm. Each of
those splits separates one outgoing edge from the others, so Theorems 2 and 3 apply to it.
"""

import heapq
from collections import Counter
from collections.abc import Mapping
from itertools import chain

import numpy as np

from pclift._graphs.copies import NodeCopier
from pclift._graphs.graph import Edge, Graph, Node
from pclift._refinement.lifting import parents, split_by, tight_parts
from pclift._solution.solution import Solution, details, template_of, tight_lift
from pclift._solution.tight_subgraph import candidates_among
from pclift._solvers.base import TIGHT
from pclift._support.arrays import Floats
from pclift._support.batched import norms
from pclift._support.ranking import heaviest_first
from pclift._templates.graph_problem import tight_rows

# A round splits the heaviest candidates until they carry this fraction of the candidates' dual weight.
WEIGHT_FRACTION = 0.97

# For each node to split, the groups of edges that its copies get. They are incoming ones in a backward split.
Parts = dict[Node, list[list[Edge]]]


def tight_splits(solution: Solution, lower: float) -> Parts:
    """The split by tight edges of each node that has two. If no node has, nearly tight edges count too."""
    graph, slack = solution.graph, details(solution).answer.tight_slack
    # A rough solve can be far from the optimum, so there even edges under the lower bound may count.
    widest = 1 - lower / solution.gamma if slack <= TIGHT else 1
    while True:
        tight = [graph.edges[k] for k in tight_rows(details(solution).gains, solution.gamma, slack)]
        candidates = candidates_among(graph, tight, tight_lift(solution))
        if candidates or slack > widest:
            return {v: tight_parts(solution, v, set(edges)) for v, edges in candidates.items()}
        slack *= 10


def heaviest_splits(solution: Solution, candidates: Parts, room: int) -> Parts:
    """The splits that move most dual weight to new copies, with at most `room` new nodes in all."""
    weights = solution.weights
    score = {node: sum(weights[group[0]] for group in parts[1:]) for node, parts in candidates.items()}
    wanted, chosen = WEIGHT_FRACTION * sum(score.values()), {}
    nodes = list(candidates)
    for node in (nodes[k] for k in heaviest_first(list(score.values()))):
        parts = candidates[node]
        chosen[node] = [*parts[:room], list(chain(*parts[room:]))] if len(parts) > room else parts
        room, wanted = room - len(parts) + 1, wanted - score[node]
        if room <= 0 or wanted < 0:
            break
    return chosen


def split_and_unroll(solution: Solution, parts: Mapping[Node, list[list[Edge]]], links: int) -> Graph:
    """Split by `parts`, whose groups each begin with a tight edge, then add up to `links` more nodes."""
    graph = split_by(solution, parts)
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
                log_rate = np.log(sizes[k]) / (length + 1)
                heapq.heappush(queue, (-log_rate, walk, head, k, products[k], length + 1))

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
