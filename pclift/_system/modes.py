"""Split whatever stands for a set of matrices into its modes."""

from __future__ import annotations

import math
import os
import reprlib
from collections.abc import Mapping, Sequence, Set
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import listing
from pclift._support.labels import LAG, NOT_A_STATE, aligned, keyed_by_mode, series_as_dict
from pclift._support.warn import warn
from pclift._system.limits import (
    MAX_DIMENSION,
    MAX_ENTRIES,
    MAX_MODES,
    check_nonnegative_size,
    check_size,
    is_large,
)
from pclift._system.matrix import NUMERIC_KINDS, is_list, is_model, is_sparse, read_matrix, unwrap
from pclift._system.rationals import Rationals
from pclift._system.signs import describe_entry, describe_negative_entry, mode_label


def split_modes(matrices: Any) -> tuple[Any, tuple[str, ...] | None]:
    """Give a sequence with one item for each mode, and the modes' names if the input has any."""
    if isinstance(matrices, str | bytes | os.PathLike):
        raise PcliftError(
            f"{reprlib.repr(matrices)} is not a set of matrices: "
            "read a file with pclift.load(path), and text with pclift.parse(text)"
        )
    if getattr(getattr(matrices, "system", matrices), "_is_continuous", None) is True:
        raise PcliftError(
            "this is about a continuous-time system, dx/dt = A x. The joint spectral radius describes "
            "x(k+1) = A x(k): use pclift.lyapunov_exponent"
        )
    # A sparse matrix in the format DOK is also a dict.
    if is_model(matrices) or is_sparse(matrices):
        return [matrices], None
    if isinstance(matrices := series_as_dict(matrices), Mapping):
        if "__header__" in matrices:
            raise PcliftError("this is all that loadmat found in a file: read it with pclift.load(path)")
        keys = list(matrices)
        if all(isinstance(key, Integral) for key in keys):
            keys.sort()
        return [matrices[key] for key in keys], tuple(map(str, keys))
    matrices = unwrap(aligned([matrices])[0], "the input")
    if isinstance(matrices, np.ndarray) and matrices.ndim:
        return _split_array(matrices), None
    if not is_list(matrices) and not isinstance(matrices, Set):
        raise PcliftError(f"a list of square matrices is needed, not {reprlib.repr(matrices)}")
    items = list(islice(matrices, MAX_MODES + 1))
    if _are_rows(items):
        return [aligned(items)], None
    return items, None


def stack_modes(modes: Any, names: Sequence[str] | None) -> tuple[Any, Rationals]:
    """Check every mode, and give an array of shape (M, n, n) that is complex only if it has to be.

    A large set with a sparse matrix in it gives a tuple of sparse matrices. The second value holds the
    entries that were given as rational numbers, by (mode, row, column).
    """
    if not len(modes):
        raise PcliftError("the set of matrices is empty: at least one is needed")
    check_size(len(modes), 1)
    matrices, rationals = _checked_modes(modes if isinstance(modes, np.ndarray) else aligned(modes), names)
    _warn_of_other_meanings(modes, names if matrices[0].shape[0] == 1 else None)
    n = matrices[0].shape[0]
    if is_large(len(modes), n) and (fault := describe_negative_entry(matrices, names)):
        raise PcliftError(
            f"{fault}, and only nonnegative matrices may pass the limit of {MAX_DIMENSION:,} rows, or of "
            f"{MAX_ENTRIES:,} entries in all; here there are {len(modes):,} of size {n}x{n}"
        )
    if issparse(matrices[0]):
        return tuple(matrix.real for matrix in matrices), rationals
    stack = np.asarray(matrices)
    return (stack if np.iscomplexobj(stack) and stack.imag.any() else stack.real), rationals


def _warn_of_other_meanings(modes: Any, names_of_numbers: Sequence[str] | None) -> None:
    """Warn if the modes last for different times, or are the parts of one model."""
    if isinstance(modes, np.ndarray):
        return
    periods = sorted({mode.dt for mode in modes if is_model(mode) and mode.dt is not True})
    if periods and not math.isclose(periods[0], periods[-1]):
        warn(
            f"The modes have different sample times, from {periods[0]:g} to {periods[-1]:g}. The verdict "
            "holds, but the rate is per step, whatever its length, and not per second."
        )
    if terms := [
        name for name in names_of_numbers or () if NOT_A_STATE.fullmatch(name) or LAG.fullmatch(name)
    ]:
        warn(
            f"Each number is taken for a 1x1 mode, but {terms[0]!r} looks like a parameter of a fitted "
            "model. For an autoregression, use pclift.models.regime_var."
        )
    if [getattr(mode, "ndim", 0) for mode in modes] == [2, 2, 2, 2, 0]:
        warn("These five modes look like (A, B, C, D, dt) of one system. If they are, give only its A.")


