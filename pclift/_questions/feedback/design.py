"""A controller with the forms that prove it, as the loop and the explorer see it."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pclift._certificate.kinds.feedback.claim import FeedbackCertificate
from pclift._certificate.kinds.feedback.upper import Loop
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node, edge_table, node_positions, successor_table
from pclift._questions.feedback.cost import sample_states
from pclift._questions.feedback.graphs import next_classes, refined
from pclift._refinement.lifting import parents
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Answer, Goal
from pclift._solvers.problem import Problem
from pclift._solvers.table import solve_problem
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._system.plant import Plant
from pclift._system.system import frozen
from pclift._templates.graph_problem import GraphProblem
from pclift._templates.quadratic.template import form_corner, form_values
from pclift._words.words import estimate_rate

# The proof tries the rate in floating point with each of these relative margins in turn.
MARGINS = (0.0, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1)
# The rate in floating point is raised by this fraction, which as a rule covers its rounding.
ROUNDING = 1e-11
# An edge counts as tight if its dual weight is over this fraction of the mean weight.
TIGHT_WEIGHT = 1e-3
# No dual weight is under this, so that a mean with these weights always exists.
LEAST_WEIGHT = 1e-30


@dataclass(frozen=True, eq=False, repr=False)
class Design(GraphProblem):
    """Gains on a graph. As a `GraphProblem`, it is Problem 1 for the closed loop.

    The nodes of one class are one node of the controller, and share their gains. Without memory there is one
    class. `K` has the shape (classes, 1 or M, m, n).
    """

    name, symbol, follows_node = "quadratic", "P", True
    inequality = "γ² P{a} ⪰ ({A} − BK)ᵀ P{b} ({A} − BK)"

    system: Plant
    graph: Graph
    classes: Integers
    K: Floats
    P: Floats
    cost_forms: Floats | None = None
    # The dual weight of each edge, in the problem of the rate or in that of the cost.
    weights: Floats | None = None

    def __post_init__(self) -> None:
        vars(self).update(table=edge_table(self.graph), K=frozen(self.K))

    @classmethod
    def of_certificate(cls, certificate: FeedbackCertificate) -> Self:
        """A node of the file's graph that meets several nodes of the controller gets a copy for each."""
        loop, forms = certificate.loop, certificate.cost_forms
        nodes, classes = np.array(places := sorted(loop.steps)).T
        is_plain = len(set(nodes.tolist())) == len(nodes)
        names = {(a, c): loop.graph.nodes[a] if is_plain else (loop.graph.nodes[a], c) for a, c in places}
        edges = ((names[at], names[to], i + 1) for at in places for i, to in loop.steps[at].items())
        graph, forms = Graph(edges, nodes=names.values()), None if forms is None else forms[nodes]
        return cls(loop.plant, graph, classes, loop.gains, certificate.P[nodes], forms)

    @property
    def gain_places(self) -> tuple[Integers, Integers]:
        """For each edge, the two indices of its gain in `K`."""
        return self.classes[self.table[:, 0]], self.table[:, 2] * self.system.mode_known

    @property
    def edge_gains(self) -> Floats:
        return self.K[self.gain_places]

    @cached_property
    def slots(self) -> Integers:
        """For each edge, the number of its gain among those that the solver looks for.

        If the mode is known and each node has its own gains, an edge's best gain depends only on its mode
        and its target. That leaves far fewer unknowns.
        """
        nodes, modes = self.gain_places
        nodes = self.table[:, 1] if self.system.mode_known and len(self.K) == len(self.P) else nodes
        return np.unique(nodes * self.system.modes + modes, return_inverse=True)[1]

    @property
    def edge_weights(self) -> Floats:
        """The dual weights, which sum to 1 and are all positive. They are equal as long as none are known."""
        weights = np.fmax(np.ones(len(self.table)) if self.weights is None else self.weights, LEAST_WEIGHT)
        return weights / weights.sum()

    @cached_property
    def loop(self) -> Loop:
        following = successor_table(self.graph, self.system.modes)
        next_node = next_classes(self.classes, following) if self.system.memory else None
        return Loop(self.system, self.K, next_node, self.graph)

    @cached_property
    def closed(self) -> Problem:
        """Each edge has its own matrix A − B K."""
        (a, b, i), plant = self.table.T, self.system
        F = plant.matrices[i] - plant.B[i] @ self.edge_gains
        return Problem(F, np.c_[a, b, np.arange(len(a))], len(self.P))

    @property
    def rate(self) -> float:
        return self.closed.gamma(self.P) * (1 + ROUNDING)

    @cached_property
    def score(self) -> tuple[bool, float]:
        """Less is better. A design with a cost comes first, by the mean that cost.py describes."""
        if self.cost_forms is None:
            return True, self.rate
        x = sample_states(self.system)
        costs = (x * (self._first_costs @ x)).sum(axis=1).max(axis=0)
        return False, math.exp(np.log(costs.clip(np.finfo(float).tiny)).mean())

    @property
    def largest_cost(self) -> float:
        """A bound, for display, on the cost from a state of length 1. It is in floating point."""
        return float(np.linalg.eigvalsh(self._first_costs).max()) * (1 + 1e-6)

    @property
    def _first_costs(self) -> Floats:
        """For each first mode, the form that bounds the cost."""
        assert self.cost_forms is not None
        plant, first = self.system, self.table[:, 0] == 0
        F, K = self.closed.A[first], self.edge_gains[first]
        return plant.Q + K.mT @ plant.R @ K + F.mT @ self.cost_forms[self.table[first, 1]] @ F

    @property
    def unknowns(self) -> int:
        """The number of entries in the forms and the gains."""
        (m, n), gains = self.K.shape[2:], int(self.slots.max()) + 1
        return len(self.P) * n * (n + 1) // 2 + gains * m * n

    def is_within(self, fraction: float, other: Self) -> bool:
        """Whether this design is worse than `other` by at most this fraction."""
        return self.score <= (other.score[0], other.score[1] * (1 + fraction))

    def on(self, graph: Graph) -> Self:
        """The same controller on a lift of the graph. With memory, each new copy gets gains of its own."""
        positions, table = node_positions(self.graph), edge_table(graph)
        rows = np.array([positions.get(parent, -1) for parent in parents(self.graph, graph)])
        old, new = (successor_table(each, self.system.modes) for each in (self.graph, graph))
        is_deterministic, has_parents = len(table) == (new >= 0).sum(), rows[0] == 0 and rows.min() >= 0
        if not (is_deterministic and has_parents and (np.where(new < 0, -1, rows[new]) == old[rows]).all()):
            raise PcliftError("a controller follows its node from the past modes, so use only backward lifts")
        classes = self.classes[rows]
        if self.system.memory:
            is_copy = np.array([node not in positions for node in graph.nodes])
            classes = refined(np.where(is_copy, len(self.K) + np.arange(len(rows)), classes), new)
        K = self.K[self.classes[rows][np.unique(classes, return_index=True)[1]]]
        forms = None if self.cost_forms is None else self.cost_forms[rows]
        return type(self)(self.system, graph, classes, K, self.P[rows], forms)

    def solution(self, rate: float | None = None) -> Solution:
        return Solution(self, Answer(self.P, rate or self.rate, self.edge_weights, converged=True))

    def with_best_forms(self, deadline: Deadline) -> Self:
        """The same gains, with the forms that prove the least rate on this graph."""
        return replace(self, P=self.solve(self.P, Goal(), "auto", deadline).functions)

    def gains(self, functions: Floats, /) -> Floats:
        return self.closed.gains(functions)

    def solve(self, start: Floats | None, goal: Goal, solver: str, deadline: Deadline) -> Answer:
        return solve_problem(self.closed, start, goal, solver, deadline)

    def prove_upper(self, answer: Answer) -> float:
        """It is infinite too if the bound on the cost cannot be proven."""
        if answer.gamma == math.inf:
            return math.inf
        if self.cost_forms is not None and not self.loop.proves(self.cost_forms, None):
            return math.inf
        rates = (answer.gamma * (1 + margin) for margin in MARGINS)
        return next((rate for rate in rates if self.loop.proves(self.P, rate)), math.inf)

    def tight_rows(self, answer: Answer, gains: Floats) -> Integers:
        """A smaller gain uses up the slack of other edges too, so only the weights show which ones matter."""
        return np.flatnonzero(answer.weights * len(gains) > TIGHT_WEIGHT)

    def cycle_rate(self, functions: Floats, cycle: Integers) -> float:
        return estimate_rate(self.closed.A[cycle])

    def values(self, functions: Floats, basis: Floats, points: Floats) -> Floats:
        return form_values(functions, basis, points)

    def first_entries(self, function: Floats, count: int) -> tuple[Floats, str]:
        return form_corner(function, count)

    def node_gains(self, node: Node) -> dict[str, Floats]:
        a = node_positions(self.graph)[node]
        return self.named_gains(self.classes[a], [i - 1 for _, _, i in self.graph.out_edges(node)])

    def named_gains(self, node: int, modes: Any) -> dict[str, Floats]:
        """The gains of one node of the controller under these modes, by their indices in the result's K."""
        first = [node] * self.system.memory
        indices = [[*first, i] for i in sorted(modes)] if self.system.mode_known else [first]
        return {"K" + f"[{', '.join(map(str, k))}]" * bool(k): self.loop.K[*k] for k in indices}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


def design_of(solution: Solution) -> Design:
    design = details(solution).problem
    assert isinstance(design, Design)
    return design
