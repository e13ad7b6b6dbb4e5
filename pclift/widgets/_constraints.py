"""The constraints on switching that the explorer can name, offer and apply to other matrices.

A system holds only its automaton. `recognise` guesses from the states' names which constraint made it,
and believes the guess only if that constraint gives the very same automaton.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import count
from pclift._graphs.constraints.dwell_time import dwell_time
from pclift._graphs.constraints.forbidden_words import forbid_words
from pclift._graphs.constraints.weakly_hard import max_misses
from pclift._graphs.graph import Graph, Word
from pclift._support.warn import recorded_warnings
from pclift._system import SwitchedSystem
from pclift._system.continuous import AnySystem, ContinuousSystem, rules_of, warnings_of
from pclift._system.input_output import with_input_of
from pclift._system.random import RandomSystem, describe_draws
from pclift._system.system import entries_to_copy, with_notes

# Every two forbidden words are compared, which for this many takes a tenth of a second.
MAX_GUESSED_WORDS = 1000

ANY_SWITCHING = "any switching"


@dataclass(frozen=True)
class Constraint:
    """Which switching is allowed, and in which time. This base class allows all of it, in discrete time."""

    def automaton(self, modes: int) -> Graph | None:
        """The automaton for so many modes."""
        return None

    def apply(self, system: AnySystem) -> AnySystem:
        """The matrices of `system` under this constraint. Raises `PcliftError` if it does not fit them."""
        changed = _discrete(system, self.automaton(system.modes))
        return changed if changed is system else with_input_of(system, changed)

    def any_switching(self) -> Constraint:
        """The constraint that allows all switching in the same kind of time."""
        return Constraint()


@dataclass(frozen=True)
class DwellSeconds(Constraint):
    """Continuous time, with a least and a longest stay: one for all modes, or one for each."""

    seconds: tuple[float, ...] = (0.0,)
    longest: tuple[float, ...] = (math.inf,)
    # The allowed switches, and the number of modes that they are for.
    switches: tuple[tuple[int, int], ...] | None = None
    modes: int = 0

    def apply(self, system: AnySystem) -> AnySystem:
        if self.switches is not None:
            _check_count(self.modes, system.modes)
        least, longest = (
            _by_mode(self.seconds, system.modes),
            _by_mode(self.longest, system.modes, "longest stays"),
        )
        matrices = _discrete(system, None)
        return ContinuousSystem(matrices, dwell_time=least, max_dwell_time=longest, switches=self.switches)

    def any_switching(self) -> Constraint:
        return DwellSeconds()


@dataclass(frozen=True)
class RandomDraws(Constraint):
    """Random switching: one row of probabilities for independent draws, or one for each mode."""

    probabilities: tuple[tuple[float, ...], ...]

    def apply(self, system: AnySystem) -> AnySystem:
        rows = self.probabilities
        with recorded_warnings(silent=True):
            return RandomSystem(_discrete(system, None), rows[0] if len(rows) == 1 else rows)


@dataclass(frozen=True)
class DwellSteps(Constraint):
    """A least number of steps: one for all modes, or one for each."""

    steps: tuple[int, ...]

    def automaton(self, modes: int) -> Graph:
        return dwell_time(modes, _by_mode(self.steps, modes))


@dataclass(frozen=True)
class MaxMisses(Constraint):
    """At most `misses` steps of the modes `miss` in any `window` steps, for a system of `modes` modes."""

    misses: int
    window: int
    miss: Word
    modes: int

    def automaton(self, modes: int) -> Graph:
        _check_count(self.modes, modes)
        hit = [mode for mode in range(1, modes + 1) if mode not in self.miss]
        if not hit:
            raise PcliftError("every mode counts as a miss, but one must be a hit")
        return max_misses(self.misses, self.window, hit=hit, miss=self.miss)


@dataclass(frozen=True)
class ForbiddenWords(Constraint):
    """None of `words` may occur."""

    words: tuple[Word, ...]

    @classmethod
    def of(cls, words: Iterable[Word]) -> ForbiddenWords:
        """The same constraint without the words that contain another."""
        texts = {word: f" {' '.join(map(str, word))} " for word in words}
        kept = (w for w, text in texts.items() if not any(v != w and texts[v] in text for v in texts))
        return cls(tuple(sorted(kept)))

    def automaton(self, modes: int) -> Graph:
        return forbid_words(modes, self.words)


@dataclass(frozen=True)
class GivenAutomaton(Constraint):
    """Any other automaton, for a system of `modes` modes."""

    graph: Graph
    modes: int

    def automaton(self, modes: int) -> Graph:
        _check_count(self.modes, modes)
        return self.graph


def recognise(system: AnySystem) -> Constraint:
    """The constraint on a system's switching.

    >>> recognise(SwitchedSystem([0.5, 2], automaton=max_misses(2, 5)))
    MaxMisses(misses=2, window=5, miss=(2,), modes=2)
    """
    if isinstance(system, ContinuousSystem):
        times = _shortened(system.dwell_time), _shortened(system.max_dwell_time)
        return DwellSeconds(*times, system.switches, system.modes * (system.switches is not None))
    if isinstance(system, RandomSystem):
        return RandomDraws(tuple(map(tuple, np.atleast_2d(system.probabilities).tolist())))
    if system.automaton is None:
        return Constraint()
    return _guess(system.automaton, system.modes) or GivenAutomaton(system.automaton, system.modes)


def describe_constraint(system: AnySystem) -> str:
    """The allowed switching in words. An automaton from a file has no meaning of its own, but may get one."""
    if isinstance(system, ContinuousSystem):
        return rules_of(system).describe()
    if isinstance(system, RandomSystem):
        return describe_draws(system.probabilities)
    automaton = system.automaton
    if automaton is None:
        return ANY_SWITCHING
    meaning = automaton.meaning or getattr(recognise(system).automaton(system.modes), "meaning", "")
    return meaning or f"switching by an automaton of {count(len(automaton.nodes), 'node')}"


def _discrete(system: AnySystem, automaton: Graph | None) -> SwitchedSystem:
    if not isinstance(system, ContinuousSystem | RandomSystem) and system.automaton == automaton:
        return system
    # The page shows a warning if this system is used, and many are only made to be compared.
    with recorded_warnings(silent=True):
        changed = SwitchedSystem(entries_to_copy(system), automaton=automaton, names=system.names)
    return with_notes(changed, system.reading, warnings_of(system, with_automaton=False))


@lru_cache(maxsize=8)
def _guess(automaton: Graph, modes: int) -> Constraint | None:
    for guess in (_guess_dwell, _guess_misses, _guess_words):
        # A name that the guess cannot read, and a constraint that cannot be built, both rule it out.
        with suppress(ValueError, LookupError, PcliftError):
            if (constraint := guess(automaton, modes)).automaton(modes) == automaton:
                return constraint
    return None


def _guess_dwell(automaton: Graph, modes: int) -> Constraint:
    longest = dict(
        sorted((int(mode), int(run)) for mode, run in (str(s).split(":") for s in automaton.nodes))
    )
    return DwellSteps(_shortened(tuple(longest.values())))


def _guess_misses(automaton: Graph, modes: int) -> Constraint:
    owed = max(tuple(map(int, str(state).split(",")))[::-1] for state in automaton.nodes)
    hit = {mode for a, b, mode in automaton.edges if a == b}
    miss = tuple(mode for mode in range(1, modes + 1) if mode not in hit)
    return MaxMisses(len(owed), len(owed) + owed[0], miss, modes)


def _guess_words(automaton: Graph, modes: int) -> Constraint:
    words = []
    for state in automaton.nodes:
        name = str(state).strip("*")
        prefix = tuple(map(int, name.split(",") if name and modes > 9 else name))
        allowed = {mode for _, _, mode in automaton.out_edges(state)}
        words += [(*prefix, mode) for mode in range(1, modes + 1) if mode not in allowed]
    if len(words) > MAX_GUESSED_WORDS:
        raise ValueError
    return ForbiddenWords.of(words) if words else Constraint()


def _shortened(times: tuple[Any, ...]) -> tuple[Any, ...]:
    return times[:1] if len(set(times)) == 1 else times


def _by_mode(times: tuple[Any, ...], modes: int, what: str = "dwell times") -> tuple[Any, ...]:
    if len(times) not in (1, modes):
        raise PcliftError(f"there are {len(times)} {what} for {count(modes, 'mode')}")
    return times * (modes // len(times))


def _check_count(wanted: int, modes: int) -> None:
    if modes != wanted:
        raise PcliftError(f"it is for {count(wanted, 'mode')}, not {modes}")
