"""The explorer: it queues commands for one worker, and shows the frames that come back."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import traitlets

from pclift import gallery
from pclift._certificate.certificate import Certificate
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node
from pclift._refinement.lifting import KINDS
from pclift._refinement.options import checked_seconds, checked_tol
from pclift._refinement.refinement import Refinement
from pclift._refinement.result import Result
from pclift._refinement.strategies import checked_strategy
from pclift._system import SwitchedSystem, as_system
from pclift.widgets import _still, _strategies
from pclift.widgets._component import Component, describe_failure
from pclift.widgets._editor import SystemEditor
from pclift.widgets._options import Options
from pclift.widgets._pilot import Frame, Pilot, Settings
from pclift.widgets._saving import Saving
from pclift.widgets._toolbar import Toolbar
from pclift.widgets._view import View
from pclift.widgets._worker import Worker

# The default of `pclift.jsr`.
TOL = 1e-6
# Seconds for which displaying the explorer waits for its saved picture. After that, Stop matters more.
PICTURE_PATIENCE = 5.0

Command = Callable[[Pilot, threading.Event], None]


class _Settled(traitlets.Any):
    """A trait whose reader waits for the commands that are under way."""

    def __get__(self, explorer: Any, cls: Any = None) -> Any:
        if explorer is not None:
            explorer._settle()
        return super().__get__(explorer, cls)


class Explorer(Component):
    """A refinement to click on. `explore` describes the arguments.

    Commands return at once, and are carried out in order on a background thread. Reading `result`
    waits for them; `wait` also raises what went wrong. Observers of `result` are called on that
    thread, during a run too.

    Attributes
    ----------
    result
        The present `Result`. Read-only.
    busy, message, error
        Whether a command is under way; the line under the bracket; the last command's failure, or "".
        Read-only.
    system
        The `SwitchedSystem`. Assign other matrices to start again on them.
    tol, strategy, lift_kind
        The choices of the Options tab. `lift_kind` is "forward", "backward" or "tight".

    Examples
    --------
    >>> explorer = Explorer()
    >>> explorer.lift("1")
    >>> explorer.result.graph.nodes
    ('1.1', '1.2', '2')
    >>> explorer.run()
    >>> explorer.wait().status
    'converged'
    >>> explorer.close()
    """

    result = _Settled(None, read_only=True)
    busy = traitlets.Bool(False, read_only=True)
    message = traitlets.Unicode("", read_only=True)
    error = traitlets.Unicode("", read_only=True)
    system = traitlets.Any()
    tol = traitlets.Any(TOL)
    strategy = traitlets.Any("auto")
    lift_kind = traitlets.Any("forward")

    def __init__(
        self,
        matrices: Any = None,
        *,
        tol: float | None = None,
        time_limit: float | None = 60,
        max_nodes: int | None = None,
        strategy: Any = "auto",
        graph: Graph | None = None,
        automaton: Any = None,
        solver: str = "auto",
    ) -> None:
        matrices = gallery.get(gallery.names()[0]) if matrices is None else matrices
        if tol is None:
            tol = matrices.tol if isinstance(matrices, Result) else TOL
        checked_seconds(time_limit)
        checked_strategy(_strategies.resolve(strategy, "forward"))
        refinement = Refinement(
            matrices, tol=tol, max_nodes=max_nodes, graph=graph, automaton=automaton, solver=solver
        )
        self._time_limit, self._max_nodes, self._solver = time_limit, max_nodes, solver
        resumed = isinstance(matrices, Result | Certificate) and graph is None and automaton is None
        self._graph = (
            matrices.graph if resumed else graph if isinstance(graph, Graph | None) else Graph(graph)
        )
        self._pilot = Pilot(refinement, self._graph, solver, resumed=resumed)
        self._frame: Frame | None = None
        self._lock, self._showing = threading.RLock(), threading.local()
        self._worker = Worker(self._show_busy, self._show_failure)
        self._closed = False
        super().__init__([], "pclift-explorer", system=refinement.system, tol=tol, strategy=strategy)
        self._view = self._build()
        self.children = self._view.rows
        self._begin(self._pilot)

    def lift(self, node: Node) -> None:
        """Lift `node` by `lift_kind` and solve again, once the earlier commands are done.

        Raises
        ------
        PcliftError
            If the graph then has no such node.
        """
        self._settle().drawn.graph._position(node)
        self._lift(node)

    def step(self) -> None:
        """Make one move of the strategy."""
        self._submit(Pilot.step)

    def run(self) -> None:
        """Step until the bracket closes, a limit is met or `stop` is called."""
        limit = self._time_limit
        self._submit(lambda pilot, stop: pilot.run(limit, partial(self._show, pilot), stop), gives_way=True)

    def stop(self) -> None:
        """Cut the present command short, keeping the best bracket so far, and drop those that wait."""
        self._worker.stop()
        self._view.bounds._halt()

    def compress(self) -> None:
        """Drop the nodes that the present bound does not need."""
        self._submit(Pilot.compress)

    def undo(self) -> None:
        """Go back one graph, if there is one."""
        self._submit(lambda pilot, stop: pilot.shift(-1, stop))

    def redo(self) -> None:
        """Go forward one graph, if there is one."""
        self._submit(lambda pilot, stop: pilot.shift(1, stop))

    def reset(self) -> None:
        """Go back to the start graph. The later graphs can still be redone."""
        self._submit(lambda pilot, stop: pilot.goto(0, stop))

    def wait(self, *, timeout: float | None = None) -> Result:
        """Wait for all commands, and return the result.

        Raises
        ------
        PcliftError
            If they are not done after `timeout` seconds; they then go on.
        Exception
            The first failure of a command since the last call.
        """
        checked_seconds(timeout)
        if not self._join(timeout):
            raise PcliftError(f"the explorer is still busy after {timeout} seconds")
        self._worker.raise_failure()
        return self.result

    def replay_code(self) -> str:
        """Python code that repeats the lifts up to the present graph without the explorer."""
        self._settle()
        return self._replay()

    def close(self) -> None:
        """Stop solving, remove the explorer from the page and free its widgets. `result` stays."""
        with self._lock:
            self._closed = True
        self._worker.stop()
        self._join(None)
        super().close()

    def __repr__(self) -> str:
        return "<pclift Explorer: run this cell in JupyterLab to click on the graph>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if not self._worker.open_ended:
            self._join(PICTURE_PATIENCE)
        frame = self._frame
        return {**(super()._repr_mimebundle_(**kwargs) or {}), **_still.picture(frame and frame.result)}

    def _ipython_display_(self) -> None:
        _still.display_with_still(self._repr_mimebundle_())

    # What the user does on the page comes first: a run gives way to it.

    def _build(self) -> View:
        commands = {
            "Step": self.step,
            "Compress": self.compress,
            "Undo": self.undo,
            "Redo": self.redo,
            "Reset": self.reset,
            "Run": self.run,
        }
        actions = {label: partial(self._at_once, command) for label, command in commands.items()}
        toolbar = Toolbar({**actions, "Stop": self.stop}, partial(self._at_once, self._slide))
        saving = Saving(lambda: self._frame.result if self._frame else None, self._replay)
        view = View(toolbar, SystemEditor(self.system), Options(self, self._restart), saving)
        view.options.offer_starts(self.system, self._graph)
        view.graph.on_pick(partial(self._at_once, self._lift))
        view.editor.observe(lambda change: setattr(self, "system", change.new), "system")
        self.observe(self._change_system, "system")
        self.observe(self._change_setting, ["tol", "strategy", "lift_kind"])
        return view

    def _at_once(self, command: Callable[..., None], *arguments: Any) -> None:
        self._worker.make_way()
        command(*arguments)

    def _lift(self, node: Node) -> None:
        kind = self.lift_kind
        self._submit(lambda pilot, stop: pilot.lift(node, kind, stop))

    def _slide(self, index: int) -> None:
        self._submit(lambda pilot, stop: pilot.goto(index, stop), gives_way=True)

    def _replay(self) -> str:
        with self._lock:
            pilot, frame = self._pilot, self._frame
        return pilot.replay(frame) if frame else ""

    # Settings.

    @traitlets.validate("system", "tol", "strategy", "lift_kind")
    def _check(self, proposal: Any) -> Any:
        name, value = proposal.trait.name, proposal.value
        if name == "strategy":
            checked_strategy(_strategies.resolve(value, "forward"))
        elif name == "lift_kind" and not (isinstance(value, str) and value in KINDS):
            raise PcliftError(f"lift_kind must be one of {', '.join(map(repr, KINDS))}, not {value!r}")
        return as_system(value) if name == "system" else checked_tol(value) if name == "tol" else value

    def _change_setting(self, _change: object) -> None:
        self._view.graph._lift_kind = self.lift_kind
        self._submit(Pilot.restate, droppable=False)

    def _change_system(self, change: Any) -> None:
        old: SwitchedSystem = change.old
        alike = (old.modes, old.automaton) == (self.system.modes, self.system.automaton)
        self._restart(self._graph if alike else None)
        if not alike:
            self._view.options.offer_starts(self.system, None)
        self._view.editor.system = self.system

    def _restart(self, graph: Graph | None) -> None:
        refinement = Refinement(self.system, max_nodes=self._max_nodes, graph=graph, solver=self._solver)
        self._graph = graph
        self._begin(Pilot(refinement, graph, self._solver, resumed=False))

    # The way to the worker and back.

    def _begin(self, pilot: Pilot) -> None:
        with self._display():
            self._worker.stop()
            self._pilot = pilot
            self.set_trait("error", "")
            self._show(pilot, None)
            self._submit(Pilot.start, droppable=False)

    def _submit(self, command: Command, *, gives_way: bool = False, droppable: bool = True) -> None:
        if self._closed:
            raise PcliftError("this explorer is closed")
        pilot = self._pilot
        settings = Settings(self.tol, self.strategy, self.lift_kind)

        def job(stop: threading.Event) -> None:
            if pilot is not self._pilot or self._closed:
                return
            try:
                if not (droppable and stop.is_set()):
                    pilot.configure(settings)
                    command(pilot, stop)
                if pilot is self._pilot and (not self._worker.backlog or pilot.frame_is_due):
                    self._show(pilot, pilot.frame(hurried=stop.is_set()))
            except BaseException:
                if pilot is not self._pilot:
                    return
                with suppress(Exception):
                    self._show(pilot, pilot.frame_after_failure())
                raise

        with self._display():
            self.set_trait("error", "")
            self._worker.submit(job, gives_way=gives_way)

    @contextmanager
    def _display(self) -> Iterator[None]:
        """Hold the lock on what is shown. Observers run inside, and must not wait for the worker."""
        with self._lock:
            outer, self._showing.now = getattr(self._showing, "now", False), True
            try:
                yield
            finally:
                self._showing.now = outer

    def _show(self, pilot: Pilot, frame: Frame | None) -> None:
        with self._display():
            if pilot is self._pilot and not self._closed:
                self._frame = frame
                self._view.show(frame, self.error, move_slider=frame is None or not self._worker.backlog)
                self.set_trait("message", frame.message if frame else "")
                if frame is not None:
                    self.set_trait("result", frame.result)

    def _show_failure(self, failure: BaseException) -> None:
        with self._display():
            error = describe_failure(failure)
            self._view.headline.show(self._frame.drawn if self._frame else None, "", error)
            self.set_trait("error", error)

    def _show_busy(self) -> None:
        with self._display():
            busy = self._worker.busy
            self._view.toolbar.show_busy(busy)
            (self.add_class if busy else self.remove_class)("pclift-busy")
            self.set_trait("busy", busy)

    def _join(self, timeout: float | None) -> bool:
        try:
            return getattr(self._showing, "now", False) or self._worker.join(timeout)
        except KeyboardInterrupt:
            self._worker.stop()
            raise

    def _settle(self) -> Frame:
        self._join(None)
        frame = self._frame
        if frame is None:
            raise PcliftError(f"there is no result: {self.error or 'the start graph has not been solved'}")
        return frame


def explore(
    matrices: Any = None,
    *,
    tol: float | None = None,
    time_limit: float | None = 60,
    max_nodes: int | None = None,
    strategy: Any = "auto",
    graph: Graph | None = None,
    automaton: Any = None,
    solver: str = "auto",
) -> Explorer:
    """Open the explorer: click a node to lift it, and watch the bracket close.

    Parameters
    ----------
    matrices
        Matrices or a `SwitchedSystem`; a `Result` or `Certificate` to go on from; by default the
        gallery's first example.
    tol
        The relative tolerance: by default that of the `Result`, or else 1e-6.
    time_limit
        The seconds that one Run may take.
    strategy
        What Step and Run do: as for `pclift.jsr`, or one of the selectors "most_tight", "heaviest" and
        "all", which then use the explorer's lift.
    max_nodes, graph, automaton, solver
        As for `pclift.jsr`.

    Raises
    ------
    PcliftError
        At once, if an argument is wrong.

    Examples
    --------
    >>> explorer = explore([[[1, 1], [0, 1]], [[0.8, 0], [0.8, 0.8]]])
    >>> explorer.run()
    >>> round(explorer.result.upper, 4)
    1.4472
    >>> explorer.close()
    """
    return Explorer(
        matrices,
        tol=tol,
        time_limit=time_limit,
        max_nodes=max_nodes,
        strategy=strategy,
        graph=graph,
        automaton=automaton,
        solver=solver,
    )
