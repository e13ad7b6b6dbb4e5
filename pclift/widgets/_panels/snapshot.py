"""The picture that a saved notebook shows in place of the explorer."""

from textwrap import wrap
from typing import Any

from IPython.display import DisplayHandle, display

from pclift._drawing.svg import image_html, solution_svg
from pclift._refinement.result import wording_of
from pclift._solution.solution import marked_graph
from pclift._support.wording import warning_lines
from pclift.widgets._control.frame import Frame

_SVG = "image/svg+xml"
# A warning is broken into lines of at most this many characters.
_CAPTION_WIDTH = 70
_DESCRIPTION = "The explorer's graph when the cell was run"
_LATER_DESCRIPTION = "The explorer's graph as it was left"


def picture(frame: Frame | None) -> dict[str, str]:
    """The picture's part of a MIME bundle."""
    return {} if frame is None else {_SVG: _svg(frame)}


class Snapshots:
    """The pictures of one explorer, one for each time that it was displayed."""

    def __init__(self) -> None:
        self._handles: list[DisplayHandle] = []

    def display(self, bundle: dict[str, Any]) -> None:
        """Display the widget, and its picture as a second output that the live widget's style sheet hides.

        Given both in one output, JupyterLab without a kernel shows only "model not found".
        """
        display({kind: data for kind, data in bundle.items() if kind != _SVG}, raw=True)
        if _SVG in bundle:
            handle = display(_output(bundle[_SVG], _DESCRIPTION), raw=True, display_id=True)
            self._handles += [handle] if handle else []

    def renew(self, frame: Frame | None) -> None:
        """Put a picture of `frame` in place of each."""
        if self._handles and frame is not None:
            output = _output(_svg(frame), _LATER_DESCRIPTION)
            for handle in self._handles:
                handle.update(output, raw=True)


def _svg(frame: Frame) -> str:
    """The caption says which system this is: it need no longer be the one in the cell's code."""
    system, wording = frame.result.system, wording_of(frame.result)
    size = f"{system.modes} mode{'s' * (system.modes != 1)} of size {system.dimension}x{system.dimension}"
    caption = [
        wording.headline(),
        *(f"{verdict}: {bracket}" for _, verdict, bracket in wording.other_rates()),
    ]
    caption += [f"System: {frame.provenance.origin} ({size})", wording.facts()]
    caption += [line for warning in warning_lines(wording.warnings) for line in wrap(warning, _CAPTION_WIDTH)]
    return solution_svg(marked_graph(frame.drawn.solution), caption)


def _output(svg: str, description: str) -> dict[str, str]:
    html = image_html(svg, description, "pclift-still")
    return {"text/html": html, _SVG: svg, "text/plain": f"<{description}>"}
