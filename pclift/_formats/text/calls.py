"""What a script says of its modes: a call such as jsr({G1, G2}), or a line that speaks against a guess."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pclift._formats.text.brackets import split_bracket
from pclift._formats.text.effects import ANALYSIS, REPORT
from pclift._formats.text.elements import is_written
from pclift._formats.text.expressions import arguments, value_or_cause
from pclift._formats.text.functions import is_known
from pclift._formats.text.statements import value_start
from pclift._formats.text.tokens import BRACKETS, Token, Tokens, kind_at, names_in, outline, split, walk
from pclift._formats.text.values import Context
from pclift._formats.workspace import Unreadable, kind_of

# These match an expression as `_formula` writes it. A mode is added, as in A + B*K or I - 0.1*L.
_ADDED = re.compile(r"[-+](?:n\*)?M(?:\*n)?(?![*\w])|(?<![*\w])(?:n\*)?M(?:\*n)?[-+]")
_COMBINED = re.compile(
    r"""M[\w*]*[-+][^,]*M | ^\+M\*           # Modes stand in several terms.
    | -[\w*]*M | \+[\w*]*M(?![*\w]) | ^=n\*M\*  # A mode is negated or scaled.
    | M\*x[-+]x\*x\*x | M\*d | B                # It stands beside a feedback, a delay or other blocks.""",
    re.VERBOSE,
)
_PRODUCTS, _BLOCKS = ("dot", "matmul", "kron"), ("block", "bmat", "hstack", "vstack", "rbind", "cbind")
_PASSING_ON = (*BRACKETS, "list", "tuple", "array", "stack", "cat", "choice", "copy", "ifelse")
_DELAY = re.compile(r"[^\W\d] - (?!1 ?(?:,|$))")
_SIGNS = {"number": "n", "+": "+", "-": "-", "'": "'", ".'": "'", "*": "*", ".*": "*", "@": "*", "/": "*"}


def calls(tokens: Tokens, context: Context) -> Iterator[tuple[str, Any, list[Tokens]]]:
    """Give a label or "automaton", the value that is passed, and the tokens of each item in it.

    There are no items if the function is not known to take modes: the list is then just a candidate.
    """
    for (kind, name, place, *_), level, k in walk(tokens):
        is_call = kind == "name" and kind_at(level, k + 1) == "(" and kind_at(level, k + 2) != "="
        if not is_call or name in context.values or REPORT.fullmatch(name):
            continue
        if re.fullmatch(r"(?i).*automaton|.*add_transition!", name):
            yield "automaton", Unreadable(f"{place}: give it as rows (from, to, mode); no code is run"), []
        (first, *rest), keywords = (parts := arguments(level[k + 1]))[0] or [[]], dict(parts[1])
        is_list, label = outline(first) in ("[", "{", "("), f"{name}({place})"
        if first and ANALYSIS.fullmatch(name):
            value = value_or_cause(first, context)
            items: list[Tokens] = [*split_bracket(first[0]).items] if is_list else [first]
            edges = keywords.get("automaton") or (rest and re.search("(?i)system$|cjsr", name) and rest[0])
            if kind_of(value) == "square":
                # The toolbox takes the modes one by one too, and its options after them.
                more = (p for p in rest if p[0].text[0].isupper() or is_written(value_or_cause(p, context)))
                items = [first, *more]
                value = [value_or_cause(item, context) for item in items]
            elif edges and outline(edges) != "None":
                yield "automaton", value_or_cause(edges, context), []
            if isinstance(value, Unreadable) and kind_of(context.values.get(outline(first))) != "result":
                value = Unreadable(value.what, "set")
            if is_written(value):
                yield label, value, items
        elif is_list and not (is_known(name) or name.startswith("np.")):
            value = value_or_cause(first, context)
            yield from [(label, value, list[Tokens]())] * (kind_of(value) == "set")


