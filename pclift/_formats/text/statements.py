"""Split typed text into assignments and bare expressions, passing over what cannot change a matrix."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pclift._errors import PcliftError
from pclift._formats.request import quoted
from pclift._formats.text.expressions import Parser
from pclift._formats.text.syntax import Bracket, Call, Chain, Name, Node
from pclift._formats.titles import check_title

_ENDS = (";", ",", "newline", "end")
# Lines that begin with one of these set up a session or show something.
_PREAMBLE = re.compile(r"import|from|using|clc|close|format|addpath|save|pkg|warning|hold|grid")
# These are as harmless at the top of a script, and change its meaning further down.
_OPENING = re.compile(r"clear|clearvars|function")
# Calls that report on matrices and make none, so that a script which goes on to use its matrices is read.
_REPORT = re.compile(
    r"(?:\w+\.)*(?:t?jsr\w*|gripenberg|soslyap\w*|disp|display|print|println|[fs]?printf|show|explore|save\w*"
    r"|library|require|addpath|eig|eigvals|eigen|norm|size|length|numel|len|tic|toc|rng|figure|plot"
    r"|subplot|[xy]label|title|legend|rank|det|trace|cond)"
)
_CONTROL = re.compile(r"for|parfor|while|if|elif|else|elseif|switch|try|def|with|load|run|eval|del")


# A target with its subscripts, or a list of outputs, has fewer tokens than this.
_LONGEST_TARGET = 40


class Statement(NamedTuple):
    """`target` is None for a bare expression, and a `Call` where an element is assigned.

    `value` is None where the target is given the result of a report, which is not worked out.
    """

    target: Name | Call | None
    value: Node | None
    line: int


def statements(parser: Parser) -> Iterator[Statement]:
    """Give the statements in order."""
    begun = False
    while parser.peek().kind != "end":
        token = parser.peek()
        if token.kind in _ENDS or (token.kind == "." and parser.peek(1).kind in _ENDS):
            parser.take()
        elif _skip_preamble(parser, begun=begun):
            pass
        elif (outputs := _skip_report(parser)) is not None:
            yield from (Statement(Name(name), None, token.line) for name in outputs)
        elif not _skip_words(parser):
            target, value, begun = _target(parser), parser.expression(), True
            # A paper may name the members on the way: S = {A1, A2} = {[...], [...]}.
            if _is_set_of_names(value) and parser.accept("="):
                parser.skip_newlines()
                value = parser.expression()
            _check_end(parser)
            yield _statement(target, value, token.line)


def _is_set_of_names(node: Node) -> bool:
    return isinstance(node, Bracket) and node.opener == "{" and all(isinstance(i, Name) for i in node.items)


def _statement(target: Name | Call | None, value: Node, line: int) -> Statement:
    """Python's M.append(A) is MATLAB's M{end+1} = A."""
    if target is None and isinstance(value, Call) and len(value.arguments) == 1:
        name, _, method = value.name.rpartition(".")
        if name and method == "append":
            return Statement(Call(name, (Chain(Name("end"), (("+", 1.0),)),)), value.arguments[0], line)
    return Statement(target, value, line)


def _check_end(parser: Parser) -> None:
    """Besides the usual ends, a space or "and" may part a matrix from the next."""
    token = parser.peek()
    if token.kind in (*_ENDS, "."):
        return
    another = token.kind == "[" or token.text == "and" or _assignment(parser) is not None
    if not (another and token.spaced and parser.peek(-1).kind in ("]", "}")):
        raise parser.error()


def _assignment(parser: Parser) -> int | None:
    """Give the distance to the equals sign, if the statement is a name or a bracket and then that sign."""
    depth = 0
    for ahead in range(_LONGEST_TARGET):
        kind = parser.peek(ahead).kind
        if not depth and ahead and kind not in ("(", "[", "{"):
            return ahead if kind == "=" else None
        depth += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
    return None


def _target(parser: Parser) -> Name | Call | None:
    if parser.peek().kind != "name" or _assignment(parser) is None:
        return None
    target = parser.expression()
    if not isinstance(target, Name | Call) or not parser.accept("="):
        raise parser.error()
    parser.skip_newlines()
    return target


def _skip_preamble(parser: Parser, *, begun: bool) -> bool:
    word = parser.peek().text
    if _assignment(parser) is not None or not (_PREAMBLE.fullmatch(word) or _OPENING.fullmatch(word)):
        return False
    if begun and _OPENING.fullmatch(word):
        raise _code_error(parser)
    while parser.peek().kind not in (";", "newline", "end"):
        # In "clc, A = ..." another statement follows the comma.
        if parser.take().kind == "," and word != "function" and _assignment(parser) is not None:
            break
    return True


def _skip_report(parser: Parser) -> list[str] | None:
    """Pass a statement that is one call of a report, and give the variables that it assigns."""
    start, equals = parser.at, _assignment(parser)
    call = 0 if equals is None else equals + 1
    if parser.peek(call + 1).kind != "(" or not _REPORT.fullmatch(parser.peek(call).text):
        return None
    # An element that is assigned a report's value is part of a matrix.
    if parser.peek().kind == "name" and equals not in (None, 1):
        return None
    outputs = [token.text for token in parser.tokens[start : start + call] if token.kind == "name"]
    parser.at += call + 2
    depth = 1
    while depth and parser.peek().kind != "end":
        kind = parser.take().kind
        depth += (kind == "(") - (kind == ")")
    if not depth and parser.peek().kind in _ENDS:
        return outputs
    parser.at = start
    return None


def _code_error(parser: Parser) -> PcliftError:
    word = quoted(parser.peek().text)
    return parser.error(f"{word} is code, and no code is run: save the matrices to a file instead")


def _skip_words(parser: Parser) -> bool:
    """Pass a title, a label such as "Mode 1:", or the words before an assignment, as in "const A = "."""
    first, second = parser.peek(), parser.peek(1)
    if first.kind != "name" or _assignment(parser) is not None:
        return False
    if _CONTROL.fullmatch(first.text):
        raise _code_error(parser)
    if first.text in ("and", "return"):
        parser.take()
        return True
    if second.kind not in ("name", "number", "string", ":", "-", "(") or not (
        second.spaced or second.kind == ":"
    ):
        return False
    start = parser.at
    parser.take()
    while (token := parser.peek()).kind not in ("newline", "end", ";") and parser.peek(-1).kind != ":":
        if token.kind == "name" and _assignment(parser) is not None:
            break
        if parser.take().kind in ("[", "{", "=", "*", "/", "^", "+"):
            parser.at = start
            return False
    words = parser.tokens[start : parser.at]
    if second.kind in ("-", "(") and sum(word.kind == "name" for word in words) < 3:
        # A subtraction or a call, written with a space.
        parser.at = start
        return False
    check_title(" ".join(word.text for word in words), first.line)
    return True
