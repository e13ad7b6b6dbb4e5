"""The inequalities between the forms of a graph, decided in exact arithmetic."""

from collections.abc import Iterable
from functools import cache
from itertools import chain, product
from typing import Any

import numpy as np

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.radius import rational, rational_matrix
from pclift._graphs.graph import Graph, edge_table
from pclift._support.arrays import Floats, Integers
from pclift._support.work_limit import WorkLimit
from pclift._system.input_output import InputOutputSystem, varies
from pclift._system.system import transitions

MAX_FAMILIES = 64
_LEAST_SIZE = 10


def bound_l2_gain(system: InputOutputSystem, table: Integers, forms: Floats, gain: float) -> bool:
    """Whether on every edge diag(P_a, gain² I) ≻ [A B]ᵀ P_b [A B] + [C D]ᵀ [C D], with every P_a ≻ 0."""
    n, size = system.dimension, system.dimension + system.inputs
    work = _allowance(len(forms) + len(table), size + system.outputs)
    state, inputs = (rational_matrix(rows.tolist()) for rows in np.split(np.eye(size), [n]))

    @cache
    def parts(i: int) -> tuple[Any, Any]:
        F = rational_matrix(np.c_[system.matrices[i], system.B[i]].tolist())
        H = rational_matrix(np.c_[system.C[i], system.D[i]].tolist())
        return F, _square(inputs) * rational(gain) ** 2 - _square(H)

    P = _exact(forms)
    slacks = (_square(state, P[a]) - _square(parts(i)[0], P[b]) + parts(i)[1] for a, b, i in table.tolist())
    return _are_definite(chain(P, slacks), work)


def bound_outputs(system: InputOutputSystem, graph: Graph, families: Floats) -> bool:
    """Whether each family of forms bounds every later output. `families` has the shape (F, V, n, n).

    Every P_a ≻ 0, and on every edge P_a ≻ Aᵀ P_b A. And each allowed word with an output after it is read by
    a path that ends at a node a with P_a ≻ Cᵀ C. To decide that, each C becomes a further mode, which leads
    from such nodes to a last one.
    """
    table, modes, outputs = edge_table(graph).tolist(), system.modes, len(distinct(system.C))
    limits.at_most("the number of families", len(families), MAX_FAMILIES)
    inequalities = len(families) * (len(table) + (1 + outputs) * len(graph.nodes))
    work = _allowance(inequalities, system.dimension + system.outputs)
    A, C = (_exact(blocks) for blocks in (system.matrices, distinct(system.C)))
    automaton = _graph(transitions(system).tolist() + [[q, -1, modes + j] for q, j in output_rules(system)])
    for P in map(_exact, families):
        if not _are_definite(chain(P, (P[a] - _square(A[i], P[b]) for a, b, i in table)), work):
            return False
        pairs = product(range(len(P)), range(outputs))
        covers = [[a, -1, modes + j] for a, j in pairs if _are_definite([P[a] - _square(C[j])], work)]
        if _graph(table + covers).unreadable_word(modes + outputs, automaton=automaton) is not None:
            return False
    return True


def output_rules(system: InputOutputSystem) -> list[tuple[int, int]]:
    """Each state of the automaton, with each of the `distinct` C that can give an output in it."""
    rules = transitions(system)
    if varies(system.C):
        return sorted({(q, j) for q, _, j in rules.tolist()})
    return [(q, 0) for q in np.unique(rules[:, :2]).tolist()]


def distinct(blocks: Floats) -> Floats:
    """The matrices of all modes, or only the first if they are all the same."""
    return blocks if varies(blocks) else blocks[:1]


def _allowance(inequalities: int, size: int) -> WorkLimit:
    """Refuse too many inequalities. Even the smallest costs as much as one of the size `_LEAST_SIZE`."""
    volume = inequalities * max(size, _LEAST_SIZE) ** 3
    limits.at_most("the work, inequalities × size³,", volume, limits.MAX_INTEGER_VOLUME)
    return limits.exact_work()


def _exact(matrices: Floats) -> list[Any]:
    return [rational_matrix(X.tolist()) for X in matrices]


def _graph(rows: list[list[int]]) -> Graph:
    return Graph((a, b, i + 1) for a, b, i in rows)


def _square(X: Any, P: Any = None) -> Any:
    return X.transpose() * (X if P is None else P * X)


def _are_definite(matrices: Iterable[Any], work: WorkLimit) -> bool:
    return all(X.transpose() == X and is_positive(X.numer_denom()[0], work, strict=True) for X in matrices)
