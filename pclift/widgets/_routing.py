"""Bends edges round the nodes in their way, and turns loops to where there is room."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pclift._graphs.graph import Edge, Node

# Pixels between the control points of parallel edges: enough to part their labels.
LANE = 40
# Detours to try, mildest first, as offsets of the control point in pixels.
DETOURS = np.array([0, 30, -30, 60, -60, 95, -95, 130, -130])
# An edge nearer than this to a node's centre seems to end there.
CLEARANCE = 30
# The search costs pairs times nodes: about 10 ms at this product. Larger graphs keep straight edges.
SEARCH_BUDGET = 15_000
# Degrees between the loops of one node.
FAN = 72


def route(edges: Sequence[Edge], at: dict[Node, complex]) -> dict[Edge, int]:
    """For a loop, its direction in degrees clockwise from the top; for any other edge, its bend in pixels."""
    order = {node: k for k, node in enumerate(at)}
    bundles: dict[tuple[int, int], list[Edge]] = defaultdict(list)
    crowd: dict[Node, complex] = defaultdict(complex)
    for edge in edges:
        a, b, _ = edge
        bundles[min(order[a], order[b]), max(order[a], order[b])].append(edge)
        if at[a] != at[b]:
            along = (at[b] - at[a]) / abs(at[b] - at[a])
            crowd[a] += along
            crowd[b] -= along
    pairs = [pair for pair in bundles if pair[0] != pair[1]]
    lanes = np.array([len(bundles[pair]) for pair in pairs])
    detours = dict(zip(pairs, _detours(pairs, lanes, np.array(list(at.values()))), strict=True))
    shapes = {}
    for pair, bundle in bundles.items():
        for rank, edge in enumerate(sorted(bundle, key=lambda edge: order[edge[0]])):
            lane = rank - (len(bundle) - 1) / 2
            if pair in detours:
                side = 1 if order[edge[0]] == pair[0] else -1
                shapes[edge] = round(side * (detours[pair] + LANE * lane))
            else:
                away = math.degrees(cmath.phase(-crowd[edge[0]] or -1j)) + 90
                shapes[edge] = round(away + min(FAN, 360 / len(bundle)) * lane)
    return shapes


def _detours(pairs: list[tuple[int, int]], lanes: np.ndarray, points: np.ndarray) -> list[float]:
    if not pairs or len(pairs) * len(points) > SEARCH_BUDGET:
        return [0] * len(pairs)
    first, second = np.array(pairs).T
    span = (points[second] - points[first])[:, None] + 1e-9
    # Each node in the frame of each pair: `t` runs from 0 to 1 along it, `aside` is in pixels.
    local = (points - points[first][:, None]) / span
    t, aside = local.real, local.imag * np.abs(span)
    between = (t > 0.03) & (t < 0.97)
    width = CLEARANCE + (lanes[:, None] - 1) * LANE * t * (1 - t)
    miss = np.abs(aside - 2 * t * (1 - t) * DETOURS[:, None, None])
    cost = (between * np.maximum(width - miss, 0) ** 2).sum(axis=2) + 0.5 * np.abs(DETOURS)[:, None]
    return DETOURS[cost.argmin(axis=0)].tolist()
