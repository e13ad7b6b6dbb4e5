"""Problem 1 through cvxpy: the independent solver, for a user who names it.

Each semidefinite program starts in the basis where every P_a = I and γ = 1, and looks within a box for
the forms with the largest margin. This is Dinkelbach's iteration; it ends when no margin is left.

Reference: W. Dinkelbach, On nonlinear fractional programming, Management Science 13, 1967.
"""

import threading
import warnings
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._solvers.base import Answer, Goal
from pclift._solvers.problem import Problem, forms
from pclift._support.arrays import Floats
from pclift._support.deadline import UNLIMITED, Deadline

# A solve ends after this many programs. Most take 5 to 10, or about 20 if the infimum is not attained.
MAX_PROGRAMS = 60
# One program may shrink a form by this factor in any direction, which keeps it well conditioned.
BOX = 0.02
# A conic solver's own tolerance is about this, so a smaller margin is noise.
NOISE = 1e-8
# With less margin than this left, a solver that stops has only met the limit of its accuracy.
NEAR_OPTIMAL = 1e-3
# A stack of matrices as one constraint is far quicker to build, but cvxpy 1.9 passes it wrongly to CVXOPT.
# Only the solvers that are tested with it get one.
BATCHED = ("CLARABEL", "SCS")
# While a program runs, the deadline is looked at every so many seconds.
POLL = 0.05
# cvxpy and the solver together need this many bytes for each entry of an edge's constraint matrix.
BYTES_PER_ENTRY = 300


class _Failure(Exception):
    """A solver gave no usable answer; the text says what it gave instead."""


def checked_solver(name: str) -> str:
    """cvxpy's spelling of `name`, if that is an installed solver of semidefinite programs, and it works."""
    import cvxpy as cp

    able = [solver for solver in cp.installed_solvers() if _solves_programs(solver)]
    if name.upper() not in able:
        raise PcliftError(
            f"unknown solver {name!r}: use 'auto', 'newton', 'gradient' or an installed cvxpy solver of "
            f"semidefinite programs ({', '.join(able)})"
        )
    try:
        _try_out(name.upper())
    except _Failure as failure:
        raise PcliftError(
            f"the solver {name.upper()} is installed, but fails on a small test problem ({failure}); "
            "use solver='auto' until that is put right"
        ) from None
    return name.upper()


def least_bytes(problem: Problem) -> int:
    return BYTES_PER_ENTRY * len(problem.table) * problem.dimension**4


