"""One round of a run: a step that is chosen for a width."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm

from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.upper import Witness
from pclift._questions.continuous.quadratic import UpperBound
from pclift._questions.continuous.signals import LowerBound
from pclift._questions.continuous.stay_grid import stay_grid
from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats
from pclift._support.batched import norms

# The error of the step may be this fraction of the width. The rest of the width is left for the graph.
STEP_FRACTION = 0.55
# The letters of the free state have at most this order.
MAX_ORDER = 3
# The order is lowered until the free state has at most this many letters.
MAX_LETTERS = 100
# The letters of order k grow faster than the flows by about this × size³ × step² / (k − 1), as measured on
# pairs and triples that switch twice a turn. If they switch more often, the next round takes a shorter step.
SWITCHING_ERROR = 0.03
# The remainder of a step is about this many times its estimate in the mean form of a state.
SPREAD = 1.2
# An entry gets room for this many times the estimated error of its part step, since the forms will change.
ENTRY_SAFETY = 1.3
# The step is planned for stays of at most this many time constants, even if the worst signal never switches.
LONGEST_STAY = 3.0
# During its dwell time an entry may grow by this fraction of the width. The rest lets a round end early.
DWELL_FRACTION = 0.8
# An entry is scaled by e to at most this power either way.
MAX_LOG_SCALE = 3.0
# Each step that is tried is this fraction of the one before.
STEP_RATIO = 0.96
# The tolerance of the discrete system is at least this fraction of width × step.
LEAST_DISCRETE_GAP = 0.03


@dataclass(frozen=True, eq=False)
class Round:
    """A reduction that is meant to give a bracket of `width`.

    `error_factor` multiplies the predicted error of the step; it grows whenever a step proves too long.
    """

    reduction: Reduction
    width: float
    error_factor: float
    start_width: float  # of the bracket when the round began
    room: Floats  # for the part steps next to each entry
    idle_rounds: int = 0  # the rounds in a row before this one that have hardly narrowed the bracket

    @classmethod
    def plan(
        cls, lower: LowerBound, upper: UpperBound, free: tuple[int, ...], width: float, error_factor: float
    ) -> Round:
        """Choose the longest step whose error, as the forms of `upper` predict it, leaves room in `width`."""
        guide, signal = upper.witness, lower.signal
        order = next(k for k in range(MAX_ORDER, 0, -1) if k == 1 or len(free) ** k <= MAX_LETTERS)
        reduction = Reduction(guide.reduction.A, guide.reduction.rules, free, lower.value, order=order)
        states = range(len(reduction.states))
        modes = [_in_mean_form(guide, reduction, q) for q in states]
        sizes, bends = np.array([_sizes(modes[q], reduction, q) for q in states]).T
        dwell = np.array([reduction.dwell(q) for q in states])
        typical = sum(seconds for _, seconds in signal) / len(signal) if len(signal) > 1 else math.inf
        # The room of the entries grows with the planned stay, and a signal with far shorter stays cannot
        # afford it. So each step that proves too long moves the planned stay towards the dwell times.
        stay = min(typical, LONGEST_STAY / max(*bends, width)) / error_factor
        stay = max(stay, float(np.sort(dwell)[:2].mean()))
        grids = {}
        for q, (i, *_) in enumerate(reduction.states):
            limits = reduction.rules.dwell_time[i], reduction.rules.max_dwell_time[i]
            if not reduction.is_free(q) and reduction.rules.is_limited(i):
                budget = STEP_FRACTION * width / (SPREAD * error_factor)
                if grid := stay_grid(modes[q][0], *limits, budget, stay):
                    grids[q] = grid
        stepped = [q for q in states if q not in grids]
        entered = bends[[q for q in stepped if reduction.sources[q]]]

        def error(step: float) -> float:
            entries = SPREAD * np.square(step * entered).mean() / 8 / stay if len(entered) else 0.0
            frees = (_free_error(step * sizes[q], order) / step for q in stepped if reduction.is_free(q))
            return error_factor * (entries + max(frees, default=0.0))

        # If no letter is a step, the step only says for how long a time γ stands.
        step = (
            1 / max(*bends[stepped], width) if stepped else min(max(stay, typical / error_factor), 1 / width)
        )
        while error(step) > STEP_FRACTION * width:
            step *= STEP_RATIO
        step = float(f"{step:.1e}")
        errors = [grids[q].errors if q in grids else [(step * bends[q]) ** 2 / 8] for q in states]
        room = ENTRY_SAFETY * SPREAD * error_factor * np.concatenate(errors)
        stays = {reduction.states[q][0]: grid.times for q, grid in grids.items()}
        planned = cls(
            replace(reduction, step=step, stays=stays), width, error_factor, upper.value - lower.value, room
        )
        return replace(planned, reduction=planned.scaled_for(width, DWELL_FRACTION))

    @property
    def least_tol(self) -> float:
        return LEAST_DISCRETE_GAP * self.width * self.reduction.step

    def allowed_times(self, dwell_fraction: float = 1.0) -> Floats:
        """For each entry, the time for which it may grow at the rate `width`, less what γ has of that time.

        γ stands for one step. It is paid for the entry, and once more if a step can follow. A stay between
        two entries is charged for both, so an entry has the time of the one before it.
        """
        reduction, times = self.reduction, []
        for q in range(len(reduction.states)):
            seconds = [entry.seconds for entry in reduction.entries(q)]
            steps = 1 if reduction.has_stays(q) else 2
            times += [dwell_fraction * t - steps * reduction.step for t in [seconds[0], *seconds[:-1]]]
        return np.array(times)

    def scaled_for(self, width: float, dwell_fraction: float = 1.0) -> Reduction:
        """The reduction in which steps and entries meet `width` at one and the same γ, exp(width × step)."""
        reduction = self.reduction
        if not any(reduction.sources):
            return reduction
        logs = self.room - width * self.allowed_times(dwell_fraction)
        return replace(reduction, scales=tuple(np.exp(np.clip(logs, -MAX_LOG_SCALE, MAX_LOG_SCALE)).tolist()))


def _free_error(x: float, order: int) -> float:
    """What one step in the free state adds to the logarithm of a norm, for x = step × size."""
    tail = x ** (order + 1) / math.factorial(order + 1) / (1 - min(x, 1) / (order + 2))
    return SPREAD * tail + (SWITCHING_ERROR * x**3 / (order - 1) if order > 1 else x**2 / 2)


def _in_mean_form(guide: Witness, reduction: Reduction, q: int) -> Floats:
    """The shifted modes B_i of state q, in coordinates in which the guide's mean form is the identity."""
    modes = list(reduction.states[q])
    weights = next(
        row for row, members in zip(guide.weights, guide.reduction.states, strict=True) if modes[0] in members
    )
    mean = np.tensordot(weights, guide.P, 1)[None]
    B = reduction.A[modes] - reduction.shift * np.eye(reduction.A.shape[1])
    return Problem(B, np.array([(0, 0, i) for i in range(len(B))]), 1).edge_maps(mean)[1]


def _sizes(B: Floats, reduction: Reduction, q: int) -> tuple[float, float]:
    """For the modes B of state q: the largest ‖B_i‖, and √(‖B² D‖ / ‖D‖) for its entry D."""
    size = float(norms(B).max())
    if not size:
        return size, size
    if reduction.is_free(q):
        pairs = (B / size @ B[:, None] / size).reshape(-1, *B.shape[1:]) if reduction.order > 1 else B / size
        return size * math.sqrt(norms(pairs).max()), size
    with np.errstate(all="ignore"):
        entry, unit = expm(B[0] * reduction.dwell(q)), B[0] / size
        ratio = np.linalg.norm(unit @ unit @ entry) / np.linalg.norm(entry)
    return size, size * math.sqrt(ratio) if np.isfinite(ratio) else size
