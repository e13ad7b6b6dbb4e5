"""A graph of quadratic forms as the witness of an upper bound in continuous time, and its check."""

import json
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.dyadic import exact_matrices, exact_number
from pclift._certificate.fields import (
    Fields,
    read_graph,
    read_list,
    read_matrices,
    read_number,
    show,
    write_edges,
    write_lines,
    write_nodes,
)
from pclift._certificate.kinds.continuous.reduction import Reduction, read_free
from pclift._certificate.kinds.continuous.remainder import MEAN_NODES, Remainder
from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._certificate.limits import MAX_POLYNOMIAL_WORK
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, edge_table
from pclift._support.arrays import Booleans, Floats, Integers
from pclift._support.wording import describe_size
from pclift._support.work_limit import WorkLimit
from pclift._system.continuous import ContinuousSystem, rules_of

# The letters of a free state number (its modes)^order.
MAX_ORDER, MAX_FREE_LETTERS = 8, 4096
# The stays of all modes together.
MAX_STAY_LETTERS = 50_000
# Norms in ball arithmetic, times n³: about half an hour.
MAX_BALL_VOLUME = 10**9
# The test that every node is entered takes some minutes at this size.
MAX_COVERING_WORK = 10**11


@dataclass(frozen=True, eq=False)
class Witness:
    """Forms `P` (V, n, n) on a graph over the reduction's letters, whose edges have gains of at most `gamma`.

    Row q of `weights` has a positive number for each node of state q, and 0 for the others.
    """

    keys: ClassVar = ("free", "shift", "step", "order", "scales", "gamma", "nodes", "edges", "weights", "P")
    optional_keys: ClassVar = ("stays",)
    degree: ClassVar = 2

    reduction: Reduction
    graph: Graph
    P: Floats
    weights: Floats
    gamma: float

    @classmethod
    def from_fields(cls, fields: Fields, system: ContinuousSystem) -> Self:
        reduction = _read_reduction(fields, system)
        nodes, edges = (len(read_list(key, fields[key])) for key in ("nodes", "edges"))
        _check_sizes(reduction, nodes, edges)
        graph = read_graph(fields, len(reduction.letters))
        P = read_matrices("P", fields["P"], reduction.A.shape[1])
        if len(P) != nodes:
            raise PcliftError(f"P: there are {len(P)} matrices for {nodes} nodes")
        weights = [read_numbers("weights", row) for row in read_list("weights", fields["weights"])]
        if list(map(len, weights)) != [nodes] * len(reduction.states):
            raise PcliftError(
                "weights: one row is needed for each group of modes, with one number for each node"
            )
        return cls(reduction, graph, P, np.array(weights), *read_numbers("gamma", [fields["gamma"]]))

    def to_fields(self) -> dict[str, str]:
        reduction, graph = self.reduction, self.graph
        _check_sizes(reduction, len(graph.nodes), len(graph.edges))
        stays = [reduction.stays.get(i, ()) for i in range(len(reduction.A))]
        short = {
            "free": [i + 1 for i in reduction.free],
            "shift": reduction.shift,
            "step": reduction.step,
            "order": reduction.order,
            **({"stays": stays} if any(stays) else {}),
            "scales": list(reduction.scale.values()),
            "gamma": self.gamma,
        }
        return {key: json.dumps(value) for key, value in short.items()} | {
            "matrices": write_lines(reduction.A.tolist()),
            "nodes": write_nodes(graph),
            "edges": write_edges(graph),
            "weights": write_lines(self.weights.tolist()),
            "P": write_lines(self.P.tolist()),
        }

    def describe(self) -> dict[str, str]:
        size, step = describe_size(len(self.graph.nodes), len(self.graph.edges)), self.reduction.step
        return {"graph": f"{size}, " + (f"step {step:g} s" if step else "no step")}

    def check(self, upper: float) -> None:
        """Raise a PcliftError unless the exponent is at most `upper`."""
        reduction, members = self.reduction, self.weights > 0
        for i, stays in reduction.stays.items():
            ends = reduction.rules.dwell_time[i], reduction.rules.max_dwell_time[i]
            if (stays[0], stays[-1]) != ends or not all(s < t for s, t in pairwise(stays)):
                raise PcliftError(f"stays: those of mode {i + 1} must rise from {ends[0]!r} to {ends[1]!r}")
            if i in reduction.free or not reduction.step:
                raise PcliftError(f"stays: mode {i + 1} must not be free, and the step must be positive")
        if not members.any(axis=1).all():
            raise PcliftError("weights: every group of modes needs a node")
        for q, b in np.argwhere(members & ~entered(reduction, edge_table(self.graph), members))[:1]:
            raise PcliftError(
                f"edges: node {show(self.graph.nodes[b])} is not entered under every transition "
                f"into group {q + 1}"
            )
        letters = reduction.matrices
        try:
            QuadraticClaim(letters, None, None, self.graph, self.P, self.gamma, (), 0.0).check_edges()
        except PcliftError as error:
            raise PcliftError(
                f"gamma is no bound for the letters of these matrices, dwell times and step ({error})"
            ) from None
        work_limit = WorkLimit(MAX_POLYNOMIAL_WORK, "P: deciding the inequalities is past the limit on work")
        if not reduction.step and not self.flows_within(upper, work_limit):
            raise PcliftError(
                f"upper: {upper!r} is not proved by these matrices and P; "
                "2 upper P - A^T P - P A is not positive semidefinite"
            )
        if not (bound := Remainder(reduction, self.P, self.weights).exponent(self.gamma)) <= upper:
            raise PcliftError(f"upper: {upper!r} is not proved; gamma and the remainder give {bound!r}")

    def flows_within(self, rate: float, work_limit: WorkLimit | None = None) -> bool:
        """Decide whether A_iᵀ P_a + P_a A_i ⪯ 2 `rate` P_a for the flows i and the nodes a of each state."""
        modes, forms, (m, e) = exact_matrices(self.reduction.A), exact_matrices(self.P), exact_number(rate)
        for q, i in self.reduction.flows:
            N, p = modes[i]
            for P, _ in (forms[a] for a in np.flatnonzero(self.weights[q] > 0)):
                least = min(e, p)
                half = P * (m << e - least) - P * N * (1 << p - least)
                if not is_positive(half + half.transpose(), work_limit):
                    return False
        return True


