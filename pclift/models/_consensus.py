"""Agents that average their values until they agree."""

from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._support.quantity import INPUT_ROUNDING
from pclift._support.wording import printable
from pclift._system import SwitchedSystem, as_system
from pclift._system.continuous import ContinuousSystem, warnings_of, with_rules_of, with_warnings
from pclift._system.limits import check_size
from pclift._system.system import entries_to_copy, with_notes
from pclift.models._model import Model

STATE = "The state is x_j − x_n for j < n: each agent's difference from the last one."


def consensus(matrices: Any) -> Any:
    """Build the system of the disagreement between agents. It is stable exactly if they always come to agree.

    The states in which all agents agree never decay. So the matrices themselves always have the JSR 1, or the
    exponent 0, whether the agents agree or not. This model leaves those states out.

    Parameters
    ----------
    matrices
        Averaging matrices W of x(k+1) = W x(k), whose rows sum to 1. Or Laplacians L of dx/dt = −L x, whose
        rows sum to 0. They may have any form that `SwitchedSystem` takes. Their names are kept, and so are
        the automaton of a `SwitchedSystem` and the switching of a `ContinuousSystem`.

    Returns
    -------
    SwitchedSystem or ContinuousSystem
        The first for averaging matrices, and the second for Laplacians. The state is x_j − x_n for j < n.
        Fractions stay exact.

    Raises
    ------
    PcliftError
        Unless all rows sum to 1, or all to 0.

    Examples
    --------
    >>> consensus([[[0.5, 0.5], [0.25, 0.75]], [[1, 0], [0.5, 0.5]]]).matrices.tolist()
    [[[0.25]], [[0.5]]]
    >>> consensus([[[1, -1], [-1, 1]]]).matrices.tolist()
    [[[-2.0]]]
    """
    is_continuous = isinstance(matrices, ContinuousSystem)
    system = SwitchedSystem(matrices.matrices, names=matrices.names) if is_continuous else as_system(matrices)
    check_size(system.modes, system.dimension)
    if system.dimension < 2:
        raise PcliftError("consensus needs two or more agents, and these matrices are 1x1")
    row_sum = 0 if is_continuous or _wrong_sums(system.matrices, 0).mean() < 0.5 else 1
    _check_sums(system, row_sum)
    A = entries_to_copy(system)
    differences = list(A[:, :-1, :-1] - A[:, -1:, :-1])
    if row_sum == 1:
        remark = f"The disagreement of {system.dimension} agents. {STATE}"
        warnings = warnings_of(system, with_automaton=False)
        return Model(differences, system.names, remark, system.automaton, warnings)
    _check_signs(system)
    modes = SwitchedSystem([-X for X in differences], automaton=system.automaton, names=system.names)
    remark = f"The disagreement of {system.dimension} agents under dx/dt = −L x. {STATE}"
    modes = with_notes(modes, remark, ())
    model = with_rules_of(matrices, modes) if is_continuous else ContinuousSystem(modes)
    return with_warnings(model, warnings_of(matrices if is_continuous else system))


def _wrong_sums(A: Any, total: int) -> Any:
    """For each mode and row, whether the row's sum differs from `total` by more than rounding."""
    return np.abs(A.sum(axis=2) - total) > INPUT_ROUNDING * np.abs(A).sum(axis=2)


def _check_sums(system: SwitchedSystem, total: int) -> None:
    A = system.matrices
    for mode, row in np.argwhere(_wrong_sums(A, total))[:1]:
        by_columns = any(not _wrong_sums(A.mT, each).any() for each in (0, 1))
        advice = "Their columns do, so transpose them" if by_columns else "Give rounded entries more digits"
        raise PcliftError(
            f"row {row + 1} of {printable(system.names[mode])} sums to {A[mode, row].sum():.15g}. All rows "
            f"must sum to 1 for averaging matrices, or all to 0 for Laplacians. {advice}."
        )


def _check_signs(system: SwitchedSystem) -> None:
    """A matrix −L also has rows that sum to 0, and would give the rate of the system run backwards."""
    traces = np.trace(system.matrices, axis1=1, axis2=2).real
    for mode in np.flatnonzero(traces < 0)[:1]:
        raise PcliftError(
            f"{printable(system.names[mode])} has a negative trace, so it looks like −L: give the Laplacian "
            "L itself, for the system dx/dt = −L x"
        )
