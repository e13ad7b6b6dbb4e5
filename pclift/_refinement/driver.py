"""The object that holds a refinement: its options, its history, and the calls of the loop."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from pclift._certificate.floating.arithmetic import check_arithmetic
from pclift._errors import PcliftError
from pclift._graphs.graph import Node
from pclift._refinement.lifting import Move, checked_lift, lift_move
from pclift._refinement.loop import refine
from pclift._refinement.progress import progress_bar
from pclift._refinement.question import Question, StartOptions
from pclift._refinement.record import OPEN, Ending, Record
from pclift._refinement.result import Result, result_at
from pclift._refinement.run import Run
from pclift._refinement.stage import Stage
from pclift._refinement.strategies.base import StrategyFunction
from pclift._refinement.strategies.table import checked_strategy
from pclift._solution.solution import Solution
from pclift._solvers.table import checked_solver
from pclift._support.blas import single_threaded
from pclift._support.deadline import Deadline, OutOfTime
from pclift._support.memory import TooLarge
from pclift._support.parallel import worker_threads
from pclift._support.validation import (
    checked_max_nodes,
    checked_seconds,
    checked_tol,
    checked_until,
    whole_number,
)

# An attempt at the exact value that nobody has asked for may take this many seconds.
EXACT_SECONDS = 1.0

# Makes the move that a user asks for, from the present stage.
ByHand = Callable[[Any, Run], Move | None]


def _option(attribute: str, check: Callable[[Any], Any], meaning: str) -> Any:
    """A property that checks each value that it is given."""

    def assign(driver: object, value: Any) -> None:
        setattr(driver, attribute, check(value))

    return property(attrgetter(attribute), assign, doc=f"{meaning} It can be set.")


class Driver:
    """A refinement of any question. `pclift.Refinement` is its public form.

    `source` is a system, or a result to go on from. `watched` is explained in `Run`. With `tries_exact`,
    every call ends with a short attempt to prove the exact value on the graph as it is.
    """

    tol = _option("_tol", checked_tol, "The width at which the bracket counts as closed.")
    max_nodes = _option("_max_nodes", checked_max_nodes, "The most nodes that a strategy may give the graph.")
    strategy = _option("_strategy", checked_strategy, "What chooses the moves of `step` and `run`.")

    def __init__(
        self,
        question_type: type[Question],
        source: Any,
        *,
        tol: float | None = None,
        max_nodes: int | None = None,
        strategy: str | StrategyFunction = "auto",
        graph: Any = None,
        automaton: Any = None,
        solver: str = "auto",
        template: str = "auto",
        until: str = "closed",
        watched: bool = True,
        tries_exact: bool = False,
    ) -> None:
        self._goals = question_type.goals
        self.tol = question_type.default_tol if tol is None else tol
        self.max_nodes, self.strategy, self.until = max_nodes, strategy, until
        self._solver, self._watched, self._tries_exact = checked_solver(solver), watched, tries_exact
        self._stages: list[Stage] = []
        # How the last call ended. Success is not kept here, but judged anew, since the goal can be changed.
        self._ending = OPEN
        self._met_ctrl_c = False
        if graph is None and automaton is None and _can_go_on(source, question_type, template):
            self._question, self._stages = source._question, list(source._stages)
            self._keep_ending(Ending(source.status, source.reason))
        else:
            options = StartOptions(graph, automaton, template, self.max_nodes)
            self._question = question_type.open(source, options)
        self._position = max(len(self._stages) - 1, 0)
        self._last_result: tuple[object, Result] | None = None

    @property
    def until(self) -> str:
        """When `step` and `run` are done: "closed", "verdict" or "exact". It can be set."""
        return self._until

    @until.setter
    def until(self, until: str) -> None:
        self._until = checked_until(until, self._goals)

    @property
    def position(self) -> int:
        """The index of the present record in the history."""
        return self._position

    @property
    def length(self) -> int:
        """The number of records, those that `redo` can bring back included."""
        return len(self._stages)

    @property
    def system(self) -> Any:
        """The system under study."""
        return self._question.system

    @property
    def result(self) -> Result:
        """The present result."""
        if not self._stages:
            return self.start()
        ending = self._question.final_ending(self._stage, self._run(Deadline()), self._ending)
        basis = self._stage, self.tol, ending
        if self._last_result is None or self._last_result[0] != basis:
            stages = self._stages[: self._position + 1]
            self._last_result = basis, result_at(self._question, stages, self.tol, ending)
        return self._last_result[1]

    @property
    def solution(self) -> Solution:
        """Problem 1 on the present graph, which is that of `result` unless an earlier one was better."""
        if not self._stages or self._stage.solution is None:
            self.start()
        if self._stage.solution is None:
            raise PcliftError("this bracket needed no graph")
        return self._stage.solution

    def start(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
        """Solve the start graph, if that is still to do. Every other move begins with this."""
        return self._perform(time_limit, stop)

    def lift(
        self,
        node: Node,
        *,
        kind: str = "forward",
        time_limit: float | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """Lift `node` and solve again; `kind` is "forward", "backward" or "tight"."""
        lift, lifts = checked_lift(kind), self._question.lifts
        if not (callable(lift) or lift in lifts):
            raise PcliftError(
                f"a {lift} lift proves nothing about the {self._question.quantity.symbol}: "
                f"use a {' or a '.join(lifts)} lift"
            )
        return self._perform(time_limit, stop, by_hand=lambda stage, _: lift_move(stage.solution, node, lift))

    def compress(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
        """Drop the nodes that the present bound does not need, if there are any."""
        return self._perform(time_limit, stop, by_hand=self._question.compression)

    def step(self, *, time_limit: float | None = None, stop: threading.Event | None = None) -> Result:
        """Make one move of the strategy. If it has none, the result's `reason` says why."""
        return self._perform(time_limit, stop, moves=1)

    def run(
        self,
        on_step: Callable[[Record], object] | None = None,
        *,
        time_limit: float | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """Step until the bracket closes or a limit is met; `on_step` is called with each new `Record`."""
        return self._perform(time_limit, stop, moves=math.inf, on_step=on_step)

    def next_nodes(self, *, stop: threading.Event | None = None) -> tuple[Node, ...]:
        """The nodes that `step` would split; none if `stop` is set before they are known."""
        if not self._stages:
            self.start()
        question, stage, run = self._question, self._stage, self._run(Deadline(stop=stop), moves=1)
        with suppress(OutOfTime), single_threaded():
            # What follows a solve that was cut short is not known until `step` has completed it.
            if not (question.is_done(stage, run) or question.needs_solve(stage, run)):
                move = question.strategy(self.strategy, self.until).next_move(stage, run)
                return move.lifted if isinstance(move, Move) else ()
        return ()

    def goto(self, index: int) -> Result:
        """Go to a record of the history. The later ones are kept until a new move is made."""
        if not self._stages:
            self.start()
        if whole_number("index", index, 0) >= self.length:
            raise PcliftError(f"the history has no record {index}: the last is {self.length - 1}")
        self._position, self._ending = int(index), OPEN
        return self.result

    def undo(self) -> Result:
        """Go one record back, if there is one."""
        return self.goto(max(self._position - 1, 0))

    def redo(self) -> Result:
        """Go one record forward, if there is one."""
        return self.goto(max(min(self._position + 1, self.length - 1), 0))

    def _leave_unfinished(self) -> None:
        if self._position and not self._stage.finished and self._stages[self._position - 1].finished:
            limit, earlier = self._question.quantity.limit, self._stages[self._position - 1]
            has_decided = self._stage.is_decided(limit) and not earlier.is_decided(limit)
            if not (has_decided or self._question.is_done(self._stage, self._run(Deadline()))):
                self._position -= 1

    def __repr__(self) -> str:
        place = f"record {self._position} of {self.length}" if self._stages else "new"
        return f"<Refinement: {place}>"

    @property
    def _stage(self) -> Stage:
        return self._stages[self._position]

    def _run(self, deadline: Deadline, moves: float = 0) -> Run:
        check_arithmetic()
        rough = moves > 0 and self._question.strategy(self.strategy).rough
        start = time.perf_counter() - (self._stage.record.seconds if self._stages else 0)
        options = self.tol, self.until, self.max_nodes, self._solver
        return Run(*options, deadline, moves, rough=rough, watched=self._watched, clock_start=start)

    def _perform(
        self,
        time_limit: float | None,
        stop: threading.Event | None,
        *,
        moves: float = 0,
        by_hand: ByHand | None = None,
        on_step: Callable[[Record], object] | None = None,
    ) -> Result:
        """Complete the present solve, and then make the user's move or up to `moves` of the strategy."""
        end = time.monotonic() + checked_seconds(time_limit)
        run = self._run(Deadline(end, stop, ctrl_c := threading.Event()), moves)
        question, keep = self._question, partial(self._keep, on_step=on_step)
        loop = partial(refine, question, question.strategy(self.strategy, self.until), run=run, keep=keep)
        with single_threaded(), worker_threads():
            stage = self._stage if self._stages else self._first_stage(run)
            try:
                ending = loop(stage, stage.completion() if question.needs_solve(stage, run) else None)
            except TooLarge as error:
                # Only a graph that the strategy chose ends the run quietly.
                if not (moves and self._stages):
                    raise
                ending = Ending("node_limit", f"The next graph was not built: {error}.")
            self._stages = self._stages or [stage]
            if by_hand is not None:
                ending = self._move_by_hand(by_hand, loop, run)
            elif ending.status in ("stalled", "node_limit") and not question.is_done(self._stage, run):
                with run.deadline.winding_down():
                    self._keep(question.last_bound(self._stage, run).recorded(run.seconds))
            if moves == math.inf and not self._watched:
                with run.deadline.winding_down():
                    self._keep(question.as_result(self._stage, run))
            if self._tries_exact:
                brief = replace(run, deadline=run.deadline.within(EXACT_SECONDS))
                self._keep(question.with_exact(self._stage, brief))
            self._keep_ending(ending)
            # If Ctrl-C interrupts the proof, it is made again. A second one abandons it.
            with run.deadline.winding_down():
                _ = self.result
            self._met_ctrl_c = ctrl_c.is_set()
            return self.result

    def _move_by_hand(self, choose: ByHand, loop: Callable[..., Ending], run: Run) -> Ending:
        with run.deadline.winding_down():
            return loop(self._stage, choose(self._stage, run) if self._stage.solution else None)
        return run.cut_short()

    def _first_stage(self, run: Run) -> Stage:
        """There must be a bracket to return, so this is made again if Ctrl-C interrupts it."""
        with run.deadline.winding_down():
            return self._question.first_stage(run).recorded(run.seconds)
        return self._question.first_stage(run).recorded(run.seconds)

    def _keep(self, stage: Stage, on_step: Callable[[Record], object] | None = None) -> None:
        """Put `stage` in the history. A new record takes the place of those that `redo` could bring back."""
        step = stage.record.step
        self._stages[step : None if step > self._position else step + 1] = [stage]
        self._position, self._ending = step, OPEN
        if on_step is not None:
            on_step(stage.record)

    def _keep_ending(self, ending: Ending) -> None:
        self._ending = OPEN if ending.is_success else ending


def answer(
    question_type: type[Question],
    source: Any,
    *,
    time_limit: float | None = 60,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Run a refinement with these options to its end. This is the body of `jsr` and of its relatives."""
    seconds, began = checked_seconds(time_limit), time.monotonic()
    driver = Driver(question_type, source, watched=False, **options)
    with progress_bar(seconds, progress) as show:

        def report(record: Record) -> None:
            show(f"{question_type.quantity.bracket(record.lower, record.upper)}, {record.nodes} nodes")

        result = driver.run(report, time_limit=max(seconds - (time.monotonic() - began), 0))
    return replace(result, _met_ctrl_c=driver._met_ctrl_c)


def run_within(driver: Driver, deadline: Deadline, fraction: float) -> Result:
    """Run as a part of other work, for a fraction of its time. Ctrl-C ends that work too."""
    seconds = 0.0 if deadline.spent else fraction * deadline.remaining
    result = driver.run(time_limit=seconds if seconds < math.inf else None, stop=deadline.stop)
    if driver._met_ctrl_c and deadline.interrupt is not None:
        deadline.interrupt.set()
    return result


def leave_unfinished(driver: Driver) -> None:
    """Go back from a graph whose solve was cut short, unless the verdict or the goal rests on it.

    The tight edges of such a graph are not the true ones. `redo` brings it back, with the bound that it has.
    """
    driver._leave_unfinished()


def _can_go_on(source: Any, question_type: type[Question], template: str) -> bool:
    """Whether `source` is a result of the same question with the same template."""
    if not (isinstance(source, Result) and isinstance(source._question, question_type)):
        return False
    return template in ("auto", source._question.template_name)
