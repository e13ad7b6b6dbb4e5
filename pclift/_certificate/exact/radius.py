"""The number ρ(B)^(1/k) of a rational matrix B: its digits, its minimal polynomial, and exact comparisons.

flint's own minimal polynomial of a matrix is not used, since some of its versions get it wrong
(flintlib/flint, issue 2296 and pull request 2480).
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

from flint import acb_poly, arb, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from pclift._certificate.exact.precision import ball_precision
from pclift._errors import PcliftError

# Bits of the balls. A comparison tries them in turn, until two balls are apart.
PRECISIONS = (128, 512, 2048, 8192)
# Past the first, a precision is tried only if its bits times n² are at most this: some seconds.
MAX_BALL_WORK = 10**7
# The roots of a polynomial are first separated with this many bits.
SEPARATION_BITS = 512
# The limit on word operations. At this limit the eigenvalues take about a minute.
MAX_WORK = 2 * 10**9
# A polynomial is factored only up to this degree, and with coefficients of up to this many bits. Python
# refuses to print an integer that is much longer.
MAX_DEGREE, MAX_BITS = 600, 14_000


class Radius:
    """The k-th root of the spectral radius of a product of fmpq_mat `factors`, the first applied first."""

    def __init__(self, factors: Sequence[Any], k: int = 1, max_work: float = MAX_WORK) -> None:
        self.work = _work(factors)
        if self.work > max_work:
            raise PcliftError("the exact eigenvalues of the product are past the limit on work")
        self.matrix, self.k = _product(factors), k
        self._eigenvalues: dict[int, list[tuple[int, Any]]] = {}

    @classmethod
    def of_number(cls, value: float | Fraction) -> Radius:
        """The absolute value of a rational number."""
        return cls([rational_matrix([[value]])])

    def __reduce__(self) -> tuple[Any, ...]:
        rows = [[Fraction(int(x.p), int(x.q)) for x in row] for row in self.matrix.tolist()]
        return _of_rows, (rows, self.k)

    @cached_property
    def factors(self) -> list[tuple[Any, int]]:
        """The irreducible factors of the characteristic polynomial, with their multiplicities."""
        return self.matrix.charpoly().numer().factor()[1]

    @property
    def precisions(self) -> tuple[int, ...]:
        return PRECISIONS[0], *(b for b in PRECISIONS[1:] if b * self.matrix.nrows() ** 2 <= MAX_BALL_WORK)

    def eigenvalues(self, bits: int) -> list[tuple[int, Any]]:
        """A ball around each eigenvalue that is not 0, after the position of its factor in `factors`."""
        if not self._eigenvalues:
            self._check_separation()
        if bits not in self._eigenvalues:
            with ball_precision(bits):
                self._eigenvalues[bits] = [
                    (j, root)
                    for j, (f, _) in enumerate(self.factors)
                    if f[0]
                    for root, _ in f.complex_roots()
                ]
        return self._eigenvalues[bits]

    def _check_separation(self) -> None:
        """`complex_roots` has no limit on its work, which grows fast as two roots get extremely close."""
        for f in (f for f, _ in self.factors if f.degree() > 1):
            try:
                with ball_precision(f.height_bits() + 1):
                    exact = acb_poly(f)
                with ball_precision(SEPARATION_BITS):
                    exact.roots(maxprec=max(self.precisions[-1], SEPARATION_BITS))
            except ValueError:
                raise PcliftError(
                    "separating the eigenvalues of a product is past the limit on work"
                ) from None

    def ball(self, bits: int) -> Any:
        with ball_precision(bits):
            sizes = [abs(root) for _, root in self.eigenvalues(bits)]
            return reduce(arb.max, sizes).root(self.k) if sizes else arb(0)

    def annihilator(self, simple: Collection[int]) -> Any:
        """A polynomial p with p(B) = 0, in which the factors at the positions `simple` occur only once.

        It is None if there is none, which means that a root of one of these factors is defective.
        """
        powers = (f if j in simple else f**times for j, (f, times) in enumerate(self.factors))
        p, n = math.prod(powers, start=fmpz_poly([1])), self.matrix.nrows()
        return p if p.degree() == n or not any(evaluate(p.coeffs(), self.matrix).entries()) else None

    def compare(self, other: Radius | float | Fraction) -> int:
        """−1, 0 or 1 if this number is less than, equal to or greater than `other`, which is at least 0."""
        other = other if isinstance(other, Radius) else Radius.of_number(other)
        for bits in min(self.precisions, other.precisions):
            mine, theirs = self.ball(bits), other.ball(bits)
            if not mine.overlaps(theirs):
                return 1 if mine > theirs else -1
            if bits == PRECISIONS[0] and self._equals(other):
                return 0
        raise PcliftError("two growth rates are so close that comparing them is past the limit on work")

    def _of_power(self, exponent: int) -> Radius:
        """The spectral radius of B to this power."""
        return self if exponent == self.k == 1 else Radius([self.matrix] * exponent)

    def _equals(self, other: Radius) -> bool:
        """True only if they are equal. Each is the largest root of its minimal polynomial."""
        if self.k == other.k and self.factors == other.factors:
            return True
        common = math.gcd(self.k, other.k)
        mine, theirs = self._of_power(other.k // common), other._of_power(self.k // common)
        if mine.factors == theirs.factors:
            return True
        return mine.polynomial is not None and mine.polynomial == theirs.polynomial

    @cached_property
    def polynomial(self) -> Any:
        """The minimal polynomial, as a primitive fmpz_poly; None if it is too costly."""
        candidates = [] if self.eigenvalues(PRECISIONS[0]) else [fmpz_poly([0, 1])]
        for j, sign in self.leading_factors():
            f = self.factors[j][0]
            degree = f.degree() * self.k * (1 if sign else f.degree() - 1)
            if degree > MAX_DEGREE or f.height_bits() * (1 if sign else f.degree() - 1) > MAX_BITS:
                return None
            # A real eigenvalue is ± the k-th power of the number. A pair multiplies to its 2k-th power.
            power = fmpz_poly([0] * self.k + [sign or 1])
            multiple = f(power) if sign else _pair_products(f)(power**2)
            candidates += [g for g, _ in multiple.factor()[1] if g not in candidates]
        for bits in self.precisions:
            with ball_precision(bits):
                candidates = [g for g in candidates if g(self.ball(bits)).contains(0)]
            if len(candidates) == 1:
                return candidates[0]
        return None

    def leading_factors(self) -> set[tuple[int, int]]:
        """For each eigenvalue that may be the largest, its factor's position and its sign; 0 if not real."""
        with ball_precision(bits := PRECISIONS[0]):
            largest = self.ball(bits) ** self.k
            return {
                (j, 0 if not root.imag.is_zero() else 1 if root.real > 0 else -1)
                for j, root in self.eigenvalues(bits)
                if not abs(root) < largest
            }

    def doubles(self) -> tuple[float, float]:
        """The nearest doubles below and above. They are equal if the number is a double."""
        lower = upper = float(self.ball(PRECISIONS[0]))
        while self.compare(lower) < 0:
            lower = math.nextafter(lower, 0)
        while upper < math.inf and self.compare(upper) > 0:
            upper = math.nextafter(upper, math.inf)
        return lower, upper

    def floor(self, exponent: int) -> Any:
        """The number times 10^exponent, rounded down to an fmpz."""
        scale, size = Fraction(10) ** exponent, math.frexp(float(self.ball(PRECISIONS[0])))[1]
        with ball_precision(bits := PRECISIONS[0] + max(math.ceil(exponent * math.log2(10)) + size, 0)):
            ball = self.ball(bits) * arb(10) ** exponent
            whole = ball.upper().floor().unique_fmpz()
            while not ball >= whole and self.compare(int(whole) / scale) < 0:
                whole -= 1
        return whole


