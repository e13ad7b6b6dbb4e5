"""From bytes to clean text, in one place for every text format."""

import re

from pclift._errors import PcliftError
from pclift._formats.request import Request, option

# Enough of a file to see how it is encoded.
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
    advice = f"if names look wrong, set {option('encoding', 'NAME')}"
    request.note(f"not UTF-8, so taken as Windows-1252; {advice}")
    return data.decode("cp1252", errors="replace")


def tidy(text: str) -> str:
    """Give text with Unix line ends, the ASCII minus and digits, and nothing invisible."""
    text = _COLOUR.sub("", _INVISIBLE.sub("", text)).rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise PcliftError("this is neither text nor a binary format that is read (.mat, .npy, .npz, .xlsx)")
    text = _FULL_WIDTH.sub(lambda match: chr(ord(match[0]) - 0xFEE0), text)
    return _DASHES.sub("-", _LINE_END.sub("\n", text))


def _wide_encoding(data: bytes) -> str | None:
    """Give the encoding in which the text begins with a byte-order mark, or is mostly Latin."""
    # UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = data[:_SAMPLE].decode(encoding, "replace")
        if text.startswith("\ufeff") or 2 * sum("\0" < character <= "\xff" for character in text) > len(text):
            return encoding
    return None
