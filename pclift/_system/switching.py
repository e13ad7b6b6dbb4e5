"""Read the automaton of a system, and warn if it may not be the one that is meant."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.automata import check_automaton
from pclift._graphs.constraints.arguments import listing
from pclift._graphs.graph import Graph
from pclift._support.warn import warn
from pclift._system.matrix import as_matrix


def checked_automaton(automaton: Any, names: Sequence[str], replaced: Graph | None) -> Graph:
    """The automaton as a graph on the modes `names`. It takes the place of `replaced`, if that is given."""
    if not isinstance(automaton, Graph) and _is_adjacency_matrix(automaton, len(names)):
        raise PcliftError(
            "the automaton looks like a matrix T in which T[i][j] says that mode j may follow mode i. An "
            "automaton is a list of triples (from, to, mode), so give or save "
            "automaton=[(i, j, j) for i, j in np.argwhere(T) + 1]: one row (i, j, j) for each such pair"
        )
    if isinstance(automaton, list | tuple):
        automaton = [_numbered(edge, names) for edge in automaton]
    graph = automaton if isinstance(automaton, Graph) else Graph(automaton)
    used = check_automaton(graph, len(names))
    if unused := [f"mode {k} ({name})" for k, name in enumerate(names, 1) if k not in used]:
        warn(
            f"The automaton never uses {listing(unused, 'or')}, so the answer is about the other modes only."
        )
    repeatable = {names[mode - 1] for a, b, mode in graph.edges if a == b}
    if "miss" in graph.meaning and "miss" in repeatable and "hit" in set(names) - repeatable:
        warn(
            "The automaton counts the mode that is named 'hit' as the miss. Put the modes in the order hit, "
            "miss, or say which mode is the miss."
        )
    if replaced is not None and not _allows_no_more(graph, replaced, len(names)):
        meaning = f" ({replaced.meaning})" * bool(replaced.meaning)
        warn(
            f"The given automaton replaces the system's own{meaning}, and allows switching that the system's "
            "own forbids. To obey both, give pclift.intersect(system.automaton, automaton), with the "
            "modes as numbers."
        )
    return graph


def _is_adjacency_matrix(automaton: Any, modes: int) -> bool:
    """Whether it has a row and a column for each mode, and entries from 0 to 1.

    As triples, such a matrix could only use the first of three modes.
    """
    if not (hasattr(automaton, "shape") or (isinstance(automaton, list | tuple) and len(automaton) == modes)):
        return False
    with suppress(PcliftError):
        T = as_matrix(automaton, "the automaton")
        return len(T) == modes and not np.iscomplexobj(T) and bool(((T >= 0) & (T <= 1)).all())
    return False


def _allows_no_more(automaton: Graph, other: Graph, modes: int) -> bool:
    """Whether `other` is shown to allow every word that `automaton` allows."""
    with suppress(PcliftError):
        return automaton == other or other.unreadable_word(modes, automaton=automaton) is None
    return False


def _numbered(edge: Any, names: Sequence[str]) -> Any:
    if not (isinstance(edge, list | tuple) and len(edge) == 3 and isinstance(edge[2], str)):
        return edge
    if edge[2] not in names and re.fullmatch("[0-9]{1,9}", edge[2]):
        return edge[0], edge[1], int(edge[2])
    if names.count(edge[2]) != 1:
        raise PcliftError(
            f"the automaton's edge {edge!r} names the mode {edge[2]!r}, which is not the name of one mode; "
            "modes may also be given as whole numbers from 1"
        )
    return edge[0], edge[1], names.index(edge[2]) + 1
