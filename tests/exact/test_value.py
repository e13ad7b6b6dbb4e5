"""`jsr(until="exact")`: the value, its digits and its polynomial, and the entries that it belongs to."""

import copy
import io
import json
import math
import pickle
from contextlib import redirect_stdout
from decimal import Decimal, localcontext
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from flint import fmpq, fmpq_mat

import pclift
from pclift import PcliftError
from tests.certificate.exact_oracle import proven_bracket
from tests.exact.examples import KNOWN, PAIR, THIRDS, exactly
from tests.published import BY_NAME


def confirmed(result):
    """The result, once the second checker has confirmed its digits."""
    assert result.status == "exact"
    low, high = proven_bracket(json.loads(result.certificate.to_json()))
    digits = F(result.exact.decimal(40))
    assert low * (1 - F(1, 10**39)) <= digits <= high
    assert result.lower <= high and low <= result.upper <= math.nextafter(result.lower, math.inf)
    return result


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name, tmp_path):
    matrices, polynomial = KNOWN[name]
    result = confirmed(exactly(matrices))
    assert result.exact.polynomial == polynomial
    assert result.exact.word == result.word
    result.certificate.save(tmp_path / "proof.json")
    verified = pclift.verify(tmp_path / "proof.json")
    assert verified == (result.lower, result.upper)
    assert (verified.kind, verified.stable, verified.exact) == ("exact", result.stable, result.exact)


@pytest.mark.parametrize("seed", range(12))
def test_random_integer_pairs_have_the_polynomial_that_sympy_finds(seed):
    A = np.random.default_rng(seed).integers(-4, 5, (2, 2, 2))
    exact = confirmed(exactly(A)).exact
    B = sympy.prod(sympy.Matrix(A[i - 1]) for i in reversed(exact.word))
    radius = max((sympy.Abs(value) for value in B.eigenvals()), key=lambda value: value.evalf(30))
    expected = sympy.minimal_polynomial(radius ** sympy.Rational(1, len(exact.word)), polys=True)
    assert exact.polynomial == tuple(expected.all_coeffs())


@pytest.mark.parametrize("seed", range(6))
def test_random_doubles_and_fractions(seed):
    rng = np.random.default_rng(seed)
    confirmed(exactly(rng.standard_normal((6, 2, 2))))
    confirmed(exactly(rng.integers(-20, 21, (2, 3, 3)) * F(1, 21)))


@pytest.mark.parametrize(
    "name",
    [
        "gripenberg96",
        "pj08_ex2_8",
        "pascal_rhombus",
        "daubechies_5",
        "kozyakin_two_smps",
        "pedj16_constrained",
    ],
)
def test_published_values(name):
    case = BY_NAME[name]
    assert float(exactly(case.system).exact) == pytest.approx(case.jsr, rel=1e-12)


def test_a_complex_pair_in_a_cubic_factor():
    """The roots of x³ + x − 1 multiply to 1, so the pair's squared modulus is a root of x³ − x² − 1."""
    exact = confirmed(exactly([[[0, 0, 1], [1, 0, -1], [0, 1, 0]], np.eye(3) / 2])).exact
    assert exact.polynomial == (1, 0, -1, 0, 0, 0, -1)


@pytest.mark.parametrize("excess", [F(1, 10**9), F(1, 10**13), F(1, 10**30)], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_a_word_that_loses_by_a_hair_is_never_called_exact(seed, excess):
    """Mode 1 has the rate 1 in one block, and the word (2, 3) has 1 ± excess in another."""
    rng = np.random.default_rng(seed)
    T = sympy.Matrix(rng.integers(-1, 2, (3, 3))) + 3 * sympy.eye(3)
    for rate, winner in ((1 + excess, (2, 3)), (1 - excess, (1,))):
        modes = [sympy.zeros(3) for _ in range(3)]
        modes[0][0, 0], modes[1][1, 2], modes[2][2, 1] = 1, 2 * rate, rate / 2
        result = exactly([T * X * T.inv() for X in modes], max_nodes=12)
        assert result.exact is None or result.exact.word == winner
        assert result.exact or excess < F(1, 10**9)


def test_digits_are_cut_off_and_as_many_as_asked_for():
    exact = exactly(KNOWN["a cube root"][0]).exact
    digits = exact.decimal(5000).replace(".", "")
    whole = int(Decimal(digits))
    assert len(digits) == 5000 and whole**3 <= 3 * 10 ** (3 * 4999) < (whole + 1) ** 3
    assert (exact.decimal(1), exact.decimal(5), len(exact.decimal())) == ("1", "1.4422", 31)


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (F(2, 3), "0.66666"),
        (F(1, 10), "0.10000"),
        (1000, "1000.0"),
        (1 - F(1, 10**60), "0.99999"),
        (F(1, 3 * 10**40), "3.3333e-41"),
        (10**30 - 1, "9.9999e+29"),
        (F(10**280, 3), "3.3333e+279"),
        (0, "0"),
    ],
)
def test_digits_at_the_edge_of_a_decade(number, text):
    assert exactly([[number]]).exact.decimal(5) == text


