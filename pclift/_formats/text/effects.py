"""What a statement may change and make, judged from its tokens alone. Every doubt counts as a change."""

import builtins
import keyword
import re
from collections.abc import Container, Iterator, Mapping
from typing import Any

import numpy as np

from pclift._formats.text.brackets import is_matrix
from pclift._formats.text.elements import is_written
from pclift._formats.text.functions import bare, is_known
from pclift._formats.text.tokens import BRACKETS, Token, Tokens, kind_at, names_in, outline, split, walk
from pclift._formats.workspace import Unreadable, kind_of

# Calls whose first argument is the set of modes.
ANALYSIS = re.compile(
    r"(?i)(?:.*\.)?(?:\w*(?:jsr|joint_?spectral_?radius|switched_?system)(?!set)\w*|gripenberg|explore)"
    r"|pclift\.(?:solve|Refinement|lyapunov_exponent|ContinuousSystem)"
)
# Calls and commands that neither change a matrix nor make a mode of it.
REPORT = re.compile(
    r"""(?:plt|ax|logg)\w*\..* |(?:.*\.)?(?:\w*(?:plot|scatter|print)\w*!? |\w*(?:lyap|lqr|[_dc]are|norm)
    |(?:eig|save|write|dump|assert|cvx_|soslyap)\w* |disp(?:lay)?|show|format|value|double|size|length|len
    |rank|det|svd|trace|cond|range|linspace|(?:col|row|dim)?names|cl[cf]|close|figure|grid|hold|legend
    |colorbar|drawnow|pause|t[io]c|whos?|else|otherwise|try|break|continue|catch)""",
    re.VERBOSE,
)
# Solvers, simulations, tests and constructors: they may make matrices, but leave their arguments alone.
_SOLVER = re.compile(
    r"""(?:cp|cvxpy|pic(?:os)?|control|ct|pd|sns|scipy|sp|sympy|signal|la|pclift)\..* |.*linalg\..*
    |(?:.*\.)?(?:[A-Z]\w+ |(?:is|has|check)_\w+ |einsum|where|\w*show|to_?(?:list|array|numpy)|astype|flatten
    |items|keys|values|product|reduce|choice|tqdm|matrix_power|(?:log|sqrt)m|c2d|cont2discrete
    |\w*(?:solve|simul|lyap|lmi|sdp|bound|radius|stability|certif|verif|analy)\w*)""",
    re.VERBOSE,
)
_RUNS_CODE = re.compile(r"evalc?|evalin|assign(?:in)?|exec|includet?|globals|locals|setattr|list2env|ls")
_CLEARS = re.compile(r"import \*|^ui(?:open|import)|^clear\w*(?: all|.* [-*(].*)?$")
# Octave's A++, and an import under a name that has a meaning already.
_REBINDS = re.compile(
    r"\+ \+|^- -|- -$|^(?:import|from|with|except) .* as |^from (?!numpy|scipy|sympy|c?math|fractions|copy)"
)
# The words that declare a variable in each language. In MATLAB, "fix", "data" and "case" assign nothing.
_DECLARES = re.compile(r"\w*:(?:del|rm|clear(?:vars)?|syms|variables?|catch)|r:(?:fix|data)|python:case")
_IN_PLACE = re.compile(
    r".*(?:!|fill_diagonal|copyto|shuffle)|n(?:um)?py?\.(?:put\w*|place|\w+\.at)"
    r"|(?!np\.).*\.(?:fill|sort|partition|resize|put|append|extend|insert|update|pop|remove|reverse|\w+_)"
)
# Harmless functions whose result may be their argument, a view of it, or a list of its items.
_HANDS_ON = re.compile(
    r"[A-Z]\w+|.*(?:array|matrix|shape|ravel|transpose|squeeze|atleast_.d|flip\w*|rot90|ax[ie]s|real|split)"
    r"|zip|enumerate|list|tuple|dict|next|iter|reversed|sorted|tqdm|.*(?:copy|product|choice)"
)
_MAKES_LIST = re.compile(r"^\S+ \{ =|(?:^|= )(?:[{[](?:$| \+)|(?:cellfun|map|lapply|list|cat) \()")
_OPERATORS = ("+", "-", "*", "/", "^", "@", ".*", "./", "\\", "compare")


def runs_unseen_code(tokens: Tokens, language: str, known: Container[str]) -> bool:
    """Say whether any variable may change, as by eval, load, clear, or the name of another script."""
    text = outline(tokens)
    is_script = text.isidentifier() and (language == "matlab" or (not language and text[0].islower()))
    if is_script and text not in known and not REPORT.fullmatch(text):
        return True
    names = [name for name in names_in(tokens) if name not in known]
    # With an output, MATLAB's load assigns nothing else.
    may_assign = language == "r" or not re.search("=|^pkg ", text)
    loads = may_assign and {"load", "run", "source", "attach"} & {*names}
    return bool(loads or _CLEARS.search(text)) or any(map(_RUNS_CODE.fullmatch, names))


