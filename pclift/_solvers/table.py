"""The table of solvers for quadratic forms, and the one entry to them."""

from dataclasses import replace
from functools import partial
from typing import Any

from pclift._errors import PcliftError
from pclift._solvers import conic
from pclift._solvers.base import Answer, Goal, Solver
from pclift._solvers.blocks import solve_by_pieces
from pclift._solvers.gradient import descent
from pclift._solvers.newton import hessian
from pclift._solvers.newton.interior_point import solve_newton
from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._support.memory import TooLarge, require_memory
from pclift._support.parallel import worker_threads

AUTO = "auto"
NEWTON = Solver(solve_newton, hessian.least_bytes, hessian.estimate_seconds)
GRADIENT = Solver(descent.solve_gradient, descent.least_bytes, descent.estimate_seconds)
SOLVERS = {"newton": NEWTON, "gradient": GRADIENT}
# For a rough solve, "auto" takes Newton's method if it is estimated to need at most this many seconds.
ROUGH_SECONDS = 0.15
# For a solve that a user may be waiting for, Newton's method may need this many seconds.
FINE_SECONDS = 0.7
# The gradient solver is slow to reach a relative error under this.
GRADIENT_ERROR = 3e-4
# If the error must be smaller than that, Newton's method may need this many seconds.
EXACT_SECONDS = 10.0
# If Newton's method needs more seconds than this, it ends at the first γ that ends the run.
SLOW_SECONDS = 3.0
# Newton's method finishes the first solve of a run if the gradient solver leaves a gap under this.
START_GAP = 0.02
# It may then need this many times as long as the gradient solver, and this fraction of the time left.
START_RATIO, START_FRACTION = 20, 0.75


def checked_solver(name: Any) -> str:
    """The canonical spelling of a solver's name."""
    if not isinstance(name, str):
        raise PcliftError(f"solver must be a name such as 'auto', 'newton' or 'CLARABEL', not {name!r}")
    return name.lower() if name.lower() in (AUTO, *SOLVERS) else conic.checked_solver(name)


def solve_problem(
    problem: Problem, start: Floats | None, goal: Goal, name: str, deadline: Deadline
) -> Answer:
    """Solve Problem 1 as far as the deadline allows. The answer is never worse than `start`."""
    given = None if start is None else Answer.unsolved(problem, start)
    if given is not None and goal.keep_start and given.gamma <= goal.target:
        return replace(given, converged=True)
    solve = _solve_automatically if name == AUTO else partial(_solve_with, _row(name))
    answer = solve_by_pieces(problem, start, goal, partial(solve, deadline=deadline))
    if given is not None and given.gamma < answer.gamma:
        return replace(answer, functions=given.functions, gamma=given.gamma)
    return answer


def check_memory(problem: Problem, name: str) -> None:
    """Raise `TooLarge` now if the solver would refuse a piece of the problem."""
    memory = (GRADIENT if name == AUTO else _row(name)).memory

    def check(piece: Problem, start: Floats, goal: Goal) -> Answer:
        require_memory(piece, memory(piece))
        return Answer.unsolved(piece, start)

    try:
        require_memory(problem, memory(problem))
    except TooLarge:
        solve_by_pieces(problem, None, Goal(), check)


def _row(name: str) -> Solver:
    return SOLVERS.get(name) or Solver(partial(conic.solve_conic, name), conic.least_bytes, NEWTON.seconds)


def _solve_with(solver: Solver, problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    require_memory(problem, solver.memory(problem))
    if solver is NEWTON and NEWTON.seconds(problem, 0.0) > SLOW_SECONDS:
        goal = replace(goal, target=max(goal.target, goal.closing))
    with worker_threads():
        answer = solver.solve(problem, start, goal, deadline)
    return replace(answer, cost=solver.seconds(problem, goal.allowed_error(answer.gamma)))


def _prefers_newton(problem: Problem, error: float, goal: Goal, deadline: Deadline) -> bool:
    allowed = ROUGH_SECONDS if goal.rough or goal.is_trial else FINE_SECONDS
    if error < GRADIENT_ERROR:
        allowed = max(allowed, min(EXACT_SECONDS, deadline.remaining / 3))
    return NEWTON.seconds(problem, error) <= max(allowed, GRADIENT.seconds(problem, error))


def _may_close_at_start(problem: Problem, answer: Answer, goal: Goal, deadline: Deadline) -> bool:
    """Whether Newton's method should finish the first solve of a run.

    A large automaton often closes the bracket with no lift. The gradient solver converges too slowly on its
    long paths to show that, and lifts would then only make the graph larger.
    """
    is_first = goal.rough and goal.start_slack >= 1
    allowed = min(START_RATIO * answer.cost, START_FRACTION * deadline.remaining)
    is_near = goal.closing < answer.gamma < goal.lower * (1 + START_GAP)
    return is_first and is_near and NEWTON.seconds(problem, 0.0) <= allowed


def _solve_automatically(problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    answer = None
    if not _prefers_newton(problem, goal.allowed_error(problem.gamma(start)), goal, deadline):
        answer = _solve_with(GRADIENT, problem, start, goal, deadline)
        # The gap is known only now, and may be too narrow for the gradient solver.
        if answer.gamma <= goal.target or answer.gamma > goal.cutoff or deadline.spent:
            return answer
        if _may_close_at_start(problem, answer, goal, deadline):
            goal = replace(goal, headroom=2 * START_GAP)
        elif not _prefers_newton(problem, goal.allowed_error(answer.gamma), goal, deadline):
            return answer
        start = answer.functions
    try:
        return _solve_with(NEWTON, problem, start, goal, deadline)
    except TooLarge:
        return answer or _solve_with(GRADIENT, problem, start, goal, deadline)
