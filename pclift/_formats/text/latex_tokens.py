"""Cut LaTeX into tokens, leaving out prose and whatever only affects its looks."""

import re

from pclift._formats.limits import check_tokens
from pclift._formats.request import check_title

MATRIX = r"(?:[pbB]?(?:small)?matrix|[pbB]?NiceMatrix|array)\*?"
_SIGNATURE = re.compile(rf"(?m)^[^%#\n]*?\\(?:begin\s*\{{(?:{MATRIX}|[vV]matrix)\}}|p?matrix\s*\{{)")
_TOKEN = re.compile(
    r"""%.*
    |\\begin\s*\{array\}\s*(?:\[[tbc]\])?\s*\{(?:[^{}]|\{[^{}]{0,40}\}){0,400}\}
    |\\begin\s*\{[A-Za-z]+\*\}\[[lcr]\] |\\(?:begin|end)\s*\{[A-Za-z*]+\}
    |\\\\\*?(?:\[[-0-9. ]+[a-z]{2}\])?
    |\\(?:label|tag|[hv]space\*?|phantom|hphantom|text|textrm|mbox)\s*\{[^{}]*\}
    |\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])\.? |\\[A-Za-z]+ |\\.
    |[0-9]+(?:(?:\.|\{,\})[0-9]+|\.)?(?:[eE][-+]?[0-9]+)? |\.[0-9]+ |[A-Za-z]+ |\s|.""",
    re.VERBOSE,
)
_IGNORED = re.compile(
    r"""%|[^\S\n]|~|\\(?:[,;:!> ]|(?:left|right|[bB]igg?[lr]?)\.?$|(?:label|tag|[hv]space|h?phantom)\b
    |(?:display|text|script)style|hline|nonumber|notag|boldsymbol|operatorname
    |(?:math[a-z]+|bm|rm|bf|cal|num)$)""",
    re.VERBOSE,
)
_FUNCTION = re.compile(r"\\(?:mathrm|operatorname|text)\{(diag|sin|cos|tan|exp|log)\}")
_TEXT_WORD = re.compile(r"\\(?:text|textrm|mbox)\s*\{\s*([A-Za-z]+)\s*\}")
_DISPLAY = r"\s*\{(?:equation|align|gather|multline|eqnarray|displaymath)\*?\}"
_OPENS_MATH = re.compile(rf"\\(?:[\[(]|begin{_DISPLAY})")
_CLOSES_MATH = re.compile(rf"\\(?:[\])]|end{_DISPLAY})")
# A result, a relation, a formula with no capital in it, and the equation x_{k+1} = A_\sigma x_k itself.
_REMARK = re.compile(
    r"""\\rho\(.* |(?!.*\\\{[A-Z])[^=]*(?:[<>]|\\(?:in|[lg]eq?|succ|prec))[^=]* |[^=A-Z]*
    |(?:\\dot\{?)?x[^=A-Z]*=[A-Z]_(?:\{(?:[^{}]|\{\w\})*\}|\\?[a-z]+?)(?:\([kt]\))?x[^-+=A-Z]*""",
    re.VERBOSE,
)
# A title is checked only so far, so a paragraph is checked in overlapping pieces of this many tokens.
_PIECE = 20


def is_latex(text: str) -> bool:
    """Say whether the text opens a matrix environment outside a comment."""
    return "\\" in text and _SIGNATURE.search(text) is not None


def latex_tokens(text: str) -> list[str]:
    """Give commands, numbers, words, signs and line ends."""
    tokens: list[str] = []
    for match in _TOKEN.finditer(_FUNCTION.sub(r"\\\1 ", text)):
        if not _IGNORED.match(match[0]):
            # In A = \text{inv}(...) the word is part of the formula.
            word = _TEXT_WORD.fullmatch(match[0]) if tokens and tokens[-1] in "=+-" else None
            tokens.append(word[1] if word else match[0])
            check_tokens(len(tokens))
    return _without_prose(tokens)


def _without_prose(tokens: list[str]) -> list[str]:
    """Keep only the line ends of the sentences between formulas, and of formulas that state results."""
    kept: list[str] = []
    start, line, in_math = 0, 1, False
    for at, token in enumerate([*tokens, "\\["]):
        if token == "$" and at and tokens[at - 1] == "$":
            kept.append(token)
            start = at + 1
        elif token == "$" or _OPENS_MATH.fullmatch(token) or _CLOSES_MATH.fullmatch(token):
            run = tokens[start:at]
            if not in_math and not _CLOSES_MATH.fullmatch(token) and _is_prose(run):
                words = [word for word in tokens[start : at + 2] if word not in ("$", "\\(", "\n")]
                for k in range(0, len(words), _PIECE // 2):
                    check_title(" ".join(words[k : k + _PIECE]), f"line {line}")
                run = ["\n"] * run.count("\n")
            elif in_math and _is_remark("".join(run).replace("\n", ""), "".join(tokens[at + 1 : at + 3])):
                run = ["\n"] * run.count("\n")
            kept += run + tokens[at : at + 1]
            start, line = at + 1, line + run.count("\n")
            in_math = not in_math if token == "$" else bool(_OPENS_MATH.fullmatch(token))
    return kept


def _is_remark(formula: str, following: str) -> bool:
    """Say whether a formula defines nothing. A number just before another formula may be its factor."""
    is_factor = re.match(r"\s*(?:\$|\\[(\[]|\\begin)", following) and not re.search("[=<>]|rho", formula)
    # Bold letters have left their braces behind.
    plain = re.sub(r"\{(\w|\\dot\{?\w\}?)\}", r"\1", formula)
    return bool(_REMARK.fullmatch(plain)) and not (is_factor or is_latex(formula))


def _is_prose(run: list[str]) -> bool:
    has_words = any(len(token) > 1 and token.isalpha() for token in run)
    return has_words and "=" not in run and not is_latex("".join(run))
