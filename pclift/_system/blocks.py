"""Read the matrices that go with the modes and need not be square, such as B and K."""

import reprlib
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import count
from pclift._support.labels import aligned
from pclift._support.warn import warn
from pclift._system.continuous import AnySystem, ContinuousSystem, warnings_of
from pclift._system.matrix import is_model, is_sparse, unwrap
from pclift._system.modes import in_order_of_modes, split_modes
from pclift._system.system import SwitchedSystem, with_notes


def read_block(value: Any, label: str, rows: int | None, columns: int | None) -> np.ndarray:
    """A finite matrix of the given shape, where None is any size. A flat list is a row or a column."""
    value = unwrap(value.toarray() if is_sparse(value) else value, label)
    try:
        given = np.ma.asarray(value)
        is_numeric = given.dtype.kind in "biufcO" and not np.ma.is_masked(given)
        block = np.asarray(given, dtype=complex) if is_numeric else None
    except (TypeError, ValueError, OverflowError):
        block = None
    if block is None or block.ndim > 2 or not block.size or not np.isfinite(block).all():
        raise PcliftError(f"{label} must be a matrix of finite numbers, not {reprlib.repr(value)}")
    if block.ndim < 2:
        is_row = rows == 1 or (rows is None and columns != 1)
        block = block.reshape((1, -1) if is_row else (-1, 1))
    needed = (rows or block.shape[0], columns or block.shape[1])
    if given.ndim == 2 and columns is None and len(block) != needed[0]:
        raise PcliftError(
            f"{label} is {len(block)}x{block.shape[1]}, and must have {count(needed[0], 'row')}"
        )
    if block.shape != needed:
        raise PcliftError(
            f"{label} is {block.shape[0]}x{block.shape[1]}, and must be {needed[0]}x{needed[1]}"
        )
    return block if block.imag.any() else block.real


def read_with_input(A: Any, B: Any, automaton: Any = None, *others: Any) -> tuple[SwitchedSystem, np.ndarray]:
    """The modes of x(k+1) = A x(k) + B u(k), and B with the shape (M, n, m).

    State-space objects bring their own B. A single A serves all the modes that B, or one of `others`, has.
    """
    system, modes = read_modes_beside(A, automaton, B, *others)
    if B is None and (B := own_blocks(modes, "B")) is None:
        raise PcliftError("B is missing: give it as the second argument, or give state-space objects")
    return system, read_by_mode(B, "B", system.names, system.dimension, None, modes)


def read_modes_beside(A: Any, automaton: Any, *blocks: Any) -> tuple[SwitchedSystem, Any]:
    """The system, and its modes as they were given. A single A serves all the modes that `blocks` have."""
    if isinstance(A, Set):
        raise PcliftError("a Python set has no order, and B is listed by mode: give A as a list")
    modes, names = ([], None) if isinstance(A, AnySystem) else split_modes(A)
    if isinstance(A, ContinuousSystem) or any(is_model(mode) and not mode.dt for mode in modes):
        raise PcliftError(
            "the plant is in continuous time, and this is for x(k+1) = A x(k) + B u(k): sample the plant "
            "first, with .sample(period) or .to_discrete(period)"
        )
    system = A if isinstance(A, SwitchedSystem) else SwitchedSystem(modes, names=names)
    listed = [each for each in blocks if _has_matrices(each) and len(each) > 1]
    if system.modes == 1 and system.automaton is None and listed:
        names = tuple(map(str, listed[0])) if isinstance(listed[0], Mapping) else None
        repeated = SwitchedSystem([system.matrices[0]] * len(listed[0]), names=names)
        system = with_notes(repeated, system.reading, warnings_of(system))
    return SwitchedSystem(system, automaton=automaton), modes


def own_blocks(modes: Any, name: str) -> Any:
    """The B, C or D of the modes if they are state-space objects, and otherwise None."""
    own = [getattr(mode, name) for mode in modes if is_model(mode) and hasattr(mode, name)]
    if 0 < len(own) < len(modes):
        raise PcliftError(f"only some of the modes are state-space objects, so give {name} for all of them")
    return own[0] if len(own) == 1 else own or None


def read_by_mode(
    value: Any, label: str, names: Sequence[str], rows: int | None, columns: int | None, beside: Any = ()
) -> np.ndarray:
    """One matrix, or one for each mode, as an array with the mode first.

    Labels of the states must agree with those of the matrices `beside`.
    """
    modes, is_listed = len(names), _has_matrices(value)
    if (is_listed := is_listed or _has_vectors(value, label, modes, rows, columns)) and len(value) != modes:
        raise PcliftError(
            f"{label} has {len(value)} matrices for {count(modes, 'mode')}: give one, or one for each mode"
        )
    items = list(in_order_of_modes(label, value, names)) if is_listed else [value]
    labels = [f"{label} of mode {k + 1}" for k in range(modes)] if is_listed and modes > 1 else [label]
    blocks = []
    for item, name in zip(aligned([*beside, *items])[len(beside) :], labels, strict=True):
        blocks.append(read_block(item, name, rows, columns))
        rows, columns = blocks[0].shape
    return np.array(blocks * (modes // len(blocks)))


def _has_matrices(value: Any) -> bool:
    """Whether the items of `value` are matrices, and not the rows of one."""
    if isinstance(value, list | tuple):
        return any(len(getattr(item, "shape", ())) == 2 or _has_rows(item) for item in value)
    return (isinstance(value, Mapping) and not is_sparse(value)) or len(getattr(value, "shape", ())) == 3


def _has_rows(value: Any) -> bool:
    return isinstance(value, list | tuple) and any(
        isinstance(row, list | tuple | np.ndarray) for row in value
    )


def _has_vectors(value: Any, label: str, modes: int, rows: int | None, columns: int | None) -> bool:
    """Whether a list has a vector or a number for each mode. Where it can be one matrix, it is that."""
    if not (isinstance(value, list | tuple) and len(value) == modes > 1):
        return False
    side, length = ("row", columns) if rows is None else ("column", rows)
    is_ambiguous = (rows is None and columns != 1) or (rows == modes and columns is None)
    if is_ambiguous and all(np.shape(item) == (length,) and hasattr(item, "shape") for item in value):
        warn(
            f"The {modes} arrays in {label} are read as the rows of one matrix. If each is the {side} of one "
            f"mode, give it the shape {'(1, n)' if rows is None else '(n, 1)'}."
        )
    if rows is None:
        return columns == 1 and not _has_rows(value)
    return rows != modes and ((rows == 1 and columns in (1, None)) or _has_rows(value))
