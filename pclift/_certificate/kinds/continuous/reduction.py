"""The discrete system that stands for a continuous one, built in ball arithmetic."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from pclift._certificate import limits
from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.fields import Fields, read_list, read_mode
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._support.arrays import Floats, Integers
from pclift._system.stays import StayRules

# Bits of the balls. A norm takes five squarings, each of which can lose what a form's condition number has.
PRECISION = 384
# Letters × n³ × squarings: about an hour.
MAX_LETTER_WORK = 3 * 10**9


class Letter(NamedTuple):
    """One mode of the discrete system: a step in `state` through `modes`, or with no modes, an entry."""

    state: int
    modes: tuple[int, ...]
    # The time that an entry takes.
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Reduction:
    """How the system dx/dt = A_σ x under these rules is cut into steps. Modes count from 0.

    The states here are those of an automaton. docs/continuous-proofs.md calls them groups of modes.

    The `free` modes that lead to one another share a state, in which they may switch at any time. Each other
    mode has a state of its own. With B_i = A_i − `shift` I and h = `step`, the letters of a state are:

    - in a free state, for each word of `order` of its modes, the Peano–Baker polynomial in h B;
    - in the state of mode i, exp(h B_i);
    - last, if another state leads to it, the entry: exp(τ_i B_i), or I, times its number in `scales`.

    A mode that has `stays`, which rise from its dwell time to its longest stay, has no steps. It has an entry
    exp(t B_i) for each of these times t. With a step of 0 there are only the entries.
    """

    A: Floats
    rules: StayRules
    free: tuple[int, ...]
    shift: float
    step: float = 0.0
    order: int = 1
    scales: tuple[float, ...] = ()
    stays: dict[int, tuple[float, ...]] = field(default_factory=dict)

    @cached_property
    def states(self) -> list[tuple[int, ...]]:
        """The modes of each state. A mode that is on only for a bounded time in all has no state."""
        lasting = self.rules.lasting
        groups = self.rules.groups([i for i in self.free if i in lasting])
        return groups + [(i,) for i in lasting if i not in self.free]

    @cached_property
    def sources(self) -> list[list[int]]:
        """For each state, the other states from which a signal can enter it again and again."""
        members = np.array([np.isin(range(len(self.A)), modes) for modes in self.states])
        leads = members @ self.rules.recurring @ members.T & ~np.eye(len(members), dtype=bool)
        return [np.flatnonzero(column).tolist() for column in leads.T]

    @cached_property
    def flows(self) -> list[tuple[int, int]]:
        """The pairs (state, mode) in which a mode can stay on after the entry. On a clock it cannot."""
        least, longest = self.rules.dwell_time, self.rules.max_dwell_time
        pairs = ((q, i) for q, modes in enumerate(self.states) for i in modes)
        return [(q, i) for q, i in pairs if i in self.free or least[i] < longest[i]]

    def is_free(self, state: int) -> bool:
        """Whether `state` is one of free modes."""
        return self.states[state][0] in self.free

    def has_stays(self, state: int) -> bool:
        """Whether an entry of `state` stands for a whole stay."""
        return self.states[state][0] in self.stays

    def dwell(self, state: int) -> float:
        """The seconds that the first entry of `state` takes."""
        return 0.0 if self.is_free(state) else self.rules.dwell_time[self.states[state][0]]

    def entries(self, state: int) -> list[Letter]:
        """The entries of `state`. They are letters only if it has sources."""
        return [Letter(state, (), t) for t in self.stays.get(self.states[state][0], [self.dwell(state)])]

    @cached_property
    def scale(self) -> dict[Letter, float]:
        """The factor of each entry, state by state."""
        entries = [entry for q in range(len(self.states)) for entry in self.entries(q)]
        return dict(zip(entries, self.scales or [1.0] * len(entries), strict=True))

    @cached_property
    def letters(self) -> list[Letter]:
        """The modes of the discrete system, state by state."""
        letters = []
        for q, modes in enumerate(self.states):
            if self.step and not self.has_stays(q):
                letters += [Letter(q, w) for w in product(modes, repeat=self.order if self.is_free(q) else 1)]
            if self.sources[q]:
                letters += self.entries(q)
        return letters

    @cached_property
    def transitions(self) -> Integers:
        """The automaton, as rows (from state, to state, letter), all counted from 0."""
        letters = enumerate(self.letters)
        rows = [(p, q, k) for k, (q, modes, _) in letters for p in ([q] if modes else self.sources[q])]
        return np.array(rows, dtype=np.intp).reshape(-1, 3)

    @cached_property
    def automaton(self) -> Graph:
        """The transitions as a graph, in which states and letters count from 1."""
        return Graph((self.transitions + 1).tolist(), nodes=range(1, len(self.states) + 1))

    @cached_property
    def shifted(self) -> list[Any]:
        """The matrices B_i, as balls."""
        with ball_precision(PRECISION):
            return [arb_mat(A.tolist()) - identity(len(A)) * arb(self.shift) for A in self.A]

    @cached_property
    def balls(self) -> list[Any]:
        """The exact matrix of each letter, as a ball."""
        B = self.shifted
        with ball_precision(PRECISION):
            return [self._ball(B, letter) for letter in self.letters]

    @cached_property
    def matrices(self) -> Floats:
        """The matrix of each letter, rounded to the nearest doubles."""
        n = self.A.shape[1]
        entries = [[0.0 if 0 in x else float(x) for x in ball.entries()] for ball in self.balls]
        if not np.isfinite(entries).all():
            raise PcliftError("step: with this step, shift and dwell time a matrix overflows a double")
        return np.array(entries).reshape(-1, n, n)

    def check_size(self) -> None:
        """Refuse letters that would take too long. An exponential takes a squaring for each bit of ‖t B‖."""
        n, longest = self.A.shape[1], max([self.step, *(letter.seconds for letter in self.letters)])
        bits = math.log2(2 + (n * float(np.abs(self.A).max()) + abs(self.shift)) * longest)
        limits.at_most("the work for the letters", len(self.letters) * n**3 * bits, MAX_LETTER_WORK)

    def _ball(self, B: list[Any], letter: Letter) -> Any:
        state, modes, seconds = letter
        if not modes:
            return (B[self.states[state][0]] * arb(seconds)).exp() * arb(self.scale[letter])
        if not self.is_free(state):
            return (B[modes[0]] * arb(self.step)).exp()
        # sums[m] is the sum of the ordered products of all subsequences of length m.
        sums = [identity(self.A.shape[1])]
        for i in modes:
            longer = [B[i] * each * arb(self.step) for each in sums]
            sums = [sums[0], *(a + b for a, b in zip(sums[1:], longer, strict=False)), longer[-1]]
        return sum((each / math.perm(len(modes), m) for m, each in enumerate(sums) if m), sums[0])

    def __reduce__(self) -> tuple[Any, ...]:
        return Reduction, tuple(getattr(self, each.name) for each in fields(self))


def read_free(fields: Fields, modes: int) -> tuple[int, ...]:
    """The free modes of a certificate, counted from 0."""
    free = tuple(read_mode("free", i, modes) - 1 for i in read_list("free", fields["free"]))
    if len(set(free)) < len(free):
        raise PcliftError("free: a mode is listed twice")
    return free


def identity(n: int) -> Any:
    """The identity matrix as a ball."""
    return arb_mat(np.eye(n).tolist())