def solve_conic(solver: str, problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    """Improve on the forms `start` (V, n, n) with the cvxpy solver of this name.

    A solver that fails far from the optimum leaves the best forms so far, and a warning.
    """
    best, margin = Answer.unsolved(problem, start), np.inf
    with deadline.winding_down():
        try:
            for _ in range(MAX_PROGRAMS):
                if best.gamma <= goal.target:
                    return replace(best, converged=True)
                R, G = problem.edge_maps(best.functions)
                margin, local, weights = _in_background(problem, G / best.gamma, solver, deadline)
                values, Q = np.linalg.eigh(local)
                P = forms(np.sqrt(values.clip(BOX / 2))[:, :, None] * Q.mT @ R)
                gamma, done = problem.gamma(P), margin <= max(goal.accuracy, NOISE)
                if gamma < best.gamma * (1 + NOISE * done):
                    best = Answer(P, gamma, weights, converged=done)
                elif not done:
                    raise _Failure("its answer does not lower the bound")
                if done:
                    return replace(best, converged=True)
        except _Failure as failure:
            if margin > NEAR_OPTIMAL and not (goal.is_trial or deadline.spent):
                warnings.warn(
                    f"the solver {solver} makes no progress ({failure}). The bound is true, but may be far "
                    "from the best; try solver='auto'",
                    RuntimeWarning,
                    stacklevel=2,
                )
    return best


@cache
def _try_out(solver: str) -> None:
    """Solve a program whose answer is known, which shows up a missing licence or a faulty interface."""
    # Between two nodes, maps of norm 1/2 leave a margin of 3/4, at P = I.
    G = np.array([[[0, 0.5], [0.25, 0]], [[0, 0.25], [0.5, 0]], [[0.5, 0], [0, 0.5]]])
    problem = Problem(G, np.array([[0, 1, 0], [1, 0, 1], [1, 1, 2]]), 2)
    margin = _largest_margin(problem, G, solver, UNLIMITED)[0]
    if not abs(margin - 0.75) < NEAR_OPTIMAL:
        raise _Failure(f"it finds {margin:.3g} where the answer is 0.75")


def _in_background(problem: Problem, G: Floats, solver: str, deadline: Deadline) -> Any:
    """cvxpy cannot be stopped, so it runs in a thread that is left to finish when the deadline ends."""
    future: Future[Any] = Future()

    def work() -> None:
        try:
            future.set_result(_largest_margin(problem, G, solver, deadline))
        except BaseException as error:
            future.set_exception(error)

    deadline.check()
    # Not a daemon, even if the caller is one: Python aborts if it exits while a thread is inside Clarabel.
    threading.Thread(target=work, name="pclift-cvxpy", daemon=False).start()
    while not wait([future], POLL).done:
        deadline.check()
    return future.result()


def _largest_margin(
    problem: Problem, G: Floats, solver: str, deadline: Deadline
) -> tuple[float, Floats, Floats]:
    """Maximise t with P_a − G_eᵀ P_b G_e ⪰ t I and BOX I ⪯ P_a ⪯ I; return t, P and the edges' weights."""
    import cvxpy as cp
    import scipy.sparse as sp

    n, nodes, edges = problem.dimension, problem.nodes, len(G)
    i, j = np.triu_indices(n)
    basis = np.zeros((len(i), n, n))
    basis[np.arange(len(i)), i, j] = basis[np.arange(len(i)), j, i] = 1

    def linear_map(blocks: Floats, at: Any) -> Any:
        """From the coordinates of all P to one matrix a row, given what each basis matrix turns into."""
        data = np.broadcast_to(blocks, (len(at), *basis.shape)).reshape(len(at), len(i), -1).mT.copy()
        return sp.bsr_array((data, at, np.arange(len(at) + 1)), (len(at) * n * n, nodes * len(i))).tocsr()

    x, margin = cp.Variable(nodes * len(i)), cp.Variable()
    a, b, _ = problem.table.T
    slack = linear_map(basis, a) - linear_map(G.mT[:, None] @ basis @ G[:, None], b)
    S = cp.reshape(slack @ x - margin * np.tile(np.eye(n).ravel(), edges), (edges, n, n), order="C")
    P = cp.reshape(linear_map(basis, np.arange(nodes)) @ x, (nodes, n, n), order="C")
    identity = np.tile(np.eye(n), (nodes, 1, 1))
    stacks = S, P - BOX * identity, identity - P
    cones = [[stack] if solver in BATCHED else [stack[k] for k in range(stack.shape[0])] for stack in stacks]
    constraints: list[cp.Constraint] = [cp.PSD(cone) for group in cones for cone in group]
    program = cp.Problem(cp.Maximize(margin), constraints)
    timed = solver == "CLARABEL" and deadline.remaining < np.inf
    options = {"time_limit": max(deadline.remaining, POLL)} if timed else {}
    try:
        # These are the steps of `program.solve`, less its warning: γ is recomputed from P in any case.
        data, chain, inverse = program.get_problem_data(solver, canon_backend="SCIPY", solver_opts=options)
        deadline.check()
        found = chain.invert(chain.solve_via_data(program, data, solver_opts=options), inverse)
    except BaseException as error:
        # Each solver has errors of its own, and Clarabel's is a Rust panic, which has no class to import.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise _Failure(" ".join(str(error).split()) or type(error).__name__) from None
    if found.status not in cp.settings.SOLUTION_PRESENT:
        raise _Failure(f"its status is {found.status}")
    program.unpack(found)
    if P.value is None or margin.value is None or not np.isfinite(P.value).all():
        raise _Failure("its answer is not finite")
    duals = [constraint.dual_value for constraint in constraints[: len(cones[0])]]
    weights = np.einsum("eii->e", np.reshape(duals, G.shape)).clip(0)
    return np.asarray(margin.value).item(), np.asarray(P.value), weights / (weights.sum() or 1)


def _solves_programs(solver: str) -> bool:
    import cvxpy as cp

    try:
        cp.Problem(cp.Minimize(0), [cp.Variable((3, 3), symmetric=True) >> 0]).get_problem_data(solver)
    except cp.SolverError:
        return False
    return True
