"""How Cytoscape draws each class of node and edge. The colours read in light and dark themes alike."""

from typing import Any

from pclift._drawing import palette
from pclift._drawing.labels import FONT_SIZE, NODE_SIZE
from pclift._drawing.picture import LOOP_OPENING, MINOR_SCALE


def _rule(selector: str, **style: object) -> dict[str, Any]:
    return {"selector": selector, "style": {key.replace("_", "-"): value for key, value in style.items()}}


# Later rules win. This version of Cytoscape reads ".a.b" as one class, so each rule names only one.
STYLE = [
    _rule("core", active_bg_opacity=0),
    _rule(
        "node",
        label="data(text)",
        shape="ellipse",
        width="data(width)",
        height=NODE_SIZE,
        font_size=FONT_SIZE,
        font_family="system-ui, sans-serif",
        text_valign="center",
        color=palette.INK,
        background_color=palette.NODE_FILL,
        border_color=palette.MUTED,
        border_width=1.5,
        min_zoomed_font_size=5,
        underlay_shape="ellipse",
        overlay_opacity=0,
    ),
    _rule("node.wide", shape="round-rectangle", underlay_shape="round-rectangle"),
    _rule(
        "node.minor",
        height=MINOR_SCALE * NODE_SIZE,
        font_size=round(MINOR_SCALE * FONT_SIZE),
        color=palette.MUTED,
        background_color=palette.MUTED,
        background_opacity=0.13,
        border_width=1,
        border_opacity=0.45,
    ),
    _rule(
        "node.candidate",
        background_color=palette.CANDIDATE_FILL,
        border_color=palette.CANDIDATE,
        border_width=3.5,
    ),
    _rule(
        "node.next",
        background_color=palette.CANDIDATE,
        background_opacity=1,
        border_color=palette.CANDIDATE,
        color="#fff",
    ),
    _rule("node.unringed", background_color=palette.MUTED, border_color=palette.MUTED),
    _rule("node.new", border_style="dashed", border_opacity=1, border_width=3.5),
    _rule("node.candidate, node.next", border_style="solid"),
    _rule("node.pointed", underlay_color=palette.MUTED, underlay_opacity=0.4, underlay_padding=7),
    _rule(
        "edge",
        width="data(width)",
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
        text_margin_x="data(dx)",
        text_margin_y="data(dy)",
        min_zoomed_font_size=5,
        overlay_opacity=0,
    ),
    _rule(
        "edge.loop", control_point_distances=44, loop_direction="data(turn)", loop_sweep=f"-{LOOP_OPENING}deg"
    ),
    _rule("edge.slack", line_opacity=0.25, arrow_scale=0.7),
    _rule(
        "edge.labelled",
        line_opacity=0.5,
        label="data(text)",
        text_background_opacity=0.5,
    ),
    # The script adds these two classes on a dark page, where a faint line is harder to see.
    _rule("edge.slack-dark", line_opacity=0.5),
    _rule("edge.labelled-dark", line_opacity=0.9, width=1.7, text_background_opacity=0.7),
    _rule("edge.tight", label="data(text)", text_background_opacity=1, z_index=2),
    _rule("edge.plain", curve_style="haystack", haystack_radius=0, label=""),
    _rule(
        "edge.cycle",
        underlay_color=palette.CYCLE,
        underlay_opacity=0.55,
        underlay_padding="mapData(width, 2.8, 12, 6.5, 30)",
        z_index=3,
    ),
    _rule(
        "edge.pointed", line_opacity=1, label="data(text)", color="#fff", text_background_opacity=1, z_index=4
    ),
]
