"""Quadratic forms V_a(x)² = xᵀ P_a x, the template of the paper (Definition 2)."""

import math
from contextlib import suppress

import numpy as np

from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._certificate.limits import largest_graph
from pclift._certificate.prove import prove_upper, proving_seconds
from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph
from pclift._solvers.base import Answer, Goal
from pclift._solvers.blocks import solve_by_pieces
from pclift._solvers.problem import Problem, factor
from pclift._solvers.table import check_memory, solve_problem
from pclift._support.arrays import Floats
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._support.memory import TooLarge
from pclift._support.parallel import stacked
from pclift._system.system import SwitchedSystem, transitions
from pclift._templates.base import Template
from pclift._templates.quadratic.orbit import orbit_edges
from pclift._templates.quadratic.unfolding.unfold import FormUnfolding

# Sums of entries larger than this could exceed the largest double.
MAX_ENTRY = 1e304
# If the condition number of a P is over this, the rounding of P decides γ.
ILL_CONDITIONED = 1e11
# An entry of P is shown as 0 if it is under this fraction of the geometric mean of its two diagonal entries.
SOLVER_NOISE = 1e-6
# Building one node of an unfolding as a Python object takes about this many seconds.
NODE_SECONDS = 5e-5
# An unfolding has at most this many nodes.
MAX_UNFOLDED_NODES = 30_000


class Quadratic(Template):
    """The functions are the matrices P_a, of shape (V, n, n); of size 2n for a complex system."""

    name, symbol, inequality = "quadratic", "P", "γ² P{a} ⪰ {A}ᵀ P{b} {A}"
    claim = QuadraticClaim

    def __init__(self, system: SwitchedSystem, graph: Graph) -> None:
        super().__init__(system, graph)
        self.problem = Problem(system.real_matrices, self.table, len(graph.nodes))
        if np.abs(self.problem.A).max() > MAX_ENTRY:
            raise PcliftError(
                f"an entry exceeds {MAX_ENTRY:g}, where norms overflow: scale the matrices down"
            )

    def gains(self, functions: Floats, /) -> Floats:
        return self.problem.gains(functions)

    def all_gains(self, functions: Floats, ceiling: float, deadline: Deadline) -> Floats:
        return all_gains(self.problem, functions, ceiling, deadline)

    def start(self, deadline: Deadline) -> tuple[Answer, float]:
        balanced_sizes = []

        def keep_start(piece: Problem, start: Floats, goal: Goal) -> Answer:
            answer = Answer.unsolved(piece, start)
            balanced_sizes.append(answer.gamma)
            return answer

        answer = solve_by_pieces(self.problem, None, Goal(), keep_start)
        return answer, min(float(norms(self.problem.A).max()), max(balanced_sizes, default=math.inf))

    def check_memory(self, solver: str) -> None:
        check_memory(self.problem, solver)

    def check_size(self) -> None:
        problem = self.problem
        most = largest_graph(problem.dimension, math.ceil(len(self.table) / problem.nodes / 2))
        if problem.nodes > max(most, 2):
            raise TooLarge(
                f"{problem} is too large for a certificate, which has room for {most:,} such nodes"
            )

    def solve(self, start: Floats | None, goal: Goal, solver: str, deadline: Deadline) -> Answer:
        return solve_problem(self.problem, start, goal, solver, deadline)

    def prove_upper(self, answer: Answer) -> float:
        try:
            return prove_upper(self.problem.A, self.table, answer.functions, answer.gamma)
        except PcliftError:
            return math.inf

    def proving_seconds(self) -> float:
        return proving_seconds(self.problem.nodes, len(self.table), self.problem.dimension)

    def gain_seconds(self) -> float:
        return 1e-7 + 6e-9 * self.problem.dimension**2 + 1e-10 * self.problem.dimension**3

    def edge_maps(self, functions: Floats) -> Floats:
        return self.problem.edge_maps(functions)[1]

    def is_past_precision(self, functions: Floats) -> bool:
        return bool(np.abs(factor(functions)[1]).max() ** 2 > ILL_CONDITIONED)

    def walk_maps(self, functions: Floats) -> Floats:
        return self.edge_maps(functions)

    def orbit(
        self, functions: Floats, rate: float, max_nodes: int, deadline: Deadline
    ) -> list[tuple[int, int, int]]:
        """The orbit of the mean form."""
        mean = (functions / np.einsum("kii->k", functions)[:, None, None]).mean(axis=0)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            A = self.on(de_bruijn(self.system.modes, 0)).edge_maps(mean[None]) / rate
            return orbit_edges(A, transitions(self.system), max_nodes, deadline)
        return []

    def unfolding_room(self, seconds: float) -> int:
        most, n = MAX_UNFOLDED_NODES, self.problem.dimension
        degree = math.ceil(len(self.table) / self.problem.nodes)
        node_seconds = proving_seconds(most, most * degree, n) / most + NODE_SECONDS
        return int(min(seconds / node_seconds, largest_graph(n, degree), most))

    def unfolding(self, answer: Answer, aim: float, deadline: Deadline) -> FormUnfolding:
        return FormUnfolding(self, answer, aim, deadline)

    def accepts(self, functions: Floats) -> bool:
        return bool((functions.mT == functions).all()) and super().accepts(functions)

    def forms(self, functions: Floats) -> Floats:
        return functions

    def values(self, functions: Floats, basis: Floats, points: Floats) -> Floats:
        return form_values(functions, basis, points)

    def first_entries(self, function: Floats, count: int) -> tuple[Floats, str]:
        return form_corner(function, count)


