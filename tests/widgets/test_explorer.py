import numpy as np
import pytest
from scipy import sparse

import pclift
from pclift import Graph, PcliftError, backward_lift, de_bruijn, forward_lift, gallery
from pclift.widgets import explore
from tests.widgets.helpers import click, control, drawn, html, live_widgets, six_modes


def test_the_result_can_be_read_straight_after_opening_and_after_a_lift(closing):
    explorer = closing(explore())
    start = explorer.result
    assert start.upper == pytest.approx(3.922356, abs=1e-6)
    explorer.lift("2")
    assert explorer.result.graph == forward_lift(start.graph, "2")
    assert explorer.result.upper == pytest.approx(3.917385, abs=1e-6)


def test_commands_are_carried_out_in_order(opened):
    explorer = opened(gallery.gripenberg96)
    start = explorer.result.graph
    explorer.lift("1")
    explorer.lift("1.1")
    for command in (explorer.undo, explorer.undo, explorer.undo, explorer.redo):
        command()
    assert explorer.result.graph == forward_lift(start, "1")
    explorer.reset()
    assert explorer.wait().graph == start
    assert control(explorer, "History").max == 2


def test_run_gives_the_bracket_of_jsr(opened):
    explorer = opened(six_modes(36))
    explorer.run()
    result = explorer.wait()
    assert result.status == "converged"
    assert result.upper == pytest.approx(pclift.jsr(six_modes(36)).upper, rel=1e-6)
    assert result.reason in html(explorer)


def test_an_unknown_node_is_refused_from_page_and_nothing_is_lost(opened):
    explorer = opened()
    with pytest.raises(PcliftError, match="unknown node 'z'"):
        explorer.lift("z")
    assert len(explorer.wait().history) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"matrices": []}, "matri"),
        ({"matrices": [[[1, 2]]]}, "square"),
        ({"matrices": [[[np.nan]]]}, "nan|NaN|finite"),
        ({"tol": -1}, "tol"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"max_nodes": 0}, "max_nodes"),
        ({"strategy": "best"}, "strategy"),
        ({"solver": "guess"}, "solver"),
        ({"template": "cubic"}, "template"),
        ({"template": "copositive"}, "negative"),
        ({"graph": Graph([("a", "a", 1)])}, "not path-complete"),
        ({"automaton": [("a", "a", 3)]}, "mode"),
    ],
)
def test_a_bad_argument_is_refused_before_any_widget_is_made(arguments, cause):
    before = live_widgets()
    with pytest.raises(PcliftError, match=cause):
        explore(**arguments)
    assert live_widgets() == before


@pytest.mark.parametrize(
    ("name", "value"), [("tol", "x"), ("strategy", 3), ("lift_kind", "up"), ("system", [])]
)
def test_a_bad_setting_is_refused_and_the_old_one_stays(opened, name, value):
    explorer = opened()
    old = getattr(explorer, name)
    with pytest.raises(PcliftError):
        setattr(explorer, name, value)
    assert getattr(explorer, name) == old


def test_a_finished_run_opens_with_its_history(opened):
    result = pclift.jsr(six_modes(36), tol=1e-5)
    explorer = opened(result)
    assert (explorer.result.upper, explorer.tol) == (result.upper, 1e-5)
    control(explorer, "History").value = 1
    assert len(explorer.wait().graph.nodes) == result.history[1].nodes


def test_a_certificate_opens_on_its_graph(opened):
    certificate = pclift.jsr(gallery.btv_0_8).certificate
    result = opened(certificate).result
    assert (result.graph, result.status) == (certificate.graph, "converged")


def test_an_automaton_limits_the_switching(opened):
    assert opened([[[3.0]], [[0.25]]], automaton=[("a", "b", 1), ("b", "a", 2)]).result.stable


def test_a_click_that_cannot_help_still_lifts_and_says_why(opened):
    explorer = opened()
    click(explorer, "1")
    assert len(explorer.result.graph.nodes) == 3
    assert "cannot lower the bound: it has only one tight outgoing edge" in explorer.message
    click(explorer, "2")
    assert explorer.result.status == "converged"
    assert "the upper bound fell by 0.13%" in explorer.message
    size = len(explorer.result.graph.nodes)
    click(explorer, "1.2")
    assert len(explorer.result.graph.nodes) > size
    assert "the bracket is closed" in explorer.message


def test_a_lift_into_one_copy_adds_no_step_and_says_why(opened):
    explorer = opened(graph=de_bruijn(2, 0))
    click(explorer, "*")
    assert (explorer.result.graph.nodes, len(explorer.result.history)) == (("*",), 1)
    assert "would have one copy: its tight outgoing edges all join it to the same node" in explorer.message


def test_a_click_where_the_lift_is_undefined_is_explained(opened):
    explorer = opened(graph=Graph([("a", "a", 1), ("a", "a", 2), ("a", "end", 1)]))
    click(explorer, "end")
    with pytest.raises(PcliftError, match="no outgoing edge"):
        explorer.wait()
    assert "no outgoing edge" in html(explorer)


