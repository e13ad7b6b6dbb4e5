"""The plant x(k+1) = A_σ(k) x(k) + B_σ(k) u(k), with the kind of controller that is wanted for it."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import count
from pclift._support.arrays import Floats
from pclift._system.blocks import read_block
from pclift._system.input_output import SystemWithInput
from pclift._system.system import SwitchedSystem, frozen

# With a diagonal of ones, rounding may leave a weight this far from being symmetric or semidefinite.
ROUNDING = 1e-12
NO_INPUT = "B is zero, so the input has no effect, and the rate is that of the plant without control."


@dataclass(frozen=True)
class Wishes:
    """What the controller may use, and the weights of the cost if there is one."""

    mode_known: bool = False
    memory: bool = False
    Q: Any = None
    R: Any = None


class Plant(SystemWithInput):
    """A system with an input that a controller is to choose."""

    _parts = ("B", "mode_known", "memory", "Q", "R")

    def __init__(self, system: SwitchedSystem, B: Floats, wishes: Wishes) -> None:
        super().__init__(system)
        if np.iscomplexobj(self.matrices) or np.iscomplexobj(B):
            raise PcliftError("a controller is designed only for a real plant, and A or B is complex")
        for name in ("mode_known", "memory"):
            if not isinstance(getattr(wishes, name), bool | np.bool_):
                raise PcliftError(f"{name} must be True or False, not {getattr(wishes, name)!r}")
        if (wishes.Q is None) != (wishes.R is None):
            raise PcliftError(f"{'Q' if wishes.Q is None else 'R'} is missing: a cost needs both Q and R")
        self.B, self.mode_known, self.memory = frozen(B), bool(wishes.mode_known), bool(wishes.memory)
        self.Q: Any = None if wishes.Q is None else _read_weight(wishes.Q, "Q", self.dimension, strict=False)
        self.R: Any = None if wishes.R is None else _read_weight(wishes.R, "R", self.inputs, strict=True)

    @property
    def wishes(self) -> Wishes:
        return Wishes(self.mode_known, self.memory, self.Q, self.R)

    @property
    def _all_warnings(self) -> tuple[str, ...]:
        return super()._all_warnings + (NO_INPUT,) * (not self.B.any())

    def _caption(self) -> tuple[str, list[str]]:
        return "Plant", [f"These are the matrices A of a plant with {count(self.inputs, 'input')}."]

    def _with_modes(self, system: SwitchedSystem) -> SwitchedSystem:
        return Plant(system, self.B, self.wishes)


def refuse_design(source: Any) -> None:
    """A design has two systems, so a function of one system must be told which is meant."""
    if isinstance(getattr(source, "system", None), Plant):
        raise PcliftError(
            "this is a design of pclift.stabilize: give its .closed_loop, or its .system for the plant "
            "without control"
        )


def _read_weight(value: Any, name: str, size: int, *, strict: bool) -> Floats:
    """A matrix that is symmetric up to rounding. A number stands for that multiple of the identity."""
    X = read_block(np.diag([value] * size) if isinstance(value, Real) else value, name, size, size)
    scale = np.sqrt(np.abs(X.diagonal()) + (X.diagonal() == 0) * np.finfo(float).tiny)
    with np.errstate(all="ignore"):
        unit = np.nan_to_num(X / scale / scale[:, None]).clip(-2, 2) if np.isrealobj(X) else None
    if unit is None or np.abs(unit - unit.T).max() > size * ROUNDING:
        raise PcliftError(f"{name} must be real and symmetric")
    if np.linalg.eigvalsh(unit)[0] < (ROUNDING if strict else -size * ROUNDING):
        raise PcliftError(
            f"{name} must be positive {'definite' if strict else 'semidefinite'}, and its least eigenvalue "
            f"is {np.linalg.eigvalsh(X)[0]:.3g}"
        )
    return frozen(X)
