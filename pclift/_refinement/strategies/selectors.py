"""Strategies made of a selector and a lift."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node
from pclift._refinement.lifting import Lift, checked_lift, lift_nodes
from pclift._refinement.strategies.base import State, StrategyFunction
from pclift._solution.solution import Solution, candidate_edges
from pclift._support.ranking import heaviest_first

SELECTORS = ("most_tight", "heaviest", "all")

Selector = str | Callable[[Solution], Iterable[Node]]


def select_and_lift(selector: Selector = "most_tight", lift: Lift = "forward") -> StrategyFunction:
    """Make a strategy that lifts the nodes that a selector picks, until it picks none.

    Parameters
    ----------
    selector
        Among the nodes with two tight edges or more that the lift separates: "most_tight" for the one with
        most, as in Algorithm 1; "heaviest" for the one with most dual weight off its heaviest edge; or
        "all". Or a function that gets a `Solution` and returns a list of nodes. The strategy that is made
        from it gets a `State`, like every strategy.
    lift
        "forward", "backward", "tight" (one copy per tight outgoing edge), or a function like
        `forward_lift`, from a graph and a node to a graph.

    Examples
    --------
    >>> import pclift
    >>> strategy = pclift.select_and_lift("heaviest", lift="tight")
    >>> pclift.jsr(pclift.gallery.ajpr14_ex5_4, strategy=strategy).status
    'converged'
    """
    if not callable(selector) and selector not in SELECTORS:
        raise PcliftError(f"unknown selector {selector!r}: use 'most_tight', 'heaviest', 'all' or a function")
    return _SelectAndLift(selector, checked_lift(lift))


# Study files name this class and its fields in their header, so both keep their names.
@dataclass(frozen=True)
class _SelectAndLift:
    selector: Selector
    lift: Lift

    def __call__(self, state: State) -> Graph | None:
        if callable(self.selector):
            nodes: Any = self.selector(state.solution)
            if isinstance(nodes, str) or not isinstance(nodes, Iterable):
                raise PcliftError(f"a selector returns a list of nodes, not {nodes!r}")
            nodes = list(dict.fromkeys(nodes))
        else:
            nodes = select_nodes(self.selector, state.solution, self.lift)
        return lift_nodes(state.solution, nodes, self.lift) if nodes else None


def select_nodes(selector: str, solution: Solution, lift: Lift) -> list[Node]:
    """What a built-in selector picks among the candidates for `lift`."""
    tight = candidate_edges(solution, "tight" if callable(lift) else lift)
    if selector == "all" or not tight:
        return list(tight)
    if selector == "most_tight":
        return [max(tight, key=lambda node: len(tight[node]))]
    freed = [sum(sorted(solution.weights[edge] for edge in edges)[:-1]) for edges in tight.values()]
    return [list(tight)[heaviest_first(freed)[0]]]
