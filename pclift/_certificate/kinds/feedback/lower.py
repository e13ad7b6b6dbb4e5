"""The two witnesses of a rate that no causal controller can beat. Each is checked in exact arithmetic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq_mat

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.radius import MAX_WORK, Radius, entry_bits, rational, rational_matrix
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Word, edge_table
from pclift._graphs.walks import labels_closed_walk
from pclift._support.arrays import Floats
from pclift._system.plant import Plant

# An adversary's inequality has at most this many rows. With the longest numbers it then takes 300 MB.
MAX_SIZE = 200
# Elimination does at least this many times more of the counted operations in a second than `Radius` does.
ELIMINATION_SPEED = 20


@dataclass(frozen=True, eq=False)
class Adversary:
    """A graph of allowed words, a probability for each edge, and a symmetric form X for each node."""

    graph: Graph
    probabilities: Floats
    forms: Floats

    def proves(self, plant: Plant, rate: float) -> bool:
        """Whether xᵀ X x is positive somewhere, and its mean grows by rate² in each step, whatever u is."""
        X, p, table, automaton = self.forms, self.probabilities, edge_table(self.graph), plant.automaton
        if not (np.array_equal(X, X.mT) and (X.diagonal(axis1=1, axis2=2) > 0).any() and (p >= 0).all()):
            return False
        if set(table[p > 0, 0].tolist()) != set(range(len(X))):
            return False
        if automaton is not None and automaton.unreadable_word(plant.modes, automaton=self.graph) is not None:
            return False
        n, m = plant.dimension, plant.inputs
        size = n + m * (plant.modes if plant.mode_known else 1)
        limits.at_most("the number of states and inputs", size, MAX_SIZE)
        limits.at_most("the work, edges × (states + inputs)³,", len(p) * size**3, limits.MAX_INTEGER_VOLUME)
        work = limits.exact_work()
        # These maps act on x and all the inputs: one input, or one for each mode if the mode is known.
        state, forms = rational_matrix(np.eye(n, size).tolist()), [rational_matrix(Y.tolist()) for Y in X]

        def slack(a: int) -> Any:
            total, before = fmpq_mat(size, size), state.transpose() * forms[a] * state * rational(rate) ** 2
            for (_, b, i), probability in zip(table[table[:, 0] == a], p[table[:, 0] == a], strict=True):
                step, first = np.zeros((n, size)), n + m * i * plant.mode_known
                step[:, :n], step[:, first : first + m] = plant.matrices[i], plant.B[i]
                E = rational_matrix(step.tolist())
                total += (E.transpose() * forms[b] * E - before) * rational(probability)
            return total.numer_denom()[0]

        return all(is_positive(slack(a), work) for a in range(len(X)))


@dataclass(frozen=True)
class Uncontrollable:
    """A word under whose repetition the input does not reach some part of the state."""

    word: Word

    def proves(self, plant: Plant, rate: float) -> bool:
        is_allowed = plant.automaton is None or (self.word and labels_closed_walk(plant.automaton, self.word))
        return bool(self.word and is_allowed) and self.rate(plant).compare(rate) >= 0

    def rate(self, plant: Plant, max_work: float = MAX_WORK) -> Radius:
        """The growth of that part in one step. It is 0 if the input reaches everything."""
        limits.at_most("the length of the word", len(self.word), limits.MAX_LETTERS)
        n, used = plant.dimension, set(self.word)
        A, B = ({i: rational_matrix(X[i - 1].T.tolist()) for i in used} for X in (plant.matrices, plant.B))
        bits = {i: entry_bits(A[i]) + n.bit_length() for i in used}
        words = (n * sum(bits[i] for i in self.word) + max(map(entry_bits, B.values()))) / 64
        if len(self.word) * plant.inputs * n**3 * words * (n + words) > ELIMINATION_SPEED * max_work:
            raise PcliftError("lower_proof: the word is past the limit on work")
        # All the matrices are transposed, so the states that the input reaches in the end are rows.
        product, reached = rational_matrix(np.eye(n).tolist()), []
        for i in reversed(self.word):
            reached += (B[i] * product).tolist()
            product = A[i] * product
        newest = fmpq_mat(reached)
        for _ in range(n - 1):
            reached += (newest := newest * product).tolist()
        reduced, rank = fmpq_mat(reached).rref()
        rows = reduced.tolist()[:rank]
        pivots = [next(j for j, entry in enumerate(row) if entry) for row in rows]
        if not (free := [j for j in range(n) if j not in pivots]):
            return Radius.of_number(0)
        # `left` maps the reachable states to 0, and `left` times `right` is the identity.
        right = fmpq_mat([[int(j == k) for k in free] for j in range(n)])
        left = right.transpose()
        for row, pivot in zip(rows, pivots, strict=True):
            for k, j in enumerate(free):
                left[k, pivot] = -row[j]
        return Radius([left * product.transpose() * right], len(self.word), max_work)
