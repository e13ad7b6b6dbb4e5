"""Three paths of centres: to the least rate, to a smaller gain at that rate, and to the least cost.

Each yields its centres one by one, so that the last one still serves if the time runs out.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pclift._questions.feedback.barrier import Barrier, Point
from pclift._questions.feedback.newton import MAX_TRIES, Centre, find_centre
from pclift._support.batched import norms
from pclift._support.deadline import Deadline

# The path to the least rate has at most this many centres. Between two of them, log γ falls by at most this.
MAX_CENTRES, MAX_FALL = 200, 0.5
# A step along the tangent goes this fraction of the way to the boundary of the feasible set.
STEP_FRACTION = 0.8
# The paths end when the rate, or the cost, is relatively this near to the least one.
RATE_ACCURACY, COST_ACCURACY = 1e-5, 1e-8
# They also end when rounding the forms costs this fraction of what is left to gain.
ROUNDING_FRACTION = 0.01
# On the other two paths, the weight of the objective grows by this factor from one centre to the next.
WEIGHT_FACTOR = 10.0
# The path to a smaller gain has up to this many centres. It ends if the gain shrinks by under this fraction.
GAIN_CENTRES, LEAST_SHRINKING = 3, 0.02
# A rate is out of reach if it is lower than the present one by more than this many times the estimated gap.
GAPS_TO_REACH = 3
# Beside the cost, the mean of log det P / n has this weight, so that rare nodes get good gains too.
VOLUME = 0.01


def to_least_rate(
    barrier: Barrier, point: Point, floor: float, gives_up: bool, deadline: Deadline
) -> Iterator[Centre]:
    """Lower the rate as far as possible, but not under `floor`."""
    for _ in range(MAX_CENTRES):
        yield (centre := find_centre(barrier, point, deadline))
        point, room = centre.point, math.log(centre.point.rate / floor)
        if min(centre.gap, room) < max(RATE_ACCURACY, point.rounding / ROUNDING_FRACTION):
            return
        if gives_up and room > GAPS_TO_REACH * centre.gap:
            return
        fall = min(MAX_FALL, 2 * centre.gap, room / STEP_FRACTION)
        falls = 0.7 ** np.arange(MAX_TRIES) * fall * barrier.reach(point, fall * centre.tangent)
        if not (fall := next((x for x in falls if barrier.value(_fallen(barrier, centre, x)) < math.inf), 0)):
            return
        point = _fallen(barrier, centre, STEP_FRACTION * fall)


def to_smaller_gain(barrier: Barrier, point: Point, deadline: Deadline) -> Iterator[Centre]:
    """Make the gains smaller at the point's rate."""
    for k in range(GAIN_CENTRES):
        weight = WEIGHT_FACTOR**k * len(barrier.table) * point.R.shape[1]
        centre = find_centre(replace(barrier, gain_weight=weight), point, deadline)
        yield centre
        if np.linalg.norm(centre.point.K) > (1 - LEAST_SHRINKING) * np.linalg.norm(point.K):
            return
        point = centre.point


def to_least_cost(barrier: Barrier, point: Point, deadline: Deadline) -> Iterator[Centre]:
    """Minimise the barrier's cost, from a point at which the first n rows of the maps contract."""
    G, n = barrier.maps(point), point.R.shape[1]
    scale = 2 * (norms(G[:, n:].mT @ G[:, n:]) / (1 - norms(G[:, :n]) ** 2)).max() ** 0.5
    point, accuracy = replace(point, R=scale * point.R), 1.0
    while accuracy >= max(COST_ACCURACY, point.rounding / ROUNDING_FRACTION):
        weight = len(G) * n / accuracy
        weighted = replace(barrier, cost_weight=weight, volume_weight=VOLUME * weight / n / len(point.R))
        yield (centre := find_centre(weighted, point, deadline))
        point, accuracy = centre.point, accuracy / WEIGHT_FACTOR


def _fallen(barrier: Barrier, centre: Centre, fall: float) -> Point:
    """The point on the tangent at which log γ is lower by `fall`."""
    moved = barrier.move(centre.point, fall * centre.tangent)
    return replace(moved, rate=moved.rate * math.exp(-fall))
