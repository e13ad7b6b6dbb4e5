"""What the figures share. They are built as plain dicts, which is fast and loads no plotly."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from pclift._errors import PcliftError
from pclift._refinement.result import Result
from pclift._support.arrays import Floats
from pclift._system.continuous import AnySystem

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Spec = dict[str, Any]

# Apart from the colours of the modes, and readable on white and on black.
UPPER = "#7461e6"
LOWER = "#12999c"
GRID = "rgba(133,139,152,0.22)"
# Two unit vectors whose angle has a smaller sine than this do not define a plane reliably.
PARALLEL = 1e-8
# Numbers within so many powers of ten from 1 are short enough without an exponent.
PLAIN_DECADES = 3


def to_figure(spec: Spec) -> Figure:
    """Make the plotly figure."""
    from plotly.graph_objects import Figure

    return Figure(spec).update_layout(template="plotly_white", margin={"l": 70, "r": 30, "t": 60, "b": 50})


def checked_result(result: Any, *, optional: bool = False) -> Any:
    """Return `result` if it is one, or None where that is allowed."""
    if isinstance(result, Result) or (optional and result is None):
        return result
    raise PcliftError(f"a Result, such as pclift.jsr returns, is needed here, not {type(result).__name__}")


def plain(value: object) -> str:
    """`value` as text that plotly reads neither as markup, nor as LaTeX, nor as a template."""
    return escape(str(value), quote=False).replace("$", "&#36;").replace("%", "&#37;")


def axis(title: str, **options: Any) -> Spec:
    """An axis in the common style."""
    style = {"gridcolor": GRID, "zerolinecolor": GRID, "automargin": True, "exponentformat": "power"}
    return {"title": {"text": title, "standoff": 6}, **style, **options}


def log_axis(title: str, values: Iterable[float | None], **options: Any) -> Spec:
    """A logarithmic axis. Over a short range plotly would label 0.4 as "4"."""
    decades = np.log10([value for value in values if value] or [1])
    plain_numbers = {"exponentformat": "none"} if np.abs(decades).max() <= PLAIN_DECADES else {}
    # Over a decade or two plotly would label every digit, and the labels would overprint.
    span = np.ptp(decades)
    ticks = {"nticks": 5} if not 0.4 < span < 4 else {"dtick": "D2" if span < 1 else 1}
    return axis(title, type="log", minorloglabels="complete", **ticks, **plain_numbers, **options)


def layout(**options: Any) -> Spec:
    """A layout with the legend above the plot."""
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"}
    legend["traceorder"] = "normal"
    return {"legend": legend, "showlegend": True, "hovermode": "closest", **options}


def real_dimension(system: AnySystem) -> int:
    """The dimension of the space that is drawn: a complex coordinate counts twice."""
    return system.dimension * (1 + np.iscomplexobj(system.matrices[0]))


def plane_basis(plane: Any, dimension: int) -> tuple[Floats, tuple[str, str]]:
    """Orthonormal columns, shape (n, 2), for a pair of coordinates or of vectors, and the axes' titles."""
    if dimension < 2:
        raise PcliftError("the system has dimension 1, so there is no plane to draw")
    wrong = PcliftError(
        f"plane must be two different coordinates from 1 to {dimension}, or two independent vectors "
        f"of length {dimension}, not {plane!r}"
    )
    try:
        given = np.array(plane, dtype=float)
    except (TypeError, ValueError):
        raise wrong from None
    if given.shape == (2,) and given[0] != given[1] and np.isin(given, np.arange(1, dimension + 1)).all():
        i, j = given.astype(int)
        return np.equal.outer(np.arange(1, dimension + 1), given).astype(float), (
            f"x<sub>{i}</sub>",
            f"x<sub>{j}</sub>",
        )
    if given.shape != (2, dimension) or not np.isfinite(given).all() or not given.any(axis=1).all():
        raise wrong
    basis, triangle = np.linalg.qr(given.T / np.abs(given).max(axis=1))
    if abs(triangle[1, 1]) < PARALLEL:
        raise wrong
    return basis * np.sign(np.diag(triangle)), ("along the first vector", "across the first vector")
