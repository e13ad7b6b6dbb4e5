"""Constraints: recognised, chosen in the widget, and carried over to other matrices."""

import pytest

import pclift
from pclift import ContinuousSystem, Graph, PcliftError, SwitchedSystem
from pclift._system.sequences import read_signal, read_word
from pclift.widgets import SystemEditor, TrajectoryChart
from pclift.widgets._constraints import describe_constraint, recognise
from pclift.widgets._control.changes import carry_over
from tests.widgets.helpers import control, html, paste

ALTERNATING = Graph([("a", "b", 1), ("b", "a", 2)])


@pytest.mark.parametrize(
    ("modes", "automaton", "kind"),
    [
        (3, pclift.dwell_time(3, 12), "DwellSteps"),
        (2, pclift.dwell_time(2, [1, 3]), "DwellSteps"),
        (2, pclift.max_misses(2, 5), "MaxMisses"),
        (3, pclift.max_misses(1, 12, hit=[2, 3], miss=1), "MaxMisses"),
        (2, pclift.forbid_words(2, [(2, 2), (1, 2, 1, 2)]), "ForbiddenWords"),
        (11, pclift.forbid_words(11, [(10, 11), (3,)]), "ForbiddenWords"),
        (2, pclift.dwell_time(2, 2, at_most=4), "GivenAutomaton"),
        (3, pclift.dwell_time(2, 2), "GivenAutomaton"),
        (2, Graph([("1:1", "2:1", 1), ("2:1", "1:1", 2)]), "GivenAutomaton"),
        (2, Graph([(0, 1, 1), (1, 0, 2)]), "GivenAutomaton"),
    ],
)
def test_an_automaton_from_a_file_is_recognised_only_if_it_is_that_constraint(modes, automaton, kind):
    system = SwitchedSystem([0.5] * modes, automaton=list(automaton.edges))
    constraint = recognise(system)
    assert (type(constraint).__name__, constraint.automaton(modes)) == (kind, automaton)
    words = describe_constraint(system)
    assert (
        words.startswith("switching by an automaton")
        if kind == "GivenAutomaton"
        else words == automaton.meaning
    )


def test_a_paste_keeps_the_constraint_while_it_fits_and_its_loss_is_announced_and_can_be_undone(opened):
    explorer = opened([0.5, 1.25], automaton=pclift.max_misses(2, 5))
    paste(explorer, "A1 = [0.5]; A2 = [1.5];")
    assert explorer.result.stable and "constraint was kept" in explorer.message
    assert "at most 2 misses in any 5 steps" in html(explorer._page.headline)
    paste(explorer, "A1 = [0.5]; A2 = [1.5]; A3 = [0];")
    assert explorer.result.stable is False
    assert "was dropped (at most 2 misses in any 5 steps): it is for 2 modes, not 3" in explorer.message
    explorer.undo()
    assert explorer.wait().stable and explorer.system.automaton == pclift.max_misses(2, 5)
    explorer.system = [0.5, 1.5]
    assert explorer.result.stable is False and "constraint was dropped" in explorer.message


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (pclift.dwell_time(2, 3), pclift.dwell_time(3, 3)),
        (pclift.forbid_words(2, [(2, 2)]), pclift.forbid_words(3, [(2, 2)])),
        (pclift.dwell_time(2, [2, 3]), None),
        (ALTERNATING, None),
    ],
)
def test_a_kept_constraint_never_shuts_a_new_mode_out(before, after):
    kept, _ = carry_over(SwitchedSystem([1, 2], automaton=before), SwitchedSystem([1, 2, 3]))
    assert kept.automaton == after


def test_the_constraint_follows_the_names_of_modes_that_come_in_another_order():
    old = SwitchedSystem({"hit": 0.5, "miss": 2}, automaton=pclift.max_misses(1, 3))
    assert carry_over(old, SwitchedSystem({"miss": 2, "hit": 0.5}))[0] == old


def test_each_kind_of_switching_can_be_chosen_and_a_mistake_changes_nothing(closing):
    editor = closing(SystemEditor(SwitchedSystem({"on": 0.5, "off": 2}, automaton=ALTERNATING)))
    menu = control(editor, "Switching")
    for label, box, typed, automaton in [
        ("Dwell time", "Steps", "2, 3", pclift.dwell_time(2, [2, 3])),
        ("m misses in k", "Window", "4", pclift.max_misses(1, 4)),
        ("Forbidden words", "Never", "off^2; 121", pclift.forbid_words(2, [(2, 2), (1, 2, 1)])),
    ]:
        menu.label, control(editor, box).value = label, typed
        assert editor.system.automaton == automaton and "pclift-error" not in html(editor)
        for wrong in ("", "x", "0", "2.5", "999999999"):
            control(editor, box).value = wrong
            assert editor.system.automaton == automaton and "pclift-error" in html(editor)
    menu.label, control(editor, "Window").value = "m misses in k", "1"
    assert (menu.label, editor.system.automaton) == ("m misses in k", pclift.max_misses(1, 1))
    menu.label = "Any"
    assert editor.system.automaton is None
    menu.label = "The given automaton"
    assert editor.system.automaton == ALTERNATING


def test_a_sequence_of_ones_own_is_followed_and_one_that_is_forbidden_is_named_so(closing):
    chart = closing(TrajectoryChart(pclift.jsr([0.5, 8], automaton=pclift.max_misses(1, 3))))
    for typed, rate, forbidden in [("1^5 2", "0.7937", False), ("1 2", "2", True)]:
        control(chart, "Repeat").value = typed
        figure = chart._figure()
        assert figure["data"][-1]["name"] == f"{rate}<sup>k</sup>"
        assert ("forbids" in figure["layout"]["xaxis"]["title"]["text"]) == forbidden
    assert figure["data"][0]["y"][:2] + figure["data"][1]["y"][:2] == pytest.approx([1, 0.5, 0.5, 4])


@pytest.mark.parametrize(
    ("read", "typed"),
    [(read_word, typed) for typed in ("3", "1^", "1^0", "2^99999", "²", ", ,")]
    + [(read_signal, typed) for typed in ("1", "1 0", "1 -1", "1 nan", "1 inf", "3 1", "for")],
)
def test_a_sequence_that_makes_no_sense_is_refused(read, typed):
    with pytest.raises(PcliftError):
        read(typed, ("A1", "A2"))


def test_dwell_times_in_seconds_are_kept_while_they_fit_and_the_time_always():
    old, three = ContinuousSystem([-1, -2], dwell_time=[1, 2]), SwitchedSystem([-1, -2, -3])
    assert carry_over(ContinuousSystem(old, dwell_time=2), three)[0].dwell_time == (2, 2, 2)
    system, notice = carry_over(old, three)
    assert system == ContinuousSystem(three) and "dropped (dwell times 1, 2 s)" in notice
