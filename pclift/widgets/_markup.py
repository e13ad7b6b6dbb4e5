"""Small pieces of HTML. Everything that came from a user passes through `text`."""

from html import escape

from pclift._drawing.palette import mode_colour
from pclift._system.continuous import AnySystem


def text(value: object) -> str:
    """`value` as text that HTML does not interpret."""
    return escape(str(value).encode(errors="replace").decode())


def mode_chip(system: AnySystem, mode: int) -> str:
    """A mode's number on its colour, as on the edges of the graph."""
    name = text(system.names[mode - 1])
    return f'<span class="pclift-chip" style="background:{mode_colour(mode)}" title="{name}">{mode}</span>'


def alert(message: str) -> str:
    """An error's message, which a screen reader announces; nothing for an empty one."""
    return f'<div class="pclift-error" role="alert">{text(message)}</div>' * bool(message)
