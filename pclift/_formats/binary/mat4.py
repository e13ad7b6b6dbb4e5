"""MATLAB's files of version 4: a short header before each matrix, and nothing else."""

import struct
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.binary.sparse import from_triplets, join_parts
from pclift._formats.limits import Budget

_HEADER_BYTES = 20
# The header's first number has the decimal digits: byte order, 0, precision, kind of matrix.
_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_FULL, _TEXT, _SPARSE = range(3)


def is_mat4(data: bytes) -> bool:
    """Say whether the data begins with a header that makes sense; the format has no signature."""
    return _header(data, 0) is not None


def read_mat4(data: bytes) -> dict[str, Any]:
    """Give the file's variables."""
    variables: dict[str, Any] = {}
    budget = Budget()
    at = 0
    while at < len(data):
        if (header := _header(data, at)) is None:
            raise PcliftError("the MATLAB file is damaged: a variable has no valid header")
        dtype, kind, rows, columns, parts, name_bytes = header
        budget.allot((parts, rows, columns))
        start = at + _HEADER_BYTES + name_bytes
        name = data[at + _HEADER_BYTES : start].rstrip(b"\0").decode(errors="replace")
        at = start + parts * rows * columns * dtype.itemsize
        if at > len(data):
            raise PcliftError("the MATLAB file is damaged: it is cut short")
        values = np.frombuffer(data, dtype, parts * rows * columns, start).reshape(parts, columns, rows)
        matrix = (join_parts(*values) if parts == 2 else values[0]).T
        if kind != _TEXT:
            variables[name] = matrix if kind == _FULL else _expanded(matrix.real.astype(float), budget)
    return variables


def _header(data: bytes, at: int) -> tuple[np.dtype, int, int, int, int, int] | None:
    for machine, order in enumerate("<>" if at + _HEADER_BYTES <= len(data) else ""):
        code, rows, columns, imaginary, name_bytes = struct.unpack_from(order + "5I", data, at)
        precision, kind = divmod(code - 1000 * machine, 10)
        if 0 <= precision < len(_PRECISIONS) and kind <= _SPARSE and imaginary < 2 and name_bytes > 1:
            return np.dtype(order + _PRECISIONS[precision]), kind, rows, columns, imaginary + 1, name_bytes
    return None


def _expanded(table: np.ndarray, budget: Budget) -> Any:
    """Each row is (i, j, real part[, imaginary part]), and the last one gives the size."""
    if not len(table) or table.shape[1] not in (3, 4) or not np.isfinite(table[:, :2]).all():
        raise PcliftError("the MATLAB file is damaged: a sparse matrix has no size")
    entries, shape = table[:-1].T, (int(table[-1, 0]), int(table[-1, 1]))
    values = entries[2] if len(entries) == 3 else join_parts(entries[2], entries[3])
    return from_triplets(shape, entries[0] - 1, entries[1] - 1, values, budget)
