"""How much input is read. Each limit is far above real use, and bounds time and memory."""

import math
from collections.abc import Sequence

from pclift._errors import PcliftError
from pclift._system.limits import MAX_ENTRIES, MAX_MODES

# A file, and also what a compressed file unpacks to: room for the largest system allowed.
MAX_BYTES = 100_000_000
# JSON, and the XML in a workbook, take ten times their size once parsed.
MAX_MARKUP_BYTES = 32_000_000
# Other text is scanned several times over. This holds ten 200x200 matrices at full precision.
MAX_TEXT_BYTES = 10_000_000
# Room for a title and a blank line with each of the most modes allowed.
MAX_LINES = 3 * MAX_MODES
# Values in a table or in JSON: two matrices of the largest dimension, with labels.
MAX_CELLS = 2_100_000
# Numbers and signs in typed text, which is parsed in Python at some microseconds each.
MAX_TOKENS = 500_000
# Brackets within brackets, or cells within cells. A set of matrices needs three levels.
MAX_NESTING = 32
# Entries that a file may expand to or a script may compute, steps on the way included.
MAX_WORK = 2 * MAX_ENTRIES
# What any value costs on top of its entries, so that very many tiny values count too.
OVERHEAD = 50


class Budget:
    """Counts the entries that reading has made, and ends it when there are too many."""

    def __init__(self, limit: int = MAX_WORK) -> None:
        self._limit = limit
        self._spent = 0

    def spend(self, entries: int) -> None:
        """Account for one value, before making it."""
        self._spent += entries + OVERHEAD
        if self._spent > self._limit:
            raise PcliftError(f"the input expands past the limit of {self._limit:,} numbers")

    def allot(self, shape: Sequence[int]) -> None:
        """Account for an array of a shape that the input declares."""
        if len(shape) > MAX_NESTING or any(size < 0 for size in shape):
            raise PcliftError("an array has an impossible shape")
        self.spend(math.prod(max(int(size), 1) for size in shape))


def check_nesting(depth: int) -> None:
    """Refuse to go deeper than the limit."""
    if depth > MAX_NESTING:
        raise PcliftError(f"the nesting is deeper than the limit of {MAX_NESTING} levels")


def check_cells(count: int) -> None:
    """Refuse a table or a JSON text with more values than the limit."""
    if count > MAX_CELLS:
        raise PcliftError(f"there are more values than the limit of {MAX_CELLS:,}")


def check_text(text: str) -> None:
    """Refuse text that is too long, before any of it is parsed."""
    check_bytes(len(text), MAX_TEXT_BYTES, "the text")
    if text.count("\n") > MAX_LINES:
        raise PcliftError(f"there are more lines than the limit of {MAX_LINES:,}")
    check_cells(sum(map(text.count, "\n\t;,|&")))
    check_cells(len(text.split(maxsplit=MAX_CELLS)))


def check_tokens(count: int) -> None:
    """Refuse typed text that is longer than the limit."""
    if count > MAX_TOKENS:
        raise PcliftError(f"the text is past the limit of {MAX_TOKENS:,} numbers and signs; use a data file")


def check_bytes(size: int, limit: int, what: str) -> None:
    """Refuse `what` if it has more than `limit` bytes."""
    if size > limit:
        raise PcliftError(f"{what} is larger than the limit of {limit // 10**6} MB")
