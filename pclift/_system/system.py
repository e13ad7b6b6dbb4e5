"""The system x(k+1) = A_σ(k) x(k)."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Set
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, edge_table
from pclift._support.arrays import Floats, Integers
from pclift._support.labels import default_names
from pclift._support.warn import recorded_warnings
from pclift._system.display import system_html, system_text
from pclift._system.limits import is_large
from pclift._system.matrix import is_list
from pclift._system.modes import split_modes, stack_modes
from pclift._system.rationals import Rationals, is_plain_whole
from pclift._system.switching import checked_automaton


class SwitchedSystem:
    """The system x(k+1) = A_σ(k) x(k): its matrices, their names, and the allowed switching.

    It is immutable, and keeps its own copy of the matrices, as doubles. Integers and fractions are also kept
    as they are, for the proof of an exact value.

    Parameters
    ----------
    matrices
        A list or other iterable of square matrices of one size, a dict of them by name, an array of
        shape (M, n, n), or a single matrix. A matrix is a list of rows, an array, a data frame, a
        scipy sparse matrix, a discrete-time state-space object of python-control or scipy, or a
        number, which is a 1x1 matrix. Past 1000 rows or ten million entries in all, the matrices must
        be nonnegative, and sparse ones stay sparse.
    automaton
        A `Graph`, or triples (from, to, mode), whose paths spell the allowed switching. A mode is
        given by its number from 1 or by its name. By default any mode may follow any other. It replaces
        the automaton of a `SwitchedSystem`.
    names
        One name for each mode. The default is the keys of a dict, or else A1, A2, ...

    Raises
    ------
    PcliftError
        If the matrices are not finite, square and of one size. The message says where.

    Warns
    -----
    PcliftWarning
        If this may not be the system that is meant, such as when the automaton never uses a mode.

    Examples
    --------
    >>> SwitchedSystem({"hit": [[0.5, 1], [0, 0.5]], "miss": [[1, 0], [-0.25, 1]]})
    SwitchedSystem: 2 modes of size 2x2
    hit =
      0.5    1
        0  0.5
    miss =
          1  0
      -0.25  1
    """

    # The warnings that were given about the matrices, and those about the automaton.
    _warnings: tuple[str, ...] = ()
    _automaton_warnings: tuple[str, ...] = ()
    # The entries that were given as rational numbers, by (mode, row, column).
    _rationals: Rationals = {}  # noqa: RUF012
    # Whether the modes are regimes, which usually change at random. The worst case may then not be meant.
    _has_regimes = False

    def __init__(self, matrices: Any, *, automaton: Any = None, names: Iterable[str] | None = None) -> None:
        self._reading, self._automaton = "", None
        if isinstance(matrices, SwitchedSystem):
            self._reading, self._warnings = matrices.reading, matrices._warnings
            self._automaton, self._automaton_warnings = matrices.automaton, matrices._automaton_warnings
            self._rationals, self._has_regimes = matrices._rationals, matrices._has_regimes
            names, matrices = matrices.names if names is None else names, matrices.matrices
        if isinstance(matrices, Set) and automaton is not None:
            raise PcliftError("a Python set has no order, and an automaton numbers the modes: use a list")
        modes, keys = split_modes(matrices)
        given = keys if names is None else _checked_names(names, len(modes))
        with recorded_warnings() as messages:
            stack, rationals = stack_modes(modes, given)
        self._matrices, self._rationals = frozen(stack), self._rationals or rationals
        self._warnings += tuple(messages)
        self._names = given or default_names(len(modes))
        if automaton is not None:
            with recorded_warnings() as messages:
                self._automaton = checked_automaton(automaton, self._names, self._automaton)
            self._automaton_warnings = tuple(messages)

    @property
    def matrices(self) -> Any:
        """Read-only, of shape (M, n, n); complex only if some entry is not real.

        Sparse matrices past 1000 rows or ten million entries in all are a tuple of `scipy.sparse.csr_array`.
        """
        A = self._matrices
        # A sparse matrix can be given new entries, so each caller gets its own view.
        return tuple(map(copy.copy, A)) if isinstance(A, tuple) else A

    @property
    def real_matrices(self) -> Floats:
        """The matrices if they are real, else their real form [[Re, -Im], [Im, Re]], of shape (M, 2n, 2n)."""
        A = self._matrices
        if isinstance(A, tuple):
            raise PcliftError(
                f"these sparse matrices of size {self.dimension} are too large to be made dense"
            )
        return frozen(np.block([[A.real, -A.imag], [A.imag, A.real]])) if np.iscomplexobj(A) else A

    @property
    def modes(self) -> int:
        """The number M of matrices."""
        return len(self._matrices)

    @property
    def dimension(self) -> int:
        """The number n of rows of each matrix."""
        return self._matrices[0].shape[0]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of modes 1 to M."""
        return self._names

    @property
    def automaton(self) -> Graph | None:
        """The graph whose paths spell the allowed switching; None if all switching is allowed."""
        return self._automaton

    @property
    def reading(self) -> str:
        """How a file or text was read, for a person: format, variable, axis order. Otherwise empty."""
        return self._reading

    @property
    def _all_warnings(self) -> tuple[str, ...]:
        return self._warnings + self._automaton_warnings

    def _caption(self) -> tuple[str, list[str]]:
        return "SwitchedSystem", [self._reading] if self._reading else []

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _matrices=frozen(state["_matrices"]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SwitchedSystem):
            return NotImplemented
        alike = self._names == other._names and self._automaton == other._automaton
        return alike and are_equal(self._matrices, other._matrices)

    def __hash__(self) -> int:
        first, last = self._matrices[0], self._matrices[-1]
        parts = (
            (first.diagonal(), last.diagonal(1)) if is_large(self.modes, self.dimension) else [self._matrices]
        )
        return hash((self._names, *((part + 0.0).tobytes() for part in parts)))

    @fits_output
    def __repr__(self) -> str:
        return system_text(self, *self._caption(), self._all_warnings)

    def _repr_html_(self) -> str:
        return system_html(self, *self._caption(), self._all_warnings)


