"""Find the matrices in a grid of cells: in blocks, stacked, or side by side."""

from itertools import groupby, pairwise

from pclift._errors import PcliftError
from pclift._formats.limits import check_cells
from pclift._formats.request import Request
from pclift._formats.tables.cells import is_entry, is_number
from pclift._formats.tables.entrywise import entry_columns
from pclift._formats.tables.labels import (
    Band,
    Row,
    check_coefficients,
    check_state_space,
    count_index_columns,
    filled,
    find_bands,
    hint,
    join,
    restore_inf_labels,
)
from pclift._system import SwitchedSystem
from pclift._system.limits import check_size

# As many columns as a spreadsheet has.
_WIDEST = 16_384

# Column names such as x1 or V10 are no longer than this, and the words of a title mostly are.
_COLUMN_NAME = 3

Named = tuple[str | None, list[Row]]


def read_grid(grid: list[Row], request: Request) -> SwitchedSystem:
    """Make a system of the matrices in `grid`; they are named if each has a title of its own."""
    matrices = find_matrices(grid, request)
    names = [name for name, _ in matrices if name]
    check_state_space(names)
    named = len(set(names)) == len(matrices) > 1
    return SwitchedSystem([rows for _, rows in matrices], names=names if named else None)


def find_matrices(grid: list[Row], request: Request) -> list[Named]:
    """Cut the grid into matrices. Their cells are not checked here: `SwitchedSystem` says which is wrong."""
    sections: list[list[Band]] = []
    for band in find_bands(restore_inf_labels(grid), request):
        if band.titles or not sections:
            sections.append([])
        sections[-1].append(band)
    if not sections:
        raise PcliftError("no numbers were found")
    check_size(len(sections), 1)
    matrices: list[Named] = []
    for section in sections:
        matrices += _read_section(section, len(matrices), request)
    return matrices


def _read_section(bands: list[Band], before: int, request: Request) -> list[Named]:
    """Read the bands under one title; `before` matrices precede them."""
    rows = [row for band in bands for row in band.rows]
    width = max(map(len, rows))
    header = bands[0].titles[-1] if bands[0].titles else []
    if width == 1 < len(header) <= len(rows) and all(
        isinstance(cell, str) and len(cell) <= _COLUMN_NAME for cell in header
    ):
        # A workbook does not store the empty cells under a header.
        width = len(header)
    if width > _WIDEST:
        raise PcliftError(f"line {bands[0].line}: the table is wider than the limit of {_WIDEST:,} columns")
    check_cells(width * len(rows))
    rows = [row + [None] * (width - len(row)) for row in rows]
    if columns := entry_columns(header, width):
        check_size(before + len(rows), len(columns))
        request.note("one matrix on each line")
        return [
            (row[0] if isinstance(row[0], str) else None, [[row[j] for j in part] for part in columns])
            for row in rows
        ]
    used = [any(is_entry(row[j]) for row in rows) for j in range(width)]
    if not any(used):
        raise PcliftError(f"line {bands[0].line} has no numbers")
    runs = [list(run) for is_used, run in groupby(range(width), used.__getitem__) if is_used]
    titles = bands[0].titles
    size = len(runs[0])
    if len(runs) > 1 and size > 1 and all(len(run) == size for run in runs) and len(rows) % size == 0:
        request.note("side by side, from left to right")
        return [
            (_title([title[run[0] : run[-1] + 1] for title in titles]) if not top else None, block)
            for top in range(0, len(rows), size)
            for run in runs
            if any(map(filled, block := [row[run[0] : run[-1] + 1] for row in rows[top : top + size]]))
        ]

    left, right = runs[0][0], runs[-1][-1] + 1
    if right - left == 1 and _is_one_bad_matrix(rows, titles):
        left, right = 0, width
    index = count_index_columns([row[left:right] for row in rows], titles[-1] if titles else [], request)
    left += index
    if left >= right:
        raise PcliftError("the table has no columns besides its index")
    if index or any(filled(row[:left] + row[right:]) for row in rows):
        request.note("columns of labels left out")
    labels = [next((cell for cell in row[:left] if isinstance(cell, str)), None) for row in rows]
    rows = [row[left:right] for row in rows]
    size = right - left
    if len(rows) > size:
        check_coefficients(labels, bands[0].line)
    _check_heights(bands, rows, before, request)
    tops = range(0, len(rows), size)
    check_size(before + len(tops), size)
    if len(tops) > 1:
        request.note(f"{size} row{'s' * (size > 1)} to a matrix")
    title = _title(titles) if len(tops) == 1 else None
    return [(title or _common(labels[top : top + size]), rows[top : top + size]) for top in tops]


