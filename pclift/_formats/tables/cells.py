"""The number in one cell of a table, in either decimal convention."""

import math
import re
from collections.abc import Iterable

from pclift._errors import PcliftError
from pclift._formats.request import Request, option, quoted
from pclift._formats.text.expressions import read_number

Cell = float | complex | str | None

# No way of writing a double is longer, so a longer cell is text.
LONGEST_CELL = 400

_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SIZE = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
# Only these forms are worked out: as arithmetic, the date 2024-01-02 would be 2021.
_FORMULA = re.compile(
    rf"[-+]? ?{_SIZE}(?: ?//? ?-?{_SIZE})?"
    rf"|\(?(?:[-+]?{_SIZE} *[-+] *|[-+])?(?:{_SIZE}\*?(?:i|j|im)|(?<=[-+])i)\)?"
    r"|[-+(0-9.].*(?:sqrt|pi|[√π*^×]).*|(?:(?:sqrt|exp|sin|cos)\(|√).*|(?:pi|π)(?:[/*].*)?|[-+]?[¼-¾⅐-⅞]"
)
# A plain "inf" is left as text: it is what economists call inflation.
_NOT_FINITE = re.compile(r"(?!(?-i:inf)$)[-+]?(?:nan|na|inf|infinity|∞)", re.IGNORECASE)
_GROUPED = {
    decimal: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([{other} '’\u00a0\u202f\u2009])[0-9]{{3}}"
        rf"(?:\1[0-9]{{3}})*(?:[{decimal}][0-9]*)?"
    )
    for decimal, other in (".,", ",.")
}
_NUMBER_LIKE = re.compile(r"[-+(]?[.,]?[0-9]\S*$|#[A-Z/0]+[!?]$|#N/A|[-?]+$")


def read_cell(text: str, decimal: str) -> Cell:
    """Give the number in a cell, None if it is empty, or else its text.

    >>> [read_cell(text, ",") for text in ("1.234,5", "-1/4", "50%", "2024-01-02", " ")]
    [1234.5, -0.25, 0.5, '2024-01-02', None]
    """
    text = text.strip()
    if not text or len(text) > LONGEST_CELL:
        return text or None
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    number = text
    # Spreadsheets protect a value from conversion by writing '1.5 or ="1.5".
    if number.startswith(("'", '="')):
        number = number.removeprefix("=").strip("'\"")
    percent = number.endswith("%")
    number = number.removesuffix("%").rstrip()
    if grouped := _GROUPED[decimal].fullmatch(number):
        number = number.replace(grouped[1], "")
    if ("," if decimal == "." else ".") in number:
        return text
    number = number.replace(",", ".")
    if _PLAIN.fullmatch(number):
        # Shifting the exponent rounds once, so that 7% is the double that 0.07 is.
        mantissa, _, exponent = number.lower().partition("e")
        return float(f"{mantissa}e{int(exponent or 0) - 2 * percent}")
    if _NOT_FINITE.fullmatch(number):
        return math.nan if number.lower().endswith(("nan", "na")) else math.inf
    value = read_number(number) if not percent and _FORMULA.fullmatch(number) else None
    return text if value is None else value


def is_number(cell: Cell) -> bool:
    """Say whether a cell that has been read holds a number."""
    return isinstance(cell, float | complex)


def is_entry(cell: Cell) -> bool:
    """Say whether a cell is a number or a failed attempt at one, which must not pass for a label."""
    return is_number(cell) or (isinstance(cell, str) and _NUMBER_LIKE.match(cell[:LONGEST_CELL]) is not None)


def choose_decimal(texts: Iterable[str], delimiter: str, request: Request) -> str:
    """Infer the decimal separator from the cells that only one convention can read."""
    if request.decimal:
        return request.decimal
    proof: dict[str, str] = {}
    doubt: dict[str, str] = {}
    for text in texts:
        mark = "," if "," in text else "." if "." in text else ""
        if not mark or (mark in proof and not ("," in text and "." in text)):
            continue
        fits = [decimal for decimal in ".," if is_number(read_cell(text, decimal))]
        if fits:
            examples, key = (proof, fits[0]) if len(fits) == 1 else (doubt, mark)
            examples.setdefault(key, quoted(text.strip()))
    choose = f"set {option('decimal', '.')} or {option('decimal', ',')}"
    if len(proof) == 2:
        raise PcliftError(f"{proof['.']} has a decimal point and {proof[',']} a decimal comma")
    if proof:
        decimal = next(iter(proof))
        # One stray 1.234 among decimal commas is as likely a slip as a thousand.
        if decimal == "," and "." in doubt and "." not in proof[","]:
            raise PcliftError(f"{doubt['.']} stands among decimal commas; if it is in thousands, {choose}")
    else:
        # Spreadsheets write semicolons where the comma is the decimal separator.
        decimal, other = (",", ".") if delimiter == ";" and doubt else (".", ",")
        if other in doubt:
            raise PcliftError(f"{doubt[other]} could have a decimal or a thousands separator: {choose}")
    if decimal == ",":
        request.note("decimal commas")
    elif "," in doubt:
        request.note(f"the comma in {doubt[',']} separates thousands")
    return decimal
