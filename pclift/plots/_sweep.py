"""The bracket against one parameter, and the verdict over the plane of two."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from pclift._drawing import palette
from pclift._support.quantity import JSR
from pclift.plots._figure import LOWER, UPPER, Spec, axis, layout, plain
from pclift.plots._parameters import Choice, Outcome, Parameter, Point, describe_point

# Points along a curve and along each side of a map. A small system takes about 20 ms a point.
CURVE_POINTS = 56
MAP_POINTS = 23
# As many labels as an axis has room for.
MAX_TICKS = 11
# As much of an error's message as a tooltip holds.
FAILURE_LETTERS = 60

# The name and colour of each kind of outcome. They differ in lightness too, for the colour-blind.
_KINDS = {
    "stable": "#4cc4a0",
    "not stable": "#c2491d",
    "undecided": "#9aa0ad",
    "no result": "#3b3f4a",
}


def grid_points(parameters: Sequence[Parameter], axes: Sequence[int], here: Point) -> list[Point]:
    """The points that fill the chart through `here`: first a few all over, then those between."""
    grids = _grids(parameters, axes)

    def spacing(indices: tuple[int, ...]) -> int:
        return min(index & -index or CURVE_POINTS for index in indices)

    order = sorted(product(*(range(len(grid)) for grid in grids)), key=spacing, reverse=True)
    return [_moved(here, axes, [grid[k] for grid, k in zip(grids, ks, strict=True)]) for ks in order]


def sweep_spec(
    parameters: Sequence[Parameter],
    axes: Sequence[int],
    here: Point,
    outcomes: Mapping[Point, Outcome],
    *,
    marked: bool,
) -> Spec:
    """A curve for one axis, a map for two, through `here`. Each mark has its point as `customdata`."""
    known = {p: outcome for p, outcome in outcomes.items() if _moved(here, axes, [p[k] for k in axes]) == p}
    return (_curve if len(axes) == 1 else _map)(parameters, axes, here, known, marked)


def _curve(
    parameters: Sequence[Parameter],
    axes: Sequence[int],
    here: Point,
    known: Mapping[Point, Outcome],
    marked: bool,
) -> Spec:
    (across,) = axes
    parameter = parameters[across]
    # A JSR and an exponent cannot share an axis.
    quantity = next((o.quantity for o in (known.get(here, Outcome()), *known.values()) if o.quantity), JSR)
    points = [point for point in known if known[point].quantity in (quantity, None)]
    points.sort(key=lambda point: _place(parameter, point[across]))
    x = [_place(parameter, point[across]) for point in points]
    hover = [_hover(parameters, point, known[point]) for point in points]
    lowers, uppers = ([_finite(getattr(known[p], end)) for p in points] for end in ("lower", "upper"))
    common: Spec = {"type": "scatter", "x": x, "hovertext": hover, "hoverinfo": "text", "customdata": points}
    common |= {"mode": "lines+markers", "marker": {"size": 4}}
    failed = [point for point in points if known[point].failure]
    limit = quantity.limit
    traces = [
        common | {"name": "lower", "y": lowers, "line": {"color": LOWER, "width": 2}},
        common | {"name": "upper", "y": uppers, "line": {"color": UPPER, "width": 2}},
    ]
    if failed:
        marks = {"x": [_place(parameter, p[across]) for p in failed], "y": [limit] * len(failed)}
        traces.append(
            _marks("no result", failed, [_hover(parameters, p, known[p]) for p in failed])
            | marks
            | {"marker": {"symbol": "x", "color": palette.MUTED, "size": 7}}
        )
    at = _place(parameter, here[across])
    line = {"color": palette.MUTED, "width": 1.2}
    label = {"text": "stability limit", "textposition": "start", "font": {"color": palette.MUTED}}
    across_plot = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": limit, "y1": limit}
    shapes = [
        across_plot | {"line": line | {"dash": "dash"}, "label": label | {"yanchor": "bottom"}},
        {
            "type": "line",
            "yref": "paper",
            "x0": at,
            "x1": at,
            "y0": 0,
            "y1": 1,
            "line": line,
            "visible": marked,
        },
    ]
    return {
        "data": traces,
        "layout": layout(
            xaxis=_axis(parameter, CURVE_POINTS),
            yaxis=axis(plain(quantity.symbol), autorangeoptions={"include": limit}),
            shapes=shapes,
            hoverdistance=-1,
        ),
    }


def _map(
    parameters: Sequence[Parameter],
    axes: Sequence[int],
    here: Point,
    known: Mapping[Point, Outcome],
    marked: bool,
) -> Spec:
    across, up = (parameters[k] for k in axes)
    xs, ys = _grids(parameters, axes)
    cells = [[_moved(here, axes, (x, y)) for x in xs] for y in ys]
    kinds = list(_KINDS)
    bands = [[(k + end) / len(kinds), _KINDS[kind]] for k, kind in enumerate(kinds) for end in (0, 1)]
    traces: list[Spec] = [
        {
            "type": "heatmap",
            "x": [_place(across, x) for x in xs],
            "y": [_place(up, y) for y in ys],
            "z": [[kinds.index(_kind(known[p])) if p in known else None for p in row] for row in cells],
            "hovertext": [[_hover(parameters, p, known.get(p)) for p in row] for row in cells],
            "customdata": cells,
            "hoverinfo": "text",
            "colorscale": bands,
            "zmin": -0.5,
            "zmax": len(kinds) - 0.5,
            "showscale": False,
            "xgap": 1,
            "ygap": 1,
        }
    ]

    def places(points: Sequence[Point]) -> Spec:
        # plotly leaves a trace with no point out of the legend.
        x, y = ([_place(parameters[k], p[k]) for p in points] for k in axes)
        return {"x": x or [None], "y": y or [None]}

    on_grid = {point for row in cells for point in row}
    for kind, colour in _KINDS.items():
        found = [point for point, outcome in known.items() if _kind(outcome) == kind]
        if found:
            between = [point for point in found if point not in on_grid]
            marker = {"symbol": "square", "color": colour, "size": 7, "line": {"color": "#fff", "width": 0.7}}
            hover = [_hover(parameters, point, known[point]) for point in between]
            quantity = known[found[0]].quantity
            name = quantity.in_its_sense(kind) if quantity and kind == "stable" else kind
            traces.append(_marks(name, between, hover) | places(between) | {"marker": marker})
    ring = {"symbol": "circle", "size": 11, "color": UPPER, "line": {"color": "#fff", "width": 2}}
    traces.append(
        _marks("on show", [here], [""])
        | places([here])
        | {"marker": ring, "hoverinfo": "skip", "visible": marked}
    )
    grid = {"showgrid": False}
    return {
        "data": traces,
        "layout": layout(
            xaxis=_axis(across, MAP_POINTS) | grid, yaxis=_axis(up, MAP_POINTS) | grid, hoverdistance=1
        ),
    }


def _grids(parameters: Sequence[Parameter], axes: Sequence[int]) -> list[list[Any]]:
    return [parameters[k].grid(CURVE_POINTS if len(axes) == 1 else MAP_POINTS) for k in axes]


def _moved(point: Point, axes: Sequence[int], values: Sequence[Any]) -> Point:
    changes = dict(zip(axes, values, strict=True))
    return tuple(changes.get(k, value) for k, value in enumerate(point))


def _place(parameter: Parameter, value: Any) -> float:
    return list(parameter.options).index(value) if isinstance(parameter, Choice) else value


def _axis(parameter: Parameter, count: int) -> Spec:
    """The whole range, however little of it is known."""
    grid = [_place(parameter, value) for value in parameter.grid(count)]
    margin = (grid[1] - grid[0]) / 2 if len(grid) > 1 else 0.5
    ticks: Spec = {}
    if isinstance(parameter, Choice):
        end, named = len(parameter.options) - 1, parameter.grid(MAX_TICKS)
        ticks = {
            "tickvals": [_place(parameter, label) for label in named],
            "ticktext": list(map(plain, named)),
        }
    else:
        end = parameter.high
        if isinstance(parameter.step, int) and parameter.steps < MAX_TICKS:
            ticks = {"tickvals": grid}
    reach = [grid[0] - margin, max(end, grid[-1] + margin)]
    return axis(plain(parameter.name), range=reach, zeroline=False, **ticks)


def _marks(name: str, points: Sequence[Point], hover: Sequence[str]) -> Spec:
    trace = {"type": "scatter", "mode": "markers", "name": name, "hoverinfo": "text"}
    return trace | {"customdata": points, "hovertext": hover}


def _kind(outcome: Outcome) -> str:
    if outcome.failure:
        return "no result"
    return {True: "stable", False: "not stable", None: "undecided"}[outcome.stable]


def _hover(parameters: Sequence[Parameter], point: Point, outcome: Outcome | None) -> str:
    said = "Not solved yet" if outcome is None else outcome.text or outcome.failure[:FAILURE_LETTERS]
    return plain(f"{describe_point(parameters, point)}\n{said}").replace("\n", "<br>")


def _finite(bound: float) -> float | None:
    return bound if abs(bound) < float("inf") else None
