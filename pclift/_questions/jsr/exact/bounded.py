"""Whether all products stay bounded. Where the JSR is 1, the JSR alone does not say."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, product
from typing import Any

import numpy as np

from pclift._certificate.exact.radius import Radius
from pclift._certificate.exact.roots import has_root_outside
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.kinds.exact.check import Witness, check_growth
from pclift._certificate.kinds.exact.claim import ExactClaim, word_rate
from pclift._errors import PcliftError
from pclift._graphs.graph import Word
from pclift._questions.jsr.exact.prove import is_too_large, words_as_fast
from pclift._questions.jsr.exact.witnesses import plain_witnesses, solved_witnesses
from pclift._solution.solution import Solution, details, template_of
from pclift._support.quantity import INPUT_ROUNDING
from pclift._system.rationals import has_doubles
from pclift._system.system import is_rounded

# The work on eigenvalues, and that on the edges of a graph, are limited to about a second each.
MAX_WORK, MAX_VOLUME = 4e7, 1e6
# Beside the best word, this many of the shortest words are searched for a Jordan block.
SHORT_WORDS, LONGEST_WORD = 30, 4
# Rounding can move the rate of a word with a Jordan block this far.
JORDAN_ERROR = 1e-2


def is_bounded(solution: Solution, word: Word, lower: float, proof: DiscreteClaim | None) -> bool | None:
    """True or False if that is proven for the entries as they were given, and otherwise None.

    `solution` gives the upper bound, `word` has the rate `lower`, and `proof` is that of the exact value.
    """
    system = solution.system
    if proof is not None and proof.deciding_bounds != (1, 1):
        return proof.stable
    if not is_rounded(system) and (lower > 1 or details(solution).proven_gamma <= 1):
        return lower <= 1
    if is_too_large(system):
        return None
    with suppress(PcliftError):
        A = ExactClaim.matrices_of(system)
        if word and _is_decided_by_rounding(A, word, lower):
            return None
        if any(_proves_bound(A, witness) for witness in _witnesses(solution, proof)):
            return True
        short = chain.from_iterable(
            product(range(1, len(A) + 1), repeat=k) for k in range(1, LONGEST_WORD + 1)
        )
        work_left = MAX_WORK
        for each in words_as_fast(system, [word, *islice(short, SHORT_WORDS)], 1 - JORDAN_ERROR):
            rate = word_rate(A, each, work_left)
            if _has_unbounded_powers(rate):
                return False
            work_left -= rate.work
    return None


def _is_decided_by_rounding(A: Any, word: Word, lower: float) -> bool:
    """A stochastic matrix in doubles has a rate just over or under 1, although 1 is meant."""
    return (
        abs(lower - 1) <= INPUT_ROUNDING and has_doubles(A) and word_rate(A, word, MAX_WORK).compare(1) != 0
    )


def _proves_bound(A: Any, witness: Witness) -> bool:
    with suppress(PcliftError):
        is_small = len(witness.graph.edges) * A.shape[1] ** (2 + (witness.norm == "quadratic")) <= MAX_VOLUME
        return is_small and check_growth(A, witness, Radius.of_number(1), MAX_WORK)
    return False


def _has_unbounded_powers(rate: Radius) -> bool:
    """Whether the product has an eigenvalue outside the unit circle, or a defective one on it."""
    if (side := rate.compare(1)) != 0:
        return side > 0
    on_circle = {j for j, (factor, _) in enumerate(rate.factors) if has_root_outside(factor.coeffs())}
    return rate.annihilator(on_circle) is None


def _witnesses(solution: Solution, proof: DiscreteClaim | None) -> Iterator[Witness]:
    if (witness := getattr(proof, "witness", None)) is not None:
        yield witness
    yield from plain_witnesses(solution.system, 1.0)
    forms = template_of(solution).forms(details(solution).functions)
    if forms is not None and solution.gamma < 1:
        yield Witness(solution.graph, forms, "quadratic", (0,) * np.shape(forms)[1])
    yield from solved_witnesses(solution, 1.0)
