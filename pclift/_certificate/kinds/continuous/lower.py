"""Whether a periodic signal grows at least at a given exponent: the test behind a lower bound."""

from functools import cached_property
from typing import Any

from flint import arb, arb_mat, fmpz_poly

from pclift._certificate.exact.dyadic import exact_matrices, exact_number
from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.exact.roots import has_mirrored_roots, has_root_outside_balls
from pclift._support.arrays import Floats
from pclift._system.stays import Signal

# Bits of the balls. The first settles simple eigenvalues; a cluster of m takes some hundred times m.
PRECISIONS = (256, 1024, 4096, 16384)
# The trace of the power N = 2^SQUARINGS gives log ρ to within about log(n) / N, which is under rounding.
SQUARINGS = 56
# An exponential costs about as much as this many products.
EXPONENTIAL_COST = 50
# A precision past the first is tried only while products × n³ × bits is under this, which is about a minute.
MAX_WORK = 2 * 10**11


class SignalRate:
    """The exponent log ρ(exp(t_k A_k) ⋯ exp(t_1 A_1)) / (t_1 + ⋯ + t_k) of a signal that is not empty."""

    def __init__(self, A: Floats, signal: Signal, max_work: int = MAX_WORK) -> None:
        self._A, self._signal, self._max_work = A, signal, max_work

    def reaches(self, rate: float) -> bool:
        """Whether the exponent is proven to be at least the finite double `rate`."""
        if len({mode for mode, _ in self._signal}) > 1:
            return bool(self._bound >= rate)
        polynomial = _to_disc(*self._polynomial, rate)
        if has_mirrored_roots(polynomial):
            return True
        for bits in PRECISIONS:
            with ball_precision(bits):
                if (verdict := has_root_outside_balls(list(map(arb, polynomial)))) is not None:
                    return verdict
        return False

    @cached_property
    def _polynomial(self) -> tuple[Any, int]:
        """The pair (p, e), where the eigenvalues of the one mode are 2^e times the simple roots of p."""
        ((N, e),) = exact_matrices(self._A[[self._signal[0][0] - 1]])
        p = N.charpoly()
        return p // p.gcd(p.derivative()), e

    @cached_property
    def _bound(self) -> Any:
        """A ball under the exponent, from n ρ(X)^N ≥ |tr X^N| for the product X and the powers of two N."""
        n, best = self._A.shape[1], arb("-inf")
        for bits in PRECISIONS:
            if bits > PRECISIONS[0] and signal_work(len(self._signal), n, bits) > self._max_work:
                break
            with ball_precision(bits):
                X, *later = ((arb_mat(self._A[i - 1].tolist()) * arb(t)).exp() for i, t in self._signal)
                for factor in later:
                    X = factor * X
                period = sum(arb(t) for _, t in self._signal)
                for k in range(SQUARINGS + 1):
                    if (trace := abs(X.trace())) > 0:
                        bound = ((trace / n).log() / period / 2**k).lower()
                        best = bound if bound > best else best
                    X = X * X
            if trace > 0:
                break
        return best


def signal_work(stays: int, n: int, bits: int = PRECISIONS[0]) -> int:
    """The work of bounding a signal's exponent, in the units of `MAX_WORK`."""
    return (stays * EXPONENTIAL_COST + SQUARINGS) * n**3 * bits


def _to_disc(p: Any, exponent: int, rate: float) -> list[Any]:
    """An integer polynomial with a root |z| ≥ 1, or a leading 0, if `p` has a root x with Re(x 2^e) ≥ `rate`.

    The map x 2^e − rate = u (z − 1) / (z + 1), for any u > 0, takes that half-plane to the outside of the
    disc. A u near the size of the roots keeps them apart.
    """
    m, e = exact_number(rate)
    degree = p.degree()
    size = max(
        max(int(a).bit_length() // (degree - j) for j, a in enumerate(p.coeffs()[:-1])) + exponent,
        m.bit_length() + e if m else exponent,
    )
    least = min(e, exponent)
    centre, u, unit = m << e - least, 1 << size - least, 1 << exponent - least
    top, bottom = fmpz_poly([centre - u, centre + u]), fmpz_poly([unit, unit])
    total, power = fmpz_poly([]), fmpz_poly([1])
    for a in reversed(p.coeffs()):
        total, power = total * top + power * a, power * bottom
    return [total[j] for j in range(degree + 1)]
