"""One stage of a run in continuous time."""

import math
from dataclasses import dataclass

from pclift._graphs.graph import Word
from pclift._questions.continuous.polynomial import PolynomialBound
from pclift._questions.continuous.quadratic import UpperBound
from pclift._questions.continuous.rounds import Round
from pclift._questions.continuous.signals import LowerBound
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._questions.jsr.stage import JsrStage
from pclift._refinement.stage import Stage
from pclift._solution.solution import Solution
from pclift._system.stays import Signal


@dataclass(frozen=True)
class Discrete:
    """The discrete system of a round, and how far its own refinement has come."""

    round: Round
    question: JointSpectralRadius
    stage: JsrStage
    # The bound on the exponent that this stage gives.
    upper: float = math.inf
    # The least bound that more lifts could give. Only a shorter step can go under it.
    floor: float = math.inf
    # The last word that was tried as a signal.
    tried_word: Word | None = None


@dataclass(frozen=True)
class Trial:
    """A degree of polynomial that was tried, the best bound of all degrees up to it, and its time."""

    degree: int
    value: float
    seconds: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ExponentStage(Stage):
    lower: LowerBound
    # The best bound from quadratic forms, on any graph.
    graph_bound: UpperBound
    # The best bound from one form for each state. The polynomials start from it.
    quadratic: UpperBound
    polynomial: PolynomialBound | None = None
    trials: tuple[Trial, ...] = ()
    # The seconds of each search for signals after the first.
    searches: tuple[float, ...] = ()
    # Whether the search for signals and the bounds that need no step came to their end.
    is_prepared: bool = False
    # It is None until the first round begins.
    discrete: Discrete | None = None

    @property
    def best_upper(self) -> UpperBound | PolynomialBound:
        return min(self.graph_bound, self.polynomial or self.graph_bound, key=lambda bound: bound.value)

    @property
    def polynomial_leads(self) -> bool:
        return self.best_upper is self.polynomial

    @property
    def upper(self) -> float:
        return self.best_upper.value

    @property
    def witness(self) -> Solution | None:
        """The best solution of the discrete system that was lifted last."""
        return None if self.discrete is None else self.discrete.stage.witness

    @property
    def signal(self) -> Signal:
        return self.lower.signal

    @property
    def width(self) -> float:
        return self.upper - self.lower.value

    @property
    def graph_width(self) -> float:
        return self.graph_bound.value - self.lower.value
