"""Build and check automata.

An automaton is a Graph. It allows the words that are read along its paths, from any state.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Set
from typing import TypeVar

from pclift._errors import PcliftError
from pclift._graphs.graph import Edge, Graph, Node, check_modes, with_meaning

# Refinement starts from the automaton, and no solver takes a graph of this size.
MAX_TRANSITIONS = 200_000

_State = TypeVar("_State", bound=Hashable)


def check_automaton(automaton: Graph, modes: int) -> set[int]:
    """Refuse an automaton that uses a mode past `modes`, or that allows no infinite sequence.

    Return the modes that occur in its infinite sequences.
    """
    check_modes(automaton, modes)
    if not (edges := without_dead_ends(automaton).edges):
        raise PcliftError("the automaton has no cycle, so it allows no infinite switching sequence")
    return {mode for _, _, mode in edges}


def build_automaton(
    starts: Iterable[_State],
    moves: Callable[[_State], Iterable[tuple[_State, int]]],
    name: Callable[[_State], Hashable],
    meaning: str,
    describe: Callable[[_State], str],
) -> Graph:
    """Build, breadth first, the states that are reached from `starts` and that an infinite path leaves.

    `moves` gives a state's transitions as pairs (target, mode), `name` its node, and `describe` its
    meaning in words.
    """
    names = {state: name(state) for state in starts}
    queue = deque(names)
    edges: list[Edge] = []
    while queue:
        state = queue.popleft()
        for target, i in moves(state):
            if target not in names:
                names[target] = name(target)
                queue.append(target)
            edges.append((names[state], names[target], i))
        check_size(len(edges))
    graph = without_dead_ends(Graph._derived(names.values(), edges, {}))
    return with_meaning(graph, meaning, {node: describe(state) for state, node in names.items()})


def check_size(transitions: int) -> None:
    """Refuse an automaton that no solver could take."""
    if transitions > MAX_TRANSITIONS:
        raise PcliftError(f"this automaton is too large: the limit is {MAX_TRANSITIONS} transitions")


def following_states(automaton: Graph | None, states: Set[Node] | None, word: Iterable[int]) -> Set[Node]:
    """Where the paths that read `word` end. They begin in `states`, or anywhere if that is None."""
    if automaton is None:
        return {None}
    states = set(automaton.nodes) if states is None else states
    for mode in word:
        states = {b for a in states for _, b, i in automaton.out_edges(a) if i == mode}
    return states


def without_dead_ends(graph: Graph) -> Graph:
    """Keep the nodes from which an infinite path starts."""
    exits = {node: len(graph.out_edges(node)) for node in graph.nodes}
    dead = [node for node, count in exits.items() if not count]
    for node in dead:
        for a, _, _ in graph.in_edges(node):
            exits[a] -= 1
            if not exits[a]:
                dead.append(a)
    nodes = (node for node in graph.nodes if exits[node])
    return Graph._derived(nodes, (edge for edge in graph.edges if exits[edge[1]]), {})