def changes(tokens: Tokens, language: str, known: Container[str]) -> Iterator[tuple[str, bool]]:
    """Give each name that may be assigned, and whether its value may be changed in place."""
    text, words, everything = outline(tokens), {token.text for token, _, _ in walk(tokens)}, False
    levels = [(t.inner, _holds_arguments(level, k)) for t, level, k in walk(tokens) if t.inner]
    for level, has_keywords in [(tokens, False), *levels]:
        for k, token in enumerate(level):
            word = "." * (kind_at(level, k - 1) == ".") + token.text
            if word == "=" and has_keywords:
                everything |= bool(re.match("out$|overwrite|inplace|copy$", level[k - 1].text))
            elif token.kind in ("=", "update") or (word in ("in", "∈") and re.search(r"\bfor ", text)):
                for name, is_part in _targets(level, k, language):
                    yield name, is_part or token.kind == "update" or text[0] == "@"
                    everything |= "->" in words and (is_part or token.kind == "update")
            elif word == "do" or (not k and word not in known and _declares(word, language)):
                yield from ((name, False) for name in names_in(level[k + 1 :]) if name != "all")
            elif token.kind == "name":
                everything |= bool(_IN_PLACE.fullmatch(word)) and not REPORT.fullmatch(word)
    yield from ((name, True) for name in shared(tokens, every_call=True) if everything)
    if _REBINDS.search(text) or (language == "r" and words & {"->", "->>"}):
        yield from ((name, False) for name in names_in(tokens) if name in known or is_known(name))


def exposed(tokens: Tokens, functions: Container[str]) -> Iterator[str]:
    """Give the names that a call in Python may change. Unlike Julia, it has no sign for a change in place."""
    for token, level, k in walk(tokens):
        name, inner = token.text, level[k + 1].inner if kind_at(level, k + 1) == "(" else None
        if token.kind != "name" or inner is None or name in functions or keyword.iskeyword(name):
            continue
        if not _is_harmless(name):
            yield from shared([token, *inner], every_call=True)
        elif (function := vars(np).get(name.rpartition(".")[2])) and not _is_analysis(name):
            # NumPy writes its result into the argument that follows the inputs.
            outputs = split(inner, ",")[getattr(function, "nin", 2) - ("." in bare(name)) :]
            yield from (n for part in outputs if kind_at(part, 1) != "=" for n in shared(part))


def _declares(word: str, language: str) -> bool:
    return bool(_DECLARES.fullmatch(f"{language}:{word}"))


def _is_analysis(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (REPORT, ANALYSIS, _SOLVER))


def _is_harmless(name: str) -> bool:
    is_library = name in vars(builtins) or name.rpartition(".")[2] in vars(np) or name.startswith("np.")
    return _is_analysis(name) or is_known(name) or (is_library and name != "map")


def shared(tokens: Tokens, *, every_call: bool = False) -> Iterator[str]:
    """Give the names whose very arrays, and not just their values, may be handed on."""
    for k, token in enumerate(tokens):
        if token.kind != "name" and not token.inner:
            continue
        after = kind_at(tokens, k + 1 + (kind_at(tokens, k + 1) in ("[", "'")))
        is_list = token.kind == "[" and kind_at(tokens, k - 1) not in ("name", *BRACKETS)
        if not is_list and (after in _OPERATORS or (k > 1 and tokens[k - 1].kind in _OPERATORS)):
            continue
        yield from [token.text] * (token.kind == "name" and not token.text.endswith((".shape", ".tolist")))
        function = tokens[k - 1].text if token.kind == "(" and kind_at(tokens, k - 1) == "name" else "list"
        is_new = REPORT.fullmatch(function) or (_is_harmless(function) and not every_call)
        if _HANDS_ON.fullmatch(function) or not is_new:
            yield from shared(token.inner, every_call=every_call)


