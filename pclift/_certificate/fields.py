"""Read and write the fields that certificates of all kinds are made of.

A reader takes the field's `key`, for its messages, and the value as JSON gave it. It checks only the form.
"""

import json
import math
import reprlib
import sys
from collections.abc import Collection, Iterable
from itertools import chain
from typing import Any

import numpy as np

from pclift._certificate import limits
from pclift._certificate.names import MAX_NAME_NUMBER, file_names
from pclift._errors import PcliftError
from pclift._graphs.graph import Edge, Graph, Node, Word
from pclift._support.arrays import Floats

Fields = dict[str, Any]

# Shortens what a message quotes from a file.
show = reprlib.repr


def check_keys(fields: Any, required: Collection[str], optional: Collection[str] = ()) -> None:
    """Refuse anything but an object with all the `required` keys and no unknown one."""
    if not isinstance(fields, dict):
        raise PcliftError(f"an object with the keys {', '.join(required)} is needed, not {show(fields)}")
    for key in (*required, *fields):
        if key not in fields:
            raise PcliftError(f"{key}: this key is missing from the certificate")
        if key not in required and key not in optional:
            raise PcliftError(f"the certificate has the unknown key {show(key)}")


def read_list(key: str, value: Any) -> list[Any]:
    """A list."""
    if not isinstance(value, list):
        raise PcliftError(f"{key}: a list is needed, not {show(value)}")
    return value


def read_number(key: str, value: Any) -> float:
    """A finite double, which a whole number must equal exactly."""
    if type(value) is float and math.isfinite(value):
        return value
    if type(value) is int and abs(value) <= sys.float_info.max and float(value) == value:
        return float(value)
    raise PcliftError(f"{key}: {show(value)} is not a finite number in double precision")


def read_mode(key: str, value: Any, modes: int) -> int:
    """One of the modes 1..`modes`."""
    if type(value) is not int or not 1 <= value <= modes:
        raise PcliftError(f"{key}: unknown mode {show(value)}; the modes are 1 to {modes}")
    return value


def read_name(key: str, value: Any) -> Node:
    """The name of a node or a state."""
    if type(value) is list:
        return tuple(read_name(key, part) for part in value)
    if type(value) is str or (type(value) in (int, float) and abs(value) <= MAX_NAME_NUMBER):
        return value
    raise PcliftError(f"{key}: {show(value)} is no name; a name is a string, a number or a list of names")


def read_matrices(key: str, value: Any, n: int | None) -> Floats:
    """Square matrices, as an array of shape (count, n, n); with no `n`, of the size of the first."""
    if not read_list(key, value):
        raise PcliftError(f"{key}: there is no matrix")
    n = n or len(read_list(key, value[0]))
    limits.at_most("the dimension", n, limits.MAX_DIMENSION)
    matrices = []
    for k, matrix in enumerate(value, 1):
        where = f"{key}, matrix {k}"
        if (
            not n
            or len(read_list(where, matrix)) != n
            or any(len(read_list(where, row)) != n for row in matrix)
        ):
            raise PcliftError(f"{where}: it must be square, not empty, and of the size of the first mode")
        entries = list(chain.from_iterable(matrix))
        if set(map(type, entries)) != {float} or not math.isfinite(sum(entries)):
            entries = [read_number(where, entry) for entry in entries]
        matrices.append(np.array(entries))
    return np.array(matrices).reshape(-1, n, n)


def read_array(key: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """Nested lists of numbers, with this shape."""
    items = [value]
    for length in shape:
        if any(len(read_list(key, item)) != length for item in items):
            raise PcliftError(f"{key}: the shape must be {' by '.join(map(str, shape))}")
        items = list(chain.from_iterable(items))
    return np.array([read_number(key, item) for item in items]).reshape(shape)


def read_triples(key: str, value: Any, modes: int) -> list[Edge]:
    """Edges (from, to, mode)."""
    for edge in read_list(key, value):
        if type(edge) is not list or len(edge) != 3:
            raise PcliftError(f"{key}: {show(edge)} is not a triple [from, to, mode]")
    return [(read_name(key, a), read_name(key, b), read_mode(key, i, modes)) for a, b, i in value]


def read_graph(fields: Fields, modes: int) -> Graph:
    """The graph in the fields "nodes" and "edges"."""
    nodes = [read_name("nodes", node) for node in read_list("nodes", fields["nodes"])]
    edges = read_triples("edges", fields["edges"], modes)
    known: set[Node] = set()
    for node in nodes:
        if node in known:
            raise PcliftError(f"nodes: {show(node)} is listed twice")
        known.add(node)
    for edge in edges:
        if edge[0] not in known or edge[1] not in known:
            raise PcliftError(f"edges: {show(edge)} has an end that is not among the nodes")
    return Graph(edges, nodes=nodes)


def read_automaton(value: Any, modes: int) -> Graph | None:
    """The field "automaton", which is null if all switching is allowed."""
    return None if value is None else Graph(read_triples("automaton", value, modes))


def read_word(value: Any, modes: int, key: str = "word") -> Word:
    """A list of modes."""
    return tuple(read_mode(key, i, modes) for i in read_list(key, value))


def read_mode_names(value: Any, modes: int) -> tuple[str, ...] | None:
    """The field "names", which may be null."""
    if value is None:
        return None
    if [type(name) for name in read_list("names", value)] != [str] * modes:
        raise PcliftError(f"names: one string is needed for each of the {modes} modes")
    return tuple(value)


def write_lines(items: Iterable[Any]) -> str:
    """A JSON list with one item a line."""
    return _joined(map(json.dumps, items))


def write_matrices(stack: Floats) -> str:
    """A JSON list of finite square matrices, one a line."""
    n = stack.shape[1]
    rows, columns = np.triu_indices(n)
    place = np.empty((n, n), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))

    def text(matrix: Floats) -> str:
        # Most of the time goes into finding digits, and a symmetric matrix needs only half of them.
        if matrix.tobytes() != matrix.T.tobytes():
            return json.dumps(matrix.tolist())
        numbers = np.array(list(map(repr, matrix[rows, columns].tolist())), dtype=object)
        return "[[" + "], [".join(map(", ".join, numbers[place].tolist())) + "]]"

    return _joined(map(text, stack))


def write_nodes(graph: Graph) -> str:
    """The names of the nodes, as a JSON list."""
    return json.dumps(list(file_names(graph.nodes).values()))


def write_edges(graph: Graph | None) -> str:
    """The triples of a graph or an automaton, as a JSON list; null for None."""
    if graph is None:
        return "null"
    names = file_names(graph.nodes)
    return write_lines((names[a], names[b], i) for a, b, i in graph.edges)


def write_object(fields: dict[str, str]) -> str:
    """A JSON object with one key a line, from values that are JSON text already."""
    return "{\n" + ",\n".join(f' "{key}": {value}' for key, value in fields.items()) + "\n}"


def _joined(lines: Iterable[str]) -> str:
    return "[\n  " + ",\n  ".join(lines) + "\n ]"
