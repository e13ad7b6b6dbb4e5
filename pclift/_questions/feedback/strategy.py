"""How the graph of a design grows, and when it has grown enough."""

import math

from pclift._graphs.graph import Edge
from pclift._graphs.lifts import split_off
from pclift._questions.feedback.design import design_of
from pclift._questions.feedback.graphs import start_graphs
from pclift._questions.feedback.solve import deadbeat_rate
from pclift._questions.feedback.stage import FeedbackStage
from pclift._questions.feedback.wording import SECOND_START, SMALLEST
from pclift._refinement.lifting import Move, split_between
from pclift._refinement.record import Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy
from pclift._solution.solution import Solution
from pclift._support.ranking import heaviest_first

# One move multiplies the number of nodes by at most this.
GROWTH = 1.5
# Lifts gain little if a graph with this many times the nodes has gained under the tolerance.
LOOK_BACK = 4
# By default the graph has at most this many nodes. Its forms and gains have at most this many unknowns, or
# else twice as many as on the start graph.
MAX_NODES, MAX_UNKNOWNS = 32, 800
# A move is made only if this many times the seconds of the last one are left. Most are for the final move.
TIME_RESERVE = 6
# The graph of a second start has at most this many nodes. It paid for 1 of 120 Gaussian plants,
# so it is left out if the forms
# would have more than this many entries.
SECOND_START_NODES, SECOND_START_ENTRIES = 9, 400


class SplitByWeight(Strategy):
    """Give the edges with the largest dual weights a copy of their target for themselves."""

    # Why the graph has stopped growing. The run ends for that reason after its final move.
    _ending: Ending | None = None

    def next_move(self, stage: FeedbackStage, run: Run) -> Move | Ending:
        if isinstance(choice := self._ending or _next_lift(stage, run), Move):
            return choice
        if choice.status != "time_limit" and (move := _second_start(stage)):
            return move
        self._ending = choice
        return self.final_move(stage, run) or choice

    def final_move(self, stage: FeedbackStage, run: Run) -> Move | None:
        if stage.record.action == SMALLEST or len(stage.history) == len(design_of(stage.solution).K) == 1:
            return None
        return Move(stage.solution.graph, SMALLEST)


def _next_lift(stage: FeedbackStage, run: Run) -> Move | Ending:
    solution, history = stage.solution, stage.history
    design, best, nodes = design_of(solution), design_of(stage.best_solutions[-1]), len(solution.graph.nodes)
    what = "rate" if best.cost_forms is None else "cost"
    if design.system.Q is None and best.rate <= deadbeat_rate(design.system):
        return Ending("stalled", "The closed loop is as good as deadbeat, so a lower rate was not sought.")
    if not (edges := _edges_to_split_off(solution)):
        return Ending("stalled", f"No lift can lower the {what}.")
    earlier = [each for each in stage.best_solutions[1:] if LOOK_BACK * len(each.graph.nodes) <= nodes]
    if earlier and design_of(earlier[-1]).is_within(run.tol, best):
        return Ending("stalled", f"More lifts now lower the {what} by less than the tolerance.")
    affordable = max(MAX_UNKNOWNS * nodes // design.unknowns, 2 * history[0].nodes)
    limit = run.max_nodes or max(min(MAX_NODES, affordable), nodes)
    if (room := min(math.ceil(GROWTH * nodes), limit) - nodes) <= 0:
        return Ending("node_limit", f"The next graph would have more than the {limit} nodes allowed.")
    last_seconds = history[-1].seconds - (history[-2].seconds if len(history) > 1 else 0)
    if TIME_RESERVE * last_seconds > run.deadline.remaining:
        return Ending("time_limit", "Another lift would not have ended within the time limit.")
    graph = split_off(solution.graph, edges[:room])
    lifted = split_between(solution.graph, graph)
    return Move(graph, Action.LIFT if len(lifted) == 1 else Action.LIFTS, solution, lifted)


def _second_start(stage: FeedbackStage) -> Move | None:
    """It is made once, on a graph that is lifted evenly, since the present one suits the present gain."""
    design = design_of(stage.solution)
    plant, is_done = design.system, any(record.action == SECOND_START for record in stage.history)
    if plant.memory or plant.Q is not None or is_done or len(stage.history) == 1:
        return None
    graph = start_graphs(plant)[1]
    most = min(SECOND_START_NODES, len(design.P))
    while len(graph.nodes) < len((lifted := split_off(graph, graph.edges)).nodes) <= most:
        graph = lifted
    is_cheap = len(graph.nodes) <= min(len(design.P), SECOND_START_ENTRIES // plant.dimension**2)
    return Move(graph, SECOND_START) if is_cheap else None


def _edges_to_split_off(solution: Solution) -> list[Edge]:
    """The tight edges, heaviest first, without the heaviest one into each node, which stays with the node."""
    tight = solution.tight_edges
    ranked = [tight[k] for k in heaviest_first([solution.weights[edge] for edge in tight])]
    staying = {edge[1]: edge for edge in reversed(ranked)}
    return [edge for edge in ranked if staying[edge[1]] != edge]
