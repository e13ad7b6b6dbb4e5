"""Problem 1 by descent on the soft maximum, at a cost of n³ an edge.

The power p doubles from level to level, and the error in γ falls like 1/p. docs/method.md has the equations.
"""

import math
from contextlib import suppress

import numpy as np

from pclift._solvers.base import Answer, Goal
from pclift._solvers.gradient.quasi_newton import PAIRS, QuasiNewton
from pclift._solvers.gradient.soft_maximum import SoftMaximum, Value
from pclift._solvers.problem import Problem, forms
from pclift._support.arrays import Floats
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._support.parallel import in_chunks

# The relative error in γ is about this over p, and up to twice that in a high dimension.
ERROR_PER_POWER = 0.5
# No solve starts under this level.
FIRST_LEVEL = 2
# Single precision is enough up to this level. Its error is under 1e-3, so a solve with no goal ends here.
SINGLE_PRECISION_LEVEL = 11
# No solve goes past this level.
LAST_LEVEL = 16
# An edge counts as tight if its slack is under this over p, where its weight has fallen e⁴ times.
TIGHT_PER_POWER = 2.0
# No step changes a form by more than e to this power, so that four terms of exp are enough.
MAX_STEP = 0.7
# A line search tries at most this many lengths.
MAX_TRIES = 6
# The edge maps are worked out afresh in double precision, and the curvature estimated, after this many steps.
REFRESH_STEPS = 10
# A level ends after at most this many steps.
MAX_STEPS = 120
# The progress of a level is judged by this many of its last steps.
RECENT_STEPS = 4
# A level ends when its last steps together lowered f by less than this over p.
LEAST_FALL = 0.04
# A solve outside a refinement has no later round to make up for its error, and goes on to this smaller fall.
FINE_FALL = 0.015
# At a high p the steps along a nearly flat direction are short, so no solve starts above this level.
RESTART_LEVEL = 6
# For the same reason the least fall shrinks like 1/√p above this level.
VALLEY_LEVEL = 7
# The minimum moves like 1/p, so a level first tries this fraction of the move that the level before it made.
EXTRAPOLATION = 0.5
# While each level still lowers γ by more than the allowed error, up to this many more levels are run.
EXTRA_LEVELS = 3
# Threads save time if edges × n² is at least this.
PARALLEL_ENTRIES = 2**16
# More threads than this save no more time.
MAX_THREADS = 4


