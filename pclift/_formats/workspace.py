"""Make a system of the variables that a reader found, or ask the user to choose.

A value is an array, a number, a list (a cell array), a dict (a structure), text, or `Unreadable`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.automata import check_spelling, read_automaton
from pclift._formats.candidates import (
    Unreadable,
    describe,
    describe_candidate,
    family,
    find_candidates,
    kind_of,
)
from pclift._formats.limits import MAX_NESTING
from pclift._formats.request import Request, listed, option, quoted
from pclift._system import SwitchedSystem

# Values that were given no name are numbered after this, which no language allows as a name.
UNNAMED = "unnamed "
LABEL_KEYS = ("names", "mode_names", "name")
CERTIFICATE_KEYS = {"matrices", "edges", "P", "upper"}


@dataclass
class Workspace:
    """Variables, and the customs of the format that they came from.

    Attributes
    ----------
    axis
        Where the format puts the mode in an array with three axes: 0 or -1.
    by_shape
        Whether an array whose shape rules that out is read the other way.
    curated
        Whether the format holds what someone chose to write down, so that matrices A and B can be
        taken as the modes. A MATLAB workspace holds whatever was lying about.
    uses
        For each variable, those that it was computed from.
    """

    variables: dict[str, Any]
    axis: int = 0
    by_shape: bool = False
    curated: bool = True
    uses: Mapping[str, Set[str]] = field(default_factory=dict)


def to_system(workspace: Workspace, request: Request) -> SwitchedSystem:
    """Choose the variables that hold the modes, and note the choice."""
    variables, extras = {}, {}
    for name, value in _flattened(workspace.variables):
        key = name.rpartition(".")[2]
        if key == "automaton" or (key in LABEL_KEYS and kind_of(value) == "text"):
            extras[name] = value
        else:
            variables[name] = value
    chosen = _requested(variables, request) if request.variable else _chosen(variables, workspace)
    if not request.variable and not any(name.endswith("automaton") for name in extras):
        check_spelling(variables)
    automaton = read_automaton(_beside(chosen[0], ("automaton",), extras))
    labels = _beside(chosen[0], LABEL_KEYS, extras)

    if not any(name.startswith(UNNAMED) for name in chosen):
        request.note(f"variable{'s' * (len(chosen) > 1)} {listed(chosen)}")
    inputs = set(chosen).union(*(workspace.uses.get(name, ()) for name in chosen))
    if left := [name for name, value in variables.items() if name not in inputs and kind_of(value) != "text"]:
        request.note(f"not used: {listed(left)}")

    names = None
    if len(chosen) == 1:
        modes = _modes(chosen[0], variables[chosen[0]], workspace, request)
    else:
        modes = [_matrix(name, variables[name]) for name in chosen]
        head, dot, _ = chosen[0].rpartition(".")
        prefix = head + dot if head in workspace.variables else ""
        if not any(name.startswith((UNNAMED, "arr_")) for name in chosen):
            names = [name.removeprefix(prefix) for name in chosen]
    if isinstance(labels, list) or (isinstance(labels, str) and len(modes) == 1):
        names = labels if isinstance(labels, list) else [labels]
    return SwitchedSystem(modes, automaton=automaton, names=names)


def _beside(name: str, keys: tuple[str, ...], extras: dict[str, Any]) -> Any:
    """Find one of `keys` in the structure that holds `name`, or else in one further out."""
    path = name.split(".", MAX_NESTING)
    places = (".".join([*path[:depth], key]) for depth in reversed(range(len(path))) for key in keys)
    return next((extras[place] for place in places if place in extras), None)


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Give the fields of structures as s.A, and a field of a list of structures as one list."""
    for name, value in variables.items():
        if name == "automaton":
            yield f"{prefix}{name}", value
            continue
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            keys = [key for key in value[0] if all(key in item for item in value)]
            if not keys:
                raise PcliftError(
                    f"the items of {quoted(name)} have no field in common to hold their matrices"
                )
            value = {key: [item[key] for item in value] for key in keys}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _requested(variables: dict[str, Any], request: Request) -> tuple[str, ...]:
    wanted = request.variable or ()
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in variables else [name.strip() for name in wanted.split(",")]
    chosen: list[str] = []
    for name in wanted:
        names = (name,) if name in variables else family(variables, name)
        names = names or tuple(key for key in variables if key.startswith(f"{name}."))
        if not names:
            raise PcliftError(f"there is no variable {name!r}; there are: {_inventory(variables)}")
        chosen += names
    return tuple(chosen)


