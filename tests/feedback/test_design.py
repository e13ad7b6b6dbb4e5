"""What `stabilize` finds, against simulations, the textbook LMIs and known values."""

import pickle
from itertools import product

import control
import numpy as np
import pytest
import scipy.signal
from scipy.linalg import block_diag

import pclift
from pclift import stabilize
from pclift._questions.feedback import newton, question, strategy
from tests.feedback import examples
from tests.feedback.examples import LOSSY, NINITE, WANG_B, WANG_F, gaussian_plant, random_word, simulate

AUTOMATA = {
    "free": None,
    "misses": pclift.max_misses(1, 3),
    "dwell": pclift.dwell_time(2, 2),
    "not deterministic": [(0, 0, 1), (0, 1, 1), (1, 0, 2), (1, 1, 2), (2, 0, 2)],
}
KINDS = list(product([False, True], repeat=2))


@pytest.mark.parametrize("automaton", AUTOMATA)
@pytest.mark.parametrize(("mode_known", "memory"), KINDS)
def test_a_controller_that_is_run_from_its_arrays_keeps_its_rate(automaton, mode_known, memory, tmp_path):
    (A, B), rng = gaussian_plant(3, 1, 2, seed=7), np.random.default_rng(0)
    design = stabilize(A, B, mode_known=mode_known, memory=memory, automaton=AUTOMATA[automaton], max_nodes=5)
    assert design.K.shape[memory:] == (2,) * mode_known + (1, 3) and (design.next_node is None) != memory
    values = np.linalg.eigvalsh(design.certificate.P)
    for _ in range(20):
        states, _ = simulate(design, random_word(design.system, 60, rng), np.eye(3))
        growth = np.linalg.norm(states, 2, axis=(1, 2)) / design.upper ** np.arange(61)
        assert growth.max() <= (values.max() / values.min()) ** 0.5
    assert pclift.jsr(design.closed_loop, tol=0.02, max_nodes=20).lower <= design.upper
    design.certificate.save(tmp_path / "design.json")
    verified = pclift.verify(tmp_path / "design.json")
    assert (verified, verified.kind) == ((design.lower, design.upper), "feedback")


