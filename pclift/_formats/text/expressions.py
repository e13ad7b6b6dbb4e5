"""Work out expressions. Where the languages would read the same text differently, it is refused."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import OVERHEAD, Budget
from pclift._formats.request import quoted
from pclift._formats.text.brackets import ROW_BREAKS, Bracket, assemble, split_bracket
from pclift._formats.text.elements import ALL, Step, element
from pclift._formats.text.functions import CONSTANTS, bare, call, is_known
from pclift._formats.text.tokens import BRACKETS, Token, Tokens, kind_at, outline, split, tokenize
from pclift._formats.text.values import REPEATS, Context, is_scalar, operate, transpose, whole_numbers
from pclift._formats.workspace import Unreadable, kind_of

_PRODUCTS = ("*", "/", ".*", "./", "@", "\\")
_POWERS = ("^", ".^")
_METHODS = ("T", "transpose", "reshape", "copy", "shape")
_PI = ("pi", "π")
_FAULTS = dict.fromkeys(("", ","), "an entry is missing") | {
    "dots": "entries were left out at '...'; print the whole matrix, or save it to a file",
    "@": "an anonymous function or a macro is not run: write its result out",
}


def evaluate(tokens: Tokens, context: Context, parent: Bracket | None = None, row: int = 0) -> Any:
    """Give the value of an expression, which may be the item at `row` of a bracket."""
    if len(tokens) == 1 and tokens[0].kind in BRACKETS:
        return _bracket(tokens[0], context, parent, row)
    # Nearly all the entries of a large matrix take this short way.
    if [token.kind for token in tokens[:3]] in (["number"], ["-", "number"]):
        return -_number(tokens[1].text) if tokens[1:] else _number(tokens[0].text)
    reader = _Reader(tokens, context)
    value = reader.sum()
    # R reads 1:n-1 as (1:n)-1.
    if reader.accept(":") and (context.language != "r" or len(tokens) == 3):
        first, last = whole_numbers(value, reader.sum())
        context.budget.allot([last - first + 1])
        value = first + np.arange(last - first + 1.0)
        value = value[:, None] if context.language == "julia" else value
    if reader.kind():
        raise reader.unexpected()
    return value


def value_or_cause(tokens: Tokens, context: Context) -> Any:
    """Give the value of an expression, or else why it has none."""
    try:
        return evaluate(tokens, context)
    except PcliftError as error:
        return Unreadable(with_place(error, tokens[0].place))


def with_place(error: PcliftError, place: str) -> str:
    """Give the message with a line before it, unless it goes back to an earlier line."""
    return str(error) if re.match("line|cell ", str(error)) else f"{place}: {error}"


# Tables repeat their few formulas, such as 1/3, many times.
@lru_cache(maxsize=1024)
def read_number(text: str) -> float | complex | None:
    """Give the value of one scalar expression, or None if the text is not that."""
    try:
        with np.errstate(all="ignore"):
            value = evaluate(tokenize(text), Context(budget=Budget(len(text) * OVERHEAD)))
    except PcliftError:
        return None
    return np.array(value).item() if is_scalar(value) and not re.search(r"[\[{]", text) else None


def path_of(name: str, language: str) -> list[str]:
    """Take a name such as s.A apart. In R a dot is part of the name."""
    return [name] if language == "r" else name.split(".")


def target_path(tokens: Tokens, context: Context) -> tuple[str, list[Step]]:
    """Take a target such as s.M{2}(1,1) apart, into the name and the steps that follow it."""
    name, *fields = path_of(tokens[0].text, context.language)
    path: list[Step] = [*fields]
    for k, token in enumerate(tokens[1:], 1):
        if token.kind in BRACKETS:
            path.append(_subscripts(token, None if path else context.values.get(name), context))
        elif (tokens[k - 1].kind, token.kind) == (".", "name"):
            path += token.text.split(".")
        elif token.kind != ".":
            raise PcliftError(f"{quoted(token.text)} was not expected here")
    return name, path


def arguments(bracket: Token) -> tuple[list[Tokens], list[tuple[str, Tokens]]]:
    """Give the arguments of a call that have no name, and those that have."""
    parts: list[Tokens] = [part for part in split(bracket.inner, ",", ";") if part]
    named = [(part[0].text, part[2:]) for part in parts if kind_at(part, 1) == "="]
    return [part for part in parts if kind_at(part, 1) != "="], named


class _Reader:
    def __init__(self, tokens: Tokens, context: Context) -> None:
        self.tokens, self.at, self.context = tokens, 0, context

    def kind(self, ahead: int = 0) -> str:
        return kind_at(self.tokens, self.at + ahead)

    def take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def accept(self, *kinds: str) -> str:
        return self.take().kind if self.kind() in kinds else ""

    def is_attached(self, *kinds: str) -> bool:
        return self.kind() in kinds and not self.tokens[self.at].spaced

    def unexpected(self) -> PcliftError:
        return PcliftError(_FAULTS.get(self.kind()) or f"{quoted(self.take().text)} was not expected here")

    def sum(self) -> Any:
        value = self.term()
        while sign := self.accept("+", "-"):
            value = operate(sign, value, self.term(), self.context)
        return value

    def term(self) -> Any:
        start, sign, value = self.at, "", self.ratio()
        while sign := self.accept(*_PRODUCTS) or self.unwritten_product(value, sign):
            middle, right = self.at, self.ratio()
            for token, factor in ((self.tokens[start], right), (self.tokens[middle], value)):
                is_list = token.kind == "[" and (self.context.language == "python" or len(token.inner) == 1)
                if sign == "*" and is_list and isinstance(factor, float) and not factor % 1:
                    raise PcliftError(REPEATS)
            value = operate(sign, value, right, self.context)
        return value

    def unwritten_product(self, left: Any, sign: str) -> str:
        """Give * for 2pi, (1/2)A, and a leading factor as in 1/5 [3 0; 1 3]."""
        follows_number = self.kind(-1) in ("number", "(") or self.tokens[self.at - 1].text in _PI
        if not follows_number or not (self.kind() == "[" or self.is_attached("name", "(")):
            return ""
        is_factor = self.kind() == "[" and is_scalar(left) and len(self.tokens[self.at].inner) > 1
        if not is_factor and (self.kind() == "[" or sign in ("/", "./") or self.kind(-2) in (*_POWERS, "//")):
            raise PcliftError(f"put in * or parentheses to show what {quoted(self.take().text)} multiplies")
        return "*"

    def ratio(self) -> Any:
        """Julia's 1//2, which binds more tightly than a product."""
        value = self.signed()
        return operate("//", value, self.signed(), self.context) if self.accept("//") else value

    def signed(self, *, exponent: bool = False) -> Any:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        value = self.postfix()
        if not exponent and (sign := self.accept(*_POWERS)):
            value = operate(sign, value, self.signed(exponent=True), self.context)
            if self.kind() in _POWERS or self.kind(-1) in ("'", ".'"):
                raise PcliftError("the languages group a^b^c and A^b' differently: put in parentheses")
        if not negative:
            return value
        return -value if is_scalar(value) else operate("*", -1.0, value, self.context)

    def postfix(self) -> Any:
        value, fields = self.atom()
        is_variable = fields is not None
        while not isinstance(value, Unreadable):
            if fields:
                is_method = (name := fields.pop(0)) in _METHODS and not isinstance(value, dict)
                value = self.apply(name, [value]) if is_method else element(value, name, self.context)
            elif sign := self.accept("'", ".'"):
                value = self.context.charge(transpose(value, conjugate=sign == "'"))
            elif self.is_attached(".") and self.kind(1) == "name" and self.accept("."):
                fields = self.take().text.split(".")
            elif is_variable and self.is_attached(*BRACKETS):
                step = _subscripts(bracket := self.take(), value, self.context)
                is_cell = isinstance(value, list) and kind_of(value) == "set"
                if is_cell and bracket.kind == "(" and len(step) < 3:
                    raise PcliftError("the matrices of a set are read as M{k} or A(:,:,k)")
                value = element(value, step, self.context)
            else:
                return value
        raise PcliftError(value.what)

    def atom(self) -> tuple[Any, list[str] | None]:
        """Give the next value and, if it is a variable's, the fields that follow its name."""
        if self.kind() not in ("number", "string", "name", *BRACKETS):
            raise self.unexpected()
        kind, word, *_ = token = self.take()
        if kind == "number":
            if self.is_attached("number"):
                raise PcliftError(f"{quoted(word + self.take().text)} is not a number")
            return _number(word), None
        if kind != "name":
            return word[1:-1] if kind == "string" else _bracket(token, self.context, None, 0), None
        name, *fields = path_of(word, language := self.context.language)
        # R looks past a variable when it looks for a function.
        if name in self.context.values and bare(word) == word and (language, self.kind()) != ("r", "("):
            return self.context.values[name], fields
        if name in self.context.hidden:
            raise PcliftError(self.context.hidden[name])
        if self.is_attached("(") and word not in _PI:
            return self.apply(word, []), None
        name = {"T": "TRUE", "F": "FALSE"}.get(word, word) if language == "r" else bare(word)
        if name in CONSTANTS:
            return CONSTANTS[name], None
        hint = "; the identity needs its size, as in eye(2)" * (word == "I")
        raise PcliftError(f"{quoted(word)} is neither a number nor a variable that has a value{hint}")

    def apply(self, name: str, values: list[Any]) -> Any:
        plain, named = arguments(self.take()) if self.is_attached("(") and is_known(name) else ([], [])
        values += [evaluate(part, self.context) for part in plain]
        return call(name, values, _keywords(named, self.context), self.context)


