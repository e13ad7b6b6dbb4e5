"""The two semidefinite programs on a graph. Both start from forms that prove stability."""

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pclift._certificate.kinds.response.forms import (
    check_families,
    check_l2_gain,
    distinct,
    output_rules,
    passes,
)
from pclift._certificate.kinds.response.tree import Products
from pclift._graphs.graph import node_positions
from pclift._solvers.base import Answer, Goal
from pclift._solvers.newton.linear import Point, Program, central_path
from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._system.input_output import InputOutputSystem, varies
from pclift._system.system import transitions
from pclift._templates.graph_problem import GraphProblem
from pclift._templates.quadratic.template import form_corner, form_values
from pclift._words.words import estimate_rate

# A proof tries the bound in floating point with each of these relative margins in turn.
MARGINS = (1e-9, 1e-6, 1e-3, 1e-1)
# No bound is under this, so that a strict inequality can prove it.
LEAST_BOUND = 1e-40
# A path is left when λ has fallen to this, since its coordinates then no longer suit the forms.
LEAST_VALUE = 1e-8
# An edge counts as tight if its dual weight is over this fraction of the mean weight.
TIGHT_WEIGHT = 1e-3
# Forms that only prove stability are scaled to this many times what the output needs.
HEADROOM = 2.0
# A flatter form loses one of these fractions of the exponents on its diagonal.
FLATTENINGS = (0, 1 / 2, 3 / 4, 7 / 8, 15 / 16, 31 / 32, 1)
# Forms are fitted to at most this many products, or to fewer if the graph has more than this many nodes.
FITTED_PRODUCTS, FITTED_NODES = 32, 8


class ResponseProblem(GraphProblem):
    """Its functions are quadratic forms, in the coordinates of the given matrices."""

    name, symbol = "quadratic", "P"
    system: InputOutputSystem

    @cached_property
    def stability(self) -> Problem:
        """Problem 1 on the same graph."""
        return Problem(self.system.matrices, self.table, len(self.graph.nodes))

    def scaled(self, P: Floats) -> Floats:
        """Forms that satisfy the inequalities, from forms that only decrease along every edge.

        For a chain of delays, those forms weigh the states very unequally. So flatter ones are tried too.
        """
        found, exponent = [P], np.frexp(P.diagonal(axis1=1, axis2=2))[1] / 2
        for flattening in FLATTENINGS:
            shift = -np.rint(flattening * exponent).astype(int)
            with suppress(np.linalg.LinAlgError, OverflowError), np.errstate(all="ignore"):
                flat = np.ldexp(P, shift[:, :, None] + shift[:, None, :])
                size = max(self._output_size(*self.stability.edge_maps(flat)), LEAST_BOUND)
                found += [forms] if np.isfinite(forms := flat * HEADROOM * size**2).all() else []
        return min(found, key=self.level)

    def solve(self, start: Floats | None, goal: Goal, solver: str, deadline: Deadline) -> Answer:
        """The start can be wrong by many powers of ten. So the path is begun again while that gains."""
        assert start is not None
        start = start if self.level(start) < math.inf else self.scaled(start)
        answer, before = self.unsolved(start), math.inf
        while LEAST_BOUND < (level := self.level(answer.functions)) < (1 - goal.accuracy) * before:
            answer, before = self._follow_path(answer, level, goal.accuracy, deadline), level
            if answer.converged or deadline.spent:
                break
        return replace(answer, converged=not deadline.spent)

    def _follow_path(self, start: Answer, level: float, accuracy: float, deadline: Deadline) -> Answer:
        """The latest point of the central path that rounding has not spoilt, or else `start`."""
        points = list[Point]()
        with deadline.winding_down(), suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            R, G = self.stability.edge_maps(start.functions)
            # Every other form is positive because that of a later node is.
            dead_ends = np.setdiff1d(np.arange(len(R)), self.table[:, 0])
            for point in central_path(self._program(R, G, level).with_positive(dead_ends), deadline):
                points.append(point)
                if point.gap <= accuracy or point.value < LEAST_VALUE:
                    break
        for point in reversed(points):
            P = R.mT @ point.P @ R
            if (reached := self.level(P := P / 2 + P.mT / 2)) < math.inf:
                # On a plateau the start is as good, but only this point has the dual weights.
                P, weights = P if reached <= level else start.functions, point.weights[: len(G)]
                return Answer(P, float(self.gains(P).max()), weights / weights.sum(), point.gap <= accuracy)
        return start

    def unsolved(self, P: Floats) -> Answer:
        """The answer that the forms give as they are. Nothing is known of the weights, so they are equal."""
        return Answer(P, float(self.gains(P).max()), np.full(len(self.table), 1 / len(self.table)), False)

    @abstractmethod
    def level(self, P: Floats) -> float:
        """The bound that the forms give, in floating point; infinite if they give none."""

    @abstractmethod
    def _output_size(self, R: Floats, G: Floats) -> float:
        """The least factor on the nodes' norms that covers the output. R and G are as in `_program`."""

    @abstractmethod
    def _program(self, R: Floats, G: Floats, level: float) -> Program:
        """The program in the coordinates R_a x, in which the edges have the matrices G. λ is 1 at `level`."""

    def tight_rows(self, answer: Answer, gains: Floats) -> Integers:
        return np.flatnonzero(answer.weights * len(gains) > TIGHT_WEIGHT)

    def cycle_rate(self, functions: Floats, cycle: Integers) -> float:
        return estimate_rate(self.system.matrices[self.table[cycle, 2]])

    def values(self, functions: Floats, basis: Floats, points: Floats) -> Floats:
        return form_values(functions, basis, points)

    def first_entries(self, function: Floats, count: int) -> tuple[Floats, str]:
        return form_corner(function, count)


