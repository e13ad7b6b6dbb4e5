import numpy as np
import pytest

import pclift
from pclift import PcliftError, gallery
from pclift.studies import against_de_bruijn


@pytest.mark.parametrize("dual", [True, False])
def test_the_hierarchy_ends_at_the_first_order_that_matches(dual):
    A = np.random.default_rng(6).standard_normal((6, 2, 2))
    (comparison,) = against_de_bruijn([A], strategy="paper", dual=dual, n_jobs=1)
    *earlier, last = comparison.hierarchy
    assert comparison.matched and earlier
    assert last.upper <= comparison.lifting.upper * (1 + 1e-6) < earlier[-1].upper
    for order, level in enumerate(comparison.hierarchy, 1):
        assert (level.step, level.nodes, level.edges) == (order, 6**order, 6 ** (order + 1))
    for level in earlier:
        assert level.upper == pytest.approx(pclift.solve(A, pclift.de_bruijn(6, level.step, dual)).gamma)
    assert comparison.lifting.nodes == len(pclift.jsr(A, strategy="paper").graph.nodes)


def test_an_order_cut_short_by_the_time_limit_is_left_out():
    (comparison,) = against_de_bruijn([gallery.gripenberg96], time_limit=0, n_jobs=1)
    assert comparison.hierarchy == () and not comparison.matched


def test_the_hierarchy_follows_an_automaton_and_ends_on_degenerate_systems():
    alternating = pclift.SwitchedSystem([[[0.25]], [[4]]], automaton=[("a", "b", 1), ("b", "a", 2)])
    nilpotent, single = [[[0, 1], [0, 0]], [[0, 2], [0, 0]]], [[[1, 1], [0, 1]]]
    comparisons = against_de_bruijn([alternating, nilpotent, single], n_jobs=1)
    assert [len(comparison.hierarchy) for comparison in comparisons] == [1, 1, 1]
    assert comparisons[0].hierarchy[0].upper == pytest.approx(1)


def test_bad_input_is_treated_as_in_jsr_many():
    with pytest.raises(PcliftError, match="unknown strategy"):
        against_de_bruijn([gallery.btv_0_8], strategy="best")
    with pytest.warns(RuntimeWarning):
        error, comparison = against_de_bruijn([[[[1, 2]]], gallery.jcg14_ex6_3], n_jobs=1)
    assert isinstance(error, PcliftError) and comparison.matched
