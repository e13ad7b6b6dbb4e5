"""Choose which of a file's variables are the modes, or ask the user to."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.request import listed, option
from pclift._formats.workspace import CERTIFICATE_KEYS, Unreadable, Workspace, is_unnamed, kind_of, size_of

Names = tuple[str, ...]
Variables = Mapping[str, Any]

# A name longer than MATLAB allows is not taken apart.
_NUMBERED = re.compile(r"(.{0,200}?)(?<![0-9])([0-9]{1,9})([^0-9]{0,200})")
# The names of a delayed term or a perturbation beside A: A1, Ad, A_tau, dA.
_TERM = re.compile(r"^(?:d|[Dd]elta_?|Δ)|_?(?:[0-9]{1,9}|d|tau|τ|delay)$")


class VariableChoiceError(PcliftError):
    """Several variables could be the modes. Any list of their names may be passed back as `variable`.

    `candidates` gives each name its size in words, and `groups` has the names that belong together.
    """

    candidates: dict[str, str]
    groups: tuple[Names, ...]


def requested(variables: Variables, wanted: str | Sequence[str]) -> Names:
    """Resolve the user's names: a variable, the stem of a numbered family, or a structure."""
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in variables else [name.strip() for name in wanted.split(",")]
    stems = {f[0].rstrip("0123456789").rstrip("_ "): f for f in _families(variables) if f[0][-1].isdigit()}
    names: list[str] = []
    for name in wanted:
        if name in variables or name in stems:
            names += [name] if name in variables else stems[name]
        elif fields := {key: value for key, value in variables.items() if key.startswith(f"{name}.")}:
            plain = {kind_of(value) for value in fields.values()} in ({"square"}, {"scalar"})
            names += fields if plain else chosen(fields, Workspace(fields))
        else:
            raise PcliftError(f"there is no variable {name!r}; there are: {_described(variables, variables)}")
    return tuple(names)


def chosen(variables: Variables, workspace: Workspace) -> Names:
    """Prefer what the file declares, then its one set or numbered family, then its separate matrices."""
    declared = tuple(name for name in variables if name.partition(".")[0] == "matrices")
    if workspace.passed:
        return _only(_distinct(workspace.passed, variables, workspace), variables)
    if declared and (workspace.curated or variables.keys() >= CERTIFICATE_KEYS):
        return declared
    kinds = {name: kind for name, value in variables.items() if (kind := kind_of(value)) != "text"}
    sets = [(name,) for name, kind in kinds.items() if kind == "set"]
    in_sets = workspace.inputs(*(n for (n,) in sets if not isinstance(variables[n], Unreadable)))
    families = [
        names
        for names in _families(name for name, kind in kinds.items() if kind != "set")
        if any(kinds[n] == "square" or (kinds[n] == "unknown" and _is_capital(n)) for n in names)
    ]
    groups = _distinct(sets + [f for f in families if not in_sets >= {*f}], variables, workspace)
    if not groups:
        return _separate(variables, kinds, workspace)
    members = {name for names in sets + families for name in names}
    parts = members | workspace.inputs(*members)
    held = {mark for names in groups for mark in fingerprints(names, variables, workspace)}
    others = [
        name
        for name, kind in kinds.items()
        if kind == "square" and name not in parts and not _is_weight(name, variables[name])
        if not held >= {*fingerprints((name,), variables, workspace)}
    ]
    # One matrix made from the modes, such as a product, is a result, unless its size shows another system.
    if len(others) == 1 and workspace.inputs(*others) & members:
        result = variables[others[0]]
        others *= isinstance(result, np.ndarray) and result.shape not in {mark[0] for mark in held}
    first, *rest = names = _only(groups + [(name,) for name in others], variables)
    # With A1 = A0 + D and A2 = A0 - D, A0 is as likely a nominal matrix as a mode.
    if len(rest) > 1 and first.endswith("0") and all(first in workspace.inputs(name) for name in rest):
        cause = f"{listed(rest)} are computed from {first}, which may or may not be a mode itself"
        raise _choice(cause, [tuple(rest), (first,)], variables)
    return names


def _separate(variables: Variables, kinds: dict[str, str], workspace: Workspace) -> Names:
    """Choose where there is no set of square matrices and no family of them."""
    squares = [name for name, kind in kinds.items() if kind == "square"]
    cells = [n for n, kind in kinds.items() if kind == "scalar" and isinstance(variables[n], list)]
    if cells or (squares and not workspace.curated):
        return _only([(name,) for name in cells + squares], variables)
    capitals = all(map(_is_capital, squares)) and any(map(_is_capital, kinds))
    longest = max(map(len, squares), default=0)

    def is_mode(name: str) -> bool:
        """Whatever is named like the matrices has to be a mode, so that a mistyped one is not left out."""
        value, alike = variables[name], _is_capital(name) or not capitals
        if kinds[name] == "square" or is_unnamed(name):
            return True
        if isinstance(value, Unreadable):
            # One matrix among much that is not worked out is hardly the whole system.
            is_result = len(workspace.inputs(name) & {*squares}) > alike
            alike = len(squares) == 1 or (alike and len(name) <= longest + 1)
            return value.kind == "unknown" and alike and not is_result
        if isinstance(value, np.ndarray):
            return value.ndim > 0 and (alike or min(np.atleast_2d(value).shape) > 1)
        return isinstance(value, list) and alike

    names = tuple(filter(is_mode, kinds)) if workspace.curated else ()
    inputs = workspace.inputs(*names)
    in_structures = workspace.inputs(*(name for name in names if "." in name and kinds[name] == "square"))
    names = tuple(n for n in names if n not in inputs or (kinds[n] == "square" and n not in in_structures))
    if len(names) > 1:
        if doubt := _doubt(names, variables, inputs):
            raise _choice(doubt, [(name,) for name in names], variables)
        return names
    # What is left are 1x1 modes, or a matrix whose fault is best reported by trying it.
    rest = tuple(name for name in kinds if name not in inputs)
    if names and (kinds[names[0]] != "scalar" or is_unnamed(names[0])):
        return names
    # A number may be a mode under a symbol such as a or Acl, but hardly under a word such as start.
    if len(rest) == 1 and (kinds[rest[0]] != "scalar" or not re.fullmatch("[a-z][a-z_]+", rest[0])):
        return rest
    if (families := _families(rest)) and len(families[0]) == len(rest):
        return families[0]
    if not rest:
        raise PcliftError("no matrices were found; write each out in square brackets, outside any function")
    cause = "no set of square matrices stands out (for a fitted autoregression see pclift.models.regime_var)"
    raise _choice(cause, [(name,) for name in rest], variables)


