"""Which switching a continuous-time system allows: how long a mode stays on, and which mode may follow."""

import math
import reprlib
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby, islice, permutations
from numbers import Integral, Real
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.components import component_labels
from pclift._graphs.constraints.arguments import listing
from pclift._support.arrays import Booleans, Integers
from pclift._support.wording import printable
from pclift._system.matrix import is_list
from pclift._system.modes import in_order_of_modes

# Pairs (mode from 1, seconds), repeated for ever.
Signal = tuple[tuple[int, float], ...]

# More times or switches than this are not listed in a display.
SHOWN_ITEMS = 8


@dataclass(frozen=True)
class StayRules:
    """The shortest and the longest stay in each mode, and the allowed switches.

    The modes count from 1 in `switches` and in a signal, and from 0 everywhere else.
    """

    dwell_time: tuple[float, ...]
    max_dwell_time: tuple[float, ...]
    # The sorted pairs (from, to), or None if every mode may follow every other.
    switches: tuple[tuple[int, int], ...] | None = None

    @cached_property
    def allowed(self) -> Booleans:
        """Entry (i, j) says whether mode j may follow mode i. The diagonal is false."""
        modes = len(self.dwell_time)
        if self.switches is None:
            return ~np.eye(modes, dtype=bool)
        allowed = np.zeros((modes, modes), dtype=bool)
        for i, j in self.switches:
            allowed[i - 1, j - 1] = True
        return allowed

    @cached_property
    def recurring(self) -> Booleans:
        """Like `allowed`, but only with the switches on a cycle. A signal makes any other at most once."""
        labels = _components(self.allowed)
        return self.allowed & (labels == labels[:, None])

    @cached_property
    def lasting(self) -> tuple[int, ...]:
        """The modes in which a signal can spend an unlimited time, in one stay or in many."""
        return tuple(np.flatnonzero(self.recurring.any(axis=1) | np.isinf(self.max_dwell_time)).tolist())

    @cached_property
    def restarts(self) -> dict[int, list[int]]:
        """For each mode with a longest stay, the modes with no dwell time that lead back to it, if any do.

        A signal can pass through these modes in as short a time as it likes, and then begin a new stay.
        """
        is_instant, result = np.array(self.dwell_time) == 0, {}
        for i in np.flatnonzero(np.isfinite(self.max_dwell_time)).tolist():
            paths, is_new = [[i]], is_instant.copy()
            for path in paths:
                if self.allowed[path[-1], i]:
                    result[i] = path[1:]
                    break
                paths += [[*path, j] for j in np.flatnonzero(self.allowed[path[-1]] & is_new).tolist()]
                is_new &= ~self.allowed[path[-1]]
        return result

    def is_limited(self, mode: int) -> bool:
        """Whether the mode has a longest stay that has an effect. With restarts its stays can add up."""
        least, longest = self.dwell_time[mode], self.max_dwell_time[mode]
        return longest < math.inf and not (mode in self.restarts and 2 * least <= longest)

    def groups(self, modes: Sequence[int]) -> list[tuple[int, ...]]:
        """The largest groups of these modes, in each of which every mode leads to every other."""
        labels = _components(self.allowed[np.ix_(modes, modes)]).tolist() if modes else []
        members = list(zip(modes, labels, strict=True))
        return [tuple(i for i, label in members if label == group) for group in dict.fromkeys(labels)]

    def violation(self, signal: Signal) -> str:
        """Why the signal is not allowed if it is repeated for ever. The text is empty if it is allowed."""
        # The sums are exact, so that rounding cannot hide a stay that is a little too long.
        stays = merged_stays((mode, Fraction(seconds)) for mode, seconds in signal)
        for (mode, seconds), (following, _) in zip(stays, [*stays[1:], *stays[:1]], strict=True):
            least, longest = self.dwell_time[mode - 1], self.max_dwell_time[mode - 1]
            if len(stays) == 1:
                too_long = f"mode {mode} may not stay on for ever; its longest stay is {longest!r} s"
                return too_long * (longest < math.inf)
            stay = f"a stay of {float(min(seconds, sys.float_info.max))!r} s in mode {mode} is not allowed"
            if seconds < least:
                return f"{stay}; it must be at least the dwell time of {least!r} s"
            if seconds > longest:
                return f"{stay}; it may be at most {longest!r} s, and equal neighbours count as one stay"
            if not self.allowed[mode - 1, following - 1]:
                return f"the switch from mode {mode} to mode {following} is not allowed"
        return ""

    def describe(self) -> str:
        """The rules in words.

        >>> StayRules((0.5, 0), (math.inf, math.inf)).describe()
        'dwell times 0.5, 0 s'
        >>> StayRules((1, 1), (2, 2), ((1, 2),)).describe()
        'dwell time 1 s, longest stay 2 s, switches 1→2'
        """
        parts = []
        if self.dwell_time == self.max_dwell_time:
            parts.append(_times("stay", self.dwell_time).replace(" ", " of exactly ", 1))
        else:
            parts += [_times("dwell time", self.dwell_time)] * any(self.dwell_time)
            parts += [_times("longest stay", self.max_dwell_time)] * (min(self.max_dwell_time) < math.inf)
        if self.switches is not None:
            pairs = _listed([f"{i}→{j}" for i, j in self.switches])
            parts.append(f"switches {pairs}" if pairs else "no switches")
        return ", ".join(parts) or "any switching"


