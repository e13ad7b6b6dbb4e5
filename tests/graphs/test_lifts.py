import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pclift import Graph, PcliftError, backward_lift, forward_lift, split_nodes
from tests.graphs.examples import FIGURE_1A, graphs, shortest_unreadable_length


def definition_3(graph, v):
    """The paper's forward lift, word for word; its node v^(w) is the pair (v, w)."""
    E = graph.edges
    post = {b for a, b, _ in E if a == v}
    E1 = {(a, b, i) for a, b, i in E if a != v and b != v}
    E2 = {(a, (v, w), i) for a, b, i in E if b == v and a != v for w in post}
    E3 = {((v, w), w, i) for a, w, i in E if a == v and w != v}
    E4 = {((v, v), (v, w), i) for a, b, i in E if a == b == v for w in post}
    return Graph(E1 | E2 | E3 | E4, nodes=(set(graph.nodes) - {v}) | {(v, w) for w in post})


def with_the_papers_names(lifted):
    origins = {node: lifted.origin(node) for node in lifted.nodes}
    names = {node: (o.parent, *o.neighbours) if o else node for node, o in origins.items()}
    return Graph([(names[a], names[b], i) for a, b, i in lifted.edges], nodes=names.values())


def test_the_lift_of_figure_1a_is_figure_2():
    stays, leaves = ("a1", "a1"), ("a1", "a2")
    figure_2 = Graph(
        [
            (stays, stays, 1),
            (stays, leaves, 1),
            (leaves, "a2", 1),
            ("a2", "a2", 2),
            ("a2", stays, 2),
            ("a2", leaves, 2),
        ]
    )
    assert with_the_papers_names(forward_lift(FIGURE_1A, "a1")) == figure_2


@given(graphs(modes=3))
def test_the_lifts_follow_definition_3_and_its_footnote(graph):
    for node in graph.nodes:
        if graph.out_edges(node):
            assert with_the_papers_names(forward_lift(graph, node)) == definition_3(graph, node)
        if graph.in_edges(node):
            assert (
                with_the_papers_names(backward_lift(graph, node)) == definition_3(graph.dual(), node).dual()
            )


@given(graphs(), st.sampled_from([forward_lift, backward_lift]))
def test_both_lifts_keep_path_completeness_and_never_create_it(graph, lift):
    complete = shortest_unreadable_length(graph, 2) is None
    for node in graph.nodes:
        if graph.out_edges(node) and graph.in_edges(node):
            assert (shortest_unreadable_length(lift(graph, node), 2) is None) == complete


@given(graphs(), st.randoms(use_true_random=True))
def test_any_split_of_outgoing_edges_keeps_the_words_that_are_read(graph, rng):
    parts = {}
    for node in graph.nodes:
        edges = rng.sample(graph.out_edges(node), len(graph.out_edges(node)))
        if len(edges) > 1:
            cut = rng.randrange(1, len(edges))
            parts[node] = [edges[:cut], edges[cut:]]
    split = split_nodes(graph, parts)
    assert len(split.nodes) == len(graph.nodes) + len(parts)
    assert shortest_unreadable_length(split, 2, graph) is shortest_unreadable_length(graph, 2, split) is None


def test_names_are_short_and_remember_their_root_after_fifty_lifts():
    graph, node, rng = FIGURE_1A, "a1", random.Random(0)
    for _ in range(50):
        lifted = rng.choice([forward_lift, backward_lift])(graph, node)
        copies = [copy for copy in lifted.nodes if copy not in graph.nodes]
        assert {(lifted.origin(copy).parent, lifted.origin(copy).root) for copy in copies} == {(node, "a1")}
        graph, node = lifted, rng.choice(copies)
    assert max(map(len, graph.nodes)) <= len("a1.999")
    assert graph.is_path_complete(2)


def test_a_copy_never_takes_the_name_of_another_node():
    graph = Graph([(1, 1, 1), (1, "1.1", 1), ("1.1", "1", 2), ("1", 1, 1), ("1", "1", 2)])
    assert len(set(forward_lift(forward_lift(graph, 1), "1").nodes)) == 3 + 1 + 2


@pytest.mark.parametrize("lift", [forward_lift, backward_lift])
def test_a_lift_needs_a_graph_and_one_of_its_nodes(lift):
    with pytest.raises(PcliftError, match="unknown node 'z'"):
        lift(FIGURE_1A, "z")
    with pytest.raises(PcliftError, match="Graph"):
        lift(list(FIGURE_1A.edges), "a1")


LOOP, EXIT = FIGURE_1A.out_edges("a1")


@pytest.mark.parametrize("groups", [[[LOOP]], [[LOOP], [LOOP]], [[LOOP, EXIT], []], [[LOOP], [EXIT, LOOP]]])
def test_a_split_must_be_a_partition(groups):
    with pytest.raises(PcliftError, match="each of its outgoing edges once"):
        split_nodes(FIGURE_1A, {"a1": groups})
