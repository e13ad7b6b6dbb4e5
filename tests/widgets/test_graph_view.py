from itertools import combinations

import pytest

import pclift
from pclift import Certificate, PcliftError, Refinement, de_bruijn, gallery
from pclift._graphs.graph import state_meaning
from pclift._solution.solution import candidate_edges
from pclift.widgets import GraphView
from tests.widgets.geometry import crossings, is_convex
from tests.widgets.helpers import drawn, edge_card, node_card, six_modes


def places(view):
    return {label: point for label, (_, point, _) in drawn(view).items()}


def test_the_marks_are_those_of_the_solution(closing):
    result = Refinement(six_modes()).start()
    view, solution = closing(GraphView(result)), result.solution
    labels = {id: label for label, (id, _, _) in drawn(view).items()}

    def edges(mark):
        rows = view._canvas.scene["edges"]
        return {(labels[row[0]], labels[row[1]], row[2]) for row in rows if mark in row[-1].split()}

    assert edges("tight") == set(solution.tight_edges)
    assert edges("slack") == set(result.graph.edges) - set(solution.tight_edges)
    assert edges("cycle") == set(solution.critical_cycle)
    assert {label for label, row in drawn(view).items() if "candidate" in row[2]} == set(
        candidate_edges(solution, "forward")
    )


@pytest.mark.parametrize("kind", ["forward", "backward", "tight"])
@pytest.mark.parametrize("order", [0, 1])
def test_the_ringed_nodes_are_those_whose_card_says_that_a_lift_may_help(opened, kind, order):
    explorer = opened(gallery.gripenberg96, graph=de_bruijn(2, order, dual=True))
    explorer.lift_kind = kind
    for command in (explorer.wait, explorer.step, explorer.run):
        command()
        result = explorer.wait()
        ringed = {label for label, row in drawn(explorer._page.graph).items() if "candidate" in row[2]}
        assert ringed == {node for node in result.graph.nodes if "may lower" in node_card(result, node, kind)}


def test_a_lift_that_tangles_nothing_opens_in_place(closing):
    refinement = Refinement(gallery.gripenberg96)
    view = closing(GraphView(refinement.start()))
    before, viewpoint = places(view), view._canvas.scene["view"]
    view.result = refinement.lift("1")
    assert places(view)["2"] == before["2"]
    assert before["1"] in places(view).values()
    assert view._canvas.scene["view"] == viewpoint


@pytest.mark.parametrize("system", [gallery.gripenberg96, six_modes()], ids=["two modes", "six modes"])
def test_after_each_click_the_critical_cycle_is_a_ring_and_undo_puts_everything_back(closing, system):
    refinement = Refinement(system)
    view, pictures = closing(GraphView(refinement.start())), []
    for _ in range(8):
        pictures.append(places(view))
        view.result = refinement.lift(refinement.solution.candidates[0])
        at, solution = places(view), refinement.solution
        assert min(abs(a - b) for a, b in combinations(at.values(), 2)) > 40
        assert crossings(solution.tight_edges, at) == 0
        if len(solution.critical_cycle) > 2:
            assert is_convex([at[a] for a, _, _ in solution.critical_cycle], dent=1)
    for picture in reversed(pictures):
        view.result = refinement.undo()
        assert places(view) == picture


def test_a_dragged_node_stays_through_lifts_undo_and_an_edit_until_tidy(closing):
    refinement = Refinement(gallery.gripenberg96)
    view = closing(GraphView(refinement.start()))
    view.result = refinement.lift("1")
    view._handle({"event": "move", "id": drawn(view)["2"][0], "x": 150, "y": 60})
    for move in [lambda: refinement.lift(refinement.solution.candidates[0])] * 8 + [refinement.undo] * 9:
        view.result = move()
        assert places(view)["2"] == 150 + 60j
        assert min(abs(a - b) for a, b in combinations(places(view).values(), 2)) > 40
    view.result = Refinement(gallery.ajpr14_ex5_4).start()
    assert places(view)["2"] == 150 + 60j
    view.tidy()
    assert places(view)["2"] != 150 + 60j


def test_a_large_graph_shows_its_tight_subgraph_until_asked_for_all(closing):
    result = Refinement(gallery.gripenberg96, graph=de_bruijn(2, 7, dual=True)).start()
    view, tight = closing(GraphView(result)), result.solution.tight_edges
    assert len(view._canvas.scene["edges"]) == len(tight)
    assert set(drawn(view)) == {end for edge in tight for end in edge[:2]}
    assert f"{len(tight)} of 256 edges" in view._canvas.scene["note"]
    view._handle({"event": "toggle"})
    assert (len(drawn(view)), len(view._canvas.scene["edges"]), view.edges) == (128, 256, "all")


def test_the_cards_give_origin_form_and_slack():
    refinement = Refinement(gallery.ajpr14_ex5_4)
    result = refinement.lift("1")
    card = node_card(result, "1.2", "forward")
    assert "Copy of 1 that kept the edges to 2" in card
    assert f"{result.P['1.2'][0, 1]:.4g}" in card
    assert "Node 1<sub>2</sub><small>&#x27;1.2&#x27; in Python" in card
    assert "cannot help" in card
    assert "may lower" in node_card(result, "2", "forward")
    loop = ("1.1", "1.1", 1)
    assert f"{100 * result.solution.slack(loop):.3g}%" in edge_card(result, loop)


def test_the_card_of_an_automaton_state_and_of_its_copy_says_what_the_state_means():
    automaton = pclift.dwell_time(2, 3)
    refinement = Refinement(gallery.gripenberg96, automaton=automaton)
    for state in automaton.nodes:
        assert state_meaning(automaton, state) in node_card(refinement.start(), state, "forward")
    state = next(state for state in automaton.nodes if len(automaton.out_edges(state)) == 2)
    assert f"Automaton node {state}</b>: mode " in node_card(refinement.lift(state), f"{state}.2", "forward")


def test_a_card_shows_the_noise_in_a_form_as_zero():
    def zeros_shown(entry):
        given = Certificate(
            [[[0.5, 1], [-0.25, 0.5]]], [("a", "a", 1)], {"a": [[1, entry], [entry, 4]]}, 1, (), 0
        )
        result = Refinement(given).start(time_limit=0)
        assert result.P["a"][0, 1] == entry
        return node_card(result, "a", "forward").count("<span>0</span>")

    assert (zeros_shown(1e-9), zeros_shown(1e-3)) == (2, 0)


def test_only_a_result_can_be_shown(closing):
    with pytest.raises(PcliftError, match="not Graph"):
        GraphView(de_bruijn(2, 1))
    view = closing(GraphView(pclift.jsr([[[0.5]]])))
    with pytest.raises(PcliftError, match="not list"):
        view.result = []
    view.result = None
    assert view._canvas.scene == {}
