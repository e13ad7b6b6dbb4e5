"""A switched linear system, validated once at the door."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from pclift._arrays import Floats
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph


class SwitchedSystem:
    """The system x(k+1) = A_σ(k) x(k): its matrices, their names, and the allowed switching."""

    def __init__(self, matrices: Any, *, automaton: Any = None, names: Iterable[str] | None = None) -> None:
        array = np.array(matrices) + 0.0
        if array.ndim != 3 or array.shape[1] != array.shape[2] or not array.size:
            raise PcliftError("the matrices must be square and of one size")
        array.flags.writeable = False
        self.matrices = array
        self.modes, self.dimension = array.shape[:2]
        self.names = tuple(names or (f"A{i + 1}" for i in range(self.modes)))
        self.automaton = None if automaton is None else Graph(automaton)

    @property
    def real_matrices(self) -> Floats:
        """The matrices if they are real, else their real form of shape (M, 2n, 2n)."""
        A = self.matrices
        return np.block([[A.real, -A.imag], [A.imag, A.real]]) if np.iscomplexobj(A) else A


def as_system(matrices: Any, automaton: Any = None) -> SwitchedSystem:
    """Accept whatever may stand for `matrices`; a given `automaton` replaces the system's own."""
    if not isinstance(matrices, SwitchedSystem):
        return SwitchedSystem(matrices, automaton=automaton)
    if automaton is None:
        return matrices
    return SwitchedSystem(matrices.matrices, automaton=automaton, names=matrices.names)
