"""What the user asked for, and what a reader has to tell them of the text that it passes over."""

import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pclift._errors import PcliftError

# A message stays readable with this many names in it.
LISTED = 8

# Quotes a piece of the input, shortened.
quoted = reprlib.repr
# Only this much of a title is looked at.
_LONGEST_TITLE = 400
_FACTOR = re.compile(
    r"""\b(?:factor|scaled?|times|multipl(?:y|ied)|divided?)\b\W*(?:(?:(?:\w+\ )?by|of|is)\W*)?(?:[0-9]|frac)
    |(?<![\w ])\ ?[x×*]\ ?1(?:00|0\^|0[-⁻]|e) |(?<![0-9])\ [×*]\ ?[0-9]
    |\bin\ (?:%|per\ ?cent\b|thousand) |=\ ?-$""",
    re.IGNORECASE | re.VERBOSE,
)
_LITERAL = re.compile(r"[\[{]\s*+-?[0-9.]++(?:[ ,]++-?[0-9.]++)++\s*+(?:;|\][, ]*\[)")


@dataclass
class Request:
    """The options of `load`, checked, and the notes that become `SwitchedSystem.reading`."""

    variable: str | Sequence[str] | None = None
    mode_axis: int | str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    header: bool | None = None
    index: bool | None = None
    encoding: str | None = None
    format: str = field(default="", init=False)
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        allowed = {
            "mode_axis": ("first", "last", 0, 2, -1),
            "decimal": (".", ","),
            "header": (True, False),
            "index": (True, False),
        }
        for option, values in allowed.items():
            value = getattr(self, option)
            if value is not None and not (isinstance(value, str | int) and value in values):
                raise PcliftError(f"{option} is one of {', '.join(map(repr, values))}, not {value!r}")
        if not isinstance(self.sheet, str | int | None):
            raise PcliftError(f"sheet is a name or a number from 1, not {self.sheet!r}")
        if not isinstance(self.encoding, str | None):
            raise PcliftError(f"encoding is a name such as 'cp1252', not {self.encoding!r}")
        names = [self.variable] if isinstance(self.variable, str) else self.variable
        are_names = isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)
        if names is not None and not are_names:
            raise PcliftError(f"variable is a name or a list of names, not {self.variable!r}")

    def note(self, text: str) -> None:
        """Record a choice that the user should be able to check."""
        if text not in self.notes:
            self.notes.append(text)


def option(name: str, value: str | bool) -> str:
    """Spell an option for Python and for the command line."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    return f'{name}="{value}" (--{flag} "{value}")'


def listed(names: Iterable[str]) -> str:
    """Join names, leaving out the middle of a long list."""
    names = list(names)
    return ", ".join(names if len(names) <= LISTED else [*names[: LISTED - 2], "...", names[-1]])


def check_title(text: str, place: str) -> None:
    """Refuse a title that states a factor or holds a matrix."""
    text = text[:_LONGEST_TITLE]
    if _FACTOR.search(text) or _LITERAL.search(text):
        raise PcliftError(f"{place}: {quoted(text)} is not read, and is too like data to pass over")
