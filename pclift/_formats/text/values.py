"""The values of typed text, and arithmetic on them.

A value is a number, text, an array, a list of values, or a dict of them. An array with one axis is a row.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import Budget, check_nesting
from pclift._formats.request import quoted
from pclift._system.limits import check_size

# A multiplication in a matrix product takes about this small a part of the time that making an entry does.
_FLOPS_PER_ENTRY = 1000


@dataclass
class Context:
    """`language` is "python" or "r" where the text shows so; MATLAB and Julia agree on arithmetic."""

    language: str = ""
    budget: Budget = field(default_factory=Budget)

    def charge(self, value: Any, depth: int = 0) -> Any:
        """Account for a value and all that it holds, so that doubling a list again and again ends soon."""
        check_nesting(depth)
        if isinstance(value, list | dict):
            self.budget.spend(0)
            for item in value.values() if isinstance(value, dict) else value:
                self.charge(item, depth + 1)
        elif isinstance(value, np.ndarray) or depth:
            self.budget.spend(getattr(value, "size", 0))
        return value

    def charge_cubic(self, size: int, times: int = 1) -> None:
        """Account for products or a factorisation of matrices of this size."""
        check_size(1, size)
        self.budget.spend(times * (size**3 // _FLOPS_PER_ENTRY + size))


def is_scalar(value: Any) -> bool:
    """Say whether a value is a bare number."""
    return isinstance(value, float | complex)


def size_of(value: Any) -> str:
    """Put a value's size or kind in words."""
    if isinstance(value, np.ndarray):
        return "x".join(map(str, np.atleast_2d(value).shape))
    return "a number" if is_scalar(value) else quoted(value) if isinstance(value, str) else "a list"


def as_array(value: Any) -> np.ndarray:
    """Give a number or a matrix as an array with two axes."""
    if not is_scalar(value) and not (isinstance(value, np.ndarray) and value.ndim <= 2):
        raise PcliftError(f"a number or a matrix is needed, not {size_of(value)}")
    return np.atleast_2d(value)


def as_square(value: Any) -> np.ndarray:
    """Give a square matrix."""
    matrix = as_array(value)
    if matrix.shape[0] != matrix.shape[1]:
        raise PcliftError(f"a square matrix is needed, and this one is {size_of(value)}")
    return matrix


def inverse(value: Any, context: Context) -> np.ndarray:
    """Invert a matrix."""
    matrix = as_square(value)
    context.charge_cubic(len(matrix), 3)
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        raise PcliftError("a singular matrix has no inverse") from None


def transpose(value: Any, *, conjugate: bool) -> Any:
    """Transpose a matrix. A list is refused: Julia would transpose its items, and MATLAB would not."""
    value = value if is_scalar(value) else as_array(value).T
    return value.conjugate() if conjugate else value


def operate(sign: str, left: Any, right: Any, context: Context) -> Any:
    """Apply a binary operator. A number times a list scales each item."""
    if sign == "factor":
        if not is_scalar(left) or np.size(right if isinstance(right, np.ndarray) else [0, 0]) == 1:
            raise PcliftError("put a comma or * before the '['")
        sign = "*"
    if isinstance(right, list) and is_scalar(left) and sign in ("*", ".*"):
        return context.charge([operate(sign, left, item, context) for item in right])
    if isinstance(left, list) and is_scalar(right) and sign in ("*", ".*", "/", "./", "//"):
        return context.charge([operate(sign, item, right, context) for item in left])
    for value in (left, right):
        if not is_scalar(value) and not isinstance(value, np.ndarray):
            raise PcliftError(f"{sign!r} cannot be applied to {size_of(value)}")
    if sign == "//" and context.language == "python":
        raise PcliftError("'//' rounds down in Python and makes a fraction in Julia: write '/'")
    if sign == "^" and not (is_scalar(left) and is_scalar(right)):
        return context.charge(_matrix_power(left, right, context))
    matrices = np.size(left) != 1 and np.size(right) != 1
    if sign == "@" or (sign == "*" and matrices) or (sign in ("/", "//") and np.size(right) > 1):
        return context.charge(_matrix_product(sign, left, right, context))
    if matrices and left.shape != right.shape:
        raise PcliftError(f"{sign!r} cannot join sizes {size_of(left)} and {size_of(right)}")
    if sign in ("^", ".^"):
        fractional = np.isrealobj(left) and np.any((np.asarray(left) < 0) & (np.real(right) % 1 != 0))
        return context.charge(np.power(left + 0j if fractional else left, right))
    functions = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
    return context.charge(functions[sign[-1]](left, right))


def _check_language(sign: str, context: Context) -> None:
    if context.language and sign != "@":
        raise PcliftError(
            f"{sign!r} between matrices works entry by entry in NumPy and R: "
            "write a matrix product with @ or %*%, and other results out in full"
        )


def _matrix_product(sign: str, left: Any, right: Any, context: Context) -> np.ndarray:
    _check_language(sign, context)
    if sign == "@" and (np.ndim(left), np.ndim(right)) != (2, 2):
        raise PcliftError("a matrix product needs two matrices, each with two axes")
    A, B = as_array(left), as_array(right) if sign in ("*", "@") else inverse(right, context)
    if A.shape[1] != len(B):
        raise PcliftError(f"{sign!r} cannot join sizes {size_of(A)} and {size_of(B)}")
    context.charge_cubic(max(*A.shape, *B.shape))
    return A @ B


def _matrix_power(base: Any, exponent: Any, context: Context) -> np.ndarray:
    _check_language("^", context)
    if not isinstance(exponent, float) or not exponent.is_integer():
        raise PcliftError("the exponent of a matrix must be a whole number")
    matrix = as_square(base) if exponent >= 0 else inverse(base, context)
    context.charge_cubic(len(matrix), 2 * int(exponent).bit_length())
    return np.linalg.matrix_power(matrix, abs(int(exponent)))
