"""The constants and functions that typed text may use. There are no others."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.request import quoted
from pclift._formats.text import builders
from pclift._formats.text.values import Context, inverse, is_scalar, operate, size_of, transpose

CONSTANTS: dict[str, Any] = {
    **dict.fromkeys(("pi", "π", "Pi"), math.pi),
    **dict.fromkeys(("e", "ℯ"), math.e),
    **dict.fromkeys(("i", "j", "im"), 1j),
    **dict.fromkeys(("Inf", "inf", "Infinity"), math.inf),
    **dict.fromkeys(("NaN", "nan", "NA"), math.nan),
    **dict.fromkeys(("true", "True", "TRUE"), 1.0),
    **dict.fromkeys(("false", "False", "FALSE"), 0.0),
}
_MODULE = re.compile(r"(?:(?:np|numpy|jnp|math|cmath|scipy|linalg|la|sympy|sp|torch|Base|LinearAlgebra)\.)+")


def bare(name: str) -> str:
    """Take the module off a name such as np.sqrt."""
    module = _MODULE.match(name)
    return name[module.end() :] if module else name


def call(name: str, arguments: list[Any], keywords: dict[str, Any], context: Context) -> Any:
    """Apply one of the known functions."""
    function = _FUNCTIONS.get(bare(name))
    if function is None:
        raise PcliftError(f"{quoted(name)} is not a function that pclift knows, and no code is run")
    try:
        _signature(function).bind(context, *arguments, **keywords)
    except TypeError as error:
        raise PcliftError(f"{name}: {error}") from None
    return context.charge(function(context, *arguments, **keywords))


_signature = cache(inspect.signature)


def _elementary(function: Callable[[Any], Any], context: Context, value: Any, /) -> Any:
    if not is_scalar(value):
        raise PcliftError(
            f"Julia and MATLAB differ on functions of a matrix, and {size_of(value)} is not a number"
        )
    return function(value)[()]


def _fraction(context: Context, top: Any, bottom: Any = 1.0, /) -> Any:
    return operate("./", top, bottom, context)


_ELEMENTARY: dict[str, Callable[[Any], Any]] = {
    "sqrt": np.emath.sqrt, "log": np.emath.log, "exp": np.exp, "abs": np.abs,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan,
    "sind": lambda x: np.sin(x * np.pi / 180), "cosd": lambda x: np.cos(x * np.pi / 180),
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_elementary, function) for name, function in _ELEMENTARY.items()},
    **dict.fromkeys(("array", "asarray", "tensor", "Array", "structure"), builders.make_array),
    **dict.fromkeys(("matrix", "Matrix", "mat"), builders.make_matrix),
    **dict.fromkeys(
        ("float", "float64", "float32", "int64", "double", "full", "sparse", "complex128", "S"),
        lambda _, x, /: x,
    ),
    **dict.fromkeys(("eye", "identity", "I"), builders.make_eye),
    **dict.fromkeys(("diag", "diagm", "Diagonal"), builders.make_diag),
    **dict.fromkeys(("list", "dict"), builders.make_list),
    **dict.fromkeys(("t", "transpose", "T"), lambda _, x, /: transpose(x, conjugate=False)),
    **dict.fromkeys(("blkdiag", "block_diag"), builders.make_blkdiag),
    "zeros": partial(builders.make_filled, 0.0),
    "ones": partial(builders.make_filled, 1.0),
    "stack": builders.make_stack,
    "cell": builders.make_cell,
    "reshape": builders.make_reshape,
    "cat": builders.make_cat,
    "rbind": builders.make_rbind,
    "cbind": builders.make_cbind,
    "c": builders.make_combine,
    "complex": builders.make_complex,
    "expm": builders.make_expm,
    "kron": builders.make_kron,
    "Fraction": _fraction,
    "Rational": _fraction,
    "discreteswitchedsystem": builders.make_stack,
    "inv": lambda context, x, /: inverse(x, context),
}
