"""Excel workbooks, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from pclift._errors import PcliftError
from pclift._formats.decoding import tidy
from pclift._formats.limits import MAX_MARKUP_BYTES, check_bytes, check_cells
from pclift._formats.request import Request, listed, option
from pclift._formats.tables.cells import Cell, choose_decimal, is_number, read_cell
from pclift._formats.tables.grid import find_matrices, read_grid
from pclift._formats.tables.labels import Row
from pclift._support.warn import warn
from pclift._system import SwitchedSystem

Rows = list[tuple[Any, ...]]
Sheets = dict[str, Rows]

_NOT_COMPUTED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)|calcOnSave\s*=\s*["'](?:0|false)""")


def read_workbook(members: dict[str, Any], request: Request) -> SwitchedSystem:
    """Read the one sheet that has numbers, or one matrix from each sheet."""
    if None in members.values():
        check_bytes(MAX_MARKUP_BYTES + 1, MAX_MARKUP_BYTES, "unpacked, the workbook")
    if b"purl.oclc.org/ooxml" in members.get("xl/workbook.xml", b""):
        raise PcliftError("this is a Strict Open XML workbook: save it as an ordinary Excel workbook")
    data = _repacked(members)
    # Some libraries save 0 for every formula, and leave it to the spreadsheet program to work them out.
    unsaved = (None, 0) if _NOT_COMPUTED.search(members.get("xl/workbook.xml", b"")) else (None,)
    (values, hidden), (formulas, _) = (_sheets(data, request, data_only=each) for each in (True, False))
    for name in hidden:
        request.note(f"the hidden sheet {name!r} is left out")
        warn(f"The hidden sheet {name!r} is left out. If it holds a mode, unhide it.")
    for name, rows in values.items():
        _check_formulas(name, rows, formulas[name], unsaved)
    grids = {name: _grid(rows, request) for name, rows in values.items()}
    grids = {name: grid for name, grid in grids.items() if any(is_number(c) for row in grid for c in row)}
    if not grids:
        raise PcliftError("no numbers were found")
    request.note(f"sheet{'s' * (len(grids) > 1)} {listed(map(repr, grids))}")
    if len(grids) == 1:
        return read_grid(grids.popitem()[1], request)
    choose = f"choose one with {option('sheet', next(iter(grids)))}"
    try:
        found = {name: find_matrices(grid, request) for name, grid in grids.items()}
        if all(len(matrices) == 1 for matrices in found.values()):
            return SwitchedSystem({name: matrices[0][1] for name, matrices in found.items()})
    except PcliftError as error:
        choose += f". Read as one matrix to a sheet: {error}"
    raise PcliftError(f"several sheets hold numbers: {listed(map(repr, grids))}; {choose}")


def _repacked(members: dict[str, bytes]) -> bytes:
    """Give openpyxl an archive whose sizes are known to be true, and whose XML defines no entities."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            if b"<!ENTITY" in data.replace(b"\0", b""):
                raise PcliftError("the workbook defines XML entities, which no spreadsheet program does")
            archive.writestr(zipfile.ZipInfo(name), data)
    return buffer.getvalue()


def _sheets(data: bytes, request: Request, *, data_only: bool) -> tuple[Sheets, list[str]]:
    """The cells of the wanted sheets, and the names of those that are left out for being hidden."""
    from openpyxl import load_workbook

    sheets, count = Sheets(), 0
    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
            hidden = [s.title for s in book.worksheets if s.sheet_state != "visible" and not request.sheet]
            for sheet in (sheet for sheet in _wanted(book, request.sheet) if sheet.title not in hidden):
                # The size that a sheet declares is often wrong, and openpyxl would cut or pad to it.
                sheet.reset_dimensions()
                sheets[sheet.title] = []
                for row in sheet.iter_rows():
                    check_cells(count := count + len(row) + 1)
                    # A formula whose saved value is empty text keeps its type.
                    sheets[sheet.title].append(tuple("" if c.data_type == "str" else c.value for c in row))
    except PcliftError:
        raise
    except Exception as error:  # openpyxl meets damage with every kind of error.
        raise PcliftError(f"the workbook is damaged: {error}") from None
    return sheets, hidden


def _wanted(book: Any, wanted: str | int | None) -> list[Any]:
    """The sheets are numbered as their tabs are, so that of a chart counts too."""
    numbered = {str(number): name for number, name in enumerate(book.sheetnames, 1)}
    name = wanted if wanted in book else numbered.get(str(wanted))
    if not (found := [sheet for sheet in book.worksheets if wanted is None or sheet.title == name]):
        names = listed(map(repr, book.sheetnames))
        raise PcliftError(f"there is no sheet {wanted!r} with cells; counting from 1, there are {names}")
    return found


def _check_formulas(name: str, rows: Rows, formulas: Rows, unsaved: tuple[Any, ...]) -> None:
    from openpyxl.utils import get_column_letter, range_boundaries

    # An array formula stands only in the first cell of its range.
    ranges = [range_boundaries(cell.ref) for row in formulas for cell in row if hasattr(cell, "ref")]
    for i, (row, written) in enumerate(zip(rows, formulas, strict=False), 1):
        spans = [range(left, right + 1) for left, top, right, bottom in ranges if top <= i <= bottom]
        for j, (value, formula) in enumerate(zip(row, written, strict=False), 1):
            if value in unsaved and (formula != value or any(j in span for span in spans)):
                raise PcliftError(
                    f"sheet {name!r}, cell {get_column_letter(j)}{i} has a formula with no saved value: "
                    "force a recalculation (Excel: Ctrl+Alt+F9, LibreOffice: Ctrl+Shift+F9) and save again"
                )


def _grid(rows: Rows, request: Request) -> list[Row]:
    rows = [tuple(tidy(cell) if isinstance(cell, str) else cell for cell in row) for row in rows]
    decimal = choose_decimal((cell for row in rows for cell in row if isinstance(cell, str)), "", request)
    grid = [[_cell(value, decimal) for value in row] for row in rows]
    for cells in grid:
        while cells and cells[-1] is None:
            cells.pop()
    return grid


def _cell(value: Any, decimal: str) -> Cell:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        # Excel turns a typed 1/2 into a date. As text that begins with a digit, it is reported where it is.
        return f"{value}".removesuffix(" 00:00:00").replace(" ", "_") + "(date)"
    if value is None or isinstance(value, float):
        return value
    return read_cell(str(value), decimal if isinstance(value, str) else ".")
