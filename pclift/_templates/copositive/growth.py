"""The growth rate of a word of nonnegative matrices, with a vector that proves it.

If B x ≥ c^k x for the product B of k letters and some x ≥ 0 that is not 0, then ρ(B) ≥ c^k. The product is
never formed: its factors are applied to vectors.
"""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add, attrgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, issparse
from scipy.sparse.csgraph import connected_components

from pclift._certificate.nonnegative.inequalities import word_factors
from pclift._certificate.nonnegative.prove import prove_growth, sharpen_growth
from pclift._graphs.graph import Word
from pclift._solvers.base import Goal
from pclift._support.arrays import Floats, Integers
from pclift._support.blas import single_threaded
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._templates.copositive.dual import Dual
from pclift._templates.copositive.policy import MAX_ENTRIES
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
# Finding the blocks takes about this many seconds for each entry.
BLOCK_SECONDS = 2e-7


class Witness(NamedTuple):
    rate: float
    vector: Floats
    side: str


class Growth:
    """The rates of the words of one set of matrices. Each is worked out in full only once."""

    def __init__(self, A: Sequence[Any]) -> None:
        self._A, self.transposes = A, Operators([X.T for X in A])
        self._operators: dict[tuple[str, bool], Operators] = {}
        self._estimates: dict[Word, float] = {}
        self._ceilings: dict[Word, float] = {}
        self._solved: dict[Word, Witness] = {}
        # The solved words whose vector the deadline has cut short, and those whose vector has been checked.
        self._rough, self._proven = set[Word](), set[Word]()
        self.witnesses: dict[Word, Witness] = {}

    @cached_property
    def originals(self) -> Operators:
        return Operators(self._A)

    @cached_property
    def blocks(self) -> Sequence[Any]:
        return diagonal_blocks(self._A)

    def operators(self, side: str, deadline: Deadline = UNLIMITED) -> Operators:
        """What acts on a vector from this side.

        Coupling between blocks only slows the iteration, so it is left out if there is time to find it.
        """
        has_time = (
            "blocks" in vars(self) or deadline.remaining > BLOCK_SECONDS * self.transposes.entries.sum()
        )
        if side == "left" and not has_time:
            return self.transposes
        if (side, has_time) not in self._operators:
            A = self.blocks if has_time else self._A
            self._operators[side, has_time] = Operators([X.T if side == "left" else X for X in A])
        return self._operators[side, has_time]

    def estimate(self, word: Word) -> float:
        """The rate by the power method, which is rough where that converges slowly."""
        if word not in self._estimates:
            modes = np.array(word, int) - 1
            self._estimates[word] = _power_method(self.operators("right"), modes, 0.0, UNLIMITED)[0]
        return self._estimates[word]

    def rate_over(self, word: Word, floor: float, deadline: Deadline) -> float:
        """The rate in floating point if it is over `floor`. Otherwise some number up to `floor`.

        If the deadline cuts the work short, the rate is rough, and the next call with time left goes on.
        """
        if self._ceilings.get(word, math.inf) <= floor:
            return 0.0
        if word not in self._solved or (word in self._rough and not deadline.spent):
            found = _eigenvector(self.operators("right", deadline), word, floor, deadline)
            if found is None:
                self._ceilings |= {} if deadline.spent else {word: floor}
                return 0.0
            self._solved[word] = Witness(*found, "right")
            if deadline.spent:
                self._rough.add(word)
            else:
                self._rough.discard(word)
                self._estimates[word] = found[0]
                self._proven.discard(word)
        return self._solved[word].rate

    def prove(self, word: Word, deadline: Deadline) -> Witness:
        """A rate that the checker accepts, with its vector. No later call gives a smaller rate."""
        with single_threaded():
            has_rate = bool(word) and self.rate_over(word, 0.0, deadline) > 0
            if word in self._proven:
                return self.witnesses[word]
            best = Witness(0.0, np.ones(self._A[0].shape[0]), "right")
            best = self._checked(word, self._solved[word]) if has_rate else best
            if 1 - NEAR_ONE < best.rate < 1:
                found = _eigenvector(self.operators("left"), word[::-1], 0.0, UNLIMITED)
                if found is not None and (left := self._checked(word, Witness(*found, "left"))).rate >= 1:
                    best = left
        self.witnesses[word] = max(self.witnesses.get(word, best), best, key=attrgetter("rate"))
        self._proven.add(word)
        return self.witnesses[word]

    def _checked(self, word: Word, estimate: Witness) -> Witness:
        factors, x = word_factors(self._A, word, estimate.side), estimate.vector
        return Witness(*sharpen_growth(factors, x, prove_growth(factors, x, estimate.rate)), estimate.side)


@np.errstate(all="ignore")
def _eigenvector(
    operators: Operators, word: Word, floor: float, deadline: Deadline
) -> tuple[float, Floats] | None:
    """The word's rate and its vector in floating point; None if the rate is at most `floor`."""
    modes = np.array(word, int) - 1
    rate, v, converged = _power_method(operators, modes, floor, deadline)
    k = np.arange(len(modes))
    if not (converged or deadline.spent) and (blocks := _blocks_of_word(operators, modes)) is not None:
        operators, modes = blocks, k
        rate, v, converged = _power_method(operators, modes, floor, deadline)
    if converged or deadline.spent:
        return (rate, v[0]) if rate > floor else None
    # On the cycle that reads the word, γ is its rate.
    problem = Problem(operators, np.column_stack([(k + 1) % len(k), k, modes]), len(k))
    iteration = Iteration(problem, fit_range(np.where(v > 0, v, NEGLIGIBLE * v[v > 0].min()), rate))
    iteration.run(Goal(floor, ACCURACY), deadline)
    if iteration.gamma <= floor:
        return None
    if deadline.spent:
        return iteration.gamma, iteration.v[0]
    dual = Dual(iteration, ACCURACY, deadline)
    v = dual.subsolution * dual.critical(deadline, single=True)
    rate = float((problem.needs(v) / v)[v > 0].min()) if v[0].any() else 0.0
    return (rate, v[0]) if rate > floor else None


def _blocks_of_word(operators: Operators, modes: Integers) -> Operators | None:
    """A matrix for each letter, with only the entries that lie on a cycle when the word is repeated.

    The product keeps its eigenvalues, and the power method no longer waits for long chains to die out.
    None if there is no other entry, or if the matrices are dense or too large to be copied.
    """
    factors, n = [operators.matrices[i] for i in modes], operators.dimension
    if not all(map(issparse, factors)) or operators.entries[modes].sum() + n * len(modes) > MAX_ENTRIES:
        return None
    cycle = block_diag(factors, format="csr")
    cycle.indices, cycle.has_sorted_indices = (cycle.indices - n) % (n * len(modes)), False
    labels = connected_components(cycle, connection="strong")[1].reshape(-1, n)
    kept = [_within_blocks(X, labels[j], labels[j - 1]) for j, X in enumerate(factors)]
    return Operators(kept) if sum(X.nnz for X in kept) < cycle.nnz else None


@np.errstate(all="ignore")
def _power_method(
    operators: Operators, modes: Any, floor: float, deadline: Deadline
) -> tuple[float, Floats, bool]:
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
        if deadline.spent:
            break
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
    return [_within_blocks(X, labels, labels) for X in A]


def _within_blocks(X: Any, row_labels: Integers, column_labels: Integers) -> Any:
    """A sparse matrix with only the entries whose row and column have the same label."""
    X = csr_array(X, copy=True)
    X.data[np.repeat(row_labels, np.diff(X.indptr)) != column_labels[X.indices]] = 0
    X.eliminate_zeros()
    return X
