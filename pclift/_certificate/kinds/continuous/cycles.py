"""The fastest growth along a cycle of states, where each visit has a known gain and takes a known time."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

# The logarithm of the gain of a visit to a state, and the least time that the visit takes.
Visit = tuple[Any, Any]


def largest_cycle_rate(visits: Mapping[int, Sequence[Visit]], sources: Sequence[Sequence[int]]) -> Any:
    """The least δ for which no cycle of visits has Σ log gain > δ Σ time. It is a rational, or inf.

    `visits` has rationals for each state that has sources, and state q may follow each state of `sources[q]`.
    This is Dinkelbach's iteration: while some cycle is faster than δ, its rate is the next δ.
    """
    times = [time for options in visits.values() for _, time in options if time]
    logs = [abs(log) for options in visits.values() for log, _ in options]
    # Each simple cycle that takes any time is faster than this.
    rate = -(len(visits) * max(logs) + 1) / min(times, default=fmpq(1))
    while True:
        best = {q: max(options, key=lambda v: v[0] - rate * v[1]) for q, options in visits.items()}
        if not (cycle := _positive_cycle({q: log - rate * time for q, (log, time) in best.items()}, sources)):
            return rate
        log, time = map(sum, zip(*(best[q] for q in cycle), strict=True))
        if not time:
            return math.inf
        rate = log / time


def _positive_cycle(weights: Mapping[int, Any], sources: Sequence[Sequence[int]]) -> list[int]:
    """The states of a cycle whose weights have a positive sum, by Bellman and Ford; none if there is none."""
    heaviest, before, changed = dict.fromkeys(weights, fmpq(0)), {}, -1
    for _ in weights:
        changed = -1
        for q, weight in weights.items():
            p = max(sources[q], key=heaviest.__getitem__)
            if heaviest[p] + weight > heaviest[q]:
                heaviest[q], before[q], changed = heaviest[p] + weight, p, q
        if changed < 0:
            return []
    # A path has grown after as many rounds as there are states. So going back along it leads into a cycle.
    path = [changed]
    while path[-1] not in path[:-1]:
        path.append(before[path[-1]])
    return path[path.index(path[-1]) : -1]
