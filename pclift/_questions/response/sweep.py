"""The search through the tree of products, one length of word after the other."""

import math
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from pclift._certificate.kinds.response.tree import MAX_WORK, Products, Tree
from pclift._certificate.kinds.response.witnesses import MAX_VOLUME, Impulse
from pclift._certificate.limits import MAX_LETTERS
from pclift._graphs.graph import Word
from pclift._solvers.problem import factor
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._system.input_output import InputOutputSystem, varies

# A search does at most this much work, so that its proof stays well under the checker's limit.
MOST_WORK = MAX_WORK // 4
# It holds the products of one length in memory. They fill at most this many of the checker's batches.
MOST_BATCHES = 256
# Searches go on, for the sake of further forms, until their width is this many times what the memory allows.
PAST_MEMORY = 8
# Once longer products cannot raise the upper bound, they are followed to this many times that length, plus
# the next number. They may still raise the lower bound.
FURTHER, MORE = 2, 10


@dataclass(frozen=True)
class Sweep:
    """What one search has found, in floating point."""

    witness: Impulse
    upper: float
    tree: Tree
    width: int
    # Whether it has followed as many products, or as long words, as a proof can.
    is_at_limit: bool
    # The uncut products of the length that holds `upper` up; None if no other search can do better.
    uncut: Products | None


def sweep(tree: Tree, width: int, floor: float, tol: float, deadline: Deadline) -> Sweep:
    """Follow the `width` products of each length whose bound is largest.

    A branch is cut where its bound is within `tol` of the largest output so far, or of `floor`.
    """
    system, batch, roots = tree.system, tree.roots(), [_roots(P) for P in tree.families[::-1]]
    most = min(width, max(MOST_BATCHES * tree.batch_size // system.modes, 1))
    work, useful_length, uncut = MOST_WORK, 0, None
    longest = min(MAX_LETTERS, MAX_VOLUME // system.dimension**3) - 2
    # For each length, the parent and the last mode of each product that was followed.
    trail: list[tuple[Integers, Integers]] = []
    peak, upper = _Peak(-1.0, 0, 0, 0, 0), 0.0
    for length in count():
        for mode, rows in tree.readings(batch):
            if len(rows) and (outputs := norms(system.C[mode] @ batch.Y[rows])).max() > peak.height:
                k = rows[outputs.argmax()]
                peak = _Peak(outputs.max(), length, batch.parents[k], batch.modes[k], mode)
        level = max(peak.height, floor) * (1 + tol)
        bounds, cost = _bounds(tree, batch, roots, level)
        order, over = np.argsort(-bounds), int((bounds > level).sum())

        useful_length = length if bounds.max() > upper else max(useful_length, peak.length)
        work -= cost + tree.work_of_children(batch)
        is_last = length >= min(FURTHER * useful_length + MORE, longest) or work < 0 or deadline.spent
        kept, dropped = np.split(order, [0 if is_last else min(over, most)])
        if (highest := (bounds + batch.errors)[dropped].max(initial=0.0)) > upper:
            upper, uncut = highest, batch[order[:over]] if over > len(kept) else None
        trail.append((batch.parents[kept], batch.modes[kept]))
        if not (len(kept) and len(batch := tree.children(batch[kept]))):
            break
    is_at_limit = work < 0 or length >= longest or width > PAST_MEMORY * most
    return Sweep(peak.witness(system, trail), float(max(upper, peak.height)), tree, width, is_at_limit, uncut)


def _roots(P: Floats) -> Floats:
    """The matrices R with P = Rᵀ R."""
    R, _, exponent = factor(P)
    return np.ldexp(R, exponent[:, None])


def _bounds(tree: Tree, batch: Products, roots: list[Floats], level: float) -> tuple[Floats, int]:
    """The least bound of a family on all that follows each product, or one under `level`; and the work."""
    bounds, work = np.full(len(batch), np.inf), 0
    for R in roots:
        if not (is_open := bounds > level).any():
            break
        own, (rows, nodes) = np.zeros(len(batch)), np.nonzero(batch.ends & is_open[:, None])
        work += tree.work(len(rows))
        np.maximum.at(own, rows, norms(R[nodes] @ batch.Y[rows]))
        np.minimum(bounds, own, out=bounds, where=is_open)
    return bounds, work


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
