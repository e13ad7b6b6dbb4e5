"""The test that no product grows faster than a given rate ρ. docs/exact-proof.md proves it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.exact.radius import MAX_WORK, PRECISIONS, Radius, rational_matrix
from pclift._certificate.fields import show
from pclift._certificate.kinds.exact.cycles import cycle_constant
from pclift._certificate.kinds.exact.norms import NORMS
from pclift._certificate.limits import MAX_POLYNOMIAL_WORK
from pclift._errors import PcliftError
from pclift._graphs.graph import Edge, Graph
from pclift._support.arrays import Floats
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._support.work_limit import WorkLimit

# Under 2 to this power, a bound on a gain counts as 0. No entry of a file is that small.
LEAST_EXPONENT = -10_000


class Witness(NamedTuple):
    """A graph with a norm at each node, which `P` and the name `norm` give."""

    graph: Graph
    P: Floats
    norm: str
    # For each coordinate, the number of its diagonal block.
    blocks: tuple[int, ...]
    cycles: tuple[tuple[Edge, ...], ...] = ()
    # No edge of the cycles has a larger gain.
    gamma: float = 0.0


def check_growth(
    A: Any, witness: Witness, rate: Radius, max_work: float = MAX_WORK, deadline: Deadline = UNLIMITED
) -> bool:
    """Refuse unless the products along the paths of the graph grow at the `rate` ρ at most.

    `A` is an array of doubles and fractions. The result is True if it is also proven that the products,
    divided by ρ to the power of their length, are bounded.
    """
    _check_cycles(witness.graph, witness.cycles)
    if witness.cycles and witness.norm != "quadratic":
        raise PcliftError("cycles: only a certificate with quadratic norms may have cycles")
    block = np.array(witness.blocks, dtype=object)
    if A[:, block[:, None] < block].any():
        raise PcliftError("blocks: some mode is not block triangular in this order")
    work_limit = WorkLimit(MAX_POLYNOMIAL_WORK, "P: deciding the inequalities is past the limit on work")
    eigenvalue_work = WorkLimit(int(max_work), "the exact eigenvalues are past the limit on work")
    bounded = []
    for number in sorted(set(witness.blocks)):
        inside, norms = np.ix_(block == number, block == number), {}
        for node, P in zip(witness.graph.nodes, witness.P, strict=True):
            deadline.check()
            norms[node] = NORMS[witness.norm](P[inside], work_limit)
            if not norms[node].is_norm:
                raise PcliftError(f"P of node {show(node)} does not give a {witness.norm} norm")
        modes = {i: rational_matrix(X[inside]) for i, X in enumerate(A, 1)}
        bounded.append(_check_block(modes, norms, witness, rate, eigenvalue_work, deadline))
    return bounded == [True]


def _check_block(
    modes: dict[int, Any],
    norms: dict[Any, Any],
    witness: Witness,
    rate: Radius,
    work_limit: WorkLimit,
    deadline: Deadline,
) -> bool:
    """Each cycle has a rate of at most ρ, and each other edge a gain of at most ρ / K."""
    gamma, constants = fmpq(*witness.gamma.as_integer_ratio()), [arb(1)]
    for number, cycle in enumerate(witness.cycles, 1):
        deadline.check()
        cycle_rate = Radius([modes[i] for _, _, i in cycle], len(cycle), work_limit.left)
        work_limit.spend(int(cycle_rate.work))
        if cycle_rate.compare(rate) > 0:
            raise PcliftError(f"word: cycle {number} grows faster than the word")
        for a, b, i in cycle:
            if gamma < 0 or not norms[a].has_gain_at_most(gamma, modes[i], norms[b]):
                raise PcliftError(f"gamma: the edge {show((a, b, i))} has a larger growth factor")
        constants.append(cycle_constant(cycle_rate, norms[cycle[0][0]].P, gamma, rate, work_limit))
    on_cycles = {edge for cycle in witness.cycles for edge in cycle}
    others = [edge for edge in witness.graph.edges if edge not in on_cycles]
    if any(K is None for K in constants):
        if others:
            raise PcliftError("cycles: the powers of a cycle's product have no proven bound")
        # Every path stays on one cycle, so it grows at the rate of that cycle.
        return False
    with ball_precision(bits := PRECISIONS[0]):
        ball = rate.ball(bits) / max(K.upper() for K in constants)
        # A smaller bound is always true, and 0 stands in for one that is too small to be written out.
        bound = _rational(ball.lower()) if ball > arb(2) ** LEAST_EXPONENT else fmpq(0)
        above = _rational(rate.ball(bits).upper())
    for a, b, i in others:
        deadline.check()
        if norms[a].has_gain_at_most(bound, modes[i], norms[b]):
            continue
        # Without cycles K is 1, and a gain may be exactly ρ.
        if not witness.cycles and norms[a].has_gain_at_most(above, modes[i], norms[b]):
            gain = norms[a].gain(modes[i], norms[b], work_limit.left)
            work_limit.spend(int(gain.work))
            if gain.compare(rate) <= 0:
                continue
        raise PcliftError(
            f"P: the edge {show((a, b, i))} is on no cycle, and its growth factor is too large for a proof "
            "that the word attains the JSR"
        )
    return True


def _rational(number: Any) -> Any:
    """A ball of radius 0 as an fmpq."""
    mantissa, exponent = number.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def _check_cycles(graph: Graph, cycles: Sequence[Sequence[Edge]]) -> None:
    """Refuse unless they are simple cycles of the graph, of which no two share a node."""
    edges, visited = set(graph.edges), set()
    for number, cycle in enumerate(cycles, 1):
        if not cycle or not edges.issuperset(cycle):
            raise PcliftError(f"cycles: cycle {number} must consist of one or more edges of the graph")
        for (a, b, _), following in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            if b != following[0]:
                raise PcliftError(f"cycles: the edges of cycle {number} do not follow one another")
            if a in visited:
                raise PcliftError(f"cycles: the node {show(a)} is visited twice")
            visited.add(a)
