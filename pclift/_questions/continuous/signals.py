"""The search for a periodic signal that grows fast, and the proof of its exponent."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pclift._certificate.kinds.continuous.claim import MAX_STAYS as MAX_SIGNAL
from pclift._certificate.kinds.continuous.lower import MAX_WORK, SignalRate
from pclift._questions.continuous.durations import GRID, SHORTEST, Durations, Stays
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._system.stays import Signal, StayRules, merged_stays

# For each number of stays, this gives how many random signals are drawn and how many of them are optimised.
DRAWS = {2: (2000, 4), 3: (1000, 2), 4: (1000, 2), 6: (500, 1)}
# The same for each search after the first.
LATER_DRAWS = {4: (1000, 2), 5: (1000, 2), 6: (1000, 2), 8: (1000, 2), 10: (1000, 1), 12: (1000, 1)}
# Past this dimension fewer signals are drawn, in proportion to 1/n².
SMALL_DIMENSION = 6
# A seed for the optimiser is cut to this many stays.
MAX_SEED = 24
# No stays are added to a signal that has this many.
MAX_STAYS = 64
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
    """Periodic signals of the real modes `A` that obey the rules.

    A signal is made longer only where that raises its exponent by `least_gain`.
    """

    def __init__(self, A: Floats, rules: StayRules) -> None:
        self._A, self._rules, self._durations = A, rules, Durations(A, rules)
        self.speed = self._durations.speed

    def single_mode(self) -> LowerBound:
        """The best mode to stay in for ever. Each that may have an eigenvalue at 0 is tried exactly."""
        best, abscissae, rules = LowerBound(), self._durations.abscissae, self._rules
        for i in np.argsort(-abscissae, kind="stable").tolist():
            may_be_zero = best.value < 0 and abs(abscissae[i]) < SHORTEST * self._durations.norm
            if rules.max_dwell_time[i] == math.inf and (not best.signal or may_be_zero):
                seconds = max(rules.dwell_time[i], 10.0 ** -round(math.log10(self.speed)))
                best = self._proven(best, float(abscissae[i]), ((i + 1, seconds),))
        return best

    def first_bound(self) -> LowerBound:
        """The bound of one mode. If every stay is limited, that of a short cycle of modes."""
        best = self.single_mode()
        for i in self._rules.restarts:
            time = self._rules.max_dwell_time[i] * self.speed
            best = self._better(best, Stays(np.array([i]), np.array([time]), self._durations.decay[i]))
        if best.signal:
            return best
        cycles = (((i, 1.0), (j, 1.0)) for i, j in np.argwhere(self._rules.recurring).tolist())
        for cycle in islice(cycles, len(self._A)):
            if stays := self._durations.allowed(cycle):
                best = self._better(best, self._durations.optimised(stays, UNLIMITED))
            if best.signal:
                break
        return best

    def improvements(
        self, best: LowerBound, least_gain: float, deadline: Deadline, seed: int = 0
    ) -> Iterator[LowerBound]:
        """Draw random signals, optimise the fastest, and add stays. Yield each that beats all before it."""
        fastest = None
        for drawn in self._draws(seed, deadline):
            stays = self._durations.optimised(drawn, deadline)
            # The first search is kept short, so it adds stays to its fastest signal only.
            for each in [stays, *(self._longer(stays, least_gain, deadline) if seed else ())]:
                if (found := self._better(best, each, least_gain * bool(seed))) is not best:
                    yield (best := found)
            fastest = stays if fastest is None or stays.rate > fastest.rate else fastest
        for longer in self._longer(fastest, least_gain, deadline) if fastest and not seed else ():
            if (found := self._better(best, longer, least_gain)) is not best:
                yield (best := found)

    def from_seed(
        self, best: LowerBound, seed: Iterable[tuple[int, float]], deadline: Deadline
    ) -> LowerBound:
        """Optimise the durations of the stays (mode from 0, seconds), if that gives a better bound."""
        times = [(i, t * self.speed) for i, t in merged_stays(seed)]
        if stays := self._durations.allowed(times[:MAX_SEED]):
            best = self._better(best, self._durations.optimised(stays, deadline))
        # Under a quick clock a signal needs many stays, and their times need no optimiser.
        if MAX_SEED < len(times) <= MAX_SIGNAL and (stays := self._durations.allowed(times)):
            best = self._better(best, self._durations.rated(stays))
        return best

    def _draws(self, seed: int, deadline: Deadline) -> Iterator[Stays]:
        """The fastest of many random signals, whose times are those of the grid."""
        durations, (modes, n, _) = self._durations, self._A.shape
        if not len(cycling := np.flatnonzero(self._rules.recurring.any(axis=1))):
            return
        random, flows = np.random.default_rng(seed), durations.flows(deadline)
        for stays, (draws, kept) in (LATER_DRAWS if seed else DRAWS).items():
            deadline.check()
            count = max(GRID, int(draws * min(modes - 1, 4) * min(1, SMALL_DIMENSION / n) ** 2))
            jumps = random.integers(1, len(cycling), (count, stays))
            words = cycling[
                (jumps.cumsum(axis=1) + random.integers(len(cycling), size=(count, 1))) % len(cycling)
            ]
            words = words[(durations.next_mode[words, np.roll(words, -1, axis=1)] >= 0).all(axis=1)]
            words = _with_detours(words, durations.next_mode)
            grid = random.integers(GRID, size=words.shape)
            times = np.where(words < 0, 0, durations.grid[words, grid])
            growth = _log_radii(flows, words, grid) + (durations.decay[words] * times).sum(axis=1)
            for k in np.argsort(-growth / times.sum(axis=1), kind="stable")[:kept]:
                yield Stays(words[k][words[k] >= 0], times[k][words[k] >= 0])

    def _longer(self, stays: Stays, least_gain: float, deadline: Deadline) -> Iterator[Stays]:
        """Add stays and optimise all of them, for as long as the exponent rises."""
        durations, gain = self._durations, least_gain / self.speed
        while len(stays.modes) < MAX_STAYS and (longer := durations.with_new_stays(stays, gain, deadline)):
            # With an offset a stay can shrink to nothing, where its logarithm would only crawl.
            longer = durations.without_instants(durations.optimised(longer, deadline, offset=1.0))
            if not longer.rate > stays.rate + gain:
                return
            yield (stays := longer)

    def _better(self, best: LowerBound, stays: Stays, least_gain: float = 0.0) -> LowerBound:
        needed = (best.value + max(least_gain, IMPROVEMENT * self.speed) - self._durations.top) / self.speed
        stays = self._durations.with_restarts(stays) if stays.rate > needed else stays
        if not stays.rate > needed or len(stays.modes) > MAX_SIGNAL:
            return best
        estimate = self._durations.top + float(stays.rate) * self.speed
        signal = list(zip((stays.modes + 1).tolist(), self._durations.seconds(stays).tolist(), strict=True))
        first = signal.index(min(signal))
        return self._proven(best, estimate, (*signal[first:], *signal[:first]))

    def _proven(self, best: LowerBound, estimate: float, signal: Signal) -> LowerBound:
        rate = SignalRate(self._A, signal, PROVER_WORK)
        for value in candidates_above(-estimate, self._durations.norm):
            if -value <= best.value:
                break
            if rate.reaches(-value):
                return LowerBound(0.0 - value, signal)
        return best


def _with_detours(words: Integers, next_mode: Integers) -> Integers:
    """The words with the modes that lie on the way from each mode to the next. A gap is filled with −1."""
    columns = []
    for modes, targets in zip(words.T, np.roll(words, -1, axis=1).T, strict=True):
        columns.append(modes)
        while ((modes := np.where(modes == targets, targets, next_mode[modes, targets])) != targets).any():
            columns.append(np.where(modes == targets, -1, modes))
    return np.array(columns).T


def _log_radii(flows: Floats, words: Integers, grid: Integers) -> Floats:
    with np.errstate(all="ignore"):
        products = np.eye(flows.shape[2])
        for modes, columns in zip(words.T, grid.T, strict=True):
            products = np.where(modes[:, None, None] < 0, products, flows[modes, columns] @ products)
        usable = np.isfinite(products).all(axis=(-2, -1), keepdims=True)
        return np.log(np.abs(np.linalg.eigvals(np.where(usable, products, 0))).max(axis=-1))


def candidates_above(estimate: float, scale: float) -> list[float]:
    """Doubles in rising order, from about `estimate` to far above it, with 0 if it is in that range.

    The estimate of an ill-conditioned eigenvalue can be too high, so the range begins a little under it.
    """
    rounded = round(estimate, ROUND_DIGITS - math.floor(math.log10(scale))) + 0.0
    values = {rounded, *(estimate + margin * scale for margin in MARGINS)}
    return sorted(values | ({0.0} if estimate - SHORTEST * scale < 0 < max(values) else set()))
