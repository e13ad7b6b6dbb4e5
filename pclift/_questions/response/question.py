"""What the overshoot and the ℓ₂ gain share: each first proves stability, and starts from that proof."""

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, islice
from typing import Any, ClassVar, Self

import numpy as np

from pclift._certificate.kinds.response.claim import ResponseCertificate
from pclift._certificate.kinds.response.witnesses import Burst, Impulse
from pclift._errors import PcliftError
from pclift._graphs.automata import without_dead_ends
from pclift._graphs.graph import Graph, Word
from pclift._questions.response.problems import LEAST_BOUND, ResponseProblem
from pclift._questions.response.stability import decide_stability, stable_forms
from pclift._questions.response.stage import ResponseStage
from pclift._questions.response.wording import no_bound_reason
from pclift._refinement.lifting import Move, inherited_functions
from pclift._refinement.question import Question, StartOptions
from pclift._refinement.record import Ending
from pclift._refinement.result import stage_of
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Goal
from pclift._support.batched import norms
from pclift._support.deadline import Deadline
from pclift._system.input_output import InputOutputSystem, read_input_output

# A solve ends at a duality gap of this fraction of the tolerance, or at the next number if that is less.
ACCURACY_PER_TOL, LEAST_ACCURACY = 0.02, 1e-4
# If no input is found to reach the output, the tolerance is relative to this fraction of ‖B‖ ‖C‖.
NEGLIGIBLE = 1e-3
# Without a proof of stability, the worst word is followed until one of these limits is met: on the steps, on
# the growth, and on the multiplications.
UNSTABLE_STEPS, UNSTABLE_GROWTH, UNSTABLE_WORK = 50, 1e6, 1e7


class ResponseQuestion(Question):
    """Any path-complete graph gives a bound, once its forms prove stability."""

    system_type, default_tol, takes_graph = InputOutputSystem, 1e-3, False
    problem_type: ClassVar[type[ResponseProblem]]
    certificate_type: ClassVar[type[ResponseCertificate]]

    def __init__(self, system: InputOutputSystem, known: ResponseCertificate | None = None) -> None:
        """`known` is a certificate of this question for the same system, whose bounds are the first."""
        self.system, self._known = system, known

    @classmethod
    def open(cls, source: Any, options: StartOptions) -> Self:
        if options.graph is not None or options.template not in ("auto", "quadratic"):
            raise PcliftError(
                f"the {cls.quantity.symbol} has its own graph and quadratic forms: give no graph or template"
            )
        if isinstance(source, cls.certificate_type) and options.automaton is None:
            source.check()
            return cls(source.system, source)
        system, has_D = getattr(source, "system", source), "D" in cls.certificate_type.blocks
        return cls(read_input_output(system, None, None, None, options.automaton, has_D=has_D))

    def first_stage(self, run: Run) -> ResponseStage:
        known, system = self._known, self.system
        if known is None:
            witness = self._witness(_first_word(system.automaton))
            return ResponseStage.of(self.certificate_type(system, witness.attains(system), witness))
        if known.graph is None or known.P is None:
            return ResponseStage.of(known)
        problem = self.problem_type(system, known.graph)
        answer = problem.unsolved(known.P[0] if known.has_families else known.P)
        return replace(ResponseStage.of(known), solution=Solution(problem, answer))

    def needs_solve(self, stage: ResponseStage, run: Run) -> bool:
        """A new run goes on with a search for the verdict, and a smaller tolerance needs a finer solve."""
        is_undecided = stage.stability is not None and stage.stability.stable is None
        is_coarse = run.tol < stage.tol and not self.is_done(stage, run)
        return not stage.finished or (run.moves > 0 and (is_undecided or is_coarse))

    def solve(self, stage: ResponseStage, move: Move, run: Run) -> ResponseStage:
        if self._known and move.action is None and run.deadline.spent:
            return stage
        graph, start = move.graph, inherited_functions(move.origin, move.graph)
        if start is None or stage.stability or stage.solution is None:
            earlier = stage.stability if move.action is None else None
            verdict = decide_stability(self.system, earlier, graph, run)
            if not verdict.stable:
                return self._without_bound(stage, verdict, run)
            graph, start = stable_forms(verdict)
            start = self.problem_type(self.system, graph).scaled(start)
        problem = self.problem_type(self.system, graph)
        goal = Goal(accuracy=min(ACCURACY_PER_TOL * run.tol, LEAST_ACCURACY))
        answer = problem.solve(start, goal, run.solver, self._solve_deadline(problem, run))
        if details(solution := Solution(problem, answer)).proven_gamma == math.inf:
            # The optimum leaves little slack, and rounding the forms can take that away.
            solution = Solution(problem, replace(problem.unsolved(start), weights=answer.weights))
        return replace(stage, solution=solution, stability=None, finished=answer.converged, tol=run.tol)

    def certificate(self, stage: ResponseStage) -> ResponseCertificate:
        return stage.certificate

    def is_stable(self, stage: ResponseStage) -> bool | None:
        return stage.certificate.stable

    def closing_bound(self, stage: ResponseStage, tol: float) -> float:
        size = float(norms(self.system.B).max() * norms(self.system.C).max())
        return stage.lower.value * (1 + tol) or max(tol * NEGLIGIBLE * size, 2 * LEAST_BOUND)

    def closing_reason(self, stage: ResponseStage, tol: float) -> str:
        if not stage.lower.value:
            return "No input was found to reach the output, and the upper bound is negligible."
        return super().closing_reason(stage, tol)

    def is_done(self, stage: ResponseStage, run: Run) -> bool:
        return self.ending(stage, run) is not None

    def ending(self, stage: ResponseStage, run: Run) -> Ending | None:
        if stage.certificate.stable is False:
            return Ending("decided", no_bound_reason(stage))
        return super().ending(stage, run)

    def final_ending(self, stage: ResponseStage, run: Run, ending: Ending) -> Ending:
        ending = super().final_ending(stage, run, ending)
        is_undecided = stage.certificate.stable is None
        return Ending(ending.status, f"{no_bound_reason(stage)} {ending.reason}") if is_undecided else ending

    def _without_bound(self, stage: ResponseStage, verdict: Any, run: Run) -> ResponseStage:
        """The lower bound then shows what the worst word does."""
        word, growth = verdict.word, math.log(max(verdict.lower, 1) + 1e-9)
        if verdict.stable is False:
            stage = replace(stage, certificate=replace(stage.certificate, growing_word=word))
        limits = UNSTABLE_STEPS, math.log(UNSTABLE_GROWTH) / growth, UNSTABLE_WORK / self.system.dimension**3
        if repeated := tuple(islice(cycle(word), 2 + int(min(limits)))):
            with suppress(np.linalg.LinAlgError, ValueError), np.errstate(all="ignore"):
                stage = stage.with_witness(self._witness(repeated))
        solution = stage_of(verdict).solution
        return replace(stage, solution=solution, stability=verdict, finished=not run.deadline.spent)

    @abstractmethod
    def _witness(self, word: Word) -> Impulse | Burst:
        """A witness that uses an allowed word of two modes or more, or its beginning."""

    @abstractmethod
    def _solve_deadline(self, problem: ResponseProblem, run: Run) -> Deadline:
        """When the solve must end, so that the rest of the stage has time."""


def _first_word(automaton: Graph | None) -> Word:
    """Some allowed word of two modes."""
    if automaton is None:
        return 1, 1
    _, following, mode = (endless := without_dead_ends(automaton)).edges[0]
    return mode, endless.out_edges(following)[0][2]
