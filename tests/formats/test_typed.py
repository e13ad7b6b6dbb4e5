import math

import numpy as np
import pytest

from pclift import PcliftError
from pclift._formats import parse
from tests.formats.samples import PAIR, A

PAIRS = [
    # MATLAB
    "{[1 -2; .5 4], [0 3; -1/4 7]}",
    "[1 -2; 0.5 4]\n[0 3; -0.25 7]",
    "[1 -2; 0.5 4], [0 3; -0.25 7]",
    "[1 −2; 0.5 4] and [0\u00a03; –0.25 7].",
    "[1 -2; 0.5 4] [0 3; -0.25 7]",
    "clear all; clc\nA2 = [0, 3; ... second row\n -0.25, 7]; % it's last\nA1 = [1 -2\n0.5 4];",
    "%{\nA3 = [9 9; 9 9]\n%}\nA1 = [1, -2,\n 0.5, 4]; A2 = [0 3;\n -0.25 7;\n];",
    "A = [1 -2; 0.5 4]; B = [0 3; -0.25 7];",
    "A = [1 .5; -2 4]; B = [0 3; -0.25 7]; M = {A', B};\n[lo, hi] = jsr(M);\ndisp(lo)",
    "cat(3, [1 -2; 0.5 4], [0 3; -0.25 7])",
    "A = zeros(2,2,2); A(:,:,2) = [0 3; -0.25 7]; A(:,:,1) = [1 -2; 0.5 4];",
    "A = [1 -2; 0.5 4]; A(:,:,2) = [0 3; -0.25 7];",
    "M = cell(1, 2); M{1} = [1 -2; 0.5 4]; M{1,2} = [0 3; -0.25 7];",
    "M = {}; M{end+1} = [1 -2; 0.5 4]; M{end+1} = [0 3; -0.25 7];",
    "a = 2; b = 1/a; A1 = [1 -a; b a^2]; A2 = [0 a + 1; -b^2 7];",
    "A1 = diag([1 4]); A1(1,2) = -2; A1(2,1) = 0.5; A2 = A1 + [-1 5; -0.75 3]*eye(2);",
    "{[[1; 0.5], [-2; 4]], [[0 3]; [-0.25 7]]}",
    "F = [1 -2; 0.5 4]; G = [0; 1]; K = [1 1]; A1 = F + 0*G*K; A2 = [0 3; -1 6] + G*[0.75 1];",
    "reshape([1 .5 -2 4 0 -.25 3 7], 2, 2, [])",
    "function M = modes()\nM = {[1 -2; 0.5 4]; [0 3; -0.25 7]};\nend",
    "{1/2 [2 -4; 1 8], (1/4)[0 12; -1 28]}",
    "Two modes, from the draft\nMode 1: [1 -2; 0.5 4]\nMode 2: [0 3; -0.25 7]",
    "A₁ = ½·[2 −4; 1 8], A₂ = [0 3; −2⁻² 7]",
    "```matlab\n>> A1 = [1 -2; 0.5 4];\n>> A2 = [0 3; -0.25 7];\n```",
    "A_{1} = [1 -2; Fraction(1, 2) 4]  A_{2} = [0 3; -0.25 7]",
    # Julia
    "using LinearAlgebra\nconst A = [[1 -2; 1//2 4], Float64[0 3\n -1//4 7]]",
    "[[1 -2\n 0.5 4], [0 3\n -0.25 7]] #= a pair =#",
    "[1 -2; 0.5 4;;; 0 3; -0.25 7]",
    "A = [1 -2; 0.5 4]; B = [0 3; -0.25 7]; S = (A, B)",
    "cat([1 -2; 0.5 4], 0.25 .* [0 12; -1 28]; dims=3)",
    "As = [[1 -2; 0.5 4], [0 3; -0.25 7]]\ns = discreteswitchedsystem(As)\nsoslyap(s, 1)",
    # Python
    "[[[1, -2], [1/2, 4],], [[0,\n 3], [-2**-2, 7]]]",
    "(((1, -2), (0.5, 4)), ((0, 3), (-0.25, 7)))",
    "import numpy as np\nA1 = np.array([[1, .5], [-2, 4]], dtype=float).T\n"
    "A2 = np.array([[0, 12],\n[-1, 28]]) / 4",
    "np.array([1, -2, .5, 4, 0, 3, -.25, 7]).reshape(2, 2, 2)",
    "[matrix([[1, -2], [0.5, 4]]), array([[np.float64(0.0), 3], [-0.25, 7]], dtype=float32)]",
    "{'on': [[1, -2], [0.5, 4]], 'off': [[0, 3], [-0.25, 7]]}",
    "A = [[1, -2], [0.5, 4]]\nB = [[0, 3], [-0.25, 7]]\nmodes = [A,\n B]\nprint(pclift.jsr(modes))",
    "[[ 1.  -2. ]\n [ 0.5  4. ]]\n[[ 0.    3.  ]\n [-0.25  7.  ]]",
    ">>> A = np.array([[[1, -2], [.5, 4]],\n...     [[0, 3], [-.25, 7]]])",
    # R and Mathematica
    "A1 <- matrix(c(1, 0.5, -2, 4), nrow = 2)\nA2 <- matrix(c(0, 3,\n -0.25, 7), 2, 2, byrow = TRUE)",
    "list(rbind(c(1, -2), c(0.5, 4)), cbind(c(0, -0.25), c(3L, 7)) %*% diag(2))",
    "array(c(1, .5, -2, 4, 0, -.25, 3, 7), dim = c(2, 2, 2))",
    "{{{1, -2}, {1/2, 4}}, {{0, 3}, {-1/4, 7}}}",
]


