"""Translate LaTeX into the typed form, line for line."""

import re

from pclift._errors import PcliftError
from pclift._formats.limits import check_nesting
from pclift._formats.request import Request, option, quoted
from pclift._formats.text.latex_tokens import MATRIX, latex_tokens

_BREAKS = re.compile(r"\$|\\(?:[][()]|q?quad$|\\|begin|end|text|mbox|cr$)")
_SIGNS = {
    "\\cdot": "*", "\\times": "*", "\\ast": "*", "\\coloneqq": "=", "\\triangleq": "=", "\\infty": "Inf",
    "\\lbrace": "{", "\\rbrace": "}", "\\imath": "i", "\\jmath": "j", "\\ln": "log",
}  # fmt: skip
_OPERATORS = ("=", "&", "+", "-", "*", "/", "^", "\\cdot", "\\times")
_FUNCTIONS = ("sin", "cos", "tan", "exp", "log")
_ACCENTS = ("\\bar", "\\hat", "\\tilde", "\\check", "\\overline", "\\widehat", "\\widetilde")
_REFUSED = {sign: f"\\{sign} stands for two matrices: write out both" for sign in ("pm", "mp")}
_REFUSED |= dict.fromkeys(("dots", "ldots", "cdots", "vdots", "ddots"), "entries were left out at the dots")
_CONTINUED = " \\\n"
_CLOSERS = {"{": "}", "(": ")", "[": "]"}


def translate_latex(text: str, request: Request) -> str:
    r"""Give typed text with the same meaning.

    >>> translate_latex(r"A_1 = \frac12 \begin{pmatrix} 1 & \sqrt3 \\ 0 & -1 \end{pmatrix}", Request())
    'A1=((1)/(2))*[(1),((sqrt(3)));(0),(-1)]'
    """
    return _Translator(latex_tokens(text), request).sequence((), 0)


