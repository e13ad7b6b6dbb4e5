"""Continuous-time modes that switch on a clock."""

import math
import sys
from numbers import Real
from typing import Any

import numpy as np
from scipy.linalg import expm

from pclift._errors import PcliftError
from pclift._graphs.constraints.dwell_time import dwell_time
from pclift._graphs.graph import Graph
from pclift._support.wording import printable
from pclift._system import SwitchedSystem
from pclift._system.continuous import ContinuousSystem, rules_of, warnings_of
from pclift._system.limits import check_size
from pclift.models._model import Model

# A dwell time this little above a whole number of periods was meant to be that number: 0.07 / 0.01 > 7.
ROUNDING = 1e-12


def sampled(A: Any, *, period: float = 0.1) -> SwitchedSystem:
    """Build the system dx/dt = A_σ x in which the mode changes only at multiples of `period`.

    Its instability carries over to switching at any time, but its stability does not: for that use
    `pclift.lyapunov_exponent`.

    Parameters
    ----------
    A
        The continuous-time modes, in any form that `ContinuousSystem` takes. The dwell times of a
        `ContinuousSystem` are rounded up to whole periods, and its longest stays are rounded down. Its
        `switches` are kept, and so is the automaton of a `SwitchedSystem`.
    period
        In the unit of time of `A`.

    Returns
    -------
    SwitchedSystem
        The modes exp(period × A_i), under their own names. Its growth exponent is log(JSR) / period.

    Examples
    --------
    >>> sampled([[[0, 1], [0, 0]]], period=0.5).matrices.tolist()
    [[[1.0, 0.5], [0.0, 1.0]]]
    """
    if isinstance(period, bool) or not (isinstance(period, Real) and 0 < period <= sys.float_info.max):
        raise PcliftError(f"period must be a positive, finite number, not {period!r}")
    period = float(period)
    system = _continuous_modes(A)
    automaton = _automaton(system, period) if isinstance(system, ContinuousSystem) else system.automaton
    with np.errstate(all="ignore"):
        modes = expm(period * system.matrices)
    if not np.isfinite(modes).all():
        raise PcliftError(f"period {period:g} is too long: exp(period × A) overflows")
    remark = f"dx/dt = A x, sampled with the period {period:g}."
    return Model(modes, system.names, remark, automaton, warnings_of(system, with_automaton=False))


def _automaton(system: ContinuousSystem, period: float) -> Graph | None:
    """The sequences of periods that obey the system's rules; None if all do."""
    try:
        least = [max(math.ceil(t / period * (1 - ROUNDING)), 1) for t in system.dwell_time]
        most = [
            math.floor(t / period * (1 + ROUNDING)) if t < math.inf else None for t in system.max_dwell_time
        ]
        for name, low, high in zip(system.names, least, most, strict=True):
            if high is not None and high < low:
                raise PcliftError(f"no allowed stay in {printable(name)} is a whole number of periods")
        if max(least) == 1 and not any(most) and system.switches is None:
            return None
        automaton = dwell_time(system.modes, least, at_most=most)
    except (PcliftError, OverflowError) as error:
        raise PcliftError(f"period {period:g} does not suit the dwell times: {error}") from None
    if system.switches is None:
        return automaton
    allowed = rules_of(system).allowed | np.eye(system.modes, dtype=bool)
    # Every edge into a state has the mode that runs in that state.
    mode_of = {b: mode for _, b, mode in automaton.edges}
    return Graph((a, b, mode) for a, b, mode in automaton.edges if allowed[mode_of[a] - 1, mode - 1])


def _continuous_modes(A: Any) -> SwitchedSystem | ContinuousSystem:
    """A `SwitchedSystem` that is not a model is only matrices, such as `pclift.load` returns."""
    if isinstance(A, Model):
        raise PcliftError("A is a discrete-time model already, not dx/dt = A x")
    try:
        system = A if isinstance(A, SwitchedSystem) else ContinuousSystem(A)
        check_size(system.modes, system.dimension)
    except PcliftError as error:
        raise PcliftError(f"A: {error}") from None
    return system
