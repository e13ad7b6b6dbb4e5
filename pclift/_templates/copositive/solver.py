"""Solve Problem 1 for copositive functions: find v > 0 with F(v) ≤ γ v for the least γ.

F takes each node to the entrywise maximum of A_iᵀ v_b over its outgoing edges. It is monotone and
homogeneous, so the largest entry of F(v) / v never rises under the power method, which is all that most
problems need. Where that is slow, as on long cycles and nearly equal blocks, inverse iteration takes over.

References
----------
T. Noda, "Note on the computation of the maximal eigenvalue of a non-negative irreducible matrix",
Numerische Mathematik 17 (1971): inverse iteration with the largest ratio as the shift.
R. A. Howard, Dynamic Programming and Markov Processes, MIT Press, 1960: policy iteration.
"""

import math
from dataclasses import replace

import numpy as np

from pclift._solvers.base import ROUNDING, TIGHT, Goal
from pclift._support.arrays import Booleans, Floats
from pclift._support.deadline import Deadline
from pclift._templates.copositive.policy import Policy
from pclift._templates.copositive.problem import Problem, exponent_range, fit_range

# A step goes this fraction of the way to F(v), in logarithms. It damps the eigenvalues 0 and -γ equally well.
DAMPING = 2 / 3
# An entry that no edge uses is lowered as if its ratio were this fraction of γ.
UNUSED_RATIO = 2.0**-4
# A round has this many steps of the power method.
ROUND_STEPS = 10
# The power method is too slow if a round gains more than this fraction of what the round before it gained.
SLOW_CONVERGENCE = 0.1
# The solver gives up after this many rounds.
MAX_ROUNDS = 300
# The solver also gives up after this many rounds in a row without progress.
IDLE_ROUNDS = 3
# Policy iteration ends after this many steps, and seldom takes more than five.
MAX_POLICIES = 20
# The shift lies this fraction of the accuracy above γ, which keeps the equations from being singular.
SHIFT_MARGIN = 0.1
# A set of entries that is still shrinking after this many steps is taken to vanish.
MAX_PRUNING = 40
# Lowering one entry makes it necessary to lower others. That is followed for at most this many steps.
MAX_LOWERING = 500
# The range of doubles can have cut off entries of v only if some are under this fraction of the largest.
FAR_BELOW = 1e-30
# If no lowered vector is found at one accuracy, the next accuracy is this many times coarser.
WIDENING = 30
# Up to this many unknowns, elimination is quicker than GMRES.
SMALL_ORDER = 200
# GMRES is tried with this many vectors before elimination.
FEW_VECTORS = 25
# If elimination would take too long, GMRES gets this many vectors.
MANY_VECTORS = 150
# A problem with more entries than this on its edges is solved only to the error that the goal allows.
SLOW_ENTRIES = 500_000


