"""The functions that make matrices, as MATLAB, Julia, NumPy and R define them."""

import math
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import OVERHEAD
from pclift._formats.text.brackets import concatenate
from pclift._formats.text.values import Context, as_array, as_square, is_scalar, size_of

# An exponential takes about this many matrix products, and one more for each doubling of the norm.
_EXPM_PRODUCTS = 20


def whole_numbers(*values: Any) -> list[int]:
    """Read sizes or subscripts, given one by one or in one list."""
    items = values[0].ravel().tolist() if len(values) == 1 and isinstance(values[0], np.ndarray) else values
    if not items or not all(isinstance(item, float) and item.is_integer() for item in items):
        raise PcliftError("sizes and subscripts must be whole numbers")
    return [int(item) for item in items]


def make_array(context: Context, /, data: Any, dim: Any = None, *, dtype: str = "") -> Any:
    """NumPy's array(), which changes nothing here, and R's, which takes the sizes."""
    if dim is not None:
        return make_reshape(context, data, dim)
    if isinstance(data, list) and data and all(isinstance(item, np.ndarray) for item in data):
        # Rows that were written with a function of their own.
        rows = all(item.ndim == 1 for item in data)
        return concatenate([[item] for item in data], "the array", context) if rows else data
    if "int" in dtype and isinstance(data, np.ndarray) and (data != data.real.round()).any():
        raise PcliftError(f"dtype={dtype} would cut these entries to whole numbers")
    return data


def make_stack(context: Context, matrices: Any, /) -> Any:
    """NumPy's and Julia's stack(), which keep a list of matrices in order."""
    if isinstance(matrices, np.ndarray) and matrices.ndim < 3:
        raise PcliftError("a list of matrices is needed")
    return matrices


def make_matrix(
    context: Context, /, data: Any, nrow: Any = None, ncol: Any = None, byrow: Any = 0.0, dtype: str = ""
) -> Any:
    """R's matrix(), which fills by columns unless told otherwise; with no size, that of NumPy or SymPy."""
    if nrow is None and ncol is None:
        return as_array(make_array(context, data, dtype=dtype))
    shape = whole_numbers(-1.0 if nrow is None else nrow, -1.0 if ncol is None else ncol)
    if is_scalar(data) and min(shape) > 0:
        context.budget.allot(shape)
        return np.full(shape, data)
    return _reshaped(data, shape, "C" if whole_numbers(byrow)[0] else "F")


def make_reshape(context: Context, data: Any, /, *sizes: Any, order: str = "") -> Any:
    """Refill by rows in Python and by columns elsewhere, where a third axis counts the modes."""
    free = [-1.0 if isinstance(size, np.ndarray) and not size.size else size for size in sizes]
    if not isinstance(order, str):
        raise PcliftError("order is 'C' or 'F'")
    order = order or ("C" if context.language == "python" else "F")
    array = _reshaped(data, whole_numbers(*free), order)
    return list(np.moveaxis(array, -1, 0)) if array.ndim == 3 and context.language != "python" else array


def _reshaped(data: Any, shape: list[int], order: Any) -> np.ndarray:
    try:
        return as_array(data).reshape(shape, order=order)
    except (ValueError, TypeError, OverflowError):
        raise PcliftError(f"{size_of(data)} does not fill the shape {tuple(shape[:4])}") from None


def make_filled(fill: float, context: Context, /, *sizes: Any, dtype: str = "") -> Any:
    """zeros() and ones(): one size gives a square in MATLAB and a vector in NumPy."""
    shape = whole_numbers(*sizes)
    shape *= 2 if len(shape) == 1 and not context.language else 1
    context.budget.allot(shape)
    if len(shape) == 3 and not context.language:
        context.budget.allot((shape[2], OVERHEAD))
        return [np.full(shape[:2], fill)] * shape[2]
    return np.full(shape, fill)


def make_cell(context: Context, /, *sizes: Any) -> list[Any]:
    """MATLAB's cell(): a list of empty matrices, to be assigned."""
    shape = whole_numbers(*sizes)
    context.budget.allot((*shape, OVERHEAD))
    return [np.zeros((0, 0))] * math.prod(shape)


