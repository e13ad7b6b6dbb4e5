"""Look for a rate that no controller can beat: by random switching, or by a part that the input misses."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pclift._certificate.kinds.feedback.lower import Adversary, Uncontrollable
from pclift._errors import PcliftError
from pclift._graphs.graph import successor_table
from pclift._graphs.walks import heavy_cycles
from pclift._questions.feedback.design import Design
from pclift._questions.feedback.newton import RIDGE
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._words.words import canonical_word, estimate_rate

# The search makes this many steps in which the probabilities move, and then this many in which they rest.
MOVING_STEPS, RESTING_STEPS = 300, 100
# The forms are tested after every so many steps. They change fast at first, and are then tested at each.
TEST_STEPS = 20
# A step multiplies each probability by its edge's growth to this power. With 0.2 or more they oscillate.
LEARNING = 0.05
# That growth is taken relative to the node's, and counts as at most this many times larger or smaller.
MAX_SHARE = 4
# The forms keep this part of themselves in each step, or they would go round with the cycles of the graph.
DAMPING = 0.1
# No allowed mode has a probability under this.
LEAST_PROBABILITY = 1e-6
# Each step takes this multiple of P off the forms. A singular form then gets the slack that a proof needs.
SLACK = 1e-7
# The rates that are tried lie under the growth of the forms by these fractions.
SHORTFALLS = np.geomspace(1e-7, 0.5, 40)
# A word is looked at only if that takes at most this many word operations, which is a second or so.
WORD_WORK = 10**8


@dataclass(frozen=True)
class LowerBound:
    value: float = 0.0
    proof: Adversary | Uncontrollable | None = None


def best_lower(known: LowerBound, design: Design, deadline: Deadline) -> LowerBound:
    """The best proven bound among `known` and those that the design's graph and weights lead to."""
    with deadline.winding_down():
        known = _by_words(known, design, deadline)
        for states in _parts(design):
            with suppress(np.linalg.LinAlgError, PcliftError), np.errstate(all="ignore"):
                known = _by_adversary(known, design, states, deadline)
    return known


def _by_words(known: LowerBound, design: Design, deadline: Deadline) -> LowerBound:
    """Try each mode alone, and the cycles of the heaviest edges."""
    plant, table = design.system, design.table
    cycles = heavy_cycles(len(design.P), table[:, :2], design.edge_weights)
    words = [(i + 1,) for i in range(plant.modes)] + [tuple((table[k, 2] + 1).tolist()) for k in cycles]
    for word in dict.fromkeys(canonical_word(word, plant.automaton) for word in words):
        deadline.check()
        if word and estimate_rate(plant.matrices[np.array(word) - 1]) > known.value:
            with suppress(PcliftError):
                rate = Uncontrollable(word).rate(plant, WORD_WORK).doubles()[0]
                known = LowerBound(rate, Uncontrollable(word)) if rate > known.value else known
    return known


def _parts(design: Design) -> Iterator[Integers]:
    """All the states; and for each input, those that no other input reaches by the pattern of A and B."""
    A, B = design.system.matrices.any(axis=0), design.system.B.any(axis=0)
    parts = {tuple(range(len(A)))}
    for j in range(B.shape[1]):
        reached = np.delete(B, j, axis=1).any(axis=1)
        for _ in A:
            reached |= A @ reached
        parts.add(tuple(np.flatnonzero(~reached).tolist()))
    return (np.array(states) for states in sorted(parts, key=len, reverse=True) if states)


