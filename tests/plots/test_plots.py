import json
import threading

import numpy as np
import pytest

import pclift
from pclift import Graph, PcliftError, Refinement, SwitchedSystem, de_bruijn, gallery, plots
from pclift._solution.lyapunov_function import lyapunov_function
from pclift.plots._bounds import hierarchy

MARKUP = "<img src=x onerror=alert(1)>"


def trace(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def points(trace):
    return np.array([trace.x, trace.y])


def forms(result, x):
    """Shape (nodes, points)."""
    return np.array([np.sqrt(np.einsum("ik,ij,jk->k", x, P, x)) for P in result.P.values()])


def neither():
    refinement = Refinement(gallery.gripenberg96)
    refinement.lift("1")
    return refinement.lift("2", kind="backward")


@pytest.fixture(scope="module")
def run():
    return pclift.jsr(gallery.btv_0_8)


@pytest.mark.parametrize(("against", "field"), [("steps", "step"), ("nodes", "nodes"), ("time", "seconds")])
def test_the_bounds_are_those_of_the_history(run, against, field):
    figure = plots.bounds(run, against=against)
    assert list(trace(figure, "upper").x) == [getattr(record, field) for record in run.history]
    assert list(trace(figure, "upper").y) == [record.upper for record in run.history]
    assert list(trace(figure, "lower").y) == [record.lower for record in run.history]
    assert trace(figure, "gap").y[0] == pytest.approx(run.history[0].upper / run.history[0].lower - 1)
    assert figure.layout.yaxis2.type == "log"


def test_the_hierarchy_has_the_published_bounds():
    figure = plots.bounds(pclift.jsr(gallery.ajpr14_ex5_4), de_bruijn=True)
    assert trace(figure, "De Bruijn").y == pytest.approx([3.9805, 3.92236, 3.91738], abs=1e-5)


def test_the_hierarchy_is_bounded_in_size_and_can_be_stopped(monkeypatch):
    result, stop = Refinement(gallery.gripenberg96).start(), threading.Event()
    monkeypatch.setattr("pclift.plots._bounds.MAX_EDGES", 8)
    assert [level.edges for level in hierarchy(result)] == [2, 4, 8]
    levels = hierarchy(result, stop)
    next(levels)
    stop.set()
    assert list(levels) == []


@pytest.mark.parametrize(
    ("dual", "combine", "words"), [(True, np.max, "the max"), (False, np.min, "the min of the")]
)
def test_the_lyapunov_function_is_the_max_or_the_min_as_the_graph_demands(dual, combine, words):
    result = Refinement(gallery.gripenberg96, graph=de_bruijn(2, 2, dual=dual)).start()
    figure = plots.level_sets(result)
    values = combine(forms(result, points(trace(figure, "V"))), axis=0)
    assert values == pytest.approx(values[0])
    assert forms(result, points(figure.data[0])).std(axis=1).min() < 1e-9 * values[0]
    assert words in figure.layout.xaxis.title.text
    for name in ("A1 / γ", "A2 / γ"):
        assert combine(forms(result, points(trace(figure, name))), axis=0).max() <= values[0] * (1 + 1e-9)


@pytest.mark.parametrize("make", [neither, lambda: Refinement(gallery.pedj16_constrained).step()])
def test_on_other_graphs_a_min_of_maxima_grows_by_at_most_the_bound(make):
    result = make()
    system, x = result.system, np.random.default_rng(0).standard_normal((2, 500))
    function = lyapunov_function(result.graph, system.modes, system.automaton)
    assert "min of maxima of the forms" in plots.level_sets(result).layout.xaxis.title.text

    def V(state, x):
        return function.evaluate(state, forms(result, x))

    for a, b, mode in (system.automaton or Graph([(None, None, 1), (None, None, 2)])).edges:
        assert (V(b, system.matrices[mode - 1] @ x) <= result.upper * V(a, x) * (1 + 1e-9)).all()


def test_when_the_combination_is_too_costly_only_the_forms_are_drawn(monkeypatch):
    monkeypatch.setattr("pclift._solution.lyapunov_function.MAX_SETS", 1)
    figure = plots.level_sets(neither())
    assert {trace.name for trace in figure.data} == {"forms"}
    assert "Only the forms" in figure.layout.xaxis.title.text


@pytest.mark.parametrize(
    ("plane", "basis"),
    [
        ((4, 2), [[0, 0, 0, 1], [0, 1, 0, 0]]),
        ([[3, 4, 0, 0], [3, 4, 1, 0]], [[0.6, 0.8, 0, 0], [0, 0, 1, 0]]),
    ],
)
def test_above_dimension_two_the_chosen_plane_is_sliced(plane, basis):
    result = Refinement(gallery.pj08_ex5_4).start()
    curve = np.transpose(basis) @ points(trace(plots.level_sets(result, plane=plane), "V"))
    values = forms(result, curve).max(axis=0)
    assert values == pytest.approx(values[0])


def test_the_trajectory_follows_the_word_and_grows_at_the_lower_bound():
    result = pclift.jsr(gallery.gripenberg96)
    period = len(result.word)
    figure = plots.trajectory(result, steps=2 * period)
    norms, modes = {}, {}
    for mode, name in enumerate(result.system.names, start=1):
        moves = trace(figure, name)
        norms |= dict(zip(moves.x[1::3], moves.y[1::3], strict=True))
        modes |= dict.fromkeys(moves.x[0::3], mode)
    assert tuple(modes[k] for k in range(period)) == result.word
    assert [norms[period], norms[2 * period]] == pytest.approx(
        [result.lower**period, result.lower ** (2 * period)]
    )


def test_in_the_plane_each_arrow_is_one_step_divided_by_the_lower_bound(run):
    moves = trace(plots.trajectory(run, plane=(1, 2)), "A2")
    tails, heads = (np.array([moves.x[k::3], moves.y[k::3]]) for k in (0, 1))
    assert heads == pytest.approx(run.system.matrices[1] @ tails / run.lower)


@pytest.mark.parametrize(
    "matrices",
    [
        gallery.ajpr14_ex5_4.matrices * 1e150,
        gallery.ajpr14_ex5_4.matrices * 1e-150,
        [[[0, 1e9], [0, 0]], [[0, 0], [1e-9, 0]]],
        [[[1, 1], [0, 1]]],
        [[[0, 1], [0, 0]]],
        np.zeros((2, 2, 2)),
        [[[1j]], [[0.5]]],
    ],
)
def test_extreme_systems_give_finite_figures(matrices):
    result = Refinement(matrices).start()
    figures = [plots.bounds(result), plots.level_sets(result)]
    if result.word:
        figures += [plots.trajectory(result), plots.trajectory(result, plane=(1, 2))]
    for figure in figures:
        json.dumps(figure.to_dict(), allow_nan=False)


def test_names_stay_text():
    graph = Graph([(MARKUP, MARKUP, 1), (MARKUP, MARKUP, 2)])
    result = Refinement(SwitchedSystem(gallery.btv_0_8.matrices, names=[MARKUP, "$x$"]), graph=graph).start()
    for figure in (plots.level_sets(result), plots.trajectory(result)):
        written = json.dumps(figure.to_dict()["data"])
        assert "&lt;img src=x" in written
        assert "<img" not in written
        assert "$" not in written


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda run: plots.bounds(run.graph), "not Graph"),
        (lambda run: plots.bounds(run, against="edges"), "against"),
        (lambda run: plots.level_sets(run, plane=(0, 1)), "coordinates from 1 to 2"),
        (lambda run: plots.level_sets(run, plane=(2, 2)), "different"),
        (lambda run: plots.level_sets(run, plane="xy"), "plane"),
        (lambda run: plots.level_sets(run, plane=[[1, 2], [2, 4]]), "independent"),
        (lambda run: plots.level_sets(pclift.jsr([[[2.0]]])), "dimension 1"),
        (lambda run: plots.trajectory(run, steps=0), "steps"),
        (lambda run: plots.trajectory(run, steps=10**9), "at most"),
    ],
)
def test_a_bad_argument_is_named(run, call, cause):
    with pytest.raises(PcliftError, match=cause):
        call(run)


def test_the_tolerance_is_labelled_at_the_end_where_the_gap_is_far_from_it(run):
    guide = trace(plots.bounds(run), "tolerance")
    assert (guide.x[guide.text.index("tolerance")], guide.textposition) == (0, "top right")


def test_the_level_set_of_linear_forms_is_the_polygon_of_their_maximum():
    result = Refinement(gallery.btv_0_8, template="copositive").step()
    figure, v = plots.level_sets(result), np.array(list(result.functions.values()))
    values = (v @ np.abs(points(trace(figure, "V")))).max(axis=0)
    assert values == pytest.approx(values[0])
    assert (v @ np.abs(points(trace(figure, "A1 / γ")))).max() <= values[0] * (1 + 1e-9)


def test_a_trajectory_that_forms_no_product_grows_at_the_lower_bound_too(run, monkeypatch):
    monkeypatch.setattr("pclift._questions.jsr.trajectory.MAX_PRODUCT_DIMENSION", 1)
    period = len(run.word)
    last = trace(plots.trajectory(run, steps=period), run.system.names[run.word[-1] - 1])
    assert (last.x[-2], last.y[-2]) == pytest.approx((period, run.lower**period))
