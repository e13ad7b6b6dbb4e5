"""Input from Python that may mean another system is aligned, refused, or answered with a warning."""

import pickle
import re
import warnings

import control
import flint
import numpy as np
import pandas as pd
import pytest
from scipy import signal
from scipy.linalg import expm
from scipy.sparse import csr_array, dok_array, dok_matrix

import pclift
from pclift import ContinuousSystem, PcliftError, PcliftWarning, SwitchedSystem
from pclift._cli import main
from pclift.models import deadline_misses, regime_var, varying_delay

pytestmark = pytest.mark.filterwarnings("error::pclift.PcliftWarning")

A = [[0.5, 2.0], [0.25, -0.75]]
NAMED = {"fast": [[0, 1], [-10, -1]], "slow": [[0, 1], [-0.1, -0.5]]}
LIMITED = SwitchedSystem([0.5, 1.3], automaton=pclift.max_consecutive_misses(2))


@pytest.mark.parametrize(
    "T",
    [np.ones((3, 3), int), np.ones((3, 3), bool), [[0, 1, 1], [1, 0, 1], [1, 1, 1]], np.full((3, 3), 1 / 3)],
)
@pytest.mark.parametrize("form", [np.array, csr_array, pd.DataFrame, lambda T: np.array(T).tolist()])
def test_an_adjacency_matrix_is_refused_with_code_that_works(T, form):
    with pytest.raises(PcliftError, match=re.escape("[(i, j, j) for i, j in np.argwhere(T) + 1]")):
        pclift.jsr([0.5, 0.9, 1.2], automaton=form(T))
    assert pclift.jsr([0.5, 0.9, 1.2], automaton=[(i, j, j) for i, j in np.argwhere(T) + 1]).lower == 1.2


def test_three_triples_are_not_taken_for_an_adjacency_matrix():
    assert pclift.jsr([0.5], automaton=[(0, 0, 1), (0, 1, 1), (1, 0, 1)]).upper == 0.5
    assert pclift.jsr([0.5, 1, 2], automaton=np.array([(0, 1, 1), (1, 2, 2), (2, 0, 3)])).lower == 1


@pytest.mark.parametrize("automaton", [pclift.max_misses(1, 3), [(0, 0, 1), (0, 0, 2), (0, "dead end", 3)]])
def test_a_mode_that_never_occurs_gives_a_warning_that_stays_with_the_result(automaton):
    with pytest.warns(PcliftWarning, match=r"never uses mode 3 \(<b>\)") as caught:
        result = pclift.jsr({"hit": 0.5, "miss": 0.9, "<b>": 1.2}, automaton=automaton)
    assert len(caught) == 1 and caught[0].filename == __file__ and result.stable
    for shown in (result, pickle.loads(pickle.dumps(result)), result.system, pclift.jsr(result)):
        assert "Warning: The automaton never uses" in repr(shown)
        assert "mode 3 (&lt;b&gt;)" in shown._repr_html_()


@pytest.mark.parametrize(
    "call",
    [
        pclift.jsr,
        lambda system, automaton: pclift.jsr(pclift.jsr(system), automaton=automaton),
        lambda system, automaton: pclift.jsr_many([system], automaton=automaton, n_jobs=1)[0],
        lambda system, automaton: pclift.jsr(SwitchedSystem(system, automaton=automaton)),
    ],
)
def test_replacing_an_automaton_gives_a_warning_unless_the_old_one_still_holds(call):
    other = pclift.dwell_time(2, [2, 1])
    with pytest.warns(PcliftWarning, match="intersect"):
        replaced = call(LIMITED, automaton=other)
    assert replaced.stable is False and "intersect" in repr(replaced)
    assert call(LIMITED, automaton=pclift.intersect(LIMITED.automaton, other)).stable
    assert call(LIMITED, automaton=LIMITED.automaton).stable


