"""How the graph for the almost-sure rate grows, and when it has grown enough."""

from pclift._certificate.limits import largest_graph
from pclift._graphs.lifts import split_off
from pclift._questions.random.stage import RandomStage
from pclift._refinement.lifting import Move
from pclift._refinement.record import TIMED_OUT, Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy
from pclift._solution.solution import candidate_edges
from pclift._support.ranking import heaviest_first

# One move multiplies the number of nodes by at most this.
GROWTH = 1.5
# Lifts gain little if a graph with this many times the nodes has gained under this fraction of the tolerance.
LOOK_BACK, LITTLE = 4, 0.3
# The graph has at most this many edges, and its forms this many entries, which make a file of 50 MB.
MAX_EDGES, MAX_ENTRIES = 2**16, 2**21
# It may be this many times as large if the simulation says that stability can still be proven.
FOR_A_VERDICT = 4

_WEAK_LOWER = "The lower bound is the weaker one."


class SplitByProbability(Strategy):
    """Give the edges that the chain takes most often a copy of their target for themselves."""

    def next_move(self, stage: RandomStage, run: Run) -> Move | Ending:
        solution, history, (rate, error) = stage.solution, stage.history, stage.simulation.rate_and_error
        needs_verdict = rate + error < 1 <= stage.unproven_upper
        if not (needs_verdict or rate):
            return Ending("stalled", "Stability is proven, and every simulated path reached 0.")
        if not needs_verdict and _is_good_enough(stage, rate, run.tol):
            near = f"The upper bound is within {100 * run.tol:g}% of the simulated rate"
            return Ending("stalled", f"{near}, and lifts now help little. {_WEAK_LOWER}")
        # The heaviest edge into a node stays with the node.
        groups = candidate_edges(solution, "backward").values()
        edges = [edge for group in groups for edge in sorted(group, key=solution.weights.__getitem__)[:-1]]
        if not edges:
            return Ending("stalled", f"No lift can lower the upper bound. {_WEAK_LOWER}")
        nodes, (modes, n, _) = len(solution.graph.nodes), solution.system.real_matrices.shape
        limit = min(MAX_EDGES // modes, MAX_ENTRIES // n**2) * (FOR_A_VERDICT if needs_verdict else 1)
        limit = min(run.max_nodes or limit, largest_graph(n, modes) // 2)
        if (room := min(int(GROWTH * nodes), limit) - nodes) <= 0:
            return Ending("node_limit", f"The next graph would have more than the {limit} nodes allowed.")
        # The next graph takes longer than the last one, and its proof takes about as long again.
        last_seconds = history[-1].seconds - history[max(len(history) - 2, 0)].seconds
        if 2 * GROWTH * last_seconds > run.deadline.remaining:
            return TIMED_OUT
        chosen = [edges[k] for k in heaviest_first([solution.weights[edge] for edge in edges])[:room]]
        lifted = tuple(dict.fromkeys(b for _, b, _ in chosen))
        action = Action.LIFT if len(lifted) == 1 else Action.LIFTS
        return Move(split_off(solution.graph, chosen), action, solution, lifted)


def _is_good_enough(stage: RandomStage, simulated: float, tol: float) -> bool:
    """Whether the upper bound is near the simulated rate, and the last lifts gained little at both ends."""
    now, little = stage.record, 1 + LITTLE * tol
    earlier = [each for each in stage.history if LOOK_BACK * each.nodes <= now.nodes]
    if not earlier or now.upper > simulated * (1 + tol):
        return False
    return earlier[-1].upper <= now.upper * little and now.lower <= earlier[-1].lower * little


class NoLifts(Strategy):
    """The mean-square rate is exact on its first graph."""

    def next_move(self, stage: RandomStage, run: Run) -> Ending:
        return Ending(
            "stalled",
            "Double precision cannot narrow the bracket further: the tolerance is too small, or the rate "
            "is very sensitive to the entries.",
        )
