"""The tree that the parser makes of an expression."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Name:
    """A variable or a constant."""

    name: str


@dataclass(frozen=True, slots=True)
class Chain:
    """Operations applied from left to right. One that has no right side, such as a transpose, has None."""

    first: Node
    steps: tuple[tuple[str, Node | None], ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A function and its arguments, or a variable and its subscripts."""

    name: str
    arguments: tuple[Node, ...]
    keywords: tuple[tuple[str, Node], ...] = ()


@dataclass(frozen=True, slots=True)
class Bracket:
    """Items in "[", "{" or "(".

    The separator after each item but the last is " ", ",", ";", ";;;", a line end, or a comma and a line end.
    """

    opener: str
    items: tuple[Node, ...]
    separators: tuple[str, ...]
    line: int


Node = float | complex | str | Name | Chain | Call | Bracket

# A colon that stands alone as a subscript.
ALL = Name(":")
