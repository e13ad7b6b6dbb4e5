"""What every solver of Problem 1 is asked, what it answers, and what it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# A solve ends at this relative duality gap, so that tight edges can be told from slack ones.
ACCURACY = 1e-9
# Two values of γ that are relatively this close differ only by rounding.
ROUNDING = 1e-12
# If nothing is known of the optimum, a start with this headroom is well inside the feasible set.
COLD_HEADROOM = 0.5
# An edge is tight when 1 − gain/γ is at most this. Unlike the least eigenvalue in Definition 4 the
# measure has no scale, and Newton's method leaves truly tight edges about a thousand times closer.
TIGHT = 1e-6
# The error of a solve may be at most this fraction of the gap to the lower bound; if it is rough, the second.
ERROR_PER_GAP = 0.16, 0.4
# At a wide gap accuracy is cheaper than more nodes, so the error is also under this times the gap's root.
ERROR_PER_ROOT = 0.008, 0.04


@dataclass(frozen=True)
class Goal:
    """How far to solve."""

    target: float = 0.0  # any γ up to this is good enough
    accuracy: float = ACCURACY  # the relative duality gap that counts as optimal
    headroom: float = COLD_HEADROOM  # how far above the start's own γ² the first λ lies, relatively
    keep_start: bool = False  # a start that meets the target is kept, although its edges may not be centred
    cutoff: float = np.inf  # a γ over this is of no use, so the solver may stop once the optimum looks higher
    lower: float = 0.0  # a lower bound; where accuracy is slow, an error well under the gap to it will do
    start_slack: float = 1.0  # the `tight_slack` of the solution that the start comes from
    rough: bool = False  # the solution only guides the next move, so speed matters more than accuracy
    closing: float = 0.0  # a γ up to this ends the run, so it will do where the `target` is slow to reach

    def allowed_error(self, gamma: float) -> float:
        """The relative error that will do near `gamma`, where accuracy is slow."""
        if not (self.lower and 0 < gamma < np.inf):
            return 0.0
        gap = max(1 - self.lower / gamma, self.accuracy)
        return min(ERROR_PER_GAP[self.rough] * gap, ERROR_PER_ROOT[self.rough] * gap**0.5)

    @property
    def is_trial(self) -> bool:
        """Whether the graph is dropped if its γ is over the cutoff."""
        return self.cutoff < np.inf


class _HasGains(Protocol):
    def gains(self, functions: Floats, /) -> Floats: ...


@dataclass(frozen=True)
class Answer:
    """What a solver returns."""

    functions: Floats  # one for each node; quadratic forms are (V, n, n) and exactly symmetric
    gamma: float  # recomputed from the functions
    weights: Floats  # (E,): the dual variables of the edges, which sum to 1
    converged: bool  # γ is optimal to the solver's accuracy, or the goal asks no more
    tight_slack: float = TIGHT  # an edge counts as tight if 1 − gain/γ is at most this
    cost: float = 0.0  # the solver's estimate of its seconds, which is the same on every machine

    @classmethod
    def unsolved(cls, problem: _HasGains, functions: Floats) -> Answer:
        """The answer that `functions` give as they are; the edges of largest gain share the weight."""
        gains = problem.gains(functions)
        gamma = float(gains.max(initial=0.0))
        top = gains >= gamma * (1 - ACCURACY)
        return cls(functions, gamma, top / max(top.sum(), 1), converged=gamma == 0)


@dataclass(frozen=True)
class Solver:
    """A row of the table of solvers. Its problems are irreducible, and every node has an outgoing edge."""

    solve: Callable[[Problem, Floats, Goal, Deadline], Answer]  # improves on a start
    memory: Callable[[Problem], float]  # the bytes that it needs at least
    seconds: Callable[[Problem, float], float]  # an estimate for one core, given the error allowed in γ
