"""The trajectory under the worst switching found, or under a sequence of the user's own."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from pclift._drawing import palette
from pclift._refinement.result import Result, wording_of
from pclift._refinement.wording import RATE_DIGITS, Comparison
from pclift._support.arrays import Floats
from pclift._support.rounding import format_lower, format_upper
from pclift.plots._figure import LOWER, UPPER, Spec, axis, layout, log_axis, plain, plane_basis

# The trajectory is cut where its norm would leave the range of a double.
MAX_DECADES = 300
# With more steps than this, a comparison is one curve of so many points, and does not show the modes.
MAX_POINTS = 1000

_FORBIDDEN = (
    f"<br><b><span style='color:{palette.mode_colour(2)}'>The constraint forbids this sequence.</span></b>"
)


def trajectory_spec(
    result: Result, steps: int | None, plane: Any, typed: str = "", transient: Result | None = None
) -> Spec:
    """See `pclift.plots.trajectory`. `typed` is a word or a signal to follow in place of the worst.

    The witness of the overshoot `transient` is drawn beside the norm.
    """
    path = wording_of(result).trajectory(steps, typed)
    t, modes, decades, slope, trend = path.times, path.modes, path.decades, path.slope, path.trend
    time, norm = ("step k", "‖x(k)‖") if path.has_steps else ("seconds", "‖x(t)‖")
    remark = path.remark
    if transient is not None and plane is None:
        remark = f"With dots: {'your sequence' if typed else 'the worst word in the long run'}."
        remark += "<br>Violet: the start and word with the highest peak."
    remark = f"<br><span style='font-size:0.85em'>{remark}</span>" * bool(remark)
    remark += _FORBIDDEN * (not path.is_allowed)
    if plane is None and path.comparison is not None:
        x, y = t, path.comparison.values
        extra, axes = _compared(path.comparison, time + remark)
        modes = modes * (len(x) <= MAX_POINTS)
    elif plane is None:
        within = int((np.maximum(np.abs(decades), np.abs(slope * t)) <= MAX_DECADES).cumprod().sum())
        x, y, modes = t[:within], 10 ** decades[:within], modes[: within - 1]
        guide = {"x": x.tolist(), "y": (10 ** (slope * x)).tolist(), "name": trend}
        line = {"color": LOWER, "width": 1.2, "dash": "dash"}
        extra = [guide | {"type": "scatter", "mode": "lines", "line": line}] * bool(trend)
        extra += [_transient(transient)] if transient else []
        heights = [*y, *(extra[-1]["y"] if transient else ())]
        axes = {"xaxis": axis(time + remark), "yaxis": log_axis(norm, heights)}
    else:
        basis, titles = plane_basis(plane, path.directions.shape[1])
        x, y = (path.directions @ basis).T * 10 ** np.minimum(decades - slope * t, MAX_DECADES)
        over = f" / {trend}" * bool(trend)
        axes = {
            "xaxis": axis(titles[0] + over + remark, rangemode="tozero"),
            "yaxis": axis(titles[1] + over, rangemode="tozero", scaleanchor="x"),
        }
        extra = []
    traces = [
        (_moves(mode, modes, x, y, arrows=plane is not None) if path.has_steps else _stays(mode, modes, x, y))
        | {"type": "scatter", "name": plain(result.system.names[mode - 1])}
        | {"line": {"color": palette.mode_colour(mode), "width": 2}}
        for mode in sorted(set(modes))
    ]
    return {"data": traces + extra, "layout": layout(**axes)}


def _compared(comparison: Comparison, title: str) -> tuple[list[Spec], Spec]:
    """The traces beside those of the modes, and the axes."""
    values, bound, signals = comparison.values, comparison.bound, comparison.signals
    name, traces = comparison.name, []
    if not 1 < len(values) <= MAX_POINTS:
        traces.append(_curve(name, values, LOWER) | {"showlegend": False})
    if bound < math.inf:
        level = _curve(f"proven bound {format_upper(bound, RATE_DIGITS)}", np.full(2, bound), UPPER, "dash")
        traces.append(level | {"x": [0, max(len(values) - 1, 1)]})
    top = axis(name, rangemode="tozero") if bound < math.inf else log_axis(name, values)
    if not signals:
        return traces, {"xaxis": axis(title), "yaxis": top}
    for (label, signal), colour in zip(signals.items(), (palette.MUTED, palette.mode_colour(2)), strict=True):
        traces.append(_curve(label, signal, colour) | {"yaxis": "y2"})
    bottom = axis("signals", domain=[0, 0.34], rangemode="tozero")
    return traces, {"xaxis": axis(title, anchor="y2"), "yaxis": top | {"domain": [0.42, 1]}, "yaxis2": bottom}


def _transient(overshoot: Result) -> Spec:
    """The norm of the state along the witness of an overshoot."""
    path, is_closed = wording_of(overshoot).trajectory(None), overshoot.status == "converged"
    peak = f"{'peak' if is_closed else 'peak found'} {format_lower(overshoot.lower, RATE_DIGITS - 1)}"
    return _curve(f"worst transient, {peak}", 10**path.decades, UPPER)


def _curve(name: str, values: Floats, colour: str, dash: str = "solid") -> Spec:
    """Of a long curve, each point stands for several steps, and has the largest of their values."""
    starts = np.arange(0, len(values), math.ceil(len(values) / MAX_POINTS))
    points = {"x": starts.tolist(), "y": np.maximum.reduceat(values, starts).tolist()}
    style = {"mode": "lines" if len(values) > 1 else "markers", "line": {"color": colour, "dash": dash}}
    return points | style | {"type": "scatter", "name": name}


def _moves(mode: int, modes: list[int], x: Floats, y: Floats, *, arrows: bool) -> Spec:
    """The steps that `mode` makes, as separate segments with a marker where each ends."""
    steps = [k for k, applied in enumerate(modes) if applied == mode]
    head = {"symbol": "arrow", "angleref": "previous"} if arrows else {}
    return {
        "mode": "lines+markers",
        "x": [value for k in steps for value in (float(x[k]), float(x[k + 1]), None)],
        "y": [value for k in steps for value in (float(y[k]), float(y[k + 1]), None)],
        "hovertext": [label for k in steps for label in (f"k = {k}", f"k = {k + 1}", "")],
        "marker": {"color": palette.mode_colour(mode), "size": [0, 12 if arrows else 6, 0] * len(steps)}
        | {"opacity": 1, "line": {"width": 0}, **head},
    }


def _stays(mode: int, modes: list[int], x: Floats, y: Floats) -> Spec:
    """The stays in `mode`, as separate curves."""
    runs = [
        list(run) for applied, run in groupby(range(len(modes)), key=modes.__getitem__) if applied == mode
    ]
    xs, ys = ([value for run in runs for value in (*z[run[0] : run[-1] + 2].tolist(), None)] for z in (x, y))
    return {"mode": "lines", "x": xs, "y": ys}
