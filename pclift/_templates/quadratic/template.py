"""Quadratic forms V_a(x)² = xᵀ P_a x, the template of the paper (Definition 2)."""

import math

import numpy as np

from pclift._certificate.certificate import Certificate
from pclift._certificate.limits import largest_graph
from pclift._certificate.prove import prove_lower, prove_upper, proving_seconds
from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph, Word
from pclift._solvers.base import Answer, Goal
from pclift._solvers.blocks import solve_by_pieces
from pclift._solvers.problem import Problem, factor
from pclift._solvers.table import check_memory, solve_problem
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._support.memory import TooLarge
from pclift._system import SwitchedSystem
from pclift._templates.base import Template
from pclift._templates.quadratic.gains import all_gains
from pclift._templates.quadratic.word_search import search_words
from pclift._words.long_words import search_long_words
from pclift._words.words import estimate_rate

# Sums of larger entries could exceed the largest double.
MAX_ENTRY = 1e304
# With a P this ill conditioned, rounding it decides γ.
ILL_CONDITIONED = 1e11


class Quadratic(Template):
    """The functions are the matrices P_a, of shape (V, n, n); of size 2n for a complex system."""

    name = "quadratic"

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

    def start(self) -> tuple[Answer, float]:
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

    def cycle_rate(self, functions: Floats, cycle: Integers) -> float:
        return estimate_rate(self.edge_maps(functions)[cycle])

    def search_words(
        self, answer: Answer, known: Word, floor: float, rounds: int, deadline: Deadline
    ) -> list[tuple[float, Word]]:
        return search_words(self.problem, answer, known, floor, rounds, deadline)

    def search_long_words(
        self, functions: Floats, known: Word, floor: float, effort: int, deadline: Deadline
    ) -> list[tuple[float, Word]]:
        with np.errstate(all="ignore"):
            A = Quadratic(self.system, de_bruijn(self.system.modes, 0)).edge_maps(functions[:1])
        return (
            search_long_words(A, self.system.automaton, known, floor, effort, deadline)
            if np.isfinite(A).all()
            else []
        )

    def prove_upper(self, answer: Answer) -> float:
        try:
            return prove_upper(self.problem.A, self.table, answer.functions, answer.gamma)
        except PcliftError:
            return math.inf

    def prove_lower(self, word: Word) -> float:
        return prove_lower(self.problem.A, word)

    def proving_seconds(self) -> float:
        return proving_seconds(self.problem.nodes, len(self.table), self.problem.dimension)

    def certificate(self, functions: Floats, upper: float, word: Word, lower: float) -> Certificate:
        P = dict(zip(self.graph.nodes, functions, strict=True))
        return Certificate(self.system, self.graph, P, upper, word, lower)

    def gain_seconds(self) -> float:
        return 1e-7 + 2e-8 * self.problem.dimension**2 + 3e-10 * self.problem.dimension**3

    def edge_maps(self, functions: Floats) -> Floats:
        return self.problem.edge_maps(functions)[1]

    def is_past_precision(self, functions: Floats) -> bool:
        return bool(np.abs(factor(functions)[1]).max() ** 2 > ILL_CONDITIONED)
