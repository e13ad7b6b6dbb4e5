import re

import numpy as np
import pytest

import pclift
from pclift import PcliftError, gallery
from pclift._solvers import table
from pclift.studies import against_de_bruijn
from tests.studies.examples import raising_on, scaled


@pytest.mark.parametrize("dual", [True, False])
def test_the_hierarchy_ends_at_the_first_order_that_matches_every_strategy(dual):
    A = np.random.default_rng(4).standard_normal((6, 2, 2))
    strategies = {"idle": lambda state: None, "Algorithm 1": "paper"}
    (comparison,) = against_de_bruijn([A], strategies=strategies, dual=dual, n_jobs=1)
    *earlier, last = comparison.hierarchy
    assert comparison.match("Algorithm 1") is last and comparison.match("idle") is earlier[0]
    assert last.upper <= comparison.lifting["Algorithm 1"].upper * (1 + 1e-6) < earlier[-1].upper
    for order, level in enumerate(comparison.hierarchy, 1):
        assert (level.step, level.nodes, level.edges) == (order, 6**order, 6 ** (order + 1))
        assert level.upper == pytest.approx(pclift.solve(A, pclift.de_bruijn(6, order, dual)).gamma)
    assert comparison.lifting["Algorithm 1"].nodes == len(pclift.jsr(A, strategy="paper").graph.nodes)


def test_the_hierarchy_is_solved_exactly_where_auto_would_take_the_gradient_solver(monkeypatch):
    monkeypatch.setattr(table, "_prefers_newton", lambda *arguments: False)
    A = gallery.gripenberg96
    (comparison,) = against_de_bruijn([A], strategies={"idle": lambda state: None}, max_order=1, n_jobs=1)
    exact = pclift.solve(A, pclift.de_bruijn(2, 1, dual=True), solver="newton")
    assert comparison.hierarchy[0].upper == pytest.approx(exact.gamma, rel=1e-8)


def test_an_order_cut_short_by_the_time_limit_is_left_out():
    (comparison,) = against_de_bruijn([gallery.gripenberg96], time_limit=0, n_jobs=1)
    assert comparison.hierarchy == () and comparison.match("auto") is None


def test_the_hierarchy_stops_at_max_order():
    (comparison,) = against_de_bruijn([gallery.gripenberg96], max_order=3, n_jobs=1)
    assert [level.nodes for level in comparison.hierarchy] == [2, 4, 8] and comparison.match("auto") is None


def test_the_hierarchy_follows_an_automaton_and_ends_on_degenerate_systems():
    alternating = pclift.SwitchedSystem([[[0.25]], [[4]]], automaton=[("a", "b", 1), ("b", "a", 2)])
    nilpotent, single = [[[0, 1], [0, 0]], [[0, 2], [0, 0]]], [[[1, 1], [0, 1]]]
    comparisons = against_de_bruijn([alternating, nilpotent, single], n_jobs=1)
    assert [len(comparison.hierarchy) for comparison in comparisons] == [1, 1, 1]
    assert comparisons[0].hierarchy[0].upper == pytest.approx(1)


@pytest.mark.parametrize("strategies", [["best"], [], {}, [len], len, None])
def test_bad_strategies_are_raised_at_once(strategies):
    with pytest.raises(PcliftError, match="strateg"):
        against_de_bruijn([gallery.btv_0_8], strategies=strategies)


def test_a_bad_system_and_ctrl_c_lose_no_finished_comparison():
    strategies = {"mine": raising_on(1, KeyboardInterrupt())}
    with pytest.warns(RuntimeWarning, match="3 of 4"):
        bad, good, *undone = against_de_bruijn([[[[1, 2]]], *scaled(3)], strategies=strategies, n_jobs=1)
    assert isinstance(bad, PcliftError) and good.match("mine").step == 2
    assert all("interrupted" in str(error) for error in undone)
    with pytest.raises(PcliftError, match="there are 'mine'"):
        good.match("paper")


def test_the_table_and_the_plots_count_each_system_once():
    systems = [pclift.gallery.ajpr14_ex5_4, pclift.gallery.gripenberg96, [[[1, 2]]]]
    with pytest.warns(RuntimeWarning):
        comparisons = against_de_bruijn(systems, strategies={"_a|$x$<b>": "paper"}, max_order=3, n_jobs=1)
    rows = dict(re.findall(r"(?m)^\| (.*?) +\| (.*?) *\|$", comparisons.table()._repr_markdown_()))
    assert rows[""] == r"\_a\|\$x\$\<b\>"
    assert (rows["Matched by order 1, 2, ..."], rows["Fewer nodes than the match"]) == ("0, 1", "1")
    assert (rows["Not matched"], rows["Failed, and left out"], rows["Most nodes of a match"]) == (
        "1",
        "1",
        "4",
    )
    assert "Seconds" in comparisons.table() and "Seconds" not in comparisons.table(seconds=False)
    figure = comparisons.plot()
    matched, unmatched = figure.axes[0].lines[:2]
    assert (matched.get_xydata().tolist(), list(unmatched.get_xdata())) == ([[4, 3]], [8])
    assert figure.legends[0].get_texts()[0].get_text() == "_a|$x$<b>"
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_there_is_a_report_even_if_no_order_was_solved_in_time():
    comparisons = against_de_bruijn([pclift.gallery.gripenberg96], time_limit=0, n_jobs=1)
    assert re.search(r"Not matched +\| 1 ", comparisons.table())
    assert comparisons.plot()._repr_png_()
    with pytest.raises(pclift.PcliftError, match="nothing to show"):
        against_de_bruijn([], n_jobs=1).table()
