"""Copositive certificates: forged files, the checker against fractions, and what can be done with one."""

import base64
import copy
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.sparse import csr_array

import pclift
from pclift import Certificate, PcliftError
from pclift._certificate.nonnegative.products import enclose_product
from tests.nonnegative.examples import SHEARS, copositive, sparse_pair
from tests.nonnegative.oracle import inequalities_hold

FILE = {
    "format": "pclift-certificate",
    "version": 2,
    "kind": "copositive",
    "matrices": [[[0, 4], [0, 0]], [[0, 0], [1, 0]]],
    "automaton": None,
    "nodes": ["a"],
    "edges": [["a", "a", 1], ["a", "a", 2]],
    "functions": [[1, 2]],
    "upper": 2,
    "word": [1, 2],
    "vector": [0, 1],
    "side": "right",
    "lower": 2,
}
SPARSE = {"dimension": 2, "entries": [[4], [1]], "columns": [[1], [0]], "row_starts": [[0, 1, 1], [0, 0, 1]]}


def packed(*numbers, dtype="<f8"):
    return base64.b64encode(np.array(numbers, dtype=dtype).tobytes()).decode()


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"matrices": SPARSE},
        {"matrices": {"dimension": 2, "entries": [packed(0, 4, 0, 0), [0, 0, 1, 0]]}},
        {"functions": [packed(1e-310, 2e-310)], "vector": [0, 1e308]},
        {"word": [2, 1], "side": "left", "vector": [1, 0]},
        {"word": [1, 2] * 100},
    ],
)
def test_a_true_file_is_accepted_even_without_slack(change, verify):
    assert verify(FILE | change) == (2, 2)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"upper": np.nextafter(2, 0)}, "upper: .* on the edge"),
        ({"lower": np.nextafter(2, 3)}, "lower: .* above the growth"),
        ({"word": [1, 2] * 100, "lower": np.nextafter(2, 3)}, "lower: .* above the growth"),
        ({"word": [2, 1]}, "lower: .* above the growth"),
        ({"word": []}, "word: it is empty"),
        ({"vector": [0, 0]}, "vector: it must be nonnegative, and not zero"),
        ({"vector": [-1, 0], "lower": 9}, "vector: it must be nonnegative"),
        ({"vector": [5e-324, 1e308]}, "lower: .* above the growth"),
        ({"vector": [1]}, "vector: there are 1 numbers"),
        ({"vector": packed(0, np.inf)}, "not finite"),
        ({"vector": "no base64!"}, "base64"),
        ({"vector": "AAAA"}, "base64"),
        ({"side": "up"}, "side"),
        ({"side": ["left"]}, "side"),
        ({"functions": [[0, 0]], "upper": 0}, "not positive"),
        ({"functions": [[-1, -2]]}, "not positive"),
        ({"functions": [packed(np.nan, 1)]}, "not finite"),
        ({"functions": [[1e308, 1.7e308]], "upper": 1.9}, "upper: .* on the edge"),
        ({"functions": []}, "0 vectors for 1 nodes"),
        ({"edges": [["a", "a", 2]]}, "not path-complete"),
        ({"automaton": [["s", "s", 1]]}, "closed walk"),
        ({"matrices": [[[-9, 4], [0, 0]], [[0, 0], [1, 0]]]}, "matrix 1, row 1, column 1 is -9"),
        ({"matrices": SPARSE | {"entries": [[4], [-1]]}}, "matrix 2, row 2, column 1 is -1"),
        ({"matrices": SPARSE | {"columns": [[2], [0]]}}, "a column is not"),
        ({"matrices": SPARSE | {"columns": [packed(-1, dtype="<i4"), [0]]}}, "a column is not"),
        ({"matrices": SPARSE | {"columns": [[0.5], [0]]}}, "a column is not"),
        ({"matrices": SPARSE | {"columns": [[1]]}}, "one item for each mode"),
        ({"matrices": SPARSE | {"row_starts": [[0, 9, 1], [0, 0, 1]]}}, "row_starts"),
        ({"matrices": SPARSE | {"row_starts": [[0, 0, 0], [0, 0, 1]]}}, "row_starts"),
        (
            {
                "matrices": {
                    "dimension": 2,
                    "entries": [[2, 2]],
                    "columns": [[1, 1]],
                    "row_starts": [[0, 2, 2]],
                }
            },
            "must increase",
        ),
        (
            {"matrices": {"dimension": 2, "entries": [[4]], "columns": [[1]]}},
            "row_starts: this key is missing",
        ),
        ({"matrices": SPARSE | {"dimension": 10**12}}, "limit"),
        ({"matrices": {"dimension": 10**5, "entries": [""]}}, "limit"),
        ({"matrices": {"dimension": True, "entries": [[1]]}}, "whole number"),
        ({"P": [[1, 2]]}, "unknown key"),
        ({"kind": "quadratic"}, "P: this key is missing"),
    ],
)
def test_a_forged_file_is_refused_with_the_item_at_fault(change, complaint, verify):
    with pytest.raises(PcliftError, match=complaint):
        verify(FILE | change)


