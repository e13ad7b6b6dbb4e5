"""Read and replace the parts of a value: fields, items of a list, pages A(:,:,k), entries and blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.text.values import Context, as_array, is_scalar
from pclift._formats.workspace import Unreadable, kind_of, size_of
from pclift._system.limits import check_size

# A field's name, or subscripts. Each counts from 0, and is a whole number, a list of them, or ALL.
Step = str | Sequence[Any]
ALL = slice(None)
# Copying and comparing an item of a list takes as long as making this many entries.
_ITEM_COST = 4


def element(value: Any, step: Step, context: Context) -> Any:
    """Give one part of a value."""
    if isinstance(value := _items(value), dict) and isinstance(step, str) and step in value:
        return value[step]
    if isinstance(value, list) and not isinstance(step, str):
        if step == [ALL]:
            return value
        if (k := _position(step)) >= len(value):
            raise PcliftError(f"there is no item {k + 1} among {len(value)}")
        return element(value[k], step[:2], context) if len(step) == 3 else value[k]
    matrix, index = _select(value, step, context)
    part = matrix[index]
    if part.size == 1:
        return part.item()
    # A row or a column that is taken out is a vector in R, and a column in Julia.
    is_vector = context.language in ("r", "julia") and any(isinstance(k, int) for k in step)
    return part.reshape((-1, 1) if context.language == "julia" else -1) if is_vector else part


def replaced(old: Any, path: Sequence[Step], new: Any, context: Context, *, unused: bool) -> Any:
    """Give a copy of `old` with one part replaced. If it is `unused`, no typed matrix may be discarded."""
    if not path:
        if unused and is_written(old) and not (isinstance(old, np.ndarray) and np.array_equal(old, new)):
            raise PcliftError("it is given a second value before its first is used: rename one of them")
        return new
    step, *rest = path
    # Python and Julia may hold one matrix in two places, and NumPy cuts what is put among whole numbers.
    language = context.language
    if (rest and language == "julia") or (language == "python" and (rest or step[1:] or is_scalar(new))):
        raise PcliftError("this assignment to entries is not read: write the matrix out")
    if (old := _items(old)) is None or (isinstance(old, np.ndarray) and not old.size):
        old = {} if isinstance(step, str) else []
    if isinstance(step, str) and isinstance(old, dict):
        context.budget.spend(len(old) * _ITEM_COST)
        return {**old, step: replaced(old.get(step), rest, new, context, unused=unused)}
    if not isinstance(step, str) and (isinstance(old, list) or len(step) > 2):
        items = old if isinstance(old, list) else [as_array(old)]
        check_size((k := _position(step)) + 1, 1)
        context.budget.spend(max(k, len(items)) * _ITEM_COST)
        if len(step) == 3 and items and (is_scalar(new) or step[:2] != [ALL, ALL]):
            items, rest = items + [0 * as_array(items[0])] * (k == len(items)), [step[:2], *rest]
        # An item that is skipped stays empty.
        items = items + [np.zeros((0, 0))] * (k + 1 - len(items))
        items[k] = replaced(items[k], rest, new, context, unused=unused)
        return items
    matrix, index = _select(old, step, context)
    if rest or not (is_scalar(new) or as_array(new).squeeze().shape == matrix[index].squeeze().shape):
        raise PcliftError(f"{size_of(new)} does not fit the part that it is assigned to")
    matrix = context.charge(matrix.astype(np.result_type(matrix, new)))
    matrix[index] = new if is_scalar(new) else new.reshape(matrix[index].shape)
    return matrix.reshape(np.shape(old))[()]


def is_written(value: Any) -> bool:
    """Say whether a value holds square matrices. Zeros only reserve room."""
    if isinstance(value, list | dict):
        return any(map(is_written, value.values() if isinstance(value, dict) else value))
    return kind_of(value) in ("square", "set") and (not isinstance(value, np.ndarray) or bool(value.any()))


def _items(value: Any) -> Any:
    if isinstance(value, Unreadable):
        raise PcliftError(value.what)
    return list(value) if isinstance(value, np.ndarray) and value.ndim == 3 else value


def _position(step: Sequence[Any]) -> int:
    """Give the item that M{k}, M{1,k}, M{k,1} or A(i,j,k) is in."""
    numbers = step[2:] or step
    if len(step) > 3 or not all(isinstance(k, int) for k in numbers) or sum(numbers) != max(numbers):
        raise PcliftError("a set of matrices has three axes, and is read as M{k} or A(:,:,k)")
    return max(numbers)


def _select(value: Any, step: Step, context: Context) -> tuple[np.ndarray, Any]:
    if isinstance(step, str):
        raise PcliftError(f"{size_of(value)} has no field {step!r} that is read")
    matrix = as_array(value)
    if len(step) == 1 and 1 in matrix.shape and step != [ALL]:
        step = [0, *step] if len(matrix) == 1 else [*step, 0]
    axes = [np.arange(n) if k is ALL else np.atleast_1d(k) for k, n in zip(step, matrix.shape, strict=False)]
    if len(step) != 2 or any(axis.max(initial=0) >= n for axis, n in zip(axes, matrix.shape, strict=True)):
        raise PcliftError(f"these subscripts do not fit {size_of(value)}")
    context.budget.allot([len(axis) for axis in axes])
    return matrix, np.ix_(*axes)
