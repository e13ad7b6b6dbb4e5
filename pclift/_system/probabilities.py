"""Read the probabilities of the modes, or say what is wrong with them."""

import reprlib
from collections.abc import Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import count
from pclift._support.arrays import Floats
from pclift._support.labels import axes_of
from pclift._support.warn import warn
from pclift._system.matrix import is_list, unwrap
from pclift._system.modes import in_order_of_modes

# A sum that is this close to 1 is off only by the rounding of doubles.
ROUNDING = 1e-12
# An entry that was printed with two decimals is off by less than this.
PRINTING_ERROR = 0.00499
# However many modes there are, a sum that is further than this from 1 is taken for a mistake.
LARGEST_ERROR = 0.03


def read_probabilities(value: Any, names: Sequence[str]) -> Floats:
    """A vector (M,) or a matrix (M, M), of which each row sums to 1."""
    if len(axes := axes_of(value)) == 2:
        # The labels of a data frame put its rows and its columns in the order of the modes.
        series = type(value.sum())
        rows, columns = (_by_mode(series(range(len(axis)), index=axis), names) for axis in axes)
        value = value.to_numpy()[np.ix_(rows, columns)]
    items = _by_mode(value, names)
    if any(isinstance(item, Mapping) or is_list(item) for item in items):
        return normalised(np.array([_numbers(_by_mode(row, names)) for row in items]))
    return normalised(np.array(_numbers(items)))


def normalised(probabilities: Floats) -> Floats:
    """Divide each row by its sum, if printing with few digits can explain why that is not 1."""
    sums = probabilities.sum(axis=-1, keepdims=True)
    worst = int(np.abs(sums - 1).argmax())
    total = float(sums.flat[worst])
    error = abs(total - 1)
    if error <= ROUNDING:
        return probabilities
    allowed = min(PRINTING_ERROR * len(probabilities), LARGEST_ERROR)
    fault = f"the probabilities sum to {total:.12g}"
    if probabilities.ndim == 2:
        fault = f"row {worst + 1} of the probabilities sums to {total:.12g}"
        column_error = np.abs(probabilities.sum(axis=0) - 1).max()
        if column_error <= ROUNDING or column_error <= allowed < error:
            raise PcliftError(
                f"{fault}, but the columns sum to 1. Entry [i][j] must be the probability that mode j "
                "follows mode i, so give the transpose"
            )
    if error > allowed:
        percent = ": give fractions, not per cent" * (abs(total / 100 - 1) <= allowed)
        raise PcliftError(f"{fault}, and not to 1{percent}")
    rows = "Each row was divided by its sum" if probabilities.ndim == 2 else "They were divided by their sum"
    warn(f"{fault.capitalize()}. {rows}.")
    return probabilities / sums


def _by_mode(value: Any, names: Sequence[str]) -> list[Any]:
    """One item for each mode. In a dict, a mode that is missing has the probability 0."""
    modes, value = len(names), in_order_of_modes("probabilities", value, names)
    value = unwrap(value, "probabilities")
    if not is_list(value) or len(items := list(islice(value, modes + 1))) != modes:
        raise PcliftError(
            f"the probabilities have the wrong size: for {count(modes, 'mode')} give {modes} numbers, or a "
            f"{modes}x{modes} matrix of transitions. Found {reprlib.repr(value)}"
        )
    return items


def _numbers(items: list[Any]) -> list[float]:
    for item in items:
        number: Any = item
        if not (isinstance(item, Real) and abs(number) < 1e300):
            raise PcliftError(f"a probability must be a finite real number, not {reprlib.repr(item)}")
        if number < 0:
            raise PcliftError(f"a probability cannot be negative, but one is {float(item):g}")
        if number > 0 and float(item) == 0:
            raise PcliftError("a positive probability is too small for a double, and 0 would forbid its mode")
    return [abs(float(item)) for item in items]
