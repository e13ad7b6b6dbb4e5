"""A certificate as a MATLAB file."""

from typing import Any

import numpy as np

from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.mat_file import write_mat
from pclift._drawing.exports import node_texts
from pclift._graphs.graph import edge_table


def to_mat(claim: DiscreteClaim) -> bytes:
    """Write the variables that docs/certificates.md lists: modes and nodes come last, and count from 1."""
    graph = claim.graph
    variables: dict[str, Any] = {
        "matrices": np.moveaxis(claim.A, 0, -1) if isinstance(claim.A, np.ndarray) else _cell(claim.A),
        "names": tuple(claim.names or ()),
        "nodes": tuple(node_texts(graph).values()),
        "edges": edge_table(graph) + 1.0,
        claim.functions_key: np.moveaxis(claim.P, 0, -1),
        "upper": claim.upper,
        "word": np.array(claim.word, dtype=float).reshape(1, -1),
        "lower": claim.lower,
    }
    for name in claim.extra_fields:
        value = getattr(claim, name)
        variables[name] = value[:, None] if isinstance(value, np.ndarray) else value
    if claim.automaton is not None:
        variables["automaton"] = edge_table(claim.automaton) + 1.0
        variables["states"] = tuple(node_texts(claim.automaton).values())
    return write_mat(variables)


def _cell(matrices: tuple[Any, ...]) -> Any:
    """Sparse matrices as a row of cells."""
    cell = np.empty((1, len(matrices)), dtype=object)
    for k, matrix in enumerate(matrices):
        cell[0, k] = matrix.tocsc()
    return cell
