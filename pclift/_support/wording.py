"""Phrases and markup that several layers use."""

from collections.abc import Sequence
from html import escape


def describe_size(nodes: int, edges: int) -> str:
    """Put a graph's size in words."""
    return f"{nodes} node{'s' * (nodes != 1)}, {edges} edge{'s' * (edges != 1)}"


def printable(text: str) -> str:
    """Escape line breaks and terminal control codes in text that came from outside."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def warning_lines(warnings: Sequence[str]) -> list[str]:
    return [f"Warning: {printable(message)}" for message in warnings]


def warnings_html(warnings: Sequence[str]) -> str:
    """Each warning on an amber ground, which suits a light and a dark page."""
    style = (
        "background:rgba(245,190,40,.25);border-radius:3px;padding:.1em .5em;margin:.2em 0;line-height:1.4"
    )
    return "".join(f'<div style="{style}">{escape(line)}</div>' for line in warning_lines(warnings))


def answer_html(headline: str, warnings: Sequence[str], facts: str, notes: str, matrices: str = "") -> str:
    """An answer as a notebook shows it. The page's theme gives the colours. `matrices` is HTML already."""
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        'style="border-left:4px solid #7461e6;padding:.2em .8em;line-height:1.6">'
        f'<div style="font-size:1.2em;font-weight:600">{escape(headline)}</div>'
        + warnings_html(warnings)
        + f"<div>{escape(facts)}</div>" * bool(facts)
        + matrices
        + f'<div style="opacity:.75">{escape(notes)}</div></div>'
    )
