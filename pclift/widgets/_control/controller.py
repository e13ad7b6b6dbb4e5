"""Carries out the explorer's commands on one refinement. Only the worker's thread calls it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from math import inf
from time import monotonic
from typing import Any

from pclift._graphs.graph import Graph, Node
from pclift._refinement.driver import Driver, leave_unfinished
from pclift._refinement.lifting import lift_nodes
from pclift._refinement.question import Question
from pclift._refinement.record import OPEN, STOPPED
from pclift._refinement.result import Result, is_closed, stage_of
from pclift.widgets._advice import Drawn
from pclift.widgets._control import messages, strategies
from pclift.widgets._control.frame import Frame, Provenance
from pclift.widgets._control.replay import Move, certificate_code, exact_code, replay_code

# Seconds between pictures during a run. A page keeps up with 20 a second, and falls behind at 100.
FRAME_INTERVAL = 0.15
# Proving and drawing a picture take time from the run: it gets at least this many times as much.
SOLVING_SHARE = 4
# Up to this many edges the next pick is found in milliseconds, and does not hold up Stop.
QUICK_EDGES = 500
# Seconds for which a slider's value is worked on without a verdict. Run goes on from there.
VERDICT_SECONDS = 10.0
# Once a run has used this fraction of its time limit, it may choose its moves by the time that is left.
PACED_FRACTION = 0.25
# From this dimension one solve can take seconds. The bracket that it has after the first of them is shown.
LARGE_DIMENSION, FIRST_ANSWER_SECONDS = 20, 1.4


@dataclass(frozen=True)
class Settings:
    """The user's choices at the time of a command. A question that is not in `tols` has its default."""

    tols: Mapping[type[Question], float]
    strategy: Any
    lift_kind: str
    time_limit: float | None


