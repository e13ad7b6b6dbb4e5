"""A move to a new graph: the three lifts, and the functions that the new graph inherits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.graph import Edge, Graph, Node, node_positions
from pclift._graphs.lifts import backward_lift, forward_lift, split_backward, split_nodes
from pclift._refinement.record import Action
from pclift._solution.graph_checks import checked_path_complete
from pclift._solution.solution import Solution, details
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._support.ranking import heaviest_first

KINDS = ("forward", "backward", "tight")
Lift = str | Callable[[Graph, Node], Graph]


@dataclass(frozen=True, eq=False)
class Move:
    """The graph to solve next."""

    graph: Graph
    # What the history calls the move. With None it gets no record, since it only completes the present one.
    action: str | None
    # The solution from which the graph was made. The solver starts from its functions.
    origin: Solution | None = None
    # The nodes of the origin's graph that were split.
    lifted: tuple[Node, ...] = ()
    # The solution on `graph`, if the strategy has found it already.
    solution: Solution | None = None
    # The time at which the solve pauses and the strategy is asked again, if that is before the run ends.
    pause: Deadline | None = None


def split_between(old: Graph, new: Graph) -> tuple[Node, ...]:
    """The nodes of `old` that were split to make `new`."""
    pairs = zip(new.nodes, parents(old, new), strict=True)
    return tuple(dict.fromkeys(parent for node, parent in pairs if parent is not None and parent != node))


def checked_move(origin: Solution, graph: Graph, action: str | None = None) -> Move:
    """The move to `graph`, if that is path-complete. By default its action is read off the two graphs."""
    name = f"the graph after the {action}" if action else "the strategy's graph"
    checked_path_complete(graph, origin.system, name)
    lifted = split_between(origin.graph, graph)
    if action is None and lifted:
        action = Action.LIFT if len(lifted) == 1 else Action.LIFTS
    elif action is None:
        action = Action.COMPRESSION if set(graph.nodes) < set(origin.graph.nodes) else Action.NEW_GRAPH
    return Move(graph, action, origin, lifted)


def lift_move(solution: Solution, node: Node, lift: Lift) -> Move:
    """The lift of one node that a user asks for."""
    action = Action.LIFT if callable(lift) else Action(f"{lift} lift")
    return checked_move(solution, lift_nodes(solution, [node], lift), action)


def checked_lift(lift: Any) -> Lift:
    if not callable(lift) and lift not in KINDS:
        raise PcliftError(f"unknown lift {lift!r}: use 'forward', 'backward', 'tight' or a function")
    return lift


def lift_nodes(solution: Solution, nodes: Iterable[Node], lift: Lift) -> Graph:
    """Lift the solution's graph at each of `nodes`."""
    graph, nodes = solution.graph, list(nodes)
    for node in nodes:
        side = "incoming" if lift == "backward" else "outgoing"
        if not (graph.in_edges(node) if lift == "backward" else graph.out_edges(node)):
            raise PcliftError(f"node {node!r} has no {side} edge, so this lift is not defined there")
    if lift == "tight":
        tight = set(solution.tight_edges)
        return split_by(solution, {node: tight_parts(solution, node, tight) for node in nodes})
    function = lift if callable(lift) else forward_lift if lift == "forward" else backward_lift
    for node in nodes:
        graph = function(graph, node)
    return graph


def split_by(solution: Solution, parts: Mapping[Node, list[list[Edge]]]) -> Graph:
    """The graph in which each of these nodes has a copy for each of its `tight_parts`."""
    return (split_backward if details(solution).problem.is_backward else split_nodes)(solution.graph, parts)


def tight_parts(solution: Solution, node: Node, tight: set[Edge]) -> list[list[Edge]]:
    """One group per tight edge of the node, heaviest first; the slack edges join the lightest."""
    graph, is_backward = solution.graph, details(solution).problem.is_backward
    edges: Sequence[Edge] = graph.in_edges(node) if is_backward else graph.out_edges(node)
    edges = [edges[k] for k in heaviest_first([solution.weights.get(edge, 0.0) for edge in edges])]
    parts = [[edge] for edge in edges if edge in tight] or [[]]
    parts[-1] += [edge for edge in edges if edge not in tight]
    return parts


def parents(old: Graph, new: Graph) -> list[Node | None]:
    """For each node of `new`, the node of `old` that it is or was split from; None if there is none."""
    known = node_positions(old)
    origins = ((node, new.origin(node)) for node in new.nodes)
    return [
        node if node in known else origin.parent if origin and origin.parent in known else None
        for node, origin in origins
    ]


def inherited_functions(solution: Solution | None, graph: Graph) -> Floats | None:
    """Each node's function from its parent, which after a lift or compression is feasible (Theorem 3)."""
    if solution is None:
        return None
    rows = [node_positions(solution.graph).get(parent, -1) for parent in parents(solution.graph, graph)]
    return None if -1 in rows else details(solution).functions[rows]
