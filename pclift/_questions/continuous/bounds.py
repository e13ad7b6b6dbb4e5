"""The bounds on the exponent that come back from a solved graph of the discrete system."""

import math

import numpy as np

from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.remainder import Remainder
from pclift._certificate.kinds.continuous.upper import Witness, entered
from pclift._certificate.prove import prove_upper
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, edge_table
from pclift._questions.continuous.quadratic import GAMMA_MARGIN, UpperBound, solver_for
from pclift._questions.continuous.rounds import Round
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Goal
from pclift._solvers.problem import Problem
from pclift._solvers.table import solve_problem
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# Iterations for the weights of a mean, and the least weight, which keeps every node in its state.
MEAN_ITERATIONS, LEAST_WEIGHT = 40, 1e-9
# The entries are scaled anew at most this often, and only while that promises to cut the width to this share.
RESCALINGS, RESCALING_GAIN = 3, 0.97
# Those solves find γ to this share of width × step.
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

    Until a round meets its width, what the long entries lack is charged to the short steps. log γ changes
    with the logarithm of a scale by the dual weight of its edges, which gives Newton's method for the width.
    """
    reduction, graph, answer = present.reduction, solution.graph, details(solution).answer
    table, step = edge_table(graph), reduction.step
    entries = [k for k, letter in enumerate(reduction.letters) if not letter.modes]
    dwell = np.array([reduction.dwell(q) for q in range(len(entries))])
    for _ in range(RESCALINGS if entries and 0 < answer.gamma < math.inf else 0):
        shares = np.bincount(table[:, 2], answer.weights, len(reduction.letters))[entries]
        excess = math.log(answer.gamma) + shares @ (present.room - np.log(reduction.scales))
        width = float(excess / max(step + shares @ (dwell - 2 * step), step))
        if deadline.spent or not 0 < width < RESCALING_GAIN * (best.value - reduction.shift):
            break
        reduction = present.scaled_for(width)
        problem = Problem(reduction.matrices, table, len(graph.nodes))
        goal = Goal(accuracy=min(RESCALING_ACCURACY * width * step, RESCALING_ACCURACY))
        answer = solve_problem(problem, answer.functions, goal, solver_for(problem.dimension), deadline)
        try:
            gamma = prove_upper(problem.A, table, answer.functions, answer.gamma)
        except PcliftError:
            break
        if (found := _witness(reduction, graph, answer.functions, gamma)) is not None:
            bound = UpperBound(found[1].exponent(found[0].gamma), found[0])
            best = bound if bound.value < best.value else best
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