class Iteration:
    """The best v so far, its γ and its ratios F(v) / v."""

    def __init__(self, problem: Problem, start: Floats) -> None:
        self.problem, self.v = problem, start
        self.gamma, self.ratios = math.inf, np.full(problem.shape, math.inf)
        self._iterative = start.size > SMALL_ORDER
        if not self._offer(start):
            self._offer(np.ones(problem.shape))

    @np.errstate(all="ignore")
    def run(self, goal: Goal, deadline: Deadline) -> bool:
        """Improve v as far as the goal asks; return whether it was met."""
        if self.problem.entries > SLOW_ENTRIES:
            goal = replace(goal, target=max(goal.target, goal.closing))
        gain_before, slow, idle, failures = math.inf, False, 0, 0
        with deadline.winding_down():
            for _ in range(MAX_ROUNDS):
                before = self.gamma
                if slow and failures < IDLE_ROUNDS:
                    failures = 0 if self._invert(goal, deadline) else failures + 1
                self.power_steps(ROUND_STEPS, goal.target, deadline)
                level = min(self.gamma * (1 - self.accuracy(goal)), goal.cutoff)
                if self.gamma <= goal.target or self.core(level).any():
                    return True
                gain = math.log(before / self.gamma)
                idle = 0 if gain > goal.accuracy * SHIFT_MARGIN else idle + 1
                self._iterative &= idle < IDLE_ROUNDS - 1
                if idle > IDLE_ROUNDS:
                    break
                slow, gain_before = slow or bool(idle) or gain > SLOW_CONVERGENCE * gain_before, gain
        return False

    def accuracy(self, goal: Goal) -> float:
        """The relative error in γ that will do."""
        slow_error = TIGHT if self.gamma <= goal.closing else goal.allowed_error(self.gamma)
        return max(goal.accuracy, slow_error * (self.problem.entries > SLOW_ENTRIES))

    @np.errstate(all="ignore")
    def power_steps(self, count: int, target: float, deadline: Deadline) -> None:
        for _ in range(count):
            if self.gamma <= target:
                return
            deadline.check()
            steps = np.where(
                self.ratios > 0, self.ratios**DAMPING / self.gamma**DAMPING, UNUSED_RATIO**DAMPING
            )
            if not self._offer(fit_range(self.v, self.gamma, steps), rise=True):
                return

    def core(self, level: float) -> Booleans:
        """The largest set of entries on which F(v) ≥ `level` v without the others.

        If there are any, no v has a γ under `level` (Collatz and Wielandt).
        """
        inside = self.ratios >= level
        for _ in range(MAX_PRUNING):
            if inside.all() or not inside.any():
                return inside
            kept = inside & (self.problem.needs(self.v * inside) / self.v >= level)
            if (kept == inside).all():
                return inside
            inside = kept
        return np.zeros_like(inside)

    def lowered(self, accuracy: float, deadline: Deadline) -> Floats:
        """An x ≥ 0, not 0, with F(x) ≥ c x for a c as near to γ as can be found.

        Where v has met the end of the range of doubles, it is cut off, and the entries nearby are lowered.
        """
        while accuracy < 1 and not deadline.spent:
            level = self.gamma * (1 - accuracy)
            if (core := self.core(level)).any():
                return self.v * core
            x = self.v * (self.ratios >= level)
            for _ in range(MAX_LOWERING if self.v.min() < FAR_BELOW * self.v.max() else 0):
                most = self.problem.needs(x) / level
                if not (most >= self.v / 2).any():
                    break
                if (most >= x * (1 - accuracy)).all():
                    return x
                x = np.minimum(x, most)
            accuracy *= WIDENING
        return self.v

    def _invert(self, goal: Goal, deadline: Deadline) -> bool:
        """Solve level w = F(w) + level v by policy iteration; w has a lower γ than v."""
        problem, margin = self.problem, SHIFT_MARGIN * goal.accuracy
        images, shares = problem.images(self.v), None
        for _ in range(MAX_POLICIES):
            deadline.check()
            policy = Policy(problem, self.v, self.gamma * (1 + margin), images, 0.0)
            if shares is not None and np.array_equal(shares, policy.shares):
                break
            z = self._solve(policy, deadline)
            if z is None or not (np.isfinite(z).all() and (z > 0).all()):
                return False
            w = fit_range(self.v, self.gamma, z / z.max())
            images, shares = problem.images(w), policy.shares
            # The exact solution has the ratios level (1 - 1/z).
            if (problem.largest_by_node(images) / w <= self.gamma * (1 + margin) * (1 - 0.5 / z)).all():
                break
        trial = Iteration(problem, w)
        if trial.gamma > self.gamma:
            trial.power_steps(ROUND_STEPS, goal.target, deadline)
        self._iterative &= trial.gamma <= self.gamma
        return self._offer(trial.v)

    def _solve(self, policy: Policy, deadline: Deadline) -> Floats | None:
        """Solve the policy's linear system by a short GMRES while that is enough, and then by elimination."""
        if self._iterative and (z := policy.solve_iteratively(FEW_VECTORS, deadline)) is not None:
            return z
        self._iterative = False
        if (z := policy.solve(np.ones_like(self.v))) is None:
            return policy.solve_iteratively(MANY_VECTORS, deadline)
        # Entries that would fall out of range are kept in it by a larger right-hand side.
        bottom, top = exponent_range(self.gamma)
        sizes = np.log2(self.v)
        least = np.exp2((sizes + np.log2(z)).max() - (top - bottom) + 2 - sizes)
        return policy.solve(np.maximum(least, 1)) if (z < least).any() else z

    @np.errstate(all="ignore")
    def _offer(self, v: Floats, *, rise: bool = False) -> bool:
        """Take v if it is no worse. With `rise`, rounding errors do not count."""
        ratios = self.problem.needs(v) / v
        gamma = float(ratios.max())
        if taken := gamma < math.inf and gamma <= self.gamma * (1 + ROUNDING * rise):
            self.v, self.ratios, self.gamma = v, ratios, gamma
        return taken
