"""Systems that depend on past states, in companion form."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._support.labels import aligned
from pclift._support.validation import whole_number
from pclift._support.warn import recorded_warnings
from pclift._system import SwitchedSystem
from pclift._system.limits import check_size
from pclift._system.matrix import as_matrix
from pclift._system.random import RandomSystem
from pclift.models._coefficients import read_regimes
from pclift.models._fitted import is_from_statsmodels, read_fit
from pclift.models._model import Model


def varying_delay(A: Any, Ad: Any, *, max_delay: int = 5, min_delay: int = 0) -> SwitchedSystem:
    """Build x(k+1) = A x(k) + Ad x(k − d(k)), where the delay d(k) may change at every step.

    Parameters
    ----------
    A, Ad
        Square matrices of one size.
    max_delay, min_delay
        The delay takes every whole value from `min_delay` to `max_delay`, both included.

    Returns
    -------
    SwitchedSystem
        Its state is x(k), x(k − 1), ..., x(k − max_delay). Mode i is the delay min_delay + i − 1.

    Examples
    --------
    >>> varying_delay(0.5, -0.25, max_delay=1)
    SwitchedSystem: 2 modes of size 2x2
    x(k+1) = A x(k) + Ad x(k - d(k)). State: x(k) to x(k - 1).
    delay 0 =
      0.25  0
         1  0
    delay 1 =
      0.5  -0.25
        1      0
    """
    least = whole_number("min_delay", min_delay, 0)
    most = whole_number("max_delay", max_delay, least)
    now, late = _same_size({"A": A, "Ad": Ad}).values()
    delays = range(least, most + 1)
    _check_size(f"max_delay is {most}", most - least + 1, (most + 1) * len(now))
    modes = [_companion([(0, now), (d, late)], len(now), most + 1) for d in delays]
    remark = f"x(k+1) = A x(k) + Ad x(k - d(k)). State: x(k){f' to x(k - {most})' if most else ''}."
    return Model(modes, [f"delay {d}" for d in delays], remark)


def regime_var(coefficients: Any, *, transition: Any = None) -> SwitchedSystem:
    """Build the vector autoregression y(t) = Φ₁ y(t − 1) + … + Φₚ y(t − p), whose Φ depend on a regime.

    Intercepts and noise do not change the growth rate, and are left out. Without `transition`, any regime
    may follow any other, unless an automaton is given to `pclift.jsr`.

    Parameters
    ----------
    coefficients
        `coefficients[regime][lag]` is a d × d matrix, or a number if d is 1; lag 1 comes first. Row i of a
        matrix is the equation of variable i. The regimes are a list, an array, or a dict by name, and may
        have different numbers of lags. The labels of a series, a dict or a data frame are followed: "ar.L2"
        is lag 2 wherever it stands, and "const" is left out. Or a fitted `MarkovAutoregression` of
        statsmodels, which brings its own transition probabilities.
    transition
        `transition[i][j]` is the probability that regime j follows regime i. A vector stands for independent
        draws. See `pclift.RandomSystem`.

    Returns
    -------
    SwitchedSystem
        One companion matrix a regime. The state is y(t − 1), ..., y(t − p), for the largest lag order p.
        With transition probabilities it is a `RandomSystem`.

    Examples
    --------
    >>> regime_var({"calm": [0.5], "crisis": [1.2, -0.4]})
    SwitchedSystem: 2 modes of size 2x2
    An autoregression of 1 variable, in companion form. State: y(t - 1) to y(t - 2).
    calm =
      0.5  0
        1  0
    crisis =
      1.2  -0.4
        1     0
    """
    if is_from_statsmodels(coefficients):
        coefficients, fitted = read_fit(coefficients)
        transition = fitted if transition is None else transition
    with recorded_warnings() as warnings:
        regimes = read_regimes(coefficients)
    given = {
        f"coefficients: regime {r}, lag {j}": lag
        for r, lags in enumerate(regimes.values(), 1)
        for j, lag in lags.items()
    }
    if not given:
        raise PcliftError("coefficients is empty: it needs a regime with at least one lag")
    matrices = list(_same_size(given).values())
    size, order = len(matrices[0]), max(j for lags in regimes.values() for j in lags)
    _check_size(f"coefficients has {order} lags", len(regimes), order * size)
    remaining = iter(matrices)
    modes = [_companion([(j - 1, next(remaining)) for j in lags], size, order) for lags in regimes.values()]
    remark = (
        f"An autoregression of {size} variable{'s' * (size > 1)}, in companion form. "
        f"State: y(t - 1){f' to y(t - {order})' if order > 1 else ''}."
    )
    model = Model(modes, list(regimes), remark, warnings=warnings, has_regimes=True)
    return model if transition is None else RandomSystem(model, transition)


def _companion(terms: list[tuple[int, np.ndarray]], size: int, depth: int) -> np.ndarray:
    """Shift `depth` past states, and make the newest from the pairs (age, matrix) of `terms`."""
    matrix = np.eye(depth * size, k=-size, dtype=np.result_type(float, *(term for _, term in terms)))
    for age, term in terms:
        matrix[:size, age * size : (age + 1) * size] += term
    return matrix


def _same_size(given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    values = aligned(list(given.values()))
    matrices = {label: as_matrix(value, label) for label, value in zip(given, values, strict=True)}
    first = next(iter(matrices))
    for label, matrix in matrices.items():
        m, n = len(matrix), len(matrices[first])
        if m != n:
            raise PcliftError(f"{label} is {m}x{m}, but {first} is {n}x{n}: the sizes must match")
    return matrices


def _check_size(cause: str, modes: int, dimension: int) -> None:
    try:
        check_size(modes, dimension)
    except PcliftError as error:
        raise PcliftError(f"{cause}, so the system is too large: {error}") from None
