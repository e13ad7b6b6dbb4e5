"""From a bound on the discrete system to one on the continuous system: what the letters leave out.

State q has the norm V_q, the largest of its nodes' norms. It lies between the ellipsoidal norm of L_q, a mean
of the nodes' forms, and c_q times that. So ‖X‖ from V_p to V_q is at most c_q ‖X‖ from L_p to L_q.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq

from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.exact.radius import rational
from pclift._certificate.kinds.continuous.cycles import largest_cycle_rate
from pclift._certificate.kinds.continuous.reduction import PRECISION, Reduction, identity
from pclift._certificate.prove import prove_upper
from pclift._errors import PcliftError
from pclift._support.arrays import Floats

# A norm is bounded by the trace of a power 2^SQUARINGS, which overstates it by at most n^(1/64).
SQUARINGS = 5
# A flow is bounded by exp(s ‖B‖) on a time so short that s ‖B‖ is under this, and then by doubling the time.
SHORT_TIME = 0.05
# With more halvings than this the bound is of no use anyway.
MAX_HALVINGS = 60
# The mean is over this many nodes of a state, those of most weight. Any mean gives a true bound.
MEAN_NODES = 200
# Added to a gain, so that it has a logarithm.
TINY_GAIN = 1e-300


class Remainder:
    """The terms of the bound that do not depend on γ, for positive definite `P` of shape (V, n, n).

    Row q of `weights` has a positive number for each node of state q, and 0 for the others.
    """

    def __init__(self, reduction: Reduction, P: Floats, weights: Floats) -> None:
        self._reduction = reduction
        B, balls, doubles = reduction.shifted, reduction.balls, reduction.matrices
        states = range(len(reduction.states))
        with ball_precision(PRECISION):
            self._means = [_mean(P, row) for row in weights]
            self._inverses = [mean.inv(nonstop=True) for mean in self._means]
            # What a step of each state and what each entry can add to γ.
            self._step, self._entry = [arb(0) for _ in states], {}
            # For each entry, what the part step that follows it can add.
            self._part = {}
            for q, sources in enumerate(reduction.sources):
                c = self._spread(P[weights[q] > 0], q)
                size = _largest(self._norm(B[i], q, q) for i in reduction.states[q])
                lengths = {a: arb(b.seconds) - a.seconds for a, b in pairwise(reduction.entries(q))}
                for letter, ball, double in zip(reduction.letters, balls, doubles, strict=True):
                    if letter.state != q:
                        continue
                    error = ball - arb_mat(double.tolist())
                    if letter.modes:
                        self._step[q] = self._step[q].max(c * self._norm(error, q, q, 0))
                    else:
                        self._entry[letter] = c * _largest(self._norm(error, p, q, 0) for p in sources)
                        h = lengths.get(letter, arb(0 if reduction.has_stays(q) else reduction.step))
                        bend = self._bend(q, h, size, ball / arb(reduction.scale[letter]))
                        self._part[letter] = c * h**2 / 8 * bend
                if reduction.is_free(q):
                    self._step[q] += c * self._tail(q, size)

    def exponent(self, gamma: float) -> float:
        """An upper bound on the exponent, if each edge's gain is at most `gamma`; it may be infinite.

        With a step of 0 it speaks of the entries alone, and holds only if the flows are no faster.
        """
        reduction, rates, visits = self._reduction, [], {}
        with ball_precision(PRECISION):
            for q, sources in enumerate(reduction.sources):
                step = arb(1)
                if reduction.step:
                    step = step if reduction.has_stays(q) else step.max(arb(gamma) + self._step[q])
                    rates.append(step.log() / arb(reduction.step))
                if sources:
                    entries = reduction.entries(q)
                    gains = {e: step * (arb(gamma) + self._entry[e]) / reduction.scale[e] for e in entries}
                    # A part step lies between its entry and the next, if there is one.
                    ends = [*pairwise(entries)] or [(entries[0], entries[0])]
                    bounds = [(gains[a].max(gains[b]) + self._part[a], a.seconds) for a, b in ends]
                    visits[q] = [((gain.upper() + TINY_GAIN).log(), t) for gain, t in bounds]
            if not all(x.is_finite() for x in [*rates, *(log for row in visits.values() for log, _ in row)]):
                return math.inf
            if visits:
                exact = {q: [(_above(log), rational(t)) for log, t in row] for q, row in visits.items()}
                rates.append(arb(largest_cycle_rate(exact, reduction.sources)))
            if not rates:
                return -math.inf
            bound = _largest(rates) + reduction.shift
            return math.nextafter(float(bound.upper()), math.inf) if bound.is_finite() else math.inf

    def _spread(self, P: Floats, q: int) -> Any:
        """A number c with P_a ⪯ c² L_q for each form. They are compared with L_q rounded to doubles."""
        rounded = np.array([[float(x) for x in row] for row in self._means[q].tolist()])
        forms = np.concatenate([[np.triu(rounded) + np.triu(rounded, 1).T], P])
        table = np.outer(np.arange(1, len(forms)), [0, 1, 0])
        try:
            spread = prove_upper(np.eye(len(rounded))[None], table, forms, 0.0)
        except PcliftError:
            return arb("inf")
        return spread * _root_of_radius(self._inverses[q] * arb_mat(forms[0].tolist()), SQUARINGS)

    def _norm(self, X: Any, p: int, q: int, squarings: int = SQUARINGS) -> Any:
        """A bound on the norm of X from L_p to L_q."""
        return _root_of_radius(self._inverses[p] * X.transpose() * self._means[q] * X, squarings)

    def _tail(self, q: int, size: Any) -> Any:
        """A bound on the terms of the Peano–Baker series that the letters of a free state leave out."""
        reduction = self._reduction
        order, x = reduction.order, arb(reduction.step) * size
        tail = x.exp() - sum(x**m / math.factorial(m) for m in range(order + 1))
        if order == 1 or not (x > 0 and x.is_finite()):
            return tail
        # Each term has this many pairs of factors, whose products are often well under size².
        modes = [reduction.shifted[i] for i in reduction.states[q]]
        pair = _largest(self._norm(second * first, q, q) for first in modes for second in modes)
        return tail * (pair / size**2) ** ((order + 1) // 2)

    def _bend(self, q: int, h: Any, size: Any, entry: Any) -> Any:
        """A bound on the second derivative of a part step of at most `h` that follows an entry of state q."""
        reduction, sources = self._reduction, self._reduction.sources[q]
        if h.is_zero() or not size.is_finite():
            return size
        if reduction.is_free(q):
            return size**2 * (h * size).exp() * _largest(self._norm(entry, p, q) for p in sources)
        mode = reduction.shifted[reduction.states[q][0]]
        halvings = next((k for k in range(MAX_HALVINGS) if h * size < SHORT_TIME * 2**k), MAX_HALVINGS)
        peak = (h * size / 2**halvings).exp()
        flow = (mode * (h / 2**halvings)).exp() if halvings else identity(mode.nrows())
        for _ in range(halvings):
            peak, flow = peak * self._norm(flow, q, q).max(1), flow * flow
        return peak * _largest(self._norm(mode * mode * entry, p, q) for p in sources)


def _above(ball: Any) -> Any:
    """The upper end of a finite ball as a rational. It is rounded up, so that its length is bounded."""
    return fmpq((ball * 2**PRECISION).upper().ceil().unique_fmpz(), 2**PRECISION)


def _mean(P: Floats, weights: Floats) -> Any:
    heaviest = np.argsort(-weights, kind="stable")[:MEAN_NODES]
    terms = [(arb_mat(P[a].tolist()), arb(float(weights[a]))) for a in heaviest if weights[a] > 0]
    total = sum((form * weight for form, weight in terms[1:]), terms[0][0] * terms[0][1])
    return total / sum(weight for _, weight in terms)


def _root_of_radius(X: Any, squarings: int) -> Any:
    """A bound on the square root of the largest eigenvalue, if all the eigenvalues are real and ≥ 0."""
    for _ in range(squarings):
        X = X * X
    trace = X.trace().abs_upper()
    return trace if trace.is_zero() else trace.root(2 ** (squarings + 1))


def _largest(values: Iterable[Any]) -> Any:
    first, *rest = values
    for value in rest:
        first = first.max(value)
    return first
