"""An open result keeps a small graph if that loses little, and a run does not spend its time for nothing."""

import math

import numpy as np

import pclift
from pclift._questions.jsr import size, strategy
from pclift._questions.jsr import unfolding as policy
from tests.refinement.test_unfolding import pair, unfold


def test_an_open_result_goes_back_to_the_last_graph_that_was_worth_its_size(monkeypatch, sound):
    A, options = pair(8, 11), {"tol": 1e-9, "max_nodes": 12, "time_limit": None}
    large = sound(pclift.jsr(A, **options))
    assert large.status == "node_limit" and len(large.graph.nodes) > 8
    monkeypatch.setattr(size, "doubling_price", lambda stage, run: 1.0)
    small = sound(pclift.jsr(A, **options))
    assert len(small.graph.nodes) == 2 and small.upper > large.upper
    monkeypatch.undo()
    assert pclift.jsr(small, tol=(small.gap + large.gap) / 2).status == "converged"
    assert pclift.jsr(small, max_nodes=40).history[len(small.history)].nodes > 8


def test_a_small_graph_never_costs_the_verdict(monkeypatch):
    options = {"tol": 1e-9, "max_nodes": 12, "time_limit": None}
    history = pclift.jsr(pair(8, 11), **options).history
    monkeypatch.setattr(size, "doubling_price", lambda stage, run: 1e-3)
    assert pclift.jsr(pair(8, 11) / np.mean([history[0].upper, history[-1].upper]), **options).stable


def test_an_unfolding_stops_where_more_nodes_do_not_pay():
    start = pclift.Refinement(pair(12, 2)).start()
    free, dear = (unfold(start.solution, start.lower, "narrow", 300, price) for price in (0.0, 0.02))
    assert len(dear.graph.nodes) < len(free.graph.nodes) / 4
    assert free.gamma < dear.gamma < start.upper


def test_a_run_ends_early_when_a_much_larger_graph_gains_nothing(monkeypatch):
    """The best word is missed by twice the tolerance, so no graph can close the bracket."""
    A, options = pclift.gallery.ajpr14_ex5_4.matrices, {"tol": 1e-3, "time_limit": 1000, "max_nodes": 40}
    missed = pclift.growth_rate(A, (1, 2)) * (1 - 2e-3)
    monkeypatch.setattr("pclift._templates.base.prove_lower", lambda A, word: missed * bool(word))
    monkeypatch.setattr(
        strategy,
        "_next_graph",
        lambda stage, run, growth: pclift.de_bruijn(2, stage.record.step + 2, dual=True),
    )
    monkeypatch.setattr(policy, "MIN_COST", math.inf)
    patient = pclift.jsr(A, **options)
    assert patient.status == "node_limit"
    assert (patient.history[-1].nodes, len(patient.graph.nodes)) == (32, 4)
    monkeypatch.setattr(strategy, "PATIENCE", 0)
    result = pclift.jsr(A, **options)
    assert (result.status, len(result.graph.nodes)) == ("time_limit", 4)
    assert "a much larger graph has hardly lowered" in result.reason
    assert pclift.jsr(A, **options | {"time_limit": None}).status == "node_limit"
