"""The system dx/dt = A_σ(t) x."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import asdict
from typing import Any

import numpy as np

from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._support.arrays import Floats
from pclift._support.labels import aligned, default_names
from pclift._support.warn import recorded_warnings
from pclift._system.display import summary, system_html, system_text
from pclift._system.matrix import is_list, is_model
from pclift._system.modes import split_modes
from pclift._system.random import NO_AUTOMATON, RandomSystem
from pclift._system.stays import StayRules, checked_rules
from pclift._system.system import SwitchedSystem, as_system, with_notes

# With dwell times every mode may follow every other, so the smallest graph has this many edges squared.
MAX_MODES = 64
# Of the real matrices. One matrix exponential in ball arithmetic takes seconds here, and cannot be stopped.
MAX_DIMENSION = 100
# Past this dwell time × largest entry, a double no longer tells at which phase a stay ends.
MAX_DWELL = 1e12
# Entries between this and its inverse leave room for squares, and for times of one over an entry.
MAX_ENTRY = 1e100


class _Default(float):
    """A number that can be told from the same number given by the caller."""


DEFAULT_DWELL_TIME = _Default(0.0)


class ContinuousSystem:
    """The system dx/dt = A_σ(t) x, in which the mode σ may change at any time. It is immutable.

    Parameters
    ----------
    matrices
        All that `SwitchedSystem` takes, with continuous-time state-space objects in place of discrete ones.
        Of a `SwitchedSystem`, such as `pclift.load` returns, the matrices and the names are taken.
    dwell_time
        The least time, in seconds, for which a mode stays on: one number, a list with one for each mode, or
        a dict or a series by the modes' names or numbers, in which a missing mode has 0. 0 allows any
        switching. If it is not given, a `ContinuousSystem` keeps its own.
    max_dwell_time
        The longest time for which a mode stays on, in the same forms. `math.inf` is no limit, and a mode
        that is missing from a dict has none. If it equals `dwell_time`, the modes switch on a clock.
    switches
        The allowed switches, as pairs (from, to) of the modes' numbers or names. By default every mode may
        follow every other. With None, here and for `max_dwell_time`, a `ContinuousSystem` keeps its own.
    names
        One name for each mode. The default is the keys of a dict, or else A1, A2, ...

    Examples
    --------
    >>> ContinuousSystem({"fast": [[0, 1], [-10, -1]], "slow": [[0, 1], [-0.1, -0.5]]}, dwell_time=3)
    ContinuousSystem: 2 modes of size 2x2
    continuous time, dwell time 3 s
    fast =
        0   1
      -10  -1
    slow =
         0     1
      -0.1  -0.5
    """

    # The readers of discrete-time matrices look for this mark, and refuse.
    _is_continuous = True
    _modes: SwitchedSystem

    def __init__(
        self,
        matrices: Any,
        *,
        dwell_time: Any = DEFAULT_DWELL_TIME,
        max_dwell_time: Any = None,
        switches: Any = None,
        names: Iterable[str] | None = None,
    ) -> None:
        if isinstance(matrices, ContinuousSystem):
            dwell_time = matrices.dwell_time if dwell_time is DEFAULT_DWELL_TIME else dwell_time
            max_dwell_time = matrices.max_dwell_time if max_dwell_time is None else max_dwell_time
            switches = matrices.switches if switches is None else switches
            matrices = matrices._modes
        by_mode = any(is_list(times) or isinstance(times, Mapping) for times in (dwell_time, max_dwell_time))
        if isinstance(matrices, Set) and (by_mode or switches is not None):
            raise PcliftError(
                "a Python set has no order, and dwell times and switches are listed by mode: use a list"
            )
        if not isinstance(matrices, SwitchedSystem):
            modes, keys = split_modes(matrices)
            if isinstance(modes, list) and any(map(is_model, modes)):
                modes = [_state_matrix(mode, k) for k, mode in enumerate(aligned(modes), 1)]
            # The keys keep a list of 1x1 modes, or of rows, from being split a second time.
            matrices = dict(enumerate(modes)) if isinstance(modes, list) else modes
            names = (keys or default_names(len(modes))) if names is None else names
        self._modes = SwitchedSystem(matrices, names=names)
        if self._modes.automaton is not None:
            raise PcliftError(
                "an automaton counts steps, which a continuous-time system does not have: "
                "limit its switching with dwell_time, max_dwell_time and switches"
            )
        _check_limits(self.real_matrices)
        with recorded_warnings() as messages:
            self._rules = checked_rules(dwell_time, max_dwell_time, switches, self.names)
        self._modes = with_notes(self._modes, self.reading, messages)
        _check_stays(self.real_matrices, "dwell_time", self.dwell_time)
        _check_stays(self.real_matrices, "max_dwell_time", self.max_dwell_time)

    @property
    def matrices(self) -> np.ndarray:
        """Read-only, of shape (M, n, n); complex only if some entry is not real."""
        return self._modes.matrices

    @property
    def real_matrices(self) -> Floats:
        """The matrices if they are real, else their real form [[Re, -Im], [Im, Re]], of shape (M, 2n, 2n)."""
        return self._modes.real_matrices

    @property
    def modes(self) -> int:
        """The number M of matrices."""
        return self._modes.modes

    @property
    def dimension(self) -> int:
        """The number n of rows of each matrix."""
        return self._modes.dimension

    @property
    def names(self) -> tuple[str, ...]:
        """The names of modes 1 to M."""
        return self._modes.names

    @property
    def dwell_time(self) -> tuple[float, ...]:
        """The dwell times of modes 1 to M, in seconds."""
        return self._rules.dwell_time

    @property
    def max_dwell_time(self) -> tuple[float, ...]:
        """The longest stays in modes 1 to M, in seconds. It is `math.inf` for a mode that has no limit."""
        return self._rules.max_dwell_time

    @property
    def switches(self) -> tuple[tuple[int, int], ...] | None:
        """The allowed pairs (from, to) of modes; None if every mode may follow every other."""
        return self._rules.switches

    @property
    def automaton(self) -> None:
        """None: only dwell times and `switches` limit the switching."""
        return None

    @property
    def reading(self) -> str:
        """How a file or text was read, for a person. Otherwise empty."""
        return self._modes.reading

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ContinuousSystem):
            return NotImplemented
        return self._modes == other._modes and self._rules == other._rules

    def __hash__(self) -> int:
        return hash((self._modes, self._rules))

    @fits_output
    def __repr__(self) -> str:
        return system_text(self, "ContinuousSystem", self._remarks(), warnings_of(self))

    def _repr_html_(self) -> str:
        return system_html(self, "ContinuousSystem", self._remarks(), warnings_of(self))

    def _remarks(self) -> list[str]:
        return [describe_switching(self), *filter(None, [self.reading])]


AnySystem = SwitchedSystem | ContinuousSystem


def as_any_system(matrices: Any, automaton: Any = None) -> AnySystem:
    """`as_system`, which also lets a system in continuous time through."""
    if isinstance(matrices, RandomSystem) and automaton is not None:
        raise PcliftError(NO_AUTOMATON)
    if not isinstance(matrices, ContinuousSystem):
        return as_system(matrices, automaton)
    if automaton is not None:
        raise PcliftError(
            "an automaton counts steps, so it is for discrete time: use the system's dwell_time"
        )
    return matrices


def warnings_of(system: AnySystem, *, with_automaton: bool = True) -> tuple[str, ...]:
    """The warnings that were given while `system` was made."""
    modes = system._modes if isinstance(system, ContinuousSystem) else system
    return modes._all_warnings if with_automaton else modes._warnings


def with_warnings(system: AnySystem, warnings: Sequence[str]) -> AnySystem:
    """The same system, which remembers these `warnings` beside its own."""
    if set(warnings) <= set(warnings_of(system)):
        return system
    if isinstance(system, SwitchedSystem):
        return with_notes(system, system.reading, warnings)
    return with_rules_of(system, with_warnings(system._modes, warnings))


def describe_system(system: AnySystem) -> str:
    """The system's size and its switching in one line."""
    if isinstance(system, ContinuousSystem):
        return f"{summary(system)}, {describe_switching(system)}"
    return summary(system)