def merged_stays(stays: Iterable[tuple[int, Any]]) -> list[tuple[int, Any]]:
    """Join neighbouring stays in one mode, the last and the first included."""
    merged = [(mode, sum(t for _, t in run)) for mode, run in groupby(stays, key=lambda stay: stay[0])]
    if len(merged) > 1 and merged[0][0] == merged[-1][0]:
        return [(merged[0][0], merged[0][1] + merged[-1][1]), *merged[1:-1]]
    return merged


def checked_rules(dwell_time: Any, max_dwell_time: Any, switches: Any, names: tuple[str, ...]) -> StayRules:
    """The rules that these arguments of `ContinuousSystem` stand for."""
    least = _checked_times("dwell_time", dwell_time, names, 0.0)
    longest = _checked_times("max_dwell_time", max_dwell_time, names, math.inf)
    for name, low, high in zip(map(printable, names), least, longest, strict=True):
        if not high:
            raise PcliftError(f"the max_dwell_time of {name} is 0, but it must be positive; inf is no limit")
        if high < low:
            raise PcliftError(
                f"the max_dwell_time of {name}, {high!r} s, is under its dwell_time, {low!r} s: "
                "the longest stay must be at least the shortest"
            )
    rules = StayRules(least, longest, _checked_switches(switches, names, longest))
    if not rules.lasting:
        stuck = printable(names[rules.allowed.any(axis=1).argmin()])
        raise PcliftError(
            f"no signal can go on for ever: every mode has a max_dwell_time, and the switches form no cycle. "
            f"For example, no mode may follow {stuck}"
        )
    return rules


def _components(arcs: Booleans) -> Integers:
    return component_labels(len(arcs), np.argwhere(arcs))


def _times(label: str, times: Sequence[float]) -> str:
    texts = [repr(seconds).removesuffix(".0") for seconds in times]
    return f"{label} {texts[0]} s" if len(set(texts)) == 1 else f"{label}s {_listed(texts)} s"


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:SHOWN_ITEMS]) + ", ..." * (len(texts) > SHOWN_ITEMS)


def _checked_times(option: str, value: Any, names: tuple[str, ...], no_limit: float) -> tuple[float, ...]:
    modes, value = len(names), in_order_of_modes(option, value, names, no_limit)
    times = list(islice(value, modes + 1)) if is_list(value) else [value] * modes
    if len(times) != modes:
        raise PcliftError(
            f"{option} has too {'few' if len(times) < modes else 'many'} entries for {modes} "
            f"mode{'s' * (modes != 1)}: give one number, or a list with one for each mode"
        )
    return tuple(no_limit if no_limit and t is None else _checked_time(option, t, no_limit) for t in times)


def _checked_time(option: str, value: Any, no_limit: float) -> float:
    number: Any = value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value
    is_number = isinstance(number, Real) and not isinstance(number, bool)
    if not (is_number and (0 <= number <= sys.float_info.max or number == no_limit)):
        wanted = "a positive number of seconds, or inf" if no_limit else "a finite number of seconds from 0"
        raise PcliftError(f"{option} must be {wanted}, not {reprlib.repr(number)}")
    return math.fabs(number)


def _checked_switches(
    switches: Any, names: tuple[str, ...], longest: tuple[float, ...]
) -> tuple[tuple[int, int], ...] | None:
    if switches is None:
        return None
    form = "switches must be pairs (from, to) of modes, such as [(1, 2), (2, 1)]"
    if not isinstance(switches, Iterable) or isinstance(switches, str | Mapping):
        raise PcliftError(f"{form}, not {reprlib.repr(switches)}")
    pairs = set()
    for pair in switches:
        if isinstance(pair, Set | Mapping) or not is_list(pair) or len(ends := list(islice(pair, 3))) != 2:
            raise PcliftError(f"{form}, and {reprlib.repr(pair)} is no such pair")
        i, j = (_checked_mode(end, names) for end in ends)
        if i != j:
            pairs.add((i, j))
        elif longest[i - 1] < math.inf:
            raise PcliftError(
                f"switches lets {printable(names[i - 1])} follow itself, so its stay could pass its "
                "max_dwell_time: leave out that pair, or that limit"
            )
    return None if pairs == set(permutations(range(1, len(names) + 1), 2)) else tuple(sorted(pairs))


def _checked_mode(mode: Any, names: tuple[str, ...]) -> int:
    if isinstance(mode, str) and mode in names:
        return names.index(mode) + 1
    if isinstance(mode, Integral) and not isinstance(mode, bool) and 1 <= int(mode) <= len(names):
        return int(mode)
    shown = mode.item() if isinstance(mode, np.generic) else mode
    raise PcliftError(
        f"switches names the mode {reprlib.repr(shown)}, but the modes are {listing(names, 'and')}, "
        f"or 1 to {len(names)}"
    )
