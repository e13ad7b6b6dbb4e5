"""Cut tokens into statements, each with the blocks that it is in."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pclift._errors import PcliftError
from pclift._formats.limits import check_nesting
from pclift._formats.request import check_title
from pclift._formats.text.tokens import Token, Tokens, kind_at, outline, walk

# What opens a block, and after which tokens a statement goes on in the next line.
_OPENERS = {
    "python": r"^(?:async |)(for|while|if|elif|else|try|except|finally|with|def|class|match|case)\b.* :$",
    "r": r"(?<!\S)(for|while|if|else|repeat|function|\{)(?!\S)",
    "julia": r"(?<!\S)(for|while|if|try|function|begin|do|let|macro|module|struct|quote|abstract)(?!\S)",
    "matlab": r"^(?:else )?(for|parfor|while|if|switch|try|function|do|unwind_protect|spmd|begin)(?!\S)",
    "class": r"^(classdef|properties|methods|events|arguments|for|while|if|switch|try|function)(?= [^=]|$)",
}
_END = re.compile(r"end(?:(?:par)?for|while|if|switch|function|_try\w+|_unwind\w+)?\b(?! [=({[])|until ")
_RUNS_ONCE = re.compile(r"if __name__ == ' :|let|module \S+|(?:@ [^=]* )?begin")
# A label such as "Mode 1:", or the words before an assignment, as in "const A =".
_WORDS = re.compile(r"(?!load |run )[^\W\d]\S* (?:[\w'(-]+ ){0,99}?(?::(?! :)|(?=[^\W\d]\S* (?:[({] )?=))")
_TITLE = re.compile(r"[^\W\d]\S* (?:\w|\($)[^=]*")
_UNFINISHED = re.compile(r"(?:=|\w [-+*/^@,]|[({[] [-+*/^@,]|%\*%)$")
_UNFINISHED_R = re.compile(r"\b(?:(?:if|for|while|function) \(|else|repeat)$")
_FUNCTION = re.compile(r"(?:function|def|class|macro) (?:\S+ = )?(\S+)|(\S+) = (?:function|lambda|\S+ ->)")


class Statement(NamedTuple):
    """`doubt` says why it may run any number of times. If `is_open`, it may assign outside its function."""

    tokens: Tokens
    doubt: str = ""
    function: str = ""
    is_head: bool = False
    is_open: bool = False
    is_late: bool = False


def statements(tokens: Tokens, language: str) -> Iterator[Statement]:
    """Give the statements in order. A block ends with its indentation, its braces or `end`."""
    is_class = outline(tokens[:99]).split()[:1] == ["classdef"]
    opener = re.compile(_OPENERS["class" if is_class else language or "matlab"])
    stack, has_assigned, declared = [(-1, Statement(()))], False, set[str]()
    for indent, line in _lines(_without_braces(tokens) if language == "r" else tokens, language, opener):
        text, place = outline(line), line[0].place
        if language != "python" and _END.match(text):
            if len(stack) == 1:
                raise PcliftError(f"{place}: {line[0].text!r} closes no block")
            stack.pop()
            continue
        while language == "python" and indent <= stack[-1][0]:
            stack.pop()
        keywords, statement = opener.findall(text), stack[-1][1]._replace(tokens=line, is_head=False)
        is_prose = not language and line[1:] and line[1].spaced
        if match := _FUNCTION.match(text) or (language == "julia" and re.match(r"(\S+) \( =()", text)):
            is_nested = bool(statement.function) and language not in ("python", "r")
            statement = Statement(line, "", match[1] or match[2], True, is_nested)
        # Julia's blocks have variables of their own, which must not be taken for earlier ones.
        elif keywords and not (_RUNS_ONCE.fullmatch(text) and (language == "python" or not has_assigned)):
            statement = statement._replace(doubt=f"it may be changed in the {keywords[0]!r} of {place}")
        elif re.match(r"(?:return|exit|quit|sys.exit)\b(?! =)", text):
            stack[-1] = stack[-1][0], statement._replace(doubt=f"it may be changed after the end in {place}")
            statement = statement._replace(tokens=line[1:])
        elif not statement.doubt and (words := _WORDS.match(text) or (is_prose and _TITLE.fullmatch(text))):
            title = line[: len(words[0].split())]
            check_title(" ".join(token.text for token, _, _ in walk(title)), place)
            statement = statement._replace(tokens=line[len(title) :] if words.re is _WORDS else line)
        if {"global", "nonlocal", "<<-", "->>"} & {token.text for token, _, _ in walk(line)}:
            declared.add(statement.function)
        if statement.tokens:
            yield statement._replace(is_open=statement.is_open or statement.function in declared)
        has_assigned |= "=" in text and line[0].text != "const"
        stack += [(indent, statement)] * (text.endswith("{") if language == "r" else len(keywords))
        check_nesting(len(stack))


def value_start(tokens: Tokens) -> int:
    """Give the position after a statement's first equals sign, or 0."""
    return next((k + 1 for k, token in enumerate(tokens) if token.kind in ("=", "update")), 0)


def _without_braces(tokens: Tokens) -> Tokens:
    """Write R's { ... } as a block that `end` closes."""
    result: list[Token] = []
    for token in tokens:
        result.append(token._replace(inner=()) if token.kind == "{" else token)
        if token.kind == "{":
            gap = token._replace(kind=";", inner=())
            result += [gap, *_without_braces(token.inner), gap, gap._replace(kind="name", text="end"), gap]
    return result


def _lines(tokens: Tokens, language: str, opener: re.Pattern[str]) -> Iterator[tuple[int, Tokens]]:
    """Give each simple statement, or first line of a block, with its indentation."""
    line: list[Token] = []
    indent = 0
    for k, token in enumerate(tokens):
        kind, tail = token.kind, outline(line[-2:])
        is_open = _UNFINISHED.search(tail) and line[0].text not in ("from", "clear", "cd")
        if kind == "newline" and (is_open or (language == "r" and _UNFINISHED_R.search(tail))):
            continue
        ends = kind in (";", "newline") or (kind == "," and not _is_tuple(line, tokens, k, language))
        # Prose parts matrices by a full stop, by "and", or by a mere space.
        ends |= kind == "." and kind_at(tokens, k + 1) in ("", ",", "newline")
        is_after_matrix = token.spaced and tail.endswith(("[", "{")) and language != "r"
        ends |= token.text == "and" and (is_after_matrix or not line) and language != "python"
        starts = is_after_matrix and (kind == "[" or (kind == "name" and kind_at(tokens, k + 1) == "="))
        if line and (ends or starts or (token.text == "end" and language in ("", "matlab", "julia"))):
            yield indent, line
            line = []
        line += [token] * (not ends)
        if kind == "newline":
            indent = len(token.text[1:].expandtabs())
        elif kind == ":" and language == "python" and opener.match(outline([line[0], token])):
            yield indent, line
            line, indent = [], indent + 1
    if line:
        yield indent, line


def _is_tuple(line: Tokens, tokens: Tokens, k: int, language: str) -> bool:
    """Say whether a comma is within a statement, as in A, B = B, A. In MATLAB it ends one."""
    if not line or (kind_at(line, 1) == "=" == kind_at(tokens, k + 2)):
        return False
    text = outline([*line[:9], *tokens[k : k + 20]])
    targets = re.match(r"(?!(?:clc|clear|figure|else|end) )\S+(?: , \S+)+ =", text)
    return language in ("python", "julia") or (not language and bool(targets))
