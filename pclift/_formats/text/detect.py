"""Decide what kind of text this is, and hand it to its reader."""

import contextlib
import json
import re
from typing import Any

from pclift._errors import PcliftError
from pclift._formats.decoding import tidy
from pclift._formats.json_text import parse_json, read_json
from pclift._formats.limits import MAX_MARKUP_BYTES, check_bytes, check_text
from pclift._formats.octave import is_octave, read_octave
from pclift._formats.request import Request
from pclift._formats.tables.delimited import read_delimited
from pclift._formats.text.dialects import SUFFIXES, bracket_matrices, depth_change, language_of
from pclift._formats.text.latex import translate_latex
from pclift._formats.text.latex_tokens import is_latex
from pclift._formats.text.printed import strip_prompts, translate_printed
from pclift._formats.text.script import read_script
from pclift._formats.text.tokens import NEW_CELL
from pclift._formats.workspace import Workspace
from pclift._system import SwitchedSystem

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_NOTES = {
    r"dx(?:\(t\))?\}? ?[/{] ?dt|\\dot(?![a-z])|x_?dot\b|ẋ|\bx'(?:\(t\))? ?=|(?i:continuous.?(?:time|sy))": (
        "the text speaks of continuous time: for dx/dt = A x use pclift.lyapunov_exponent (--continuous)"
    ),
    r"\bx ?[(_[{]+[kt] ?- ?[^1\s]": "the text speaks of a delay: see pclift.models.varying_delay",
}
_NOT_READ = {
    r"\A%%MatrixMarket": "Matrix Market files are not read: pass scipy.io.mmread(path) as a mode instead",
    r"Compressed \w+ Sparse|Compressed Sparse|sparse Matrix of|^ *\([0-9]+, ?[0-9]+\)[-> \t]+[0-9.]": (
        "this is the display of a sparse matrix: print it in full, or save it to a file"
    ),
    r"^, , [^,\n]+, |\(:,:,[0-9]+,[0-9]+\) =|^\[:, :, [0-9]+, ": (
        "this array has four axes; for lags and regimes, see pclift.models.regime_var"
    ),
    r"^[^#%=<\n]*\b(?:Intercept\b.*[0-9]|phi0\b)[^=\n]*$|\\begin\{cases\}": (
        "these are the equations of a model, not its modes: write one matrix a mode, or see pclift.models"
    ),
    "[⋮⋱]|[0-9] +… +[-0-9]|reached getOption": "entries were left out; print them all, or save a file",
}
_FENCE = re.compile(r"^```\w*", re.MULTILINE)
_COMMENT = re.compile(r"[%#].*")
_CODE = re.compile(r"[\[{]|(?:=|<-) *+[-+(\w.]|^ *+-?(?:[a-z.]{2,}\(|\(\()", re.MULTILINE)
_NUMBER = '"?[-+.]*[0-9][-+.0-9eE"/]*+'
_NUMBERS = re.compile(rf"(?:[\w.]++ | *\[ *[0-9]+,\])?[ \t]*+{_NUMBER}(?:[ \t,;]++{_NUMBER})++[ \t,;]*+")
# A line of a column of fitted parameters, whose label may have brackets: ar.L1[0], 0.6
_NAMED_NUMBER = re.compile(rf'(?m)^"?[^\W\d](?:[\w.]*+"?|[^=<;\n]{{0,80}}[])}}"])[ \t,;]++{_NUMBER}[ \t]*$')


def read_text(text: str, suffix: str, request: Request) -> Workspace | SwitchedSystem:
    """The content decides; the file's `suffix` only settles doubts."""
    check_bytes(len(text), MAX_MARKUP_BYTES, "the text")
    text = _FENCE.sub("", tidy(text))
    if not (start := text.lstrip()[:1]):
        raise PcliftError("it is empty")
    for sign, note in _NOTES.items():
        if re.search(sign, text):
            request.note(note)
    if (start in "[{" and request.decimal != ",") or suffix in (".json", ".ipynb"):
        try:
            document = parse_json(text)
        except json.JSONDecodeError as error:
            if suffix in (".json", ".ipynb"):
                # Comments, trailing commas and single quotes leave no doubt about the matrices.
                with contextlib.suppress(PcliftError):
                    return _read_typed(text, "", request)
                place = f"line {error.lineno}, column {error.colno}"
                raise PcliftError(f"{place} is not valid JSON: {error.msg}") from None
        else:
            is_notebook = isinstance(document, dict) and {"cells", "nbformat"} <= document.keys()
            request.format = "the code cells of a notebook" if is_notebook else "JSON"
            return _read_notebook(document) if is_notebook else read_json(document, request)
    check_text(text)
    if is_octave(text):
        request.format = "Octave's text format"
        return Workspace(read_octave(text), axis=-1, by_shape=True, curated=False)
    if len(_NAMED_NUMBER.findall(text)) >= max(text.strip().count("\n"), 2):
        return read_delimited(text, request)
    if suffix in SUFFIXES and _is_typed(text):
        return _read_typed(bracket_matrices(strip_prompts(text)), suffix, request)
    for sign, cause in _NOT_READ.items():
        if match := re.search(sign, text, re.MULTILINE):
            raise PcliftError(f"line {text.count(chr(10), 0, match.start()) + 1}: {cause}")
    if is_latex(text):
        request.format = "LaTeX"
        return read_script(translate_latex(text, request), "matlab", strict=True)
    if (printed := translate_printed(text, request)) is not None:
        request.format = "printed matrices"
        return read_script(printed, language_of(printed, ""))
    text = bracket_matrices(strip_prompts(text))
    if suffix not in _TABLE_SUFFIXES or start in "[{":
        if suffix in SUFFIXES or _is_typed(text):
            return _read_typed(text, suffix, request)
        # MATLAB's rows without their brackets.
        if "\n" not in text.strip() and re.search("[0-9][ ,]+[-0-9.]+ *;", text):
            return _read_typed(f"[{text.strip()}]", suffix, request)
    return read_delimited(text, request)


def _read_typed(text: str, suffix: str, request: Request) -> Workspace:
    request.format = "typed matrices"
    check_text(text)
    text = re.sub("(?<=[0-9]),(?=[0-9])", ".", text) if request.decimal == "," else text
    return read_script(text, language_of(text, suffix))


def _read_notebook(notebook: dict[str, Any]) -> Workspace:
    """Join the code cells, from top to bottom."""
    try:
        cells = ["".join(cell["source"]) * (cell["cell_type"] == "code") for cell in notebook["cells"]]
        name = str(notebook["metadata"].get("kernelspec", {}).get("language")).lower()
    except (KeyError, TypeError, AttributeError):
        raise PcliftError("the notebook is damaged") from None
    text = "".join(f"\n{NEW_CELL}{tidy(cell)}" for cell in cells)
    check_text(text)
    language = "matlab" if name == "octave" else name
    return read_script(text, language if language in SUFFIXES.values() else language_of(text, ""))


def _is_typed(text: str) -> bool:
    """A table's title may have brackets too, but only a table has rows of numbers outside all brackets."""
    code = _COMMENT.sub("", text)
    if not _CODE.search(code):
        return False
    depth = 0
    for line in code.split("\n"):
        if depth <= 0 and _NUMBERS.fullmatch(line):
            return False
        depth += depth_change(line)
    return True