def guess_kind(tokens: Tokens, start: int, values: Mapping[str, Any]) -> str:
    """Guess from its value, which begins at `start`, what kind of variable a statement makes.

    Beside those of `kind_of`, the kinds are "unknown", "result" (of an analysis) and "inequality".
    """
    source, words = tokens[start:], list(_significant(tokens[start:]))
    kinds = {t.text: kind_of(values.get(t.text.removesuffix(".T"))) for t in words if t.kind == "name"}
    if ANALYSIS.fullmatch(outline(source[:1])):
        return "result"
    is_lmi = any(t.kind == "compare" or t.text.endswith(("sdpvar", "Variable")) for t in words)
    if (is_lmi or "inequality" in kinds.values()) and "if" not in kinds:
        return "inequality"
    is_measured = re.search(r"\beig|norm\b|radius", " ".join(names_in(source)))
    if is_measured and not re.search(r"[A-Z]\S* (?:[({[] )?[-+*/@]|[*@] [A-Z]", outline(words)):
        return "other"
    # M[k] = ... and A(:,:,k) = ... fill a set, as M{k} = ... does.
    fills = start > 2 and (tokens[1].kind, len(split(tokens[1].inner, ","))) in (("[", 1), ("[", 3), ("(", 3))
    is_list = fills or (_MAKES_LIST.search(outline(tokens)) and not is_matrix(tokens[-1]))
    is_list = is_list or (kind_at(source, 1) in _OPERATORS and kinds.get(source[0].text) == "set")
    carries = any(k in ("square", "set") or (k == "unknown" and n[0].isupper()) for n, k in kinds.items())
    # N = f(M) may be a new set, unless f is a solver or N is named like the result of one.
    if kind_at(source, 1) == "(" and start == 2 and not _is_analysis(source[0].text):
        takes_set = "set" in kinds.values() or outline(source[1].inner[:1]) in ("[", "{", "list")
        is_list = is_list or (takes_set and bool(re.match("[A-JM-OS]|.*(?:mode|matri|scal)", tokens[0].text)))
    if is_list and (carries or has_matrix(source)):
        return "set"
    if has_matrix(source) and (kind_at(source, 1) != "(" or is_known(source[0].text)):
        return "square"
    is_plain = all(kind in ("other", "scalar") and (n in values or is_known(n)) for n, kind in kinds.items())
    return "other" if is_plain and not re.search(r"\d (?:- )?\d", outline(words)) else "unknown"


def forgotten(value: Any, cause: str, kind: str = "unknown", *fields: str) -> Any:
    """Give what is known of a value after it, or one of its fields, may have changed."""
    if fields and isinstance(value := {} if value is None else value, dict):
        return {**value, fields[0]: forgotten(value.get(fields[0]), cause, kind, *fields[1:])}
    if isinstance(value, dict) and value:
        return {key: forgotten(item, cause) for key, item in value.items()}
    if is_written(value):
        kind = "set" if isinstance(value, list) else kind_of(value)
        return value if isinstance(value, Unreadable) else Unreadable(cause, kind)
    # A vector or a number that is updated stays one.
    is_small = kind_of(value) in ("oblong", "scalar") and not isinstance(value, list)
    return Unreadable(cause, "oblong" if is_small and kind == "unknown" else kind)


def has_matrix(tokens: Tokens) -> bool:
    """Say whether a matrix is written out among the tokens."""
    return any(is_matrix(t) or t.text in ("matrix", "rbind", "cbind") for t in _significant(tokens))


def _significant(tokens: Tokens) -> Iterator[Token]:
    """Give the tokens at any depth, but for reports and what they are given."""
    for k, token in enumerate(tokens):
        at = k - (token.kind == "(")
        if not (at >= 0 and kind_at(tokens, at + 1) == "(" and REPORT.fullmatch(tokens[at].text)):
            yield token
            yield from _significant(token.inner) if token.inner else ()


def _holds_arguments(level: Tokens, k: int) -> bool:
    """Tell the equals sign of f(x=1) from that of (x = 1) and of R's {x = 1}."""
    is_list = kind_at(level, k - 1) in ("name", ".", *BRACKETS) or any(t.kind == "," for t in level[k].inner)
    return level[k].kind == "[" or (level[k].kind == "(" and is_list and level[k - 1].text != "for")


def _targets(level: Tokens, end: int, language: str) -> Iterator[tuple[str, bool]]:
    """Go back from an equals sign to each name before it, and say whether only a part of it is assigned."""
    is_part = False
    for k in reversed(range(end)):
        token, before = level[k], kind_at(level, k - 1)
        if token.kind in BRACKETS and before in ("name", *BRACKETS) and level[k - 1].text != "for":
            # In diag(A) <- 0 and vec(A)[1] = 0 it is the argument that changes.
            is_call = token.kind == "(" and language in ("r", "julia", "python")
            if is_call and level[end - 1].kind != "name" and not REPORT.fullmatch(level[k - 1].text):
                yield from ((name, True) for name in names_in(token.inner))
            is_part |= token.kind == "["
        elif token.kind in ("name", "number", *BRACKETS) and (before not in (".", "$") or token.spaced):
            yield from ((name, is_part or "." in name) for name in names_in([token]))
            if before not in (",", ":", "*"):
                return
