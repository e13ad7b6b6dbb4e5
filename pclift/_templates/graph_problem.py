"""What the loop and the explorer need to know of any problem that is solved on a graph."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from pclift._graphs.graph import Graph, Node, Word, edge_table
from pclift._solvers.base import Answer, Goal
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._system import SwitchedSystem


def tight_rows(gains: Floats, gamma: float, slack: float) -> Integers:
    """The positions of the edges whose inequality is active (Definition 4), to within `slack`."""
    return np.flatnonzero(gains >= gamma * (1 - slack))


class GraphProblem(ABC):
    """A function at each node of a graph, and an inequality on each edge that holds for a large enough γ.

    The gain of an edge is the least γ for which its inequality holds. The problem is to find the functions
    whose largest gain is least. `functions` is always an array with one entry for each node.
    """

    name: ClassVar[str]
    # The letter for the data of a node's function.
    symbol: ClassVar[str]
    # The inequality of an edge as text. The fields a, b and A stand for its two nodes and its matrix.
    inequality: ClassVar[str]
    # What the gain of an edge is called for users, to whom a gain is the matrix K of a feedback.
    gain_meaning: ClassVar[str] = "growth factor"
    # Whether only the function of the present node is bounded, so that the functions do not combine into one.
    follows_node: ClassVar[bool] = False
    # Whether the problem is transposed, so that a split by tight edges shares out the incoming ones.
    is_backward: ClassVar[bool] = False

    def __init__(self, system: SwitchedSystem, graph: Graph) -> None:
        """Raise a `PcliftError` if the problem is not defined for this system."""
        self.system, self.graph, self.table = system, graph, edge_table(graph)

    @property
    def probabilities(self) -> Floats | None:
        """For each edge, the probability that it is taken from its source; None if nothing is random."""
        return None

    def on(self, graph: Graph) -> Self:
        """The same problem on another graph."""
        return type(self)(self.system, graph)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.system, self.graph)

    @abstractmethod
    def gains(self, functions: Floats, /) -> Floats:
        """The gain of each edge, in floating point; infinite if `functions` are not valid."""

    @abstractmethod
    def solve(self, start: Floats | None, goal: Goal, solver: str, deadline: Deadline) -> Answer:
        """Solve as far as the deadline allows. The answer is never worse than `start`."""

    @abstractmethod
    def prove_upper(self, answer: Answer) -> float:
        """A rigorous γ for the answer's functions; infinite if there is none."""

    def tight_rows(self, answer: Answer, gains: Floats) -> Integers:
        """The positions of the edges that hold the bound up."""
        return tight_rows(gains, answer.gamma, answer.tight_slack)

    def cycle_rate(self, functions: Floats, cycle: Integers) -> float:
        """The lower bound, in floating point, from the closed walk with these rows of `table`."""
        return 0.0

    def prove_lower(self, word: Word, deadline: Deadline = UNLIMITED) -> float:
        """The lower bound from repeating `word`, rigorously rounded down; 0 for the empty word.

        It may be smaller if the deadline is spent.
        """
        return 0.0

    def node_weights(self, answer: Answer) -> Floats:
        """For each node, the sum of the dual weights of the edges that enter it."""
        return np.bincount(self.table[:, 1], answer.weights, len(self.graph.nodes)).astype(float)

    def forms(self, functions: Floats) -> Floats | None:
        """The matrices P if the functions are quadratic forms, and otherwise None."""
        return None

    def values(self, functions: Floats, basis: Floats, points: Floats) -> Floats | None:
        """The functions (V) at the states `basis @ points`, as (V, K); None if they are not norms.

        `basis` has shape (n, 2), and `points` has shape (2, K).
        """
        return None

    def node_gains(self, node: Node) -> dict[str, Floats]:
        """The feedback gains that act at a node, by their names."""
        return {}

    def first_entries(self, function: Floats, count: int) -> tuple[Floats, str]:
        """Up to `count` rows and columns of one node's data for display, and a sentence on the rest."""
        entries = np.ravel(function)
        return entries[None, :count], f"The first of {len(entries)} entries." * (len(entries) > count)
