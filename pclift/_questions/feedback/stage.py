"""One stage of a design."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from pclift._certificate.kinds.feedback.claim import FeedbackCertificate
from pclift._questions.feedback.design import Design, design_of
from pclift._questions.feedback.lower import LowerBound
from pclift._refinement.stage import GraphStage
from pclift._solution.solution import Solution, details
from pclift._support.quantity import BEST_RATE

# The attributes of a result that are those of its certificate.
FROM_CERTIFICATE = ("K", "next_node", "closed_loop", "cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class FeedbackStage(GraphStage):
    """Solutions are compared by their score, which is the cost if there is one, and else the rate."""

    lower: LowerBound

    @property
    def witness(self) -> Solution:
        """The latest of the best solutions that can be proven."""
        proven = (each for each in self.best_solutions[::-1] if details(each).proven_gamma < math.inf)
        return next(proven, self.best_solutions[0])

    @property
    def design(self) -> Design:
        return design_of(self.witness)

    def with_solution(self, solution: Solution, *, finished: bool, is_chosen: bool = False) -> Self:
        """A solution replaces the best one if it is no worse, or if it `is_chosen` for being smaller."""
        is_best = is_chosen or design_of(solution).score <= design_of(self.best_solutions[-1]).score
        best_solutions = self.best_solutions + (solution,) * is_best
        return replace(self, solution=solution, best_solutions=best_solutions, finished=finished)

    @cached_property
    def certificate(self) -> FeedbackCertificate:
        design, lower = self.design, self.lower
        return FeedbackCertificate(
            design.loop, design.P, design.cost_forms, self.upper, lower.proof, lower.value
        )

    @property
    def stabilizable(self) -> bool | None:
        return BEST_RATE.stable(self.lower.value, self.upper)

    def __getattr__(self, name: str) -> Any:
        if name not in FROM_CERTIFICATE:
            raise AttributeError(name)
        return getattr(self.certificate, name)
