"""The overshoot as a question: the forms cut the tree of products, and the tree gives both bounds."""

import math
from dataclasses import replace

from pclift._certificate.kinds.response.claim import (
    OvershootCertificate,
)
from pclift._certificate.kinds.response.tree import Tree
from pclift._certificate.kinds.response.witnesses import Impulse
from pclift._graphs.graph import Word
from pclift._questions.response.problems import (
    LEAST_BOUND,
    MARGINS,
    OvershootProblem,
    ResponseProblem,
)
from pclift._questions.response.question import ResponseQuestion
from pclift._questions.response.stage import ResponseStage
from pclift._questions.response.strategy import WIDER, SplitAndWiden, is_affordable
from pclift._questions.response.sweep import impulse, sweep
from pclift._questions.response.wording import OvershootWording
from pclift._refinement.lifting import Move
from pclift._refinement.question import Question
from pclift._refinement.run import Run
from pclift._solution.solution import details
from pclift._support.deadline import Deadline
from pclift._support.quantity import OVERSHOOT

# The tree is cut at this fraction of the tolerance, which leaves room for rounding.
CUT = 0.9
# The first search follows this many products of each length.
FIRST_WIDTH = 64
# The width grows by the first factor after a lift, and by the second in a move that keeps the graph.
WITH_LIFT, WITHOUT_LIFT = 2, 4
# The proof of a tree takes as long as its search, so the search gets this fraction of the time that is left.
SEARCH_TIME = 0.4


class Overshoot(ResponseQuestion):
    quantity, wording, function_name = OVERSHOOT, OvershootWording, "overshoot"
    problem_type, certificate_type = OvershootProblem, OvershootCertificate
    strategies = {**Question.strategies, "auto": SplitAndWiden}  # noqa: RUF012
    attributes = ("word", "direction", "input_mode", "output_mode")

    def solve(self, stage: ResponseStage, move: Move, run: Run) -> ResponseStage:
        # A click does not widen the search, or many clicks would make each one slow.
        widening = WITHOUT_LIFT if move.action == WIDER else WITH_LIFT if move.action and run.moves else 1
        stage = replace(stage, width=stage.width * widening)
        return stage if move.action == WIDER else super().solve(stage, move, run)

    def bound(self, stage: ResponseStage, run: Run) -> ResponseStage:
        """One search through the tree gives both bounds."""
        solution = stage.solution
        if solution is None or stage.stability or (self._known and run.deadline.spent):
            return stage
        if (solved := details(solution)).proven_gamma == math.inf:
            return stage
        tree = Tree(self.system, solved.problem.table, solved.functions)
        width = stage.width or FIRST_WIDTH
        deadline = run.deadline.within(SEARCH_TIME * run.deadline.remaining)
        found = sweep(tree, width, stage.lower.value or LEAST_BOUND, CUT * run.tol, deadline)
        stage = replace(stage.with_witness(found.witness), width=width * found.is_too_narrow)
        stage = replace(stage, finished=not deadline.spent)
        bounds = (max(found.upper, LEAST_BOUND) * (1 + margin) for margin in MARGINS)
        proven = (upper for upper in bounds if upper < stage.upper and tree.proves(upper))
        return stage.with_upper(next(proven, math.inf), solution)

    def _witness(self, word: Word) -> Impulse:
        return impulse(self.system, word[1:-1], word[0], word[-1])

    def _solve_deadline(self, problem: ResponseProblem, run: Run) -> Deadline:
        return run.deadline.within(run.deadline.remaining / 2 if is_affordable(problem, run) else 0.0)