def as_system(matrices: Any, automaton: Any = None) -> SwitchedSystem:
    """Accept whatever may stand for `matrices`; a given `automaton` replaces the system's own."""
    if isinstance(matrices, SwitchedSystem) and automaton is None:
        return matrices
    return SwitchedSystem(matrices, automaton=automaton)


def has_regimes(system: SwitchedSystem) -> bool:
    return system._has_regimes


def given_matrices(system: SwitchedSystem, *, real: bool = False) -> Any:
    """`matrices` or `real_matrices` as objects, with an int or a fraction for each exact entry."""
    A, n = system.real_matrices if real else system.matrices, system.dimension
    entries, whole = A.astype(object), is_plain_whole(A.real) & (A.imag == 0)
    entries[whole] = A.real[whole].astype(np.int64)
    for (mode, row, column), number in system._rationals.items():
        # The real form of a complex matrix has each real entry twice.
        for shift in range(0, entries.shape[1], n):
            entries[mode, row + shift, column + shift] = number
    return entries


def entries_to_copy(system: Any) -> Any:
    """The matrices of a system of either time, in a form from which a new one gets the same fractions."""
    has_fractions = isinstance(system, SwitchedSystem) and system._rationals
    return (
        given_matrices(system)
        if has_fractions and isinstance(system.matrices, np.ndarray)
        else system.matrices
    )


def is_rounded(system: SwitchedSystem) -> bool:
    """Whether some rational entry differs from the double that stands for it."""
    return any(float(number) != number for number in system._rationals.values())


def transitions(system: SwitchedSystem) -> Integers:
    """The automaton as (from, to, mode) counted from 0; free switching is one state with every loop."""
    if system.automaton is None:
        return np.array([(0, 0, i) for i in range(system.modes)])
    return edge_table(system.automaton)


def with_notes(system: SwitchedSystem, reading: str, warnings: Iterable[str]) -> SwitchedSystem:
    """A copy of `system` that says how it was read, and remembers these `warnings` beside its own."""
    known, system = system._all_warnings, copy.copy(system)
    system._reading = reading
    system._warnings += tuple(message for message in dict.fromkeys(warnings) if message not in known)
    return system


def are_equal(A: Any, B: Any) -> bool:
    """Whether two sets of matrices have the same entries, whether they are dense or sparse."""
    if isinstance(A, np.ndarray) and isinstance(B, np.ndarray):
        return np.array_equal(A, B)
    same_size = len(A) == len(B) and A[0].shape == B[0].shape
    return same_size and not any((csr_array(X) != csr_array(Y)).nnz for X, Y in zip(A, B, strict=True))


def frozen(array: Any) -> Any:
    """Copy into a bytes object, over which not even the writeable flag can be set again."""
    if isinstance(array, tuple):
        parts = ((X.data, X.indices.astype(np.int32), X.indptr.astype(np.int32)) for X in array)
        return tuple(csr_array(tuple(map(frozen, part)), shape=array[0].shape) for part in parts)
    return np.frombuffer(array.tobytes(), dtype=array.dtype).reshape(array.shape)


def _checked_names(names: Any, modes: int) -> tuple[str, ...]:
    if not is_list(names) and not isinstance(names, type({}.keys())):
        raise PcliftError(f"names must be a list with one name for each mode, not {type(names).__name__}")
    given = tuple(map(str, islice(names, modes + 1)))
    if len(given) != modes:
        raise PcliftError(f"there are too {'few' if len(given) < modes else 'many'} names for {modes} modes")
    return given
