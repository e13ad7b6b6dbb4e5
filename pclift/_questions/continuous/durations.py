"""The exponent of a periodic signal in floating point, and the changes of its stays that raise it."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, matrix_balance

from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._system.stays import StayRules, merged_stays

# Times are in units of one over the speed, which is the largest norm of a shifted mode.
# No stay is shorter than this. It is within 1e-8 of sliding, and a shorter one would be lost in rounding.
SHORTEST = 1e-4
# A stay with no limit lasts at most this many time constants of the slowest eigenvalue.
TIME_CONSTANTS = 20.0
# Whatever the eigenvalues are, that limit lies between these two times.
LONGEST = (50.0, 1e6)
# A mode that can be left for an instant is begun at most this many times in a row.
MAX_RESTARTS = 100
# The flows of each mode are tabulated for this many durations.
GRID = 48
# The durations of the grid begin this long after the dwell time.
GRID_START = 0.02
# The optimiser ends after this many steps. It needs about twenty, and more to reach a sliding mode.
MAX_ITERATIONS = 60
# A new stay is tried at these fractions of each stay.
PLACES = (np.arange(6) / 6).tolist()


class Stays(NamedTuple):
    """A periodic signal, with modes from 0. Its estimated `rate` is shifted, and in the unit of time."""

    modes: Integers
    times: Floats
    rate: float = -np.inf


class Durations:
    """The real modes `A` in balanced units of state and time, with the times that `rules` allow them."""

    def __init__(self, A: Floats, rules: StayRules) -> None:
        B, identity = balanced(A), np.eye(A.shape[1])
        eigenvalues = np.linalg.eigvals(B)
        self.rules, self.abscissae = rules, eigenvalues.real.max(axis=1)
        self.top = float(self.abscissae.max())
        self.norm = float(np.linalg.norm(B, 2, axis=(1, 2)).max()) or 1.0
        self.speed = float(np.linalg.norm(B - self.top * identity, 2, axis=(1, 2)).max()) or self.norm
        # Each mode is shifted by its own abscissa, so that no exponential overflows or underflows as a whole.
        self._B = (B - self.abscissae[:, None, None] * identity) / self.speed
        self.decay = (self.abscissae - self.top) / self.speed
        sizes = np.abs(eigenvalues - self.top) / self.speed
        slowest = sizes[sizes > TIME_CONSTANTS / LONGEST[1]].min(initial=1.0)
        shortest, longest = (
            np.array(times) * self.speed for times in (rules.dwell_time, rules.max_dwell_time)
        )
        is_limited = np.isfinite(longest) & ~np.isin(range(len(A)), list(rules.restarts))
        self.least = np.maximum(shortest, SHORTEST * np.minimum(longest, 1))
        self.most = np.where(is_limited, longest, self.least + max(TIME_CONSTANTS / slowest, LONGEST[0]))
        self.most = np.minimum(self.most, MAX_RESTARTS * longest)
        self._longest = longest
        spans = np.maximum(self.most - self.least, SHORTEST * self.least)
        extra = np.geomspace(np.minimum(GRID_START, spans / GRID), spans, GRID - 1).T
        self.grid = np.minimum(self.least[:, None] + np.c_[0 * spans, extra], self.most[:, None])
        self._flows: list[Floats] = []

    def flows(self, deadline: Deadline) -> Floats:
        """The flow of each mode for each time of its `grid`."""
        for i in range(len(self._flows), len(self._B)):
            deadline.check()
            with np.errstate(all="ignore"):
                self._flows.append(expm(self.grid[i, :, None, None] * self._B[i]))
        return np.array(self._flows)

    def with_restarts(self, stays: Stays) -> Stays:
        """The signal in which each stay that is too long is cut into pieces, with instants between them."""
        if not self.rules.restarts:
            return stays
        result = []
        for i, time in zip(stays.modes.tolist(), stays.times.tolist(), strict=True):
            pieces = max(math.ceil(time / self._longest[i]), 1)
            stay = (i, max(time / pieces, self.least[i]))
            instants = [(j, SHORTEST * self.least[j]) for j in self.rules.restarts.get(i, ())]
            result += [stay, *instants] * (pieces - 1) + [stay] + instants * (len(stays.modes) == 1)
        modes, times = map(np.array, zip(*result, strict=True))
        return self.rated(Stays(modes, times))

    def rated(self, stays: Stays) -> Stays:
        return Stays(stays.modes, stays.times, self._analysed(stays.modes, stays.times)[0])

    def seconds(self, stays: Stays) -> Floats:
        """The stays in seconds. One that is at a limit is exactly at it."""
        least, most = (np.array(t)[stays.modes] for t in (self.rules.dwell_time, self.rules.max_dwell_time))
        seconds = np.clip(stays.times / self.speed, least, most)
        for limit in (least, most):
            seconds = np.where(np.isclose(seconds, limit, rtol=1e-12, atol=0), limit, seconds)
        return seconds

    def allowed(self, stays: Iterable[tuple[int, float]]) -> Stays | None:
        """The stays (mode, time), with a quick detour for each forbidden switch; None if there is none."""
        merged, result = merged_stays(stays), []
        if len(merged) < 2:
            return None
        for (i, time), (j, _) in pairwise([*merged, merged[0]]):
            result.append((i, time))
            while (i := int(self.next_mode[i, j])) != j:
                if i < 0:
                    return None
                result.append((i, 0.0))
        modes, times = map(np.array, zip(*result, strict=True))
        return Stays(modes, np.clip(times, self.least[modes], self.most[modes]))

    @cached_property
    def next_mode(self) -> Integers:
        """Entry (i, j) is j if that switch can recur, else the next mode on the way. It is −1 if none is."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        recurring = self.rules.recurring
        backwards = csr_array((recurring * (1 + self.least / SHORTEST)).T)
        before = dijkstra(backwards, return_predecessors=True)[1]
        return np.where(recurring, np.arange(len(recurring)), np.maximum(before.T, -1))

    def optimised(self, stays: Stays, deadline: Deadline, offset: float = 0.0) -> Stays:
        """The same modes with the best times nearby. The variables are log(time + `offset`)."""
        from scipy.optimize import minimize

        def objective(logs: Floats) -> tuple[float, Floats]:
            deadline.check()
            rate, gradient, _, _ = self._analysed(stays.modes, np.clip(np.exp(logs) - offset, least, most))
            return -rate, -gradient * np.exp(logs)

        least, most = self.least[stays.modes], self.most[stays.modes]
        low, high = np.log(least + offset), np.log(most + offset)
        if (low == high).all():
            return self.rated(Stays(stays.modes, least))
        found = minimize(
            objective,
            np.clip(np.log(stays.times + offset), low, high),
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(low, high, strict=True)),
            options={"maxfun": MAX_ITERATIONS, "ftol": 1e-13, "gtol": 1e-10},
        )
        times = np.where(found.x <= low, least, np.where(found.x >= high, most, np.exp(found.x) - offset))
        return Stays(stays.modes, times, -float(found.fun))

    def without_instants(self, stays: Stays) -> Stays:
        """The signal without the stays that have shrunk to nothing, if it is allowed and no slower."""
        kept = (stays.times > SHORTEST) | (np.array(self.rules.dwell_time)[stays.modes] > 0)
        shorter = self.allowed(zip(stays.modes[kept].tolist(), stays.times[kept].tolist(), strict=True))
        if kept.all() or shorter is None:
            return stays
        shorter = self.rated(shorter)
        return shorter if shorter.rate >= stays.rate - SHORTEST**2 else stays

    def with_new_stays(self, stays: Stays, least_gain: float, deadline: Deadline) -> Stays | None:
        """The signal with a new stay inside each old one in which that promises to raise the rate.

        Let v and u be the leading right and left eigenvectors of the period that begins at some place. A
        flow Φ that is put in at that place multiplies the eigenvalue by about uᵀ Φ v / uᵀ v. For a short stay
        this is the needle variation of Pontryagin's maximum principle.
        """
        starts, times = np.repeat(stays.modes, len(PLACES)), np.repeat(stays.times / len(PLACES), len(PLACES))
        rate, _, right, left = self._analysed(starts, times)
        right, left = np.roll(right, 1, axis=0), np.roll(left, 1, axis=0)
        with np.errstate(all="ignore"):
            factors = np.einsum("ka,igab,kb->kig", left, self.flows(deadline), right, optimize=True)
            gains = np.log(np.abs(factors / (left * right).sum(axis=1)[:, None, None]))
            gains += (self.decay[:, None] - rate) * self.grid
        # A stay can be cut only where both parts keep the dwell time, and the new mode must lead back.
        before = np.tile(PLACES, len(stays.modes)) * times * len(PLACES)
        fits = (before == 0) | (np.minimum(before, times * len(PLACES) - before) >= self.least[starts])
        usable = fits[:, None] & (self.next_mode[starts] >= 0)
        gains = np.where(usable[:, :, None] & np.isfinite(gains), gains, -np.inf)
        gains = gains.reshape(len(stays.modes), len(PLACES), *self.grid.shape)
        result = []
        for mode, time, options in zip(stays.modes.tolist(), stays.times.tolist(), gains, strict=True):
            place, i, k = np.unravel_index(options.argmax(), options.shape)
            if options.max() > least_gain * time:
                result += [(mode, PLACES[place] * time)] * bool(place) + [(int(i), self.grid[i, k])]
                time *= 1 - PLACES[place]
            result.append((mode, time))
        return self.allowed(result) if len(result) > len(stays.modes) else None

    def _analysed(self, word: Integers, times: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The rate of a signal, its gradient, and the leading eigenvectors v and u at the end of each stay.

        The derivative of log ρ by the time of a stay is Re(uᵀ B v / uᵀ v).
        """
        zeros = np.zeros((len(word), self._B.shape[1]))
        failure = -1.0, np.zeros(len(word)), zeros, zeros
        with np.errstate(all="ignore"):
            flows = expm(times[:, None, None] * self._B[word])
            product, growth = np.eye(flows.shape[1]), self.decay[word] @ times
            for flow in flows:
                product = flow @ product
                size = np.abs(product).max()
                product, growth = product / size, growth + np.log(size)
            try:
                values, vectors = np.linalg.eig(product)
                k = np.abs(values).argmax()
                right, left = [vectors[:, k]], [np.linalg.inv(vectors)[k]]
            except np.linalg.LinAlgError:
                return failure
            for forward, backward in zip(flows[:-1], flows[:0:-1], strict=True):
                v, u = forward @ right[-1], left[-1] @ backward
                right, left = [*right, v / np.abs(v).max()], [*left, u / np.abs(u).max()]
            v, u = np.einsum("jab,jb->ja", flows, right), np.array(left[::-1])
            slopes = (np.einsum("ja,jab,jb->j", u, self._B[word], v) / (u * v).sum(axis=1)).real
            rate = (growth + np.log(np.abs(values[k]))) / times.sum()
            gradient = (slopes + self.decay[word] - rate) / times.sum()
        return (float(rate), gradient, v, u) if np.isfinite(rate) and np.isfinite(gradient).all() else failure


def balanced(A: Floats) -> Floats:
    """The modes in units of the states, powers of two, in which their rows and columns have like sizes."""
    units = balancing_units(A)
    return A / units[:, None] * units


def balancing_units(A: Floats) -> Floats:
    """The unit of each state, as `balanced` uses it."""
    sizes = np.abs(A).max(axis=0)
    return matrix_balance(sizes - np.diag(sizes.diagonal()), permute=False, separate=True)[1][0]