def _chosen(variables: dict[str, Any], workspace: Workspace) -> tuple[str, ...]:
    numeric = tuple(name for name, value in variables.items() if kind_of(value) != "text")
    if workspace.curated or variables.keys() >= CERTIFICATE_KEYS:
        declared = tuple(name for name in variables if name.partition(".")[0] == "matrices")
        if declared:
            return declared
    found = find_candidates(variables, workspace.uses, workspace.axis)
    loose = all(candidate.kind == "matrix" for candidate in found)
    if workspace.curated and loose:
        # Whatever is not a plain number has to be a mode, so that a mistyped matrix is not passed over.
        arrays = tuple(n for n in numeric if not _is_parameter(variables[n]) or n.startswith(UNNAMED))
        inputs = set().union(*(workspace.uses.get(name, ()) for name in arrays))
        arrays = tuple(name for name in arrays if name not in inputs or kind_of(variables[name]) == "square")
        named = {name.startswith(UNNAMED) for name in arrays}
        if arrays and len(named) == 1 and not inputs.intersection(arrays):
            _check_plant(arrays, variables)
            return arrays
        found = found if len(found) > 1 else []
    if len(found) == 1:
        _check_nominal(found[0].names, workspace)
        return found[0].names
    if found:
        choices = "; ".join(describe_candidate(candidate, variables) for candidate in found[:20])
        example = ",".join(c.names[0] for c in found[:3]) if loose else ",".join(found[0].names[:20])
        raise PcliftError(
            f"several variables could be the system: {choices}. "
            f"Choose one, or list the modes, as in {option('variable', example)}"
        )
    if not numeric:
        raise PcliftError("no matrices were found")
    # What is left are 1x1 modes, or matrices whose fault is best reported by trying them.
    names = numeric if len(numeric) == 1 else family(variables, numeric[0].rstrip("0123456789_ "))
    if len(names) == len(numeric):
        return names
    raise PcliftError(
        f"no set of square matrices stands out among {_inventory(variables)}; "
        f"name it with {option('variable', 'NAME')}"
    )


def _is_parameter(value: Any) -> bool:
    return value is None or (
        kind_of(value) == "scalar" and not isinstance(value, list) and np.ndim(value) == 0
    )


def _check_plant(names: tuple[str, ...], variables: dict[str, Any]) -> None:
    """A beside an oblong B or C, or with D = 0, is more likely one state-space model than several modes."""
    if not {"A", "B"} <= {*names} or kind_of(variables["A"]) != "square":
        return
    B, D = variables["B"], variables.get("D")
    is_input = isinstance(B, np.ndarray) and B.ndim == 2 and B.shape[1] != len(B) == len(variables["A"])
    if is_input or ("C" in names and isinstance(D, np.ndarray | float) and not np.any(D)):
        raise PcliftError(
            f"{listed(describe(name, variables[name]) for name in names)} look like a state-space model: "
            f"list the modes, as in {option('variable', 'A')}"
        )


def _check_nominal(names: tuple[str, ...], workspace: Workspace) -> None:
    """With A1 = A0 + D and A2 = A0 - D, A0 is as likely a nominal matrix as a mode."""
    first, *rest = names
    if len(rest) > 1 and first.endswith("0") and all(first in workspace.uses.get(name, ()) for name in rest):
        raise PcliftError(
            f"{listed(rest)} are computed from {first}, which may or may not be a mode itself: "
            f"list the modes, as in {option('variable', ','.join(rest[:20]))}"
        )


def _inventory(variables: dict[str, Any]) -> str:
    return listed(describe(name, value) for name, value in variables.items()) or "none"


def _modes(name: str, value: Any, workspace: Workspace, request: Request) -> Any:
    if isinstance(value, list):
        return [_matrix(f"item {k} of {name}", item) for k, item in enumerate(value, 1)]
    if not isinstance(value, np.ndarray) or value.ndim < 3:
        if isinstance(value, np.ndarray) and value.ndim == 1 and (name == "matrices" or not value.size):
            return value
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.size > 1:
            raise PcliftError(
                f"matrix 1 is 1x{value.size}, not square; 1x1 modes are written [[[0.5]], [[2]]]"
            )
        return [_matrix(name, value)]
    shape = "x".join(map(str, value.shape))
    if value.ndim > 3:
        raise PcliftError(f"a set of matrices has three axes, and this array is {shape}")
    fits = {0: value.shape[1] == value.shape[2], -1: value.shape[0] == value.shape[1]}
    axis, other = workspace.axis, -1 - workspace.axis
    if request.mode_axis is not None:
        axis = 0 if request.mode_axis in (0, "first") else -1
    elif fits[other] and not fits[axis]:
        if not workspace.by_shape:
            raise PcliftError(
                f"matrix 1 is {value.shape[1]}x{value.shape[2]}, not square; "
                f"if the mode comes last in this {shape} array, set {option('mode_axis', 'last')}"
            )
        axis = other
    here, there = ("last", "first") if axis else ("first", "last")
    doubt = f"; if it is {there}, set {option('mode_axis', there)}"
    request.note(f"a {shape} array with the mode {here}{doubt * (all(fits.values()) and workspace.by_shape)}")
    return list(np.moveaxis(value, axis, 0)) if not fits[axis] and value.size else np.moveaxis(value, axis, 0)


def _matrix(name: str, value: Any) -> Any:
    if isinstance(value, Unreadable):
        raise PcliftError(f"{name} is {value.what}")
    return np.atleast_2d(value) if isinstance(value, np.ndarray) else value