def _by_adversary(known: LowerBound, design: Design, states: Integers, deadline: Deadline) -> LowerBound:
    """The search is made in the frames of P, in which the forms are well scaled."""
    plant, (a, _, i), block = design.system, design.table.T, (slice(None), states[:, None], states)
    following = successor_table(design.graph, plant.modes)
    inverse = np.linalg.cholesky(np.linalg.inv(design.P)[block])
    R, p = np.linalg.inv(inverse), np.zeros(following.shape)
    p[a, i] = design.edge_weights
    A = R[following] @ plant.matrices[block] @ inverse[:, None] / design.rate
    B = R[following] @ plant.B[:, states]
    rate, p, X = _play(A, B, following, p, plant.mode_known, deadline)
    forms = np.zeros(design.P.shape)
    forms[block] = R.mT @ X @ R
    adversary = Adversary(design.graph, p[a, i], forms / 2 + forms.mT / 2)
    for value in (design.rate * rate * (1 - SHORTFALLS[::8])).tolist() if np.isfinite(forms).all() else ():
        deadline.check()
        if value > known.value and adversary.proves(plant, value):
            return LowerBound(value, adversary)
    return known


def _play(
    A: Floats, B: Floats, following: Integers, p: Floats, mode_known: bool, deadline: Deadline
) -> tuple[float, Floats, Floats]:
    """Let a controller minimise the growth of the mean of xᵀ X x, while the probabilities p (V, M) raise it.

    Each step is one of Riccati's iteration for X, and one for the second moments of the state at each node.
    Return the best rate that holds in floating point, with its p and X.
    """
    nodes, _, n, m = B.shape
    X = moments = np.tile(np.eye(n), (nodes, 1, 1))
    best, is_allowed = (0.0, p, X), following >= 0
    p = p / p.sum(axis=1, keepdims=True) + is_allowed / is_allowed.sum(axis=1, keepdims=True) / 4
    for step in range(MOVING_STEPS + RESTING_STEPS):
        deadline.check()
        p = np.maximum(p / p.sum(axis=1, keepdims=True), LEAST_PROBABILITY) * is_allowed
        weights, XB = (p / p.sum(axis=1, keepdims=True))[:, :, None, None], X[following] @ B
        curvature, slope = B.mT @ XB, XB.mT @ A
        if not mode_known:
            curvature, slope = ((weights * Y).sum(axis=1, keepdims=True) for Y in (curvature, slope))
        ridge = np.eye(m) * (RIDGE * np.abs(curvature) + (curvature == 0))
        F = A - B @ np.linalg.solve(curvature + ridge, slope)
        images = F.mT @ X[following] @ F
        mean = (weights * images).sum(axis=1)
        growth = np.vdot(mean, moments) / np.vdot(X, moments)
        if not growth > 0:
            break
        if ((step + 1) % TEST_STEPS == 0 or step < TEST_STEPS // 2) and (
            np.linalg.eigvalsh(curvature + ridge) > 0
        ).all():
            rate = _holding_rate(X, mean, float(np.sqrt(growth)), best[0])
            best = (rate, p, X) if rate > best[0] else best
        if step < MOVING_STEPS:
            each = np.einsum("vmij,vij->vm", images, moments)
            shares = np.nan_to_num(each / (p * each).sum(axis=1, keepdims=True), nan=1)
            p = p * shares.clip(1 / MAX_SHARE, MAX_SHARE) ** LEARNING
        arriving = np.tile(LEAST_PROBABILITY**2 * np.eye(n), (nodes, 1, 1))
        np.add.at(arriving, following, weights * (F @ moments[:, None] @ F.mT) / growth)
        X, moments = DAMPING * X + (1 - DAMPING) * mean / growth, DAMPING * moments + (1 - DAMPING) * arriving
        X, moments = X / np.abs(X).max() - SLACK * np.eye(n), moments / np.abs(moments).max()
    return best


def _holding_rate(X: Floats, mean: Floats, growth: float, least: float) -> float:
    """The largest rate tried with mean ≻ rate² X; 0 if none is over `least`."""
    rates = growth * (1 - SHORTFALLS)
    rates = rates[rates > least]
    holds = np.linalg.eigvalsh(mean - rates[:, None, None, None] ** 2 * X).min(axis=(1, 2), initial=1) > 0
    return float(rates[holds].max(initial=0.0))
