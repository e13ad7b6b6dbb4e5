"""Find the matrices in a grid of cells: in blocks, stacked, or side by side."""

from itertools import groupby

from pclift._errors import PcliftError
from pclift._formats.limits import check_cells, check_count
from pclift._formats.request import Request
from pclift._formats.tables import labels
from pclift._formats.tables.cells import is_entry, is_number
from pclift._formats.tables.labels import Band, Row, filled, join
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
    if {"A1", "B1"} <= {name.replace("_", "") for name in names}:
        raise PcliftError("blocks A1, B1, ... look like state-space models: keep only the modes")
    named = len(set(names)) == len(matrices) > 1
    return SwitchedSystem([rows for _, rows in matrices], names=names if named else None)


def find_matrices(grid: list[Row], request: Request) -> list[Named]:
    """Cut the grid into matrices. Their cells are not checked here: `SwitchedSystem` says which is wrong."""
    sections: list[list[Band]] = []
    for band in labels.find_bands(grid, request):
        if band.titles or not sections:
            sections.append([])
        sections[-1].append(band)
    if not sections:
        raise PcliftError("no numbers were found")
    check_size(len(sections), 1)
    matrices: list[Named] = []
    orders: list[Row] = []
    for section in sections:
        matrices += _read_section(section, len(matrices), orders, request)
    labels.check_order(orders)
    # R and pandas print a wide matrix in groups of columns, each with the labels of all the rows.
    marks = [[row[0] for band in section for row in band.rows] for section in sections[:2]]
    if len(matrices) > len(sections) > 1 and marks[0] == marks[1] and len({*marks[0]}) == len(marks[0]):
        raise PcliftError(f"line {sections[1][0].line}: these look like more columns of the rows above")
    return matrices


def _read_section(bands: list[Band], before: int, orders: list[Row], request: Request) -> list[Named]:
    """Read the bands under one title, and add their labels to `orders`; `before` matrices precede them."""
    rows, titles = [row for band in bands for row in band.rows], bands[0].titles
    width, header = max(map(len, rows)), titles[-1] if titles else []
    if width == 1 < len(header) <= len(rows) and all(len(str(cell)) <= _COLUMN_NAME for cell in header):
        # A workbook does not store the empty cells under a header.
        width = len(header)
    check_count(width, _WIDEST, "columns")
    check_cells(width * len(rows))
    rows = [row + [None] * (width - len(row)) for row in rows]
    if columns := labels.entry_columns(header, width):
        check_size(before + len(rows), len(columns))
        request.note("one matrix on each line")
        return [(_common(row[:1]), [[row[j] for j in part] for part in columns]) for row in rows]
    used = [any(is_entry(row[j]) for row in rows) for j in range(width)]
    if not any(used):
        raise PcliftError(f"line {bands[0].line} has no numbers")
    runs = [list(run) for is_used, run in groupby(range(width), used.__getitem__) if is_used]
    size = len(runs[0])
    if len(runs) > 1 and size > 1 and all(len(run) == size for run in runs) and len(rows) % size == 0:
        request.note("side by side, from left to right")
        orders += [header[run[0] : run[-1] + 1] for run in runs]
        return [
            (_title([title[run[0] : run[-1] + 1] for title in titles]) if not top else None, block)
            for top in range(0, len(rows), size)
            for run in runs
            if any(map(filled, block := [row[run[0] : run[-1] + 1] for row in rows[top : top + size]]))
        ]

    left, right = runs[0][0], runs[-1][-1] + 1
    # Beside a lone column of numbers, gaps and single letters are entries that went wrong.
    if right - left == 1 and all(is_number(c) or len(str(c or "")) < 2 for row in rows for c in row):
        left, right = 0, width
    left += (index := labels.count_index_columns([row[left:right] for row in rows], header, request))
    if index or any(filled(row[:left] + row[right:]) for row in rows):
        request.note("columns of labels left out")
    texts: list[Row] = [[c for c in row[:left] + row[right:] if isinstance(c, str)] or [None] for row in rows]
    first, last = ([cells[k] for cells in texts] for k in (0, -1))
    rows, size = [row[left:right] for row in rows], right - left
    for row_labels in (first, last):
        labels.check_labels(header, row_labels, size, bands[0].line, request)
    _check_heights(bands, rows, before, request)
    tops = range(0, len(rows), size)
    check_size(before + len(tops), size)
    orders += [filled(header[:right])[-size:], *(last[top : top + size] for top in tops)]
    if len(tops) > 1:
        request.note(f"{size} row{'s' * (size > 1)} to a matrix")
    title = _title(titles) if len(tops) == 1 else None
    return [(title or _common(first[k : k + size]), rows[k : k + size]) for k in tops]


def _check_heights(bands: list[Band], rows: list[Row], before: int, request: Request) -> None:
    """A stray blank row may fall inside a matrix, but blocks of one oblong shape are not cut up anew."""
    size, heights = len(rows[0]), [len(band.rows) for band in bands]
    if not any(height % size for height in heights):
        return
    if len(rows) % size == 0 and (len({*heights}) > 1 or size % heights[0] == 0):
        request.note("blank rows inside a matrix passed over")
        return
    k = next(k for k, height in enumerate(heights) if height % size)
    block, number = rows[sum(heights[:k]) :][: heights[k]], before + sum(heights[:k]) // size + 1
    place, lengths = f"line {bands[k].line}: matrix", [len(filled(row)) for row in block]
    usual = max({*lengths}, key=lambda length: (len(block) % max(length, 1) == 0, lengths.count(length)))
    if 0 < usual < size == max(lengths):
        item, row = divmod(lengths.index(size), usual)
        raise PcliftError(f"{place} {number + item}, row {row + 1} is long: others have {usual} entries")
    if bands[1:] and len(block) == usual < size:
        raise PcliftError(f"{place} {number} is {usual}x{usual}, but others are {size} wide")
    stacked = ", nor a stack of square ones" * (len(block) > size)
    raise PcliftError(f"{place} {number} is {len(block)}x{size}, not square{stacked}{labels.hint(block)}")


def _title(titles: list[Row]) -> str | None:
    """Take the nearest title that is not a row of column names."""
    for cells in map(filled, reversed(titles)):
        if len(cells) == 1 or (len(cells) == 2 and is_number(cells[1])):
            return join(cells).rstrip(" :=")
    return None


def _common(cells: Row) -> str | None:
    distinct = {label for label in cells if isinstance(label, str)}
    return distinct.pop() if len(distinct) == 1 else None
