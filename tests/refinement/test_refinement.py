import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pclift
from pclift import Certificate, Graph, PcliftError, Refinement, jsr
from tests.published import BY_NAME

GRIPENBERG = BY_NAME["gripenberg96"]


def test_undo_redo_and_goto_move_over_the_history():
    refinement = Refinement(GRIPENBERG.matrices)
    results = [refinement.start(), refinement.step(), refinement.step()]
    assert refinement.undo().upper == results[1].upper
    assert refinement.goto(0).graph == refinement.undo().graph == results[0].graph
    assert refinement.redo().graph == results[1].graph
    assert (refinement.position, refinement.length) == (1, 3)
    refinement.goto(0)
    refinement.lift("2", kind="backward")
    assert (refinement.length, refinement.redo().history[-1].action) == (2, "backward lift")
    with pytest.raises(PcliftError, match="no record 2"):
        refinement.goto(2)


def test_a_run_is_the_same_as_its_steps():
    whole, refinement = jsr(GRIPENBERG.matrices), Refinement(GRIPENBERG.matrices)
    for record in whole.history[1:]:
        assert refinement.next_nodes() == record.lifted
        refinement.step()
    assert (refinement.result.upper, refinement.result.graph) == (whole.upper, whole.graph)
    assert len(refinement.step().history) == len(whole.history)


@settings(max_examples=12)
@given(st.sampled_from(["gripenberg96", "pedj16_constrained", "dumas13_ex4"]), st.data())
def test_any_sequence_of_moves_keeps_a_proven_bracket(sound, name, data):
    case = BY_NAME[name]
    refinement = Refinement(case.system)
    moves = st.sampled_from(["forward", "backward", "tight", "compress", "step", "undo"])
    for move in data.draw(st.lists(moves, min_size=3, max_size=8)):
        before = refinement.result
        if move in ("compress", "step", "undo"):
            getattr(refinement, move)()
        else:
            refinement.lift(data.draw(st.sampled_from(refinement.solution.graph.nodes)), kind=move)
            assert refinement.result.upper <= before.upper * (1 + 1e-12)
        sound(refinement.result, case.jsr)


def test_compression_removes_the_copies_of_useless_lifts():
    refinement = Refinement(BY_NAME["jcg14_ex6_3"].matrices, graph=pclift.de_bruijn(2, 3, dual=True))
    before, after = refinement.start(), refinement.compress()
    assert len(after.graph.nodes) < len(before.graph.nodes)
    assert after.upper <= before.upper * (1 + 1e-12)


def test_compression_also_undoes_backward_lifts(sound):
    refinement = Refinement(GRIPENBERG.matrices, graph=pclift.de_bruijn(2, 4))
    before, after = refinement.start(), sound(refinement.compress(), GRIPENBERG.jsr)
    assert len(after.graph.nodes) < len(before.graph.nodes)


def test_a_failed_move_loses_nothing():
    refinement = Refinement([1, 2], automaton=[("a", "a", 1), ("a", "end", 2)])
    before = refinement.start()
    for node, kind, message in [
        ("z", "forward", "unknown node"),
        ("end", "forward", "not defined"),
        ("a", "up", "lift"),
    ]:
        with pytest.raises(PcliftError, match=message):
            refinement.lift(node, kind=kind)
    assert (refinement.result.graph, refinement.length) == (before.graph, 1)


def test_the_tolerance_can_be_tightened_later(sound):
    refinement = Refinement(GRIPENBERG.matrices, tol=0.01)
    assert refinement.run().gap > 1e-6
    refinement.tol = 1e-6
    assert refinement.result.status == "interrupted"
    assert sound(refinement.run()).gap <= 1e-6


@pytest.mark.parametrize("name", ["gripenberg96", "pedj16_constrained"])
def test_a_saved_certificate_starts_further_refinement(name, tmp_path, sound):
    first = jsr(BY_NAME[name].system, max_nodes=5)
    first.certificate.save(tmp_path / "first.json")
    second = sound(jsr(Certificate.load(tmp_path / "first.json")), BY_NAME[name].jsr)
    assert (first.status, second.status) == ("node_limit", "converged")
    assert second.history[0].nodes == len(first.graph.nodes)
    assert second.history[0].upper <= first.upper * (1 + 1e-12)


def test_the_bounds_of_a_certificate_built_by_hand_are_not_trusted(sound):
    graph = Graph([("a", "a", 1), ("a", "a", 2)])
    forged = Certificate(GRIPENBERG.matrices, graph, {"a": -np.eye(2)}, 0.1, (1,), 5.0)
    assert sound(jsr(forged), GRIPENBERG.jsr).status == "converged"


def test_a_result_survives_pickling_and_goes_on_with_its_history(sound):
    first = pickle.loads(pickle.dumps(jsr(GRIPENBERG.matrices, max_nodes=4)))
    assert Refinement(first).result.status == "node_limit"
    second = sound(jsr(first), GRIPENBERG.jsr)
    assert second.status == "converged"
    assert [r.nodes for r in second.history[: len(first.history)]] == [r.nodes for r in first.history]
