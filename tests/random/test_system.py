import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import pclift
from pclift import PcliftError, PcliftWarning, RandomSystem

NAMED = {"calm": 0.5, "crisis": 1.2}


@pytest.mark.parametrize(
    ("probabilities", "message"),
    [
        ([1.1, -0.1], "cannot be negative"),
        ([1], "wrong size: for 2 modes"),
        ([[0.5, 0.5], [1]], "wrong size"),
        (0.5, "wrong size"),
        ([0.5, 0.4], "sum to 0.9, and not to 1$"),
        ([70, 30], "not per cent"),
        ([[0.9, 0.1], [0.3, 0.6]], "row 2 of the probabilities sums to 0.9,"),
        ([[0.95, 0.3], [0.05, 0.7]], "the columns sum to 1.*transpose"),
        ([[0.501, 0.501], [0.499, 0.499]], "the columns sum to 1"),
        ([np.nan, 1], "finite real number"),
        (["0.5", "0.5"], "finite real number"),
        ([1, Fraction(1, 10**400)], "too small for a double"),
        ({"calm": 0.5, "storm": 0.5}, "storm"),
    ],
)
def test_wrong_probabilities_are_refused_with_the_cause(probabilities, message):
    with pytest.raises(PcliftError, match=message):
        RandomSystem(NAMED, probabilities)


def test_rows_with_few_digits_are_normalised_with_a_note_that_the_result_keeps():
    with pytest.warns(PcliftWarning, match="sum to 0.99. They were divided"):
        system = RandomSystem([1, 2, 3], [0.33, 0.33, 0.33])
    assert system.probabilities == pytest.approx([1 / 3] * 3, rel=1e-15)
    assert "divided by their sum" in repr(pclift.mean_square_rate(system))


def test_labels_put_the_probabilities_in_the_order_of_the_modes():
    order = ["crisis", "calm"]
    chain = RandomSystem(NAMED, [[0.95, 0.05], [0.3, 0.7]])
    assert RandomSystem(NAMED, pd.DataFrame([[0.7, 0.3], [0.05, 0.95]], order, order)) == chain
    assert RandomSystem(NAMED, pd.Series([0.1, 0.9], order)) == RandomSystem(NAMED, [0.9, 0.1]) != chain
    assert pickle.loads(pickle.dumps(chain)) == chain != pclift.SwitchedSystem(NAMED)


def test_an_automaton_and_continuous_time_are_refused():
    limit, system = pclift.max_consecutive_misses(1), RandomSystem(NAMED, [0.5, 0.5])
    for call in (
        lambda: RandomSystem(pclift.SwitchedSystem(NAMED, automaton=limit), [0.5, 0.5]),
        lambda: pclift.explore(system, automaton=limit),
        lambda: pclift.explore(lambda k: system, parameters={"k": (0, 1)}, automaton=limit),
    ):
        with pytest.raises(PcliftError, match="automaton cannot be combined with probabilities"):
            call()
    with pytest.raises(PcliftError, match="discrete time only"):
        pclift.almost_sure_rate(pclift.ContinuousSystem(NAMED), [0.5, 0.5])
    with pytest.raises(PcliftError, match="discrete-time system"):
        pclift.lyapunov_exponent(system)
    with pytest.raises(PcliftError, match="probabilities are missing"):
        pclift.mean_square_rate(NAMED)


def test_the_worst_case_has_only_the_switching_that_can_occur_and_points_to_the_random_rates():
    alternating = RandomSystem([0.25, 2], [[0.5, 0.5], [1, 0]])
    assert pclift.jsr(alternating).upper == pytest.approx(0.5**0.5, rel=1e-5)
    answer = pclift.mean_square_rate(NAMED, [0.9, 0.1])
    for source in (answer.system, answer, answer.certificate, pclift.models.regime_var([[0.5], [1.2]])):
        result = pclift.jsr(source)
        assert result.lower == 1.2 and "worst case" in repr(result) and "mean_square_rate" in repr(result)
    assert "mean_square_rate" not in repr(pclift.jsr(NAMED)) + repr(pclift.jsr(alternating))
