"""The best rate under state feedback as a question."""

from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from pclift._certificate.kinds.feedback.claim import FeedbackCertificate
from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._questions.feedback.design import Design, design_of
from pclift._questions.feedback.graphs import start_graphs
from pclift._questions.feedback.lower import LowerBound, best_lower
from pclift._questions.feedback.smallest import smallest
from pclift._questions.feedback.solve import EQUAL, deadbeat_rate, improved, second_start, uncontrolled
from pclift._questions.feedback.stage import FROM_CERTIFICATE, FeedbackStage
from pclift._questions.feedback.strategy import SplitByWeight
from pclift._questions.feedback.wording import SECOND_START, SMALLEST, FeedbackWording
from pclift._refinement.lifting import Move
from pclift._refinement.question import Question, StartOptions
from pclift._refinement.record import Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import FunctionStrategy
from pclift._refinement.strategies.selectors import select_and_lift
from pclift._support.memory import TooLarge, require_memory
from pclift._support.quantity import BEST_RATE
from pclift._support.wording import describe_size
from pclift._system.input_output import with_input_of
from pclift._system.plant import Plant
from pclift._system.system import as_system

# With more unknowns than this in the forms and the gains, one step of Newton's method takes many seconds.
MOST_UNKNOWNS = 5000
# Newton's method needs this many bytes for each entry of its Hessian, and for each entry of one edge's part.
HESSIAN_BYTES, EDGE_BYTES = 32, 48
# The search for a smaller controller may take as long as the run before it, or else this many seconds.
LEAST_SECONDS = 8.0

NO_COST = Ending("decided", "No controller makes the plant stable, so no bound on the cost was sought.")


class BestRate(Question):
    """Its graphs are deterministic: the modes so far fix the node. Only a backward lift keeps that."""

    quantity, wording, function_name, system_type = BEST_RATE, FeedbackWording, "stabilize", Plant
    default_tol, lifts, takes_graph = 1e-3, ("backward",), False
    strategies = {  # noqa: RUF012
        "auto": SplitByWeight,
        "paper": partial(FunctionStrategy, select_and_lift("heaviest", "backward")),
    }
    attributes = (*FROM_CERTIFICATE, "stabilizable")

    def __init__(self, plant: Plant, known: FeedbackCertificate | None = None) -> None:
        """`known` is a certificate for the same plant, whose controller and bounds are the first."""
        self.system, self._known = plant, known
        if known is None:
            coarse, fine = (uncontrolled(plant, graph) for graph in start_graphs(plant))
            _check_size(start := fine if fine.unknowns <= MOST_UNKNOWNS / 2 else coarse)
        self._start = start if known is None else Design.of_certificate(known)

    @classmethod
    def open(cls, source: Any, options: StartOptions) -> Self:
        if options.graph is not None or options.template not in ("auto", "quadratic"):
            raise PcliftError("a design has its own graph and quadratic forms: give no graph or template")
        if isinstance(source, FeedbackCertificate) and options.automaton is None:
            source.check()
            return cls(source.system, source)
        plant: Any = getattr(source, "system", source)
        if options.automaton is not None:
            plant = with_input_of(plant, as_system(plant, options.automaton))
        return cls(plant)

    def first_stage(self, run: Run) -> FeedbackStage:
        known = self._known
        solution = self._start.solution(known.upper if known else None)
        lower = LowerBound(known.lower, known.lower_proof) if known else LowerBound()
        return FeedbackStage(solution=solution, best_solutions=(solution,), lower=lower)

    def solve(self, stage: FeedbackStage, move: Move, run: Run) -> FeedbackStage:
        if move.action is None and run.deadline.spent:
            return stage
        if move.action == SMALLEST:
            return self._compressed(stage, run)
        if move.action == SECOND_START:
            found = second_start(self.system, move.graph, stage.unproven_upper * (1 - run.tol), run.deadline)
            return stage.with_solution(found.solution(), finished=not run.deadline.spent) if found else stage
        start = design_of(stage.solution).on(move.graph)
        _check_size(start)
        if self._known is None and len(stage.best_solutions) == 1 and len(start.P) > 1:
            start = self._from_common_form(start, run)
        design = improved(start, run.deadline, rough=move.action is not None and run.moves > 1)
        # A smaller gain may have cost a little of the rate, but no lift may make the design worse.
        design = design if design.score <= start.score else replace(start, weights=design.weights)
        return stage.with_solution(design.solution(), finished=not run.deadline.spent)

    def bound(self, stage: FeedbackStage, run: Run) -> FeedbackStage:
        if stage.record.action == SMALLEST:
            return stage
        lower = best_lower(stage.lower, design_of(stage.solution), run.deadline)
        return replace(stage, lower=lower, finished=stage.finished and not run.deadline.spent)

    def certificate(self, stage: FeedbackStage) -> FeedbackCertificate:
        return stage.certificate

    def is_done(self, stage: FeedbackStage, run: Run) -> bool:
        return self.ending(stage, run) is not None

    def ending(self, stage: FeedbackStage, run: Run) -> Ending | None:
        """A closed bracket on the rate says nothing about the cost."""
        if self.system.Q is None:
            return super().ending(stage, run)
        return NO_COST if stage.lower.value >= 1 else None

    def _from_common_form(self, start: Design, run: Run) -> Design:
        """Start from the best design with one form. That problem is convex, and so it has no bad minima."""
        one_node = uncontrolled(self.system, de_bruijn(self.system.modes, 0))
        common = improved(one_node, run.deadline.within(run.deadline.remaining / 2))
        nodes, forms = np.zeros(len(start.P), dtype=int), common.cost_forms
        K, forms = common.K[nodes[: len(start.K)]], None if forms is None else forms[nodes]
        return replace(start, K=K, P=common.P[nodes], cost_forms=forms)

    def _compressed(self, stage: FeedbackStage, run: Run) -> FeedbackStage:
        """It may lose the tolerance, but not the score of the first graph, a closed bracket or stability."""
        designs = [design_of(solution) for solution in stage.best_solutions[1:] or stage.best_solutions]
        is_rate, best = designs[-1].score
        limits = [best * (1 + run.tol), designs[0].score[1] * (1 + EQUAL)]
        limits += [self.closing_bound(stage, run.tol), (1 + best) / 2] if is_rate else []
        limit = max(min(each for each in limits if each >= best), deadbeat_rate(self.system) * is_rate)
        solution = smallest(
            designs, (is_rate, limit), max(run.seconds, LEAST_SECONDS), run.deadline
        ).solution()
        return stage.with_solution(solution, finished=True, is_chosen=True)


def _check_size(design: Design) -> None:
    plant, size = design.system, design.unknowns
    graph = describe_size(len(design.P), len(design.table))
    problem = f"a design of dimension {plant.dimension} on a graph of {graph}"
    if size > MOST_UNKNOWNS:
        raise TooLarge(f"{problem} has {size:,} unknowns, and the limit is {MOST_UNKNOWNS:,}")
    edge = plant.dimension * (plant.dimension + 1 + plant.inputs)
    require_memory(problem, HESSIAN_BYTES * size**2 + EDGE_BYTES * edge**2)
