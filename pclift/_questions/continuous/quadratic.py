"""One form a state and no step: the common quadratic LMI, and Geromel and Colaneri's inequalities.

Both ask, at an exponent α, that each flow and each entry be a contraction. A flow exp(t B) contracts a form
exactly when its Cayley transform (I − h B)⁻¹ (I + h B) does, so they hold exactly when Problem 1 on the
transforms and the entries has γ ≤ 1. The best α is the root of log γ.

References
----------
J. C. Geromel and P. Colaneri, Stability and stabilization of continuous-time switched linear systems,
SIAM Journal on Control and Optimization 45 (2006).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from flint import arb
from scipy.linalg import expm

from pclift._certificate.exact.radius import rational
from pclift._certificate.kinds.continuous.cycles import largest_cycle_rate
from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.remainder import Remainder
from pclift._certificate.kinds.continuous.upper import Witness
from pclift._certificate.prove import prove_upper
from pclift._errors import PcliftError
from pclift._questions.continuous.durations import balancing_units
from pclift._questions.continuous.signals import candidates_above
from pclift._solvers.base import Goal
from pclift._solvers.problem import Problem
from pclift._solvers.table import AUTO, solve_problem
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._system.stays import StayRules

# No bracket is narrowed further than this fraction of the speed, where rounding errors begin to matter.
FINEST_WIDTH = 1e-8
# A proven γ is raised by this fraction, in case another version of flint rounds a letter the other way.
GAMMA_MARGIN = 2.0**-48


@dataclass(frozen=True)
class UpperBound:
    """A witness with the exponent that it proves."""

    value: float
    witness: Witness


def plain_bound(A: Floats, rules: StayRules, speed: float) -> UpperBound:
    """The bound of the Euclidean norm, in the given or in balanced units, which needs no solve."""
    reduction = Reduction(A, rules, tuple(range(len(A))), 0.0)
    forms = (
        np.array([P] * len(reduction.states)) for P in (np.eye(A.shape[1]), np.diag(balancing_units(A) ** -2))
    )
    return min((_proven(reduction, P, speed) for P in forms), key=lambda bound: bound.value)


def quadratic_bound(
    best: UpperBound, free: tuple[int, ...], lower: float, speed: float, deadline: Deadline
) -> UpperBound:
    """The better of `best` and the best bound from one form for the `free` modes and one for each other."""
    if best.value - lower <= FINEST_WIDTH * speed:
        return best
    start = replace(best.witness.reduction, free=free, step=0.0, scales=(), stays={})
    tried: list[tuple[float, Reduction, Floats]] = []
    logs: dict[float, float] = {}

    def log_gamma(shift: float) -> float:
        if shift not in logs:
            deadline.check()
            reduction = replace(start, shift=shift)
            problem = _cayley_problem(reduction, speed)
            answer = solve_problem(problem, None, Goal(), AUTO, deadline)
            tried.append((_estimate(reduction, answer.functions), reduction, answer.functions))
            logs[shift] = math.log(min(max(answer.gamma, FINEST_WIDTH), 1 / FINEST_WIDTH))
        return logs[shift]

    low = lower + FINEST_WIDTH * speed / 2
    with deadline.winding_down():
        if log_gamma(low) > 0 and log_gamma(high := min(best.value, tried[0][0]) + FINEST_WIDTH * speed) < 0:
            from scipy.optimize import brentq

            brentq(log_gamma, low, high, xtol=FINEST_WIDTH * speed, disp=False)
    # Rounding may spoil the proof for an ill-conditioned form, and then the next best is tried.
    for estimate, reduction, P in sorted(tried, key=lambda each: each[0]):
        if estimate < best.value - FINEST_WIDTH * speed / 10:
            best = min(best, _proven(reduction, P, speed), key=lambda bound: bound.value)
    return best


def _cayley_problem(reduction: Reduction, speed: float) -> Problem:
    identity = np.eye(reduction.A.shape[1])
    B = (reduction.A - reduction.shift * identity) / speed
    table = np.concatenate([_loops(reduction), reduction.transitions + np.array([0, 0, len(B)])])
    matrices: Floats = np.concatenate([np.linalg.solve(identity - B, identity + B), _entries(reduction)])
    return Problem(matrices, table, len(reduction.states))


def _loops(reduction: Reduction) -> Integers:
    return np.array([(q, q, i) for q, i in reduction.flows], dtype=np.intp).reshape(-1, 3)


def _entries(reduction: Reduction) -> Floats:
    """The letters in floating point, which is quicker than in balls."""
    n = reduction.A.shape[1]
    B = reduction.A - reduction.shift * np.eye(n)
    flows = [expm(B[reduction.states[q][0]] * reduction.dwell(q)) for q, _, _ in reduction.letters]
    return np.nan_to_num(flows, posinf=0, neginf=0).reshape(-1, n, n)


def _estimate(reduction: Reduction, P: Floats) -> float:
    """The exponent that the forms give, in floating point."""
    rate = _flow_rate(reduction, P)
    if not reduction.letters:
        return rate
    gamma = Problem(_entries(reduction), reduction.transitions, len(P)).gamma(P)
    if not 0 < gamma < math.inf:
        return math.inf if gamma else rate
    visits = {q: [(rational(math.log(gamma)), rational(seconds))] for q, _, seconds in reduction.letters}
    return max(rate, reduction.shift + float(arb(largest_cycle_rate(visits, reduction.sources))))


def _flow_rate(reduction: Reduction, P: Floats) -> float:
    """The largest logarithmic norm of a mode in the form of its state."""
    if not reduction.flows:
        return -math.inf
    try:
        G = Problem(reduction.A, _loops(reduction), len(P)).edge_maps(P)[1]
        return float(np.linalg.eigvalsh(G + G.mT).max() / 2)
    except np.linalg.LinAlgError:
        return math.inf


def _proven(reduction: Reduction, P: Floats, speed: float) -> UpperBound:
    table, flow_rate = reduction.transitions, _flow_rate(reduction, P)
    witness = Witness(reduction, reduction.automaton, P, np.eye(len(P)), 0.0)
    try:
        gamma = prove_upper(reduction.matrices, table, P, 0.0) * (1 + GAMMA_MARGIN)
    except PcliftError:
        return UpperBound(math.inf, witness)
    rates = candidates_above(flow_rate, max(speed, abs(flow_rate))) if math.isfinite(flow_rate) else []
    value = next(filter(witness.flows_within, rates), math.inf) if reduction.flows else -math.inf
    if reduction.letters:
        value = max(value, Remainder(reduction, P, witness.weights).exponent(gamma))
    return UpperBound(value, replace(witness, gamma=gamma))