def rational(number: float | Fraction) -> Any:
    """The fmpq that equals this number."""
    return fmpq(*number.as_integer_ratio())


def rational_matrix(rows: Sequence[Sequence[float | Fraction]]) -> Any:
    """The fmpq_mat with exactly these entries."""
    return fmpq_mat([list(map(rational, row)) for row in rows])


def _work(factors: Sequence[Any]) -> float:
    """About how many word operations the characteristic polynomial of the product and its roots take."""
    bits = {id(X): entry_bits(X) for X in {id(X): X for X in factors}.values()}
    n = factors[0].nrows()
    words = sum(bits[id(X)] + math.log2(n) for X in factors) / 64
    return n**3 * words * (n + words)


def evaluate(coefficients: Sequence[Any], X: Any) -> Any:
    """The polynomial with these coefficients, constant term first, at a matrix of flint."""
    value = X * 0
    for coefficient in reversed(coefficients):
        value = value * X
        for j in range(X.nrows()):
            value[j, j] += coefficient
    return value


def _of_rows(rows: list[list[Fraction]], k: int) -> Radius:
    return Radius([rational_matrix(rows)], k)


def entry_bits(X: Any) -> int:
    """The most bits in the common denominator of an fmpq_mat, or in a numerator over it."""
    numerator, denominator = X.numer_denom()
    return max(fmpz_poly(numerator.entries()).height_bits(), denominator.bit_length())


def _product(factors: Sequence[Any]) -> Any:
    """Multiplying by halves keeps the integers of each step alike in length."""
    half = len(factors) // 2
    return _product(factors[half:]) * _product(factors[:half]) if half else factors[0]


def _pair_products(f: Any) -> Any:
    """The polynomial whose roots are the products of two different roots of f, by Newton's identities."""
    d = f.degree()
    pairs, c = d * (d - 1) // 2, [fmpq(a, f[d]) for a in f.coeffs()[::-1]]
    # sums[m] is the sum of the m-th powers of the roots of f.
    sums: list[Any] = [fmpq(d)]
    for m in range(1, 2 * pairs + 1):
        earlier = sum(c[j] * sums[m - j] for j in range(1, min(m, d + 1)))
        sums.append(-earlier - (m * c[m] if m <= d else 0))
    pair_sums = [(sums[m] ** 2 - sums[2 * m]) / 2 for m in range(pairs + 1)]
    result: list[Any] = [fmpq(1)]
    for m in range(1, pairs + 1):
        result.append(-sum(result[m - j] * pair_sums[j] for j in range(1, m + 1)) / m)
    return fmpq_poly(result[::-1]).numer()
