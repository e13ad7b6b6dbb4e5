"""A file that holds another system than it seems to is refused or warned of, for the true cause."""

import gzip
import io
import re
import zipfile

import openpyxl
import pytest
import scipy.io
import scipy.sparse
from openpyxl.chart import BarChart, Reference
from openpyxl.worksheet.formula import ArrayFormula

from pclift import PcliftError, PcliftWarning
from pclift._formats import VariableChoiceError, read_bytes
from tests.formats.samples import PAIR, A, B, read
from tests.formats.test_scripts import JL, PY, M, R

pytestmark = pytest.mark.filterwarnings("error::pclift.PcliftWarning")

STARTS = {".m": M, ".py": PY, ".jl": JL, ".R": R}
# The last line of each is the one that combines the matrices.
COMBINING = [
    (".R", "for (t in 3:9) {\n  y[, t] <- A1 %*% y[, t - 1] + A2 %*% y[, t - 2] }"),
    (".R", "Phi <- list(A1, A2)\nfor (j in 1:2) y <- y + Phi[[j]] %*% Y[, t - j]"),
    (".R", "x <- (diag(2) - h * A1) %*% x"),
    (".m", "f = @(p) A1 + p*A2;"),
    (".m", "x = (A2 - B*K)*x;"),
    (".m", "r = max(abs(eig(A1 + B1*K1)));"),
    (".m", "F = (A1 + B*K)'*P*(A1 + B*K) - P <= 0;"),
    (".m", "if t < 1, L = A1; else, L = A2; end\ndx = -L*x;"),
    (".m", "S = {A1, A2};\ndx = -kron(S{s}, eye(2))*x;"),
    (".m", "S = cat(3, A1, A2);\nx = x - step*S(:,:,s)*x;"),
    (".m", "x = expm(-A1*t)*x;"),
    (".m", "x(:,k+1) = A1*x(:,k) + A2*x(:,k-d);"),
    (".m", "x = 0.5*A1*x;"),
    (".py", "y = np.dot(A1, y1) + np.dot(A2, y2)"),
    (".py", "y = A1.dot(y1) + A2.dot(y2)"),
    (".py", "S = [A1, A2]\nz = sum(S[j] @ y[t - j - 1] for j in range(2))"),
    (".py", "for F, G, K in zip([A1, A2], Gs, Ks):\n    print(np.linalg.eigvals(F - G @ K))"),
    (".py", "def flow(t, x):\n    L = A1 if t < 1 else A2\n    return -L @ x"),
    (".m", "r = eig([A1 A2; eye(2) zeros(2)]);"),
    (".m", "y(:,t) = [A1 A2]*[y(:,t-1); y(:,t-2)];"),
    (".m", "y(t,:) = y(t-1,:)*A1' + y(t-2,:)*A2';"),
    (".m", "x = A1*x - B*K*x;"),
    (".py", "print(np.linalg.eigvals(np.block([[A1, A2], [I, Z]])))"),
    (".py", "y = y1 @ A1.T + y2 @ A2.T"),
    (".py", "for L in [A1, A2]:\n    x -= L @ x"),
    (".py", "y = A1 @ y1\ny += A2 @ y2"),
    (".R", "print(eigen(rbind(cbind(A1, A2), cbind(diag(2), 0 * diag(2)))))"),
    (".R", "y[i, ] <- y[i - 1, ] %*% t(A1) + y[i - 2, ] %*% t(A2)"),
    (".jl", "f(q) = A1 + q * A2"),
    (".jl", "for G in (A1, A2)\n  x = (I - 0.1G) * x end"),
]
HARMLESS = [
    (".m", "for k = 1:9\n if rand < 0.5, x = A1*x; else, x = A2*x + B*u - w; end\nend"),
    (".m", "S = {A1, A2};\nfor k = 2:9, x(:,k) = S{s(k-1)}*x(:,k-1) + randn(2,1); end"),
    (".m", "F = [A1'*P*A1 - P <= 0, A2'*P + P*A2 <= -eye(2), [P, P*A1; A1'*P, P] >= 0];"),
    (".m", "r = max(abs(eig(A1*A2)))^(1/2) - 1;  n = size(A1, 1) + 1;  t = A1(1,1) + A1(2,2);"),
    (".m", "r = norm(A1) + norm(A2);  x = expm(A1*h)*x;  x = x + h*A2*x;"),
    (".m", "P = dlyap(A1', eye(2));  v = -x'*P*x;"),
    (".py", "for k, F in enumerate([A1, A2]):\n    print(k + 1, F.T @ P @ F - P, F @ x + G @ u)"),
    (".py", "x = A1 @ x if s[k - 2] else A2 @ x\nd = A1[0, 0] - A2[0][1]"),
    (".py", "S = [A1, A2]\nfor i in range(2):\n    print(P - S[i].T @ P @ S[i] >> 0)"),
    (".py", "print(P - np.transpose(A1) @ P @ A1)\nprint(P - A2.transpose() @ P @ A2)"),
    (".py", "x += h * A1 @ x\ny = c + y @ A2.T"),
    (".py", "print([[A1, B1], [A2, B2]])"),
    (".m", "F = P - (A1*A2)'*P*(A1*A2) >= 0;"),
    (".R", "print(t(A1) %*% P %*% A1 - P)\nfor (t in 2:9) y[, t] <- A1 %*% y[, t - 1] + rnorm(2)"),
    (".jl", "@constraint(model, γ^2 * P - A1' * P * A1 in PSDCone())"),
]


