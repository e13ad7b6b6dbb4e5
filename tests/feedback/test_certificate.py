"""Forged gains, rates, costs and lower bounds are refused."""

import json
from functools import cache

import numpy as np
import pytest

import pclift
from pclift._cli import main
from tests.feedback.examples import LOSSY, WANG_F

# x(k+1) is x + u or 2 x + u.
LOOPS = {"nodes": ["a"], "edges": [["a", "a", 1], ["a", "a", 2]]}
ADVERSARY = LOOPS | {"probabilities": [0.5, 0.5], "forms": [[[1]]]}
SCALAR = LOOPS | {"format": "pclift-certificate", "version": 2, "kind": "feedback", "automaton": None}
SCALAR |= {"A": [[[1]], [[2]]], "B": [[[1]], [[1]]], "mode_known": False, "K": [[1.5]], "next_node": None}
SCALAR |= {"P": [[[1]]], "upper": 0.5, "lower": 0.5, "lower_proof": ADVERSARY}
ALTERNATING = [[0, 1, 1], [1, 0, 2]]


@cache
def real_file(name):
    options = {"automaton": pclift.max_consecutive_misses(2), "Q": 1, "R": 1} if name == "cost" else {}
    design = pclift.stabilize(*(LOSSY if options else WANG_F), memory=True, max_nodes=3, **options)
    return design.certificate.to_json()


@pytest.mark.parametrize(
    ("name", "key", "factor", "message"),
    [
        ("rate", "upper", 1 - 1e-6, "upper: "),
        ("rate", "K", 1.01, "upper: "),
        ("rate", "B", 0.99, "upper: "),
        ("rate", "P", -1, "upper: "),
        ("rate", "lower", 1.01, "lower: "),
        ("cost", "cost_forms", 0.99, "cost_forms: "),
        ("cost", "R", 1.01, "cost_forms: "),
    ],
)
def test_a_changed_number_is_refused(verify, name, key, factor, message):
    fields = json.loads(real_file(name))
    assert verify(fields).stable
    with pytest.raises(pclift.PcliftError, match=message):
        verify(fields | {key: (factor * np.array(fields[key])).tolist()})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edges": [["a", "a", 1]]}, "mode 2 is allowed at node 0"),
        ({"nodes": ["a", "b"], "edges": [*LOOPS["edges"], ["a", "b", 1]], "P": [[[1]]] * 2}, "two edges"),
        ({"P": [[[0]]]}, "upper: "),
        ({"K": [[[1.5]]], "next_node": [[0, -1]]}, "next_node: mode 2 is allowed"),
        ({"K": [[[1.5]], [[9]]], "next_node": [[0, 0], [1, 1]]}, "never reached"),
        ({"K": [[[1.5]], [[9]]], "next_node": [[0, 1], [0, 0]]}, "upper: "),
        ({"K": [[[1.5]]], "next_node": [[0, 0.5]]}, "next_node: each entry"),
        ({"cost_forms": [[[100]]]}, "cost_forms: "),
        ({"Q": [[0]], "R": [[5e-324]], "cost_forms": [[[5e-324]]]}, "cost_forms: "),
        ({"mode_known": "no"}, "mode_known must be"),
        # A controller that knows the mode, or can foresee it, beats the bound of 0.5.
        ({"mode_known": True, "K": [[[1.5]], [[1.5]]]}, "lower: "),
        ({"automaton": ALTERNATING}, "lower: "),
        ({"lower_proof": None}, "lower: "),
        ({"lower_proof": ADVERSARY | {"forms": [[[0]]]}}, "lower: "),
        ({"lower_proof": ADVERSARY | {"probabilities": [0, 0]}}, "lower: "),
        ({"lower_proof": ADVERSARY | {"probabilities": [0.4, 0.6]}}, "lower: "),
        ({"lower_proof": ADVERSARY | {"nodes": ["a", "end"], "forms": [[[0]], [[1]]]}}, "lower: "),
        ({"lower_proof": {"word": [2]}}, "lower: "),
        ({"lower_proof": {"word": []}}, "lower: "),
        ({"lower_proof": {"word": [1, 2] * 50_001}}, "too large"),
        ({"lower_proof": {"word": [3]}}, "lower_proof, word: unknown mode"),
    ],
)
def test_a_false_proof_is_refused(verify, changes, message):
    assert verify(SCALAR) == (0.5, 0.5)
    with pytest.raises(pclift.PcliftError, match=message):
        verify(SCALAR | changes)


def test_a_word_proves_the_rate_of_what_the_input_misses_if_it_is_allowed(verify):
    lost = SCALAR | {"B": [[[1]], [[0]]], "upper": 2, "lower": 2, "lower_proof": {"word": [2]}}
    assert verify(lost).stable is False
    for changes in (
        {"automaton": ALTERNATING},
        {"B": [[[1]], [[1e-300]]]},
        {"lower_proof": {"word": [1, 2]}},
    ):
        with pytest.raises(pclift.PcliftError, match="lower: "):
            verify(lost | changes)


def test_the_closed_loop_is_not_rounded(verify):
    """In doubles, 1 − 3 × (1/3) is 0."""
    fields = SCALAR | {"A": [[[1]]] * 2, "B": [[[3]]] * 2, "K": [[1 / 3]], "lower": 0}
    assert verify(fields | {"upper": 2**-54}).stable
    with pytest.raises(pclift.PcliftError, match="upper: "):
        verify(fields | {"upper": 0})


def test_the_command_line_verifies_a_design(tmp_path, capsys):
    (tmp_path / "design.json").write_text(real_file("cost"))
    assert main(["verify", str(tmp_path / "design.json")]) == 0
    assert "stable under feedback" in (said := capsys.readouterr().out) and "3 nodes of memory" in said
    main(["verify", "--json", str(tmp_path / "design.json")])
    assert json.loads(capsys.readouterr().out)["next_node"] == [[0, 1], [0, 2], [0, -1]]
