"""How a question puts its result in words, for the result's display, the plots and the explorer.

What is saved in notebooks has few digits and no times, so that it is the same on every machine.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pclift._errors import PcliftError
from pclift._graphs.graph import Node, Word, describe_size
from pclift._refinement.record import OPEN, Ending
from pclift._support.arrays import Floats
from pclift._support.quantity import Quantity
from pclift._support.rounding import DIGITS, format_lower, format_upper
from pclift._support.wording import printable
from pclift._system.continuous import warnings_of

# A saved bracket has this many digits, which is few enough for all builds of BLAS to agree on them.
SAVED_DIGITS = 6
# A word with more modes than this is cut where it is shown.
SHOWN_LETTERS = 48
# By default a trajectory shows at least this many periods of its switching.
PERIODS = 3
# The formula of a trajectory's trend has this many digits.
RATE_DIGITS = 5

_MEANINGS = {
    "Stable": "Proved: the state decays under every allowed switching",
    "Unstable": "Proved: repeating the worst switching makes some state grow",
    "Not asymptotically stable": "Proved: some state does not decay. No growth is proved",
    "Undecided": "The bracket still contains the stability limit",
}
WITHIN_ROUNDING = "Rounding the entries may have decided this: the system that you mean may lie on the limit."


@dataclass(frozen=True)
class Comparison:
    """A value at each sample of a trajectory, and the proven bound that it stays under."""

    name: str
    values: Floats
    bound: float
    # Further values that are drawn below, by their names.
    signals: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Trajectory:
    """Samples of x = 10^decades × direction. `modes[k]`, from 1, is on from sample k to sample k + 1."""

    times: Floats
    modes: list[int]
    directions: Floats
    decades: Floats
    # The long-run growth in decades per unit of time, and its formula in plotly's HTML, which may be empty.
    slope: float
    trend: str
    # Whether the samples are the steps of a discrete-time system, with nothing in between.
    has_steps: bool
    # Whether the system allows the switching.
    is_allowed: bool
    # Which trajectory this is, in plotly's HTML.
    remark: str = ""
    # What is drawn against time, if that is not the norm of the state.
    comparison: Comparison | None = None


@dataclass(frozen=True)
class LyapunovFunctions:
    """Functions by name, each from points (n, count) to values (count,) that grow like a norm."""

    functions: dict[str, Callable[[Floats], Floats]]
    # What they are, in plotly's HTML.
    remark: str


@dataclass(frozen=True)
class Wording:
    """The words for one result. A question overrides those that do not suit it."""

    quantity: Quantity
    system: Any
    stage: Any
    tol: float
    ending: Ending

    # The digits of the bracket in the explorer's headline.
    headline_digits: ClassVar[int] = DIGITS
    # What a user may type in the explorer to see its trajectory.
    sequence_example: ClassVar[str] = "1 2 2"

    @property
    def bounds(self) -> tuple[float, float]:
        return self.stage.lower.value, self.stage.upper

    @property
    def word(self) -> Word | None:
        """The word that gives the lower bound; None if its witness is something else."""
        return getattr(self.stage.lower, "word", None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why this may not be the system that the user means."""
        return warnings_of(self.system)

    @property
    def is_within_rounding(self) -> bool:
        return self.quantity.is_within_rounding(*self.bounds)

    def verdict(self) -> str:
        return self.quantity.verdict(*self.bounds) + " within rounding" * self.is_within_rounding

    def plain_meaning(self) -> str:
        """What the verdict means, in a sentence."""
        return _MEANINGS[self.quantity.verdict(*self.bounds)]

    def meaning(self) -> str:
        """`plain_meaning`, with a caution if rounding may have decided the verdict."""
        meaning = self.plain_meaning()
        return f"{meaning}. {WITHIN_ROUNDING}" if self.is_within_rounding else meaning

    def scope(self) -> str:
        """What the verdict is about: the time, and the allowed switching if that is limited."""
        automaton = self.system.automaton
        limit = "" if automaton is None else f" ({automaton.meaning or 'switching limited by an automaton'})"
        return f"in {self.quantity.time} time{limit}"

    def bracket(self, digits: int = SAVED_DIGITS) -> str:
        return self.quantity.bracket(*self.bounds, digits)

    def statement(self, bracket: str) -> str:
        """What stands for `bracket` in a place that has room for a whole line."""
        return bracket

    def gap(self) -> str:
        """The gap, rounded up. That of a closed bracket is mostly noise, so the tolerance stands for it."""
        gap = self.quantity.gap(*self.bounds)
        if self.ending.status == "converged":
            return f"closed to {self.tol:g}"
        if not math.isfinite(gap):
            return "gap unbounded"
        if not self.quantity.has_relative_gap:
            return f"gap {format_upper(gap, 2)}"
        if gap >= 1e-4:
            return f"gap {format_upper(100 * gap, 2 if gap < 0.99 else 4)}%"
        return f"gap {float(format_upper(gap, 2)):.1e}"

    def witness(self) -> str:
        """The switching that gives the lower bound."""
        return f"worst word {word_text(self.word or ())}"

    def size(self) -> str:
        """The size of the graph that gives the upper bound."""
        solution = self.stage.witness
        return describe_size(len(solution.graph.nodes), len(solution.graph.edges)) if solution else "no graph"

    def headline(self) -> str:
        return f"{self.verdict()} {self.scope()}: {self.statement(self.bracket())}"

    def facts(self) -> str:
        """The line under the headline."""
        return f"{self.gap()} · {self.witness()} · {self.size()}"

    def status(self) -> str:
        """A refinement that is driven by hand is simply called open."""
        return "open" if self.ending == OPEN else self.ending.status

    def summary(self) -> str:
        """The result in one line."""
        verdict = f"{self.verdict().lower()} {self.scope()}"
        return f"{self.statement(self.bracket(SAVED_DIGITS + 1))}; {verdict}; {self.status()}; {self.size()}"

    def matrices(self) -> dict[str, Any]:
        """The matrices that are part of the answer, by their names."""
        return {}

    def other_rates(self) -> list[tuple[bool | None, str, str]]:
        """For each rate that the explorer shows beside this one: whether stable, a verdict and a bracket."""
        return []

    def terminal_lines(self) -> dict[str, str]:
        """The labelled lines that the command line prints in addition to those of the certificate."""
        return {}

    def hint(self, place: str = "python") -> str:
        """Advice if the user may have meant another question. `place` can be "terminal" or "explorer"."""
        return WITHIN_ROUNDING * self.is_within_rounding

    def growth(self) -> str:
        """A sentence on what keeps the system from being stable. It is asked only of one that is not."""
        return ""

    def obstacle(self) -> str:
        """A sentence on a mode that is unstable by itself, for a search that has found no stable value."""
        return ""

    def upper_source(self, *, is_earlier_graph: bool) -> str:
        """A sentence if the upper bound is not that of the graph that is drawn."""
        return "The upper bound comes from an earlier graph." * is_earlier_graph

    def lyapunov_functions(self) -> LyapunovFunctions | None:
        """The functions that give the upper bound, if they are not those of a graph's nodes."""
        return None

    def after_closing(self) -> tuple[Node, ...]:
        """The nodes whose lift may lead to the exact value, once the bracket is closed."""
        return ()

    def own_move(self, action: str) -> str:
        """What was done in a move whose action is the question's own, and not an `Action`."""
        return action

    def other_progress(self) -> str:
        """What the last lift has done to the aim of the run, if that is not the upper bound."""
        return ""

    def plateau(self) -> str:
        """Why the lift of a candidate has not lowered the bound."""
        return "The bound stays, as other tight edges hold it up too. Such plateaus are normal."

    def transient_system(self) -> Any:
        """The system whose worst transient can be drawn beside `trajectory`; None if there is none."""
        return None

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        """The trajectory under the worst switching found, or under the sequence that the user has typed."""
        raise PcliftError(f"there is no trajectory to draw for the {self.quantity.symbol}")


def word_text(word: Word, shown: int = SHOWN_LETTERS) -> str:
    """A switching word, first mode first."""
    letters = " ".join(map(str, word[:shown])) or "none"
    return letters + f" … ({len(word)} modes)" * (len(word) > shown)


def unstable_mode_sentence(name: str) -> str:
    return f"{printable(name)} is unstable by itself and may stay on for ever, so no dwell time can help."


def growth_sentence(action: str, growth: float, period: str) -> str:
    """Say that `action` multiplies the state by 1 + `growth` in each `period`."""
    if growth == 0:
        return f"{action} keeps some state from decaying."
    # Without this, the double nearest to 1.2 would be rounded down to 19%.
    growth *= 1 + 1e-9
    if growth >= 1:
        return f"{action} grows by a factor of {float(format_lower(1 + growth, 3)):g} {period}."
    percent = float(format_lower(100 * growth, 1 if growth < 0.01 else 2))
    return f"{action} grows {percent:g}% {period}."