class Controller:
    """A refinement, with a log of how each of its graphs was made.

    Parameters
    ----------
    start
        The graph that the refinement was given, if any.
    choices
        The other arguments that it was given, for the replay code.
    resumed
        Whether it goes on from a result or a certificate.
    """

    def __init__(
        self,
        question: type[Question],
        refinement: Driver,
        provenance: Provenance,
        start: Graph | None,
        choices: Mapping[str, str],
        *,
        resumed: bool,
    ) -> None:
        self.question, self.system = question, refinement.system
        self.start_graph, self.was_worked_on = start, False
        self._refinement, self._provenance = refinement, provenance
        self._choices, self._is_repeatable = choices, not resumed
        self._moves: list[Move | None] = []
        self._start_tol = refinement.tol
        self._settings: tuple[tuple[str, str], ...] = ()
        self._replayable = self._built_in = True
        self._time_limit: float | None = None
        self._show: Callable[[Frame], None] = lambda frame: None
        self._message, self._notice, self._due = "", provenance.notice, 0.0

    def configure(self, settings: Settings, show: Callable[[Frame], None]) -> None:
        """Apply the user's choices. A long command calls `show` with frames on the way."""
        refinement, self._time_limit, self._show = self._refinement, settings.time_limit, show
        refinement.tol = settings.tols.get(self.question, self.question.default_tol)
        refinement.strategy = strategies.resolve(settings.strategy, settings.lift_kind)
        strategy = strategies.source(settings.strategy, settings.lift_kind)
        self._replayable, self._built_in = strategy is not None, strategies.is_built_in(settings.strategy)
        codes = {"tol": repr(refinement.tol), "max_nodes": repr(refinement.max_nodes), "strategy": strategy}
        self._settings = tuple((name, code) for name, code in codes.items() if code is not None)

    @property
    def place(self) -> tuple[int, int]:
        """The position in the history, and its length."""
        return self._refinement.position, max(self._refinement.length, 1)

    @property
    def frame_is_due(self) -> bool:
        """Whether the page has had time for the last frame."""
        return monotonic() >= self._due

    def frame_after_failure(self) -> Frame:
        """The state that a failed command left."""
        self._message = ""
        return self.frame()

    def next_nodes(self, stop: threading.Event) -> tuple[Node, ...]:
        """The nodes that Step would lift. After Stop they are not computed for a large graph."""
        quick = len(self._refinement.solution.graph.edges) <= QUICK_EDGES
        wanted = self._built_in and (quick or not stop.is_set())
        if wanted:
            # Stop was meant for the command. The next command sets the event again.
            stop.clear()
        return self._refinement.next_nodes(stop=stop) if wanted else ()

    def frame(self) -> Frame:
        """The present state, proven."""
        refinement = self._refinement
        result = refinement.result
        self._due = monotonic() + FRAME_INTERVAL
        moves = tuple(self._moves[: refinement.position])
        drawn = self._drawn()
        notice = "" if self.was_worked_on else self._notice
        earlier = drawn.solution is not stage_of(result).witness
        message = messages.status_line(result, notice, self._message, from_earlier_graph=earlier)
        if self._provenance.family is not None:
            self._provenance.family.note(self._provenance.point, result)
        return Frame(self._provenance, result, drawn, *self.place, message, moves)

    def start(self, stop: threading.Event) -> None:
        """Solve the start graph."""
        # A loaded run keeps the reason why it ended, until the refinement makes its first move.
        ending = self._refinement.result.reason if self._refinement.length else ""
        result = self._solve(self._refinement.start, stop)
        self._moves, self._start_tol = [None] * (self._refinement.length - 1), result.tol
        self._is_repeatable &= not stop.is_set()
        finished = stop.is_set() or is_closed(result)
        self._message = result.reason if finished else messages.CLICK_HINT
        if ending not in ("", OPEN.reason) and not is_closed(result):
            self._message = ending

    def decide(self, stop: threading.Event) -> None:
        """Solve the start graph, and step until the verdict is known."""
        self.start(stop)
        result = self._refinement.result
        if result.stable is None and not is_closed(result) and not stop.is_set():
            self._refinement.until, self._due = "verdict", monotonic() + FRAME_INTERVAL
            try:
                self._run(min(self._time_limit or VERDICT_SECONDS, VERDICT_SECONDS), stop)
            finally:
                self._refinement.until, self.was_worked_on = "closed", False
                # These moves aimed at the verdict, so plain steps would not repeat them.
                self._moves = [None] * len(self._moves)
            if self._refinement.result.stable is not None:
                self.reset_message(stop)

    def come_back(self, stop: threading.Event) -> None:
        """Take up this system again, after Undo or Redo."""
        if not self._refinement.length:
            self.start(stop)
        self._notice, self._message = "", f"Back to this system: {self._provenance.origin}."

    def reset_message(self, _stop: threading.Event) -> None:
        """Drop a message that other settings may have made untrue."""
        result = self._refinement.result
        self._message = result.reason if is_closed(result) else messages.CLICK_HINT

    def lift(self, node: Node, kind: str, stop: threading.Event) -> None:
        """Lift `node`, unless an earlier command has split it."""
        earlier, before = self._refinement.result, self._drawn()
        if node not in before.solution.functions:
            # The second half of a double click leaves the message of the first.
            if earlier.history[-1].lifted != (node,):
                self._message = messages.describe_missing_node(earlier, node)
            return
        if len(lift_nodes(before.solution, [node], kind).nodes) == len(before.graph.nodes):
            self._message = messages.describe_single_copy(before, node, kind)
            return
        lift = partial(self._refinement.lift, node, kind=kind)
        after = self._record_move("lift", lambda: self._solve(lift, stop), node, kind)
        if len(after.history) == len(earlier.history) or stop.is_set():
            self._message = after.reason
        else:
            self._message = messages.describe_lift(before, after, node, kind)
            if is_closed(after) and not is_closed(earlier):
                self._message += f" {after.reason}"
            elif getattr(after, "exact", None) and not earlier.exact:
                self._message = after.reason

    def step(self, stop: threading.Event) -> None:
        """Make one move of the strategy."""
        position = self._refinement.position
        result = self._record_move("step", lambda: self._refinement.step(stop=stop))
        is_open = result.status in ("interrupted", "converged") and not is_closed(result)
        ended = self._refinement.position == position or not is_open or stop.is_set()
        self._message = result.reason if ended else self._describe_position(result)

    def compress(self, stop: threading.Event) -> None:
        """Drop the nodes that the bound does not need."""
        before = self._drawn().graph
        after = self._record_move("compress", lambda: self._refinement.compress(stop=stop))
        self._message = (
            after.reason if stop.is_set() else messages.describe_compression(before, self._drawn().graph)
        )

    def run(self, stop: threading.Event) -> None:
        """Step until the run ends, and show as many frames on the way as the page can take."""
        self._message = messages.RUNNING
        self._show(self.frame())
        self._run(self._time_limit, stop)

    def goto(self, index: int, _stop: threading.Event) -> None:
        """Go to a record of the history, or as near to it as there is one."""
        result = self._refinement.goto(max(0, min(index, self._refinement.length - 1)))
        self._message = self._describe_position(result)

    def shift(self, offset: int, stop: threading.Event) -> None:
        """Undo or redo."""
        self.goto(self._refinement.position + offset, stop)

    def replay(self, frame: Frame) -> str:
        """Python code that leads to `frame`. Any thread may call this."""
        result, moves = frame.result, [move for move in frame.moves if move is not None]
        # A loaded run, a user's strategy and work that was cut short cannot be repeated move by move.
        is_whole = self._is_repeatable and len(moves) == frame.position and frame.drawn.is_solved
        if not (is_whole and self.question.has_public_moves):
            return certificate_code(result, self.question.function_name) + exact_code(result)
        tols = self._start_tol, result.tol
        return replay_code(self.system, self.start_graph, self._choices, moves, tols) + exact_code(result)

    def _run(self, time_limit: float | None, stop: threading.Event) -> None:
        self._message = messages.RUNNING

        def on_step(_record: object) -> None:
            if self.frame_is_due and not stop.is_set():
                began = monotonic()
                self._show(self.frame())
                self._due = max(self._due, monotonic() + SOLVING_SHARE * (monotonic() - began))

        self._message = self._record_move(
            "step", lambda: self._refinement.run(on_step, time_limit=time_limit, stop=stop)
        ).reason

    def _solve(self, move: Callable[..., Result], stop: threading.Event) -> Result:
        """Make a move that solves one graph; in a large dimension, show its first bracket on the way."""
        refinement = self._refinement
        if self.system.dimension < LARGE_DIMENSION:
            return move(stop=stop)
        position, result = refinement.position, move(time_limit=FIRST_ANSWER_SECONDS, stop=stop)
        if result.status != "time_limit":
            return result
        self._message, self._is_repeatable = messages.STILL_SOLVING, False
        self._show(self.frame())
        # A lift has not been made if the time went into an earlier solve that Stop had cut short.
        return (move if refinement.position == position else refinement.start)(stop=stop)

    def _drawn(self) -> Drawn:
        solution = self._refinement.solution
        return Drawn(self._refinement.result, solution)

    def _describe_position(self, result: Result) -> str:
        refinement = self._refinement
        place = (
            f"Step {refinement.position} of {refinement.length - 1}: {messages.describe_last_step(result)}."
        )
        return f"{place} {result.reason}" if is_closed(result) else place

    def _record_move(
        self, method: str, command: Callable[[], Result], node: Node = None, kind: str = ""
    ) -> Result:
        """Run `command`, and log the graphs that it made, even if it then fails."""
        refinement = self._refinement
        position, before = refinement.position, self._drawn().graph
        move = (
            Move(method, before, self._settings, node, kind) if self._replayable or method != "step" else None
        )
        began = monotonic()
        try:
            result = command()
            # Where the clock or Stop has had a say, the same moves would give another result.
            is_paced = method == "step" and monotonic() - began > PACED_FRACTION * (self._time_limit or inf)
            if is_paced or result.status == "time_limit" or result.reason == STOPPED.reason:
                move = None
        finally:
            if refinement.position > position:
                self._moves[position:] = [move] * (refinement.position - position)
                self.was_worked_on = True
        if result.reason == STOPPED.reason:
            leave_unfinished(refinement)
        return refinement.result