def form_values(P: Floats, basis: Floats, points: Floats) -> Floats:
    """`GraphProblem.values` for quadratic forms."""
    Q = basis.T @ P @ basis
    # Cancellation could make the value of a nearly singular form 0 or negative.
    rounding = np.finfo(float).eps * np.einsum("vii,ik->vk", Q, points**2)
    return np.sqrt(np.maximum(np.einsum("vij,ijk->vk", Q, points[:, None] * points), rounding))


def form_corner(P: Floats, count: int) -> tuple[Floats, str]:
    """`GraphProblem.first_entries` for a quadratic form."""
    n, corner = len(P), P[:count, :count]
    scale = np.sqrt(np.abs(corner.diagonal()))
    corner = np.where(np.abs(corner) < SOLVER_NOISE * np.outer(scale, scale), 0, corner)
    return corner, f"The top left of {n}×{n}." * (n > count)


@np.errstate(all="ignore")
def all_gains(problem: Problem, P: Floats, bound: float, deadline: Deadline) -> Floats:
    """The gain of every conceivable edge, indexed (mode, from, to); one over `bound` may be infinite."""
    nodes, n, unit = problem.nodes, problem.dimension, bound if 0 < bound < math.inf else 1.0
    limit = np.clip(bound / unit, 1, np.finfo(float).max)
    R, inverse, exponent = factor(P)
    R, inverse = np.ldexp(R, exponent[:, None, :]), np.ldexp(inverse, -exponent[:, :, None])

    def from_sources(k: slice) -> Floats:
        deadline.check()
        i, a = np.divmod(np.arange(len(problem.A) * nodes)[k], nodes)
        G = (R.reshape(-1, n) @ (problem.A[i] / unit @ inverse[a])).reshape(-1, n, n)
        # No row or column is longer than the norm, which rules out most edges cheaply.
        possible = np.flatnonzero(np.einsum("kij,kij->ki", G, G).max(axis=1) <= limit)
        possible = possible[np.einsum("kij,kij->kj", G[possible], G[possible]).max(axis=1) <= limit]
        gains = np.full(len(G), np.inf)
        gains[possible] = unit * norms(G[possible])
        return gains

    return stacked(from_sources, len(problem.A) * nodes, math.isqrt(nodes) * n).reshape(-1, nodes, nodes)
