"""The moves of a refinement: each takes a stage and gives the next."""

from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node
from pclift._refinement.compression.compressor import Compressor
from pclift._refinement.lifting import Lift, lift_nodes, split_between
from pclift._refinement.record import OPEN, Action, NoMove
from pclift._refinement.stage import Stage
from pclift._refinement.stage_solver import StageSolver
from pclift._refinement.state import State, Strategy
from pclift._solution.graph_checks import checked_path_complete
from pclift._support.deadline import OutOfTime
from pclift._support.memory import TooLarge

_LIFT_ACTIONS = {"forward": Action.FORWARD_LIFT, "backward": Action.BACKWARD_LIFT, "tight": Action.TIGHT_LIFT}


def lift(stage: Stage, node: Node, kind: Lift, solver: StageSolver) -> Stage:
    graph = lift_nodes(stage.solution, [node], kind)
    checked_path_complete(graph, stage.solution.system, "the lifted graph")
    return solver.move(stage, graph, Action.LIFT if callable(kind) else _LIFT_ACTIONS[kind])


def compress(stage: Stage, solver: StageSolver) -> Stage | None:
    for dual in (False, True):
        graph = Compressor(stage.solution, stage.solution.gamma, solver.deadline, dual=dual).compress()
        if graph is not None:
            checked_path_complete(graph, stage.solution.system, "the compressed graph")
            return solver.move(stage, graph, Action.COMPRESSION)
    return None


def check_can_step(stage: Stage, solver: StageSolver) -> None:
    if solver.is_done(stage):
        # The result judges for itself whether it is converged, since the tolerance may change.
        raise NoMove(*OPEN)
    if not stage.finished or solver.deadline.spent:
        raise OutOfTime


def step(stage: Stage, state: State, strategy: Strategy, solver: StageSolver) -> Stage:
    """One move of `strategy`; raises `NoMove` when there is none."""
    check_can_step(stage, solver)
    graph = propose(state, strategy)
    if split := split_between(state.graph, graph):
        action = Action.LIFT if len(split) == 1 else Action.LIFTS
    else:
        action = Action.COMPRESSION if set(graph.nodes) < set(state.graph.nodes) else Action.NEW_GRAPH
    try:
        return solver.move(stage, graph, action)
    except TooLarge as error:
        raise NoMove("node_limit", f"The next graph was not built: {error}.") from None


def propose(state: State, strategy: Strategy) -> Graph:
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
    return checked_path_complete(graph, state.system, "the strategy's graph")
