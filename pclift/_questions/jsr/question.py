"""The joint spectral radius as a question: Problem 1 gives the upper bound, and a word the lower one."""

from dataclasses import replace
from typing import Any, Self

from pclift._certificate.certificate import Certificate, certificate_of_claim, claim_of
from pclift._certificate.exact.value import equation
from pclift._certificate.kinds.exact.claim import ExactClaim
from pclift._graphs.graph import Word
from pclift._questions.jsr.compression.compressor import Compressor
from pclift._questions.jsr.exact.outcome import EXACT, ending_without_proof, with_exact_bracket, with_proof
from pclift._questions.jsr.exact.strategy import ExactStrategy, is_closed, working_run
from pclift._questions.jsr.search_schedule import (
    first_deadline,
    first_search,
    last_search,
    search_after_solve,
)
from pclift._questions.jsr.size import with_small_graph
from pclift._questions.jsr.stage import EARLY_STOP, LATE_STOP, JsrStage, warm_headroom
from pclift._questions.jsr.start import check_start, starting_point
from pclift._questions.jsr.strategy import DefaultStrategy
from pclift._questions.jsr.unfolding import with_tight_cycle
from pclift._questions.jsr.wording import JsrWording
from pclift._refinement.lifting import Move, checked_move, inherited_functions
from pclift._refinement.question import Question, StartOptions
from pclift._refinement.record import Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy, StrategyFunction
from pclift._refinement.strategies.table import STRATEGIES
from pclift._solution.solution import Solution, details, template_of
from pclift._solvers.base import ACCURACY, COLD_HEADROOM, ROUNDING, Goal
from pclift._support.arrays import Floats
from pclift._support.deadline import UNLIMITED
from pclift._support.quantity import JSR
from pclift._templates.base import Template
from pclift._words.words import canonical_word

# A rough solve may end at this duality gap if the tolerance is wide. It is still small enough for tightness.
ROUGH_ACCURACY = 1e-7
# The duality gap of a rough solve is at most this fraction of the tolerance.
ACCURACY_PER_TOL = 1e-3
# A warm start leaves room for γ² to fall by this many times the gap.
HEADROOM_PER_GAP = 2.0


