"""The growth rate of a word of nonnegative matrices, with a vector that proves it.

If B x ≥ c^k x for the product B of k letters and some x ≥ 0 that is not 0, then ρ(B) ≥ c^k. The product is
never formed: its factors are applied to vectors.
"""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.csgraph import connected_components

from pclift._certificate.nonnegative.inequalities import word_factors
from pclift._certificate.nonnegative.prove import prove_growth, sharpen_growth
from pclift._graphs.graph import Word
from pclift._solvers.base import Goal
from pclift._support.arrays import Floats, Integers
from pclift._support.blas import single_threaded
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._templates.copositive.dual import Dual
from pclift._templates.copositive.problem import MAX_EXPONENT, Operators, Problem, fit_range
from pclift._templates.copositive.solver import Iteration

# The ratios of an eigenvector's entries agree to this, which is some hundred rounding errors.
ACCURACY = 1e-13
# The plain power method gets this many passes through the word before the solver takes over.
MAX_PASSES = 30
# A rate that is this little under 1 may be 1 exactly, which a left eigenvector may show if the right cannot.
NEAR_ONE = 1e-9
# The solver needs a positive start, so zeros become this fraction of the least other entry.
NEGLIGIBLE = 1e-20


class Witness(NamedTuple):
    rate: float
    vector: Floats
    side: str


class Growth:
    """The rates of the words of one set of matrices. Each is worked out once."""

    def __init__(self, A: Sequence[Any]) -> None:
        self._A = A
        self._operators: dict[str, Operators] = {}
        self._estimates: dict[Word, float] = {}
        self._ceilings: dict[Word, float] = {}
        self._solved: dict[Word, Witness] = {}
        self.witnesses: dict[Word, Witness] = {}

    @cached_property
    def blocks(self) -> Sequence[Any]:
        return diagonal_blocks(self._A)

    def operators(self, side: str) -> Operators:
        """What acts on a vector from this side. Coupling between blocks would only slow the iteration."""
        if side not in self._operators:
            self._operators[side] = Operators([X.T if side == "left" else X for X in self.blocks])
        return self._operators[side]

    def estimate(self, word: Word) -> float:
        """The rate by the power method, which is rough where that converges slowly."""
        if word not in self._estimates:
            self._estimates[word] = _power_method(self.operators("right"), np.array(word, int) - 1, 0.0)[0]
        return self._estimates[word]

    def rate_over(self, word: Word, floor: float, deadline: Deadline) -> float:
        """The rate in floating point if it is over `floor`. Otherwise some number up to `floor`."""
        if word in self._solved:
            return self._solved[word].rate
        if self._ceilings.get(word, math.inf) <= floor:
            return 0.0
        if (found := self._eigenvector(word, "right", floor, deadline)) is None:
            self._ceilings |= {} if deadline.spent else {word: floor}
            return 0.0
        if not deadline.spent:
            self._solved[word], self._estimates[word] = found, found.rate
        return found.rate

    def prove(self, word: Word) -> Witness:
        """A rate that the checker accepts, with its vector."""
        if word not in self.witnesses:
            with single_threaded():
                best = self._prove(word, "right")
                if 1 - NEAR_ONE < best.rate < 1 and (left := self._prove(word, "left")).rate >= 1:
                    best = left
            self.witnesses[word] = best
        return self.witnesses[word]

    def _prove(self, word: Word, side: str) -> Witness:
        found = self._solved.get(word) if side == "right" else None
        if (found := found or self._eigenvector(word, side, 0.0, UNLIMITED)) is None:
            return Witness(0.0, np.ones(self._A[0].shape[0]), side)
        (estimate, x, _), factors = found, word_factors(self._A, word, side)
        return Witness(*sharpen_growth(factors, x, prove_growth(factors, x, estimate)), side)

    @np.errstate(all="ignore")
    def _eigenvector(self, word: Word, side: str, floor: float, deadline: Deadline) -> Witness | None:
        """The rate and its vector in floating point; None if the rate is at most `floor`."""
        operators, modes = self.operators(side), np.array(word[::-1] if side == "left" else word, int) - 1
        rate, v, converged = _power_method(operators, modes, floor)
        if converged:
            return Witness(rate, v[0], side) if rate > floor else None
        # On the cycle that reads the word, γ is its rate.
        k = np.arange(len(modes))
        problem = Problem(operators, np.column_stack([(k + 1) % len(k), k, modes]), len(k))
        iteration = Iteration(problem, fit_range(np.where(v > 0, v, NEGLIGIBLE * v[v > 0].min()), rate))
        iteration.run(Goal(floor, ACCURACY), deadline)
        if iteration.gamma <= floor:
            return None
        dual = Dual(iteration, ACCURACY, deadline)
        v = dual.subsolution * dual.critical(single=True)
        rate = float((problem.needs(v) / v)[v > 0].min()) if v[0].any() else 0.0
        return Witness(rate, v[0], side) if rate > floor else None


