"""Text in columns: CSV, TSV, and numbers with spaces between them."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import pairwise

from pclift._errors import PcliftError
from pclift._formats.request import Request
from pclift._formats.tables.cells import choose_decimal, is_number, read_cell
from pclift._formats.tables.grid import read_grid
from pclift._system import SwitchedSystem

# In order of preference where two fit equally well.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "&": "ampersands", " ": "spaces"}
# This much of the lines with numbers shows which delimiter fits.
_SAMPLE_LINES = 50
_SAMPLE_CELLS = 50

_DECLARATION = re.compile(r'"?sep=(.)"?[,; ]*\n', re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*(?:%|//|#(?![A-Z/0]+[!?]|N/A)).*|(?<=[0-9] )# .*", re.MULTILINE)
# The tall brackets of a typeset matrix, as they are copied from a PDF.
_BRACKET_PIECES = re.compile("[⎛-⎦\uf8eb-\uf8fb]")
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"'(]*+[-+]?[.,]?[0-9]""")


def read_delimited(text: str, request: Request) -> SwitchedSystem:
    """Find the delimiter and the decimal separator, and read the matrices."""
    declared = _DECLARATION.match(text)
    text = _BRACKET_PIECES.sub(" ", text)
    text = _COMMENT.sub("", "\n" + text[declared.end() :] if declared else text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(text, request)
    request.format = f"a table with {_DELIMITERS[delimiter]} between its cells"
    rows = list(_split(io.StringIO(text), delimiter))
    # pandas prints nothing above the row numbers, and splitting at spaces loses that gap.
    for row, below in pairwise(rows if delimiter == " " else []):
        if len(below) == len(row) + 1 > 2 and below[0] == "0" and row == list(map(str, range(len(row)))):
            row.insert(0, "")
    decimal = choose_decimal((cell for row in rows for cell in row), delimiter, request)
    return read_grid([[read_cell(cell, decimal) for cell in row] for row in rows], request)


def _split(lines: Iterable[str], delimiter: str) -> Iterable[list[str]]:
    if delimiter == " ":
        return ([word.strip('"') for word in line.rstrip().removesuffix(";").split()] for line in lines)
    if delimiter == "&":
        return (line.rstrip().removesuffix("\\\\").split("&") for line in lines)
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False))
    except csv.Error as error:
        raise PcliftError(f"the table cannot be split into cells: {error}") from None


def _delimiter(text: str, request: Request) -> str:
    lines = [line for line in text.split("\n") if re.search("[0-9]", line)]
    sample = ([line for line in lines if _STARTS_WITH_NUMBER.match(line)] or lines)[-_SAMPLE_LINES:]

    def fit(delimiter: str) -> int:
        """Count the cells that are numbers, less twice those that have digits and are not."""
        try:
            rows = [row[:_SAMPLE_CELLS] for row in _split(sample, delimiter) if len(row) > 1]
        except PcliftError:
            return 0
        cells = [cell for row in rows for cell in row if re.match(r"\s*+[-+(]?[.,]?[0-9]", cell)]
        return sum(1 if any(is_number(read_cell(cell, d)) for d in ".,") else -2 for cell in cells)

    fits = {d: fit(d) for d in _DELIMITERS if d != "," or request.decimal != "," or '"' in text}
    # Where tabs part the cells, spaces are inside them, as in 1 234.5.
    if fits["\t"] > 0 and not any(re.search("[0-9] +(?![0-9]{3}\\b)[-.0-9]", line) for line in sample):
        del fits[" "]
    best = max(fits, key=fits.__getitem__)
    if fits[best] > 0:
        return best
    return next((d for d in fits if any(d in line.strip() for line in sample)), "," if "," in fits else ";")
