"""The Lyapunov exponent as a question. Its graphs are those of a discrete system with some step."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from pclift._certificate.exact.dyadic import exact_matrices
from pclift._certificate.kinds.continuous.claim import ContinuousCertificate, PolynomialCertificate
from pclift._certificate.kinds.continuous.polynomial import Polynomials
from pclift._errors import PcliftError
from pclift._questions.continuous.bounds import bound_and_floor, rescaled_bound
from pclift._questions.continuous.degrees import is_signal_suspect
from pclift._questions.continuous.durations import balanced
from pclift._questions.continuous.letters import stays_of
from pclift._questions.continuous.polynomial import PolynomialBound, polynomial_bound
from pclift._questions.continuous.quadratic import FINEST_WIDTH, UpperBound, plain_bound, quadratic_bound
from pclift._questions.continuous.signals import LowerBound, SignalSearch
from pclift._questions.continuous.stage import Discrete, ExponentStage, Trial
from pclift._questions.continuous.strategy import LiftThenShorten, NewPolynomial, NewRound, Planner
from pclift._questions.continuous.wording import ExponentWording
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._refinement.lifting import Move
from pclift._refinement.loop import solve_and_bound
from pclift._refinement.question import Question, StartOptions
from pclift._refinement.record import Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy, StrategyFunction
from pclift._support.quantity import EXPONENT
from pclift._system.continuous import ContinuousSystem, rules_of
from pclift._templates.table import checked_template

# The search for signals may take this fraction of the time, so that some is left for an upper bound.
SEARCH_TIME = 0.3
# The signals are first searched again after this many seconds.
SECOND_SEARCH = 3.0
# The later searches take about this fraction of the time.
LATER_SEARCH_TIME = 0.05
# A signal is made longer only if that narrows the bracket by this fraction of the tolerance.
LEAST_GAIN = 0.01

TOO_NEAR = Ending("stalled", "The exponent is too near to 0 for a verdict.")


class LyapunovExponent(Question):
    """The first stage has the bounds that need no step. Each round after it lifts one discrete system."""

    quantity, wording, function_name = EXPONENT, ExponentWording, "lyapunov_exponent"
    system_type, template_name, default_tol = ContinuousSystem, "quadratic", 1e-3
    # The proof needs every node to be entered under every step, and a backward lift does not keep that.
    lifts = ("forward", "tight")
    strategies = JointSpectralRadius.strategies
    attributes = ("signal",)
    takes_graph = False

    def __init__(self, system: ContinuousSystem, known: ContinuousCertificate | None = None) -> None:
        """`known` is a certificate for the same system, whose bounds are the first."""
        self.system, self.scale, self._known = system, _scale(system), known

    @classmethod
    def open(cls, source: Any, options: StartOptions) -> Self:
        if options.graph is not None or options.automaton is not None:
            raise PcliftError("graph and automaton are for discrete time; a ContinuousSystem has dwell_time")
        if checked_template(options.template) not in ("auto", cls.template_name):
            raise PcliftError(f"the {options.template} template is for discrete time only: use 'quadratic'")
        return cls(
            getattr(source, "system", source), source if isinstance(source, ContinuousCertificate) else None
        )

    @cached_property
    def search(self) -> SignalSearch:
        return SignalSearch(self.system.real_matrices, rules_of(self.system))

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.system, self.scale, self.search.speed)

    def strategy(self, choice: str | StrategyFunction, until: str = "closed") -> Strategy:
        return LiftThenShorten(self.planner, partial(super().strategy, choice), choice == "auto")

    def first_stage(self, run: Run) -> ExponentStage:
        plain = plain_bound(self.system.real_matrices, rules_of(self.system), self.search.speed)
        if (known := self._known) is None:
            return ExponentStage(lower=self.search.first_bound(), graph_bound=plain, quadratic=plain)
        stage = ExponentStage(lower=LowerBound(known.lower, known.signal), graph_bound=plain, quadratic=plain)
        if isinstance(known.witness, Polynomials):
            return replace(stage, polynomial=PolynomialBound(known.upper, known.witness))
        return replace(stage, graph_bound=UpperBound(known.upper, known.witness))

    def needs_solve(self, stage: ExponentStage, run: Run) -> bool:
        return not stage.finished or (run.watched and stage.discrete is None)

    def solve(self, stage: ExponentStage, move: Move, run: Run) -> ExponentStage:
        if isinstance(move, NewPolynomial):
            return self._with_polynomial(stage, move.degree, run)
        if isinstance(move, NewRound):
            run = replace(run, tol=move.round.least_tol, until="closed", rough=False)
            first = move.question.first_stage(run).recorded(run.seconds)
            discrete = Discrete(move.round, move.question, first)
            return self._solve_discrete(stage, discrete, first.completion(), run)
        if not stage.is_prepared and move.action is None:
            # A round that was planned without these bounds has a poor step, so it is given up.
            stage = replace(self._without_steps(stage, run), discrete=None, solution=None)
        if stage.discrete is None:
            return self.solve(stage, self.planner.first_round(stage, run), run) if run.watched else stage
        run = self.planner.discrete_run(stage, stage.discrete, run)
        return self._solve_discrete(stage, stage.discrete, move, run)

    def bound(self, stage: ExponentStage, run: Run) -> ExponentStage:
        """The best word of the discrete system may lead to a faster signal, and so may a new search."""
        due = max(SECOND_SEARCH, sum(stage.searches) / LATER_SEARCH_TIME)
        if run.moves == math.inf and run.seconds >= due and not self.is_done(stage, run):
            stage = self._searched_again(stage, run)
        discrete, lower = stage.discrete, stage.lower
        if discrete is None or (word := discrete.stage.word) == discrete.tried_word:
            return stage
        with run.deadline.winding_down():
            lower = self.search.from_seed(lower, stays_of(discrete.round.reduction, word), run.deadline)
        return replace(stage, lower=lower, discrete=replace(discrete, tried_word=word))

    def last_bound(self, stage: ExponentStage, run: Run) -> ExponentStage:
        stage = self._searched_again(stage, run)
        if (discrete := stage.discrete) is None:
            return stage
        searched = discrete.question.last_bound(discrete.stage, run)
        return self.bound(replace(stage, discrete=replace(discrete, stage=searched)), run)

    def compression(self, stage: ExponentStage, run: Run) -> Move | None:
        discrete = stage.discrete
        return None if discrete is None else discrete.question.compression(discrete.stage, run)

    def is_done(self, stage: ExponentStage, run: Run) -> bool:
        """A bracket that is closed but contains 0 is narrowed further."""
        final = self.planner.final_width(stage, run)
        return self.has_verdict(stage, run) or stage.proves(stage.lower.value + final)

    def ending(self, stage: ExponentStage, run: Run) -> Ending | None:
        return super().ending(stage, run) or (TOO_NEAR if self.is_done(stage, run) else None)

    def closing_reason(self, stage: ExponentStage, tol: float) -> str:
        closed = f"The bracket closed to the tolerance of {tol:g} times the modes' scale of {self.scale:.3g}."
        return closed + " It still contains 0." * (not stage.is_decided(0))

    def certificate(self, stage: ExponentStage) -> ContinuousCertificate:
        lower, upper = stage.lower, stage.best_upper
        kind = PolynomialCertificate if stage.polynomial_leads else ContinuousCertificate
        return kind(self.system, lower.value, lower.signal, upper.value, upper.witness)

    def _without_steps(self, stage: ExponentStage, run: Run) -> ExponentStage:
        """Search for signals, and then find the bounds from one quadratic form for each state."""
        upper, speed, modes = stage.quadratic, self.search.speed, self.system.modes
        with run.deadline.winding_down():
            if stage.width > FINEST_WIDTH * speed:
                stage = self._searched(stage, run, 0)
            for free in dict.fromkeys([tuple(range(modes)), self.planner.free_modes()]):
                if free or modes > 1:
                    upper = quadratic_bound(upper, free, stage.lower.value, speed, run.deadline)
        finished, best = not run.deadline.spent, min(stage.graph_bound, upper, key=lambda bound: bound.value)
        return replace(stage, graph_bound=best, quadratic=upper, is_prepared=finished, finished=finished)

    def _searched(self, stage: ExponentStage, run: Run, seed: int) -> ExponentStage:
        """The stage with the best of the signals that are drawn from this seed."""
        gain = LEAST_GAIN * self.planner.wanted_width(stage, replace(run, until="closed"))
        deadline = run.deadline.within(SEARCH_TIME * run.deadline.remaining)
        with deadline.winding_down():
            for lower in self.search.improvements(stage.lower, gain, deadline, seed):
                stage = replace(stage, lower=lower)
                if self.has_verdict(stage, run) and lower.value >= 0:
                    break
        return stage

    def _searched_again(self, stage: ExponentStage, run: Run) -> ExponentStage:
        began, stage = run.seconds, self._searched(stage, run, len(stage.searches) + 1)
        return replace(stage, searches=(*stage.searches, run.seconds - began))

    def _with_polynomial(self, stage: ExponentStage, degree: int, run: Run) -> ExponentStage:
        began, lower, best = run.seconds, stage.lower.value, stage.polynomial
        enough = lower + self.planner.wanted_width(stage, run)
        found = polynomial_bound(self.planner.stepless, stage.quadratic, degree, lower, enough, run.deadline)
        best = found if found and not (best and best.value <= found.value) else best
        # A degree that was cut short is tried again if the run goes on.
        trial = Trial(degree, (best or stage.quadratic).value, run.seconds - began)
        stage = replace(stage, polynomial=best, trials=stage.trials + (trial,) * (not run.deadline.spent))
        is_suspect = is_signal_suspect(stage) and not self.is_done(stage, run)
        return self._searched_again(stage, run) if is_suspect else stage

    def _solve_discrete(
        self, stage: ExponentStage, discrete: Discrete, move: Move, run: Run
    ) -> ExponentStage:
        """Make the move in the discrete system, and turn its bound into one on the exponent."""
        solved = solve_and_bound(discrete.question, discrete.stage, move, run)
        discrete, best = replace(discrete, stage=solved, upper=math.inf, floor=math.inf), stage.graph_bound
        if found := bound_and_floor(discrete.round.reduction, solved.witness, solved.lower.value):
            discrete = replace(discrete, upper=found[0].value, floor=found[1])
            best = min(best, found[0], key=lambda bound: bound.value)
        # Rescaling takes another solve, for which an unfolded graph is too large.
        if run.watched and all(each.action != Action.UNFOLDING for each in solved.history):
            best = rescaled_bound(discrete.round, solved.witness, best, run.deadline)
        finished = stage.is_prepared and solved.finished
        return replace(
            stage, graph_bound=best, discrete=discrete, solution=solved.solution, finished=finished
        )


def _scale(system: ContinuousSystem) -> float:
    """The largest |eigenvalue| of the modes; if all are nilpotent, their largest norm in balanced units."""
    A, B = system.real_matrices, balanced(system.real_matrices)
    traceless = not any(math.fsum(matrix.diagonal()) for matrix in A)
    if traceless and not any(any(N.charpoly().coeffs()[:-1]) for N, _ in exact_matrices(A)):
        return float(np.linalg.norm(B, 2, axis=(1, 2)).max())
    return float(np.abs(np.linalg.eigvals(B)).max())
