import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from pclift import Graph, PcliftError, forward_lift
from tests.graphs.examples import FIGURE_1A, graphs


def test_nodes_and_edges_keep_their_order_and_a_repeat_counts_once():
    graph = Graph([("b", "a", 1), ("a", "c", 2), ("b", "a", 1)], nodes=["z"])
    assert graph.nodes == ("z", "b", "a", "c")
    assert graph.edges == (("b", "a", 1), ("a", "c", 2))
    assert (graph.out_edges("a"), graph.in_edges("a")) == ((("a", "c", 2),), (("b", "a", 1),))


def test_graphs_are_equal_whatever_the_order():
    shuffled = Graph(FIGURE_1A.edges[::-1])
    assert shuffled == FIGURE_1A and hash(shuffled) == hash(FIGURE_1A)
    assert Graph(FIGURE_1A.edges, nodes=["extra"]) != FIGURE_1A


def test_a_graph_cannot_be_changed():
    with pytest.raises(AttributeError):
        FIGURE_1A.edges = ()


def test_an_array_of_triples_is_a_graph():
    assert Graph(np.array([[1.0, 2.0, 1.0], [2.0, 1.0, 2.0]])) == Graph([(1, 2, 1), (2, 1, 2)])


def test_a_pickled_graph_remembers_its_lifts():
    lifted = forward_lift(FIGURE_1A, "a1")
    copy = pickle.loads(pickle.dumps(lifted))
    assert copy == lifted and copy.origin("a1.1") == lifted.origin("a1.1") is not None


@given(graphs())
def test_the_dual_reverses_every_edge(graph):
    assert set(graph.dual().edges) == {(b, a, i) for a, b, i in graph.edges}
    assert graph.dual().dual() == graph


@given(graphs(max_nodes=6, modes=1))
def test_components_are_strongly_connected_and_edges_run_from_earlier_to_later(graph):
    parts = graph.components()
    rank = {node: k for k, part in enumerate(parts) for node in part.nodes}
    assert len(parts) == nx.number_strongly_connected_components(graph.to_networkx())
    assert all(nx.is_strongly_connected(part.to_networkx()) for part in parts)
    assert all(rank[a] <= rank[b] for a, b, _ in graph.edges)
    assert {e for part in parts for e in part.edges} == {e for e in graph.edges if rank[e[0]] == rank[e[1]]}


@given(graphs(modes=3))
def test_a_graph_goes_to_networkx_and_back(graph):
    converted = graph.to_networkx()
    assert sorted(converted.edges(data="mode")) == sorted(graph.edges)
    assert Graph.from_networkx(converted) == graph


def test_networkx_may_keep_the_mode_under_another_name():
    source = nx.DiGraph([("a", "b", {"label": 2})])
    assert Graph.from_networkx(source, mode="label").edges == (("a", "b", 2),)
    with pytest.raises(PcliftError, match="no attribute 'mode'"):
        Graph.from_networkx(source)
    with pytest.raises(PcliftError, match="directed"):
        Graph.from_networkx(nx.path_graph(2))


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        (5, "triples"),
        ("ab1", "triples"),
        ([("a", "b")], "triple"),
        ([(["a"], "b", 1)], "hashable"),
        *(([("a", "b", mode)], "whole numbers") for mode in (0, -1, 1.5, "1", True, None, float("nan"))),
        (nx.DiGraph(), "from_networkx"),
    ],
)
def test_malformed_edges_are_refused_with_the_cause(edges, cause):
    with pytest.raises(PcliftError, match=cause):
        Graph(edges)


@pytest.mark.parametrize("ask", [Graph.origin, Graph.out_edges, Graph.in_edges])
@pytest.mark.parametrize("node", ["nowhere", ["unhashable"]])
def test_an_unknown_node_is_refused(ask, node):
    with pytest.raises(PcliftError, match="unknown node"):
        ask(FIGURE_1A, node)
