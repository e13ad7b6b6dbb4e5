"""Cut typed text into tokens, in a way that suits MATLAB, Julia, Python and R at once."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pclift._errors import PcliftError
from pclift._formats.limits import check_nesting, check_tokens


class Token(NamedTuple):
    """`kind` is the name of a group in `_TOKEN`, or else the sign itself. A bracket holds its tokens."""

    kind: str
    text: str
    place: str
    spaced: bool
    inner: "Tokens" = ()


Tokens = Sequence[Token]
BRACKETS = {"(": ")", "[": "]", "{": "}"}
VALUE_ENDS = ("number", "name", "'", ".'", *BRACKETS)
# Parts the cells of a notebook.
NEW_CELL = "\f"

_TOKEN = re.compile(
    r"""(?P<newline>[\n\f][ \t]*) |(?P<space>[^\S\n\f]+)
    |(?P<number>(?:[0-9]+(?:_[0-9]+)*(?:\.(?!\.\.|[/^']|\*(?!\*))[0-9]*)?|\.[0-9]+)(?:[eEdDf][-+]?[0-9]+)?
        (?:(?:im|[ijJL])(?!\w))?)
    |(?P<name>[^\W\d](?:[\w\u0300-\u036f]|\.(?=[^\W\d])){0,200}(?:!(?!=))?)
    |(?P<compare>\.?(?:[<>=~!]==?|<<(?![-=])|>>(?!=)|<(?![-<])|>|[≤≥≈⪯⪰]))
    |(?P<update>%<>%|\.=(?!=)|\.?(?:\*\*|//|[-+*/\\^@|&%÷])=)
    |(?P<continued>(?:\.\.\.|…)[ \t]*(?:[%\#].*|[^\W\d][^\]\n]*)?\n|\\[ \t]*\n) |(?P<dots>\.\.\.|…)
    |(?P<sign>%\*%|\.[*/^'+-]|\*\*|//|<<?-|->>?|:=|=>|.)""",
    re.VERBOSE,
)
_QUOTED = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\f]|\\.)*+\""""
_TRIPLE = r"\"\"\"(?s:.*?)(?:\"\"\"|\Z)"
_PERCENT = r"[%#]\{[ \t]*\n(?s:.*?)(?:[%#]\}|\Z)|%(?!\*%).*"
_HASH = r"#=(?!=)(?s:.*?)(?:=#|\Z)|#.*"
_UNESCAPED = r"""'[^'\n]*+'|"[^"\n]*+\""""
# The comments and the strings of each language.
_LEXICON = {
    "": (f"{_PERCENT}|{_HASH}", f"{_TRIPLE}|{_UNESCAPED}"),
    "matlab": (f"{_PERCENT}|#.*", _UNESCAPED),
    "julia": (_HASH, f"{_TRIPLE}|{_QUOTED}"),
    "python": ("#.*", rf"{_TRIPLE}|'''(?s:.*?)(?:'''|\Z)|{_QUOTED}"),
    "r": ("#.*", _QUOTED),
}
_SYNONYMS = {"**": "^", "%*%": "@", "<-": "=", "<<-": "=", ":=": "=", ".+": "+", ".-": "-", "->>": "->"}
_SIGNS = str.maketrans("×·⋅∗⁄∕’′", "****//''")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
# After a digit a fraction is half of a mixed number, which is left to be refused.
_FRACTION = re.compile("(?<![0-9])(?<![0-9] )[¼-¾⅐-⅞]")
_ROOT = re.compile(r"(?:(?<=([^\W\d]))|)(√{1,9}(?=[\w.])|√)([0-9.]+|\w+|(?=\())")
_STYLED = re.compile("[₀-₉\U0001d400-\U0001d7ff]")


def tokenize(text: str, language: str = "") -> Tokens:
    """Give the outermost tokens. Comments and continued line ends count as space."""
    text = text if text.isascii() else _plain(text)
    special = re.compile("(?P<comment>{})|(?P<string>{})".format(*_LEXICON[language]))
    stack: list[list[Token]] = [[]]
    signs = {"'": VALUE_ENDS * (language not in ("python", "r")), "%": ("number",) * (not language)}
    at, count, cell, line, place, spaced = 0, 0, 0, 1, "line 1", True
    continues_by_dots = language in ("", "matlab")
    while at < len(text):
        level = stack[-1]
        before = level[-1].kind if level else "newline"
        # A transpose or a percentage may look like the start of a string or a comment.
        is_sign = not spaced and before in signs.get(text[at], ())
        match = (not is_sign and special.match(text, at)) or _TOKEN.match(text, at)
        assert match
        kind, word = match.lastgroup or "", match[0]
        if word == "//" and before == "newline":
            kind, word = "comment", text[at : text.find("\n", at) % (len(text) + 1)]
        elif kind == "continued" and word[0] != "\\" and (before == "newline" or not continues_by_dots):
            kind, word = "dots", word[0] * (1 + 2 * (word[0] == "."))
        elif kind == "sign":
            kind = "compare" if word == "<-" and language != "r" else _SYNONYMS.get(word, word)
        if kind in BRACKETS.values():
            if len(stack) == 1 or BRACKETS[stack[-2][-1].kind] != kind:
                raise PcliftError(f"{place}: {word!r} was not expected here")
            stack.pop()
        elif kind not in ("space", "comment", "continued"):
            inner: list[Token] = []
            level.append(Token(kind, word, place, spaced, inner))
            if kind in BRACKETS:
                check_nesting(len(stack))
                stack.append(inner)
            check_tokens(count := count + 1)
        at, spaced = at + len(word), kind in ("space", "comment", "continued", "newline")
        if "\n" in word or word[0] == NEW_CELL:
            cell, line = (cell + 1, 1) if word[0] == NEW_CELL else (cell, line + word.count("\n"))
            place = f"cell {cell}, " * bool(cell) + f"line {line}"
    if len(stack) > 1:
        raise PcliftError(f"{stack[-2][-1].place}: this {stack[-2][-1].kind!r} is never closed")
    return stack[0]


def walk(tokens: Tokens) -> Iterator[tuple[Token, Tokens, int]]:
    """Give every token at any depth, with the tokens of its level and its position among them."""
    for k, token in enumerate(tokens):
        yield token, tokens, k
        if token.inner:
            yield from walk(token.inner)


def names_in(tokens: Tokens) -> list[str]:
    """Give the names at any depth."""
    return [token.text for token, _, _ in walk(tokens) if token.kind == "name"]


def outline(tokens: Tokens) -> str:
    """Write tokens with one space between them, and without what is in brackets and strings."""
    return " ".join({"string": "'", "=": "="}.get(token.kind, token.text) for token in tokens)


def kind_at(tokens: Tokens, k: int) -> str:
    """Give the kind of a token, or nothing if there is none at that position."""
    return tokens[k].kind if 0 <= k < len(tokens) else ""


def split(tokens: Tokens, *signs: str) -> list[list[Token]]:
    """Split at these signs, and leave out line ends."""
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind in signs:
            parts.append([])
        elif token.kind != "newline":
            parts[-1].append(token)
    return parts


def _plain(text: str) -> str:
    def normal(match: re.Match[str]) -> str:
        return unicodedata.normalize("NFKC", match[0]).replace("−", "-")

    def root(match: re.Match[str]) -> str:
        letter, signs, number = match.groups()
        return "*" * bool(letter) + ("sqrt(" * len(signs) + number + ")" * len(signs) if number else "sqrt")

    text = _FRACTION.sub(lambda m: f"({normal(m)})", _SUPERSCRIPT.sub(lambda m: f"^({normal(m)})", text))
    return _STYLED.sub(normal, _ROOT.sub(root, text)).translate(_SIGNS).replace("∞", "Inf")
