"""JSON: a list of matrices, an object of named ones, or an object with "matrices", as a certificate is."""

import json
import re
from typing import Any

import numpy as np

from pclift._certificate.packed import read_modes
from pclift._errors import PcliftError
from pclift._formats.limits import check_cells, check_nesting
from pclift._formats.request import Request, quoted
from pclift._formats.tables.cells import read_cell
from pclift._formats.workspace import CERTIFICATE_KEYS, LABEL_KEYS, UNNAMED, Workspace
from pclift._system.limits import check_size

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_COMPLEX_KEYS = (("re", "im"), ("real", "imag"))


def parse_json(text: str) -> Any:
    """Raise `json.JSONDecodeError` if the text is not JSON, so that the caller may try another reading."""
    check_cells(text.count(",") + text.count("[") + text.count("{"))
    brackets = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    check_nesting(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0))
    return json.loads(text, object_pairs_hook=_object, parse_int=_integer)


def read_json(document: Any, request: Request) -> Workspace:
    """Give the variables of a parsed document."""
    if not isinstance(document, dict):
        document = {f"{UNNAMED}1": document}
    # The proof in a certificate can be far larger than its system, and is not needed here.
    if document.keys() >= CERTIFICATE_KEYS:
        document = {k: document[k] for k in ("matrices", "automaton", "names", "kind") if k in document}
        if isinstance(document["matrices"], dict) and "entries" in document["matrices"]:
            return Workspace(document | {"matrices": list(read_modes(document["matrices"]))})
    return Workspace(_value(document, request.decimal or "."))


def _integer(digits: str) -> int | float:
    """A long whole number is read as a double, since int() refuses one with thousands of digits."""
    return int(digits) if len(digits) < 20 else float(digits)


def _object(pairs: list[tuple[str, Any]]) -> Any:
    check_size(len(pairs), 1)
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise PcliftError(f"the key {quoted(key)} occurs twice in one object")
        fields[key] = value
    for real, imaginary in _COMPLEX_KEYS:
        if fields.keys() == {real, imaginary} and all(type(part) in (int, float) for part in fields.values()):
            return complex(fields[real], fields[imaginary])
    return fields


def _value(item: Any, decimal: str) -> Any:
    """Make arrays of regular lists of numbers. The rest stay lists, whose faults `SwitchedSystem` places."""
    if isinstance(item, dict):
        kept = ("automaton", *LABEL_KEYS)
        return {key: field if key in kept else _value(field, decimal) for key, field in item.items()}
    if not isinstance(item, list):
        return item
    check_size(len(item), 1)
    if not any(isinstance(part, list | dict) for part in item):
        entries = [_entry(part, decimal) for part in item]
        return np.array(entries) if all(isinstance(entry, float | complex) for entry in entries) else entries
    parts = [_value(part, decimal) for part in item]
    if all(isinstance(part, np.ndarray) and part.shape == parts[0].shape for part in parts):
        return np.array(parts)
    return [part.tolist() if isinstance(part, np.ndarray) and part.ndim == 1 else part for part in parts]


def _entry(item: Any, decimal: str) -> Any:
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, int):
        return float(item)
    # A comma in a string could be a decimal or a thousands separator.
    if isinstance(item, str) and ("," not in item or decimal == ","):
        return read_cell(item, decimal)
    return item
