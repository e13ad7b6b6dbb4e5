"""Checks of the numbers that users pass as options."""

import math
from numbers import Integral, Real
from typing import Any

from pclift._errors import PcliftError

# The values of the option `until` that every question has.
GOALS = ("closed", "verdict")


def whole_number(name: str, value: Any, least: int) -> int:
    """Return `value` as an int, or say why the argument `name` is wrong."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise PcliftError(f"{name} must be a whole number from {least}, not {value!r}")
    return int(value)


def checked_tol(tol: Any) -> float:
    if not (_is_number(tol) and 0 <= tol < math.inf):
        raise PcliftError(f"tol must be a finite number from 0, such as 1e-6, not {tol!r}")
    return float(tol)


def checked_seconds(time_limit: Any) -> float:
    if time_limit is not None and not (_is_number(time_limit) and time_limit >= 0):
        raise PcliftError(f"time_limit must be a number of seconds from 0, or None, not {time_limit!r}")
    return math.inf if time_limit is None else float(time_limit)


def checked_max_nodes(max_nodes: Any) -> int | None:
    return None if max_nodes is None else whole_number("max_nodes", max_nodes, 1)


def checked_until(until: Any, goals: tuple[str, ...] = GOALS) -> str:
    if not isinstance(until, str) or until not in goals:
        raise PcliftError(f"until must be {', '.join(map(repr, goals[:-1]))} or {goals[-1]!r}, not {until!r}")
    return until


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
