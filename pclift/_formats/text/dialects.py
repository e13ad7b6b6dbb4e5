"""Tell the language of typed text, and respell what is peculiar to one language, line for line."""

import re

_COMMENT = re.compile(r"(?:#|%(?!\*%)(?<!%\*%)).*")
_R = re.compile(r"<-|%\*%|\b(?:matrix|array|[rc]bind|diag|structure)\(\s*(?:data\s*=\s*)?c\(")
_PYTHON = re.compile(
    r"\b(?:j?np|numpy|scipy|torch)\.|\bimport (?:numpy|math)|\b(?:array|tensor)\(|\.reshape\("
)
# Julia's element types before a bracket, which change no value.
_JULIA_TYPE = re.compile(
    r"(?:\b(?:Float(?:32|64)|Int(?:32|64)?|ComplexF64|Any|Real|SA)"
    r"|\b(?:Matrix|Rational|Complex|Array)\{[\w{}, ]{1,40}\}|@SMatrix ?)(?=\[)"
)
# NumPy pads the real part of a complex entry, so that 1. +2.j is one entry where MATLAB would see two.
_PADDED = re.compile(r"(?<![0-9.])([0-9]++\.[0-9]*+) ++(?=[-+][0-9]+\.[0-9]* *+(?:e[-+][0-9]+)?j)")
_ROW = r"[-+0-9.eE/, \t]++"
_RESPELLINGS = (
    (_JULIA_TYPE, ""),
    (re.compile(r"_\{([0-9]+)\}"), r"_\1"),
    # NumPy's matrix("1 2; 3 4"), and the ring that Sage names first.
    (re.compile(rf"""\b(mat(?:rix)?\()(['"])({_ROW}(?:;{_ROW})++)\2"""), r"\1[\3]"),
    (re.compile(r"\b([Mm]atrix\()(?:ZZ|QQ|RR|CC|[RC]DF), *(?=\[)"), r"\1"),
    # Mathematica's Sqrt[2] and 1.5*^-3.
    (re.compile(r"\b(Sqrt|Exp|Log|Sin|Cos|Tan)\[([^][]*+)\]"), lambda m: f"{m[1].lower()}({m[2]})"),
    (re.compile(r"(?<=[0-9.])\*\^(?=-?[0-9])"), "e"),
)
_ROUND_MATRIX = re.compile(rf"(?<![^\W\d])\(({_ROW}(?:;{_ROW})++)\)")
_BRACKETED_ROW = re.compile(rf"\s*+\[(?=[^]]*?[0-9.][ ,\t]++[-+0-9.])({_ROW})\]\s*+")
_SPACER = re.compile(r"\s*+\[ ++\]\s*+")


def language_of(text: str) -> str:
    """Give "r" or "python" where the text shows so, and otherwise nothing."""
    code = _COMMENT.sub("", text)
    return "r" if _R.search(code) else "python" if _PYTHON.search(code) else ""


def respell(text: str, language: str) -> str:
    """Give the text in the one syntax that the parser knows."""
    code = _COMMENT.sub("", text)
    if "[[" in code and ";" not in code:
        text = _PADDED.sub(r"\1", text)
    if language == "r":
        text = re.sub(r"(?<=[A-Za-z])\.(?=[0-9])", "_", text.replace(".Dim =", "dim ="))
    for pattern, spelling in _RESPELLINGS:
        text = pattern.sub(spelling, text)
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