def entry_size(system: AnySystem) -> float:
    """The largest |entry| on the diagonals, which does not depend on the units of the states."""
    return float(np.abs(system.real_matrices.diagonal(axis1=1, axis2=2)).max())


def describe_switching(system: ContinuousSystem) -> str:
    """Say that time is continuous, and which switching is allowed."""
    return f"continuous time, {rules_of(system).describe()}"


def rules_of(system: ContinuousSystem) -> StayRules:
    return system._rules


def with_rules_of(system: ContinuousSystem, matrices: Any) -> ContinuousSystem:
    """Other matrices under the same switching."""
    return ContinuousSystem(matrices, **asdict(system._rules))


def _check_limits(A: Floats) -> None:
    """Refuse real matrices that are past what the reduction to discrete time can take."""
    if len(A) > MAX_MODES:
        raise PcliftError(f"there are {len(A):,} modes, and in continuous time the limit is {MAX_MODES}")
    if A.shape[1] > MAX_DIMENSION:
        raise PcliftError(
            f"the dimension is {A.shape[1]}, and in continuous time the limit is {MAX_DIMENSION}; "
            "a complex state counts twice"
        )
    largest = float(np.abs(A).max())
    if largest and not 1 / MAX_ENTRY <= largest <= MAX_ENTRY:
        raise PcliftError(
            f"the largest entry is {largest:g}, and in continuous time it must lie between "
            f"{1 / MAX_ENTRY:g} and {MAX_ENTRY:g}: choose another unit of time"
        )


def _check_stays(A: Floats, option: str, times: tuple[float, ...]) -> None:
    longest = max(filter(math.isfinite, times), default=0.0)
    if float(np.abs(A).max()) * longest > MAX_DWELL:
        raise PcliftError(
            f"{option} {longest:g} is too long for these matrices: "
            f"times their largest entry it must be at most {MAX_DWELL:g}"
        )


def _state_matrix(mode: Any, number: int) -> Any:
    """The matrix A of a continuous-time state-space object. Anything else is left to `SwitchedSystem`."""
    if not (is_model(mode) and hasattr(mode, "A")):
        return mode
    if mode.dt:
        raise PcliftError(
            f"matrix {number} is a discrete-time system (dt={mode.dt}), not dx/dt = A x: use pclift.jsr"
        )
    return mode.A
