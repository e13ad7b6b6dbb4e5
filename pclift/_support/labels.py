"""Respect the labels of pandas and python-control objects, without importing either library."""

import re
import reprlib
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

from pclift._errors import PcliftError
from pclift._support.warn import warn

# The labels that a fitted model gives to what is neither a state nor a lag.
NOT_A_STATE = re.compile(
    r"\(?(?:_?const?|constant|intercept|trend|sigma2|estimate|std.*err.*|[pt].value)\)?(?:\[[0-9]+\])?", re.I
)
# How lags are labelled: "ar.L1", "y.L1", "ar.L1[0]", "L1.y", "y.l1", "lag 1", "ar1" or "phi_1".
LAG = re.compile(
    r"(?:(?!ma\.|ar\.S\.).+\.)?(?:l|lag|ar|phi|φ)[ _.]?([0-9]{1,9})(?:\[[0-9]+\])?|l([0-9]{1,9})\..+", re.I
)
# statsmodels calls the lagged variable y "L1.y", and R calls it "y.l1".
_LAG_MARK = re.compile(r"^L[0-9]+\.|\.l[0-9]+$")


def default_names(modes: int) -> tuple[str, ...]:
    """The names of modes that were given none."""
    return tuple(f"A{k + 1}" for k in range(modes))


def axes_of(value: Any) -> list[list[Any]]:
    """The labels along each axis of a series or a data frame. Any other value has no such axes."""
    return [list(axis) for axis in value.axes] if hasattr(type(value), "reindex_like") else []


def are_numbers(labels: Sequence[Any]) -> bool:
    return all(isinstance(label, Integral) for label in labels)


def are_positions(labels: Sequence[Any]) -> bool:
    """Whether these are the labels 0, 1, 2, ... that pandas gives where the user has given none."""
    return are_numbers(labels) and list(labels) == list(range(len(labels)))


def series_as_dict(value: Any) -> Any:
    """A series whose labels are different names as a dict. Any other value is returned as it is.

    Numbers are no names: they are often left over from a table that was filtered or sorted.
    """
    axes = axes_of(value)
    are_names = len(axes) == 1 and not are_numbers(axes[0]) and len(set(axes[0])) == len(axes[0])
    return dict(value.items()) if are_names else value


def keyed_by_mode(option: str, value: Any, names: Sequence[str]) -> Any:
    """A dict or a labelled series as a dict in which the modes' `names` have become their numbers.

    Any other value is returned as it is, and so is a series whose labels cannot be meant as the names.
    """
    if len(axes := axes_of(value)) == 1:
        labels, are_unnamed = axes[0], tuple(names) == default_names(len(names))
        if not any(str(label) in names for label in labels) and (are_unnamed or are_numbers(labels)):
            if not (are_numbers(labels) and labels == sorted(labels)):
                warn(
                    f"{option} has the labels {reprlib.repr(labels)}, which are not names of the modes, so "
                    "it is read by position. Give it as a list, or as a dict by the modes' numbers from 1."
                )
            return value
        if are_positions(labels) and not all(str(label) in names for label in labels):
            return value
    elif not isinstance(value, Mapping):
        return value
    numbers = {name: k for k, name in enumerate(names, 1) if names.count(name) == 1}
    keyed = {numbers.get(str(key), key): item for key, item in value.items()}
    if len(keyed) < len(value):
        raise PcliftError(f"{option} has two entries for one mode")
    return keyed


def aligned(matrices: Sequence[Any]) -> Sequence[Any]:
    """The matrices of one system, with the states in one order wherever they have labels.

    Data frames that all have the same labels on both axes are put in the order of the first one's rows.
    Otherwise, labels that come in two orders are refused.
    """
    axes = [
        tuple(_LAG_MARK.sub("", label) if isinstance(label, str) else label for label in axis)
        for matrix in matrices
        for axis in axes_of(matrix) or [getattr(matrix, "state_labels", None) or []]
    ]
    orders: dict[frozenset[Any], tuple[Any, ...]] = {}
    others = [axis for axis in axes if orders.setdefault(frozenset(axis), axis) != axis]
    if not others:
        return matrices
    order = orders[frozenset(others[0])]
    if len(orders) > 1 or len(axes) < 2 * len(matrices) or {*map(len, axes)} != {len(set(order))}:
        raise PcliftError(
            f"the same labels come in two orders, {reprlib.repr(list(order))} and "
            f"{reprlib.repr(list(others[0]))}: put the rows and the columns of all matrices in one order"
        )
    positions = [[axis.index(label) for label in order] for axis in axes]
    return [matrix.iloc[positions[2 * k], positions[2 * k + 1]] for k, matrix in enumerate(matrices)]
