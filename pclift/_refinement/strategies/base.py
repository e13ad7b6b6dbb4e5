"""What a strategy is: to a user a function of a `State`, and to the loop an object."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._refinement.lifting import Move, checked_move
from pclift._refinement.record import Ending, Record
from pclift._refinement.run import Run
from pclift._solution.solution import Solution
from pclift._system import SwitchedSystem


@dataclass(frozen=True)
class State:
    """The argument of a strategy, which returns the next graph to solve, or None to stop.

    Attributes
    ----------
    solution
        Problem 1 on the present graph.
    history
        One `Record` per solved graph, the present one last.
    tol, max_nodes
        The options of the run.

    Examples
    --------
    >>> import pclift
    >>> def first_candidate(state):
    ...     nodes = state.solution.candidates
    ...     return pclift.forward_lift(state.graph, nodes[0]) if nodes else None
    >>> pclift.jsr(pclift.gallery.ajpr14_ex5_4, strategy=first_candidate).status
    'converged'
    """

    solution: Solution
    history: tuple[Record, ...]
    tol: float
    max_nodes: int | None

    @property
    def system(self) -> SwitchedSystem:
        """The system under study."""
        return self.solution.system

    @property
    def graph(self) -> Graph:
        """The present graph."""
        return self.solution.graph

    @property
    def lower(self) -> float:
        """The best lower bound so far."""
        return self.history[-1].lower

    @property
    def upper(self) -> float:
        """The best upper bound so far, in floating point."""
        return self.history[-1].upper


StrategyFunction = Callable[[State], Graph | None]


class Strategy(ABC):
    """Chooses the moves in one call of the loop."""

    # Whether the strategy makes so many moves that a single solve may be less accurate.
    rough = False

    @abstractmethod
    def next_move(self, stage: Any, run: Run) -> Move | Ending:
        """The move that should narrow the bracket, or why there is none."""

    def final_move(self, stage: Any, run: Run) -> Move | None:
        """A move that makes the proof smaller after the goal is met, if there is one."""
        return None


class FunctionStrategy(Strategy):
    """A function of a `State`. Those of pclift itself may return an `Ending` in place of None."""

    def __init__(self, function: Callable[[State], Graph | Ending | None]) -> None:
        self._function = function

    def next_move(self, stage: Any, run: Run) -> Move | Ending:
        chosen = self._function(State(stage.solution, stage.history, run.tol, run.max_nodes))
        if not isinstance(chosen, Graph | Ending | None):
            raise PcliftError(f"a strategy returns a pclift.Graph or None, not {type(chosen).__name__}")
        return move_to(chosen, stage.solution, run)


def move_to(graph: Graph | Ending | None, origin: Solution, run: Run) -> Move | Ending:
    """The move to the graph that a strategy has chosen, or why the run ends instead."""
    if isinstance(graph, Ending):
        return graph
    if graph is None or graph == origin.graph:
        return Ending("stalled", "The strategy has no further move.")
    if run.max_nodes is not None and len(graph.nodes) > run.max_nodes:
        return Ending("node_limit", f"The next graph would have more than the {run.max_nodes} nodes allowed.")
    return checked_move(origin, graph)
