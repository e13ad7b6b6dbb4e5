"""Reads the switching sequences that a user types."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from pclift._errors import PcliftError
from pclift._graphs.graph import Word

# Far more than anyone types; a power could otherwise fill the memory.
MAX_LETTERS = 1000


def read_word(typed: str, names: Sequence[str]) -> Word:
    """Modes by number or name, with powers for repeats. With at most nine modes, digits need no spaces.

    >>> read_word("1, miss^3 21", ["hit", "miss"])
    (1, 2, 2, 2, 2, 1)
    """
    word: list[int] = []
    for item in re.findall(r"[^\s,()\[\]]+", typed):
        power = re.fullmatch(r"(.+)\^([0-9]{1,9})", item)
        letters, times = (power[1], int(power[2])) if power else (item, 1)
        joined = letters.isdecimal() and len(names) <= 9 and letters not in names
        *first, last = [_mode(letter, names) for letter in (letters if joined else [letters])]
        if len(word) + len(first) + times > MAX_LETTERS:
            raise PcliftError(f"a sequence may have at most {MAX_LETTERS} steps")
        word += first + [last] * times
    if not word:
        raise PcliftError("type the modes in the order in which they act, such as 1 2 2")
    return tuple(word)


def read_signal(typed: str, names: Sequence[str]) -> tuple[tuple[int, float], ...]:
    """Stays, each a mode and its seconds.

    >>> read_signal("1 for 0.5 s, slow 2; 1: 1e-2", ["fast", "slow"])
    ((1, 0.5), (2, 2.0), (1, 0.01))
    """
    items = [
        item for item in re.findall(r"[^\s,;:()\[\]]+", typed) if item in names or item not in ("for", "s")
    ]
    if not items or len(items) % 2 or len(items) > 2 * MAX_LETTERS:
        raise PcliftError("type each mode with its seconds, such as 1 for 0.5, 2 for 1.2")
    signal = tuple(
        (_mode(mode, names), read_seconds(stay)) for mode, stay in zip(items[::2], items[1::2], strict=True)
    )
    if not all(stay for _, stay in signal):
        raise PcliftError("a stay must be longer than 0 seconds")
    return signal


def read_seconds(typed: str) -> float:
    """A finite time from 0, with or without its unit."""
    with suppress(ValueError):
        if 0 <= (seconds := float(typed.removesuffix("s"))) < math.inf:
            return seconds
    raise PcliftError(f"a time is a number of seconds from 0, such as 0.5, not {typed!r}")


def _mode(typed: str, names: Sequence[str]) -> int:
    if re.fullmatch("[0-9]{1,9}", typed) and 1 <= int(typed) <= len(names):
        return int(typed)
    if typed in names:
        return names.index(typed) + 1
    raise PcliftError(f"there is no mode {typed!r}: use 1 to {len(names)}, or a mode's name")
