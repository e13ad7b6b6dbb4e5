"""Text that a stream can hold. On Windows, output that is sent to a file is as a rule in cp1252."""

import re
import sys
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

_DIGITS, _LOWERED, _RAISED = "0123456789", "₀₁₂₃₄₅₆₇₈₉", "⁰¹²³⁴⁵⁶⁷⁸⁹"
# Tables for `str.translate`.
SUBSCRIPTS, SUPERSCRIPTS = str.maketrans(_DIGITS, _LOWERED), str.maketrans(_DIGITS, _RAISED)

_ASCII = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "⪰": ">=",
    "≻": ">",
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "→": "->",
    "…": "...",
    "∞": "inf",
    "ᵀ": "^T",
    "γ": "gamma",
    "λ": "lambda",
    "ρ": "rho",
    "σ": "sigma",
    "τ": "tau",
} | dict(zip(_LOWERED, _DIGITS, strict=True))

_Object = TypeVar("_Object")


def encodable(text: str, stream: object) -> str:
    """Spell out, or else escape, the characters that `stream` cannot encode; the others stay as they are."""
    encoding = getattr(stream, "encoding", None)
    if not isinstance(encoding, str):
        return text
    try:
        text.encode(encoding)
        return text
    except LookupError:
        return text
    except UnicodeEncodeError:
        pass

    def spell_exponent(match: re.Match[str]) -> str:
        fits = match[0].encode(encoding, "ignore").decode(encoding) == match[0]
        return match[0] if fits else "^" + "".join(str(_RAISED.index(digit)) for digit in match[0])

    text = re.sub(f"[{_RAISED}]+", spell_exponent, text)
    spelled = {ord(sign): plain for sign, plain in _ASCII.items() if not sign.encode(encoding, "ignore")}
    return text.translate(spelled).encode(encoding, "backslashreplace").decode(encoding)


def fits_output(method: Callable[[_Object], str]) -> Callable[[_Object], str]:
    """Make a `__repr__` or `__str__` give text that can be printed on standard output."""

    @wraps(method)
    def fitted(self: _Object) -> str:
        return encodable(method(self), sys.stdout)

    return fitted
