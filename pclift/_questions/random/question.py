"""The mean-square rate and the almost-sure rate as questions."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

from pclift._certificate.kinds.random.claim import Proof, RandomCertificate
from pclift._certificate.kinds.random.pieces import node_rows
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._questions.random.almost_sure import AlmostSureProblem
from pclift._questions.random.mean_square import MeanSquareProblem
from pclift._questions.random.problem import LowerBound, RandomProblem
from pclift._questions.random.simulation import Simulation
from pclift._questions.random.stage import RandomStage
from pclift._questions.random.strategy import NoLifts, SplitByProbability
from pclift._questions.random.wording import AlmostSureWording, RandomWording
from pclift._refinement.driver import Driver
from pclift._refinement.lifting import Move, inherited_functions
from pclift._refinement.loop import solve_and_bound
from pclift._refinement.question import Question, StartOptions
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import FunctionStrategy
from pclift._refinement.strategies.selectors import select_and_lift
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Goal
from pclift._support.quantity import ALMOST_SURE, MEAN_SQUARE
from pclift._system.random import NO_AUTOMATON, RandomSystem, transition_graph

# The explorer works on the worst case, which it only shows, to this tolerance and for this many seconds.
WORST_CASE_TOL, WORST_CASE_SECONDS = 1e-4, 1.0
# With more modes than this, independent draws keep their single node, since M² edges are too many.
MANY_MODES = 200


class RandomQuestion(Question):
    """Its graphs are deterministic: the modes so far fix the node. Only a backward lift keeps that."""

    system_type, lifts, takes_graph = RandomSystem, ("backward",), False
    problem_type: ClassVar[type[RandomProblem]]
    # A solve is accurate to this fraction of the tolerance.
    accuracy_per_tol: ClassVar[float]

    def __init__(self, system: RandomSystem, known: RandomCertificate | None = None) -> None:
        """`known` is a certificate of this question for the same system, whose bounds are the first."""
        self.system, self._known = system, known
        self._start = self.problem_type(system, known.upper_proof.graph if known else self._start_graph())

    @classmethod
    def open(cls, source: Any, options: StartOptions) -> Self:
        if options.automaton is not None:
            raise PcliftError(NO_AUTOMATON)
        if options.graph is not None or options.template not in ("auto", "quadratic"):
            raise PcliftError(
                "random switching has its own graph and quadratic forms: give no graph or template"
            )
        if isinstance(source, cls.problem_type.certificate_type):
            source.check()
            return cls(source.system, source)
        return cls(getattr(source, "system", source))

    def first_stage(self, run: Run) -> RandomStage:
        problem, known = self._start, self._known
        answer = problem.answer_of(problem.functions_of(known.upper_proof if known else None))
        solution = Solution(problem, replace(answer, gamma=known.upper) if known else answer)
        lower = (
            LowerBound(known.lower, known.lower_proof) if known else LowerBound(0.0, Proof(problem.graph, {}))
        )
        simulation = Simulation(self.system)
        return RandomStage(solution=solution, best_solutions=(solution,), lower=lower, simulation=simulation)

    def solve(self, stage: RandomStage, move: Move, run: Run) -> RandomStage:
        if move.action is None and run.deadline.spent:
            return stage
        return self._solve_from(inherited_functions(move.origin, move.graph), stage, move.graph, run)

    def bound(self, stage: RandomStage, run: Run) -> RandomStage:
        if self._known and run.deadline.spent:
            return stage
        problem, functions = _solved(stage.solution)
        lower = problem.best_lower(stage.lower, functions, self._accuracy(run), run.deadline)
        return replace(stage, lower=lower, finished=stage.finished and not run.deadline.spent)

    def certificate(self, stage: RandomStage) -> RandomCertificate:
        (problem, functions), lower = _solved(stage.witness), stage.lower
        upper_proof = problem.proof_of(functions)
        return problem.certificate_type(self.system, lower.value, lower.proof, stage.upper, upper_proof)

    def _start_graph(self) -> Graph:
        return transition_graph(self.system.probabilities)

    def _accuracy(self, run: Run) -> float:
        return self.accuracy_per_tol * run.tol

    def _solve_from(self, start: Any, stage: RandomStage, graph: Graph, run: Run) -> RandomStage:
        problem = self._start if graph is self._start.graph else self._start.on(graph)
        answer = problem.solve(start, Goal(accuracy=self._accuracy(run)), run.solver, run.deadline)
        return stage.with_solution(Solution(problem, answer), finished=answer.converged)


class MeanSquareRate(RandomQuestion):
    quantity, wording, function_name = MEAN_SQUARE, RandomWording, "mean_square_rate"
    problem_type, accuracy_per_tol = MeanSquareProblem, 0.1
    strategies = dict.fromkeys(Question.strategies, NoLifts)

    def needs_solve(self, stage: RandomStage, run: Run) -> bool:
        """A smaller tolerance needs a more accurate solve, and no other graph."""
        return not (stage.finished and self.is_done(stage, run))


class AlmostSureRate(RandomQuestion):
    quantity, wording, function_name = ALMOST_SURE, AlmostSureWording, "almost_sure_rate"
    problem_type, accuracy_per_tol, default_tol = AlmostSureProblem, 0.005, 1e-2
    strategies = {  # noqa: RUF012
        "auto": SplitByProbability,
        "paper": partial(FunctionStrategy, select_and_lift("heaviest", "backward")),
    }
    attributes = ("estimate", "error")

    def needs_solve(self, stage: RandomStage, run: Run) -> bool:
        return not stage.finished or (run.watched and stage.worst_case is None)

    def solve(self, stage: RandomStage, move: Move, run: Run) -> RandomStage:
        """The first solve starts from the forms of the mean square, which also bound this rate."""
        if stage.mean_square is None and not run.deadline.spent:
            question = MeanSquareRate(self.system)
            deadline = run.deadline.within(run.deadline.remaining / 2)
            first = question.first_stage(run)
            brief = replace(run, tol=question.default_tol, deadline=deadline)
            solved = solve_and_bound(question, first, first.completion(), brief)
            stage = replace(stage, mean_square=(solved.lower.value, solved.upper))
            if not self._known and move.action is None:
                start = details(solved.witness).functions[node_rows(self.system, move.graph)]
                return self._solve_from(start, stage, move.graph, run)
        return super().solve(stage, move, run)

    def bound(self, stage: RandomStage, run: Run) -> RandomStage:
        if run.watched and stage.worst_case is None and not run.deadline.spent:
            stage = replace(stage, worst_case=(0.0, float("inf")))
            with suppress(PcliftError):
                driver = Driver(JointSpectralRadius, self.system, tol=WORST_CASE_TOL, watched=False)
                result = driver.run(time_limit=WORST_CASE_SECONDS, stop=run.deadline.stop)
                stage = replace(stage, worst_case=(result.lower, result.upper))
        return super().bound(stage, run)

    def _start_graph(self) -> Graph:
        """A node for each last mode, so that a click has predecessors to tell apart."""
        p = self.system.probabilities
        if p.ndim == 2 or len(p) > MANY_MODES:
            return transition_graph(p)
        modes = [i for i, probability in enumerate(p, 1) if probability]
        return Graph((str(i), str(j), j) for i in modes for j in modes)


def _solved(solution: Solution) -> tuple[RandomProblem, Any]:
    problem = details(solution).problem
    assert isinstance(problem, RandomProblem)
    return problem, details(solution).functions
