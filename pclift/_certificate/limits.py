"""How large a certificate may be. A file past these limits is refused before it takes time or memory."""

import numpy as np

from pclift._errors import PcliftError

# A thousand nodes in dimension 30 take 20 MB.
MAX_BYTES = 128 * 2**20

# Numbers, names and lists together. Each takes under 100 bytes once parsed.
MAX_ITEMS = 8_000_000

# The format needs 4 levels, and a tuple as a node's name a few more.
MAX_DEPTH = 16

# Of the real matrices. One node of this size has half a million unknowns.
MAX_DIMENSION = 1000

MAX_MODES = 100_000

# The longest best words in the literature have a few hundred letters.
MAX_LETTERS = 100_000

# (nodes + edges) × n³: 370,000 edges in dimension 30, which take half an hour.
MAX_VOLUME = 10**10

# Word operations in the characteristic polynomials of all the inequalities: about ten minutes.
MAX_POLYNOMIAL_WORK = 10**11

_ALL_BUT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))


def check_text(data: bytes) -> None:
    """Refuse a file that is too long, has too many items or is nested too deeply, without parsing it."""
    at_most("the size in bytes", len(data), MAX_BYTES)
    items = max(
        sum(map(data.count, (b",", b"[", b"{"))), data.count(b'"') // 2, data.count(b"]"), data.count(b"}")
    )
    at_most("the number of items", items, MAX_ITEMS)
    at_most("the depth of nesting", _depth(data), MAX_DEPTH)


def check_sizes(*, modes: int, dimension: int, nodes: int, edges: int, letters: int) -> None:
    """Refuse a certificate that would take too long to check."""
    at_most("the number of modes", modes, MAX_MODES)
    at_most("the dimension", dimension, MAX_DIMENSION)
    at_most("the length of the word", letters, MAX_LETTERS)
    at_most("the work, (nodes + edges) × dimension³,", (nodes + edges) * dimension**3, MAX_VOLUME)


def at_most(what: str, value: int, limit: int) -> None:
    """Refuse a `value` above its `limit`."""
    if value > limit:
        raise PcliftError(f"the certificate is too large: {what} is over the limit of {limit:,}")


def _depth(data: bytes) -> int:
    """The deepest nesting of brackets outside strings."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_MARKS), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
