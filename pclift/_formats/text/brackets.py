"""Decide what the items in a bracket make: a row, a matrix, a block matrix or a list of matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.text.syntax import Bracket
from pclift._formats.text.values import Context, as_array, is_scalar, size_of
from pclift._system.matrix import check_row_lengths

ROW_BREAKS = (";", "\n", ",\n")


def is_concatenation(node: Bracket) -> bool:
    """Say whether the separators alone show MATLAB's way of joining, rather than a list."""
    kinds = set(node.separators)
    return node.opener == "[" and (";" in kinds or ("\n" in kinds and bool(kinds & {" ", ","})))


def is_inner_row(node: Bracket, parent: Bracket | None, context: Context) -> bool:
    """Say whether a line end among these numbers only wraps a long row, as Python and NumPy do."""
    if node.opener != "[" or (context.language == "python" and not {"\n", ";"} & {*node.separators}):
        return True
    if parent is None or parent.opener != "[" or {";", ";;;"} & {*node.separators, *parent.separators}:
        return False
    with_commas = any("," in separator for separator in parent.separators)
    return "\n" not in node.separators if with_commas else bool(parent.separators)


def assemble(node: Bracket, values: list[Any], parent: Bracket | None, label: str, context: Context) -> Any:
    """Join the values of the items; `label` names the matrix in errors."""
    if ";;;" in node.separators:
        pages = _split(list(zip(values, (*node.separators, ""), strict=True)), node.separators, (";;;",))
        return [
            concatenate(_split([v for v, _ in p], [s for _, s in p], ROW_BREAKS), label, context)
            for p in pages
        ]
    if node.opener == "{":
        # Mathematica and C write a matrix as braces within braces.
        nested = all(isinstance(item, Bracket) and item.opener == "{" for item in node.items)
        rows = nested and values and all(isinstance(v, list) and all(map(is_scalar, v)) for v in values)
        return concatenate(values, label, context) if rows else values
    if not values:
        return np.zeros((0, 0))
    if all(map(is_scalar, values)):
        if is_inner_row(node, parent, context) or not set(node.separators) & set(ROW_BREAKS):
            return np.array(values)
    else:
        is_block = parent is not None and parent.opener == "[" and ";" in parent.separators
        listed = None if is_block or is_concatenation(node) else _as_list(node, values, label, context)
        if listed is not None:
            return listed
    return concatenate(_split(values, node.separators, ROW_BREAKS), label, context)


def concatenate(rows: Sequence[Sequence[Any]], label: str, context: Context) -> np.ndarray:
    """Join rows of numbers or of blocks."""
    if all(is_scalar(value) for row in rows for value in row):
        check_row_lengths([len(row) for row in rows], label)
        return np.array(rows)
    strips = []
    for i, row in enumerate(rows, 1):
        parts = [part for value in row for part in (value if isinstance(value, list) else [value])]
        blocks = [block for block in map(as_array, parts) if block.size]
        if len({len(block) for block in blocks}) > 1:
            raise PcliftError(f"{label}, row {i} joins blocks of different heights: {_sizes(blocks)}")
        context.budget.spend(sum(block.size for block in blocks))
        strips += [np.hstack(blocks)] if blocks else []
    if not strips:
        return np.zeros((0, 0))
    check_row_lengths([strip.shape[1] for strip in strips], label)
    return np.vstack(strips)


def _as_list(node: Bracket, values: list[Any], label: str, context: Context) -> Any:
    """Read the items as Python and Julia do; None where they can only be blocks side by side."""
    if not all(is_scalar(value) or isinstance(value, np.ndarray) for value in values):
        return values
    context.charge(values)
    written = [item for item in node.items if isinstance(item, Bracket)]
    if all(np.ndim(value) == 1 for value in values):
        # [[1, 2] [3, 4]] has columns in Julia; NumPy prints rows without commas.
        if " " in node.separators and (
            len(written) < len(values) or any("," in b.separators for b in written)
        ):
            return None
        return concatenate([value.tolist() for value in values], label, context)
    nested = len(written) == len(values) and all(b.items and isinstance(b.items[0], Bracket) for b in written)
    if nested and len({value.shape for value in values}) == 1:
        return np.array(values)
    squares = all(as_array(value).shape[0] == as_array(value).shape[1] for value in values)
    return values if squares or nested or context.language == "python" else None


def _split(values: list[Any], separators: Sequence[str], breaks: tuple[str, ...]) -> list[list[Any]]:
    groups = [values[:1]]
    for value, separator in zip(values[1:], separators, strict=False):
        if separator in breaks:
            groups.append([])
        groups[-1].append(value)
    return groups


def _sizes(blocks: list[np.ndarray]) -> str:
    return " and ".join(list(dict.fromkeys(map(size_of, blocks)))[:2])
