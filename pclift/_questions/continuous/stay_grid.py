"""The stays that stand for all those between a mode's dwell time and its longest stay."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from pclift._support.arrays import Floats
from pclift._support.batched import norms

# The flow is sampled at this many evenly spaced times, and at as many in a geometric progression.
SAMPLES = 40
# A grid has at most this many times. If more would be needed, it allows a larger error.
MAX_TIMES = 400
# The last interval may be this many times too long, so that no tiny one follows it.
STRETCH = 1.1
# A flow that is larger than this, or smaller than its inverse, would take the forms out of a double's range.
MAX_FLOW = 1e100
# A mode that decays is left without its longest stay if the grid's error would be this many times too large.
MAX_COARSENING = 16


class StayGrid(NamedTuple):
    """Rising times, and for each the relative error of the chords that lead to it and from it."""

    times: tuple[float, ...]
    errors: Floats


def stay_grid(B: Floats, least: float, most: float, budget: float, typical: float) -> StayGrid | None:
    """The grid for the shifted mode B; None if the mode is better treated as having no longest stay.

    The chord of exp(t B) from a time t may err by `budget` × the mean of t and a `typical` stay.
    """
    size = float(norms(B[None])[0])
    first = min(most - least, 1 / size if size else math.inf) / SAMPLES
    offsets = np.geomspace(first, most - least, SAMPLES) if first else np.zeros(1)
    samples = np.unique(np.r_[np.linspace(least, most, SAMPLES), least + offsets].clip(least, most))
    with np.errstate(all="ignore"):
        flows = expm(samples[:, None, None] * B)
    if not (np.isfinite(flows).all() and 1 / MAX_FLOW < np.abs(flows).max() < MAX_FLOW):
        return None
    unit = B / (size or 1)
    bends = size * np.sqrt(norms(unit @ unit @ flows) / norms(flows).max() / 8)
    coarsening = 1
    while not (grid := _greedy_grid(samples, bends, coarsening * budget, typical)):
        coarsening *= 4
    return None if coarsening > MAX_COARSENING and np.linalg.eigvals(B).real.max() <= budget else grid


def _greedy_grid(samples: Floats, bends: Floats, budget: float, typical: float) -> StayGrid | None:
    """Take each interval as long as it may be. One of length h errs by (h × its largest bend)²."""
    times, errors = [float(samples[0])], [0.0]
    while (time := times[-1]) < samples[-1]:
        if len(times) == MAX_TIMES:
            return None
        k = int(np.searchsorted(samples, time, "right"))
        largest = np.maximum.accumulate(bends[k - 1 :])[1:]
        with np.errstate(divide="ignore"):
            ends = np.minimum(samples[k:], time + math.sqrt(budget * (time + typical) / 2) / largest)
        end = float(ends.max())
        # A time with few digits makes a better label, if it is nearly the same.
        digits = 1 - math.floor(math.log10(max(end - time, math.ulp(end))))
        times.append(
            float(samples[-1]) if samples[-1] - time <= STRETCH * (end - time) else round(end, digits)
        )
        errors.append(((times[-1] - time) * float(largest[ends.argmax()])) ** 2)
    return StayGrid(tuple(times), np.maximum(errors, [*errors[1:], 0.0]))
