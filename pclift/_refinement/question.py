"""What pclift needs to know of a question. docs/architecture.md shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pclift._errors import PcliftError
from pclift._refinement.lifting import KINDS, Move, inherited_functions
from pclift._refinement.record import DECIDED, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import FunctionStrategy, Strategy, StrategyFunction
from pclift._refinement.strategies.table import STRATEGIES
from pclift._refinement.wording import Wording
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Goal
from pclift._support.quantity import Quantity
from pclift._support.validation import GOALS
from pclift._system import SwitchedSystem


@dataclass(frozen=True)
class StartOptions:
    """The options of `pclift.jsr` that say where a refinement begins."""

    graph: Any = None
    automaton: Any = None
    template: str = "auto"
    max_nodes: int | None = None


class Question(ABC):
    """One question about one system. The answer is a bracket on a quantity.

    A question keeps no state: each method takes a stage and returns the next. The methods that are not
    abstract suit a `GraphStage`.
    """

    quantity: ClassVar[Quantity]
    wording: ClassVar[type[Wording]] = Wording
    # The name of the public function that asks the question.
    function_name: ClassVar[str]
    # The class of the systems that it is asked of.
    system_type: ClassVar[type] = SwitchedSystem
    default_tol: ClassVar[float] = 1e-6
    # The values that the option `until` can have.
    goals: ClassVar[tuple[str, ...]] = GOALS
    # The kinds of lift that keep the bound true. A click makes the first by default.
    lifts: ClassVar[tuple[str, ...]] = KINDS
    strategies: ClassVar[Mapping[str, Callable[[], Strategy]]] = STRATEGIES
    # The attributes of a stage that a result shows as its own.
    attributes: ClassVar[tuple[str, ...]] = ()
    # Whether the bound is the γ of any path-complete graph on the system's modes, such as a user's own.
    takes_graph: ClassVar[bool] = True
    # Whether `pclift.Refinement` answers the question, so that a user's code can repeat each move.
    # If not, the explorer's code passes the certificate to the public function, with a time limit of 0.
    has_public_moves: ClassVar[bool] = False
    # Whether its certificate can also be saved for MATLAB.
    has_mat_file: ClassVar[bool] = False

    system: Any
    # The value of the option `template` that gives this question.
    template_name = "auto"
    # A bracket is closed when its gap is at most the tolerance times this.
    scale = 1.0

    @classmethod
    @abstractmethod
    def open(cls, source: Any, options: StartOptions) -> Self:
        """The question about a system, or about that of an earlier result. It checks, but does not solve."""

    @abstractmethod
    def first_stage(self, run: Run) -> Any:
        """A first true bracket, which needs no solve."""

    def solve(self, stage: Any, move: Move, run: Run) -> Any:
        """The stage with the functions, the upper bound and the dual weights of the move's graph."""
        problem = details(stage.solution).problem.on(move.graph)
        answer = problem.solve(inherited_functions(move.origin, move.graph), Goal(), run.solver, run.deadline)
        finished = answer.converged or not run.deadline.spent
        return stage.with_solution(Solution(problem, answer), finished=finished)

    @abstractmethod
    def bound(self, stage: Any, run: Run) -> Any:
        """The stage with a better lower bound, if the new solution leads to one."""

    def as_result(self, stage: Any, run: Run) -> Any:
        """The stage at which a whole run has ended, as the result should have it."""
        return stage

    def last_bound(self, stage: Any, run: Run) -> Any:
        """Like `bound`, with more effort, for a run whose graph will get no better."""
        return stage

    def with_exact(self, stage: Any, run: Run) -> Any:
        """The stage with the same bracket, and with the exact value if its graph proves one."""
        return stage

    @abstractmethod
    def certificate(self, stage: Any) -> Any:
        """The proof of the stage's bracket."""

    def strategy(self, choice: str | StrategyFunction, until: str = "closed") -> Strategy:
        """A new strategy for one run, whose goal is `until`."""
        return self.strategies[choice]() if isinstance(choice, str) else FunctionStrategy(choice)

    def compression(self, stage: Any, run: Run) -> Move | None:
        """The move to a graph without the nodes that the bound does not need; None if it needs all."""
        raise PcliftError(f"a graph for the {self.quantity.symbol} cannot be compressed")

    def needs_solve(self, stage: Any, run: Run) -> bool:
        """Whether the stage has to be completed before a move is made."""
        return not stage.finished

    def closing_bound(self, stage: Any, tol: float) -> float:
        """The largest upper bound that closes the bracket."""
        lower, width = stage.lower.value, tol * self.scale
        return lower * (1 + width) if self.quantity.has_relative_gap else lower + width

    def is_done(self, stage: Any, run: Run) -> bool:
        """Whether the run has met its goal."""
        return self.has_verdict(stage, run) or stage.proves(self.closing_bound(stage, run.tol))

    def has_verdict(self, stage: Any, run: Run) -> bool:
        """Whether only the verdict is wanted, and is known."""
        return run.until == "verdict" and stage.is_decided(self.quantity.limit)

    def ending(self, stage: Any, run: Run) -> Ending | None:
        """The status that the bracket itself gives. It is not None if the run is done."""
        if stage.proves(self.closing_bound(stage, run.tol)):
            return Ending("converged", self.closing_reason(stage, run.tol))
        return DECIDED if self.has_verdict(stage, run) else None

    def final_ending(self, stage: Any, run: Run, ending: Ending) -> Ending:
        """The status and the reason of a result, where the last call of the loop had this `ending`."""
        return self.ending(stage, run) or ending

    def is_stable(self, stage: Any) -> bool | None:
        return self.quantity.stable(stage.lower.value, stage.upper)

    def closing_reason(self, stage: Any, tol: float) -> str:
        """Why a closed bracket needs no more work."""
        return f"The bracket closed to the tolerance of {tol:g}."
