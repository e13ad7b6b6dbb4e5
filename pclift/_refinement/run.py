"""The options of one call of the loop."""

import math
import time
from dataclasses import dataclass, field

from pclift._refinement.record import STOPPED, TIMED_OUT, Ending
from pclift._support.deadline import UNLIMITED, Deadline


@dataclass(frozen=True)
class Run:
    """What a question and a strategy are told about the call that they work for."""

    tol: float
    until: str = "closed"
    max_nodes: int | None = None
    solver: str = "auto"
    deadline: Deadline = UNLIMITED
    # The strategy makes at most this many moves.
    moves: float = math.inf
    # A solve only has to guide the next move, so it may be less accurate.
    rough: bool = False
    # A person looks at each stage, so each needs a graph and its best bound.
    watched: bool = True
    # The reading of `time.perf_counter` from which the history counts its seconds.
    clock_start: float = field(default_factory=time.perf_counter)

    @property
    def seconds(self) -> float:
        """The time that the refinement has taken, earlier calls included."""
        return time.perf_counter() - self.clock_start

    def cut_short(self) -> Ending:
        """How the run ends if its deadline ends it."""
        return STOPPED if self.deadline.stopped else TIMED_OUT
