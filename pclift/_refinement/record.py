"""What the history keeps of each move, and how a run can end."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from pclift._graphs.graph import Node


class Action(StrEnum):
    """What made a graph. To users each is the plain string."""

    START = "start"
    LIFT = "lift"
    LIFTS = "lifts"
    FORWARD_LIFT = "forward lift"
    BACKWARD_LIFT = "backward lift"
    TIGHT_LIFT = "tight lift"
    COMPRESSION = "compression"
    FINAL_COMPRESSION = "final compression"
    UNFOLDING = "unfolding"
    NEW_GRAPH = "new graph"
    TRANSPOSITION = "transposition"

    __repr__ = str.__repr__


class Ending(NamedTuple):
    """The status of a result, and the sentence that explains it."""

    status: str
    reason: str

    @property
    def is_success(self) -> bool:
        return self.status in ("converged", "decided", "exact")


DECIDED = Ending("decided", "Stability is decided, so the bracket was not narrowed further.")
OPEN = Ending(
    "interrupted", "The bracket is still open: nothing has gone wrong, and more lifts may narrow it."
)
STOPPED = Ending("interrupted", "The run was stopped before the bracket closed.")
TIMED_OUT = Ending("time_limit", "The time limit was reached before the bracket closed.")


@dataclass(frozen=True)
class Record:
    """One solved graph in the history of a refinement.

    Attributes
    ----------
    step
        Its place in the history, from 0.
    action
        In a few words, what made the graph.
    nodes, edges
        The graph's size.
    lower, upper
        The best bounds up to here.
    seconds
        The time spent up to here.
    lifted
        The nodes that were split to make the graph.
    """

    step: int
    action: str
    nodes: int
    edges: int
    lower: float
    upper: float
    seconds: float
    lifted: tuple[Node, ...] = ()
