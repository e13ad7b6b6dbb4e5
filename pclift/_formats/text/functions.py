"""The constants and functions that typed text may use, as MATLAB, Julia, NumPy and R define them."""

import inspect
import math
import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import OVERHEAD
from pclift._formats.request import quoted
from pclift._formats.text.brackets import concatenate
from pclift._formats.text.values import Context, as_array, as_square, is_scalar, operate, solve, whole_numbers
from pclift._formats.workspace import size_of
from pclift._system.limits import check_size

# An exponential takes about this many matrix products, and one more for each doubling of the norm.
_EXPM_PRODUCTS = 20
_MODULE = re.compile(r"^(?:(?:j?np|numpy|c?math|scipy|linalg|la|sympy|sp|torch|Base|LinearAlgebra)\.)+")
_signature = cache(inspect.signature)


def bare(name: str) -> str:
    """Take the module off a name such as np.sqrt."""
    return _MODULE.sub("", name)


def is_known(name: str) -> bool:
    """Say whether a name is that of a known function or constant."""
    return bare(name) in _FUNCTIONS or bare(name) in CONSTANTS


def call(name: str, arguments: list[Any], keywords: dict[str, Any], context: Context) -> Any:
    """Apply one of the known functions."""
    if (function := _FUNCTIONS.get(bare(name))) is None:
        raise PcliftError(f"{quoted(name)} is not a function that pclift knows, and no code is run")
    try:
        _signature(function).bind(context, *arguments, **keywords)
    except TypeError as error:
        raise PcliftError(f"{name} is not read with these arguments: {error}") from None
    return context.charge(function(context, *arguments, **keywords))


def _elementary(function: Callable[[Any], Any], context: Context, value: Any, /) -> Any:
    if not is_scalar(value):
        raise PcliftError(f"Julia and MATLAB differ on functions of a matrix, such as this {size_of(value)}")
    return function(value)[()]


def _array(context: Context, /, data: Any, dim: Any = None, *, dtype: str = "") -> Any:
    """NumPy's array() and stack(), which join arrays of one shape, and R's, which takes the sizes."""
    if dim is not None:
        return _reshape(context, data, dim)
    if isinstance(data, list) and all(isinstance(item, np.ndarray) for item in data):
        data = np.array(data) if len({item.shape for item in data}) == 1 and context.entrywise else data
    if "int" in dtype and isinstance(data, np.ndarray) and (data != data.real.round()).any():
        raise PcliftError(f"dtype={dtype} would cut these entries to whole numbers")
    return data


def _matrix(
    context: Context, /, data: Any, nrow: Any = None, ncol: Any = None, byrow: Any = 0.0, dtype: str = ""
) -> Any:
    """R's matrix(), which fills by columns unless told otherwise; with no size, that of NumPy or SymPy."""
    if nrow is None and ncol is None and context.language != "r":
        return as_array(_array(context, data, dtype=dtype))
    sizes = [-1.0 if nrow is None else nrow, ncol if ncol is not None else 1.0 if nrow is None else -1.0]
    return _reshape(context, data, *sizes, order="C" if whole_numbers(byrow)[0] else "F")


def _reshape(context: Context, data: Any, /, *sizes: Any, order: str = "") -> Any:
    """Refill by rows in Python and by columns elsewhere, where a third axis counts the modes."""
    shape = whole_numbers(*(-1.0 if isinstance(n, np.ndarray) and not n.size else n for n in sizes))
    if is_scalar(data) and min(shape) >= 0:
        context.budget.allot(shape)
        data = np.full(math.prod(shape), data)
    if not isinstance(order, str) or order not in ("", "C", "F"):
        raise PcliftError("order is 'C' or 'F'")
    try:
        by_rows = order == "C" or (not order and context.language == "python")
        array = as_array(data).reshape(shape, order="C" if by_rows else "F")
    except (ValueError, OverflowError):
        raise PcliftError(f"{size_of(data)} does not fill the shape {tuple(shape[:4])}") from None
    if array.ndim != 3 or context.language == "python":
        return array
    context.budget.allot((array.shape[2], OVERHEAD))
    return list(np.moveaxis(array, -1, 0))


def _filled(fill: float, context: Context, /, *sizes: Any, dtype: str = "") -> Any:
    """zeros() and ones(): one size gives a square in MATLAB, a column in Julia and a vector in NumPy."""
    shape = whole_numbers(*sizes)
    if len(shape) == 1 and not context.entrywise:
        shape.append(1 if context.language == "julia" else shape[0])
    check_size(1, max(shape[-2:] if context.language == "python" else shape[:2]))
    return _reshape(context, fill, *map(float, shape))


def _cell(context: Context, /, *sizes: Any) -> list[Any]:
    context.budget.allot((*whole_numbers(*sizes), OVERHEAD))
    return [np.zeros((0, 0))] * math.prod(whole_numbers(*sizes))


def _eye(context: Context, /, *sizes: Any, dtype: str = "") -> np.ndarray:
    shape = whole_numbers(*sizes)
    if len(shape) > 2 or min(shape) < 0:
        raise PcliftError("the identity has one size or two")
    check_size(1, max(shape))
    return np.eye(shape[0], shape[-1])


def _diag(context: Context, value: Any, second: Any = None, /) -> np.ndarray:
    """A diagonal matrix. A second argument is the size in R, and the diagonal's offset elsewhere."""
    if context.language == "r" and is_scalar(value):
        return _eye(context, value) if second is None else value * _eye(context, second)
    matrix, (k, *_) = as_array(value), whole_numbers(0.0 if second is None else second)
    # NumPy and R take the diagonal out of whatever has two axes.
    if 1 not in matrix.shape or is_scalar(value) or (context.entrywise and value.ndim > 1):
        raise PcliftError("diag is read only with a list of the diagonal's entries")
    if context.language == "r" and second is not None and k != matrix.size:
        raise PcliftError(f"diag has {matrix.size} entries for a matrix of size {k}")
    context.budget.allot([matrix.size + abs(k)] * 2)
    return np.diag(matrix.ravel(), 0 if context.language == "r" else k)


