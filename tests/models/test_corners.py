import math
from fractions import Fraction

import control
import numpy as np
import pytest

import pclift
from pclift.models import corners

BOX = {"k": (1, 2), "c": (0.5, 1.0)}


def spring(k, c):
    return [[0, 1], [-k, -c]]


def test_the_corners_are_named_modes_in_either_time():
    modes = corners(spring, BOX)
    assert list(modes) == ["k=1, c=0.5", "k=1, c=1", "k=2, c=0.5", "k=2, c=1"]
    assert modes["k=2, c=0.5"] == spring(2, 0.5)
    assert pclift.lyapunov_exponent(modes, until="verdict").stable
    assert pclift.jsr(modes, until="verdict").system.names == tuple(modes)


def test_a_product_of_two_parameters_is_affine_in_each():
    assert (
        len(
            corners(
                lambda a, b: [[a * b + 1e9, (a + 1e3) - 1e3], [0.1 * b, 1e-9 * a]],
                {"a": (-1, 3), "b": (0, 7)},
            )
        )
        == 4
    )


@pytest.mark.parametrize(
    "entry",
    [
        lambda v: 1 / (v + 2),
        lambda v: v**3,
        lambda v: 1e-9 * v**2,
        math.sin,
        lambda v: min(v, 0.7),
        lambda v: v + 1e-6 * v * v,
    ],
)
def test_a_parameter_that_is_not_affine_is_named(entry):
    with pytest.warns(pclift.PcliftWarning, match="not affine in v, so the corners do not cover the box"):
        corners(lambda u, v: [[u, 100], [0, entry(v)]], {"u": (0, 1), "v": (-1, 1)})


def test_a_bend_that_vanishes_at_the_corners_of_the_others_is_found():
    with pytest.warns(pclift.PcliftWarning, match="u and v"):
        corners(lambda u, v: u * (1 - u) * v * (1 - v), {"u": (0, 1), "v": (0, 1)})


def test_what_the_function_returns_is_kept_as_it_was():
    buffer = np.zeros((1, 1))

    def reusing(a):
        buffer[0, 0] = a
        return buffer

    assert [X.item() for X in corners(reusing, {"a": np.array([1, 2])}).values()] == [1, 2]
    assert corners(lambda a, b: [[a + b]], {"a": (Fraction(1, 3), 1), "b": (2, 2)})["a=1/3, b=2"] == [
        [Fraction(7, 3)]
    ]
    plants = corners(lambda k, c: control.ss(spring(k, c), [[0], [1]], [[1, 0]], 0), BOX)
    assert pclift.ContinuousSystem(plants).modes == 4
    with pytest.raises(pclift.PcliftError, match="continuous"):
        pclift.jsr(plants)


@pytest.mark.parametrize(
    ("function", "ranges", "message"),
    [
        (None, BOX, "function must"),
        (spring, [(1, 2)], "ranges must be a dict"),
        (spring, {}, "ranges must be a dict"),
        (spring, BOX | {"k": (2, 1)}, "range of k has its largest value, 1, under its least, 2"),
        (spring, BOX | {"k": (1, 2, 3)}, "pair of finite numbers"),
        (spring, BOX | {"k": (1, math.inf)}, "pair of finite numbers"),
        (spring, BOX | {"k": 1}, "pair of finite numbers"),
        (spring, {"k": (1, 2)}, "failed at k=1 .TypeError"),
        (lambda v: [[1 / v]], {"v": (0, 1)}, "failed at v=0 .ZeroDivisionError"),
        (lambda v: [[v, v]], {"v": (0, 1)}, "failed at v=0"),
        (lambda v: np.eye(v), {"v": (1, 2)}, "2 rows at v=2"),
        (lambda **_: 0, {f"p{k}": (0, 1) for k in range(40)}, "40 parameters give too many corners"),
    ],
)
def test_a_wrong_argument_is_named(function, ranges, message):
    with pytest.raises(pclift.PcliftError, match=message):
        corners(function, ranges)
