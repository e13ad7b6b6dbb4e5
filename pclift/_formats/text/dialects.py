"""Tell the language of typed text, and respell what is peculiar to one language, line for line."""

import re
from typing import Any

_COMMENT = re.compile(r"(?:#|%(?!\*%)(?<!%\*%)).*")
SUFFIXES = {".m": "matlab", ".jl": "julia", ".py": "python", ".r": "r"}
_MARKS = {
    "r": r"^ *[\w.]+ *<-(?! *\[)|%\*%|^library\("
    r"|\b(?:matrix|array|[rc]bind|diag|structure)\(\s*(?:data *= *)?c\(",
    "python": r"\b(?:j?np|numpy|scipy|torch|plt)\.|\b(?:array|tensor)\((?!c\()|\.(?:reshape|append)\("
    r"|^ *(?:import (?:[a-z]|.* as )|from \S+ import |def \w+\(|(?:for .* in|while|if) .*: *$)",
    "julia": r"^ *(?:using [A-Z]|const \S+ =|@\w)|\w!\(|\b(?:println|include|\w*switchedsystem)\(|Float64",
    "matlab": r"^ *(?:clc|clear|close all|hold on|cvx_end|end(?:if|for))\b|\b(?:sdpvar|disp|fprintf)\(",
}
# NumPy pads the real part of a complex entry, so that 1. +2.j is one entry where MATLAB would see two.
_PADDED = re.compile(r"(?<![0-9.])([0-9]++\.[0-9]*+) ++(?=[-+][0-9]+\.[0-9]* *+(?:e[-+][0-9]+)?j)")
_ROW = r"[-+0-9.eE/, \t]++"
_START = r"(?:^|(?<=[\n\f]))([ \t]*+)"
_RESPELLINGS: dict[str, dict[str, Any]] = {
    "any": {
        # Julia's element types before a bracket, which change no value.
        r"(?:\b(?:Float(?:32|64)|Int(?:32|64)?|ComplexF64|Any|Real|SA)|@SMatrix ?)(?=\[)": "",
        r"\b(?:Matrix|Rational|Complex|Array)\{[\w{}, ]{1,40}\}(?=\[)": "",
        r"_\{([0-9]+)\}": r"_\1",
        r"(?<==) *struct\b(?:\((?:\[\])?\))?(?= *(?:[;,%\n]|$))": " []",
        # NumPy's matrix("1 2; 3 4"), and the ring that Sage names first.
        rf"""\b(mat(?:rix)?\()(['"])({_ROW}(?:;{_ROW})++)\2""": r"\1[\3]",
        r"\b([Mm]atrix\()(?:ZZ|QQ|RR|CC|[RC]DF), *(?=\[)": r"\1",
        # Mathematica's Sqrt[2] and 1.5*^-3.
        r"\b(Sqrt|Exp|Log|Sin|Cos|Tan)\[([^][]*+)\]": lambda match: f"{match[1].lower()}({match[2]})",
        r"(?<=[0-9.])\*\^(?=-?[0-9])": "e",
    },
    "": {r"<-(?= *\[)": "="},
    "julia": {rf"{_START}push!\((\w+), *": r"\1\2[end+1] = ("},
    "r": {r"(?<=[A-Za-z])\.(?=[0-9])": "_", r"\.Dim =": "dim =", r"""["'`](\w+)["'`] *<-""": r"\1 <-"},
    "python": {
        r"(?<=array\()[(\[](?:\s*+\([^()]*+\),?)++\s*+[)\]]": lambda m: m[0].translate({40: "[", 41: "]"}),
        rf"{_START}(\w+)\.append\(": r"\1\2[end] = (",
        rf"{_START}(?!else|try)(\w+): [\w.\[\], ]+(?==)": r"\1\2",
        # IPython's commands: those that cannot assign, and then all others.
        r"(?<=\f)%%(?:bash|sh|html|latex|markdown|writefile)[^\f]*": "",
        rf"{_START}(?:!(?!=).*|%%?time\b ?|%%?(?:capture|matplotlib|pip|config|load_ext|autorel).*)": r"\1",
        rf"{_START}%(?:%[^\f]*|[a-z].*)": r"\1exec()",
    },
}
_ROUND_MATRIX = re.compile(rf"(?<![^\W\d])\(({_ROW}(?:;{_ROW})++)\)")
_BRACKETED_ROW = re.compile(rf"\s*+\[(?=[^]]*?[0-9.][ ,\t]++[-+0-9.])({_ROW})\]\s*+")
_SPACER = re.compile(r"\s*+\[ ++\]\s*+")


def language_of(text: str, suffix: str) -> str:
    """Give the language that the text has most marks of, or nothing. A file's suffix outweighs one mark."""
    code = _COMMENT.sub("", text)
    counts = {language: 2 * len(re.findall(mark, code, re.MULTILINE)) for language, mark in _MARKS.items()}
    counts[SUFFIXES.get(suffix, "")] = counts.get(SUFFIXES.get(suffix, ""), -2) + 3
    return max(counts, key=counts.__getitem__)


def respell(text: str, language: str) -> str:
    """Give the text in the one syntax that is read."""
    code = _COMMENT.sub("", text)
    if "[[" in code and ";" not in code:
        text = _PADDED.sub(r"\1", text)
    for pattern, spelling in (_RESPELLINGS["any"] | _RESPELLINGS.get(language, {})).items():
        text = re.sub(pattern, spelling, text)
    return text


def bracket_matrices(text: str) -> str:
    r"""Put one pair of square brackets round a matrix that has parentheses, or a pair for each row.

    >>> bracket_matrices("(1 2; 3 4)\n[5 6]\n[7 8]")
    '[1 2; 3 4]\n[5 6;\n7 8]'
    """
    lines = _ROUND_MATRIX.sub(r"[\1]", text).split("\n")
    depth, above = 0, None
    for at, line in enumerate(lines):
        if depth <= 0 and (row := _BRACKETED_ROW.fullmatch(line)):
            if above is not None:
                lines[above], lines[at] = lines[above].rstrip()[:-1] + ";", f"{row[1]}]"
            above = at
        elif above is not None and _SPACER.fullmatch(line):
            lines[at] = ""
        else:
            depth, above = depth + depth_change(_COMMENT.sub("", line)), None
    return "\n".join(lines)


def depth_change(line: str) -> int:
    """Count the brackets that a line opens, less those that it closes."""
    return sum(map(line.count, "[{(")) - sum(map(line.count, "]})"))
