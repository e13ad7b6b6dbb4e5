"""Search for words that are made of a few long runs of one mode, as those of finely sampled systems are."""

from collections.abc import Callable
from functools import cache
from itertools import chain, combinations, groupby

import numpy as np

from pclift._graphs.graph import Word
from pclift._support.arrays import Floats
from pclift._support.batched import spectral_radii
from pclift._support.deadline import Deadline
from pclift._support.products import rescaled_product
from pclift._words.beam_search import IMPROVEMENT

# Pairs of runs are tried with these lengths, which rise by factors of about √2 up to some thousands.
LENGTHS = np.unique(np.rint(np.sqrt(2) ** np.arange(24)).astype(int)).tolist()
# The lengths of a word's runs are tuned only if it has at most this many runs.
MAX_RUNS = 6
# The tuning of one word ends after this many changes.
MAX_MOVES = 24

Runs = tuple[tuple[int, int], ...]  # pairs (mode, length)


class RunSearch:
    """For the modes A (M, n, n), and the words that `is_allowed` accepts."""

    def __init__(self, A: Floats, is_allowed: Callable[[Word], bool], deadline: Deadline) -> None:
        self._A, self._is_allowed, self._deadline = A, is_allowed, deadline
        self._power = cache(self._compute_power)

    def pairs(self, count: int) -> list[Word]:
        """The `count` fastest allowed words of two runs, with lengths from a coarse grid."""
        found = []
        for i, j in combinations(range(1, len(self._A) + 1), 2):
            self._deadline.check()
            (X, x), (Y, y) = (zip(*(self._power(mode, k) for k in LENGTHS), strict=True) for mode in (i, j))
            radii = spectral_radii((np.array(Y) @ np.array(X)[:, None]).reshape(-1, *X[0].shape))
            with np.errstate(divide="ignore"):
                rates = (np.log2(radii) + np.add.outer(x, y).ravel()) / np.add.outer(LENGTHS, LENGTHS).ravel()
            # Only peaks are taken, or the runs of one mode alone would crowd all others out.
            grid = np.pad(rates.reshape(len(LENGTHS), -1), 1, constant_values=-np.inf)
            around = np.maximum.reduce([grid[:-2, 1:-1], grid[2:, 1:-1], grid[1:-1, :-2], grid[1:-1, 2:]])
            for k in np.flatnonzero(rates > around.ravel()):
                found.append((rates[k], ((i, LENGTHS[k // len(LENGTHS)]), (j, LENGTHS[k % len(LENGTHS)]))))
        words = (_word(runs) for _, runs in sorted(found, reverse=True)[:count])
        return [word for word in words if self._is_allowed(word)]

    def tune(self, word: Word) -> Word:
        """Change the length of one run at a time, in ever smaller steps, while the rate rises."""
        runs = [(mode, len(list(run))) for mode, run in groupby(word)]
        if len(runs) > 1 and runs[0][0] == runs[-1][0]:
            runs[0] = runs[0][0], runs[0][1] + runs.pop()[1]
        if not 1 < len(runs) <= MAX_RUNS:
            return word
        best, step = tuple(runs), max(length for _, length in runs) // 4 + 1
        rate = self._log_rate(best)
        for _ in range(MAX_MOVES):
            self._deadline.check()
            changed = (
                (*best[:k], (mode, length + change), *best[k + 1 :])
                for k, (mode, length) in enumerate(best)
                for change in (step, -step)
                if 0 < length + change <= 2 * LENGTHS[-1]
            )
            ranked = sorted(((self._log_rate(runs), runs) for runs in changed), reverse=True)
            better = (
                each for each in ranked if each[0] > rate + IMPROVEMENT and self._is_allowed(_word(each[1]))
            )
            if (found := next(better, None)) is None:
                step //= 2
                if not step:
                    break
            else:
                rate, best = found
        return _word(best)

    def _log_rate(self, runs: Runs) -> float:
        powers, exponents = zip(*(self._power(*run) for run in runs), strict=True)
        X, exponent = rescaled_product(powers)
        radius = spectral_radii(X[None])[0]
        return (np.log2(radius) + exponent + sum(exponents)) / sum(k for _, k in runs) if radius else -np.inf

    def _compute_power(self, mode: int, length: int) -> tuple[Floats, int]:
        if length == 1:
            return rescaled_product([self._A[mode - 1]])
        (X, x), (Y, y) = self._power(mode, length // 2), self._power(mode, length - length // 2)
        product, exponent = rescaled_product([X, Y])
        return product, exponent + x + y


def _word(runs: Runs) -> Word:
    return tuple(chain.from_iterable((mode,) * length for mode, length in runs))