@pytest.mark.parametrize(
    "times",
    [
        {"slow": 4, "fast": 0},
        {"slow": 4},
        {2: 4.0},
        pd.Series({"slow": 4, "fast": 0}),
        pd.Series([0, 4], index=[0, 7]),
        pd.Series([0, 4]),
    ],
)
def test_dwell_times_follow_their_labels(times):
    assert ContinuousSystem(NAMED, dwell_time=times).dwell_time == (0, 4)
    assert ContinuousSystem(pd.Series(NAMED), dwell_time=times).dwell_time == (0, 4)


@pytest.mark.parametrize(
    "times",
    [{"sloow": 4}, {0: 4}, {"slow": 1, 2: 1}, pd.Series({"a": 1, "b": 2}), pd.Series(1, ["slow"] * 2)],
)
def test_dwell_times_with_labels_that_do_not_fit_are_refused(times):
    with pytest.raises(PcliftError, match=r"dwell_time|labels"):
        ContinuousSystem(NAMED, dwell_time=times)


def test_labelled_dwell_times_of_unnamed_modes_go_by_position_with_a_warning():
    times = pd.Series({"slow": 4, "fast": 1})
    with pytest.warns(PcliftWarning, match="by position"):
        system = ContinuousSystem(list(NAMED.values()), dwell_time=times)
    assert system.dwell_time == (4, 1) and "by position" in repr(system)
    with pytest.warns(PcliftWarning, match="by position"):
        assert pclift.dwell_time(2, times) == pclift.dwell_time(2, [4, 1])


def test_the_row_numbers_that_a_sorted_table_leaves_behind_reorder_nothing():
    assert SwitchedSystem(pd.Series([0.25, 1.5], index=[1, 0])) == SwitchedSystem([0.25, 1.5])
    assert SwitchedSystem(pd.Series([0.25, 1.5], index=[0, 0])).modes == 2
    with pytest.warns(PcliftWarning, match="by position"):
        assert ContinuousSystem(NAMED, dwell_time=pd.Series([3, 4], index=[2, 1])).dwell_time == (3, 4)
    with pytest.warns(PcliftWarning, match="in order"):
        assert regime_var([pd.Series([-0.9, 0.3], index=[2, 3])]) == regime_var([[-0.9, 0.3]])


def test_a_frame_whose_regimes_are_named_like_lags_keeps_its_rows_as_the_regimes():
    with pytest.warns(PcliftWarning, match="rows are taken for the regimes"):
        system = regime_var(pd.DataFrame(A, ["AR2", "AR1"], ["lag1", "lag2"]))
    assert system == regime_var({"AR2": A[0], "AR1": A[1]})


def test_typed_lists_that_may_be_zeros_and_poles_give_a_warning():
    with pytest.warns(PcliftWarning, match="zeros, poles"):
        loop = deadline_misses(([1.1], [1.0], 1.0), 0.5)
    assert loop == deadline_misses((1.1, 1.0, 1.0), 0.5) and "zeros, poles" in repr(loop)


def test_data_frames_are_aligned_by_their_labels():
    frame = pd.DataFrame(A, ["x", "v"], ["x", "v"])
    swapped, both = frame[["v", "x"]], frame.iloc[::-1, ::-1]
    assert SwitchedSystem(swapped).matrices.tolist() == [A]
    assert SwitchedSystem({"a": frame, "b": swapped, "c": both}).matrices.tolist() == [A] * 3
    assert ContinuousSystem([frame, both]).matrices.tolist() == [A] * 2
    assert SwitchedSystem(swapped.add_prefix("L1.")).matrices.tolist() == [A]
    assert SwitchedSystem(pd.DataFrame(A, ["a", "b"], ["c", "d"])).matrices.tolist() == [A]
    assert varying_delay(frame, both) == varying_delay(A, A)
    assert regime_var([[frame, swapped], [both]]) == regime_var([[A, A], [A]])


def test_labels_in_two_orders_are_refused_where_they_cannot_be_aligned():
    frame = pd.DataFrame(A, ["x", "v"], ["x", "v"])
    plants = [control.ss(A, [1, 0], [1, 0], 0, 0.1, states=order) for order in (["x", "v"], ["v", "x"])]
    for build in (
        lambda: SwitchedSystem([A, frame[["v", "x"]]]),
        lambda: SwitchedSystem(plants),
        lambda: deadline_misses((frame, pd.Series({"v": 1, "x": 0})), [1, 0]),
        lambda: deadline_misses((frame, [1, 0]), pd.Series({"v": 1, "x": 0})),
    ):
        with pytest.raises(PcliftError, match="two orders"):
            build()


