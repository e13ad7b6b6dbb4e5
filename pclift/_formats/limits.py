"""How much input is read. Each limit is far above real use, and bounds time and memory."""

import math
from collections.abc import Sequence
from functools import partial

from pclift._errors import PcliftError
from pclift._system.limits import MAX_ENTRIES, MAX_MODES, MAX_NONNEGATIVE_NUMBERS

# A file, and also what a compressed file unpacks to: room for the largest system allowed.
MAX_BYTES = 330_000_000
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
# Entries that a text may expand to or compute, steps on the way included, and that a binary file may hold.
MAX_WORK = 2 * MAX_ENTRIES
MAX_STORED = MAX_NONNEGATIVE_NUMBERS + MAX_ENTRIES
# What any value costs on top of its entries, so that very many tiny values count too.
OVERHEAD = 50


class LimitError(PcliftError):
    """A value is too large. That does not matter if the modes are elsewhere."""


class Budget:
    """Counts the entries that reading has made, and ends it when there are too many."""

    def __init__(self, limit: int = MAX_WORK) -> None:
        self._limit = limit
        self._spent = 0

    def spend(self, entries: int, values: int = 1) -> None:
        """Account for values with this many entries in all, before making them."""
        self._spent += entries + values * OVERHEAD
        if self._spent > self._limit:
            raise LimitError(f"the input expands past the limit of {self._limit:,} numbers")

    def allot(self, shape: Sequence[int]) -> None:
        """Account for an array of a shape that the input declares."""
        if len(shape) > MAX_NESTING or any(size < 0 for size in shape):
            raise PcliftError("an array has an impossible shape")
        entries = math.prod(max(int(size), 1) for size in shape)
        # An array that is never made costs nothing, so that the reader can go on without it.
        if self._spent + entries > self._limit:
            raise LimitError(f"{entries:,} numbers take the input past the limit of {self._limit:,}")
        self.spend(entries)


def check_count(count: int, limit: int, what: str) -> None:
    """Refuse more than `limit` of something."""
    if count > limit:
        raise LimitError(f"there are more {what} than the limit of {limit:,}")


check_nesting = partial(check_count, limit=MAX_NESTING, what="levels of nesting")
check_cells = partial(check_count, limit=MAX_CELLS, what="values")
check_tokens = partial(check_count, limit=MAX_TOKENS, what="typed numbers and signs")


def check_text(text: str) -> None:
    """Refuse text that is too long, before any of it is parsed."""
    check_bytes(len(text), MAX_TEXT_BYTES, "the text")
    check_count(text.count("\n"), MAX_LINES, "lines")
    check_cells(max(sum(map(text.count, "\n\t;,|&")), len(text.split(maxsplit=MAX_CELLS))))


def check_bytes(size: int, limit: int, what: str) -> None:
    """Refuse `what` if it has more than `limit` bytes."""
    if size > limit:
        raise LimitError(f"{what} is larger than the limit of {limit // 10**6} MB")