def solve_gradient(problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    """Improve on the forms `start` (V, n, n)."""
    descent, converged, before = _Descent(problem, start), False, math.inf
    reached = _level(goal.start_slack * ERROR_PER_POWER / TIGHT_PER_POWER)
    wanted = _level(goal.allowed_error(descent.gamma))
    level = min(RESTART_LEVEL, reached - 1, wanted - 1)
    # If the gap shrinks a lot within a rough solve, an unfolding is quicker than levels in double precision.
    ceiling = max(SINGLE_PRECISION_LEVEL, wanted) if goal.rough else LAST_LEVEL
    level, least_fall = max(FIRST_LEVEL, level), LEAST_FALL if goal.lower else FINE_FALL
    with deadline.winding_down(), suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        while not converged:
            descent.minimise(level, least_fall / 2 ** (max(0, level - VALLEY_LEVEL) / 2), deadline)
            gamma, error = descent.gamma, goal.allowed_error(descent.gamma)
            settled = not error or (before / gamma - 1 <= error and gamma <= descent.scale)
            last = min(_level(error) + EXTRA_LEVELS * (not settled), ceiling)
            futile = gamma * (1 - 4 * ERROR_PER_POWER / 2**level) > goal.cutoff
            converged = level >= last or futile or (gamma <= goal.target and descent.meets(goal.target))
            before, level = gamma, level + (not converged)
    P = forms(descent.frames())
    return Answer(P, problem.gamma(P), descent.weights, converged, TIGHT_PER_POWER / 2**level)


def useful_threads(problem: Problem) -> int:
    return MAX_THREADS if len(problem.table) * problem.dimension**2 >= PARALLEL_ENTRIES else 1


def least_bytes(problem: Problem) -> int:
    """Counted in arrays of single precision."""
    return 4 * (14 * len(problem.table) + (2 * PAIRS + 27) * problem.nodes) * problem.dimension**2


def estimate_seconds(problem: Problem, error: float) -> float:
    """Roughly how long a solve to a relative `error` takes; benchmarks/growth.py shows how near."""
    n, level = problem.dimension, _level(error)
    product = 4e-8 + 1.4e-9 * n**2 + 5e-11 * n**3
    return 25 * (level - 1) * (4e-4 + product * (len(problem.table) * (level + 8) + 20 * problem.nodes))


def _level(error: float) -> int:
    """The level that reaches this relative error."""
    if not error:
        return SINGLE_PRECISION_LEVEL
    return min(max(math.ceil(math.log2(ERROR_PER_POWER / error)), FIRST_LEVEL), LAST_LEVEL)


class _Descent:
    """The frames are T R. The maps `exact`, divided by `scale`, belong to R; the small steps gather in T."""

    def __init__(self, problem: Problem, start: Floats) -> None:
        self.soft = SoftMaximum(problem.table, problem.nodes)
        self.R, G = problem.edge_maps(start)
        self.gamma = self.scale = problem.gamma(start)
        self.exact, self.weights = G / self.scale, np.full(len(G), 1 / len(G))
        self.T: Floats | None = None
        self.level_moves: list[Floats] = []  # the sum of the steps at each of the last two levels

    def frames(self) -> Floats:
        return self.R if self.T is None else self.T @ self.R

    def meets(self, target: float) -> bool:
        """Whether every gain is at most `target`, where `gamma` has seen only the heaviest edge."""
        self._gather_steps()
        return self.scale * float(norms(self.exact).max()) <= target

    def minimise(self, level: int, least_fall: float, deadline: Deadline) -> None:
        power, model, falls = 2**level + 1, QuasiNewton(), list[float]()
        # The first level did not begin at a minimum, so its move says nothing about the next one.
        guess = EXTRAPOLATION * self.level_moves[-1] if len(self.level_moves) > 1 else None
        self.level_moves = [*self.level_moves[-1:], np.zeros(self.R.shape, np.float32)]
        for step in range(MAX_STEPS):
            deadline.check()
            if step % REFRESH_STEPS == 0:
                G, value = self._refresh(level)
                model.precondition(value.load, power)
            self.weights = value.weights
            if len(falls) >= RECENT_STEPS and sum(falls[-RECENT_STEPS:]) * power < least_fall:
                break
            found = (
                None if step or guess is None else self._line_search(G, value, guess.astype(G.dtype), level)
            )
            found = found or self._line_search(G, value, model.direction(value.gradient), level)
            if found is None:
                break
            X, G, following = found
            self.level_moves[-1] += X
            model.remember(X, following.gradient - value.gradient)
            falls.append(value.f - following.f)
            value = following
        heaviest = [value.weights.argmax()]
        self.gamma = self.scale * float(norms(G[heaviest].astype(float)).max())

    def _gather_steps(self) -> None:
        if self.T is not None:
            T = self.T.astype(float)
            self.exact = T[self.soft.target] @ self.exact @ np.linalg.inv(T)[self.soft.source]
            self.R, self.T = T @ self.R, None

    def _refresh(self, level: int) -> tuple[Floats, Value]:
        self._gather_steps()
        G = np.empty(self.exact.shape, np.float32 if level <= SINGLE_PRECISION_LEVEL else np.float64)
        return G, self.soft.evaluate(self.exact.__getitem__, G, level)

    def _line_search(
        self, G: Floats, value: Value, X: Floats, level: int
    ) -> tuple[Floats, Floats, Value] | None:
        """Take a step along X that lowers f. Return it with the new maps and value; None if there is none."""
        slope, square = float(np.vdot(X, value.gradient)), X @ X
        if not slope < 0:
            return None
        length = min(1.0, MAX_STEP / float(np.einsum("vij,vij->v", square, square).max() + 1e-30) ** 0.25)
        for _ in range(MAX_TRIES):
            forward, moved, trial = self._try_step(G, X * (length / 2), square * (length / 2) ** 2, level)
            change, promised = trial.f - value.f, slope * length
            if change < 0:
                self.T = forward if self.T is None else forward @ self.T
                return length * X, moved, trial
            # The least point of the parabola, but between a tenth and a half of the step.
            length *= min(0.5, max(0.1, promised / (2 * (promised - change))))
        return None

    def _try_step(self, G: Floats, H: Floats, square: Floats, level: int) -> tuple[Floats, Floats, Value]:
        """exp(H), and the maps and the value in the frames that it moves to."""
        identity, a, b = np.eye(G.shape[1], dtype=G.dtype), self.soft.source, self.soft.target
        forward, backward, moved = np.empty_like(H), np.empty_like(H), np.empty_like(G)

        def exponentiate(k: slice) -> None:
            even, odd = (
                identity + square[k] @ (identity / 2 + square[k] / 24),
                H[k] @ (identity + square[k] / 6),
            )
            forward[k], backward[k] = even + odd, even - odd

        in_chunks(exponentiate, *H.shape[:2])
        return (
            forward,
            moved,
            self.soft.evaluate(lambda k: forward[b[k]] @ G[k] @ backward[a[k]], moved, level),
        )