def _number(word: str) -> float | complex:
    number = float(word.rstrip("ijmJL").lower().replace("d", "e").replace("f", "e"))
    return complex(0, number) if word[-1] in "ijmJ" else number


def _keywords(pairs: list[tuple[str, Tokens]], context: Context) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise PcliftError("a key is given twice")
    # A type is only looked at, and R's names of rows and columns change no entry.
    kept = {key: part for key, part in pairs if key != "dimnames"}
    return {k: "".join(t.text for t in p) if k == "dtype" else evaluate(p, context) for k, p in kept.items()}


def _subscripts(bracket: Token, value: Any, context: Context) -> Step:
    """Work out what stands in the brackets of A(1,2), M{end} or M[0], counting from 0."""
    language, inner, step = context.language, bracket.inner, list[Any]()
    if (bracket.kind == "[") != (language in ("python", "julia", "r")):
        raise PcliftError("A[1] counts from 0 in Python and from 1 elsewhere, and the language is not clear")
    parts = split(inner[0].inner if language == "r" and outline(inner) == "[" else inner, ",")
    shape = (len(value),) if isinstance(value, list) or np.ndim(value) > 2 else getattr(value, "shape", ())
    ends = [max(shape)] if len(parts) == 1 and shape else shape * (len(shape) == len(parts))
    for axis, part in enumerate(parts):
        last = {"end": bracket._replace(kind="number", text=str(ends[axis]), inner=())} if ends else {}
        part = [last.get(token.text, token) for token in part]
        index = ALL if outline(part) in ("", ":") else evaluate(part, context)
        numbers = [0] if index is ALL else [k - (language != "python") for k in whole_numbers(index)]
        if min(numbers) < 0 or (language == "python" and isinstance(index, np.ndarray)):
            raise PcliftError("this subscript is not read")
        step.append(ALL if index is ALL else numbers[0] if is_scalar(index) else numbers)
    return step


def _bracket(token: Token, context: Context, parent: Bracket | None, outer_row: int) -> Any:
    node = split_bracket(token)
    if token.kind == "(" and len(split(token.inner, ",")) == 1:
        return evaluate(split(token.inner)[0], context)
    if token.kind == "{" and node.items and all(kind_at(item, 1) == ":" for item in node.items):
        return _keywords([(item[0].text.strip("'\""), item[2:]) for item in node.items], context)
    values, row, column, before = [], 1, 0, context.matrices
    for item, separator in zip(node.items, ("", *node.separators), strict=False):
        row, column = (row + 1, 1) if separator in ROW_BREAKS else (row, column + 1)
        try:
            values.append(evaluate(item, context, node, row + column - 1))
        except PcliftError as error:
            if token.kind != "[" or re.match("matrix|line|cell ", str(error)):
                raise
            row = outer_row if parent and parent.opener == "[" and ";" not in node.separators else row
            raise PcliftError(f"matrix {context.matrices + 1}, row {row}, column {column}: {error}") from None
    value = assemble(node, values, parent, context)
    context.matrices += context.matrices == before and isinstance(value, np.ndarray) and value.ndim == 2
    return context.charge(value)
