"""One stage of a refinement: the present graph, with the best of both bounds up to there."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol, Self

from pclift._graphs.graph import Graph
from pclift._refinement.lifting import Move
from pclift._refinement.record import Action, Record
from pclift._solution.solution import Solution, details
from pclift._solvers.base import ROUNDING


class Bound(Protocol):
    """A proven bound. Each question adds its own witness."""

    @property
    def value(self) -> float: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage(ABC):
    """It is immutable, so undo and redo only move a position in a list of stages."""

    lower: Bound
    # The solution on the graph that the next move changes. It is None as long as no graph is needed.
    solution: Solution | None = None
    # The loop writes the records. The last one is that of this stage.
    history: tuple[Record, ...] = (Record(0, Action.START, 1, 0, 0.0, 0.0, 0.0),)
    # Whether the solve came to its end. If not, the next call of the loop completes it.
    finished: bool = False

    @property
    @abstractmethod
    def upper(self) -> float:
        """The proven upper bound."""

    @property
    def unproven_upper(self) -> float:
        """The upper bound in floating point, which is known without the work of a proof."""
        return self.upper

    @property
    def witness(self) -> Solution | None:
        """The solution that gives `upper`."""
        return self.solution

    @property
    def record(self) -> Record:
        return self.history[-1]

    def proves(self, bound: float) -> bool:
        """Whether `upper` is at most `bound`. The proof is made only if floating point leaves that open."""
        return self.unproven_upper - ROUNDING * abs(self.unproven_upper) <= bound and self.upper <= bound

    def is_decided(self, limit: float) -> bool:
        """Whether the proven bracket lies on one side of `limit`."""
        return self.lower.value >= limit or (self.unproven_upper < limit and self.upper < limit)

    def completion(self) -> Move:
        """The move that completes the solve of this stage."""
        return Move(Graph(()) if self.solution is None else self.solution.graph, None, self.solution)

    def recorded(self, seconds: float, move: Move | None = None) -> Self:
        """The same stage with its record up to date. After a `move` that is a new record."""
        earlier, last = self.history[:-1], self.record
        if move is not None and move.action is not None:
            earlier = self.history
            last = replace(last, step=last.step + 1, action=move.action, lifted=move.lifted)
        if self.solution is not None:
            last = replace(last, nodes=len(self.solution.graph.nodes), edges=len(self.solution.graph.edges))
        last = replace(last, lower=self.lower.value, upper=self.unproven_upper, seconds=seconds)
        return replace(self, history=(*earlier, last))


@dataclass(frozen=True, eq=False, kw_only=True)
class GraphStage(Stage):
    """A stage whose upper bound is the γ of a solved graph."""

    solution: Solution
    # Each solution that had the least γ when it was found, the latest last.
    best_solutions: tuple[Solution, ...]

    @property
    def unproven_upper(self) -> float:
        return self.best_solutions[-1].gamma

    @property
    def witness(self) -> Solution:
        """The latest of the best solutions, unless rounding has spoilt its proof."""
        best = self.best_solutions[-1]
        for earlier in reversed(self.best_solutions[:-1]):
            proven = details(best).proven_gamma
            if earlier.gamma < proven * (1 - ROUNDING) and details(earlier).proven_gamma < proven:
                best = earlier
        return best

    @property
    def upper(self) -> float:
        return details(self.witness).proven_gamma

    def with_solution(self, solution: Solution, *, finished: bool) -> Self:
        """The stage that follows once `solution` is found."""
        is_best = solution.gamma <= self.best_solutions[-1].gamma * (1 + ROUNDING)
        best_solutions = self.best_solutions + (solution,) * is_best
        return replace(self, solution=solution, best_solutions=best_solutions, finished=finished)
