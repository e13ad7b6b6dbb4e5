"""MATLAB's subscripts: M{k}, A(:,:,k) and A(i,j), counted from 1."""

from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.text.builders import whole_numbers
from pclift._formats.text.syntax import ALL
from pclift._formats.text.values import Context, as_array, is_scalar
from pclift._system.limits import check_size

# Copying and comparing an item of a list takes as long as making this many entries.
_ITEM_COST = 4


def read_element(name: str, value: Any, subscripts: list[Any]) -> Any:
    """Give one matrix of a list, or one entry of a matrix."""
    if isinstance(value, list):
        if (k := _position(name, subscripts)) < len(value):
            return value[k]
        raise PcliftError(f"{name} has only {len(value)} items")
    return as_array(value)[_entry(name, value, subscripts)]


def assign_element(name: str, old: Any, subscripts: list[Any], value: Any, context: Context) -> Any:
    """Give a copy of `old` with one matrix or one entry replaced. A matrix that is skipped stays empty."""
    if isinstance(old, np.ndarray) and old.size and is_scalar(value) and len(subscripts) < 3:
        matrix = context.charge(as_array(old).astype(np.result_type(old, value)))
        matrix[_entry(name, old, subscripts)] = value
        return matrix
    k = _position(name, subscripts)
    check_size(k + 1, 1)
    if isinstance(old, list) or old is None or (isinstance(old, np.ndarray) and not old.size):
        items = old if isinstance(old, list) else []
    elif len(subscripts) == 3:
        items = [as_array(old)]
    else:
        raise _unsupported(name)
    if is_scalar(value) and len(subscripts) == 3 and items and as_array(items[0]).size > 1:
        value = np.full(as_array(items[0]).shape, value)
    context.budget.spend(max(k, len(items)) * _ITEM_COST)
    items = items + [np.zeros((0, 0))] * (k + 1 - len(items))
    items[k] = context.charge(as_array(value))
    return items


def _position(name: str, subscripts: list[Any]) -> int:
    whole = [item is ALL for item in subscripts]
    if whole in ([True, True, False], [False], [False, False]):
        *others, k = sorted(whole_numbers(*(item for item in subscripts if item is not ALL)))
        if k >= 1 and others in ([], [1]) and not any(isinstance(item, np.ndarray) for item in subscripts):
            return k - 1
    raise _unsupported(name)


def _entry(name: str, value: Any, subscripts: list[Any]) -> tuple[int, int]:
    rows, columns = as_array(value).shape
    if len(subscripts) == 2 and all(map(is_scalar, subscripts)):
        i, j = whole_numbers(*subscripts)
        if 1 <= i <= rows and 1 <= j <= columns:
            return i - 1, j - 1
        raise PcliftError(f"{name} is {rows}x{columns}, and has no row {i}, column {j}")
    raise _unsupported(name)


def _unsupported(name: str) -> PcliftError:
    return PcliftError(f"the subscripts that are read are {name}{{k}}, {name}(:,:,k) and {name}(i,j), from 1")
