"""How the explorer's components are arranged, and how one state reaches them all."""

import ipywidgets

from pclift._refinement.question import Question
from pclift.widgets._canvas.graph_view import ExplorerGraph
from pclift.widgets._control.command_queue import CommandQueue
from pclift.widgets._control.controller import Controller
from pclift.widgets._control.frame import Frame
from pclift.widgets._panels.bounds_chart import BoundsChart
from pclift.widgets._panels.editor import ExplorerEditor
from pclift.widgets._panels.headline import Headline
from pclift.widgets._panels.options import Options
from pclift.widgets._panels.page_script import PageScript
from pclift.widgets._panels.saving import Saving
from pclift.widgets._panels.sliders import Sliders
from pclift.widgets._panels.state_charts import LevelSetChart, TrajectoryChart
from pclift.widgets._panels.sweep_chart import SweepChart
from pclift.widgets._panels.toolbar import Toolbar


class Page:
    """Shows the state of `queue`: the headline, any sliders and the toolbar, above the graph and tabs."""

    def __init__(
        self,
        queue: CommandQueue,
        toolbar: Toolbar,
        editor: ExplorerEditor,
        options: Options,
        sliders: Sliders | None = None,
        sweep: SweepChart | None = None,
    ) -> None:
        self.toolbar, self.editor, self.options, self._queue = toolbar, editor, options, queue
        self.sliders, self.sweep = sliders, sweep
        self.saving = Saving(lambda: getattr(queue.frame, "result", None), queue.replay)
        self.headline, self.graph, self.bounds = Headline(), ExplorerGraph(), BoundsChart()
        self._charts = {"Bounds": self.bounds, "Level sets": LevelSetChart(), "Trajectory": TrajectoryChart()}
        self._frame: Frame | None = None
        self._controller: Controller | None = None
        self._provenance, self._mistake = queue.timeline.current.provenance, ""
        tabs: dict[str, ipywidgets.Widget] = {**self._charts, "System": editor, "Options": options}
        figures = {title: chart._figure for title, chart in self._charts.items()}
        if self.sliders and self.sweep:
            title = "Map" if len(self.sliders.children) > 1 else "Sweep"
            tabs, figures = {title: self.sweep, **tabs}, {title: self.sweep.figure, **figures}
        self.saving.offer_figures(self.graph, figures)
        tab = ipywidgets.Tab(
            [*tabs.values(), self.saving], titles=[*tabs, "Save"], _dom_classes=["pclift-tabs"]
        )
        body = ipywidgets.HBox([self.graph, tab], _dom_classes=["pclift-body"])
        controls = [*filter(None, [self.sliders]), toolbar]
        self.rows = [self.headline, *controls, self.headline.warnings, body, PageScript(tab)]

    def show(self) -> None:
        """Show the latest frame, or that a system is being solved for the first time."""
        queue, frame = self._queue, self._queue.frame
        if queue.timeline.current.provenance is not self._provenance:
            self._provenance, self._mistake = queue.timeline.current.provenance, ""
        # The headline goes first: behind the graph it would wait for the canvas to be redrawn.
        self.show_headline()
        if frame is not self._frame:
            self._frame = frame
            result, drawn = (frame.result, frame.drawn) if frame else (None, None)
            self.graph.show_step(drawn)
            for chart in self._charts.values():
                chart.result = result
            self.saving.clear_code()
            if result is not None:
                self.saving.offer_proofs(result)
        if frame is None or not queue.worker.backlog:
            position, length = (frame.position, frame.length) if frame else (0, 1)
            neighbours = map(queue.timeline.neighbour, (-1, 1))
            earlier, later = (entry.provenance.origin if entry else None for entry in neighbours)
            self.toolbar.show_position(position, length, earlier, later)
        self._show_system()

    def show_headline(self) -> None:
        """Show the headline, with the last failure in place of its message."""
        frame, provenance = self._queue.frame, self._queue.timeline.current.provenance
        mistake = self._mistake and f"{self._mistake}: see the System tab. This is still the earlier system."
        outdated = bool(mistake) or (frame is not None and frame.provenance is not provenance)
        self.headline.show(provenance, frame, self._queue.error or mistake, outdated=outdated)

    def show_mistake(self, what: str) -> None:
        """Say that a change of the system did not happen; with "", take that back."""
        if what != self._mistake:
            with self._queue.showing():
                self._mistake = what
                self.show_headline()

    def show_busy(self, busy: bool) -> None:
        """Show whether a command is under way."""
        self.toolbar.show_busy(busy)
        if self.sweep:
            self.sweep.pause(busy)

    def stop_charts(self) -> None:
        """Stop what the charts are solving."""
        self.bounds._stop_solving()

    def _show_system(self) -> None:
        entry = self._queue.timeline.current
        provenance, controller = entry.provenance, entry.controller
        if controller is not None and controller is not self._controller:
            self._controller = controller
            self.editor.show(controller.system, provenance.origin)
            self.options.offer(controller.question, controller.system, controller.start_graph)
            self.toolbar.offer_compression(controller.question.compression is not Question.compression)
        is_replaced = provenance.family is not None and provenance.family.constraint is not None
        self.editor.own_switching.layout.display = None if is_replaced else "none"
        if self.sliders and self.sweep:
            self.sliders.show(provenance.point if provenance.family else None)
            self.sweep.show(provenance)
