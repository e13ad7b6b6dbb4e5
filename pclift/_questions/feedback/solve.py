"""Find the best gains on one graph: for the rate, or for the cost if the plant has Q and R."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import matrix_balance

from pclift._graphs.graph import Graph
from pclift._questions.feedback.barrier import Barrier, Point
from pclift._questions.feedback.cost import MeanCost, sample_states, state_weights
from pclift._questions.feedback.design import Design
from pclift._questions.feedback.newton import Centre
from pclift._questions.feedback.paths import to_least_cost, to_least_rate, to_smaller_gain
from pclift._solvers.problem import MAX_EXPONENT, factor, forms
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._system.plant import Plant

# Rates under this count as equal: the loop is as good as deadbeat. For a small A it is relative to ‖A‖.
DEADBEAT = 1e-3
# Rates that differ by at most the first fraction count as equal. So do those within the second, if the larger
# rate needs only this part of the gain.
EQUAL, NEARLY_EQUAL, SMALLER_GAIN = 5e-5, 5e-4, 0.5
# This near to a rate of 1, both fractions shrink in proportion. So a smaller gain never costs stability.
NEAR_ONE = 0.1
# The smallest gain at an equal rate is not sought if even a nearly equal rate needs this part of the gain.
WORTH_SEEKING = 0.95
# A gain counts as small if B K is under this fraction of A.
SMALL_GAIN = 0.1
# Q is made definite by adding this fraction of the states' weights.
LEAST_Q = 1e-10
# The path to the least rate starts this many times above the rate in hand. The second is for a path
# that stays near its first gain.
WIDE, NARROW = 1.1, 1.01


def uncontrolled(plant: Plant, graph: Graph) -> Design:
    """Gains of 0, with diagonal forms that undo bad units."""
    scales = matrix_balance(np.abs(plant.matrices).max(axis=0), permute=False, separate=True)[1][0]
    P = np.diag(scales.clip(2.0**-MAX_EXPONENT, 2.0**MAX_EXPONENT) ** -2)
    classes = np.arange(len(graph.nodes)) * plant.memory
    K = np.zeros((classes[-1] + 1, plant.modes if plant.mode_known else 1, plant.inputs, plant.dimension))
    return Design(plant, graph, classes, K, np.tile(P, (len(classes), 1, 1)))


def deadbeat_rate(plant: Plant) -> float:
    return DEADBEAT * min(float(norms(plant.matrices).max()), 1.0)


@np.errstate(all="ignore")
def improved(start: Design, deadline: Deadline, *, rough: bool = False) -> Design:
    """The best design on the graph of `start` that is found in the time.

    A `rough` one only guides the next lift, so its gains are not made smaller.
    """
    if start.system.Q is not None:
        stable = start if start.rate < 1 else fastest(start, deadline, floor=1 - EQUAL)[0]
        return _cheapest(stable, deadline) if stable.rate < 1 else stable
    floor = deadbeat_rate(start.system) / 2
    best, centres = fastest(start, deadline, floor=floor)
    if centres and centres[-1].point.rate > max(start.rate * (1 + NEARLY_EQUAL), floor):
        best, centres = fastest(best, deadline, floor=floor, stays_near=True)
    return with_smaller_gain(best, centres, deadline) if centres and not rough else best


@np.errstate(all="ignore")
def fastest(
    start: Design, deadline: Deadline, *, floor: float, stays_near: bool = False, gives_up: bool = False
) -> tuple[Design, list[Centre]]:
    """The design with the least rate down to `floor`, and the centres on the way to it.

    With `stays_near`, the gain moves only as far as it must, and so finds the nearest local minimum. With
    `gives_up`, the path ends as soon as `floor` seems to be out of reach.
    """
    if not 0 < start.rate < math.inf:
        return start, []
    barrier = _barrier(start, point := _point(start))
    rate = (NARROW if stays_near else WIDE) * float(norms(barrier.maps(point)).max())
    point = replace(point, rate=max(rate, floor))
    if stays_near:
        barrier = replace(barrier, anchor=point.K, gain_weight=len(start.table) * start.system.dimension)
    centres = _follow(to_least_rate(barrier, point, floor, gives_up, deadline), deadline)
    start = replace(start, weights=centres[-1].weights) if centres else start
    designs = [*(_at(start, each.point) for each in centres[::-1]), start]
    return min(designs, key=lambda each: each.rate), centres


def second_start(plant: Plant, graph: Graph, rate: float, deadline: Deadline) -> Design | None:
    """A design without memory that has at most this rate, from a start of its own; None if none is found.

    A gain that all nodes share can have several local minima. With a gain for each node the problem is
    convex, and the best of those gains is the start.
    """
    shared = uncontrolled(plant, graph)
    free = replace(shared, classes=np.arange(len(shared.P)), K=shared.K[shared.classes])
    gains = fastest(free, deadline, floor=deadbeat_rate(plant))[0].K
    starts = (replace(shared, K=K[None]).with_best_forms(deadline) for K in gains)
    start = min(starts, key=lambda each: each.rate)
    trial = fastest(start, deadline, floor=rate * (1 - EQUAL), stays_near=True, gives_up=True)[0]
    return improved(trial, deadline) if trial.rate <= rate else None


@np.errstate(all="ignore")
def with_smaller_gain(best: Design, centres: list[Centre], deadline: Deadline) -> Design:
    """The smallest gain among the rates that are nearly equal to that of `best`, whose path is `centres`."""
    small_gain, floor = _small_gain(best.system), deadbeat_rate(best.system) / 2

    def within(fraction: float) -> Design:
        rate = max(best.rate * (1 + fraction * min(abs(1 - best.rate) / NEAR_ONE, 1)), floor)
        point = next((each.point for each in centres if each.point.rate <= rate), None) or _point(best)
        path = to_smaller_gain(_barrier(best, point), replace(point, rate=rate), deadline)
        designs = [best, *(_at(best, each.point) for each in _follow(path, deadline))]
        return min((design for design in designs if design.rate <= rate), key=_size_of_gain)

    near = within(NEARLY_EQUAL)
    equal = best if _size_of_gain(near) > WORTH_SEEKING * _size_of_gain(best) else within(EQUAL)
    return near if _size_of_gain(near) < SMALLER_GAIN * _size_of_gain(equal) - small_gain else equal


def _cheapest(start: Design, deadline: Deadline) -> Design:
    """The cost joins the state as further rows of each map: x goes to ((A − B K) x, Q^½ x, R^½ K x)."""
    plant: Any = start.system
    (modes, n, m), nodes, point = plant.B.shape, len(start.P), _point(start)
    A, B = np.zeros((modes, 2 * n + m, n)), np.zeros((modes, 2 * n + m, m))
    Q = plant.Q + LEAST_Q * np.diag(state_weights(plant))
    A[:, :n], A[:, n : 2 * n] = plant.matrices, np.linalg.cholesky(Q).T
    B[:, :n], B[:, 2 * n :] = plant.B, np.linalg.cholesky(plant.R).T
    # Each edge that leaves node 0 gets a copy, which leaves a new node.
    first = np.flatnonzero(start.table[:, 0] == 0)
    edges, roots = np.r_[np.arange(len(start.table)), first], nodes + np.arange(len(first))
    table, point = start.table[edges], replace(point, R=point.R[np.r_[np.arange(nodes), 0 * first]])
    table[-len(first) :, 0] = roots
    cost, traces = MeanCost(roots, sample_states(plant)), np.zeros(point.R.shape[:2])
    barrier = Barrier(
        A[table[:, 2]], B[table[:, 2]], table, start.slots[edges], _is_convex(start), traces, cost=cost
    )
    if not (centres := _follow(to_least_cost(barrier, point, deadline), deadline)):
        return start
    start, end = replace(start, weights=centres[-1].weights[: len(start.table)]), centres[-1].point
    found = _at(start, replace(end, R=end.R[:nodes]))
    found = replace(found, cost_forms=found.P)
    return found.with_best_forms(deadline) if found.score <= start.score else start


def _barrier(design: Design, point: Point) -> Barrier:
    """The barrier for the rate. The forms keep about the scale that they have at `point`."""
    A, B, table, R = design.system.matrices, design.system.B, design.table, point.R
    traces = np.bincount(table[:, :2].ravel())[:, None] / np.square(np.linalg.inv(R)).sum(axis=2)
    small_gain = _small_gain(design.system)
    return Barrier(
        A[table[:, 2]], B[table[:, 2]], table, design.slots, _is_convex(design), traces, small_gain=small_gain
    )


def _small_gain(plant: Plant) -> float:
    return SMALL_GAIN * (np.abs(plant.matrices).max() or 1) / (np.abs(plant.B).max() or 1)


def _is_convex(design: Design) -> bool:
    """Whether each gain acts at a single node, so that Y = K S is defined."""
    return len(np.unique(np.c_[design.slots, design.table[:, 0]], axis=0)) == len(np.unique(design.slots))


def _follow(path: Iterator[Centre], deadline: Deadline) -> list[Centre]:
    """The centres of a path, until the time is up or rounding spoils the next one."""
    centres = []
    with deadline.winding_down(), suppress(np.linalg.LinAlgError):
        for centre in path:
            centres.append(centre)
    return centres


def _point(design: Design) -> Point:
    R, _, exponent = factor(design.P)
    K = design.edge_gains[np.unique(design.slots, return_index=True)[1]]
    return Point(np.ldexp(R, exponent[:, None, :]), K, 1.0)


def _at(design: Design, point: Point) -> Design:
    K = np.zeros(design.K.shape)
    K[design.gain_places] = point.K[design.slots]
    return replace(design, K=K, P=forms(point.R), cost_forms=None)


def _size_of_gain(design: Design) -> float:
    return float(np.linalg.norm(design.K))
