"""Problem 1 by descent on the soft maximum, at a cost of n³ an edge.

The power p doubles from level to level, and the error in γ falls like 1/p. docs/solvers.md has the equations.
"""

import math
from contextlib import suppress

import numpy as np

from pclift._solvers.base import Answer, Goal
from pclift._solvers.gradient.quasi_newton import PAIRS, QuasiNewton
from pclift._solvers.gradient.soft_maximum import SoftMaximum, Value
from pclift._solvers.problem import Problem, forms
from pclift._support.arrays import Floats
from pclift._support.batched import gram, norms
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
# No step changes a form by more than e to this power, so that three terms of a series are enough.
MAX_STEP = 0.7
# A line search tries at most this many lengths.
MAX_TRIES = 6
# The curvature is estimated again after this many steps.
REFRESH_STEPS = 2
# The frames are rotated, and the edge maps worked out afresh in double precision, after this many steps.
TURN_STEPS = 40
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
# A rough solve that costs more seconds than this goes at most one level past the one that its start needs.
SLOW_SECONDS = 1.0


def solve_gradient(problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    """Improve on the forms `start` (V, n, n)."""
    descent, converged, before = _Descent(problem, start), False, math.inf
    reached = _level(goal.start_slack * ERROR_PER_POWER / TIGHT_PER_POWER)
    wanted = _level(goal.allowed_error(descent.gamma))
    level = min(RESTART_LEVEL, reached - 1, wanted - 1)
    # If the gap shrinks a lot within a rough solve, an unfolding is quicker than levels in double precision.
    ceiling = max(SINGLE_PRECISION_LEVEL, wanted) if goal.rough else LAST_LEVEL
    is_slow = estimate_seconds(problem, goal.allowed_error(descent.gamma)) > SLOW_SECONDS
    if goal.rough and is_slow and goal.start_slack < 1:
        ceiling = min(ceiling, wanted + 1)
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


def least_bytes(problem: Problem) -> int:
    """Counted in arrays of single precision."""
    return 4 * (14 * len(problem.table) + (2 * PAIRS + 27) * problem.nodes) * problem.dimension**2


def estimate_seconds(problem: Problem, error: float) -> float:
    """Roughly how long a solve to a relative `error` takes; benchmarks/growth.py shows how near."""
    n, level = problem.dimension, _level(error)
    product = 4e-8 + 1.4e-9 * n**2 + 2.5e-11 * n**3
    return 15 * (level - 1) * (6e-4 + product * (len(problem.table) * (level + 8) + 20 * problem.nodes))


def _level(error: float) -> int:
    """The level that reaches this relative error."""
    if not error:
        return SINGLE_PRECISION_LEVEL
    return min(max(math.ceil(math.log2(ERROR_PER_POWER / error)), FIRST_LEVEL), LAST_LEVEL)


class _Descent:
    """The frames are T R. The maps `exact`, divided by `scale`, belong to R; the small steps gather in T."""

    def __init__(self, problem: Problem, start: Floats) -> None:
        self.soft = SoftMaximum(problem.table, problem.nodes, problem.dimension)
        self.R, G = problem.edge_maps(start)
        self.gamma = self.scale = problem.gamma(start)
        self.exact, self.weights = G / self.scale, np.full(len(G), 1 / len(G))
        self.T: Floats | None = None
        # The edge maps in the present frames, and room for those of a trial.
        self.G = self.trial = np.empty(0)
        # The sum of the steps at this level, and the number of levels that have begun.
        self.move, self.levels = np.zeros(self.R.shape, np.float32), 0

    def frames(self) -> Floats:
        return self.R if self.T is None else self.T @ self.R

    def meets(self, target: float) -> bool:
        """Whether every gain is at most `target`, where `gamma` has seen only the heaviest edge."""
        self._gather_steps()
        return self.scale * float(norms(self.exact).max()) <= target

    def minimise(self, level: int, least_fall: float, deadline: Deadline) -> None:
        power, falls = 2**level + 1, list[float]()
        self._begin(level)
        for step in range(MAX_STEPS):
            deadline.check()
            if step % TURN_STEPS == 0:
                value = self._turn(level)
                self.model.restart(value.gradient)
            if step % REFRESH_STEPS == 0:
                self.model.precondition(self.soft.load_diagonal(), power)
            self.weights = value.weights
            if len(falls) >= RECENT_STEPS and sum(falls[-RECENT_STEPS:]) * power < least_fall:
                break
            following = None
            if not step:
                guess, self.move = EXTRAPOLATION * self.move, np.zeros_like(self.move)
                # The first level did not begin at a minimum, so its move says nothing about the next one.
                if self.levels > 2:
                    following = self._line_search(value, guess.astype(self.G.dtype, copy=False), level)
            following = following or self._line_search(value, self.model.direction(), level)
            if following is None:
                break
            falls.append(value.f - following.f)
            value = following
        heaviest = [value.weights.argmax()]
        self.gamma = self.scale * float(norms(self.G[heaviest].astype(float)).max())

    def _begin(self, level: int) -> None:
        dtype = np.float32 if level <= SINGLE_PRECISION_LEVEL else np.float64
        if not self.levels or self.G.dtype != dtype:
            self.G, self.trial = np.empty((2, *self.exact.shape), dtype)
            self.model = QuasiNewton(self.soft.shape, dtype)
        if not self.levels:
            self._evaluate(level)
        self.levels += 1

    def _evaluate(self, level: int) -> Value:
        return self.soft.evaluate(lambda k, G: np.copyto(G, self.exact[k]), self.G, level)

    def _turn(self, level: int) -> Value:
        """Rotate each frame so that its load is diagonal, and work out the maps afresh. No gain changes."""
        load, T = self.soft.load(), self.T

        def work(k: slice) -> None:
            Q = np.linalg.eigh(load[k])[1]
            self.move[k] = Q.mT @ self.move[k] @ Q
            load[k] = Q.mT if T is None else Q.mT @ T[k]

        in_chunks(work, *load.shape[:2])
        self.T = load
        self._gather_steps()
        return self._evaluate(level)

    def _gather_steps(self) -> None:
        if (T := self.T) is None:
            return
        a, b, R, inverse = self.soft.source, self.soft.target, np.empty(T.shape), np.empty(T.shape)

        def at_nodes(k: slice) -> None:
            double = T[k].astype(float)
            R[k], inverse[k] = double @ self.R[k], np.linalg.inv(double)

        in_chunks(at_nodes, *T.shape[:2])
        exact = self.exact
        in_chunks(lambda k: np.matmul(T[b[k]] @ exact[k], inverse[a[k]], out=exact[k]), *exact.shape[:2])
        self.R, self.T = R, None

    def _line_search(self, value: Value, X: Floats, level: int) -> Value | None:
        """Take a step along X that lowers f, and return the new value; None if there is no such step."""
        square = np.empty_like(X)

        def measure(k: slice) -> tuple[float, float]:
            entries = gram(X[k], out=square[k], is_symmetric=True).reshape(len(X[k]), -1)
            return float(np.vdot(X[k], value.gradient[k])), float(np.vecdot(entries, entries).max())

        slopes, sizes = np.array(in_chunks(measure, *X.shape[:2])).T
        if not (slope := float(slopes.sum())) < 0:
            return None
        length = min(1.0, MAX_STEP / float(sizes.max() + 1e-30) ** 0.25)
        for _ in range(MAX_TRIES):
            T, trial = self._try_step(X, square, length / 2, level)
            change, promised = trial.f - value.f, slope * length
            if change < 0:
                X *= length
                self.T, self.G, self.trial, self.move = (
                    T,
                    self.trial,
                    self.G,
                    np.add(self.move, X, out=self.move),
                )
                self.model.advance(X, trial.gradient)
                return trial
            # The least point of the parabola, but between a tenth and a half of the step.
            length *= min(0.5, max(0.1, promised / (2 * (promised - change))))
        return None

    def _try_step(self, X: Floats, square: Floats, factor: float, level: int) -> tuple[Floats, Value]:
        """T and the value after a move by about exp(H), with H = `factor` X. The maps go to `trial`.

        The move is √(I + H²) + H, whose inverse is √(I + H²) − H.
        """
        a, b = self.soft.source, self.soft.target
        forward, backward, T = (np.empty_like(X) for _ in range(3))

        def work(k: slice) -> None:
            root, H = gram(square[k], is_symmetric=True), X[k] * factor
            root *= -(factor**4) / 8
            root += square[k] * (factor**2 / 2)
            np.einsum("vii->vi", root)[:] += 1
            np.add(root, H, out=forward[k])
            np.subtract(root, H, out=backward[k])
            if self.T is not None:
                np.matmul(forward[k], self.T[k], out=T[k])

        def move_maps(k: slice, G: Floats) -> None:
            np.matmul(forward[b[k]] @ self.G[k], backward[a[k]], out=G)

        in_chunks(work, *X.shape[:2])
        return forward if self.T is None else T, self.soft.evaluate(move_maps, self.trial, level)
