"""Plan the Cholesky factorisation of a matrix that has one square block per node and a graph's sparsity.

Nodes are eliminated by minimum degree and grouped into dense fronts, as in a multifrontal method.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pclift._support.arrays import Integers
from pclift._support.deadline import Deadline

# Up to this many unknowns one dense front is as quick as any plan.
DENSE_UNKNOWNS = 330
# The Python calls for one front take as long as this many floating-point operations.
FRONT_COST = 2e6
# Adding one entry into the parent front takes as long as this many floating-point operations.
TRANSFER_COST = 150


@dataclass
class Front:
    """Nodes that are eliminated together, the later nodes they touch, and the fronts that feed them."""

    own: list[int]
    boundary: list[int]
    children: list["Front"] = field(default_factory=list)


def plan_fronts(nodes: int, pairs: Integers, block: int, deadline: Deadline) -> list[Front]:
    """List the fronts, each after its children, for blocks of side `block` at `pairs` (K, 2) of nodes."""
    if nodes * block <= DENSE_UNKNOWNS:
        return [Front(list(range(nodes)), [])]
    fronts = list(_minimum_degree(nodes, pairs, deadline))
    turn = {node: k for k, front in enumerate(fronts) for node in front.own}
    roots = []
    for front in fronts:
        _absorb_children(front, block)
        if front.boundary:
            fronts[min(turn[node] for node in front.boundary)].children.append(front)
        else:
            roots.append(front)
    ordered = []
    while roots:
        ordered.append(roots.pop())
        roots.extend(ordered[-1].children)
    return ordered[::-1]


def operations(own: int, boundary: int) -> float:
    """The cost of a front with these numbers of unknowns."""
    arithmetic = own**3 / 3 + own * boundary * (own + boundary)
    return FRONT_COST + arithmetic + TRANSFER_COST * boundary**2


def _minimum_degree(nodes: int, pairs: Integers, deadline: Deadline) -> Iterator[Front]:
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for a, b in pairs[pairs[:, 0] != pairs[:, 1]].tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    # Bit sets make each union one machine-speed operation, however much fill there is.
    masks = {v: sum(1 << u for u in around) for v, around in enumerate(neighbours)}
    queue = [(len(around), v) for v, around in enumerate(neighbours)]
    heapq.heapify(queue)
    while masks:
        degree, v = heapq.heappop(queue)
        if v not in masks or degree != masks[v].bit_count():
            continue
        deadline.check()
        mask = masks.pop(v)
        bits = np.frombuffer(mask.to_bytes(nodes // 8 + 1, "little"), dtype=np.uint8)
        boundary = np.flatnonzero(np.unpackbits(bits, bitorder="little")).tolist()
        for u in boundary:
            masks[u] = (masks[u] | mask) ^ (1 << u | 1 << v)
            heapq.heappush(queue, (masks[u].bit_count(), u))
        yield Front([v], boundary)


def _absorb_children(front: Front, block: int) -> None:
    """Merge a child into its parent wherever one larger front is cheaper than the two."""
    outer = len(front.boundary) * block
    children, front.children = sorted(front.children, key=lambda child: -len(child.boundary)), []
    for child in children:
        own, extra = len(front.own) * block, len(child.own) * block
        apart = operations(own, outer) + operations(extra, len(child.boundary) * block)
        if operations(own + extra, outer) <= apart:
            front.own = child.own + front.own
            front.children.extend(child.children)
        else:
            front.children.append(child)
