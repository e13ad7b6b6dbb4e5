"""Both bounds, and the gap between them, along a refinement."""

import math
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from pclift._drawing import palette
from pclift._errors import PcliftError
from pclift._graphs.graph import describe_size
from pclift._refinement.hierarchy import de_bruijn_hierarchy
from pclift._refinement.record import Record
from pclift._refinement.result import Result, closing_bound, question_of
from pclift._support.deadline import Deadline
from pclift._support.rounding import format_lower, format_upper
from pclift.plots._figure import LOWER, UPPER, Spec, axis, layout, log_axis, plain

TITLES = {"steps": "step", "nodes": "nodes", "time": "seconds"}
# A gap of exactly 0 has no place on a log axis, and is drawn at the rounding error of a double.
SMALLEST_GAP = 1e-16
# The axis of the bounds spans at least this share of them, or its labels would run to 16 digits.
NARROWEST = 1e-5
# With more points than this, markers merge into a thick line.
MARKED_POINTS = 60
# A linear axis of counts shorter than this would get fractional ticks.
FEW_TICKS = 8
# Each order costs several times the last. These keep a comparison to seconds and to modest memory.
MAX_EDGES = 2048
SECONDS = 20.0


def bounds_spec(result: Result, against: str, levels: Sequence[Record]) -> Spec:
    """See `pclift.plots.bounds`; `levels` are the De Bruijn graphs' records, from order 0."""
    check_against(against)
    history, quantity = result.history, question_of(result).quantity
    name, relative = plain(quantity.symbol), quantity.has_relative_gap
    x = _abscissae(history, against)
    notes = [f"{plain(r.action)}<br>{describe_size(r.nodes, r.edges)}" for r in history]
    uppers = [f"{name} ≤ {format_upper(r.upper)}<br>{note}" for r, note in zip(history, notes, strict=True)]
    lowers = [f"{name} ≥ {format_lower(r.lower)}<br>{note}" for r, note in zip(history, notes, strict=True)]
    shade = {"fill": "tonexty", "fillcolor": "rgba(116,97,230,0.10)"} if against != "nodes" else {}
    gaps = [_gap(r.lower, r.upper, relative) for r in history]
    traces = [
        _line("lower", x, [r.lower for r in history], lowers, LOWER),
        _line("upper", x, [r.upper if r.upper < math.inf else None for r in history], uppers, UPPER) | shade,
        _gaps("gap", x, gaps, notes, UPPER),
    ]
    if levels:
        at = _abscissae(levels, against)
        notes = [f"order {k}<br>{describe_size(r.nodes, r.edges)}" for k, r in enumerate(levels)]
        uppers = [
            f"{name} ≤ {format_upper(r.upper)}<br>{note}" for r, note in zip(levels, notes, strict=True)
        ]
        style = {"marker": {"symbol": "square", "size": 6}, "legendgroup": "De Bruijn"}
        traces[:0] = [
            _line("De Bruijn", at, [r.upper for r in levels], uppers, palette.MUTED) | style,
            _gaps(
                "De Bruijn gap",
                at,
                [_gap(result.lower, r.upper, relative) for r in levels],
                notes,
                palette.MUTED,
            )
            | style,
        ]
        x = x + at
    ticks: dict[str, Any] = {"rangemode": "tozero"}
    if against == "nodes" and max(x) > FEW_TICKS * min(x):
        ticks = {"type": "log", "dtick": "D2", "minorloglabels": "complete", "exponentformat": "none"}
    elif against != "time" and max(x) <= FEW_TICKS:
        ticks = {"dtick": 1, "range": [min(x) - 0.2, max(max(x), min(x) + 3) + 0.2]}
    title = TITLES[against] + ", or De Bruijn order" * (bool(levels) and against == "steps")
    ends = [min(x), max(max(x), min(x) + 3) if "range" in ticks else max(x)]
    tolerance = result.tol * question_of(result).scale
    # The gap falls through the tolerance at the right end, so that label goes at the left one.
    traces.append(_guide("tolerance", ends, tolerance, "dot", "top right") | {"yaxis": "y2"})
    low = min(r.lower for r in history)
    high = max(r.upper if r.upper < math.inf else r.lower for r in (*history, *levels))
    if low < quantity.limit <= high:
        traces.append(_guide("stability limit", ends, quantity.limit, "dash", "top left"))
    if (estimate := getattr(result, "estimate", None)) is not None:
        traces.append(_guide("simulated", ends, estimate, "dot", "bottom left"))
    least = NARROWEST * abs(high)
    reach = {"range": [high - least, high + least]} if high - low < least else {}
    return {
        "data": traces,
        "layout": layout(
            xaxis=axis(title, anchor="y2", zeroline=False, **ticks),
            yaxis=axis(
                f"{name}<br>{quantity.unit}" if quantity.unit else "bounds", domain=[0.47, 1], **reach
            ),
            yaxis2=log_axis("relative gap" if relative else "gap", [tolerance, *gaps], domain=[0, 0.4]),
        ),
    }


