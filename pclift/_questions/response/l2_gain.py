"""The ℓ₂ gain as a question: the forms give the upper bound, and a word with an input the lower one."""

import math
from contextlib import suppress
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np

from pclift._certificate.kinds.response.claim import L2GainCertificate
from pclift._certificate.kinds.response.witnesses import Burst
from pclift._errors import PcliftError
from pclift._graphs.graph import Word
from pclift._questions.response.bursts import finite_burst, longest_word
from pclift._questions.response.problems import L2GainProblem, ResponseProblem
from pclift._questions.response.question import ResponseQuestion
from pclift._questions.response.stage import ResponseStage
from pclift._questions.response.strategy import SplitByWeight
from pclift._questions.response.wording import L2GainWording
from pclift._questions.response.words import WordSearch
from pclift._refinement.question import Question
from pclift._refinement.run import Run
from pclift._solution.solution import details
from pclift._support.deadline import Deadline
from pclift._support.quantity import L2_GAIN

# The exact proof of one edge takes this many seconds for each multiplication of its matrices.
PROOF_SECONDS = 8e-8
# Even past the time limit, the search for a word gets this many seconds.
GRACE_SECONDS = 0.5
# The search for words is thorough after this many moves, and whenever their number has doubled.
THOROUGH_STEP = 4


class L2Gain(ResponseQuestion):
    quantity, wording, function_name = L2_GAIN, L2GainWording, "l2_gain"
    problem_type, certificate_type = L2GainProblem, L2GainCertificate
    strategies = {**Question.strategies, "auto": SplitByWeight}  # noqa: RUF012
    attributes = ("word", "inputs", "margin")

    def bound(self, stage: ResponseStage, run: Run, *, is_last: bool = False) -> ResponseStage:
        if stage.solution is None or stage.stability or (self._known and run.deadline.spent):
            return stage
        solved = details(stage.solution)
        stage = stage.with_upper(solved.proven_gamma, stage.solution.graph, solved.functions)
        if stage.upper == math.inf or (stage.lower.value and self.is_done(stage, run)):
            return stage
        deadline = replace(run.deadline, end=max(run.deadline.end, monotonic() + GRACE_SECONDS))
        problem: Any = solved.problem
        search = WordSearch(problem, solved.answer, stage.lower.value, run.tol, deadline)
        is_thorough = is_last or (stage.record.step >= THOROUGH_STEP and stage.record.step.bit_count() == 1)
        # A witness of a large system can be past the limits of the checker.
        with deadline.winding_down(), suppress(np.linalg.LinAlgError, PcliftError), np.errstate(all="ignore"):
            for burst in search.bursts(stage.certificate.witness.period, is_thorough=is_thorough):
                stage = stage.with_witness(burst)
        return stage

    def last_bound(self, stage: ResponseStage, run: Run) -> ResponseStage:
        return self.bound(stage, run, is_last=True)

    def _witness(self, word: Word) -> Burst:
        return finite_burst(self.system, word[: longest_word(self.system)])

    def _solve_deadline(self, problem: ResponseProblem, run: Run) -> Deadline:
        size = self.system.dimension + self.system.inputs
        return run.deadline.earlier_by(PROOF_SECONDS * len(problem.table) * size**3)
