"""Split Problem 1 into irreducible pieces, and put their forms together again.

γ is the largest over the graph's strongly connected components (Lemma 2), and likewise over the diagonal
blocks of a joint block-triangular form. The pieces are joined by scaling them apart in powers of two,
which is exact, until what flows from one to the next no longer matters.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pclift._graphs.components import component_labels
from pclift._solvers.balancing import balanced_forms
from pclift._solvers.base import TIGHT, Answer, Goal
from pclift._solvers.problem import MAX_EXPONENT, Problem, factor
from pclift._support.arrays import Floats, Integers

# The coupling between blocks is scaled under γ by the fewest of these binary digits that are enough.
SEPARATIONS = (4, 10, 17, 24, 31, 38)
# A piece that is this far under another's γ has no tight edge, so it need not be solved any further.
CLEARANCE = 1e-3
# A piece that was scaled apart from others is brought back towards 1 once it is this far off.
DRIFT = 1e30

PieceSolver = Callable[[Problem, Floats, Goal], Answer]


def solve_by_pieces(problem: Problem, start: Floats | None, goal: Goal, solve: PieceSolver) -> Answer:
    """Solve any problem with a solver of irreducible ones; `start` is a first guess at P, if there is one."""
    a, b, _ = problem.table.T
    labels = component_labels(problem.nodes, problem.table[:, :2])
    if len(a) and not labels.any():
        return _solve_component(problem, start, goal, solve)
    P, weights = np.tile(np.eye(problem.dimension), (problem.nodes, 1, 1)), np.zeros(len(a))
    inner = labels[a] == labels[b]
    answers = []
    for label in np.unique(labels[a[inner]]):
        nodes, edges = np.flatnonzero(labels == label), np.flatnonzero(inner & (labels[a] == label))
        table = problem.table[edges]
        table[:, :2] = np.searchsorted(nodes, table[:, :2])
        part = Problem(problem.A, table, len(nodes))
        answer = _solve_component(part, None if start is None else start[nodes], goal, solve)
        P[nodes], weights[edges] = answer.functions, answer.weights
        answers.append((edges, answer))
    gamma = max((answer.gamma for _, answer in answers), default=0.0)
    for edges, answer in answers:
        weights[edges] *= answer.gamma >= gamma * (1 - CLEARANCE)
    flow = problem.gains(P)[~inner]
    allowed = gamma / 2 or flow.max(initial=0) * 2.0 ** -SEPARATIONS[-1]
    with np.errstate(all="ignore"):
        excess = np.log2(flow) - np.log2(allowed)
    P = _rescale(
        P, _descending_exponents(labels.max() + 1, labels[a[~inner]], labels[b[~inner]], excess)[labels, None]
    )
    return _joint_answer(problem, P, weights / (weights.sum() or 1), [answer for _, answer in answers])


def _solve_component(problem: Problem, start: Floats | None, goal: Goal, solve: PieceSolver) -> Answer:
    n = problem.dimension
    pattern = problem.A[np.bincount(problem.table[:, 2], minlength=len(problem.A)) > 0].any(axis=0)
    labels = np.zeros(n, dtype=np.intp) if pattern.all() else component_labels(n, np.argwhere(pattern.T))
    if not labels.any():
        return _solve_piece(problem, start, goal, solve)
    P, answers = np.zeros((problem.nodes, n, n)), []
    gamma = 0.0
    for label in range(labels.max() + 1):
        states = np.flatnonzero(labels == label)
        block = (slice(None), states[:, None], states)
        piece = replace(problem, A=problem.A[block])
        enough = replace(goal, target=max(goal.target, gamma * (1 - CLEARANCE)))
        answers.append(_solve_piece(piece, None if start is None else start[block], enough, solve))
        P[block], gamma = answers[-1].functions, max(gamma, answers[-1].gamma)
    weights = np.mean(
        [answer.weights for answer in answers if answer.gamma >= gamma * (1 - CLEARANCE)], axis=0
    )
    P = _separate_blocks(problem, P, labels, gamma, goal)
    return _joint_answer(problem, P, weights, answers)


def _joint_answer(problem: Problem, P: Floats, weights: Floats, pieces: list[Answer]) -> Answer:
    slack = max(pieces, key=lambda piece: piece.gamma).tight_slack if pieces else TIGHT
    converged, cost = all(piece.converged for piece in pieces), sum(piece.cost for piece in pieces)
    return Answer(P, problem.gamma(P), weights, converged, slack, cost)


def _solve_piece(problem: Problem, start: Floats | None, goal: Goal, solve: PieceSolver) -> Answer:
    P = balanced_forms(problem) if start is None else start
    if not 1 / DRIFT < P[0, 0, 0] < DRIFT:
        P = _rescale(P, np.zeros((1, 1)))
    gamma = problem.gamma(P)
    return solve(problem, P, goal) if 0 < gamma < np.inf else Answer.unsolved(problem, P)


def _separate_blocks(problem: Problem, P: Floats, labels: Integers, gamma: float, goal: Goal) -> Floats:
    """Scale the diagonal blocks of P apart until the whole has the γ of its worst block, or nearly."""
    a, b, i = problem.table.T
    _, inverse, exponent = factor(P)
    with np.errstate(divide="ignore"):
        # A bound, in binary digits, on what each entry of A adds to an edge's gain.
        reach = np.log2(np.linalg.norm(inverse, axis=2)) - exponent
        size = (np.log2(np.abs(problem.A[i])) + exponent[b][:, :, None] + reach[a][:, None, :]).max(axis=0)
    row, column = np.nonzero((size > -np.inf) & (labels[:, None] != labels))
    if not len(row):
        return P
    # With γ = 0 the aim is a bound far under both the coupling and 1, which settles stability.
    excess = size[row, column] - (np.log2(gamma) if gamma else min(size[row, column].min(), 0))
    tried = []
    for digits in SEPARATIONS:
        scaled = _rescale(
            P, _descending_exponents(labels.max() + 1, labels[column], labels[row], excess + digits)[labels]
        )
        tried.append((problem.gamma(scaled), digits, scaled))
        if tried[-1][0] <= max(goal.target, gamma * (1 + goal.accuracy)):
            break
    return min(tried)[2]


def _descending_exponents(count: int, source: Integers, target: Integers, excess: Floats) -> Floats:
    """The largest exponents x ≤ 0 with x[target] ≤ x[source] − excess, for arcs that lead upwards."""
    x = np.zeros(count)
    for k in np.argsort(source, kind="stable"):
        x[target[k]] = min(x[target[k]], x[source[k]] - min(excess[k], 4 * MAX_EXPONENT))
    return np.floor(x)


def _rescale(P: Floats, shift: Floats) -> Floats:
    """Scale state j of node a by 2^shift[a, j], all centred on 1, or by as much of that as doubles allow."""
    present = np.frexp(P.diagonal(axis1=1, axis2=2))[1] // 2
    spare = max(2 * MAX_EXPONENT - np.ptp(present), 0)
    if np.ptp(present + shift) > 2 * MAX_EXPONENT:
        shift = shift * (spare / (np.ptp(shift) or 1))
    wanted = present + np.rint(shift).astype(np.intp)
    change = wanted - (wanted.max() + wanted.min()) // 2 - present
    return np.ldexp(P, change[:, :, None] + change[:, None, :])
