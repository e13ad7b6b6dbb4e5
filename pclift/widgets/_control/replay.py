"""Python code that repeats what was done in the explorer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from pclift._graphs.graph import Graph, Node, node_positions
from pclift._refinement.result import Result
from pclift._system import SwitchedSystem
from pclift._system.system import entries_to_copy
from pclift.widgets._control.changes import is_example

# Two megabytes of text: more than a notebook's cell takes with ease.
MAX_WRITTEN_LETTERS = 2_000_000
# Matrices with this many entries make about so much text.
MAX_WRITTEN_ENTRIES = 100_000


@dataclass(frozen=True)
class Move:
    """How one graph of the history was made from the one before.

    Attributes
    ----------
    method
        "lift", "step" or "compress".
    before
        The graph that the command began on.
    settings
        Assignments to the refinement, as pairs of name and code.
    node, kind
        The arguments of a lift.
    """

    method: str
    before: Graph
    settings: tuple[tuple[str, str], ...]
    node: Node = None
    kind: str = "forward"


def replay_code(
    system: SwitchedSystem,
    start: Graph | None,
    choices: Mapping[str, str],
    moves: Sequence[Move],
    tols: tuple[float, float],
) -> str:
    """Code that makes `moves` from the graph `start`, or from the default one, and ends with `result`.

    `tols` are the tolerance with which the start graph was solved, and the present one.
    """
    first_tol, tol = tols
    # A graph that is written out forgets its origins, so later copies get other names. They are then
    # found by position, as are nodes that have no literal.
    graphs = [graph for graph in (start, system.automaton) if graph is not None]
    by_name = all(
        _is_literal(node) and graph.origin(node) is None for graph in graphs for node in graph.nodes
    )
    code = _system(system)
    lines = ["from fractions import Fraction", ""] * ("Fraction(" in code)
    lines += ["import pclift", "", f"system = {code}"]
    options = "".join(f", {name}={choice!r}" for name, choice in choices.items() if choice != "auto")
    if start is not None:
        lines.append(f"graph = {_graph(start)}")
        options += ", graph=graph"
    settings = {"strategy": "'auto'", "max_nodes": "None", **dict(moves[0].settings if moves else ())}
    settings["tol"] = repr(first_tol)
    options += "".join(
        f", {name}={code}" for name, code in settings.items() if code not in ("'auto'", "None")
    )
    lines += [f"refinement = pclift.Refinement(system{options})", "refinement.start()"]
    for _, group in groupby(moves, key=lambda move: move.settings if move.method == "step" else id(move)):
        move, *repeats = group
        lines += [f"refinement.{name} = {code}" for name, code in move.settings if settings.get(name) != code]
        settings.update(move.settings)
        if move.method == "lift":
            position = f"refinement.result.graph.nodes[{node_positions(move.before)[move.node]}]"
            kind = f", kind={move.kind!r}" * (move.kind != "forward")
            lines.append(f"refinement.lift({repr(move.node) if by_name else position}{kind})")
        else:
            lines.append(
                f"for _ in range({len(repeats) + 1}):\n    " * bool(repeats) + f"refinement.{move.method}()"
            )
    lines += [f"refinement.tol = {tol!r}"] * (settings["tol"] != repr(tol))
    if any(move.method == "step" for move in moves):
        lines.append("# A step is paced by the clock, so the last digits may differ within the tolerance.")
    return "\n".join([*lines, "result = refinement.result", ""])


def certificate_code(result: Result, function: str) -> str:
    """Code that checks the result's certificate, and has the public `function` make `result` of it."""
    lines = [
        "import pclift",
        "",
        "# These moves cannot be repeated exactly, so the result comes from its proof.",
    ]
    if len(text := result.certificate.to_json()) > MAX_WRITTEN_LETTERS:
        lines += ['# Save that first, with the button "Certificate".']
        lines += ['certificate = pclift.Certificate.load("certificate.json")']
    else:
        lines[:1] = ["import pathlib", "import tempfile", "", "import pclift"]
        lines += [
            f"proof = {text!r}",
            "with tempfile.TemporaryDirectory() as folder:",
            '    path = pathlib.Path(folder, "certificate.json")',
            "    path.write_text(proof)",
            "    certificate = pclift.Certificate.load(path)",
        ]
    until = ', until="exact"' * (result.status == "exact")
    call = f"pclift.{function}(certificate, tol={result.tol!r}, time_limit=0{until})"
    return "\n".join([*lines, "system = certificate.system", f"result = {call}", ""])


def exact_code(result: Result) -> str:
    """A further line, if the explorer has proven an exact value beside the result's bracket."""
    is_beside = result.status != "exact" and getattr(result, "exact", None) is not None
    return 'exact = pclift.jsr(result, until="exact").exact\n' * is_beside


def _is_literal(node: Node) -> bool:
    return type(node) in (str, int) or (type(node) is tuple and all(map(_is_literal, node)))


def _graph(graph: Graph) -> str:
    literal = all(map(_is_literal, graph.nodes))
    names = {node: node if literal else k for k, node in enumerate(graph.nodes)}
    edges = [(names[a], names[b], mode) for a, b, mode in graph.edges]
    return f"pclift.Graph({edges!r}, nodes={list(names.values())!r})"


def _system(system: SwitchedSystem) -> str:
    if is_example(system):
        return f"pclift.gallery.get({system.name!r})"
    if system.modes * system.dimension**2 > MAX_WRITTEN_ENTRIES:
        return "explorer.system  # too large to write out"
    rows = "".join(f"        {np.asarray(matrix).tolist()!r},\n" for matrix in entries_to_copy(system))
    automaton = "" if system.automaton is None else f"    automaton={_graph(system.automaton)},\n"
    return f"pclift.SwitchedSystem(\n    [\n{rows}    ],\n{automaton}    names={list(system.names)!r},\n)"
