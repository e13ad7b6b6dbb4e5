import copy
import itertools
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import scipy.sparse

from pclift import PcliftError, SwitchedSystem
from pclift._system import as_system

A, B = [[1.0, 2.0], [3.0, 4.0]], [[0.0, -1.0], [0.5, 0.0]]
B_C_D = [[0], [1]], [[1, 0]], [[0]]


def cell_array():
    cell = np.empty((1, 2), dtype=object)
    cell[0, 0], cell[0, 1] = np.array(A), scipy.sparse.csc_array(B)
    return cell


PAIRS = {
    "lists": lambda: [A, B],
    "tuples": lambda: (tuple(map(tuple, A)), tuple(map(tuple, B))),
    "generators": lambda: ((iter(row) for row in matrix) for matrix in (A, B)),
    "a dict": lambda: {"z": A, "a": B},
    "a dict by mode number": lambda: {2: B, 1: A},
    "an array": lambda: np.array([A, B]),
    "a column-major array": lambda: np.asfortranarray([A, B]),
    "big-endian singles": lambda: np.array([A, B], dtype=">f4"),
    "np.matrix": lambda: [np.array(A).view(np.matrix), np.array(B).view(np.matrix)],
    "fractions": lambda: [A, [[False, Decimal(-1)], [Fraction(1, 2), 0]]],
    "sparse": lambda: [scipy.sparse.csr_matrix(A), scipy.sparse.coo_array(B)],
    "a cell array": cell_array,
    "nothing masked": lambda: np.ma.array([A, B], mask=False),
    "complex with no imaginary part": lambda: np.array([A, B], dtype=complex),
    "scipy models": lambda: [scipy.signal.StateSpace(M, *B_C_D, dt=0.1) for M in (A, B)],
}


@pytest.mark.parametrize("form", PAIRS)
def test_every_form_of_a_pair_gives_the_same_real_array(form):
    matrices = SwitchedSystem(PAIRS[form]()).matrices
    assert type(matrices) is np.ndarray
    assert matrices.dtype == float
    assert matrices.tolist() == [A, B]


@pytest.mark.parametrize("single", [A, np.array(A), list(np.array(A)), scipy.sparse.csr_array(A), iter(A)])
def test_one_matrix_is_a_system_with_one_mode(single):
    assert SwitchedSystem(single).matrices.tolist() == [A]


@pytest.mark.parametrize("scalars", [[0.5, 0.5, 2], np.array([0.5, 0.5, 2]), [0.5, [[0.5]], np.array(2)]])
def test_numbers_are_modes_of_size_one(scalars):
    assert SwitchedSystem(scalars).matrices.tolist() == [[[0.5]], [[0.5]], [[2]]]


def test_data_frames_are_read_by_rows():
    pandas = pytest.importorskip("pandas")
    frames = [pandas.DataFrame(M, columns=["A", "dt"]) for M in (A, B)]
    assert SwitchedSystem(frames).matrices.tolist() == [A, B]
    assert SwitchedSystem(frames[0]).matrices.tolist() == [A]


