"""Longest stays, clocks, and an order of the modes."""

import json
import math
from fractions import Fraction
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
from flint import fmpq
from scipy.linalg import expm

import pclift
from pclift import ContinuousSystem, PcliftError
from pclift._certificate.kinds.continuous.cycles import largest_cycle_rate
from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.remainder import Remainder
from pclift._system.continuous import rules_of
from pclift._system.sequences import read_switches
from tests.continuous.examples import PAIR, random_signals, rate_of, scale, without_polynomials

RING = [(1, 2), (2, 3), (3, 1)]
# Each mode grows in one direction, and shrinks faster in the other.
SADDLES = np.array([[[0.3, 0.2], [0, -1.5]], [[-1.5, 0], [0.3, 0.4]]])


def exponent(A, **options):
    result = pclift.lyapunov_exponent(A, **{"time_limit": None} | options)
    result.certificate.check()
    return result


@pytest.mark.parametrize(
    ("rates", "rules", "known"),
    [
        ([1, -3], {"dwell_time": 1, "max_dwell_time": 2}, -1 / 3),
        ([1, -3], {"dwell_time": [0, 1], "max_dwell_time": {1: 2}}, -1 / 3),
        ([1, -3], {"dwell_time": [3, 1], "max_dwell_time": [3, 1]}, 0),
        ([1, -3], {"max_dwell_time": 2}, 1),
        ([1, -3], {"dwell_time": [1, 0], "max_dwell_time": 1}, 1),
        ([1, -1], {"dwell_time": 1, "max_dwell_time": 40}, 39 / 41),
        ([-1, -3], {"dwell_time": 1, "max_dwell_time": 1e6}, -1),
        ([2, 1, -6], {"dwell_time": 1, "max_dwell_time": 1}, 1.5),
        ([2, 1, -6], {"dwell_time": 1, "max_dwell_time": 1, "switches": RING}, -1),
        ([2, 1, -6], {"dwell_time": {3: 1}, "max_dwell_time": 1, "switches": RING}, -1),
        ([2, 1, -6], {"switches": RING}, 2),
        ([5, -1], {"max_dwell_time": {1: 3}, "switches": [(1, 2)]}, -1),
        ([-1, 5], {"max_dwell_time": {2: 3}, "switches": [(1, 2)]}, -1),
        ([-2, -1], {"switches": []}, -1),
        ([1, -3, 2, -3], {"dwell_time": 1, "max_dwell_time": 1, "switches": "1>2>1, 2>3>4>3"}, -0.5),
        (
            [1, 0, 0, 0, 0, 0, 0, -9],
            {"dwell_time": 1, "max_dwell_time": 1, "switches": "1>2>3>4>5>6>7>8>1"},
            -1,
        ),
    ],
)
def test_scalar_systems_have_their_known_exponents(rates, rules, known):
    if isinstance(rules.get("switches"), str):
        rules = rules | {"switches": read_switches(rules["switches"], [""] * len(rates))}
    result = exponent(rates, **rules)
    assert result.lower - 1e-12 <= known <= result.upper and result.status == "converged"
    assert result.lower == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_clock_gives_the_jsr_of_the_sampled_modes(seed):
    A = np.random.default_rng(seed).standard_normal((3, 2, 2))
    result = exponent(A, dwell_time=0.7, max_dwell_time=0.7)
    sampled = pclift.jsr(expm(0.7 * A), automaton=pclift.dwell_time(3, 1, at_most=1))
    assert (
        result.lower - 1e-9 <= math.log(sampled.upper) / 0.7 and math.log(sampled.lower) / 0.7 <= result.upper
    )
    assert result.status == "converged"
    ordered = exponent(A, dwell_time=0.7, max_dwell_time=0.7, switches=RING)
    assert ordered.lower == pytest.approx(rate_of(A, [(1, 0.7), (2, 0.7), (3, 0.7)])) and ordered.gap < 1e-3


def test_unstable_modes_can_make_a_stable_system():
    result = exponent(SADDLES, dwell_time=1, max_dwell_time=2)
    assert result.stable and result.status == "converged" and not exponent(SADDLES, dwell_time=1).stable
    assert "dwell time 1 s, longest stay 2 s" in repr(result)


def test_an_order_can_make_a_stable_system():
    """The two springs are unstable together, unless the damper comes between them."""
    A, order = [*PAIR, -2 * np.eye(2)], [(1, 3), (3, 1), (2, 3), (3, 2)]
    assert exponent(A, dwell_time=1, until="verdict").stable is False
    assert exponent(A, dwell_time=1, switches=order, until="verdict").stable


