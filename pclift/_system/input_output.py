"""The system x(k+1) = A x(k) + B u(k), y(k) = C x(k) + D u(k). Each matrix is that of the mode of step k."""

from typing import Any, ClassVar

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import count
from pclift._support.arrays import Floats
from pclift._support.warn import recorded_warnings
from pclift._system.blocks import own_blocks, read_by_mode, read_modes_beside
from pclift._system.continuous import warnings_of
from pclift._system.limits import MAX_DIMENSION
from pclift._system.matrix import is_model
from pclift._system.system import SwitchedSystem, frozen, with_notes

# The square of a product of three such entries is still a double.
LARGEST_ENTRY = 1e50


class SystemWithInput(SwitchedSystem):
    """Its `matrices` are the A of each mode, and `B` has the shape (M, n, m). It is immutable."""

    B: Floats
    # The attributes that belong to the system beside the modes.
    _parts: ClassVar[tuple[str, ...]]

    @property
    def inputs(self) -> int:
        """The number m of columns of B."""
        return self.B.shape[2]

    def _with_modes(self, system: SwitchedSystem) -> SwitchedSystem:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SwitchedSystem):
            return NotImplemented
        alike = all(np.array_equal(getattr(self, part), getattr(other, part, ())) for part in self._parts)
        return alike and super().__eq__(other)

    __hash__ = SwitchedSystem.__hash__


def with_input_of(old: Any, new: SwitchedSystem) -> SwitchedSystem:
    """`new` has taken the place of `old`. If that has an input, it passes on all but its modes."""
    return old._with_modes(new) if isinstance(old, SystemWithInput) else new


class InputOutputSystem(SystemWithInput):
    """`C` has the shape (M, p, n) and `D` the shape (M, p, m). All four matrices are real.

    With `is_real_form`, the system was given in complex numbers. Each vector then has its real part first.
    """

    _parts = ("B", "C", "D")

    def __init__(
        self, system: SwitchedSystem, B: Floats, C: Floats, D: Floats, *, is_real_form: bool = False
    ) -> None:
        super().__init__(system)
        if np.iscomplexobj(self.matrices):
            raise PcliftError("B, C and D are real, so A must stay real")
        for name, X in zip("ABCD", (self.matrices, B, C, D), strict=True):
            if np.abs(X).max() > LARGEST_ENTRY:
                raise PcliftError(
                    f"{name} has an entry over {LARGEST_ENTRY:g}, which is too large: use other units"
                )
        self.B, self.C, self.D, self.is_real_form = frozen(B), frozen(C), frozen(D), is_real_form

    @property
    def outputs(self) -> int:
        """The number p of rows of C."""
        return self.C.shape[1]

    def _with_modes(self, system: SwitchedSystem) -> SwitchedSystem:
        return InputOutputSystem(system, self.B, self.C, self.D, is_real_form=self.is_real_form)

    def _caption(self) -> tuple[str, list[str]]:
        form = " It is the real form of a complex system." * self.is_real_form
        return "System", [f"These are the matrices A of a system with {describe_channel(self)}.{form}"]


def varies(blocks: Floats) -> bool:
    """Whether the matrices of the modes differ."""
    return bool((blocks != blocks[0]).any())


def describe_channel(system: InputOutputSystem) -> str:
    """Say what B, C and D are, such as "1 input and C = I"."""
    identity, parts = np.eye(system.dimension), 1 + system.is_real_form
    ends = ("B", system.B, system.inputs, "input"), ("C", system.C, system.outputs, "output")
    B, C = (
        f"{name} = I" if all(np.array_equal(X, identity) for X in blocks) else count(size // parts, noun)
        for name, blocks, size, noun in ends
    )
    return f"{B}, {C} and D ≠ 0" if system.D.any() else f"{B} and {C}"


def as_given(system: InputOutputSystem, vectors: Floats) -> Any:
    """Inputs along the last axis, in complex numbers if the system was given in them."""
    half = system.inputs // 2
    return frozen(vectors[..., :half] + 1j * vectors[..., half:] if system.is_real_form else vectors)


def read_input_output(A: Any, B: Any, C: Any, D: Any, automaton: Any, *, has_D: bool) -> InputOutputSystem:
    """A matrix that is not given is that of the state-space objects in `A`. Otherwise it is I, or 0 for D."""
    if isinstance(A, InputOutputSystem) and A.is_real_form:
        if not (B is None and C is None and D is None):
            raise PcliftError("this is the real form of a complex system: give A again, with B and C")
        system = SwitchedSystem(A, automaton=automaton)
        return InputOutputSystem(system, A.B, A.C, A.D * has_D, is_real_form=True)
    with recorded_warnings() as warnings:
        system, modes = read_modes_beside(A, automaton, B, C, D)
        if system.dimension > MAX_DIMENSION:
            raise PcliftError(f"the system has {system.dimension} states; the limit here is {MAX_DIMENSION}")

        def block(name: str, given: Any, rows: int | None, columns: int | None) -> Any:
            if given is None:
                given = getattr(A, name, None) if isinstance(A, SystemWithInput) else own_blocks(modes, name)
            return given if given is None else read_by_mode(given, name, system.names, rows, columns, modes)

        if has_D and D is None and not (B is None and C is None) and _has_feedthrough(A, modes):
            raise PcliftError("the system's own D belongs to its own B and C, so give D too")
        n, is_own = system.dimension, has_D and B is None and C is None
        identity = np.array([np.eye(n)] * system.modes)
        B, C = (identity if X is None else X for X in (block("B", B, n, None), block("C", C, None, n)))
        # As in python-control and MATLAB, the number 0 stands for a matrix of zeros.
        is_zero = not is_own if D is None else np.isscalar(D) and D == 0
        if is_zero or (D := block("D", D, C.shape[1], B.shape[2])) is None:
            D = np.zeros((system.modes, C.shape[1], B.shape[2]))
    if is_complex := any(map(np.iscomplexobj, (system.matrices, B, C, D))):
        A, B, C, D = (np.block([[X.real, -X.imag], [X.imag, X.real]]) for X in (system.matrices, B, C, D))
        warnings += warnings_of(system, with_automaton=False)
        with recorded_warnings(silent=True):
            system = SwitchedSystem(A, automaton=system.automaton, names=system.names)
    return InputOutputSystem(with_notes(system, system.reading, warnings), B, C, D, is_real_form=is_complex)


def _has_feedthrough(A: Any, modes: Any) -> bool:
    """Whether the system, or one of its modes, has a D of its own that is not zero."""
    owners = [A] if isinstance(A, SystemWithInput) else filter(is_model, modes)
    return any(np.any(getattr(owner, "D", 0)) for owner in owners)
