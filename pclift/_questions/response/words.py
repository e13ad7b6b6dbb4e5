"""The search for the switching with the largest ℓ₂ gain. It follows the dual weights of a solved graph."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice
from random import Random

import numpy as np

from pclift._certificate.kinds.response.witnesses import Burst
from pclift._graphs.components import component_labels
from pclift._graphs.graph import Word, edge_table
from pclift._graphs.walks import heavy_cycles
from pclift._questions.response.bursts import finite_burst, periodic_burst
from pclift._questions.response.problems import L2GainProblem
from pclift._questions.response.riccati import Blocks, are_over
from pclift._solvers.base import Answer
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._words.words import canonical_word, least_rotation

# A word has at most this many modes, and at most this many modes times inputs or outputs.
MAX_LETTERS, MAX_ENTRIES = 128, 1000
# One search tries about this many words, or fewer if its matrices would have more than this many entries.
WORDS, WORD_ENTRIES = 500, 50_000
# A word is varied by repeating or dropping a piece of at most this many modes.
LONGEST_PIECE = 4
# A word replaces the best one if its gain is larger by this fraction of the tolerance.
WORTHWHILE = 0.2
# The gain of a word is found to this fraction of the tolerance.
ACCURACY = 0.02


def better_bursts(
    problem: L2GainProblem,
    answer: Answer,
    known: Burst,
    lower: float,
    tol: float,
    effort: int,
    deadline: Deadline,
) -> Iterator[Burst]:
    """Yield witnesses that seem better than `lower`. `effort` multiplies the number of words to try."""
    system, table = problem.system, problem.table
    R = np.linalg.cholesky(answer.functions.mean(axis=0)).T
    blocks = R @ system.matrices @ np.linalg.inv(R), R @ system.B, system.C @ np.linalg.inv(R), system.D
    longest = min(MAX_LETTERS, MAX_ENTRIES // max(system.inputs, system.outputs))
    most = effort * max(min(WORDS, WORD_ENTRIES // system.dimension**2), 10)
    random = Random(len(table) + effort)

    def best(words: Iterable[Word], floor: float, repeat: bool) -> tuple[Word, float] | None:
        level = max(floor * (1 + WORTHWHILE * tol), answer.gamma * 1e-9)
        return _best(blocks, words, (level, answer.gamma * (1 + tol)), ACCURACY * tol, repeat, deadline)

    def allowed(words: Iterable[Word]) -> Iterator[Word]:
        roots = dict.fromkeys(least_rotation(word) for word in words if 0 < len(word) <= longest)
        closed = (canonical_word(word, system.automaton) for word in roots)
        return islice((word for word in closed if word and len(word) <= longest), most)

    cycles = heavy_cycles(len(problem.graph.nodes), table[:, :2], answer.weights)
    words = [known.period, *(tuple((table[cycle, 2] + 1).tolist()) for cycle in cycles)]
    words += _closed_walks(table, answer.weights, longest, most, random)
    found, gain = None, lower
    while better := best(allowed(words), gain, repeat=True):
        found, gain = better
        words = list(_variants(found, system.modes))
    if found:
        yield periodic_burst(system, blocks, found, gain, gain * (1 + 2 * ACCURACY * tol), tol, deadline)

    # A path from one part of an automaton to another cannot be repeated.
    if (
        system.automaton
        and component_labels(len(system.automaton.nodes), edge_table(system.automaton)[:, :2]).any()
    ):
        edges = random.choices(range(len(table)), answer.weights.tolist(), k=most // 10)
        if better := best(
            (_path(table, answer.weights, e, longest, random) for e in edges), gain, repeat=False
        ):
            yield finite_burst(system, better[0])


def _best(
    blocks: Blocks,
    words: Iterable[Word],
    ends: tuple[float, float],
    tol: float,
    repeat: bool,
    deadline: Deadline,
) -> tuple[Word, float] | None:
    """By bisection between the `ends`, the shortest word with the largest gain, and a level just under it."""
    left, (low, high), level = sorted(set(words), key=lambda word: (len(word), word)), ends, ends[0]
    while left and high > low * (1 + max(tol, 1e-14)):
        deadline.check()
        if (is_over := are_over(blocks, left, level, repeat, deadline)).any():
            left, low = [word for word, keep in zip(left, is_over, strict=True) if keep], level
        elif level == low:
            return None
        else:
            high = level
        level = (low * high) ** 0.5
    return (left[0], low) if left and level != ends[0] else None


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


def _variants(word: Word, modes: int) -> Iterator[Word]:
    """The periodic words that differ from `word` by one short piece, or by one mode."""
    turns = [word[k:] + word[:k] for k in range(len(word))]
    for length in range(1, LONGEST_PIECE + 1):
        yield from (variant for turn in turns for variant in (turn[length:], turn[:length] + turn))
    yield from ((mode, *turn[1:]) for turn in turns for mode in range(1, modes + 1))
