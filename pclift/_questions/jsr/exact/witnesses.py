"""Graphs with norms that may pass the exact test at a rate ρ. They are chosen in floating point."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pclift._certificate.kinds.exact.check import Witness
from pclift._graphs.components import component_labels
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Edge, Graph, edge_table
from pclift._solution.solution import Solution, details, template_of
from pclift._solvers.base import ROUNDING, TIGHT
from pclift._support.arrays import Floats, Integers
from pclift._system import SwitchedSystem
from pclift._system.system import is_rounded

# A gain counts as equal to ρ in floating point if it is relatively this close. Only the exact test decides.
NEARLY_EQUAL = 1e-9
# The slacks that are tried for the edges off the cycles, the widest first.
SLACKS = tuple(10 ** (-k / 2) for k in range(4, 21))
# K − 1 is at least about this many times the cycle's length times γ/ρ − 1, so less slack is of no use.
LEAST_TURNS = 3
# Forms are rounded to fractions with denominators up to this.
MAX_DENOMINATOR = 100

# The norms of docs/exact-proof.md with P = I, as numpy names their gains.
_ORDERS = {"quadratic": 2, "sum": 1, "maximum": np.inf}


def plain_witnesses(system: SwitchedSystem, rate: float) -> Iterator[Witness]:
    """The witnesses that need no solve: the automaton, or one node, with P = I at each node."""
    graph = system.automaton or de_bruijn(system.modes, 0)
    A, table = system.real_matrices, edge_table(graph)
    P, used = np.tile(np.eye(A.shape[1]), (len(graph.nodes), 1, 1)), A[np.unique(table[:, 2])]
    for blocks in _partitions(A):
        diagonal = used * np.equal.outer(blocks, blocks)
        for norm, order in _ORDERS.items():
            if np.linalg.norm(diagonal, order, axis=(1, 2)).max() <= rate * (1 + NEARLY_EQUAL):
                yield Witness(graph, P, norm, blocks)
    # With one mode, or one periodic sequence, there is nothing but cycles.
    if cycles := _as_cycles(graph, np.arange(len(table))):
        gamma = float(np.linalg.norm(used, 2, axis=(1, 2)).max()) * (1 + NEARLY_EQUAL)
        if gamma < math.inf:
            yield Witness(graph, P, "quadratic", (0,) * A.shape[1], _edges(graph, cycles), gamma)


def solved_witnesses(solution: Solution, rate: float) -> Iterator[Witness]:
    """The witnesses that come from the quadratic forms of a solved graph."""
    template, graph = template_of(solution), solution.graph
    forms = template.forms(details(solution).functions)
    if forms is None or not 0 < solution.gamma <= rate * (1 + SLACKS[0]):
        return
    partitions = _partitions(solution.system.real_matrices)
    if (cycles := _tight_cycles(solution, rate)) and (gamma := details(solution).proven_gamma) < math.inf:
        # That γ is proven for the doubles. The gains of the fractions that they stand for differ a little.
        gamma *= 1 + NEARLY_EQUAL * is_rounded(solution.system)
        for blocks in partitions:
            yield Witness(graph, forms, "quadratic", blocks, _edges(graph, cycles), gamma)
    if (rounded := _rounded(forms)) is not None and template.gains(rounded).max() <= rate * (1 + ROUNDING):
        yield Witness(graph, rounded, "quadratic", partitions[0])


def _partitions(A: Floats) -> list[tuple[int, ...]]:
    """All coordinates as one block, and then the diagonal blocks, if the modes are block triangular."""
    labels = component_labels(A.shape[1], np.argwhere(A.any(axis=0).T))
    return [(0,) * A.shape[1], *[tuple(labels.tolist())] * bool(labels.any())]


def _tight_cycles(solution: Solution, rate: float) -> list[list[int]]:
    """The separate cycles that the tight edges form, if all other edges have enough slack."""
    excess = details(solution).gains / rate - 1
    for slack in SLACKS:
        tight = np.flatnonzero(excess > -slack)
        cycles = _as_cycles(solution.graph, tight)
        if cycles and slack >= LEAST_TURNS * max(map(len, cycles)) * excess.max():
            return cycles
    return []


def _as_cycles(graph: Graph, rows: Integers) -> list[list[int]]:
    """These edges as cycles that share no node, each a list of rows; none if they are anything else."""
    source, target, _ = edge_table(graph)[rows].T.tolist()
    leaving, cycles = dict(zip(source, range(len(rows)), strict=True)), list[list[int]]()
    if len(leaving) < len(rows) or set(target) != set(source):
        return []
    while leaving:
        node = next(iter(leaving))
        cycles.append([])
        while (k := leaving.pop(node, None)) is not None:
            cycles[-1].append(int(rows[k]))
            node = target[k]
    return cycles


def _edges(graph: Graph, cycles: list[list[int]]) -> tuple[tuple[Edge, ...], ...]:
    return tuple(tuple(graph.edges[k] for k in rows) for rows in cycles)


def _rounded(forms: Floats) -> Floats | None:
    """Whole numbers in nearly the proportions of `forms`, if there are small ones."""
    scaled, common = forms / forms.max(), 1
    for entry in scaled.flat:
        common = math.lcm(common, Fraction(entry).limit_denominator(MAX_DENOMINATOR).denominator)
        if common > MAX_DENOMINATOR or abs(entry - round(entry * common) / common) > 10 * TIGHT:
            return None
    return np.rint(scaled * common)
