from itertools import product

import pytest

from pclift import Graph, PcliftError, de_bruijn


@pytest.mark.parametrize(("modes", "order"), [(1, 2), (2, 1), (2, 3), (3, 2)])
def test_de_bruijn_follows_its_definition(modes, order):
    letters = "123"[:modes]
    names = map("".join, product(letters, repeat=order))
    expected = Graph((name, i + name[:-1], int(i)) for name in names for i in letters)
    assert de_bruijn(modes, order) == expected
    assert de_bruijn(modes, order, dual=True) == expected.dual()


def test_order_zero_is_one_node_with_a_loop_for_each_mode():
    assert de_bruijn(3, 0).edges == (("*", "*", 1), ("*", "*", 2), ("*", "*", 3))


def test_names_stay_distinct_with_more_than_nine_modes():
    assert len(set(de_bruijn(12, 2).nodes)) == 144


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("order", range(4))
def test_de_bruijn_graphs_are_path_complete_for_their_modes_only(order, dual):
    graph = de_bruijn(3, order, dual=dual)
    assert graph.is_path_complete(3) and graph.unreadable_word(4) == (4,)


@pytest.mark.parametrize(
    ("modes", "order", "cause"),
    [(0, 1, "modes"), (2.5, 1, "modes"), (2, -1, "order"), (2, True, "order"), (10, 50, "too large")],
)
def test_bad_sizes_are_refused(modes, order, cause):
    with pytest.raises(PcliftError, match=cause):
        de_bruijn(modes, order)
