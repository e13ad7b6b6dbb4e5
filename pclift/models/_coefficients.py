"""Read the coefficients of an autoregression with regimes, by their labels where they have any."""

import reprlib
from collections.abc import Mapping, Sequence
from itertools import islice
from numbers import Integral
from typing import Any

from pclift._errors import PcliftError
from pclift._support.labels import LAG, NOT_A_STATE, are_positions, axes_of, series_as_dict
from pclift._support.warn import warn
from pclift._system.limits import MAX_DIMENSION, MAX_MODES
from pclift._system.matrix import is_list, unwrap
from pclift._system.modes import split_modes

_IN_ORDER = "The labels {} do not name lags, so the coefficients are taken for lag 1, 2, ... in order."


def read_regimes(coefficients: Any) -> dict[str, dict[int, Any]]:
    """For each regime by its name, the coefficient of each lag by its number from 1."""
    if len(axes_of(coefficients)) == 2:
        coefficients = _regimes_of_frame(coefficients)
    if isinstance(coefficients := series_as_dict(coefficients), Mapping):
        listed, names = split_modes(coefficients)
    else:
        listed, names = _items(coefficients, "coefficients", "regimes", MAX_MODES), None
    names = names or tuple(f"regime {r}" for r in range(1, len(listed) + 1))
    if len(set(names)) < len(names):
        raise PcliftError("coefficients has two regimes of the same name")
    return {name: _by_lag(lags, f"coefficients: {name}") for name, lags in zip(names, listed, strict=True)}


def _regimes_of_frame(frame: Any) -> Any:
    """A series of lags for each regime. The axis whose labels are those of lags is the axis of the lags."""
    rows, columns = axes_of(frame)
    if _has_lags(rows) and _has_lags(columns):
        warn("Both the rows and the columns are labelled like lags. The rows are taken for the regimes.")
    elif _has_lags(rows):
        frame, rows, columns = frame.T, columns, rows
    elif are_positions(rows) and not (are_positions(columns) or _has_lags(columns)):
        raise PcliftError(
            f"coefficients is a data frame whose columns, {reprlib.repr(columns)}, may be regimes or lags: "
            'give frame.to_dict("list") if they are regimes, and frame.to_numpy() if they are lags'
        )
    regimes = [frame.iloc[k] for k in range(len(rows))]
    return (
        regimes
        if are_positions(rows) or len(set(rows)) < len(rows)
        else dict(zip(rows, regimes, strict=True))
    )


def _has_lags(labels: Sequence[Any]) -> bool:
    return any(LAG.fullmatch(str(label)) or NOT_A_STATE.fullmatch(str(label)) for label in labels)


def _by_lag(lags: Any, label: str) -> dict[int, Any]:
    """Intercepts, trends and variances are left out, since they do not change the growth rate."""
    if len(axes := axes_of(lags)) == 2:
        if len(axes[1]) > 1:
            raise PcliftError(
                f"{label} is one table, and must be a list of matrices, one for each lag, such as the "
                "`coefs` of a fitted VAR"
            )
        lags = lags.iloc[:, 0]
    if not isinstance(lags := series_as_dict(lags), Mapping):
        if axes and not (are_positions(axes[0]) or axes[0] == list(range(1, len(lags) + 1))):
            warn(_IN_ORDER.format(reprlib.repr(axes[0])))
        return dict(enumerate(_items(lags, label, "matrices, one for each lag", MAX_DIMENSION), 1))
    kept = {key: value for key, value in lags.items() if not NOT_A_STATE.fullmatch(str(key))}
    numbers = [_lag_number(key) for key in kept]
    if all(numbers) and len(set(numbers)) == len(numbers):
        return dict(zip(numbers, kept.values(), strict=True))
    labels = reprlib.repr(list(lags))
    if any(numbers) or len(kept) < len(lags):
        raise PcliftError(
            f"{label} has the labels {labels}, which are not each a different lag: keep only the lags, "
            "and give them as a list from lag 1"
        )
    warn(_IN_ORDER.format(labels))
    return dict(enumerate(kept.values(), 1))


def _lag_number(label: Any) -> int:
    """The lag that a label names, or 0."""
    if isinstance(label, Integral):
        return max(int(label), 0)
    return int(match[1] or match[2]) if (match := LAG.fullmatch(str(label))) else 0


def _items(value: Any, label: str, what: str, limit: int) -> list[Any]:
    """At most one item past `limit`, which is enough for the check of the size to refuse."""
    value = unwrap(value, label)
    if not is_list(value):
        raise PcliftError(f"{label} must be a list of {what}, not {type(value).__name__}")
    return list(islice(value, limit + 1))