def check_against(against: object) -> None:
    """Refuse an unknown choice of horizontal axis."""
    if not isinstance(against, str) or against not in TITLES:
        raise PcliftError(f"against must be one of {', '.join(map(repr, TITLES))}, not {against!r}")


def _abscissae(records: Sequence[Record], against: str) -> list[float]:
    if against == "steps":
        return list(range(len(records)))
    return [record.nodes if against == "nodes" else record.seconds for record in records]


def _line(name: str, x: list[float], y: Sequence[float | None], hover: list[str], colour: str) -> Spec:
    mode = "lines+markers" if len(x) <= MARKED_POINTS else "lines"
    trace = {"type": "scatter", "name": name, "x": x, "y": y, "hovertext": hover, "hoverinfo": "text"}
    return trace | {"mode": mode, "line": {"color": colour, "width": 2.2}, "marker": {"size": 7}}


def _gap(lower: float, upper: float, relative: bool) -> float | None:
    if not relative:
        return max(upper - lower, SMALLEST_GAP * abs(upper)) or None
    return max(upper / lower - 1, SMALLEST_GAP) if lower > 0 and upper < math.inf else None


def _gaps(name: str, x: list[float], gaps: list[float | None], notes: list[str], colour: str) -> Spec:
    hover = [f"gap {gap:.1e}<br>{note}" if gap else note for gap, note in zip(gaps, notes, strict=True)]
    return _line(name, x, gaps, hover, colour) | {"yaxis": "y2", "showlegend": False}


def _guide(name: str, x: list[float], y: float, dash: str, side: str) -> Spec:
    """A level line. Its label is to the right of its left end, or to the left of its right end."""
    line = {"color": palette.MUTED, "width": 1.2, "dash": dash}
    text = [name, ""] if side.endswith("right") else ["", name]
    label = {"text": text, "textposition": side, "textfont": {"color": palette.MUTED}}
    trace = {"type": "scatter", "mode": "lines+text", "name": name, "x": x, "y": [y, y], "line": line}
    return trace | label | {"showlegend": False, "hoverinfo": "skip", "cliponaxis": False}


def hierarchy(result: Result, stop: threading.Event | None = None) -> Iterator[Record]:
    """Orders 0, 1, ... until one closes the result's bracket, a limit is met or `stop` is set."""
    if not (question := question_of(result)).takes_graph:
        quantity = question.quantity
        raise PcliftError(f"the {quantity.symbol} in {quantity.time} time has no De Bruijn hierarchy")
    for level in de_bruijn_hierarchy(
        result, 0, SECONDS, dual=True, solver="auto", stop=Deadline(stop=stop), max_edges=MAX_EDGES
    ):
        yield level
        if level.upper <= closing_bound(result):
            return
