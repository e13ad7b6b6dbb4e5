"""What the three charts share: a result, a row of options and a figure."""

from typing import Any

import ipywidgets
import traitlets

from pclift._refinement.result import Result
from pclift.plots._figure import Spec, checked_result
from pclift.widgets._component import Component
from pclift.widgets._panels.plot_pane import PlotPane


class Chart(Component):
    """A figure that follows `result` and its options. Subclasses give `_spec`."""

    result = traitlets.Any(None)

    def __init__(self, result: Result | None, options: list[ipywidgets.Widget]) -> None:
        self._pane = PlotPane(self._figure)
        for option in options:
            option.observe(lambda _: self._pane.refresh(), "value")
        super().__init__([self._pane, ipywidgets.HBox(options, _dom_classes=["pclift-row"])], "pclift-chart")
        try:
            self.result = result
        except Exception:
            self.close()
            raise

    @traitlets.validate("result")
    def _check(self, proposal: Any) -> Result | None:
        return checked_result(proposal.value, optional=True)

    @traitlets.observe("result")
    def _follow(self, change: Any) -> None:
        if change.new is not None:
            self._adapt(change.new)
        self._pane.refresh()

    def _figure(self) -> Spec | str:
        """The figure as it is now, or why there is none."""
        result = self.result
        return "No result yet." if result is None else self._spec(result)

    def _adapt(self, result: Result) -> None:
        """Fit the options to a new result."""

    def _spec(self, result: Result) -> Spec:
        raise NotImplementedError
