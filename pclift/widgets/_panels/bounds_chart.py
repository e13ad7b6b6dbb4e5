"""The chart of the bounds."""

import threading

import ipywidgets

from pclift._refinement.record import Record
from pclift._refinement.result import Result, question_of
from pclift._system import SwitchedSystem
from pclift.plots._bounds import TITLES, bounds_spec, hierarchy
from pclift.plots._figure import Spec
from pclift.widgets._component import describe_failure
from pclift.widgets._control.worker import Worker
from pclift.widgets._markup import text
from pclift.widgets._panels.chart import Chart


class BoundsChart(Chart):
    """`pclift.plots.bounds` of the trait `result`, with a choice of axis and the De Bruijn hierarchy.

    The hierarchy is solved on a thread of its own, until its box is unticked or it meets its limits.

    Examples
    --------
    >>> import pclift
    >>> chart = BoundsChart(pclift.jsr(pclift.gallery.ajpr14_ex5_4))
    >>> chart.close()
    """

    def __init__(self, result: Result | None = None) -> None:
        self._against = ipywidgets.Dropdown(options=list(TITLES), description="Against")
        self._compare = ipywidgets.Checkbox(
            description="De Bruijn",
            indent=False,
            tooltip="Compare with the De Bruijn graphs of order 0, 1, …",
        )
        self._status = ipywidgets.HTML(_dom_classes=["pclift-aside"])
        self._worker = Worker(lambda: None, self._fail)
        self._levels: tuple[SwitchedSystem | None, list[Record]] = None, []
        self._compare.observe(self._toggle, "value")
        super().__init__(result, [self._against, self._compare, self._status])

    def close(self) -> None:
        """Stop solving, and free the chart's widgets."""
        self._worker.stop()
        self._worker.join()
        super().close()

    def _stop_solving(self) -> None:
        self._worker.stop()

    def _toggle(self, _change: object) -> None:
        self._worker.stop()
        self._levels = None, []
        if self._compare.value and self.result is not None:
            self._against.value = "nodes"
            self._adapt(self.result)

    def _adapt(self, result: Result) -> None:
        takes_graph = question_of(result).takes_graph
        self._compare.layout.display = None if takes_graph else "none"
        if not takes_graph:
            self._compare.value, self._status.value = False, ""
        elif self._compare.value and self._levels[0] != result.system:
            self._solve_levels(result)

    def _solve_levels(self, result: Result) -> None:
        levels: list[Record] = []
        self._levels = result.system, levels

        def solve_levels(stop: threading.Event) -> None:
            self._status.value = "solving order 0…"
            for level in hierarchy(result, stop):
                levels.append(level)
                self._status.value = f"solving order {len(levels)}…"
            self._status.value = f"up to order {len(levels) - 1}" if levels and self._compare.value else ""

        self._worker.stop()
        self._worker.submit(solve_levels)

    def _fail(self, failure: BaseException) -> None:
        message = text(describe_failure(failure))
        self._status.value = f'<span title="{message}">{message}</span>'

    def _spec(self, result: Result) -> Spec:
        system, levels = self._levels
        return bounds_spec(result, self._against.value, tuple(levels) if system == result.system else ())
