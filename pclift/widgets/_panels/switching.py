"""The choice of discrete or continuous time, and of which switching is allowed."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets

from pclift._errors import PcliftError
from pclift._system.continuous import AnySystem
from pclift._system.sequences import read_seconds, read_switches, read_word
from pclift.widgets._component import Component, Quiet
from pclift.widgets._constraints import (
    Constraint,
    DwellSeconds,
    DwellSteps,
    ForbiddenWords,
    GivenAutomaton,
    MaxMisses,
    RandomDraws,
    recognise,
)
from pclift.widgets._control.changes import time_of

# For each kind of constraint, its name in the menu and its boxes.
_KINDS: dict[type[Constraint], tuple[str, tuple[str, ...]]] = {
    Constraint: ("Any", ()),
    DwellSteps: ("Dwell time", ("steps",)),
    MaxMisses: ("m misses in k", ("misses", "window", "miss")),
    ForbiddenWords: ("Forbidden words", ("words",)),
    RandomDraws: ("Random", ("probabilities",)),
    GivenAutomaton: ("The given automaton", ()),
}
# The boxes in continuous time, which has no menu.
_CONTINUOUS = ("seconds", "longest", "switches")
# The label, the first value and the tooltip of each box.
_BOXES = {
    "seconds": (
        "Dwell time, s",
        "0",
        "The least seconds for which a mode stays: one number, or one for each mode",
    ),
    "longest": (
        "Longest stay, s",
        "",
        "The most seconds for which a mode stays: one number, or one for each mode, with inf for no limit",
    ),
    "switches": ("Switches", "", "The only switches that are allowed, such as 1>2, 2>3, 3>1"),
    "steps": (
        "Steps",
        "2",
        "The least number of steps for which a mode stays: one number, or one for each mode",
    ),
    "misses": ("Misses", "1", "m: the most misses in any window"),
    "window": ("Window", "3", "k: the length of the window, in steps"),
    "miss": ("Miss mode", "2", "The mode, or the modes, of a step that misses its deadline"),
    "words": ("Never", "", "Sequences that never occur, with semicolons between them, such as 2 2; 1 2 1"),
    "probabilities": (
        "Probabilities",
        "",
        "One for each mode. For a Markov chain, one row for each mode, such as 0.9 0.1; 0.5 0.5",
    ),
}
# At first the miss is the mode with such a name, or else mode 2.
_MISS = re.compile("miss(?:ed)?|lost|loss|drop(?:ped|out)?|late", re.IGNORECASE)


class SwitchingChoice(Component):
    """Calls `on_choice(read)` after each change by the user; `read()` gives the constraint, or raises."""

    def __init__(self, on_choice: Callable[[Callable[[], Constraint]], object]) -> None:
        self._on_choice, self._quiet = on_choice, Quiet()
        self._names: tuple[str, ...] = ()
        self._given: GivenAutomaton | None = None
        self._time = ipywidgets.Dropdown(
            options=["discrete", "continuous"], description="Time", tooltip="x(k+1) = A x(k), or dx/dt = A x"
        )
        self._kind = ipywidgets.Dropdown(description="Switching")
        self._boxes = {
            name: ipywidgets.Text(value, description=label, tooltip=tooltip, continuous_update=False)
            for name, (label, value, tooltip) in _BOXES.items()
        }
        for name, example in {
            "words": "2 2; 1 2 1",
            "longest": "no limit",
            "switches": "any, or 1>2>3>1",
        }.items():
            self._boxes[name].placeholder = example
        controls = [self._time, self._kind, *self._boxes.values()]
        for control in controls:
            control.observe(self._changed, "value")
        self.own = ipywidgets.Button(description="Use the function's switching", layout={"display": "none"})
        super().__init__([*controls, self.own], "pclift-switching")

    def show(self, system: AnySystem) -> None:
        """Show the switching of `system`. An automaton of the user's own stays on offer while it fits."""
        if system.names != self._names:
            misses = [k for k, name in enumerate(system.names, 1) if _MISS.fullmatch(name)]
            with self._quiet:
                self._boxes["miss"].value = _written(tuple(misses or [2]))
                self._boxes["probabilities"].value = " ".join([f"1/{system.modes}"] * system.modes)
        constraint, self._names = recognise(system), system.names
        # What was typed stays if it is right. At most 3 misses in 3, say, is no constraint to recognise.
        with suppress(PcliftError):
            if self._kind.options and (self._read() == constraint or self._read().apply(system) == system):
                return
        if isinstance(constraint, GivenAutomaton):
            self._given = constraint
        elif self._given is not None and self._given.modes != system.modes:
            self._given = None
        options = [
            (label, kind) for kind, (label, _) in _KINDS.items() if kind is not GivenAutomaton or self._given
        ]
        with self._quiet:
            if list(self._kind.options) != options:
                self._kind.options = options
            self._time.value = time_of(system)
            self._kind.value = type(constraint) if type(constraint) in _KINDS else Constraint
            for name in self._wanted:
                self._boxes[name].value = (_written_switches if name == "switches" else _written)(
                    getattr(constraint, name)
                )
        self._show_boxes()

    @property
    def _wanted(self) -> tuple[str, ...]:
        return _CONTINUOUS if self._time.value == "continuous" else _KINDS[self._kind.value][1]

    def _show_boxes(self) -> None:
        self._kind.layout.display = "none" if self._time.value == "continuous" else None
        for name, box in self._boxes.items():
            box.layout.display = None if name in self._wanted else "none"

    def _changed(self, _change: object) -> None:
        if not self._quiet:
            self._show_boxes()
            self._on_choice(self._read)

    def _read(self) -> Constraint:
        kind, typed = self._kind.value, {name: box.value for name, box in self._boxes.items()}
        if self._time.value == "continuous":
            times = _times(typed["seconds"]), _times(typed["longest"], may_be_endless=True)
            switches = read_switches(typed["switches"], self._names)
            return DwellSeconds(*times, switches, len(self._names) * (switches is not None))
        if kind is DwellSteps:
            return DwellSteps(tuple(_whole(item, "a dwell time") for item in _items(typed["steps"])))
        if kind is MaxMisses:
            miss = tuple(sorted(set(read_word(typed["miss"], self._names))))
            return MaxMisses(
                _whole(typed["misses"], "misses"), _whole(typed["window"], "window"), miss, len(self._names)
            )
        if kind is ForbiddenWords:
            words = [read_word(word, self._names) for word in typed["words"].split(";") if word.strip()]
            if not words:
                raise PcliftError("type the words that never occur, such as 2 2; 1 2 1")
            return ForbiddenWords.of(words)
        if kind is RandomDraws:
            rows = typed["probabilities"].rstrip("; ").split(";")
            return RandomDraws(tuple(tuple(map(_probability, _items(row))) for row in rows))
        return self._given if kind is GivenAutomaton and self._given else Constraint()


