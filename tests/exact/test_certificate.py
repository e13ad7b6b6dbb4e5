"""The checker of an exact value refuses what is no proof."""

import json
from fractions import Fraction as F
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pclift
from pclift import PcliftError
from pclift._certificate.claim import parse_any_claim
from pclift._certificate.exact.radius import Radius, rational_matrix
from pclift._certificate.kinds.exact.cycles import cycle_constant
from pclift._support.work_limit import WorkLimit
from tests.certificate.exact_oracle import proven_bracket
from tests.exact.examples import JORDAN, KNOWN, PAIR, exactly

TEXT = exactly(KNOWN["a cycle of fractions"][0]).certificate.to_json()
IDENTITY = [[1, 0], [0, 1]]


def check(file):
    claim = parse_any_claim(json.dumps(file).encode())
    claim.check()
    return claim


def one_node(matrices, **fields):
    """The claim that mode 1 attains a JSR of 1."""
    loops = [["a", "a", i] for i in range(1, len(matrices) + 1)]
    graph = {"nodes": ["a"], "edges": loops, "P": [IDENTITY], "cycles": [loops[:1]], "gamma": 1}
    return (
        json.loads(TEXT)
        | {"matrices": matrices, "names": None, "word": [1], "lower": 1, "upper": 1}
        | graph
        | fields
    )


def changed(**fields):
    file = json.loads(TEXT)
    return file | {key: change(file[key]) if callable(change) else change for key, change in fields.items()}


def with_entry(entry):
    return changed(matrices=lambda A: [[[entry, A[0][0][1]], A[0][1]], A[1]])


SMALL = [[0.25, 0], [0, 0.25]]
FORGED = {
    "a slower word": (changed(word=[2], lower=0.1, upper=1), "grows faster than the word"),
    "a forbidden word": (changed(automaton=[["a", "a", 1], ["b", "b", 2]]), "closed walk"),
    "no cycle": (changed(cycles=[]), "is on no cycle"),
    "half a cycle": (changed(cycles=lambda cycles: [cycles[0][:1]]), "do not follow"),
    "a cycle twice": (changed(cycles=lambda cycles: cycles * 2), "visited twice"),
    "a cycle that goes round twice": (changed(cycles=lambda cycles: [cycles[0] * 2]), "visited twice"),
    "a cycle of other edges": (changed(cycles=[[["1", "1", 2]]]), "edges of the graph"),
    "a missing edge": (changed(edges=lambda edges: edges[:-1]), "not path-complete"),
    "another denominator": (with_entry("-1/6"), "gamma|lower"),
    "a denominator that is off by a little": (with_entry("-1000000000000/7000000000001"), "lower, upper"),
    "a bracket above the value": (changed(lower=lambda x: x + 2e-16, upper=1), "lower, upper"),
    "a bracket under the value": (changed(upper=lambda x: x - 2e-16, lower=0), "lower, upper"),
    "a small gamma": (changed(gamma=lambda gamma: gamma * (1 - 1e-8)), "gamma"),
    "a negative gamma": (changed(gamma=lambda gamma: -gamma), "gamma"),
    "a large gamma": (changed(gamma=lambda gamma: gamma * 1.5), "is on no cycle"),
    "a scaled form": (changed(P=lambda P: [*P[:2], (np.array(P[2]) * 2).tolist()]), "is on no cycle"),
    "an indefinite form": (changed(P=lambda P: [*P[:2], [[1, 2], [2, 1]]]), "quadratic norm"),
    "a form that is not symmetric": (changed(P=lambda P: [*P[:2], [[1, 0.5], [0, 1]]]), "quadratic norm"),
    "a singular form": (one_node([IDENTITY, [[0, 0], [0, 2]]], P=[[[1, 0], [0, 0]]]), "quadratic norm"),
    "a zero weight": (
        one_node([IDENTITY, [[0, 0], [0, 2]]], P=[[[1, 0], [0, 0]]], norm="sum", cycles=[]),
        "sum norm",
    ),
    "the sums of the wrong side": (one_node([[[1, 0], [1, 0]]], norm="sum", cycles=[]), "is on no cycle"),
    "false blocks": (changed(blocks=[0, 1]), "block triangular"),
    "blocks in the wrong order": (one_node([JORDAN], blocks=[0, 1]), "block triangular"),
    "two loops at one node": (
        one_node([[[1, 1], [0, 0]], [[1, 0], [1, 0]]], cycles=[[["a", "a", 1]], [["a", "a", 2]]], gamma=2),
        "visited twice",
    ),
    "a Jordan block on the cycle": (
        one_node([[[1, "1/1000000000"], [0, 1]], SMALL], gamma=1.001),
        "no proven bound",
    ),
    "a cycle that overshoots": (
        one_node([[[1, 9], [0, 0]], [[0, 0], [0.25, 0]]], gamma=10),
        "is on no cycle",
    ),
    "a gain over the rate by 1e-40": (
        one_node([IDENTITY, [[0, f"{10**40 + 1}/{10**40}"], [1, 0]]], cycles=[]),
        "is on no cycle",
    ),
}


