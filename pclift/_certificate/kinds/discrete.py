"""What the certificates of a discrete-time system share: a path-complete graph, and a word to repeat."""

import json
import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from pclift._certificate.exact.radius import Radius
from pclift._certificate.exact.value import ExactValue
from pclift._certificate.fields import (
    Fields,
    read_automaton,
    read_graph,
    read_mode_names,
    read_number,
    read_word,
    show,
    write_edges,
    write_nodes,
)
from pclift._certificate.kinds.base import VALID, Claim
from pclift._errors import PcliftError
from pclift._graphs.automata import check_automaton
from pclift._graphs.graph import Graph, Word
from pclift._graphs.walks import labels_closed_walk
from pclift._support.arrays import Floats
from pclift._support.blas import single_threaded
from pclift._support.quantity import JSR
from pclift._support.wording import describe_size
from pclift._system import SwitchedSystem
from pclift._system.display import summary
from pclift._system.rationals import has_doubles

# Each kind adds the keys of its own witnesses. The key "names" is optional.
KEYS = ("matrices", "automaton", "nodes", "edges", "upper", "word", "lower")


@dataclass(frozen=True, eq=False)
class DiscreteClaim(Claim):
    """A bracket on the joint spectral radius of the real matrices `A`, one for each mode.

    `P` holds the data of each node's function, in the order of the nodes.
    """

    A: Any
    names: tuple[str, ...] | None
    automaton: Graph | None
    graph: Graph
    P: Floats
    upper: float
    word: Word
    lower: float

    quantity = JSR
    # The name of `P` in the JSON file and in the MATLAB file.
    functions_key: ClassVar[str] = "functions"
    # The fields that a kind adds to those above. `Certificate` has them under the same names.
    extra_fields: ClassVar[tuple[str, ...]] = ()

    @staticmethod
    def matrices_of(system: SwitchedSystem) -> Any:
        """The matrices `A` that a claim about `system` holds."""
        return system.real_matrices

    @classmethod
    @abstractmethod
    def function_shape(cls, system: SwitchedSystem) -> tuple[int, ...]:
        """The shape of the data of one node's function."""

    @cached_property
    def exact(self) -> ExactValue | None:
        """A bracket whose two ends are equal states an exact value."""
        if self.lower != self.upper:
            return None
        return ExactValue(self.word, Radius.of_number(self.lower), has_doubles(self.A))

    def witness_lines(self) -> dict[str, str]:
        return {"graph": describe_size(len(self.graph.nodes), len(self.graph.edges))}

    def witness_values(self) -> dict[str, Any]:
        sizes = {"nodes": len(self.graph.nodes), "edges": len(self.graph.edges)}
        return {"word": self.word, **sizes, "constrained": self.automaton is not None}

    def check_lines(self) -> dict[str, str]:
        return {
            "certificate": f"{VALID}; {self.kind} functions",
            "system": summary(SwitchedSystem(self.A, automaton=self.automaton)),
        }

    # The threads of BLAS may have other floating-point settings than this one, whose settings are checked.
    @single_threaded()
    def check(self) -> None:
        """A path reads each allowed word, the word may be repeated for ever, and both bounds hold."""
        modes, automaton = len(self.A), self.automaton
        if automaton is not None:
            check_automaton(automaton, modes)
        if self.upper < 0:
            raise PcliftError(f"upper: {self.upper!r} is negative")
        if (word := self.graph.unreadable_word(modes, automaton=automaton)) is not None:
            raise PcliftError(f"edges: the graph is not path-complete; no path reads the word {show(word)}")
        self.check_edges()
        if self.lower < 0:
            raise PcliftError(f"lower: {self.lower!r} is negative")
        if self.word:
            if automaton is not None and not labels_closed_walk(automaton, self.word):
                raise PcliftError(f"word: {show(self.word)} does not label a closed walk of the automaton")
            self.check_rate()
        elif self.lower:
            raise PcliftError(f"word: it is empty, which proves a lower bound of 0, not {self.lower!r}")

    @abstractmethod
    def check_edges(self) -> None:
        """Refuse unless each node's function is positive, and grows by at most `upper` along each edge."""

    @abstractmethod
    def check_rate(self) -> None:
        """Refuse unless the product of the word, which is not empty, grows by at least `lower` a step."""

    @staticmethod
    def read_shared(fields: Fields, modes: int) -> dict[str, Any]:
        """The attributes that all kinds read alike: all but `A` and `P`."""
        return {
            "graph": read_graph(fields, modes),
            "names": read_mode_names(fields.get("names"), modes),
            "automaton": read_automaton(fields["automaton"], modes),
            "upper": read_number("upper", fields["upper"]),
            "word": read_word(fields["word"], modes),
            "lower": read_number("lower", fields["lower"]),
        }

    def write_shared(self, matrices: str) -> dict[str, str]:
        """The fields that all kinds have, given the text of the matrices."""
        if self.upper == math.inf:
            raise PcliftError("there is no finite upper bound to put in a certificate")
        return {
            "lower": json.dumps(self.lower),
            "upper": json.dumps(self.upper),
            "word": json.dumps(self.word),
            "names": json.dumps(self.names),
            "matrices": matrices,
            "automaton": write_edges(self.automaton),
            "nodes": write_nodes(self.graph),
            "edges": write_edges(self.graph),
        }
