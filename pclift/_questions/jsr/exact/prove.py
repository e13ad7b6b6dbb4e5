"""From a solved graph and a word to a checked proof of the exact value."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

import numpy as np

from pclift._certificate.certificate import claim_of
from pclift._certificate.exact.radius import MAX_WORK
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.kinds.exact.check import Witness, check_growth
from pclift._certificate.kinds.exact.claim import ExactClaim, word_rate
from pclift._errors import PcliftError
from pclift._graphs.graph import Word
from pclift._questions.jsr.exact.witnesses import NEARLY_EQUAL, plain_witnesses, solved_witnesses
from pclift._solution.solution import Solution, details, template_of
from pclift._support.deadline import Deadline
from pclift._system import SwitchedSystem
from pclift._system.system import is_rounded
from pclift._words.words import canonical_word, estimate_rate

# Past this dimension, the characteristic polynomial of even one mode is too much work.
MAX_DIMENSION = 300
# One unit of the work that `Radius` counts takes about this many seconds.
WORK_SECONDS = 2.5e-8


def is_too_large(system: SwitchedSystem) -> bool:
    return system.dimension > MAX_DIMENSION or isinstance(system.matrices, tuple)


def find_proof(solution: Solution, word: Word, lower: float, deadline: Deadline) -> DiscreteClaim | None:
    """A checked claim of the exact value, from a solved graph and the best `word`, whose rate is `lower`."""
    system, template = solution.system, template_of(solution)
    if not is_too_large(system) and word:
        for witness in chain(plain_witnesses(system, lower), solved_witnesses(solution, lower)):
            with suppress(PcliftError):
                return _checked_claim(system, witness, word, lower, deadline)
    # The ordinary certificate proves the value if the two ends of its bracket are equal.
    is_near = solution.gamma <= lower * (1 + NEARLY_EQUAL)
    if is_near and not is_rounded(system) and details(solution).proven_gamma == lower:
        return claim_of(template.certificate(details(solution).functions, lower, word, lower))
    return None


def _checked_claim(
    system: SwitchedSystem, witness: Witness, word: Word, lower: float, deadline: Deadline
) -> ExactClaim:
    A, max_work = ExactClaim.matrices_of(system), min(MAX_WORK, deadline.remaining / WORK_SECONDS)
    # Words whose rates tie in floating point are compared exactly.
    modes = ((i,) for i in range(1, system.modes + 1))
    cycles = (tuple(i for _, _, i in cycle) for cycle in witness.cycles)
    words = dict.fromkeys([word, *words_as_fast(system, [*modes, *cycles], lower * (1 - NEARLY_EQUAL))])
    rates = {each: word_rate(A, each, max_work) for each in words}
    for other, rate in rates.items():
        if rate.compare(rates[word]) > 0:
            word = other
    check_growth(A, witness, rates[word], max_work, deadline)
    lower, upper = rates[word].doubles()
    claim = ExactClaim(
        A=A,
        names=system.names,
        automaton=system.automaton,
        word=word,
        lower=lower,
        upper=upper,
        **witness._asdict(),
    )
    claim.check_size()
    # This saves finding the eigenvalues a second time.
    vars(claim)["rate"] = rates[word]
    # A value whose digits are past the limit on work would be of no use, and could not be shown.
    claim.exact.decimal()
    return claim


def words_as_fast(system: SwitchedSystem, words: Iterable[Word], rate: float) -> list[Word]:
    """The allowed words among these whose rate is at least `rate` in floating point, each once."""
    A = system.real_matrices
    fast = (word for word in words if word and estimate_rate(A[np.array(word) - 1]) >= rate)
    return list(dict.fromkeys(filter(None, (canonical_word(word, system.automaton) for word in fast))))