def test_underflow_hides_no_growth(verify):
    file = FILE | {
        "matrices": [[[1e-200]]],
        "edges": [["a", "a", 1]],
        "functions": [[1e-200]],
        "vector": [1e-200],
    }
    assert verify(file | {"word": [1], "lower": 1e-200, "upper": 1e-200}) == (1e-200, 1e-200)
    with pytest.raises(PcliftError, match="upper"):
        verify(file | {"word": [], "lower": 0, "upper": 1e-201})


@pytest.mark.parametrize(
    ("limit", "complaint"), [("MAX_VOLUME", "the work"), ("MAX_EXACT_WORK", "limit on work")]
)
def test_running_out_of_work_is_a_refusal(limit, complaint, verify, monkeypatch):
    monkeypatch.setattr(f"pclift._certificate.kinds.copositive.{limit}", 1)
    with pytest.raises(PcliftError, match=complaint):
        verify(FILE)


@pytest.mark.parametrize("seed", range(4))
def test_the_checker_agrees_with_fractions_on_files_changed_in_the_last_bits(seed, verify):
    rng = np.random.default_rng(seed)
    units = 10.0 ** rng.uniform(-70 * (seed % 2), 70 * (seed % 2), 3)
    true = json.loads(copositive(rng.random((2, 3, 3)) * units[:, None] / units).certificate.to_json())
    verdicts = set()
    for _ in range(40):
        file = copy.deepcopy(true)
        holder, key = file, str(rng.choice(["upper", "lower", "functions", "vector", "matrices"]))
        while isinstance(holder[key], list):
            holder, key = holder[key], int(rng.integers(len(holder[key])))
        holder[key] *= 1 + float(rng.choice([-1, 1]) * 2.0 ** rng.integers(-52, -45))
        try:
            accepted = bool(verify(file))
        except PcliftError:
            accepted = False
        assert accepted == inequalities_hold(file)
        verdicts.add(accepted)
    assert verdicts == {True, False}


@pytest.mark.parametrize("exponent", [0, -160, -320, 154])
@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_enclosures_contain_the_exact_product(exponent, form):
    rng = np.random.default_rng(0)
    A, x = rng.random((20, 60)) * 10.0**exponent, rng.random(60) * 10.0 ** max(exponent, -160)
    for row, low, high in zip(A, *enclose_product(form(A), x), strict=True):
        assert (
            float(low) <= sum(Fraction(a) * Fraction(b) for a, b in zip(row, x, strict=True)) <= float(high)
        )


@pytest.mark.parametrize(
    "matrices",
    [SHEARS, np.random.default_rng(0).random((2, 230, 230)), sparse_pair(1001, 8)],
    ids=["small", "dense", "sparse"],
)
def test_a_certificate_loads_pickles_exports_and_starts_a_run(matrices, tmp_path):
    result = copositive(matrices, tol=1e-2)
    result.certificate.export(tmp_path / "proof.json")
    loaded = pickle.loads(pickle.dumps(Certificate.load(tmp_path / "proof.json")))
    assert loaded.system == result.system and loaded.to_json() == (tmp_path / "proof.json").read_text()
    assert all(np.array_equal(loaded.functions[node], v) for node, v in result.functions.items())
    loaded.export(tmp_path / "proof.mat")
    variables = loadmat(tmp_path / "proof.mat")
    assert np.array_equal(variables["functions"].T, list(result.functions.values()))
    assert np.array_equal(variables["vector"][:, 0], loaded.vector)
    last = (
        variables["matrices"][0, 1]
        if variables["matrices"].dtype == object
        else variables["matrices"][..., 1]
    )
    assert not (last != result.system.matrices[1]).sum()
    further = pclift.jsr(loaded, tol=1e-3)
    assert further.status == "converged" and further.certificate.vector is not None
    assert further.lower >= result.lower and further.history[0].upper <= result.upper * (1 + 1e-8)


def test_a_certificate_can_go_on_with_the_other_template():
    linear, quadratic = copositive(SHEARS, tol=0.1).certificate, pclift.jsr(SHEARS, tol=0.1).certificate
    assert quadratic.functions is quadratic.P and quadratic.vector is None
    assert pclift.jsr(linear, template="quadratic", tol=0.1).certificate.vector is None
    assert copositive(quadratic, tol=0.1).certificate.vector is not None


def test_a_certificate_by_hand_has_its_form_checked():
    arguments = [[[0.5]]], [("a", "a", 1)], {"a": [1.0]}, 0.5, (1,), 0.5
    assert json.loads(Certificate(*arguments, vector=[1]).to_json())["kind"] == "copositive"
    with pytest.raises(PcliftError, match="vector must be 1 finite"):
        Certificate(*arguments, vector=[1, 2])
    with pytest.raises(PcliftError, match="side"):
        Certificate(*arguments, vector=[1], side="up")
