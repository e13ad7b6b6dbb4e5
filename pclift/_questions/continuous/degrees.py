"""Which degree of polynomial is tried next, and when. The polynomials and the graph share the time."""

import math

from pclift._certificate.kinds.continuous.polynomial import MAX_DEGREE
from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._questions.continuous.polynomial import expected_seconds
from pclift._questions.continuous.stage import ExponentStage
from pclift._refinement.run import Run

FIRST_DEGREE = 4
# The polynomials may always take this many seconds in all.
QUICK = 0.15
# The next degree is at most twice the last, and is expected to take at most this many times as long.
COST_GROWTH = 6.0
# After that they may take this fraction of the time of all other work.
SHARE = 0.1
# The first degree gains the most, so it may take this many times as long as the work before it.
LARGE_SHARE = 3.0
# From this dimension on, a graph seldom overtakes a polynomial. So one that leads has the large share too.
LARGE_DIMENSION = 4
# A degree that leaves more than this fraction of the width is the last.
FAILED_WIDTH = 0.95
# The width usually falls with a power of the degree that is over 1.5. Under this, the signal may be too slow.
SLOW_POWER = 1.0
# A degree that may close the bracket is tried at once, unless it takes this many times as long as all before.
CLOSING_COST = 10.0
# A polynomial that leads does not wait for its turn if only this many times its cost is left.
LAST_CHANCE = 2.0


def next_degree(
    reduction: Reduction, stage: ExponentStage, wanted: float, run: Run, must: bool
) -> int | None:
    """The degree to try now; None if it is the graph's turn. With `must`, the graph has no more moves.

    The run is done once the bracket has the width `wanted`.
    """
    widths = [trial.value - stage.lower.value for trial in stage.trials]
    if len(widths) > 1 and widths[-1] > FAILED_WIDTH * widths[-2]:
        return None
    if stage.polynomial and stage.polynomial.is_at_precision:
        return None
    last = stage.trials[-1].degree if stage.trials else FIRST_DEGREE // 2
    affordable = min(
        COST_GROWTH * expected_seconds(reduction, last) + QUICK, run.deadline.remaining / LAST_CHANCE
    )
    higher = range(last + 4, min(2 * last, MAX_DEGREE) + 1, 2)
    degree = max([last + 2, *(d for d in higher if expected_seconds(reduction, d) <= affordable)])
    closing = _closing_degree(stage, wanted)
    degree = int(min(degree, closing))
    cost, spent = expected_seconds(reduction, degree), sum(trial.seconds for trial in stage.trials)
    if not cost < run.deadline.remaining:
        return None
    leads = not stage.trials or stage.polynomial_leads
    is_favoured = not stage.trials or (leads and reduction.A.shape[1] >= LARGE_DIMENSION)
    is_due = spent + cost <= QUICK + (run.seconds - spent) * (LARGE_SHARE if is_favoured else SHARE)
    may_close = closing <= degree and cost <= CLOSING_COST * run.seconds
    is_last_chance = run.deadline.remaining < LAST_CHANCE * cost
    return degree if must or is_due or (leads and (may_close or is_last_chance)) else None


def is_signal_suspect(stage: ExponentStage) -> bool:
    """Whether the last degree has gained so little that the lower bound may keep the bracket open."""
    is_sound = stage.polynomial is not None and not stage.polynomial.is_at_precision
    return is_sound and len(stage.trials) > 1 and _power(stage) < SLOW_POWER


def _closing_degree(stage: ExponentStage, wanted: float) -> float:
    """The degree that gives the `wanted` width, if the width goes on falling as a power of the degree."""
    if len(stage.trials) < 2 or not (wanted > 0 and (power := _power(stage)) > 0):
        return math.inf
    last = stage.trials[-1]
    growth = min(math.log((last.value - stage.lower.value) / wanted) / power, math.log(MAX_DEGREE))
    return max(2 * math.ceil(last.degree / 2 * math.exp(growth)), last.degree + 2)


def _power(stage: ExponentStage) -> float:
    """The power of the degree with which the width has fallen in the last two trials."""
    before, last = stage.trials[-2:]
    if not last.value > stage.lower.value:
        return math.inf
    ratio = (before.value - stage.lower.value) / (last.value - stage.lower.value)
    return math.log(ratio) / math.log(last.degree / before.degree)
