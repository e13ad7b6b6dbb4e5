"""The search for the switching with the largest ℓ₂ gain. It follows the dual weights of a solved graph."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, combinations, islice, product
from random import Random
from typing import Any

import numpy as np

from pclift._certificate.kinds.response.witnesses import Burst
from pclift._graphs.components import component_labels
from pclift._graphs.graph import Word, edge_table
from pclift._graphs.walks import heavy_cycles, labels_closed_walk
from pclift._questions.response.bursts import finite_burst, longest_word, periodic_burst
from pclift._questions.response.problems import ResponseProblem
from pclift._questions.response.riccati import Blocks, best_word
from pclift._solvers.base import Answer
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._words.words import canonical_word, least_rotation

# The word of a random walk has at most this many modes.
LONGEST_WALK = 128
# One search takes this many random steps, or fewer if their matrices would have more than this many entries.
STEPS, STEP_ENTRIES = 500, 50_000
# A thorough search takes this many times the steps.
THOROUGH = 4
# It also joins long runs of two words. These are among this many that the random walk repeats most.
RUN_WORDS = 4
# The runs first have these numbers of modes. The best pair of lengths is then varied by each factor in turn.
RUN_LENGTHS, RUN_FACTORS = (8, 16, 32, 64, 128, 256, 512), (1.4, 1.2, 1.1, 1.05)
# A word replaces the best one if its gain is larger by this fraction of the tolerance.
WORTHWHILE = 0.2
# The gain of a word is found to this fraction of the tolerance.
ACCURACY = 0.02


@dataclass
class WordSearch:
    """`gain` is the largest gain that is known. It rises with each word that is found."""

    problem: ResponseProblem
    answer: Answer
    gain: float
    tol: float
    deadline: Deadline

    def bursts(self, known: Word, *, is_thorough: bool) -> Iterator[Burst]:
        """Yield better and better witnesses. The input of the `known` word may be too short for `tol`."""
        system, table, weights = self.problem.system, self.problem.table, self.answer.weights
        steps = max(min(STEPS, STEP_ENTRIES // system.dimension**2), 10) * (THOROUGH if is_thorough else 1)
        longest, random = min(LONGEST_WALK, longest_word(system)), Random(len(table))
        cycles = heavy_cycles(len(self.problem.graph.nodes), table[:, :2], weights)
        words = [known, *(tuple((table[cycle, 2] + 1).tolist()) for cycle in cycles)]
        words += _closed_walks(table, weights, longest, steps, random)
        counts = Counter(map(least_rotation, words))
        allowed = [
            word for root, _ in counts.most_common() if (word := canonical_word(root, system.automaton))
        ]
        if word := self._improve(allowed, repeat=True):
            yield self._burst(word)
        if is_thorough and (word := self._two_runs(allowed[:RUN_WORDS])):
            yield self._burst(word)

        # A path from one part of an automaton to another cannot be repeated.
        automaton = system.automaton
        if automaton and component_labels(len(automaton.nodes), edge_table(automaton)[:, :2]).any():
            edges = random.choices(range(len(table)), weights.tolist(), k=steps // 10)
            paths = (_path(table, weights, edge, longest, random) for edge in edges)
            if word := self._improve(paths, repeat=False):
                yield finite_burst(system, word)

    @cached_property
    def _blocks(self) -> Blocks:
        system, R = self.problem.system, np.linalg.cholesky(self.answer.functions.mean(axis=0)).T
        return R @ system.matrices @ np.linalg.inv(R), R @ system.B, system.C @ np.linalg.inv(R), system.D

    def _improve(self, words: Iterable[Word], *, repeat: bool) -> Word | None:
        """The word with the largest gain, if that is worth a new witness."""
        upper, longest = self.answer.gamma, longest_word(self.problem.system)
        ends = max(self.gain * (1 + WORTHWHILE * self.tol), upper * 1e-9), upper * (1 + self.tol)
        words = (word for word in words if len(word) <= longest)
        word, gain = best_word(self._blocks, words, ends, ACCURACY * self.tol, repeat, self.deadline)
        self.gain = gain if word else self.gain
        return word

    def _two_runs(self, words: list[Word]) -> Word | None:
        """A quickly sampled loop can resonate with slow changes between two patterns of switching."""
        automaton, found = self.problem.system.automaton, None
        choices: Any = [
            (x, y, i, j) for x, y in combinations(words, 2) for i, j in product(RUN_LENGTHS, repeat=2)
        ]
        for factor in (*RUN_FACTORS, 1):
            runs = {x * round(i / len(x)) + y * round(j / len(y)): (x, y, i, j) for x, y, i, j in choices}
            allowed = (
                word for word in runs if word and (not automaton or labels_closed_walk(automaton, word))
            )
            if not (found := self._improve(allowed, repeat=True) or found):
                break
            (x, y, i, j), scales = runs[found], (1, factor, 1 / factor)
            choices = [(x, y, i * first, j * second) for first, second in product(scales, repeat=2)]
        return found

    def _burst(self, word: Word) -> Burst:
        ends = self.gain, self.gain * (1 + 2 * ACCURACY * self.tol)
        return periodic_burst(self.problem.system, self._blocks, word, *ends, self.tol, self.deadline)


def _walk(table: Integers, weights: Floats, edge: int, random: Random) -> Iterator[int]:
    """The rows of a random walk after `edge`. It takes each edge in proportion to its weight."""
    leaving: dict[int, list[int]] = {}
    for row, source in enumerate(table[:, 0].tolist()):
        leaving.setdefault(source, []).append(row)
    while rows := leaving.get(int(table[edge, 1])):
        sums = list(accumulate(weights[rows].tolist()))
        yield (edge := rows[bisect(sums, random.random() * sums[-1], hi=len(rows) - 1)])


def _closed_walks(
    table: Integers, weights: Floats, longest: int, steps: int, random: Random
) -> Iterator[Word]:
    """The words of one random walk between two visits to a node: since the last visit, and since any."""
    visits, word = dict[int, list[int]](), list[int]()
    for k, row in enumerate(islice(_walk(table, weights, int(weights.argmax()), random), steps)):
        source, _, mode = table[row].tolist()
        if earlier := [j for j in visits.get(source, ()) if k - j <= longest]:
            yield from (tuple(word[j:]) for j in (earlier[-1], random.choice(earlier)))
        visits[source] = [*earlier, k]
        word.append(mode + 1)


def _path(table: Integers, weights: Floats, edge: int, longest: int, random: Random) -> Word:
    """The word of a random path that has `edge` in its middle."""
    before, after = (
        list(islice(_walk(rows, weights, edge, random), (longest - 1) // 2))
        for rows in (table[:, [1, 0]], table)
    )
    return tuple((table[[*before[::-1], edge, *after], 2] + 1).tolist())
