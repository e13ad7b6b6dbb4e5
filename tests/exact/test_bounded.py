"""`Result.bounded`."""

from fractions import Fraction as F

import numpy as np
import pytest
import sympy

import pclift
from tests.exact.examples import HEXAGON, HIDDEN_JORDAN, JORDAN, PAIR, POLYGON, THIRDS
from tests.published import BY_NAME

STOCHASTIC = [[0.5, 0.5], [0.25, 0.75]]


@pytest.mark.parametrize("until", ["closed", "exact"])
@pytest.mark.parametrize(
    ("system", "bounded"),
    [
        (JORDAN, False),
        (HIDDEN_JORDAN, False),
        (BY_NAME["dumas13_ex4"].system, False),
        (PAIR, False),
        (STOCHASTIC, True),
        (THIRDS, True),
        (HEXAGON, True),
        ([[1, 0, 0], [0, 0.5, 1], [0, 0, 0.5]], True),
        (np.array(PAIR) / 4, True),
        (np.array(PAIR) * F(1, 5), True),
        (np.array(PAIR) * F(1, 3), False),
        (pclift.SwitchedSystem([JORDAN, [[0, 0], [0, 0]]], automaton=[("a", "b", 1), ("b", "a", 2)]), True),
    ],
)
def test_known_cases(system, bounded, until):
    assert pclift.jsr(system, until=until).bounded is bounded


def test_it_is_none_where_nothing_is_proven():
    assert pclift.jsr(POLYGON).bounded is None
    assert pclift.jsr(np.array(PAIR) / 3.92, time_limit=0).bounded is None


@pytest.mark.parametrize("rows", [[[0.1, 0.9], [0.3, 0.7]], [[0.1, 0.9], [0.2, 0.8]]])
def test_rounding_does_not_decide_it_for_stochastic_matrices(rows):
    assert pclift.jsr(rows).bounded is None
    result = pclift.jsr(rows, until="exact")
    assert result.bounded is result.stable and "within rounding" in repr(result)


def test_the_display_tells_the_two_kinds_of_rate_1_apart():
    growing, staying = pclift.jsr(JORDAN), pclift.jsr(STOCHASTIC)
    assert all("grow without bound" in text for text in (repr(growing), growing._repr_html_()))
    assert all("stay bounded" in text for text in (repr(staying), staying._repr_html_()))
    assert "bound" not in repr(pclift.jsr(PAIR))


@pytest.mark.parametrize("seed", range(12))
def test_a_jordan_block_is_never_called_bounded(seed):
    """At 1, at −1 or at ±i, with a coupling as small as 1e-30, in a random basis and beside another mode."""
    rng = np.random.default_rng(seed)
    turn = sympy.Matrix([[[1]], [[-1]], [[0, -1], [1, 0]]][seed % 3])
    coupling = sympy.eye(turn.rows) * sympy.Rational(1, 10 ** int(rng.choice([0, 9, 30])))
    J = sympy.Matrix(sympy.BlockMatrix([[turn, coupling], [turn * 0, turn]]))
    T = sympy.Matrix(rng.integers(-1, 2, J.shape)) + 5 * sympy.eye(J.rows)
    modes = [T * J * T.inv(), sympy.eye(J.rows) / 2][: 1 + seed % 2]
    for until in ("closed", "exact"):
        assert pclift.jsr(modes, until=until, max_nodes=3).bounded is False