def test_modes_with_no_dwell_time_can_be_passed_at_once():
    free, ordered = (exponent([*PAIR, -2 * np.eye(2)], switches=order, tol=0.01) for order in (None, RING))
    assert ordered.lower == pytest.approx(free.lower, abs=1e-3) and ordered.status == "converged"


@pytest.mark.parametrize("seed", range(16))
def test_no_allowed_signal_passes_the_upper_bound(seed):
    random = np.random.default_rng(seed)
    A, least = random.standard_normal((3, 2, 2)), random.choice([0, 0.2, 1], 3)
    most = np.maximum(least + random.choice([0, 0.5, 3, math.inf], 3), 0.2)
    switches = RING + [pair for pair in permutations((1, 2, 3), 2) if random.random() < 0.4]
    system = ContinuousSystem(A, dwell_time=least, max_dwell_time=most, switches=switches)
    result = exponent(system, tol=0.03)
    fastest = max(rate_of(A, signal) for signal in random_signals(system, random, 300))
    assert fastest <= result.upper + 1e-12 and fastest <= result.lower + 0.03 * scale(A)


@pytest.mark.parametrize("times", [(1.0, 3.0), (1.0, 1.1, 3.0), tuple(np.linspace(1, 3, 9).tolist())])
def test_the_bound_holds_for_any_grid_and_any_forms(times):
    system, random = ContinuousSystem(PAIR, dwell_time=1, max_dwell_time=3), np.random.default_rng(0)
    reduction = Reduction(PAIR, rules_of(system), (), -0.5, 1.0, stays={0: times, 1: times})
    fastest, (p, q, k) = exponent(system, tol=0.1).lower, reduction.transitions.T
    for R in np.eye(2) + 0.3 * random.standard_normal((5, 2, 2, 2)):
        gamma = np.linalg.norm(R[q] @ reduction.matrices[k] @ np.linalg.inv(R)[p], 2, axis=(1, 2)).max()
        assert fastest <= Remainder(reduction, R.mT @ R, np.eye(2)).exponent(gamma) < math.inf


def test_the_ends_of_a_stay_alone_prove_nothing():
    """Each rotation is ±I at both ends of its range, but a stay in between makes the state grow."""
    A = np.pi * np.array([[[0, 2], [-0.5, 0]], [[0, 0.5], [-2, 0]]])
    rules = rules_of(ContinuousSystem(A, dwell_time=1, max_dwell_time=2))
    reduction = Reduction(A, rules, (), 0.0, 1.0, stays={0: (1.0, 2.0), 1: (1.0, 2.0)})
    bound = Remainder(reduction, np.array([np.eye(2)] * 2), np.eye(2)).exponent(1 + 1e-12)
    assert 0.4 < rate_of(A, [(1, 1.5), (2, 1.5)]) < bound


@pytest.mark.parametrize("seed", range(30))
def test_the_rate_of_the_fastest_cycle_is_exact(seed):
    random, states = np.random.default_rng(seed), range(4)
    sources = [[p for p in states if p != q and (p == (q - 1) % 4 or random.random() < 0.3)] for q in states]
    visits = {
        q: list(zip(random.integers(-9, 6, 2).tolist(), random.integers(1, 4, 2).tolist(), strict=True))
        for q in states
    }
    cycles = [
        c
        for k in (2, 3, 4)
        for c in permutations(states, k)
        if all(c[j - 1] in sources[c[j]] for j in range(k))
    ]
    known = max(
        Fraction(*map(sum, zip(*each, strict=True))) for c in cycles for each in product(*map(visits.get, c))
    )
    exact = {q: [(fmpq(log), fmpq(time)) for log, time in row] for q, row in visits.items()}
    assert largest_cycle_rate(exact, sources) == fmpq(known.numerator, known.denominator)


def test_a_cycle_that_grows_in_no_time_gives_no_bound():
    assert largest_cycle_rate({0: [(fmpq(1), fmpq(0))], 1: [(fmpq(0), fmpq(0))]}, [[1], [0]]) == math.inf


@cache
@without_polynomials()
def text_of_ring():
    system = ContinuousSystem(
        [*SADDLES, SADDLES[1].T], dwell_time=1, max_dwell_time=[2, 2, None], switches=RING
    )
    return exponent(system, tol=0.01).certificate.to_json()


