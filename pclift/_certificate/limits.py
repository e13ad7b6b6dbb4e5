"""How large a certificate may be. A file past these limits is refused before it takes time or memory."""

import numpy as np

from pclift._errors import PcliftError
from pclift._support.work_limit import WorkLimit

# A thousand nodes in dimension 30 take 20 MB.
MAX_BYTES = 512 * 2**20

# Numbers, names and lists together. Each takes under 100 bytes once parsed.
MAX_ITEMS = 24_000_000

# The format needs 4 levels, and a tuple as a node's name a few more.
MAX_DEPTH = 16

# Of the real matrices. One node of this size has half a million unknowns.
MAX_DIMENSION = 1000

MAX_MODES = 100_000

# The longest best words in the literature have a few hundred letters.
MAX_LETTERS = 100_000

# (nodes + edges) × n³: some minutes in floating point, and under an hour if every edge is nearly tight.
MAX_VOLUME = 10**12

# The same for those that floating point leaves to the integers: 370,000 in dimension 30 take half an hour.
MAX_INTEGER_VOLUME = 10**10

# Word operations in the characteristic polynomials of all the inequalities: about ten minutes.
MAX_POLYNOMIAL_WORK = 10**11

# The most bytes of a number with its separator, and a generous length for the name of a node.
_NUMBER_BYTES = 26
_NAME_BYTES = 60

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


def largest_graph(n: int, modes: int) -> int:
    """The most nodes that a quadratic certificate in the real dimension `n` is sure to have room for.

    It allows for twice `modes` edges a node, which leaves room for an automaton as large as the graph.
    """
    if n > MAX_DIMENSION or modes > MAX_MODES:
        return 0
    edges, matrix = 2 * modes, n * n + n + 1
    # Beside the graph there are the modes with their names, and the word.
    items = MAX_ITEMS - modes * (matrix + 1) - MAX_LETTERS
    size = MAX_BYTES - modes * (matrix * _NUMBER_BYTES + _NAME_BYTES) - MAX_LETTERS * _NUMBER_BYTES
    by_items = items // (matrix + 1 + 4 * edges)
    by_size = size // (matrix * _NUMBER_BYTES + _NAME_BYTES + edges * (2 * _NAME_BYTES + _NUMBER_BYTES))
    return max(min(by_items, by_size, MAX_VOLUME // ((1 + edges) * n**3)), 0)


def exact_work() -> WorkLimit:
    """A new allowance for the exact arithmetic of one check."""
    return WorkLimit(MAX_POLYNOMIAL_WORK, "the certificate needs too much exact arithmetic")


def at_most(what: str, value: float, limit: int) -> None:
    """Refuse a `value` above its `limit`."""
    if value > limit:
        raise PcliftError(f"the certificate is too large: {what} is over the limit of {limit:,}")


def _depth(data: bytes) -> int:
    """The deepest nesting of brackets outside strings."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in data else data
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_MARKS), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
