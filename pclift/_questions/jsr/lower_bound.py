"""The lower bound of a refinement: the best word so far, with its rate proven."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pclift._graphs.graph import Word
from pclift._solution.solution import Solution, details, template_of
from pclift._support.deadline import Deadline
from pclift._templates.base import Template
from pclift._words.beam_search import IMPROVEMENT
from pclift._words.words import canonical_word

# An estimate that exceeds the proven rate by more than this came from a defective product.
ESTIMATE_ERROR = 1e-10


@dataclass(frozen=True)
class LowerBound:
    value: float = 0.0
    word: Word = ()
    long_searches: int = 0  # the number of searches for long words so far
    is_rough: bool = False  # whether a deadline may have cut the proof of `value` short

    def completed(self, template: Template, deadline: Deadline) -> LowerBound:
        """Go on with the proof of the word's rate, if that was cut short."""
        if not self.is_rough:
            return self
        value = max(self.value, template.prove_lower(self.word, deadline))
        return replace(self, value=value, is_rough=deadline.spent)

    def try_critical_cycle(self, solution: Solution, deadline: Deadline) -> LowerBound:
        """Try the best cycle of the tight subgraph."""
        cycle = details(solution).critical_cycle
        return self._best_of([(cycle.rate, cycle.word)] * bool(cycle.word), template_of(solution), deadline)

    def search(self, solution: Solution, rounds: int, deadline: Deadline) -> LowerBound:
        """Search the graph's closed walks, with an effort that grows with the `rounds` spent so far."""
        template, answer = template_of(solution), details(solution).answer
        found = template.search_words(answer, self.word, self.value, rounds, deadline)
        return self._best_of(found, template, deadline)

    def search_long(self, solution: Solution, deadline: Deadline) -> LowerBound:
        """Search for long words, with twice the effort of the time before."""
        template, functions = template_of(solution), details(solution).functions
        found = template.search_long_words(functions, self.word, self.value, self.long_searches, deadline)
        return replace(self._best_of(found, template, deadline), long_searches=self.long_searches + 1)

    def try_single_modes(self, template: Template, deadline: Deadline) -> LowerBound:
        """If the bound is just under 1, prove the rate of each mode, since one may be exactly 1."""
        if 1 - ESTIMATE_ERROR < self.value < 1:
            for mode in range(1, template.system.modes + 1):
                word = canonical_word((mode,), template.system.automaton)
                if word is not None and (value := template.prove_lower(word, deadline)) >= 1:
                    return replace(self, value=value, word=word)
        return self

    def _best_of(self, found: list[tuple[float, Word]], template: Template, deadline: Deadline) -> LowerBound:
        """Prove words from the most promising down, until one is as fast as its estimate."""
        best = self
        for estimate, walk in found:
            if best.word and estimate <= best.value * (1 + IMPROVEMENT):
                break
            word = canonical_word(walk, template.system.automaton)
            if word is None or word == best.word:
                continue
            value = template.prove_lower(word, deadline)
            if value > best.value or not best.word:
                best = replace(self, value=value, word=word, is_rough=deadline.spent)
            if value >= estimate * (1 - ESTIMATE_ERROR) or deadline.spent:
                break
        return best