def test_the_options_choose_the_lift_the_selector_and_the_start_graph(opened):
    explorer = opened(gallery.gripenberg96)
    control(explorer, "Start graph").value = (2, False)
    control(explorer, "Lift").value = "backward"
    assert explorer.result.graph == de_bruijn(2, 2)
    control(explorer, "Step lifts").value = "most_tight"
    explorer.wait()
    (pick,) = [label for label, (_, _, classes) in drawn(explorer._page.graph).items() if "next" in classes]
    control(explorer, "Step").click()
    assert explorer.result.graph == backward_lift(de_bruijn(2, 2), pick)


def test_the_tolerance_box_takes_effect_and_a_mistake_in_it_loses_nothing(opened):
    explorer = opened()
    control(explorer, "Tolerance").value = "0.01"
    assert explorer.result.status == "converged"
    control(explorer, "Tolerance").value = "tiny"
    assert "must be a number such as 1e-6" in html(explorer)
    assert (explorer.tol, control(explorer, "Tolerance").value) == (0.01, "tiny")


def test_compress_drops_the_nodes_of_a_useless_lift(opened):
    explorer = opened(six_modes())
    explorer.lift("3")
    before = explorer.result
    control(explorer, "Compress").click()
    assert len(explorer.result.graph.nodes) < len(before.graph.nodes)
    assert explorer.result.upper <= before.upper * (1 + 1e-9)
    assert "Compressed to" in explorer.message


def test_after_a_worse_graph_the_canvas_shows_the_graph_that_a_click_lifts(opened):
    explorer = opened(strategy=lambda state: de_bruijn(2, 0))
    best = explorer.result.upper
    explorer.step()
    assert explorer.result.upper == best
    assert list(drawn(explorer._page.graph)) == ["*"]
    assert "earlier graph" in explorer.message


def test_observers_see_each_result_and_may_read_it(opened):
    explorer, seen, busy = opened(), [], []
    explorer.observe(lambda change: seen.append(explorer.result is change.new), "result")
    explorer.observe(lambda change: busy.append((change.new, explorer.result.stable)), "busy")
    explorer.lift("1")
    explorer.wait()
    assert seen == [True]
    assert busy == [(True, False), (False, False)]


@pytest.mark.parametrize("matrices", [[[[0.0]]], np.zeros((2, 2, 2)), [[[0, 1], [0, 0]]], [[[1j]], [[0.5]]]])
def test_degenerate_systems_are_shown_and_can_be_clicked(opened, matrices):
    explorer = opened(matrices)
    view = explorer._page.graph
    click(explorer, next(iter(drawn(view))))
    explorer.run()
    assert explorer.wait().status == "converged"
    assert len(drawn(view)) == len(explorer.result.graph.nodes)


@pytest.mark.parametrize(
    ("matrices", "verdict", "why"),
    [
        ([[[0, 1.1], [0, 0]], [[0, 0], [1.1, 0]]], "Unstable", "Repeating 1, 2 grows 10% a step."),
        ([1.00999], "Unstable", "Repeating mode 1 grows 0.9% a step."),
        ([0.5, 2.5], "Unstable", "Repeating mode 2 grows by a factor of 2.5 a step."),
        (
            [[[0, 1], [-1, 0]], [[0, -1], [1, 0]]],
            "Not asymptotically stable",
            "keeps some state from decaying",
        ),
        ([-1.5, -0.5], "Unstable", "Every mode is Hurwitz"),
    ],
)
def test_the_status_line_says_why_a_system_is_not_stable(opened, matrices, verdict, why):
    explorer = opened(matrices)
    assert why in explorer.message
    assert f">{verdict}<" in html(explorer) and "discrete time" in html(explorer)


def test_a_decided_result_opens_and_run_closes_its_bracket(opened):
    result = pclift.jsr(gallery.ajpr14_ex5_4, until="verdict")
    explorer = opened(result)
    assert result.status == "decided" and explorer.result.upper <= result.upper
    assert "Click a node" in explorer.message
    explorer.run()
    assert explorer.wait().status == "converged"


def test_a_large_sparse_system_can_be_clicked_charted_and_replayed(opened):
    n, rng = 10_000, np.random.default_rng(0)
    places = (np.repeat(np.arange(n), 3), rng.integers(n, size=3 * n))
    modes = [sparse.csr_array((rng.random(3 * n), places), shape=(n, n)) for _ in range(2)]
    explorer = opened(modes, template="copositive")
    click(explorer, "1")
    assert explorer.wait().functions["1.1"].shape == (n,)
    for chart in explorer._page._charts.values():
        assert chart._figure()["data"]
    assert "too large to write out" in explorer.replay_code()
    assert "template='copositive'" in explorer.replay_code()
