"""The loop of the paper's Algorithm 1, for every question and every strategy."""

from collections.abc import Callable
from itertools import count
from typing import TypeVar

from pclift._refinement.lifting import Move
from pclift._refinement.question import Question
from pclift._refinement.record import OPEN, Ending
from pclift._refinement.run import Run
from pclift._refinement.stage import Stage
from pclift._refinement.strategies.base import Strategy

StageT = TypeVar("StageT", bound=Stage)


def refine(
    question: Question,
    strategy: Strategy,
    stage: Stage,
    move: Move | None,
    run: Run,
    keep: Callable[[Stage], None],
) -> Ending:
    """Solve, bound, and then stop or move, until the run ends. Return how it ended.

    The loop begins with `move`, if one is given. It passes each stage that it makes to `keep`.
    """
    # The time limit, a stop and Ctrl-C all leave this block, also from within a long computation.
    with run.deadline.winding_down():
        for moves_made in count():
            if move is not None:
                stage = solve_and_bound(question, stage, move, run)
                keep(stage)

            if question.is_done(stage, run):
                move = strategy.final_move(stage, run) if moves_made < run.moves else None
                if move is None:
                    return question.ending(stage, run) or OPEN
            elif not stage.finished and not (move and move.pause):
                break
            elif moves_made == run.moves:
                return OPEN
            else:
                run.deadline.check()
                choice = strategy.next_move(stage, run)
                if isinstance(choice, Ending):
                    return choice
                move = choice
    return run.cut_short()


def solve_and_bound(question: Question, stage: StageT, move: Move, run: Run) -> StageT:
    """The stage that follows a move: first the upper bound on its graph, then the lower bound."""
    stage = question.solve(stage, move, run).recorded(run.seconds, move)
    return question.bound(stage, run).recorded(run.seconds)