def test_a_certificate_keeps_its_rules(tmp_path):
    result = exponent(SADDLES, dwell_time=1, max_dwell_time=[2, math.inf], tol=0.01)
    for text in (text_of_ring(), result.certificate.to_json()):
        (tmp_path / "proof.json").write_text(text)
        assert (loaded := pclift.Certificate.load(tmp_path / "proof.json")).to_json() == text
    assert loaded.system == result.system != ContinuousSystem(SADDLES, dwell_time=1)


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        ([[1, 1.5], [1, 1.5], [2, 1], [3, 1]], "equal neighbours"),
        ([[1, 1.5], [2, 1], [3, 1], [1, 1.5]], "equal neighbours"),
        ([[1, 2], [1, 1e-17], [2, 1], [3, 1]], "equal neighbours"),
        ([[1, 1e308], [1, 1e308], [2, 1], [3, 1]], "at most 2.0"),
        ([[1, 1.5]], "for ever"),
        ([[1, 1], [1, 1]], "for ever"),
        ([[1, 0.5], [2, 1], [3, 1]], "at least the dwell time"),
        ([[1, 1], [3, 1], [2, 1]], "switch from mode 1 to mode 3"),
        ([[1, 1], [2, 1]], "switch from mode 2 to mode 1"),
    ],
)
def test_a_signal_that_is_not_allowed_is_refused(verify, signal, message):
    with pytest.raises(PcliftError, match=message):
        verify(json.loads(text_of_ring()) | {"signal": signal, "lower": -100})


def test_equal_neighbours_may_add_up_to_the_dwell_time(verify):
    signal = [[1, 0.5], [2, 1], [3, 1], [1, 0.5]]
    assert verify(json.loads(text_of_ring()) | {"signal": signal, "lower": -100})[0] == -100


@cache
@without_polynomials()
def text_of_saddles():
    return exponent(SADDLES, dwell_time=1, max_dwell_time=2, tol=0.01).certificate.to_json()


@pytest.mark.parametrize(
    ("key", "forge", "message"),
    [
        ("max_dwell_time", lambda times: [2.5, 2], "must rise"),
        ("max_dwell_time", lambda times: [None, 2], "must rise"),
        ("max_dwell_time", lambda times: [0.5, 2], "under its dwell_time"),
        ("dwell_time", lambda times: [0.9, 1], "must rise"),
        ("stays", lambda rows: [[rows[0][0], *rows[0][:-1]], rows[1]], "must rise"),
        ("stays", lambda rows: [[1] * (len(rows[0]) - 1) + [2], rows[1]], "must rise"),
        ("stays", lambda rows: [[1, 2], rows[1]], "scales"),
        ("stays", lambda rows: rows[:1], "one list"),
        ("step", lambda step: 0, "step must be positive"),
        ("upper", lambda upper: upper - 1e-9, "upper"),
    ],
)
def test_a_forged_grid_is_refused(verify, key, forge, message):
    fields = json.loads(text_of_saddles())
    with pytest.raises(PcliftError, match=message):
        verify(fields | {key: forge(fields[key])})


def test_a_proof_for_one_order_is_no_proof_for_more_switches(verify):
    A, order = [*PAIR, -2 * np.eye(2)], [[1, 3], [3, 1], [2, 3], [3, 2]]
    fields = json.loads(exponent(A, dwell_time=1, switches=order, until="verdict").certificate.to_json())
    for switches in ([*order, [1, 2]], [*order, [1, 2], [2, 1]]):
        with pytest.raises(PcliftError):
            verify(fields | {"switches": switches})


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            {"dwell_time": 2, "max_dwell_time": [3, 1]},
            "max_dwell_time of A2, 1.0 s, is under its dwell_time, 2.0 s",
        ),
        ({"max_dwell_time": 0}, "must be positive"),
        ({"max_dwell_time": -1}, "positive number"),
        ({"max_dwell_time": math.nan}, "positive number"),
        ({"max_dwell_time": [1, 2, 3]}, "too many"),
        ({"max_dwell_time": 1e13}, "too long"),
        ({"max_dwell_time": {"A3": 1}}, "names the mode"),
        ({"max_dwell_time": 1, "switches": [(1, 2)]}, "no signal can go on for ever.*no mode may follow A2"),
        ({"max_dwell_time": 1, "switches": [(1, 1), (1, 2), (2, 1)]}, "follow itself"),
        ({"switches": [(0, 1), (1, 0)]}, "names the mode 0"),
        ({"switches": [(True, 2)]}, "names the mode True"),
        ({"switches": (1, 2)}, "no such pair"),
        ({"switches": [{1, 2}]}, "no such pair"),
        ({"switches": [(1, 2, 1)]}, "no such pair"),
        ({"switches": "12"}, "must be pairs"),
    ],
)
def test_wrong_rules_are_refused(rules, message):
    with pytest.raises(PcliftError, match=message):
        ContinuousSystem(PAIR, **rules)