def _is_one_bad_matrix(rows: list[Row], titles: list[Row]) -> bool:
    """A lone column of numbers is a set of 1x1 modes, unless its neighbours are gaps or symbols."""
    others = [cell for row in rows for cell in row if not is_number(cell)]
    if any(isinstance(cell, str) for cell in others):
        return all(len(str(cell)) == 1 for cell in filled(others))
    return len(rows) % len(rows[0]) == 0 and (not titles or len(filled(titles[-1])) > 1)


def _check_heights(bands: list[Band], rows: list[Row], before: int, request: Request) -> None:
    """A stray blank row may fall inside a matrix, but blocks of one oblong shape are not cut up anew."""
    size = len(rows[0])
    edges = [0]
    for band in bands:
        edges.append(edges[-1] + len(band.rows))
    blocks = [rows[top:end] for top, end in pairwise(edges)]
    widths = [
        max((j + 1 for row in block for j, c in enumerate(row) if c is not None), default=0)
        for block in blocks
    ]
    if len(set(widths)) > 1 and all(len(block) == width for block, width in zip(blocks, widths, strict=True)):
        k = next(k for k, width in enumerate(widths) if width != widths[0])
        raise PcliftError(
            f"matrix {before + k + 1} is {widths[k]}x{widths[k]}, "
            f"but matrix {before + 1} is {widths[0]}x{widths[0]}: the sizes must match"
        )
    if len(rows) % size == 0 and len(set(map(len, blocks))) > 1:
        if any(edge % size for edge in edges):
            request.note("blank rows inside a matrix passed over")
        return
    start = 0
    for k, (top, end) in enumerate(pairwise(edges)):
        start = start if top % size else k
        whole = top % size == 0 and end % size == 0
        if not whole and (top // size != (end - 1) // size or (end == len(rows) and end % size)):
            _refuse(bands[start], blocks[start], before + edges[start] // size + 1)


def _refuse(band: Band, rows: list[Row], number: int) -> None:
    size, lengths = len(rows[0]), [len(filled(row)) for row in rows]
    usual = max(set(lengths), key=lambda length: (len(rows) % max(length, 1) == 0, lengths.count(length)))
    if 0 < usual < size and max(lengths) == size:
        i = lengths.index(size)
        raise PcliftError(
            f"line {band.line + i}: matrix {number + i // usual}, row {i % usual + 1} is long: "
            f"it has {size} entries and others have {usual}"
        )
    stacked = ", nor a stack of square ones" * (len(rows) > size)
    raise PcliftError(
        f"line {band.line}: matrix {number} is {len(rows)}x{size}, not square{stacked}{hint(rows)}"
    )


def _title(titles: list[Row]) -> str | None:
    """Take the nearest title that is not a row of column names."""
    for cells in map(filled, reversed(titles)):
        if len(cells) == 1 or (len(cells) == 2 and is_number(cells[1])):
            return join(cells).rstrip(" :=")
    return None


def _common(labels: list[str | None]) -> str | None:
    distinct = set(labels) - {None}
    return distinct.pop() if len(distinct) == 1 else None
