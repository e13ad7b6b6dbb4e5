"""What a bracket is about: its name, its unit, and the value at which stability ends."""

import math
from dataclasses import dataclass
from decimal import Decimal

from pclift._support.rounding import DIGITS, format_lower, format_upper

# Rounding the entries to doubles, after some arithmetic, can move a bound by this fraction of their size.
INPUT_ROUNDING = 1e-12


@dataclass(frozen=True)
class Quantity:
    """A quantity that is under `limit` exactly when the system is stable."""

    symbol: str
    limit: float
    time: str = "discrete"
    unit: str = ""
    # A relative gap is upper/lower − 1. A quantity that can be negative has the gap upper − lower.
    has_relative_gap: bool = True
    # The kind of stability that the quantity decides, if that is not stability in the worst case.
    sense: str = ""

    def stable(self, lower: float, upper: float) -> bool | None:
        """Whether a bracket proves stability; None if it contains the limit."""
        return True if upper < self.limit else False if lower >= self.limit else None

    def verdict(self, lower: float, upper: float) -> str:
        """The verdict in words. At exactly the limit a system is not stable, but it need not grow."""
        if lower >= self.limit:
            return "Unstable" if lower > self.limit else "Not asymptotically stable"
        return "Stable" if upper < self.limit else "Undecided"

    def in_its_sense(self, verdict: str) -> str:
        """A verdict, with the kind of stability that it means."""
        return f"{verdict} {self.sense}".rstrip()

    def is_within_rounding(self, lower: float, upper: float, size: float = 1.0) -> bool:
        """Whether a verdict rests on a bound so near to the limit that rounded entries could have caused it.

        `size` is that of the entries which decide the bound. A bound exactly at the limit is no accident.
        """
        return 0 < max(self.limit - upper, lower - self.limit) <= INPUT_ROUNDING * size

    def gap(self, lower: float, upper: float) -> float:
        """The width of a bracket. A relative gap is infinite if only `lower` is 0."""
        if not self.has_relative_gap:
            return upper - lower
        return upper / lower - 1 if lower else math.inf if upper else 0.0

    def bracket(self, lower: float, upper: float, digits: int = DIGITS) -> str:
        """Write a bracket, rounded outwards. It gets more digits if `digits` would hide that it is stable.

        >>> JSR.bracket(2 / 3, 2 / 3, 4), EXPONENT.bracket(-2 / 3, -2 / 3, 4)
        ('0.6666 ≤ JSR ≤ 0.6667', '-0.6667 ≤ exponent ≤ -0.6666')
        """
        while upper < self.limit <= Decimal(format_upper(upper, digits)):
            digits += 1
        return f"{format_lower(lower, digits)} ≤ {self.symbol} ≤ {format_upper(upper, digits)}"


JSR = Quantity("JSR", 1)
EXPONENT = Quantity("exponent", 0, "continuous", "per second", has_relative_gap=False)
MEAN_SQUARE = Quantity("mean-square rate", 1, sense="in the mean square")
ALMOST_SURE = Quantity("almost-sure rate", 1, sense="with probability 1")
BEST_RATE = Quantity("best rate", 1, sense="under feedback")
# A finite bound on one of these two proves stability. No lower bound proves the opposite.
OVERSHOOT = Quantity("overshoot", math.inf)
L2_GAIN = Quantity("ℓ₂ gain", math.inf)
