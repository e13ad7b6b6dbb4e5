"""A Sphinx extension that typesets the manual's formulas, which are written to be read as plain text too."""

import re
from collections.abc import Iterator

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

# In a displayed formula, these signs become LaTeX, which gives them their proper size and spacing.
LATEX = str.maketrans(
    {"ᵀ": r"^\top ", "ᴴ": "^H ", "²": "^2 ", "₁": "_1 ", "₂": "_2 ", "₃": "_3 ", "−": "-", "‖": r"\Vert "}
    | {"⪰": r"\succeq ", "⪯": r"\preceq ", "≻": r"\succ ", "≤": r"\le ", "≥": r"\ge ", "→": r"\to "}
    | {"Σ": r"\sum ", "⋯": r"\cdots ", "⌊": r"\lfloor ", "⌋": r"\rfloor ", "∂": r"\partial ", "∞": r"\infty "}
)
_BRACKETED = r"\((?:[^()]|\([^()]*\))*\)|\{[^{}]*\}"
# An underscore after a symbol of one letter, or after a norm or a bracket, begins a subscript.
_SYMBOL = r"(?<![A-Za-z0-9_]{2})(?<=[^\W\d_])|(?<=[‖|)])"
_SUBSCRIPT = rf"(?:{_SYMBOL})_(?:σ\(\w\)|{_BRACKETED}|[A-Za-z0-9α-ω]{{1,3}}(?![A-Za-z0-9_]))"
SCRIPT = re.compile(rf"{_SUBSCRIPT}|(?<=\S)\^(?:{_BRACKETED}|−?[A-Za-z0-9α-ω½]+)")


def write_mathml(writer: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers draw MathML themselves. MathJax would be loaded from the network."""
    display = "block" if isinstance(formula, nodes.math_block) else "inline"
    writer.body.append(convert(formula.astext().translate(LATEX), display=display))
    raise nodes.SkipNode


def with_scripts(text: str) -> Iterator[nodes.Node]:
    """The pieces of a text, in which P_a has a subscript and e^(λt) a superscript."""
    position = 0
    for match in SCRIPT.finditer(text):
        sign, script = match[0][0], match[0][1:]
        yield nodes.Text(text[position : match.start()])
        kind = nodes.subscript if sign == "_" else nodes.superscript
        yield kind("", "", *with_scripts(script[1:-1] if script[0] in "({" else script))
        position = match.end()
    yield nodes.Text(text[position:])


def typeset_sentences(app: Sphinx, page: nodes.document, name: str) -> None:
    """Code, titles and the formulas in LaTeX stay as they are."""
    for text in list(page.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.emphasis | nodes.strong) and SCRIPT.search(text):
            text.parent.replace(text, list(with_scripts(text.astext())))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("doctree-resolved", typeset_sentences)
