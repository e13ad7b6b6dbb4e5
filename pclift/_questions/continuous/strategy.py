"""The moves in continuous time: lift the discrete system's graph while that helps, then shorten the step."""

from collections.abc import Callable

from pclift._questions.continuous.planning import Planner
from pclift._questions.continuous.stage import ExponentStage
from pclift._questions.jsr.strategy import NO_CANDIDATE, PAST_PRECISION
from pclift._refinement.lifting import Move
from pclift._refinement.record import Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy


class LiftThenShorten(Strategy):
    """`new_lifting()` gives the strategy for the discrete system of one round."""

    def __init__(self, planner: Planner, new_lifting: Callable[[], Strategy]) -> None:
        self._planner, self._new_lifting, self._lifting = planner, new_lifting, new_lifting()
        self.rough = self._lifting.rough

    def next_move(self, stage: ExponentStage, run: Run) -> Move | Ending:
        planner, discrete = self._planner, stage.discrete
        if discrete is None:
            return planner.first_round(stage, run)
        if not planner.is_round_over(stage, discrete, run):
            choice = self._lifting.next_move(discrete.stage, planner.discrete_run(stage, discrete, run))
            # These two say that no graph is better for this step. Any other ending also ends the run.
            if choice not in (PAST_PRECISION, NO_CANDIDATE):
                return choice
        self._lifting = self._new_lifting()
        return planner.next_round(stage, discrete, run)
