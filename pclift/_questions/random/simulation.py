"""The almost-sure rate by simulation. It proves nothing, and it gives the same value in every run."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, islice

import numpy as np
from scipy.linalg import block_diag

from pclift._certificate.kinds.random.pieces import Piece, find_pieces
from pclift._graphs.graph import Word
from pclift._questions.random.chain import stationary_distribution, step_probabilities
from pclift._questions.random.problem import Balanced
from pclift._support.arrays import Floats, Integers
from pclift._support.blas import single_threaded
from pclift._system.random import RandomSystem, transition_graph

# The matrices of one step of all paths have about this many entries. A large system has less noise.
ENTRIES_PER_STEP, FEWEST_PATHS, MOST_PATHS = 2**16, 16, 512
# A path has this many steps. In a very large system it has fewer, so that all take about a second.
MOST_STEPS, FEWEST_STEPS, ALL_ENTRIES = 2500, 100, 2**30
# The first steps, this fraction of all, only turn the state into a typical direction.
WARM_UP = 0.2
# The error is this many standard errors of the mean over the paths.
STANDARD_ERRORS = 3


class Simulation:
    """It runs when its result is first needed."""

    def __init__(self, system: RandomSystem) -> None:
        self._system = system

    @cached_property
    def rate_and_error(self) -> tuple[float, float]:
        pieces = find_pieces(self._system, transition_graph(self._system.probabilities), almost_sure=True)
        classes = (list(group) for _, group in groupby(pieces, key=lambda piece: piece.name[0]))
        with single_threaded(), np.errstate(all="ignore"):
            return max((each for group in classes for each in _simulate(group)), default=(0.0, 0.0))

    def word(self, length: int) -> Word:
        """A sample of the modes, from the first row of the probabilities."""
        table, random, row, word = np.atleast_2d(self._system.probabilities), np.random.default_rng(0), 0, []
        for _ in range(length):
            word.append(int(random.choice(table.shape[1], p=table[row])) + 1)
            row = min(word[-1], len(table)) - 1
        return tuple(word)


def _simulate(pieces: list[Piece]) -> Iterator[tuple[float, float]]:
    """The rate and its error for each piece of one class. They are simulated together, as diagonal blocks."""
    parts, sizes = [Balanced.of(piece) for piece in pieces], [len(piece.states) for piece in pieces]
    A = np.array([block_diag(*matrices) for matrices in zip(*(part.A for part in parts), strict=True)])
    paths = int(np.clip(ENTRIES_PER_STEP // A[0].size, FEWEST_PATHS, MOST_PATHS))
    steps = int(np.clip(ALL_ENTRIES // (paths * A[0].size), FEWEST_STEPS, MOST_STEPS))
    random, skipped, starts = np.random.default_rng(0), int(WARM_UP * steps), np.cumsum([0, *sizes[:-1]])
    x, logs = random.standard_normal((paths, A.shape[1])), np.zeros((paths, len(parts)))
    for step, modes in enumerate(islice(_draws(pieces[0], paths, random), steps)):
        x = np.einsum("kij,kj->ki", A[modes], x)
        norms = np.sqrt(np.add.reduceat(x * x, starts, axis=1))
        x /= np.repeat(norms + (norms == 0), sizes, axis=1)
        logs += np.log(norms) if step >= skipped else 0
    for part, means in zip(parts, logs.T / (steps - skipped), strict=True):
        rate = float(np.ldexp(np.exp(means.mean()), part.rate_exponent))
        yield rate, rate and rate * STANDARD_ERRORS * float(means.std(ddof=1)) / paths**0.5


def _draws(piece: Piece, paths: int, random: np.random.Generator) -> Iterator[Integers]:
    """The next mode of each path, as a position in the piece's modes. The paths start stationary."""
    shares, sums = stationary_distribution(piece), step_probabilities(piece).cumsum(axis=1)
    nodes = random.choice(len(shares), paths, p=shares / shares.sum())
    # With its node's number added to each row, one sorted list serves all nodes.
    limits: Floats = (sums / sums[:, -1:] + np.arange(len(sums))[:, None]).ravel()
    while True:
        modes = np.searchsorted(limits, nodes + random.random(paths), side="right") % sums.shape[1]
        nodes = piece.successors[nodes, modes]
        yield modes
