"""The chart of a family: the bracket against one parameter, or a stability map over two."""

import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any

import ipywidgets

from pclift._errors import PcliftError
from pclift._refinement.driver import Driver
from pclift.plots._figure import Spec
from pclift.plots._parameters import Outcome, Point
from pclift.plots._sweep import grid_points, sweep_spec
from pclift.widgets._component import Component, describe_failure
from pclift.widgets._control.family import Family
from pclift.widgets._control.frame import Provenance
from pclift.widgets._control.worker import Worker
from pclift.widgets._panels.chart import PlotPane

# Seconds of solving between two drawings of the chart.
BATCH_SECONDS = 0.6
# Seconds for one point, which is then left undecided. A click on it takes the work further.
POINT_SECONDS = 2.0

_BRACKET = -1


class SweepChart(Component):
    """Shows what is known of a family, and solves the rest of a grid.

    Each drawing starts one batch of points, and each batch asks for a drawing. So nothing is solved while
    the chart is out of sight.

    Parameters
    ----------
    refine
        Makes a refinement of a system, with further options of `Driver`.
    on_pick
        Called with the point that the user clicks on.
    """

    def __init__(
        self,
        family: Family,
        point: Point,
        refine: Callable[..., Driver],
        on_pick: Callable[[Point], object],
    ) -> None:
        self._family, self._point, self._refine, self._on_pick = family, point, refine, on_pick
        self._paused, self._marked = False, True
        # Whether the known points were found to be still true since the sliders last moved.
        self._is_checked = True
        self._worker = Worker(lambda: None, lambda failure: self._say(describe_failure(failure)))
        self._pane = PlotPane(self._draw, self._pick)
        names = [(parameter.name, k) for k, parameter in enumerate(family.parameters)]
        self._across = ipywidgets.Dropdown(options=names, description="Across")
        self._up = ipywidgets.Dropdown(options=[("bracket", _BRACKET), *names], description="Up")
        self._up.value = 1 if len(names) > 1 else _BRACKET
        self._fill = ipywidgets.Checkbox(
            True, description="Fill in", indent=False, tooltip="Solve a grid of values in the background"
        )
        self._status = ipywidgets.Label(_dom_classes=["pclift-aside"])
        for option in (self._across, self._up, self._fill):
            option.observe(self._change_option, "value")
        for menu in (self._across, self._up):
            menu.layout.display = "none" if len(names) == 1 else None
        row = ipywidgets.HBox(
            [self._across, self._up, self._fill, self._status], _dom_classes=["pclift-row", "pclift-wrap"]
        )
        super().__init__([self._pane, row], "pclift-chart")

    def show(self, provenance: Provenance) -> None:
        """Mark the system on show, if it is of the family, and draw what has become known."""
        self._marked = provenance.family is not None
        if provenance.family is not None:
            self._is_checked &= provenance.point == self._point
            self._family, self._point = provenance.family, provenance.point
        self._pane.refresh()

    def pause(self, paused: bool) -> None:
        """Leave the processor to the explorer's own commands, or take the work up again."""
        before, self._paused = self._paused, paused
        if paused:
            self._worker.stop()
        elif before:
            self._pane.refresh()

    def close(self) -> None:
        """Stop solving, and free the chart's widgets."""
        self.pause(True)
        self._worker.join()
        super().close()

    def figure(self) -> Spec:
        """The chart as it is now."""
        family = self._family
        return sweep_spec(
            family.parameters, self._axes, self._point, family.outcomes.copy(), marked=self._marked
        )

    @property
    def _axes(self) -> list[int]:
        across, up = self._across.value, self._up.value
        return [across] if up in (_BRACKET, across) else [across, up]

    def _change_option(self, _change: object) -> None:
        self._worker.stop()
        self._pane.refresh()

    def _draw(self) -> Spec:
        family = self._family
        grid = grid_points(family.parameters, self._axes, self._point)
        missing = [point for point in grid if point not in family.outcomes]
        self._say(f"{len(grid) - len(missing)} of {len(grid)}" if missing else "Click to open")
        wanted = missing if self._fill.value else []
        if (wanted or not self._is_checked) and not self._paused and not self._worker.backlog:
            self._worker.submit(lambda stop: self._solve(family, wanted, stop))
        return self.figure()

    def _solve(self, family: Family, points: list[Point], stop: threading.Event) -> None:
        if not self._is_checked:
            self._is_checked = True
            family.check(self._point)
        end = monotonic() + BATCH_SECONDS
        for point in points:
            if stop.is_set() or monotonic() > end:
                break
            if point not in family.outcomes:
                with suppress(PcliftError):  # The family keeps its own failures.
                    self._solve_point(family, point, family.system_at(point), stop)
        self._pane.refresh()

    def _solve_point(self, family: Family, point: Point, system: Any, stop: threading.Event) -> None:
        try:
            # A curve shows the bracket, which a solve that ends at the verdict would leave wide.
            is_curve = len(self._axes) == 1
            refinement = self._refine(system, watched=is_curve)
            if is_curve:
                refinement.start(time_limit=POINT_SECONDS, stop=stop)
            refinement.until = "verdict"
            result = refinement.run(time_limit=POINT_SECONDS, stop=stop)
        except Exception as failure:
            family.outcomes[point] = Outcome(failure=describe_failure(failure))
        else:
            if not stop.is_set():
                family.note(point, result)

    def _pick(self, values: list[Any]) -> None:
        # JSON has made a whole float an int.
        pairs = zip(self._family.parameters, values, strict=True)
        self._on_pick(tuple(value if isinstance(value, str) else p.locate(value) for p, value in pairs))

    def _say(self, words: str) -> None:
        self._status.value = words