def combining_line(text: str, script: Sequence[Tokens], modes: set[str]) -> tuple[str, str] | None:
    """The place and the text of the first line that makes anything but a mode of the variables `modes`."""
    holders = set(modes)
    # Each statement with the variables that it reads; A.T and A.dot are names of their own to the tokenizer.
    reads = [
        (t, {re.sub(r"\.(?:T|transpose|dot)$", "", n) for n in names_in(t[value_start(t) :])}) for t in script
    ]
    for tokens, names in reads * 2:
        holders.update([*_new_holders(tokens, holders)] if names & holders else ())
    for tokens, names in reads:
        if names & holders and not ((start := value_start(tokens)) and tokens[0].text in modes):
            levels = [tokens[start:], *(token.inner for token, _, _ in walk(tokens) if token.inner)]
            sign = tokens[start - 1].text[0] if kind_at(tokens, start - 1) == "update" else "="
            formula = sign + ",".join(_formula(level, holders) for level in levels)
            # A Lyapunov equation has a mode and a transposed one.
            is_lyapunov = "T" in formula and "M" in re.sub(r",M(?=,|$)", "", formula)
            if _ADDED.search(formula) or (not is_lyapunov and _COMBINED.search(formula.replace("T", "M*x"))):
                *_, cell, line = 0, *map(int, re.findall("[0-9]+", tokens[0].place))
                return tokens[0].place, text.split("\f")[cell].split("\n")[line - 1].strip()[:200]
    return None


def _new_holders(tokens: Tokens, holders: set[str]) -> Iterator[str]:
    """The names that a statement gives a mode or a list of modes, by an assignment or in a loop."""
    for token, level, k in walk(tokens):
        if token.kind == "=" and re.fullmatch(r"M(?:,[\w,]*)?", _formula(level[k + 1 :], holders)):
            yield from re.findall(r"([^\W\d]\S*)(?: [({[])?$", outline(level[:k]))
        elif token.text == "in" and "for " in (head := outline(level[:k])):
            is_zip = outline(level[k + 1 : k + 3]) in ("zip (", "enumerate (")
            sources = split(level[k + 2].inner, ",") if is_zip else [level[k + 1 :]]
            pairs = zip(head.rpartition("for ")[2].split(" , ")[::-1], sources[::-1], strict=False)
            yield from (name for name, source in pairs if _formula(source, holders).startswith("M"))


def _formula(tokens: Tokens, holders: set[str]) -> str:
    """The signs + - * of an expression, with a `_symbol` for each value and a comma for all else."""
    parts: list[list[Token]] = []
    for token in (token for token in tokens if token.kind != "newline"):
        is_subscript = token.kind in BRACKETS and not token.spaced and parts and parts[-1][0].kind == "name"
        parts.append([*parts.pop(), token] if is_subscript else [token])
    return re.sub(r"M(?:\*x)?,?'", "T", "".join(_symbol(first, rest, holders) for first, *rest in parts))


def _symbol(token: Token, brackets: Tokens, holders: set[str]) -> str:
    """M is a mode, T its transpose, B a block matrix of modes, n a number, d a delayed value, x any other."""
    if token.kind not in ("name", *BRACKETS) or token.text in ("if", "else", "for", "in", "return"):
        return _SIGNS.get(token.kind, ",")
    inner, (owner, _, method) = _formula((brackets or [token])[0].inner, holders), token.text.rpartition(".")
    is_entry = brackets[1:] or (outline(brackets) in ("(", "[") and inner.count(",") == 1)
    if token.text in holders and not is_entry:
        return "M"
    if method in ("T", "t", "transpose") and (owner in holders or inner == "M" or token.text == "T"):
        return "T" if owner in holders or inner else "'"
    if method in _PRODUCTS and (owner in holders or "M" in inner):
        return "M*x"
    is_grid = token.kind == "[" and (inner.startswith("MM") or ";" in outline(token.inner))
    if "M" in inner and (is_grid or method in _BLOCKS):
        return "B"
    if method in _PASSING_ON and re.fullmatch(r"[xn,]*M[\w*,]*", inner):
        return "M*x" if "*" in inner else "M"
    return "d" if any(_DELAY.search(outline(bracket.inner)) for bracket in brackets) else "x"
