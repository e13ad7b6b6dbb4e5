"""Make a system of the chosen variables, with the automaton and the names that are kept beside them."""

import difflib
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.candidates import chosen, fingerprints, requested
from pclift._formats.limits import MAX_NESTING
from pclift._formats.request import Request, listed, option, quoted
from pclift._formats.workspace import LABEL_KEYS, Workspace, flatten, is_unnamed, kind_of, readable, size_of
from pclift._support.warn import warn
from pclift._system import SwitchedSystem

# How like "automaton" a name must be to pass for a misspelling: "automata" is, "author" is not.
_LIKENESS = 0.75
_SYNONYMS = ("constraint", "constraints", "transitions")
_COMBINED = (
    "The modes were guessed to be {}, but {} makes something else of them: {}. If they are lags (see "
    "pclift.models.regime_var), terms of a sum, an open loop or Laplacians, build the true modes first."
)


def to_system(workspace: Workspace, request: Request) -> SwitchedSystem:
    """Choose the variables that hold the modes, and note the choice."""
    if str(workspace.variables.get("kind")) == "continuous":
        raise PcliftError("this system is in continuous time: use pclift.Certificate.load(path).system")
    variables, extras = {}, {}
    for name, value in flatten(workspace.variables):
        key = name.rpartition(".")[2]
        if key == "automaton" or (key in LABEL_KEYS and kind_of(value) == "text"):
            extras[name] = value
        else:
            variables[name] = value
    wanted = request.variable
    names = requested(variables, wanted) if wanted else chosen(variables, workspace)
    if not wanted and not any(name.endswith("automaton") for name in extras):
        _check_spelling(variables)
    if not any(map(is_unnamed, names)):
        request.note(f"variable{'s' * (len(names) > 1)} {listed(names)}")
    inputs = {*names} | workspace.inputs(*names)
    if left := [name for name, value in variables.items() if name not in inputs and kind_of(value) != "text"]:
        request.note(f"not used: {listed(left)}")

    parts = [_modes(name, variables[name], workspace, request) for name in names]
    modes = parts[0] if len(parts) == 1 else [mode for part in parts for mode in part]
    labels = _beside(names[0], LABEL_KEYS, extras)
    labels = [labels] if isinstance(labels, str) and len(modes) == 1 else labels
    if not isinstance(labels, list):
        head = names[0].rpartition(".")[0]
        named = len(modes) == len(names) > 1 and not any(map(is_unnamed, names))
        prefix = f"{head}." * (head in workspace.variables)
        labels = [name.removeprefix(prefix) for name in names] if named else None
    edges = readable("the automaton", _beside(names[0], ("automaton",), extras))
    if workspace.combining_line and not (wanted or workspace.passed or names[0].startswith("matrices")):
        marks = {*fingerprints(names, variables, workspace)}
        members = {n for n in variables if {*fingerprints((n,), variables, workspace)} <= marks}
        if line := workspace.combining_line({*names, *members}):
            warn(_COMBINED.format(listed(names), *line))
    return SwitchedSystem(modes, automaton=_triples(edges), names=labels)


def _beside(name: str, keys: tuple[str, ...], extras: dict[str, Any]) -> Any:
    """Find one of `keys` in the structure that holds `name`, or else in one further out."""
    path = name.split(".", MAX_NESTING)
    places = (".".join([*path[:depth], key]) for depth in reversed(range(len(path))) for key in keys)
    return next((extras[place] for place in places if place in extras), None)


def _modes(name: str, value: Any, workspace: Workspace, request: Request) -> Any:
    if isinstance(readable(name, value), list):
        items = (readable(f"item {k} of {name}", item) for k, item in enumerate(value, 1))
        is_rows = kind_of(value) in ("square", "oblong") and isinstance(value[0], list)
        return [value] if is_rows else [np.atleast_2d(A) if isinstance(A, np.ndarray) else A for A in items]
    if not isinstance(value, np.ndarray):
        return [value]
    if value.ndim == 1 and (name == "matrices" or not value.size):
        return value
    if value.ndim == 1 and value.size > 1:
        hint = "1x1 modes are written [[[0.5]], [[2]]], and fitted parameters go to pclift.models.regime_var"
        raise PcliftError(f"a matrix is 1x{value.size}, not square; {hint}")
    if value.ndim < 3:
        return [np.atleast_2d(value)]
    if value.ndim > 3:
        raise PcliftError(f"a set of matrices has three axes, and this array is {size_of(value)}")
    fits = {0: value.shape[1] == value.shape[2], -1: value.shape[0] == value.shape[1]}
    axis, other = workspace.axis, -1 - workspace.axis
    if request.mode_axis is not None:
        axis = 0 if request.mode_axis in (0, "first") else -1
    elif fits[other] and not fits[axis]:
        if not workspace.by_shape:
            raise PcliftError(
                f"matrix 1 is {size_of(value[0])}, not square; "
                f"if the mode comes last in this {size_of(value)} array, set {option('mode_axis', 'last')}"
            )
        axis = other
    here, there = ("last", "first") if axis else ("first", "last")
    doubt = f"; if it is {there}, set {option('mode_axis', there)}" * all(fits.values())
    request.note(f"a {size_of(value)} array with the mode {here}{doubt * workspace.by_shape}")
    return list(np.moveaxis(value, axis, 0)) if not fits[axis] and value.size else np.moveaxis(value, axis, 0)


def _triples(edges: Any) -> list[list[Any]] | None:
    """Read a list of triples, or an array with three columns. MATLAB's [] means no automaton."""
    if isinstance(edges, dict) and "edges" in edges and edges.keys() <= {"edges", "nodes", "states"}:
        edges = edges["edges"]
    if isinstance(edges, np.ndarray):
        edges = np.atleast_2d(edges).tolist() if edges.size else None
    if edges is None:
        return None
    if not isinstance(edges, list) or not all(isinstance(edge, list | np.ndarray) for edge in edges):
        raise PcliftError("the automaton must be a list of (from, to, mode) triples")
    return [list(map(_label, edge.flat if isinstance(edge, np.ndarray) else edge)) for edge in edges]


def _label(item: Any) -> Any:
    if isinstance(item, list):
        return tuple(map(_label, item))
    return int(item) if isinstance(item, float | np.integer) and float(item).is_integer() else item


def _check_spelling(variables: dict[str, Any]) -> None:
    """Refuse to pass over an automaton under another name, which would leave the switching free."""
    for name, value in variables.items():
        key = name.rpartition(".")[2].lower()
        if kind_of(value) in ("square", "oblong") and (
            key in _SYNONYMS or difflib.get_close_matches(key[:20], ["automaton"], cutoff=_LIKENESS)
        ):
            raise PcliftError(f"{quoted(name)} looks like an automaton, which has to be named 'automaton'")
