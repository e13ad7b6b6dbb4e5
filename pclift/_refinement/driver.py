"""What a refinement has in discrete and in continuous time: its options, and a place in its history."""

import threading
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from pclift._errors import PcliftError
from pclift._refinement.record import OPEN
from pclift._refinement.state import Strategy
from pclift._refinement.strategies.table import checked_strategy
from pclift._support.validation import checked_max_nodes, checked_tol, checked_until, whole_number

StageT = TypeVar("StageT")
ResultT = TypeVar("ResultT")


class Driver(ABC, Generic[StageT, ResultT]):
    def __init__(self, tol: float, max_nodes: int | None, strategy: str | Strategy, until: str) -> None:
        self.tol, self.max_nodes, self.strategy, self.until = tol, max_nodes, strategy, until
        self._stages: list[StageT] = []
        self._position, self._ending = 0, OPEN

    @property
    def tol(self) -> float:
        """The relative width at which the bracket counts as closed. It can be set."""
        return self._tol

    @tol.setter
    def tol(self, tol: float) -> None:
        self._tol = checked_tol(tol)

    @property
    def until(self) -> str:
        """When `step` and `run` are done: at a "closed" bracket, or at the "verdict". It can be set."""
        return self._until

    @until.setter
    def until(self, until: str) -> None:
        self._until = checked_until(until)

    @property
    def max_nodes(self) -> int | None:
        """The most nodes that `step` and `run` may give the graph. It can be set."""
        return self._max_nodes

    @max_nodes.setter
    def max_nodes(self, max_nodes: int | None) -> None:
        self._max_nodes = checked_max_nodes(max_nodes)

    @property
    def strategy(self) -> str | Strategy:
        """What chooses the moves of `step` and `run`. It can be set."""
        return self._strategy

    @strategy.setter
    def strategy(self, strategy: str | Strategy) -> None:
        self._choose, self._strategy = checked_strategy(strategy), strategy

    @property
    def position(self) -> int:
        """The index of the present record in the history."""
        return self._position

    @property
    def length(self) -> int:
        """The number of records, those that `redo` can bring back included."""
        return len(self._stages)

    @property
    @abstractmethod
    def result(self) -> ResultT:
        """The present result."""

    @abstractmethod
    def start(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> ResultT:
        """Make the first record, if that is still to do."""

    def goto(self, index: int) -> ResultT:
        """Go to a record of the history. The later ones are kept until a new move is made."""
        if not self._stages:
            self.start()
        if whole_number("index", index, 0) >= self.length:
            raise PcliftError(f"the history has no record {index}: the last is {self.length - 1}")
        self._position, self._ending = int(index), OPEN
        return self.result

    def undo(self) -> ResultT:
        """Go one record back, if there is one."""
        return self.goto(max(self._position - 1, 0))

    def redo(self) -> ResultT:
        """Go one record forward, if there is one."""
        return self.goto(max(min(self._position + 1, self.length - 1), 0))

    @property
    def _stage(self) -> StageT:
        return self._stages[self._position]

    @property
    def _place(self) -> str:
        return f"record {self._position} of {self.length}" if self._stages else "new"

    def _resume(self, stages: tuple[StageT, ...]) -> None:
        self._stages, self._position = list(stages), max(len(stages) - 1, 0)

    def _push(self, stage: StageT | None) -> None:
        """Make `stage` the next record, in place of those that `redo` could bring back."""
        if stage is not None:
            self._stages[self._position + 1 :] = [stage]
            self._position, self._ending = self._position + 1, OPEN