@pytest.mark.parametrize(("suffix", "lines"), COMBINING)
def test_a_script_that_combines_the_guessed_modes_gives_a_warning_that_quotes_the_line(suffix, lines):
    text = STARTS[suffix] + lines
    with pytest.warns(PcliftWarning, match=re.escape(lines.split("\n")[-1].strip())) as caught:
        system = read_bytes(text.encode(), f"script{suffix}")
    assert system.matrices.tolist() == PAIR and f"line {text.count(chr(10)) + 1} " in str(caught[0].message)
    assert f"Warning: {caught[0].message}" in repr(system)
    assert read(text, f"script{suffix}", variable="A1,A2") == PAIR


@pytest.mark.parametrize(("suffix", "lines"), HARMLESS)
def test_simulations_and_lyapunov_inequalities_give_no_warning(suffix, lines):
    assert read(STARTS[suffix] + lines, f"script{suffix}") == PAIR


def test_modes_that_a_call_names_or_that_are_made_from_each_other_give_no_warning():
    assert read(M + "x = (A1 + A2)*x;\njsr({A1, A2})", "script.m") == PAIR
    assert read("A1 = [1 -2; 0.5 4];\nA2 = A1 + [-1 5; -0.75 3];", "script.m") == PAIR


def test_the_line_of_a_notebook_is_quoted_with_its_cell():
    cells = ", ".join(f'{{"cell_type": "code", "source": {text!r}}}' for text in (PY, "x = 1\nx = -A2 @ x"))
    notebook = f'{{"nbformat": 4, "metadata": {{}}, "cells": [{cells}]}}'.replace("'", '"')
    with pytest.warns(PcliftWarning, match="cell 2, line 2 .*: x = -A2 @ x"):
        read(notebook, "study.ipynb")


@pytest.mark.parametrize("name", ["fit.csv", "fit.txt", "fit.m", "fit"])
@pytest.mark.parametrize(
    "text", [",0\nmu[0],0.25\nar.L1[0],0.5\nar.L1[1],0.75", "beta(1)\t0.5\nbeta(2)\t0.6\ngamma\t0.1"]
)
def test_a_column_of_fitted_parameters_is_refused_whatever_the_file_is_called(text, name):
    with pytest.raises(PcliftError, match=r"list of parameters.*regime_var"):
        read(text, name)


