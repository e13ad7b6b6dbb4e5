"""The moves of a refinement: each takes a stage and gives the next."""

from pclift._budget import BudgetSpent
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node
from pclift._refinement.admissible import complete_graph
from pclift._refinement.automatic import automatic
from pclift._refinement.compression import Compressor
from pclift._refinement.lifting import Lift, lifted, split_between
from pclift._refinement.shrinking import shrunk
from pclift._refinement.solving import Solving
from pclift._refinement.stage import Stage
from pclift._refinement.state import COMPRESSED, NEW_GRAPH, PAUSED, SHRUNK, NoMove, State, Strategy
from pclift._solvers.memory import TooLarge


def lift(stage: Stage, node: Node, kind: Lift, solving: Solving) -> Stage:
    graph = complete_graph(lifted(stage.solution, [node], kind), solving.system, "the lifted graph")
    return solving.moved(stage, graph, f"{kind} lift" if isinstance(kind, str) else "lift")


def compression(stage: Stage, solving: Solving) -> Stage | None:
    for dual in (False, True):
        graph = Compressor(stage.solution, stage.solution.gamma, solving.budget, dual=dual).compressed()
        if graph is not None:
            return solving.moved(
                stage, complete_graph(graph, solving.system, "the compressed graph"), COMPRESSED
            )
    return None


def step(stage: Stage, state: State, strategy: Strategy, solving: Solving) -> Stage:
    """One move of `strategy`; raises `NoMove` when there is none."""
    if stage.is_closed(solving.tol):
        return _smaller(stage, strategy, solving)
    if not stage.finished or solving.budget.spent:
        raise BudgetSpent
    graph = proposal(state, strategy)
    split = split_between(state.graph, graph)
    if split:
        action = "lift" if len(split) == 1 else "lifts"
    else:
        action = COMPRESSED if set(graph.nodes) < set(state.graph.nodes) else NEW_GRAPH
    try:
        return solving.moved(stage, graph, action)
    except TooLarge as error:
        raise NoMove("node_limit", f"The next graph was not built: {error}.") from None


def proposal(state: State, strategy: Strategy) -> Graph:
    """The graph that `strategy` would solve next, checked."""
    graph = strategy(state)
    if graph is not None and not isinstance(graph, Graph):
        raise PcliftError(f"a strategy returns a pclift.Graph or None, not {type(graph).__name__}")
    if graph is None or graph == state.graph:
        raise NoMove("stalled", "The strategy has no further move.")
    if state.max_nodes is not None and len(graph.nodes) > state.max_nodes:
        raise NoMove(
            "node_limit", f"The next graph would have more than the {state.max_nodes} nodes allowed."
        )
    return complete_graph(graph, state.system, "the strategy's graph")


def _smaller(stage: Stage, strategy: Strategy, solving: Solving) -> Stage:
    """The default strategy's last move, on a closed bracket."""
    if strategy is automatic and stage.record.action != SHRUNK:
        solution = shrunk(stage, solving)
        if solution is not None:
            complete_graph(solution.graph, solving.system, "the compressed graph")
            return solving.replaced(stage, solution, SHRUNK)
    # The result judges for itself whether it is converged, since the tolerance may change.
    raise NoMove(*PAUSED)
