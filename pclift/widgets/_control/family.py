"""A system that depends on parameters, and the brackets that are known for it."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice, product
from typing import Any

from pclift._errors import PcliftError
from pclift._refinement.result import Result
from pclift._support.warn import recorded_warnings
from pclift._system.continuous import AnySystem, as_any_system, with_warnings
from pclift.plots._parameters import Choice, Outcome, Parameter, Point, describe_point
from pclift.widgets._component import describe_failure
from pclift.widgets._constraints import ANY_SWITCHING, Constraint, GivenAutomaton, describe_constraint
from pclift.widgets._control.parameters import read_parameter

# If the function fails where the sliders start, about this many other points are tried.
FIRST_POINTS = 101


@dataclass(frozen=True, eq=False)
class Family:
    """A function from parameters to a system.

    Attributes
    ----------
    automaton, constraint
        What replaces the switching of each system: the argument of `explore`, then the user's choice.
    outcomes
        What is known at each point.
    """

    function: Callable[..., Any]
    parameters: tuple[Parameter, ...]
    by_name: bool
    automaton: Any = None
    constraint: Constraint | None = None
    outcomes: dict[Point, Outcome] = field(default_factory=dict)
    # What the function gave at each point, in short. It shows when the function itself has changed.
    _marks: dict[Point, int] = field(default_factory=dict)
    # The sliders and the chart have a thread each, and a user's function need not be safe for that.
    _calling: threading.Lock = field(default_factory=threading.Lock)

    @classmethod
    def of(cls, function: Any, abbreviations: Any, automaton: Any) -> Family:
        """Check the arguments of `explore`."""
        if not callable(function):
            raise PcliftError(
                f"with parameters, the first argument is a function that returns the system, "
                f"not {type(function).__name__}"
            )
        if not isinstance(abbreviations, Mapping) or not abbreviations:
            raise PcliftError('a family needs its parameters as a dict, such as parameters={"k": (0.0, 1.0)}')
        by_name, defaults = _read_signature(function, list(abbreviations))
        parameters = (
            read_parameter(name, given, defaults.get(name, inspect.Parameter.empty))
            for name, given in abbreviations.items()
        )
        return cls(function, tuple(parameters), by_name, automaton)

    def under(self, constraint: Constraint | None) -> Family:
        """The same function under other switching, of which nothing is known yet.

        The given automaton is the function's own, which may change with the sliders.
        """
        chosen = None if isinstance(constraint, GivenAutomaton) else constraint
        return replace(self, constraint=chosen, outcomes={}, _marks={})

    def first_system(self) -> tuple[Point, AnySystem]:
        """The point to open and its system: the start values, or others if those fail."""
        failures, count = [], max(2, round(FIRST_POINTS ** (1 / len(self.parameters))))
        ends = zip(*((p.start, p.grid(3)[0], p.grid(3)[-1]) for p in self.parameters), strict=True)
        others = islice(product(*(p.grid(count) for p in self.parameters)), 2 * FIRST_POINTS)
        for values in dict.fromkeys(chain(ends, others)):
            try:
                return values, self.system_at(values)
            except PcliftError as failure:
                failures.append(failure)
        raise failures[0]

    def system_at(self, point: Point) -> AnySystem:
        """Call the function. Whatever goes wrong becomes a `PcliftError` that names the point."""
        values = {p.name: p.argument(value) for p, value in zip(self.parameters, point, strict=True)}
        try:
            # The page shows the warnings, since no cell is there to take them while a slider moves.
            with self._calling, recorded_warnings(silent=True) as warnings:
                made = self.function(**values) if self.by_name else self.function(*values.values())
                system = with_warnings(as_any_system(made, self.automaton), warnings)
                system = system if self.constraint is None else _overridden(system, self.constraint)
        except Exception as failure:
            self.outcomes[point] = Outcome(failure=describe_failure(failure))
            raise PcliftError(
                f"the family gives no system at {self.describe(point)}. {describe_failure(failure)}"
            ) from failure
        mark = _mark(system)
        if self._marks.setdefault(point, mark) != mark:
            self.outcomes.clear()
            self._marks.clear()
            self._marks[point] = mark
        return system

    def check(self, here: Point) -> None:
        """Forget all points if the function has changed, as it does with a global that it reads.

        A change need not show at every point, so the nearest known one is tested, and the farthest.
        """

        def distance(point: Point) -> float:
            pairs = zip(self.parameters, point, here, strict=True)
            return sum(
                a != b if isinstance(p, Choice) else abs(a - b) / (p.high - p.low) for p, a, b in pairs
            )

        known = sorted((point for point in list(self._marks) if point != here), key=distance)
        for point in dict.fromkeys(known[:1] + known[-1:]):
            with suppress(PcliftError):
                self.system_at(point)

    def note(self, point: Point, result: Result) -> None:
        """Keep the bracket of `result`, unless a narrower one is known or the function has changed since."""
        if self._marks.get(point) != _mark(result.system):
            return
        known = self.outcomes.get(point)
        if known is None or known.failure or result.upper - result.lower <= known.upper - known.lower:
            self.outcomes[point] = Outcome.of(result)

    def describe(self, point: Point) -> str:
        """Such as "k = 2.5, delay = 3"."""
        return describe_point(self.parameters, point)


def _mark(system: AnySystem) -> int:
    return hash((system, system.automaton))


def _overridden(system: AnySystem, constraint: Constraint) -> AnySystem:
    """`system` under the user's choice, with a warning if the function had limited the switching itself."""
    chosen, own = constraint.apply(system), describe_constraint(system)
    if own in (ANY_SWITCHING, describe_constraint(chosen)):
        return chosen
    warning = f"The switching in the System tab replaces the function's own ({own}), so no slider changes it."
    return with_warnings(chosen, [warning])


def _read_signature(function: Callable[..., Any], names: list[Any]) -> tuple[bool, dict[str, Any]]:
    """Whether the function takes these names, or else as many arguments in order; and its defaults."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return False, {}
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        # A name that the function has, but in another place, would get the value of another parameter.
        required = [name for name, p in signature.parameters.items() if p.default is p.empty]
        if len(required) == len(names) and all(
            name == own or name not in signature.parameters for name, own in zip(names, required, strict=True)
        ):
            return False, {}
        listed = ", ".join(map(str, names))
        raise PcliftError(f"the family cannot be called with the parameters {listed}: {error}") from None
    return True, {name: p.default for name, p in signature.parameters.items()}
