"""The tight subgraph, its critical cycle, and the nodes that are worth a lift (the paper's Section IV)."""

from collections.abc import Iterable
from dataclasses import dataclass

from pclift._graphs.graph import Edge, Graph, Node, Word, node_positions
from pclift._graphs.walks import heavy_cycles
from pclift._solvers.base import Answer
from pclift._support.arrays import Integers
from pclift._templates.graph_problem import GraphProblem
from pclift._words.beam_search import IMPROVEMENT
from pclift._words.words import canonical_word


@dataclass(frozen=True)
class Cycle:
    rate: float = 0.0  # in floating point
    edges: tuple[Edge, ...] = ()
    word: Word = ()


def candidates_among(graph: Graph, tight: Iterable[Edge], lift: str = "tight") -> dict[Node, list[Edge]]:
    """The candidates for a lift, in the graph's order, each with the tight edges that its copies share out.

    A candidate is a node whose lift gives two of its tight edges to different copies. The lift of any other
    node leaves γ as it is (Proposition 3). `lift` is "forward", "backward", "tight" or "tight backward".
    """
    near = int(lift.endswith("backward"))
    edges: dict[Node, list[Edge]] = {}
    for edge in tight:
        edges.setdefault(edge[near], []).append(edge)
    # The forward and backward lifts make one copy for each neighbour, and the tight lift one for each edge.
    return {
        node: edges[node]
        for node in sorted(edges, key=node_positions(graph).__getitem__)
        if len({edge if lift.startswith("tight") else edge[1 - near] for edge in edges[node]}) > 1
    }


def critical_cycle(problem: GraphProblem, answer: Answer, tight: Integers) -> Cycle:
    """The fastest allowed cycle among the heaviest tight ones. Its rate bounds the JSR (Lemma 1)."""
    if problem.probabilities is not None:
        # All the edges hold a random rate up together, and no cycle is critical.
        return Cycle()
    graph, table = problem.graph, problem.table
    found = heavy_cycles(len(graph.nodes), table[tight, :2], answer.weights[tight])
    best = Cycle()
    for positions in {frozenset(cycle): cycle for cycle in found}.values():
        rows = tight[positions]
        rate = problem.cycle_rate(answer.functions, rows)
        if rate > best.rate * (1 + IMPROVEMENT) or not best.edges:
            word = canonical_word(tuple((table[rows, 2] + 1).tolist()), problem.system.automaton)
            best = best if word is None else Cycle(rate, tuple(graph.edges[k] for k in rows), word)
    return best
