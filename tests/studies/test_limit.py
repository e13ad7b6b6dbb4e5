import math
import pickle
import time
from functools import partial

import numpy as np
import pytest

import pclift
from pclift import PcliftError, stability_limit
from pclift._refinement import progress
from pclift.studies import _limit
from pclift.studies._limit_search import Search, Trial

SHEARS = np.array([[[1, 1], [0, 1]], [[1, 0], [1, 1]]])
GOLDEN = (1 + 5**0.5) / 2


def scalar(rate):
    return [[[rate]]]


@pytest.mark.parametrize(
    ("family", "low", "high", "known"),
    [
        (lambda k: k * SHEARS, 0.1, 2, 1 / GOLDEN),
        (lambda k: scalar(3 / k), 100, 1, 3),
        (lambda k: scalar(-k / 7e9), -1e10, -1, -7e9),
        (lambda k: scalar(1 + 1e-7 * (k - 3)), 1, 4, 3),
        (lambda k: pclift.ContinuousSystem([[[-1.0]], [[k - 0.7]]]), 0, 5, 0.7),
    ],
)
def test_the_two_values_are_proven_and_hold_the_limit_within_the_tolerance(
    family, low, high, known, tmp_path
):
    limit = stability_limit(family, low, high, time_limit=None)
    a, b = sorted((limit.stable_at, limit.unstable_at))
    assert limit.status == "converged" and a <= known <= b and b - a <= 1e-3 * abs(known)
    assert (limit.stable_result.stable, limit.unstable_result.stable) == (True, False)
    for value, result in [(limit.stable_at, limit.stable_result), (limit.unstable_at, limit.unstable_result)]:
        assert np.array_equal(result.system.matrices, getattr(family(value), "matrices", family(value)))
        assert limit.trials[value] is result and f"at {value}" in repr(limit)
        result.certificate.save(tmp_path / "proof.json")
        assert pclift.verify(tmp_path / "proof.json")
    assert "Nothing is proven about the values that were not tried" in limit._repr_html_()


def test_the_least_dwell_time_of_two_oscillators():
    A = [[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]]
    limit = stability_limit(
        lambda t: pclift.ContinuousSystem(A, dwell_time=t), 1, 5, tol=0.01, time_limit=None
    )
    assert limit.unstable_at < 2.70775 < limit.stable_at <= 1.01 * limit.unstable_at


def test_whole_numbers_end_at_neighbours_and_each_trial_at_its_verdict():
    def family(steps):
        return pclift.SwitchedSystem(SHEARS - np.eye(2) / 2, automaton=pclift.dwell_time(2, steps))

    limit = stability_limit(family, 1.0, np.int64(9), integer=True, time_limit=None)
    assert (limit.stable_at, limit.unstable_at, limit.status) == (3, 2, "converged")
    assert {type(value) for value in limit.trials} == {int}
    assert "decided" in {result.status for result in limit.trials.values()}
    assert repr(pickle.loads(pickle.dumps(limit))) == repr(limit)


def test_a_limit_at_zero_and_a_tolerance_of_zero_both_end():
    limit = stability_limit(lambda k: scalar(1 + k), -1, 2, tol=0.01)
    assert limit.status == "converged" and -3e-4 <= limit.stable_at < 0 <= limit.unstable_at <= 3e-4
    limit = stability_limit(lambda k: scalar(0.5 if k < 1.3 else 2), 1.2999999999, 1.3, tol=0)
    assert (limit.stable_at, limit.unstable_at) == (math.nextafter(1.3, 0), 1.3)


@pytest.mark.parametrize(
    ("low", "high", "values"), [(0.1, 0.9, (0.9, None)), (-3, 2, (None, -3)), (0.5, 0.5, (0.5, None))]
)
def test_the_same_verdict_at_both_ends_is_said_and_kept(low, high, values):
    limit = stability_limit(scalar, low, high)
    assert (limit.status, limit.stable_at, limit.unstable_at) == ("same_verdict", *values)
    assert set(limit.trials) == {low, high} and "at both ends" in limit.reason and " no " in repr(limit)
    assert ("lyapunov_exponent" in limit.reason) == (low < 0)


def test_a_value_at_which_the_family_fails_is_stepped_around():
    def family(k):
        return scalar(k / 1.3 * (k - 2) / (k - 2) * (k - 4) / (k - 4))

    with pytest.warns(RuntimeWarning, match=r"2 of \d+ trials .* failed at 4.0 \(ZeroDivisionError"):
        limit = stability_limit(family, 0, 4)
    assert limit.status == "converged" and limit.stable_at < 1.3 <= limit.unstable_at
    assert isinstance(limit.trials[2].__cause__, ZeroDivisionError)


def test_a_family_that_fails_around_the_limit_keeps_what_was_proven():
    with pytest.warns(RuntimeWarning):
        limit = stability_limit(lambda k: "<b>" if 0.9 < k < 1.2 else scalar(k), 0, 3, tol=0.1)
    assert limit.status == "error" and "is not a set of matrices" in limit.reason
    assert 0.88 < limit.stable_at <= 0.9 and 1.2 <= limit.unstable_at < 1.25
    assert "<b>" not in limit._repr_html_()


