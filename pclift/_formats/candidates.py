"""Find which of a file's variables could be the system."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pclift._formats.request import listed

_NUMBERED = re.compile(r"(.*?)(?<![0-9])([0-9]{1,9})([^0-9]*)")
# A name longer than MATLAB allows is not taken apart.
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Unreadable:
    """A variable that holds something other than numbers, cells, structures and text."""

    what: str


@dataclass(frozen=True)
class Candidate:
    """One variable that holds a set, numbered variables such as A1 and A2, or one matrix."""

    kind: Literal["set", "family", "matrix"]
    names: tuple[str, ...]


def find_candidates(variables: Mapping[str, Any], uses: Mapping[str, Set[str]], axis: int) -> list[Candidate]:
    """List the candidates, less those that are only part of another.

    `uses` gives the variables that each was computed from; `axis` is where the format puts the mode.
    """
    kinds = {name: kind_of(value) for name, value in variables.items()}
    found = [Candidate("set", (name,)) for name, kind in kinds.items() if kind == "set"]
    families = _families([name for name, kind in kinds.items() if kind not in ("set", "text")])
    found += [Candidate("family", f) for f in families if any(kinds[name] == "square" for name in f)]
    grouped = {name for candidate in found for name in candidate.names}
    found += [Candidate("matrix", (n,)) for n, kind in kinds.items() if kind == "square" and n not in grouped]

    kept: list[Candidate] = []
    contents: set[tuple[int, ...]] = set()
    held: set[int] = set()
    used: dict[str, set[str]] = {"set": set(), "family": set()}
    for candidate in found:
        prints = _fingerprints([variables[name] for name in candidate.names], axis)
        if candidate.kind == "matrix":
            if prints[0] not in held and all(candidate.names[0] not in names for names in used.values()):
                kept.append(candidate)
        elif prints not in contents and not (
            candidate.kind == "family" and used["set"] >= {*candidate.names}
        ):
            kept.append(candidate)
            contents.add(prints)
            held.update(prints)
            used[candidate.kind].update(*(uses.get(name, ()) for name in candidate.names))
    return kept


def kind_of(value: Any) -> str:
    """Sort a value: "set", "square", "scalar", "oblong", "text" or "other"."""
    if isinstance(value, str):
        return "text"
    if isinstance(value, float | int | complex):
        return "scalar"
    if isinstance(value, np.ndarray) and value.size:
        if value.ndim > 2:
            return (
                "set" if value.ndim == 3 and value.shape[1] in (value.shape[0], value.shape[2]) else "oblong"
            )
        if value.size == 1:
            return "scalar"
        return "square" if value.ndim == 2 and value.shape[0] == value.shape[1] else "oblong"
    if isinstance(value, list) and value:
        if isinstance(value[0], list) and value[0] and not isinstance(value[0][0], list | np.ndarray):
            return "square" if any(isinstance(r, list) and len(r) == len(value) for r in value) else "oblong"
        kinds = {kind_of(item) for item in value}
        if kinds == {"text"}:
            return "text"
        return "set" if "square" in kinds else "scalar" if kinds == {"scalar"} else "oblong"
    return "other"


def describe(name: str, value: Any) -> str:
    """Give a variable's name with its size."""
    if isinstance(value, np.ndarray):
        return f"{name} ({'x'.join(map(str, np.atleast_2d(value).shape))})"
    if isinstance(value, list):
        return f"{name} ({len(value)} item{'s' * (len(value) != 1)})"
    if isinstance(value, Unreadable):
        return f"{name} ({value.what})"
    return name


def describe_candidate(candidate: Candidate, variables: Mapping[str, Any]) -> str:
    """Name a candidate for a message that asks the user to choose."""
    return listed(describe(name, variables[name]) for name in candidate.names)


def family(variables: Mapping[str, Any], stem: str) -> tuple[str, ...]:
    """Give the variables named `stem` and a number, in natural order."""
    for names in _families(list(variables)):
        if re.fullmatch(rf"{re.escape(stem)}[_ ]?[0-9]+", names[0]):
            return names
    return ()


def _families(names: list[str]) -> list[tuple[str, ...]]:
    groups: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    for name in names:
        if len(name) <= _LONGEST_NAME and (match := _NUMBERED.fullmatch(name)):
            groups[match[1].rstrip("_ "), match[3]].append((int(match[2]), name))
    return [tuple(name for _, name in sorted(group)) for group in groups.values() if len(group) > 1]


def _fingerprints(values: list[Any], axis: int) -> tuple[int, ...]:
    if len(values) == 1 and kind_of(values[0]) == "set":
        values = values[0] if isinstance(values[0], list) else list(np.moveaxis(values[0], axis, 0))
    return tuple(
        hash((value.shape, (value + 0j).tobytes())) if isinstance(value, np.ndarray) else id(value)
        for value in values
    )
