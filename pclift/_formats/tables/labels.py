"""Tell titles, headers and row labels from the numbers of a table."""

import math
import re
from dataclasses import dataclass
from itertools import product

from pclift._errors import PcliftError
from pclift._formats.request import Request, check_title, listed, option
from pclift._formats.tables.cells import LONGEST_CELL, Cell, is_entry, is_number
from pclift._support.labels import NOT_A_STATE

Row = list[Cell]

_HEADING = re.compile(r"(?:mode|matri[xcz]e?|(?:sub)?system|regime|version|table|example|date)\b|.*:$", re.I)
_WORD = re.compile(r"[^\W\d]{4,}")
_COORDINATES = re.compile(r"\b(?:row col(?:umn)?|i j) (?:val(?:ue)?|entry|x)$", re.I)
_INDEX_HEADING = re.compile(r"(?:mode|matrix|index|row|id|k|i|#|no\.?|unnamed: 0)$", re.I)
_MODE = re.compile(r"[A-Z][ _]?[0-9]+|(?i:(?:mode|matrix|regime)s?[ _]?[0-9]*|hit|miss|on|off)")
_ENTRY_NAME = re.compile(r"([^\W\d]{1,20})[\[({]?([0-9])[_,. ]?([0-9])[])}]?")


@dataclass
class Band:
    """Rows of numbers with no blank or title among them; `line` counts from 1 in the file."""

    line: int
    rows: list[Row]
    titles: list[Row]


def check_labels(columns: Row, rows: Row, size: int, line: int, request: Request) -> None:
    """Refuse labels which show that the numbers are not the entries of square matrices."""
    for labels in (columns, rows if len(rows) > size else []):
        terms = [label for label in labels if NOT_A_STATE.fullmatch(str(label))]
        if terms and size > 1 and len(filled(labels)) > (1 if labels is columns else len(terms)):
            raise PcliftError(f"line {line}: {terms[0]!r} is not a state: take it out of the table")
    are_modes = any(all(_MODE.fullmatch(str(cell)) for cell in cells) for cells in (rows, columns[:1] or [0]))
    if size == 1 < len({*filled(rows)}) and not (are_modes or request.index):
        raise PcliftError(
            f"line {line}: a column of {len(rows)} named numbers is a list of parameters, not of matrices "
            "(for an autoregression see pclift.models.regime_var); "
            f"if they are 1x1 modes, set {option('index', True)}"
        )


def check_order(orders: list[Row]) -> None:
    """Refuse rows or columns that are named x2, x1, or whose names come in two orders."""
    seen: dict[frozenset[Cell], Row] = {}
    for labels in orders:
        matches = [re.fullmatch(r"(\D+)([0-9]{1,9})(\D*)", str(label)) for label in labels]
        numbers = [int(m[2]) for m in matches if m and matches[0] and m[1] == matches[0][1]]
        is_shuffled = len(numbers) == len(labels) and numbers != sorted(numbers)
        if is_shuffled or (None not in labels and seen.setdefault(frozenset(labels), labels) != labels):
            raise PcliftError(f"the labels {listed(map(str, labels))} are out of order: sort the table")


def find_bands(grid: list[Row], request: Request) -> list[Band]:
    """Group the rows of numbers, each group with the rows of text just above it."""
    starts = [_start(row) for row in grid]
    margin = min((j for row, j in zip(grid, starts, strict=True) if j >= 0 and is_entry(row[j])), default=-1)
    bands: list[Band] = []
    titles: list[Row] = []
    header = bool(request.header)
    for line, (row, start) in enumerate(zip(grid, starts, strict=True), 1):
        if start < 0:
            continue
        following = grid[line] if line < len(grid) else []
        is_title = _is_title(row, start, margin) or (request.header is None and _is_ruler(row, following))
        if is_title or header:
            check_title(join(row), f"line {line}")
            header = header and is_title and len(filled(row)) < 2
            titles.append(row)
        elif bands and not titles and line == bands[-1].line + len(bands[-1].rows):
            bands[-1].rows.append(row)
        else:
            bands.append(Band(line, [row], titles))
            titles = []
    if skipped := len(titles) + sum(len(band.titles) for band in bands):
        request.note(f"{skipped} row{'s' * (skipped > 1)} of titles or headers")
    return bands


