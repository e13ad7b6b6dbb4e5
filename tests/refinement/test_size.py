"""An open result keeps a small graph if that loses little, and a run does not spend its time for nothing."""

import math

import numpy as np
import pytest

import pclift
from pclift._questions.jsr import size, strategy
from pclift._questions.jsr import unfolding as policy
from tests.refinement.test_unfolding import pair, unfold

# The two shears tie in many ways, so each doubling of the graph gains less than the one before.
JORDAN = [[[1, 1], [0, 1]], [[1, 0], [0, 1]]]


@pytest.fixture
def plateau(monkeypatch):
    """Options under which the best word is missed by twice the tolerance, so that no graph closes the bracket."""
    A = pclift.gallery.ajpr14_ex5_4.matrices
    best = pclift.growth_rate(A, (1, 2))
    monkeypatch.setattr("pclift._templates.base.prove_lower", lambda A, word: best * (1 - 2e-3) * bool(word))
    monkeypatch.setattr(strategy, "_is_compression_due", lambda stage, is_full: False)
    monkeypatch.setattr(policy, "MIN_COST", math.inf)
    return {"matrices": A, "tol": 1e-3}


def test_an_open_result_goes_back_to_the_last_graph_that_was_worth_its_size(monkeypatch, sound):
    A, options = pair(6, 3), {"tol": 1e-9, "max_nodes": 12, "time_limit": None}
    large = sound(pclift.jsr(A, **options))
    assert large.status == "node_limit" and len(large.graph.nodes) > 8
    monkeypatch.setattr(size, "doubling_price", lambda stage, run: 1.0)
    small = sound(pclift.jsr(A, **options))
    assert len(small.graph.nodes) == 2 and small.upper > large.upper
    assert pclift.jsr(small, max_nodes=40).history[len(small.history)].nodes > 8


def test_a_small_graph_never_costs_the_verdict(monkeypatch):
    options = {"tol": 1e-9, "max_nodes": 12, "time_limit": None}
    history = pclift.jsr(pair(6, 3), **options).history
    monkeypatch.setattr(size, "doubling_price", lambda stage, run: 1e-3)
    assert pclift.jsr(pair(6, 3) / np.mean([history[0].upper, history[-1].upper]), **options).stable


def test_an_unfolding_stops_where_more_nodes_do_not_pay():
    start = pclift.Refinement(pair(12, 2)).start()
    free, dear = (unfold(start.solution, start.lower, "narrow", 300, price) for price in (0.0, 0.02))
    assert len(dear.graph.nodes) < len(free.graph.nodes) / 4
    assert free.gamma < dear.gamma < start.upper
