"""Turns a solved graph into the elements that the canvas draws, and their style."""

from collections.abc import Collection, Mapping
from typing import Any

from pclift._graphs import palette
from pclift._graphs.graph import Graph, Node
from pclift._solution import Solution
from pclift.widgets._routing import route

# With more edges than this the slack ones are a haze, and the view switches to the tight subgraph.
HAZY_EDGES = 150
# With more nodes than this, the tight subgraph is drawn without the nodes that it does not touch.
CROWDED_NODES = 80
# Up to this many edges the slack ones are labelled too.
LABELLED_EDGES = 24
# Past this many edges, curves, arrowheads and labels are too slow to draw and too small to see.
PLAIN_EDGES = 700
# The most that a browser draws in about a second and can still pan.
MAX_EDGES = 4000
# A node's size in pixels, and the width of a letter of its label.
NODE_SIZE = 36
LETTER = 7.3
# A longer label is cut; the node's card has the whole name.
LABEL_LENGTH = 32


def visible_part(solution: Solution, tight_only: bool, keep: Collection[Node]) -> Graph:
    """The part of the graph to draw; it has the nodes in `keep` even if no tight edge touches them."""
    graph, tight = solution.graph, set(solution.tight_edges)
    edges = [edge for edge in graph.edges if edge in tight or not tight_only]
    if len(edges) > MAX_EDGES:
        edges = sorted(edges, key=lambda edge: (edge not in tight, -solution.weights[edge]))[:MAX_EDGES]
    if len(edges) == len(graph.edges):
        return graph
    touched = {end for edge in edges for end in edge[:2]}
    crowded = len(graph.nodes) > CROWDED_NODES
    nodes = [node for node in graph.nodes if not crowded or node in touched or node in keep]
    return Graph._derived(nodes, edges, graph._origins)


def skeleton(solution: Solution, part: Graph) -> Graph:
    """The edges that should shape the layout: all of a few, or else the tight ones."""
    if len(part.edges) <= 2 * LABELLED_EDGES or len(part.edges) > PLAIN_EDGES:
        return part
    tight = set(solution.tight_edges)
    return Graph._derived(part.nodes, (edge for edge in part.edges if edge in tight), part._origins)


def elements(
    solution: Solution,
    part: Graph,
    ids: Mapping[Node, str],
    at: dict[Node, complex],
    marks: Mapping[str, Collection[Node]],
) -> dict[str, list[list[Any]]]:
    """Rows for the canvas. `marks` gives the nodes of each CSS class."""
    tight, cycle = set(solution.tight_edges), set(solution.critical_cycle)
    touched = {end for edge in tight for end in edge[:2]}
    nodes = []
    for node in part.nodes:
        label = str(node) if len(str(node)) <= LABEL_LENGTH else str(node)[: LABEL_LENGTH - 1] + "…"
        classes = [name for name, members in marks.items() if node in members] + ["idle"] * (
            node not in touched
        )
        width = max(NODE_SIZE, round(LETTER * len(label) + 10))
        nodes.append([ids[node], label, width, round(at[node].real), round(at[node].imag), " ".join(classes)])
    plain = len(part.edges) > PLAIN_EDGES
    curved = [edge for edge in part.edges if not plain or edge[0] == edge[1]]
    shapes = route(curved, at)
    edges = []
    for edge in part.edges:
        a, b, mode = edge
        classes = ["tight" if edge in tight else "slack", *["cycle"] * (edge in cycle)]
        if a == b:
            classes.append("loop")
        elif plain and not (edge in tight and len(tight) <= PLAIN_EDGES):
            classes.append("plain")
        if edge not in tight and len(part.edges) <= LABELLED_EDGES:
            classes.append("labelled")
        edges.append(
            [ids[a], ids[b], mode, palette.mode_colour(mode), shapes.get(edge, 0), " ".join(classes)]
        )
    return {"nodes": nodes, "edges": edges}


def _rule(selector: str, **style: object) -> dict[str, Any]:
    return {"selector": selector, "style": {key.replace("_", "-"): value for key, value in style.items()}}


# Later rules win. This version of Cytoscape reads ".a.b" as one class, so each rule names only one.
STYLE = [
    _rule("core", active_bg_opacity=0),
    _rule(
        "node",
        label="data(label)",
        shape="ellipse",
        width="data(width)",
        height=NODE_SIZE,
        font_size=13,
        font_family="system-ui, sans-serif",
        text_valign="center",
        color=palette.INK,
        background_color=palette.NODE_FILL,
        border_color=palette.MUTED,
        border_width=1.5,
        min_zoomed_font_size=5,
        overlay_opacity=0,
    ),
    _rule("node.idle", border_width=1, background_opacity=0.85, color="#565c69"),
    _rule(
        "node.candidate",
        background_color=palette.CANDIDATE_FILL,
        border_color=palette.CANDIDATE,
        border_width=3.5,
    ),
    _rule("node.next", background_color=palette.CANDIDATE, border_color=palette.CANDIDATE, color="#fff"),
    _rule("node.new", underlay_color=palette.CANDIDATE, underlay_opacity=0.2, underlay_padding=7),
    _rule("node.pointed", underlay_color=palette.MUTED, underlay_opacity=0.45, underlay_padding=7),
    _rule("node.new, node.pointed", underlay_shape="ellipse"),
    _rule(
        "edge",
        curve_style="unbundled-bezier",
        control_point_distances="data(bend)",
        control_point_weights=0.5,
        line_color="data(colour)",
        target_arrow_color="data(colour)",
        target_arrow_shape="triangle",
        font_size=11,
        font_weight="bold",
        font_family="system-ui, sans-serif",
        color="#fff",
        text_background_color="data(colour)",
        text_background_shape="roundrectangle",
        text_background_padding=2.5,
        min_zoomed_font_size=6,
        overlay_opacity=0,
    ),
    _rule("edge.loop", control_point_distances=44, loop_direction="data(turn)", loop_sweep="-55deg"),
    _rule("edge.slack", width=1, line_opacity=0.22, arrow_scale=0.7),
    _rule(
        "edge.labelled",
        width=1.3,
        line_opacity=0.5,
        text_margin_y=-7,
        label="data(mode)",
        color="data(colour)",
    ),
    _rule("edge.tight", width=3, label="data(mode)", text_background_opacity=1, z_index=2),
    _rule("edge.plain", curve_style="haystack", haystack_radius=0, label="", width=1.2),
    _rule("edge.cycle", underlay_color=palette.CYCLE, underlay_opacity=0.5, underlay_padding=6.5, z_index=3),
    _rule(
        "edge.pointed", line_opacity=1, label="data(mode)", color="#fff", text_background_opacity=1, z_index=4
    ),
]
