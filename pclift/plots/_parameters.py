"""The parameters of a family of systems, as the axes of a chart, and what is known at their values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._refinement.result import Result, wording_of
from pclift._support.quantity import Quantity

# A slider's arithmetic leaves errors in the last digits of a double. This many of its step's are kept.
STEP_DIGITS = 9

# One value for each parameter: a number of a `Range`, or a label of a `Choice`.
Point = tuple[Any, ...]


@dataclass(frozen=True)
class Range:
    """Numbers from `low` to `high`; whole ones if `step` is an int."""

    name: str
    start: Any
    low: Any
    high: Any
    step: Any

    @property
    def steps(self) -> int:
        """How many steps fit."""
        return math.floor(round((self.high - self.low) / self.step, STEP_DIGITS))

    def position(self, index: int) -> Any:
        """The value so many steps from `low`."""
        return self._rounded(self.low + index * self.step)

    def grid(self, most: int) -> list[Any]:
        """At most so many of the slider's positions, evenly spaced."""
        least = max(1, math.ceil(self.steps / (most - 1)))
        # A stride that divides the range reaches its end.
        stride = next((k for k in range(least, 2 * least)[:most] if not self.steps % k), least)
        return [self.position(index) for index in range(0, self.steps + 1, stride)]

    def locate(self, value: Any) -> Any:
        """`value` as part of a `Point`."""
        number: Any = value
        whole = isinstance(self.step, int)
        if isinstance(value, Real) and math.isfinite(number) and not (whole and number % 1):
            rounded = self._rounded(int(number) if whole else float(number))
            if self._rounded(self.low) <= rounded <= self._rounded(self.high):
                return rounded
        kind = "a whole number" if whole else "a number"
        raise PcliftError(f"{self.name} must be {kind} from {self.low} to {self.high}, not {value!r}")

    def argument(self, value: Any) -> Any:
        """What the family gets for a value of a `Point`."""
        return value

    def _rounded(self, value: Any) -> Any:
        return round(value, STEP_DIGITS - math.floor(math.log10(self.step))) + 0 * self.step


@dataclass(frozen=True)
class Choice:
    """One of `options`, which are given by their labels."""

    name: str
    start: Any
    options: dict[str, Any]

    def grid(self, most: int) -> list[Any]:
        """At most so many of the labels, evenly spaced."""
        return list(self.options)[:: math.ceil(len(self.options) / most)]

    def locate(self, value: Any) -> Any:
        """The label of `value`."""
        for label, option in self.options.items():
            # An option may be an array, which `==` does not compare as a whole.
            if option is value or (np.isscalar(option) and np.isscalar(value) and option == value):
                return label
        raise PcliftError(f"{self.name} must be one of {', '.join(self.options)}, not {value!r}")

    def argument(self, value: Any) -> Any:
        """What the family gets for a label."""
        return self.options[value]


Parameter = Range | Choice


@dataclass(frozen=True)
class Outcome:
    """The bracket at one point, or the `failure` that left it without one."""

    lower: float = math.nan
    upper: float = math.nan
    stable: bool | None = None
    text: str = ""
    quantity: Quantity | None = None
    failure: str = ""

    @classmethod
    def of(cls, result: Result) -> Outcome:
        wording = wording_of(result)
        text = wording.headline().replace(": ", "\n")
        return cls(result.lower, result.upper, result.stable, text, wording.quantity)


def describe_point(parameters: Sequence[Parameter], point: Point) -> str:
    """Such as "k = 2.5, delay = 3"."""
    return ", ".join(f"{p.name} = {value}" for p, value in zip(parameters, point, strict=True))