def test_numbers_that_are_named_as_lags_give_a_warning():
    with pytest.warns(PcliftWarning, match="regime_var"):
        read('{"ar.L1": 0.5, "ar.L2": 0.6}', "fit.json")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.m", "s = struct;\ns.A1 = [1 -2; 0.5 4];  s.A2 = [0 3; -0.25 7];"),
        ("s.m", "s = struct();  s.A{1} = [1 -2; 0.5 4];  s.A{2} = [0 3; -0.25 7];"),
        ("s.m", f"classdef Pair\nproperties\nk = 1;\nend\nmethods (Static)\nfunction f()\n{M}end\nend\nend"),
        ("s.py", f"def f():\n    A1 = np.array({(*map(tuple, A),)})\n    A2 = np.array({[*map(tuple, B)]})"),
        (
            "s.tex",
            r"Let $\mathbf{x}_{k+1} = \mathbf{A}_{i} \mathbf{x}_k$, where $\mathbf{A}_1 = \begin{pmatrix} "
            r"1 & -2 \\ 0.5 & 4 \end{pmatrix}, \mathbf{A}_2 = \begin{pmatrix} 0&3 \\ -0.25&7 \end{pmatrix}$.",
        ),
    ],
)
def test_common_ways_of_writing_are_read(name, text):
    assert read(text, name) == PAIR


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("s.m", f"global A1 A2\n{M}simulate(1);", "A1, which is declared global"),
        ("s.m", "f = @(c) [1 c; 0 1];\nA1 = f(1);  A2 = [1 0; 1 1];", "anonymous function"),
        ("s.py", f"import numpy as np\nA = np.array({PAIR}).transpose(1, 2, 0)", "transpose with axes"),
        ("s.txt", "list(x = NULL, theta = c(0.5, 0.25, 1), model = list(p = 1))", "regime_var"),
        ("s.rds", gzip.compress(b"X\n\0\0\0\3" + bytes(40)), "^(?!.*unpack).*dput"),
        ("s.rds", b"BZh91AY&SY", "dput"),
        ("s.RData", gzip.compress(b"RDX3\nX\n" + bytes(40)), "^(?!.*unpack).*dput"),
        ("s.csv.gz", gzip.compress(b"1,2\n3,4\n"), "unpack"),
        ("s.m", "M = {f([1 2; 3 4])};\nN = {g([1 2; 3 5])};", "^(?!.*variable=).*write the modes out"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_true_cause(name, data, cause):
    with pytest.raises(PcliftError, match=cause):
        read(data, name)


def test_the_variables_that_a_refusal_advises_can_be_read():
    text = "[t, Z] = ode23(@f, [0 1], [1; 0]);\nUp = [1 -2; 0.5 4];\nDn = [0 3; -0.25 7];\nW = f([1 2; 3 4]);"
    with pytest.raises(VariableChoiceError) as caught:
        read(text, "s.m")
    assert read(text, "s.m", variable=re.search('variable="(.*?)"', str(caught.value))[1]) == PAIR


def test_a_stored_false_of_a_logical_sparse_matrix_is_zero():
    stored = scipy.sparse.csc_array(([True, False, True], [0, 1, 1], [0, 2, 3]), shape=(2, 2))
    scipy.io.savemat(buffer := io.BytesIO(), {"A": stored})
    assert read(buffer.getvalue()) == [[[1, 0], [0, 1]]]


def saved(book, **replacements):
    """The workbook's file, with a pattern replaced in each member whose name has the keyword in it."""
    book.save(first := io.BytesIO())
    with zipfile.ZipFile(first) as old, zipfile.ZipFile(second := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in (pair for key, pair in replacements.items() if key in name):
                text, count = re.subn(pattern, replacement, text)
                assert count
            new.writestr(name, text)
    return second.getvalue()


def workbook(*matrices):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for k, matrix in enumerate(matrices, 1):
        sheet = book.create_sheet(f"mode {k}")
        for row in matrix:
            sheet.append(row)
    return book


@pytest.mark.parametrize("mark", ['calcOnSave="0"', 'calcOnSave="false"', 'fullCalcOnLoad="true"', ""])
def test_a_zero_stands_for_a_formula_only_if_the_workbook_was_computed(mark):
    changes = {"xl/workbook.xml": ("<calcPr[^>]*>", f"<calcPr {mark}/>")}
    data = saved(workbook([[1, "=A1-1"], [3, 4]]), sheet1=("<v ?/>|<v></v>", "<v>0</v>"), **changes)
    if not mark:
        assert read(data) == [[[1, 0], [3, 4]]]
    else:
        with pytest.raises(PcliftError, match="cell B1 has a formula with no saved value"):
            read(data)


def test_every_cell_of_an_array_formula_needs_a_saved_value():
    book = workbook([[None, 0], [0, 0]])
    book.active["A1"] = ArrayFormula("A1:B2", "=MUNIT(2)")
    with pytest.raises(PcliftError, match="cell B1 has a formula with no saved value"):
        read(saved(book, sheet1=("<v ?/>|<v></v>", "<v>1</v>")))


def test_a_hidden_sheet_is_left_out_with_a_warning_and_can_be_asked_for():
    book = workbook(A, B)
    book["mode 2"].sheet_state = "hidden"
    with pytest.warns(PcliftWarning, match="hidden sheet 'mode 2'"):
        system = read_bytes(saved(book), "modes.xlsx")
    assert system.matrices.tolist() == [A] and "hidden sheet 'mode 2'" in system.reading
    assert read(saved(book), sheet=2) == [B]


def test_sheets_are_numbered_as_their_tabs_are():
    book, chart = workbook(A, B), BarChart()
    chart.add_data(Reference(book["mode 1"], 1, 1, 2, 2))
    book.create_chartsheet("chart", 0).add_chart(chart)
    assert read(saved(book), sheet=2) == [A] and read(saved(book)) == PAIR
    with pytest.raises(PcliftError, match=r"no sheet 1 with cells.*'chart', 'mode 1'"):
        read(saved(book), sheet=1)
