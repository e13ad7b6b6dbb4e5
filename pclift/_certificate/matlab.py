"""A certificate as a MAT-file of level 5 whose text Octave, MATLAB and SciPy all read whole.

SciPy writes text as UTF-8 with its length in characters. Octave takes that for the length in bytes, and so
cuts the end off any text that is not ASCII. MATLAB itself writes such text as UTF-16.
"""

import io
import struct
import sys
from typing import Any

import numpy as np

from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._drawing.exports import node_texts
from pclift._graphs.graph import edge_table

# The numbers of data types and of array classes in MathWorks' "MAT-File Format".
_INT8, _INT32, _UINT32, _MATRIX, _UTF8, _UTF16, _UTF32 = 1, 5, 6, 14, 16, 17, 18
_CELL, _CHAR = 1, 4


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
        if value is not False:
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


def write_mat(variables: dict[str, Any]) -> bytes:
    """The bytes of the file. A tuple of strings becomes a row of cells; SciPy writes the other values."""
    from scipy.io import savemat

    file = io.BytesIO()
    savemat(file, {name: value for name, value in variables.items() if not isinstance(value, tuple)})
    for name, value in variables.items():
        if isinstance(value, tuple):
            file.write(_row(_CELL, len(value), name, b"".join(map(_text, value))))
    return file.getvalue()


def _text(text: str) -> bytes:
    # One unit for each character, so that every reader counts the same length.
    code, bits = (_UTF8, 8) if text.isascii() else (_UTF16, 16) if max(text) <= "\uffff" else (_UTF32, 32)
    codec = "ascii" if code == _UTF8 else f"utf-{bits}-{sys.byteorder[0]}e"
    return _row(_CHAR, len(text), "", _element(code, text.encode(codec, "replace")))


def _row(array_class: int, length: int, name: str, contents: bytes) -> bytes:
    flags, shape = struct.pack("=II", array_class, 0), struct.pack("=ii", min(length, 1), length)
    header = _element(_UINT32, flags) + _element(_INT32, shape) + _element(_INT8, name.encode())
    return _element(_MATRIX, header + contents)


def _element(code: int, data: bytes) -> bytes:
    return struct.pack("=II", code, len(data)) + data + bytes(-len(data) % 8)
