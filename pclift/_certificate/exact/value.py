"""An exact value of the joint spectral radius, as users see it: a word, digits and a polynomial."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from pclift._certificate.exact.radius import PRECISIONS, Radius
from pclift._encoding import SUBSCRIPTS, SUPERSCRIPTS, fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Word
from pclift._support.validation import whole_number

# A display has this many digits, two more than a double can hold.
SHOWN_DIGITS = 18
# More digits than this are refused, since they would take too long.
MAX_DIGITS = 10**6
# A product, a fraction or a polynomial is shown only if it has at most this many characters.
LONGEST_PRODUCT, LONGEST_FRACTION, LONGEST_POLYNOMIAL = 32, 25, 48
# A display seeks the polynomial only if that of the leading eigenvalue has coefficients this short.
SHORT_BITS = 256
# A mode that repeats more often than this in a row is written with an exponent.
LONGEST_RUN = 4

OF_DOUBLES = "This is the exact value for the entries as doubles, in which 0.1 is not exactly 1/10."


@dataclass(frozen=True, eq=False, repr=False)
class ExactValue:
    """The joint spectral radius, where it is proven that the product of `word` attains it."""

    word: Word
    _radius: Radius
    # Whether some entry is a double that may stand for another number.
    _is_of_doubles: bool

    def decimal(self, digits: int = 30) -> str:
        """The first `digits` significant digits. The rest is cut off, so every digit is correct."""
        if whole_number("digits", digits, 1) > MAX_DIGITS:
            raise PcliftError(f"digits must be at most {MAX_DIGITS:,}, not {digits:,}")
        if (ball := self._radius.ball(PRECISIONS[0])).is_zero():
            return "0"
        # The logarithm may be off by one, so a few digits more are found and then cut off.
        places = int(digits) + 2 - int(float(ball.log()) / math.log(10))
        text = str(self._radius.floor(places))
        number = Decimal(f"{text[:digits]}e{len(text) - digits - places}")
        return f"{number:f}" if -7 <= number.adjusted() < digits else f"{number:e}"

    @property
    def polynomial(self) -> tuple[int, ...] | None:
        """The minimal polynomial: coprime integers, highest power first and positive; None if too costly."""
        polynomial = self._radius.polynomial
        return None if polynomial is None else tuple(map(int, polynomial.coeffs()[::-1]))

    def __float__(self) -> float:
        return float(self._radius.ball(PRECISIONS[0]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ExactValue):
            return NotImplemented
        return self.word == other.word and self._radius.compare(other._radius) == 0

    def __hash__(self) -> int:
        return hash(self.word)

    @fits_output
    def __repr__(self) -> str:
        return f"<{equation(self)}{'; for the entries as doubles' * self._is_of_doubles}>"


def equation(value: ExactValue, digits: int | None = None) -> str:
    """The value in one line. With a number of `digits` the line is short, and has no polynomial."""
    radius, word = value._radius, value.word
    is_short = all(radius.factors[j][0].height_bits() <= SHORT_BITS for j, _ in radius.leading_factors())
    p = (value.polynomial if is_short else None) or ()
    start, product = "JSR = ", _product(word)
    if 0 < len(product) <= (LONGEST_PRODUCT if digits is None else LONGEST_PRODUCT // 3):
        start += f"ρ({product}){f'^(1/{len(word)})' * (len(word) > 1)} = "
    if len(p) == 2 and len(fraction := str(Fraction(-p[1], p[0]))) <= LONGEST_FRACTION:
        return start + fraction
    mantissa, mark, exponent = (text := value.decimal(digits or SHOWN_DIGITS)).partition("e")
    number = mantissa + "…" * (radius.compare(Fraction(text)) != 0) + mark + exponent
    is_shown = digits is None and len(p) > 2 and len(_polynomial(p)) <= LONGEST_POLYNOMIAL
    return start + number + (f", the largest root of {_polynomial(p)}" if is_shown else "")


def doubles_remark(value: ExactValue) -> str:
    """A sentence that says so if the value is that of doubles, and otherwise nothing."""
    return OF_DOUBLES * value._is_of_doubles


def _product(word: Word) -> str:
    """The last mode of the word stands first."""
    runs = [("A" + str(mode).translate(SUBSCRIPTS), len(list(run))) for mode, run in groupby(word[::-1])]
    return "".join(name + str(n).translate(SUPERSCRIPTS) if n > LONGEST_RUN else name * n for name, n in runs)


def _polynomial(coefficients: tuple[int, ...]) -> str:
    terms = []
    for degree, c in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        power = "x" * (degree > 0) + str(degree).translate(SUPERSCRIPTS) * (degree > 1)
        if c:
            terms.append(f"{'−' if c < 0 else '+'} {'' if abs(c) == 1 and power else abs(c)}{power}")
    return " ".join(terms).removeprefix("+ ")
