"""The trajectory under the worst switching found, or under a sequence of the user's own."""

from itertools import groupby
from typing import Any

import numpy as np

from pclift._drawing import palette
from pclift._refinement.result import Result, wording_of
from pclift._support.arrays import Floats
from pclift.plots._figure import LOWER, Spec, axis, layout, log_axis, plain, plane_basis

# The trajectory is cut where its norm would leave the range of a double.
MAX_DECADES = 300

_FORBIDDEN = (
    f"<br><b><span style='color:{palette.mode_colour(2)}'>The constraint forbids this sequence.</span></b>"
)


def trajectory_spec(result: Result, steps: int | None, plane: Any, typed: str = "") -> Spec:
    """See `pclift.plots.trajectory`. `typed` is a word or a signal to follow in place of the worst."""
    path = wording_of(result).trajectory(steps, typed)
    t, modes, decades, slope, trend = path.times, path.modes, path.decades, path.slope, path.trend
    time, norm = ("step k", "‖x(k)‖") if path.has_steps else ("seconds", "‖x(t)‖")
    remark = _FORBIDDEN * (not path.is_allowed)
    if plane is None:
        within = int((np.maximum(np.abs(decades), np.abs(slope * t)) <= MAX_DECADES).cumprod().sum())
        x, y, modes = t[:within], 10 ** decades[:within], modes[: within - 1]
        axes = {"xaxis": axis(time + remark), "yaxis": log_axis(norm, y)}
        guide = {"x": x.tolist(), "y": (10 ** (slope * x)).tolist(), "name": trend}
        line = {"color": LOWER, "width": 1.2, "dash": "dash"}
        extra = [guide | {"type": "scatter", "mode": "lines", "line": line}] * bool(trend)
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
