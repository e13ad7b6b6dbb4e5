"""The exact value in the explorer."""

from fractions import Fraction as F

import numpy as np
import pytest

import pclift
from pclift.widgets._constraints import recognise
from pclift.widgets._panels.entries import edit_entry
from tests.exact.examples import PAIR, POLYGON, exactly

THIRD_OF_PAIR = np.array(PAIR) * F(1, 3)


def page(explorer):
    explorer.wait()
    return explorer._page


def headline(explorer):
    return page(explorer).headline.children[0].value


def proofs(explorer):
    return list(page(explorer).saving._downloads.groups[0][1])


def replayed(explorer):
    names = {}
    exec(explorer.replay_code(), names)
    return names


def test_the_headline_turns_into_the_exact_value_and_back(opened):
    explorer = opened(PAIR)
    assert "≤ JSR ≤" in headline(explorer) and proofs(explorer) == ["certificate.json", "certificate.mat"]
    explorer.lift("2")
    assert ">JSR = ρ(A₂A₁)^(1/2) = 3.9173847…<" in headline(explorer) and ">exact<" in headline(explorer)
    assert "the largest root of x⁴ − 13x² − 36" in explorer.message
    assert explorer.result.exact == exactly(PAIR).exact == replayed(explorer)["exact"]
    explorer.undo()
    assert "≤ JSR ≤" in headline(explorer) and "exact.json" not in proofs(explorer)
    assert explorer.result.exact is None
    explorer.redo()
    assert "JSR = " in headline(explorer)


def test_the_result_stays_the_bracket_and_the_proof_is_a_file_of_its_own(opened, tmp_path):
    explorer = opened(PAIR)
    explorer.lift("2")
    assert explorer.result.status == "converged"
    for name, kind in (("certificate.json", "quadratic"), ("exact.json", "exact")):
        (tmp_path / name).write_bytes(page(explorer).saving.file_bytes(name))
        assert pclift.verify(tmp_path / name).kind == kind


def test_a_closed_bracket_names_the_lift_that_proves_the_value(opened):
    explorer = opened(pclift.gallery.gripenberg96)
    explorer.run()
    (node,) = explorer.wait().solution.candidates
    assert explorer.result.exact is None and explorer.message.endswith("may prove the exact value.")
    explorer.lift(node)
    assert len(explorer.wait().exact.word) == 13
    assert explorer.message.startswith("The bracket closed, and the exact value is proven (Theorem 4): JSR")


def test_a_tie_stays_a_bracket(opened):
    explorer = opened(POLYGON)
    explorer.run()
    assert "≤ JSR ≤" in headline(explorer) and explorer.result.exact is None


def test_the_headline_says_if_the_value_is_that_of_doubles(opened):
    assert "exact for the doubles" in headline(opened([[[0.1]], [[0.3]]]))


def test_the_code_and_the_system_tab_keep_fractions(opened):

    explorer = opened(THIRD_OF_PAIR)
    explorer.lift("2")
    assert replayed(explorer)["exact"].polynomial == explorer.result.exact.polynomial == (9, 0, -13, 0, -4)
    constrained = pclift.SwitchedSystem(THIRD_OF_PAIR, automaton=pclift.max_misses(1, 2))
    for system in (
        edit_entry(explorer.system, 0, 1, 1, "0"),
        recognise(constrained).any_switching().apply(constrained),
    ):
        assert exactly(system).exact.polynomial == (9, 0, -13, 0, -4)


@pytest.mark.parametrize("matrices", [THIRD_OF_PAIR, [[[1, 1], [0, 1]], [[1, 0], [1, 1]]]])
def test_an_exact_result_opens_and_can_be_lifted(opened, matrices):
    result = exactly(matrices)
    explorer = opened(result)
    assert proofs(explorer) == ["certificate.json"] and replayed(explorer)["result"].exact == result.exact
    explorer.lift("1")
    assert explorer.wait().exact == result.exact and "JSR = " in headline(explorer)
    assert "JSR = " in headline(opened(result.certificate))
