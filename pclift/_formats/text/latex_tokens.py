"""Cut LaTeX into tokens, leaving out those that only affect its looks."""

import re

from pclift._formats.limits import check_tokens

MATRIX = r"(?:[pbB]?(?:small)?matrix|[pbB]?NiceMatrix|array)\*?"
_SIGNATURE = re.compile(rf"^[^%\n]*?\\(?:begin\s*\{{(?:{MATRIX}|[vV]matrix)\}}|p?matrix\s*\{{)", re.MULTILINE)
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


def is_latex(text: str) -> bool:
    """Say whether the text opens a matrix environment outside a comment."""
    return "\\" in text and _SIGNATURE.search(text) is not None


def latex_tokens(text: str) -> list[str]:
    """Give commands, numbers, words, signs and line ends."""
    tokens = []
    for match in _TOKEN.finditer(text):
        if not _IGNORED.match(match[0]):
            tokens.append(match[0])
            check_tokens(len(tokens))
    return tokens