def _items(typed: str) -> list[str]:
    """One item at least, so that an empty box is refused as a wrong number is."""
    return re.findall(r"[^\s,;()\[\]]+", typed) or [""]


def _times(typed: str, *, may_be_endless: bool = False) -> tuple[float, ...]:
    if comma := re.search(r"(?<![0-9.,])([0-9]+),([0-9]+)(?![0-9.,])", typed):
        raise PcliftError(
            f"{comma[0]} may be one time or two: type {comma[1]}.{comma[2]}, or {comma[1]} {comma[2]}"
        )
    endless = ("", "inf", "∞") if may_be_endless else ()
    items = _items(typed.removesuffix("s"))
    return tuple(math.inf if item.lower() in endless else read_seconds(item) for item in items)


def _whole(typed: str, what: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", typed.strip()):
        raise PcliftError(f"{what} must be a whole number, not {typed!r}")
    return int(typed)


def _probability(typed: str) -> float:
    above, slash, below = typed.partition("/")
    try:
        return float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise PcliftError(f"a probability must be a number such as 0.25 or 1/3, not {typed!r}") from None


def _written_switches(pairs: Any) -> str:
    return "" if pairs is None else ", ".join(f"{i}>{j}" for i, j in pairs) or "none"


def _written(value: Any) -> str:
    if value == (math.inf,):
        return ""
    if not isinstance(value, tuple):
        return f"{value:.15g}"
    return ("; " if isinstance(value[0], tuple) else " ").join(map(_written, value))
