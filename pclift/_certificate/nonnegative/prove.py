"""From floating-point vectors to bounds that the copositive checker accepts, on any machine."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pclift._certificate.nonnegative.inequalities import (
    edge_images,
    exact_image,
    exact_sides,
    least_image,
    open_entries,
    times_power,
)
from pclift._certificate.nonnegative.products import exact_values, is_at_most, relative_error
from pclift._certificate.search import least_double
from pclift._errors import PcliftError
from pclift._support.arrays import Floats, Integers
from pclift._support.work_limit import WorkLimit

# A bound from floating point keeps this many rounding errors of margin, so that it is proved without integers
# on a machine that adds in another order, too.
_MARGIN = 2

# Exact work that is spent on the last digits of any bound: some hundredths of a second.
_QUICK_WORK = 30_000

# And on those of a bound this near to 1, where they decide stability: some seconds.
_NEAR_ONE, _VERDICT_WORK = 1e-9, 10_000_000

# Setting up the integers for one edge takes as long as this much work.
_EDGE_WORK = 1000

# An exact eigenvector is looked for among vectors with entries of this many bits.
_SHORT_BITS = 24


@np.errstate(all="ignore")
def prove_upper(A: Sequence[Any], table: Integers, v: Floats) -> float:
    """A double γ with A_iᵀ v_b ≤ γ v_a on each edge (a, b, i): the least, where that is cheap to find."""
    if not (np.isfinite(v).all() and (v > 0).all()):
        return math.inf
    largest = max(
        ((images / v[table[rows, 0]]).max() for rows, images in edge_images(A, table, v)), default=0
    )
    error = _MARGIN * max(relative_error(X.T) for X in A)
    gamma = math.nextafter(largest * (1 + error), math.inf)
    if gamma == math.inf:
        return gamma
    # Every entry that floating point proves for this number is below the largest ratio.
    exact = largest * (1 - 2 * error) if largest > np.finfo(float).tiny else 0.0
    work_limit = WorkLimit(work := _VERDICT_WORK if exact < 1 <= gamma else _QUICK_WORK, "")
    with suppress(PcliftError):
        for row, entries in open_entries(A, table, v, exact):
            # Even turning so long a vector into integers would be too much work.
            work_limit.spend(_EDGE_WORK if v.shape[1] < work else v.shape[1] + 1)
            image, bound = exact_sides(A, table[row], v, entries, work_limit)
            holds = lambda c: c >= exact and is_at_most(image, times_power(bound, c)).all()  # noqa: B023, E731
            exact = least_double(holds, exact)
        return float(exact)
    return gamma


@np.errstate(all="ignore")
def prove_growth(factors: Sequence[Any], x: Floats, estimate: float) -> float:
    """A double c with X_k ⋯ X_1 x ≥ c^k x, from floating point. `estimate` keeps the product in range."""
    if not 0 < estimate < math.inf:
        return 0.0
    ratio = (least_image(factors, x, estimate) / x)[x > 0].min()
    error = _MARGIN * max(map(relative_error, {id(X): X for X in factors}.values()))
    c = math.nextafter(estimate * ratio ** (1 / len(factors)) * (1 - error), 0)
    return c if 0 < c < math.inf and (least_image(factors, x, c) >= x).all() else 0.0


def sharpen_growth(factors: Sequence[Any], x: Floats, c: float) -> tuple[float, Floats]:
    """The best of the proven `c`, and the largest doubles that integers prove for x and for x rounded.

    Integer and stochastic matrices often have an eigenvector of short numbers, which gives the exact rate.
    """
    near_one = 1 - _NEAR_ONE < c < 1
    fractions, exponents = np.frexp(x / x[x > 0].min(initial=np.inf) if near_one else x / x.max())
    short = np.ldexp(np.rint(np.ldexp(fractions, _SHORT_BITS)), exponents - _SHORT_BITS)
    best = c, x
    for vector in (short, x):
        if not np.isfinite(vector).all() or prove_growth(factors, vector, c) < c * (1 - _NEAR_ONE):
            continue
        work = _VERDICT_WORK if near_one and vector is short else _QUICK_WORK
        if len(factors) * (_EDGE_WORK + len(x)) <= work:
            with suppress(PcliftError):
                exact = _largest_growth(factors, vector, c, WorkLimit(work, ""))
                best = (exact, vector) if exact > best[0] else best
    return best


def _largest_growth(factors: Sequence[Any], x: Floats, guess: float, work_limit: WorkLimit) -> float:
    image, start = exact_image(factors, x, work_limit), exact_values(x)
    failing = least_double(lambda c: not is_at_most(times_power(start, c, len(factors)), image).all(), guess)
    return math.nextafter(failing, 0)