@pytest.mark.parametrize("text", PAIRS)
def test_each_language_gives_the_same_pair(text):
    assert parse(text).matrices.tolist() == PAIR


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ("1 - 2", -1), ("1-2", -1), ("1- 2", -1), ("(1 -2)", -1), ("1e-3", 0.001), ("1d2", 100),
        ("1.e+2", 100),
        ("-2^2", -4), ("2^-1", 0.5), ("1/2*3", 1.5), ("1/2//4", 2), ("1./4", 0.25), ("2pi", 2 * math.pi),
        ("sqrt(2)/2", math.sqrt(0.5)), ("3√2", 3 * math.sqrt(2)), ("cos(π/3)", 0.5), ("2×10⁻³", 0.002),
        ("2i", 2j), ("1+2j", 1 + 2j), ("1 - 2im", 1 - 2j), ("2*i", 2j), ("sqrt(-4)", 2j), ("exp(i*pi/2)", 1j),
    ],
)  # fmt: skip
def test_an_entry_has_the_value_that_its_language_gives_it(entry, value):
    assert parse(f"[5 {entry}; 6 7]").matrices[0] == pytest.approx(np.array([[5, value], [6, 7]]))


@pytest.mark.parametrize(
    ("text", "matrices"),
    [
        ("{0.5, 0.5, 2}", [[[0.5]], [[0.5]], [[2]]]),
        ("A1 = 0.5; A2 = 2", [[[0.5]], [[2]]]),
        ("[1 - 2]", [[[-1]]]),
        ("1 -2; 0.5 4", [A]),
        ("[1 -2i; 0 1]'", [[[1, 0], [2j, 1]]]),
        ("[1 -2i; 0 1].'", [[[1, 0], [-2j, 1]]]),
        ("[1 1; 0 1]^3", [[[1, 3], [0, 1]]]),
        ("[1 2; 0 3].^2", [[[1, 4], [0, 9]]]),
        ("[1 2; 3 4]/[1 1; 0 1]", [[[1, 1], [3, 1]]]),
        ("expm([0 1; 0 0]*0.5)", [[[1, 0.5], [0, 1]]]),
        ("[eye(2) [1; 2]\n zeros(1, 2) 3]", [[[1, 0, 1], [0, 1, 2], [0, 0, 3]]]),
        ("A1 = [1 -2; .5 4]; A2 = A1'", [A, np.transpose(A).tolist()]),
    ],
)
def test_arithmetic_on_matrices_is_that_of_matlab(text, matrices):
    assert parse(text).matrices.tolist() == matrices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("[]", "empty"),
        ("{}", "no matrices"),
        ("[1 -2]", "1x2, not square"),
        ("[1 2 3; 4 5 6]", "2x3, not square"),
        ("{[1 2], [3 4]}", "1x2, not square"),
        ("[[1,2] [3,4]]", "not square"),
        ("{[1 0; 0 1], [1 2; 3]}", "matrix 2, row 2 is short"),
        ("[[[1, 0], [0, 1]], [[1, 2], [3, x]]]", "matrix 2, row 2, column 2: 'x'"),
        ("A1 = [1 0; 0 1]\nA2 = [1 y; 0 1]", "line 2: matrix 2, row 1, column 2: 'y'"),
        ("[1 1/0; 0 1]", "matrix 1, row 1, column 2 is not finite"),
        ("[1 2; NaN 1]", "row 2, column 1 is not finite"),
        ("A = [1 2; 3 4]; B = [1 2 3; 4 5 6]", r"B \(2x3\)"),
        ("[1 2; 3 4]\n[1]", "matrix 2 is 1x1"),
        ("0.5 *\n[1 2; 3 4", "line 2: this '\\[' is never closed"),
        ("[1,,2; 3,4]", "missing"),
        ("[1.2.3 4; 5 6 7]", "not a number"),
        ("[1 50%; 2 3]", "'%'"),
        ("[1 1½; 2 3]", "½"),
        ("[1 2^3^2; 0 1]", "parentheses"),
        ("[1 1/2pi; 0 1]", "parentheses"),
        ("[1 2;; 3 4]", "Julia"),
        ("np.array([[1//2]])", "rounds down"),
        ("np.array([[1.5]], dtype=int)", "whole numbers"),
        ("np.array([[1, 2], [3, 4]]) * np.eye(2)", "entry by entry"),
        ("A <- matrix(c(1, 2, 3, 4), 2)^2", "entry by entry"),
        ("matrix(c(1, 2, 3), 2, 2)", "does not fill"),
        ("exp([1 2; 3 4])", "differ"),
        ("A = [1 2; 3 4]\nA[1,1] = 0", "counts from 0"),
        ("A = [1 2; 3 4]\nA = [5 6; 7 8]", "second value"),
        ("A{1} = [1 2; 3 4]\nA{1} = [5 6; 7 8]", "second value"),
        ("A{2} = [1 2; 3 4]", "matrix 1 is empty"),
        ("A = [1 2; 3 4]; B = A'", 'variable="A,B"'),
        ("M = {[1 2; 3 4]}; N = {[5 6; 7 8]}", r"M \(1 item\); N \(1 item\)"),
        ("A0 = [1 2; 3 4]; A1 = A0 + eye(2); A2 = A0 - eye(2)", "may or may not be a mode"),
        ("A1 = [1 2; 3 4]; A2 = [0 1; 1 0]; M = {c2d(A1), c2d(A2)}", "'c2d' is not a function"),
        ("M = [[[1]]]\nM.extend([[2]])", "line 2: .* no field 'extend'"),
        ("A = [1 2; 3 4]\nfor k = 1:3\nA = A/2\nend", "no code is run"),
        ("A = [1 2; 3 4]\nif 0\nA = A/2\nend", "no code is run"),
        ("A = [1 2; 3 4]\nA /= 2", "not expected"),
        ("A = [1 2; 3 4]\nA -= B", "line 2"),
        ("A = [1 2; 3 4] times 2", "'times'"),
        ("A1 = [1 2; 3 4]; A2 = norm(A1) * eye(2)", "'norm' is not a function"),
        ("a = 1; A = [1 2; 3 4]; a = norm(A); M = {A/a}", "'norm' is not a function"),
        ("All divided by 5\n[1 2; 3 4]", "too like data"),
        ("A = c() + zeros(0, 2)", "cannot join"),
        ("reshape([1 2], 1, 2, order=[1 2])", "order"),
        ("[[open('x', 'w')]]", "no code is run"),
    ],
)
def test_what_is_wrong_or_has_two_readings_is_refused_with_the_cause(text, message):
    with pytest.raises(PcliftError, match=message):
        parse(text)