def make_eye(context: Context, /, *sizes: Any, dtype: str = "") -> np.ndarray:
    """The identity."""
    shape = (whole_numbers(*sizes) * 2)[:2]
    context.budget.allot(shape)
    return np.eye(shape[0], shape[1])


def make_diag(context: Context, value: Any, second: Any = None, /) -> np.ndarray:
    """A diagonal matrix. A second argument is the size in R, and the diagonal's offset elsewhere."""
    if context.language == "r" and is_scalar(value):
        return make_eye(context, value) if second is None else value * make_eye(context, second)
    matrix, (k, *_) = as_array(value), whole_numbers(0.0 if second is None else second)
    if 1 not in matrix.shape or is_scalar(value):
        raise PcliftError("diag is read only with a list of the diagonal's entries")
    if context.language == "r":
        if second is not None and k != matrix.size:
            raise PcliftError(f"diag has {matrix.size} entries for a matrix of size {k}")
        k = 0
    context.budget.allot([matrix.size + abs(k)] * 2)
    return np.diag(matrix.ravel(), k)


def make_cat(context: Context, /, *values: Any, dims: Any = None) -> Any:
    """MATLAB's and Julia's cat(); along the third dimension it lists modes."""
    axis, *parts = (values or [0.0]) if dims is None else (dims, *values)
    joins = {1: make_rbind, 2: _horizontal, 3: _pages}
    if (join := joins.get(whole_numbers(axis)[0])) is None:
        raise PcliftError("cat joins along dimension 1, 2 or 3")
    return join(context, *parts)


def _pages(context: Context, /, *parts: Any) -> list[Any]:
    context.charge(list(parts))
    return [page for part in parts for page in (part if isinstance(part, list) else [as_array(part)])]


def _horizontal(context: Context, /, *parts: Any) -> np.ndarray:
    return concatenate([parts], "the matrix", context)


def make_rbind(context: Context, /, *parts: Any) -> np.ndarray:
    """Put rows or blocks one below the other."""
    return concatenate([[part] for part in parts] or [[]], "the matrix", context)


def make_cbind(context: Context, /, *parts: Any) -> np.ndarray:
    """Put columns or blocks side by side."""
    columns = [p[:, None] if isinstance(p, np.ndarray) and p.ndim == 1 else p for p in parts]
    return _horizontal(context, *columns)


def make_combine(context: Context, /, *parts: Any) -> np.ndarray:
    """R's c(): one row of all the entries."""
    context.charge([part for part in parts if not is_scalar(part)])
    return np.concatenate([as_array(part).ravel("F") for part in parts] or [np.zeros(0)])


def make_list(context: Context, /, *items: Any, **named: Any) -> Any:
    """R's list() and Python's dict()."""
    if items and named:
        raise PcliftError("some items of the list have names and some have none")
    return named or list(items)


def make_expm(context: Context, value: Any, /) -> np.ndarray:
    """The matrix exponential, with which a continuous-time mode is sampled."""
    from scipy.linalg import expm

    matrix = as_square(value)
    if not matrix.size or not np.abs(matrix).max() < 2.0**_EXPM_PRODUCTS:
        raise PcliftError("the matrix is empty, or too large for its exponential")
    context.charge_cubic(len(matrix), 2 * _EXPM_PRODUCTS)
    return expm(matrix)


def make_kron(context: Context, left: Any, right: Any, /) -> np.ndarray:
    """The Kronecker product."""
    A, B = as_array(left), as_array(right)
    context.budget.allot(A.shape + B.shape)
    return np.kron(A, B)


def make_blkdiag(context: Context, /, *parts: Any) -> np.ndarray:
    """A block-diagonal matrix."""
    from scipy.linalg import block_diag

    blocks = [as_array(part) for part in parts]
    context.budget.allot([sum(block.shape[axis] for block in blocks) for axis in (0, 1)])
    return block_diag(*blocks)


def make_complex(context: Context, real: Any, imaginary: Any = 0.0, /) -> np.ndarray | complex:
    """A complex number from its two parts."""
    if not (is_scalar(real) and is_scalar(imaginary)):
        raise PcliftError("complex takes two numbers")
    return real + 1j * imaginary
