"""What the constraints share: the checks of their arguments, and the phrases that describe them."""

from collections.abc import Iterable, Sequence
from itertools import islice
from numbers import Integral
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.automata import MAX_TRANSITIONS, check_size

# A state is named after what it remembers, so this also bounds the memory that the names take.
MAX_MEMORY = 1000
# A meaning is shown on one line, so a longer list is cut.
MAX_ITEMS = 8


def checked_list(name: str, values: Any, what: str) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable) or not getattr(values, "ndim", 1):
        raise PcliftError(f"{name} must be a list of {what}, not {values!r}")
    listed = list(islice(values, MAX_TRANSITIONS + 1))
    check_size(len(listed))
    return listed


def checked_mode(mode: Any, modes: int) -> int:
    if isinstance(mode, bool) or not isinstance(mode, Integral) or not 1 <= int(mode) <= modes:
        raise PcliftError(f"unknown mode {mode!r}: the modes are 1 to {modes}")
    return int(mode)


def count(number: int, noun: str) -> str:
    """Write "1 miss" or "2 misses"."""
    return f"{number} {noun}" + ("" if number == 1 else "es" if noun.endswith("s") else "s")


def listing(items: Sequence[object], last: str = "") -> str:
    """Write "a, b, c", or "a, b or c" if `last` is "or"."""
    shown = [str(item) for item in items[:MAX_ITEMS]]
    if len(items) > MAX_ITEMS:
        shown[-1] = f"{len(items) - MAX_ITEMS + 1} more"
        last = last or "and"
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if last and len(shown) > 1 else ", ".join(shown)
