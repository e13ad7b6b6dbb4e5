"""Phrases and markup that several layers use."""

from html import escape


def describe_size(nodes: int, edges: int) -> str:
    """Put a graph's size in words."""
    return f"{nodes} node{'s' * (nodes != 1)}, {edges} edge{'s' * (edges != 1)}"


def answer_html(headline: str, facts: str, notes: str) -> str:
    """An answer as a notebook shows it. The page's theme gives the colours of the text."""
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        'style="border-left:4px solid #7461e6;padding:.2em .8em;line-height:1.6">'
        f'<div style="font-size:1.2em;font-weight:600">{escape(headline)}</div>'
        + f"<div>{escape(facts)}</div>" * bool(facts)
        + f'<div style="opacity:.75">{escape(notes)}</div></div>'
    )
