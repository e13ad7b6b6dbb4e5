"""One stage of a run for a rate of random switching."""

from dataclasses import dataclass

from pclift._questions.random.problem import LowerBound
from pclift._questions.random.simulation import Simulation
from pclift._refinement.stage import GraphStage


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomStage(GraphStage):
    lower: LowerBound
    simulation: Simulation
    # Brackets on the mean-square rate and on the JSR, which the explorer shows beside the almost-sure rate.
    mean_square: tuple[float, float] | None = None
    worst_case: tuple[float, float] | None = None

    @property
    def estimate(self) -> float:
        """The simulated almost-sure rate, moved into the proven bracket if it lies outside."""
        return min(max(self.simulation.rate_and_error[0], self.lower.value), self.upper)

    @property
    def error(self) -> float:
        return self.simulation.rate_and_error[1]
