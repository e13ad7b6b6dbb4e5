"""The one object that holds a refinement; `jsr`, the command line and the explorer all drive it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.graph import Node
from pclift._refinement import default_moves, moves
from pclift._refinement.driver import Driver
from pclift._refinement.lifting import checked_lift, split_between
from pclift._refinement.pacing import MIN_GROWTH, RESERVE, affordable_growth
from pclift._refinement.record import DECIDED, OPEN, STOPPED, TIMED_OUT, Ending, NoMove, Record
from pclift._refinement.results.result import Result, result_at
from pclift._refinement.stage import Stage
from pclift._refinement.stage_solver import StageSolver
from pclift._refinement.start import Start
from pclift._refinement.state import State, Strategy
from pclift._refinement.strategies.default import propose_default
from pclift._solution.solution import Solution
from pclift._solvers.table import checked_solver
from pclift._support.blas import single_threaded
from pclift._support.deadline import Deadline, OutOfTime
from pclift._support.validation import (
    checked_seconds,
)
from pclift._system import SwitchedSystem


class Refinement(Driver[Stage, Result]):
    """A refinement that is driven one move at a time, with undo and redo.

    The arguments are those of `pclift.jsr`. They are checked at once; nothing is solved before the first
    move. Every move returns a proven `Result`, and takes two options: `time_limit` in seconds, and `stop`,
    a `threading.Event` that another thread may set. Either ends the move early, even within a solve, as
    does Ctrl-C. Drive a refinement from one thread only.

    Examples
    --------
    >>> import pclift
    >>> refinement = pclift.Refinement(pclift.gallery.ajpr14_ex5_4)
    >>> refinement.start().graph.nodes
    ('1', '2')
    >>> refinement.lift("1").graph.nodes
    ('1.1', '1.2', '2')
    >>> refinement.undo().graph.nodes
    ('1', '2')
    >>> refinement.run().status
    'converged'
    """

    def __init__(
        self,
        matrices: Any,
        *,
        tol: float = 1e-6,
        max_nodes: int | None = None,
        strategy: str | Strategy = "auto",
        graph: Any = None,
        automaton: Any = None,
        solver: str = "auto",
        template: str = "auto",
        until: str = "closed",
    ) -> None:
        super().__init__(tol, max_nodes, strategy, until)
        self._solver = checked_solver(solver)
        self._start = Start.of(matrices, graph, automaton, self.max_nodes, template)
        self._resume(self._start.stages)
        self._kept: tuple[tuple[Stage, float, Ending], Result] | None = None
        cut_short = self._stages and matrices.status not in ("converged", DECIDED.status)
        self._ending = Ending(matrices.status, matrices.reason) if cut_short else OPEN

    @property
    def system(self) -> SwitchedSystem:
        """The system under study."""
        return self._start.system

    @property
    def result(self) -> Result:
        """The present result."""
        if not self._stages:
            return self.start()
        basis = self._stage, self.tol, DECIDED if self._has_verdict else self._ending
        if self._kept is None or self._kept[0] != basis:
            self._kept = basis, result_at(self._stages[: self._position + 1], *basis[1:])
        return self._kept[1]

    @property
    def solution(self) -> Solution:
        """Problem 1 on the present graph, which is that of `result` unless an earlier one was better."""
        if not self._stages:
            self.start()
        return self._stage.solution

    def start(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
        """Solve the start graph, if that is still to do. Every other move begins with this."""
        return self._perform(lambda solver: None, time_limit, stop)

    def lift(
        self,
        node: Node,
        *,
        kind: str = "forward",
        time_limit: float | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """Lift `node` and solve again; `kind` is "forward", "backward" or "tight"."""
        lift = checked_lift(kind)
        return self._perform(lambda s: self._push(moves.lift(self._stage, node, lift, s)), time_limit, stop)

    def compress(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
        """Drop the nodes that the present bound does not need, if there are any."""
        return self._perform(lambda s: self._push(moves.compress(self._stage, s)), time_limit, stop)

    def step(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
        """Make one move of the strategy. If it has none, the result's `reason` says why."""
        return self._perform(self._step, time_limit, stop, rough=self._choose is None)

    def run(
        self,
        on_step: Callable[[Record], object] | None = None,
        *,
        time_limit: float | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """Step until the bracket closes or a limit is met; `on_step` is called with each new `Record`."""

        def report() -> None:
            if on_step is not None:
                on_step(self._stage.record)

        def loop(solver: StageSolver) -> None:
            if self._choose is None and solver.deadline.remaining < math.inf:
                self._run_paced(solver, report)
            while True:
                self._step(solver)
                report()

        return self._perform(loop, time_limit, stop, on_step, rough=self._choose is None)

    def next_nodes(self, *, stop: threading.Event | None = None) -> tuple[Node, ...]:
        """The nodes that `step` would split; none if `stop` is set before they are known."""
        if not self._stages:
            self.start()
        with suppress(NoMove, OutOfTime), single_threaded():
            solver = self._stage_solver(Deadline(stop=stop))
            if not solver.is_done(self._stage):
                graph = moves.propose(self._state(), self._choose or partial(propose_default, solver=solver))
                return split_between(self._stage.solution.graph, graph)
        return ()

    @property
    def _has_verdict(self) -> bool:
        return self.until == "verdict" and self._stage.is_decided

    def _perform(
        self,
        work: Callable[[StageSolver], None],
        time_limit: float | None,
        stop: threading.Event | None,
        on_start: Callable[[Record], object] | None = None,
        rough: bool = False,
    ) -> Result:
        deadline = Deadline(time.monotonic() + checked_seconds(time_limit), stop, threading.Event())
        solver = replace(self._stage_solver(deadline), rough=rough)
        ending, completed = OPEN, False
        with single_threaded():
            try:
                with deadline.winding_down():
                    self._finish_solve(solver, on_start)
                    work(solver)
                    completed = self._stage.finished
            except NoMove as no_move:
                ending, completed = no_move.ending, True
            if not self._stages:
                self._stages.append(self._start.first_stage())
            self._ending = ending if completed else STOPPED if deadline.stopped else TIMED_OUT
            try:
                return self.result
            except KeyboardInterrupt:
                # The work is done and only its proof is left; a second Ctrl-C abandons that too.
                return self.result

    def _finish_solve(self, solver: StageSolver, on_start: Callable[[Record], object] | None) -> None:
        fresh = not self._stages
        if fresh:
            self._start.check_limits(self._solver, solver.deadline)
            self._stages.append(self._start.first_stage())
            self._stages[0] = solver.first_search(self._stages[0])
        if not (self._stage.finished or self._has_verdict):
            try:
                self._stages[self._position] = solver.finish(self._stage)
            except PcliftError:
                if fresh:
                    self._stages.clear()
                raise
            if on_start is not None:
                on_start(self._stage.record)

    def _run_paced(self, solver: StageSolver, report: Callable[[], None]) -> None:
        """Step while there is time for a round, then unfold. Raises `OutOfTime` if that was the last move."""
        whole, rounds = solver.deadline, [self._stage.record]
        solver.deadline = whole.earlier_by(RESERVE * whole.remaining)
        with suppress(OutOfTime):
            while solver.growth >= MIN_GROWTH or solver.is_done(self._stage):
                self._step(solver)
                report()
                rounds.append(self._stage.record)
                solver.growth = affordable_growth(rounds, solver.deadline.remaining)
        solver.deadline, solver.growth = whole, MIN_GROWTH
        whole.check()
        if (stage := default_moves.narrow(self._stage, solver, self.max_nodes)) is None:
            self._finish_solve(solver, None)
            return
        self._push(stage)
        report()
        if not solver.is_done(stage):
            raise OutOfTime

    def _step(self, solver: StageSolver) -> None:
        try:
            if self._choose is None:
                self._push(default_moves.step(self._stage, self._state(), solver))
            else:
                self._push(moves.step(self._stage, self._state(), self._choose, solver))
        except NoMove:
            if not solver.is_done(self._stage):
                self._stages[self._position] = solver.last_search(self._stage)
            raise

    def _stage_solver(self, deadline: Deadline) -> StageSolver:
        return StageSolver(self._start.template, self._solver, self.tol, self.until == "verdict", deadline)

    def _state(self) -> State:
        history = tuple(stage.record for stage in self._stages[: self._position + 1])
        return State(self._stage.solution, history, self.tol, self.max_nodes)

    def __repr__(self) -> str:
        return f"<Refinement: {self._place}>"
