"""Parse expressions. Where the languages would read the same text differently, it is refused."""

from __future__ import annotations

from pclift._errors import PcliftError
from pclift._formats.limits import check_nesting
from pclift._formats.request import quoted
from pclift._formats.text.syntax import ALL, Bracket, Call, Chain, Name, Node
from pclift._formats.text.tokens import Token

_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_PRODUCTS = ("*", "/", ".*", "./", "@")
_POWERS = ("^", ".^")
_PI = ("pi", "π")


class Parser:
    """A cursor on tokens. `within` is the innermost bracket: in "[" and "{" a space can end an entry."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.at, self.depth = tokens, 0, 0

    def peek(self, ahead: int = 0) -> Token:
        """Look at a token without passing it."""
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        """Pass a token."""
        token = self.peek()
        self.at += token.kind != "end"
        return token

    def accept(self, kind: str) -> bool:
        """Pass the next token if it is of this kind."""
        found = self.peek().kind == kind
        self.at += found
        return found

    def error(self, message: str = "") -> PcliftError:
        """Make an error about the next token."""
        token = self.peek()
        found = {"end": "the end of the text", "newline": "the end of the line"}.get(token.kind)
        return PcliftError(
            f"line {token.line}: {message or f'{found or quoted(token.text)} was not expected here'}"
        )

    def expression(self, within: str = "") -> Node:
        """Parse a sum."""
        first, steps = self._term(within), []
        while (sign := self._operator(("+", "-"), within)) is not None:
            steps.append((sign, self._term(within)))
        return Chain(first, tuple(steps)) if steps else first

    def skip_newlines(self) -> None:
        """Pass any line ends."""
        while self.accept("newline"):
            pass

    def _operator(self, signs: tuple[str, ...], within: str) -> str | None:
        if within == "(":
            self.skip_newlines()
        token = self.peek()
        if token.kind not in signs:
            return None
        # [1 -2] has two entries, and [1 - 2] and [1-2] have one.
        if token.kind in ("+", "-") and within in ("[", "{") and token.spaced and not self.peek(1).spaced:
            return None
        self.take()
        self.skip_newlines()
        return token.kind

    def _term(self, within: str) -> Node:
        first, steps = self._ratio(within), list[tuple[str, Node]]()
        while True:
            if (sign := self._operator(_PRODUCTS, within)) is not None:
                steps.append((sign, self._ratio(within)))
            elif self._is_juxtaposed(within):
                divided = steps and steps[-1][0] in ("/", "./")
                if self.peek().kind != "[" and (divided or self.peek(-2).kind in (*_POWERS, "√", "//")):
                    raise self.error(
                        f"put in * or parentheses to show what {quoted(self.peek().text)} multiplies"
                    )
                steps.append(("factor" if self.peek().kind == "[" else "*", self._ratio(within)))
            else:
                return Chain(first, tuple(steps)) if steps else first

    def _is_juxtaposed(self, within: str) -> bool:
        """A product with no sign: 2pi, 3√2, (1/2)A, and a leading factor as in 1/5 [3 0; 1 3]."""
        before, token = "number" if self.peek(-1).text in _PI else self.peek(-1).kind, self.peek()
        if token.kind == "[":
            return before in ("number", ")") and (not token.spaced or within != "[")
        if token.kind == "√":
            return before in ("number", ")", "name") and not token.spaced
        return token.kind in ("name", "(") and before in ("number", ")") and not token.spaced

    def _ratio(self, within: str) -> Node:
        """Julia's 1//2, which binds more tightly than a product."""
        node = self._signed(within)
        return Chain(node, (("//", self._signed(within)),)) if self.accept("//") else node

    def _signed(self, within: str, *, exponent: bool = False) -> Node:
        negative = False
        while self.peek().kind in ("+", "-"):
            negative ^= self.take().kind == "-"
        node = self._postfix()
        if not exponent and (sign := self._operator(_POWERS, within)) is not None:
            node = Chain(node, ((sign, self._signed(within, exponent=True)),))
            if self.peek().kind in _POWERS or self.peek(-1).kind in ("'", ".'"):
                raise self.error("the languages group a^b^c and A^b' differently: put in parentheses")
        if negative:
            return -node if isinstance(node, float | complex) else Chain(node, (("negative", None),))
        return node

    def _postfix(self) -> Node:
        self.depth += 1
        check_nesting(self.depth - 1)
        node = self._atom()
        steps: list[tuple[str, Node | None]] = []
        while True:
            token, name = self.peek(), self.peek(1)
            if token.kind in ("'", ".'"):
                steps.append((self.take().kind, None))
            elif token.kind == "." and name.kind == "name" and not token.spaced and not name.spaced:
                self.at += 2
                steps.append(("method", self._call(name.text) if self.accept("(") else Call(name.text, ())))
            else:
                self.depth -= 1
                return Chain(node, tuple(steps)) if steps else node

    def _atom(self) -> Node:
        token = self.peek()
        if token.kind not in ("number", "string", "name", "√", *_CLOSERS):
            raise self.error()
        self.take()
        following = self.peek()
        if token.kind == "number":
            if following.kind == "number" and not following.spaced:
                raise self.error(f"{quoted(token.text + following.text)} is not a number")
            return _number(token.text)
        if token.kind == "string":
            return token.text[1:-1]
        if token.kind == "√":
            return Call("sqrt", (self._postfix(),))
        if token.kind != "name":
            return self._bracket(token)
        if following.kind in ("(", "{") and not following.spaced:
            return self._call(token.text, _CLOSERS[self.take().kind])
        if following.kind == "[" and not following.spaced and token.text not in _PI:
            raise self.error(
                f"{token.text}[...] counts from 0 in Python and from 1 in Julia and R, so it is not read"
            )
        return Name(token.text)

    def _call(self, name: str, closer: str = ")") -> Call:
        arguments: list[Node] = []
        keywords: list[tuple[str, Node]] = []
        self.skip_newlines()
        while not self.accept(closer):
            if self.peek().kind == "name" and self.peek(1).kind == "=":
                key = self.take().text
                self.take()
                keywords.append((key, self.expression("(")))
            else:
                arguments.append(ALL if self.accept(":") else self.expression("("))
            if self.peek().kind != closer and not (self.accept(",") or self.accept(";")):
                raise self.error()
            self.skip_newlines()
        return Call(name, tuple(arguments), tuple(keywords))

    def _bracket(self, opener: Token) -> Node:
        items: list[Node] = []
        separators: list[str] = []
        keys: list[str] = []
        separator = self._separator(leading=True)
        while not self.accept(_CLOSERS[opener.kind]):
            if self.peek().kind == "end":
                raise PcliftError(f"line {opener.line}: this {opener.kind!r} is never closed")
            if items:
                if separator == ";;":
                    raise self.error("';;' starts a row in MATLAB and a column in Julia")
                if not separator or (opener.kind == "(" and separator[0] != ","):
                    raise self.error()
                separators.append(separator)
            if opener.kind == "{" and self.peek(1).kind == ":" and self.peek().kind in ("string", "number"):
                keys.append(self.take().text.strip("'\""))
                self.take()
                self.skip_newlines()
            items.append(self.expression(opener.kind))
            separator = self._separator()
        if keys:
            if len(keys) != len(items):
                raise PcliftError(
                    f"line {opener.line}: some items in these braces have keys and some have none"
                )
            return Call("dict", (), tuple(zip(keys, items, strict=True)))
        if opener.kind == "(" and len(items) == 1 and not separator.startswith(","):
            return Chain(items[0], ())
        return Bracket(opener.kind, tuple(items), tuple(separators), opener.line)

    def _separator(self, *, leading: bool = False) -> str:
        run = ""
        while self.peek().kind in (",", ";", "newline"):
            if self.peek().kind == "," and (leading or run.strip()):
                raise self.error("an entry is missing before a comma")
            run += self.take().text
        for separator in (";;;", ";;", ";"):
            if separator in run:
                return separator
        return "," * ("," in run) + "\n" * ("\n" in run) or " " * self.peek().spaced


def _number(text: str) -> float | complex:
    digits = text.rstrip("ijmJL")
    value = float(digits.lower().replace("d", "e").replace("f", "e"))
    return value if text[len(digits) :] in ("", "L") else complex(0, value)
