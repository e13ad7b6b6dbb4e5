import numpy as np
import pytest

import pclift
from pclift import Graph, PcliftError, de_bruijn, jsr, select_and_lift
from tests.awkward import rotation
from tests.published import BY_NAME

AJPR = BY_NAME["ajpr14_ex5_4"]
SHEAR = BY_NAME["pcc_rotation_shear"]


def gaussian(seed):
    return np.random.default_rng(seed).standard_normal((6, 2, 2))


@pytest.mark.parametrize("solver", ["auto", "CLARABEL"])
def test_algorithm_1_reaches_the_published_value(solver, sound):
    result = sound(jsr(AJPR.matrices, strategy="paper", solver=solver), AJPR.jsr)
    assert result.status == "converged"
    assert [round(record.upper, 6) for record in result.history] == [3.922356, 3.917385]


def test_algorithm_1_lifts_a_node_with_the_most_tight_edges_each_time():
    refinement = pclift.Refinement(gaussian(133), strategy="paper")
    for _ in range(2):
        before = refinement.solution
        (node,) = refinement.step().history[-1].lifted
        tight = before.tight_subgraph
        assert len(tight.out_edges(node)) == max(len(tight.out_edges(v)) for v in tight.nodes)
        assert refinement.solution.graph == pclift.forward_lift(before.graph, node)


def test_algorithm_1_stalls_on_a_plateau_that_the_default_crosses(sound):
    A = next(A for A in map(gaussian, range(60)) if jsr(A, strategy="paper").status == "stalled")
    paper = sound(jsr(A, strategy="paper"))
    assert paper.history[-2].upper - paper.history[-1].upper < 1e-5
    assert sound(jsr(A)).status == "converged"


def test_algorithm_1_does_not_loop_on_a_node_with_one_successor():
    result = jsr(AJPR.matrices, strategy="paper", graph=de_bruijn(2, 0), time_limit=None)
    assert (result.status, len(result.history)) == ("stalled", 1)
    assert jsr(AJPR.matrices, graph=de_bruijn(2, 0)).status == "converged"


def test_algorithm_1_checks_the_bracket_before_growing_a_graph_of_tight_edges():
    result = jsr([0.9 * rotation(1), 0.9 * rotation(2)], strategy="paper")
    assert (result.status, len(result.history)) == ("converged", 1)


@pytest.mark.parametrize(("seed", "nodes"), [(6, 14), (36, 8), (133, 13), (160, 28), (217, 14), (326, 12)])
def test_the_default_closes_hard_random_systems_with_small_graphs(seed, nodes, sound):
    result = sound(jsr(gaussian(seed)))
    assert result.status == "converged"
    assert len(result.graph.nodes) <= nodes


@pytest.mark.parametrize(
    ("A", "automaton"),
    [
        ([[[0, 0], [1, 1]], [[-1, -1], [1, 1]], [[-1, -1], [1, 0]]], None),
        (
            [[[0, -1], [0, 0]], [[-1, 0], [0, -1]], [[-1, 1], [-1, 0]]],
            [(2, 2, 2), (0, 3, 2), (1, 0, 2), (3, 3, 1), (0, 2, 2), (2, 0, 2), (3, 2, 3)],
        ),
    ],
)
def test_sets_with_finitely_many_products_close_by_their_orbit(A, automaton, sound):
    result = sound(jsr(A, automaton=automaton, max_nodes=100, time_limit=None), 1)
    assert result.status == "converged"
    assert len(result.graph.nodes) <= 15


def test_one_node_is_left_where_one_quadratic_form_is_exact():
    result = jsr(BY_NAME["jcg14_ex6_3"].matrices)
    assert [record.nodes for record in result.history] == [2, 1]


def test_shrinking_may_spend_the_tolerance_but_not_the_verdict():
    A = AJPR.matrices / 3.95
    result = jsr(A, tol=0.05)
    assert result.stable is True
    assert len(jsr(A / 2, tol=0.05).graph.nodes) == 1 < len(result.graph.nodes)


@pytest.mark.parametrize("selector", ["most_tight", "heaviest", "all"])
@pytest.mark.parametrize("lift", ["forward", "backward", "tight"])
def test_every_selector_closes_with_every_lift(selector, lift, sound):
    result = sound(jsr(SHEAR.matrices, strategy=select_and_lift(selector, lift), max_nodes=200), SHEAR.jsr)
    assert result.status == "converged"


def test_a_selector_and_a_lift_can_be_ones_own(sound):
    def in_two(graph, node):
        first, *rest = graph.out_edges(node)
        return pclift.split_nodes(graph, {node: [[first], rest]})

    strategy = select_and_lift(lambda solution: solution.candidates[:1], in_two)
    assert sound(jsr(AJPR.matrices, strategy=strategy), AJPR.jsr).status == "converged"


def test_a_strategy_that_makes_things_worse_does_not_raise_the_bound(sound):
    graphs = iter([de_bruijn(2, 0), None])
    result = sound(jsr(AJPR.matrices, strategy=lambda state: next(graphs)))
    assert (result.status, result.graph) == ("stalled", de_bruijn(2, 1, dual=True))
    assert result.upper == pytest.approx(3.922356)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (lambda state: Graph([("a", "a", 1)]), r"strategy's graph is not path-complete.*\(2,\)"),
        (lambda state: "1", "returns a pclift.Graph or None"),
        (select_and_lift(lambda solution: "1"), "list of nodes"),
        ("best", "unknown strategy"),
    ],
)
def test_a_faulty_strategy_is_named(strategy, message):
    with pytest.raises(PcliftError, match=message):
        jsr(AJPR.matrices, strategy=strategy)


@pytest.mark.parametrize("options", [{"selector": "first"}, {"lift": "sideways"}])
def test_unknown_selectors_and_lifts_are_named(options):
    with pytest.raises(PcliftError, match="unknown"):
        select_and_lift(**options)
