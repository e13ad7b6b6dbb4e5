"""The search for a periodic signal that grows fast, and the proof of its exponent."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.linalg import expm, matrix_balance

from pclift._certificate.kinds.continuous.lower import MAX_WORK, Signal, SignalRate
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline

# Times are in units of one over the speed, which is the largest norm of a shifted mode.
# No stay is shorter than this. It is within 1e-8 of sliding, and a shorter one would be lost in rounding.
SHORTEST = 1e-4
# The longest stay is this many time constants of the slowest eigenvalue.
TIME_CONSTANTS = 20.0
# Whatever the eigenvalues are, the longest stay lies between these two times.
LONGEST = (50.0, 1e6)
# Random signals take their stays from this many durations.
GRID = 48
# The durations of the grid begin this long after the dwell time.
GRID_START = 0.02
# For each number of stays, this gives how many random signals are drawn and how many of them are optimised.
DRAWS = {2: (2000, 4), 3: (1000, 2), 4: (1000, 2), 6: (500, 1)}
# Past this dimension fewer signals are drawn, in proportion to 1/n².
SMALL_DIMENSION = 6
# The optimiser ends after this many steps. It needs about twenty, and more to reach a sliding mode.
MAX_ITERATIONS = 60
# A seed for the optimiser is cut to this many stays.
MAX_STAYS = 24
# A signal replaces the best one only if it is faster by this fraction of the speed, so ties keep the simpler.
IMPROVEMENT = 1e-9
# The prover may do this much work, which is far less than the checker may with another version of flint.
PROVER_WORK = MAX_WORK // 100
# An estimate is rounded to this many decimal digits of its scale, which finds exact values such as 0 and −1.
ROUND_DIGITS = 12
# These multiples of the scale are added to an estimate. A large Jordan block needs the largest of them.
MARGINS = tuple(10.0**k for k in range(-15, 4))


@dataclass(frozen=True)
class LowerBound:
    """A signal with its proven exponent."""

    value: float = -math.inf
    signal: Signal = ()


class SignalSearch:
    """Periodic signals of the real modes `A` that respect the dwell times."""

    def __init__(self, A: Floats, dwell_time: Sequence[float]) -> None:
        self._A, self._dwell = A, np.array(dwell_time)
        self._B = balanced(A)
        eigenvalues = np.linalg.eigvals(self._B)
        self._abscissae = eigenvalues.real.max(axis=1)
        top, identity = self._abscissae.max(), np.eye(A.shape[1])
        self._norm = float(np.linalg.norm(self._B, 2, axis=(1, 2)).max()) or 1.0
        self.speed = float(np.linalg.norm(self._B - top * identity, 2, axis=(1, 2)).max()) or self._norm
        # Each mode is shifted by its own abscissa, so that no exponential overflows or underflows as a whole.
        self._B = (self._B - self._abscissae[:, None, None] * identity) / self.speed
        self._decay = (self._abscissae - top) / self.speed
        sizes = np.abs(eigenvalues - top) / self.speed
        slowest = sizes[sizes > TIME_CONSTANTS / LONGEST[1]].min(initial=1.0)
        self._least = np.maximum(self._dwell * self.speed, SHORTEST)
        self._longest = max(TIME_CONSTANTS / slowest, LONGEST[0])
        self._top = float(top)

    def single_mode(self) -> LowerBound:
        """The best mode to stay in for ever. Each that may have an eigenvalue at 0 is tried exactly."""
        best = LowerBound()
        for i in np.argsort(-self._abscissae, kind="stable").tolist():
            if not best.signal or (best.value < 0 and abs(self._abscissae[i]) < SHORTEST * self._norm):
                seconds = max(float(self._dwell[i]), 10.0 ** -round(math.log10(self.speed)))
                best = self._proven(best, float(self._abscissae[i]), ((i + 1, seconds),))
        return best

    def improvements(self, best: LowerBound, deadline: Deadline) -> Iterator[LowerBound]:
        """Draw random signals, optimise the fastest, and yield each that beats all before it."""
        modes, n, _ = self._B.shape
        if modes == 1:
            return
        random = np.random.default_rng(0)
        times = self._least[:, None] + np.append(0, np.geomspace(GRID_START, self._longest, GRID - 1))
        flows = np.empty((modes, GRID, n, n))
        for i in range(modes):
            deadline.check()
            with np.errstate(all="ignore"):
                flows[i] = expm(times[i, :, None, None] * self._B[i])
        for stays, (draws, kept) in DRAWS.items():
            deadline.check()
            count = max(GRID, int(draws * min(modes - 1, 4) * min(1, SMALL_DIMENSION / n) ** 2))
            jumps = random.integers(1, modes, (count, stays))
            words = (jumps.cumsum(axis=1) + random.integers(modes, size=(count, 1))) % modes
            words = words[words[:, 0] != words[:, -1]]
            grid = random.integers(GRID, size=words.shape)
            durations = times[words, grid]
            growth = _log_radii(flows, words, grid) + (self._decay[words] * durations).sum(axis=1)
            for k in np.argsort(-growth / durations.sum(axis=1), kind="stable")[:kept]:
                found = self._optimised(best, words[k], durations[k], deadline)
                if found is not best:
                    yield (best := found)

    def from_seed(
        self, best: LowerBound, seed: Iterable[tuple[int, float]], deadline: Deadline
    ) -> LowerBound:
        """Optimise the durations of the stays (mode from 0, seconds), if that gives a better bound."""
        stays = merged_stays(seed)[:MAX_STAYS]
        if len(stays) < 2:
            return best
        word, seconds = map(np.array, zip(*stays, strict=True))
        return self._optimised(best, word, seconds * self.speed, deadline)

    def _optimised(self, best: LowerBound, word: Integers, times: Floats, deadline: Deadline) -> LowerBound:
        from scipy.optimize import minimize

        def objective(logs: Floats) -> tuple[float, Floats]:
            deadline.check()
            rate, gradient = self._rate(word, np.exp(logs))
            return -rate, -gradient * np.exp(logs)

        low, high = np.log(self._least[word]), np.log(self._least[word] + self._longest)
        found = minimize(
            objective,
            np.clip(np.log(np.maximum(times, SHORTEST)), low, high),
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(low, high, strict=True)),
            options={"maxfun": MAX_ITERATIONS, "ftol": 1e-13, "gtol": 1e-10},
        )
        estimate = self._top - float(found.fun) * self.speed
        if not estimate > best.value + IMPROVEMENT * self.speed:
            return best
        seconds = np.maximum(np.exp(found.x) / self.speed, self._dwell[word])
        seconds = np.where((found.x <= low) & (self._least[word] > SHORTEST), self._dwell[word], seconds)
        stays = merged_stays(zip((word + 1).tolist(), seconds.tolist(), strict=True))
        first = stays.index(min(stays))
        return self._proven(best, estimate, (*stays[first:], *stays[:first]))

    def _rate(self, word: Integers, times: Floats) -> tuple[float, Floats]:
        """The exponent of a signal, shifted and in the unit of time, and its gradient.

        With the leading eigenvectors v and u carried to stay j, log ρ changes with t_j by Re(uᵀ B v / uᵀ v).
        """
        with np.errstate(all="ignore"):
            flows = expm(times[:, None, None] * self._B[word])
            product, growth = np.eye(flows.shape[1]), self._decay[word] @ times
            for flow in flows:
                product = flow @ product
                size = np.abs(product).max()
                product, growth = product / size, growth + np.log(size)
            try:
                values, vectors = np.linalg.eig(product)
                k = np.abs(values).argmax()
                right, left = [vectors[:, k]], [np.linalg.inv(vectors)[k]]
            except np.linalg.LinAlgError:
                return -1.0, np.zeros(len(word))
            for forward, backward in zip(flows[:-1], flows[:0:-1], strict=True):
                v, u = forward @ right[-1], left[-1] @ backward
                right, left = [*right, v / np.abs(v).max()], [*left, u / np.abs(u).max()]
            ends, u = np.einsum("jab,jb->ja", flows, right), np.array(left[::-1])
            slopes = (np.einsum("ja,jab,jb->j", u, self._B[word], ends) / (u * ends).sum(axis=1)).real
            rate = (growth + np.log(np.abs(values[k]))) / times.sum()
            gradient = (slopes + self._decay[word] - rate) / times.sum()
        if not (np.isfinite(rate) and np.isfinite(gradient).all()):
            return -1.0, np.zeros(len(word))
        return float(rate), gradient

    def _proven(self, best: LowerBound, estimate: float, signal: Signal) -> LowerBound:
        rate = SignalRate(self._A, signal, PROVER_WORK)
        for value in candidates_above(-estimate, self._norm):
            if -value <= best.value:
                break
            if rate.reaches(-value):
                return LowerBound(0.0 - value, signal)
        return best


def balanced(A: Floats) -> Floats:
    """The modes in units of the states, powers of two, in which their rows and columns have like sizes."""
    units = balancing_units(A)
    return A / units[:, None] * units


def balancing_units(A: Floats) -> Floats:
    """The unit of each state, as `balanced` uses it."""
    sizes = np.abs(A).max(axis=0)
    return matrix_balance(sizes - np.diag(sizes.diagonal()), permute=False, separate=True)[1][0]


def _log_radii(flows: Floats, words: Integers, grid: Integers) -> Floats:
    with np.errstate(all="ignore"):
        products = np.eye(flows.shape[2])
        for modes, columns in zip(words.T, grid.T, strict=True):
            products = flows[modes, columns] @ products
        usable = np.isfinite(products).all(axis=(-2, -1), keepdims=True)
        return np.log(np.abs(np.linalg.eigvals(np.where(usable, products, 0))).max(axis=-1))


def merged_stays(stays: Iterable[tuple[int, float]]) -> list[tuple[int, float]]:
    """Join neighbouring stays in one mode, the last and the first included."""
    merged = [(mode, sum(t for _, t in run)) for mode, run in groupby(stays, key=lambda stay: stay[0])]
    if len(merged) > 1 and merged[0][0] == merged[-1][0]:
        return [(merged[0][0], merged[0][1] + merged[-1][1]), *merged[1:-1]]
    return merged


def candidates_above(estimate: float, scale: float) -> list[float]:
    """Doubles in rising order, from about `estimate` to far above it, with 0 if it is in that range.

    The estimate of an ill-conditioned eigenvalue can be too high, so the range begins a little under it.
    """
    rounded = round(estimate, ROUND_DIGITS - math.floor(math.log10(scale))) + 0.0
    values = {rounded, *(estimate + margin * scale for margin in MARGINS)}
    return sorted(values | ({0.0} if estimate - SHORTEST * scale < 0 < max(values) else set()))
