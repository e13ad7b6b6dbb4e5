"""A picture as a `tikzpicture`, which needs the package tikz and no library."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pclift._drawing import palette
from pclift._drawing.drawable import Drawable, Edge, MarkedGraph, Node
from pclift._drawing.exports import node_texts
from pclift._drawing.labels import NODE_SIZE, Label, node_label
from pclift._drawing.layout import arrange
from pclift._drawing.picture import LOOP_OPENING, MINOR_SCALE, Picture, draw
from pclift._drawing.tex import FALLBACK, FALLBACK_NAME, tex_text

# Centimetres for a pixel of the canvas: its letters then have the size of \small.
PIXEL = 0.021
# Centimetres. A wider picture is scaled down, to the width of the text on a page with narrow margins.
MAX_WIDTH = 16.0
# With `bend left=a`, TikZ moves the middle of an edge aside by this share of its length, times sin a.
BULGE = 0.2936

_NODE_STYLE = f"circle, draw, minimum size={10 * PIXEL * NODE_SIZE:.0f}mm, inner sep=0pt, font=\\small"
_BOX_STYLE = "box/.style={rectangle, rounded corners, inner sep=3pt}"


def to_tikz(graph: Drawable) -> str:
    """Draw a graph in black, with one arrow for the edges that have the same ends.

    The styles `state` and `mode` set the look.

    Examples
    --------
    >>> from pclift import Graph
    >>> print(to_tikz(Graph([("a_1", "a_1", 1), ("a_1", "a_1", 2)])))
    \\begin{tikzpicture}[...]
      \\node[state] (n1) at (0.00, 0.00) {a\\_1};
      \\draw[->] (n1) to[out=118, in=62, loop] node[mode] {1, 2} (n1);
    \\end{tikzpicture}
    """
    modes: dict[Edge, list[int]] = {}
    for a, b, mode in graph.edges:
        modes.setdefault((a, b, 1), []).append(mode)
    merged = replace(MarkedGraph.plain(graph), edges=tuple(modes), tight=frozenset(modes))
    picture = draw(merged, arrange(merged))
    names = {
        node: Label(text) if node in merged.given_names else node_label(text)
        for node, text in node_texts(graph).items()
    }
    styles = [
        f"state/.style={{{_NODE_STYLE}, fill=gray!20}}",
        _BOX_STYLE,
        r"mode/.style={inner sep=2pt, font=\footnotesize}",
    ]
    nodes = {
        node: ("state" + ", box" * picture.nodes[node].is_box, _name(label)) for node, label in names.items()
    }
    edges = {edge: ("->", f" node[mode] {{{', '.join(map(str, sorted(modes[edge])))}}}") for edge in modes}
    return _tikzpicture(picture, ["auto", *styles], nodes, edges)


def figure_tikz(picture: Picture) -> str:
    """Draw `picture` as the canvas does. Each kind of node and edge has a style, and so has each mode."""
    styles = [
        f"state/.style={{{_NODE_STYLE},\n      draw={_rgb(palette.MUTED)}, fill={_rgb(palette.NODE_FILL)}}}",
        f"candidate/.style={{very thick, draw={_rgb(palette.CANDIDATE)},\n"
        f"      fill={_rgb(palette.CANDIDATE_FILL)}}}",
        _BOX_STYLE,
        f"minor/.style={{scale={MINOR_SCALE}}}",
        "tight/.style={line width=1.3pt}",
        "slack/.style={thin, opacity=0.4, fill opacity=0.6, text opacity=1}",
        f"cycle/.style={{preaction={{draw={_rgb(palette.CYCLE)}, -, line width=6pt, opacity=0.55}}}}",
        r"mode/.style={circle, fill, text=white, inner sep=0.8pt, font=\scriptsize\bfseries}",
        *(
            f"mode{k}/.style={{color={_rgb(palette.mode_colour(k))}}}"
            for k in sorted({e[2] for e in picture.edges})
        ),
    ]
    nodes = {
        node: (
            "state" + ", candidate" * look.candidate + ", box" * look.is_box + ", minor" * look.minor,
            _name(look.label),
        )
        for node, look in picture.nodes.items()
    }
    edges = {}
    for edge, line in sorted(picture.edges.items(), key=lambda item: (item[1].tight, item[1].cycle)):
        style = f"->, mode{edge[2]}, {'tight' if line.tight else 'slack'}" + ", cycle" * line.cycle
        shift = f", shift={{{_point(line.label_offset)}}}" * bool(line.label_offset)
        shape = ", rectangle, rounded corners=2pt, inner sep=1.5pt" * (len(line.label) > 2)
        edges[edge] = style, f" node[mode{shape}{shift}] {{{line.label}}}" * line.labelled
    return _tikzpicture(picture, styles, nodes, edges)


def _tikzpicture(
    picture: Picture,
    options: list[str],
    nodes: Mapping[Node, tuple[str, str]],
    edges: Mapping[Edge, tuple[str, str]],
) -> str:
    """`nodes` and `edges` give the style and the label of each, in the order to draw them."""
    low, high = picture.bounds
    scale = MAX_WIDTH / max(MAX_WIDTH, PIXEL * (high - low).real)
    first = ">=stealth" + f", scale={math.floor(1000 * scale) / 1000}, transform shape" * (scale < 1)
    lines = ["\\begin{tikzpicture}[" + ",\n    ".join([first, *options]) + "]"]
    if any(FALLBACK_NAME in name for _, name in nodes.values()):
        lines.append(f"  {FALLBACK}")
    keys = {node: f"n{k}" for k, node in enumerate(nodes, 1)}
    for node, (style, name) in nodes.items():
        lines.append(rf"  \node[{style}] ({keys[node]}) at {_point(picture.nodes[node].at)} {{{name}}};")
    for edge, (style, label) in edges.items():
        lines.append(
            rf"  \draw[{style}] ({keys[edge[0]]}) to{_shape(picture, edge)}{label} ({keys[edge[1]]});"
        )
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _shape(picture: Picture, edge: Edge) -> str:
    bend = picture.edges[edge].bend or 0
    if edge[0] == edge[1]:
        start, end = (round(90 - bend + side * LOOP_OPENING / 2) % 360 for side in (1, -1))
        return f"[out={start}, in={end}, loop]"
    if not bend:
        return ""
    start_point, *_, end_point = picture.curve(edge)
    sine = abs(bend) / 2 / max(BULGE * abs(end_point - start_point), abs(bend) / 1.7)
    return f"[bend {'right' if bend > 0 else 'left'}={math.degrees(math.asin(sine)):.0f}]"


def _name(label: Label) -> str:
    return tex_text(label.name) + rf"\textsubscript{{{label.subscript}}}" * bool(label.subscript)


def _point(point: complex) -> str:
    """The y axis of a screen points down, and that of TikZ up."""
    return f"({PIXEL * point.real:z.2f}, {-PIXEL * point.imag:z.2f})"


def _rgb(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"
