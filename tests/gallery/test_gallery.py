import pickle
from functools import reduce

import numpy as np
import pytest

from pclift import PcliftError, SwitchedSystem, gallery
from tests.published import BY_NAME, CASES

SOLVED = [case for case in CASES if case.jsr is not None]


@pytest.mark.parametrize("case", SOLVED, ids=repr)
def test_the_stated_value_is_the_growth_rate_of_the_stated_word(case):
    product = reduce(np.matmul, [case.matrices[mode - 1] for mode in reversed(case.word)])
    rate = abs(np.linalg.eigvals(product)).max() ** (1 / len(case.word))
    assert rate == pytest.approx(case.jsr, rel=1e-12)


@pytest.mark.parametrize("case", [case for case in SOLVED if case.automaton], ids=repr)
def test_the_stated_word_is_a_cycle_of_the_automaton(case):
    pairs = {(a, a) for a, _, _ in case.automaton}
    for mode in case.word:
        pairs = {(start, b) for start, end in pairs for a, b, i in case.automaton if (a, i) == (end, mode)}
    assert any(start == end for start, end in pairs)


def test_every_example_is_among_the_cases_checked_above():
    assert set(gallery.names()) <= set(BY_NAME)


def test_an_example_is_an_attribute_and_a_system():
    assert gallery.gripenberg96 is gallery.get("gripenberg96")
    assert isinstance(gallery.gripenberg96, SwitchedSystem)
    assert "gripenberg96" in dir(gallery)


def test_an_unknown_name_gets_the_list_of_names():
    with pytest.raises(PcliftError, match="ajpr14_ex5_4"):
        gallery.get("nothing")
    assert not hasattr(gallery, "nothing")


def test_an_example_shows_its_source_and_survives_pickling():
    example = pickle.loads(pickle.dumps(gallery.pedj16_constrained))
    assert example == gallery.pedj16_constrained
    assert "Philippe" in repr(example)
    assert "0.974817" in example._repr_html_()
