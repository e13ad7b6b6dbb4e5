"""The almost-sure rate: forms P and scales c on a graph whose nodes remember the last modes.

The best c_e² is the growth of the form along the edge e, for the states that typically arrive at its source.
So the solver keeps the second moment X of those states beside P, and repeats three steps: c from X and P,
then P from the successors of each node, and X from its predecessors. Every P and c give a true bound.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from pclift._certificate.kinds.random.claim import AlmostSureCertificate
from pclift._certificate.kinds.random.inequalities import Witness, vector_factors, volume_factors
from pclift._certificate.kinds.random.pieces import Piece
from pclift._errors import PcliftError
from pclift._questions.random.chain import mean_with_potentials, stationary_distribution, step_probabilities
from pclift._questions.random.mean_square import MomentMap, form_witnesses
from pclift._questions.random.problem import Balanced, RandomProblem, relative_eigenvalues, work_limit
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# P and X move this fraction of the way to their new values. A whole step would never settle on a rotation.
STEP = 0.8
# The bound is computed after this many steps, at most this many times.
STEPS_PER_ROUND, ROUNDS = 5, 60
# A form gets this fraction of its diagonal added, so that it stays clearly definite.
DEFINITE = 1e-13
# A diagonal entry of a form, and the square of a scale, are at least this fraction of their usual size.
FLOOR = 1e-40
# The scales are lowered by this fraction, which covers the rounding of their exponentials.
SCALE_ROUNDING = 1e-13
# The vectors of a nonnegative piece settle in about this many steps.
VECTOR_STEPS = 40


class AlmostSureProblem(RandomProblem):
    inequality = "γ² P{a} ⪰ p {A}ᵀ P{b} {A} / c² + the like terms of the other edges"
    certificate_type = AlmostSureCertificate

    def improve(self, part: Balanced, P: Floats, accuracy: float, deadline: Deadline) -> Iterator[Witness]:
        piece, A, identity = part.piece, part.A, np.eye(P.shape[1])
        p, shares = step_probabilities(piece), stationary_distribution(piece)
        arrivals, X = _arrivals(piece, shares), np.broadcast_to(identity, P.shape)
        best, least_squares = (np.inf, P, np.ones(p.shape)), FLOOR * np.square(A).max(axis=(1, 2))
        for step in range(1, STEPS_PER_ROUND * ROUNDS + 1):
            P = P / np.trace(P, axis1=1, axis2=2)[:, None, None]
            P = P + (DEFINITE * P + FLOOR) * identity
            X = X / np.einsum("vij,vij->v", X, P)[:, None, None]
            images = part.images(P)
            squares = np.einsum("vij,vmij->vm", X, images).clip(least_squares)
            mean = np.einsum("vm,vmij->vij", p / squares, images)
            if step % STEPS_PER_ROUND == 0 or deadline.spent:
                # The scales of a node must grow by this much for its inequality to hold.
                excess = relative_eigenvalues(mean, P)[:, -1].clip(FLOOR)
                needed = squares * excess[:, None]
                if (bound := shares @ (p * np.log(needed)).sum(axis=1)) < best[0]:
                    best = bound, P, needed
                if deadline.spent or not shares @ np.log(excess) > 2 * accuracy:
                    break
            moved = A @ X[:, None] @ A.mT / squares[..., None, None]
            X = (1 - STEP) * X + STEP * (arrivals @ moved.reshape(p.size, -1)).reshape(X.shape)
            P = (1 - STEP) * P + STEP * mean
        logs = np.log(best[2]) / 2
        _, largest, potentials = mean_with_potentials(piece, logs)
        scales = np.where(p > 0, np.exp(logs - largest - SCALE_ROUNDING), 1.0)
        yield {"P": part.given_forms(best[1]), "scales": scales, "potentials": potentials}

    def lower_witnesses(
        self, part: Balanced, P: Floats, accuracy: float, deadline: Deadline
    ) -> Iterator[tuple[float, Witness]]:
        piece = part.piece
        with suppress(PcliftError):
            yield _mean_growth(piece, volume_factors(piece, work_limit()).astype(float), {})
        if piece.is_periodic:
            yield from form_witnesses(MomentMap(part), part, P, accuracy, deadline)
        if len(piece.states) > 1 and (piece.A >= 0).all():
            vectors = _typical_states(piece, deadline)
            yield _mean_growth(piece, vector_factors(piece, vectors), {"vectors": vectors})


def _arrivals(piece: Piece, shares: Floats) -> csr_array:
    """Row b has, for each edge into node b, the probability that the chain has come by that edge."""
    targets = piece.successors.ravel()
    flows = (shares[:, None] * step_probabilities(piece)).ravel()
    arrivals = csr_array(
        (flows / shares[targets], (targets, np.arange(len(flows)))), (len(shares), len(flows))
    )
    arrivals.eliminate_zeros()
    return arrivals


def _typical_states(piece: Piece, deadline: Deadline) -> Floats:
    """For each node, the geometric mean of the directions of the nonnegative states that arrive there."""
    arrivals = _arrivals(piece, stationary_distribution(piece))
    vectors = np.ones((len(piece.nodes), len(piece.states)))
    for _ in range(VECTOR_STEPS):
        deadline.check()
        images = np.einsum("mij,vj->vmi", piece.A, vectors).reshape(piece.p.size, -1)
        vectors = np.exp(arrivals @ np.log(images / images.max(axis=1, keepdims=True)))
    return np.nan_to_num(vectors)


def _mean_growth(piece: Piece, factors: Floats, witness: Witness) -> tuple[float, Witness]:
    """The long-run geometric mean of the edges' `factors`, and `witness` with the potentials that show it."""
    if not (factors[piece.p > 0] > 0).all():
        return 0.0, witness
    least, _, potentials = mean_with_potentials(piece, np.log(factors))
    return float(np.exp(least)), {**witness, "potentials": potentials}
