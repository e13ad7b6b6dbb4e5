"""How the graph and the tree grow, and when they have grown enough."""

import math
from itertools import chain

from pclift._certificate.limits import largest_graph
from pclift._graphs.lifts import split_nodes
from pclift._questions.response.stage import ResponseStage
from pclift._refinement.lifting import Move, tight_parts
from pclift._refinement.record import Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy
from pclift._solution.solution import candidate_edges, details
from pclift._support.ranking import heaviest_first

# The action of the move that follows more products through the tree.
WIDER = "wider search"
# One move multiplies the number of nodes by at most this.
GROWTH = 2
# A node is split only if that frees this fraction of the weight that the best split frees.
LEAST_FREED = 0.05
# Lifts gain little if a graph with this many times the nodes has gained under this fraction of the tolerance.
LOOK_BACK, LITTLE = 8, 0.1
# For the overshoot, a lift pays if it leaves at most this fraction of the gap.
GAP_LEFT = 0.9

_WHY_OPEN = "The worst word may be too long to find, or the tolerance too small for double precision."


class SplitByWeight(Strategy):
    """Give each tight edge out of the heaviest nodes its own copy of that node."""

    def next_move(self, stage: ResponseStage, run: Run) -> Move | Ending:
        solution, now = stage.solution, stage.record
        if solution is None or stage.upper == math.inf:
            return _no_bound(stage)
        earlier = [each for each in stage.history if LOOK_BACK * each.nodes <= now.nodes]
        if earlier and earlier[-1].upper <= now.upper * (1 + LITTLE * run.tol):
            return Ending("stalled", f"Lifts now lower the bound by far less than the tolerance. {_WHY_OPEN}")
        if not (candidates := candidate_edges(solution)):
            return Ending("stalled", f"No lift can lower the upper bound. {_WHY_OPEN}")
        system = stage.certificate.system
        limit = run.max_nodes or largest_graph(system.dimension + system.inputs, system.modes) // 10
        room, tight, parts = min(GROWTH * now.nodes, limit) - now.nodes, set(solution.tight_edges), {}
        if room <= 0:
            return Ending("node_limit", f"The next graph would have more than the {limit} nodes allowed.")
        freed = [sum(sorted(solution.weights[edge] for edge in edges)[:-1]) for edges in candidates.values()]
        nodes = list(candidates)
        for k in heaviest_first(freed):
            if room and freed[k] >= LEAST_FREED * max(freed):
                groups = tight_parts(solution, nodes[k], tight)
                parts[nodes[k]] = groups[:room] + [[*chain(*groups[room:])]] * (len(groups) > room)
                room -= len(parts[nodes[k]]) - 1
        action = Action.LIFT if len(parts) == 1 else Action.LIFTS
        return Move(split_nodes(solution.graph, parts), action, solution, tuple(parts))


class SearchWider(SplitByWeight):
    """Lift while that pays. Then keep the graph, and search more of the tree with further forms."""

    def next_move(self, stage: ResponseStage, run: Run) -> Move | Ending:
        if stage.solution is None or stage.search is None or stage.upper == math.inf:
            return _no_bound(stage)
        if stage.search.uncut is None:
            return Ending("stalled", "The tolerance is too small for the rounding errors of the proof.")
        gaps = [record.upper - stage.lower.value for record in stage.history[-2:]]
        has_paid = stage.record.action != WIDER and (len(gaps) == 1 or gaps[1] <= GAP_LEFT * gaps[0])
        has_weights = details(stage.solution).answer.converged
        if has_paid and has_weights and isinstance(lift := super().next_move(stage, run), Move):
            return lift
        if stage.search.is_at_limit:
            return Ending("stalled", "Too many products come near the peak for a proof to follow them all.")
        return Move(stage.solution.graph, WIDER, stage.solution)


def _no_bound(stage: ResponseStage) -> Ending:
    """How a run ends that has no finite upper bound."""
    if (result := stage.stability) is None:
        return Ending("stalled", "Double precision is not enough for that proof.")
    if result.status == "converged":
        return Ending("stalled", "The JSR is too near to 1 for a verdict.")
    return Ending(result.status, result.reason)