def test_the_honest_files_pass_both_checkers():
    for file in (json.loads(TEXT), one_node([IDENTITY, SMALL]), one_node([JORDAN], blocks=[1, 0])):
        low, high = proven_bracket(file)
        assert low - F(1, 10**29) <= F(check(file).exact.decimal(30)) <= high


@pytest.mark.parametrize("name", FORGED)
def test_a_forged_file_is_refused(name):
    file, complaint = FORGED[name]
    with pytest.raises(PcliftError, match=complaint):
        check(file)


@pytest.mark.parametrize("name", sorted(set(FORGED) - {"a negative gamma", "a gain over the rate by 1e-40"}))
def test_the_second_checker_refuses_it_too(name):
    assert proven_bracket(FORGED[name][0]) is None


@pytest.mark.parametrize(
    ("file", "complaint"),
    [
        *(
            (with_entry(text), "not a fraction")
            for text in ("1/0", "0.1", "1e9", " 1", "1/-3", "٣", "9" * 400)
        ),
        (with_entry(None), "not a finite number"),
        (changed(matrices=[]), "no matrix"),
        (changed(matrices=[[[1]]]), "of the size of P"),
        (changed(word=[], lower=0), "it is empty"),
        (changed(norm="euclidean"), "norm"),
        (changed(norm="sum"), "only a certificate with quadratic norms"),
        (changed(blocks=[0]), "blocks"),
        (changed(blocks=[0, True]), "blocks"),
        (changed(cycles=[[]]), "one or more edges"),
        (changed(cycles=[3]), "cycles"),
        (changed(gamma="1"), "gamma"),
        (one_node([[[f"1/{10**900 + k}" for k in (j, j + 2)] for j in (0, 1)]]), "common denominator"),
        (one_node([[[1, 2e-300], [1e-300, 1]]], gamma=2), "separating the eigenvalues"),
    ],
)
def test_a_malformed_file_is_refused(file, complaint):
    with pytest.raises(PcliftError, match=complaint):
        check(file)


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([1e-3, 1e-1, 1]))
def test_no_walk_on_a_cycle_passes_its_constant(seed, k, noise):
    """The factors are near to orthogonal matrices, so that K is near to the true supremum."""
    rng = np.random.default_rng(seed)
    A = np.linalg.qr(rng.standard_normal((k, 3, 3))).Q * rng.choice([1, 1, 0.5], 3)
    A += noise * rng.standard_normal(A.shape)
    rate = Radius([rational_matrix(X) for X in A], k)
    gamma = rational_matrix([[np.linalg.norm(A, 2, axis=(1, 2)).max() * (1 + 1e-12)]])[0, 0]
    K = cycle_constant(rate, rational_matrix(np.eye(3)), gamma, rate, WorkLimit(10**6, ""))
    A, largest = A / rate.doubles()[0], 1
    for first in range(k):
        walks = list(accumulate((A[step % k] for step in range(first, 300)), lambda walk, X: X @ walk))
        largest = max(largest, np.linalg.norm(walks, 2, axis=(1, 2)).max())
    assert K is not None and largest <= float(K) * (1 + 1e-9)


def test_a_constant_with_billions_of_digits_takes_no_memory():
    nodes, slow = list(range(10)), 0.9998**0.1
    cycle = [[a, (a + 1) % 10, 1] for a in nodes]
    graph = {"nodes": nodes, "edges": cycle, "cycles": [cycle], "P": [np.eye(3).tolist()] * 10}
    file = one_node([[[1, 0, 0], [0, slow, 1e100], [0, 0, slow]]], gamma=1e308, blocks=[0] * 3, **graph)
    assert check(file).exact.polynomial == (1, -1)


def test_a_result_has_the_nearest_doubles_whatever_its_file_states(tmp_path):
    (tmp_path / "wide.json").write_text(json.dumps(changed(lower=0, upper=5)))
    result = exactly(pclift.Certificate.load(tmp_path / "wide.json"))
    assert (result.lower, result.upper) == (json.loads(TEXT)["lower"], json.loads(TEXT)["upper"])


def test_only_the_json_file_holds_the_proof(tmp_path):
    certificate = exactly(PAIR).certificate
    assert repr(certificate) == "<Certificate: JSR = ρ(A₂A₁)^(1/2) = 3.9173847…; 3 nodes, 6 edges>"
    certificate.export(tmp_path / "graph.dot")
    with pytest.raises(PcliftError, match="saved as JSON"):
        certificate.export(tmp_path / "proof.mat")
    assert [path.name for path in tmp_path.iterdir()] == ["graph.dot"]
