"""Copositive linear functions V_a(x) = v_aᵀ|x| with v_a > 0, for nonnegative matrices.

An edge (a, b, i) asks A_iᵀ v_b ≤ γ v_a entrywise, so it costs one product of a matrix and a vector.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pclift._certificate.kinds.copositive import CopositiveClaim, has_room
from pclift._certificate.nonnegative.prove import prove_upper
from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph, Word
from pclift._solvers.base import TIGHT, Answer, Goal
from pclift._support.arrays import Floats, Integers
from pclift._support.blas import single_threaded
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._support.memory import TooLarge, require_memory
from pclift._support.products import leading_state
from pclift._system import SwitchedSystem
from pclift._system.signs import describe_negative_entry
from pclift._templates.base import Template
from pclift._templates.copositive.dual import Dual
from pclift._templates.copositive.growth import Growth, Witness
from pclift._templates.copositive.orbit import orbit_of
from pclift._templates.copositive.problem import Problem, exponent_range
from pclift._templates.copositive.solver import ROUND_STEPS, SLOW_ENTRIES, Iteration
from pclift._templates.copositive.word_search import search_with_vectors
from pclift._words.words import canonical_word

# A million entries of this size still have a finite sum.
MAX_ENTRY = 1e300
# Up to this dimension the search for words forms whole products, whose eigenvalues give the rates at once.
SMALL_DIMENSION = 24
# An orbit is tried up to this dimension. In a higher one, a vector seldom covers another.
ORBIT_DIMENSION = 100
# The solver holds about this many vectors for each edge and each node.
WORK_VECTORS = 8
# A pass over the edges takes this many seconds for each entry of their matrices.
ENTRY_SECONDS = 2e-9
# A pass over the edges takes this many seconds more, whatever its size.
STEP_SECONDS = 2e-4
# A solve takes about this many passes over the edges.
SOLVE_STEPS = 60
# If the entries span the range of doubles but for this many binary digits, that range limits γ.
RANGE_MARGIN = 50


class Copositive(Template):
    """The functions are the vectors v_a, of shape (V, n). The template has one solver, its own."""

    name, symbol, inequality = "copositive", "v", "γ v{a} ≥ {A}ᵀ v{b}"
    claim, proof_error = CopositiveClaim, 1e-9

    def __init__(self, system: SwitchedSystem, graph: Graph, growth: Growth | None = None) -> None:
        """`growth` is what the same system has worked out on another graph."""
        super().__init__(system, graph)
        if growth is None and (fault := describe_negative_entry(system.matrices, system.names)):
            raise PcliftError(f"the template 'copositive' needs nonnegative matrices, and {fault}")
        self._growth = growth or Growth(system.matrices)
        # The solver sees the transposed problem as the usual one, for other matrices on the reversed edges.
        self._operators = self._growth.originals if self.is_backward else self._growth.transposes
        self._rows = self.table[:, [1, 0, 2]] if self.is_backward else self.table
        if self._operators.largest > MAX_ENTRY:
            raise PcliftError(f"an entry exceeds {MAX_ENTRY:g}, where sums overflow: scale the matrices down")

    @cached_property
    def problem(self) -> Problem:
        return Problem(self._operators, self._rows, len(self.graph.nodes))

    def on(self, graph: Graph) -> Self:
        return type(self)(self.system, graph, self._growth)

    def __reduce__(self) -> Any:
        # A proven rate travels with its vector, which another machine might not find again to the last bit.
        return *super().__reduce__(), self._growth.witnesses

    def __setstate__(self, witnesses: dict[Word, Witness]) -> None:
        self._growth.witnesses |= witnesses

    def gains(self, functions: Floats, /) -> Floats:
        return self.problem.gains(functions)

    @np.errstate(all="ignore")
    def all_gains(self, functions: Floats, ceiling: float, deadline: Deadline) -> Floats:
        gains = np.empty((self.system.modes, len(functions), len(functions)))
        for i in range(self.system.modes):
            images = np.ascontiguousarray(self._operators.apply(i, functions))
            for a, v in enumerate(functions):
                deadline.check()
                gains[i, a] = (images / v).max(axis=1)
        return gains.mT if self.is_backward else gains

    def transposed(self) -> Template | None:
        return None if self.is_backward else TransposedCopositive(self.system, self.graph, self._growth)

    def word_orbit(
        self, word: Word, aim: float, max_nodes: int, deadline: Deadline
    ) -> tuple[Graph, Floats] | None:
        system = self.system
        if (
            system.automaton is not None
            or system.dimension > ORBIT_DIMENSION
            or isinstance(system.matrices, tuple)
        ):
            return None
        X = (system.matrices if self.is_backward else system.matrices.mT) / aim
        seed = np.abs(leading_state(X[np.subtract(word if self.is_backward else word[::-1], 1)])[0])
        positive = self.start(deadline)[0].functions[0]
        if (found := orbit_of(X, seed, positive, max_nodes, deadline)) is None:
            return None
        graph = Graph(
            ((f"q{a + 1}", f"q{b + 1}", i) for a, b, i in found[0]),
            nodes=(f"q{k + 1}" for k in range(len(found[1]))),
        )
        return graph.dual() if self.is_backward else graph, found[1]

    def start(self, deadline: Deadline) -> tuple[Answer, float]:
        one_node = self.on(de_bruijn(self.system.modes, 0)).problem
        iteration = Iteration(one_node, np.ones(one_node.shape))
        norm = iteration.gamma
        # With nothing on the diagonal blocks, balancing would make the norm as small as one likes.
        if self._growth.operators("left", deadline).largest:
            with deadline.winding_down():
                iteration.power_steps(ROUND_STEPS, 0.0, deadline)
            norm = iteration.gamma
        return Answer.unsolved(self, np.repeat(iteration.v, len(self.graph.nodes), axis=0)), norm

    def check_memory(self, solver: str) -> None:
        problem = self.problem
        require_memory(problem, 8.0 * WORK_VECTORS * (problem.nodes + len(self.table)) * problem.shape[1])

    def check_size(self) -> None:
        if not has_room(self.system.matrices, self.problem.nodes, len(self.table)):
            raise TooLarge(f"{self.problem} is too large for a certificate")

    def solve(self, start: Floats | None, goal: Goal, solver: str, deadline: Deadline) -> Answer:
        self.check_memory(solver)
        iteration = Iteration(self.problem, np.ones(self.problem.shape) if start is None else start)
        converged = iteration.run(goal, deadline)
        is_too_late = deadline.spent and not converged and self.problem.entries > SLOW_ENTRIES
        if is_too_late or not 0 < iteration.gamma <= goal.cutoff:
            return replace(Answer.unsolved(self, iteration.v), converged=converged)
        accuracy = iteration.accuracy(goal)
        dual, cost = (
            Dual(iteration, accuracy, deadline),
            SOLVE_STEPS * (self.proving_seconds() + STEP_SECONDS),
        )
        if accuracy >= TIGHT:
            # The error is larger than any slack that could be made, so only the weights rank the edges.
            return Answer(iteration.v, iteration.gamma, dual.edge_weights(), converged, 2 * accuracy, cost)
        v = dual.centred(deadline)
        return Answer(v, float(self.gains(v).max()), dual.edge_weights(), converged, cost=cost)

    def cycle_rate(self, functions: Floats, cycle: Integers) -> float:
        if self.system.dimension <= SMALL_DIMENSION:
            return super().cycle_rate(functions, cycle)
        return self._growth.estimate(canonical_word(tuple((self.table[cycle, 2] + 1).tolist()), None) or ())

    def search_words(
        self, answer: Answer, known: Word, floor: float, rounds: int, deadline: Deadline
    ) -> list[tuple[float, Word]]:
        if self.system.dimension <= SMALL_DIMENSION:
            return super().search_words(answer, known, floor, rounds, deadline)
        v, weights = answer.functions, self.node_weights(answer)
        side = "right" if self.is_backward else "left"
        return search_with_vectors(
            self.problem, self._growth, side, v, weights, known, floor, rounds, deadline
        )

    @np.errstate(all="ignore")
    def walk_maps(self, functions: Floats) -> Floats | None:
        """The coordinates of node a are the entries of x times those of v_a, or divided by them."""
        if self.system.dimension > SMALL_DIMENSION:
            return None
        (source, target, mode), units = self.table.T, 1 / functions if self.is_backward else functions
        return np.asarray(self._growth.blocks)[mode] * units[target, :, None] / units[source, None]

    def prove_upper(self, answer: Answer) -> float:
        with single_threaded():
            A = [X.T if self.is_backward else X for X in self.system.matrices]
            return prove_upper(A, self._rows, answer.functions)

    def prove_lower(self, word: Word, deadline: Deadline = UNLIMITED) -> float:
        return self._growth.prove(word, deadline).rate

    def proving_seconds(self) -> float:
        return ENTRY_SECONDS * self.problem.entries

    def gain_seconds(self) -> float:
        return ENTRY_SECONDS * self.system.dimension

    def extra_witnesses(self, word: Word) -> dict[str, Any]:
        _, vector, side = self._growth.witnesses.get(word) or self._growth.prove(word, UNLIMITED)
        return {"vector": vector, "side": side, "transposed": self.is_backward}

    def is_past_precision(self, functions: Floats) -> bool:
        bottom, top = exponent_range(float(self.gains(functions).max(initial=0.0)))
        return bool(np.log2(functions.max()) - np.log2(functions.min()) > top - bottom - RANGE_MARGIN)

    def values(self, functions: Floats, basis: Floats, points: Floats) -> Floats:
        used = basis.any(axis=1)
        return functions[:, used] @ np.abs(basis[used] @ points)


class TransposedCopositive(Copositive):
    """The dual norms V_a(x) = max_j |x_j| / v_aj. An edge (a, b, i) asks A_i v_a ≤ γ v_b entrywise."""

    inequality, is_backward = "γ v{b} ≥ {A} v{a}", True

    def values(self, functions: Floats, basis: Floats, points: Floats) -> Floats:
        used = basis.any(axis=1)
        return (np.abs(basis[used] @ points) / functions[:, used, None]).max(axis=1)
