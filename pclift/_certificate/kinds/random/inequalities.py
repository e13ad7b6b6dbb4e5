"""The inequalities that bound the rate of one piece. Each test returns True only if it has a proof."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import arb, arb_mat

from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.dyadic import exact_matrix
from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.exact.radius import rational, rational_matrix
from pclift._certificate.floating.balls import TINY, UNIT, Ball, difference, is_definite, product
from pclift._certificate.kinds.random.pieces import Piece
from pclift._support.arrays import Floats
from pclift._support.batched import CHUNK_ENTRIES
from pclift._support.work_limit import WorkLimit

# The arrays that prove one bound on one piece, by their keys in a file.
Witness = Mapping[str, Floats]

# The scales lie between this and its inverse, so that their squares neither overflow nor underflow.
LARGEST_SCALE = 2.0**200
# The precision of logarithms and determinants.
BITS = 128


def proves_upper(piece: Piece, witness: Witness, gamma: float, work: WorkLimit) -> bool:
    """Without scales this bounds the mean-square rate, and with them the almost-sure rate."""
    P, scales = witness["P"], witness.get("scales", np.ones(piece.p.shape))
    return (
        bool(((scales >= 1 / LARGEST_SCALE) & (scales <= LARGEST_SCALE)).all())
        and _forms_hold(piece, P, scales, gamma, 1, work)
        and _are_definite(P, work)
        and ("scales" not in witness or all(d <= 0 for d in _drifts(piece, scales, 1, witness["potentials"])))
    )


def proves_lower(piece: Piece, witness: Witness, gamma: float, work: WorkLimit) -> bool:
    """With forms this bounds the mean-square rate, and with potentials the almost-sure rate."""
    if "P" in witness:
        has_positive_value = bool((witness["P"].diagonal(axis1=1, axis2=2) > 0).any())
        return has_positive_value and _forms_hold(
            piece, witness["P"], np.ones(piece.p.shape), gamma, -1, work
        )
    vectors = witness.get("vectors")
    factors = volume_factors(piece, work) if vectors is None else vector_factors(piece, vectors)
    return all(drift >= 0 for drift in _drifts(piece, factors, gamma, witness["potentials"]))


def volume_factors(piece: Piece, work: WorkLimit) -> Any:
    """For each node and mode, a ball that contains a lower bound on |det A|^(1/k)."""
    modes, k, _ = piece.A.shape
    work.spend(4 * modes * k**3)
    with ball_precision(BITS):
        roots = [arb_mat(matrix.tolist()).det().abs_lower().root(k) for matrix in piece.A]
    return np.broadcast_to(np.array(roots, dtype=object), piece.p.shape)


def vector_factors(piece: Piece, vectors: Floats) -> Floats:
    """For each edge (a, b, i), a number d ≥ 0 with A_i u_a ≥ d u_b. It is 0 unless A ≥ 0 and u ≥ 0."""
    if (piece.A < 0).any() or (vectors < 0).any():
        return np.zeros(piece.p.shape)
    with np.errstate(all="ignore"):
        images, targets = product(Ball(piece.A), Ball(vectors[:, None, :, None])), vectors[piece.successors]
        # An entry that has overflowed proves nothing.
        least = np.nan_to_num((images.middle - images.radius)[..., 0], posinf=0.0)
        ratios = np.where(targets > 0, least / targets, np.inf).min(axis=2)
    # Three operations are rounded on the way to the factor. A vector of zeros gives an infinite ratio.
    return np.where((ratios > TINY) & (ratios < np.inf), ratios * (1 - 4 * UNIT), 0.0)


def _drifts(piece: Piece, factors: Any, gamma: float, potentials: Floats) -> list[Any]:
    """For each node a, a ball that contains Σ p_e (log(factor_e / γ) + h_b − h_a)."""
    h = list(map(arb, potentials.tolist()))
    nodes = zip(h, piece.p.tolist(), factors.tolist(), piece.successors.tolist(), strict=True)
    with ball_precision(BITS):
        return [
            sum(p * ((arb(c) / gamma).log() + (h[b] - here)) for p, c, b in zip(*edges, strict=True) if p)
            for here, *edges in nodes
        ]


def _are_definite(P: Floats, work: WorkLimit) -> bool:
    with np.errstate(all="ignore"):
        doubtful = P[~is_definite(Ball(P))]
    return all(is_positive(exact_matrix(form)[0], work, strict=True) for form in doubtful)


def _forms_hold(piece: Piece, P: Floats, scales: Floats, gamma: float, sign: int, work: WorkLimit) -> bool:
    """Whether P is symmetric, and sign × (γ² P_a − Σ p_e A_iᵀ P_b A_i / c_e²) ⪰ 0 at each node a."""
    if not (np.isfinite(P).all() and np.array_equal(P, P.mT) and 0 <= gamma < math.inf):
        return False
    size = max(CHUNK_ENTRIES // piece.A.size, 1)
    for first in range(0, len(P), size):
        with np.errstate(all="ignore"):
            mean = _mean_images(piece, P, scales, gamma, nodes := slice(first, first + size))
            middle, radius, _ = difference(Ball(P[nodes]), mean)
            doubtful = (first + np.flatnonzero(~is_definite(Ball(sign * middle, radius)))).tolist()
        if not all(
            is_positive(sign * _exact_slack(piece, P, scales, gamma, a, work), work) for a in doubtful
        ):
            return False
    return True


def _mean_images(piece: Piece, P: Floats, scales: Floats, gamma: float, nodes: slice) -> Ball:
    """Enclose Σ p_e A_iᵀ P_b A_i / (γ c_e)² at these nodes."""
    fraction, exponent = math.frexp(gamma)
    A = Ball(np.ldexp(piece.A, -exponent), np.full(piece.A.shape, TINY))
    images = product(A.transposed(), product(Ball(P[piece.successors[nodes]]), A))
    rows, places = np.unique(piece.rows[nodes], return_inverse=True)
    sums = np.array([math.fsum(piece.table[row]) for row in rows])[places, None]
    # Six roundings go into each weight, since the one that is squared counts twice.
    weights = (piece.p[nodes] / sums / np.square(fraction * scales[nodes]))[:, None]
    flat = Ball(*(part.reshape(*part.shape[:2], -1) for part in images[:2]))
    mean = product(Ball(weights, 8 * UNIT * weights + TINY), flat)
    return Ball(*(part.reshape(P[nodes].shape) for part in mean[:2]))


def _exact_slack(piece: Piece, P: Floats, scales: Floats, gamma: float, a: int, work: WorkLimit) -> Any:
    """A positive multiple of γ² P_a − Σ p_e A_iᵀ P_b A_i / c_e², in integers."""
    row, edges, k = piece.table[piece.rows[a]], np.flatnonzero(piece.p[a]), P.shape[1]
    # Each scale adds two words to the common denominator, and the range of doubles adds up to a hundred.
    words = 2 * len(edges) + 100
    work.spend((len(edges) * k * k * (k + words) + len(row)) * words)
    slack = rational_matrix(P[a].tolist()) * (rational(gamma) ** 2 * sum(map(rational, row[row > 0])))
    for j in edges:
        A, target = rational_matrix(piece.A[j].tolist()), rational_matrix(P[piece.successors[a, j]].tolist())
        slack -= A.transpose() * target * A * (rational(piece.p[a, j]) / rational(scales[a, j]) ** 2)
    return slack.numer_denom()[0]