def _cat(context: Context, /, *values: Any, dims: Any = None) -> Any:
    """MATLAB's and Julia's cat(); along the third dimension it lists modes."""
    axis, *parts = (values or [0.0]) if dims is None else (dims, *values)
    context.charge(parts)
    if (axis := whole_numbers(axis)) == [3]:
        return [page for part in parts for page in (part if isinstance(part, list) else [as_array(part)])]
    if axis not in ([1], [2]):
        raise PcliftError("cat joins along dimension 1, 2 or 3")
    return concatenate([parts] if axis == [2] else [[part] for part in parts] or [[]], context)


def _cbind(context: Context, /, *parts: Any) -> np.ndarray:
    return concatenate([[p[:, None] if getattr(p, "ndim", 0) == 1 else p for p in parts]], context)


def _combine(context: Context, /, *parts: Any) -> np.ndarray:
    context.charge([part for part in parts if not is_scalar(part)])
    return np.concatenate([as_array(part).ravel("F") for part in parts] or [np.zeros(0)])


def _list(context: Context, /, *items: Any, **named: Any) -> Any:
    if context.language == "python" and [*map(type, items)] == [list] and not named:
        return items[0]
    if items and (named or context.language == "python"):
        raise PcliftError("some items of the list have names and some have none, or it is a copy")
    return named or list(items)


def _size(context: Context, value: Any, axis: Any = None, /) -> Any:
    if not isinstance(value, np.ndarray) or (axis is not None and whole_numbers(axis) not in ([1], [2])):
        raise PcliftError("a size is read only for the rows and columns of a matrix")
    shape = np.array(value.shape if context.entrywise and axis is None else as_array(value).shape, float)
    return shape if axis is None else shape[whole_numbers(axis)[0] - 1]


def _length(context: Context, value: Any, /) -> float:
    matrix = as_array(value)
    return float(matrix.size if context.language in ("julia", "r") else max(matrix.shape))


def _transpose(context: Context, value: Any, /, *order: Any, axes: Any = None) -> Any:
    """NumPy leaves a vector as it is, and R makes a row of it."""
    if order or axes is not None:
        raise PcliftError("a transpose with axes is not read: take it out, and set mode_axis if need be")
    matrix = as_array(value)
    if is_scalar(value) or (context.entrywise and value.ndim == 1):
        return matrix if context.language == "r" else value
    return matrix.T


def _expm(context: Context, value: Any, /) -> np.ndarray:
    from scipy.linalg import expm

    matrix = as_square(value)
    if not matrix.size or not np.abs(matrix).max() < 2.0**_EXPM_PRODUCTS:
        raise PcliftError("the matrix is empty, or too large for its exponential")
    context.charge_cubic(len(matrix), 2 * _EXPM_PRODUCTS)
    return expm(matrix)


def _kron(context: Context, left: Any, right: Any, /) -> np.ndarray:
    context.budget.allot(as_array(left).shape + as_array(right).shape)
    return np.kron(as_array(left), as_array(right))


def _blkdiag(context: Context, /, *parts: Any) -> np.ndarray:
    from scipy.linalg import block_diag

    blocks = [as_array(part) for part in parts]
    context.budget.allot([sum(block.shape[axis] for block in blocks) for axis in (0, 1)])
    return block_diag(*blocks)


def _by_name(table: dict[str, Any]) -> dict[str, Any]:
    return {name: value for names, value in table.items() for name in names.split()}


CONSTANTS = _by_name({
    "pi π Pi": math.pi, "e ℯ": math.e, "i j im": 1j, "Inf inf Infinity": math.inf, "NaN nan NA": math.nan,
    "true True TRUE": 1.0, "false False FALSE": 0.0, "NULL": "NULL",
})  # fmt: skip
_ELEMENTARY: dict[str, Any] = {
    "sqrt": np.emath.sqrt, "log": np.emath.log, "exp": np.exp, "abs": np.abs,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan, "deg2rad": lambda x: x * np.radians(1),
    "sind": lambda x: np.sin(x * np.pi / 180), "cosd": lambda x: np.cos(x * np.pi / 180),
}  # fmt: skip
_FUNCTIONS = _by_name({
    **{name: partial(_elementary, function) for name, function in _ELEMENTARY.items()},
    "array asarray tensor Array structure stack discreteswitchedsystem": _array,
    "eye identity I": _eye, "diag diagm Diagonal": _diag, "blkdiag block_diag": _blkdiag, "kron": _kron,
    "zeros": partial(_filled, 0.0), "ones": partial(_filled, 1.0), "cell": _cell, "list dict": _list,
    "cat": _cat, "cbind": _cbind, "c": _combine, "size shape dim": _size, "length": _length,
    "matrix Matrix mat": _matrix, "reshape": _reshape, "expm": _expm, "inv": solve,
    "rbind": lambda context, /, *parts: _cat(context, 1.0, *parts),
    "nrow": lambda context, x, /: float(len(as_square(x))),
    "t transpose T": _transpose,
    "float float64 float32 int64 complex128 double full sparse S sym copy": lambda _, x, /: x,
    "Fraction Rational": lambda context, a, b=1.0, /: operate("./", a, b, context),
    "complex": lambda context, a, b=0.0, /: operate("+", a, operate(".*", 1j, b, context), context),
})  # fmt: skip