def test_python_control_systems_must_be_discrete_and_in_state_space_form():
    control = pytest.importorskip("control")
    assert SwitchedSystem([control.ss(M, *B_C_D, True) for M in (A, B)]).matrices.tolist() == [A, B]
    with pytest.raises(PcliftError, match="matrix 2 is a continuous-time"):
        SwitchedSystem([A, control.ss(B, *B_C_D)])
    with pytest.raises(PcliftError, match="state-space form"):
        SwitchedSystem([control.tf([1], [1, 0.5], 1)])


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([], "empty"),
        ({}, "empty"),
        ([[]], "matrix 1 is empty"),
        ([[[]]], "matrix 1 is empty"),
        (np.zeros((2, 0, 0)), "matrix 1 is empty"),
        (None, "list of square matrices"),
        (3, "list of square matrices"),
        ([[1, 2, 3], [4, 5, 6]], "matrix 1 is 2x3, not square"),
        (np.ones((2, 2, 3)), "not square.*moveaxis"),
        (np.ones((2, 2, 2, 2)), r"\(M, n, n\)"),
        ([A, [[1]]], "matrix 2 is 1x1, but matrix 1 is 2x2"),
        ([A, [[1, 2], [3]]], "matrix 2, row 2 is short"),
        ([[[1, 2, 0], [3, 4]]], "matrix 1, row 1 is long"),
        ([A, [1, 2]], "matrix 2, row 1 is 1, not a list"),
        (np.array([A, [[1, 2], [np.nan, 0]]]), "matrix 2, row 2, column 1 is not finite"),
        ({"on": A, "off": [[1, np.inf], [0, 0]]}, r"matrix 2 \('off'\), row 1, column 2 is not finite"),
        ([[[10**400]]], "row 1, column 1 is not finite"),
        ([[[1, "2"], [3, 4]]], "row 1, column 2 is '2', not a number"),
        (np.array([[["1"]]]), "is '1', not a number"),
        ([[[1, None], [3, 4]]], "row 1, column 2 is empty"),
        (np.array([[["2020-01-01"]]], dtype="datetime64[ns]"), "not a number"),
        (np.ma.masked_equal([A, B], 3), "matrix 1, row 2, column 1 is masked"),
        ([list(np.ma.masked_equal(A, 2))], "row 1, column 2 is masked"),
        ([scipy.signal.StateSpace(A, *B_C_D)], "continuous-time"),
        ("[1 2; 3 4]", r"pclift\.parse"),
        (Path("modes.mat"), r"pclift\.load"),
        (scipy.sparse.coo_array((10**9, 10**9)), "limit"),
        (np.broadcast_to(1.0, (10**4, 900, 900)), "limit"),
    ],
)
def test_bad_matrices_get_a_message_that_says_where(bad, message):
    with pytest.raises(PcliftError, match=message):
        SwitchedSystem(bad)


def test_endless_and_circular_input_is_refused():
    circular = []
    circular.append(circular)
    for bad in (itertools.repeat(A), [[itertools.count()]], circular):
        with pytest.raises(PcliftError):
            SwitchedSystem(bad)


@pytest.mark.parametrize("clone", [lambda s: s, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_system_cannot_be_changed(clone):
    given = np.array([A, B])
    system = clone(SwitchedSystem(given))
    given[:] = 0
    assert system == SwitchedSystem([A, B])
    assert hash(system) == hash(SwitchedSystem([A, B]))
    with pytest.raises(ValueError, match="read-only"):
        system.matrices[0, 0, 0] = 9
    with pytest.raises(AttributeError):
        system.matrices = given


def test_the_real_form_has_each_eigenvalue_and_its_conjugate():
    system = SwitchedSystem([[[1 + 2j]]])
    assert system.dimension == 1
    assert np.sort_complex(np.linalg.eigvals(system.real_matrices[0])) == pytest.approx([1 - 2j, 1 + 2j])


def test_an_automaton_may_name_its_modes():
    system = SwitchedSystem({"hit": A, "miss": B}, automaton=[(0, 0, "hit"), (0, 1, "miss"), (1, 0, 1)])
    assert system.automaton.edges == ((0, 0, 1), (0, 1, 2), (1, 0, 1))


@pytest.mark.parametrize(
    "options",
    [{"automaton": [(0, 0, 3)]}, {"automaton": [(0, 0, "hit")]}, {"names": ["a"]}, {"names": "ab"}],
)
def test_names_and_automaton_must_fit_the_modes(options):
    with pytest.raises(PcliftError):
        SwitchedSystem([A, B], **options)


def test_a_new_automaton_keeps_the_names():
    system = SwitchedSystem({"hit": A, "miss": B})
    assert as_system(system) is system
    assert as_system(system, [(0, 0, 1), (0, 0, 2)]).names == ("hit", "miss")


def test_names_stay_text_in_every_display():
    system = SwitchedSystem({"<img src=x>": A, "\x1b[2J": B})
    assert "&lt;img" in system._repr_html_()
    assert "<img" not in system._repr_html_()
    assert "\x1b" not in repr(system)


def test_a_large_system_is_shown_in_part():
    text = repr(SwitchedSystem(np.ones((30, 50, 50))))
    assert "30 modes of size 50x50" in text
    assert text.endswith("and 22 more")
