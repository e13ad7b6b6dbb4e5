"""From bytes to clean text, in one place for every text format."""

import codecs
import re

from pclift._errors import PcliftError
from pclift._formats.request import Request, option

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Enough of a file to see where its zero bytes lie.
_SAMPLE = 4096

_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069]")
_LINE_END = re.compile("\r\n?|[\x0b\x0c\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_COLOUR = re.compile("\x1b\\[[0-9;]*m")
_DASHES = re.compile("[\u2010-\u2014\u2212\ufe63]")
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")


def decode(data: bytes, request: Request) -> str:
    """Decode by the user's choice, else by a byte-order mark, else as UTF-8, else as Windows-1252."""
    encoding = request.encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise PcliftError(f"{encoding!r} is not the name of a text encoding") from None
    except ValueError as error:
        if encoding:
            raise PcliftError(f"the text is not valid {encoding}: {error}") from None
    # Digits are the same in every code page, so a wrong guess can garble only titles and names.
    request.note(
        f"not UTF-8, so taken as Windows-1252; if names look wrong, set {option('encoding', 'NAME')}"
    )
    return data.decode("cp1252", errors="replace")


def tidy(text: str) -> str:
    """Give text with Unix line ends, the ASCII minus and digits, and nothing invisible."""
    text = _COLOUR.sub("", _INVISIBLE.sub("", text)).rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise PcliftError(
            "this is neither text nor a binary format that pclift reads (.mat, .npy, .npz, .xlsx)"
        )
    text = _FULL_WIDTH.sub(lambda match: chr(ord(match[0]) - 0xFEE0), text)
    return _DASHES.sub("-", _LINE_END.sub("\n", text))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    zero = tuple(2 * sample[k::4].count(0) > len(sample[k::4]) for k in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zero)
