"""How far a walk along one cycle can outgrow the rate ρ: the constant K of docs/exact-proof.md."""

import math
from typing import Any

from flint import acb_mat, acb_poly, arb

from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.exact.radius import Radius, evaluate
from pclift._support.work_limit import WorkLimit

# An eigenvalue of X is leading if its modulus is over this. The choice changes only the size of K.
LEADING = 1 - 1e-4
# The powers of X are split into two ranges at an exponent of at most 2 to this power.
MAX_SQUARINGS = 30
# The balls have enough bits if the bound is known to this many.
ACCURATE_BITS = 40


def cycle_constant(cycle: Radius, P: Any, gamma: Any, rate: Radius, work_limit: WorkLimit) -> Any:
    """A ball whose upper end is a K ≥ 1 for the cycle; None if no K is found.

    `cycle` is the rate of the cycle, which must be at most `rate`, and P the form at its first node. No edge
    of the cycle may have a gain over `gamma`.
    """
    for bits in cycle.precisions:
        with ball_precision(bits):
            rho, k = rate.ball(bits), cycle.k
            step = arb(1).max(gamma / rho)
            leading = [(j, root) for j, root in cycle.eigenvalues(bits) if abs(root) > LEADING * rho**k]
            if (work := len(leading) * P.nrows() ** 4 * bits // 128) > work_limit.left:
                return None
            work_limit.spend(work)
            if (projectors := _projectors(cycle, leading)) is None:
                return None
            X = acb_mat(cycle.matrix) / rho**k
            K = step ** (2 * k - 2) * _largest_power(X, projectors, acb_mat(P), step**k)
            if K.is_finite() and K.rel_accuracy_bits() > ACCURATE_BITS:
                return K
    return None


def _projectors(cycle: Radius, leading: list[tuple[int, Any]]) -> list[Any] | None:
    """The spectral projectors of these eigenvalues; None if one has a Jordan block of size 2 or more."""
    if (p := cycle.annihilator({j for j, _ in leading})) is None:
        return None
    # The quotient q is 0 on the rest of the spectrum, so q(B) / q(root) is the projector.
    quotients = [(acb_poly(p.coeffs()) // acb_poly([-root, 1]), root) for _, root in leading]
    return [evaluate(q.coeffs(), acb_mat(cycle.matrix)) / q(root) for q, root in quotients]


def _largest_power(X: Any, projectors: list[Any], P: Any, norm: Any) -> Any:
    """A bound on ‖X^m‖ for every m, in the norm of P, given a `norm` ≥ 1 that bounds ‖X‖."""
    inverse, zero = P.inv(nonstop=True), X * 0

    def adjoint(Y: Any) -> Any:
        return inverse * Y.conjugate().transpose() * P

    def frobenius(Y: Any) -> Any:
        return (adjoint(Y) * Y).trace().real.nonnegative_part().sqrt()

    # An eigenvalue μ of a self-adjoint M has μ ≤ 1 + |μ² − μ|. These two M are close to projectors.
    sums = sum((Y * adjoint(Y) for Y in projectors), zero), sum((adjoint(Y) * Y for Y in projectors), zero)
    leading = math.prod((1 + frobenius(M * M - M)).sqrt() for M in sums)
    rest, best = X - X * sum(projectors, zero), arb.pos_inf()
    # In each round, `norm` bounds the powers up to some m, and `rest` is the m-th power of the other part.
    for _ in range(MAX_SQUARINGS):
        size = frobenius(rest)
        if size < 1 and (bound := norm.max(leading / (1 - size))) < best:
            best = bound
        rest, norm = rest * rest, norm * norm
        if norm >= best:
            break
    return best
