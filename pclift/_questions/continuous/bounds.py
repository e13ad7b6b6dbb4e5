"""The bounds on the exponent that come back from a solved graph of the discrete system."""

import math
from contextlib import suppress

import numpy as np

from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.remainder import Remainder
from pclift._certificate.kinds.continuous.upper import Witness, entered
from pclift._certificate.prove import prove_upper
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, edge_table
from pclift._questions.continuous.quadratic import GAMMA_MARGIN, UpperBound
from pclift._questions.continuous.rounds import Round
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Goal
from pclift._solvers.problem import Problem
from pclift._solvers.table import AUTO, solve_problem
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# The weights of a mean form are found in this many iterations.
MEAN_ITERATIONS = 40
# Every node of a state gets at least this weight, since a weight of 0 would take it out of the state.
LEAST_WEIGHT = 1e-9
# The solve with rescaled entries finds γ to this fraction of width × step.
RESCALING_ACCURACY = 1e-3


def bound_and_floor(
    reduction: Reduction, solution: Solution, lower: float
) -> tuple[UpperBound, float] | None:
    """The bound that a solution proves, if any, and the least that lifts could give if the JSR is `lower`."""
    found = _witness(reduction, solution.graph, details(solution).functions, details(solution).proven_gamma)
    if found is None:
        return None
    witness, remainder = found
    floor = remainder.exponent(min(max(lower, 1.0), witness.gamma))
    return UpperBound(remainder.exponent(witness.gamma), witness), floor


def rescaled_bound(present: Round, solution: Solution, best: UpperBound, deadline: Deadline) -> UpperBound:
    """The better of `best` and the bound of the same graph with the entries scaled for what it can reach.

    The entries are scaled for the width that the round aims at. Until the graph reaches that width, they make
    γ larger than it need be. The dual weights are the derivatives of log γ by the logarithms of the scales,
    so one Newton step gives the width that the graph can reach now.
    """
    reduction, graph, answer = present.reduction, solution.graph, details(solution).answer
    table, step = edge_table(graph), reduction.step
    if deadline.spent or not (any(reduction.sources) and 0 < answer.gamma < math.inf):
        return best
    by_letter = dict(
        zip(reduction.letters, np.bincount(table[:, 2], answer.weights, len(reduction.letters)), strict=True)
    )
    weights = np.array([by_letter.get(entry, 0.0) for entry in reduction.scale])
    excess = math.log(answer.gamma) + weights @ (present.room - np.log(reduction.scales))
    width = float(excess / max(step + weights @ present.allowed_times(), step))
    if not 0 < width < best.value - reduction.shift:
        return best
    reduction = present.scaled_for(width)
    problem = Problem(reduction.matrices, table, len(graph.nodes))
    goal = Goal(accuracy=RESCALING_ACCURACY * min(width * step, 1))
    answer = solve_problem(problem, answer.functions, goal, AUTO, deadline)
    with suppress(PcliftError):
        gamma = prove_upper(problem.A, table, answer.functions, answer.gamma)
        if (found := _witness(reduction, graph, answer.functions, gamma)) is not None:
            rescaled = UpperBound(found[1].exponent(found[0].gamma), found[0])
            return rescaled if rescaled.value < best.value else best
    return best


def _witness(reduction: Reduction, graph: Graph, P: Floats, gamma: float) -> tuple[Witness, Remainder] | None:
    """None if the graph has no part in which every node is entered under every transition."""
    members = np.ones((len(reduction.states), len(graph.nodes)), dtype=bool)
    while not (kept := members & entered(reduction, edge_table(graph), members))[members].all():
        members = kept
    if not (members.any(axis=1).all() and gamma < math.inf):
        return None
    weights = np.zeros(members.shape)
    for q, row in enumerate(members):
        weights[q, row] = _mean_weights(P[row])
    return Witness(reduction, graph, P, weights, gamma * (1 + GAMMA_MARGIN)), Remainder(reduction, P, weights)


def _mean_weights(P: Floats) -> Floats:
    """Weights, on few forms, whose mean has nearly the largest determinant, by Frank and Wolfe's method.

    Every form is then at most about n times that mean (Kiefer and Wolfowitz), however the forms are scaled.
    """
    units = np.sqrt(P.max(axis=0).diagonal())
    P = P / units / units[:, None]
    weights, mean = np.zeros(len(P)), P.mean(axis=0)
    for k in range(MEAN_ITERATIONS if len(P) > 1 else 0):
        a = np.einsum("aij,ij->a", P, np.linalg.pinv(mean, rtol=0, hermitian=True)).argmax()
        share = 2 / (k + 3)
        weights, mean = (1 - share) * weights, (1 - share) * mean + share * P[a]
        weights[a] += share
    return np.maximum(weights, LEAST_WEIGHT)
