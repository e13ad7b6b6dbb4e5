"""The two witnesses of a rate that no causal controller can beat. Each is checked in exact arithmetic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq_mat

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.radius import MAX_WORK, Radius, rational, rational_matrix
from pclift._graphs.graph import Graph, Word, edge_table
from pclift._graphs.walks import labels_closed_walk
from pclift._support.arrays import Floats
from pclift._support.work_limit import WorkLimit
from pclift._system.plant import Plant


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
        limits.at_most("the work, edges × (states + inputs)³,", len(p) * size**3, limits.MAX_INTEGER_VOLUME)
        work = WorkLimit(limits.MAX_POLYNOMIAL_WORK, "the certificate needs too much exact arithmetic")
        # These maps act on x and all the inputs: one input, or one for each mode if the mode is known.
        state, forms = rational_matrix(np.eye(n, size).tolist()), [rational_matrix(Y.tolist()) for Y in X]
        slacks = [fmpq_mat(size, size) for _ in X]
        for (a, b, i), probability in zip(table.tolist(), p.tolist(), strict=True):
            step, first = np.zeros((n, size)), n + m * i * plant.mode_known
            step[:, :n], step[:, first : first + m] = plant.matrices[i], plant.B[i]
            E, before = rational_matrix(step.tolist()), state.transpose() * forms[a] * state
            slacks[a] += (E.transpose() * forms[b] * E - before * rational(rate) ** 2) * rational(probability)
        return all(is_positive(slack.numer_denom()[0], work) for slack in slacks)


@dataclass(frozen=True)
class Uncontrollable:
    """A word under whose repetition the input does not reach some part of the state."""

    word: Word

    def proves(self, plant: Plant, rate: float) -> bool:
        is_allowed = plant.automaton is None or (self.word and labels_closed_walk(plant.automaton, self.word))
        return bool(self.word and is_allowed) and self.rate(plant).compare(rate) >= 0

    def rate(self, plant: Plant, max_work: float = MAX_WORK) -> Radius:
        """The growth of that part in one step. It is 0 if the input reaches everything."""
        n, modes = (
            plant.dimension,
            {i: rational_matrix(plant.matrices[i - 1].tolist()) for i in set(self.word)},
        )
        product = Radius([modes[i] for i in self.word], max_work=max_work / n**2 / plant.inputs).matrix
        # The rows span the states that the input can reach at the end of a period.
        rows: list[list[Any]] = []
        for i in self.word:
            moved = (fmpq_mat(rows) * modes[i].transpose()).tolist() if rows else []
            rows = _basis(moved + rational_matrix(plant.B[i - 1].T.tolist()).tolist())
        while 0 < len(rows) < n and len(
            more := _basis(rows + (fmpq_mat(rows) * product.transpose()).tolist())
        ) > len(rows):
            rows = more
        pivots = [next(j for j, entry in enumerate(row) if entry) for row in rows]
        if not (free := [j for j in range(n) if j not in pivots]):
            return Radius.of_number(0)
        # `left` maps the reachable states to 0, and `left` times `right` is the identity.
        right = fmpq_mat([[int(j == k) for k in free] for j in range(n)])
        left = right.transpose()
        for row, pivot in zip(rows, pivots, strict=True):
            for k, j in enumerate(free):
                left[k, pivot] = -row[j]
        return Radius([left * product * right], len(self.word), max_work)


def _basis(rows: list[list[Any]]) -> list[list[Any]]:
    """The reduced row echelon form, without its rows of zeros."""
    reduced, rank = fmpq_mat(rows).rref()
    return reduced.tolist()[:rank]
