"""Cut typed text into tokens, in a way that suits MATLAB, Julia, Python and R at once."""

import re
import unicodedata
from typing import NamedTuple

from pclift._errors import PcliftError
from pclift._formats.limits import check_tokens


class Token(NamedTuple):
    """`kind` is "number", "name", "string", "newline", "end", "other", or else the sign itself."""

    kind: str
    text: str
    line: int
    spaced: bool


_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+)
    |(?P<newline>\n)
    |(?P<number>(?:[0-9]+(?:_[0-9]+)*(?:\.(?!\.\.|[/^']|\*(?!\*))[0-9]*)?|\.[0-9]+)(?:[eEdDf][-+]?[0-9]+)?
        (?:(?:im|[ijJL])(?!\w))?)
    |(?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*)*)
    |(?P<block>%\{[^\S\n]*\n(?s:.*?)(?:%\}|\Z)|\#=(?!=)(?s:.*?)(?:=\#|\Z)|\"\"\"(?s:.*?)(?:\"\"\"|\Z))
    |(?P<sign>%\*%|\.[*/^'+-]|\*\*|//|<-|:=|[-+*/^@=,;:()\[\]{}√]|\.(?!\.\.))
    |(?P<comment>[%\#].*)
    |(?P<dots>(?:\.\.\.|…).*\n?|\\[^\S\n]*\n)
    |(?P<other>.)""",
    re.VERBOSE,
)
_STRING = re.compile(r"""(?:'[^'\n]{0,1000}'|"[^"\n]{0,1000}")""")
_CONTINUATION = re.compile(r"(?:\.\.\.|…|\\)\s*(?:[%#].*|[^\W\d][^\]]*)?\n?")
_SYNONYMS = {"**": "^", "%*%": "@", "<-": "=", ":=": "=", ".+": "+", ".-": "-"}
_VALUE_ENDS = ("number", "name", ")", "]", "}", "'", ".'")

_SIGNS = str.maketrans(
    {"×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "\\", "⁄": "/", "∕": "/", "’": "'", "′": "'"}
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
# After a digit a fraction is half of a mixed number, which is left to be refused.
_FRACTION = re.compile("(?<![0-9])(?<![0-9] )[¼-¾⅐-⅞]")
_STYLED = re.compile("[₀-₉\U0001d400-\U0001d7ff]")


def tokenize(text: str, *, python: bool) -> list[Token]:
    """Give the tokens and a final "end". Comments and continued line ends count as space."""
    text = _plain(text)
    tokens: list[Token] = []
    at, line, spaced, first = 0, 1, True, True
    while match := _TOKEN.match(text, at):
        kind, word = match.lastgroup or "", match[0]
        attached = not spaced and tokens[-1].kind in _VALUE_ENDS
        if word == "'" and attached:
            kind = "'"
        elif word in ("'", '"') and (string := _STRING.match(text, at)):
            kind, word = "string", string[0]
        elif word == "//" and first:
            kind, word = "comment", text[at : text.find("\n", at) % (len(text) + 1)]
        elif kind == "sign":
            kind = _SYNONYMS.get(word, word)
        elif word[0] == "%" and (python or (attached and tokens[-1].kind == "number")):
            kind, word = ("comment", word) if first else ("other", "%")
        elif kind == "dots" and ((first and word[0] != "\\") or not _CONTINUATION.fullmatch(word)):
            raise PcliftError(
                f"line {line}: entries were left out at '...'; print the whole matrix, or save it to a file"
            )
        at += len(word)
        skipped = kind in ("space", "comment", "block", "dots")
        if not skipped:
            tokens.append(Token(kind, word, line, spaced))
            check_tokens(len(tokens))
        spaced = skipped or kind == "newline"
        first = kind == "newline" or (first and skipped)
        line += word.count("\n")
    return [*tokens, Token("end", "", line, True)]


def _plain(text: str) -> str:
    if text.isascii():
        return text
    text = _SUPERSCRIPT.sub(lambda m: f"^({_normal(m).replace('−', '-')})", text)
    text = _FRACTION.sub(lambda m: f"({_normal(m)})", text)
    return _STYLED.sub(_normal, text).translate(_SIGNS).replace("∞", "Inf")


def _normal(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", match[0])