def filled(row: Row) -> Row:
    """Leave out the empty cells."""
    return [cell for cell in row if cell is not None]


def join(row: Row) -> str:
    """Put the cells of a title together."""
    return " ".join(cell if isinstance(cell, str) else f"{cell:g}" for cell in filled(row))


def count_index_columns(rows: list[Row], header: Row, request: Request) -> int:
    """Say how many columns on the left number the rows or the modes, rather than hold entries."""
    width = len(rows[0])
    if request.index is not None:
        return int(request.index and width > 1)
    names = filled(header)
    if len(names) == width and _COORDINATES.search(join(names[-3:])):
        raise PcliftError("the table lists one entry on each line: lay the entries out in rows and columns")
    for count in (2, 1):
        named = len(names) == width > count + 1 and all(_INDEX_HEADING.match(str(n)) for n in names[:count])
        if named and all(_counts([row[j] for row in rows], width - count) for j in range(count)):
            return count
    if width < 3 or len(rows) < 2 or not _counts([row[0] for row in rows], width - 1):
        return 0
    if len(rows) % (width - 1):
        return 0
    # R and pandas give every column a name except that of the row numbers.
    if len(names) == width - 1 and (len(rows) % width or header[0] is None):
        return 1
    if len(rows) % width == 0 and len(names) != width:
        raise PcliftError(
            f"the first column counts up, so it may hold entries or number the rows of smaller matrices: "
            f"set {option('index', False)} or {option('index', True)}"
        )
    return 0


def hint(rows: list[Row]) -> str:
    """Suggest the option that would make a table square, if its first row or column counts up."""
    height, width = len(rows), len(rows[0])
    if width > 1 and height % width == 1 and _counts(rows[0], width):
        return f"; if the first row numbers the columns, set {option('header', True)}"
    if width > 1 and height % (width - 1) == 0 and _counts([row[0] for row in rows], width - 1):
        return f"; if the first column numbers the rows, set {option('index', True)}"
    if width > height and width % height == 0:
        return "; matrices side by side need an empty column between them"
    return ""


def _start(row: Row) -> int:
    return next((j for j, cell in enumerate(row) if cell is not None), -1)


def _is_title(row: Row, start: int, margin: int) -> bool:
    if all(cell is None or (isinstance(cell, str) and not cell.strip("-:")) for cell in row):
        return True
    if not any(map(is_number, row)):
        return not is_entry(row[start]) or any(_WORD.fullmatch(cell) for cell in row if isinstance(cell, str))
    if is_entry(row[start]):
        return False
    # Text and numbers: a title such as "Mode 2", a labelled row, or a row with a slip in its first cell.
    text = str(row[start])[:LONGEST_CELL]
    words = sum(len(re.findall(r"[^\W\d]{2,}", cell[:LONGEST_CELL])) for cell in row if isinstance(cell, str))
    return start >= margin >= 0 and (words > 1 or bool(_HEADING.match(text)))


def _is_ruler(row: Row, following: Row) -> bool:
    """An empty corner and then 0, 1, 2, ..., above a row with a label: the header that pandas writes."""
    if len(row) < 3 or row[0] is not None or not following or following[0] is None:
        return False
    return len(filled(row)) == len(filled(following)) - 1 > 1 and _counts(filled(row), len(filled(row)))


def _counts(cells: Row, size: int) -> bool:
    """Say whether cells count from 0 or 1: straight on, anew for each matrix, or once for each matrix."""
    first = cells[0]
    if not isinstance(first, float) or first not in (0, 1):
        return False
    steps = range(len(cells))
    patterns = [list(steps), [k % size for k in steps]] + [[k // size for k in steps]] * (len(cells) > size)
    return any(cells == [first + step for step in pattern] for pattern in patterns)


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
