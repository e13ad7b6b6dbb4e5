"""Decide what kind of text this is, and hand it to its reader."""

import json
import re

from pclift._errors import PcliftError
from pclift._formats.decoding import tidy
from pclift._formats.json_text import read_json
from pclift._formats.limits import MAX_MARKUP_BYTES, check_bytes, check_text
from pclift._formats.octave import is_octave, read_octave
from pclift._formats.request import Request
from pclift._formats.tables.delimited import read_delimited
from pclift._formats.text.dialects import bracket_matrices, depth_change
from pclift._formats.text.latex import translate_latex
from pclift._formats.text.latex_tokens import is_latex
from pclift._formats.text.printed import strip_prompts, translate_printed
from pclift._formats.text.script import read_script
from pclift._formats.workspace import Workspace
from pclift._system import SwitchedSystem

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_SCRIPT_SUFFIXES = (".m", ".jl", ".py", ".r")
_FENCE = re.compile(r"^```\w*", re.MULTILINE)
_COMMENT = re.compile(r"[%#].*")
_CODE = re.compile(r"[\[{]|(?:=|<-) *+[-+(\w.]|^ *+(?:[a-z.]{2,}\(|\(\()", re.MULTILINE)
_NUMBERS = re.compile(r"""[ \t"]*+[-+.0-9][-+.0-9eE"/]*+(?:[ \t,;]++["]?[-+.0-9][-+.0-9eE"/]*+)++[ \t,;]*+""")


def read_text(text: str, suffix: str, request: Request) -> Workspace | SwitchedSystem:
    """The content decides; the file's `suffix` only settles doubts."""
    check_bytes(len(text), MAX_MARKUP_BYTES, "the text")
    text = tidy(text)
    text = _FENCE.sub("", text) if "```" in text else text
    start = text.lstrip()[:1]
    if not start:
        raise PcliftError("it is empty")
    fault = None
    if (start in "[{" and request.decimal != ",") or suffix == ".json":
        try:
            request.format = "JSON"
            return read_json(text, request)
        except json.JSONDecodeError as error:
            fault = f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}"
    if fault and suffix == ".json":
        # Comments, trailing commas and single quotes leave no doubt about the matrices.
        try:
            check_text(text)
            return _read_typed(text, request)
        except PcliftError:
            raise PcliftError(fault) from None
    check_text(text)
    if text.startswith("%%MatrixMarket"):
        raise PcliftError("Matrix Market files are not read: pass scipy.io.mmread(path) as a mode instead")
    if is_octave(text):
        request.format = "Octave's text format"
        return Workspace(read_octave(text), axis=-1, by_shape=True, curated=False)
    if suffix in _TABLE_SUFFIXES and start not in "[{":
        return read_delimited(text, request)
    if is_latex(text):
        request.format = "LaTeX"
        return read_script(translate_latex(text, request))
    if (printed := translate_printed(text, request)) is not None:
        request.format = "printed matrices"
        return read_script(printed)
    text = bracket_matrices(strip_prompts(text))
    if suffix in _SCRIPT_SUFFIXES or _is_typed(text):
        return _read_typed(text, request)
    # MATLAB's rows without their brackets.
    if "\n" not in text.strip() and re.search("[0-9][ ,]+[-0-9.]+ *;", text):
        return _read_typed(f"[{text.strip()}]", request)
    return read_delimited(text, request)


def _read_typed(text: str, request: Request) -> Workspace:
    request.format = "typed matrices"
    return read_script(re.sub("(?<=[0-9]),(?=[0-9])", ".", text) if request.decimal == "," else text)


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
