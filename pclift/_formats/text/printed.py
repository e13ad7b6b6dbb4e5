"""Translate what MATLAB, Octave, Julia and R print into the typed form, line for line."""

import re

from pclift._errors import PcliftError
from pclift._formats.limits import check_tokens
from pclift._formats.request import Request

_PROMPT = re.compile(
    r"^[ \t]*(?:>>>|>>|julia>|sage:|\.{4}:|octave:[0-9]+>|(?:In |Out)\[[0-9]+\]:|>(?= ))", re.MULTILINE
)
# A command that only asks to see a variable.
_QUERY = re.compile(
    r"^(?:>>|julia>|>) (?:[\w.]+(?:\{:\})?|(?:celldisp|disp|print)\(\w+\));? *$", re.MULTILINE
)
_R_QUERY = re.compile(r"^> ([A-Za-z]\w*) *$(?=\n *\[, *1\])", re.MULTILINE)
_SIZE = r"(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEf][-+]?[0-9]+)?(?://?[0-9]+)?|Inf|NaN|NA)"
_ENTRY = re.compile(rf"[-+]?{_SIZE}(?: ?[-+] ++{_SIZE}im?|[-+]{_SIZE}im?)?(?=\s|$)|[⋅·](?=\s|$)")
_MATLAB = re.compile(r"([A-Za-z][\w.]*(?:\([:, 0-9]+\)|\{[0-9, ]+\})?) *=")
_LIVE_SCRIPT = re.compile(r"([A-Za-z]\w*) = ([0-9]+)×([0-9]+)(?: complex)?")
_OCTAVE_PART = re.compile(r"(?:ans(\(:,:,[0-9]+\))|\[([0-9]+,[0-9]+)\]) =")
_JULIA = re.compile(r"([0-9]+)×([0-9]+) [A-Za-z].*:")
_JULIA_PAGE = re.compile(r"\[:, :, [0-9]+\] =")
_JULIA_LIST = re.compile(r"(?:([0-9]{1,9})-element (?:Vector|Array)|[0-9]+×[0-9]+×([0-9]{1,9}) Array)\{.*:")
_R_ROW = re.compile(r"\[ *[0-9]+,\]")
_R_TITLE = re.compile(r"\[\[[0-9]+\]\]|, , [0-9]+|\$`?([^\W\d][\w.]*)`?")
_FACTOR = re.compile(r"([0-9.]+e[-+][0-9]+) +\*")
_COLUMNS = re.compile(r"Columns? [0-9]+(?: (?:through|and|to) [0-9]+)?:?|(?:\[, *[0-9]+\]\s*)+")
_BANNER = re.compile(r"[0-9]+[×x][0-9]+ (?:logical|u?int[0-9]+|single) (?:array|matrix)|Diagonal Matrix")


def translate_printed(text: str, request: Request) -> str | None:
    """Replace each printed matrix by a literal, and take prompts away; None if there is no such matrix."""
    text = strip_prompts(_QUERY.sub("", _R_QUERY.sub(r"> \1 =", text)))
    lines = [line.strip() for line in text.split("\n")]
    _name_octave_parts(lines)
    found, at = False, 0
    while at < len(lines):
        found |= _take_heading(lines, at)
        size = _LIVE_SCRIPT.fullmatch(lines[at]) or _JULIA.fullmatch(lines[at])
        name = _MATLAB.fullmatch(lines[at]) or _LIVE_SCRIPT.fullmatch(lines[at])
        titled = name or size or _JULIA_PAGE.fullmatch(lines[at])
        opens = titled or _COLUMNS.fullmatch(lines[at]) or _FACTOR.fullmatch(lines[at])
        if opens and (block := _block(lines, at + bool(titled))):
            rows, end = block
            if size and size.groups()[-2:] != (f"{len(rows)}", f"{len(rows[0])}"):
                raise PcliftError(f"line {at + 1}: the matrix is {len(rows)}x{len(rows[0])}, not as stated")
            literal = "; ".join(map(", ".join, rows))
            target = f"{name[1]} = " if name and not name[1].startswith(("ans(", "ans{")) else ""
            scalar = target and len(rows) == len(rows[0]) == 1
            lines[at:end] = [target + (literal if scalar else f"[{literal}]")] + [""] * (end - at - 1)
            found, at = True, end - 1
        at += 1
    if not found:
        return None
    request.note("printed entries are rounded, and are taken as they stand")
    return "\n".join(lines)


