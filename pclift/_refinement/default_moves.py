"""The default strategy's moves. Besides graphs to solve, it has unfoldings and a final compression."""

from dataclasses import replace
from functools import partial

from pclift._refinement import moves
from pclift._refinement.compression.final import compress_closed
from pclift._refinement.record import Action
from pclift._refinement.stage import Stage
from pclift._refinement.stage_solver import StageSolver
from pclift._refinement.state import State
from pclift._refinement.strategies.default import propose_default
from pclift._refinement.unfolding.policy import is_unfolding_due, unfold_to_narrow, unfold_to_target
from pclift._refinement.unfolding.unfold import with_tight_cycle
from pclift._solution.graph_checks import checked_path_complete
from pclift._solution.solution import Solution


def step(stage: Stage, state: State, solver: StageSolver) -> Stage:
    """One move; raises `NoMove` when there is none."""
    if _is_compression_due(stage, solver) and (solution := compress_closed(stage, solver)) is not None:
        checked_path_complete(solution.graph, solution.system, "the compressed graph")
        if stage.folded is not None:
            solution = with_tight_cycle(solution, stage.lower.word)
        return solver.adopt(stage, solution, Action.FINAL_COMPRESSION)
    moves.check_can_step(stage, solver)
    if (folded := stage.folded) is not None:
        stage, state = replace(stage, solution=folded), replace(state, solution=folded)
    elif is_unfolding_due(stage, solver) and (unfolded := unfold_to_target(stage, solver, state.max_nodes)):
        return _adopt_unfolding(stage, unfolded, solver)
    return moves.step(stage, state, partial(propose_default, solver=solver), solver)


def narrow(stage: Stage, solver: StageSolver, max_nodes: int | None) -> Stage | None:
    """The last move when time runs out: unfold the best solved graph."""
    solved = replace(
        stage, solution=stage.folded or min(stage.solution, stage.leaders[-1], key=lambda s: s.gamma)
    )
    solution = unfold_to_target(solved, solver, max_nodes) or unfold_to_narrow(solved, solver, max_nodes)
    return None if solution is None else _adopt_unfolding(solved, solution, solver)


def _adopt_unfolding(stage: Stage, solution: Solution, solver: StageSolver) -> Stage:
    checked_path_complete(solution.graph, solution.system, "the unfolded graph")
    if solution.gamma <= stage.closing_bound(solver.tol):
        solution = with_tight_cycle(solution, stage.lower.word)
    return solver.adopt_unfolding(stage, solution)


def _is_compression_due(stage: Stage, solver: StageSolver) -> bool:
    if stage.record.action == Action.FINAL_COMPRESSION or (solver.until_verdict and stage.is_decided):
        return False
    return stage.is_closed(solver.tol)
