"""What the joint spectral radius needs to know of a kind of node function.

A template gives each node a of a graph a norm V_a. The gain of an edge (a, b, i) is the least g with
V_b(A_i x) ≤ g V_a(x). Splits and compression use only gains and dual weights, so they work with every
template. A move that needs more is left out if the template does not override the method for it.
"""

from abc import abstractmethod
from itertools import product
from typing import Any, ClassVar, Protocol

import numpy as np

from pclift._certificate.certificate import Certificate, certificate_of_kind
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.prove import prove_lower
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph, Word
from pclift._solvers.base import Answer
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import UNLIMITED, Deadline
from pclift._templates.graph_problem import GraphProblem
from pclift._words.beam_search import search_graph
from pclift._words.long_words import search_long_words
from pclift._words.words import estimate_rate


class Unfolding(Protocol):
    """Adds nodes to a solved graph without a solve, so that γ falls towards an aim.

    Both methods return the new graph with its functions, or None.
    """

    def reach(self, word: Word, max_nodes: int, level: float) -> tuple[Graph, Floats] | None:
        """Unfold until γ is `level` times the aim. `word` is the best one if its rate is near the aim."""

    def narrow(self, max_nodes: int, price: float) -> tuple[Graph, Floats] | None:
        """Unfold as far towards the aim as the nodes and the time allow, but not further than pays.

        Twice the nodes pay if they lower γ by the fraction `price`.
        """


class Template(GraphProblem):
    """Problem 1 of the paper for one system on one graph."""

    # The kind of certificate that stores the functions.
    claim: ClassVar[type[DiscreteClaim]]
    # The bounds that two machines prove from the same functions differ by at most this, relatively.
    proof_error: ClassVar[float] = 0.0

    @abstractmethod
    def start(self, deadline: Deadline) -> tuple[Answer, float]:
        """Functions found without solving, and a norm of the matrices against which a JSR of 0 is judged."""

    # The proof.

    def prove_lower(self, word: Word, deadline: Deadline = UNLIMITED) -> float:
        return prove_lower(self.system.real_matrices, word)

    def certificate(self, functions: Floats, upper: float, word: Word, lower: float) -> Certificate:
        """The proof of a bracket from `prove_upper` and `prove_lower`."""
        by_node, extras = dict(zip(self.graph.nodes, functions, strict=True)), self.extra_witnesses(word)
        return certificate_of_kind(self.claim, self.system, self.graph, by_node, upper, word, lower, **extras)

    def extra_witnesses(self, word: Word) -> dict[str, Any]:
        """The values of the claim's `extra_fields`."""
        return {}

    def accepts(self, functions: Floats) -> bool:
        """Whether these finite functions, which come from a file or from a user, give a bound."""
        return bool(self.gains(functions).max() < np.inf)

    # Limits and costs.

    def check_memory(self, solver: str) -> None:
        """Raise `TooLarge` if `solve` would, before any time is spent."""

    def check_size(self) -> None:
        """Raise `TooLarge` if a certificate on this graph could not be saved and verified."""

    def proving_seconds(self) -> float:
        """Roughly how long `prove_upper` takes."""
        return 0.0

    def gain_seconds(self) -> float:
        """Roughly how long `all_gains` takes for one edge."""
        return 0.0

    def is_past_precision(self, functions: Floats) -> bool:
        """Whether rounding the functions to doubles decides γ."""
        return False

    # The search for words.

    def walk_maps(self, functions: Floats) -> Floats | None:
        """For each edge its mode's matrix, in the coordinates that suit its two nodes; None if too large."""
        return self.system.real_matrices[self.table[:, 2]]

    def cycle_rate(self, functions: Floats, cycle: Integers) -> float:
        maps = self.walk_maps(functions)
        return 0.0 if maps is None else estimate_rate(maps[cycle])

    def search_words(
        self, answer: Answer, known: Word, floor: float, rounds: int, deadline: Deadline
    ) -> list[tuple[float, Word]]:
        """Closed walks that seem faster than `floor`, as (rate, word) with the fastest first.

        `known` is the best word so far. The effort grows with the `rounds` that the refinement has spent.
        """
        maps, weights = self.walk_maps(answer.functions), self.node_weights(answer)
        if maps is None:
            return []
        return search_graph(maps, self.table, weights, known, floor, rounds, answer.cost, deadline)

    def search_long_words(
        self, functions: Floats, known: Word, floor: float, effort: int, deadline: Deadline
    ) -> list[tuple[float, Word]]:
        """Like `search_words`, by methods that need no good graph. Each `effort` from 0 doubles the work."""
        with np.errstate(all="ignore"):
            A = self.on(de_bruijn(self.system.modes, 0)).walk_maps(functions[:1])
        if A is None or not np.isfinite(A).all():
            return []
        return search_long_words(A, self.system.automaton, known, floor, effort, deadline)

    # The moves of the default strategy.

    def transposed(self) -> "Template | None":
        """The problem with the dual norms, if those are other functions and worth a trial."""
        return None

    def all_gains(self, functions: Floats, ceiling: float, deadline: Deadline) -> Floats:
        """The gain of every conceivable edge, indexed (mode, from, to); over `ceiling` it may be infinite."""
        nodes, modes = self.graph.nodes, range(1, self.system.modes + 1)
        every_edge = Graph(((a, b, i) for i, a, b in product(modes, nodes, nodes)), nodes=nodes)
        return self.on(every_edge).gains(functions).reshape(len(modes), len(nodes), len(nodes))

    def edge_maps(self, functions: Floats) -> Floats | None:
        """For each edge a matrix whose spectral norm is its gain, if there is one. Unrolling needs them."""
        return None

    def orbit(
        self, functions: Floats, rate: float, max_nodes: int, deadline: Deadline
    ) -> list[tuple[int, int, int]]:
        """The edges, between numbered nodes, of a path-complete graph whose γ may be near `rate`, if any."""
        return []

    def word_orbit(
        self, word: Word, aim: float, max_nodes: int, deadline: Deadline
    ) -> tuple[Graph, Floats] | None:
        """A path-complete graph and functions with γ ≤ `aim`, grown from the word's eigenvector; or None."""
        return None

    def unfolding_room(self, seconds: float) -> int:
        """The most nodes that an unfolding may have if its proof gets `seconds`; 0 if there is none."""
        return 0

    def unfolding(self, answer: Answer, aim: float, deadline: Deadline) -> Unfolding:
        """The unfoldings of an answer towards the γ `aim`. It is called only if there is room."""
        raise NotImplementedError
