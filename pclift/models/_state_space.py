"""Read a plant or a controller: arrays, or an object of python-control or scipy.signal."""

import math
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number, Real
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._support.labels import aligned
from pclift._support.warn import warn
from pclift._system.blocks import read_block
from pclift._system.matrix import as_matrix, is_model


@dataclass(frozen=True)
class StateSpace:
    """x(k+1) = A x(k) + B u(k) and y(k) = C x(k) + D u(k). `period` is None where it is not stated."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    period: float | None = None


def read_state_space(system: Any, name: str, *, inputs: int | None = None) -> StateSpace:
    """Read an object, or (A, B), (A, B, C), (A, B, C, D) or (A, B, C, D, dt). C is by default the identity.

    `inputs` is the number of columns that a flat or empty B or D is taken to have, where it is known.
    """
    parts = _parts(system, name)
    A, B, C, D, dt = parts + (None, None, True)[len(parts) - 2 :]
    A = np.zeros((0, 0)) if _is_empty(A) else as_matrix(A, f"{name}: A")
    n = len(A)
    if not n:
        if not all(part is None or _is_empty(part) or not np.any(part) for part in (B, C)):
            raise PcliftError(f"{name}: A is empty, so there is no state, and B and C must be empty too")
        # A static gain has no time of its own.
        D = read_block(D, f"{name}: D", None, inputs)
        return StateSpace(A, np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D, _period(dt or True, name))
    B = read_block(B, f"{name}: B", n, None)
    C = np.eye(n) if C is None else read_block(C, f"{name}: C", None, n)
    is_zero = D is None or (isinstance(D, Real) and not D)
    D = np.zeros((len(C), B.shape[1])) if is_zero else read_block(D, f"{name}: D", len(C), B.shape[1])
    return StateSpace(A, B, C, D, _period(dt, name))


def is_transfer_function(system: Any) -> bool:
    """Recognise an object that has no state of its own."""
    return is_model(system) and not hasattr(system, "A")


def _parts(system: Any, name: str) -> tuple[Any, ...]:
    if is_transfer_function(system):
        return _realize(system, name)
    if is_model(system):
        return system.A, system.B, system.C, system.D, system.dt
    if not isinstance(system, tuple | list) or not 2 <= len(system) <= 5:
        raise PcliftError(
            f"{name} must be (A, B), (A, B, C, D), or a system of python-control or scipy.signal, "
            f"not {reprlib.repr(system)}"
        )
    if _is_transfer_tuple(system):
        message = (
            f"{name} looks like (zeros, poles, gain, dt) or (numerator, denominator, dt), which is not "
            f"(A, B, C, D): give scipy.signal.dlti(*{name}[:-1], dt={name}[-1]). If it is (A, B, C, D), "
            "write A as a matrix such as [[1.0]]"
        )
        # scipy gives arrays. Two typed lists of one number each may well be A and B.
        if not all(isinstance(part, list) and len(part) == np.size(part) == 1 for part in system[:2]):
            raise PcliftError(message)
        warn(f"{message}.")
    return tuple(aligned(system))


def _is_transfer_tuple(parts: Sequence[Any]) -> bool:
    """Whether two lists come before a number, as in scipy's tuples, where A and B would be matrices."""
    if len(parts) not in (3, 4) or not isinstance(parts[2], Number):
        return False
    # A sample time is never 0, and D often is.
    if parts[3:] and not (isinstance(parts[3], Real) and parts[3]):
        return False
    try:
        first, second = np.shape(parts[0]), np.shape(parts[1])
    except ValueError:
        return False
    return len(second) == 1 and (len(first) == 1 or (len(first) == 2 and first[0] == 1 < first[1]))


def _realize(system: Any, name: str) -> tuple[Any, ...]:
    try:
        model = system.to_ss()
    except (AttributeError, ValueError, NotImplementedError, TypeError) as error:
        raise PcliftError(
            f"{name} is a {type(system).__name__} that cannot be put in state-space form ({error}): "
            "give a proper, linear system in state-space form"
        ) from None
    # scipy gives a static gain one state that nothing reaches, and a miss would hold it for ever.
    is_static = not (model.A.any() or model.B.any())
    return [] if is_static else model.A, model.B, model.C, model.D, system.dt


def _is_empty(value: Any) -> bool:
    return (isinstance(value, list | tuple) and not value) or 0 in getattr(value, "shape", ())


def _period(dt: Any, name: str) -> float | None:
    """Both libraries write True for a discrete system without a period, and 0 or None for the others."""
    if dt is True:
        return None
    if dt is None or (isinstance(dt, Real) and not dt):
        raise PcliftError(
            f"{name} is not a discrete-time system (dt={dt}): "
            "sample it first, with .sample(period) or .to_discrete(period)"
        )
    if not (isinstance(dt, Real) and 0 < float(dt) < math.inf):
        raise PcliftError(f"{name}: the sample time must be a positive number, not {reprlib.repr(dt)}")
    return float(dt)
