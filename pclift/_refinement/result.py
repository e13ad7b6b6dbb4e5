"""The answer to any question: a proven bracket with its two witnesses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

from pclift._encoding import fits_output
from pclift._graphs.graph import Graph, Node
from pclift._refinement.question import Question
from pclift._refinement.record import Ending, Record
from pclift._refinement.run import Run
from pclift._refinement.stage import Stage
from pclift._refinement.wording import Wording
from pclift._solution.solution import Solution
from pclift._support.arrays import Floats
from pclift._support.wording import answer_html, warning_lines
from pclift._system.display import matrices_html, matrix_lines

# The matrices of an answer are shown with this many digits.
MATRIX_DIGITS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `pclift.jsr` and the functions like it return: a bracket that is proven whatever the status.

    It is immutable.

    Attributes
    ----------
    lower, upper
        The bracket on the joint spectral radius, on the exponent per second, on a rate under random
        switching, on the best rate under feedback, on the overshoot or on the ℓ₂ gain. It is rigorous for the
        system in double precision. With the status "exact" it is the pair of doubles around the exact value.
    status
        "exact" if the exact value was asked for and is proven, or else "converged" if the bracket is closed
        to the tolerance. Otherwise "decided" if only the verdict was asked for and is known; "time_limit",
        "node_limit" or "stalled"; or "interrupted", which is also the status of a refinement that is driven
        by hand and simply open.
    reason
        Why the run ended, in a sentence.
    history
        One `Record` per solved graph.
    tol
        The tolerance that was asked for.
    word
        Of `jsr` and `overshoot`: the modes, first applied first, of the product that gives `lower`. Of
        `l2_gain`: the mode of each step of `inputs`.
    exact
        Of `jsr`: None, or the proven exact value. It has the `word` that attains it, `decimal(digits)` for a
        string of correct digits, and `polynomial` for the coefficients of its minimal polynomial.
    bounded
        Of `jsr`: True if all allowed products stay bounded, False if not, and None if that is not known.
    signal
        Of `lyapunov_exponent`: pairs (mode, seconds) that give `lower` if they are repeated for ever.
    estimate, error
        Of `almost_sure_rate`: the simulated rate, and three of its standard errors. They are not proven.
    K
        Of `stabilize`: the gain of u = −K x, with the shape (m, n), or (M, m, n) if the mode is known. With
        memory there is a first axis for the controller's node. Array indices count from 0.
    next_node
        Of `stabilize`: None without memory. Otherwise the controller starts at node 0, and goes from node c
        to `next_node[c, i]` after a step in mode i + 1. The entry is −1 where that mode is forbidden.
    closed_loop
        Of `stabilize`: the `SwitchedSystem` with the modes A − B K. With memory it has a mode for each entry
        of `next_node` that is not −1, and its automaton is the controller.
    stabilizable
        Of `stabilize`: True if `upper` is under 1, False if `lower` is 1 or more, and otherwise None.
    cost
        Of `stabilize` with Q and R: `cost(x0)` is a proven bound on the worst sum of xᵀQx + uᵀRu from x0.
    direction
        Of `overshoot`: the unit vector d for which ‖C A_w B d‖ attains `lower`.
    input_mode, output_mode
        Of `overshoot`: the modes of that B and of that C. Each is None if all modes share the matrix.
    inputs
        Of `l2_gain`: the input that attains `lower` from x = 0, with one row for each step.
    margin
        Of `l2_gain`: 1 / `upper`. The loop u = Δ y is proven stable for every Δ(k) with a norm under this.
    """

    lower: float
    upper: float
    status: str
    reason: str
    history: tuple[Record, ...]
    tol: float
    _question: Question
    _stages: tuple[Stage, ...]
    # The status does not show Ctrl-C if the run met its goal all the same.
    _met_ctrl_c: bool = False

    @property
    def stable(self) -> bool | None:
        """True if every trajectory tends to 0, False if one does not, and None if that is not known.

        Under random switching it is stability in the mean square, or with probability 1.
        """
        return self._question.is_stable(self._stages[-1])

    @property
    def gap(self) -> float:
        """The width of the bracket: upper/lower − 1 for a rate, and upper − lower for an exponent."""
        return self._question.quantity.gap(self.lower, self.upper)

    @property
    def system(self) -> Any:
        """The system that was studied."""
        return self._question.system

    @property
    def solution(self) -> Solution:
        """Of `jsr`: Problem 1 on the graph that gives `upper`."""
        solution = self._stages[-1].witness
        if solution is None or not self._question.takes_graph:
            raise AttributeError("solution")
        return solution

    @property
    def graph(self) -> Graph:
        """Of `jsr`: the path-complete graph that gives `upper`."""
        return self.solution.graph

    @property
    def P(self) -> Mapping[Node, Floats]:
        """Of `jsr`: for each node of `graph`, its quadratic form; of size 2n for complex matrices."""
        return self.solution.P

    @property
    def functions(self) -> Mapping[Node, Floats]:
        """Of `jsr`: for each node of `graph`, the data of its function. For quadratic forms this is `P`."""
        return self.solution.functions

    @cached_property
    def certificate(self) -> Any:
        """The proof, which can be saved and checked without a solver."""
        return self._question.certificate(self._stages[-1])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._question.attributes:
            raise AttributeError(f"a result of {self._question.function_name} has no attribute {name!r}")
        return getattr(self._stages[-1], name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._question.attributes]

    @fits_output
    def __repr__(self) -> str:
        wording = wording_of(self)
        lines = [f"<Result: {wording.summary()}>", *warning_lines(wording.warnings), wording.hint()]
        return "\n".join(filter(None, lines + matrix_lines([*wording.matrices().items()], MATRIX_DIGITS)))

    def _repr_html_(self) -> str:
        # The graph is not drawn, since a long run may end on another graph on another machine.
        wording = wording_of(self)
        notes = f"{self.reason} {wording.hint()}".rstrip()
        matrices = matrices_html([*wording.matrices().items()], MATRIX_DIGITS)
        return answer_html(wording.headline(), wording.warnings, wording.facts(), notes, matrices)


def result_at(question: Question, stages: Sequence[Stage], tol: float, ending: Ending) -> Result:
    """The result at the last of `stages`."""
    stage = stages[-1]
    # Only the last bound is proven. An earlier one is true too as long as it is not below a later one.
    uppers = accumulate((record.upper for record in stage.history[-2::-1]), max, initial=stage.upper)
    history = [replace(each, upper=upper) for each, upper in zip(stage.history[::-1], uppers, strict=True)]
    return Result(stage.lower.value, stage.upper, *ending, tuple(history[::-1]), tol, question, tuple(stages))


def pass_on_interrupt(result: Result) -> None:
    """A run answers Ctrl-C with its best bracket, but in a study the user means all the runs."""
    if result._met_ctrl_c:
        raise KeyboardInterrupt


def question_of(result: Result) -> Question:
    return result._question


def stage_of(result: Result) -> Any:
    """The last stage of the result's run."""
    return result._stages[-1]


def wording_of(result: Result) -> Wording:
    question, ending = result._question, Ending(result.status, result.reason)
    return question.wording(question.quantity, question.system, result._stages[-1], result.tol, ending)


def is_closed(result: Result) -> bool:
    """Whether no more work is wanted. An exponent's bracket can meet the tolerance and yet need a verdict."""
    is_met = result.status in ("converged", "exact")
    return is_met and result._question.is_done(result._stages[-1], Run(result.tol))


def closing_bound(result: Result) -> float:
    """The largest upper bound that would close the result's bracket."""
    return result._question.closing_bound(result._stages[-1], result.tol)
