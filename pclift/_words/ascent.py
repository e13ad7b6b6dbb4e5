"""Search for long words by coordinate ascent on long trajectories: a discrete maximum principle.

With states x_k and costates u_k, the growth of a whole trajectory is |u_{k+1}ᵀ A_i x_k| at every step k. So
each step can take its best mode in turn, forwards and backwards, at the cost of a matrix times a vector. A
good trajectory soon nearly repeats itself, and the pieces between its returns are the words to try.
"""

import numpy as np

from pclift._graphs.graph import Word
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline

# A trajectory is improved forwards and backwards this many times.
SWEEPS = 3
# The near returns of a trajectory are looked for from this many of its steps.
STARTS = 24
# From this order on the products take most of the time, and single precision halves it.
SINGLE_PRECISION_ORDER = 64


def ascend(A: Floats, count: int, horizon: int, seed: int, deadline: Deadline) -> list[tuple[float, Word]]:
    """Promising words for the modes A (M, n, n), as (estimated log rate, word), from `count` trajectories."""
    rng = np.random.default_rng(seed)
    # The first modes are random, in runs whose typical length differs between the trajectories.
    runs = (rng.random((horizon, count)) < np.geomspace(1, 8 / horizon, count)).cumsum(axis=0)
    first = np.take_along_axis(rng.integers(len(A), size=(horizon + 1, count)), runs, axis=0)
    scale = np.abs(A).max() or 1.0
    A = (A / scale).astype(np.float32 if A.shape[1] >= SINGLE_PRECISION_ORDER else float)
    with np.errstate(all="ignore"):
        U, _, _ = _sweep(A.mT, rng.standard_normal((count, A.shape[1])).astype(A.dtype), first)
        for _ in range(SWEEPS):
            deadline.check()
            X, _, _ = _sweep(A, U[-1], U[-2::-1])
            U, _, _ = _sweep(A.mT, X[-1], X[-2::-1])
        X, modes, growth = _sweep(A, U[-1], U[-2::-1])
        U, _, _ = _sweep(A.mT, X[-1], modes[::-1])
        pieces = (_best_piece(X[:, k], U[::-1, k], modes[:, k], growth[:, k]) for k in range(count))
        return [(score + np.log(scale), word) for score, word in pieces if score > -np.inf]


def _sweep(A: Floats, x: Floats, guide: np.ndarray) -> tuple[Floats, Integers, Floats]:
    """Unit states, modes and log growth from x (K, n). `guide` has each step's modes, or its costates."""
    modes, n, _ = A.shape
    stacked, every = np.ascontiguousarray(A.reshape(-1, n).T), np.arange(len(x))
    states, chosen, sizes, tiny = [x], [], [], np.finfo(A.dtype).tiny
    for row in guide:
        images = (x @ stacked).reshape(-1, modes, n)
        chosen.append(row if row.ndim == 1 else np.abs(images @ row[:, :, None]).argmax(axis=1)[:, 0])
        x = images[every, chosen[-1]]
        sizes.append(np.sqrt(np.vecdot(x, x)) + tiny)
        states.append(x := x / sizes[-1][:, None])
    return np.array(states), np.array(chosen), np.log([np.ones(len(x)), *sizes]).cumsum(axis=0)


def _best_piece(X: Floats, U: Floats, modes: Integers, growth: Floats) -> tuple[float, Word]:
    """A piece's rate is about its Rayleigh quotient, less the amount by which it fails to return."""
    steps = len(modes)
    starts = np.linspace(steps // 8, steps // 2, STARTS).astype(np.intp)
    overlaps, lengths = np.vecdot(U, X), np.arange(steps + 1) - starts[:, None]
    forward, backward = U[starts] @ X.T / overlaps[starts, None], X[starts] @ U.T / overlaps
    score = (
        growth - growth[starts, None] + np.log(np.abs(forward)) - np.abs(forward * backward - 1) * 2
    ) / lengths
    score[(lengths <= 0) | ~np.isfinite(score)] = -np.inf
    score[:, -(steps // 8) :] = -np.inf
    k, end = np.unravel_index(score.argmax(), score.shape)
    return float(score[k, end]), tuple((modes[starts[k] : end] + 1).tolist())