def _name_octave_parts(lines: list[str]) -> None:
    """Octave prints a variable's name once, and then its pages as ans(:,:,k) or its cells as [1,k]."""
    owner, preamble = "", list[int]()
    for at, line in enumerate(lines):
        if (part := _OCTAVE_PART.fullmatch(line)) and owner:
            lines[at] = f"{owner}{part[1] or '{' + part[2] + '}'} ="
            for k in preamble:
                lines[k] = ""
            preamble = []
        elif name := re.fullmatch(r"([A-Za-z]\w*) =", line):
            owner, preamble = name[1], [at]
        elif preamble and line == "{":
            preamble.append(at)
        elif preamble and line:
            owner, preamble = "", []
        elif owner and line == "}":
            owner = lines[at] = ""


def _take_heading(lines: list[str], at: int) -> bool:
    """Remove a line that heads several matrices, once the number that it states is seen to follow."""
    if match := _JULIA_LIST.fullmatch(lines[at]):
        count = int(match[1] or match[2])
        stop = (k for k in range(at + 1, len(lines)) if _JULIA_LIST.fullmatch(lines[k]))
        present = sum(line.startswith("[") for line in lines[at : next(stop, len(lines))])
        if present != count:
            raise PcliftError(f"line {at + 1}: {count} matrices are stated and {present} follow")
        lines[at] = ""
        return True
    if match := _R_TITLE.fullmatch(lines[at]):
        following = next((later for later in lines[at + 1 : at + 4] if later), "")
        if _COLUMNS.fullmatch(following):
            lines[at] = f"{match[1]} =" if match[1] else ""
    return False


def strip_prompts(text: str) -> str:
    """Take away what a console puts before each line."""
    if re.search(r"^[ \t]*>>> ", text, re.MULTILINE):
        text = re.sub(r"^[ \t]*\.\.\.(?= |$)", "", text, flags=re.MULTILINE)
    if re.search(r"^> .*<-", text, re.MULTILINE):
        text = re.sub(r"^\+ ", "", text, flags=re.MULTILINE)
    return _PROMPT.sub("", text)


def _block(lines: list[str], start: int) -> tuple[list[list[str]], int] | None:
    """Read the rows from `start` on. A wide matrix comes in panels of columns, one below the other."""
    panels: list[list[list[str]]] = [[]]
    factor, headed, end, count = "", False, start, 0
    for at in range(start, len(lines)):
        line = lines[at]
        # A blank line ends the matrix, unless the paste has one after every row.
        closed = bool(panels[-1]) and at > end and len(panels[-1]) >= len(panels[-1][0])
        if _COLUMNS.fullmatch(line):
            if headed and not panels[-1]:
                break
            if panels[-1] and re.match(r"\[, *1\]|Columns? 1\b", line):
                break
            panels += [[]] * bool(panels[-1])
            headed = True
        elif (match := _FACTOR.fullmatch(line)) and not count and not factor:
            factor = match[1]
        elif line and not _BANNER.fullmatch(line):
            if closed or not (entries := _entries(_R_ROW.sub("", line, count=1))):
                break
            panels[-1].append(entries)
            end, count = at + 1, count + len(entries)
            check_tokens(count)
    if not count:
        return None
    if len({len(panel) for panel in panels}) > 1:
        raise PcliftError(f"line {start}: the groups of columns have different numbers of rows")
    joined = zip(*panels, strict=True)
    return [[_scaled(entry, factor) for part in parts for entry in part] for parts in joined], end


def _entries(line: str) -> list[str]:
    """Give the numbers of a line that has nothing else. Julia prints a structural zero as a dot."""
    if not re.fullmatch(r"[-+0-9.\s/⋅·eEfimInNaA]+", line) or _ENTRY.sub("", line).strip():
        return []
    # In `format rat`, 1/4i is a quarter of i.
    entries = (re.sub(r"(/+[0-9]+)(im?)", r"\2\1", entry.replace(" ", "")) for entry in _ENTRY.findall(line))
    return ["0" if entry in "⋅·" else entry for entry in entries]


def _scaled(entry: str, factor: str) -> str:
    """Put MATLAB's common factor into each number's exponent, so that 1.0e+03 * 0.0011 is exactly 1.1."""
    mantissa, _, exponent = factor.partition("e")
    if mantissa == "1.0" and not re.search("[ef/]", entry):
        return re.sub(r"[0-9.]+", rf"\g<0>e{exponent}", entry)
    return f"{factor}*({entry})" if factor else entry