class L2GainProblem(ResponseProblem):
    inequality = "xᵀ P{a} x + γ² ‖u‖² ≥ zᵀ P{b} z + ‖y‖², where z = {A} x + B u"
    gain_meaning = "least γ for this edge"

    def gains(self, functions: Floats, /) -> Floats:
        n = self.system.dimension
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            X = self._edge_matrices(*self.stability.edge_maps(functions), 1.0)
            of_state, of_input = X[:, :, :n], X[:, :, n:]
            # This is the Schur complement of the part that belongs to the state.
            slack = np.linalg.cholesky(np.eye(n) - of_state.mT @ of_state)
            through_state = np.linalg.solve(slack, of_state.mT @ of_input)
            return np.fmin(norms(np.concatenate([of_input, through_state], axis=1)), np.inf).clip(LEAST_BOUND)
        return np.full(len(self.table), np.inf)

    def level(self, P: Floats) -> float:
        return float(self.gains(P).max())

    def prove_upper(self, answer: Answer) -> float:
        bounds = (answer.gamma * (1 + margin) for margin in MARGINS if answer.gamma < math.inf)
        proven = (
            gain for gain in bounds if passes(check_l2_gain, self.system, self.graph, answer.functions, gain)
        )
        return next(proven, math.inf)

    def _output_size(self, R: Floats, G: Floats) -> float:
        C, (slack, Q) = self._edge_matrices(R, G, 1.0)[:, len(G[0]) :, : len(G[0])], np.linalg.eigh(G.mT @ G)
        return float(norms(C @ Q / np.sqrt((1 - slack).clip(np.finfo(float).eps))[:, None]).max())

    def _edge_matrices(self, R: Floats, G: Floats, level: float) -> Floats:
        """[A B; C D] in the coordinates of each edge's nodes, with B and D divided by `level`."""
        (a, b, i), system = self.table.T, self.system
        B, C = R[b] @ system.B[i], system.C[i] @ np.linalg.inv(R)[a]
        return np.block([[G, B / level], [C, system.D[i] / level]])

    def _program(self, R: Floats, G: Floats, level: float) -> Program:
        step, output = np.split(self._edge_matrices(R, G, level), [self.system.dimension], axis=1)
        U = np.broadcast_to(np.eye(*step.shape[1:]), step.shape)
        J = np.eye(step.shape[2]) - U.mT @ U
        return Program(len(R), self.table[:, :2], U, step, J, output.mT @ output)


