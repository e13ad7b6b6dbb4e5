"""The ipycytoscape canvas, with every workaround for ipycytoscape 1.3 here and in its script, canvas.js.

ipycytoscape supplies the Cytoscape instance, its style and its clicks. Its `Node` and `Edge` widgets
are not used, because:

- removing one, or replacing one by another with the same id, blanks the canvas, and one that is only
  marked as removed comes back when the page is reloaded;
- each is a widget model that leaks, and that costs several messages: replacing 216 edges takes most
  of a second, and 1000 can hit the server's rate limit;
- parallel edges are merged, and changes to `data` are not sent;
- every change runs the layout again, and dragged positions never reach Python.

Instead the whole picture is one JSON value, `scene`, and the script brings the Cytoscape instance into
line with it in one batch. The script also deals with clicks that miss once the canvas has moved on the
page, with cropping when its width changes, with the wheel, which would trap the page's scrolling, with
the focus, and with caches that slow the redrawing of small graphs.
"""

from collections.abc import Callable
from typing import Any

import ipycytoscape
import ipywidgets
import traitlets

from pclift.widgets._canvas.style import STYLE
from pclift.widgets._component import Component, Script, static

# From a few thousand nodes in view to a few nodes.
MIN_ZOOM = 0.03
MAX_ZOOM = 4.0


class _CanvasScript(Script):
    _esm = static("canvas.js")
    scene = traitlets.Dict().tag(sync=True)


class _Cytoscape(ipycytoscape.CytoscapeWidget):
    """Closes its graph models, of which the constructor makes two and abandons one."""

    _graphs: tuple[ipywidgets.Widget, ...] = ()

    @traitlets.observe("graph")
    def _collect(self, change: Any) -> None:
        self._graphs = (*self._graphs, change.old, change.new)

    def close(self) -> None:
        super().close()
        for graph in self._graphs:
            if isinstance(graph, ipywidgets.Widget):
                graph.close()


class Canvas(Component):
    """Draws scenes, and passes what the user does to `on_event` as a dict with the key "event"."""

    def __init__(self, on_event: Callable[[dict[str, Any]], None]) -> None:
        # No element has data named "tooltip": ipycytoscape would insert it into the page as HTML.
        cytoscape = _Cytoscape(
            cytoscape_layout={"name": "preset", "fit": False},
            cytoscape_style=STYLE,
            min_zoom=MIN_ZOOM,
            max_zoom=MAX_ZOOM,
        )
        # A handler that is registered after display is ignored.
        cytoscape.on("node", "tap", lambda node: on_event({"event": "pick", "id": node["data"]["id"]}))
        self._script = _CanvasScript()
        self._script.on_msg(lambda _widget, content, _buffers: on_event(content))
        # Sizes belong on this box: set on the canvas itself, they crop the graph. The style sheet also
        # clears the canvas's white background, for dark themes.
        super().__init__([cytoscape, self._script], "pclift-canvas")

    @property
    def scene(self) -> dict[str, Any]:
        """The picture; assign a new dict to change it."""
        return self._script.scene

    @scene.setter
    def scene(self, scene: dict[str, Any]) -> None:
        self._script.scene = scene

    def show_card(self, element: str, html: str) -> None:
        """Answer an "inspect" event."""
        self._script.send({"id": element, "html": html})
