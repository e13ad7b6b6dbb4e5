"""What is drawn and said when the explorer moves through a history that a run made."""

import numpy as np
import pytest

import pclift
from pclift import gallery
from pclift.widgets import GraphView
from tests.widgets.geometry import crossings
from tests.widgets.helpers import control, drawn, node_card, six_modes

FINITELY_MANY_PRODUCTS = [[[0, 0], [1, 1]], [[-1, -1], [1, 1]], [[-1, -1], [1, 0]]]


def picture(view):
    return {label: point for label, (_, point, _) in drawn(view).items()}, view._canvas.scene["box"]


def is_as_clear_as_a_new_layout(explorer, closing):
    tight = explorer.result.solution.tight_edges
    shown, new = (picture(view)[0] for view in (explorer._page.graph, closing(GraphView(explorer.result))))
    tight = [edge for edge in tight if edge[0] in new and edge[1] in new]
    return crossings(tight, shown) <= 1.5 * crossings(tight, new) + 2


@pytest.mark.parametrize("system", [gallery.gripenberg96, six_modes(198)], ids=["two modes", "six modes"])
@pytest.mark.parametrize("by_undo", [False, True])
def test_after_a_run_the_start_graph_looks_as_it_did(opened, system, by_undo):
    explorer = opened(system)
    before = picture(explorer._page.graph)
    explorer.run()
    while len(explorer.result.history) > 1:
        (explorer.undo if by_undo else explorer.reset)()
    assert picture(explorer._page.graph) == before


def test_each_step_of_a_run_is_as_clear_as_a_new_layout_in_any_order(opened, closing):
    explorer = opened(gallery.long_smp_41)
    for _ in range(12):
        explorer.step()
        assert is_as_clear_as_a_new_layout(explorer, closing)
    explorer = opened(explorer.result)
    for index in (11, 2, 9):
        control(explorer, "History").value = index
        assert is_as_clear_as_a_new_layout(explorer, closing)


def test_a_compression_is_described(opened):
    explorer = opened(
        pclift.jsr(gallery.gripenberg96, graph=pclift.de_bruijn(2, 5, dual=True), progress=False)
    )
    history = explorer.result.history
    index = max(k for k, record in enumerate(history) if "compression" in record.action)
    explorer.reset()
    explorer.wait()
    control(explorer, "History").value = index
    explorer.wait()
    assert f"compressed {history[index - 1].nodes} nodes to {history[index].nodes};" in explorer.message


def test_sliding_over_ones_own_lifts_brings_back_their_pictures(opened):
    explorer, pictures = opened(gallery.gripenberg96), []
    for _ in range(4):
        explorer.lift(explorer.result.solution.candidates[0])
        explorer.wait()
        pictures.append(picture(explorer._page.graph)[0])
    for index in (1, 4):
        control(explorer, "History").value = index
        explorer.wait()
        assert picture(explorer._page.graph)[0] == pictures[index - 1]


def test_a_wholly_new_graph_is_laid_out_described_and_replayed(opened, closing):
    explorer = opened(FINITELY_MANY_PRODUCTS)
    while explorer.result.history[-1].action != "new graph":
        assert len(explorer.result.history) < 25
        assert explorer.result.status == "interrupted"
        explorer.step()
    assert "q1" in explorer.result.graph.nodes
    assert is_as_clear_as_a_new_layout(explorer, closing)
    explorer.redo()
    assert "start graph" not in node_card(explorer.result, "q1", "forward")
    assert f"moved to a new graph of {len(explorer.result.graph.nodes)} nodes" in explorer.message
    explorer.lift("q1")
    exec(explorer.replay_code(), replayed := {})
    assert replayed["result"].graph == explorer.result.graph


def test_ten_modes_start_as_a_ring(opened):
    explorer = opened(np.random.default_rng(1).standard_normal((10, 2, 2)))
    points = np.array(list(picture(explorer._page.graph)[0].values()))
    radii = np.hypot(points.real / points.real.max(), points.imag / points.imag.max())
    assert radii.min() > 0.9


def test_an_opened_run_says_why_it_ended(opened):
    result = pclift.jsr(gallery.gripenberg96, max_nodes=4, progress=False)
    assert result.status == "node_limit"
    assert opened(result).message == result.reason