def _checked_modes(modes: Any, names: Sequence[str] | None) -> tuple[Any, Rationals]:
    """Matrices of one size, all dense or all sparse. Each limit is checked before the room is taken."""
    sparse = any(
        issparse(mode) and mode.ndim == 2 and is_large(len(modes), max(mode.shape)) for mode in modes
    )
    matrices: list[Any] = []
    rationals: Rationals = {}
    stored = 0
    for k, mode in enumerate(modes):
        label = mode_label(k, names)
        if sparse and issparse(mode) and mode.ndim == 2:
            matrix = as_sparse(mode, label)
        else:
            matrix, found = read_matrix(mode, label, check_nonnegative_size)
            rationals |= {(k, *place): number for place, number in found.items()}
        matrices.append(csr_array(matrix) if sparse else matrix)
        m, n = matrix.shape[0], matrices[0].shape[0]
        if m != n:
            raise PcliftError(
                f"{label} is {m}x{m}, but {mode_label(0, names)} is {n}x{n}: the sizes must match"
            )
        stored += matrices[-1].size
        check_nonnegative_size(len(modes), n, stored if sparse else None)
        if (
            not k
            and type(modes) is np.ndarray
            and modes.ndim == 3
            and modes.dtype == float
            and np.isfinite(modes).all()
        ):
            return modes, {}
    return matrices, rationals


def _split_array(array: np.ndarray) -> Any:
    if array.ndim > 3:
        raise PcliftError(f"an array of matrices has shape (M, n, n), not {array.shape}")
    if array.ndim == 3 and array.shape[0] == array.shape[1] != array.shape[2] and array.size:
        raise PcliftError(
            f"the matrices in the shape {array.shape} are {array.shape[1]}x{array.shape[2]}, not square: "
            "the mode comes first, so if yours comes last pass np.moveaxis(A, -1, 0)"
        )
    if array.ndim != 2 or not len(array):
        return array
    # scipy.io.loadmat gives a MATLAB cell array as one row or one column of objects.
    cell = array.dtype.kind not in NUMERIC_KINDS and 1 in array.shape and array.size
    if cell and (is_list(array.flat[0]) or is_sparse(array.flat[0])):
        return list(array.flat)
    return [array]


def _are_rows(items: list[Any]) -> bool:
    """Tell the rows of a single matrix from a list of matrices, by the depth of the first items."""
    if not items or is_sparse(items[0]) or not is_list(first := unwrap(items[0], "matrix 1")):
        return False
    if not hasattr(first, "__len__"):
        items[0] = first = list(islice(first, MAX_MODES + 1))
    return len(first) > 0 and not is_list(next(iter(first)))


def as_sparse(value: Any, label: str) -> Any:
    """A finite square copy of a scipy matrix, with sorted rows and neither repeats nor stored zeros."""
    check_nonnegative_size(1, max(value.shape), value.nnz)
    if value.shape[0] != value.shape[1]:
        raise PcliftError(f"{label} is {value.shape[0]}x{value.shape[1]}, not square")
    try:
        value = value.copy()
        if hasattr(value, "check_format"):
            value.check_format()
        matrix = csr_array(value)
    except ValueError as error:
        raise PcliftError(f"{label} is a damaged sparse matrix: {error}") from None
    matrix.sum_duplicates()
    with np.errstate(all="ignore"):
        matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float, copy=False)
    matrix.eliminate_zeros()
    for position in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        raise PcliftError(describe_entry(matrix, position, label, "not finite ({})"))
    return matrix


def in_order_of_modes(option: str, value: Any, names: Sequence[str], missing: float = 0) -> Any:
    """A dict or a labelled series as a list, with `missing` for a mode that it lacks. Other values stay."""
    numbers, value = range(1, len(names) + 1), keyed_by_mode(option, value, names)
    if not isinstance(value, Mapping):
        return value
    for key in value.keys() - numbers:
        raise PcliftError(
            f"{option} names the mode {key!r}, but the modes are {listing(names, 'and')}, "
            f"or 1 to {len(names)}"
        )
    return [value.get(mode, missing) for mode in numbers]
