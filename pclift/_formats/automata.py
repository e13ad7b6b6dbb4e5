"""The automaton that a file keeps beside its matrices."""

import difflib
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.request import quoted

# How like "automaton" a name must be to pass for a misspelling: "automata" is, "author" is not.
_LIKENESS = 0.75
_SYNONYMS = ("constraint", "constraints", "transitions")


def read_automaton(edges: Any) -> list[list[Any]] | None:
    """Give triples, from a list of them or an array with three columns. MATLAB's [] means no automaton."""
    if isinstance(edges, dict) and "edges" in edges and edges.keys() <= {"edges", "nodes", "states"}:
        edges = edges["edges"]
    if isinstance(edges, np.ndarray):
        edges = np.atleast_2d(edges).tolist() if edges.size else None
    if edges is None:
        return None
    if not isinstance(edges, list) or not all(isinstance(edge, list | np.ndarray) for edge in edges):
        raise PcliftError("the automaton must be a list of (from, to, mode) triples")
    return [
        [_label(item) for item in (edge.flat if isinstance(edge, np.ndarray) else edge)] for edge in edges
    ]


def check_spelling(variables: dict[str, Any]) -> None:
    """Refuse to pass over an automaton under another name, which would leave the switching free."""
    for name, value in variables.items():
        key = name.rpartition(".")[2].lower()
        if isinstance(value, list | np.ndarray) and (
            key in _SYNONYMS or difflib.get_close_matches(key[:20], ["automaton"], cutoff=_LIKENESS)
        ):
            raise PcliftError(f"{quoted(name)} looks like an automaton, which has to be named 'automaton'")


def _label(item: Any) -> Any:
    if isinstance(item, list):
        return tuple(map(_label, item))
    return int(item) if isinstance(item, float | np.integer) and float(item).is_integer() else item
