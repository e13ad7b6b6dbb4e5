"""Turns a picture into the rows that the canvas's script draws."""

from collections.abc import Collection, Mapping
from typing import Any

from pclift._drawing import palette
from pclift._drawing.clutter import FRAME
from pclift._drawing.drawable import MarkedGraph, Node
from pclift._drawing.picture import Picture, tight_part

# The most that a browser draws in about a second and can still pan.
MAX_EDGES = 4000
# The view always takes in the frame with this much around it, so that a new node or loop needs no zooming.
LEAST_VIEW = FRAME + 45 + 30j

Box = tuple[float, float, float, float]


def visible_part(graph: MarkedGraph, tight_only: bool) -> MarkedGraph:
    """The part of the graph to draw."""
    if tight_only:
        return tight_part(graph)
    if len(graph.edges) <= MAX_EDGES:
        return graph
    edges = set(graph.main_tight_edges(MAX_EDGES))
    others = sorted(
        (edge for edge in graph.edges if edge not in edges),
        key=lambda edge: (edge not in graph.tight, -graph.weights[edge]),
    )
    return graph.part([*edges, *others[: max(0, MAX_EDGES - len(edges))]])


def view_box(picture: Picture) -> Box:
    """The left, top, right and bottom of the region to bring into view."""
    low, high = picture.bounds
    return (
        round(min(low.real, -LEAST_VIEW.real)),
        round(min(low.imag, -LEAST_VIEW.imag)),
        round(max(high.real, LEAST_VIEW.real)),
        round(max(high.imag, LEAST_VIEW.imag)),
    )


def elements(
    picture: Picture, ids: Mapping[Node, str], marks: Mapping[str, Collection[Node]]
) -> dict[str, Any]:
    """Rows for the canvas, and the labels that differ from the names. `marks` has each class's nodes."""
    nodes, texts = [], {}
    for node, look in picture.nodes.items():
        classes = [name for name, members in marks.items() if node in members]
        classes += ["candidate"] * look.candidate + ["wide"] * look.is_box + ["minor"] * look.minor
        nodes.append(
            [ids[node], str(node), look.width, round(look.at.real), round(look.at.imag), " ".join(classes)]
        )
        if str(look.label) != str(node):
            texts[ids[node]] = str(look.label)
    left, _, right, _ = box = view_box(picture)
    # A large picture is seen from afar, where lines of the usual width would vanish.
    boost = ((right - left) / (2 * LEAST_VIEW.real)) ** 0.4
    edges = []
    for (a, b, mode), line in picture.edges.items():
        classes = ["tight" if line.tight else "slack"] + ["cycle"] * line.cycle + ["loop"] * (a == b)
        classes += ["plain"] * (line.bend is None) + ["labelled"] * (line.labelled and not line.tight)
        width = round(boost * (2.8 if line.tight and line.bend is not None else 1.1), 1)
        shape = line.bend or 0, round(line.label_offset.real), round(line.label_offset.imag)
        look_of_line = palette.mode_colour(mode), width, *shape, line.label
        edges.append([ids[a], ids[b], mode, *look_of_line, " ".join(classes)])
    return {"nodes": nodes, "texts": texts, "edges": edges, "box": box}