BY_REGIME = {"calm": [0.5, 0.125], "crisis": [1.25, -0.5]}
FITS = {
    "calm": pd.Series({"const": 3, "y.L1": 0.5, "y.L2": 0.125}),
    "crisis": pd.Series({"y.L2": -0.5, "sigma2": 2, "y.L1": 1.25}),
}


@pytest.mark.parametrize(
    "coefficients",
    [
        FITS,
        pd.DataFrame(FITS),
        pd.DataFrame(FITS).T,
        pd.DataFrame(BY_REGIME).T,
        pd.DataFrame(BY_REGIME, index=["lag 1", "lag 2"]),
        pd.DataFrame(BY_REGIME).to_dict("list"),
        pd.Series(BY_REGIME),
        {name: fit.to_frame() for name, fit in FITS.items()},
    ],
)
def test_the_coefficients_of_an_autoregression_follow_their_labels(coefficients):
    assert regime_var(coefficients) == regime_var(BY_REGIME)


def test_a_lag_that_is_not_listed_is_zero():
    assert regime_var([{"gdp.growth.L3": 0.25, "gdp.growth.L1": 0.5}]) == regime_var([[0.5, 0, 0.25]])


@pytest.mark.parametrize(
    "coefficients",
    [
        pd.DataFrame(BY_REGIME),
        [pd.Series({"const": 1, "income": 2, "y.L1": 0.5})],
        [pd.Series({"ar.L1": 0.5, "ma.L2": 0.5})],
        [pd.Series({"ar.L1[0]": 0.5, "ar.L1[1]": 0.25})],
        [pd.DataFrame(A, ["L1.x", "L1.y"], ["x", "y"])],
    ],
)
def test_coefficients_that_may_be_read_in_two_ways_are_refused(coefficients):
    with pytest.raises(PcliftError, match="lag"):
        regime_var(coefficients)


def test_labels_that_name_no_lag_give_a_warning():
    with pytest.warns(PcliftWarning, match="do not name lags"):
        system = regime_var([pd.Series({"a": 0.5, "b": 0.25})])
    assert system == regime_var([[0.5, 0.25]]) and "do not name lags" in repr(system)
    with pytest.warns(PcliftWarning, match="regime_var"):
        SwitchedSystem(FITS["calm"])


@pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")
@pytest.mark.parametrize("plant", [([], [1.0], 1.0), ([-2.0], [1.0], 1.0), ([1.0], [1.0, -1.0])])
def test_a_transfer_function_as_a_tuple_is_refused_with_code_that_works(plant):
    parts = signal.cont2discrete(plant, 0.1)
    with pytest.raises(PcliftError, match=re.escape("scipy.signal.dlti(*plant[:-1], dt=plant[-1])")):
        deadline_misses(parts, 0.25)
    assert pclift.jsr(deadline_misses(signal.dlti(*parts[:-1], dt=parts[-1]), 0.25), tol=0.01).lower > 1
    with pytest.raises(PcliftError, match="controller"):
        deadline_misses((0.5, 1), parts)


def test_the_five_parts_of_a_sampled_plant_are_not_five_modes_in_silence():
    with pytest.warns(PcliftWarning, match=r"\(A, B, C, D, dt\)"):
        SwitchedSystem(signal.cont2discrete(tuple(np.ones((4, 1, 1))), 0.1))


class ByEntries:
    """Like a matrix of mpmath, it states its size, and iterates over its entries."""

    rows = cols = 2

    def __getitem__(self, place):
        return A[place[0]][place[1]]

    def __iter__(self):
        return iter(np.ravel(A))


