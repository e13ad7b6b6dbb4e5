"""The variables that a reader found.

A value is an array, a number, a list (a cell array), a dict (a structure), text, or `Unreadable`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.request import quoted

# Values that were given no name are numbered after this, which no language allows as a name.
UNNAMED = "unnamed "
LABEL_KEYS = ("names", "mode_names", "name")
CERTIFICATE_KEYS = {"matrices", "edges", "upper"}


@dataclass(frozen=True)
class Unreadable:
    """A value that was not read. `kind` is the best guess at what `kind_of` would have said of it."""

    what: str
    kind: str = "other"


@dataclass
class Workspace:
    """Variables, and the customs of the format that they came from."""

    variables: dict[str, Any]
    # Where the format puts the mode among three axes, and whether the shape may overrule that.
    axis: int = 0
    by_shape: bool = False
    # Whether someone chose to write each variable down. A MATLAB workspace holds whatever was lying about.
    curated: bool = True
    # For each variable, those that it was computed from.
    uses: Mapping[str, Set[str]] = field(default_factory=dict)
    # The variables that each call such as jsr({A, B}) was given.
    passed: Sequence[tuple[str, ...]] = ()
    # Gives the place and the text of a line that makes something else of these variables, if there is one.
    combining_line: Callable[[set[str]], tuple[str, str] | None] | None = None

    def inputs(self, *names: str) -> set[str]:
        """Give the variables that these, or the structures that hold them, were computed from."""
        return {used for n in names for key in (n, n.partition(".")[0]) for used in self.uses.get(key, ())}


def flatten(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Give the fields of structures as s.A, and a field of a list of structures as one list."""
    for name, value in variables.items():
        if name != "automaton" and isinstance(value, list) and {*map(type, value)} == {dict}:
            keys = [key for key in value[0] if all(key in item for item in value)]
            common = {key: [item[key] for item in value] for key in keys}
            value = common or Unreadable("a list of structures with no field in common", "set")
        if name != "automaton" and isinstance(value, dict):
            yield from flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def is_unnamed(name: str) -> bool:
    """Say whether pclift or np.savez made the name up."""
    return name.startswith((UNNAMED, "arr_"))


def kind_of(value: Any) -> str:
    """Sort a value: "set", "square", "scalar", "oblong", "text" or "other"."""
    if isinstance(value, Unreadable):
        return value.kind
    if isinstance(value, float | int | complex) or hasattr(value, "shape"):
        return kind_of_shape(np.shape(value))
    if isinstance(value, list) and value:
        if isinstance(value[0], list) and value[0] and not isinstance(value[0][0], list | np.ndarray):
            return "square" if any(isinstance(r, list) and len(r) == len(value) for r in value) else "oblong"
        kinds = {kind_of(item) for item in value}
        return "set" if "square" in kinds else kinds.pop() if kinds in ({"text"}, {"scalar"}) else "oblong"
    return "text" if isinstance(value, str) else "other"


def kind_of_shape(shape: Sequence[int]) -> str:
    """Sort an array as `kind_of` does."""
    if 0 in shape:
        return "other"
    if len(shape) > 2:
        return "set" if len(shape) == 3 and shape[1] in (shape[0], shape[2]) else "oblong"
    return "scalar" if {*shape} <= {1} else "square" if tuple(shape) == (shape[0],) * 2 else "oblong"


def size_of(value: Any) -> str:
    """Put a value's size or kind in words."""
    if getattr(value, "ndim", 0):
        return "x".join(map(str, (1,) * (value.ndim == 1) + value.shape))
    if isinstance(value, list | dict):
        return f"{len(value)} item{'s' * (len(value) != 1)}"
    if isinstance(value, Unreadable):
        return value.what
    return quoted(value) if isinstance(value, str) else "a number"


def readable(name: str, value: Any) -> Any:
    """Give the value, or say why it was not read."""
    if isinstance(value, Unreadable):
        raise PcliftError(value.what if UNNAMED in name else f"{name} is not read: {value.what}")
    return value
