"""A picture as SVG: a figure for a paper, or a small captioned one for reprs and saved notebooks."""

import re
from base64 import b64encode
from collections.abc import Sequence
from html import escape

from pclift._drawing import palette
from pclift._drawing.drawable import Drawable, Edge, MarkedGraph
from pclift._drawing.labels import FONT_SIZE, NODE_SIZE
from pclift._drawing.layout import arrange
from pclift._drawing.picture import (
    HAZY_EDGES,
    DrawnNode,
    Picture,
    describe_part,
    draw,
    label_width,
    tight_part,
)
from pclift._support.wording import describe_size

# Past these a picture is too dense to read, and it would add over 40 kB to a notebook.
MAX_NODES = 130
MAX_EDGES = 220
# With more strong edges than this, their colours alone give the modes.
LABELLED_EDGES = 130
# Sizes in pixels: the border, a caption's lines and letters, and the largest picture under a caption.
BORDER = 8
LINE = 20
LETTER = 7
MAX_WIDTH = 760
MAX_HEIGHT = 460
# Characters that XML cannot hold in any form.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOLD = ' font-weight="bold"'


def graph_svg(graph: Drawable) -> str:
    """Draw a graph that has no solution; of a huge one give only a summary.

    Examples
    --------
    >>> from pclift import Graph
    >>> graph_svg(Graph([("a", "a", 1)])).count("<ellipse")
    1
    """
    size = describe_size(len(graph.nodes), len(graph.edges))
    if not graph.nodes:
        return captioned_svg(Picture({}, {}), ["A graph with no nodes."], size)
    if len(graph.nodes) > MAX_NODES or len(graph.edges) > MAX_EDGES:
        modes = len({mode for _, _, mode in graph.edges})
        summary = f"{size}, {modes} mode{'s' * (modes != 1)}: too large to draw here."
        return captioned_svg(Picture({}, {}), [summary], size)
    marked = MarkedGraph.plain(graph)
    return captioned_svg(draw(marked, arrange(marked)), [], size)


def solution_svg(graph: MarkedGraph, caption: Sequence[str]) -> str:
    """Draw a solved graph under the lines of `caption`; of a large one, only the tight part."""
    part = tight_part(graph) if len(graph.edges) > HAZY_EDGES or len(graph.nodes) > MAX_NODES else graph
    size = describe_size(len(graph.nodes), len(graph.edges))
    if len(part.nodes) > MAX_NODES:
        return captioned_svg(Picture({}, {}), [*caption, f"{size}: too large to draw here."], size)
    note = describe_part(part, graph)
    return captioned_svg(draw(part, arrange(part)), [*caption, *[f"{note}."] * bool(note)], size)


def captioned_svg(picture: Picture, caption: Sequence[str], title: str) -> str:
    """`picture` on white, at a size that suits a notebook, under lines of text of which the first is bold."""
    corner, size = _box(picture)
    scale = min(1.0, MAX_WIDTH / size.real, MAX_HEIGHT / size.imag) * bool(picture.nodes)
    top = LINE * len(caption) + 12 * bool(caption)
    width = round(max([size.real * scale, *(LETTER * len(line) + 24 for line in caption)]))
    height = round(top + size.imag * scale)
    lines = "".join(
        f'<text x="12" y="{LINE * (k + 1)}" font-size="13"{_BOLD * (k == 0)}>{_text(line)}</text>'
        for k, line in enumerate(caption)
    )
    shift = complex((width - size.real * scale) / 2, top) - scale * corner
    drawing = f'<g transform="translate({_xy(shift)}) scale({scale:.3f})">{_drawing(picture)}</g>'
    page = f'<rect width="{width}" height="{height}" rx="6" fill="#fff"/>'
    return _document(0j, complex(width, height), title, page + lines + drawing)


def figure_svg(picture: Picture) -> str:
    """`picture` alone, with no caption and no background."""
    title = describe_size(len(picture.nodes), len(picture.edges))
    return _document(*_box(picture), title, _drawing(picture))


def image_html(svg: str, description: str, css_class: str = "") -> str:
    """An SVG picture as an image, which unlike inline SVG is shown in a notebook that is not trusted."""
    source = b64encode(svg.encode()).decode()
    return f'<img class="{css_class}" alt="{escape(description)}" src="data:image/svg+xml;base64,{source}">'


def _box(picture: Picture) -> tuple[complex, complex]:
    """The top left corner and the size of the picture with its border."""
    low, high = picture.bounds
    return low - BORDER * (1 + 1j), high - low + 2 * BORDER * (1 + 1j)