def test_numbered_variables_come_in_natural_order_and_name_the_modes():
    system = parse("\n".join(f"F{k} = [{k} 0; 0 0]" for k in (10, 2, 1)))
    assert system.names == ("F1", "F2", "F10")
    assert system.matrices[:, 0, 0].tolist() == [1, 2, 10]


def test_options_settle_variables_decimal_commas_and_axis_order():
    assert parse("A = [1 -2; .5 4]; B = A'", variable="A").matrices.tolist() == [A]
    assert parse("[1 -2; 0,5 4]", decimal=",").matrices.tolist() == [A]
    assert parse(str(np.moveaxis(PAIR, 0, -1)), mode_axis="last").matrices.tolist() == PAIR


def test_a_script_may_define_an_automaton():
    system = parse("M = {0.5, 2}; automaton = [1 1 1; 1 2 2; 2 1 1];")
    assert system.automaton.edges == ((1, 1, 1), (1, 2, 2), (2, 1, 1))


@pytest.mark.parametrize(
    "text", ["Let A <- [√√16 0; 0 1] and B <- [0 1; 1 0]", "A <- [2 0; 0 1] B <- [0 1; 1 0]"]
)
def test_arrows_in_prose_and_nested_roots(text):
    assert parse(text).matrices.tolist() == [[[2, 0], [0, 1]], [[0, 1], [1, 0]]]
