"""The explorer and the plots under random switching."""

import pclift
from pclift import RandomSystem, plots
from pclift.widgets._canvas import cards
from tests.random.examples import CALM_AND_CRISIS, PAIR
from tests.widgets.helpers import click, control, html, paste


def test_the_explorer_shows_three_rates_and_the_probabilities_on_the_edges(opened):
    explorer = opened(CALM_AND_CRISIS)
    picture = explorer._repr_mimebundle_()["image/svg+xml"]
    for page in (html(explorer._page.headline), picture):
        assert "Stable with probability 1" in page and "not proven" in page
        assert "Stable in the mean square" in page and "0.9407 ≤ rate ≤ 0.9408" in page
        assert "Unstable in the worst case" in page and "1.121 ≤ JSR ≤ 1.122" in page
    labels = {row[-2] for row in explorer._page.graph._canvas.scene["edges"]}
    assert labels == {"0.95", "0.05", "0.3", "0.7"} and all(f">{label}<" in picture for label in labels)
    assert control(explorer, "Compress").disabled
    assert b"{0.95}" in explorer._page.saving.file_bytes("graph.tex")
    assert b'"almost_sure"' in explorer._page.saving.file_bytes("certificate.json")


def test_a_click_lowers_the_almost_sure_bound_and_the_code_repeats_it(opened):
    explorer = opened(PAIR)
    before = explorer.result.upper
    click(explorer, "1")
    result, drawn = explorer.wait(), explorer._queue.frame.drawn
    assert result.upper < 0.995 * before and "the upper bound fell" in explorer.message
    card = cards.node_card(drawn, "1.2", "backward")
    assert "The last modes were" in card and "25% of the steps" in card and "tight" not in card
    assert "probability p</span><span>0.5" in cards.edge_card(drawn, drawn.graph.edges[0])
    exec(explorer.replay_code(), replayed := {})
    assert (replayed["result"].system, replayed["result"].upper) == (PAIR, result.upper)
    assert "simulated" in [trace.name for trace in plots.bounds(result).data]
    assert "on average" in plots.level_sets(result).layout.xaxis.title.text
    assert "(simulated)" in "".join(trace.name or "" for trace in plots.trajectory(result).data)


def test_the_system_tab_makes_a_system_random_keeps_the_probabilities_and_goes_back(opened):
    explorer = opened(pclift.models.regime_var([[0.25], [2]]))
    assert "choose Random" in explorer.message
    control(explorer, "Switching").label = "Random"
    assert explorer.wait().stable and (explorer.lift_kind, explorer.tol) == ("backward", 1e-2)
    control(explorer, "Probabilities").value = "0.9 0.2; 0.1 0.8"
    assert "give the transpose" in html(explorer._page.editor)
    control(explorer, "Probabilities").value = "0 1; 1/4 3/4"
    explorer.wait()
    paste(explorer, "A1 = [0.5]; A2 = [2];")
    explorer._page.editor._edit(1, 0, 0, "3")
    assert explorer.wait().system == RandomSystem([0.5, 3], [[0, 1], [0.25, 0.75]])
    control(explorer, "Switching").label = "Any"
    assert explorer.wait().system == pclift.SwitchedSystem([0.5, 3])
    assert explorer.lift_kind == "forward" and not control(explorer, "Compress").disabled


def test_sliders_and_an_answer_about_the_mean_square_open_the_mean_square(opened):
    explorer = opened(lambda p=0.5: RandomSystem([0.5, 1.2], [1 - p, p]), parameters={"p": (0.0, 1.0)})
    assert "Stable in the mean square" in html(explorer._page.headline)
    explorer.parameters = {"p": 0.7}
    assert explorer.wait().stable is False and control(explorer, "Probabilities").value == "0.3 0.7"
    assert "≤ mean-square rate ≤" in repr(opened(explorer.result.certificate).result)
