"""The search through the tree of products, one length of word after the other."""

import math
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from pclift._certificate.kinds.response.tree import MAX_WORK, Tree
from pclift._certificate.kinds.response.witnesses import Impulse
from pclift._certificate.limits import MAX_LETTERS
from pclift._graphs.graph import Word
from pclift._solvers.problem import factor
from pclift._support.arrays import Integers
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._system.input_output import InputOutputSystem, varies

# A search does this much work for each unit of its width, up to a limit that is well under the checker's.
WORK_PER_WIDTH, MOST_WORK = 5 * 10**6, MAX_WORK // 4
# It holds the products of one length in memory. They fill at most this many of the checker's batches.
MOST_BATCHES = 256
# Once longer products cannot raise the upper bound, they are followed to this many times that length, plus
# the next number. They may still raise the lower bound.
FURTHER, MORE = 2, 10


@dataclass(frozen=True)
class Sweep:
    """What one search has found, in floating point."""

    witness: Impulse
    upper: float
    # Whether a wider search could narrow the bracket.
    is_too_narrow: bool


def sweep(tree: Tree, width: int, floor: float, tol: float, deadline: Deadline) -> Sweep:
    """Follow the `width` products of each length whose bound is largest.

    A branch is cut where its bound is within `tol` of the largest output so far, or of `floor`.
    """
    system, batch, (R, _, exponent) = tree.system, tree.roots(), factor(tree.P)
    R, widest = np.ldexp(R, exponent[:, None]), max(MOST_BATCHES * tree.batch_size // system.modes, 1)
    allowed_work, work, useful_length, is_too_narrow = min(WORK_PER_WIDTH * width, MOST_WORK), 0, 0, False
    # For each length, the parent and the last mode of each product that was followed.
    trail: list[tuple[Integers, Integers]] = []
    peak, upper = _Peak(-1.0, 0, 0, 0, 0), 0.0
    for length in count():
        for mode, rows in tree.readings(batch):
            if len(rows) and (outputs := norms(system.C[mode] @ batch.Y[rows])).max() > peak.height:
                k = rows[outputs.argmax()]
                peak = _Peak(outputs.max(), length, batch.parents[k], batch.modes[k], mode)
        bounds, (rows, nodes) = np.zeros(len(batch)), np.nonzero(batch.ends)
        np.maximum.at(bounds, rows, norms(R[nodes] @ batch.Y[rows]))

        uncut = int((bounds > max(peak.height, floor) * (1 + tol)).sum())
        followed, is_too_narrow = min(uncut, width, widest), is_too_narrow or width < min(uncut, widest)
        useful_length = length if bounds.max() > upper else max(useful_length, peak.length)
        work += tree.work(len(batch))
        if length > FURTHER * useful_length + MORE or length == MAX_LETTERS - 2:
            followed = 0
        elif followed and (work > allowed_work or deadline.spent):
            followed, is_too_narrow = 0, allowed_work < MOST_WORK or deadline.spent

        kept, dropped = np.split(np.argsort(-bounds), [followed])
        upper = max(upper, (bounds + batch.errors)[dropped].max(initial=0.0))
        trail.append((batch.parents[kept], batch.modes[kept]))
        if not (followed and len(batch := tree.children(batch[kept]))):
            break
    return Sweep(peak.witness(system, trail), float(max(upper, peak.height)), is_too_narrow)


class _Peak(NamedTuple):
    """The largest output so far, and the place of its product in the tree. Modes count from 0."""

    height: float
    length: int
    parent: int
    last_mode: int
    output_mode: int

    def witness(self, system: InputOutputSystem, trail: list[tuple[Integers, Integers]]) -> Impulse:
        modes, parent = [self.last_mode], self.parent
        for parents, last_modes in reversed(trail[: self.length]):
            modes.append(last_modes[parent])
            parent = parents[parent]
        input_mode, *word = (int(mode) + 1 for mode in reversed(modes))
        return impulse(system, tuple(word), input_mode, self.output_mode + 1)


def impulse(system: InputOutputSystem, word: Word, input_mode: int, output_mode: int) -> Impulse:
    """The witness with these modes, and with the direction that gives the largest output."""
    Y = system.B[input_mode - 1]
    for mode in word:
        Y = system.matrices[mode - 1] @ Y
    direction = np.linalg.svd(system.C[output_mode - 1] @ Y)[2][0]
    direction = direction * math.copysign(1, direction[np.abs(direction).argmax()]) + 0.0
    ends = (mode if varies(X) else None for mode, X in ((input_mode, system.B), (output_mode, system.C)))
    return Impulse(word, direction, *ends)
