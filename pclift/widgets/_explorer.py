"""The explorer: it queues commands for one worker, and shows the frames that come back."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import traitlets

from pclift import gallery
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._questions.random.question import MeanSquareRate
from pclift._questions.table import question_for
from pclift._refinement.lifting import KINDS
from pclift._refinement.result import Result
from pclift._refinement.strategies.table import checked_strategy
from pclift._support.validation import checked_seconds, checked_tol
from pclift._system import SwitchedSystem
from pclift._system.continuous import AnySystem, ContinuousSystem
from pclift.widgets._component import Component
from pclift.widgets._control import strategies
from pclift.widgets._control.command_queue import Command, CommandQueue
from pclift.widgets._control.controller import Controller, Settings
from pclift.widgets._control.family import Family
from pclift.widgets._control.launcher import Launcher
from pclift.widgets._control.navigator import Navigator
from pclift.widgets._panels import snapshot
from pclift.widgets._panels.editor import ExplorerEditor
from pclift.widgets._panels.options import Options
from pclift.widgets._panels.page import Page
from pclift.widgets._panels.sliders import Sliders
from pclift.widgets._panels.sweep_chart import SweepChart
from pclift.widgets._panels.toolbar import Toolbar

# Seconds for which displaying the explorer waits for its saved picture. After that, Stop matters more.
PICTURE_TIMEOUT = 5.0


class _WaitingTrait(traitlets.Any):
    """A trait whose reader waits for the commands that are under way."""

    def __get__(self, explorer: Any, cls: Any = None) -> Any:
        if explorer is not None:
            explorer._queue.wait_for_frame()
        return super().__get__(explorer, cls)


class Explorer(Component):
    """A refinement to click on. `explore` describes the arguments.

    Commands return at once, and are carried out in order on a background thread. Reading `result`
    waits for them; `wait` also raises what went wrong. Observers of `result` are called on that
    thread, during a run too.

    Attributes
    ----------
    result
        The present result, as of `pclift.jsr` or the function for this kind of system. Read-only.
    busy, message, error
        Whether a command is under way; the line under the bracket; the last command's failure, or "".
        Read-only.
    system
        The `SwitchedSystem`, `ContinuousSystem` or `RandomSystem`. Assign another one, or other matrices, to
        start again.
    parameters
        For a family, the sliders' values by name. Assign a dict to move some of them.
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

    result = _WaitingTrait(None, read_only=True)
    busy = traitlets.Bool(False, read_only=True)
    message = traitlets.Unicode("", read_only=True)
    error = traitlets.Unicode("", read_only=True)
    system = traitlets.Any()
    parameters = traitlets.Any(None)
    tol = traitlets.Any(JointSpectralRadius.default_tol)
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
        template: str = "auto",
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        matrices = gallery.get(gallery.names()[0]) if matrices is None else matrices
        tol = matrices.tol if tol is None and isinstance(matrices, Result) else tol
        checked_seconds(time_limit)
        checked_strategy(strategies.resolve(strategy, "forward"))
        is_family = parameters is not None or inspect.isroutine(matrices)
        # A slider needs a sharp verdict at once. Of the two random rates, the mean square gives that.
        preferred = MeanSquareRate if is_family else question_for(matrices)
        launcher = Launcher(max_nodes, solver, template, preferred)
        family = Family.of(matrices, parameters, automaton) if is_family else None
        first = launcher.open_first(matrices, family, graph, automaton)
        system, self._question = first.open().system, first.open().question
        self._tols = {} if tol is None else {self._question: checked_tol(tol)}
        self._queue = CommandQueue(first, self._show_frame, self._show_status, self._show_next)
        self._navigator = Navigator(self._queue, launcher, self._settings)
        self._time_limit = time_limit
        self._snapshots = snapshot.Snapshots()
        super().__init__([], "pclift-explorer", system=system, tol=self._present_tol, strategy=strategy)
        self.lift_kind = self._question.lifts[0]
        self._page = self._build(launcher)
        self._page.graph.set_lift_kind(self.lift_kind)
        self.children = self._page.rows
        self._navigator.begin(first)

    def lift(self, node: Node) -> None:
        """Lift `node` by `lift_kind` and solve again, once the earlier commands are done.

        Raises
        ------
        PcliftError
            If the graph then has no such node.
        """
        self._queue.wait_for_frame().drawn.graph.out_edges(node)  # Raises for an unknown node.
        self._lift(node)

    def step(self) -> None:
        """Make one move of the strategy."""
        self._submit(Controller.step)

    def run(self) -> None:
        """Step until the bracket closes, a limit is met or `stop` is called."""
        self._submit(Controller.run, interruptible=True)

    def stop(self) -> None:
        """Cut the present command short, go back to the last solved graph, and drop the waiting commands."""
        self._queue.worker.stop()
        self._page.stop_charts()

    def compress(self) -> None:
        """Drop the nodes that the present bound does not need."""
        self._submit(Controller.compress)

    def undo(self) -> None:
        """Go back one graph; from the start graph, to the system before a paste, upload or edit."""
        self._submit(lambda controller, stop: controller.shift(-1, stop), shift=-1)

    def redo(self) -> None:
        """Go forward one graph or system, if there is one."""
        self._submit(lambda controller, stop: controller.shift(1, stop), shift=1)

    def reset(self) -> None:
        """Go back to the start graph. The later graphs can still be redone."""
        self._submit(lambda controller, stop: controller.goto(0, stop))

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
        if not self._queue.join(timeout):
            raise PcliftError(f"the explorer is still busy after {timeout} seconds")
        self._queue.worker.raise_failure()
        return self.result

    def replay_code(self) -> str:
        """Python code that gives the present result without the explorer, by its lifts or by its proof."""
        self._queue.wait_for_frame()
        return self._queue.replay()

    def close(self) -> None:
        """Stop solving, remove the explorer from the page and free its widgets. `result` stays."""
        self._queue.close()
        super().close()

    @fits_output
    def __repr__(self) -> str:
        return "<pclift Explorer: run this cell in JupyterLab to click on the graph>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if not self._queue.worker.has_interruptible_job or self._navigator.is_deciding:
            self._queue.join(PICTURE_TIMEOUT)
        return {**(super()._repr_mimebundle_(**kwargs) or {}), **snapshot.picture(self._queue.frame)}

    def _ipython_display_(self) -> None:
        self._snapshots.display(self._repr_mimebundle_())

    # An action on the page interrupts a run.

    def _build(self, launcher: Launcher) -> Page:
        commands = {
            name: getattr(self, name) for name in ("step", "compress", "undo", "redo", "reset", "run")
        }
        actions = {name: partial(self._from_page, command) for name, command in commands.items()}
        toolbar = Toolbar({**actions, "stop": self.stop}, partial(self._from_page, self._slide))
        navigator, provenance = self._navigator, self._queue.timeline.current.provenance
        sliders = sweep = None
        if provenance.family is not None:
            sweep = SweepChart(provenance.family, provenance.point, launcher.refinement, navigator.open_point)
            sliders = Sliders(provenance.family.parameters, navigator.slide)
            self.add_class("pclift-family")
        editor = ExplorerEditor(self.system, navigator.change, lambda what: self._page.show_mistake(what))
        editor.own_switching.on_click(lambda _: navigator.constrain_family(None))
        page = Page(self._queue, toolbar, editor, Options(self, navigator.restart), sliders, sweep)
        page.graph.on_pick(partial(self._from_page, self._lift))
        page.graph.on_idle = lambda: self._snapshots.renew(self._queue.frame)
        self.observe(self._change_system, "system")
        self.observe(lambda change: navigator.assign_parameters(change.new), "parameters")
        self.observe(self._change_setting, ["tol", "strategy", "lift_kind"])
        return page

    def _from_page(self, command: Callable[..., None], *arguments: Any) -> None:
        self._queue.worker.interrupt()
        command(*arguments)

    def _lift(self, node: Node) -> None:
        kind = self.lift_kind
        self._submit(lambda controller, stop: controller.lift(node, kind, stop))

    def _slide(self, index: int) -> None:
        self._submit(lambda controller, stop: controller.goto(index, stop), interruptible=True)

    # Settings.

    @traitlets.validate("tol", "strategy", "lift_kind")
    def _check(self, proposal: Any) -> Any:
        name, value = proposal.trait.name, proposal.value
        if name == "strategy":
            checked_strategy(strategies.resolve(value, "forward"))
        elif name == "lift_kind" and not (isinstance(value, str) and value in KINDS):
            raise PcliftError(f"lift_kind must be one of {', '.join(map(repr, KINDS))}, not {value!r}")
        return checked_tol(value) if name == "tol" else value

    @traitlets.validate("system")
    def _check_system(self, proposal: Any) -> AnySystem:
        """Bare matrices keep the explorer's time."""
        if isinstance(proposal.value, AnySystem):
            return proposal.value
        is_continuous = self._question.system_type is ContinuousSystem
        return (ContinuousSystem if is_continuous else SwitchedSystem)(proposal.value)

    @traitlets.validate("parameters")
    def _check_parameters(self, proposal: Any) -> Any:
        return self._navigator.checked_parameters(proposal.value)

    def _change_setting(self, change: Any) -> None:
        if change.name == "tol":
            if change.new == self._present_tol:
                return
            self._tols = self._tols | {self._question: change.new}
        self._page.graph.set_lift_kind(self.lift_kind)
        self._submit(Controller.reset_message, droppable=False)

    def _change_system(self, change: Any) -> None:
        try:
            self._navigator.assign_system(change.new)
        except PcliftError:
            self.system = change.old
            raise

    @property
    def _present_tol(self) -> float:
        return self._tols.get(self._question, self._question.default_tol)

    def _settings(self) -> Settings:
        return Settings(self._tols, self.strategy, self.lift_kind, self._time_limit)

    def _submit(self, command: Command, **options: Any) -> None:
        self._queue.submit(command, self._settings(), **options)

    # What the command queue reports.

    def _show_frame(self) -> None:
        frame, controller = self._queue.frame, self._queue.timeline.current.controller
        # The traits must be true even if the page cannot be drawn.
        try:
            self._page.show()
        finally:
            self.system = controller.system if controller else self.system
            self.parameters = self._navigator.parameters
            if controller and controller.question is not self._question:
                before, self._question = self._question.lifts, controller.question
                self.tol = self._present_tol
                # A lift that the user has chosen stays, if the new question allows it.
                if self.lift_kind == before[0] or self.lift_kind not in self._question.lifts:
                    self.lift_kind = self._question.lifts[0]
            self.set_trait("message", frame.message if frame else "")
            if frame is not None:
                self.set_trait("result", frame.result)

    def _show_next(self, nodes: tuple[Node, ...]) -> None:
        self._page.graph.mark_next(nodes)

    def _show_status(self) -> None:
        busy, error = self._queue.worker.busy, self._queue.error
        try:
            if error != self.error:
                self._page.show_headline()
            self._page.show_busy(busy)
            (self.add_class if busy else self.remove_class)("pclift-busy")
        finally:
            self.set_trait("error", error)
            self.set_trait("busy", busy)
