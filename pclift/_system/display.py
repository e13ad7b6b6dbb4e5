"""Show a system as text and as HTML, so that the user can check what was read."""

from collections.abc import Sequence
from html import escape
from typing import Any, Protocol

import numpy as np

from pclift._graphs.graph import Graph
from pclift._support.wording import printable, warning_lines, warnings_html

# Past these a display no longer fits a screen.
SHOWN_MODES = 8
SHOWN_ROWS = 10
SHOWN_NAME = 60
# Enough to recognise an entry that was typed; the full value is in `matrices`.
SHOWN_DIGITS = 6


class System(Protocol):
    """What a display reads of a system."""

    @property
    def matrices(self) -> Any: ...

    @property
    def modes(self) -> int: ...

    @property
    def dimension(self) -> int: ...

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def automaton(self) -> Graph | None: ...


def summary(system: System) -> str:
    """Put the system's size, and its automaton's, in one line."""
    n = system.dimension
    A = system.matrices
    kind = "sparse " if isinstance(A, tuple) else "complex " if np.iscomplexobj(A) else ""
    text = f"{system.modes} {kind}mode{'s' * (system.modes != 1)} of size {n}x{n}"
    if system.automaton is not None:
        nodes = len(system.automaton.nodes)
        text += f", switching limited by an automaton with {nodes} node{'s' * (nodes != 1)}"
        text += f" ({system.automaton.meaning})" if system.automaton.meaning else ""
    return text


def system_text(system: System, heading: str, remarks: list[str], warnings: Sequence[str]) -> str:
    """Write the heading, the remarks, the warnings and the matrices, one below the other."""
    lines = [f"{printable(heading)}: {summary(system)}", *map(printable, remarks), *warning_lines(warnings)]
    return "\n".join(lines + matrix_lines([*zip(system.names, system.matrices, strict=True)]))


def system_html(system: System, heading: str, remarks: list[str], warnings: Sequence[str]) -> str:
    """The same as `system_text`. No colour is set, so the page's theme applies."""
    parts = [f"<div><b>{_html(heading)}</b>: {_html(summary(system))}</div>"]
    parts += [f'<div style="opacity:.8;max-width:60em">{_html(remark)}</div>' for remark in remarks]
    parts += [warnings_html(warnings), matrices_html([*zip(system.names, system.matrices, strict=True)])]
    # The two classes keep MathJax from typesetting a name that has dollar signs in it.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def matrix_lines(named: Sequence[tuple[str, Any]], digits: int = SHOWN_DIGITS) -> list[str]:
    """Write the first of these matrices, each under its name."""
    lines = []
    for name, matrix in named[:SHOWN_MODES]:
        cells = _cells(matrix, digits)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines += [f"{_name(name)} =", *("  " + "  ".join(map(str.rjust, row, widths)) for row in cells)]
    return lines + [f"... and {len(named) - SHOWN_MODES} more"] * (len(named) > SHOWN_MODES)


def matrices_html(named: Sequence[tuple[str, Any]], digits: int = SHOWN_DIGITS) -> str:
    """Lay the first of these matrices side by side."""
    parts = []
    for name, matrix in named[:SHOWN_MODES]:
        cells = _cells(matrix, digits)
        parts.append(
            f'<div style="display:flex;align-items:center;gap:.4em"><span>{_html(_name(name))}&nbsp;=</span>'
            f'<div style="display:grid;grid-template-columns:repeat({len(cells[0])},auto);gap:0 .9em;'
            "padding:.1em .5em;border:solid currentColor;border-width:0 1.5px;border-radius:.4em;"
            'text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums">'
            + "".join(f"<span>{cell}</span>" for row in cells for cell in row)
            + "</div></div>"
        )
    parts += [f"<span>… and {len(named) - SHOWN_MODES} more</span>"] * (len(named) > SHOWN_MODES)
    style = "display:flex;flex-wrap:wrap;align-items:center;gap:.6em 1.6em;margin:.5em 0"
    return f'<div style="{style}">{"".join(parts)}</div>' * bool(named)


def _html(text: str) -> str:
    return escape(printable(text))


def _name(name: str) -> str:
    return printable(name if len(name) <= SHOWN_NAME else name[:SHOWN_NAME] + "...")


def _cells(matrix: Any, digits: int) -> list[list[str]]:
    corner, (rows, columns) = matrix[:SHOWN_ROWS, :SHOWN_ROWS], matrix.shape
    cells = [
        [_entry(entry, digits) for entry in row] + ["..."] * (columns > SHOWN_ROWS)
        for row in (corner if isinstance(corner, np.ndarray) else corner.toarray())
    ]
    return cells + [["..."] * len(cells[0])] * (rows > SHOWN_ROWS)


def _entry(entry: complex, digits: int) -> str:
    real = f"{entry.real + 0.0:.{digits}g}"
    return f"{real}{entry.imag:+.{digits}g}j" if entry.imag else real
