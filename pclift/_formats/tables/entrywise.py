"""A table with one matrix on each line, under a header such as a11, a12, a21, a22."""

import math
import re
from itertools import product

from pclift._errors import PcliftError
from pclift._formats.tables.labels import Row

_ENTRY_NAME = re.compile(r"([^\W\d]{1,20})[\[({]?([0-9])[_,. ]?([0-9])[])}]?")


def entry_columns(header: Row, width: int) -> list[list[int]] | None:
    """Give the column of each entry, if the header names every entry of a square matrix once."""
    matches = [_ENTRY_NAME.fullmatch(cell) if isinstance(cell, str) else None for cell in header]
    named = [(column, match) for column, match in enumerate(matches) if match]
    columns = {(int(match[2]), int(match[3])): column for column, match in named}
    size = math.isqrt(len(named))
    if size < 2 or size**2 != len(named) or len({match[1] for _, match in named}) > 1:
        return None
    first = min(columns)[0]
    indices = range(first, first + size)
    if first > 1 or columns.keys() != set(product(indices, indices)):
        return None
    if len(header) != width:
        raise PcliftError(f"the header names the entries in {len(header)} cells, but the rows have {width}")
    return [[columns[i, j] for j in indices] for i in indices]
