"""The explorer and the plots for the overshoot and the ℓ₂ gain."""

import json

import numpy as np
import pytest

import pclift
from pclift import plots
from pclift.widgets import TrajectoryChart
from pclift.widgets._canvas import cards
from tests.feedback.examples import LOSSY
from tests.response.examples import CART, SHEAR, TWO_DROPS
from tests.widgets.helpers import click, control, html, paste


def heights(traces):
    return {trace["name"]: max(y for y in trace["y"] if y is not None) for trace in traces}


def test_each_plot_shows_its_witness_against_the_bound():
    peak, gain = (
        pclift.overshoot(CART, automaton=TWO_DROPS),
        pclift.l2_gain(CART, automaton=TWO_DROPS, max_nodes=3),
    )
    *modes, bound = heights(plots.trajectory(peak).data).values()
    assert max(modes) == pytest.approx(peak.lower) and bound == peak.upper
    ratio, bound, *signals = plots.trajectory(gain).data[-4:]
    assert ratio.y[-1] == pytest.approx(gain.lower, rel=1e-3) and bound.y == (gain.upper, gain.upper)
    assert [signal.name for signal in signals] == ["‖y(k)‖", "110 ‖u(k)‖"]
    for result in (peak, gain):
        assert max(x for x in plots.trajectory(result, steps=5).data[0].x if x) <= 5
        assert plots.trajectory(result, plane=(1, 2)).data and plots.level_sets(result).data


def test_the_level_sets_do_not_divide_the_modes_by_a_gain():
    assert plots.level_sets(pclift.l2_gain(SHEAR)).data[-1].name == "V"


@pytest.mark.filterwarnings("ignore:The automaton never uses")
@pytest.mark.parametrize("C", [1, [1, 5]])
def test_a_transient_ends_at_a_dead_end(C):
    result = pclift.overshoot([0.5, 3], 1, C, automaton=[("a", "a", 1), ("a", "b", 2)])
    *shown, _ = heights(plots.trajectory(result).data).values()
    assert max(shown) == result.lower


def test_the_chart_shows_the_transient_beside_the_long_run_and_says_which_is_which():
    chart = TrajectoryChart(pclift.jsr(CART, automaton=TWO_DROPS))
    assert "in the long run" in chart._figure()["layout"]["xaxis"]["title"]["text"]
    chart._view.value = "transient"
    figure = chart._figure()
    shown, remark = heights(figure["data"]), figure["layout"]["xaxis"]["title"]["text"]
    assert shown["A1"] <= 1 and shown["worst transient, peak 13.18"] == pytest.approx(13.18, abs=0.01)
    assert "in the long run" in remark and "highest peak" in remark
    chart.result = design = pclift.stabilize(*LOSSY, automaton=TWO_DROPS, Q=1, R=1, max_nodes=3)
    assert chart._figure()["data"][-1]["y"][0] == pytest.approx(1)
    assert max(chart._figure()["data"][-1]["y"]) == pytest.approx(pclift.overshoot(design.closed_loop).lower)
    chart.result = pclift.lyapunov_exponent([-1, -2])
    assert chart._view.options == ("norm", "plane") and chart._figure()["data"]
    chart.close()


def test_a_click_lowers_the_gain(opened):
    first = pclift.l2_gain(CART, automaton=TWO_DROPS, max_nodes=3)
    explorer = opened(first)
    assert "ℓ₂ gain" in html(explorer._page.headline) and "margin 0.0092" in html(explorer._page.headline)
    click(explorer, first.certificate.graph.nodes[0])
    result, drawn = explorer.wait(), explorer._queue.frame.drawn
    assert result.upper < 0.999 * first.upper and "the upper bound fell" in explorer.message
    assert "least γ for this edge" in cards.edge_card(drawn, drawn.graph.edges[0])
    exec(explorer.replay_code(), replayed := {})
    assert (replayed["result"].lower, replayed["result"].upper) == (result.lower, result.upper)
    explorer.undo()
    assert explorer.wait().upper == first.upper


@pytest.mark.parametrize("function", [pclift.overshoot, pclift.l2_gain])
def test_the_system_tab_keeps_b_and_c_or_says_that_they_are_gone(opened, function):
    first = function(SHEAR, [0, 1], [1, 0])
    explorer = opened(first)
    explorer._page.editor._edit(0, 0, 0, "1.5")
    result = explorer.wait()
    assert type(result.certificate) is type(first.certificate) and np.array_equal(
        result.system.C, first.system.C
    )
    assert "Not stable" in html(explorer._page.headline) and "no upper bound" in explorer.message
    json.dumps(plots._bounds.bounds_spec(result, "steps", []), allow_nan=False)
    click(explorer, explorer._queue.frame.drawn.graph.nodes[0])
    assert explorer.wait().stable is False
    explorer._page.editor._edit(0, 0, 0, "0.5")
    assert explorer.wait().upper == pytest.approx(first.upper, rel=1e-3)
    control(explorer, "Switching").label = "Dwell time"
    assert explorer.wait().system.inputs == 1
    paste(explorer, "A1 = [0.5]; A2 = [2];")
    assert explorer.wait().word == (2,) and "only its stability is judged" in explorer.message
