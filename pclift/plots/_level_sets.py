"""Level sets of the nodes' quadratic or linear forms, and of the Lyapunov function that they make up."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pclift._drawing import palette
from pclift._errors import PcliftError
from pclift._refinement.result import Result, question_of, stage_of, wording_of
from pclift._refinement.wording import LyapunovFunctions
from pclift._solution.lyapunov_function import Combination, lyapunov_function
from pclift._solution.solution import details
from pclift._support.arrays import Floats
from pclift.plots._figure import LOWER, UPPER, Spec, axis, layout, plain, plane_basis, real_dimension

# Points on an ellipse, and on the combined curve, which has corners: both look smooth on a full screen.
ELLIPSE_POINTS = 97
CURVE_POINTS = 721
# More curves than these hide one another. The Lyapunov function always uses every form.
MAX_ELLIPSES = 60
MAX_CURVES = 8
# How far the axes reach, where the outermost combined curve reaches 1.
REACH = 1.25

_COMBINATIONS = {
    Combination.MAX: "max of the forms",
    Combination.MIN: "min of the forms",
    Combination.MIN_OF_MAXIMA: "min of maxima of the forms",
}


def level_sets_spec(result: Result, plane: Any) -> Spec:
    """See `pclift.plots.level_sets`."""
    if (own := wording_of(result).lyapunov_functions()) is not None:
        return _functions_spec(own, plane, real_dimension(result.system))
    if (solution := stage_of(result).witness) is None:
        raise PcliftError("this bracket needed no graph, so there is none to draw; pclift.explore solves one")
    system, graph, dimension = solution.system, solution.graph, real_dimension(solution.system)
    basis, titles = plane_basis(plane, dimension)
    problem, functions = details(solution).problem, details(solution).functions

    def values(nodes: slice, points: Floats) -> Floats:
        if (found := problem.values(functions[nodes], basis, points)) is None:
            raise PcliftError(f"the functions of the kind {problem.name!r} have no level sets to draw")
        return found

    function = None if problem.follows_node else lyapunov_function(graph, system.modes, system.automaton)
    curves = {}
    if function is not None:
        rays = _rays(partial(values, slice(None)), CURVE_POINTS)
        at_rays = values(slice(None), rays)
        for state in list(function.families)[:MAX_CURVES]:
            curves[state] = rays / function.evaluate(state, at_rays)
    touched, count = {edge[0] for edge in solution.tight_edges}, len(graph.nodes)
    shown = sorted(range(count), key=lambda k: graph.nodes[k] not in touched)[:MAX_ELLIPSES]
    ellipses = {}
    for k in shown:
        rays = _rays(partial(values, slice(k, k + 1)), ELLIPSE_POINTS)
        ellipses[graph.nodes[k]] = rays / values(slice(k, k + 1), rays)
    extent = np.max([np.abs(points).max(axis=1) for points in (curves or ellipses).values()], axis=0)
    level = 1 / extent.max()

    name = "forms" if len(shown) == count else f"{len(shown)} of {count} forms"
    traces = [
        _curve(level * points, name, f"node {plain(node)}", palette.MUTED, 1, opacity=0.65)
        | {"legendgroup": "forms", "showlegend": k == 0}
        for k, (node, points) in enumerate(ellipses.items())
    ]
    if problem.follows_node:
        remark = "At each step, V is the form of the present node."
        remark += "<br>Its growth is bounded on average only." * (problem.probabilities is not None)
    elif function is None:
        remark = "Only the forms are drawn:<br>how they combine is too costly to work out."
    elif system.automaton is not None:
        remark = f"One function for each node of the automaton:<br>a {_COMBINATIONS[function.combination]}."
        if len(curves) < len(function.families):
            remark += f" The first {len(curves)} are drawn."
        for colour, (state, points) in zip(_COLOURS, curves.items(), strict=False):
            traces.append(
                _curve(level * points, f"automaton {plain(state)}", f"automaton {plain(state)}", colour, 2.5)
            )
    else:
        remark = f"V is the {_COMBINATIONS[function.combination]}."
        ball = level * curves[None]
        traces.append(_curve(ball, "V", "V", UPPER, 3, fill="toself", fillcolor=_TINT, hoveron="points"))
        is_rate = question_of(result).takes_graph and result.upper > 0
        if dimension == 2 and system.modes <= MAX_CURVES and is_rate:
            remark += "<br>Each mode, divided by γ, maps its level set inside."
            for mode, matrix in enumerate(system.real_matrices, start=1):
                name = f"{plain(system.names[mode - 1])} / γ"
                image = basis.T @ (matrix / result.upper) @ basis @ ball
                traces.append(_curve(image, name, name, palette.mode_colour(mode), 1.6))
    return _spec(traces, titles, remark, level * extent, dimension)


def _functions_spec(own: LyapunovFunctions, plane: Any, dimension: int) -> Spec:
    basis, titles = plane_basis(plane, dimension)

    def level_set(function: Callable[[Floats], Floats]) -> Floats:
        rays = _rays(lambda points: function(basis @ points)[None], CURVE_POINTS)
        return rays / function(basis @ rays)

    curves = {plain(name): level_set(function) for name, function in list(own.functions.items())[:MAX_CURVES]}
    extent = np.abs([*curves.values()]).max(axis=(0, 2))
    style = {"fill": "toself", "fillcolor": _TINT, "hoveron": "points"} if len(curves) == 1 else {}
    traces = [
        _curve(points / extent.max(), name, name, colour, 3, **style)
        for colour, (name, points) in zip(_COLOURS, curves.items(), strict=False)
    ]
    remark = own.remark + f" The first {len(curves)} are drawn." * (len(curves) < len(own.functions))
    return _spec(traces, titles, remark, extent / extent.max(), dimension)


def _spec(traces: list[Spec], titles: Any, remark: str, extent: Floats, dimension: int) -> Spec:
    if dimension > 2:
        remark += f"<br>A slice through the origin of {dimension} dimensions."
    x, y = (REACH * extent).tolist()
    return {
        "data": traces,
        "layout": layout(
            xaxis=axis(f"{titles[0]}<br><span style='font-size:0.85em'>{remark}</span>", range=[-x, x]),
            yaxis=axis(titles[1], range=[-y, y], scaleanchor="x"),
        ),
    }


_TINT = "rgba(116,97,230,0.08)"
_COLOURS = (UPPER, LOWER, *reversed(palette.MODE_COLOURS))


def _rays(values: Callable[[Floats], Floats], count: int) -> Floats:
    """Points (2, count) on an ellipse of the shape of the mean level set, so that a thin set looks smooth.

    For quadratic forms the ellipse is exact. For weighted 1-norms it passes through their corners.
    """
    units = 1 / values(np.eye(2)).max(axis=0)
    squares = (values(units[:, None] * np.array([[1, 0, 1, 1], [0, 1, 1, -1]])) ** 2).mean(axis=0)
    first, mixed = np.sqrt(squares[0]), (squares[2] - squares[3]) / 4 / np.sqrt(squares[0])
    second = np.sqrt(max(squares[1] - mixed**2, np.finfo(float).eps * squares[1]))
    angles = np.linspace(0, 2 * np.pi, count)
    y = np.sin(angles) / second
    return units[:, None] * np.array([(np.cos(angles) - mixed * y) / first, y])


def _curve(points: Floats, name: str, hover: str, colour: str, width: float, **options: Any) -> Spec:
    x, y = points.tolist()
    line = {"color": colour, "width": width}
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": line}
    return trace | {"hovertext": hover, "hoverinfo": "text"} | options
