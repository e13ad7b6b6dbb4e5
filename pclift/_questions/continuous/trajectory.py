"""The trajectory under a signal that is repeated, from the state that it makes grow fastest."""

import math
from itertools import cycle, islice

import numpy as np
from scipy.linalg import expm

from pclift._errors import PcliftError
from pclift._questions.continuous.durations import balancing_units
from pclift._refinement.wording import PERIODS, RATE_DIGITS, Trajectory
from pclift._support.arrays import Floats
from pclift._support.products import leading_state
from pclift._support.rounding import format_lower
from pclift._system.continuous import ContinuousSystem, rules_of
from pclift._system.stays import Signal

# A trajectory lasts at least this many time constants, which is enough to see a trend.
TIME_CONSTANTS = 6.0
# A trajectory has about this many points.
POINTS = 600
# A sliding signal switches all the time, so a trajectory is cut after this many stays.
MAX_STAYS = 2000

_OUT_OF_RANGE = "with stays this long the state leaves the range of a double"


def follow_signal(system: ContinuousSystem, signal: Signal, proven_exponent: float | None) -> Trajectory:
    """The trajectory, with complex states in real form. The signal's exponent is estimated if not given."""
    if not signal:
        raise PcliftError("no signal has been found, so there is no trajectory to draw")
    units = balancing_units(system.real_matrices)
    A = system.real_matrices / units[:, None] * units
    exponent = _estimate(A, signal) if proven_exponent is None else proven_exponent
    B = A - exponent * np.eye(len(units))
    states, times, modes = [leading_state(_flows(B, signal))[0]], [0.0], []
    speed = np.abs(np.linalg.eigvals(A[signal[0][0] - 1])).max()
    seconds = max(PERIODS * sum(stay for _, stay in signal), TIME_CONSTANTS / speed if speed else 0.0)
    for mode, stay in islice(cycle(signal), MAX_STAYS) if len(signal) > 1 else [(signal[0][0], seconds)]:
        if (length := min(stay, seconds - times[-1])) <= seconds / POINTS**3:
            break
        pieces = math.ceil(POINTS * length / seconds)
        flow = expm(B[mode - 1] * (length / pieces))
        for _ in range(pieces):
            states.append(flow @ states[-1])
            times.append(times[-1] + length / pieces)
        modes += [mode] * pieces
    x, t, slope = np.array(states) * units, np.array(times), exponent / math.log(10)
    norms = np.maximum(np.linalg.norm(x, axis=1), np.finfo(float).tiny)
    is_proven = proven_exponent is not None
    written = format_lower(exponent, RATE_DIGITS) if is_proven else f"{exponent:.{RATE_DIGITS}g}"
    directions, decades = x / norms[:, None], np.log10(norms / norms[0]) + t * slope
    trend, allowed = f"exp({written} t)", not rules_of(system).violation(signal)
    return Trajectory(t, modes, directions, decades, slope, trend, has_steps=False, is_allowed=allowed)


def _estimate(A: Floats, signal: Signal) -> float:
    """The exponent of a signal. Each flow is taken without its own growth, so that none overflows."""
    growth = np.linalg.eigvals(A).real.max(axis=1)
    rate = leading_state(_flows(A - growth[:, None, None] * np.eye(A.shape[1]), signal))[1]
    if not rate > 0:
        raise PcliftError(_OUT_OF_RANGE)
    total = len(signal) * math.log(rate) + sum(growth[i - 1] * t for i, t in signal)
    return float(total / sum(stay for _, stay in signal))


def _flows(A: Floats, signal: Signal) -> list[Floats]:
    with np.errstate(all="ignore"):
        flows = [expm(A[mode - 1] * stay) for mode, stay in signal]
    if not np.isfinite(flows).all():
        raise PcliftError(_OUT_OF_RANGE)
    return flows
