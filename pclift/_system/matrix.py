"""Turn whatever stands for one matrix into an array, or say where it is wrong."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._system.limits import MAX_DENSE_DIMENSION, check_size
from pclift._system.rationals import Rationals, rational_entries

NUMERIC_KINDS = "biufc"


def as_matrix(value: Any, label: str) -> np.ndarray:
    """Give a finite square array of doubles, real or complex; `label` names the matrix in errors."""
    return read_matrix(value, label, check_size)[0]


def read_matrix(
    value: Any, label: str, check_size: Callable[[int, int], None]
) -> tuple[np.ndarray, Rationals]:
    """Like `as_matrix`, with the entries that were given as rational numbers."""
    if is_model(value):
        value = _state_matrix(value, label)
    if is_sparse(value):
        check_size(1, max(value.shape))
        value = value.toarray()
    value = unwrap(value, label)
    if isinstance(value, np.ndarray):
        if value.ndim > 2:
            raise PcliftError(f"{label} has shape {value.shape}, and a matrix has two axes")
        check_size(1, max(value.shape, default=1))
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in NUMERIC_KINDS:
        matrix = given = value
    else:
        matrix, given = _from_rows(value, label)
        check_size(1, max(matrix.shape))
    rows, columns = matrix.shape
    if not matrix.size:
        raise PcliftError(f"{label} is empty")
    if rows != columns:
        raise PcliftError(f"{label} is {rows}x{columns}, not square")
    if np.ma.is_masked(matrix):
        i, j = np.argwhere(np.ma.getmaskarray(matrix))[0]
        raise PcliftError(f"{label}, row {i + 1}, column {j + 1} is masked")
    with np.errstate(all="ignore"):
        matrix = np.asarray(matrix, dtype=complex if matrix.dtype.kind == "c" else float)
    if not np.isfinite(matrix).all():
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        raise PcliftError(f"{label}, row {i + 1}, column {j + 1} is not finite ({matrix[i, j]})")
    return matrix, rational_entries(given)


def is_sparse(value: Any) -> bool:
    """Recognise a scipy sparse matrix without importing scipy.sparse."""
    return hasattr(type(value), "toarray") and hasattr(value, "shape")


def is_model(value: Any) -> bool:
    """Recognise a python-control or scipy.signal system without importing either."""
    return hasattr(value, "dt") and not hasattr(value, "__array__")


def is_list(value: Any) -> bool:
    """Say whether `value` holds items in an order."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray | Mapping | Set)


def unwrap(value: Any, label: str) -> Any:
    """Replace the matrix of any library by an array or by its rows, since few of them iterate by rows."""
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.array(np.asarray(value.data), mask=value.mask)
    if isinstance(value, list | tuple | np.generic) or is_sparse(value) or is_model(value):
        return value
    if not hasattr(type(value), "__array__"):
        if not (size := _matrix_size(value)):
            return value
        check_size(1, max(size))
        return [[value[i, j] for j in range(size[1])] for i in range(size[0])]
    try:
        return np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise PcliftError(f"{label} cannot be converted to an array: {error}") from None


def _matrix_size(value: Any) -> tuple[int, int] | None:
    """The numbers of rows and columns, as mpmath, flint, Sage or CVXOPT state them."""
    for names in (("rows", "cols"), ("nrows", "ncols"), ("shape",), ("size",)):
        found = [getattr(value, name, None) for name in names]
        size = found[0] if len(found) == 1 else tuple(n() if callable(n) else n for n in found)
        if isinstance(size, tuple) and [*map(type, size)] == [int, int] and hasattr(value, "__getitem__"):
            return size
    return None


def _state_matrix(model: Any, label: str) -> Any:
    if not hasattr(model, "A"):
        raise PcliftError(
            f"{label} is a {type(model).__name__}, which has no state matrix: "
            "give every mode in state-space form, with the same state"
        )
    if not model.dt:
        raise PcliftError(
            f"{label} is a continuous-time system (dt={model.dt}). The joint spectral radius describes "
            "x(k+1) = A x(k), not dx/dt = A x: use pclift.lyapunov_exponent, or "
            "sample the system first, with .sample(dt) or .to_discrete(dt)"
        )
    return model.A


def _from_rows(value: Any, label: str) -> tuple[np.ndarray, Any]:
    """The entries as doubles, and as they were given."""
    if not is_list(value):
        return np.array([[_number(value, label)]]), [[value]]
    rows: list[list[Any]] = []
    for i, row in enumerate(_bounded(value), 1):
        row = unwrap(row, f"{label}, row {i}")
        if is_list(row):
            rows.append(_bounded(row))
        elif hasattr(value, "__len__") and len(value) == 1:
            rows.append([row])
        else:
            raise PcliftError(f"{label}, row {i} is {reprlib.repr(row)}, not a list of numbers")
    if not rows:
        raise PcliftError(f"{label} is empty")
    check_row_lengths([len(row) for row in rows], label)
    if all(type(entry) is float for row in rows for entry in row):
        return (matrix := np.array(rows)), matrix
    numbers = [
        [_number(entry, f"{label}, row {i}, column {j}") for j, entry in enumerate(row, 1)]
        for i, row in enumerate(rows, 1)
    ]
    return np.array(numbers), rows


def check_row_lengths(lengths: list[int], label: str) -> None:
    """Refuse ragged rows, and blame one that keeps the matrix from being square."""
    width = len(lengths) if len(lengths) in lengths else lengths[0]
    for i, length in enumerate(lengths, 1):
        if length != width:
            raise PcliftError(
                f"{label}, row {i} is {'short' if length < width else 'long'}: it has {length} "
                f"{'entry' if length == 1 else 'entries'} and row {lengths.index(width) + 1} has {width}"
            )


def _bounded(items: Iterable[Any]) -> list[Any]:
    taken = list(islice(items, MAX_DENSE_DIMENSION + 1))
    if len(taken) > MAX_DENSE_DIMENSION:
        raise PcliftError(f"a matrix has more rows or columns than the limit of {MAX_DENSE_DIMENSION:,}")
    return taken


def _number(entry: Any, place: str) -> float | complex:
    if entry is np.ma.masked:
        raise PcliftError(f"{place} is masked")
    if entry is None:
        raise PcliftError(f"{place} is empty")
    if isinstance(entry, np.ndarray) and entry.size == 1 and entry.dtype.kind in NUMERIC_KINDS:
        return _number(entry.flat[0], place)
    # A ball of flint is taken for its midpoint only if its radius is no more than a rounding error.
    if hasattr(entry, "rad") and hasattr(entry, "mid") and entry.rad() > 1e-15 * max(abs(complex(entry)), 1):
        raise PcliftError(f"{place} is the interval {entry}: give each of its ends in a mode of its own")
    # complex() would read a number out of text, and out of a date.
    if not isinstance(entry, str | bytes | np.ndarray | np.datetime64 | np.timedelta64):
        try:
            # The fractions of older versions of flint do not convert themselves.
            number = complex(int(entry.p) / int(entry.q) if type(entry).__name__ == "fmpq" else entry)
            return number if number.imag else number.real
        except OverflowError:
            raise PcliftError(f"{place} is not finite as a double") from None
        except (TypeError, ValueError):
            pass
    shown = entry.item() if isinstance(entry, np.str_) else entry
    raise PcliftError(f"{place} is {reprlib.repr(shown)}, not a number")