def _doubt(names: Names, variables: Variables, inputs: set[str]) -> str:
    """Give a reason to think that these separate matrices are not all modes."""
    known = {*names}
    if {"A", "B"} <= known and isinstance(A := variables["A"], np.ndarray):
        B, D = variables["B"], variables.get("D")
        is_input = isinstance(B, np.ndarray) and B.ndim == 2 and B.shape[1] != len(B) == len(A)
        if is_input or ("C" in known and isinstance(D, np.ndarray | float) and not np.any(D)):
            return "these look like a state-space model"
    for name in names:
        if (stem := _TERM.sub("", name)) != name and stem in known:
            return f"{stem} and {name} are not a numbered family, and may be two terms of one equation"
    # A, B and C are a list. A and Q are not, if Q is diagonal or something else is made of them.
    letters = sorted(name for name in names if len(name) == 1)
    gap = "A" in known and ord(letters[-1]) - ord("A") >= len(letters)
    gap &= any(isinstance(value, Unreadable) or _is_weight(name, value) for name, value in variables.items())
    mixed = len({is_unnamed(name) for name in names}) > 1
    unread = any(kind_of(variables[name]) == "unknown" for name in names)
    return "several variables could be the system" * (gap or mixed or unread or bool(inputs & known))


def _only(groups: list[Names], variables: Variables) -> Names:
    if len(groups) > 1:
        raise _choice("several variables could be the system", groups, variables)
    return groups[0]


def _choice(cause: str, groups: list[Names], variables: Variables) -> PcliftError:
    cause += f": {'; '.join(_described(names, variables) for names in groups[:20])}"
    if not (usable := [names for names in groups if all(_is_usable(variables[name]) for name in names)]):
        return PcliftError(f"{cause}. None of these can be read as modes: write the modes out")
    separate = all(len(names) == 1 and kind_of(variables[names[0]]) == "square" for names in usable)
    example = ",".join([name for (name,) in usable[:3]] if separate else usable[0][:20])
    error = VariableChoiceError(f"{cause}. Name the modes, as in {option('variable', example)}")
    error.candidates = {name: size_of(variables[name]) for names in groups for name in names}
    error.groups = tuple(groups)
    return error


def _is_usable(value: Any) -> bool:
    parts = value if isinstance(value, list) else [value]
    return kind_of(value) in ("set", "square", "scalar") and not any(isinstance(p, Unreadable) for p in parts)


def _described(names: Iterable[str], variables: Variables) -> str:
    return listed(f"{name} ({size_of(variables[name])})" for name in names) or "none"


def _is_capital(name: str) -> bool:
    return name.rpartition(".")[2][:1].isupper()


def _is_weight(name: str, value: Any) -> bool:
    """Beside a set, Q = eye(2) is no mode."""
    is_named = name.startswith((*"IPQRW",)) and isinstance(value, np.ndarray) and value.ndim == 2
    return is_named and np.array_equal(value, np.diag(value.diagonal()))


def _families(names: Iterable[str]) -> list[Names]:
    """Group the names that differ only in a number, each group in natural order."""
    groups: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    for name in names:
        if match := _NUMBERED.fullmatch(name):
            groups[match[1].rstrip("_ "), match[3]].append((int(match[2]), name))
    return [tuple(name for _, name in sorted(group)) for group in groups.values() if len(group) > 1]


def _distinct(groups: Sequence[Names], variables: Variables, workspace: Workspace) -> list[Names]:
    """Keep the first of the groups that hold the same matrices."""
    contents: dict[tuple[Any, ...], Names] = {}
    for names in groups:
        contents.setdefault(fingerprints(names, variables, workspace), names)
    return list(contents.values())


def fingerprints(names: Names, variables: Variables, workspace: Workspace) -> tuple[Any, ...]:
    values = [variables[name] for name in names]
    if len(values) == 1 and kind_of(whole := values[0]) == "set" and not isinstance(whole, Unreadable):
        values = whole if isinstance(whole, list) else list(np.moveaxis(whole, workspace.axis, 0))
    return tuple(
        (value.shape, hash((value + 0j).tobytes())) if isinstance(value, np.ndarray) else (None, id(value))
        for value in values
    )
