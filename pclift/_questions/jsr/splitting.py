"""A round of splits: by tight edges, at the nodes that carry most dual weight."""

from itertools import chain

from pclift._graphs.graph import Edge, Node
from pclift._refinement.lifting import tight_parts
from pclift._solution.solution import Solution, details
from pclift._solution.tight_subgraph import candidates_among, tight_rows
from pclift._solvers.base import TIGHT

# A round splits the heaviest candidates until they carry this fraction of the candidates' dual weight.
WEIGHT_SHARE = 0.97

# For each node to split, the groups of outgoing edges that its copies get.
Parts = dict[Node, list[list[Edge]]]


def tight_splits(solution: Solution, lower: float) -> Parts:
    """The split by tight edges of each node that has two. If no node has, nearly tight edges count too."""
    graph, slack = solution.graph, details(solution).answer.tight_slack
    # A rough solve can be far from the optimum, so there even edges under the lower bound may count.
    widest = 1 - lower / solution.gamma if slack <= TIGHT else 1
    while True:
        tight = [graph.edges[k] for k in tight_rows(details(solution).gains, solution.gamma, slack)]
        candidates = candidates_among(graph, tight)
        if candidates or slack > widest:
            return {
                v: tight_parts(solution, graph.out_edges(v), set(edges)) for v, edges in candidates.items()
            }
        slack *= 10


def heaviest_splits(solution: Solution, candidates: Parts, room: int) -> Parts:
    """The splits that move most dual weight to new copies, with at most `room` new nodes in all."""
    weights = solution.weights
    score = {node: sum(weights[group[0]] for group in parts[1:]) for node, parts in candidates.items()}
    wanted, chosen = WEIGHT_SHARE * sum(score.values()), {}
    # Rounding the scores keeps the order of symmetric nodes from depending on the last bits.
    for node in sorted(candidates, key=lambda node: -round(score[node], 5)):
        parts = candidates[node]
        chosen[node] = [*parts[:room], list(chain(*parts[room:]))] if len(parts) > room else parts
        room, wanted = room - len(parts) + 1, wanted - score[node]
        if room <= 0 or wanted < 0:
            break
    return chosen
