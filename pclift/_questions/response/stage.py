"""One stage of a refinement for the overshoot or the ℓ₂ gain. Both of its bounds are always proven."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from pclift._certificate.kinds.response.claim import ResponseCertificate
from pclift._certificate.kinds.response.witnesses import Burst, Impulse
from pclift._graphs.graph import Graph, Word
from pclift._questions.response.sweep import Sweep
from pclift._refinement.result import Result
from pclift._refinement.stage import Stage
from pclift._support.arrays import Floats
from pclift._system.input_output import as_given


@dataclass(frozen=True)
class LowerBound:
    value: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ResponseStage(Stage):
    """Until stability is proven, `solution` is that of the JSR."""

    lower: LowerBound
    certificate: ResponseCertificate
    # The tolerance for which the graph was solved.
    tol: float = 0.0
    # The result for the JSR, if that has not proven stability.
    stability: Result | None = None
    # For the overshoot: the last search through the tree.
    search: Sweep | None = None

    @classmethod
    def of(cls, certificate: ResponseCertificate) -> Self:
        return cls(lower=LowerBound(certificate.lower), certificate=certificate)

    @property
    def upper(self) -> float:
        return self.certificate.upper

    def is_decided(self, limit: float) -> bool:
        return self.certificate.stable is not None

    def with_witness(self, witness: Impulse | Burst) -> Self:
        """The stage with the lower bound of `witness`, if that is better."""
        if (lower := witness.attains(self.certificate.system)) <= self.lower.value:
            return self
        certificate = replace(self.certificate, lower=lower, witness=witness)
        return replace(self, lower=LowerBound(lower), certificate=certificate)

    def with_upper(self, upper: float, graph: Graph, P: Floats) -> Self:
        """The stage with a bound that these forms are known to prove, if that is better."""
        if not upper < self.upper:
            return self
        return replace(self, certificate=replace(self.certificate, upper=upper, graph=graph, P=P))

    @cached_property
    def word(self) -> Word:
        witness = self.certificate.witness
        return witness.word if isinstance(witness, Impulse) else witness.period * witness.repeats

    @property
    def direction(self) -> Any:
        return as_given(self.certificate.system, self.certificate.witness.direction)

    @property
    def input_mode(self) -> int | None:
        return self.certificate.witness.input_mode

    @property
    def output_mode(self) -> int | None:
        return self.certificate.witness.output_mode

    @cached_property
    def inputs(self) -> Any:
        return as_given(self.certificate.system, self.certificate.witness.inputs())

    @property
    def margin(self) -> float:
        return math.nextafter(1 / self.upper, 0)
