"""One stage of a refinement: a solved graph, with the best of both bounds up to there."""

from dataclasses import dataclass

from pclift._graphs.graph import Word
from pclift._refinement.lower_bound import LowerBound
from pclift._refinement.record import Action, Record
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Answer
from pclift._support.arrays import Floats
from pclift._templates.base import Template

# Two values of γ this close, relatively, differ only by rounding.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Stage:
    solution: Solution
    leaders: tuple[Solution, ...]  # each solution that was the best in its turn
    lower: LowerBound
    record: Record
    norm: float  # of the matrices in balanced units, against which a JSR of 0 is judged
    finished: bool  # the solve was not cut short
    cost: float = 0.0  # of all solves so far; see `Answer.cost`
    folded: Solution | None = None  # if `solution` is an unfolding, the solution that it was made from

    @property
    def witness(self) -> Solution:
        """The solution with the least proven bound: the last leader, unless rounding has spoilt its P."""
        best = self.leaders[-1]
        for earlier in reversed(self.leaders[:-1]):
            proven = details(best).proven_gamma
            if earlier.gamma < proven * (1 - ROUNDING) and details(earlier).proven_gamma < proven:
                best = earlier
        return best

    @property
    def upper(self) -> float:
        """The proven upper bound."""
        return details(self.witness).proven_gamma

    def closing_bound(self, tol: float) -> float:
        """The largest upper bound that counts as converged."""
        return self.lower.value * (1 + tol) if self.lower.value else tol * self.norm

    @property
    def is_decided(self) -> bool:
        """Whether the proven bracket lies on one side of 1; the proof is only made when it might."""
        return self.lower.value >= 1 or (self.leaders[-1].gamma < 1 and self.upper < 1)

    def is_closed(self, tol: float) -> bool:
        """Whether the proven bracket is closed; the proof is only made when it might be."""
        bound = self.closing_bound(tol)
        return self.leaders[-1].gamma * (1 - ROUNDING) <= bound and self.upper <= bound


def unsolved_stage(template: Template, functions: Floats | None, word: Word) -> Stage:
    """A first true bracket, from an allowed word and the given functions or the template's own start."""
    answer, norm = template.start()
    rough = Solution(template, answer if functions is None else Answer.unsolved(template, functions))
    lower, graph = LowerBound(template.prove_lower(word), word), template.graph
    record = Record(0, Action.START, len(graph.nodes), len(graph.edges), lower.value, rough.gamma, 0.0)
    return Stage(rough, (rough,), lower, record, norm, finished=False)