class OvershootProblem(ResponseProblem):
    """Minimise the largest norm of B at a node. The gain of an edge is that of Problem 1, and is under 1."""

    inequality = "P{a} ⪰ {A}ᵀ P{b} {A}, and P{a} ⪰ Cᵀ C"
    # If this is set, these products take the place of B.
    _products: Products | None = None

    def fitted_to(self, products: Products) -> "OvershootProblem":
        """The problem whose forms are least on some of these products of the tree."""
        problem = self.on(self.graph)
        count = max(min(FITTED_PRODUCTS, FITTED_PRODUCTS * FITTED_NODES // len(self.graph.nodes)), 1)
        problem._products = products[:: math.ceil(len(products) / count)]
        return problem

    def gains(self, functions: Floats, /) -> Floats:
        return self.stability.gains(functions)

    def level(self, P: Floats) -> float:
        if not self.gains(P).max() < 1:
            return math.inf
        with np.errstate(all="ignore"):
            _, B, _, C = self._ends(self.stability.edge_maps(P)[0])
        return max(float(norms(B).max()), LEAST_BOUND) if norms(C).max() < 1 else math.inf

    def prove_upper(self, answer: Answer) -> float:
        is_proven = passes(check_families, self.system, self.graph, answer.functions[None])
        return answer.gamma if is_proven else math.inf

    def _output_size(self, R: Floats, G: Floats) -> float:
        return float(norms(self._ends(R)[3]).max())

    @cached_property
    def _output_groups(self) -> list[tuple[int, list[int]]]:
        """Groups of nodes, each with the number of a C. One node of each group must cover that C.

        After forward lifts, a path can end at any copy of the automaton's state, so these copies are a group.
        """
        system, graph, table = self.system, self.graph, self.table.tolist()
        states = node_positions(system.automaton) if system.automaton else {}
        roots = (origin.root if (origin := graph.origin(node)) else node for node in graph.nodes)
        state_of = [states.get(root, -1) if states else 0 for root in roots]
        copies = {q: [a for a, own in enumerate(state_of) if own == q] for q in range(len(states) or 1)}
        entering = {(state_of[a], b, i) for a, b, i in table}
        rules = transitions(system).tolist()
        if all(copies[r] and all((q, b, i) in entering for b in copies[r]) for q, r, i in rules):
            return [(j, copies[q]) for q, j in output_rules(system)]
        pairs = {(i, a) for a, _, i in table} if varies(system.C) else {(0, a) for a in range(len(state_of))}
        return [(j, [a]) for j, a in sorted(pairs)]

    def _ends(self, R: Floats) -> tuple[Integers, Floats, Integers, Floats]:
        """The nodes to which a B leads, with those B in the coordinates R_a x; and the same for C."""
        system, every_node = self.system, np.c_[np.arange(len(R)), np.zeros(len(R), dtype=int)]
        b, i = (np.unique(self.table[:, 1:], axis=0) if varies(system.B) else every_node).T
        starts = system.B
        if self._products is not None:
            (i, b), starts = np.nonzero(self._products.ends), self._products.Y
        sizes = norms(C := distinct(system.C)[:, None] @ np.linalg.inv(R))
        j, a = np.array([(j, nodes[sizes[j, nodes].argmin()]) for j, nodes in self._output_groups]).T
        return b, R[b] @ starts[i], a, C[j, a]

    def _program(self, R: Floats, G: Floats, level: float) -> Program:
        (b, B, a, C), one = self._ends(R), np.eye(self.system.dimension)
        # Only B Bᵀ matters, so B can be made square.
        B = np.linalg.qr(np.concatenate([B.mT / level, 0 * R[b]], axis=1)).R.mT
        # These are U, V, J and W: for the edges, for P_a ⪰ Cᵀ C, and for λ I ⪰ Bᵀ P_b B.
        kinds: Any = [(one, G, 0, 0), (one, 0, 0, C.mT @ C), (0, B, one, 0)]
        rows = [np.broadcast_arrays(*parts) for parts in kinds]
        ends = np.r_[self.table[:, :2], np.c_[a, a], np.c_[b, b]]
        return Program(len(R), ends, *map(np.concatenate, zip(*rows, strict=True)))
