"""A bracket on the overshoot or on the ℓ₂ gain with its witnesses, and its file."""

import json
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.fields import (
    Fields,
    check_keys,
    read_array,
    read_automaton,
    read_graph,
    read_list,
    read_matrices,
    read_mode_names,
    read_number,
    read_word,
    show,
    write_edges,
    write_lines,
    write_matrices,
    write_nodes,
)
from pclift._certificate.kinds.base import VALID, Claim
from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._certificate.kinds.response.forms import check_families, check_l2_gain
from pclift._certificate.kinds.response.tree import Tree
from pclift._certificate.kinds.response.witnesses import Burst, Impulse
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Word, edge_table
from pclift._graphs.walks import labels_closed_walk
from pclift._support.arrays import Floats
from pclift._support.blas import single_threaded
from pclift._support.quantity import L2_GAIN, OVERSHOOT
from pclift._support.warn import recorded_warnings, warn
from pclift._support.wording import describe_size
from pclift._system.continuous import warnings_of
from pclift._system.display import summary
from pclift._system.input_output import InputOutputSystem, describe_channel
from pclift._system.system import SwitchedSystem

KEYS = ("lower", "upper", "A", "B", "C", "automaton", "witness")
GRAPH_KEYS, OPTIONAL_KEYS = ("nodes", "edges", "P"), ("names", "growing_word")


