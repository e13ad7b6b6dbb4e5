"""Reads the switching sequences that a user types."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from unicodedata import normalize

from pclift._errors import PcliftError
from pclift._graphs.graph import Word

# Far more than anyone types; a power could otherwise fill the memory.
MAX_LETTERS = 1000

# The words that pclift itself prints around a sequence, so that its own text can be pasted.
_FILLERS = ("worst", "word", "signal", "repeating", "mode", "for", "s")
_ARROW = "->|[>→:-]"
_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹]+")


def read_word(typed: str, names: Sequence[str]) -> Word:
    """Modes by number or name, with powers for repeats. With at most nine modes, digits need no spaces.

    >>> read_word("1, miss^3 21", ["hit", "miss"]), read_word("worst word (1 2)^2 1", ["A1", "A2"])
    ((1, 2, 2, 2, 2, 1), (1, 2, 1, 2, 1))
    """
    word: list[int] = []
    # Where each open bracket began, and where the last mode or closed bracket did, which a power repeats.
    opened, last = list[int](), 0
    for item in _items(typed, names, r"\^[0-9]{1,9}|[][()]|[^][\s,:()^]+|\^"):
        if item in ("(", "["):
            opened.append(len(word))
        elif item in (")", "]"):
            last = opened.pop() if opened else 0
        elif word and re.fullmatch(r"\^[0-9]+", item) and item not in names:
            word[last:] = word[last:] * min(int(item[1:]), MAX_LETTERS + 1)
        else:
            joined = item.isdecimal() and len(names) <= 9 and item not in names
            word += [_mode(letter, names) for letter in (item if joined else [item])]
            last = len(word) - 1
        if len(word) > MAX_LETTERS:
            raise PcliftError(f"a sequence may have at most {MAX_LETTERS} steps")
    if not word:
        raise PcliftError("type the modes in the order in which they act, such as 1 2 2")
    return tuple(word)


def read_signal(typed: str, names: Sequence[str]) -> tuple[tuple[int, float], ...]:
    """Stays, each a mode and its seconds. A mode that stays for ever is given one second.

    >>> read_signal("1 for 0.5 s, slow 2; 1: 1e-2", ["fast", "slow"]), read_signal("A1 for ever", ["A1"])
    (((1, 0.5), (2, 2.0), (1, 0.01)), ((1, 1.0),))
    """
    items = _items(typed, names, r"[^][\s,;:()]+")
    items = [items[0], "1"] if items[1:] == ["ever"] else items
    if not items or len(items) % 2 or len(items) > 2 * MAX_LETTERS:
        raise PcliftError("type each mode with its seconds, such as 1 for 0.5, 2 for 1.2")
    signal = tuple(
        (_mode(mode, names), read_seconds(stay)) for mode, stay in zip(items[::2], items[1::2], strict=True)
    )
    if not all(stay for _, stay in signal):
        raise PcliftError("a stay must be longer than 0 seconds")
    return signal


def read_switches(typed: str, names: Sequence[str]) -> tuple[tuple[int, int], ...] | None:
    """Pairs of modes, by number or name. A longer chain stands for each of its pairs. None allows all.

    >>> read_switches("1>2, slow → 3 -> 1", ["fast", "slow", "off"]), read_switches("any", ["A1"])
    (((1, 2), (2, 3), (3, 1)), None)
    """
    if typed.strip() not in names and typed.strip().lower() in ("", "any", "none"):
        return () if typed.strip().lower() == "none" else None
    items = _items(typed, names, rf"{_ARROW}|(?:(?!{_ARROW})[^][\s,;()])+")
    is_arrow = [bool(re.fullmatch(_ARROW, item)) for item in items]
    if not re.fullmatch("(m(>m)+)+", "".join(">" if arrow else "m" for arrow in is_arrow)):
        raise PcliftError(f"type the switches with arrows, such as 1>2, 2>3, 3>1, and not as {typed!r}")
    return tuple(
        (_mode(items[k - 1], names), _mode(items[k + 1], names)) for k, arrow in enumerate(is_arrow) if arrow
    )


def _items(typed: str, names: Sequence[str], pattern: str) -> list[str]:
    """The names, which may hold spaces, and the other matches of `pattern`, without filler words."""
    long_names = sorted((name for name in names if name in typed and re.search(r"\W", name)), key=len)
    wanted = "|".join([*(rf"{re.escape(name)}(?![\w.])" for name in reversed(long_names)), pattern])
    typed = re.sub(r"\(length [0-9]+, first mode first\)", "", typed).strip().removesuffix(".")
    items = re.findall(wanted, _SUPERSCRIPT.sub(lambda power: f"^{normalize('NFKC', power[0])} ", typed))
    return [item for item in items if item in names or item.lower() not in _FILLERS]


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