def test_one_mode_cannot_have_a_longest_stay():
    with pytest.raises(PcliftError, match="no signal can go on for ever"):
        ContinuousSystem([PAIR[0]], max_dwell_time=1)


def test_rules_are_read_by_name_and_kept():
    modes = {"on": 1, "off": -2, "idle": -1}
    system = ContinuousSystem(modes, max_dwell_time={"on": 2}, switches={("on", "off"), (2, 2), ("off", 1)})
    assert (system.max_dwell_time, system.switches) == ((2, math.inf, math.inf), ((1, 2), (2, 1)))
    assert "longest stays 2, inf, inf s, switches 1→2, 2→1" in repr(system)
    changed = ContinuousSystem(system, dwell_time=1)
    assert (changed.max_dwell_time, changed.switches) == (system.max_dwell_time, system.switches)
    every = ContinuousSystem(system, max_dwell_time=math.inf, switches=permutations(modes, 2))
    assert every == ContinuousSystem(modes) and every.switches is None
    assert exponent(exponent(changed), max_dwell_time={"on": 1}).lower == pytest.approx(-0.5)


def test_a_displayed_stay_obeys_its_limits():
    result = exponent([1, -3], dwell_time=1.0049, max_dwell_time=1.9951)
    assert "A1 for 1.995 s, A2 for 1.005 s" in result._repr_html_()
    assert (
        "A1 for 0.33333333333 s"
        in exponent([1, -3], dwell_time=0.33333333333, max_dwell_time=0.33333333333)._repr_html_()
    )


def test_the_limit_of_the_longest_stay_is_found():
    limit = pclift.stability_limit(
        lambda T: ContinuousSystem([1, -3], dwell_time=1, max_dwell_time=T), 1, 9, tol=0.02
    )
    assert limit.stable_at < 3 <= limit.unstable_at and limit.status == "converged"


def test_a_hopeless_search_for_a_dwell_time_names_the_mode():
    modes = {"calm": PAIR[0], "wild": PAIR[1] + 0.3 * np.eye(2)}
    limit = pclift.stability_limit(lambda seconds: ContinuousSystem(modes, dwell_time=seconds), 0.5, 9)
    assert limit.status == "same_verdict" and "wild is unstable by itself" in limit.reason

    def discrete(steps):
        return pclift.SwitchedSystem({"calm": 0.5, "wild": 1.1}, automaton=pclift.dwell_time(2, steps))

    assert "wild is unstable by itself" in pclift.stability_limit(discrete, 2, 9, integer=True).reason
    short = pclift.stability_limit(lambda seconds: ContinuousSystem(PAIR, dwell_time=seconds), 0.5, 1)
    assert short.status == "same_verdict" and "by itself" not in short.reason


def test_models_keep_the_rules():
    rules = {"dwell_time": 0.2, "max_dwell_time": 0.35, "switches": RING}
    sampled = pclift.jsr(pclift.models.sampled(ContinuousSystem([2, 1, -6], **rules), period=0.1))
    assert math.log(sampled.lower) / 0.1 == pytest.approx((2 * 3 + 1 * 3 - 6 * 2) / 8)
    with pytest.raises(PcliftError, match="no allowed stay in A1 is a whole number of periods"):
        pclift.models.sampled(ContinuousSystem([2, 1, -6], **rules), period=0.18)
    laplacians = ContinuousSystem([[[k, -k], [-1, 1]] for k in (1, 2, 3)], **rules)
    assert rules_of(pclift.models.consensus(laplacians)) == rules_of(laplacians)


@pytest.mark.parametrize(
    ("typed", "pairs"),
    [
        ("1-2,2-3", ((1, 2), (2, 3))),
        ("1:2 3:1", ((1, 2), (3, 1))),
        ("full-load -> off → 1", ((1, 2), (2, 1))),
        ("none", ()),
        (" ", None),
    ],
)
def test_typed_switches_are_read(typed, pairs):
    assert read_switches(typed, ["full-load", "off", "idle"]) == pairs


@pytest.mark.parametrize("typed", ["1 2", "1>", ">1", "1>2 3", "1>>2", "1>4", "1<2"])
def test_wrongly_typed_switches_are_refused(typed):
    with pytest.raises(PcliftError):
        read_switches(typed, ["A1", "A2", "A3"])