def _document(corner: complex, size: complex, title: str, body: str) -> str:
    width, height = _xy(size).split()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="{_xy(corner)} {width} {height}" font-family="sans-serif" fill="{palette.INK}" role="img">'
        f"<title>{title}</title>{body}</svg>"
    )


def _drawing(picture: Picture) -> str:
    """From the bottom up: the band of the cycle, slack edges, tight edges, their labels, and the nodes."""
    edges = picture.edges
    band = "".join(_line(picture, edge) for edge, look in edges.items() if look.cycle)
    layers = [
        f'<path d="{band}" fill="none" stroke="{palette.CYCLE}" stroke-width="11" opacity=".55"/>'
        * bool(band)
    ]
    for tight, width, opacity in ((False, 1, 0.4), (True, 2.4, 1)):
        for mode in sorted({edge[2] for edge in edges}):
            group = [edge for edge, look in edges.items() if look.tight == tight and edge[2] == mode]
            colour = palette.mode_colour(mode)
            lines = "".join(f'<path d="{_line(picture, edge)}"/>' for edge in group)
            heads = "".join(_arrowhead(picture, edge, 10 if tight else 7) for edge in group)
            layers.append(
                f'<g opacity="{opacity}"><g fill="none" stroke="{colour}" stroke-width="{width}">{lines}</g>'
                f'<path d="{heads}" fill="{colour}"/></g>' * bool(group)
            )
    labelled = [edge for edge, look in edges.items() if look.labelled]
    labels = (
        "".join(_mode_label(picture, edge) for edge in labelled) if len(labelled) <= LABELLED_EDGES else ""
    )
    nodes = "".join(map(_node, picture.nodes.values()))
    return (
        f'{"".join(layers)}<g text-anchor="middle"><g font-size="12" fill="#fff"{_BOLD}>{labels}</g>'
        f'<g font-size="{FONT_SIZE}">{nodes}</g></g>'
    )


def _line(picture: Picture, edge: Edge) -> str:
    """It ends inside the arrowhead, whose tip then stays sharp."""
    start, first, second, end = picture.curve(edge)
    return f"M{_xy(start)}C{_xy(first)} {_xy(second)} {_xy(end + 5 * _direction(second - end))}"


def _arrowhead(picture: Picture, edge: Edge, length: float) -> str:
    *_, second, end = picture.curve(edge)
    back = length * _direction(second - end)
    return f"M{_xy(end)}L{_xy(end + back * (1 + 0.45j))} {_xy(end + back * (1 - 0.45j))}z"


def _mode_label(picture: Picture, edge: Edge) -> str:
    x, y = map(int, _xy(picture.label_point(edge)).split())
    look = picture.edges[edge]
    faint, width = ' opacity=".55"' * (not look.tight), label_width(look.label)
    box = f'rect x="{x - width / 2:g}" y="{y - 8}" width="{width}" height="16" rx="8"'
    shape = box if width > 16 else f'circle cx="{x}" cy="{y}" r="8"'
    return (
        f'<{shape} fill="{palette.mode_colour(edge[2])}"{faint}/>'
        f'<text x="{x}" y="{y + 4}">{look.label}</text>'
    )


def _node(node: DrawnNode) -> str:
    x, y = map(int, _xy(node.at).split())
    half, scale = complex(node.width, node.height) / 2, node.height / NODE_SIZE
    if node.is_box:
        shape = f'rect x="{x - half.real:g}" y="{y - half.imag:g}" rx="9"'
        shape += f' width="{node.width}" height="{node.height}"'
    else:
        shape = f'ellipse cx="{x}" cy="{y}" rx="{half.real:g}" ry="{half.imag:g}"'
    if node.candidate:
        style = f'fill="{palette.CANDIDATE_FILL}" stroke="{palette.CANDIDATE}" stroke-width="3"'
    else:
        style = f'fill="{palette.NODE_FILL}" stroke="{palette.MUTED}"'
    name, subscript = node.label
    lowered = f'<tspan dy="3" font-size="{0.75 * scale * FONT_SIZE:.0f}">{subscript}</tspan>' * bool(
        subscript
    )
    size = f' font-size="{scale * FONT_SIZE:.0f}"' * node.minor
    return (
        f'<{shape} {style}/><text x="{x}" y="{y + 5 - bool(subscript)}"{size}>{_text(name)}{lowered}</text>'
    )


def _direction(vector: complex) -> complex:
    return vector / (abs(vector) or 1)


def _text(value: object) -> str:
    return escape(_NOT_XML.sub("\ufffd", str(value)))


def _xy(point: complex) -> str:
    # The offset keeps the round numbers of a symmetric picture away from a tie in the rounding.
    return f"{round(point.real + 0.013)} {round(point.imag + 0.013)}"
