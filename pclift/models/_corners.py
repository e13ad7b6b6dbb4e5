"""The corners of a box of parameters, as the modes of a system."""

import copy
import math
import reprlib
import sys
from collections.abc import Callable, Mapping
from itertools import islice, product
from numbers import Real
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import listing
from pclift._support.warn import recorded_warnings, warn
from pclift._system import SwitchedSystem
from pclift._system.matrix import is_list, is_model

# Twelve parameters have this many corners.
MAX_CORNERS = 4096
# Each parameter is tested at this many random points of the box.
TESTS = 8
# An entry counts as affine if it leaves its chord by less than this fraction of its size.
ENTRY_TOLERANCE = 1e-9
# An entry may also err by this fraction of the largest one, since it may be a difference of large numbers.
MATRIX_TOLERANCE = 1e-14


def corners(function: Callable[..., Any], ranges: Mapping[str, Any]) -> dict[str, Any]:
    """Give the matrices at the corners of a box of parameters, for either kind of time.

    Suppose that the matrix is affine in each parameter while the others are fixed. Then every matrix of the
    box is a mean of the corners. So a bound for any switching between the corners holds for parameters that
    move through the box in any way, and at any speed.

    Parameters
    ----------
    function
        It takes the parameters as keywords, and returns one matrix or one state-space object.
    ranges
        For the name of each parameter, the pair of its least and its largest value.

    Returns
    -------
    dict
        What `function` returns at each corner, under a name such as "k=1, c=0.5".

    Warns
    -----
    PcliftWarning
        If a test at some points of the box shows that the matrix is not affine in a parameter.

    Examples
    --------
    >>> corners(lambda k: [[0, 1], [-k, -1]], {"k": (1, 2)})
    {'k=1': [[0, 1], [-1, -1]], 'k=2': [[0, 1], [-2, -1]]}
    """
    if not callable(function):
        raise PcliftError(
            f"function must take the parameters and return a matrix, not {reprlib.repr(function)}"
        )
    if not (isinstance(ranges, Mapping) and ranges and all(isinstance(name, str) for name in ranges)):
        raise PcliftError(f'ranges must be a dict such as {{"k": (1, 2)}}, not {reprlib.repr(ranges)}')
    ends = {name: _checked_range(name, pair) for name, pair in ranges.items()}
    if (count := math.prod(map(len, ends.values()))) > MAX_CORNERS:
        raise PcliftError(
            f"{count.bit_length() - 1} parameters give too many corners: the limit is {MAX_CORNERS:,}, "
            f"which is {MAX_CORNERS.bit_length() - 1} parameters. Fix those that matter least"
        )
    points = [dict(zip(ends, values, strict=True)) for values in product(*ends.values())]
    results = {_name(point): _evaluated(function, point) for point in points}
    shape = next(iter(results.values()))[1].shape
    for name, (_, matrix) in results.items():
        _check_shape(matrix, shape, name)
    if bent := [name for name in ends if not _is_affine(function, ends, name, shape)]:
        warn(
            f"The matrix is not affine in {listing(bent, 'and')}, so the corners do not cover the box, and a "
            "proof of stability holds only for them. Make each term such as 1/v or v² a parameter of its own."
        )
    return {name: value for name, (value, _) in results.items()}


def _checked_range(name: str, pair: Any) -> tuple[Any, ...]:
    """The two ends, or one if they are equal. Numbers of NumPy become those of Python."""
    ends: list[Any] = [
        x.item() if isinstance(x, np.generic) else x for x in islice(pair if is_list(pair) else (), 3)
    ]
    are_numbers = all(isinstance(x, Real) and not isinstance(x, bool) for x in ends)
    if len(ends) != 2 or not (are_numbers and all(abs(x) <= sys.float_info.max for x in ends)):
        raise PcliftError(f"the range of {name} must be a pair of finite numbers, not {reprlib.repr(pair)}")
    if ends[0] > ends[1]:
        raise PcliftError(f"the range of {name} has its largest value, {ends[1]}, under its least, {ends[0]}")
    return tuple(dict.fromkeys(ends))


def _name(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={str(value).removesuffix('.0')}" for name, value in point.items())


def _evaluated(function: Callable[..., Any], point: Mapping[str, Any]) -> tuple[Any, np.ndarray]:
    """A copy of what the function returns, since it may use the same array again, and the matrix of that."""
    try:
        value = copy.deepcopy(function(**point))
        with recorded_warnings(silent=True):
            system = SwitchedSystem(
                {"the matrix": value.A if is_model(value) and hasattr(value, "A") else value}
            )
    except Exception as cause:
        raise PcliftError(
            f"the function failed at {_name(point)} ({type(cause).__name__}: {cause})"
        ) from cause
    return value, system.matrices[0]


def _check_shape(matrix: np.ndarray, shape: tuple[int, ...], place: str) -> None:
    if matrix.shape != shape:
        raise PcliftError(f"the matrix has {len(matrix)} rows at {place}, but {shape[0]} at the first corner")


def _is_affine(
    function: Callable[..., Any], ends: Mapping[str, tuple[Any, ...]], name: str, shape: tuple[int, ...]
) -> bool:
    """Whether the matrix is on its chord along this parameter, at some random points of the box."""
    if len(ends[name]) == 1:
        return True
    random, (low, high) = np.random.default_rng(0), map(float, ends[name])
    for k in range(TESTS):
        point = {
            key: float(random.uniform(*pair)) if len(pair) > 1 else pair[0] for key, pair in ends.items()
        }
        # The places are spread over the range, so that a kink near one end is met too.
        place = low + (k + random.uniform()) / TESTS * (high - low)
        left, middle, right = matrices = [
            _evaluated(function, point | {name: x})[1] for x in (low, place, high)
        ]
        for matrix in matrices:
            _check_shape(matrix, shape, _name(point))
        sizes = np.abs(matrices).max(axis=0)
        error = np.abs(middle - left - (place - low) / ((high - low) or 1) * (right - left))
        if (error > ENTRY_TOLERANCE * sizes + MATRIX_TOLERANCE * sizes.max()).any():
            return False
    return True