@pytest.mark.parametrize("digits", [0, -1, 2.5, "30", True, 10**7])
def test_a_wrong_number_of_digits_is_refused(digits):
    with pytest.raises(PcliftError, match="digits must be"):
        exactly([[2]]).exact.decimal(digits)


def test_a_costly_polynomial_is_none_and_the_digits_remain():
    X = np.random.default_rng(1).standard_normal((40, 40))
    exact = exactly(X - X.T).exact
    assert exact.polynomial is None
    assert float(exact.decimal()) == pytest.approx(np.linalg.norm(X - X.T, 2), rel=1e-13)


@pytest.mark.parametrize(
    "matrix",
    [
        [[F(1, 10), 0], [1, 0]],
        [[Decimal("0.1"), 0], [1, 0]],
        sympy.Matrix([[sympy.Rational(1, 10), 0], [1, 0]]),
        np.array([[F(1, 10), 0], [1, 0]]),
        pd.DataFrame([[F(1, 10), 0], [1, 0]]),
        fmpq_mat([[fmpq(1, 10), 0], [1, 0]]),
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_rational_entries_are_taken_as_they_are(matrix):
    result = exactly([matrix])
    assert result.exact.polynomial == (10, -1)
    assert result.lower < F(1, 10) < result.upper
    assert "JSR = ρ(A₁) = 1/10" in repr(result) and "doubles" not in repr(result) + result._repr_html_()


def test_an_array_of_long_integers_is_taken_as_it_is():
    assert exactly(np.array([[[2**60 + 1]], [[2**60]]])).exact.polynomial == (1, -(2**60) - 1)


def test_fractions_survive_copies_of_the_system():
    system = pclift.SwitchedSystem(THIRDS)
    renamed = pclift.SwitchedSystem(system, names=["a", "b"], automaton=pclift.max_misses(1, 2))
    for each in (
        renamed,
        pickle.loads(pickle.dumps(system)),
        pclift.jsr(system),
        pclift.jsr(system).certificate,
    ):
        assert repr(exactly(each).exact).endswith("= 1>")


def test_a_float_is_its_double_and_the_display_says_so():
    result = exactly([[[0.1]], [[F(1, 10)]]])
    assert result.word == (1,) and result.exact.polynomial == (2**55, -int(0.1 * 2**55))
    with localcontext(prec=100):
        assert Decimal(result.exact.decimal(70)) == Decimal.from_float(0.1)
    assert all("as doubles" in text for text in (repr(result), result._repr_html_(), repr(result.exact)))


@pytest.mark.parametrize(
    ("number", "stable", "verdict"),
    [
        (1 - F(1, 10**30), True, "; stable in"),
        (1, False, "not asymptotically"),
        (1 + F(1, 10**30), False, "; unstable in"),
    ],
)
def test_the_verdict_is_that_of_the_exact_value(number, stable, verdict, tmp_path):
    result = exactly([[number]])
    result.certificate.save(tmp_path / "proof.json")
    assert result.stable is pclift.verify(tmp_path / "proof.json").stable is stable
    assert verdict in repr(result) and "rounding" not in repr(result)
    assert result.bounded is (number <= 1)


def test_the_display():
    result = exactly(KNOWN["a cube root"][0])
    line = "JSR = ρ(A₂A₂A₁)^(1/3) = 1.44224957030740838…, the largest root of x³ − 3"
    assert line in repr(result) and line in result._repr_html_()
    assert "JSR = ρ(A₂A₁¹²)^(1/13) = 0.6596789089552834" in repr(exactly(pclift.gallery.gripenberg96))


def test_the_display_in_ascii():
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding="ascii")):
        text = repr(exactly(pclift.gallery.gripenberg96).exact) + repr(exactly(PAIR).exact)
    assert "rho(A2A1^12)^(1/13)" in text and "x^4 - 13x^2 - 36" in text


def test_a_result_can_be_copied_and_pickled():
    result = exactly(PAIR)
    assert result.exact.polynomial and result.certificate
    for twin in (copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert twin.exact == result.exact != exactly([[4]]).exact
        assert twin.certificate.to_json() == result.certificate.to_json()