@dataclass(frozen=True, eq=False, repr=False)
class ResponseCertificate(Claim):
    """A finite `upper` also proves that the system is stable.

    Attributes
    ----------
    system
        The matrices A, B, C and D of each mode, and the automaton.
    witness
        The switching and the input that attain `lower`.
    graph, P
        A path-complete graph, and the form of each node. Both are None if `upper` is infinite.
        For the overshoot, P has a first axis for its families of forms.
    growing_word
        If it is not empty, its repetition proves that the system is not stable.
    """

    witness_type: ClassVar[type[Impulse] | type[Burst]]
    # The names of the matrices beside A.
    blocks: ClassVar[str]
    has_families: ClassVar[bool] = False

    system: InputOutputSystem
    lower: float
    witness: Any
    upper: float = math.inf
    graph: Graph | None = None
    P: Floats | None = None
    growing_word: Word = ()

    @property
    def stable(self) -> bool | None:
        return False if self.growing_word else super().stable

    @abstractmethod
    def check_upper(self, graph: Graph, P: Floats) -> None:
        """Refuse unless these forms prove `upper`, if the graph reads every allowed word."""

    # The threads of BLAS may have other floating-point settings than this one, whose settings are checked.
    @single_threaded()
    def check(self) -> None:
        system, automaton, word = self.system, self.system.automaton, self.growing_word
        if not 0 <= self.lower <= self.upper:
            raise PcliftError(f"lower: {self.lower!r} must lie between 0 and the upper bound")
        if not self.lower <= self.witness.attains(system):
            raise PcliftError(f"lower: {self.lower!r} is not attained by the witness")
        if self.upper < math.inf:
            assert self.graph is not None and self.P is not None
            if (unread := self.graph.unreadable_word(system.modes, automaton=automaton)) is not None:
                raise PcliftError(f"edges: the graph is not path-complete; no path reads {show(unread)}")
            self.check_upper(self.graph, self.P)
        if word:
            limits.at_most("the length of the word", len(word), limits.MAX_LETTERS)
            if automaton is not None and not labels_closed_walk(automaton, word):
                raise PcliftError(f"growing_word: {show(word)} does not label a closed walk of the automaton")
            try:
                QuadraticClaim(
                    system.matrices, None, automaton, Graph(()), np.empty(0), 0.0, word, 1.0
                ).check_rate()
            except PcliftError:
                raise PcliftError(
                    f"growing_word: {show(word)} is not shown to have a rate of 1 or more"
                ) from None

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        graph_keys = GRAPH_KEYS if fields.get("upper") is not None else ()
        check_keys(fields, (*KEYS, *cls.blocks, *graph_keys), OPTIONAL_KEYS)
        A = read_matrices("A", fields["A"], None)
        (modes, n, _), m, p = A.shape, _length("B", fields["B"], 2), _length("C", fields["C"], 1)
        limits.at_most("the number of inputs or outputs", max(m, p), limits.MAX_DIMENSION)
        limits.at_most("modes × inputs × outputs", modes * m * p, limits.MAX_ITEMS)
        shapes = {"B": (modes, n, m), "C": (modes, p, n), "D": (modes, p, m)}
        B, C, D = (
            read_array(key, fields[key], shape) if key in cls.blocks else np.zeros(shape)
            for key, shape in shapes.items()
        )
        names, automaton = (
            read_mode_names(fields.get("names"), modes),
            read_automaton(fields["automaton"], modes),
        )
        with recorded_warnings(silent=True):
            system = InputOutputSystem(SwitchedSystem(A, automaton=automaton, names=names), B, C, D)
        try:
            witness = cls.witness_type.from_fields(fields["witness"], system)
        except PcliftError as error:
            raise PcliftError(f"witness, {error}") from None
        lower, word = (
            read_number("lower", fields["lower"]),
            read_word(fields.get("growing_word", []), modes, "growing_word"),
        )
        if fields["upper"] is None:
            return cls(system, lower, witness, growing_word=word)
        graph = read_graph(fields, modes)
        families = [_length("P", fields["P"], 0)] * cls.has_families
        P = read_array("P", fields["P"], (*families, len(graph.nodes), n, n))
        return cls(system, lower, witness, read_number("upper", fields["upper"]), graph, P, word)

    def to_fields(self) -> dict[str, str]:
        system, upper = self.system, self.upper if self.upper < math.inf else None
        short: Fields = {"lower": self.lower, "upper": upper, "names": system.names}
        short |= {"growing_word": self.growing_word} if self.growing_word else {}
        fields = {key: json.dumps(value) for key, value in short.items()}
        fields["A"] = write_matrices(system.matrices)
        fields |= {key: write_lines(getattr(system, key).tolist()) for key in self.blocks}
        fields |= {"automaton": write_edges(system.automaton), "witness": self.witness.to_json()}
        if self.graph is None or self.P is None:
            return fields
        graph = {"nodes": write_nodes(self.graph), "edges": write_edges(self.graph)}
        return fields | graph | {"P": write_lines(self.P.tolist())}

    def witness_lines(self) -> dict[str, str]:
        return {"graph": self._size()}

    def witness_values(self) -> dict[str, Any]:
        graph = self.graph or Graph(())
        return {"nodes": len(graph.nodes), "edges": len(graph.edges)}

    def check_lines(self) -> dict[str, str]:
        for message in warnings_of(self.system):
            warn(message)
        system = f"{summary(self.system)}; {describe_channel(self.system)}"
        return {"certificate": VALID, "system": system}

    def _size(self) -> str:
        return describe_size(len(self.graph.nodes), len(self.graph.edges)) if self.graph else "no graph"

    @fits_output
    def __repr__(self) -> str:
        return f"<Certificate: {self.quantity.bracket(self.lower, self.upper)}; {self._size()}>"


class OvershootCertificate(ResponseCertificate):
    """The tree of products is not stored. The checker grows it again from the forms."""

    kind, quantity, witness_type, blocks = "overshoot", OVERSHOOT, Impulse, "BC"
    has_families = True

    def check_upper(self, graph: Graph, P: Floats) -> None:
        check_families(self.system, graph, P)
        Tree(self.system, edge_table(graph), P).check(self.upper)


class L2GainCertificate(ResponseCertificate):
    kind, quantity, witness_type, blocks = "l2_gain", L2_GAIN, Burst, "BCD"

    def check_upper(self, graph: Graph, P: Floats) -> None:
        check_l2_gain(self.system, graph, P, self.upper)


def _length(key: str, value: Any, axis: int) -> int:
    """The length of nested lists along an axis, by their first entries. It is at least 1."""
    for _ in range(axis):
        value = next(iter(read_list(key, value)), None)
    return max(len(read_list(key, value)), 1)
