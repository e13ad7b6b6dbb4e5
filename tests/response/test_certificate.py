"""Forged and malformed certificates for the overshoot and the ℓ₂ gain."""

import json
import math
from functools import cache

import numpy as np
import pytest

import pclift
from pclift._certificate.kinds.response import tree
from tests.response.examples import CART, TWO_DROPS


@cache
def text(kind):
    options = {"tol": 0.02} if kind == "l2_gain" else {}
    return getattr(pclift, kind)(CART, automaton=TWO_DROPS, **options).certificate.to_json()


def times(key, factor):
    return lambda fields: fields.update({key: (np.array(fields[key]) * factor).tolist()})


def changed(**values):
    return lambda fields: fields.update(values)


def in_witness(**values):
    return lambda fields: fields["witness"].update(values)


def unsymmetric(fields):
    P = np.array(fields["P"])
    P[..., 0, 1] *= 1 + 1e-15
    fields["P"] = P.tolist()


SHARED = [
    (times("lower", 1 + 1e-9), "lower: "),
    (lambda fields: fields.update(lower=1, upper=fields["lower"] * 0.999), "upper: .* is not proved"),
    (times("B", 1.01), "upper: .* is not proved"),
    (times("C", 1.01), "upper: .* is not proved"),
    (times("A", 1.05), "upper: .* is not proved"),
    (times("P", -1), "P of node .* is not symmetric and positive definite"),
    (unsymmetric, "P of node .* is not symmetric"),
    (changed(upper=None), "unknown key"),
    (changed(automaton=None), "not path-complete"),
    (lambda fields: fields["edges"].pop(), "not path-complete"),
    (changed(growing_word=[1]), "growing_word: .* is not shown"),
    (changed(growing_word=[2]), "growing_word: .* closed walk"),
    (lambda fields: fields.pop("P"), "P: this key is missing"),
    (changed(C=[[[1.0]]] * 2), "C: the shape must be"),
    (changed(witness=None), "witness, an object"),
    (changed(upper="inf"), "upper: 'inf' is not a finite number"),
]
OWN = {
    "overshoot": [
        (in_witness(word=[2, 2, 2, 1]), "forbids"),
        (in_witness(word=[2, 2, 1], input_mode=2), "forbids"),
        (in_witness(direction=[0, 0, 0, 0]), "is not attained"),
        (in_witness(word=[3]), "unknown mode 3"),
        (lambda fields: fields["B"][1][0].__setitem__(0, 0.5), "input_mode or output_mode must name one"),
        (lambda fields: fields["P"].append(np.multiply(fields["P"][0], 1e-3).tolist()), "is not proved"),
        (lambda fields: fields.update(P=fields["P"] * 65), "number of families"),
    ],
    "l2_gain": [
        (in_witness(repeats=2), "is not attained"),
        (in_witness(repeats=10**9), "length of the input"),
        (in_witness(repeats=0), "repeats is a whole number"),
        (in_witness(period=[2, 1, 2, 2], pattern=np.ones((4, 4, 4)).tolist()), "closed walk"),
        (in_witness(period=[2, 2, 2]), "forbids"),
        (changed(D=[(200 * np.eye(4)).tolist()] * 2), "upper: .* is not proved"),
    ],
}


@pytest.mark.parametrize(
    ("kind", "forge", "message"), [(kind, *row) for kind in OWN for row in SHARED + OWN[kind]]
)
def test_a_forged_file_is_refused(verify, kind, forge, message):
    fields = json.loads(text(kind))
    forge(fields)
    with pytest.raises(pclift.PcliftError, match=message):
        verify(fields)


@pytest.mark.parametrize("kind", OWN)
def test_a_true_file_opens_and_gives_its_bracket_again(verify, kind, tmp_path):
    fields = json.loads(text(kind))
    verified = verify(fields)
    assert (*verified, verified.kind, verified.stable) == (fields["lower"], fields["upper"], kind, True)
    certificate = pclift.Certificate.load(tmp_path / "proof.json")
    result = getattr(pclift, kind)(certificate, time_limit=0)
    assert certificate.to_json() == text(kind) and (result.lower, result.upper) == verified
    assert getattr(pclift, kind)(certificate, tol=5e-3).status == "converged"
    without_graph = {key: value for key, value in fields.items() if key not in ("nodes", "edges", "P")}
    assert verify(without_graph | {"upper": None}) == (fields["lower"], math.inf)


