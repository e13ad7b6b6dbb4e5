"""What the two problems of random switching share: forms on a graph, solved and proven piece by piece."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from pclift._certificate.kinds.random.claim import Proof, RandomCertificate
from pclift._certificate.kinds.random.inequalities import Witness, proves_lower, proves_upper
from pclift._certificate.kinds.random.pieces import Piece, find_pieces, node_rows
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, describe_size
from pclift._questions.random.chain import stationary_distribution, step_probabilities
from pclift._solvers.balancing import balanced_forms
from pclift._solvers.base import Answer, Goal
from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._support.memory import require_memory
from pclift._support.work_limit import WorkLimit
from pclift._system.random import RandomSystem
from pclift._templates.graph_problem import GraphProblem
from pclift._templates.quadratic.template import form_corner, form_values

# A bound from floating point is moved by each of these fractions in turn, until it can be proven.
MARGINS = (0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1)
# One attempt at a proof may do this much exact arithmetic, which is a fraction of a second.
EXACT_WORK = 10**8
# A solve holds about this many matrices for each node and mode.
WORKING_COPIES = 8
# The edges of a piece whose rate is this close to the largest are drawn as tight.
TIGHT_SLACK = 1e-3


@dataclass(frozen=True, eq=False)
class LowerBound:
    value: float
    proof: Proof


@dataclass(frozen=True, eq=False)
class Balanced:
    """A piece in the units in which the solvers work. They differ from the given ones by powers of two."""

    piece: Piece
    A: Floats
    # A rate of 1 in these units is 2 to this power.
    rate_exponent: int
    # The entries of a form in these units are multiplied by 2 to these powers (k, k).
    form_exponents: Any

    @classmethod
    def of(cls, piece: Piece) -> "Balanced":
        loops = np.array([(0, 0, i) for i in range(len(piece.A))])
        units = np.frexp(balanced_forms(Problem(piece.A, loops, 1))[0].diagonal())[1] // 2
        fractions, exponents = np.frexp(piece.A)
        exponents = exponents + units[:, None] - units
        largest = int(exponents[fractions != 0].max())
        return cls(piece, np.ldexp(fractions, exponents - largest), largest, units[:, None] + units)

    def images(self, P: Floats) -> Floats:
        """A_iᵀ P_b A_i for each node and mode, as (v, m, k, k)."""
        return self.A.mT @ P[self.piece.successors] @ self.A

    def mean_image(self, P: Floats, scales: Any = 1.0) -> Floats:
        """Σ p_e A_iᵀ P_b A_i / c_e² at each node."""
        return np.einsum("vm,vmij->vij", self.piece.p / scales**2, self.images(P))

    def given_rate(self, square: Any) -> Any:
        """The rate in the given units, from its square in these units."""
        return np.ldexp(np.sqrt(np.maximum(square, 0)), self.rate_exponent)

    def given_forms(self, P: Floats) -> Floats:
        """The forms in the given units, exactly symmetric."""
        return np.ldexp((P + P.mT) / 2, self.form_exponents)


def relative_eigenvalues(Q: Floats, P: Floats) -> Floats:
    """The roots (v, k) of det(Q_a − λ P_a), the largest last. They are infinite unless every P_a ≻ 0."""
    with suppress(np.linalg.LinAlgError):
        inverse = np.linalg.inv(np.linalg.cholesky(P))
        if np.isfinite(reduced := inverse @ Q @ inverse.mT).all():
            return np.linalg.eigvalsh(reduced).astype(float, copy=False)
    return np.full(P.shape[:2], np.inf)


class RandomProblem(GraphProblem):
    """The function of a node is a record: its form P, and for each state its scales c and its potential h.

    P is block diagonal. All states of one piece have the same scales and the same potential.
    """

    name, symbol, follows_node = "random quadratic", "P", True
    certificate_type: ClassVar[type[RandomCertificate]]
    system: RandomSystem

    def __init__(self, system: RandomSystem, graph: Graph) -> None:
        super().__init__(system, graph)
        nodes, n = len(graph.nodes), system.real_matrices.shape[1]
        needed = 8 * WORKING_COPIES * nodes * system.modes * n * n
        require_memory(f"the problem with {describe_size(nodes, len(self.table))} and dimension {n}", needed)
        pieces = find_pieces(system, graph, almost_sure=self.certificate_type.is_almost_sure)
        self.pieces = [Balanced.of(piece) for piece in pieces]
        self._record = np.dtype([("P", float, (n, n)), ("c", float, (system.modes, n)), ("h", float, (n,))])

    @abstractmethod
    def improve(self, part: Balanced, P: Floats, accuracy: float, deadline: Deadline) -> Iterator[Witness]:
        """Witnesses for one piece that may be better than the forms `P`, which are in its balanced units."""

    @abstractmethod
    def lower_witnesses(
        self, part: Balanced, P: Floats, accuracy: float, deadline: Deadline
    ) -> Iterator[tuple[float, Witness]]:
        """Lower bounds on the rate of one piece, in floating point, each with its witness."""

    @cached_property
    def probabilities(self) -> Floats:
        # A node that no edge enters is a start node, which is named after its row.
        named = {str(row + 1): row for row in range(len(np.atleast_2d(self.system.probabilities)))}
        rows = node_rows(self.system, self.graph)
        rows = np.where(rows >= 0, rows, [named.get(str(node), 0) for node in self.graph.nodes])
        return np.atleast_2d(self.system.probabilities)[rows[self.table[:, 0]], self.table[:, 2]]

    def functions_of(self, proof: Proof | None = None) -> Any:
        """The functions of a proof on this graph, or else the identity in balanced units."""
        functions = np.zeros(len(self.graph.nodes), self._record)
        functions["P"], functions["c"] = np.eye(functions["h"].shape[1]), 1
        for part in self.pieces:
            identity = {"P": part.given_forms(np.eye(len(part.piece.states))[None])}
            _store(functions, part.piece, proof.witnesses[part.piece.name] if proof else identity)
        return functions

    def proof_of(self, functions: Any) -> Proof:
        keys = ("P", "scales", "potentials") if self.certificate_type.is_almost_sure else ("P",)
        witnesses = {part.piece.name: _witness(functions, part.piece) for part in self.pieces}
        return Proof(self.graph, {name: {key: each[key] for key in keys} for name, each in witnesses.items()})

    def gains(self, functions: Any, /) -> Floats:
        """An edge has the least γ that holds at its source. It is 0 if the edge belongs to no piece."""
        gains = np.zeros((len(self.graph.nodes), self.system.modes))
        for part in self.pieces:
            edges = np.ix_(part.piece.nodes, part.piece.modes)
            gains[edges] = np.maximum(gains[edges], _rates(part, _witness(functions, part.piece))[:, None])
        return gains[self.table[:, 0], self.table[:, 2]]

    def answer_of(self, functions: Any, *, converged: bool = False) -> Answer:
        """The weight of an edge is its long-run probability in the class that grows fastest."""
        rates = [float(_rates(part, _witness(functions, part.piece)).max()) for part in self.pieces]
        weights = np.zeros((len(self.graph.nodes), self.system.modes))
        if rates:
            piece = self.pieces[int(np.argmax(rates))].piece
            shares = stationary_distribution(piece)[:, None] * step_probabilities(piece)
            weights[np.ix_(piece.nodes, piece.modes)] = shares
        edge_weights = weights[self.table[:, 0], self.table[:, 2]]
        return Answer(functions, max(rates, default=0.0), edge_weights, converged, TIGHT_SLACK)

    def solve(self, start: Any, goal: Goal, solver: str, deadline: Deadline) -> Answer:
        functions = self.functions_of() if start is None else start.copy()
        with deadline.winding_down(), np.errstate(all="ignore"):
            for part in self.pieces:
                best = _rates(part, known := _witness(functions, part.piece)).max()
                for witness in self.improve(part, _balanced(part, known), goal.accuracy, deadline):
                    if (rate := _rates(part, witness).max()) < best:
                        best = rate
                        _store(functions, part.piece, witness)
        return self.answer_of(functions, converged=not deadline.spent)

    def prove_upper(self, answer: Answer) -> float:
        witnesses, gamma = self.proof_of(answer.functions).witnesses, answer.gamma
        for part in self.pieces:
            test = partial(proves_upper, part.piece, witnesses[part.piece.name])
            gamma = _first_proven(test, [gamma * (1 + margin) for margin in MARGINS], np.inf)
        return gamma

    def best_lower(
        self, known: LowerBound, functions: Any, accuracy: float, deadline: Deadline
    ) -> LowerBound:
        """The better of `known` and the best lower bound that is found and proven on this graph."""
        found: list[tuple[float, Piece, Witness]] = []
        with deadline.winding_down(), np.errstate(all="ignore"):
            ranked = [(_rates(part, _witness(functions, part.piece)).max(), part) for part in self.pieces]
            for upper, part in sorted(ranked, key=lambda pair: -pair[0]):
                if upper * (1 - accuracy) > max((each[0] for each in found), default=0.0):
                    P = _balanced(part, _witness(functions, part.piece))
                    for value, witness in self.lower_witnesses(part, P, accuracy, deadline):
                        found += [(value, part.piece, witness)] * bool(0 < value < np.inf)
        for value, piece, witness in sorted(found, key=lambda each: -each[0]):
            trials = [value * (1 - margin) for margin in MARGINS if value > known.value * (1 + MARGINS[2])]
            if (proven := _first_proven(partial(proves_lower, piece, witness), trials, 0.0)) > known.value:
                known = LowerBound(proven, Proof(self.graph, {piece.name: witness}))
        return known

    def values(self, functions: Any, basis: Floats, points: Floats) -> Floats:
        return form_values(functions["P"], basis, points)

    def first_entries(self, function: Any, count: int) -> tuple[Floats, str]:
        return form_corner(function["P"], count)


def work_limit() -> WorkLimit:
    return WorkLimit(EXACT_WORK, "this proof needs too much exact arithmetic")


def _first_proven(test: Callable[[float, WorkLimit], bool], bounds: list[float], otherwise: float) -> float:
    for bound in bounds:
        with suppress(PcliftError):
            if test(bound, work_limit()):
                return bound
    return otherwise


def _rates(part: Balanced, witness: Witness) -> Floats:
    """The least γ for which the inequality of each node holds."""
    with np.errstate(all="ignore"):
        P = _balanced(part, witness)
        return part.given_rate(relative_eigenvalues(part.mean_image(P, witness.get("scales", 1.0)), P)[:, -1])


def _balanced(part: Balanced, witness: Witness) -> Floats:
    return np.ldexp(witness["P"], -part.form_exponents)


def _witness(functions: Any, piece: Piece) -> Witness:
    nodes, states = piece.nodes, piece.states
    return {
        "P": functions["P"][np.ix_(nodes, states, states)],
        "scales": functions["c"][nodes[:, None], piece.modes, states[0]],
        "potentials": functions["h"][nodes, states[0]],
    }


def _store(functions: Any, piece: Piece, witness: Witness) -> None:
    nodes, states = piece.nodes, piece.states
    functions["P"][np.ix_(nodes, states, states)] = witness["P"]
    if "scales" in witness:
        functions["c"][np.ix_(nodes, piece.modes, states)] = witness["scales"][..., None]
        functions["h"][np.ix_(nodes, states)] = witness["potentials"][:, None]