class _Translator:
    def __init__(self, tokens: list[str], request: Request) -> None:
        self.tokens, self.request, self.line = tokens[::-1], request, 1

    def error(self, message: str) -> PcliftError:
        return PcliftError(f"line {self.line}: {message}")

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def sequence(self, ends: tuple[str, ...], depth: int) -> str:
        """Translate up to one of `ends`, putting * between neighbouring values as mathematics does."""
        check_nesting(depth)
        parts: list[str] = []
        # The value just read, if nothing has come after it, and the sign before that value.
        value, sign = "", ","
        while self.tokens and not (ends and self.peek().startswith(ends)):
            token = self.tokens.pop()
            if token == "\n":
                # A line end means nothing in LaTeX, but between two matrices it is all that parts them.
                self.line += 1
                complete = value[-1:] in ("]", "}") or value.isalpha()
                if not depth and complete and self.peek() not in _OPERATORS:
                    parts.append("\n")
                    value, sign = "", ","
                else:
                    parts.append(_CONTINUED if depth or value else "\n")
                continue
            part, is_value = self.item(token, value, depth)
            if value and (is_value or part == "{"):
                parts.append(self.joint(value, part, sign, depth))
            if is_value:
                value = part
            elif part and token not in ("^", "_", "'"):
                # Commas and spacing pile up between matrices, and a formula may be broken after its "=".
                part = "" if part == "," and not value and not depth and sign in ",={*" else part
                value, sign = "", part[-1:] or sign
            parts.append(part)
        return "".join(parts)

    def joint(self, left: str, right: str, sign: str, depth: int) -> str:
        """Give what stands between two neighbouring values."""
        # Outside a matrix these are words of a sentence, or the start of the next definition.
        are_words = (left[-1].isalpha() and right[0].isalnum()) or (left[-1] == "]" and right[0].isalpha())
        if not depth and are_words:
            return " "
        if not depth and left.endswith("]") and "[" in right:
            raise self.error("two matrices side by side could be a product or a list: put a comma between")
        if left[-1] in "0123456789.]" and not left[0].isalpha() and re.fullmatch(r"\([0-9.]+\)", right):
            raise self.error(
                f"{quoted(right)} could be a factor, a standard error or the number of an equation: "
                "take it out, or put \\cdot before it"
            )
        if sign == "/" and right[0] not in "[{":
            raise self.error("a/bc has two readings: put in parentheses, or use \\frac")
        return " " if left[0] in "0123456789." and right[0] in "0123456789." else "*"

    def item(self, token: str, before: str, depth: int) -> tuple[str, bool]:
        """Translate one token with its arguments, and say whether that is a value."""
        name = _SIGNS.get(token, token).removeprefix("\\")
        if re.match(rf"\\begin\s*\{{{MATRIX}\}}", token):
            return self.matrix("\\end", depth), True
        if token in ("\\matrix", "\\pmatrix") and self.tokens and self.tokens.pop() == "{":
            return self.matrix("}", depth), True
        if re.match(r"\\begin\s*\{[vV]matrix", token):
            raise self.error("vmatrix stands for a determinant or a norm, not a matrix")
        if token in ("\\frac", "\\tfrac", "\\dfrac", "\\cfrac", "\\nicefrac", "\\sfrac"):
            top, bottom = self.argument(depth), self.argument(depth)
            if before.isdigit() and top.isdigit() and bottom.isdigit():
                raise self.error(f"{top}/{bottom} after {before} could be added to it or multiply it")
            return f"(({top})/({bottom}))", True
        if token == "\\sqrt":
            order = self.group(self.tokens.pop(), depth) if self.peek() == "[" else ""
            inner = self.argument(depth)
            return f"(({inner})^(1/({order})))" if order else f"(sqrt({inner}))", True
        if token in _ACCENTS:
            if not (letter := self.argument(depth)).isalpha():
                raise self.error(f"{token} is read only as part of a name")
            return letter + name, True
        if name in ("diag", "eye") and self.peek() == "(":
            function = "blkdiag" if name == "diag" else name
            return f"({function}({self.group(self.tokens.pop(), depth)}))", True
        if token in ("^", "_"):
            if not before or (before[0] in "0123456789." and token == "_"):
                raise self.error(f"{token!r} has no name before it")
            return self.script(token, self.argument(depth), named=before[0].isupper()), False
        if token in _CLOSERS:
            inner = self.group(token, depth)
            is_whole = re.fullmatch(r"[^\W\d]\w*|\[[^][]*\]", inner.replace(_CONTINUED, ""))
            return inner if is_whole else f"({inner})", bool(inner)
        if token.startswith("\\") and name in _FUNCTIONS:
            inner = self.group(self.tokens.pop(), depth) if self.peek() == "(" else self.operand(depth)
            return f"({name}({inner}))", True
        if name in _REFUSED and token.startswith("\\"):
            raise self.error(_REFUSED[name])
        if _BREAKS.match(token) and depth and not token.endswith("quad"):
            raise self.error(f"{quoted(token)} was not expected inside a matrix or a formula")
        if token == "&" or _BREAKS.match(token):
            return "" if token == "&" or depth else ",", False
        if "{,}" in token:
            return self.decimal(token.replace("{,}", ",")), True
        return name, name[:1].isalnum() or (name[:1] == "." and len(name) > 1)

    def decimal(self, text: str) -> str:
        """Read the comma in a number."""
        if re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text) and not self.request.decimal:
            choose = f"set {option('decimal', '.')} or {option('decimal', ',')}"
            raise self.error(f"{text} could have a decimal or a thousands separator: {choose}")
        if self.request.decimal == "." and not re.fullmatch(r"-?[0-9]+,[0-9]{3}", text):
            raise self.error(f"{quoted(text)} has a decimal comma")
        return text.replace(",", "" if self.request.decimal == "." else ".")

    def script(self, sign: str, text: str, *, named: bool) -> str:
        r"""A subscript is part of the name, and so is the superscript of A^{(1)}."""
        if sign == "_" or (named and re.fullmatch(r"\([0-9]+\)", text)):
            return re.sub(r"\W", "", text)
        marks = {"T": ".'", "top": ".'", "intercal": ".'", "t": ".'", "*": "'", "H": "'", "dagger": "'"}
        return marks.get(text, f"^({text})")

    def group(self, opener: str, depth: int) -> str:
        line, inner = self.line, self.sequence((_CLOSERS[opener],), depth + 1)
        if not self.tokens:
            raise PcliftError(f"line {line}: this {opener!r} is never closed")
        self.tokens.pop()
        return inner

    def argument(self, depth: int) -> str:
        r"""A group in braces, or one character, so that \frac12 is a half."""
        check_nesting(depth)
        while self.peek() == "\n":
            self.tokens.pop()
        if not self.tokens:
            raise self.error("the text ends where an argument is needed")
        token = self.tokens.pop()
        if token == "{":
            return self.group(token, depth)
        if token[0] != "\\" and len(token) > 1:
            self.tokens.append(token[1:])
            return token[0]
        return self.item(token, "", depth + 1)[0]

    def operand(self, depth: int) -> str:
        r"""What a function without parentheses applies to: \cos\theta or \sin\frac{\pi}{3}, and no more."""
        check_nesting(depth)
        inner, is_value = self.item(self.tokens.pop(), "", depth + 1) if self.tokens else ("", False)
        if not is_value or not re.match(r"[-+&,}\n)]|\\(?:\\|end|cr|sin|cos)|$", self.peek()):
            raise self.error("put parentheses round what the function applies to")
        return inner

    def matrix(self, end: str, depth: int) -> str:
        line = self.line
        rows: list[list[str]] = [[]]
        while True:
            cell = self.sequence(("&", "\\\\", "\\cr", end), depth + 1)
            if "," in cell and not cell.startswith("["):
                cell = re.sub(r"(?<![0-9.])[0-9]+,[0-9]+", lambda match: self.decimal(match[0]), cell)
            rows[-1].append(cell)
            if not self.tokens:
                raise PcliftError(f"line {line}: this matrix is never closed")
            if (token := self.tokens.pop()).startswith(end):
                break
            if token != "&":
                rows.append([])
        blank = [[not cell.replace(_CONTINUED, "").strip() for cell in row] for row in rows]
        tail = "".join(rows.pop()) if blank[-1] == [True] else ""
        for i, row in enumerate(blank[: len(rows)], 1):
            if True in row:
                j = row.index(True) + 1
                raise PcliftError(f"line {line}: row {i}, column {j} of this matrix is empty")
        return "[" + ";".join(",".join(f"({cell})" for cell in row) for row in rows) + tail + "]"