def scalar(kind, **fields):
    """x(k+1) = x(k) / 2 with B = C = 1, on one node."""
    witness = {"word": [], "direction": [1]}
    if kind == "l2_gain":
        fields, witness = (
            {"D": [[[0]]]} | fields,
            {"period": [1], "repeats": 2, "pattern": [[[1]]], "generator": [[0]]},
        )
    header = {"format": "pclift-certificate", "version": 2, "kind": kind, "lower": 1, "witness": witness}
    system = {"A": [[[0.5]]], "B": [[[1]]], "C": [[[1]]], "automaton": None}
    return header | system | {"nodes": ["a"], "edges": [["a", "a", 1]]} | fields


def test_a_gain_must_prove_stability_too(verify):
    assert verify(scalar("l2_gain", upper=2.01, P=[[[2]]])) == (1, 2.01)
    with pytest.raises(pclift.PcliftError, match="is not proved"):
        verify(scalar("l2_gain", upper=2, P=[[[2]]]))
    # The output does not see this state, and the inequality holds with equality.
    with pytest.raises(pclift.PcliftError, match="is not proved"):
        verify(scalar("l2_gain", A=[[[1]]], B=[[[0]]], C=[[[0]]], lower=0, upper=1, P=[[[1]]]))


def test_a_node_that_covers_the_output_must_end_every_word(verify):
    # Mode 2 leads only to the node b, whose form is too small for C.
    edges = [[a, b, i] for a in "ab" for b, i in (("a", 1), ("b", 2))]
    graph = {"nodes": ["a", "b"], "edges": edges, "P": [[[[1.01]], [[0.01]]]]}
    system = {"A": [[[0]], [[0.9]]], "B": [[[1]]] * 2, "C": [[[1]]] * 2}
    with pytest.raises(pclift.PcliftError, match="is not proved"):
        verify(scalar("overshoot", upper=1.1, **graph, **system))
    assert verify(scalar("overshoot", upper=1.1, **graph | {"P": [[[[1.01]], [[1.01]]]]}, **system)).stable


def test_the_tree_allows_for_the_rounding_of_its_products(verify):
    # In floating point, A B is 0. Its true first entry is 2⁻⁵⁴ × 2⁶⁰ = 64.
    tiny, large = 2.0**-27, 2.0**60
    A = [[0, large * (1 + tiny), -large * (1 + 2 * tiny)], [0, 0, 0], [0, 0, 0]]
    system = {"A": [A], "B": [[[0], [1 + tiny], [1]]], "C": [[[1, 0, 0]]], "lower": 0}
    fields = scalar("overshoot", **system, P=[[np.diag([2, 1e38, 1e38]).tolist()]])
    with pytest.raises(pclift.PcliftError, match="is not proved"):
        verify(fields | {"upper": 10})
    assert verify(fields | {"upper": 1e5}).stable


def test_an_input_that_nearly_cancels_proves_nothing(verify):
    # The balls show that both energies are positive, but not that their quotient is.
    generator = [[0, 0, 0], [1, 0.9, 0], [1, 0, 0.9]]
    for k in range(-800, -600, 2):
        witness = {"period": [1], "repeats": 16, "generator": generator, "pattern": [[[2 ** (k / 4), 1, -1]]]}
        with pytest.raises(pclift.PcliftError, match="is not attained"):
            verify(scalar("l2_gain", lower=1000, upper=1000, P=[[[2]]], witness=witness))


def test_the_work_of_a_tree_is_limited(verify, monkeypatch):
    monkeypatch.setattr(tree, "MAX_WORK", 10**6)
    with pytest.raises(pclift.PcliftError, match="past the limit on work"):
        verify(json.loads(text("overshoot")))


def test_the_memory_of_a_tree_is_limited(verify, monkeypatch):
    monkeypatch.setattr(tree, "MAX_NUMBERS", 10**5)
    system = {
        "A": [[[0.99999]]] * 2,
        "B": [[[1]]] * 2,
        "C": [[[1]]] * 2,
        "edges": [["a", "a", 1], ["a", "a", 2]],
    }
    with pytest.raises(pclift.PcliftError, match="the memory for the tree"):
        verify(scalar("overshoot", upper=2, P=[[[[100]]]], **system))
