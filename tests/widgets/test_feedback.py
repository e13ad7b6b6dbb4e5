"""The explorer and the plots for a design."""

import numpy as np
import pytest

import pclift
from pclift import plots
from pclift.plots._trajectory import trajectory_spec
from pclift.widgets._canvas import cards
from tests.feedback.examples import LOSSY, NINITE, WANG_A, WANG_F
from tests.widgets.helpers import click, control, html, paste


def test_a_click_gives_more_memory_and_the_card_shows_the_gain(opened):
    design = pclift.stabilize(*WANG_A, memory=True, max_nodes=2)
    explorer = opened(design)
    assert "Cannot be stabilised" in html(explorer._page.headline) and explorer.lift_kind == "backward"
    click(explorer, "1")
    click(explorer, "2")
    result, drawn = explorer.wait(), explorer._queue.frame.drawn
    assert result.upper < 0.995 * design.upper and len(result.K) == len(drawn.graph.nodes) == 5
    card = cards.node_card(drawn, drawn.graph.nodes[1], "backward")
    assert "K[1]" in card and f"{result.K[1, 0, 0]:.4g}" in card and "The last modes were" in card
    exec(explorer.replay_code(), replayed := {})
    assert replayed["result"].upper == result.upper and np.array_equal(replayed["result"].K, result.K)
    assert "present node" in plots.level_sets(result).layout.xaxis.title.text
    assert plots.bounds(result).data and plots.trajectory(result).data
    explorer.undo()
    explorer.undo()
    assert np.array_equal(explorer.wait().K, design.K)


def test_without_memory_a_click_keeps_one_gain_and_no_other_lift_is_made(opened):
    explorer = opened(pclift.stabilize(*WANG_F, max_nodes=2))
    click(explorer, "1")
    assert explorer.wait().K.shape == (1, 2) and "refines only the proof" in explorer.message
    explorer.strategy = lambda state: pclift.forward_lift(state.graph, "2")
    explorer.step()
    with pytest.raises(pclift.PcliftError, match="only backward lifts"):
        explorer.wait()


def test_a_click_reports_the_cost(opened):
    explorer = opened(pclift.stabilize(*NINITE, memory=True, Q=1, R=1, max_nodes=2))
    before = explorer.result._stages[-1].design.score
    click(explorer, "2")
    assert explorer.wait()._stages[-1].design.score < before and "the cost fell" in explorer.message
    assert "cost ≤" in html(explorer._page.headline)


def test_the_system_tab_keeps_the_input_or_says_that_it_is_gone(opened):
    design = pclift.stabilize(*LOSSY, Q=1, R=2, automaton=pclift.max_consecutive_misses(1), max_nodes=2)
    explorer = opened(design)
    explorer._page.editor._edit(0, 1, 0, "0.6")
    plant = explorer.wait().system
    assert plant.matrices[0, 1, 0] == 0.6 and np.array_equal(plant.B, design.system.B) and plant.R == 2
    control(explorer, "Switching").label = "Any"
    assert explorer.wait().stabilizable is False
    paste(explorer, "A1 = [0.5]; A2 = [2];")
    assert explorer.wait().word == (2,) and "judged without a controller" in explorer.message


def test_the_trajectory_is_that_of_the_closed_loop():
    design = pclift.stabilize(*LOSSY, memory=True, automaton=pclift.max_consecutive_misses(2), Q=1, R=1)
    traces = trajectory_spec(design, 30, None, "1 2 2")["data"]
    assert [trace["name"] for trace in traces[:2]] == ["hit", "miss"] and traces[2]["y"][
        -1
    ] <= design.upper**30
    with pytest.raises(pclift.PcliftError, match="forbids this sequence"):
        trajectory_spec(design, 30, None, "2")
