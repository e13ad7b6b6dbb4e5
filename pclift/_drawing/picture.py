"""A graph as it is drawn. The canvas, SVG and TikZ all draw the same `Picture`. Lengths are pixels."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pclift._drawing.drawable import LEAST_WEIGHT, Edge, MarkedGraph, Node
from pclift._drawing.labels import NODE_SIZE, Label, node_label, node_width, shortened
from pclift._drawing.routing import route
from pclift._support.rounding import format_probability

# A node wider than this is a box in place of a disc.
ROUND_WIDTH = 44
# With more nodes than this, those that no tight edge touches are drawn at this scale.
FULL_SIZE_NODES = 12
MINOR_SCALE = 0.78
# With more edges than this the slack ones are a haze, and only the tight ones are drawn.
HAZY_EDGES = 150
# With more nodes than this, the tight edges are drawn without the nodes that they do not touch.
CROWDED_NODES = 80
# More tight edges than this cannot be read one by one.
READABLE_EDGES = 100
# Where the critical cycle carries the whole bound, other tight edges are added only up to this number.
RING_EDGES = 25
# Up to this many edges the slack ones are labelled too.
LABELLED_EDGES = 24
# Past this many edges, curves, arrowheads and labels are too slow to draw and too small to see.
PLAIN_EDGES = 700
# A label would hide the arrow of an edge shorter than this, so it stands this far to the side.
SHORT_EDGE = 80
LABEL_ASIDE = 14
# How far a loop's control points are from its node's centre, and the angle between them in degrees.
LOOP_REACH = 62
LOOP_OPENING = 55


@dataclass(frozen=True)
class DrawnNode:
    """`minor` is a node that is drawn small and faint."""

    label: Label
    at: complex
    width: float
    height: float
    minor: bool
    candidate: bool

    @property
    def is_box(self) -> bool:
        """Whether the label is too long for a disc."""
        return self.width / self.height > ROUND_WIDTH / NODE_SIZE

    def rim(self, towards: complex, gap: float = 0) -> complex:
        """The point `gap` outside the outline, in the direction of `towards`."""
        way = cmath.rect(1, cmath.phase(towards - self.at))
        x, y = 2 * way.real / self.width, 2 * way.imag / self.height
        return self.at + way * (gap + 1 / (max(abs(x), abs(y)) if self.is_box else math.hypot(x, y)))


@dataclass(frozen=True)
class DrawnEdge:
    """`bend` is as `route` gives it, or None for a straight line with no arrowhead."""

    bend: int | None
    tight: bool
    cycle: bool
    labelled: bool
    label: str
    label_offset: complex


@dataclass(frozen=True)
class Picture:
    """Nodes and edges, with their places and looks."""

    nodes: dict[Node, DrawnNode]
    edges: dict[Edge, DrawnEdge]

    def curve(self, edge: Edge) -> tuple[complex, complex, complex, complex]:
        """The four points of the cubic Bézier curve of `edge`, from outline to outline."""
        tail, head, bend = self.nodes[edge[0]], self.nodes[edge[1]], self.edges[edge].bend or 0
        if edge[0] == edge[1]:
            ways = (cmath.rect(1, math.radians(bend - 90 + side * LOOP_OPENING / 2)) for side in (1, -1))
            first, second = (tail.rim(tail.at + way, LOOP_REACH - NODE_SIZE / 2) for way in ways)
            return tail.rim(first), first, second, tail.rim(second, 1)
        control = (tail.at + head.at) / 2 + cmath.rect(bend, cmath.phase(head.at - tail.at) + math.pi / 2)
        start, end = tail.rim(control), head.rim(control, 1)
        return start, (start + 2 * control) / 3, (end + 2 * control) / 3, end

    def label_point(self, edge: Edge) -> complex:
        """Where the label of `edge` is written."""
        start, first, second, end = self.curve(edge)
        return (start + 3 * first + 3 * second + end) / 8 + self.edges[edge].label_offset

    @cached_property
    def bounds(self) -> tuple[complex, complex]:
        """The top left and bottom right corners of all that is drawn."""
        extents = [(node.at, complex(node.width, node.height) / 2) for node in self.nodes.values()]
        extents += [
            (self.label_point(edge), complex(label_width(look.label) / 2 + 1, 9))
            for edge, look in self.edges.items()
            if look.bend or look.label_offset or edge[0] == edge[1]
        ]
        corners = np.array([at + side * half for at, half in extents for side in (-1, 1)] or [0j])
        x, y = corners.real, corners.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())


def tight_part(graph: MarkedGraph) -> MarkedGraph:
    """The tight edges that can be read; of many nodes, only their ends."""
    rest = 1 - sum(graph.weights.get(edge, 0.0) for edge in graph.cycle)
    edges = graph.main_tight_edges(RING_EDGES if rest < LEAST_WEIGHT else READABLE_EDGES)
    return graph.part(edges, graph.nodes if len(graph.nodes) <= CROWDED_NODES else ())


def describe_part(part: MarkedGraph, graph: MarkedGraph) -> str:
    """Say what is drawn of `graph`; "" if all of it."""
    if len(part.edges) == len(graph.edges) and len(part.nodes) == len(graph.nodes):
        return ""
    edges = f"{len(part.edges)} of {len(graph.edges)} edges"
    if len(part.tight) < len(graph.tight):
        edges += f" ({len(graph.tight)} are tight)"
    return f"Showing {edges}" + f", {len(part.nodes)} of {len(graph.nodes)} nodes" * (
        part.nodes != graph.nodes
    )


def draw(graph: MarkedGraph, at: Mapping[Node, complex]) -> Picture:
    """Choose the look of each node and edge, for nodes at the given points."""
    minor = set(graph.nodes) - graph.tight_nodes if len(graph.nodes) > FULL_SIZE_NODES else set()
    nodes = {}
    for node in graph.nodes:
        label, scale = shortened(node_label(node, graph.given_names)), MINOR_SCALE if node in minor else 1
        width, height = round(scale * node_width(label)), round(scale * NODE_SIZE)
        nodes[node] = DrawnNode(label, at[node], width, height, node in minor, node in graph.candidates)
    curved, cycle = graph.edges, set(graph.cycle)
    if len(curved) > PLAIN_EDGES:
        strong = graph.tight if len(graph.tight) <= PLAIN_EDGES else cycle
        curved = tuple(edge for edge in curved if edge[0] == edge[1] or edge in strong)
    bends = route(curved, at, minor, graph.tight)
    middle = sum(at[a] for a, _, _ in graph.cycle) / max(len(graph.cycle), 1)
    edges = {}
    for edge in graph.edges:
        tight, bend = edge in graph.tight, bends.get(edge)
        labelled = bend is not None and (tight or len(graph.edges) <= LABELLED_EDGES)
        offset = _label_offset(at[edge[0]] - middle, at[edge[1]] - middle, bend or 0) if labelled else 0j
        text = format_probability(graph.probabilities[edge]) if graph.probabilities else str(edge[2])
        edges[edge] = DrawnEdge(bend, tight, edge in cycle, labelled, text, offset)
    return Picture(nodes, edges)


def label_width(label: str) -> int:
    """The width of the mark that holds an edge's label. Two characters fit a disc."""
    return 16 if len(label) <= 2 else 7 * len(label) + 4


def _label_offset(start: complex, end: complex, bend: int) -> complex:
    """On a short edge: to the side that it bends to, or else away from the origin."""
    if not 0 < abs(end - start) < SHORT_EDGE:
        return 0j
    aside = LABEL_ASIDE * 1j * (end - start) / abs(end - start)
    return aside if (bend or (aside.conjugate() * (start + end)).real) > 0 else -aside
