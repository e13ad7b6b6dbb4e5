"""A stage of a refinement for the joint spectral radius, and the γ that its solves aim at."""

from dataclasses import dataclass
from functools import cached_property

from pclift._certificate.exact.value import ExactValue
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._graphs.graph import Graph, Word
from pclift._questions.jsr.exact.bounded import is_bounded
from pclift._questions.jsr.lower_bound import LowerBound
from pclift._refinement.run import Run
from pclift._refinement.stage import GraphStage
from pclift._solution.solution import Solution, template_of
from pclift._solvers.base import COLD_HEADROOM, Answer, Goal
from pclift._support.arrays import Floats
from pclift._support.blas import single_threaded
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._templates.base import Template

# A solve ends once γ is within this fraction of the tolerance from the lower bound.
EARLY_STOP = 0.01
# A slow solve may end at this fraction of the tolerance, which leaves room for the rounding of the proof.
LATE_STOP = 0.9
# A γ up to this proves stability, with room for the rounding errors of the proof.
STABLE_TARGET = 1 - 1e-7
# A warm start leaves room for γ² to fall by at least this fraction.
LEAST_HEADROOM = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class JsrStage(GraphStage):
    lower: LowerBound
    # A JSR of 0 is judged against this norm of the matrices in balanced units.
    norm: float
    # The sum of `Answer.cost` over all solves so far.
    cost: float = 0.0
    # If `solution` is an unfolding, this is the solution that it was made from.
    before_unfolding: Solution | None = None
    # Better solutions that a result has left out for their size. The next call of the loop takes them back.
    set_aside: tuple[Solution, ...] = ()
    # The checked proof of the exact value, once there is one.
    proof: DiscreteClaim | None = None
    # Whether the bracket is that of `proof`. In the explorer it stays that of the graph.
    is_exact: bool = False
    # Whether `solution` was solved as accurately as that proof needs, and the proof was tried on it.
    is_sharp: bool = False

    @classmethod
    def unsolved(
        cls, template: Template, functions: Floats | None, word: Word, deadline: Deadline
    ) -> "JsrStage":
        """A first true bracket, from an allowed word and the given functions or the template's own start."""
        answer, norm = template.start(deadline)
        solution = Solution(template, answer if functions is None else Answer.unsolved(template, functions))
        lower = LowerBound(template.prove_lower(word), word)
        return cls(solution=solution, best_solutions=(solution,), lower=lower, norm=norm)

    @property
    def word(self) -> Word:
        return self.lower.word

    @property
    def exact(self) -> ExactValue | None:
        return None if self.proof is None else self.proof.exact

    @cached_property
    def bounded(self) -> bool | None:
        with single_threaded():
            return is_bounded(self.witness, self.word, self.lower.value, self.proof)

    @property
    def unproven_upper(self) -> float:
        return self.proof.upper if self.proof and self.is_exact else super().unproven_upper

    @property
    def upper(self) -> float:
        return self.proof.upper if self.proof and self.is_exact else super().upper

    @property
    def template(self) -> Template:
        return template_of(self.solution)

    def closing_bound(self, tol: float) -> float:
        """The largest upper bound that counts as converged."""
        return self.lower.value * (1 + tol) if self.lower.value else tol * self.norm

    def target(self, run: Run, fraction: float) -> float:
        """A γ that ends the run and uses only this `fraction` of the tolerance."""
        lower, target = self.lower.value, self.closing_bound(fraction * run.tol)
        if lower < 1 <= target:
            return (lower + 1) / 2
        return max(target, STABLE_TARGET) if run.until == "verdict" and lower < 1 else target

    def solve(
        self, graph: Graph, start: Floats | None, goal: Goal, run: Run, pause: Deadline = UNLIMITED
    ) -> Solution:
        """Solve Problem 1 on another graph until the `pause`, and leave time to prove its bound."""
        template = self.template.on(graph)
        template.check_size()
        deadline = run.deadline.earlier_by(template.proving_seconds()).within(pause.remaining)
        return Solution(template, template.solve(start, goal, run.solver, deadline))


def warm_headroom(wanted: float) -> float:
    return min(COLD_HEADROOM, max(LEAST_HEADROOM, wanted))
