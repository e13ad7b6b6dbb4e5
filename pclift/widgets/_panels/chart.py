"""What the charts share: a pane that draws a figure, and a row of options for a result."""

import json
from collections.abc import Callable
from importlib.resources import files
from itertools import count
from typing import Any

import ipywidgets
import traitlets

from pclift._refinement.result import Result
from pclift.plots._figure import Spec, checked_result
from pclift.widgets._component import Component, Script, describe_failure, static


class PlotPane(Script):
    """Draws what `build` returns: a figure as a plain dict, or a line of text.

    If there is an `on_pick`, a click on a mark calls it with the mark's `customdata`.

    plotly's `FigureWidget` is not used. Each one sends 5 MB of JavaScript whether or not it is ever seen, and
    shows its first data again after a page reload. Here the page asks for plotly.js once, and asks for a
    figure only while the pane is visible and out of date. With no page nothing is computed.
    """

    _esm = static("plot.js")
    revision = traitlets.Int(0).tag(sync=True)

    def __init__(
        self, build: Callable[[], Spec | str], on_pick: Callable[[Any], object] | None = None
    ) -> None:
        super().__init__()
        self._build, self._on_pick, self._revisions = build, on_pick, count(1)
        self.add_class("pclift-pane")
        self.on_msg(self._answer)

    def refresh(self) -> None:
        """Mark the figure as out of date."""
        self.revision = next(self._revisions)

    def _answer(self, _widget: object, request: dict[str, Any], _buffers: object) -> None:
        if "picked" in request:
            if self._on_pick is not None:
                self._on_pick(request["picked"])
            return
        if request.get("want") == "library":
            self.send({"library": True}, [(files("plotly") / "package_data" / "plotly.min.js").read_bytes()])
            return
        reply: dict[str, Any] = {"revision": self.revision}
        try:
            built = self._build()
            reply |= (
                {"text": built} if isinstance(built, str) else {"figure": json.dumps(built, allow_nan=False)}
            )
        except Exception as failure:
            reply["text"] = describe_failure(failure)
        self.send(reply)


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
