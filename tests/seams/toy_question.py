"""A toy question, written against the seam alone: how much do the matrices rise in a step, on average?

The rise from mode i to mode j is the largest entry of A_j − A_i, or 0. The answer is the worst mean rise of
any switching. An edge (a, b, j) costs the largest rise to j from a mode that enters a. With a number φ_a at
each node, its gain is that cost + φ_b − φ_a. A backward lift tells the modes that enter a node apart.
"""

import json
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.optimize import linprog

import pclift
from pclift._certificate.kinds.base import Claim
from pclift._refinement.question import Question
from pclift._refinement.stage import GraphStage
from pclift._refinement.strategies.base import FunctionStrategy
from pclift._refinement.wording import Wording
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Answer
from pclift._support.quantity import Quantity
from pclift._templates.graph_problem import GraphProblem

MEAN_RISE = Quantity("mean rise", 5, unit="per step", has_relative_gap=False)
# Far more than the rounding errors of the few sums of small numbers that the tests make.
MARGIN = 1e-9


class Rises(GraphProblem):
    name, symbol, inequality = "potential", "φ", "γ ≥ rise to {A} + φ{b} − φ{a}"

    def __init__(self, system, graph):
        super().__init__(system, graph)
        A = system.real_matrices
        self.rise = (A[None] - A[:, None]).max(axis=(2, 3)).clip(0)
        _, target, mode = self.table.T
        self.costs = np.array([self.rise[mode[target == a], j].max(initial=0) for a, _, j in self.table])

    def gains(self, functions):
        return self.costs + functions[self.table[:, 1]] - functions[self.table[:, 0]]

    def solve(self, start, goal, solver, deadline):
        nodes = np.eye(len(self.graph.nodes))
        rows = np.column_stack([nodes[self.table[:, 1]] - nodes[self.table[:, 0]], -np.ones(len(self.table))])
        found = linprog(np.append(0 * nodes[0], 1), rows, -self.costs, bounds=(None, None))
        return Answer(found.x[:-1], float(self.gains(found.x[:-1]).max()), -found.ineqlin.marginals, True)

    def prove_upper(self, answer):
        return float(self.gains(answer.functions).max()) + MARGIN

    def cycle_rate(self, functions, cycle):
        return self.costs[cycle].mean()

    def prove_lower(self, word):
        modes = np.subtract(word, 1)
        return float(sum(map(Fraction, self.rise[np.roll(modes, 1), modes])) / len(word)) - MARGIN


@dataclass(frozen=True)
class Cycle:
    value: float
    word: tuple


@dataclass(frozen=True)
class RiseClaim(Claim):
    kind, quantity = "mean rise", MEAN_RISE

    matrices: list
    edges: list
    potentials: list
    word: list
    lower: float
    upper: float

    @classmethod
    def from_fields(cls, fields):
        return cls(**fields)

    def to_fields(self):
        return {key: json.dumps(value) for key, value in vars(self).items()}

    def check(self):
        graph = pclift.Graph(map(tuple, self.edges), nodes=range(len(self.potentials)))
        problem = Rises(pclift.SwitchedSystem(self.matrices), graph)
        holds = problem.gains(np.array(self.potentials)).max() <= self.upper
        if not (
            holds
            and graph.is_path_complete(len(self.matrices))
            and self.lower <= problem.prove_lower(self.word)
        ):
            raise pclift.PcliftError("the bracket on the mean rise is not proved")

    def witness_lines(self):
        return {"cycle": str(list(self.word))}

    def witness_values(self):
        return {"cycle": self.word}

    def check_lines(self):
        return {"certificate": "valid"}


class RiseWording(Wording):
    def verdict(self):
        return {True: "Gentle", False: "Steep", None: "Unknown"}[self.quantity.stable(*self.bounds)]

    def meaning(self):
        return "A mean rise under 5 is gentle"


def lift_a_mixed_node(state):
    """Lift a node of the critical cycle that several modes enter."""
    mixed = (
        a for a, _, _ in state.solution.critical_cycle if len({i for *_, i in state.graph.in_edges(a)}) > 1
    )
    return next((pclift.backward_lift(state.graph, node) for node in mixed), None)


class MeanRise(Question):
    quantity, wording, function_name = MEAN_RISE, RiseWording, "mean_rise"
    lifts = ("backward",)
    strategies = Question.strategies | {"auto": partial(FunctionStrategy, lift_a_mixed_node)}

    def __init__(self, system, graph):
        self.system, self.graph = system, graph

    @classmethod
    def open(cls, source, options):
        system = pclift.SwitchedSystem(getattr(source, "system", source))
        return cls(system, options.graph or pclift.de_bruijn(system.modes, 1, dual=True))

    def first_stage(self, run):
        problem = Rises(self.system, self.graph)
        solution = Solution(problem, Answer.unsolved(problem, np.zeros(len(self.graph.nodes))))
        return GraphStage(solution=solution, best_solutions=(solution,), lower=Cycle(-MARGIN, (1,)))

    def bound(self, stage, run):
        found = Cycle(stage.solution.cycle_bound, details(stage.solution).critical_cycle.word)
        return replace(stage, lower=found) if found.value > stage.lower.value else stage

    def certificate(self, stage):
        solved = details(stage.witness)
        edges = (solved.problem.table + np.array([0, 0, 1])).tolist()
        witnesses = edges, solved.functions.tolist(), stage.lower.word
        return RiseClaim(self.system.matrices.tolist(), *witnesses, stage.lower.value, stage.upper)