class JointSpectralRadius(Question):
    """It starts from Problem 1 on one graph, and from any functions and any word that are known."""

    quantity, wording, function_name = JSR, JsrWording, "jsr"
    strategies = STRATEGIES | {"auto": DefaultStrategy}
    attributes = ("word", "exact", "bounded")
    goals = (*Question.goals, "exact")
    has_public_moves = has_mat_file = True

    def __init__(self, start: Template, functions: Floats | None = None, word: Word = ()) -> None:
        self.system, self.template_name = start.system, start.name
        self._start, self._functions, self._word = start, functions, word
        # The proof of the exact value, if the refinement starts from one.
        self._proof: ExactClaim | None = None

    @classmethod
    def open(cls, source: Any, options: StartOptions) -> Self:
        question = cls(*starting_point(source, options))
        is_same = isinstance(source, Certificate) and source.system is question.system
        if is_same and isinstance(claim := claim_of(source), ExactClaim):
            # A file from elsewhere may state a wider bracket than it proves.
            lower, upper = claim.rate.doubles()
            question._proof = replace(claim, lower=lower, upper=upper)
        return question

    def first_stage(self, run: Run) -> JsrStage:
        template, functions = self._start, self._functions
        check_start(template, run)
        # The functions and the word may come from a certificate that was built by hand.
        if functions is not None and not template.accepts(functions):
            functions = None
        word = canonical_word(self._word, self.system.automaton) if self._word else None
        stage = JsrStage.unsolved(template, functions, word or (), first_deadline(run))
        if not self._only_repeats(run):
            with run.deadline.winding_down():
                stage = replace(stage, lower=first_search(stage, run))
        return with_exact_bracket(replace(stage, proof=self._proof), run)

    def needs_solve(self, stage: JsrStage, run: Run) -> bool:
        is_complete = stage.finished and not stage.set_aside
        return not (is_complete or (stage.is_exact and not run.watched) or self.has_verdict(stage, run))

    def solve(self, stage: JsrStage, move: Move, run: Run) -> JsrStage:
        if stage.set_aside:
            stage = replace(stage, best_solutions=stage.best_solutions + stage.set_aside, set_aside=())
            if move.action is None and stage.finished:
                return stage
        is_sharp = run.until == "exact" and move.action != Action.FINAL_COMPRESSION and is_closed(stage, run)
        stage, run = replace(stage, is_sharp=is_sharp), working_run(stage, run)
        if move.solution is not None:
            return _adopt(stage, move, move.solution, run)
        # An unfolded graph is too large to be solved again.
        if move.action is None and (self._only_repeats(run) or (stage.finished and stage.before_unfolding)):
            return stage
        pause, start = move.pause or UNLIMITED, inherited_functions(move.origin, move.graph)
        origin = None if start is None or move.action is None else move.origin
        solution = stage.solve(move.graph, start, _goal(stage, origin, run), run, pause)
        answer, proof_seconds = details(solution).answer, template_of(solution).proving_seconds()
        finished = answer.converged or not (pause.spent or run.deadline.earlier_by(proof_seconds).spent)
        stage = stage.with_solution(solution, finished=finished)
        return replace(stage, cost=stage.cost + answer.cost, before_unfolding=None)

    def bound(self, stage: JsrStage, run: Run) -> JsrStage:
        if not (stage.is_exact or stage.record.action in (Action.UNFOLDING, Action.FINAL_COMPRESSION)):
            lower = search_after_solve(stage, working_run(stage, run), self._start.proving_seconds())
            stage = replace(stage, lower=lower)
        return with_exact_bracket(stage, run)

    def with_exact(self, stage: JsrStage, run: Run) -> JsrStage:
        return with_proof(stage, run) if stage.proof is None and self.is_done(stage, run) else stage

    def as_result(self, stage: JsrStage, run: Run) -> JsrStage:
        is_open = stage.unproven_upper > stage.closing_bound(run.tol)
        return with_small_graph(stage, run) if is_open and run.rough and stage.proof is None else stage

    def last_bound(self, stage: JsrStage, run: Run) -> JsrStage:
        if run.until == "exact" and is_closed(stage, run):
            return stage
        return replace(stage, lower=last_search(stage, run))

    def strategy(self, choice: str | StrategyFunction, until: str = "closed") -> Strategy:
        closing = super().strategy(choice)
        return ExactStrategy(closing) if until == "exact" else closing

    def is_done(self, stage: JsrStage, run: Run) -> bool:
        return stage.is_exact or (run.until != "exact" and super().is_done(stage, run))

    def ending(self, stage: JsrStage, run: Run) -> Ending | None:
        return EXACT if stage.is_exact else super().ending(stage, run)

    def final_ending(self, stage: JsrStage, run: Run, ending: Ending) -> Ending:
        usual = super().final_ending(stage, run, ending)
        is_missing = run.until == "exact" and not stage.is_exact
        return ending_without_proof(usual, ending, self.system) if is_missing else usual

    def is_stable(self, stage: JsrStage) -> bool | None:
        return stage.proof.stable if stage.proof else super().is_stable(stage)

    def compression(self, stage: JsrStage, run: Run) -> Move | None:
        solution = stage.solution
        for dual in (False, True):
            if graph := Compressor(solution, solution.gamma, run.deadline, dual=dual).compress():
                return checked_move(solution, graph, Action.COMPRESSION)
        return None

    def closing_bound(self, stage: JsrStage, tol: float) -> float:
        return stage.closing_bound(tol)

    def closing_reason(self, stage: JsrStage, tol: float) -> str:
        if stage.exact is not None:
            theorem = " (Theorem 4)" * stage.witness.is_optimal
            sentence = f"The bracket closed, and the exact value is proven{theorem}: {equation(stage.exact)}"
            return sentence if sentence.endswith("…") else sentence + "."
        if not stage.lower.value:
            return "No product grows, and the upper bound is negligible against the matrices' norm."
        optimal = " No node has two tight outgoing edges, so the graph is optimal (Theorem 4)."
        return super().closing_reason(stage, tol) + optimal * stage.witness.is_optimal

    def certificate(self, stage: JsrStage) -> Certificate:
        if stage.proof and stage.is_exact:
            return certificate_of_claim(stage.proof, self.system)
        template, functions = template_of(stage.witness), details(stage.witness).functions
        return template.certificate(functions, stage.upper, stage.word, stage.lower.value)

    def _only_repeats(self, run: Run) -> bool:
        """With a certificate and no time, the result is the certificate's own bracket."""
        return self._functions is not None and bool(self._word) and run.deadline.remaining <= 0


def _goal(stage: JsrStage, origin: Solution | None, run: Run) -> Goal:
    """How far to solve. `origin` is the solved graph whose functions give a warm start, if there is one."""
    accuracy = max(ROUNDING, min(ACCURACY, EARLY_STOP * run.tol))
    if run.rough:
        accuracy = max(accuracy, min(ROUGH_ACCURACY, ACCURACY_PER_TOL * run.tol))
    lower, headroom, slack = stage.lower.value, COLD_HEADROOM, 1.0
    if origin is not None:
        headroom = warm_headroom(HEADROOM_PER_GAP * (1 - lower / origin.gamma if origin.gamma else 1.0))
        slack = details(origin).answer.tight_slack if headroom < COLD_HEADROOM else 1.0
    target, closing = stage.target(run, EARLY_STOP), stage.target(run, LATE_STOP)
    return Goal(target, accuracy, headroom, lower=lower, start_slack=slack, rough=run.rough, closing=closing)


def _adopt(stage: JsrStage, move: Move, solution: Solution, run: Run) -> JsrStage:
    """The stage with the solution of an unfolding or a final compression, which needs no solve."""
    is_unfolding = move.action == Action.UNFOLDING
    if (is_unfolding or stage.before_unfolding) and solution.gamma <= stage.closing_bound(run.tol):
        solution = with_tight_cycle(solution, stage.word)
    # Rounding may spoil the proof of an unfolding, so the earlier solutions are kept beside it.
    best_solutions = (*stage.best_solutions, solution) if is_unfolding else (solution,)
    return replace(
        stage,
        solution=solution,
        best_solutions=best_solutions,
        finished=stage.finished or is_unfolding,
        before_unfolding=move.origin if is_unfolding else None,
    )