def test_ctrl_c_keeps_what_was_proven(monkeypatch):
    def family(k):
        if k not in (0, 4, 2):
            raise KeyboardInterrupt
        return scalar(k)

    limit = stability_limit(family, 0, 4)
    assert (limit.status, limit.stable_at, limit.unstable_at) == ("interrupted", 0, 2)

    def stop(state):
        raise KeyboardInterrupt

    monkeypatch.setattr(_limit, "answer", partial(_limit.answer, strategy=stop))
    limit = stability_limit(lambda k: k * pclift.gallery.gripenberg96.matrices, 1.515, 2)
    assert (limit.status, list(limit.trials)) == ("interrupted", [1.515])


def test_with_no_time_only_the_ends_are_tried():
    limit = stability_limit(scalar, 0.1, 3, time_limit=0)
    assert (limit.status, list(limit.trials)) == ("time_limit", [0.1, 3])


def test_the_bar_shows_the_bracket(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "REFRESH", 0.01)
    shown = ""

    def family(k):
        nonlocal shown
        for _ in range(1000 * (k == 2)):
            if "trying 2" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.01)
        return scalar(k)

    stability_limit(family, 0, 4, integer=True, progress=True)
    assert "stable at 0, unstable at 4; trying 2" in shown


def simulate(truth, low, high, *, tol=1e-3, integer=False, seconds=60):
    """Search on a made-up clock. `truth` gives a value's verdict, and the seconds that it takes."""
    search, left, spent = Search(low, high, tol, integer, seconds), seconds, {}
    for _ in range(500):
        if left <= 0 or not (plan := search.plan(left)):
            return search, sum(spent.values())
        assert low <= plan.value <= high
        stable, cost = truth(plan.value)
        needed = cost - spent.get(plan.value, 0)
        used, timed_out = min(needed, plan.seconds) + 0.01, needed > plan.seconds
        search.trials[plan.value] = Trial(None if timed_out else stable, timed_out, plan.is_short, used)
        spent[plan.value], left = spent.get(plan.value, 0) + used, left - used
    raise AssertionError("the search does not end")


def harder_near(limit, cost, side=1):
    """Stability costs `cost` seconds at a margin of 0.1%, and more as one over the margin."""

    def truth(value):
        margin = side * (1 - value / limit)
        return (True, 1e-3 * cost / margin) if margin > 0 else (False, 0.1)

    return truth


@pytest.mark.parametrize("side", [1, -1])
def test_time_goes_to_the_one_proof_that_the_tolerance_needs(side):
    for limit in np.random.default_rng(0).uniform(2, 11, 100):
        assert simulate(harder_near(limit, 15, side), 1.0, 12.0)[0].is_closed()
        assert simulate(harder_near(limit, 500, side), 1.0, 12.0, seconds=math.inf)[0].is_closed()
        # With too little time, the bracket is within ten times the best that one proof could give.
        stable, unstable = simulate(harder_near(limit, 300, side), 1.0, 12.0)[0].bracket()
        assert abs(stable / unstable - 1) < 10 * 300e-3 / 60


@pytest.mark.parametrize("cost", [0.01, math.inf], ids=["stalled", "endless"])
@pytest.mark.parametrize("hole", [(4, 4), (0, 0), (8, 8), (3.9, 4.1), (5, 8)])
def test_values_that_cannot_be_decided_are_stepped_around(cost, hole):
    def truth(value):
        return (None, cost) if hole[0] <= value <= hole[1] else (value < 4, 0.01)

    search, _ = simulate(truth, 0.0, 8.0)
    stable, unstable = search.bracket()
    assert search.is_closed() == (hole != (3.9, 4.1))
    assert 3.5 < stable < 4 <= unstable < 4.2


def test_undecided_ends_and_slow_whole_numbers_are_gone_on_with():
    assert simulate(lambda k: (None if k in (0, 8) else k < 7, 0.01), 0.0, 8.0)[0].is_closed()
    assert simulate(lambda k: (k < 5, 30 if k == 4 else 0.1), 0, 50, integer=True)[0].bracket() == (4, 5)
    assert simulate(lambda k: (k < 1, 30 if k == 0 else 0.1), 0, 50, integer=True)[0].bracket() == (0, 1)
    assert simulate(lambda k: (k < 33, 4), 0, 50, integer=True)[0].bracket() == (32, 33)


def test_a_search_that_more_time_would_not_help_has_stalled(monkeypatch):
    monkeypatch.setattr(_limit, "answer", partial(_limit.answer, max_nodes=1))
    A = pclift.gallery.gripenberg96.matrices
    limit = stability_limit(lambda k: k / 66 * 100 * A, 0, 2, integer=True, time_limit=None)
    assert (limit.status, limit.stable_at, limit.unstable_at) == ("stalled", 0, 2)
    assert "No verdict was reached at 1" in limit.reason


@pytest.mark.parametrize(
    ("family", "low", "high", "options", "cause"),
    [
        (SHEARS, 0, 1, {}, "family must be a function"),
        (scalar, math.nan, 1, {}, "low must be a finite number"),
        (scalar, 0, math.inf, {}, "high must be a finite number"),
        (scalar, 0, "1", {}, "high must be a finite number"),
        (scalar, -1e308, 1e308, {}, "too far apart"),
        (scalar, 0.5, 3, {"integer": True}, "low must be a whole number"),
        (scalar, 0, 3, {"tol": -1}, "tol"),
        (scalar, 0, 3, {"time_limit": -1}, "time_limit"),
        (lambda m: pclift.max_misses(m, 9), 0, 3, {}, r"failed at 0.0 .* unless integer=True"),
    ],
)
def test_a_wrong_argument_is_named(family, low, high, options, cause):
    with pytest.raises(PcliftError, match=cause):
        stability_limit(family, low, high, **options)
