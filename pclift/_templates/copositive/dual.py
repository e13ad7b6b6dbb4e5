"""The dual weights of the entries and the edges, and a solution in which only edges with weight are tight."""

import numpy as np

from pclift._solvers.base import TIGHT
from pclift._support.arrays import Booleans, Floats
from pclift._support.deadline import Deadline
from pclift._templates.copositive.policy import Policy
from pclift._templates.copositive.problem import fit_range
from pclift._templates.copositive.solver import DAMPING, Iteration

# The weights have settled when a step changes them by less than this in all.
SETTLED = 1e-4
# After a rough solve the weights only rank the splits, so this change is small enough.
ROUGHLY_SETTLED = 0.02
# If the weights have not settled after this many steps, a linear system is solved for them.
MAX_STEPS = 40
# An entry with this fraction of the largest weight is taken to have weight in the limit too.
HEAVY = 1e-3
# An entry without weight is given this much slack, which is ten times what still counts as tight.
SLACK = 10 * TIGHT
# The power method shrinks unused entries towards 0. They are raised to this fraction of the least used one.
FLOOR = 1e-12
# Slack spreads by one edge in each step, and this many steps are made at most.
MAX_DEPTH = 200


class Dual:
    """The left eigenvector of the best policy, found by running the chosen entries forwards."""

    @np.errstate(all="ignore")
    def __init__(self, iteration: Iteration, accuracy: float, deadline: Deadline) -> None:
        problem, v = iteration.problem, iteration.v
        self._iteration, self._accuracy, self._images = iteration, accuracy, problem.images(v)
        self.subsolution = iteration.lowered(accuracy, deadline) if accuracy < TIGHT else v
        self._core = self.subsolution > 0
        self._policy = Policy(problem, v, iteration.gamma * (1 + accuracy), self._images, accuracy)
        self._mass = self._stationary(deadline)

    def edge_weights(self) -> Floats:
        """The dual variable of each edge."""
        weights = (self._policy.shares * self._images * self._mass[self._iteration.problem.source]).sum(
            axis=1
        )
        return weights / (weights.sum() or 1)

    def critical(self, deadline: Deadline, *, single: bool = False) -> Booleans:
        """The entries that decide γ: the heavy ones, or the `single` heaviest, with all that they need."""
        found = self._mass >= HEAVY * self._mass.max()
        if single:
            found = (np.arange(found.size) == self._mass.argmax()).reshape(found.shape)
        for _ in range(MAX_DEPTH):
            before, found = found, found | (self._core & (self._policy.apply_transposed(found * 1.0) > 0))
            if (before == found).all():
                return found
            if deadline.spent:
                break
        return self._core

    @np.errstate(all="ignore")
    def centred(self, deadline: Deadline) -> Floats:
        """The same γ with slack in all entries that are not critical; v itself if there is no room for that.

        The power method leaves an edge out of every node tight, whether or not it has weight.
        """
        problem, v, gamma = self._iteration.problem, self._iteration.v, self._iteration.gamma
        critical = self.critical(deadline)
        for floor in () if critical.all() else (FLOOR * v[critical].min(), 0.0):
            w = np.maximum(v, floor)
            for _ in range(MAX_DEPTH):
                needs = problem.needs(w) / gamma
                if deadline.spent or not (needs <= w * (1 + self._accuracy))[critical].all():
                    break
                short = ~critical & (needs > w * (1 - SLACK))
                if not short.any():
                    return fit_range(w, gamma)
                w = np.where(short, needs * (1 + 2 * SLACK), w)
            if v.min() >= floor:
                break
        return v

    def _stationary(self, deadline: Deadline) -> Floats:
        mass, settled = self._core / self._core.sum(), SETTLED if self._accuracy < TIGHT else ROUGHLY_SETTLED
        for _ in range(MAX_STEPS):
            moved = self._policy.apply_transposed(mass)
            if not 0 < moved.sum() < np.inf:
                return mass
            change = moved / moved.sum() - mass
            mass = mass + DAMPING * change
            if np.abs(change).sum() < settled or deadline.spent:
                return mass
        solved = self._policy.solve(mass, transposed=True)
        if solved is not None and 0 < solved.sum() < np.inf:
            return np.maximum(solved, 0) / solved.sum()
        return mass
