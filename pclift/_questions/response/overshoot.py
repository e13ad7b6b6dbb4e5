"""The overshoot as a question: the forms cut the tree of products, and the tree gives both bounds."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pclift._certificate.kinds.response.claim import OvershootCertificate
from pclift._certificate.kinds.response.forms import MAX_FAMILIES, passes
from pclift._certificate.kinds.response.tree import Tree
from pclift._certificate.kinds.response.witnesses import Impulse
from pclift._graphs.graph import Word
from pclift._questions.response.problems import LEAST_BOUND, MARGINS, OvershootProblem, ResponseProblem
from pclift._questions.response.question import LEAST_ACCURACY, ResponseQuestion
from pclift._questions.response.stage import ResponseStage
from pclift._questions.response.strategy import WIDER, SearchWider
from pclift._questions.response.sweep import Sweep, impulse, sweep
from pclift._questions.response.wording import OvershootWording
from pclift._refinement.lifting import Move
from pclift._refinement.question import Question
from pclift._refinement.run import Run
from pclift._solution.solution import Details, details
from pclift._solvers.base import Goal
from pclift._solvers.newton.hessian import estimate_seconds
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._support.quantity import OVERSHOOT

# The tree is cut at this fraction of the tolerance, which leaves room for rounding.
CUT = 0.9
# The first search follows this many products of each length, and each later one this many times more.
FIRST_WIDTH, WIDENING = 64, 1.5
# The proof of a tree takes as long as its search, so the search gets this fraction of the time that is left.
SEARCH_TIME = 0.4
# The tree also works with forms that are not optimal. So a solve that would take more than this many seconds
# is put off until a search has failed.
QUICK_SECONDS = 1.0
# The first steps of a solve gain most, so it is begun even if it would take this many times the time that it
# gets. That time is half of what is left, and at most this many seconds.
OVERRUN, MOST_SECONDS = 8, 60.0


class Overshoot(ResponseQuestion):
    quantity, wording, function_name = OVERSHOOT, OvershootWording, "overshoot"
    problem_type, certificate_type = OvershootProblem, OvershootCertificate
    strategies = {**Question.strategies, "auto": SearchWider}  # noqa: RUF012
    attributes = ("word", "direction", "input_mode", "output_mode")

    def solve(self, stage: ResponseStage, move: Move, run: Run) -> ResponseStage:
        """Only a new graph needs new forms. Its search begins again with one family."""
        if stage.search is not None and move.action in (WIDER, None):
            return replace(stage, tol=run.tol)
        return super().solve(replace(stage, search=None), move, run)

    def bound(self, stage: ResponseStage, run: Run) -> ResponseStage:
        """One search through the tree gives both bounds."""
        solution, last = stage.solution, stage.search
        if solution is None or stage.stability or (self._known and run.deadline.spent):
            return stage
        if (solved := details(solution)).proven_gamma == math.inf:
            return stage
        families = self._more_families(solved, last, run) if last else solved.functions[None]
        tree = Tree(self.system, solved.problem.table, families)
        width = int(WIDENING * last.width) if last else FIRST_WIDTH
        deadline = run.deadline.within(SEARCH_TIME * run.deadline.remaining)
        found = sweep(tree, width, stage.lower.value or LEAST_BOUND, CUT * run.tol, deadline)
        stage = replace(stage.with_witness(found.witness), search=found, finished=not deadline.spent)
        bounds = (max(found.upper, LEAST_BOUND) * (1 + margin) for margin in MARGINS)
        proven = (upper for upper in bounds if upper < stage.upper and passes(tree.check, upper))
        return stage.with_upper(next(proven, math.inf), solution.graph, families)

    def _more_families(self, solved: Details, last: Sweep, run: Run) -> Floats:
        """The families of the last search, and one that is fitted to the products that it could not cut."""
        problem: Any = solved.problem
        families, seconds = last.tree.families, min(run.deadline.remaining / 2, MOST_SECONDS)
        is_slow = estimate_seconds(problem.stability, 0.0) > OVERRUN * seconds
        if last.uncut is None or len(families) == MAX_FAMILIES or is_slow:
            return families
        # If the first solve was put off, it is made now.
        fitted = problem.fitted_to(last.uncut) if solved.answer.converged or len(families) > 1 else problem
        goal, start = Goal(accuracy=LEAST_ACCURACY), families[-1]
        answer = fitted.solve(start, goal, run.solver, run.deadline.within(seconds))
        is_new = (
            fitted.level(answer.functions) < fitted.level(start) and fitted.prove_upper(answer) < math.inf
        )
        return np.concatenate([families, answer.functions[None]]) if is_new else families

    def _witness(self, word: Word) -> Impulse:
        return impulse(self.system, word[1:-1], word[0], word[-1])

    def _solve_deadline(self, problem: ResponseProblem, run: Run) -> Deadline:
        is_quick = estimate_seconds(problem.stability, 0.0) <= QUICK_SECONDS
        return run.deadline.within(run.deadline.remaining / 2 if is_quick else 0.0)