@pytest.mark.parametrize(("seed", "mode_known"), list(product(range(3), [False, True])))
def test_no_textbook_lmi_does_better(seed, mode_known):
    A, B = gaussian_plant(3 + seed % 2, 1 + seed // 2, 2 + seed % 2, 200 + seed)
    lmi = examples.textbook_rate(A, B, mode_known=mode_known, form_per_mode=True, tol=1e-4)
    common = examples.textbook_rate(A, B, mode_known=mode_known, form_per_mode=False, tol=1e-2)
    for memory in (False, True):
        design = stabilize(A, B, mode_known=mode_known, memory=memory, max_nodes=len(A))
        assert design.lower <= design.upper <= min(lmi, common) * (1 + 2e-4)


@pytest.mark.parametrize(("seed", "mode_known"), list(product(range(3), [False, True])))
def test_no_controller_beats_the_lower_bound(seed, mode_known):
    """The rivals are the best controller with memory that is found, and random changes of it."""
    (A, B), rng = gaussian_plant(2, 1, 3, 300 + seed), np.random.default_rng(seed)
    design = stabilize(A, B, mode_known=mode_known, memory=True, max_nodes=5)
    assert design.lower > 0.85 * design.upper
    edges = [(c, design.next_node[c, i], i) for c, i in np.ndindex(design.next_node.shape)]
    automaton = [(c, d, k) for k, (c, d, _) in enumerate(edges, 1)]
    for size in (0, 0.01, 0.1, 1):
        K = design.K + size * rng.standard_normal(design.K.shape)
        modes = [A[i] - B[i] @ (K[c, i] if mode_known else K[c]) for c, _, i in edges]
        assert pclift.jsr(modes, automaton=automaton, tol=1e-3, max_nodes=20).upper >= design.lower


def test_lifts_and_memory_beat_the_textbook_and_the_controller_stays_small():
    """Both LMIs give 3.9656."""
    one_gain, with_memory = (stabilize(*WANG_B, memory=memory, max_nodes=12) for memory in (False, True))
    assert 3.6 < with_memory.lower < with_memory.upper < 3.77 and one_gain.upper < 3.91
    assert one_gain.stabilizable is with_memory.stabilizable is False
    assert len(with_memory.K) < max(record.nodes for record in with_memory.history)
    assert len(stabilize(*WANG_B, memory=True, max_nodes=12, tol=0.02).K) <= 3


def test_memory_that_gains_nothing_is_dropped_but_forbidden_modes_stay_marked():
    assert stabilize(*WANG_B, mode_known=True, memory=True).next_node.tolist() == [[0, 0]]
    design = stabilize(*LOSSY, memory=True, automaton=pclift.max_consecutive_misses(2), max_nodes=3)
    assert design.next_node.tolist() == [[0, 1], [0, 2], [0, -1]]
    assert design.closed_loop.names[-1] == "hit at node 2" and design.closed_loop.modes == 5


def test_a_second_start_finds_the_better_of_two_local_minima(monkeypatch):
    assert stabilize(*WANG_F, max_nodes=11).upper < 0.8965
    monkeypatch.setattr(strategy, "SECOND_START_ENTRIES", 0)
    assert stabilize(*WANG_F, max_nodes=11).upper > 0.901


@pytest.mark.parametrize(
    ("A", "B", "rate"),
    [
        (np.diag([1.5, 0.5]), [0, 1], 1.5),
        ([[1, 1, 0], [0, 1, 0], [1, 0, 2]], [0, 0, 1], 1),
        (block_diag(LOSSY[0], LOSSY[0]), [0, 0.3, 0, 0.7], 1 + 0.05**0.5),
        (*LOSSY, 1 + 0.05**0.5),
        ([-1, 2], 1, 1.5),
    ],
    ids=["out of reach", "integrators", "twins with one input", "any loss", "unknown mode"],
)
def test_a_plant_that_cannot_be_stabilised_is_proven_so(A, B, rate):
    design = stabilize(A, B)
    assert design.stabilizable is design.stable is False and design.lower == pytest.approx(rate, rel=1e-5)
    assert "cannot be stabilised" in repr(design)


def test_an_axis_with_an_input_of_its_own_gives_the_lower_bound():
    design = stabilize([np.diag([-1, 0.3]), np.diag([2, 0.4])], np.eye(2))
    assert design.lower == pytest.approx(1.5, rel=1e-5)


def test_the_smaller_gain_is_taken_among_equal_rates():
    """The first state limits the rate to 0.9, so the second one needs little gain or none."""
    assert np.abs(stabilize(np.diag([0.9, 0.5]), [0, 1]).K).max() < 1e-3
    assert stabilize(np.diag([0.9, 0.95]), [0, 1]).K[0] == pytest.approx([0, 0.05], abs=2e-3)
    barely = stabilize([-0.9999 + 1e-4, 0.9999 + 1e-4], 1e-3)
    assert barely.stable and barely.upper < 0.99991
    (A,), (B,) = gaussian_plant(4, 3, 1, seed=1)
    deadbeat = stabilize(A, B)
    assert deadbeat.upper <= 1e-3 and np.abs(deadbeat.K).max() < 10 and "deadbeat" in deadbeat.reason
    assert "give Q and R" in repr(stabilize([[1, 0.01], [0, 1]], [5e-5, 0.01]))


@pytest.mark.parametrize(
    "Q", [np.diag([1.0, 2, 3]), np.outer([1, 2, 0], [1, 2, 0])], ids=["definite", "singular"]
)
def test_with_one_mode_the_cost_gives_lqr(Q):
    (A,), (B,) = gaussian_plant(3, 2, 1, seed=2, scale=2)
    R, x0 = np.array([[2, 1], [1, 3]]), np.array([1, -2, 0.5])
    design, (K, P, poles) = stabilize(A, B, Q=Q, R=R), control.dlqr(A, B, Q, R)
    np.testing.assert_allclose(design.K, K, atol=1e-5)
    assert (design.cost(x0), design.upper) == pytest.approx((x0 @ P @ x0, abs(poles).max()), rel=1e-5)


@pytest.mark.parametrize("memory", [False, True])
def test_the_cost_bound_holds_and_is_nearly_reached(memory):
    """One form for all first modes would give over 137. The worst words here end in mode 2 for ever."""
    design, x0 = stabilize(*NINITE, Q=1, R=1, memory=memory, max_nodes=5), np.array([3.0, -2])
    runs = (simulate(design, [*start, *[2] * 150], x0) for start in product([1, 2], repeat=6))
    worst = max(np.square(states).sum() + np.square(inputs).sum() for states, inputs in runs)
    assert worst <= design.cost(x0) <= min(1.05 * worst, 125) and design.cost([0, 0]) == 0


def test_the_cost_of_a_plant_that_cannot_be_stabilised_is_infinite():
    design = stabilize(*LOSSY, Q=1, R=1)
    assert (
        design.cost([1, 0]) == np.inf
        and design.status == "decided"
        and "no bound on the cost" in repr(design)
    )
    with pytest.raises(pclift.PcliftError, match="give Q and R"):
        stabilize([2.0], 1).cost(1)


def test_the_units_do_not_matter():
    (A, B), units = gaussian_plant(3, 1, 2, seed=4), np.array([[1e6], [1], [1e-6]])
    plain = stabilize(A, B, max_nodes=2)
    scaled = stabilize(1e9 * units * A / units.T, 1e-7 * units * B, max_nodes=2)
    assert (scaled.lower, scaled.upper) == pytest.approx((1e9 * plain.lower, 1e9 * plain.upper), rel=2e-3)


def test_state_space_objects_bring_their_own_input():
    A, B = gaussian_plant(2, 1, 2, seed=5)
    models = [
        control.ss(A[0], B[0], np.eye(2), 0, 0.1),
        scipy.signal.dlti(A[1], B[1], [[1, 0]], [[0]], dt=0.1),
    ]
    assert stabilize(models, time_limit=0).system == stabilize(A, B, time_limit=0).system
    assert stabilize(A, list(B), time_limit=0).system != stabilize(A, B[0], time_limit=0).system


def test_a_failing_solver_leaves_a_proven_gain(monkeypatch):
    calls, solve = [], newton._Model.solve

    def fail_later(model):
        calls.append(model)
        return solve(model) if len(calls) < 12 else np.full((2, len(model.gradient)), np.nan)

    monkeypatch.setattr(newton._Model, "solve", fail_later)
    design = stabilize(*WANG_F, max_nodes=3)
    design.certificate.check()
    assert 0.9 < design.upper < 1.9 and len(calls) > 12


def test_a_run_goes_on_from_a_design_or_its_file(tmp_path):
    first = stabilize(*WANG_F, memory=True, max_nodes=3)
    first.certificate.save(tmp_path / "design.json")
    loaded = stabilize(pclift.Certificate.load(tmp_path / "design.json"), time_limit=0)
    for same in (loaded, pickle.loads(pickle.dumps(first))):
        assert (same.lower, same.upper, same.closed_loop) == (first.lower, first.upper, first.closed_loop)
    assert (
        stabilize(first, max_nodes=8).upper < first.upper
        and stabilize(loaded, max_nodes=8).upper < first.upper
    )
    unsolved = stabilize(*WANG_F, time_limit=0)
    assert not unsolved.K.any() and unsolved.stabilizable is None and unsolved.status == "time_limit"


def test_the_display_has_the_gains():
    design = stabilize({"<b>": 1.2, "fast": 1.6}, 1, mode_known=True)
    assert "K[0] =\n  1.2\nK[1] =\n  1.6" in repr(design) and "<b>" not in design._repr_html_()
    assert "K[1]&nbsp;=" in design._repr_html_() and "closed-loop rate ≤" in design._repr_html_()


def test_a_zero_input_is_pointed_out_and_the_plant_is_judged():
    with pytest.warns(pclift.PcliftWarning, match="B is zero"):
        design = stabilize(pclift.gallery.ajpr14_ex5_4, [0, 0])
    assert design.lower == pytest.approx(3.917385) and not design.K.any() and "B is zero" in repr(design)


def test_arrays_that_may_be_rows_or_columns_are_pointed_out():
    with pytest.warns(pclift.PcliftWarning, match="rows of one matrix"):
        assert stabilize(WANG_F[0], [np.ones(2), np.arange(2)], time_limit=0).K.shape == (2, 2)


A3 = np.zeros((2, 3, 3))


@pytest.mark.parametrize(
    ("A", "B", "options", "message"),
    [
        (A3, None, {}, "B is missing"),
        ({1.2, 0.5}, [1, 0], {}, "no order"),
        (A3, [[1, 2, 3]], {}, "B is 1x3, and must have 3 rows"),
        (A3, np.ones((3, 3, 1)), {}, "B has 3 matrices for 2 modes"),
        (A3, [np.ones((3, 1)), np.ones((3, 2))], {}, "B of mode 2 is 3x2, and must be 3x1"),
        (A3, {"x": [1, 2, 3], "y": [1, 2, 3]}, {}, "B names the mode"),
        (A3, [1, 2, np.nan], {}, "B must be a matrix of finite numbers"),
        (A3, [1, 2, 1j], {}, "only for a real plant"),
        (A3, [1, 2, 3], {"Q": 1}, "R is missing"),
        (A3, [1, 2, 3], {"R": 1}, "Q is missing"),
        (A3, [1, 2, 3], {"Q": np.eye(2), "R": 1}, "Q is 2x2, and must be 3x3"),
        (A3, [1, 2, 3], {"Q": np.tri(3), "R": 1}, "Q must be real and symmetric"),
        (A3, [1, 2, 3], {"Q": np.diag([1, 1, -1e-9]), "R": 1}, "Q must be positive semidefinite"),
        (A3, [1, 2, 3], {"Q": 1, "R": 0}, "R must be positive definite"),
        (A3, [1, 2, 3], {"memory": 2}, "memory must be True or False"),
        (control.ss(-1, 1, 1, 0), None, {}, "continuous time"),
        (scipy.signal.lti([[-1]], [[1]], [[1]], [[0]]), None, {}, "continuous time"),
        (pclift.ContinuousSystem(A3), [1, 2, 3], {}, "continuous time"),
        (np.eye(120), np.ones(120), {}, f"the limit is {question.MOST_UNKNOWNS:,}"),
    ],
)
def test_bad_input_is_refused_with_its_cause(A, B, options, message):
    with pytest.raises(pclift.PcliftError, match=message):
        stabilize(A, B, **options)


def test_a_design_is_not_taken_for_its_plant():
    design = stabilize([1.2, 1.6], 1)
    for source in (design, design.certificate):
        for function in (pclift.jsr, lambda each: pclift.mean_square_rate(each, [0.5, 0.5])):
            with pytest.raises(pclift.PcliftError, match="closed_loop"):
                function(source)
    with pytest.raises(pclift.PcliftError, match="its own options"):
        stabilize(design, memory=True)
