"""The matrices, with a box to edit for each entry."""

from collections.abc import Callable
from typing import Any

import traitlets

from pclift._drawing.palette import mode_colour
from pclift._errors import PcliftError
from pclift._formats import parse
from pclift._system import SwitchedSystem
from pclift._system.continuous import AnySystem, warnings_of
from pclift._system.input_output import with_input_of
from pclift._system.system import entries_to_copy, with_notes
from pclift.widgets._component import Script, static
from pclift.widgets._constraints import recognise

# More boxes than this are no way to edit a system, and would slow the page down.
MAX_ENTRIES = 600
# A real entry of more characters than this is shown rounded until its box has the focus.
SHORT_LENGTH = 9
# From this dimension, entries are shown with fewer digits and in smaller type, so that a whole row fits.
COMPACT_DIMENSION, COMPACT_LENGTH = 5, 6


class Entries(Script):
    """Calls `on_edit(mode, row, column, text)`, counting from 0, when an entry is changed."""

    _esm = static("entries.js")
    modes: traitlets.List[dict[str, Any]] = traitlets.List().tag(sync=True)
    mistake: traitlets.List[int] = traitlets.List().tag(sync=True)
    compact = traitlets.Bool().tag(sync=True)

    def __init__(self, on_edit: Callable[[int, int, int, str], None]) -> None:
        super().__init__()
        self.add_class("pclift-entries")

        def receive(_widget: object, edit: dict[str, Any], _buffers: object) -> None:
            mode, row, column = edit["place"]
            on_edit(mode, row, column, edit["text"])

        self.on_msg(receive)

    def show(self, system: AnySystem) -> None:
        """Fill the boxes; a system that is too large gets none."""
        small = system.modes * system.dimension**2 <= MAX_ENTRIES
        shown, compact = system.matrices.tolist() if small else [], system.dimension >= COMPACT_DIMENSION
        with self.hold_sync():
            self.mistake, self.compact = [], compact
            self.modes = [
                {
                    "name": name,
                    "colour": mode_colour(k + 1),
                    "rows": [list(map(_written, row)) for row in matrix],
                    "brief": [[_brief(entry, compact) for entry in row] for row in matrix],
                }
                for k, (name, matrix) in enumerate(zip(system.names, shown, strict=False))
            ]


def edit_entry(system: AnySystem, mode: int, row: int, column: int, typed: str) -> AnySystem:
    """`system` with one entry changed, which is read as pasted matrices are."""
    matrices = entries_to_copy(system).astype(object)
    try:
        matrices[mode, row, column] = parse(f"[{typed}]").matrices.item()
    except (PcliftError, ValueError):
        place = f"row {row + 1}, column {column + 1} of {system.names[mode]}"
        raise PcliftError(f"{typed!r} in {place} is not a finite number, such as -0.25 or 1/3") from None
    edited = SwitchedSystem(matrices, automaton=system.automaton, names=system.names)
    return recognise(system).apply(with_input_of(system, with_notes(edited, "", warnings_of(system))))


def _written(entry: complex) -> str:
    """The shortest text that reads back as exactly `entry`."""
    return repr(entry).strip("()") if entry.imag else repr(entry.real + 0.0).removesuffix(".0")


def _brief(entry: complex, compact: bool) -> str:
    """`entry` in few digits. Cutting its text would hide an exponent or an imaginary part."""
    exact = _written(entry)
    if len(exact) <= (COMPACT_LENGTH if compact else SHORT_LENGTH):
        return exact
    if entry.imag:
        return f"{entry:.3g}"
    rounded = [f"{entry.real:.{digits}g}" for digits in ((3, 2, 1) if compact else (5,))]
    return next((text for text in rounded if len(text) <= COMPACT_LENGTH), rounded[-1])