def entered(reduction: Reduction, table: Integers, members: Booleans) -> Booleans:
    """For each state q and node b: whether each transition (p, q, letter) has an edge to b from a node of p.

    `members` says, for each state and node, whether the node belongs to the state.
    """
    result = np.ones(members.shape, dtype=bool)
    table = table[np.argsort(table[:, 2], kind="stable")]
    edges = np.split(table, np.searchsorted(table[:, 2], np.arange(1, len(reduction.letters))))
    for p, q, letter in reduction.transitions:
        a, b, _ = edges[letter].T
        result[q] &= np.bincount(b[members[p, a]], minlength=members.shape[1]) > 0
    return result


def read_numbers(key: str, value: Any) -> tuple[float, ...]:
    """A list of numbers from 0."""
    numbers = tuple(read_number(key, number) for number in read_list(key, value))
    if min(numbers, default=0) < 0:
        raise PcliftError(f"{key}: {min(numbers)!r} is negative")
    return numbers


def _read_reduction(fields: Fields, system: ContinuousSystem) -> Reduction:
    free, order = read_free(fields, system.modes), fields["order"]
    if type(order) is not int or not 1 <= order <= MAX_ORDER:
        raise PcliftError(f"order: a whole number from 1 to {MAX_ORDER} is needed, not {show(order)}")
    limits.at_most("the number of words of free modes", len(free) ** order, MAX_FREE_LETTERS)
    rows = [
        read_numbers("stays", row) for row in read_list("stays", fields.get("stays", [[]] * system.modes))
    ]
    if len(rows) != system.modes:
        raise PcliftError("stays: one list is needed for each mode")
    limits.at_most("the number of stays", sum(map(len, rows)), MAX_STAY_LETTERS)
    shift, (step,) = read_number("shift", fields["shift"]), read_numbers("step", [fields["step"]])
    scales, stays = read_numbers("scales", fields["scales"]), {i: row for i, row in enumerate(rows) if row}
    reduction = Reduction(system.real_matrices, rules_of(system), free, shift, step, order, scales, stays)
    if len(scales) != sum(len(reduction.entries(q)) for q in range(len(reduction.states))) or not all(scales):
        raise PcliftError("scales: one positive number is needed for each entry of each group")
    return reduction


def _check_sizes(reduction: Reduction, nodes: int, edges: int) -> None:
    letters, states, n = len(reduction.letters), len(reduction.states), reduction.A.shape[1]
    limits.check_sizes(modes=letters, dimension=n, nodes=nodes, edges=edges, letters=0)
    tests = max(states, 0 if reduction.step else len(reduction.flows)) * nodes
    limits.check_sizes(modes=1, dimension=n, nodes=nodes, edges=tests, letters=0)
    reduction.check_size()
    limits.at_most("transitions × nodes", len(reduction.transitions) * nodes, MAX_COVERING_WORK)
    volume = (len(reduction.transitions) + states * min(nodes, MEAN_NODES)) * n**3
    limits.at_most("the work in ball arithmetic", volume, MAX_BALL_VOLUME)
