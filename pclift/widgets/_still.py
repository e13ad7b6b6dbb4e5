"""The picture that a saved notebook shows in place of the explorer."""

from typing import Any

from IPython.display import display

from pclift._graphs.drawing import image_html
from pclift._refinement.display import result_svg
from pclift._refinement.result import Result

_SVG = "image/svg+xml"
_DESCRIPTION = "The explorer's graph when the cell was run"


def picture(result: Result | None) -> dict[str, str]:
    """The picture's part of a MIME bundle."""
    return {} if result is None else {_SVG: result_svg(result)}


def display_with_still(bundle: dict[str, Any]) -> None:
    """Display the widget, and its picture as a second output that the live widget's style sheet hides.

    Given both in one output, JupyterLab without a kernel shows only "model not found".
    """
    display({kind: data for kind, data in bundle.items() if kind != _SVG}, raw=True)
    if _SVG in bundle:
        html = image_html(bundle[_SVG], _DESCRIPTION, "pclift-still")
        display({"text/html": html, _SVG: bundle[_SVG], "text/plain": f"<{_DESCRIPTION}>"}, raw=True)
