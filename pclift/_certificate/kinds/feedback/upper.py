"""A controller on its plant, and the proof of its rate and of its cost. A − B K is never rounded here."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from flint import arb_mat

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.exact.radius import rational, rational_matrix
from pclift._errors import PcliftError
from pclift._graphs.automata import MAX_TRANSITIONS, without_dead_ends
from pclift._graphs.graph import Graph, edge_table
from pclift._support.arrays import Floats, Integers
from pclift._system.plant import Plant
from pclift._system.system import SwitchedSystem, transitions

# The bound on a cost follows this many steps of the costliest switching, in balls of this many bits.
COST_STEPS, COST_BITS = 1000, 512

# A node of the graph, and the controller's node beside it.
Place = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Loop:
    """A plant under u = −K x, and a graph whose node the past modes fix. All nodes count from 0.

    `gains` has the shape (the controller's nodes, 1 or M, m, n). `next_node` is None without memory.
    """

    plant: Plant
    gains: Floats
    next_node: Integers | None
    graph: Graph

    @property
    def K(self) -> Floats:
        """`gains` without the axes on which the gain may not depend."""
        return self.gains[
            slice(None) if self.plant.memory else 0, slice(None) if self.plant.mode_known else 0
        ]

    def gain(self, node: int, mode: int) -> Floats:
        return self.gains[node, mode * self.plant.mode_known]

    @cached_property
    def controller_edges(self) -> list[list[int]]:
        """The rows (node, next node, mode) of a controller with memory."""
        assert self.next_node is not None
        return [[c, int(self.next_node[c, i]), i] for c, i in np.argwhere(self.next_node >= 0).tolist()]

    @cached_property
    def closed_loop(self) -> SwitchedSystem:
        """The modes A − B K in floating point. With memory there is one for each of `controller_edges`."""
        plant, automaton = self.plant, self.plant.automaton
        edges, names = [[0, 0, i] for i in range(plant.modes)], list(plant.names)
        if self.next_node is not None:
            edges = self.controller_edges
            automaton = Graph(
                ((c, d, k) for k, (c, d, _) in enumerate(edges, 1)), nodes=range(len(self.gains))
            )
            names = [f"{names[i]} at node {c}" for c, _, i in edges]
        modes = [plant.matrices[i] - plant.B[i] @ self.gain(c, i) for c, _, i in edges]
        return SwitchedSystem(modes, automaton=automaton, names=names)

    @cached_property
    def steps(self) -> dict[Place, dict[int, Place]]:
        """Where each allowed mode leads from each place that is reached from (0, 0)."""
        automaton, is_static = self.plant.automaton, self.next_node is None
        allowed = transitions(self.plant) if automaton is None else edge_table(without_dead_ends(automaton))
        edges, starts = allowed.tolist(), set(allowed[:, 0].tolist())
        if not is_static:
            reached = _walk(edges, starts, self.controller_edges, "next_node")
            if len({c for _, _, _, _, c in reached} | {0}) < len(self.gains):
                raise PcliftError("next_node: some node is never reached from node 0")
            edges, starts = self.controller_edges, {0}
        steps: dict[Place, dict[int, Place]] = {}
        for c, a, i, d, b in sorted(_walk(edges, starts, edge_table(self.graph).tolist(), "edges")):
            steps.setdefault((a, c * (not is_static)), {})[i] = b, d * (not is_static)
        return steps

    def proves(self, forms: Floats, rate: float | None) -> bool:
        """Whether the forms are positive definite and prove the rate, or with None, bound the cost.

        With F = A − B K, each step from a to b asks rate² P_a ⪰ Fᵀ P_b F, or P_a ⪰ Fᵀ P_b F + Q + Kᵀ R K.
        """
        work = limits.exact_work()
        size = sum(map(len, self.steps.values())) * (self.plant.dimension + self.plant.inputs) ** 3
        limits.at_most("the work, steps × (states + inputs)³,", size, limits.MAX_INTEGER_VOLUME)
        if not (np.isfinite(forms).all() and np.array_equal(forms, forms.mT)):
            return False
        P = [rational_matrix(form.tolist()) for form in forms]
        slacks = (
            (P[a] - self._step_cost(c, i) if rate is None else P[a] * rational(rate) ** 2)
            - (F := self._step_map(c, i)).transpose() * P[b] * F
            for (a, c), moves in self.steps.items()
            for i, (b, _) in moves.items()
        )
        return all(is_positive(X.numer_denom()[0], work, strict=True) for X in P) and all(
            is_positive(X.numer_denom()[0], work) for X in slacks
        )

    def cost(self, forms: Floats, x0: Floats) -> float:
        """Bound the cost from the column `x0`, with forms for which `proves` holds.

        Each word has the bound "its own cost, plus the form at its end". The word with the largest bound is
        replaced by all its continuations, again and again, which never raises the largest bound.
        """
        with ball_precision(COST_BITS):
            P, order = [arb_mat(form.tolist()) for form in forms], count()
            keys = {(c, i) for (_, c), moves in self.steps.items() for i in moves}
            parts = {key: (arb_mat(self._step_map(*key)), arb_mat(self._step_cost(*key))) for key in keys}

            def word(spent: Any, x: Any, place: Place, known: float) -> tuple[Any, ...]:
                bound = (spent + (x.transpose() * P[place[0]] * x)[0, 0]).upper()
                return -min(known, math.nextafter(float(bound), math.inf)), next(order), spent, x, place

            words = [word(0, arb_mat(x0.tolist()), (0, 0), math.inf if x0.any() else 0.0)]
            for _ in range(COST_STEPS // self.plant.modes):
                minus_bound, _, spent, x, place = heapq.heappop(words)
                for i, following in self.steps[place].items():
                    F, W = parts[place[1], i]
                    heapq.heappush(
                        words, word(spent + (x.transpose() * W * x)[0, 0], F * x, following, -minus_bound)
                    )
        return -words[0][0]

    def _step_map(self, node: int, mode: int) -> Any:
        A, B, K = (
            rational_matrix(X.tolist())
            for X in (self.plant.matrices[mode], self.plant.B[mode], self.gain(node, mode))
        )
        return A - B * K

    def _step_cost(self, node: int, mode: int) -> Any:
        Q, R, K = (rational_matrix(X.tolist()) for X in (self.plant.Q, self.plant.R, self.gain(node, mode)))
        W = Q + K.transpose() * R * K
        return (W + W.transpose()) / 2


def _walk(
    words: list[list[int]], starts: Iterable[int], reader: list[list[int]], key: str
) -> list[tuple[int, int, int, int, int]]:
    """Follow every path of the edges `words` from `starts` with the edges `reader`, which begin at node 0.

    Return each step as (state, node, mode, next state, next node).
    """
    targets = {(a, i): b for a, b, i in reader}
    if len(targets) < len(reader):
        raise PcliftError(f"{key}: two edges leave one node under the same mode")
    leaving: dict[int, list[tuple[int, int]]] = {}
    for state, following, i in words:
        leaving.setdefault(state, []).append((following, i))
    pending, steps = [(state, 0) for state in starts], []
    seen = set(pending)
    for state, a in pending:
        if state not in leaving:
            raise PcliftError(f"next_node: node {state} allows no mode")
        for following, i in leaving[state]:
            if (b := targets.get((a, i))) is None:
                raise PcliftError(
                    f"{key}: mode {i + 1} is allowed at node {a}, counted from 0, but leads nowhere"
                )
            steps.append((state, a, i, following, b))
            if (following, b) not in seen:
                seen.add((following, b))
                pending.append((following, b))
        limits.at_most("the number of steps to check", len(steps), 10 * MAX_TRANSITIONS)
    return steps
