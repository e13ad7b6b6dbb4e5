"""The inequalities between the forms of a graph, decided in exact arithmetic."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.radius import rational, rational_matrix
from pclift._certificate.fields import show
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, edge_table
from pclift._support.arrays import Floats
from pclift._support.work_limit import WorkLimit
from pclift._system.input_output import InputOutputSystem, varies
from pclift._system.system import transitions

MAX_FAMILIES = 64
# The limit on the number of inequalities, however small they are.
MAX_INEQUALITIES = 10**6


def check_l2_gain(system: InputOutputSystem, graph: Graph, forms: Floats, gain: float) -> None:
    """Every P_a ≻ 0, and on every edge diag(P_a, gain² I) ≻ [A B]ᵀ P_b [A B] + [C D]ᵀ [C D]."""
    n, size = system.dimension, system.dimension + system.inputs
    work = _allowance(len(forms) + len(graph.edges), size + system.outputs)
    state, inputs = _exact(np.split(np.eye(size), [n]))

    @cache
    def parts(i: int) -> tuple[Any, Any]:
        F, H = _exact([np.c_[system.matrices[i], system.B[i]], np.c_[system.C[i], system.D[i]]])
        return F, _square(inputs) * rational(gain) ** 2 - _square(H)

    def slack(a: int, b: int, i: int) -> Any:
        return _square(state, P[a]) - _square(parts(i)[0], P[b]) + parts(i)[1]

    _check_graph(graph, P := _exact(forms), slack, work)


def check_families(system: InputOutputSystem, graph: Graph, families: Floats) -> None:
    """Each family of forms must bound every later output. `families` has the shape (F, V, n, n).

    Every P_a ≻ 0, and on every edge P_a ≻ Aᵀ P_b A. And each allowed word with an output after it is read by
    a path that ends at a node a with P_a ≻ Cᵀ C. To decide that, each C becomes a further mode, which leads
    from such nodes to a last one.
    """
    table, modes, outputs = edge_table(graph).tolist(), system.modes, len(distinct(system.C))
    limits.at_most("the number of families", len(families), MAX_FAMILIES)
    inequalities = len(families) * (len(table) + (1 + outputs) * len(graph.nodes))
    work = _allowance(inequalities, system.dimension + system.outputs)
    A, C = _exact(system.matrices), _exact(distinct(system.C))
    automaton = _graph(transitions(system).tolist() + [[q, -1, modes + j] for q, j in output_rules(system)])

    def slack(a: int, b: int, i: int) -> Any:
        return P[a] - _square(A[i], P[b])

    for k, P in enumerate(map(_exact, families), 1):
        _check_graph(graph, P, slack, work)
        pairs = product(range(len(P)), range(outputs))
        covers = [[a, -1, modes + j] for a, j in pairs if _is_definite(P[a] - _square(C[j]), work)]
        if word := _graph(table + covers).unreadable_word(modes + outputs, automaton=automaton):
            raise PcliftError(
                f"upper: it is not proved, since in family {k} no path for the word {show(word[:-1])} ends "
                "at a node whose form covers C"
            )


def passes(check: Callable[..., None], *arguments: Any) -> bool:
    """Whether a check neither finds a fault nor meets a limit."""
    with suppress(PcliftError):
        check(*arguments)
        return True
    return False


def output_rules(system: InputOutputSystem) -> list[tuple[int, int]]:
    """Each state of the automaton, with each of the `distinct` C that can give an output in it."""
    rules = transitions(system)
    if varies(system.C):
        return sorted({(q, j) for q, _, j in rules.tolist()})
    return [(q, 0) for q in np.unique(rules[:, :2]).tolist()]


def distinct(blocks: Floats) -> Floats:
    """The matrices of all modes, or only the first if they are all the same."""
    return blocks if varies(blocks) else blocks[:1]


def _check_graph(graph: Graph, P: list[Any], slack: Callable[[int, int, int], Any], work: WorkLimit) -> None:
    """Each form, and the slack of each edge, must be positive definite."""
    for node, form in zip(graph.nodes, P, strict=True):
        if not _is_definite(form, work):
            raise PcliftError(f"P of node {show(node)} is not symmetric and positive definite")
    for edge, row in zip(graph.edges, edge_table(graph).tolist(), strict=True):
        if not _is_definite(slack(*row), work):
            raise PcliftError(f"upper: it is not proved, since the inequality of the edge {show(edge)} fails")


def _allowance(inequalities: int, size: int) -> WorkLimit:
    limits.at_most("the number of inequalities", inequalities, MAX_INEQUALITIES)
    limits.at_most("the work, inequalities × size³,", inequalities * size**3, limits.MAX_INTEGER_VOLUME)
    return limits.exact_work()


def _exact(matrices: Iterable[Floats]) -> list[Any]:
    return [rational_matrix(X.tolist()) for X in matrices]


def _graph(rows: list[list[int]]) -> Graph:
    return Graph((a, b, i + 1) for a, b, i in rows)


def _square(X: Any, P: Any = None) -> Any:
    return X.transpose() * (X if P is None else P * X)


def _is_definite(X: Any, work: WorkLimit) -> bool:
    return X.transpose() == X and is_positive(X.numer_denom()[0], work, strict=True)