@np.errstate(all="ignore")
def _power_method(operators: Operators, modes: Any, floor: float) -> tuple[float, Floats, bool]:
    """The rate; the vector before each letter; and whether they are final. A rate up to `floor` is 0.

    Vectors that are not final are scaled against each other as on the cycle that reads the word.
    """
    k, top = len(modes), MAX_EXPONENT - max(math.frexp(operators.largest)[1], 0)
    x, shifts = np.ones((k + 1, operators.dimension)), np.zeros(k, dtype=int)
    x[k] = math.ldexp(1, top - 1)
    for _ in range(MAX_PASSES):
        x[0] = x[k]
        for j, mode in enumerate(modes):
            image = operators.matrices[mode] @ x[j]
            shifts[j] = math.frexp(image.max())[1] - top
            x[j + 1] = np.ldexp(image, -shifts[j])
        ratios = (x[k] / x[0])[x[0] > 0]
        if not k or _root(ratios.max(), shifts) <= floor:
            return 0.0, x[:k], True
        if ratios.max() <= ratios.min() * (1 + ACCURACY) and x[0][x[0] > 0].min() > 2.0 ** (
            top - MAX_EXPONENT
        ):
            return _root(ratios.min(), shifts), np.ldexp(x[:k], -top), True
    rate = _root(x[k].max() / x[0].max(), shifts)
    scales = np.append(0, np.cumsum(shifts - np.log2(rate))[:-1])[:, None]
    scales = np.nan_to_num(scales - scales.max()).clip(-3 * MAX_EXPONENT)
    return rate, np.ldexp(x[:k] * np.exp2(scales % 1), np.floor(scales).astype(int)), False


def _root(ratio: float, shifts: Any) -> float:
    """The growth for one letter, if the word's is `ratio` times 2 to the sum of the letters' `shifts`."""
    whole, rest = divmod(int(shifts.sum()), len(shifts))
    return float(np.ldexp(ratio ** (1 / len(shifts)) * 2 ** (rest / len(shifts)), whole))


def block_labels(A: Sequence[Any]) -> Integers:
    """For each state, the number of its block in the joint block-triangular form."""
    pattern = reduce(add, (X > 0 for X in A))
    if not issparse(pattern) and pattern.all():
        return np.zeros(len(pattern), dtype=np.intp)
    return connected_components(csr_array(pattern), connection="strong")[1]


def diagonal_blocks(A: Sequence[Any]) -> Any:
    """The matrices without the entries that join blocks. Each product has the same eigenvalues as before."""
    labels = block_labels(A)
    if not labels.any():
        return A
    if not issparse(A[0]):
        return np.where(labels[:, None] == labels, np.asarray(A), 0.0)
    parts = [(X, labels[X.row] == labels[X.col]) for X in (X.tocoo() for X in A)]
    return [csr_array((X.data[inner], (X.row[inner], X.col[inner])), shape=X.shape) for X, inner in parts]
