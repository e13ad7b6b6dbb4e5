"""The moves in continuous time: try a polynomial, lift the discrete system's graph, or shorten the step."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._questions.continuous.degrees import next_degree
from pclift._questions.continuous.letters import discrete_system, start_graph, word_of
from pclift._questions.continuous.quadratic import FINEST_WIDTH
from pclift._questions.continuous.rounds import STEP_FRACTION, Round
from pclift._questions.continuous.signals import SignalSearch
from pclift._questions.continuous.stage import Discrete, ExponentStage
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._questions.jsr.strategy import FUTILE, NO_CANDIDATE, PAST_PRECISION
from pclift._refinement.lifting import Move
from pclift._refinement.record import Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy
from pclift._support.deadline import OutOfTime
from pclift._support.quantity import EXPONENT, JSR
from pclift._system.continuous import ContinuousSystem, rules_of
from pclift._templates.quadratic.template import Quadratic

# While 0 is inside the bracket, a run goes on down to this fraction of the scale.
FINEST_VERDICT = 1e-6
# A round aims to narrow the bracket by at most this factor, so the rounds before it have cost little.
ROUND_GAIN = 12.0
# Once a step has proved too long, the error that is expected of a step is multiplied by this.
ERROR_GROWTH = 2.0
# A round is idle if it leaves more than this fraction of the width.
IDLE_WIDTH = 0.95
# This many idle rounds in a row end the run.
MAX_IDLE_ROUNDS = 6
# The discrete system may keep this fraction of the gap that the round can spare.
DISCRETE_GAP = 0.9
# A mode whose dwell time is under this many steps may be treated as free.
SHORT_DWELL = 2.0
# A lower bound counts as unchanged if it rises by less than this fraction of the round's width.
SMALL_RISE = 0.25

AT_PRECISION = Ending("stalled", "Shorter steps no longer narrow the bracket in double precision.")
STALLED = Ending("stalled", f"{MAX_IDLE_ROUNDS} shorter steps in a row have not narrowed the bracket.")


@dataclass(frozen=True, eq=False, kw_only=True)
class NewRound(Move):
    """The move to the start graph of another discrete system."""

    round: Round
    question: JointSpectralRadius


@dataclass(frozen=True, eq=False, kw_only=True)
class NewPolynomial(Move):
    """The move that tries polynomials of some degree, and leaves the graph as it is."""

    degree: int


@dataclass(frozen=True)
class Planner:
    """Plans the rounds for one system. `scale` and `speed` are those of the question and of its search."""

    system: ContinuousSystem
    scale: float
    speed: float

    def wanted_width(self, stage: ExponentStage, run: Run) -> float:
        """The width under which the run will be done, if the lower bound is the exponent."""
        return self.final_width(stage, run, -stage.lower.value)

    def final_width(self, stage: ExponentStage, run: Run, distance_to_zero: float = 0.0) -> float:
        """The width at which the run is done, whether or not it has a verdict."""
        closed, verdict = run.tol * self.scale, max(distance_to_zero, FINEST_VERDICT * self.scale)
        if stage.is_decided(EXPONENT.limit):
            return closed
        return verdict if run.until == "verdict" else min(closed, verdict)

    def is_round_over(self, stage: ExponentStage, discrete: Discrete, run: Run) -> bool:
        """Whether the step, and no longer the graph, is what keeps the bracket open."""
        if _gap(discrete) <= 2 * discrete.round.least_tol:
            return True
        lower, wanted = stage.lower.value, self.wanted_width(stage, run)
        return discrete.floor - lower >= max(wanted, STEP_FRACTION * (discrete.upper - lower))

    def discrete_run(self, stage: ExponentStage, discrete: Discrete, run: Run) -> Run:
        """The options for the discrete system. The tolerance is the gap that the round can leave to it."""
        lower, least, gap = stage.lower.value, discrete.round.least_tol, _gap(discrete)
        wanted, floor = self.wanted_width(stage, run), discrete.floor - lower
        aim = wanted if floor < wanted else floor / STEP_FRACTION
        excess = (discrete.upper - lower - aim) * discrete.round.reduction.step
        tol = DISCRETE_GAP * (math.log1p(gap) - excess)
        # Its clock stands still during other work, so that it can judge the time of its own rounds.
        start = run.clock_start + sum(stage.searches) + sum(trial.seconds for trial in stage.trials)
        return replace(run, tol=tol if least < tol < gap else least, until="closed", clock_start=start)

    @cached_property
    def stepless(self) -> Reduction:
        """The states for which polynomials are sought."""
        return Reduction(self.system.real_matrices, rules_of(self.system), self.free_modes(), 0.0)

    @cached_property
    def _fastest_flow(self) -> float:
        modes = self.system.real_matrices[[i for _, i in self.stepless.flows]]
        return float(np.linalg.eigvals(modes).real.max(initial=-math.inf))

    def polynomial_move(self, stage: ExponentStage, run: Run, *, must: bool = False) -> NewPolynomial | None:
        """The next degree, if it is its turn. No polynomial can prove less than the exponent of a flow."""
        if stage.upper <= self._fastest_flow + self.final_width(stage, run) / 2:
            return None
        degree = next_degree(self.stepless, stage, self.wanted_width(stage, run), run, must)
        if degree is None or not stage.finished:
            return None
        return NewPolynomial(stage.completion().graph, f"polynomial of degree {degree}", degree=degree)

    def first_round(self, stage: ExponentStage, run: Run) -> NewRound:
        """The first round. It belongs to the first record, unless a polynomial has come before it."""
        move = self._round(stage, run, 1.0, 0)
        return move if stage.record.step else replace(move, action=None)

    def next_round(self, stage: ExponentStage, discrete: Discrete, run: Run) -> NewRound | Ending:
        """The round with the next step, unless that cannot help."""
        last, lower = discrete.round, stage.lower.value
        idle_rounds = (last.idle_rounds + 1) * (stage.graph_width > IDLE_WIDTH * last.start_width)
        if stage.graph_width <= FINEST_WIDTH * self.speed:
            return AT_PRECISION
        if idle_rounds >= MAX_IDLE_ROUNDS:
            return STALLED
        error_factor = last.error_factor
        # A faster signal raises the floor too, and then the step was not too long.
        has_same_signal = lower - last.reduction.shift < SMALL_RISE * last.width
        if has_same_signal and (discrete.floor - lower > last.width or idle_rounds):
            error_factor *= ERROR_GROWTH
        return self._round(stage, run, error_factor, idle_rounds)

    def free_modes(self, longest: float = 0.0) -> tuple[int, ...]:
        """The modes with dwell times up to `longest`, that lead to one another. One alone is not free."""
        modes = [i for i, seconds in enumerate(self.system.dwell_time) if seconds <= longest]
        return tuple(
            sorted(i for group in rules_of(self.system).groups(modes) if len(group) > 1 for i in group)
        )

    def _round(self, stage: ExponentStage, run: Run, error_factor: float, idle_rounds: int) -> NewRound:
        width = self._next_width(stage, run)
        planned = Round.plan(stage.lower, stage.graph_bound, self.free_modes(), width, error_factor)
        free = self.free_modes(SHORT_DWELL * planned.reduction.step)
        if free != planned.reduction.free and self._may_be_free(stage, run, free, width):
            planned = Round.plan(stage.lower, stage.graph_bound, free, width, error_factor)
        reduction = planned.reduction
        graph, system = start_graph(reduction), discrete_system(reduction, self.system.names)
        forms = stage.graph_bound.witness.P[[0] * len(graph.nodes)]
        # The best signal gives the discrete system a word that its own search would take long to find.
        word = word_of(reduction, stage.lower.signal)
        question = JointSpectralRadius(Quadratic(system, graph), forms, word)
        planned = replace(planned, idle_rounds=idle_rounds)
        return NewRound(graph, f"step of {reduction.step:g} s", round=planned, question=question)

    def _may_be_free(self, stage: ExponentStage, run: Run, free: tuple[int, ...], width: float) -> bool:
        """Whether no much faster signal is found if these modes have no dwell time."""
        dwell_time = tuple(0.0 if i in free else seconds for i, seconds in enumerate(self.system.dwell_time))
        to_beat = replace(stage.lower, value=stage.lower.value + SMALL_RISE * width)
        with suppress(OutOfTime):
            relaxed = SignalSearch(
                self.system.real_matrices, replace(rules_of(self.system), dwell_time=dwell_time)
            )
            return next(relaxed.improvements(to_beat, SMALL_RISE * width, run.deadline), None) is None
        return False

    def _next_width(self, stage: ExponentStage, run: Run) -> float:
        """The first of the fewest widths, in even ratios, that lead to the goal."""
        wanted = max(self.wanted_width(stage, run), FINEST_WIDTH * self.speed)
        ratio = min(max(stage.width / wanted, 1.0), 1 / FINEST_WIDTH**2)
        rounds = max(math.ceil(math.log(ratio, ROUND_GAIN)), 1)
        return wanted * ratio ** (1 - 1 / rounds)


def _gap(discrete: Discrete) -> float:
    return JSR.gap(discrete.stage.lower.value, discrete.stage.upper)


class LiftThenShorten(Strategy):
    """`new_lifting()` gives the strategy for the discrete system of one round.

    With `tries_polynomials`, a run also tries polynomials. A single step never does, since it is made to
    see the graph change.
    """

    def __init__(
        self, planner: Planner, new_lifting: Callable[[], Strategy], tries_polynomials: bool
    ) -> None:
        self._planner, self._new_lifting, self._lifting = planner, new_lifting, new_lifting()
        self.rough, self._tries_polynomials = self._lifting.rough, tries_polynomials

    def next_move(self, stage: ExponentStage, run: Run) -> Move | Ending:
        if not self._tries_polynomials or run.moves < math.inf:
            return self._graph_move(stage, run)
        choice = self._planner.polynomial_move(stage, run) or self._graph_move(stage, run)
        if isinstance(choice, Ending):
            return self._planner.polynomial_move(stage, run, must=True) or choice
        return choice

    def _graph_move(self, stage: ExponentStage, run: Run) -> Move | Ending:
        planner, discrete = self._planner, stage.discrete
        if discrete is None:
            return planner.first_round(stage, run)
        if not planner.is_round_over(stage, discrete, run):
            choice = self._lifting.next_move(discrete.stage, planner.discrete_run(stage, discrete, run))
            # These say that no graph is better for this step. Any other ending also ends the run.
            if choice not in (PAST_PRECISION, NO_CANDIDATE, FUTILE):
                return choice
        self._lifting = self._new_lifting()
        return planner.next_round(stage, discrete, run)
