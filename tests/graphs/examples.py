"""Graphs for the tests, and the plainest possible reading of words on them."""

from itertools import product

from hypothesis import strategies as st

from pclift import Graph, backward_lift, forward_lift

FIGURE_1A = Graph([("a1", "a1", 1), ("a2", "a2", 2), ("a1", "a2", 1), ("a2", "a1", 2)])
FIGURE_1B = Graph([("a1", "a1", 1), ("a1", "a2", 1), ("a2", "a1", 2)])


@st.composite
def graphs(draw, max_nodes=4, modes=2):
    """Any graph, from sparse to nearly full."""
    nodes = range(draw(st.integers(1, max_nodes)))
    rng, density = draw(st.randoms(use_true_random=True)), draw(st.sampled_from([0.25, 0.4, 0.6]))
    return random_graph(rng, len(nodes), modes, density)


def random_graph(rng, size, modes, density):
    possible = product(range(size), range(size), range(1, modes + 1))
    return Graph([edge for edge in possible if rng.random() < density], nodes=range(size))


def grown(graph, size, rng, lifts=(forward_lift, backward_lift)):
    while len(graph.nodes) < size:
        graph = rng.choice(lifts)(graph, rng.choice(graph.nodes))
    return graph


def after(graph, nodes, mode):
    return frozenset(b for a, b, i in graph.edges if i == mode and a in nodes)


def reads(graph, word):
    nodes = graph.nodes
    for mode in word:
        nodes = after(graph, nodes, mode)
    return bool(nodes)


def shortest_unreadable_length(graph, modes, automaton=None):
    """The textbook subset construction on both graphs at once."""
    automaton = automaton or Graph([(0, 0, i) for i in range(1, modes + 1)])
    level, seen, length = {(frozenset(automaton.nodes), frozenset(graph.nodes))}, set(), 0
    while level:
        seen |= level
        length += 1
        level = {(after(automaton, q, i), after(graph, s, i)) for q, s in level for i in range(1, modes + 1)}
        if any(q and not s for q, s in level):
            return length
        level -= seen
    return None
