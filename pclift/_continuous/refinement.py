"""The one object that holds a run in continuous time; `lyapunov_exponent` and the explorer drive it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from pclift._continuous.goal import Goal, scale_of
from pclift._continuous.moves import Moves
from pclift._continuous.quadratic import solver_for
from pclift._continuous.result import ContinuousResult, stages_of, verdict_of
from pclift._continuous.stage import Stage
from pclift._errors import PcliftError
from pclift._graphs.graph import Node
from pclift._refinement.driver import Driver
from pclift._refinement.record import OPEN, STOPPED, TIMED_OUT, Ending, NoMove, Record
from pclift._refinement.refinement import Refinement
from pclift._refinement.results.result import Result
from pclift._refinement.state import Strategy
from pclift._solution.solution import Solution
from pclift._solvers.table import checked_solver
from pclift._support.blas import single_threaded
from pclift._support.deadline import Deadline
from pclift._support.memory import TooLarge
from pclift._support.validation import (
    checked_seconds,
)
from pclift._system.continuous import ContinuousSystem

DECIDED = Ending("decided", "The bracket leaves out 0, which is all that was asked for.")


class ContinuousRefinement(Driver[Stage, ContinuousResult]):
    """The moves of `Refinement` for a `ContinuousSystem`, or for a result to go on from.

    The graph is that of a discrete system with some step. `lift` and `compress` keep the step; `step` and
    `run` shorten it when it has become the limit, and then begin again from a small graph. `tol` is a
    share of the largest eigenvalue modulus, and a `strategy` sees the discrete system.

    Examples
    --------
    >>> refinement = ContinuousRefinement(ContinuousSystem([[[0, 1], [-2, -1]], [[0, 1], [-7, -1]]]))
    >>> refinement.start().stable, refinement.solution.graph.nodes
    (None, ('1', '2'))
    >>> refinement.lift("1").history[-1].nodes
    3
    >>> refinement.run().stable
    True
    """

    def __init__(
        self,
        system: ContinuousSystem | ContinuousResult,
        *,
        tol: float = 1e-3,
        max_nodes: int | None = None,
        strategy: str | Strategy = "auto",
        solver: str = "auto",
        until: str = "closed",
    ) -> None:
        super().__init__(tol, max_nodes, strategy, until)
        self._system = system if isinstance(system, ContinuousSystem) else system.system
        self._resume(() if isinstance(system, ContinuousSystem) else stages_of(system))
        self._scale = scale_of(self._system.real_matrices)
        self._solver = solver_for(self._system.real_matrices.shape[1], checked_solver(solver))

    @property
    def system(self) -> ContinuousSystem:
        """The system under study."""
        return self._system

    @property
    def result(self) -> ContinuousResult:
        """The present result."""
        if not self._stages:
            return self.start()
        stages, goal = tuple(self._stages[: self._position + 1]), self._goal
        lower, upper = self._stage.lower, self._stage.upper.value
        status, reason = self._ending
        if goal.is_closed(lower.value, upper):
            status, reason = "converged", f"The bracket closed to the tolerance of {goal.tol:g}."
            if verdict_of(lower.value, upper) is None:
                reason += " It still contains 0."
        elif goal.is_met(lower.value, upper) and verdict_of(lower.value, upper) is not None:
            status, reason = DECIDED
        elif goal.is_met(lower.value, upper):
            status, reason = "stalled", "The exponent is too near to 0 for a verdict."
        history = tuple(stage.record for stage in stages)
        return ContinuousResult(
            self._system, lower.value, upper, status, reason, lower.signal, history, goal.tol, stages
        )

    @property
    def solution(self) -> Solution:
        """Problem 1 of the discrete system on the present graph."""
        if not self._stages or self._stage.discrete is None:
            self.start()
        return self._moves(Deadline()).engine(self._stage).solution

    def start(
        self, *, time_limit: float | None = None, stop: threading.Event | None = None
    ) -> ContinuousResult:
        """Find the first bracket and solve the first graph, if that is still to do."""
        return self._perform(lambda moves: None, time_limit, stop)

    def lift(
        self,
        node: Node,
        *,
        kind: str = "forward",
        time_limit: float | None = None,
        stop: threading.Event | None = None,
    ) -> ContinuousResult:
        """Lift `node` and solve again; `kind` is "forward" or "tight"."""
        if kind == "backward":
            raise PcliftError(
                "a backward lift proves nothing in continuous time, where every node must be entered under "
                "every step: use a forward or a tight lift"
            )
        return self._by_hand(
            lambda engine, **limits: engine.lift(node, kind=kind, **limits), time_limit, stop
        )

    def compress(
        self, *, time_limit: float | None = None, stop: threading.Event | None = None
    ) -> ContinuousResult:
        """Drop the nodes that the present bound does not need, if there are any."""
        return self._by_hand(Refinement.compress, time_limit, stop)

    def step(
        self, *, time_limit: float | None = None, stop: threading.Event | None = None
    ) -> ContinuousResult:
        """Make one move of the strategy, or shorten the step. If neither helps, `reason` says why."""
        before = self._position
        return self._perform(
            lambda moves: self._advance(moves, None, lambda: self._position > before), time_limit, stop
        )

    def run(
        self,
        on_step: Callable[[Record], object] | None = None,
        *,
        time_limit: float | None = None,
        stop: threading.Event | None = None,
        watched: bool = True,
    ) -> ContinuousResult:
        """Step until the goal or a limit is met; `on_step` is called with each new `Record`.

        If it is not `watched`, no graph is solved when the first bracket will do, and no time is spent on
        the bounds of the quick graphs on the way.
        """
        return self._perform(
            lambda moves: self._advance(moves, on_step, lambda: False), time_limit, stop, on_step, watched
        )

    def next_nodes(self, *, stop: threading.Event | None = None) -> tuple[Node, ...]:
        """The nodes that `step` would split; none if `stop` is set before they are known."""
        if not self._stages:
            self.start()
        moves = self._moves(Deadline())
        if self._is_done() or moves.is_round_over(self._stage):
            return ()
        return moves.engine(self._stage).next_nodes(stop=stop)

    @property
    def _goal(self) -> Goal:
        return Goal(self._scale, self.tol, self.until)

    def _moves(self, deadline: Deadline, eager: bool = False) -> Moves:
        return Moves(self._system, self._goal, self.max_nodes, self.strategy, self._solver, deadline, eager)

    def _is_done(self) -> bool:
        return self._goal.is_met(self._stage.lower.value, self._stage.upper.value)

    def _perform(
        self,
        work: Callable[[Moves], None],
        time_limit: float | None,
        stop: threading.Event | None,
        on_start: Callable[[Record], object] | None = None,
        watched: bool = True,
    ) -> ContinuousResult:
        deadline = Deadline(time.monotonic() + checked_seconds(time_limit), stop, threading.Event())
        moves, ending = self._moves(deadline, eager=watched), None
        with single_threaded():
            if not self._stages:
                self._stages.append(moves.first_stage())
            try:
                with deadline.winding_down():
                    fresh = not self._stage.prepared
                    if fresh:
                        for stage in moves.preparations(self._stage):
                            self._stages[self._position] = stage
                    if self._stage.discrete is None and (watched or not (self._is_done() or deadline.spent)):
                        self._stages[self._position] = moves.first_round(self._stage)
                    if fresh and on_start is not None:
                        on_start(self._stage.record)
                    deadline.check()
                    work(moves)
                    deadline.check()
                    ending = OPEN
            except NoMove as no_move:
                ending = no_move.ending
            except TooLarge as error:
                ending = Ending("node_limit", f"The next graph was not built: {error}.")
            if watched and self._stage.discrete is None:
                self._stages[self._position] = moves.first_round(self._stage)
        self._ending = ending or (STOPPED if deadline.stopped else TIMED_OUT)
        return self.result

    def _by_hand(
        self, move: Callable[..., Result], time_limit: float | None, stop: threading.Event | None
    ) -> ContinuousResult:
        def work(moves: Moves) -> None:
            self._take(moves.after(self._stage, move(moves.engine(self._stage), **moves.limits)))

        return self._perform(work, time_limit, stop)

    def _advance(
        self, moves: Moves, on_step: Callable[[Record], object] | None, is_enough: Callable[[], bool]
    ) -> None:
        def take(stage: Stage) -> bool:
            if self._take(stage) and on_step is not None:
                on_step(stage.record)
            return self._is_done() or is_enough()

        while not (self._is_done() or is_enough()):
            moves.deadline.check()
            if moves.is_round_over(self._stage):
                take(moves.next_round(self._stage))
            else:
                moves.run_round(self._stage, take)

    def _take(self, stage: Stage) -> bool:
        """Put `stage` at the place that its record has, and say whether that is a new one."""
        if is_new := stage.record.step > self._position:
            self._push(stage)
        self._stages[self._position] = stage
        return is_new

    def __repr__(self) -> str:
        return f"<Refinement in continuous time: {self._place}>"
