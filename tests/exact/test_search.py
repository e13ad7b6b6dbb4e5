"""How a run gets to an exact value, and how it ends if there is no proof."""

import threading
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.sparse

import pclift
from pclift import PcliftError
from pclift._questions.jsr.exact import prove, strategy, witnesses
from tests.exact.examples import HEXAGON, PAIR, POLYGON, THIRDS, exactly
from tests.published import BY_NAME


def test_a_plain_run_is_as_it_was():
    result = pclift.jsr(PAIR)
    assert (result.status, result.exact) == ("converged", None)
    assert '"version": 1' in result.certificate.to_json()


@pytest.mark.parametrize(
    "options", [{"tol": 0.1}, {"tol": 0}, {"strategy": "paper"}, {"solver": "gradient"}], ids=str
)
def test_other_options_lead_to_the_same_value(options):
    assert exactly(PAIR, **options).exact == exactly(PAIR).exact


def test_a_tie_ends_with_the_usual_bracket_and_a_reason():
    usual, result = pclift.jsr(POLYGON), exactly(POLYGON, time_limit=None)
    assert (result.status, result.exact) == ("converged", None)
    assert "not proven" in result.reason and "tie" in result.reason
    assert result.graph == usual.graph and result.gap <= 1e-6
    assert max(record.nodes for record in result.history) <= 2 * len(usual.graph.nodes) + 32


def test_each_limit_is_named_in_the_reason():
    assert "more than the 11 nodes" in exactly(pclift.gallery.btv_0_8, max_nodes=11).reason
    late = exactly(PAIR, time_limit=0)
    assert late.status == "time_limit" and late.reason.endswith("The exact value is not proven.")
    assert "rounded to doubles" in exactly(np.array(PAIR) * F(1, 3), time_limit=0).reason
    in_turn = [("a", "b", 1), ("b", "a", 2), ("a", "a", 2)]
    assert "value of 0" in exactly([[[1]], [[0]]], automaton=in_turn).reason
    assert "template 'quadratic'" in exactly(np.abs(PAIR) + 0.1, template="copositive").reason


def test_a_stop_after_the_bracket_has_closed_is_named():
    refinement, stop = pclift.Refinement(POLYGON, until="exact"), threading.Event()
    result = refinement.run(lambda record: record.upper < 1 + 1e-6 and stop.set(), stop=stop)
    assert result.status == "converged" and result.reason.endswith("not proven. The run was stopped.")


def test_equal_ends_are_an_exact_value_in_any_dimension(tmp_path):
    shift = scipy.sparse.csr_array(np.roll(np.eye(1200), 1, axis=0))
    result = exactly([shift / 2, shift.T / 4])
    assert (result.status, result.exact.polynomial, result.bounded) == ("exact", (2, -1), True)
    result.certificate.save(tmp_path / "proof.json")
    verified = pclift.verify(tmp_path / "proof.json")
    assert (verified.kind, verified.exact) == ("copositive", result.exact)


def test_equal_ends_of_rounded_entries_prove_nothing(monkeypatch):
    monkeypatch.setattr(prove, "MAX_DIMENSION", 0)
    assert exactly([[0.5]]).exact.polynomial == (2, -1)
    result = exactly([[F(1, 2) + F(1, 10**30)]])
    assert result.lower == result.upper and result.exact is None and "rows" in result.reason


@pytest.mark.parametrize("matrix", [[[F(1, 10**400)]], [[F(1, 10**2500)]], [[1, 2e-300], [1e-300, 1]]])
def test_extreme_entries_end_with_a_bracket(matrix):
    result = exactly([matrix])
    assert (result.status, result.exact) == ("converged", None) and repr(result)


def test_lifts_by_hand_reach_the_value_and_undo_leaves_it():
    refinement = pclift.Refinement(PAIR, until="exact")
    assert refinement.start().exact is None
    assert refinement.lift("2").status == "exact"
    assert refinement.lift("1").exact == exactly(PAIR).exact
    assert refinement.goto(0).exact is None and refinement.redo().status == "exact"


def test_steps_go_on_past_a_closed_bracket():
    refinement = pclift.Refinement(pclift.gallery.gripenberg96)
    assert refinement.run().status == "converged"
    refinement.until = "exact"
    assert "More lifts may lead to a proof" in refinement.result.reason
    assert "exact" in [refinement.step().status for _ in range(6)]


def test_a_result_or_a_certificate_goes_on(tmp_path):
    result = exactly(pclift.jsr(PAIR))
    result.certificate.save(tmp_path / "proof.json")
    certificate = pclift.Certificate.load(tmp_path / "proof.json")
    assert certificate.to_json() == result.certificate.to_json()
    assert exactly(certificate, time_limit=0).exact == result.exact
    constrained = exactly(certificate, automaton=[("a", "a", 1), ("b", "b", 2)])
    assert constrained.exact.word == (2,) and constrained.exact.polynomial == (1, -3)


def test_a_study_goes_on_from_an_exact_result_with_a_bracket(tmp_path):
    for _ in range(2):
        (result,) = pclift.jsr_many([exactly(PAIR)], checkpoint=tmp_path / "study.jsonl")
        assert result.status == "converged"


def test_other_questions_refuse_the_goal():
    for call in (pclift.lyapunov_exponent, lambda A, **options: pclift.jsr_many([A], **options)):
        with pytest.raises(PcliftError, match="until must be 'closed' or 'verdict', not 'exact'"):
            call(PAIR, until="exact")


@pytest.mark.parametrize(
    ("module", "name", "nothing", "system"),
    [
        (prove, "plain_witnesses", lambda *_: (), BY_NAME["pj08_ex2_8"].system),
        (witnesses, "_rounded", lambda *_: None, HEXAGON),
        (witnesses, "_tight_cycles", lambda *_: [], PAIR),
        (witnesses, "_partitions", lambda A: [(0,) * A.shape[1]], BY_NAME["dumas13_ex4"].system),
        (strategy, "MAX_ROUNDS", 0, pclift.gallery.gripenberg96),
    ],
    ids=["plain norms", "rounded forms", "cycles", "blocks", "splits"],
)
def test_each_means_is_needed(monkeypatch, module, name, nothing, system):
    assert exactly(system, max_nodes=14).exact is not None
    monkeypatch.setattr(module, name, nothing)
    assert exactly(system, max_nodes=14).exact is None


def test_a_plain_norm_needs_no_solve():
    result = exactly(THIRDS)
    assert len(result.history) == 1 and len(result.certificate.graph.nodes) == 1