@pytest.mark.parametrize(
    "matrix",
    [ByEntries(), flint.arb_mat(A), flint.acb_mat(A), flint.fmpq_mat([[2, 8], [1, -3]]) / 4]
    + [kind(np.array(A)) for kind in (dok_array, dok_matrix)],
    ids=lambda matrix: type(matrix).__name__,
)
def test_a_matrix_of_any_library_is_one_mode(matrix):
    assert SwitchedSystem(matrix).matrices.tolist() == ContinuousSystem(matrix).matrices.tolist() == [A]
    assert SwitchedSystem([matrix, matrix]).matrices.tolist() == [A, A]
    assert regime_var([[matrix]]).matrices.tolist() == [A]


def test_an_interval_is_not_taken_for_its_midpoint():
    with pytest.raises(PcliftError, match="row 1, column 1 is the interval"):
        SwitchedSystem(flint.arb_mat([[flint.arb(0.5, 0.75)]]))


def test_modes_with_different_sample_times_give_a_warning():
    SwitchedSystem([signal.dlti(0.5, 1, 1, 0, dt=dt) for dt in (0.3, 3 * 0.1, True)])
    with pytest.warns(PcliftWarning, match="per step"):
        result = pclift.jsr([control.ss(0.5, 1, 1, 0, dt) for dt in (0.1, 0.5)])
    assert result.stable and "per step" in repr(result)


def disconnected_laplacian(seed):
    weights = np.random.default_rng(seed).random((6, 6)) * np.kron(np.eye(2), np.ones((3, 3)))
    return np.diag((weights + weights.T).sum(axis=1)) - (weights + weights.T)


def test_a_verdict_that_rounding_has_decided_says_so():
    averaging = [pclift.jsr(expm(-disconnected_laplacian(seed)), until="verdict") for seed in range(20)]
    flows = [pclift.lyapunov_exponent(-1e6 * disconnected_laplacian(seed)) for seed in range(8)]
    decided = [r for r in averaging + flows if r.stable or r.lower > (r in averaging)]
    assert len(decided) >= 3
    assert all("within rounding" in repr(r) and "within rounding" in r._repr_html_() for r in decided)
    for clear in (pclift.jsr([1 - 1e-9]), pclift.jsr([1.0]), pclift.lyapunov_exponent([-1e-20])):
        assert "rounding" not in repr(clear)


def test_stable_within_rounding_is_said_wherever_it_is_shown(tmp_path, capsys):
    rate = 1 - 2**-53
    result, source, proof = pclift.jsr([rate]), tmp_path / "A.json", tmp_path / "proof.json"
    assert result.stable is True and "stable within rounding" in repr(result)
    limit = pclift.stability_limit(lambda k: [rate + k], 0, 1, integer=True)
    assert "stable within rounding at 0, unstable at 1" in repr(limit)
    source.write_text(f"[[[{rate!r}]]]")
    for command in (["jsr", str(source), "--certificate", str(proof)], ["verify", str(proof)]):
        assert main(command) == 0 and "verdict      stable within rounding" in capsys.readouterr().out
        assert main([*command, "--json"]) == 0 and '"within_rounding": true' in capsys.readouterr().out


def test_the_command_line_prints_a_warning_under_the_verdict(tmp_path, capsys):
    source, proof = tmp_path / "A.json", tmp_path / "proof.json"
    source.write_text('{"matrices": [[[0.5]], [[2]]], "automaton": [[0, 0, 1]]}')
    for command in (["jsr", str(source), "--certificate", str(proof)], ["verify", str(proof)]):
        assert main(command) == 0
        output = capsys.readouterr()
        assert (
            re.search("verdict .*\nwarning +The automaton never uses mode 2", output.out) and not output.err
        )
        assert main([*command, "--json"]) == 0 and '"warnings": ["The automaton' in capsys.readouterr().out


def test_a_search_for_the_limit_warns_only_of_the_values_that_it_returns():
    def family(misses, bad):
        return SwitchedSystem([0.5, bad], automaton=pclift.max_consecutive_misses(misses))

    assert pclift.stability_limit(lambda k: family(k, 1.2), 0, 10, integer=True).stable_at == 3
    with warnings.catch_warnings(record=True, action="always") as caught:
        limit = pclift.stability_limit(lambda k: family(k, 3), 0, 10, integer=True)
    assert limit.stable_at == 0 and len(caught) == 1 and str(caught[0].message) in repr(limit)
